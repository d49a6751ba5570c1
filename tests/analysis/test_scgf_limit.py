"""F_t(λ) at infinite t: it is right, or it is withheld with advice that helps."""

import numpy as np
import pytest

from scca import exact
from scca.analysis.curve import scgf_limit
from scca.model.point import Point
from scca.theory.laws import law_of

HALF = {"gamma": 0.5, "rho": 0.5, "b": 0}


def extrapolated(state, times, lams, relative_error=1e-6, reliable_until=np.inf):
    """Extrapolate exact values as if they were samples. "pull" holds their distances from F(λ)."""
    law = law_of(Point.of(**state, t=1))
    times = np.array(times)
    lams = np.array(lams, float)
    values = np.array([exact.scgf(lams, **state, t=t) for t in times])
    reliable_values = np.where((times <= reliable_until)[:, None], values, np.nan)
    curve = {
        "source": "simulation",
        "scgf": reliable_values,
        "scgf_exact": values,
        "scgf_err": relative_error * abs(reliable_values),
        "scgf_ess": np.ones_like(values),
        "scgf_asymptotic": law.scgf(lams),
    }
    found = scgf_limit.of_curve(law, times, lams, curve)
    found["pull"] = abs(found["scgf_limit"] - law.scgf(lams)) / found["scgf_limit_err"]
    return found


def test_a_limit_is_near_the_prediction_or_else_has_a_note():
    found = extrapolated(HALF, [32, 64, 128, 256], np.linspace(0.25, 2, 15))
    given = np.array(found["scgf_limit_converged"])
    assert not given[0]
    assert given[-5:].all()
    assert (found["pull"][given] < 2).all()
    assert [note == "" for note in found["scgf_limit_note"]] == given.tolist()


@pytest.mark.parametrize(("gamma", "rho"), [(0.9999, 0.5), (0.5, 1e-4)])
def test_the_plateau_before_the_first_collisions_is_not_taken_for_the_limit(gamma, rho):
    found = extrapolated({"gamma": gamma, "rho": rho, "b": 0}, [16, 32, 64], [1])
    assert found["scgf_limit_converged"] == [False]
    assert found["scgf_limit_t_needed"][0] > 1 / (rho * (1 - gamma))


@pytest.mark.parametrize("lam", [0.25, 2])
def test_samples_are_not_advised_where_none_would_do(lam):
    times = [16, 32, 64]
    assert extrapolated(HALF, times, [lam])["scgf_limit_converged"] == [False]
    (note,) = extrapolated(HALF, times, [lam], relative_error=0.01)["scgf_limit_note"]
    assert "later times, and not more samples" in note


def test_samples_are_advised_where_they_would_do():
    times = [64, 128, 256]
    assert extrapolated(HALF, times, [2])["scgf_limit_converged"] == [True]
    (note,) = extrapolated(HALF, times, [2], relative_error=0.01)["scgf_limit_note"]
    assert "it needs more samples" in note


def test_the_time_that_a_note_names_is_about_the_one_that_settles_it():
    (needed,) = extrapolated(HALF, [16, 32, 64], [1.5])["scgf_limit_t_needed"]
    for factor, is_given in [(1 / 2, False), (2, True)]:
        times = np.round(factor * needed / np.array([4, 2, 1])).astype(int)
        assert extrapolated(HALF, times, [1.5])["scgf_limit_converged"] == [is_given]


def test_too_few_times_and_too_few_reliable_values_are_told_apart():
    (note,) = extrapolated(HALF, [32, 60, 64], [2])["scgf_limit_note"]
    assert note.endswith("and has it at 2")
    (note,) = extrapolated(HALF, [16, 32, 64], [2], reliable_until=32)["scgf_limit_note"]
    assert "scgf_reliable" in note
