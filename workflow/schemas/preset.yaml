$schema: https://json-schema.org/draft/2020-12/schema
description: "A file in config/presets/: sizes and budgets."
type: object
additionalProperties: false
required: [label, reduced, weights, seeds, training_threads, video_width, datasets, budgets]
properties:
  label: { type: string, description: Says under every table what it was measured on. }
  reduced: { type: boolean, description: Whether verdicts are labelled "at reduced scale". }
  weights: { enum: [shipped, released], description: What a network runs with when nothing else is named. }
  seeds: { type: integer, minimum: 1, description: How often a model with `repeat` is trained. }
  training_threads: { type: integer, minimum: 1 }
  video_width: { type: integer, multipleOf: 64, description: Of your videos' frames in training and in pictures. }
  video_cylinders:
    type: object
    description: What your videos become for the depth network.
    additionalProperties: false
    required: [width, height, rate]
    properties:
      width: { type: integer, minimum: 32 }
      height: { type: integer, minimum: 16 }
      rate: &rate { type: number, exclusiveMinimum: 0, description: Frames a second. }
  pairs_per_sequence: { type: integer, minimum: 1, description: Score only the first pairs of each test sequence. }
  datasets:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      dependentRequired: { scored_at: [source] }
      oneOf:
        - { required: [source] }
        - { required: [wraps, width] }
        - { required: [scenes, width, height] }
        - { required: [scripted, width] }
        - { required: [flow_of, method] }
        - { required: [edits_of] }
      properties:
        source: { type: string, description: A public data set of docs/datasets.md. }
        scored_at: &size { type: array, minItems: 2, maxItems: 2, items: { type: integer, minimum: 1 } }
        wraps: { type: string, description: A planar data set to wrap round the sphere. }
        scenes: &families { type: array, minItems: 1, items: { enum: [city, things, town, park, garage] } }
        unseen: *families
        scripted: { const: true, description: Embedded clips of activities. }
        flow_of: { type: string, description: "A data set of clips, to which the flow of `method` is added." }
        method: { type: string }
        edits_of: { type: string, description: A data set whose test pairs get Flow-R's edits. }
        edits:
          type: array
          minItems: 1
          items: { enum: [original, texture, shape, attack, seen, unseen, scale, rotation, translation, mix] }
        latitudes: { type: array, items: { type: number, minimum: -90, maximum: 90 } }
        passes: { type: boolean, description: "Each sequence twice: clean, and final with blur and fog." }
        split: { enum: [within, video], description: Of EgoK360. }
        rate: *rate
        width: { type: integer, minimum: 16 }
        height: { type: integer, minimum: 16 }
        camera: { enum: [equirectangular, cylinder, planar] }
        field_of_view: { type: number, exclusiveMinimum: 0, exclusiveMaximum: 180 }
        weather: { type: array, minItems: 1, items: { enum: [sunny, cloud, fog, rain] } }
        frames: { type: integer, minimum: 2 }
        step: { type: number, exclusiveMinimum: 0 }
        train: &count { type: integer, minimum: 0 }
        validation: *count
        test: *count
        seed: *count
  budgets:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [steps, learning_rate]
      properties:
        steps: &positive { type: integer, minimum: 1 }
        learning_rate: { type: number, exclusiveMinimum: 0 }
        optimiser: { enum: [adamw, adam] }
        schedule: { enum: [one_cycle, cosine, halving, constant] }
        weight_decay: { type: number, minimum: 0 }
        clip: { type: number, exclusiveMinimum: 0 }
        accumulate: *positive
        mixed_precision: { type: boolean }
        validations: *count
        save_seconds: { type: number, minimum: 0 }
        batch: *positive
        width: { type: number, multipleOf: 0.0625 }
        iterations: *positive
        test_iterations: *positive
        levels: { type: integer, minimum: 1, maximum: 4 }
        crop: *size
        resize: *size
        options: { type: object }
        variant: { type: object }
