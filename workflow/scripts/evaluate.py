from pathlib import Path

from panomotion.pipeline.job import running_on_devices

with running_on_devices(snakemake.log[0], snakemake.params, snakemake.threads) as devices:
    from panomotion.pipeline.evaluate import evaluate

    folder = Path(snakemake.output.scores).parent
    evaluate(snakemake.params.job, folder, devices[0], snakemake.output.get("flow"))
