# Each measurement has one rule, and one more for the pieces of its heavy points. A job takes a batch
# of points, and has Dask workers compute what the store lacks.
for _computing in _SCCA.computing:

    rule:
        name:
            _computing.name
        input:
            _SCCA.earlier_pieces,
        output:
            _SCCA.receipt(_computing.step, "{batch,[0-9a-f]+}"),
        log:
            _SCCA.log(_computing.name + "-{batch}"),
        priority: _computing.priority
        threads: _SCCA.threads
        resources:
            **_SCCA.batch_resources,
        run:
            _SCCA.compute(wildcards.batch, output, log)
