title: VIT360
order: 8
summary: >-
  Bhandari's dissertation, chapter 5. A transformer reads six tangent patches over ten frames. It is pretrained to give
  two random rotations of a clip the same features, and then learns the classes under such rotations, which the chapter
  describes only for pretraining. The baselines are those of EgoK360, trained upright; the paper lacks the controls, which get the same rotations or no pretraining. All
  streams get the same steps and clips, and pretraining comes on top. Accuracy is on activities, in per cent.

models:
  vit360-spatial-pretrained: &pretrained
    kind: simsiam
    network: vit360
    variant: { modality: spatial }
    budget: simsiam
    data: [clips-flow]
    augment: [photometric, rotation]
  vit360-motion-pretrained: &moving { <<: *pretrained, variant: { modality: motion }, presets: [quick, full, paper] }
  vit360-motion360-pretrained: { <<: *moving, data: [clips-flow360], presets: [full, paper] }
  vit360-spatial: &stream
    kind: classify
    network: vit360
    start: vit360-spatial-pretrained
    budget: vit360
    data: [clips-flow]
    augment: [photometric, rotation]
  vit360-motion: { <<: *stream, start: vit360-motion-pretrained, presets: [quick, full, paper] }
  vit360-motion360: { <<: *stream, start: vit360-motion360-pretrained, data: [clips-flow360], presets: [full, paper] }
  vit360-fused: &fused { <<: *stream, kind: join, budget: join, start: [vit360-spatial, vit360-motion], presets: [quick, full, paper] }
  vit360-fused360: { <<: *fused, start: [vit360-spatial, vit360-motion360], data: [clips-flow360], presets: [full, paper] }
  vit360-plain-spatial: &control { <<: *pretrained, kind: classify, budget: vit360, presets: [full, paper] }
  vit360-plain-motion: { <<: *control, variant: { modality: motion }, presets: [smoke, full, paper] }
  vit360-plain-fused: &joined { <<: *fused, start: [vit360-plain-spatial, vit360-plain-motion], presets: [full, paper] }
  vit360-brief: { <<: *fused, start: [vit360-spatial, vit360-plain-motion], presets: [smoke] }
  resnet-rotated-spatial: &resnet { <<: *control, network: resnet, budget: resnet }
  resnet-rotated-motion: { <<: *resnet, variant: { modality: motion } }
  resnet-rotated-fused: { <<: *joined, network: resnet, start: [resnet-rotated-spatial, resnet-rotated-motion] }
  i3d-rotated-spatial: &i3d { <<: *control, network: i3d, budget: i3d }
  i3d-rotated-motion: { <<: *i3d, variant: { modality: motion } }
  i3d-rotated-fused: { <<: *joined, network: i3d, start: [i3d-rotated-spatial, i3d-rotated-motion] }

controls:
  - { label: the largest class, method: "activity:largest-class", dataset: clips, presets: [quick, full, paper] }

tables:
  table_5_1:
    title: "Table 5.1: fixed and randomly rotated tests"
    caption: &rules >-
      VIT360 is trained with rotations, and ResNet and I3D upright unless a row says otherwise. A rotation has yaw, pitch and
      roll within a radian. On embedded clips, planar flow is dis and 360° flow is
      cube:dis; on EgoK360 they are RAFT and Perceiver IO on six views.
    heading: model and test
    dataset: clips-flow
    probe: activity
    metric: activity
    rows:
      - { label: "ResNet, fixed", method: resnet-fused, metric: activity, presets: [quick, full, paper],
          published: { motion: "56.43", spatial: "68.95", average: "66.79", concatenation: "69.32" } }
      - { label: "ResNet, rotated", method: resnet-fused, metric: activity_rotated, presets: [quick, full, paper],
          published: { motion: "42.53", spatial: "59.67", average: "56.18", concatenation: "62.79" } }
      - { label: "I3D, fixed", method: i3d-fused, metric: activity, presets: [full, paper],
          published: { motion: "62.19", spatial: "69.78", average: "67.37", concatenation: "72.68" } }
      - { label: "I3D, rotated", method: i3d-fused, metric: activity_rotated, presets: [full, paper],
          published: { motion: "48.43", spatial: "63.61", average: "60.17", concatenation: "65.39" } }
      - { label: "VIT360, fixed", method: vit360-fused, metric: activity, presets: [quick, full, paper],
          published: { motion: "56.57", spatial: "67.23", average: "65.23", concatenation: "70.79" } }
      - { label: "VIT360, rotated", method: vit360-fused, metric: activity_rotated, presets: [quick, full, paper],
          published: { motion: "56.52", spatial: "67.14", average: "65.18", concatenation: "70.89" } }
      - { label: "VIT360 with 360° flow, fixed", method: vit360-fused360, dataset: clips-flow360, metric: activity, presets: [full, paper],
          published: { motion: "60.43", spatial: "71.13", average: "70.29", concatenation: "75.59" } }
      - { label: "VIT360 with 360° flow, rotated", method: vit360-fused360, dataset: clips-flow360, metric: activity_rotated, presets: [full, paper],
          published: { motion: "60.34", spatial: "71.29", average: "70.66", concatenation: "75.87" } }
      - { label: "the shipped VIT360, fixed", method: "activity:vit360", dataset: clips-flow360, metric: activity, presets: [quick] }
      - { label: "the shipped VIT360, rotated", method: "activity:vit360", dataset: clips-flow360, metric: activity_rotated, presets: [quick] }
      - { label: "VIT360, one stream pretrained", method: vit360-brief, metric: activity, presets: [smoke] }
    columns: &outputs
      - &output { label: motion, region: motion, digits: 1, best: highest }
      - { <<: *output, label: spatial, region: spatial }
      - { <<: *output, label: average, region: average }
      - { <<: *output, label: concatenation, region: concatenation, interval: true }
  controls:
    title: "Not in the paper: is it the network, the pretraining or the rotations?"
    caption: *rules
    presets: [full, paper]
    heading: model and test
    dataset: clips-flow
    probe: activity
    metric: activity
    rows:
      - { label: "VIT360, fixed", method: vit360-fused, metric: activity }
      - { label: "VIT360, rotated", method: vit360-fused, metric: activity_rotated }
      - { label: "VIT360 without pretraining, fixed", method: vit360-plain-fused, metric: activity }
      - { label: "VIT360 without pretraining, rotated", method: vit360-plain-fused, metric: activity_rotated }
      - { label: "ResNet trained with rotations, fixed", method: resnet-rotated-fused, metric: activity }
      - { label: "ResNet trained with rotations, rotated", method: resnet-rotated-fused, metric: activity_rotated }
      - { label: "I3D trained with rotations, fixed", method: i3d-rotated-fused, metric: activity }
      - { label: "I3D trained with rotations, rotated", method: i3d-rotated-fused, metric: activity_rotated }
    columns: *outputs

