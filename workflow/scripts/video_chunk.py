from panomotion.pipeline.job import running
from panomotion.pipeline.videos import estimate_chunk

with running(snakemake.log[0], snakemake.threads):
    estimate_chunk(snakemake.params.job, int(snakemake.wildcards.chunk), snakemake.params.device)
