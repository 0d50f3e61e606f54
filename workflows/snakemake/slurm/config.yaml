# Needs snakemake-executor-plugin-slurm. Add slurm_account and slurm_partition if your cluster asks for them.
# On a cluster without job accounting, also give --slurm-status-command squeue.
executor: slurm
jobs: 100
latency-wait: 30
default-resources:
  mem_mb: 2000
  runtime: 30
set-resources:
  train:
    mem_mb: 4000
    runtime: 240
