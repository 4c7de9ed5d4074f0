title: Statistics of the data
order: 9
summary: >-
  How natural the frames and the flow are, by the measures of the dissertation's Figure 4.5. Natural footage has a power
  spectrum that falls with a slope near −2, and derivatives that peak sharply at zero.

tables:
  statistics:
    title: Frames and flow
    caption: >-
      Over up to 200 pairs of each set. The dissertation gives FLOW360's slope for its test and training splits, and one
      range for the kurtosis of its spatial derivatives.
    measured_on: the data set of each row
    heading: data set
    probe: statistics
    own_datasets: true
    rows:
      - &city { label: embedded city, dataset: city, presets: [quick, full] }
      - &things { label: embedded things, dataset: things, presets: [quick, full] }
      - &both { label: embedded panoramas, dataset: panoramas, presets: [smoke] }
      - &large { label: "embedded, 1024×512", dataset: large, presets: [full] }
      - &planar { label: embedded planar, dataset: planar, presets: [quick, full] }
      - &sintel { label: Sintel, dataset: planar, presets: [paper] }
      - &mpf_city { label: MPF City, dataset: panoramas, presets: [paper] }
      - &flow360
        label: FLOW360
        published: { spectrum slope: "−2.30, −2.36", "kurtosis, x": 32.74 to 57.27, "kurtosis, y": 32.74 to 57.27 }
        published_only: true
        presets: [smoke, quick, full]
      - { <<: *flow360, dataset: flow360, published_only: false, presets: [paper] }
      - label: OmniFlowNet
        published: { "kurtosis, x": "373.55, 391.09", "kurtosis, y": "373.55, 391.09" }
        published_only: true
    columns:
      - { label: spectrum slope, metric: spectrum_slope, best: false }
      - { label: "kurtosis, x", metric: kurtosis_x, digits: 1, best: false }
      - { label: "kurtosis, y", metric: kurtosis_y, digits: 1, best: false }
      - { label: "kurtosis, time", metric: kurtosis_t, digits: 1, best: false }
      - { label: mean luminance, metric: mean_luminance, digits: 0, best: false }
      - { label: mean speed (px), metric: mean_speed, digits: 1, best: false }

plots:
  figure_4_5:
    title: "Figure 4.5: distributions of frames (above) and of flow (below)"
    kind: histograms
    probe: statistics
    own_datasets: true
    rows: [*city, *things, *both, *large, *planar, *sintel, *mpf_city, { label: FLOW360, dataset: flow360, presets: [paper] }]
    columns:
      - { label: luminance, metric: luminance }
      - { label: log₁₀ cycles per pixel, metric: spectrum }
      - { label: derivative in x (grey levels), metric: derivative_x }
      - { label: derivative in time (grey levels), metric: derivative_t }
      - { label: u (px), metric: u }
      - { label: speed (px), metric: speed }
      - { label: direction (°), metric: direction }
      - { label: derivative of u in x, metric: flow_derivative_u }
