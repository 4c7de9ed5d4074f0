title: The narrow planar networks that ship with the package

models:
  planar-raft: &raft
    kind: pretrain
    network: raft
    budget: raft
    data: [pretraining]
    augment: [photometric, flips]
    presets: [smoke, full]
  planar-raft-small: { <<: *raft, network: raft-small, budget: raft-small }
  # These two share RAFT's encoders, and so start from them.
  planar-gma: { <<: *raft, network: gma, budget: gma, start: planar-raft }
  planar-skflow: { <<: *raft, network: skflow, budget: skflow, start: planar-raft }
  planar-pwcnet: { <<: *raft, network: pwcnet, budget: pwcnet }
  planar-liteflownet: { <<: *raft, network: liteflownet, budget: liteflownet }
