title: SLOF
order: 4
summary: >-
  Bhandari's dissertation, chapter 4. RAFT sees a pair and its randomly rotated copy, and learns to give both the same
  motion on the sphere, beside its usual loss on the left one. In v1 the left pair is never the rotated one; in v2 it
  is, half of the time, and then has the flow loss; the release keeps that on the upright pair. The control, which the paper lacks, has v2's rotations and no similarity loss; for v1 that
  would be fine-tuned RAFT itself. RAFT+KTN has the first four layers of its feature encoder transformed, and sees no true flow. In the paper
  the scenes are FLOW360. A claim gives a published effect only where the published figures can be compared.

methods:
  slof-start: { method: raft, weights: raft-v1, released: raft-sintel }

models:
  raft-animated: &baseline
    kind: fine_tune
    network: raft
    start: slof-start
    budget: slof
    data: [animated]
    augment: [photometric, eraser, yaw_roll]
    options: { by_area: false }
    repeat: true
  slof-v1: &v1 { <<: *baseline, kind: siamese, options: { scheme: v1 }, repeat: false }
  slof-v2: &v2 { <<: *v1, options: { scheme: v2 }, presets: [full, paper] }
  slof-control: { <<: *v2, options: { scheme: v2, similarity: 0 } }
  raft-ktn-animated:
    kind: transform
    network: raft-ktn
    start: slof-start
    budget: ktn
    data: [animated]
    options: { layers: 4 }
    presets: [full, paper]
  # Its baseline is PriOr-Flow's, small-tuned, whose loss it takes.
  small-slof:
    <<: *v1
    network: raft-small
    start: authors-small
    budget: released
    data: [medium]
    options: { scheme: v1, by_area: true }
    repeat: true
    presets: [full]

