"""Every key of the config, with its range and its default. config/README.md explains them."""

import math
import os
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from scca.config import budgets, observables, ranges, values
from scca.config.user_code import Code
from scca.model import arguments as model
from scca.model.grid import AXES, Grid
from scca.store import layout
from scca.support.errors import UserError

MAX_POINTS = 100_000
MAX_LAMS = 1000
QUEUES = ("slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor")


def _read(reader: Callable[[Any], Any]) -> PlainValidator:
    """Read a key with `reader`, which pydantic must pass nothing but the value."""
    return PlainValidator(lambda value: reader(value))


def _optional(reader: Callable[[Any], Any], *, unset: str | None = None) -> PlainValidator:
    """Read a key whose default is None. YAML's null stands for that, as does a word in `unset`."""

    def read(value: Any) -> Any:
        if value is None or str(value).lower() == unset:
            return None
        return reader(value)

    return PlainValidator(read)


def _expanded(key: str, text: str) -> str:
    """Expand the variables in a path. An error names the `key` that holds the path."""
    try:
        return values.path(text)
    except UserError as error:
        raise UserError(f"{key}: {error}") from None


def _goes_together(info: ValidationInfo) -> bool:
    """Whether the axis that is being read is one of `grid.together`."""
    return info.field_name in info.data.get("together", ())


def _real_axis(low: float, high: float) -> PlainValidator:
    """Read an axis of numbers in [low, high]. One in `together` keeps its order and its repeats."""

    def read(value: Any, info: ValidationInfo) -> tuple[float, ...]:
        read_axis = ranges.axis(values.real(low, high), as_written=_goes_together(info))
        return read_axis(value)

    return PlainValidator(read)


def _quenched(value: Any, info: ValidationInfo) -> tuple[str, ...]:
    """Read the axis `quenched`. In `together` it keeps its order and its repeats."""
    names = [str(item).strip().lower() for item in values.as_list(value)]
    if not names:
        raise UserError("is empty; give at least one value")
    for name in names:
        if name not in model.QUENCHED:
            choices = ", ".join(model.QUENCHED)
            raise UserError(f"{values.shortened(name)!r} is not one of {choices}")
    if _goes_together(info):
        return tuple(names)
    return tuple(name for name in model.QUENCHED if name in names)


def _together(value: Any) -> tuple[str, ...]:
    """Read the names of the axes that advance together, and put them in the grid's order."""
    if not isinstance(value, list | tuple) or len(value) == 1:
        raise UserError("must list at least two axes, such as [b_left, b_right]")
    names = [values.name(str(item)) for item in value]
    for name in names:
        if name == "t":
            raise UserError("cannot have t: each case is run at every time")
        if name not in AXES:
            choices = ", ".join(axis for axis in AXES if axis != "t")
            raise UserError(f"{values.shortened(name)!r} is no axis; the axes are {choices}")
        if names.count(name) > 1:
            raise UserError(f"has {name} twice")
    return tuple(name for name in AXES if name in names)


_line = values.matching(r"[^\x00-\x1f\x7f]{1,1000}", "one line of text")
_word = values.matching(r"[A-Za-z0-9_][A-Za-z0-9_.@:+,/-]*", "letters, digits and _.@:+,/-")
_queue = values.matching("(?i)" + "|".join(QUEUES), "one of " + ", ".join(QUEUES))
_address = values.matching(r"((tcp|tls)://)?[\w.:\[\]-]+:\d{1,5}", "like tcp://host:8786")
_memory = values.matching(r"(?i)\d+(\.\d+)? ?[MG]i?B", "a size such as 4GB")
_time = values.whole(1, model.MAX_T)
_lam = values.real(-model.MAX_LAM, model.MAX_LAM)

Switch = Annotated[bool, _read(values.switch)]
Budget = Annotated[budgets.Budget, _read(budgets.read)]
UnitAxis = Annotated[tuple[float, ...], _real_axis(0, 1)]
SignedAxis = Annotated[tuple[float, ...], _real_axis(-1, 1)]
Word = Annotated[str | None, _optional(_word)]


