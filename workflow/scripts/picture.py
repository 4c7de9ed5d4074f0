from pathlib import Path

from panomotion.pipeline.gpus import claimed
from panomotion.pipeline.job import running
from panomotion.pipeline.pictures import draw_picture

with (
    running(snakemake.log[0], snakemake.threads),
    claimed(snakemake.params.device, snakemake.params.job["gpus"]) as devices,
):
    draw_picture(snakemake.params.job, Path(snakemake.output.picture), devices[0])
