title: LiteFlowNet360
order: 5
summary: >-
  Bhandari's dissertation, chapter 3. LiteFlowNet becomes spherical in three stages: kernel transformers replace its
  first layers, it is refined on planar pairs wrapped round the sphere (Sintel360 in the paper), and it then learns from
  unlabelled 360° video.

models:
  transformed-4: &transformed
    kind: transform
    network: liteflownet360
    start: liteflownet
    budget: transform
    data: [wrapped]
    options: { layers: 4 }
    repeat: true
  transformed-8: { <<: *transformed, options: { layers: 8 }, repeat: false }
  transformed-1: { <<: *transformed, options: { layers: 1 }, repeat: false, presets: [full, paper] }
  transformed-2: { <<: *transformed, options: { layers: 2 }, repeat: false, presets: [full, paper] }
  transformed-6: { <<: *transformed, options: { layers: 6 }, repeat: false, presets: [full, paper] }
  refined-4: &refined
    kind: refine
    network: liteflownet360
    start: transformed-4
    budget: refine
    data: [wrapped]
    augment: [flips, photometric]
    repeat: true
  refined-8: { <<: *refined, start: transformed-8, repeat: false, presets: [full, paper] }
  final:
    kind: self_supervise
    network: liteflownet360
    start: refined-4
    budget: self_supervise
    data: [footage]
    augment: [yaw_roll, flips]

controls:
  - { label: zero flow, method: zero, presets: [quick, full, paper] }
  - { label: the camera's motion alone, method: "sphere:zero", presets: [quick, full, paper] }

tables:
  table_3_1:
    title: "Table 3.1: the three stages"
    caption: >-
      EPE and the photometric loss L_p are taken on wrapped planar test pairs, and SEPE on true panoramas. Published
      figures are for Sintel360, and the paper's L_p has a scale that its formula cannot give. As there, EPE does not wrap the error in u.
      Each stage adds steps to the one before, and LiteFlowNet gets none. The median shows what a few large errors hide.
    heading: model
    dataset: wrapped
    rows:
      - { label: LiteFlowNet, method: liteflownet, published: { EPE: ≈ 6.35, L_p: ≈ 1.30 } }
      - { label: "stage 1, 4 layers", method: transformed-4, presets: [quick, full, paper] }
      - { label: "stage 1, 8 layers", method: transformed-8, published: { EPE: ≥ 17, L_p: ≥ 3.06 }, presets: [quick, full, paper] }
      - { label: "stage 2, 4 layers", method: refined-4, published: { EPE: ≈ 6.35, L_p: ≈ 0.70 } }
      - { label: "stage 2, 8 layers", method: refined-8, presets: [full, paper] }
      - { label: "final, 4 layers", method: final, published: { EPE: ≈ 3.95, L_p: ≈ 0.60 } }
    columns:
      - { label: EPE, metric: epe_unwrapped, interval: true }
      - { label: median EPE, metric: epe_unwrapped, median: true }
      - { label: L_p, metric: photometric_loss, probe: photometric, digits: 3 }
      - { label: SEPE on panoramas (mrad), metric: sepe, dataset: panoramas, interval: true, presets: [quick, full, paper] }
  layers:
    title: The sweep over the number of transformed layers
    caption: After stage 1, with the same budget for each. EPE does not wrap the error in u.
    heading: layers
    dataset: wrapped
    rows: &sweep
      - { label: "0", x: 0, series: stage 1, method: liteflownet }
      - { label: "1", x: 1, series: stage 1, method: transformed-1, presets: [full, paper] }
      - { label: "2", x: 2, series: stage 1, method: transformed-2, presets: [full, paper] }
      - { label: "4", x: 4, series: stage 1, method: transformed-4 }
      - { label: "6", x: 6, series: stage 1, method: transformed-6, presets: [full, paper] }
      - { label: "8", x: 8, series: stage 1, method: transformed-8 }
    columns: &sweep_columns
      - { label: EPE, metric: epe_unwrapped, interval: true }
      - { label: EPE at poles, metric: epe_unwrapped, region: poles }
      - { label: EPE at equator, metric: epe_unwrapped, region: equator }

plots:
  layers:
    title: Error against the number of transformed layers
    caption: Lines are 95% intervals over sequences. All points share their scenes, so differences are surer than that.
    kind: curves
    heading: transformed layers
    dataset: wrapped
    rows: *sweep
    columns: *sweep_columns

pictures:
  figure_3_3:
    title: "Figure 3.3: spherical augmentation"
    caption: Flow that leaves the planar frame has no end on the sphere, and is unknown (black).
    kind: wrapping
    data: { planar: planar }
  figure_3_6:
    title: "Figure 3.6: activations in the source and the transformed network"
    caption: >-
      Each layer's liveliest channel, on one colour scale. The two should agree at the equator, and differ towards the
      poles, where the transformed kernels widen.
    kind: activations
    data: { wrapped: wrapped }
    methods: { source: liteflownet, target: transformed-8 }
  figure_3_7:
    title: "Figure 3.7: flow, and the first frame predicted from the second"
    caption: Differences run from black for none to pale yellow for 40 grey levels; the first column's is with no warping.
    kind: warps
    data: { wrapped: wrapped, panorama: panoramas }
    methods: { LiteFlowNet: liteflownet, stage 2: refined-4, final: final }
    own_videos: true

claims:
  - claim: Refinement lowers the photometric loss, against LiteFlowNet
    method: refined-4
    baseline: liteflownet
    dataset: wrapped
    probe: photometric
    metric: photometric_loss
    expect: lower
    published: [1.30, 0.70]
  - claim: After refinement, EPE is on a par with LiteFlowNet's (within 10%)
    method: refined-4
    baseline: liteflownet
    dataset: wrapped
    metric: epe_unwrapped
    expect: same
    margin: 10
    published: [6.35, 6.35]
  - &last_stage
    claim: The last, self-supervised stage lowers EPE
    kind: main
    method: final
    baseline: refined-4
    dataset: wrapped
    metric: epe_unwrapped
    expect: lower
    published: [6.35, 3.95]
  - { <<: *last_stage, kind: other, claim: The last stage lowers the photometric loss, probe: photometric, metric: photometric_loss, published: [0.70, 0.60] }
  - claim: The last stage lowers EPE on true panoramas, which the paper could not measure
    kind: control
    method: final
    baseline: refined-4
    dataset: panoramas
    metric: epe
    expect: lower
    presets: [quick, full, paper]
  - claim: More than four transformed layers hurt (8 against 4)
    method: transformed-8
    baseline: transformed-4
    dataset: wrapped
    metric: epe_unwrapped
    expect: higher # the paper's "≥ 17 against 6.35" is of two stages, and so no effect to compare with

reasons:
  presets: [full]
  Refinement lowers: >-
    LiteFlowNet already explains these frames nearly as well as the true flow can, and the printed loss cannot fall below 1.26.
  on true panoramas: >-
    A narrow network cannot follow the polar motion that a turn of the camera makes.
  stage lowers: >-
    That stage learns from true panoramas, while this test is on wrapped planar frames, whose motion is of another kind.
    The paper's sets differ likewise, but it trains far longer.
  More than four: >-
    Our layers start as the source's kernels and have interleaved rows, so more of them do little harm; the paper's row is the original kernel transformer.