class Section(BaseModel):
    """A part of the config."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Axes(Section):
    """The section `grid`: the values on each axis."""

    # This key comes first, because it decides how the axes are read.
    together: Annotated[tuple[str, ...], _read(_together)] = ()
    gamma: UnitAxis = ()
    gamma_plus: UnitAxis = ()
    gamma_minus: UnitAxis = ()
    rho: UnitAxis = ()
    rho_left: UnitAxis = ()
    rho_right: UnitAxis = ()
    b: SignedAxis = ()
    b_left: SignedAxis = ()
    b_right: SignedAxis = ()
    quenched: Annotated[tuple[str, ...], PlainValidator(_quenched)] = ()
    t: Annotated[tuple[int, ...], _read(ranges.axis(_time, rounded=True))]

    @property
    def points(self) -> Grid:
        """The grid of the axes that are given."""
        given = {name: axis for name, axis in self if axis}
        return Grid.of(given, self.together)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in model.PAIRS:
            self._check_pair(name)
        self._check_together()
        points = math.prod(self.points.shape)
        if points > MAX_POINTS:
            raise UserError(f"has {points} points, above the limit of {MAX_POINTS}")
        return self

    def _check_pair(self, name: str) -> None:
        """Require either a parameter such as `rho` or both of its sides."""
        sides = model.side_names(name)
        given = [side for side in sides if getattr(self, side)]
        missing = [side for side in sides if side not in given]
        if getattr(self, name):
            if given:
                raise UserError(f"has both {name} and {given[0]}; give {name}, or the pair")
        elif not given:
            raise UserError(f"the key {name} is missing")
        elif missing:
            raise UserError(f"the key {missing[0]} is missing")

    def _check_together(self) -> None:
        """Require that the axes in `together` exist, are equally long, and repeat no case."""
        axes = {name: getattr(self, name) for name in self.together}
        for name, axis in axes.items():
            if not axis:
                raise UserError(f"together has {name}, which is not an axis of this grid")
        if len({len(axis) for axis in axes.values()}) > 1:
            lengths = " and ".join(f"{name} has {len(axis)}" for name, axis in axes.items())
            raise UserError(f"axes that go together need equally many values, but {lengths}")
        cases = zip(*axes.values(), strict=True)  # each has one value from every axis
        for case, count in Counter(cases).items():
            if count > 1:
                raise UserError(f"has the case ({', '.join(axes)}) = {case} twice")


class Sampling(Section):
    """The section `sampling`: plain sampling of the current."""

    enabled: Switch = True
    rings: Budget = 2**18
    length: Annotated[int | None, _optional(values.whole(1, model.MAX_LENGTH), unset="auto")] = None
    target_error: Annotated[float | None, _optional(values.real(1e-7, 1))] = None
    max_rings: Annotated[budgets.Budget | None, _optional(budgets.read)] = None

    def rings_at(self, t: int) -> tuple[int, int]:
        """The rings that a point starts with, and their cap."""
        rings = budgets.at(self.rings, t)
        cap = budgets.at(self.max_rings or self.rings, t)
        return rings, cap

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.target_error is None) != (self.max_rings is None):
            raise UserError("target_error and max_rings, its cap, must be given together")
        return self


class Rare(Section):
    """The section `rare`: importance sampling."""

    enabled: Switch = True
    samples: Budget = 2**16


class Spatial(Section):
    """The section `spatial`: correlations and profiles."""

    enabled: Switch = False
    rings: Budget = 2**16


class Histories(Section):
    """The section `histories`: the currents of charge and particles at all of a curve's times."""

    enabled: Switch = False
    samples: Annotated[int, _read(values.whole(1, model.MAX_RINGS))] = 2**18


class Exact(Section):
    """The section `exact`: exact finite-time values."""

    enabled: Switch = True
    max_t: Annotated[int, _read(values.whole(0, model.MAX_T))] = 1024
    log_pmf: Switch = False


class Observable(Section):
    """One entry of `observables`: a user's function, and how to sample it."""

    function: Annotated[str, _read(observables.function)]
    samples: Budget
    parameters: Annotated[observables.Parameters, _read(observables.parameters)] = {}
    version: Annotated[int, _read(values.whole(0, model.MAX_SEED))] = 1
    _code: Code | None = PrivateAttr(None)

    @property
    def code(self) -> Code:
        """The function itself. `Config.with_code` provides it."""
        assert self._code, f"{self.function} has not been read"
        return self._code


class Analysis(Section):
    """The section `analysis`: settings that simulate nothing."""

    fit_t_min: Annotated[int | None, _optional(_time, unset="auto")] = None
    false_alarm: Annotated[float, _read(values.real(1e-6, 0.5))] = 0.01
    max_order: Annotated[int, _read(values.whole(model.MIN_ORDER, model.MAX_ORDER))] = 4


class Cluster(Section):
    """The section `cluster`: where the work runs. None of it changes a result."""

    jobqueue: Annotated[str | None, _optional(lambda value: _queue(value).lower())] = None
    address: Annotated[str | None, _optional(_address)] = None
    scheduler_file: Annotated[str | None, _optional(_line)] = None
    cores: Annotated[int, _read(values.whole(1, 1024))] = 2
    jobs: Annotated[int, _read(values.whole(1, 10_000))] = 16
    walltime: Annotated[str, _read(values.duration)] = "04:00:00"
    memory: Annotated[str | None, _optional(_memory, unset="auto")] = None
    queue: Word = None
    account: Word = None
    interface: Word = None
    tls: Switch = True

    @property
    def routes(self) -> list[str]:
        """The keys that name a Dask cluster. There is at most one."""
        return [key for key in ("jobqueue", "address", "scheduler_file") if getattr(self, key)]

    @property
    def seconds(self) -> int:
        """The `walltime` in seconds."""
        return values.seconds(self.walltime)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.routes) > 1:
            raise UserError(f"has both {' and '.join(self.routes[:2])}; give one of them")
        return self


