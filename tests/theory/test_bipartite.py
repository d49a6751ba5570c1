"""The long-time theory of bipartite states, and sweeps that compare with it."""

import numpy as np
import pytest
from convergence import EXPONENTIAL, FIRST_ORDER, FLAT, FULL, MIXING, SURPLUS, state
from hypothesis import given
from hypothesis import strategies as st
from inprocess import analysed
from scipy import stats

import scca
from scca import exact, theory
from scca.model import outcomes
from scca.model.point import Point
from scca.theory import phases
from scca.theory.laws import law_of
from scca.theory.laws.mixing import Mixing

unit = st.one_of(st.sampled_from([0.0, 0.5, 1.0]), st.floats(0.01, 0.99))
signed = unit.map(lambda x: 2 * x - 1)
states = st.builds(state, unit, st.tuples(unit, unit), st.tuples(signed, signed))


@pytest.mark.parametrize(
    ("given", "values", "found"),
    [
        (FIRST_ORDER, [0.12924, 0.16149], {-0.384: 1}),
        (FLAT, [-0.00251, 0.26369], {-2.3195: 2, -0.113: 2}),
        (SURPLUS, [-0.04589, 0.37681], {}),
        (MIXING, [0, 0.15385], {np.log(0.25): 2, 0: 2}),
        (state(0.5, 0.5, 0.3), [0.10056] * 2, {0: 3}),
        (state(0.5, 0.5, 0), [0.04668] * 2, {}),
        (state(0.5, 0.5, 1), [0.24023] * 2, {}),
        (FULL, [0, 0], {}),
    ],
)
def test_f_and_its_transitions_have_their_known_values(given, values, found):
    assert theory.scgf([-1, 1], **given) == pytest.approx(values, abs=1e-5)
    transitions = theory.transitions(**given)
    assert transitions["lam"].values == pytest.approx(list(found), abs=5e-4)
    assert transitions.values.tolist() == list(found.values())


@pytest.mark.parametrize("name", EXPONENTIAL)
def test_away_from_the_flat_branch_exact_values_converge_exponentially(name):
    early, middle, late = (abs(EXPONENTIAL[name](t)) for t in (16, 64, 256))
    assert middle < early / 10
    assert late < max(middle / 1000, 1e-14)


@pytest.mark.filterwarnings("error")
@given(states)
def test_the_predictions_fit_together_over_the_whole_range(given):
    point, lam = Point.of(**given, t=1), np.linspace(-4, 4, 8001)
    f = theory.scgf(lam, **given)
    mirrored = state(given["gamma"], given["rho"][::-1], given["b"][::-1])
    assert f[::-1] == pytest.approx(theory.scgf(lam, **mirrored), abs=1e-12)
    assert f[4000] == 0
    bend = np.diff(f, 2) / 1e-6
    assert bend.min() > -1e-7

    transitions = theory.transitions(**given)
    near = abs(lam[1:-1, None] - transitions["lam"].values) < 2.5e-3
    assert not (abs(np.diff(bend)) > 0.02)[~near.any(axis=1)[1:]].any()  # none is missed

    j = (f[4902] - f[4900]) / 2e-3
    if not near[4900].any() and bend[4900] > 1e-4:
        assert theory.rate_function(j, **given) == pytest.approx(0.901 * j - f[4901], abs=1e-6)
    assert theory.rate_function([-2.1, 2.1], **given).tolist() == [np.inf] * 2
    assert (
        (theory.variance(100, **given) == 0)
        == outcomes.is_certain(point)
        == np.isnan(law_of(point).z)
    )
    assert np.isfinite(theory.cumulants(**given, max_order=8)).all()


def test_the_exact_curvature_peaks_at_a_first_order_transition():
    (where,), lam = theory.transitions(**FIRST_ORDER)["lam"].values, np.linspace(-0.6, -0.2, 21)
    given = FIRST_ORDER | {"gamma": 0.01}
    bends = [np.diff(exact.scgf(lam, **given, t=t), 2) for t in (128, 1024)]
    early, late = (abs(lam[1 + bend.argmax()] - where) for bend in bends)
    assert late < 0.02 < early
    assert bends[1].max() > 2 * bends[0].max()


def test_the_exact_curvature_steps_at_the_edges_of_the_flat_branch():
    for where in theory.transitions(**FLAT)["lam"].values:
        lam = where + np.linspace(-0.2, 0.2, 41)
        steps = abs(np.diff(exact.scgf(lam, **FLAT | {"gamma": 0}, t=16384), 3))
        assert abs(lam[1 + steps.argmax()] - where) < 0.025


