title: PriOr-Flow
order: 1
summary: >-
  Liu et al., 2025. A second branch estimates flow in the orthogonal view, where the poles lie on the equator. Its costs
  join the first branch's (DCCL), and its flow guides that branch's updates (ODDC). Except in Table 6, compared models
  start from the same planar checkpoint, and get the same steps, pairs and loss. In the paper, things is MPF's EFT, city is MPF's City, and
  the four weathers are FlowScape. EPE is in pixels and, as in the paper, does not wrap the error in u.
  SEPE is in milliradians.

methods:
  sphere-start: { method: "sphere:raft", weights: raft-v1 }
  spherenet-start: { method: "spherenet:raft", weights: raft-v1 }
  tangent-start: { method: "tangent:raft", weights: raft-v1 }
  authors-small: { method: raft-small, weights: raft-small, options: { iterations: 8 }, presets: [full] }
  sphere-authors-small: { method: "sphere:raft-small", weights: raft-small, options: { iterations: 8 }, presets: [full] }

models:
  # MPF-Net's and SLOF's studies use this baseline too.
  small-tuned: &small
    kind: fine_tune
    network: raft-small
    start: authors-small
    budget: released
    data: [medium]
    augment: [photometric, eraser, yaw_roll]
    repeat: true
    presets: [full]
  small-prior: { <<: *small, network: prior-raft-small }
  small-prior-no-oddc: { <<: *small, network: prior-raft-small, variant: { compensation: false }, repeat: false }
  raft-things: &baseline
    kind: fine_tune
    network: raft
    start: raft-start
    budget: mpf
    data: [things]
    augment: [photometric, eraser, yaw_roll]
    repeat: true
  prior-raft-things: &prior { <<: *baseline, network: prior-raft, repeat: false }
  raft-things-long: &long { <<: *baseline, budget: long, repeat: false, presets: [full] }
  prior-raft-things-long: { <<: *long, network: prior-raft }
  prior-no-oddc: &ablation { <<: *prior, variant: { compensation: false }, presets: [full, paper] }
  prior-no-confidence: { <<: *ablation, variant: { confidence: none } }
  prior-distortion-confidence: { <<: *ablation, variant: { confidence: distortion } }
  prior-y90: { <<: *ablation, variant: { view: y90 } }
  prior-x45: { <<: *ablation, variant: { view: x45 } }
  prior-released-lookup: { <<: *ablation, variant: { geometry: released } }
  gma-things: &further { <<: *prior, network: gma, start: gma, presets: [full, paper] }
  prior-gma-things: { <<: *further, network: prior-gma }
  skflow-things: { <<: *further, network: skflow, start: skflow }
  prior-skflow-things: { <<: *further, network: prior-skflow, start: skflow }
  raft-city: &city { <<: *further, network: raft, start: raft-start, data: [city] }
  prior-raft-city: { <<: *city, network: prior-raft }
  raft-weather: &weather { <<: *city, budget: flowscape, data: [weather] }
  prior-raft-weather: { <<: *weather, network: prior-raft }
  slof-things: &slof { <<: *further, kind: siamese, network: raft, start: raft-start, options: { by_area: true } }
  slof-city: { <<: *slof, data: [city] }
  slof-weather: { <<: *slof, budget: flowscape, data: [weather] }
  panoflow-planar: &distorted
    kind: pretrain
    network: panoflow
    start: raft-start
    budget: distortion
    data: [flying]
    augment: [photometric, flips, distortion]
    presets: [full, paper]
  panoflow-csflow-planar: { <<: *distorted, network: panoflow-csflow, start: csflow }
  panoflow-weather: { <<: *weather, network: panoflow, start: panoflow-planar }
  panoflow-csflow-weather: { <<: *weather, network: panoflow-csflow, start: panoflow-csflow-planar }

