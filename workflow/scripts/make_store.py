from panomotion.pipeline.gpus import claimed
from panomotion.pipeline.job import running
from panomotion.pipeline.stores import make_store

with (
    running(snakemake.log[0], snakemake.threads),
    claimed(snakemake.params.device, snakemake.params.job["gpus"]) as devices,
):
    make_store(snakemake.params.job, devices[0])
