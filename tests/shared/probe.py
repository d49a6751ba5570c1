"""Digests of blocks that reach every path of the kernels. It needs no workflow."""

import hashlib

from scca.measurements.current import CURRENT
from scca.measurements.rare_events import RARE
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point

CASES = [
    (0.3, 0.6, 400),  # a ring and a light cone, both packed
    (0.3, (0.6, 0.4), 200),
    (0.3, 1, 520),  # no vacancies
    (0.5, 1, 3),
    ((0.7, 0.2), 0.9, 99),
    ((0.75, 0.25), 0.5, 390),  # packed to a length that differs between two lanes
    ((0.7, 0.2), (0.999995, 1), 645),  # a vacancy in some lanes, and none in others
]


def digest(rows):
    listed = [(key, row.start, row.values.round(8).tolist()) for key, row in sorted(rows.items())]
    return hashlib.sha256(repr(listed).encode()).hexdigest()[:16]


def digests():
    found = []
    for gamma, rho, t in CASES:
        point = Point.of(gamma=gamma, rho=rho, b=0.2, t=t)
        work = [(CURRENT, "J", [None]), (SPATIAL, "x", [None])]
        for measurement, channel, more in work + [(RARE, "lam=0.5", [])] * (not point.biased):
            keys = [(channel, k) for k in (*range(9), 128)]
            found.append(digest(measurement.compute(measurement.series(point, 0, *more), keys)))
    return found


if __name__ == "__main__":
    from scca.automaton.movers import SAMPLES

    print(SAMPLES, *digests())
