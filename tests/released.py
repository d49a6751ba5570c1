"""Open what a release made, and compare with it."""

import tarfile

import numpy as np
import yaml
from helpers import Sweep


def assert_same(now, then, name):
    """Floats may differ by rounding, as they do between CPUs. All else is identical."""
    now, then = np.asarray(now), np.asarray(then)
    assert now.shape == then.shape, name
    if then.dtype.kind == "f":
        # The KPZ scaling function comes from adaptive steps, which differ between CPUs too.
        least = 1e-10 if name == "correlation_asymptotic" else 1e-13
        np.testing.assert_allclose(now, then, rtol=1e-9, atol=least, err_msg=name)
    else:
        assert now.tolist() == then.tolist(), name


def assert_same_results(now, then, name):
    if "dims" in then:
        assert (now["dims"], now["dtype"]) == (then["dims"], then["dtype"]), name
        assert_same(now["values"], then["values"], name)
    else:
        for key in then:
            assert_same_results(now[key], then[key], f"{name} {key}")


def unpacked(release, folder, *, unpack=True):
    if unpack:
        with tarfile.open(release / "output.tar.xz") as archive:
            archive.extractall(folder, filter="data")
    return Sweep(folder, yaml.safe_load((release / "config.yaml").read_text()))


def stored_files(sweep):
    paths = sorted(sweep.output.glob("store/*/*/*/*"))
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}