def test_inside_a_first_order_jump_the_rate_function_lies_above_its_convex_hull():
    given, t = FIRST_ORDER | {"gamma": 0}, 4096
    currents = np.array([-304, -164, -24])  # F′ jumps from −0.0743 to −0.0058
    found = -exact.log_pmf(**given, t=t).sel(J=currents).values / t
    predicted = theory.rate_function(currents / t, **given)
    assert predicted == pytest.approx(found, abs=np.log(t) / t)
    above_chord = -np.diff([predicted, found], 2).ravel() / 2
    assert above_chord == pytest.approx([0.00129] * 2, abs=3e-4)


@pytest.mark.parametrize("b", [(0.6, -0.6), (0.3, 0.9), (-0.9, 0.2), (0.5, 0)])
def test_the_mixing_law_is_that_of_its_definition(b):
    rng, given = np.random.default_rng(0), state(0.5, 0.4, b)
    eta = stats.norm.ppf((np.arange(1000) + 0.5) / 1000) * np.sqrt(0.8)
    total = rng.normal(0, np.sqrt(0.48), (4000, 1)) + eta
    j = b[0] * total.clip(0).mean(axis=1) - b[1] * (-total).clip(0).mean(axis=1)
    law = Mixing(Point.of(**given, t=1))
    assert stats.kstest(j, law.distribution).statistic < 0.03
    wrong = Mixing(Point.of(**given | {"gamma": 0.4}, t=1))
    assert stats.kstest(j, wrong.distribution).statistic > 0.03
    x = np.quantile(j, [0.2, 0.5, 0.9])
    slope = (law.distribution(x + 1e-7) - law.distribution(x - 1e-7)) / 2e-7
    assert theory.p_typ(x, **given) == pytest.approx(slope, rel=1e-5)
    assert theory.cumulants(**given).values[:2] == pytest.approx(
        [j.mean(), j.var()], rel=0.1, abs=0.02
    )


@pytest.mark.statistics
@pytest.mark.parametrize(
    ("given", "lam"), [(FIRST_ORDER, [-0.6, -0.384, -0.2]), (FLAT, [-2.6, -2, -1, -0.3, 0.2])]
)
def test_the_importance_sampler_is_honest_across_transitions_and_on_the_flat_branch(given, lam):
    point, wrong = given | {"t": 128}, given | {"t": 128, "gamma": 0.3}
    runs = [scca.simulate(**point, rings=1, lam=lam, rare_samples=1, seed=k) for k in range(30)]
    values, errors = (np.array([run[f"scgf_rare{end}"] for run in runs]) for end in ("", "_err"))
    reliable = np.array([run["scgf_rare_reliable"] for run in runs])
    pulls = (values - exact.scgf(lam, **point)) / errors
    assert reliable.mean() > 0.7
    assert abs(pulls[reliable]).max() < 4.5
    assert 0.5 < (abs(pulls[reliable]) < 1).mean() < 0.9
    assert abs(((values - exact.scgf(lam, **wrong)) / errors).mean(axis=0)).max() > 1


def test_a_sweep_compares_each_kind_of_junction_with_its_own_law():
    grid = {"gamma": 0.3, "t": [16, 64, 256], "together": ["rho_left", "rho_right"]}
    grid |= {
        "rho_left": [0.8, 0.5, 1, 1],
        "rho_right": [0.3, 0.5, 1, 0],
        "b_left": 0.6,
        "b_right": -0.3,
    }
    data = analysed(grid, lam=0, sampling={"rings": 2**17}).squeeze()
    assert data["z_predicted"].values.tolist() == [1, 1, 2, 1]
    assert (data["distance_kind"] == "Wasserstein").values.tolist() == [False, True, False, False]
    assert data["centre"].sel(case=0, t=256) == pytest.approx(0.5 * 0.6 * 256)
    assert data["pmf_typ"].sel(t=256).sum("J").values == pytest.approx(1, abs=1e-3)
    assert (data["distance_exact"].diff("t") < 0).all()
    assert (abs(data["distance"] - data["distance_exact"]) < 3 * data["distance_noise"]).all()
    assert 0.7 < (data["distance_to_exact"] / data["distance_noise"]).mean() < 1.3
    means = data.sel(order=1, t=256)
    assert means["cumulant_typ"].values == pytest.approx(means["cumulant_exact"].values, rel=0.01)


def test_rounding_does_not_choose_between_two_equal_phases():
    point = Point.of(gamma=0.5, rho=0.5, b=0, t=1)
    assert not phases.phase(point, np.linspace(-1, 1, 200)).any()
