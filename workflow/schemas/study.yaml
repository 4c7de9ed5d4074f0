$schema: https://json-schema.org/draft/2020-12/schema
description: A file in config/studies/, or config/pretrain.yaml. docs/pipeline.md has an example.
type: object
additionalProperties: false
required: [title]
properties:
  title: &text { type: string }
  summary: *text
  order: { type: integer }
  seeds_of: { type: string, description: "Another study's repeated model, whose seeds also serve these claims." }
  reasons:
    description: Why a claim is likely not reproduced, under words that it contains. The first that fits is shown.
    type: object
    properties: { presets: { type: array } }
    additionalProperties: *text
  presets: &texts { type: array, items: *text }
  methods:
    type: object
    description: Built-in methods with other weights, under names of their own.
    additionalProperties:
      type: object
      additionalProperties: false
      required: [method]
      properties:
        method: *text
        weights: *text
        released: { type: string, description: The checkpoint for presets with released weights. }
        presets: *texts
  models:
    type: object
    propertyNames: &names { pattern: "^[a-z0-9][a-z0-9_-]*$" }
    additionalProperties:
      type: object
      additionalProperties: false
      required: [kind, network, budget, data]
      properties:
        kind: { enum: [pretrain, fine_tune, transform, refine, self_supervise, project, fuse, siamese, view_synthesis, simsiam, classify, join] }
        network: *text
        budget: { type: string, description: A key of the preset's budgets. }
        data: *texts
        start:
          description: A model, or a network with its default weights; for a fusion, a list of two.
          type: [string, array]
          items: *text
        augment: { type: array, items: { enum: [photometric, eraser, blank, yaw_roll, flips, rotation, distortion] } }
        options: { type: object, description: For the objective. }
        variant: { type: object, description: For the network's constructor. }
        repeat: { type: boolean, description: Train it with each of the preset's seeds. }
        presets: *texts
  tables: &grids
    type: object
    propertyNames: *names
    additionalProperties:
      type: object
      additionalProperties: false
      required: [title, rows, columns]
      properties:
        title: *text
        caption: *text
        measured_on: { type: string, description: In place of the preset's label. }
        heading: { type: string, description: Over the rows' labels. }
        kind: { enum: [bars, curves, histograms, profiles, scatter, confusion] }
        logarithmic: { type: boolean, description: Whether profiles have such an axis; by default they do. }
        rank: { type: boolean, description: Sort the rows by the first column. }
        own_methods:
          description: Whether the user's methods get a row, or the rows that each gets.
          type: [boolean, array]
          items: { type: object, required: [label] }
        planar: { type: boolean, description: Only their planar ones. }
        own_datasets: { type: boolean }
        method: *text
        dataset: *text
        probe: &probe { enum: [turned, photometric, statistics, depth, activity, stress] }
        metric: *text
        region: *text
        condition: { type: [string, array], items: *text }
        presets: *texts
        rows:
          type: array
          items:
            type: object
            additionalProperties: false
            properties:
              label: *text
              method: *text
              dataset: *text
              metric: *text
              region: *text
              condition: *text
              x: { type: number, description: The place on a curve. }
              series: { type: string, description: Which curve. }
              published: { type: object, description: Text by the columns' labels., additionalProperties: *text }
              published_only: { type: boolean }
              only: { <<: *texts, description: The data sets on which the row is measured. }
              presets: *texts
        columns:
          type: array
          items: &column
            type: object
            additionalProperties: false
            required: [label]
            properties:
              label: *text
              dataset: *text
              probe: *probe
              metric: *text
              region: *text
              condition: &conditions { type: [string, array], items: *text }
              deviation: { type: boolean, description: The standard deviation over samples in place of their mean. }
              digits: { type: integer, minimum: 0 }
              interval: { type: boolean }
              best: { enum: [true, false, highest], description: "Whether the lowest value, or the highest, is set in bold." }
              presets: *texts
        across: *column # what a scatter plot's points are placed by
  plots: *grids
  pictures:
    type: object
    propertyNames: *names
    additionalProperties:
      type: object
      additionalProperties: false
      required: [title, kind, data]
      properties:
        title: *text
        caption: *text
        kind: { enum: [errors, warps, wrapping, views, projections, density, activations, depths, paths, attention, edits] }
        shown:
          description: For edits, the columns and the pass or latitude.
          type: object
          additionalProperties: false
          required: [edits]
          properties: { edits: *texts, condition: *text }
        data: &labelled { type: object, additionalProperties: *text }
        methods: *labelled
        own_videos: { type: boolean }
        presets: *texts
  claims:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [claim, method, baseline, dataset, metric, expect]
      if: { properties: { expect: { const: same } } }
      then: { required: [margin] }
      properties:
        claim: *text
        method: *text
        baseline: *text
        dataset: *text
        probe: *probe
        metric: *text
        region: *text
        condition: *conditions
        against:
          description: What else differs for the baseline.
          type: object
          additionalProperties: false
          properties: { dataset: *text, metric: *text, region: *text }
        expect: { enum: [lower, higher, same] }
        margin: { type: number, exclusiveMinimum: 0, description: In per cent. }
        published:
          description: The paper's figures for the baseline and for the method.
          type: array
          minItems: 2
          maxItems: 2
          items: { type: number }
        presets: *texts
