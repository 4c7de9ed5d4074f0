# snakemake --profile workflow/profiles/generic, for other schedulers. These commands are PBS Professional's.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb:ngpus={resources.gpu} -l walltime={resources.runtime}:00
cluster-generic-cancel-cmd: qdel
jobs: 100
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
groups: [plot=report, study_tables=report]
group-components: [report=4]
