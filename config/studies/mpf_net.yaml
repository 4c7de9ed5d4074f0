title: MPF-Net
order: 3
summary: >-
  Li et al., 2022. A PWC-Net is fine-tuned on each of three projections: equirectangular (E), tri-cylindrical (C) and
  cube padding (P). A U-Net then learns to blend the flow of two. In the paper, city is City and things is EFT.
  Published figures are from the supplement and from PriOr-Flow's Table 6. Neither names the pair that is fused:
  C+P stands for it here, and the table of projections has the others. That a fusion beats each of its branches is the method's
  premise, which they give no figures for. The main paper was not at hand, so its main claims are that premise and its lead on the method before it.

models:
  mpf-e-city: &e
    kind: project
    network: mpf-net
    variant: { projections: E }
    start: pwcnet
    budget: projection
    data: [city]
    augment: [photometric, yaw_roll]
    repeat: true
    presets: [full, paper]
  mpf-l1-city: &single { <<: *e, options: { loss: L1 }, repeat: false }
  mpf-l2-city: { <<: *single, options: { loss: L2 } }
  mpf-l4-city: { <<: *single, options: { loss: L4 } }
  mpf-c-city: &c { <<: *e, variant: { projections: C }, repeat: false }
  mpf-p-city: &p { <<: *c, variant: { projections: P } }
  mpf-ec-city: &ec { <<: *c, kind: fuse, budget: fusion, variant: { projections: EC }, start: [mpf-e-city, mpf-c-city] }
  mpf-ep-city: &ep { <<: *ec, variant: { projections: EP }, start: [mpf-e-city, mpf-p-city] }
  mpf-cp-city: &cp { <<: *ec, variant: { projections: CP }, start: [mpf-c-city, mpf-p-city] }
  mpf-coordinates-city: { <<: *cp, variant: { projections: CP, coordinates: true } }
  mpf-e-things: &always { <<: *e, data: [things], repeat: false, presets: [smoke, quick, full, paper] }
  mpf-c-things: { <<: *always, variant: { projections: C } }
  mpf-p-things: { <<: *p, data: [things] }
  mpf-ec-things: { <<: *ec, data: [things], start: [mpf-e-things, mpf-c-things], presets: [smoke, quick, full, paper] }
  mpf-ep-things: { <<: *ep, data: [things], start: [mpf-e-things, mpf-p-things] }
  mpf-cp-things: { <<: *cp, data: [things], start: [mpf-c-things, mpf-p-things] }
  mpf-mean-city: { <<: *cp, kind: average }
  mpf-mean-things: { <<: *cp, kind: average, data: [things], start: [mpf-c-things, mpf-p-things] }
  # The branch E is PriOr-Flow's baseline, small-tuned.
  small-c: &small
    kind: fine_tune
    network: mpf-raft-small
    variant: { projections: C }
    start: authors-small
    budget: released
    data: [medium]
    augment: [photometric, eraser, yaw_roll]
    repeat: true
    presets: [full]
  small-ec: &small_fused
    { <<: *small, kind: fuse, variant: { projections: EC }, start: [small-tuned, small-c], budget: released-fusion, options: { by_area: true } }
  small-mean: { <<: *small_fused, kind: average, options: {}, repeat: false }

