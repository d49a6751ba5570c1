"""The values of a function's result keep their labels, in whatever order they come."""

import pytest
from observable_sweeps import results, sweep_of

from scca.support.errors import Mistake

# It has the values 1, 2 and 3 under the names a, b and c, in a random order.
SHUFFLED = """
    import pandas as pd

    def f(t, samples, rng):
        names = rng.permutation(["a", "b", "c"]).tolist()
        table = pd.DataFrame({{name: np.full(samples, "_abc".index(name)) for name in names}})
        array = xr.DataArray(table, dims=("sample", "dim_1"))
        return {result}
"""


def shuffled(folder, result):
    # At the last time, a block takes several calls.
    return sweep_of(folder, SHUFFLED.format(result=result), {"t": [4, 2**17]})


@pytest.mark.parametrize(
    "result",
    [
        "table",
        "array",
        "(array * xr.DataArray([1, 1], dims='y')).transpose(*rng.permutation(['y', 'dim_1']), ...)",
    ],
)
def test_labels_in_another_order_in_each_call_are_matched_up(tmp_path, result):
    sweep = shuffled(tmp_path, result)
    cumulant = results(sweep)["cumulant"]
    for name, value in {"a": 1, "b": 2, "c": 3}.items():
        assert (cumulant.sel(dim_1=name, order=1) == value).all()
    assert (cumulant.sel(order=2) == 0).all()


def test_columns_with_numbers_for_names_are_matched_up_too(tmp_path):
    found = results(shuffled(tmp_path, "table.rename(columns='abc'.index)"))
    assert (found["cumulant"].sel(order=1) == found["dim_1"] + 1).all()


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("table.iloc[:, :2]", "changed its shape or its coordinates"),
        ("table.set_axis(['a', 'a', 'b'], axis=1)", "two columns of one name"),
        ("[table.loc[0, rng.permutation(names)] for _ in range(samples)]", "labels differ"),
        ("[array[0, rng.permutation(3)] for _ in range(samples)]", "labels differ"),
        ("2**60 + table", "digits that a float lacks"),
    ],
)
def test_a_result_that_would_change_on_its_way_is_refused(tmp_path, result, message):
    with pytest.raises(Mistake, match=message):
        results(shuffled(tmp_path, result))


def test_large_whole_numbers_that_spread_widely_are_taken(tmp_path):
    found = results(shuffled(tmp_path, "rng.integers(2**62, size=samples)"))
    assert found["cumulant"].sel(order=1).values == pytest.approx(2**61, rel=0.1)
