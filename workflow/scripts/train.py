from panomotion.pipeline.job import running
from panomotion.pipeline.train import train_model

with running(snakemake.log[0]):
    train_model(snakemake.params.job, snakemake.params.device, snakemake.threads)
