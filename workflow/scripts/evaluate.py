from pathlib import Path

from panomotion.pipeline.evaluate import evaluate
from panomotion.pipeline.gpus import claimed
from panomotion.pipeline.job import running

with (
    running(snakemake.log[0], snakemake.threads),
    claimed(snakemake.params.device, snakemake.params.job["gpus"]) as devices,
):
    folder = Path(snakemake.output.scores).parent
    evaluate(snakemake.params.job, folder, devices[0], snakemake.output.get("flow"))
