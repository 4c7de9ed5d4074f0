title: The narrow planar networks that ship with the package

methods:
  # The start of the papers' studies. In a preset with released weights it is the authors' checkpoint.
  raft-start: { method: raft, weights: raft-v1 }

models:
  planar-raft: &raft
    kind: pretrain
    network: raft
    budget: raft
    data: [pretraining]
    augment: [photometric, flips]
    presets: [smoke, full]
  # `raft-v1`: it goes on with larger crops and plain regions, which whole panoramas need.
  planar-raft-final: &final
    <<: *raft
    start: planar-raft
    budget: raft-final
    augment: [blank, photometric, flips]
    presets: [full]
  # The `raft` that ships: it goes on with a camera's flaws and long strides, as the `sphere` wrapper shows them.
  planar-raft-filmed: { <<: *final, start: raft-start, budget: raft-filmed, data: [filmed-views, pretraining] }
  planar-raft-small: { <<: *raft, network: raft-small, budget: raft-small, presets: [full] }
  # These three share RAFT's encoders, and so start from them.
  planar-gma: { <<: *final, network: gma, budget: gma, start: planar-raft-final }
  planar-csflow: { <<: *final, network: csflow, budget: csflow, start: raft-start }
  planar-skflow: { <<: *raft, network: skflow, budget: skflow, start: planar-raft, presets: [full] }
  # Its encoders are new, and its update starts as GMA's.
  planar-flowformer: { <<: *raft, network: flowformer, budget: flowformer, start: gma, presets: [full] }
  planar-pwcnet: { <<: *raft, network: pwcnet, budget: pwcnet, presets: [full] }
  planar-liteflownet: { <<: *raft, network: liteflownet, budget: liteflownet, presets: [full] }
  planar-mended-dis: { kind: mend, network: mended-dis, budget: mended-dis, data: [filmed-windows], presets: [smoke, full] }
