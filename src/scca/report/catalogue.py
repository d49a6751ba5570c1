"""The figures of each set, in the report's order, with their captions."""

from pathlib import Path

from scca.model.grid import AXES, CASE, GAMMAS

MODEL = "model"
SCANS = [f"scan_{dim}" for dim in (*AXES[:-1], CASE)]
DIFFUSIONS = [f"diffusion_{dim}" for dim in (*AXES[:-1], CASE)]
PHASES = [f"phases_{dim}" for dim in (*AXES[len(GAMMAS) : -1], CASE)]

_COLLAPSE = (
    "The rescaled distribution on logarithmic and linear scales, with P_typ and no free parameter. "
    "Bins with a relative error above 25% are left out."
)
CAPTIONS = {
    "distributions": {
        **dict.fromkeys(["collapse", "collapse_2", "collapse_3", "collapse_4"], _COLLAPSE),
        "distance": "The distance to P_typ. The exact law's own distance is the finite-time "
        "correction. Near the dash-dotted lines, a simulated distance is mostly noise.",
        "residuals": "Simulated against exact P(J|t). Neighbouring bins are correlated, so the "
        "residuals move in waves; the test for each point allows for that.",
    },
    "scaling": {
        "variance": "The variance of the current, with the power law fitted in its window.",
        "local_z": "The exponent z between neighbouring times. A drift marks a crossover.",
        "cumulants": "The higher cumulants. Hollow points are unreliable, or within 2 errors of 0.",
        **dict.fromkeys(
            SCANS,
            "A scan. The exact z is fitted in the same window as the simulated one. The variance "
            "is rescaled with the predicted z, so its limit jumps where the regime changes.",
        ),
    },
    "deviations": {
        "scgf": "The generating function. Its limit is the same for every Γ < 1, differs for free "
        "particles, and is unknown under bias. The sample cannot support the hollow points.",
        "scgf_approach": "The approach of F_t(λ) to its limit, slowest at small λ and large Γ.",
        "rate_function": "The rate function: λj − F_t(λ) at the current j that carries each λ. "
        "Across a first-order transition the points follow its convex hull.",
        "scgf_slope": "The slope of the generating function. It jumps at a first-order transition, "
        "has a corner at a second-order one, and is 0 on the flat branch.",
        "tails": "The far tails of the exact law, against the rate function. They lie above it by "
        "about log(t)/2t.",
        **dict.fromkeys(PHASES, "The dynamical phases, for every Γ < 1 and no bias."),
    },
    "transport": {
        "correlation": "The connected correlation of the charge. The x axis is linear near 0 and "
        "logarithmic beyond. A mean charge adds the ballistic peaks, on the single sites x = ±2t.",
        "peak": "The central peak, rescaled with its predicted weight, centre and width, against "
        "its predicted shape: a Gaussian, or the KPZ scaling function under biased scattering. "
        "There is no free parameter.",
        "peak_width": "The width of the central peak, with the power law fitted in its window.",
        **dict.fromkeys(DIFFUSIONS, "The diffusion constant and the Drude weight along a scan."),
        "profile": "The mean charge and the particles across a junction. Even sites hold movers "
        "from the left and odd sites those from the right, so each time has two branches.",
    },
    MODEL: {
        "family": "P_typ at b = 0, from single file to nearly free particles.",
        "spacetime": "One history of the automaton, drawn by the site-by-site rule.",
    },
}


def existing(folder: Path, figure_set: str) -> list[Path]:
    """The files of a set that are in `folder`."""
    paths = (folder / f"{name}.{end}" for name in CAPTIONS[figure_set] for end in ("png", "pdf"))
    return [path for path in paths if path.exists()]
