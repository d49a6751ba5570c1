"""Names that differ only in letter case are refused where the disk cannot tell them apart."""

import pytest
from observable_sweeps import results, sweep_of

from scca.support.errors import Mistake

SOURCE = """
    def f(samples, rng, dim="x", **others):
        open("called", "w")
        return xr.DataArray(rng.random((samples, 2)), {dim: [0, 1]}, ("sample", dim))
"""


def ignoring_case(sweep):
    """Make a sweep's disk answer to the one name in capitals by which scca tries it."""
    (sweep.output / "store").mkdir(parents=True)
    (sweep.output / "store/ZARR.JSON").touch()
    return sweep


def test_a_parameter_is_refused_before_the_function_is_called(tmp_path):
    sweep = ignoring_case(sweep_of(tmp_path, SOURCE, parameters={"T": [1, 2]}))
    assert "would have both t and T, but the disk" in sweep.run(succeeds=False)
    assert not (tmp_path / "called").exists()


@pytest.mark.parametrize("parameters", [{"L": 1, "l": 2}, {"Order": 1}, {"dim": "B"}, {"X": 1}])
def test_any_such_pair_is_refused_there_and_only_there(tmp_path, parameters):
    sweep = ignoring_case(sweep_of(tmp_path / "one", SOURCE, parameters=parameters))
    with pytest.raises(Mistake, match="ignores letter case"):
        results(sweep)
    assert not sweep.parts("observables/mine")
    assert set(parameters) < set(results(sweep_of(tmp_path, SOURCE, parameters=parameters)).coords)
