from pathlib import Path

from panomotion.pipeline.job import running
from panomotion.pipeline.pictures import draw_picture

with running(snakemake.log[0], snakemake.threads):
    draw_picture(snakemake.params.job, Path(snakemake.output.picture), snakemake.params.device)
