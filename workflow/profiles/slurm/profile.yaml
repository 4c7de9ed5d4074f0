# snakemake --profile workflow/profiles/slurm. Rules state their own needs; docs/clusters.md says how to change them.
executor: slurm
jobs: 100
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
groups: [plot=report, study_tables=report]
group-components: [report=4]
# default-resources: { slurm_account: my-account, slurm_partition: my-partition }
