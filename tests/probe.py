"""Print a digest of some counts. It needs no workflow, so it also runs under QEMU."""

import hashlib

from scca.measurements.current import CURRENT
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point

digest = hashlib.sha256()
# A ring and a light cone, both packed; a ring with no vacancies; and biased scattering.
for gamma, rho, t in [
    (0.3, 0.6, 400),
    (0.3, (0.6, 0.4), 200),
    (0.3, 1, 520),
    ((0.7, 0.2), 0.9, 99),
]:
    for measurement, channel in [(CURRENT, "J"), (SPATIAL, "x")]:
        series = measurement.series(Point.of(gamma=gamma, rho=rho, b=0.2, t=t), 0, None)
        for row in measurement.compute(series, [(channel, k) for k in range(8)]).values():
            digest.update(repr((row.start, row.values.tolist())).encode())
print(digest.hexdigest())
