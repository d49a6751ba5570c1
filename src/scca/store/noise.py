"""Give the series and channels that version 0.2 stored their present names.

That version took rounding noise for part of a value, so it told 0.1 + 0.2 from 0.3.
"""

from collections.abc import Iterable
from typing import Any

from scca.model.rounding import meant
from scca.store.rows import channel_lam
from scca.store.series import digest


def series_id(described: dict[str, Any]) -> str:
    """The id of a stored series, once its point is rid of noise."""
    point = described["point"]
    clean = {name: _clean(value) for name, value in point.items()}
    if _sides_agree(clean) != _sides_agree(point):
        # Noise alone has made this a junction, whose rows differ in kind from those of equilibrium.
        return digest(described)
    return digest(described | {"point": clean})


def channels(stored: Iterable[str]) -> dict[str, str]:
    """The present name of each stored channel of a part. No two channels get the same name."""
    present_names = {name: name for name in stored}
    for name in present_names:
        prefix, equals, _ = name.partition("=")
        if not equals:  # only the channel of a counting field has a number in its name
            continue
        clean = f"{prefix}={meant(channel_lam(name))!r}"
        if clean not in present_names.values():
            present_names[name] = clean
    return present_names


def _clean(value: Any) -> Any:
    """Take the rounding noise out of a float, or out of the floats in a list."""
    if isinstance(value, list):
        return [_clean(entry) for entry in value]
    return meant(value) if isinstance(value, float) else value


def _sides_agree(point: dict[str, Any]) -> bool:
    return all(point.get(f"{name}_left") == point.get(f"{name}_right") for name in ("rho", "b"))
