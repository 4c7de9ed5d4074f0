$schema: https://json-schema.org/draft/2020-12/schema
description: config/config.yaml, where each key is explained.
type: object
additionalProperties: false
properties:
  preset: { type: string }
  device: { type: string, pattern: "^(auto|cpu|cuda(:[0-9]+)?)$" }
  gpus: { type: integer, minimum: 1, maximum: 64 }
  data_root: { $ref: "#/$defs/text" }
  activities: { type: [string, "null"], minLength: 1 }
  resnet_weights: { type: [string, "null"], minLength: 1 }
  objects: { type: [string, "null"], minLength: 1 }
  textures:
    type: [string, object, "null"]
    minLength: 1
    required: [endpoint, model]
    additionalProperties: false
    properties:
      endpoint: { type: string, pattern: "^https?://" }
      model: { $ref: "#/$defs/text" }
      diffusion: { $ref: "#/$defs/text" }
      controlnet: { $ref: "#/$defs/text" }
  videos:
    type: [array, "null"]
    items:
      type: [string, object]
      minLength: 1
      required: [path]
      additionalProperties: false
      properties:
        path: { $ref: "#/$defs/text" }
        name: { type: [string, integer] }
        method: { $ref: "#/$defs/text" }
        width: { type: integer, minimum: 16, maximum: 16384 }
        layout: { enum: [equirectangular, planar, top-bottom, bottom-top, left-right, right-left] }
        format: { enum: [flo, parquet] }
        chunk: { type: integer, minimum: 1 }
        train: { type: boolean }
        depth: { type: boolean }
  datasets:
    type: [array, "null"]
    items:
      type: [string, object]
      minLength: 1
      required: [path]
      additionalProperties: false
      properties:
        path: { $ref: "#/$defs/text" }
        name: { type: [string, integer] }
        camera: { enum: [equirectangular, planar] }
  methods:
    type: [object, "null"]
    propertyNames: { type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_-]*$" }
    additionalProperties:
      type: [string, object]
      if: { type: object }
      then: { oneOf: [{ required: [method] }, { required: [predictions], maxProperties: 1 }] }
      additionalProperties: false
      properties:
        method: { $ref: "#/$defs/text" }
        weights: { $ref: "#/$defs/text" }
        predictions: { $ref: "#/$defs/text" }
        options:
          type: object
          not: { anyOf: [{ required: [device] }, { required: [weights] }, { required: [name] }] }
          properties:
            iterations: { type: integer, minimum: 1 }
$defs:
  text: { type: string, minLength: 1 }
