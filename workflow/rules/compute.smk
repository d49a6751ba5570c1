# One rule for each measurement. A job takes a batch of points, and computes on Dask workers what
# the store lacks.
from scca.measurements.registry import MEASUREMENTS

for measurement in MEASUREMENTS:

    rule:
        name:
            measurement.rule
        output:
            PLAN.receipt(measurement.kind, "{batch}"),
        log:
            f"logs/{measurement.rule}-{{batch}}.log",
        priority: measurement.priority
        conda:
            "../../environment.yml"
        threads: batch_threads
        resources:
            runtime=batch_minutes,
            mem_mb=batch_megabytes,
        shell:
            JOB
