"""Every key of the config, with its range and its default. config/README.md explains them."""

import math
import os
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, model_validator

from scca.config import budgets, values
from scca.model import arguments as model
from scca.model.grid import AXES, Grid
from scca.store import layout
from scca.support.errors import UserError

MAX_POINTS = 100_000
MAX_LAMS = 1000
QUEUES = ("slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor")


def _read(reader: Callable[[Any], Any]) -> PlainValidator:
    """Read a key with `reader`."""
    return PlainValidator(lambda value: reader(value))


def _optional(reader: Callable[[Any], Any], *, unset: str | None = None) -> PlainValidator:
    """Read a key whose default is None. YAML's null stands for that, as does the word `unset`."""

    def read(value: Any) -> Any:
        if value is None or str(value).lower() == unset:
            return None
        return reader(value)

    return PlainValidator(read)


def _expanded(key: str, text: str) -> str:
    try:
        return values.path(text)
    except UserError as error:
        raise UserError(f"{key}: {error}") from None


def _state_axis(low: float, high: float) -> PlainValidator:
    def read(value: Any, info: ValidationInfo) -> tuple[float, ...]:
        in_step = info.field_name in info.data.get("together", ())
        return values.axis(values.real(low, high), as_written=in_step)(value)

    return PlainValidator(read)


def _quenched(value: Any, info: ValidationInfo) -> tuple[str, ...]:
    names = [str(item).strip().lower() for item in (value if isinstance(value, list) else [value])]
    if value is None or not names:
        raise UserError("is empty; give at least one value")
    for name in names:
        if name not in model.QUENCHED:
            raise UserError(f"{name[:40]!r} is not one of {', '.join(model.QUENCHED)}")
    in_step = "quenched" in info.data.get("together", ())
    return tuple(names if in_step else (name for name in model.QUENCHED if name in names))


