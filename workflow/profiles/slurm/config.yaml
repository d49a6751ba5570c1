# scca run FILE --profile slurm
# Each job starts Dask workers on its own node. The rules request time and memory.
executor: slurm
jobs: 100
retries: 5 # a job that reaches its time limit resumes where it stopped
keep-going: true
latency-wait: 60
