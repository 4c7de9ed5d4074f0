from panomotion.pipeline.job import running_on_devices

with running_on_devices(snakemake.log[0], snakemake.params, snakemake.threads) as devices:
    from panomotion.pipeline.stores import make_store

    make_store(snakemake.params.job, devices[0])