def _together(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or len(value) == 1:
        raise UserError("must list at least two axes, such as [b_left, b_right]")
    names = [values.name(str(item)) for item in value]
    for name in names:
        if name == "t":
            raise UserError("cannot have t: each case is run at every time")
        if name not in AXES:
            raise UserError(f"{name[:40]!r} is no axis; the axes are {', '.join(AXES[:-1])}")
        if names.count(name) > 1:
            raise UserError(f"has {name} twice")
    return tuple(name for name in AXES if name in names)


_line = values.matching(r"[^\x00-\x1f\x7f]{1,1000}", "one line of text")
_word = values.matching(r"[A-Za-z0-9_][A-Za-z0-9_.@:+,/-]*", "letters, digits and _.@:+,/-")
_queue = values.matching("(?i)" + "|".join(QUEUES), "one of " + ", ".join(QUEUES))
_address = values.matching(r"((tcp|tls)://)?[\w.:\[\]-]+:\d{1,5}", "like tcp://host:8786")
_memory = values.matching(r"(?i)\d+(\.\d+)? ?[MG]i?B", "a size such as 4GB")

Switch = Annotated[bool, _read(values.switch)]
Budget = Annotated[budgets.Budget, _read(budgets.read)]
UnitAxis = Annotated[tuple[float, ...], _state_axis(0, 1)]
SignedAxis = Annotated[tuple[float, ...], _state_axis(-1, 1)]
Word = Annotated[str | None, _optional(_word)]


class Section(BaseModel):
    """A part of the config."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Axes(Section):
    """The `grid`."""

    together: Annotated[tuple[str, ...], _read(_together)] = ()  # first, for the others ask it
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
    t: Annotated[tuple[int, ...], _read(values.axis(values.whole(1, model.MAX_T), rounded=True))]

    @property
    def points(self) -> Grid:
        """The axes that are given."""
        return Grid.of({name: axis for name, axis in self if axis}, self.together)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, ends in model.PAIRS.items():
            sides = [f"{name}_{end}" for end in ends]
            given = [side for side in sides if getattr(self, side)]
            if getattr(self, name) and given:
                raise UserError(f"has both {name} and {given[0]}; give {name}, or the pair")
            if not getattr(self, name) and len(given) < 2:
                missing = next(side for side in sides if side not in given) if given else name
                raise UserError(f"the key {missing} is missing")
        self._check_together()
        points = math.prod(self.points.shape)
        if points > MAX_POINTS:
            raise UserError(f"has {points} points, above the limit of {MAX_POINTS}")
        return self

    def _check_together(self) -> None:
        axes = {name: getattr(self, name) for name in self.together}
        for name, axis in axes.items():
            if not axis:
                raise UserError(f"together has {name}, which is not an axis of this grid")
        if len(set(map(len, axes.values()))) > 1:
            lengths = " and ".join(f"{name} has {len(axis)}" for name, axis in axes.items())
            raise UserError(f"axes that go together need equally many values, but {lengths}")
        for case, count in Counter(zip(*axes.values(), strict=True)).items():
            if count > 1:
                raise UserError(f"has the case ({', '.join(axes)}) = {case} twice")


class Sampling(Section):
    """Plain sampling."""

    enabled: Switch = True
    rings: Budget = 2**18
    length: Annotated[int | None, _optional(values.whole(1, model.MAX_LENGTH), unset="auto")] = None
    target_error: Annotated[float | None, _optional(values.real(1e-7, 1))] = None
    max_rings: Annotated[budgets.Budget | None, _optional(budgets.read)] = None

    def rings_at(self, t: int) -> tuple[int, int]:
        """The rings that a point starts with, and their cap."""
        return budgets.at(self.rings, t), budgets.at(self.max_rings or self.rings, t)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.target_error is None) != (self.max_rings is None):
            raise UserError("target_error and max_rings, its cap, must be given together")
        return self


class Rare(Section):
    """Importance sampling."""

    enabled: Switch = True
    samples: Budget = 2**16


class Spatial(Section):
    """Correlations and profiles."""

    enabled: Switch = False
    rings: Budget = 2**16


class Histories(Section):
    """Both currents at all of a curve's times."""

    enabled: Switch = False
    samples: Annotated[int, _read(values.whole(1, model.MAX_RINGS))] = 2**18


class Exact(Section):
    """Exact finite-time values."""

    enabled: Switch = True
    max_t: Annotated[int, _read(values.whole(0, model.MAX_T))] = 1024
    log_pmf: Switch = False


class Analysis(Section):
    """Settings that simulate nothing."""

    fit_t_min: Annotated[int | None, _optional(values.whole(1, model.MAX_T), unset="auto")] = None
    false_alarm: Annotated[float, _read(values.real(1e-6, 0.5))] = 0.01
    max_order: Annotated[int, _read(values.whole(model.MIN_ORDER, model.MAX_ORDER))] = 4


class Cluster(Section):
    """Where the work runs. None of it changes a result."""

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
        """The `walltime`."""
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
    lam: Annotated[
        tuple[float, ...], _read(values.axis(values.real(-model.MAX_LAM, model.MAX_LAM)))
    ] = model.DEFAULT_LAM
    rare: Rare = Rare()
    spatial: Spatial = Spatial()
    histories: Histories = Histories()
    exact: Exact = Exact()
    analysis: Analysis = Analysis()
    cluster: Cluster = Cluster()

    @property
    def points(self) -> Grid:
        """The grid."""
        return self.grid.points

    @property
    def sites(self) -> range | None:
        """The x of the dataset, if it has any."""
        reach = 2 * self.grid.t[-1]
        return range(-reach, reach + 1) if self.spatial.enabled else None

    @property
    def keeps_histories(self) -> bool:
        """Whether any are sampled."""
        return self.histories.enabled and self.sampling.enabled

    @property
    def batches(self) -> list[range]:
        """The runs of points that are analysed together. A curve's histories are read once."""
        return self.points.batches(whole_curves=self.keeps_histories)

    @property
    def all_budgets(self) -> dict[str, budgets.Budget]:
        """The budgets that are given, by their keys."""
        given = {"sampling.rings": self.sampling.rings, "rare.samples": self.rare.samples}
        given["spatial.rings"] = self.spatial.rings
        if self.sampling.max_rings is not None:
            given["sampling.max_rings"] = self.sampling.max_rings
        return given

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
        together = {"together": list(self.grid.together)} if self.grid.together else {}
        return dump | {"grid": together | dict(self.points.axes)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.lam) > MAX_LAMS:
            raise UserError(f"lam has {len(self.lam)} values, above the limit of {MAX_LAMS}")
        if not (self.sampling.enabled or self.exact.enabled):
            raise UserError("sampling.enabled and exact.enabled are both false: nothing to do")
        if self.keeps_histories and len(self.grid.t) > model.MAX_HISTORY_TIMES:
            raise UserError(
                f"grid.t has {len(self.grid.t)} times, "
                f"but histories can have at most {model.MAX_HISTORY_TIMES}"
            )
        model.ring_length("sampling.length", self.sampling.length, self.grid.t[-1])
        for name, budget in self.all_budgets.items():
            budgets.check(name, budget, self.grid.t)
        for t in self.grid.t if self.sampling.max_rings else ():
            rings, cap = self.sampling.rings_at(t)
            if cap < rings:
                raise UserError(f"sampling.max_rings is {cap} at t = {t}, below rings = {rings}")
        return self
