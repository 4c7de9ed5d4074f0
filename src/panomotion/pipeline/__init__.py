"""What the Snakemake rules plan and run. `config`, `studies`, `plan` and `reuse` import nothing heavy."""
