title: Leaderboard
order: 0
summary: >-
  Every flow method on the same test scenes. EPE is in pixels, taken the short way round the panorama; SEPE is the
  angle between the estimated and the true end point; the poles lie beyond 45°.

methods:
  raft-360: { method: raft, weights: raft-360 }
  raft-slof: { method: raft, weights: raft-slof }
  released-small: { method: raft-small, weights: raft-small, presets: [full] }
  sphere-released-small: { method: "sphere:raft-small", weights: raft-small, presets: [full] }

models:
  mender: &mender { kind: mend, network: mended-dis, budget: mender, data: [few-windows], presets: [full] }
  mender-no-backward: { <<: *mender, variant: { without: backward flow } }
  mender-no-picture: { <<: *mender, variant: { without: picture } }
  mender-no-likeness: { <<: *mender, variant: { without: likeness } }
  mender-no-far: { <<: *mender, variant: { without: far neighbours } }

tables:
  leaderboard:
    title: Panoramas
    caption: >-
      Times are for one pair on one thread, while other jobs may be running. The networks' training differs in scenes
      and length, so their order is no verdict on the methods. A training sample is a pair or a crop of one. For the
      authors' checkpoints they are not counted; RAFT's published schedule up to FlyingThings has 1.6 million.
    dataset: panoramas
    with_samples: true
    rank: true
    own_methods: true
    rows: &methods
      - { <<: &free { group: training-free }, method: zero }
      - { <<: *free, method: "sphere:zero", presets: [quick, full, paper] }
      - { <<: *free, method: dis }
      - { <<: *free, method: "cyclic:dis", presets: [quick, full, paper] }
      - { <<: *free, method: "tangent:dis" }
      - { <<: *free, method: "cube:dis", presets: [full, paper] }
      - { <<: *free, method: "sphere:dis" }
      - { <<: &mended_group { group: "learned here, for use" }, method: "sphere:mended-dis", presets: [quick, full, paper] }
      - { <<: &narrow { group: "narrow and briefly trained here: no verdict on the papers" }, method: raft, presets: [quick, full] }
      - { <<: *narrow, label: "raft-v1, before the camera's flaws", method: raft-start, presets: [full] }
      - { <<: *narrow, method: "sphere:raft", presets: [quick, full] }
      - { <<: *narrow, method: "tangent:raft", presets: [full] }
      - { <<: *narrow, method: "cyclic:raft", presets: [full] }
      - { <<: *narrow, method: "spherenet:raft", presets: [full] }
      - { <<: *narrow, method: raft-small, presets: [full] }
      - { <<: *narrow, method: gma, presets: [full] }
      - { <<: *narrow, method: skflow, presets: [full] }
      - { <<: *narrow, method: csflow, presets: [full] }
      - { <<: *narrow, method: flowformer, presets: [full] }
      - { <<: *narrow, method: pwcnet, presets: [full] }
      - { <<: *narrow, method: liteflownet, presets: [full] }
      - { <<: *narrow, method: prior-raft, presets: [quick, full] }
      - { <<: *narrow, method: liteflownet360, presets: [quick, full] }
      - { <<: *narrow, method: mpf-net, presets: [quick, full] }
      - { <<: *narrow, label: SLOF (raft-slof), method: raft-slof, presets: [quick, full] }
      - { <<: *narrow, label: "RAFT, fine-tuned (raft-360)", method: raft-360, presets: [full] }
      - { <<: *narrow, method: prior-gma, presets: [full] }
      - { <<: *narrow, method: prior-skflow, presets: [full] }
      - { <<: *narrow, method: panoflow, presets: [full] }
      - { <<: *narrow, method: panoflow-csflow, presets: [full] }
      - { <<: *narrow, method: raft-ktn, presets: [full] }
      - { <<: &released { group: "with the authors' weights" }, method: raft, presets: [paper] }
      - { <<: *released, method: "sphere:raft", presets: [paper] }
      - { <<: *released, method: "tangent:raft", presets: [paper] }
      - { <<: *released, method: "cyclic:raft", presets: [paper] }
      - { <<: *released, method: "spherenet:raft", presets: [paper] }
      - { <<: *released, method: raft-small, presets: [paper] }
      - { <<: *released, method: gma, presets: [paper] }
      - { <<: *released, method: skflow, presets: [paper] }
      - { <<: *released, method: csflow, presets: [paper] }
      - { <<: *released, method: flowformer, presets: [paper] }
      - { <<: *released, method: pwcnet, presets: [paper] }
      - { <<: *released, method: liteflownet, presets: [paper] }
      - { <<: *released, method: prior-raft, presets: [paper] }
      - { <<: *released, label: "raft-small, released", method: released-small, presets: [full] }
      - { <<: *released, label: "sphere:raft-small, released", method: sphere-released-small, presets: [full] }
    columns: &errors
      - { label: SEPE (mrad), metric: sepe, interval: true }
      - { label: EPE, metric: epe }
      - { label: EPE at poles, metric: epe, region: poles }
      - { label: EPE at equator, metric: epe, region: equator }
      - { label: EPE unwrapped, metric: epe_unwrapped }
      - { label: AE (rad), metric: ae, digits: 3 }
      - { label: warping error, metric: warping_error }
      - { label: ms, metric: milliseconds, digits: 0, best: false }
      - { label: parameters (M), metric: million_parameters, best: false }
  large:
    title: Panoramas of 1024×512
    caption: The papers' size. The table above has 256×128, at which the 360° networks are trained. Times are means, which long strides raise.
    presets: [full]
    dataset: large
    rank: true
    own_methods: true
    rows: &quick_ones
      - { method: zero }
      - { method: "sphere:zero", presets: [quick, full, paper] }
      - { method: dis }
      - { method: "tangent:dis" }
      - { method: "sphere:dis" }
      - { method: "sphere:mended-dis" }
    columns: *errors
  conditions:
    title: Under a real camera's conditions
    caption: >-
      SEPE in mrad. All columns but the last show the same scenes; that has long strides through rooms. The scenes are few, so one
      of them can decide a column. The sphere wrapper's search for long strides was tuned on such rooms, and after one test street had failed.
    presets: [quick, full]
    dataset: conditions
    metric: sepe
    own_methods: true
    rows: *quick_ones
    columns: &conditions
      - { label: clean, condition: clean }
      - { label: exposure, condition: exposure }
      - { label: lenses, condition: lenses }
      - { label: clipping, condition: clipping }
      - { label: dark, condition: dark }
      - { label: blur, condition: blur }
      - { label: compression, condition: compression }
      - { label: seam, condition: seam }
      - { label: plain, condition: plain }
      - { label: strides, condition: strides }
  by_speed:
    title: By speed, and weighted by distortion
    caption: EPE in the form of the dissertation's Table 4.1; s is the true speed in pixels.
    dataset: panoramas
    rank: true
    own_methods: true
    rows: *methods
    columns:
      - { label: EPE, metric: epe }
      - { label: weighted EPE, metric: epe_weighted }
      - { label: s < 5, metric: epe, region: s<5 }
      - { label: s < 10, metric: epe, region: s<10 }
      - { label: s < 20, metric: epe, region: s<20 }
      - { label: s ≥ 20, metric: epe, region: s>=20 }
      - { label: AE (rad), metric: ae, digits: 3 }
      - { label: weighted AE, metric: ae_weighted, digits: 3 }
  turned:
    title: With both frames rolled by half the width, or rotated at random
    caption: A 360° method should not care. A change is the mean over pairs of the absolute change in SEPE.
    dataset: panoramas
    probe: turned
    rows:
      - { method: dis, presets: [quick, full, paper] }
      - { method: "cyclic:dis", presets: [paper] }
      - { method: "tangent:dis", presets: [paper] }
      - { method: "sphere:dis" }
    columns:
      - { label: SEPE (mrad), metric: sepe_upright }
      - { label: rolled, metric: sepe_rolled }
      - { label: rotated, metric: sepe_rotated }
      - { label: "change, rolled (%)", metric: change_rolled, digits: 1 }
      - { label: "change, rotated (%)", metric: change_rotated, digits: 1 }
  planar:
    title: Planar networks on planar scenes
    presets: [full, paper]
    dataset: pretraining
    rank: true
    with_samples: true
    rows:
      - { method: zero }
      - { method: dis }
      - { method: mended-dis }
      - { method: raft }
      - { label: raft-v1, method: raft-start, presets: [full] }
      - { method: raft-small }
      - { method: gma }
      - { method: skflow }
      - { method: csflow }
      - { method: flowformer }
      - { method: pwcnet }
      - { method: liteflownet }
    columns:
      - { label: EPE, metric: epe, interval: true }
      - { label: AE (rad), metric: ae, digits: 3 }
      - { label: ms, metric: milliseconds, digits: 0, best: false }
  mending:
    title: What mended-dis needs
    caption: >-
      EPE on planar scenes. The ablations share one brief training, with one seed, on a twentieth of the shipped
      network's steps and an eighth of its scenes.
    presets: [full]
    dataset: planar-conditions
    metric: epe
    rows:
      - { label: "DIS as in sphere:dis, unmended", method: sharp-dis }
      - { label: brief training, method: mender }
      - { label: without the backward flow, method: mender-no-backward }
      - { label: without the picture, method: mender-no-picture }
      - { label: without likeness in flow and colour, method: mender-no-likeness }
      - { label: without far neighbours, method: mender-no-far }
      - { label: shipped, method: mended-dis }
    columns:
      - { label: all, interval: true, digits: 3 }
      - { label: clean, condition: clean, digits: 3 }
      - { label: dark, condition: dark, digits: 3 }
      - { label: plain, condition: plain, digits: 3 }

