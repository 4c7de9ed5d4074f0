from pathlib import Path

from panomotion.pipeline.job import running
from panomotion.report.build import publish

with running(snakemake.log[0]):
    publish(snakemake.params.studies, Path(snakemake.output.page).parent, snakemake.params.preset)
