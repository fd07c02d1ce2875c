# snakemake --workflow-profile slurm
# Add slurm_account and slurm_partition to default-resources if your site needs them.
executor: slurm
jobs: 100
local-cores: 2
keep-going: true
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
default-resources:
  mem_mb: 1000
  runtime: 10
set-resources:
  solve: {mem_mb: 4000, runtime: 60}
  witness: {mem_mb: 4000, runtime: 240}
  prove: {mem_mb: 4000, runtime: 240}
  check: {mem_mb: 2000, runtime: 10}
