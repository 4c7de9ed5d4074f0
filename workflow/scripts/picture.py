from pathlib import Path

from panomotion.pipeline.job import running_on_devices

with running_on_devices(snakemake.log[0], snakemake.params, snakemake.threads) as devices:
    from panomotion.pipeline.pictures import draw_picture

    draw_picture(snakemake.params.job, Path(snakemake.output.picture), devices[0])
