# Only a sweep with histories has these rules. A job's t is the last time of its curves.
_sample_histories = _scca.computing("sample_histories")


rule sample_histories:
    """Both currents at all of a curve's times"""
    input:
        _sample_histories.inputs,
    output:
        _OUT / f"work/sample_histories/{_BOX}.json",
    log:
        _OUT / f"logs/sample_histories/{_BOX}.log",
    priority: _sample_histories.priority
    threads: _sample_histories.threads
    resources:
        **_sample_histories.resources,
    run:
        _sample_histories.run(wildcards, input, log, threads)


use rule sample_histories as sample_histories_piece with:
    output:
        _OUT / f"work/sample_histories/{_PIECE}.json",
    log:
        _OUT / f"logs/sample_histories/{_PIECE}.log",


rule gather_histories:
    """The histories of all the curves, in one dataset"""
    input:
        _sample_histories.computed,
        _scca.trigger("gather_histories"),
    output:
        histories=directory(_OUT / "histories.zarr"),
        receipt=_OUT / "work/gather_histories.json",
    log:
        _OUT / "logs/gather_histories.log",
    resources:
        **_scca.merge_resources,
    run:
        _scca.run.step("gather_histories", wildcards, input, log, threads)
