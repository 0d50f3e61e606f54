# This needs snakemake-executor-plugin-slurm. Each rule states its own memory and time.
# Add slurm_account and slurm_partition under default-resources if your cluster asks for them.
# On a cluster without job accounting, also give --slurm-status-command squeue.
executor: slurm
jobs: 100
latency-wait: 30
default-resources:
  mem_mb: 2000
  runtime: 30
