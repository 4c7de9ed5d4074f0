label: pinned
reduced: true
weights: shipped
seeds: 1
training_threads: 1
video_cylinders: { width: 128, height: 32, rate: 30 }
video_width: 64

datasets:
  panoramas: { scenes: [things], width: 128, height: 64, frames: 2, train: 1, test: 1, seed: 3 }
  weathers: { scenes: [city], weather: [sunny, cloud, fog, rain], width: 64, height: 32, frames: 2, test: 4 }
  planar: { scenes: [things], camera: planar, width: 64, height: 64, frames: 2, passes: true, train: 1, test: 1, seed: 13 }
  validated: { scenes: [things], width: 128, height: 64, frames: 2, train: 1, validation: 1 }
  wrapped: { wraps: planar, width: 64 }
  drives: { scenes: [town, park], unseen: [garage], camera: cylinder, width: 128, height: 32, train: 1, test: 3, seed: 10 }
  clips: { scripted: true, width: 32, train: 9, test: 9, seed: 12 }
  clips-flow: { flow_of: clips, method: dis }
  edited: { edits_of: panoramas }
  filmed: { scenes: [room], conditions: [mixed], width: 128, height: 64, frames: 2, train: 1 }
  windows: { windows_of: filmed }
  views: { views_of: filmed }
  conditions: { scenes: [city], conditions: [clean, exposure, lenses, clipping, dark, blur, compression, seam, plain, strides], width: 64, height: 32, frames: 2, test: 1 }

budgets:
  brief: &brief { steps: 2, learning_rate: 0.0001, batch: 1, validations: 0, mixed_precision: false }
  recurrent: { <<: *brief, iterations: 2 }
  validated: { <<: *brief, iterations: 2, validations: 1 }
  cropped: { <<: *brief, iterations: 2, crop: [48, 48] }
  adapt: *brief
  mend: { <<: *brief, optimiser: muon, width: 0.25, batch: 2, crop: [32, 32] }
  depth: { <<: *brief, width: 0.0625 }
  stream: { <<: *brief, batch: 4, width: 0.0625, variant: { blocks: [1, 1, 1, 1], bottleneck: false } }
  join: { <<: *brief, batch: 4 }
