# snakemake leaderboard flow_r --cores 2 --configfile examples/farneback.yaml
methods:
  farneback: examples.farneback.flow
  sphere-farneback:
    method: sphere:examples.farneback.flow
    options: { window: 11 }
