from panomotion.pipeline.job import running
from panomotion.pipeline.stores import make_store

with running(snakemake.log[0], snakemake.threads):
    make_store(snakemake.params.job, snakemake.params.device)
