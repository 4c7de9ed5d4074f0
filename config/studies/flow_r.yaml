title: Flow-R
order: 9
summary: >-
  The supplement of "Shape and Texture: What Influences Reliable Optical Flow Estimation?" One object in each test
  pair gets a new texture, a larger shape or another pose, or a new object is put in, and the true flow changes with it. EPE is in pixels, over the frame
  and inside that object. The final pass has blur and fog. The main paper was not at hand, so its main claims are the two
  that the supplement's Table 1 makes. Outside the paper preset, GMA is RAFT with 100 more steps, and so no second opinion.

methods:
  stressed-raft: { method: raft, weights: raft-v1, released: raft-sintel }
  stressed-gma: { method: gma, released: gma-sintel }
  stressed-flowformer: { method: flowformer, released: flowformer-sintel }

tables:
  table_1:
    title: "Table 1: new textures, shapes and objects"
    caption: A seen object is cut from a pair of the data set; an unseen one is a drawn toy of the same area and path.
    heading: method and pass
    dataset: edited
    probe: stress
    planar: true
    own_methods: &passes [{ label: clean, condition: clean }, { label: final, condition: final }]
    rows:
      - &raft { label: "RAFT, clean", method: stressed-raft, condition: clean,
          published: { texture: "0.83", shape: "1.76", seen: "2.24", unseen: "6.8" } }
      - { <<: *raft, label: "RAFT, final", condition: final,
          published: { texture: "1.33", shape: "2.28", seen: "2.67", unseen: "7.26" } }
      - &gma { label: "GMA, clean", method: stressed-gma, condition: clean, presets: [quick, full, paper],
          published: { texture: "0.71", shape: "1.60", seen: "2.31", unseen: "6.72" } }
      - { <<: *gma, label: "GMA, final", condition: final,
          published: { texture: "1.21", shape: "2.14", seen: "2.53", unseen: "7.11" } }
      - &former { label: "FlowFormer, clean", method: stressed-flowformer, condition: clean, presets: [quick, full, paper],
          published: { texture: "0.54", shape: "1.37", seen: "2.27", unseen: "6.94" } }
      - { <<: *former, label: "FlowFormer, final", condition: final,
          published: { texture: "0.85", shape: "1.66", seen: "2.55", unseen: "7.42" } }
      - &dis_clean { label: "dis, clean", method: dis, condition: clean, presets: [quick, full, paper] }
      - &dis_final { <<: *dis_clean, label: "dis, final", condition: final }
    columns: &edits
      - { label: unedited, metric: epe, region: original }
      - { label: "unedited, object", metric: epe_object, region: original }
      - { label: texture, metric: epe, region: texture }
      - { label: "texture, object", metric: epe_object, region: texture }
      - { label: shape, metric: epe, region: shape }
      - { label: "shape, object", metric: epe_object, region: shape }
      - { label: seen, metric: epe, region: seen }
      - { label: "seen, object", metric: epe_object, region: seen }
      - { label: unseen, metric: epe, region: unseen }
      - { label: "unseen, object", metric: epe_object, region: unseen }
  medians:
    title: "Not in the paper: Table 1 by its medians"
    caption: The median over pairs of the frame's EPE. One pair with a large error can decide a mean.
    presets: [full, paper]
    heading: method and pass
    dataset: edited
    probe: stress
    metric: epe
    rows: [{ <<: *raft, published: {} }, { <<: *former, published: {} }, *dis_clean]
    columns:
      - &median { label: unedited, region: original, median: true }
      - { <<: *median, label: texture, region: texture }
      - { <<: *median, label: shape, region: shape }
      - { <<: *median, label: seen, region: seen }
      - { <<: *median, label: unseen, region: unseen }
  table_2:
    title: "Table 2: affine edits of the second frame"
    caption: >-
      The attack enlarges the object in the first frame alone. The paper names neither its data set nor its pass, and its
      figures stand with the clean one.
    heading: method and pass
    dataset: edited
    probe: stress
    planar: true
    own_methods: *passes
    rows:
      - { <<: *raft, published: { scaling: "1.93", rotation: "2.87", translation: "2.36", mix: "3.10" } }
      - { <<: *raft, label: "RAFT, final", condition: final, published: {} }
      - { <<: *gma, published: { scaling: "1.86", rotation: "2.64", translation: "2.31", mix: "3.02" } }
      - { <<: *gma, label: "GMA, final", condition: final, published: {} }
      - { <<: *former, published: {} }
      - { <<: *former, label: "FlowFormer, final", condition: final, published: {} }
      - *dis_clean
      - *dis_final
    columns:
      - { label: scaling, metric: epe, region: scale }
      - { label: "scaling, object", metric: epe_object, region: scale }
      - { label: rotation, metric: epe, region: rotation }
      - { label: "rotation, object", metric: epe_object, region: rotation }
      - { label: translation, metric: epe, region: translation }
      - { label: "translation, object", metric: epe_object, region: translation }
      - { label: mix, metric: epe, region: mix }
      - { label: "mix, object", metric: epe_object, region: mix }
      - { label: attack, metric: epe, region: attack }
      - { label: "attack, object", metric: epe_object, region: attack }
  kitti:
    title: The same edits on KITTI
    caption: The supplement shows these edits, and leaves their figures to the main paper.
    presets: [paper]
    dataset: edited-kitti
    probe: stress
    rows:
      - { label: RAFT, method: stressed-raft }
      - { label: GMA, method: stressed-gma }
      - { label: FlowFormer, method: stressed-flowformer }
      - { method: dis }
    columns: *edits
  latitude:
    title: "Not in the paper: panoramas, by the object's latitude"
    caption: SEPE inside the object, in mrad. Each panorama is turned whole, so every latitude has the same objects.
    presets: [quick, full, paper]
    heading: method and edit
    dataset: edited-panoramas
    probe: stress
    metric: sepe_object
    own_methods:
      - { label: unedited, region: original }
      - { label: texture, region: texture }
      - { label: shape, region: shape }
      - { label: unseen, region: unseen }
      - { label: rotation, region: rotation }
    rows:
      - { label: "raft-v1, unedited", method: raft-start, region: original }
      - { label: "raft-v1, texture", method: raft-start, region: texture }
      - { label: "raft-v1, shape", method: raft-start, region: shape }
      - { label: "raft-v1, unseen", method: raft-start, region: unseen }
      - { label: "raft-v1, rotation", method: raft-start, region: rotation }
      - &prior { label: "prior-raft, unedited", method: prior-raft, region: original, presets: [full, paper] }
      - { <<: *prior, label: "prior-raft, texture", region: texture }
      - { <<: *prior, label: "prior-raft, shape", region: shape }
      - { <<: *prior, label: "prior-raft, unseen", region: unseen }
      - { <<: *prior, label: "prior-raft, rotation", region: rotation }
      - { label: "sphere:dis, unedited", method: "sphere:dis", region: original }
      - { label: "sphere:dis, texture", method: "sphere:dis", region: texture }
      - { label: "sphere:dis, shape", method: "sphere:dis", region: shape }
      - { label: "sphere:dis, unseen", method: "sphere:dis", region: unseen }
      - { label: "sphere:dis, rotation", method: "sphere:dis", region: rotation }
    columns:
      - { label: 0°, condition: 0°, best: false, digits: 1 }
      - { label: 30°, condition: 30°, best: false, digits: 1 }
      - { label: 60°, condition: 60°, best: false, digits: 1 }
      - { label: 85°, condition: 85°, best: false, digits: 1 }

