title: PriOr-Flow's released checkpoints
order: 2
summary: The authors' three checkpoints on their test sets, with no training.
presets: [paper]

methods:
  released-things: { method: prior-raft, weights: prior-raft-eft }
  released-city: { method: prior-raft, weights: prior-raft-city }
  released-weather: { method: prior-raft, weights: prior-raft-flowscape }

tables:
  released:
    title: PriOr-RAFT's row of Table 6
    caption: The authors' EPE does not wrap the error in u.
    heading: data set
    method: "released-{dataset}"
    rows:
      - { label: MPF EFT, dataset: things, published: { EPE unwrapped: "3.30", SEPE: "6.23" } }
      - { label: MPF City, dataset: city, published: { EPE unwrapped: "1.13", SEPE: "1.88" } }
      - { label: FlowScape, dataset: weather, published: { EPE unwrapped: "2.33", SEPE: "3.49" } }
    columns:
      - { label: EPE, metric: epe, best: false }
      - { label: EPE unwrapped, metric: epe_unwrapped, best: false }
      - { label: SEPE, metric: sepe, best: false }
