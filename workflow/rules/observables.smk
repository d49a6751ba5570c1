# Only a sweep with observables has these rules. A job of `observe` takes all the parameters of its
# observable.
_observe = _scca.computing("observe")
_OBSERVABLE = f"{{observable,{'|'.join(_scca.observables)}}}"


rule observe:
    """Samples of a user's function"""
    input:
        _observe.inputs,
    output:
        _OUT / f"work/observe/observable={_OBSERVABLE}/{_BOX}.json",
    log:
        _OUT / f"logs/observe/observable={_OBSERVABLE}/{_BOX}.log",
    priority: _observe.priority
    threads: _observe.threads
    resources:
        **_observe.resources,
    run:
        _observe.run(wildcards, input, log, threads)


use rule observe as observe_piece with:
    output:
        _OUT / f"work/observe/observable={_OBSERVABLE}/{_PIECE}.json",
    log:
        _OUT / f"logs/observe/observable={_OBSERVABLE}/{_PIECE}.log",


rule gather_observable:
    """The estimates of one observable at all the points, in one dataset"""
    input:
        _observe.computed,
        _scca.trigger("gather_observable"),
    output:
        dataset=directory(_OUT / f"observables/{_OBSERVABLE}.zarr"),
        receipt=_OUT / f"work/gather_observable/{_OBSERVABLE}.json",
    log:
        _OUT / f"logs/gather_observable/{_OBSERVABLE}.log",
    localrule: True
    run:
        _scca.run.step("gather_observable", wildcards, input, log, threads)


rule plot_observable:
    """The figure of one observable, as PNG and PDF"""
    input:
        _OUT / "observables/{observable}.zarr",
        _scca.trigger("plot_observable"),
    output:
        png=_OUT / f"figures/observable_{_OBSERVABLE}.png",
        pdf=_OUT / f"figures/observable_{_OBSERVABLE}.pdf",
        receipt=_OUT / f"work/plot_observable/{_OBSERVABLE}.json",
    log:
        _OUT / f"logs/plot_observable/{_OBSERVABLE}.log",
    localrule: True
    run:
        _scca.run.step("plot_observable", wildcards, input, log, threads)


if "compare" not in _scca.steps:

    rule merge:
        """The grid alone, which is all that sweep.zarr then holds"""
        input:
            _scca.computed,
            _scca.trigger("merge"),
        output:
            grid=directory(_OUT / "work/compared.zarr"),
            receipt=_OUT / "work/merge.json",
        log:
            _OUT / "logs/merge.log",
        localrule: True
        run:
            _scca.run.step("merge", wildcards, input, log, threads)
