label: embedded scenes and small networks, not the papers' benchmarks
reduced: true
weights: shipped
seeds: 3
training_threads: 1
video_cylinders: { width: 128, height: 32, rate: 5 } # as the shipped depth network reads them
video_width: 256
pairs_per_sequence: 1

datasets:
  pretraining: { scenes: [city, things], camera: planar, width: 256, height: 192, train: 1200, validation: 24, test: 60 }
  planar: { scenes: [city, things], camera: planar, width: 256, height: 128, train: 200, validation: 8, test: 24, seed: 1 }
  flying: { scenes: [things], camera: planar, width: 256, height: 128, frames: 2, train: 50, seed: 7 }
  wrapped: { wraps: planar, width: 256 }
  footage: { scenes: [city, things], width: 256, height: 128, train: 200, validation: 8, seed: 2 }
  panoramas: { scenes: [city, things], width: 256, height: 128, frames: 2, test: 40, seed: 3 }
  large: { scenes: [city, things], width: 1024, height: 512, frames: 2, test: 12, seed: 4 }
  medium: { scenes: [city, things], width: 512, height: 256, frames: 2, train: 300, validation: 12, test: 60, seed: 30 }
  medium-unseen: { scenes: [room, park], width: 512, height: 256, frames: 2, test: 24, seed: 31 }
  city: { scenes: [city], width: 256, height: 128, frames: 2, train: 160, validation: 8, test: 30, seed: 5 }
  things: { scenes: [things], width: 256, height: 128, frames: 2, train: 160, validation: 16, test: 30, seed: 5 }
  animated: { scenes: [city, things], width: 256, height: 128, frames: 2, train: 160, validation: 16, test: 30, seed: 8 }
  weather:
    { scenes: [city], weather: [sunny, cloud, fog, rain], width: 256, height: 128, frames: 2, train: 160, validation: 8, test: 32, seed: 6 }
  drives: { scenes: [town, park], unseen: [garage], camera: cylinder, width: 128, height: 32, frames: 8, train: 400, validation: 24, test: 60, seed: 10 }
  large-drives: { scenes: [town, park], unseen: [garage], width: 1024, height: 512, frames: 5, train: 12, test: 9, seed: 11 }
  clips: { scripted: true, width: 64, train: 3600, validation: 216, test: 540, seed: 12 }
  clips-flow: { flow_of: clips, method: dis }
  clips-flow360: { flow_of: clips, method: "cube:dis" }
  objects: { scenes: [things], camera: planar, width: 256, height: 192, frames: 2, passes: true, test: 40, seed: 13 }
  edited: { edits_of: objects }
  objects-around: { scenes: [things], width: 256, height: 128, frames: 2, test: 16, seed: 14 }
  edited-panoramas: { edits_of: objects-around, edits: [original, texture, shape, unseen, rotation], latitudes: [0, 30, 60, 85] }
  conditions:
    { scenes: [city, things, room], conditions: [clean, exposure, lenses, clipping, dark, blur, compression, seam, plain, strides], width: 1024, height: 512, frames: 2, test: 6, seed: 22 }
  planar-conditions:
    { scenes: [city, things, room], conditions: [clean, dark, plain], camera: planar, field_of_view: 100, width: 320, height: 192, frames: 2, test: 18, seed: 23 }
  filmed: &filmed
    { scenes: [city, things, room, town, things, room, city, garage], conditions: [mixed], width: 768, height: 384, frames: 2, train: 320, validation: 24, seed: 21 }
  filmed-windows: { windows_of: filmed }
  filmed-views: { views_of: filmed }
  few: { <<: *filmed, train: 40, validation: 0 }
  few-windows: { windows_of: few }

budgets:
  mended-dis: &mended
    { steps: 6000, learning_rate: 0.005, optimiser: muon, weight_decay: 0.02, clip: 0.4, crop: [128, 128], validations: 4 }
  mender: { <<: *mended, steps: 300, learning_rate: 0.01, validations: 0 }
  raft: { steps: 4400, learning_rate: 0.0025, width: 0.25, iterations: 4, crop: [128, 128] }
  raft-final: { steps: 2400, learning_rate: 0.0015, batch: 2, iterations: 4, levels: 2, crop: [192, 160], options: { matching: 0.3 } }
  raft-filmed:
    { steps: 3000, learning_rate: 0.002, optimiser: muon, weight_decay: 0.02, batch: 2, iterations: 4, crop: [192, 160], options: { matching: 0.1 } }
  raft-small: { steps: 1500, learning_rate: 0.003, width: 0.5, iterations: 3, levels: 2, crop: [96, 96], validations: 3 }
  gma: { steps: 100, learning_rate: 0.0004, batch: 2, iterations: 4, crop: [128, 128], validations: 1 }
  csflow: { steps: 100, learning_rate: 0.0004, batch: 2, iterations: 4, crop: [128, 128], validations: 1 }
  flowformer: { steps: 2000, learning_rate: 0.002, batch: 2, iterations: 3, crop: [128, 128], options: { matching: 1 } }
  skflow: { steps: 1100, learning_rate: 0.003, batch: 2, iterations: 3, crop: [128, 128] }
  pwcnet: { steps: 2200, validations: 2, learning_rate: 0.0025, width: 0.25, crop: [128, 128], options: { matching: 2 } }
  liteflownet: { steps: 2400, learning_rate: 0.0025, width: 0.25, crop: [128, 128], options: { matching: 2 } }
  distortion: { steps: 50, learning_rate: 0.0002, batch: 2, iterations: 4, crop: [128, 128], options: { matching: 0.3 } }
  mpf: &panoramic { steps: 200, learning_rate: 0.0015, batch: 1, iterations: 4, test_iterations: 8, validations: 1 }
  flowscape: *panoramic
  long: { <<: *panoramic, steps: 1600, validations: 4 }
  slof: { <<: *panoramic, steps: 800 }
  released: &released
    { steps: 1000, learning_rate: 0.0004, uniform_rate: true, batch: 1, iterations: 4, test_iterations: 8, validations: 5 }
  released-fusion: { <<: *released, steps: 200, learning_rate: 0.001, iterations: 8, validations: 2 }
  ktn: { steps: 100, learning_rate: 0.001, batch: 1, test_iterations: 8, validations: 1, options: { tied_rows: 8 } }
  projection: { steps: 200, learning_rate: 0.0004, batch: 1, validations: 1 }
  fusion: { steps: 160, learning_rate: 0.003, batch: 1, validations: 1 }
  transform: { steps: 100, learning_rate: 0.001, batch: 1, validations: 1, options: { tied_rows: 8 } }
  refine: { steps: 200, learning_rate: 0.0003, batch: 1, validations: 1 }
  self_supervise: { steps: 280, learning_rate: 0.0002, batch: 1, validations: 2 }
  depth: { steps: 3600, learning_rate: 0.002, optimiser: adam, weight_decay: 0, batch: 4, width: 0.1875, validations: 2 }
  adapt: { steps: 400, learning_rate: 0.0005, optimiser: adam, weight_decay: 0 }
  resnet: &stream
    { steps: 1200, learning_rate: 0.003, weight_decay: 0.05, batch: 16, width: 0.25, validations: 1, variant: { blocks: [1, 1, 1, 1], bottleneck: false } }
  i3d: *stream
  vit360: &vit360 { <<: *stream, width: 0.125, learning_rate: 0.002 }
  simsiam: { <<: *vit360, steps: 300 }
  join: { steps: 200, learning_rate: 0.003, batch: 16, validations: 1 }
  own-clips: { steps: 200, learning_rate: 0.0005, batch: 8, validations: 1 }
