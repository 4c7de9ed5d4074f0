from panomotion.pipeline.job import running_on_devices

with running_on_devices(snakemake.log[0], snakemake.params, snakemake.threads) as devices:
    from panomotion.pipeline.videos import estimate_chunk

    estimate_chunk(snakemake.params.job, int(snakemake.wildcards.chunk), devices[0])
