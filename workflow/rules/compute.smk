# One rule for each measurement. A job takes a batch of points, and has Dask workers compute what
# the store lacks.
for _measurement in _SCCA.measurements:

    rule:
        name:
            _measurement.rule
        output:
            _SCCA.receipt(_measurement.kind, "{batch,[0-9a-f]+}"),
        log:
            _SCCA.log(_measurement.rule + "-{batch}"),
        priority: _measurement.priority
        threads: _SCCA.threads
        resources:
            runtime=_SCCA.minutes,
            mem_mb=_SCCA.megabytes,
        run:
            _SCCA.compute(wildcards.batch, output, log)
