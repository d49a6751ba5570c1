# A job has Dask workers compute what the store lacks in a box of the grid. Each wildcard is a value,
# a pair such as 0.9~0.1, or a span such as 16..256. The store is no output, since Snakemake deletes
# outputs: a job leaves a receipt for it.
_BOX = _scca.box_pattern  # such as gamma={gamma}/rho={rho}/b={b}/t={t}
_PIECE = f"{_BOX}/blocks={{blocks,[^/]+}}"

_simulate = _scca.computing("simulate")
_sample_rare = _scca.computing("sample_rare")
_simulate_spatial = _scca.computing("simulate_spatial")
_solve_exact = _scca.computing("solve_exact")
_solve_spatial = _scca.computing("solve_spatial")


rule simulate:
    """Histograms of the current"""
    input:
        _simulate.inputs,
    output:
        _OUT / f"work/simulate/{_BOX}.json",
    log:
        _OUT / f"logs/simulate/{_BOX}.log",
    priority: _simulate.priority
    threads: _simulate.threads
    resources:
        **_simulate.resources,
    run:
        _simulate.run(wildcards, input, log, threads)


rule sample_rare:
    """Importance sampling of F_t(λ)"""
    input:
        _sample_rare.inputs,
    output:
        _OUT / f"work/sample_rare/{_BOX}.json",
    log:
        _OUT / f"logs/sample_rare/{_BOX}.log",
    priority: _sample_rare.priority
    threads: _sample_rare.threads
    resources:
        **_sample_rare.resources,
    run:
        _sample_rare.run(wildcards, input, log, threads)


rule simulate_spatial:
    """Correlations or profiles"""
    input:
        _simulate_spatial.inputs,
    output:
        _OUT / f"work/simulate_spatial/{_BOX}.json",
    log:
        _OUT / f"logs/simulate_spatial/{_BOX}.log",
    priority: _simulate_spatial.priority
    threads: _simulate_spatial.threads
    resources:
        **_simulate_spatial.resources,
    run:
        _simulate_spatial.run(wildcards, input, log, threads)


rule solve_exact:
    """The exact law and F_t(λ)"""
    input:
        _solve_exact.inputs,
    output:
        _OUT / f"work/solve_exact/{_BOX}.json",
    log:
        _OUT / f"logs/solve_exact/{_BOX}.log",
    priority: _solve_exact.priority
    threads: _solve_exact.threads
    resources:
        **_solve_exact.resources,
    run:
        _solve_exact.run(wildcards, input, log, threads)


rule solve_spatial:
    """The exact correlation or profile"""
    input:
        _solve_spatial.inputs,
    output:
        _OUT / f"work/solve_spatial/{_BOX}.json",
    log:
        _OUT / f"logs/solve_spatial/{_BOX}.log",
    priority: _solve_spatial.priority
    threads: _solve_spatial.threads
    resources:
        **_solve_spatial.resources,
    run:
        _solve_spatial.run(wildcards, input, log, threads)


# On a queue, a heavy point is cut into pieces: ranges of its blocks, which run side by side.
use rule simulate as simulate_piece with:
    output:
        _OUT / f"work/simulate/{_PIECE}.json",
    log:
        _OUT / f"logs/simulate/{_PIECE}.log",


use rule sample_rare as sample_rare_piece with:
    output:
        _OUT / f"work/sample_rare/{_PIECE}.json",
    log:
        _OUT / f"logs/sample_rare/{_PIECE}.log",


use rule simulate_spatial as simulate_spatial_piece with:
    output:
        _OUT / f"work/simulate_spatial/{_PIECE}.json",
    log:
        _OUT / f"logs/simulate_spatial/{_PIECE}.log",


use rule solve_exact as solve_exact_piece with:
    output:
        _OUT / f"work/solve_exact/{_PIECE}.json",
    log:
        _OUT / f"logs/solve_exact/{_PIECE}.log",


use rule solve_spatial as solve_spatial_piece with:
    output:
        _OUT / f"work/solve_spatial/{_PIECE}.json",
    log:
        _OUT / f"logs/solve_spatial/{_PIECE}.log",