plots:
  errors:
    title: Errors on the sphere
    caption: Bars are means, and lines their 95% intervals over sequences.
    kind: bars
    dataset: panoramas
    own_methods: true
    rows: *methods
    columns:
      - { label: SEPE (mrad), metric: sepe }
      - { label: SEPE at poles, metric: sepe, region: poles }
      - { label: SEPE at equator, metric: sepe, region: equator }
  time:
    title: Error against time
    caption: Lines are 95% intervals over sequences. The dashes join the methods than which none is both faster and better. Zero flow is left out.
    presets: [quick, full, paper]
    kind: scatter
    dataset: panoramas
    own_methods: true
    rows: *methods
    across: { label: ms for a pair, metric: milliseconds }
    columns: [{ label: SEPE (mrad), metric: sepe }, { label: EPE, metric: epe }]
  conditions:
    title: Methods by the camera's condition
    caption: SEPE in mrad; darker is worse.
    presets: [quick, full]
    kind: heatmap
    heading: SEPE (mrad)
    dataset: conditions
    metric: sepe
    own_methods: true
    rows: *quick_ones
    columns: *conditions
  latitude:
    title: Error against latitude
    caption: In bands of 15°, north and south together.
    presets: [quick, full, paper]
    kind: profiles
    heading: latitude (°)
    dataset: panoramas
    own_methods: true
    rows: *methods
    columns: [{ label: SEPE (mrad), metric: sepe_by_latitude }, { label: EPE, metric: epe_by_latitude }]

