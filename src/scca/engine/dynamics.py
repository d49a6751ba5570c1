"""Check how a user's rings are to evolve: the Γ of their bonds, and any reservoirs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from scca.automaton.whole_rings import reservoirs
from scca.automaton.whole_rings.reservoirs import Reservoirs
from scca.automaton.whole_rings.tossing import Gamma
from scca.engine import profiles
from scca.model.arguments import pair, side_names, takes_pairs
from scca.model.remarks import shown
from scca.support.errors import UserError


def gammas(gamma: Any, x: range) -> tuple[Gamma, Gamma]:
    """Γ₊ and Γ₋ on a ring with the sites `x`. An array begins with the bond from x = 0 to x = 1."""
    if isinstance(gamma, tuple) and len(gamma) == 2 and any(map(_varies, gamma)):
        plus_name, minus_name = side_names("gamma")
        return _by_bond(plus_name, gamma[0], x), _by_bond(minus_name, gamma[1], x)
    if profiles.is_profile(gamma) or (isinstance(gamma, xr.DataArray) and "x" in gamma.dims):
        both = _by_bond("gamma", gamma, x)
        return both, both
    return _uniform(gamma=gamma)


@takes_pairs
def _uniform(*, gamma: Any) -> tuple[float, float]:
    """Check a number or a pair, as every other function does."""
    return pair("gamma", gamma, 0, 1)


def _varies(value: Any) -> bool:
    """Whether one side of a pair is a function of x, or has several values."""
    return (
        callable(value) or isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    )


def _by_bond(name: str, value: Any, x: range) -> Gamma:
    values = profiles.over_x(name, value, np.arange(x.start, x.stop), 0, "(plus, minus) tuple")
    return np.roll(values, x.start)


def ends(given: Any, x: range) -> Reservoirs:
    """The reservoirs between the last and the first of the sites `x`, if any are given."""
    if given is None:
        return Reservoirs()
    if not isinstance(given, Mapping) or set(given) != {"rho", "b"}:
        raise UserError(
            'reservoirs must have the keys rho and b, as in {"rho": 0.5, "b": (1, -1)}, '
            f"but is {shown(given)}"
        )
    if 0 not in x or 1 not in x:
        raise UserError(
            "the current is counted from x = 0 to x = 1, which must be a bond inside an open chain "
            f"and not its open one. But this chain has x from {x[0]} to {x[-1]}; shift its x"
        )
    try:
        rho = pair("rho", given["rho"], 0, 1)
        b = pair("b", given["b"], -1, 1)
    except UserError as error:
        raise UserError(f"reservoirs: {error}") from None
    return reservoirs.on_bond(x[-1], rho, b)


def is_random(crossing: tuple[Gamma, Gamma], open_ends: Reservoirs) -> bool:
    """Whether random numbers decide anything: a gate, or what enters from a reservoir."""
    gates_are = any(np.any((gamma > 0) & (gamma < 1)) for gamma in crossing)
    return gates_are or open_ends.is_random
