# Each rule of the analysis runs a step of scca/pipeline/steps.py, and simulates nothing. A rule's
# trigger is an input that is renewed whenever the rule's receipt shows that its results are damaged,
# or were made for another config. Only `merge` is worth submitting to a queue.


rule merge:
    """Estimates with errors for each point"""
    input:
        _scca.computed,
        _scca.trigger("merge"),
    output:
        estimates=directory(_OUT / "work/merged.zarr"),
        histograms=directory(_OUT / "histograms.zarr"),
        receipt=_OUT / "work/merge.json",
    log:
        _OUT / "logs/merge.log",
    threads: _scca.job_cores
    resources:
        **_scca.merge_resources,
    run:
        _scca.run.step("merge", wildcards, input, log, threads)


rule fit:
    """Exponents for each curve"""
    input:
        _OUT / "work/merged.zarr",
        _scca.trigger("fit"),
    output:
        fits=directory(_OUT / "work/fitted.zarr"),
        receipt=_OUT / "work/fit.json",
    log:
        _OUT / "logs/fit.log",
    localrule: True
    run:
        _scca.run.step("fit", wildcards, input, log, threads)


rule compare:
    """Limits at infinite t, predictions and verdicts"""
    input:
        _OUT / "work/merged.zarr",
        _OUT / "work/fitted.zarr",
        _scca.trigger("compare"),
    output:
        verdicts=directory(_OUT / "work/compared.zarr"),
        receipt=_OUT / "work/compare.json",
    log:
        _OUT / "logs/compare.log",
    localrule: True
    run:
        _scca.run.step("compare", wildcards, input, log, threads)


rule plot:
    """The figures, as PNG and PDF"""
    input:
        _OUT / "work/compared.zarr",
        _scca.trigger("plot"),
    output:
        figures=_scca.figures,
        receipt=_OUT / "work/plot.json",
    log:
        _OUT / "logs/plot.log",
    localrule: True
    threads: _scca.local_cores
    run:
        _scca.run.step("plot", wildcards, input, log, threads)