pictures:
  examples:
    title: Flow and its error
    caption: The middle test pair. Errors run from black for none to pale yellow for 50 mrad.
    kind: errors
    data: { test pair: panoramas }
    methods: { dis: dis, "tangent:dis": "tangent:dis", "sphere:dis": "sphere:dis", "sphere:raft": "sphere:raft" }

claims:
  - &claim
    claim: sphere:dis has lower SEPE than dis
    kind: control
    method: "sphere:dis"
    baseline: dis
    dataset: panoramas
    metric: sepe
    expect: lower
  - { <<: *claim, claim: "sphere:dis has lower SEPE than tangent:dis", baseline: "tangent:dis" }
  - <<: *claim
    claim: Under a camera's flaws, sphere:dis has lower SEPE than tangent:dis
    baseline: "tangent:dis"
    dataset: conditions
    condition: &flaws [exposure, lenses, clipping, dark, blur, compression, seam, plain]
    presets: [quick, full]
  - &mended
    <<: *claim
    claim: sphere:mended-dis has lower SEPE than sphere:dis
    method: "sphere:mended-dis"
    baseline: "sphere:dis"
    presets: [quick, full, paper]
  - <<: *mended
    claim: Under a camera's flaws, sphere:mended-dis has lower SEPE than sphere:dis
    dataset: conditions
    condition: *flaws
    presets: [quick, full]
