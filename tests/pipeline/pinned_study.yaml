title: Every piece of code that has a revision

models:
  pretrained: { kind: pretrain, network: raft, start: raft, budget: recurrent, data: [planar], augment: [blank, flips, distortion] }
  in-views: { kind: pretrain, network: raft, start: raft, budget: cropped, data: [views] }
  tuned: &tuned { kind: fine_tune, network: prior-raft, start: raft, budget: recurrent, data: [panoramas], augment: [photometric, eraser, yaw_roll] }
  siamese: { <<: *tuned, kind: siamese, network: raft, augment: [rotation] }
  transformed: { kind: transform, network: liteflownet360, start: liteflownet, budget: brief, data: [wrapped], options: { layers: 2, tied_rows: 8 } }
  refined: &refined { kind: refine, network: liteflownet360, start: transformed, budget: brief, data: [wrapped] }
  unlabelled: { <<: *refined, kind: self_supervise, data: [video-walk] }
  e: &e { kind: project, network: mpf-net, variant: { projections: E }, start: pwcnet, budget: brief, data: [panoramas] }
  c: { <<: *e, variant: { projections: C } }
  ec: { <<: *e, kind: fuse, variant: { projections: EC }, start: [e, c] }
  small-prior: { <<: *tuned, network: prior-raft-small, start: raft-small, budget: validated, data: [validated] }
  small-c: &small { <<: *tuned, network: mpf-raft-small, variant: { projections: C }, start: raft-small }
  small-mean: { <<: *small, kind: average, variant: { projections: EC }, start: [raft-small, small-c] }
  mender: { kind: mend, network: mended-dis, budget: mend, data: [windows] }
  depth: { kind: view_synthesis, network: sfm-learner, budget: depth, data: [drives], augment: [flips, photometric] }
  resnet: &stream { kind: classify, network: resnet, variant: { modality: spatial }, budget: stream, data: [clips-flow], augment: [photometric, rotation] }
  resnet-motion: { <<: *stream, variant: { modality: motion } }
  i3d: { <<: *stream, network: i3d }
  vit360: { <<: *stream, kind: simsiam, network: vit360 }
  fused: { kind: join, network: resnet, start: [resnet, resnet-motion], budget: join, data: [clips-flow] }

tables:
  estimators: { title: "", dataset: panoramas, rows: ESTIMATORS, columns: [{ label: "", metric: epe }] }
  curve: { title: "", dataset: validated, probe: training, rows: [{ method: small-prior }], columns: [{ label: "", metric: validation_epe }] }
  mean: { title: "", dataset: panoramas, rows: [{ method: small-mean }], columns: [{ label: "", metric: epe }] }
  probes:
    title: ""
    dataset: panoramas
    rows: [{ method: dis }]
    columns:
      - { label: "", probe: turned, metric: sepe_rolled }
      - { label: "", probe: outermost, metric: epe_outermost, region: poles }
      - { label: "", probe: photometric, metric: photometric_loss }
      - { label: "", probe: statistics, metric: mean_speed, dataset: weathers }
      - { label: "", metric: epe, dataset: conditions, condition: strides }
      - { label: "", probe: stress, metric: epe, dataset: edited }
      - { label: "", metric: epe, dataset: own-rooms }
  depth:
    title: ""
    dataset: drives
    probe: depth
    rows: [{ method: "depth:mean" }, { method: "depth:geometric" }, { method: "depth:sfm-learner" }]
    columns: [{ label: "", metric: abs_rel }]
  seam: { title: "", dataset: drives, probe: seam, rows: [{ method: "depth:sfm-learner" }], columns: [{ label: "", metric: abs_rel, region: seam }] }
  activity: { title: "", dataset: clips-flow, probe: activity, rows: [{ method: fused }, { method: "activity:largest-class" }], columns: [{ label: "", metric: action }] }

pictures:
  errors: &errors { title: "", kind: errors, data: { a: panoramas }, methods: { b: dis } }
  warps: { <<: *errors, kind: warps }
  wrapping: { title: "", kind: wrapping, data: { a: planar } }
  views: &views { title: "", kind: views, data: { a: panoramas } }
  projections: { <<: *views, kind: projections }
  density: { <<: *views, kind: density }
  activations: { title: "", kind: activations, data: { a: wrapped }, methods: { b: liteflownet, c: transformed } }
  depths: &depths { title: "", kind: depths, data: { a: drives }, methods: { b: "depth:sfm-learner" } }
  paths: { <<: *depths, kind: paths }
  attention: { title: "", kind: attention, data: { a: clips-flow }, methods: { b: fused } }
  edits: { <<: *errors, kind: edits, shown: { edits: [shape] }, data: { a: edited } }
