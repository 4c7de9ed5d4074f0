label: embedded scenes and narrow networks, not the papers' benchmarks
reduced: true
weights: shipped
seeds: 3
training_threads: 1
video_width: 256

datasets:
  pretraining: { scenes: [city, things], camera: planar, width: 256, height: 192, train: 1200, validation: 24, test: 60 }
  planar: { scenes: [city, things], camera: planar, width: 256, height: 128, train: 200, validation: 12, test: 40, seed: 1 }
  wrapped: { wraps: planar, width: 256 }
  footage: { scenes: [city, things], width: 256, height: 128, train: 200, validation: 12, test: 40, seed: 2 }
  city: { scenes: [city], width: 256, height: 128, test: 30, seed: 3 }
  things: { scenes: [things], width: 256, height: 128, test: 30, seed: 3 }
  large: { scenes: [city, things], width: 1024, height: 512, frames: 2, test: 16, seed: 4 }

budgets:
  raft: { steps: 5500, learning_rate: 0.002, width: 0.25, iterations: 4, crop: [128, 128] }
  raft-small: { steps: 1400, learning_rate: 0.002, width: 0.5, iterations: 4, crop: [128, 128] }
  gma: { steps: 500, learning_rate: 0.0004, iterations: 4, crop: [128, 128] }
  skflow: { steps: 700, learning_rate: 0.002, iterations: 4, crop: [128, 128] }
  pwcnet: { steps: 2500, learning_rate: 0.001, width: 0.25, crop: [128, 128], options: { matching: 2 } }
  liteflownet: { steps: 2500, learning_rate: 0.001, width: 0.25, crop: [128, 128], options: { matching: 2 } }
