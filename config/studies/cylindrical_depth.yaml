title: Cylindrical depth and ego-motion
order: 6
summary: >-
  Sharma and Ventura, 2019. A depth network and a pose network learn together, with no labels, by synthesising the
  middle one of three cylindrical frames from the other two. In the paper the two seen kinds of scene are SYNTHIA's
  sequences 02 and 05, and the unseen kind is 04; embedded, they are a town, a park and a garage. No test scene is
  trained on. The geometric method, which the paper lacks, needs no training, but reads two frames for a depth map.

models:
  depth-wrapping: &main
    kind: view_synthesis
    network: sfm-learner
    budget: depth
    data: [drives]
    augment: [flips, photometric]
    options: { smoothness: 2 }
    repeat: true
  depth-360: &plain { <<: *main, variant: { wraps: false }, presets: [quick, full, paper] }
  depth-270: &cropped { <<: *plain, variant: { wraps: false, degrees: 270 }, repeat: false, presets: [full, paper] }
  depth-180: { <<: *cropped, variant: { wraps: false, degrees: 180 } }
  depth-100: { <<: *cropped, variant: { wraps: false, degrees: 100 } }
  depth-less-smooth: &other { <<: *main, options: { smoothness: 1 }, repeat: false, presets: [full, paper] }
  depth-image-aware: &aware { <<: *other, options: { smoothness: 0.2, image_aware: true } }
  depth-headcam: { <<: *aware, data: [headcam], presets: [paper] }

controls:
  - { label: mean depth map and motion, method: "depth:mean" }

tables:
  table_1:
    title: "Table I: depth, with and without wrapping"
    caption: &depth_rules >-
      On test scenes of the seen kinds. Depth is the distance from the cylinder's axis, up to 80 m, and each estimate is
      scaled to the truth's median.
    heading: model
    dataset: drives
    probe: depth
    condition: &seen [seen-1, seen-2]
    rows:
      - label: without wrapping
        method: depth-360
        published: { AbsRel: "0.3016", SqRel: "2.5437", RMSE: "6.2202", RMSE log: "0.3958", δ < 1.25: "0.6689", δ < 1.25²: "0.8280", δ < 1.25³: "0.9011" }
        presets: [quick, full, paper]
      - label: with wrapping
        method: depth-wrapping
        published: { AbsRel: "0.2994", SqRel: "2.5149", RMSE: "6.0375", RMSE log: "0.3870", δ < 1.25: "0.6757", δ < 1.25²: "0.8358", δ < 1.25³: "0.9065" }
      - &shipped { label: the shipped network, method: "depth:sfm-learner", presets: [quick] }
      - &geometric { label: geometric, method: "depth:geometric", presets: [quick, full, paper] }
    columns: &depth_columns
      - &abs_rel { label: AbsRel, metric: abs_rel, digits: 3, interval: true }
      - { label: SqRel, metric: sq_rel, digits: 3 }
      - { label: RMSE, metric: rmse, digits: 3 }
      - { label: RMSE log, metric: rmse_log, digits: 3 }
      - &delta { label: δ < 1.25, metric: delta_1, digits: 3, best: highest }
      - { <<: *delta, label: δ < 1.25², metric: delta_2 }
      - { <<: *delta, label: δ < 1.25³, metric: delta_3 }
  seam:
    title: "Not in the paper: Table I near the seam, where wrapping acts"
    caption: Near is within 22.5° of the seam, an eighth of the frame. Each estimate is scaled as a whole, as in Table I.
    presets: [full, paper]
    heading: model
    dataset: drives
    probe: seam
    condition: *seen
    rows:
      - { label: without wrapping, method: depth-360 }
      - { label: "without wrapping, seed 1", method: depth-360-seed1, presets: [full] }
      - { label: "without wrapping, seed 2", method: depth-360-seed2, presets: [full] }
      - { label: with wrapping, method: depth-wrapping }
      - { label: "with wrapping, seed 1", method: depth-wrapping-seed1, presets: [full] }
      - { label: "with wrapping, seed 2", method: depth-wrapping-seed2, presets: [full] }
    columns:
      - { <<: *abs_rel, label: AbsRel near the seam, region: seam }
      - { <<: *abs_rel, label: AbsRel elsewhere, region: away }
      - { <<: *delta, label: δ < 1.25 near the seam, region: seam }
      - { <<: *delta, label: δ < 1.25 elsewhere, region: away }
  table_2:
    title: "Table II: the trajectory's error against the field of view"
    caption: >-
      ATE in metres over three frames, by SfMLearner's formula: the root of the summed squares, divided by the number of
      frames. That is the usual RMSE over √3, which a later column gives. SD is over snippets.
    heading: field of view
    dataset: drives
    probe: depth
    metric: ate
    rows:
      - label: 360°, with wrapping
        method: depth-wrapping
        published: { seen 1: "0.0139", seen 1 SD: "0.0210", seen 2: "0.0138", seen 2 SD: "0.0195", unseen: "0.0342", unseen SD: "0.0351" }
      - label: 360°
        method: depth-360
        published: { seen 1: "0.0143", seen 1 SD: "0.0211", seen 2: "0.0132", seen 2 SD: "0.0189", unseen: "0.0345", unseen SD: "0.0322" }
        presets: [quick, full, paper]
      - label: 270°
        method: depth-270
        published: { seen 1: "0.0150", seen 1 SD: "0.0230", seen 2: "0.0131", seen 2 SD: "0.0191", unseen: "0.0355", unseen SD: "0.0348" }
        presets: [full, paper]
      - label: 180°
        method: depth-180
        published: { seen 1: "0.0203", seen 1 SD: "0.0296", seen 2: "0.0167", seen 2 SD: "0.0224", unseen: "0.0384", unseen SD: "0.0372" }
        presets: [full, paper]
      - label: 100°
        method: depth-100
        published: { seen 1: "0.0324", seen 1 SD: "0.0498", seen 2: "0.0258", seen 2 SD: "0.0383", unseen: "0.0371", unseen SD: "0.0359" }
        presets: [full, paper]
      - *shipped
      - *geometric
    columns:
      - &first { label: seen 1, condition: seen-1, digits: 4 }
      - &deviation { <<: *first, label: seen 1 SD, deviation: true, best: false }
      - { <<: *first, label: seen 2, condition: seen-2 }
      - { <<: *deviation, label: seen 2 SD, condition: seen-2 }
      - { <<: *first, label: unseen, condition: unseen }
      - { <<: *deviation, label: unseen SD, condition: unseen }
      - { label: "all, as RMSE", metric: ate_rmse, digits: 4 }
      - { label: "seen, rotation error (° a frame)", metric: rotation_error, condition: *seen, digits: 3 }
  smoothness:
    title: The smoothness terms of Figure 8
    caption: *depth_rules
    presets: [full, paper]
    heading: smoothness
    dataset: drives
    probe: depth
    condition: *seen
    rows:
      - { label: "second order, λ = 1", method: depth-less-smooth }
      - { label: "second order, λ = 2", method: depth-wrapping }
      - { label: "image-aware, λ = 0.2", method: depth-image-aware }
    columns: *depth_columns
  unseen:
    title: "Not in the paper: depth on the unseen kind of scene"
    presets: [full, paper]
    heading: model
    dataset: drives
    probe: depth
    condition: unseen
    rows: [{ label: with wrapping, method: depth-wrapping }, *geometric]
    columns: *depth_columns
  large:
    title: "Not in the paper: on whole panoramas of 1024×512, as `panomotion depth` gets them"
    caption: On all three kinds of scene, and within 45° of the horizon. The network reads them as cylinders of 128×32.
    presets: [full]
    dataset: large-drives
    probe: depth
    rows: [{ label: with wrapping, method: depth-wrapping }, *geometric]
    columns:
      - *abs_rel
      - *delta
      - { label: ATE, metric: ate, digits: 4 }
      - { label: rotation error (° a frame), metric: rotation_error, digits: 3, interval: true }

