"""Version 0.2 took rounding noise for part of a value. Here its data get their present names."""

from collections.abc import Iterable
from typing import Any

from scca.model.rounding import meant
from scca.store.rows import channel_lam
from scca.store.series import digest


def series_id(described: dict[str, Any]) -> str:
    """The id of a stored series, once its point is rid of noise."""
    point = described["point"]
    clean = {name: _clean(value) for name, value in point.items()}
    # A junction's rows differ in kind from those of equilibrium.
    usable = _sides_agree(clean) == _sides_agree(point)
    return digest(described | {"point": clean} if usable else described)


def channels(stored: Iterable[str]) -> dict[str, str]:
    """The name of each channel of a part. No two become one."""
    names = {name: name for name in stored}
    for name in [name for name in names if "=" in name]:
        clean = f"{name.partition('=')[0]}={meant(channel_lam(name))!r}"
        if clean not in names.values():
            names[name] = clean
    return names


def _clean(value: Any) -> Any:
    if isinstance(value, list):
        return [_clean(entry) for entry in value]
    return meant(value) if isinstance(value, float) else value


def _sides_agree(point: dict[str, Any]) -> bool:
    return (point["rho_left"], point["b_left"]) == (point["rho_right"], point["b_right"])