plots:
  angles:
    title: Accuracy against the angle of rotation
    caption: Of the concatenation, with each clip turned about a random axis.
    presets: [quick, full, paper]
    kind: profiles
    logarithmic: false
    heading: angle (°)
    dataset: clips-flow
    probe: activity
    rows:
      - { label: ResNet, method: resnet-fused }
      - { label: VIT360, method: vit360-fused }
      - &curve { label: I3D, method: i3d-fused, presets: [full, paper] }
      - { <<: *curve, label: "VIT360, 360° flow", method: vit360-fused360, dataset: clips-flow360 }
      - { <<: *curve, label: "VIT360, no pretraining", method: vit360-plain-fused }
      - { <<: *curve, label: ResNet with rotations, method: resnet-rotated-fused }
      - { <<: *curve, label: I3D with rotations, method: i3d-rotated-fused }
    columns: [{ label: activities (%), metric: activity_by_angle }]

pictures:
  figure_5_6: &flows
    title: "Figure 5.6: planar flow against six-view flow"
    presets: [quick, full]
    kind: warps
    data: { test pair: panoramas }
    methods: { raft: raft, "cube:raft": "cube:raft", dis: dis, "cube:dis": "cube:dis" }
    own_videos: true
  figure_5_6_perceiver: { <<: *flows, methods: { raft: raft, "cube:perceiver": "cube:perceiver" }, presets: [paper] }

claims:
  - &cost
    claim: Rotation lowers ResNet's accuracy
    kind: main
    method: resnet-fused
    baseline: resnet-fused
    against: { metric: activity }
    dataset: clips-flow
    probe: activity
    metric: activity_rotated
    region: concatenation
    expect: lower
    published: [69.32, 62.79]
    presets: [quick, full, paper]
  # The margin is the conclusion's "less than 0.4%", in points, as a share of the published 70.79.
  - { <<: *cost, claim: Rotation leaves VIT360's accuracy within 0.4 points, method: vit360-fused, baseline: vit360-fused, expect: same, margin: 0.57, published: [70.79, 70.89] }
  - <<: *cost
    claim: 360° flow raises VIT360's accuracy
    method: vit360-fused360
    dataset: clips-flow360
    metric: activity
    baseline: vit360-fused
    against: { dataset: clips-flow }
    expect: higher
    published: [70.79, 75.59]
    presets: [full, paper]
  - &rotated { <<: *cost, kind: other, claim: "Under rotation, VIT360, trained with rotations, beats a ResNet trained upright", method: vit360-fused, against: {}, expect: higher, published: [62.79, 70.89] }
  - &joins { <<: *rotated, claim: Concatenation beats averaging, baseline: vit360-fused, metric: activity, against: { region: average }, published: [65.23, 70.79] }
  - { <<: *joins, method: vit360-brief, baseline: vit360-brief, presets: [smoke] }
  - &ours { <<: *rotated, kind: control, claim: Pretraining raises VIT360's accuracy under rotation, baseline: vit360-plain-fused, published: null, presets: [full, paper] }
  - { <<: *ours, claim: "Under rotation, VIT360 beats a ResNet trained with rotations", baseline: resnet-rotated-fused }

reasons:
  presets: [full]
  within 0.4 points: >-
    Nothing in the network is invariant to rotation, and 1,200 steps teach it most of that within the trained range, but not all.
  360° flow: >-
    Motion is mostly under a pixel a frame at our size, where planar flow is nearly as good a cue as six-view flow.
  Pretraining raises: >-
    300 steps on batches of 16 are too few for SimSiam, and the labelled stage sees the same rotations anyway.
    With one seed on each side, a loss may be luck.
  a ResNet trained with rotations: >-
    The robustness comes from training on rotated clips, which serves the convolutional networks as well.