pictures:
  figure_8:
    title: "Figure 8: the smoothness terms"
    caption: &nearness Brighter is nearer, and each map's median depth lies in the middle of the scale. Grey is unknown.
    presets: [full, paper]
    kind: depths
    data: { test: drives }
    methods: { λ = 1: depth-less-smooth, λ = 2: depth-wrapping, image-aware: depth-image-aware }
  figure_9:
    title: "Figure 9: the shipped network, also on your footage"
    caption: *nearness
    presets: [smoke, quick, full]
    kind: depths
    data: { test: drives }
    methods: { shipped: "depth:sfm-learner" }
    own_videos: true
  figure_9_headcam:
    title: "Figure 9: real footage"
    caption: *nearness
    presets: [paper]
    kind: depths
    data: { Headcam: headcam }
    methods: { trained on Headcam: depth-headcam }
    own_videos: true
  paths: &paths
    title: Trajectories against the truth
    caption: From above, from the first frame's pose, each at the scale that fits best.
    presets: [quick, full]
    kind: paths
    data: { test: drives }
    methods: { the shipped network: "depth:sfm-learner", geometric: "depth:geometric", mean motion: "depth:mean" }
  paths_synthia:
    <<: *paths
    presets: [paper]
    methods: { with wrapping: depth-wrapping, geometric: "depth:geometric", mean motion: "depth:mean" }

claims:
  - &wider
    claim: "A wider view lowers the trajectory's error (ATE): 360° against 100°"
    kind: main
    method: depth-360
    baseline: depth-100
    dataset: drives
    probe: depth
    condition: *seen
    metric: ate
    expect: lower
    published: [0.0291, 0.01375] # the means of its two seen sequences
    presets: [full, paper]
  - { <<: *wider, kind: control, claim: A wider view lowers the rotation's error too, metric: rotation_error, published: null }
  - &wrapping
    <<: *wider
    kind: other
    claim: Wrapping lowers AbsRel
    method: depth-wrapping
    baseline: depth-360
    metric: abs_rel
    published: [0.3016, 0.2994]
    presets: [quick, full, paper]
  - { <<: *wrapping, claim: "Wrapping is better on every metric, so also on RMSE", metric: rmse, published: [6.2202, 6.0375], presets: [full, paper] }
  - { <<: *wrapping, kind: control, claim: Wrapping lowers AbsRel near the seam, probe: seam, region: seam, published: null, presets: [full, paper] }
  - { <<: *wrapping, claim: More smoothing (λ = 2 against 1) lowers AbsRel, baseline: depth-less-smooth, published: null, presets: [full, paper] }
  - { <<: *wrapping, kind: control, claim: "Depth is learned without labels: lower AbsRel than the mean depth map", baseline: "depth:mean", published: null, presets: [smoke, quick, full, paper] }
  - { <<: *wrapping, kind: control, claim: The network has lower ATE than the mean motion, baseline: "depth:mean", metric: ate, published: null }

reasons:
  presets: [full]
  rotation's error: >-
    A turn shifts every column alike, so a narrow view already shows it.
  Wrapping: >-
    Wrapping changes only the few columns nearest the seam, so its effect is small beside the luck of training.
  More smoothing: >-
    At 128×32 a depth edge is a large share of the picture, so smoothing blurs about as much as it cleans.
