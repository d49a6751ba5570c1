"""Counts that reach every path of the kernels. kernels.json is what the release 022a2c7 prints."""

import hashlib
import json

import scca

CASES = [
    (0.5, 1, 0, 600, None),
    (0.3, 1, 0.2, 1003, 4100),
    (0.3, 0.999999, 0, 515, None),
    (0.5, 0.5, 0, 700, None),
    (1, 0.5, 0.6, 64, 1000),
    (0.5, 0.7, 0.9, 1, None),
    (0.25, 1, (0.5, -0.5), 1100, None),
    (0.5, 1, (1, -1), 48, None),
    (0.5, (1, 0.4), 0, 700, None),
]
digests = []
for gamma, rho, b, t, length in CASES:
    counts = scca.simulate(gamma=gamma, rho=rho, b=b, t=t, length=length, rings=9000, lam=0).counts
    digests.append(hashlib.sha256(repr(counts.values.tolist()).encode()).hexdigest()[:16])
print(json.dumps(digests))
