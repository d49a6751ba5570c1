# Snakemake applies this profile to scca's own workflow.
force-use-threads: true # a job only waits for workers, so it needs no process of its own
scheduler: greedy # the default starts a solver whenever a job ends
nolock: true # scca locks the output itself, in a way that no kill outlives
rerun-incomplete: true