pictures:
  figure_3: &figure
    title: "Figure 3: texture, shape and objects, on the final pass"
    caption: Pixels that the second frame hides are dimmed in the true flow, and those without truth are black.
    presets: [quick, full]
    kind: edits
    shown: { edits: &shown [original, texture, shape, seen, unseen], condition: final }
    data: { test pair: edited }
    methods: { RAFT: stressed-raft }
  figure_3_kitti: { <<: *figure, title: "Figure 3: KITTI", shown: { edits: *shown }, data: { test pair: edited-kitti }, presets: [paper] }
  figure_4:
    <<: *figure
    title: "Figure 4: on the clean pass, with each network's flow"
    presets: [quick, full, paper]
    shown: { edits: *shown, condition: clean }
    methods: { RAFT: stressed-raft, GMA: stressed-gma, FlowFormer: stressed-flowformer }
  figure_5:
    <<: *figure
    title: "Figure 5: affine edits"
    presets: [quick, full, paper]
    shown: { edits: [attack, scale, rotation, translation, mix], condition: clean }
  panorama:
    <<: *figure
    title: Edits of a panorama, at 60° north
    presets: [quick, full, paper]
    shown: { edits: [original, texture, shape, unseen, rotation], condition: 60° }
    data: { test pair: edited-panoramas }
    methods: { "sphere:dis": "sphere:dis" }

claims:
  - &shape
    claim: Shape hurts RAFT more than texture
    kind: main
    method: stressed-raft
    baseline: stressed-raft
    dataset: edited
    probe: stress
    condition: clean
    metric: epe
    region: shape
    against: { region: texture }
    expect: higher
    published: [0.83, 1.76]
  - &of_gma { <<: *shape, kind: other, claim: Shape hurts GMA more than texture, method: stressed-gma, baseline: stressed-gma, published: [0.71, 1.60], presets: [paper] }
  - &of_former { <<: *of_gma, claim: Shape hurts FlowFormer more than texture, method: stressed-flowformer, baseline: stressed-flowformer, published: [0.54, 1.37], presets: [quick, full, paper] }
  - { <<: *shape, claim: Unseen objects hurt RAFT more than seen ones, region: unseen, against: &seen { region: seen }, published: [2.24, 6.8] }
  - { <<: *of_gma, claim: Unseen objects hurt GMA more than seen ones, region: unseen, against: *seen, published: [2.31, 6.72] }
  - { <<: *of_former, claim: Unseen objects hurt FlowFormer more than seen ones, region: unseen, against: *seen, published: [2.27, 6.94] }
  - { <<: *shape, kind: other, claim: Rotation raises RAFT's EPE, region: rotation, against: { region: original }, published: null }
  - { <<: *shape, kind: other, claim: Rotation hurts RAFT more than scaling, region: rotation, against: &scale { region: scale }, published: [1.93, 2.87] }
  - { <<: *shape, kind: other, claim: Rotation hurts RAFT more than translation, region: rotation, against: &shift { region: translation }, published: [2.36, 2.87] }
  - { <<: *of_gma, claim: Rotation hurts GMA more than scaling, region: rotation, against: *scale, published: [1.86, 2.64] }
  - { <<: *of_gma, claim: Rotation hurts GMA more than translation, region: rotation, against: *shift, published: [2.31, 2.64] }
  - &inside
    claim: Inside the object, shape hurts RAFT more than texture
    kind: control
    method: stressed-raft
    baseline: stressed-raft
    dataset: edited
    probe: stress
    metric: epe_object
    region: shape
    against: { region: texture }
    expect: higher
  - { <<: *inside, claim: RAFT follows an unseen object worse than a seen one, region: unseen, against: *seen }

reasons:
  presets: [full]
  FlowFormer more than seen: >-
    The narrow FlowFormer follows both kinds of inserted object about equally badly, and they cover little of the frame.
  more than scaling: >-
    Our objects are large, so scaling them by 0.3 to 2 moves their pixels much further than turning them by up to 30° does.
