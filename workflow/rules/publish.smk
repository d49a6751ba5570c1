# The last rules of every sweep, even of one with observables alone.


rule label:
    """The dataset, with its title and its other attributes"""
    input:
        _OUT / "work/compared.zarr",
        _scca.trigger("label"),
    output:
        dataset=directory(_OUT / "sweep.zarr"),
        receipt=_OUT / "work/label.json",
    log:
        _OUT / "logs/label.log",
    priority: 1
    localrule: True
    run:
        _scca.run.step("label", wildcards, input, log, threads)


rule report:
    """The page and the tables"""
    input:
        _OUT / "sweep.zarr",
        _scca.figures,
        _scca.observable_datasets,
        _scca.observable_figures,
        _scca.trigger("report"),
    output:
        page=_OUT / "report.html",
        summary=_OUT / "summary.csv",
        curves=_OUT / "curves.csv",
        overview=_OUT / "work/overview.txt",
        receipt=_OUT / "work/report.json",
    log:
        _OUT / "logs/report.log",
    localrule: True
    run:
        _scca.run.step("report", wildcards, input, log, threads)
