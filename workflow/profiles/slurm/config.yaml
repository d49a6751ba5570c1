# scca run FILE --profile slurm
# Each job starts Dask workers on its own node. The rules request time and memory.
executor: scca-slurm # Snakemake's own, with scca's watch on the queue
jobs: 100
local-cores: 2 # for the fits, the figures and the report
retries: 5 # a job that reaches its time limit resumes where it stopped
keep-going: true
latency-wait: 60
