label: a few embedded scenes of 256×128 and narrow networks, not the papers' benchmarks
reduced: true
weights: shipped
seeds: 1
training_threads: 1
video_cylinders: { width: 128, height: 32, rate: 5 }
video_width: 256
pairs_per_sequence: 1

datasets:
  planar: { scenes: [city, things], camera: planar, width: 256, height: 128, train: 20, validation: 1, test: 6, seed: 1 }
  wrapped: { wraps: planar, width: 256 }
  footage: { scenes: [city, things], width: 256, height: 128, train: 20, validation: 1, seed: 2 }
  panoramas: { scenes: [city, things], width: 256, height: 128, frames: 2, test: 20, seed: 3 }
  city: { scenes: [city], width: 256, height: 128, frames: 2, test: 10, seed: 5 }
  things: { scenes: [things], width: 256, height: 128, frames: 2, train: 30, validation: 2, test: 10, seed: 5 }
  animated: { scenes: [city, things], width: 256, height: 128, frames: 2, train: 20, validation: 2, test: 10, seed: 8 }
  drives: { scenes: [town, park], unseen: [garage], camera: cylinder, width: 128, height: 32, frames: 6, train: 60, validation: 2, test: 15, seed: 10 }
  clips: { scripted: true, width: 64, train: 324, validation: 27, test: 108, seed: 12 }
  clips-flow: { flow_of: clips, method: dis }
  clips-flow360: { flow_of: clips, method: "cube:dis" }
  objects: { scenes: [things], camera: planar, width: 256, height: 192, frames: 2, passes: true, test: 8, seed: 13 }
  edited: { edits_of: objects }
  objects-around: { scenes: [things], width: 256, height: 128, frames: 2, test: 3, seed: 14 }
  edited-panoramas: { edits_of: objects-around, edits: [original, texture, shape, unseen, rotation], latitudes: [0, 30, 60, 85] }
  conditions:
    { scenes: [city, things, room], conditions: [clean, exposure, lenses, clipping, dark, blur, compression, seam, plain, strides], width: 256, height: 128, frames: 2, test: 3, seed: 22 }

budgets:
  mpf: { steps: 60, learning_rate: 0.0015, batch: 1, iterations: 4, test_iterations: 8, validations: 1 }
  slof: { steps: 30, learning_rate: 0.0015, batch: 1, iterations: 4, test_iterations: 8, validations: 1 }
  projection: { steps: 20, learning_rate: 0.0004, batch: 1, validations: 1 }
  fusion: { steps: 20, learning_rate: 0.003, batch: 1, validations: 1 }
  transform: { steps: 20, learning_rate: 0.001, batch: 1, validations: 1, options: { tied_rows: 8 } }
  refine: { steps: 40, learning_rate: 0.0003, batch: 1, validations: 1 }
  self_supervise: { steps: 30, learning_rate: 0.0002, batch: 1, validations: 1 }
  depth: { steps: 300, learning_rate: 0.002, optimiser: adam, weight_decay: 0, batch: 4, width: 0.125, validations: 1 }
  adapt: { steps: 200, learning_rate: 0.0005, optimiser: adam, weight_decay: 0 }
  resnet: &stream
    { steps: 120, learning_rate: 0.003, weight_decay: 0.05, batch: 16, width: 0.25, validations: 1, variant: { blocks: [1, 1, 1, 1], bottleneck: false } }
  i3d: *stream
  vit360: &vit360 { <<: *stream, width: 0.125, learning_rate: 0.002 }
  simsiam: { <<: *vit360, steps: 30 }
  join: { steps: 40, learning_rate: 0.003, batch: 16, validations: 1 }
  own-clips: { steps: 200, learning_rate: 0.0005, batch: 8, validations: 1 }
