title: The narrow planar networks that ship with the package

models:
  planar-raft: &raft
    kind: pretrain
    network: raft
    budget: raft
    data: [pretraining]
    augment: [photometric, flips]
    presets: [smoke, full]
  planar-raft-small: { <<: *raft, network: raft-small, budget: raft-small, presets: [full] }
  # These two share RAFT's encoders, and so start from them.
  planar-gma: { <<: *raft, network: gma, budget: gma, start: planar-raft, presets: [full] }
  planar-skflow: { <<: *raft, network: skflow, budget: skflow, start: planar-raft, presets: [full] }
  planar-pwcnet: { <<: *raft, network: pwcnet, budget: pwcnet, presets: [full] }
  planar-liteflownet: { <<: *raft, network: liteflownet, budget: liteflownet, presets: [full] }