class Config(Section):
    """A whole config."""

    title: Annotated[str, _read(_line)] = "Current fluctuations"
    output: Annotated[str, _read(_line)] = "results/sweep"
    seed: Annotated[int, _read(values.whole(0, model.MAX_SEED))] = 0
    grid: Axes
    sampling: Sampling = Sampling()
    lam: Annotated[tuple[float, ...], _read(ranges.axis(_lam))] = model.DEFAULT_LAM
    rare: Rare = Rare()
    spatial: Spatial = Spatial()
    histories: Histories = Histories()
    exact: Exact = Exact()
    observables: dict[str, Observable] = {}
    analysis: Analysis = Analysis()
    cluster: Cluster = Cluster()

    @property
    def points(self) -> Grid:
        """The grid of the sweep's points."""
        return self.grid.points

    @property
    def sites(self) -> range | None:
        """The values of x in the dataset, or None if nothing spatial is measured."""
        if not self.spatial.enabled:
            return None
        reach = 2 * self.grid.t[-1]
        return range(-reach, reach + 1)

    @property
    def has_built_ins(self) -> bool:
        """Whether scca's own measurements run. If not, the sweep has observables alone."""
        return self.sampling.enabled or self.exact.enabled

    @property
    def keeps_histories(self) -> bool:
        """Whether any histories are sampled."""
        return self.histories.enabled and self.sampling.enabled

    @property
    def batches(self) -> list[range]:
        """The numbers of the points that are analysed together.

        With histories, each batch is a whole curve, so that its histories are read only once.
        """
        return self.points.batches(whole_curves=self.keeps_histories)

    @property
    def all_budgets(self) -> dict[str, budgets.Budget]:
        """The budgets that are given, by their keys."""
        given = {
            "sampling.rings": self.sampling.rings,
            "rare.samples": self.rare.samples,
            "spatial.rings": self.spatial.rings,
        }
        if self.sampling.max_rings is not None:
            given["sampling.max_rings"] = self.sampling.max_rings
        for name, observable in self.observables.items():
            given[f"observables.{name}.samples"] = observable.samples
        return given

    def with_code(self, codes: Mapping[str, Code]) -> Self:
        """Give each observable its function, from `codes` by the observable's name."""
        completed = {}
        for name, observable in self.observables.items():
            completed[name] = observable.model_copy()
            completed[name]._code = codes[name]
        return self.model_copy(update={"observables": completed})

    def folder(self, start: str = os.curdir) -> str:
        """The `output` with its variables expanded, unless a store already has its literal name.

        A relative output is looked for in the folder `start`.
        """
        literal = os.path.expanduser(self.output)
        if os.path.isdir(os.path.join(start, literal, layout.STORE)):
            return literal
        return _expanded("output", self.output)

    def anchored(self, start: str = os.curdir) -> Self:
        """Make the paths absolute. Relative ones begin at the folder `start`."""
        cluster = self.cluster
        if cluster.scheduler_file:
            file = _expanded("cluster.scheduler_file", cluster.scheduler_file)
            file = os.path.abspath(os.path.join(start, file))
            cluster = cluster.model_copy(update={"scheduler_file": file})
        output = os.path.abspath(os.path.join(start, self.folder(start)))
        return self.model_copy(update={"output": output, "cluster": cluster})

    def resolved(self, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
        """The config with its defaults and ranges written out. It reads back as itself."""
        dump = self.model_dump(exclude_none=True, exclude=set(without))
        if not self.observables:
            dump.pop("observables", None)
        grid: dict[str, Any] = {}
        if self.grid.together:
            grid["together"] = list(self.grid.together)
        grid.update(self.points.axes)
        return dump | {"grid": grid}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.lam) > MAX_LAMS:
            raise UserError(f"lam has {len(self.lam)} values, above the limit of {MAX_LAMS}")
        if not (self.has_built_ins or self.observables):
            raise UserError("sampling.enabled and exact.enabled are both false: nothing to do")
        if self.keeps_histories and len(self.grid.t) > model.MAX_HISTORY_TIMES:
            raise UserError(
                f"grid.t has {len(self.grid.t)} times, "
                f"but histories can have at most {model.MAX_HISTORY_TIMES}"
            )
        model.ring_length("sampling.length", self.sampling.length, self.grid.t[-1])
        self._check_budgets()
        return self

    def _check_budgets(self) -> None:
        """Require that each budget covers the grid's times, and that no cap is below its start."""
        for name, budget in self.all_budgets.items():
            budgets.check(name, budget, self.grid.t)
        if not self.sampling.max_rings:
            return
        for t in self.grid.t:
            rings, cap = self.sampling.rings_at(t)
            if cap < rings:
                raise UserError(f"sampling.max_rings is {cap} at t = {t}, below rings = {rings}")
