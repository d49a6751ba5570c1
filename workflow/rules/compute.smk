# Each job takes a batch of points, and computes on Dask workers what the store lacks.


rule simulate:
    output:
        PLAN.receipt("plain", "{batch}"),
    log:
        "logs/simulate-{batch}.log",
    conda:
        "../../environment.yml"
    threads: batch_threads
    resources:
        runtime=batch_minutes,
        mem_mb=batch_megabytes,
    shell:
        JOB


use rule simulate as sample_rare with:
    output:
        PLAN.receipt("rare", "{batch}"),
    log:
        "logs/sample_rare-{batch}.log",


use rule simulate as solve_exact with:
    output:
        PLAN.receipt("exact", "{batch}"),
    log:
        "logs/solve_exact-{batch}.log",
    priority: 1
