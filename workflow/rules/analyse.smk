# These rules read the store and simulate nothing.


rule merge:
    """Estimates with errors for each point"""
    input:
        _SCCA.batch_receipts(),
    output:
        _SCCA.receipt("merge"),
    log:
        _SCCA.log("merge"),
    threads: _SCCA.threads
    resources:
        **_SCCA.analysis_resources,
    run:
        _SCCA.merge(output, log)


rule fit:
    """Exponents and limits for each curve"""
    input:
        _SCCA.receipt("merge"),
    output:
        _SCCA.receipt("fit"),
    log:
        _SCCA.log("fit"),
    resources:
        **_SCCA.analysis_resources,
    run:
        _SCCA.analyse("fit", output, log)


rule compare:
    """Predictions, verdicts and sweep.zarr"""
    input:
        _SCCA.receipt("merge"),
        _SCCA.receipt("fit"),
    output:
        _SCCA.receipt("compare"),
    log:
        _SCCA.log("compare"),
    resources:
        **_SCCA.analysis_resources,
    run:
        _SCCA.analyse("compare", output, log)


rule label:
    """The title and the other attributes of sweep.zarr"""
    input:
        _SCCA.receipt("compare"),
    output:
        _SCCA.receipt("label"),
    log:
        _SCCA.log("label"),
    priority: 1
    localrule: True
    run:
        _SCCA.analyse("label", output, log)


rule plot:
    """One set of figures"""
    input:
        _SCCA.figure_inputs,
    output:
        _SCCA.figure_receipt("{figures}"),
    log:
        _SCCA.log("plot-{figures}"),
    wildcard_constraints:
        figures="|".join(_SCCA.figure_sets),
    resources:
        **_SCCA.analysis_resources,
    run:
        _SCCA.analyse("plot", output, log, wildcards.figures)


rule report:
    """report.html and summary.csv"""
    input:
        _SCCA.receipt("compare"),
        _SCCA.receipt("label"),
        [_SCCA.figure_receipt(figures) for figures in _SCCA.figure_sets],
    output:
        _SCCA.receipt("report"),
    log:
        _SCCA.log("report"),
    resources:
        **_SCCA.analysis_resources,
    run:
        _SCCA.analyse("report", output, log)
