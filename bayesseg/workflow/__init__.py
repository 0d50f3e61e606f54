"""Plans the jobs of the Snakemake and Nextflow workflows, so that both do the same. Start at ``_plan.py``."""
