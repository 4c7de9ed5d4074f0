title: EgoK360
order: 7
summary: >-
  Bhandari's dissertation, chapter 2. A spatial stream reads ten frames and a motion stream ten flows, in a ResNet or in
  I3D, and their verdicts are fused. One classifier names the pair of activity and action, and each level sums its
  probabilities. The embedded clips have 9 activities and 22 actions, and no test scene is trained on; EgoK360 has 12
  and 45. Accuracy is in per cent of clips.

models:
  resnet-spatial: &spatial
    kind: classify
    network: resnet
    variant: { modality: spatial }
    budget: resnet
    data: [clips-flow]
    augment: [photometric]
    repeat: true
    presets: [quick, full, paper]
  resnet-motion: &motion { <<: *spatial, variant: { modality: motion } }
  resnet-fused: &fused
    kind: join
    network: resnet
    start: [resnet-spatial, resnet-motion]
    budget: join
    data: [clips-flow]
    augment: [photometric]
    repeat: true
    presets: [quick, full, paper]
  i3d-spatial: &i3d { <<: *spatial, network: i3d, budget: i3d, repeat: false, presets: [full, paper] }
  i3d-motion: { <<: *i3d, variant: { modality: motion } }
  i3d-fused: { <<: *fused, network: i3d, start: [i3d-spatial, i3d-motion], repeat: false, presets: [full, paper] }
  by-video-spatial: { <<: *spatial, data: [videos-flow], presets: [paper] }
  by-video-motion: { <<: *motion, data: [videos-flow], presets: [paper] }
  by-video-fused: { <<: *fused, start: [by-video-spatial, by-video-motion], data: [videos-flow], presets: [paper] }

controls:
  - { label: the largest class, method: "activity:largest-class", dataset: clips, presets: [quick, full, paper] }

tables:
  table_2_1:
    title: "Table 2.1: accuracy on activities and on actions"
    caption: >-
      The paper's ResNet-101 starts from UCF101. Its split leaks, and so does chapter 5's, which the paper preset uses here.
      Both networks get the same steps, and the same share of their published width.
    heading: model
    dataset: clips-flow
    probe: activity
    rows: &models
      - label: ResNet
        method: resnet-fused
        published:
          { flow activity: "73.94", flow action: "61.09", RGB activity: "77.05", RGB action: "58.22",
            average activity: "76.53", average action: "62.44", convolution activity: "74.71", convolution action: "56.87" }
        presets: [quick, full, paper]
      - label: I3D
        method: i3d-fused
        published:
          { flow activity: "57.24", flow action: "43.4", RGB activity: "74.13", RGB action: "55.31",
            average activity: "68.74", average action: "50.88", convolution activity: "74.47", convolution action: "56.63" }
        presets: [full, paper]
      - { label: "ResNet, split by video", method: by-video-fused, dataset: videos-flow, presets: [paper] }
      - { label: the shipped ResNet, method: "activity:resnet", presets: [smoke, quick] }
      - { label: the shipped I3D, method: "activity:i3d", presets: [quick] }
    columns: &outputs
      - &activity { label: flow activity, metric: activity, region: motion, digits: 1, best: highest }
      - &action { <<: *activity, label: flow action, metric: action }
      - { <<: *activity, label: RGB activity, region: spatial }
      - { <<: *action, label: RGB action, region: spatial }
      - { <<: *activity, label: average activity, region: average, interval: true }
      - { <<: *action, label: average action, region: average }
      - { <<: *activity, label: convolution activity, region: convolution }
      - { <<: *action, label: convolution action, region: convolution }

plots:
  figure_2_4:
    title: "Figure 2.4: accuracy by stream and fusion"
    caption: Lines are 95% intervals.
    presets: [quick, full, paper]
    kind: bars
    dataset: clips-flow
    probe: activity
    rows:
      - { label: "ResNet, flow", method: resnet-fused, region: motion }
      - { label: "ResNet, RGB", method: resnet-fused, region: spatial }
      - { label: "ResNet, average", method: resnet-fused, region: average }
      - { label: "ResNet, convolution", method: resnet-fused, region: convolution }
      - &i3d_bar { label: "I3D, flow", method: i3d-fused, region: motion, presets: [full, paper] }
      - { <<: *i3d_bar, label: "I3D, RGB", region: spatial }
      - { <<: *i3d_bar, label: "I3D, average", region: average }
      - { <<: *i3d_bar, label: "I3D, convolution", region: convolution }
    columns: [{ label: activities (%), metric: activity }, { label: actions (%), metric: action }]
  confusion_resnet: &confusion
    title: What ResNet's average confuses
    caption: Each row gives the shares of one true class.
    presets: [quick, full, paper]
    kind: confusion
    dataset: clips-flow
    probe: activity
    rows: [{ method: resnet-fused }]
    columns: [{ label: activities, metric: activity_confusion }, { label: actions, metric: action_confusion }]
  confusion_i3d: { <<: *confusion, title: What I3D's average confuses, rows: [{ method: i3d-fused }], presets: [full, paper] }

pictures:
  figure_2_5: &attention
    title: "Figure 2.5: where the spatial streams look"
    caption: Grad-CAM for the true class, on maps of an eighth of the frame's size.
    presets: [full, paper]
    kind: attention
    data: { test: clips-flow }
    methods: { ResNet: resnet-fused, I3D: i3d-fused }
  figure_2_5_shipped: { <<: *attention, methods: { ResNet: "activity:resnet", I3D: "activity:i3d" }, presets: [quick] }

claims:
  - &easier
    claim: Activities are easier than actions
    method: resnet-fused
    baseline: resnet-fused
    against: { metric: action }
    dataset: clips-flow
    probe: activity
    metric: activity
    region: average
    expect: higher
    published: [62.44, 76.53]
    presets: [quick, full, paper]
  - { <<: *easier, method: "activity:resnet", baseline: "activity:resnet", presets: [smoke] }
  - &beats { <<: *easier, kind: main, claim: Two-stream ResNet beats I3D, baseline: i3d-fused, against: {}, published: [68.74, 76.53], presets: [full, paper] }
  - { <<: *easier, claim: Average fusion beats convolution fusion for ResNet, against: { region: convolution }, published: [74.71, 76.53] }
  - { <<: *beats, kind: other, claim: Convolution fusion beats average fusion for I3D, method: i3d-fused, region: convolution, against: { region: average }, published: [68.74, 74.47] }

reasons:
  presets: [full]
  easier than actions: >-
    Our 22 actions are scripted motions that flow shows plainly and several activities share, so they are no harder than the activities.
