from pathlib import Path

from panomotion.pipeline.evaluate import evaluate
from panomotion.pipeline.job import running

with running(snakemake.log[0], snakemake.threads):
    folder = Path(snakemake.output.scores).parent
    evaluate(snakemake.params.job, folder, snakemake.params.device, snakemake.output.get("flow"))
