"""The manual's recipes, run as they are printed, against what the manual compares them with.

With SCCA_REDRAW set, their figures replace those of the manual.
"""

import os
import re

import matplotlib.pyplot as plt
import numpy as np
import pages
import pytest
from helpers import ROOT
from scipy import stats
from survival import survival

import scca
from scca.model.point import Point
from scca.theory.laws import law_of

PAGE = pages.read("docs/recipes.md")
RECIPES = {
    name: code
    for code, name in re.findall(
        r"(?s)```python\n(.*?)```\n\n!\[[^]]*\]\(figures/recipe-(.*?)\.png", PAGE
    )
}
MOST_PULL = 4


def cooked(name):
    """Run a recipe, and return its variables."""
    variables = {}
    exec(RECIPES[name], variables)
    figure = variables["figure"]
    path = ROOT / "docs" / "figures" / f"recipe-{name}.png"
    if os.environ.get("SCCA_REDRAW"):
        figure.savefig(path, dpi=80)
    plt.close(figure)
    assert path.exists()
    return variables


def largest_pull(value, error, expected):
    return float(np.max(abs(value - expected) / error))


def test_every_block_of_the_page_is_a_short_recipe_with_a_test():
    assert list(RECIPES.values()) == pages.blocks_for(__file__, "docs/recipes.md")
    assert set(RECIPES) == {
        *("picture", "tagged", "second-class", "interval", "ray", "bump"),
        *("slow-bond", "fano", "survival"),
    }
    assert max(len(code.splitlines()) for code in RECIPES.values()) <= 20


def test_the_picture_names_every_species():
    figure = cooked("picture")["figure"]
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names == ["vacancy", "−1", "+1", "+2"]


def test_the_tagged_particle_diffuses():
    found = cooked("tagged")
    assert largest_pull(found["D"], found["D_err"], 3) < MOST_PULL
    assert largest_pull(found["D"], found["D_err"], 1 / (0.5 * 0.45) - 1) > MOST_PULL


def test_the_second_class_particle_has_the_kpz_form_and_not_that_of_diffusion():
    y = cooked("second-class")["y"].values
    peaks = law_of(Point.of(gamma=(0.75, 0.25), rho=1, b=0, t=1)).peaks(1)
    assert peaks.width == pytest.approx(0.510523**0.5 * 1.573 ** (2 / 3), rel=1e-3)
    fine = np.linspace(-4, 4, 801)
    below = np.cumsum(scca.theory.kpz.scaling_function(fine)) * 0.01

    def largest_gap(sample):
        return stats.kstest(sample, lambda x: np.interp(x, fine + 0.005, below)).statistic

    # Noise alone may give 0.014, and a finite t adds about 0.005.
    assert largest_gap(y) < 0.02
    assert largest_gap(y / 1024 ** (1 / 6)) > 0.1


def test_the_charge_in_an_interval_has_the_exact_law():
    found = cooked("interval")
    common = found["counts"] >= 100
    counts = found["counts"][common]
    expected = found["exact"][found["values"][common] + 128] * 200_000
    other = scca.exact.pmf(gamma=0.3, rho=0.5, b=0, t=32)
    wrong = np.convolve(other, other[::-1])[found["values"][common] + 128] * 200_000
    assert largest_pull(counts, expected**0.5, expected) < MOST_PULL
    assert largest_pull(counts, wrong**0.5, wrong) > MOST_PULL


def test_the_current_through_a_ray_has_the_exact_variance():
    found = cooked("ray")
    value, error, exact = found["variance"], found["variance_err"], np.array(found["exact"])
    assert largest_pull(value, error, exact) < MOST_PULL
    assert largest_pull(value, error, 0.5 * value.x) > MOST_PULL  # as if no charge diffused


def test_the_bump_melts_with_the_tagged_particles_diffusion_constant():
    found = cooked("bump")
    mean, error = found["mean"], found["mean_err"]

    def pull_with(diffusion):
        return largest_pull(mean, error, 0.5 * found["bump"](mean.x, 900 + 2 * diffusion * mean.t))

    assert pull_with(3) < MOST_PULL
    assert pull_with(2.5) > MOST_PULL


def test_the_current_through_a_slow_bond_follows_the_sum_of_resistances():
    found = cooked("slow-bond")
    value, error, exact = (np.array(found[name]) for name in ("simulated", "error", "exact"))
    assert largest_pull(value, error, exact) < MOST_PULL
    assert largest_pull(value, error, 1 / (1 / exact + 0.1)) > MOST_PULL  # with one more bond


def test_the_fano_factor_tends_to_a_third():
    found = cooked("fano")
    value, error = np.transpose(found["found"])
    assert largest_pull(value, error, 1 / 3 + 1 / (3 * found["lengths"])) < MOST_PULL
    assert largest_pull(value, error, 1 / 2) > MOST_PULL


def test_the_chance_of_a_positive_current_is_that_of_an_enumeration():
    found = cooked("survival")
    value, error = found["survival"][:3], found["error"][:3]
    assert found["enumerated"] == pytest.approx(survival(gamma=0.5, rho=0.5, t=3), abs=1e-5)
    assert largest_pull(value, error, found["enumerated"]) < MOST_PULL
    assert largest_pull(value, error, survival(gamma=1, rho=0.5, t=3)) > MOST_PULL
