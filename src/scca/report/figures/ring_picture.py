"""The space-time picture of a result of `scca.evolve`: one cell for each site and time."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scca.report.canvas import drawing, legends, palette
from scca.report.canvas.legends import Entries
from scca.report.canvas.sheet import Sheet
from scca.report.selection import omission, spread
from scca.support.errors import UserError

_MOST_NAMED = 6  # species. More take their colours from a map, and the legend has only some
_MOST_CELLS = 1500  # along each axis. Beyond that, the colours of neighbours are averaged
_FEW_SITES = 60  # up to which a cell is large enough to show a single particle
_MOST_TAGS = 5  # particles of a species, up to which each gets a marker
_MOST_TICKS = 8


def holds_rings(data: Any) -> bool:
    """Whether some data are configurations of rings, rather than the results of a sweep."""
    if isinstance(data, xr.DataArray):
        return data.name == "sites"
    return isinstance(data, xr.Dataset) and "sites" in data


def picture(sheet: Sheet, data: xr.Dataset | xr.DataArray) -> Figure:
    """Draw the first sample of some configurations, with one colour for each species."""
    sites = data["sites"] if isinstance(data, xr.Dataset) else data
    samples = sites.sizes.get("sample", 1)
    sites = _first_sample(sites)
    values = sites.values
    species = [value for value in np.unique(values).tolist() if value]
    colours = _colours(species)

    axes = sheet.grid(1, 1, width=7.2, height=4.2)[0, 0]
    x = sites["x"].values
    heights = _heights(axes, sites["t"].values)
    extent = (*_outer_edges(x), *_outer_edges(heights))
    image = _image(values, colours)
    axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation_stage="rgba")
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="site", ylabel="$t$ (full steps)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(False)
    if len(x) > _FEW_SITES and len(species) <= _MOST_NAMED:
        for value in species:
            _mark_if_rare(axes, x, heights, values == value, colours[value])

    named = spread(species, _MOST_NAMED)
    blank = {"marker": "s", "ls": "", "mfc": palette.background(), "color": palette.ink()}
    entries: Entries = {"vacancy": blank}
    for value in named:
        entries[f"{value:+d}".replace("-", "−")] = legends.swatch(colours[value])
    omitted = omission(1, samples, "samples")
    omitted += omission(len(named), len(species), "species in the legend")
    return sheet.close(entries, omitted=omitted)


def _first_sample(sites: xr.DataArray) -> xr.DataArray:
    """The first sample as int8 over `t` and `x`, both ascending."""
    if "x" not in sites.dims or not set(sites.dims) <= {"sample", "t", "x"} or not sites.size:
        raise UserError(
            f"sites must run over x, and may over sample and t, but has {dict(sites.sizes)}"
        )
    sites = sites.isel(sample=0, missing_dims="ignore")
    if "t" not in sites.dims:
        sites = sites.expand_dims("t")
    sites = sites.assign_coords(t=sites["t"], x=sites["x"])
    sites = sites.sortby(["t", "x"]).transpose("t", "x").fillna(0)  # `where` leaves NaN
    if len(np.unique(np.diff(sites["x"]))) > 1:
        raise UserError("the x of sites must be evenly spaced")
    if (sites.clip(-128, 127).round() != sites).any():
        raise UserError("sites must hold the whole numbers of configurations, and no averages")
    return sites.astype(np.int8)


def _colours(species: list[int]) -> dict[int, Any]:
    """A colour for each species. −1 and +1 have the same ones as in the report."""
    if len(species) > _MOST_NAMED:
        fractions = np.linspace(0, 1, len(species))
        return dict(zip(species, map(palette.shade, fractions), strict=True))
    in_order = [-1, 1, *(value for value in species if abs(value) != 1)]
    return {value: palette.colour(in_order.index(value)) for value in species}


def _heights(axes: Axes, t: np.ndarray) -> np.ndarray:
    """The height of each time's row. Uneven times get equal rows, and name their ticks."""
    if len(np.unique(np.diff(t))) == 1:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return t
    ticks = spread(range(len(t)), _MOST_TICKS)
    axes.set_yticks(ticks, [str(t[row]) for row in ticks])
    return np.arange(len(t))


def _outer_edges(middles: np.ndarray) -> tuple[float, float]:
    """The two ends of a row of equal cells."""
    half = (middles[1] - middles[0]) / 2 if len(middles) > 1 else 0.5
    return middles[0] - half, middles[-1] + half


def _image(values: np.ndarray, colours: dict[int, Any]) -> np.ndarray:
    """The colours of `values[t, x]`, as `[row, column, channel]` of a bounded size."""
    table = np.tile(palette.background(), (256, 1))
    for value, colour in colours.items():
        table[value] = to_rgb(colour)  # a negative value counts from the end
    columns = min(values.shape[1], _MOST_CELLS)
    starts = np.linspace(0, values.shape[1], columns + 1).astype(int)
    rows = []
    for some_times in np.array_split(values, min(len(values), _MOST_CELLS)):
        sums = np.add.reduceat(table[some_times].mean(axis=0), starts[:-1])
        rows.append(sums / np.diff(starts)[:, None])
    image = np.array(rows, np.float32).clip(0, 1)
    # Matplotlib smooths an image that it must shrink. Repeated rows keep a few times apart.
    repeats = max(columns // len(rows), 1) if columns > _FEW_SITES else 1
    return image.repeat(repeats, axis=0)


def _mark_if_rare(
    axes: Axes, x: np.ndarray, heights: np.ndarray, is_there: np.ndarray, colour: Any
) -> None:
    """Put a marker on each particle of a species that has so few that they would be lost."""
    if is_there.sum(axis=1).max() > _MOST_TAGS:
        return
    rows, columns = np.nonzero(is_there)
    for size, fill in [(4.5, palette.ink()), (3, colour)]:
        style = {"ls": "", "marker": "o", "ms": size, "mew": 0, "color": fill}
        drawing.add_line(axes, x[columns], heights[rows], style)
