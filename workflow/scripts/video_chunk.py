from panomotion.pipeline.gpus import claimed
from panomotion.pipeline.job import running
from panomotion.pipeline.videos import estimate_chunk

with (
    running(snakemake.log[0], snakemake.threads),
    claimed(snakemake.params.device, snakemake.params.job["gpus"]) as devices,
):
    estimate_chunk(snakemake.params.job, int(snakemake.wildcards.chunk), devices[0])
