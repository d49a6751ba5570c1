"""What a Dask worker runs."""

import time
from collections.abc import Sequence

import numpy as np

from scca import __version__
from scca.store.series import REVISION, Key, Row, Series, channel_lam
from scca.support.errors import UserError


def version() -> str:
    """What must be the same on every worker."""
    return f"{__version__} (revisions {'.'.join(map(str, REVISION.values()))})"


def compute(series: Series, keys: Sequence[Key], expected: str) -> tuple[dict[Key, Row], float]:
    """Return the rows and the seconds that they took."""
    if version() != expected:  # a worker may join after the cluster was checked
        raise UserError(f"a Dask worker has scca {version()}, but this run has {expected}")
    start = time.perf_counter()
    if series.kind == "exact":
        rows = _exact(series, keys)
    else:
        from scca.measurements.sampling import sample

        rows = sample(series, keys)
    return rows, time.perf_counter() - start


def _exact(series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
    from scca.exact.generating import scgf
    from scca.exact.law import law

    fields = [key for key in keys if key[0] != "pmf"]
    values = scgf(series.point, [channel_lam(channel) for channel, _ in fields])
    rows = {key: Row(0, np.array([value])) for key, value in zip(fields, values, strict=True)}
    if len(fields) < len(keys):
        rows["pmf", 0] = Row(*law(series.point))
    return rows