controls:
  - { label: zero flow, method: zero, presets: [quick, full, paper] }
  - { label: the camera's motion alone, method: "sphere:zero", presets: [quick, full, paper] }

tables:
  released_backbone:
    title: From the authors' RAFT-small
    caption: >-
      The paper's backbone is the larger RAFT. SLOF adds its similarity loss. Every trained row starts from the released
      checkpoint, and gets the same 300 pairs, the same loss, and 1,000 steps of one pair at RAFT's own rate, which was
      tuned for no row. Rows of one seed see the pairs in one order. Training runs 4 iterations and testing 8. The test
      scenes are 60 streets and flying things; unseen are 24 rooms and parks, of kinds that no training saw. EPE does
      not wrap the error in u, unless it says so.
    measured_on: embedded scenes of 512×256, not the papers' benchmarks
    presets: [full]
    heading: model
    dataset: medium
    rows:
      - { label: "RAFT-small, as released", method: authors-small }
      - { label: fine-tuned, method: small-tuned }
      - { label: "fine-tuned, seed 1", method: small-tuned-seed1 }
      - { label: "fine-tuned, seed 2", method: small-tuned-seed2 }
      - { label: SLOF v1, method: small-slof }
      - { label: "SLOF v1, seed 1", method: small-slof-seed1 }
      - { label: "SLOF v1, seed 2", method: small-slof-seed2 }
    columns:
      - { label: EPE, metric: epe_unwrapped, interval: true }
      - { label: poles EPE, metric: epe_unwrapped, region: poles }
      - { label: wrapped EPE, metric: epe }
      - { label: SEPE, metric: sepe }
      - { label: unseen EPE, dataset: medium-unseen, metric: epe_unwrapped }
      - { label: unseen SEPE, dataset: medium-unseen, metric: sepe }
  table_4_1_epe:
    title: "Table 4.1: EPE by true speed s, in pixels"
    caption: >-
      Published figures are for 640×320. Like them, ours do not wrap the error in u, except when weighted. † marks those
      that may not be comparable: a third party reports that the released loader reverses FLOW360's motion, which only
      the fine-tuned networks could learn; and the released distortion map has no published formula.
    heading: model
    dataset: animated
    metric: epe_unwrapped
    rows:
      - <<: &raft { label: RAFT, method: raft-start, presets: [quick, full] }
        published: &raft_epe { weighted: 3.344†, all: 2.058†, s < 5: 0.558†, s < 10: 0.682†, s < 20: 0.838†, s ≥ 20: 71.736† }
      - { <<: &sintel { label: RAFT, method: slof-start, presets: [paper] }, published: *raft_epe }
      - <<: &tuned { label: "RAFT, fine-tuned", method: raft-animated }
        published: { weighted: 2.635†, all: "1.624", s < 5: "0.314", s < 10: "0.393", s < 20: "0.509", s ≥ 20: "65.340" }
      - <<: &ktn { label: RAFT+KTN, method: raft-ktn-animated, presets: [full, paper] }
        published: { weighted: 3.899†, all: 2.222†, s < 5: 0.598†, s < 10: 0.742†, s < 20: 0.924†, s ≥ 20: 76.426† }
      - <<: &switch { label: SLOF v2, method: slof-v2, presets: [full, paper] }
        published: { weighted: 2.626†, all: "1.615", s < 5: "0.326", s < 10: "0.401", s < 20: "0.512", s ≥ 20: "64.678" }
      - <<: &single { label: SLOF v1, method: slof-v1 }
        published: { weighted: 2.548†, all: "1.568", s < 5: "0.309", s < 10: "0.387", s < 20: "0.502", s ≥ 20: "62.476" }
      - &control { label: "control: rotations alone", method: slof-control, presets: [full, paper] }
    columns:
      - { label: weighted, metric: epe_weighted, digits: 3 }
      - &all { label: all, digits: 3 }
      - &below_5 { label: s < 5, region: s<5, digits: 3 }
      - &below_10 { label: s < 10, region: s<10, digits: 3 }
      - &below_20 { label: s < 20, region: s<20, digits: 3 }
      - &fast { label: s ≥ 20, region: s>=20, digits: 3 }
  table_4_1_ae:
    title: "Table 4.1: AE by true speed s, in radians"
    caption: >-
      Ours is Equation IV.6. † marks figures that cannot be compared: the released code normalises both flows first, and
      stretches the cosines to each batch's range.
    heading: model
    dataset: animated
    metric: ae
    rows:
      - { <<: *raft, published: &raft_ae { weighted: 1.120†, all: 0.820†, s < 5: 0.825†, s < 10: 0.821†, s < 20: 0.819†, s ≥ 20: 0.868† } }
      - { <<: *sintel, published: *raft_ae }
      - { <<: *tuned, published: { weighted: 0.745†, all: 0.522†, s < 5: 0.527†, s < 10: 0.522†, s < 20: 0.520†, s ≥ 20: 0.647† } }
      - { <<: *ktn, published: { weighted: 2.020†, all: 0.912†, s < 5: 0.912†, s < 10: 0.910†, s < 20: 0.911†, s ≥ 20: 1.0114† } }
      - { <<: *switch, published: { weighted: 0.691†, all: 0.485†, s < 5: 0.489†, s < 10: 0.484†, s < 20: 0.482†, s ≥ 20: 0.659† } }
      - { <<: *single, published: { weighted: 0.708†, all: 0.497†, s < 5: 0.501†, s < 10: 0.497†, s < 20: 0.495†, s ≥ 20: 0.607† } }
      - *control
    columns: [{ label: weighted, metric: ae_weighted, digits: 3 }, *all, *below_5, *below_10, *below_20, *fast]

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
      - { label: SLOF v1, method: small-slof }
      - { label: "SLOF v1, seed 1", method: small-slof-seed1 }
      - { label: "SLOF v1, seed 2", method: small-slof-seed2 }
    columns: [{ label: EPE, metric: validation_epe }]
  figure_4_5:
    title: "Figure 4.5: distributions of frames (above) and of flow (below)"
    caption: The target `statistics` sets them beside other data sets.
    presets: [quick, full, paper]
    kind: histograms
    probe: statistics
    rows: [{ label: this study's scenes, dataset: animated }, { label: planar scenes, dataset: planar }]
    columns:
      - { label: luminance, metric: luminance }
      - { label: log₁₀ cycles per pixel, metric: spectrum }
      - { label: derivative in x (grey levels), metric: derivative_x }
      - { label: derivative in time (grey levels), metric: derivative_t }
      - { label: u (px), metric: u }
      - { label: speed (px), metric: speed }
      - { label: direction (°), metric: direction }
      - { label: derivative of u in x, metric: flow_derivative_u }
  figure_4_8:
    title: "Figure 4.8: error against distortion density"
    presets: [quick, full, paper]
    kind: profiles
    heading: distortion density
    dataset: animated
    rows: [*raft, *sintel, *tuned, *ktn, *switch, *single, *control]
    columns: [{ label: EPE, metric: epe_by_density }, { label: AE (rad), metric: ae_by_density }]

pictures:
  figure_4_6:
    title: "Figure 4.6: distortion density"
    caption: From black for 0 to pale yellow for 1.
    presets: [quick, full, paper]
    kind: density
    data: { frame: animated }
  figure_4_7:
    title: "Figure 4.7: flow and its error"
    caption: The middle test pair. Errors run from black for none to pale yellow for 50 mrad.
    presets: [full, paper]
    kind: errors
    data: { test pair: animated }
    methods: { RAFT+KTN: raft-ktn-animated, "RAFT, fine-tuned": raft-animated, SLOF v2: slof-v2, SLOF v1: slof-v1 }

claims:
  - &tuned_claim
    claim: SLOF has lower EPE than fine-tuned RAFT
    kind: main
    method: slof-v1
    baseline: raft-animated
    dataset: animated
    metric: epe_unwrapped
    expect: lower
    published: [1.624, 1.568]
    presets: [smoke, quick, paper]
  - &released { <<: *tuned_claim, claim: SLOF has lower EPE than fine-tuned RAFT (from RAFT-small), method: small-slof, baseline: small-tuned, dataset: medium, presets: [full] }
  - { <<: *released, kind: control, claim: It has lower EPE on kinds of scene that training never saw, dataset: medium-unseen, published: null }
  - { <<: *tuned_claim, kind: control, claim: "With narrow networks, SLOF has lower EPE than fine-tuned RAFT", presets: [full] }
  - &more { <<: *tuned_claim, kind: other, claim: "SLOF has lower EPE than RAFT with transformed kernels, which sees no true flow", baseline: raft-ktn-animated, published: null, presets: [full, paper] }
  - &other { <<: *more, claim: SLOF has lower AE than fine-tuned RAFT, baseline: raft-animated, metric: ae }
  - { <<: *other, claim: Rotating one stream (v1) has lower EPE than rotating either (v2), baseline: slof-v2, metric: epe_unwrapped, published: [1.615, 1.568] }
  - { <<: *other, claim: v2 also has lower EPE than fine-tuned RAFT, method: slof-v2, metric: epe_unwrapped, published: [1.624, 1.615] }
  - &ktn_claim { <<: *more, claim: Transformed kernels raise RAFT's EPE, method: raft-ktn-animated, baseline: raft-start, expect: higher, presets: [full] }
  - { <<: *ktn_claim, baseline: slof-start, presets: [paper] }
  - &ours { <<: *more, kind: control, claim: "The similarity loss lowers EPE, against the same rotations without it", method: slof-v2, baseline: slof-control }
  - { <<: *ours, claim: Rotations alone lower fine-tuned RAFT's EPE, method: slof-control, baseline: raft-animated }

reasons:
  presets: [full]
  Transformed kernels raise: >-
    Our kernel transformers start as the source's kernels and are fitted briefly, so the network stays close to RAFT.
  Rotations alone: >-
    Rotated pairs look less like the upright test scenes, which over 800 steps cancels what their variety gains.