controls:
  - { label: zero flow, method: zero, presets: [quick, full, paper] }
  - { label: the camera's motion alone, method: "sphere:zero", presets: [quick, full, paper] }

tables:
  released_backbone:
    title: From the authors' RAFT-small
    caption: >-
      The paper's backbone is the larger RAFT. PriOr-Flow adds the second branch's loss, parameters, and a lookup that
      continues across the seam. The last two rows are not in the paper: they change the projection, and leave the
      network as it is. Every trained row starts from the released checkpoint, and gets the same 300 pairs, the same
      loss, and 1,000 steps of one pair at RAFT's own rate, which was tuned for no row. Rows of one seed see the pairs
      in one order. Training runs 4 iterations and testing 8. The test scenes are 60 streets and flying things; unseen
      are 24 rooms and parks, of kinds that no training saw. EPE does not wrap the error in u, unless it says so.
    measured_on: embedded scenes of 512×256, not the papers' benchmarks
    presets: [full]
    heading: model
    dataset: medium
    rows:
      - { label: "RAFT-small, as released", method: authors-small }
      - { label: fine-tuned, method: small-tuned }
      - { label: "fine-tuned, seed 1", method: small-tuned-seed1 }
      - { label: "fine-tuned, seed 2", method: small-tuned-seed2 }
      - { label: with the orthogonal view and DCCL, method: small-prior-no-oddc }
      - { label: with PriOr-Flow, method: small-prior }
      - { label: "with PriOr-Flow, seed 1", method: small-prior-seed1 }
      - { label: "with PriOr-Flow, seed 2", method: small-prior-seed2 }
      - { label: "fine-tuned on MPF-Net's three cylinders", method: small-c }
      - { label: "as released, in the sphere wrapper", method: sphere-authors-small }
    columns:
      - { label: EPE, metric: epe_unwrapped, interval: true }
      - { label: poles EPE, metric: epe_unwrapped, region: poles }
      - { label: wrapped EPE, metric: epe }
      - { label: SEPE, metric: sepe }
      - { label: unseen EPE, dataset: medium-unseen, metric: epe_unwrapped }
      - { label: unseen SEPE, dataset: medium-unseen, metric: sepe }
      - { label: parameters (M), metric: million_parameters, best: false }
  table_1:
    title: "Table 1: the modules"
    caption: &polar >-
      As in the paper, EPE does not wrap the error in u. At the poles it is ruled by the few outermost rows, whose pixels are
      tiny on the sphere; SEPE is not. In the full preset, where a table of its own measures that, four rows hold nearly half of it.
    heading: model
    dataset: things
    rows:
      - { label: "RAFT, before fine-tuning", method: raft-start, presets: [quick, full, paper] }
      - label: RAFT
        method: raft-things
        published: { equator EPE: "1.09", equator SEPE: "6.29", poles EPE: "7.90", poles SEPE: "8.56", EPE: "4.49", SEPE: "7.43" }
      - label: orthogonal view and DCCL
        method: prior-no-oddc
        published: { equator EPE: "1.08", equator SEPE: "6.24", poles EPE: "7.56", poles SEPE: "8.16", EPE: "4.32", SEPE: "7.20" }
        presets: [full, paper]
      - label: PriOr-RAFT
        method: prior-raft-things
        published: { equator EPE: "1.03", equator SEPE: "5.99", poles EPE: "5.57", poles SEPE: "6.47", EPE: "3.30", SEPE: "6.23" }
    columns: &regions
      - { label: equator EPE, metric: epe_unwrapped, region: equator }
      - { label: equator SEPE, metric: sepe, region: equator }
      - &poles_epe { label: poles EPE, metric: epe_unwrapped, region: poles }
      - &poles_sepe { label: poles SEPE, metric: sepe, region: poles }
      - &epe { label: EPE, metric: epe_unwrapped }
      - &sepe { label: SEPE, metric: sepe }
  outermost:
    title: "Not in the paper: where Table 1's EPE at the poles lies"
    caption: >-
      The second column is the part of the first that comes from the two rows next to each pole: 4 of the 64 polar rows,
      and 0.4% of the polar area. The networks are Table 1's, as they ship.
    presets: [full]
    heading: model
    dataset: things
    probe: outermost
    region: poles
    rows:
      - { label: RAFT, method: raft-360 }
      - { label: PriOr-RAFT, method: prior-raft }
    columns:
      - { label: poles EPE, metric: epe_unwrapped }
      - { label: from the four outermost rows, metric: epe_outermost }
  longer:
    title: "Not in the paper: Table 1 with eight times the training"
    caption: *polar
    presets: [full]
    heading: model
    dataset: things
    rows:
      - { label: RAFT, method: raft-things-long }
      - { label: PriOr-RAFT, method: prior-raft-things-long }
    columns: *regions
  table_2:
    title: "Table 2: the confidence in ODDC"
    caption: *polar
    presets: [full, paper]
    heading: confidence
    dataset: things
    rows:
      - label: none
        method: prior-no-confidence
        published: { poles EPE: "5.65", poles SEPE: "6.60", EPE: "3.36", SEPE: "6.37" }
      - label: distortion map
        method: prior-distortion-confidence
        published: { poles EPE: "5.62", poles SEPE: "6.55", EPE: "3.34", SEPE: "6.34" }
      - label: warping and group-wise correlation
        method: prior-raft-things
        published: { poles EPE: "5.57", poles SEPE: "6.47", EPE: "3.30", SEPE: "6.23" }
    columns: [*poles_epe, *poles_sepe, *epe, *sepe]
  table_3:
    title: "Table 3: three backbones"
    caption: >-
      Published times are for 1024×512 and 12 iterations on an RTX 3090. Ours are on the run's device, while other jobs
      may be running. Outside the paper preset, rows that name no number run 8 iterations. As in the paper, EPE does not
      wrap the error in u.
    presets: [full, paper]
    heading: model
    dataset: things
    rows:
      - { label: RAFT, method: raft-things, published: { EPE: "4.49", SEPE: "7.43", ms: "70" } }
      - { label: "PriOr-RAFT, 4 iterations", method: prior-raft-things@4, published: { EPE: "3.89", SEPE: "7.17", ms: "100" } }
      - { label: PriOr-RAFT, method: prior-raft-things, published: { EPE: "3.30", SEPE: "6.23", ms: "200" } }
      - { label: GMA, method: gma-things, published: { EPE: "4.26", SEPE: "7.07", ms: "70" } }
      - { label: "PriOr-GMA, 4 iterations", method: prior-gma-things@4, published: { EPE: "3.51", SEPE: "6.68", ms: "100" } }
      - { label: PriOr-GMA, method: prior-gma-things, published: { EPE: "3.25", SEPE: "6.17", ms: "200" } }
      - { label: SKFlow, method: skflow-things, published: { EPE: "3.79", SEPE: "6.55", ms: "120" } }
      - { label: "PriOr-SKFlow, 4 iterations", method: prior-skflow-things@4, published: { EPE: "3.33", SEPE: "6.28", ms: "130" } }
      - { label: PriOr-SKFlow, method: prior-skflow-things, published: { EPE: "3.19", SEPE: "6.13", ms: "300" } }
    columns: [*epe, *sepe, { label: ms, metric: milliseconds, digits: 0, best: false }]
  table_4:
    title: "Table 4: the second view"
    caption: As in the paper, EPE does not wrap the error in u.
    presets: [full, paper]
    heading: rotation
    dataset: things
    rows:
      - { label: 90° about y, method: prior-y90, published: { EPE: "3.55", SEPE: "6.46" } }
      - { label: 45° about x, method: prior-x45, published: { EPE: "3.41", SEPE: "6.46" } }
      - { label: 90° about x, method: prior-raft-things, published: { EPE: "3.30", SEPE: "6.23" } }
    columns: [*epe, *sepe]
  table_5:
    title: "Table 5: iterations"
    caption: As in the paper, EPE does not wrap the error in u. Outside the paper preset, both are trained with 4 iterations.
    presets: [full, paper]
    heading: model, iterations
    dataset: things
    rows: &iterations
      - { label: "RAFT, 3", series: RAFT, x: 3, method: raft-things@3, published: { EPE: "6.09" } }
      - { label: "RAFT, 4", series: RAFT, x: 4, method: raft-things@4, published: { EPE: "5.49" } }
      - { label: "RAFT, 8", series: RAFT, x: 8, method: raft-things@8, published: { EPE: "4.64" } }
      - { label: "RAFT, 12", series: RAFT, x: 12, method: raft-things@12, published: { EPE: "4.49" } }
      - { label: "RAFT, 16", series: RAFT, x: 16, method: raft-things@16, published: { EPE: "4.48" } }
      - { label: "PriOr-RAFT, 3", series: PriOr-RAFT, x: 3, method: prior-raft-things@3, published: { EPE: "4.37" } }
      - { label: "PriOr-RAFT, 4", series: PriOr-RAFT, x: 4, method: prior-raft-things@4, published: { EPE: "3.89" } }
      - { label: "PriOr-RAFT, 8", series: PriOr-RAFT, x: 8, method: prior-raft-things@8, published: { EPE: "3.39" } }
      - { label: "PriOr-RAFT, 12", series: PriOr-RAFT, x: 12, method: prior-raft-things@12, published: { EPE: "3.30" } }
      - { label: "PriOr-RAFT, 16", series: PriOr-RAFT, x: 16, method: prior-raft-things@16, published: { EPE: "3.30" } }
    columns: [*epe]
  table_6:
    title: "Table 6: the comparison"
    caption: >-
      Fine-tuned methods have a model for things, one for city, and one for all weathers. RAFT, SLOF and PriOr-RAFT have
      one start, budget and area-weighted loss. The others differ: PanoFlow's start has also been trained with flow
      distortion on planar pairs; MPF-Net has PWC-Net's start, its own loss, and the steps of two branches and a fusion;
      SphereNet and tangent images get no training. The paper's column for both of MPF's scenes is the mean of the two.
      As in the paper, EPE does not wrap the error in u.
    presets: [quick, full, paper]
    rows:
      - label: SphereNet on RAFT
        method: spherenet-start
        published: { things EPE: "13.2", things SEPE: "15.7", city EPE: "8.28", city SEPE: "7.44", sunny EPE: "13.7", sunny SEPE: "22.9", cloud EPE: "9.94", cloud SEPE: "15.6", fog EPE: "12.5", fog SEPE: "19.3", rain EPE: "13.3", rain SEPE: "20.2", all weathers EPE: "12.9", all weathers SEPE: "21.0" }
      - label: SphereNet on LiteFlowNet, for OmniFlowNet
        method: spherenet:liteflownet
        published: { all weathers EPE: "19.6" }
        presets: [full, paper]
      - label: tangent images with DIS
        method: tangent:dis
        published: { things EPE: "8.04", things SEPE: "19.3", city EPE: "3.74", city SEPE: "6.48", sunny EPE: "19.6", sunny SEPE: "31.1", cloud EPE: "15.6", cloud SEPE: "25.4", fog EPE: "17.6", fog SEPE: "27.8", rain EPE: "19.6", rain SEPE: "31.9", all weathers EPE: "18.7", all weathers SEPE: "29.9" }
      - label: tangent images with RAFT
        method: tangent-start
        published: { things EPE: "4.38", things SEPE: "9.52", city EPE: "3.13", city SEPE: "5.06", sunny EPE: "19.6", sunny SEPE: "28.2", cloud EPE: "14.7", cloud SEPE: "17.9", fog EPE: "17.8", fog SEPE: "23.8", rain EPE: "17.3", rain SEPE: "22.7", all weathers EPE: "18.3", all weathers SEPE: "25.3" }
        presets: [full, paper]
      - label: MPF-Net
        method: "mpf-cp-{dataset}"
        published: { things EPE: "5.06", things SEPE: "10.49", city EPE: "1.78", city SEPE: "3.24" }
        only: [things, city]
        presets: [full, paper]
      - label: SLOF
        method: "slof-{dataset}"
        published: { things EPE: "4.98", things SEPE: "8.20", city EPE: "1.35", city SEPE: "2.06", sunny EPE: "7.84", sunny SEPE: "6.07", cloud EPE: "6.00", cloud SEPE: "3.64", fog EPE: "8.08", fog SEPE: "6.35", rain EPE: "7.66", rain SEPE: "6.24", all weathers EPE: "7.59", all weathers SEPE: "5.79" }
        presets: [full, paper]
      - label: PanoFlow on RAFT
        method: panoflow-weather
        published: { sunny EPE: "3.61", sunny SEPE: "5.19", cloud EPE: "1.38", cloud SEPE: "1.97", fog EPE: "3.60", fog SEPE: "4.78", rain EPE: "4.25", rain SEPE: "5.92", all weathers EPE: "3.38", all weathers SEPE: "4.78" }
        only: [weather]
        presets: [full, paper]
      - label: PanoFlow on CSFlow
        method: panoflow-csflow-weather
        published: { sunny EPE: "3.55", sunny SEPE: "4.76", cloud EPE: "1.47", cloud SEPE: "1.86", fog EPE: "3.55", fog SEPE: "4.70", rain EPE: "3.93", rain SEPE: "5.46", all weathers EPE: "3.31", all weathers SEPE: "4.44" }
        only: [weather]
        presets: [full, paper]
      - { label: "RAFT, fine-tuned", method: "raft-{dataset}" }
      - label: PriOr-RAFT
        method: "prior-raft-{dataset}"
        published: { things EPE: "3.30", things SEPE: "6.23", city EPE: "1.13", city SEPE: "1.88", sunny EPE: "2.41", sunny SEPE: "3.56", cloud EPE: "0.93", cloud SEPE: "1.36", fog EPE: "2.81", fog SEPE: "4.09", rain EPE: "2.95", rain SEPE: "4.71", all weathers EPE: "2.33", all weathers SEPE: "3.49" }
      - { method: "sphere:dis" }
      - { label: "sphere:raft, before fine-tuning", method: sphere-start }
    columns:
      - { label: things EPE, dataset: things, metric: epe_unwrapped }
      - { label: things SEPE, dataset: things, metric: sepe }
      - &city_column { label: city EPE, dataset: city, metric: epe_unwrapped, presets: [full, paper] }
      - { <<: *city_column, label: city SEPE, metric: sepe }
      - { <<: *city_column, label: sunny EPE, dataset: weather, condition: sunny, metric: epe_unwrapped }
      - { <<: *city_column, label: sunny SEPE, dataset: weather, condition: sunny, metric: sepe }
      - { <<: *city_column, label: cloud EPE, dataset: weather, condition: cloud, metric: epe_unwrapped }
      - { <<: *city_column, label: cloud SEPE, dataset: weather, condition: cloud, metric: sepe }
      - { <<: *city_column, label: fog EPE, dataset: weather, condition: fog, metric: epe_unwrapped }
      - { <<: *city_column, label: fog SEPE, dataset: weather, condition: fog, metric: sepe }
      - { <<: *city_column, label: rain EPE, dataset: weather, condition: rain, metric: epe_unwrapped }
      - { <<: *city_column, label: rain SEPE, dataset: weather, condition: rain, metric: sepe }
      - { <<: *city_column, label: all weathers EPE, dataset: weather, metric: epe_unwrapped }
      - { <<: *city_column, label: all weathers SEPE, dataset: weather, metric: sepe }
  table_7:
    title: "Table 7: regions, in all weathers"
    caption: *polar
    presets: [full, paper]
    heading: model
    dataset: weather
    rows:
      - label: PanoFlow
        method: panoflow-weather
        published: { equator EPE: "0.52", equator SEPE: "2.87", poles EPE: "6.25", poles SEPE: "6.68", EPE: "3.38", SEPE: "4.78" }
      - label: PriOr-RAFT
        method: prior-raft-weather
        published: { equator EPE: "0.53", equator SEPE: "2.94", poles EPE: "4.13", poles SEPE: "4.03", EPE: "2.33", SEPE: "3.49" }
    columns: *regions
  lookup:
    title: "Not in the paper: the released lookup against exact geometry"
    caption: Each is trained with its own. EPE does not wrap the error in u.
    presets: [full, paper]
    heading: geometry
    dataset: things
    rows:
      - { label: released, method: prior-released-lookup }
      - { label: exact, method: prior-raft-things }
    columns: *regions
  turned:
    title: "Not in the paper: both frames rolled by half the width, or rotated at random"
    caption: >-
      On things, which has no upright. A 360° method should not care. A change is the mean over pairs of the absolute
      change in SEPE. PanoFlow was trained on the weathers.
    presets: [full, paper]
    dataset: things
    probe: turned
    rows:
      - { label: SphereNet on RAFT, method: spherenet-start }
      - { label: "SphereNet on LiteFlowNet", method: "spherenet:liteflownet" }
      - { label: tangent images with DIS, method: "tangent:dis" }
      - { label: tangent images with RAFT, method: tangent-start }
      - { label: MPF-Net, method: mpf-cp-things }
      - { label: SLOF, method: slof-things }
      - { label: PanoFlow on RAFT, method: panoflow-weather }
      - { label: PanoFlow on CSFlow, method: panoflow-csflow-weather }
      - { label: "RAFT, fine-tuned", method: raft-things }
      - { label: PriOr-RAFT, method: prior-raft-things }
      - { method: "sphere:dis" }
      - { label: "sphere:raft, before fine-tuning", method: sphere-start }
    columns:
      - { label: SEPE, metric: sepe_upright }
      - { label: rolled, metric: sepe_rolled }
      - { label: rotated, metric: sepe_rotated }
      - { label: "change, rolled (%)", metric: change_rolled, digits: 1 }
      - { label: "change, rotated (%)", metric: change_rotated, digits: 1 }

plots:
  released_backbone:
    title: "From the authors' RAFT-small: the error as training goes on"
    caption: On 12 validation pairs, with the error in u wrapped.
    presets: [full]
    kind: profiles
    logarithmic: false
    heading: steps
    dataset: medium
    probe: training
    rows:
      - { label: fine-tuned, method: small-tuned }
      - { label: "fine-tuned, seed 1", method: small-tuned-seed1 }
      - { label: "fine-tuned, seed 2", method: small-tuned-seed2 }
      - { label: with DCCL alone, method: small-prior-no-oddc }
      - { label: with PriOr-Flow, method: small-prior }
      - { label: "with PriOr-Flow, seed 1", method: small-prior-seed1 }
      - { label: "with PriOr-Flow, seed 2", method: small-prior-seed2 }
    columns: [{ label: EPE, metric: validation_epe }]
  iterations:
    title: Error against iterations
    caption: Lines are 95% intervals over sequences. All points share their scenes, so differences are surer than that.
    presets: [full, paper]
    kind: curves
    heading: iterations
    dataset: things
    rows: *iterations
    columns: [*epe, *poles_epe, *sepe]

pictures:
  figure_3:
    title: "Figures 2 and 3: the two views, and their distortion"
    caption: Distortion is 1 − cos(latitude) in each view, drawn at the primitive view's pixels; brighter is more.
    presets: [quick, full, paper]
    kind: views
    data: { frame: city }
  figure_6:
    title: "Figure 6: flow and its error"
    caption: &errors The middle test pair. Errors run from black for none to pale yellow for 50 mrad.
    presets: [quick, full, paper]
    kind: errors
    data: { things: things, city: city }
    methods: { "RAFT, fine-tuned on things": raft-things, "PriOr-RAFT, trained on things": prior-raft-things }
  figure_6_slof:
    title: "Figure 6: against SLOF"
    caption: *errors
    presets: [full, paper]
    kind: errors
    data: { things: things }
    methods: { SLOF: slof-things, PriOr-RAFT: prior-raft-things }
  figure_7:
    title: "Figure 7: against PanoFlow"
    caption: *errors
    presets: [full, paper]
    kind: errors
    data: { weather: weather }
    methods: &on_weather { PanoFlow: panoflow-weather, PriOr-RAFT: prior-raft-weather }
  figure_8:
    title: "Figure 8: on other footage than they were trained on, and on yours"
    caption: &warps Differences run from black for none to pale yellow for 40 grey levels; the first column's is with no warping.
    presets: [full, paper]
    kind: warps
    data: { things: things }
    methods: *on_weather
    own_videos: true
  figure_8_shipped:
    title: "Figure 8: the shipped checkpoints, also on your footage"
    caption: *warps
    presets: [quick]
    kind: warps
    data: { things: things }
    methods: { PanoFlow: panoflow, PriOr-RAFT: prior-raft }
    own_videos: true

claims:
  - &plain
    claim: PriOr-RAFT has lower EPE than RAFT
    kind: main
    method: prior-raft-things
    baseline: raft-things
    dataset: things
    metric: epe_unwrapped
    expect: lower
    published: [4.49, 3.30]
    presets: [smoke, quick, paper]
  - { <<: [&released { method: small-prior, baseline: small-tuned, dataset: medium, presets: [full] }, *plain], claim: PriOr-RAFT has lower EPE than RAFT (from RAFT-small) }
  - { <<: [*released, *plain], kind: control, claim: It has lower EPE on kinds of scene that training never saw, dataset: medium-unseen, published: null }
  - { <<: [*released, *plain], kind: control, claim: It has lower EPE than the plain network on MPF-Net's three cylinders, baseline: small-c, published: null }
  - &main { <<: *plain, claim: "It serves other backbones: PriOr-GMA has lower EPE than GMA", method: prior-gma-things, baseline: gma-things, published: [4.26, 3.25], presets: [full, paper] }
  # The state of the art is tested against the strongest of the paper's rivals, which at reduced scale is another.
  - &best { <<: *main, claim: "It is the state of the art: lower EPE than PanoFlow", method: prior-raft-weather, baseline: panoflow-csflow-weather, dataset: weather, published: [3.31, 2.33], presets: [paper] }
  - { <<: *best, claim: "It is the state of the art: lower EPE than tangent images, its strongest rival here", baseline: "tangent:dis", published: [18.7, 2.33], presets: [full] }
  - { <<: *best, kind: other, claim: PriOr-RAFT has lower EPE than PanoFlow, presets: [full] }
  - &oddc { <<: *plain, kind: other, claim: ODDC lowers EPE at the poles, baseline: prior-no-oddc, region: poles, published: [7.56, 5.57], presets: [paper] }
  - &dccl { <<: *oddc, claim: DCCL lowers EPE, method: prior-no-oddc, baseline: raft-things, region: all, published: [4.49, 4.32] }
  - { <<: [*released, *oddc], claim: ODDC lowers EPE at the poles (from RAFT-small), baseline: small-prior-no-oddc }
  - { <<: [*released, *dccl], claim: DCCL lowers EPE (from RAFT-small), method: small-prior-no-oddc }
  - &more { <<: *oddc, claim: Confidence by warping has lower EPE than none, baseline: prior-no-confidence, region: all, published: [3.36, 3.30], presets: [full, paper] }
  - { <<: *more, claim: PriOr-SKFlow has lower EPE than SKFlow, method: prior-skflow-things, baseline: skflow-things, published: [3.79, 3.19] }
  - { <<: *more, claim: "With 3 iterations, PriOr-RAFT has lower EPE than RAFT with 12", method: prior-raft-things@3, baseline: raft-things@12, published: [4.49, 4.37] }
  - { <<: *more, claim: A quarter turn about x has lower EPE than one about y, baseline: prior-y90, published: [3.55, 3.30] }
  - { <<: *more, claim: A turn of 90° has lower EPE than one of 45°, baseline: prior-x45, published: [3.41, 3.30] }
  - &on_city { <<: *more, claim: PriOr-RAFT has lower EPE than SphereNet, method: prior-raft-city, baseline: spherenet-start, dataset: city, published: [8.28, 1.13] }
  - { <<: *on_city, claim: PriOr-RAFT has lower EPE than MPF-Net, baseline: mpf-cp-city, published: [1.78, 1.13] }
  - { <<: *on_city, claim: PriOr-RAFT has lower EPE than SLOF, baseline: slof-city, published: [1.35, 1.13] }
  - <<: *more
    claim: PriOr-RAFT has slightly higher SEPE than PanoFlow at the equator
    method: prior-raft-weather
    baseline: panoflow-weather
    dataset: weather
    metric: sepe
    region: equator
    expect: higher
    published: [2.87, 2.94]
  - &ours { <<: *more, kind: control, claim: Exact geometry has lower EPE than the released lookup, baseline: prior-released-lookup, published: null }
  - { <<: *ours, claim: "With narrow networks and 200 steps, PriOr-RAFT has lower EPE than RAFT", baseline: raft-things, presets: [full] }
  - { <<: *ours, claim: "With eight times the training, PriOr-RAFT has lower EPE than RAFT", method: prior-raft-things-long, baseline: raft-things-long, presets: [full] }

reasons:
  presets: [full]
  tangent images: >-
    Tangent images take out the camera's rotation and search undistorted views, while 200 steps leave a narrow network unable to follow large polar motion.
  three cylinders: >-
    The cylinders remove polar motion before the network sees it, which needs no learning; PriOr-Flow has 1,000 steps to learn it.
  than MPF-Net: >-
    MPF-Net's projections remove polar motion before the network sees it, which needs no learning; PriOr-RAFT has 200 steps to learn it.
  at the equator: >-
    Our PanoFlow is too briefly trained to gain on plain RAFT, so it has no lead at the equator to keep.
