"""The scattering is solved once for a scan over b."""

import pytest
from enumeration import enumerate_rule

from scca import exact
from scca.exact import law


def test_a_scan_over_b_solves_the_scattering_once():
    law._crossings.cache_clear()
    rho = (0.4, 0.7)
    for b in [(0, 0), (0.5, -0.2), (1, 1), (0, 0)]:
        expected = enumerate_rule(0.3, rho, b, 3)
        found = exact.pmf(gamma=0.3, rho=rho, b=b, t=3)
        assert found.values == pytest.approx(expected, abs=1e-14)
    assert law._crossings.cache_info().misses == 1