controls:
  - { label: zero flow, method: zero, presets: [quick, full, paper] }
  - { label: the camera's motion alone, method: "sphere:zero", presets: [quick, full, paper] }

tables:
  released_backbone:
    title: From the authors' RAFT-small
    caption: >-
      The paper's backbone is PWC-Net. The fusion has 200 steps of its own, at a rate of 0.001, on top of both
      branches'. The mean has none; it is taken the short way round, so only wrapped EPE is fair to it. Every trained
      row starts from the released checkpoint, and gets the same 300 pairs, the same loss, and 1,000 steps of one pair
      at RAFT's own rate, which was tuned for no row. Rows of one seed see the pairs in one order. Training runs 4
      iterations and testing 8. The test scenes are 60 streets and flying things; unseen are 24 rooms and parks, of
      kinds that no training saw. EPE does not wrap the error in u, unless it says so.
    measured_on: embedded scenes of 512×256, not the papers' benchmarks
    presets: [full]
    heading: model
    dataset: medium
    rows:
      - { label: "RAFT-small, as released", method: authors-small }
      - { label: "fine-tuned: E", method: small-tuned }
      - { label: "E, seed 1", method: small-tuned-seed1 }
      - { label: "E, seed 2", method: small-tuned-seed2 }
      - { label: C, method: small-c }
      - { label: "C, seed 1", method: small-c-seed1 }
      - { label: "C, seed 2", method: small-c-seed2 }
      - { label: the mean of E and C, method: small-mean }
      - { label: "E+C: MPF-Net", method: small-ec }
      - { label: "E+C, seed 1", method: small-ec-seed1 }
      - { label: "E+C, seed 2", method: small-ec-seed2 }
    columns:
      - { label: EPE, metric: epe_unwrapped, interval: true }
      - { label: poles EPE, metric: epe_unwrapped, region: poles }
      - { label: wrapped EPE, metric: epe }
      - { label: SEPE, metric: sepe }
      - { label: unseen EPE, dataset: medium-unseen, metric: epe_unwrapped }
      - { label: unseen SEPE, dataset: medium-unseen, metric: sepe }
  losses:
    title: "Table 1: PWC-Net's loss"
    caption: On city, in the equirectangular projection. As in the paper, EPE does not wrap the error in u.
    presets: [full, paper]
    heading: loss
    dataset: city
    rows:
      - { label: "L1: sums, weighted by level", method: mpf-l1-city, published: { EPE: "7.86" } }
      - { label: "L2: L1, weighted by solid angle", method: mpf-l2-city, published: { EPE: "10.70" } }
      - { label: "L3: the finest level's mean", method: mpf-e-city, published: { EPE: "3.16" } }
      - { label: "L4: every level's mean", method: mpf-l4-city, published: { EPE: "11.90" } }
    columns: &errors
      - { label: EPE, metric: epe_unwrapped, interval: true }
      - { label: SEPE, metric: sepe }
  coordinates:
    title: "Section 4.2: what the fusion reads"
    caption: On city. As in the paper, EPE does not wrap the error in u.
    presets: [full, paper]
    heading: input
    dataset: city
    rows:
      - { label: frames, method: mpf-cp-city, published: { EPE: "2.61" } }
      - { label: "frames, latitude and longitude", method: mpf-coordinates-city, published: { EPE: "2.65" } }
    columns: *errors
  projections:
    title: Single projections against fusions
    caption: A model is trained on the scenes that it is tested on. A fusion has had its two branches' steps and its own. EPE does not wrap the error in u.
    heading: projections
    rows:
      - { label: "PWC-Net, before fine-tuning", method: pwcnet, presets: [full, paper] }
      - { label: E, method: "mpf-e-{dataset}" }
      - { label: C, method: "mpf-c-{dataset}", presets: [quick, full, paper] }
      - { label: P, method: "mpf-p-{dataset}", presets: [full, paper] }
      - { label: E+C, method: "mpf-ec-{dataset}" }
      - { label: E+P, method: "mpf-ep-{dataset}", presets: [full, paper] }
      - { label: the mean of C and P, method: "mpf-mean-{dataset}", presets: [full, paper] }
      - { label: C+P, method: "mpf-cp-{dataset}", presets: [full, paper] }
    columns:
      - &city { label: city EPE, dataset: city, metric: epe_unwrapped, presets: [full, paper] }
      - { <<: *city, label: city EPE at poles, region: poles }
      - { <<: *city, label: city SEPE, metric: sepe }
      - &things { label: things EPE, dataset: things, metric: epe_unwrapped }
      - { <<: *things, label: things EPE at poles, region: poles }
      - { <<: *things, label: things SEPE, metric: sepe }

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
      - { label: E, method: small-tuned }
      - { label: "E, seed 1", method: small-tuned-seed1 }
      - { label: "E, seed 2", method: small-tuned-seed2 }
      - { label: C, method: small-c }
      - { label: "C, seed 1", method: small-c-seed1 }
      - { label: "C, seed 2", method: small-c-seed2 }
      - { label: E+C, method: small-ec }
      - { label: "E+C, seed 1", method: small-ec-seed1 }
      - { label: "E+C, seed 2", method: small-ec-seed2 }
    columns: [{ label: EPE, metric: validation_epe }]

pictures:
  figure_3:
    title: "Figure 3: the projections, and which pixel comes from which cylinder"
    caption: Red, green and blue are the three cylinders. Dark pixels are context, whose flow is not used.
    presets: [quick, full, paper]
    kind: projections
    data: { frame: city }
  figure_4:
    title: "Figure 4: flow and its error on city"
    caption: &caption >-
      The middle test pair. Errors run from black for none to pale yellow for 50 mrad. The paper also shows FlowNet2,
      which is not implemented here.
    presets: [full, paper]
    kind: errors
    data: { city: city }
    methods: { PWC-Net: pwcnet, tangent images: "tangent:dis", E: mpf-e-city, C: mpf-c-city, P: mpf-p-city, fusion: mpf-cp-city }
  figure_5:
    title: "Figure 5: flow and its error on things"
    caption: *caption
    presets: [full, paper]
    kind: errors
    data: { things: things }
    methods:
      { PWC-Net: pwcnet, tangent images: "tangent:dis", E: mpf-e-things, C: mpf-c-things, P: mpf-p-things, fusion: mpf-cp-things }

claims:
  - &fused
    claim: The fusion has lower EPE than its better branch
    kind: main
    method: mpf-cp-city
    baseline: mpf-p-city
    dataset: city
    metric: epe_unwrapped
    expect: lower
    presets: [paper]
  - &released { <<: *fused, claim: The fusion has lower EPE than its better branch (from RAFT-small), method: small-ec, baseline: small-c, dataset: medium, presets: [full] }
  - { <<: *released, kind: control, claim: It has lower EPE than that branch on kinds of scene that training never saw, dataset: medium-unseen }
  - { <<: *fused, kind: control, claim: "With narrow networks, the fusion has lower EPE than its better branch", presets: [full] }
  - { <<: *fused, claim: Fusing two projections has lower EPE than the equirectangular one alone, method: mpf-ec-things, baseline: mpf-e-things, dataset: things, presets: [smoke, quick] }
  - { <<: *fused, kind: control, claim: The fusion has lower EPE than the mean of its branches, baseline: mpf-mean-city, metric: epe, presets: [full, paper] }
  - &tangent { <<: *fused, claim: MPF-Net has lower EPE than tangent images, baseline: "tangent:dis", published: [3.74, 1.78], presets: [full, paper] }
  - &other { <<: *tangent, kind: other, claim: The fusion has lower EPE without latitude and longitude, baseline: mpf-coordinates-city, published: [2.65, 2.61] }
  - &loss { <<: *other, claim: The loss L3 has lower EPE than PWC-Net's own (L1), method: mpf-e-city, baseline: mpf-l1-city, published: [7.86, 3.16] }
  - { <<: *loss, claim: The loss L3 has lower EPE than one weighted by solid angle (L2), baseline: mpf-l2-city, published: [10.70, 3.16] }
  - { <<: *loss, claim: The loss L3 has lower EPE than one on every level (L4), baseline: mpf-l4-city, published: [11.90, 3.16] }

reasons:
  presets: [full]
  never saw: >-
    The fusion learns where to trust each branch from streets and flying things alone.
  The loss L3: >-
    The paper's gaps arise over a long training, and ours is 200 steps from one checkpoint.
  tangent images: >-
    Tangent images with DIS need no training and do well on these sharply textured scenes, while the narrow PWC-Nets train for minutes.
