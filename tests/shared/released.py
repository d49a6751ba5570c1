"""Open what a release made, and compare with it."""

import shutil
import tarfile
from functools import partial

import numpy as np
import yaml
from helpers import DATA, Sweep, once, snakemake

# For each flag, the variables that releases up to 0.3 gave even where it was false.
WITHHELD = {
    "scgf_reliable": "scgf scgf_err tilted_current tilted_current_err rate rate_err",
    "cumulant_reliable": "cumulant_err",
    "peak_reliable": "peak_width_err",
    "covariance_reliable": "covariance_err",
    "exponent_power_law": "exponent_err",
    **{f"kappa{order}_reliable": f"kappa{order}_err" for order in range(1, 9)},
}


def without_unreliable(then, now):
    """A released dataset or table, with NaN for each number that is now flagged as unreliable."""
    then = then.copy(deep=True)
    for flag, names in WITHHELD.items():
        for name in set(names.split()) & set(then):
            then[name] = then[name].where(now[flag])
    return then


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
        for flag, names in WITHHELD.items():
            for key in set(names.split()) & set(then):
                then[key]["values"] = np.where(now[flag]["values"], then[key]["values"], np.nan)
        for key in then:
            assert_same_results(now[key], then[key], f"{name} {key}")


def unpacked(release, folder):
    """Unpack the output of a release, which is named by its folder in tests/data."""
    with tarfile.open(DATA / release / "output.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return Sweep(folder, config_of(release))


def config_of(release):
    return yaml.safe_load((DATA / release / "config.yaml").read_text())


def untouched(release, tmp_path_factory):
    """The output of a release as that left it. Tests must not change it."""
    folder = once(
        tmp_path_factory, f"untouched {release.replace('.', '-')}", partial(unpacked, release)
    )
    return Sweep(folder, config_of(release))


def upgraded(release, tmp_path_factory):
    """The output of a release after a run, by a user's Snakefile if the release pins one."""

    def make(folder):
        sweep = unpacked(release, folder)
        sweep.clear_logs()
        if (DATA / release / "include.smk").exists():
            shutil.copy(DATA / release / "config.yaml", folder)
            shutil.copy(DATA / release / "include.smk", folder / "Snakefile")
            snakemake(folder, "--force-use-threads")
        else:
            sweep.run()

    return Sweep(
        once(tmp_path_factory, f"upgraded {release.replace('.', '-')}", make), config_of(release)
    )


def stored_files(sweep):
    """The bytes of each file in the store's parts, by its place in the output."""
    paths = sweep.output.glob("store/**/*.zarr/*")
    return {path.relative_to(sweep.output): path.read_bytes() for path in paths}
