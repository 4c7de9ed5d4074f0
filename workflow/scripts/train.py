from panomotion.pipeline.gpus import claimed
from panomotion.pipeline.job import running
from panomotion.pipeline.train import train_model

with running(snakemake.log[0]), claimed(snakemake.params.device, snakemake.params.job["gpus"]) as devices:
    train_model(snakemake.params.job, devices, snakemake.threads)
