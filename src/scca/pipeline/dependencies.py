"""What the results of each step depend on. A step runs again if that changes."""

from typing import Any

from scca.pipeline.step import Basis


def of_estimates(basis: Basis) -> list[Any]:
    """All that decides the samples, and the highest order of their cumulants."""
    keys = _keys(basis)
    del keys["title"]
    max_order = keys.pop("analysis")["max_order"]
    return [basis.software.analysis, keys, max_order]


def of_fits(basis: Basis) -> list[Any]:
    """The estimates, and how they are analysed."""
    return [of_estimates(basis), _keys(basis)["analysis"]]


def of_dataset(basis: Basis) -> list[Any]:
    """The fits and the title."""
    return [of_fits(basis), basis.config.title]


def of_figures(basis: Basis) -> list[Any]:
    """The fits, and the code that draws them."""
    return [of_fits(basis), basis.software.report]


def of_report(basis: Basis) -> list[Any]:
    """The figures and the title."""
    return [of_figures(basis), basis.config.title]


def of_histories(basis: Basis) -> list[Any]:
    """All that decides the histories."""
    keys = _keys(basis)
    return [basis.software.analysis, keys["seed"], keys["grid"], keys["histories"]]


def of_observable(basis: Basis) -> list[Any]:
    """All that decides the samples of one observable, and how they are analysed."""
    keys = _keys(basis)
    own_keys = keys["observables"][basis.observable]
    dimensions = list(own_keys["parameters"])  # a digest ignores the order of a mapping
    shared_keys = [keys["seed"], keys["grid"], keys["analysis"]]
    return [basis.software.analysis, shared_keys, own_keys, dimensions]


def of_observables_figure(basis: Basis) -> list[Any]:
    """The dataset of one observable, and the code that draws it."""
    return [of_observable(basis), basis.software.report]


def _keys(basis: Basis) -> dict[str, Any]:
    """The keys of the config, with the state of each observable's code and files."""
    keys = basis.config.portable()
    for name, observable in basis.config.observables.items():
        keys["observables"][name]["code"] = observable.code.digest, observable.code.variant
    return keys
