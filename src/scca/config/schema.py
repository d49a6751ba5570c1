"""Every key of the config, with its form, its default and its description.

The text under a key is what an editor shows for it. After any change here, run `make schema`.
"""

import math
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr, model_validator

from scca.config import budgets, forms, values
from scca.config.parameters import Parameters
from scca.functions import record
from scca.functions.code import Code
from scca.model import arguments as model
from scca.model.grid import Grid
from scca.store import layout
from scca.support.errors import UserError

MAX_POINTS = 100_000
MAX_LAMS = 1000
_OF_THE_AUTOMATON = ("sampling", "lam", "rare", "spatial", "histories", "exact")  # keys of a config
QUEUES = ("slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor")


def _expanded(key: str, text: str) -> str:
    """Expand the variables in a path. An error names the `key` that holds the path."""
    try:
        return values.path(text)
    except UserError as error:
        raise UserError(f"{key}: {error}") from None


Switch = Annotated[bool, forms.SWITCH]
Budget = Annotated[budgets.Budget, forms.BUDGET]
UnitAxis = Annotated[tuple[float, ...], forms.grid_axis("unit_axis", 0, 1)]
SignedAxis = Annotated[tuple[float, ...], forms.grid_axis("signed_axis", -1, 1)]
TimeAxis = Annotated[tuple[int, ...], forms.sorted_axis("time_axis", forms.TIME, rounded=True)]
LamAxis = Annotated[
    tuple[float, ...], forms.sorted_axis("lam_axis", forms.real(-model.MAX_LAM, model.MAX_LAM))
]
Length = Annotated[int | None, forms.optional(forms.whole(1, model.MAX_LENGTH), unset="auto")]
Word = Annotated[str | None, forms.optional(forms.WORD)]


class Section(BaseModel):
    """A part of the config."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)


class Axes(Section):
    """The section `grid`: the values on each axis."""

    # This key comes first, because it decides how the axes are read.
    together: Annotated[tuple[str, ...], forms.TOGETHER] = ()
    """Axes that advance in step, such as [b_left, b_right]. Their first values make one case, their
    second values the next, and so on, so they need equally many values. t cannot be one of them."""

    gamma: UnitAxis = ()
    """The probability Γ that two particles cross when they meet, from 0 to 1. Otherwise they bounce
    back. At 0 the particles keep their order, and at 1 they are free."""

    gamma_plus: UnitAxis = ()
    """The probability that a positive particle moving right crosses a negative one moving left,
    from 0 to 1. Give it with gamma_minus, in place of gamma, to make the scattering biased."""

    gamma_minus: UnitAxis = ()
    """The probability that a negative particle moving right crosses a positive one moving left,
    from 0 to 1. Give it with gamma_plus, in place of gamma, to make the scattering biased."""

    rho: UnitAxis = ()
    """The density ρ of particles, from 0 to 1. It is the probability that a site is occupied at the
    start."""

    rho_left: UnitAxis = ()
    """The density of particles in the left half of the lattice at the start, from 0 to 1. Give it
    with rho_right, in place of rho."""

    rho_right: UnitAxis = ()
    """The density of particles in the right half of the lattice at the start, from 0 to 1. Give it
    with rho_left, in place of rho."""

    b: SignedAxis = ()
    """The mean charge of a particle, from −1 to 1. A particle has the charge +1 with the
    probability (1 + b)/2, and otherwise −1."""

    b_left: SignedAxis = ()
    """The mean charge of a particle in the left half of the lattice at the start, from −1 to 1.
    Give it with b_right, in place of b."""

    b_right: SignedAxis = ()
    """The mean charge of a particle in the right half of the lattice at the start, from −1 to 1.
    Give it with b_left, in place of b."""

    quenched: Annotated[tuple[str, ...], forms.QUENCHED] = ()
    """What the initial state lays out evenly, instead of drawing it at random: none, occupations
    (the positions of the particles), charges (their signs) or both. A list runs each in turn.
    Without this key, everything is random."""

    t: TimeAxis
    """The times at which to measure, as whole numbers of steps from 1 to 2**20. One step is two
    layers of gates, and moves a free particle by two sites."""

    @property
    def points(self) -> Grid:
        """The grid of the axes that are given."""
        given = {name: axis for name, axis in self if axis}
        return Grid.of(given, self.together)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(axis for name, axis in self if name not in ("t", "together")):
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
    """Whether scca simulates the current. False also switches off rare and histories, and all
    other sampling but that of your own observables. Exact values are still computed."""

    rings: Budget = 2**18
    """How many random initial states to simulate at each point of the grid. Each is a ring of
    sites. Four times as many halve the error bars. The number is rounded up, to at least 2048, or
    8192 with biased scattering. To give each time its own, write {256: 1e7, default: 1e6}."""

    length: Length = None
    """The number of sites in a ring. It must be even, and at least 4t for every t, so that the ring
    behaves as the infinite lattice does. auto takes 4t. It does not apply to a point whose two
    halves differ."""

    target_error: Annotated[float | None, forms.optional(forms.real(1e-7, 1))] = None
    """The relative error that you want for the variance of the current, such as 0.001. A point then
    doubles its rings until it has that error, or reaches max_rings, which you must give too."""

    max_rings: Annotated[budgets.Budget | None, forms.optional(forms.BUDGET)] = None
    """The most rings that a point may use to reach target_error. Give both keys or neither. To give
    each time its own number, write {256: 1e7, default: 1e6}."""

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
    """Whether to sample rare currents, at each λ in lam."""

    samples: Budget = 2**16
    """How many samples to draw for each point of the grid and each λ. The number is rounded up, to
    at least 16384. To give each time its own, write {256: 1e6, default: 1e5}."""


class Spatial(Section):
    """The section `spatial`: correlations and profiles."""

    enabled: Switch = False
    """Whether to measure correlations and profiles. Their exact values come with them up to
    t = 65536, whatever exact.max_t is."""

    rings: Budget = 2**16
    """How many random initial states to simulate for them at each point of the grid. The number is
    rounded up as sampling.rings is. To give each time its own, write {256: 1e6, default: 1e5}."""


class Histories(Section):
    """The section `histories`: the currents of charge and particles at all of a curve's times."""

    enabled: Switch = False
    """Whether to record histories. They are written to histories.zarr in the output folder."""

    samples: Annotated[int, forms.SAMPLES] = 2**18
    """How many histories to record for each choice of the grid's parameters other than t. The
    number is rounded up, to at least 8192."""


class Exact(Section):
    """The section `exact`: exact finite-time values."""

    enabled: Switch = True
    """Whether to compute exact values, and to test the simulation against them."""

    max_t: Annotated[int, forms.whole(0, model.MAX_T)] = 1024
    """The last time at which the exact distribution of the current is computed. Later points in
    equilibrium still get an exact variance."""

    log_pmf: Switch = False
    """Whether to compute the far tails of the exact distribution too, as logarithms, down to
    probabilities of 1e-100."""


class Observable(Section):
    """One entry of `observables`: a user's function, and how to sample it."""

    function: Annotated[str, forms.FUNCTION]
    """The Python file and the function in it, such as mine.py:displacement. The file is looked for
    beside the config, and then in the folder where you type the command. Every observable needs
    this key."""

    samples: Budget
    """How many samples to draw for each point of the grid and each choice of the parameters. The
    number is rounded up, to at least 512. To give each time its own, write
    {256: 1e6, default: 1e5}. Every observable needs this key."""

    parameters: Annotated[Parameters, forms.PARAMETERS] = {}
    """Further arguments of the function, by name, such as {start: 0}. Each is a number, a word,
    true or false. Anything in quotes is a word. With a list or a range, the function is sampled at
    each of its values."""

    raw: Switch = False
    """Whether to keep every sample, for histograms, quantiles and joint laws that you choose
    afterwards. Each number then takes up to 16 bytes of disk."""

    version: Annotated[int, forms.whole(0, model.MAX_SEED)] = 1
    """Raise this number to start new samples after a change that Python cannot see, such as that of
    a variable of the environment. scca notices by itself if your modules or data files change."""

    _code: Code | None = PrivateAttr(None)

    @property
    def code(self) -> Code:
        """The function itself. `Config.with_code` provides it."""
        assert self._code, f"{self.function} has not been read"
        return self._code

    @property
    def portable_function(self) -> str:
        """The `function`, without any part that holds only on this machine."""
        is_local = os.path.isabs(self.function) or not {"~", "$"}.isdisjoint(self.function)
        return self.code.place if is_local else self.function


class Analysis(Section):
    """The section `analysis`: settings that simulate nothing."""

    fit_t_min: Annotated[int | None, forms.optional(forms.TIME, unset="auto")] = None
    """The earliest time that enters the fits of power laws in t, such as the growth of the
    variance. With auto, scca chooses the times from the data."""

    false_alarm: Annotated[float, forms.real(1e-6, 0.5)] = 0.01
    """The probability that a correct simulation is reported, by chance, to disagree with the exact
    values anywhere in the grid. It may be from 1e-6 to 0.5."""

    max_order: Annotated[int, forms.whole(model.MIN_ORDER, model.MAX_ORDER)] = 4
    """The order of the highest cumulant to estimate, from 4 to 8. The first cumulant is the mean,
    and the second is the variance."""


class Cluster(Section):
    """The section `cluster`: where the work runs. None of it changes a result."""

    jobqueue: Annotated[str | None, forms.optional(forms.one_of(QUEUES))] = None
    """The batch system to which scca submits its workers: slurm, pbs, sge, lsf, oar, moab or
    htcondor. Your site's settings for dask-jobqueue then come before the defaults of this section.
    Give at most one of jobqueue, address and scheduler_file."""

    address: Annotated[str | None, forms.optional(forms.ADDRESS)] = None
    """The address of a Dask scheduler that is already running, such as tcp://host:8786. Its workers
    then do the computing."""

    scheduler_file: Annotated[str | None, forms.optional(forms.LINE)] = None
    """The file in which a running Dask scheduler has written its address. Its workers then do the
    computing."""

    cores: Annotated[int, forms.whole(1, 1024)] = 2
    """How many cores each submitted job asks for."""

    jobs: Annotated[int, forms.whole(1, 10_000)] = 16
    """The most jobs that are submitted at once. It applies only with jobqueue."""

    walltime: Annotated[str, forms.DURATION] = "04:00:00"
    """The longest time that a submitted job may run. Write it as 12h, as 90min, or as
    hours:minutes:seconds. Days may stand in front, as in 1-12:00:00."""

    memory: Annotated[str | None, forms.optional(forms.MEMORY, unset="auto")] = None
    """How much memory each submitted job asks for, such as 4GB. With auto, scca works it out from
    the grid."""

    queue: Word = None
    """The queue, or partition, to which jobs are submitted."""

    account: Word = None
    """The account that is charged for the submitted jobs."""

    interface: Word = None
    """The network interface over which the workers communicate, such as ib0. It applies only with
    jobqueue."""

    tls: Switch = True
    """Whether to encrypt the traffic between the cluster's nodes. It applies only with jobqueue."""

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

    title: Annotated[str, forms.LINE] = "Current fluctuations"
    """The heading of the report."""

    output: Annotated[str, forms.LINE] = "results/sweep"
    """The folder for all results. A relative path starts where you type the command. ~ and
    variables such as $SCRATCH are expanded."""

    seed: Annotated[int, forms.whole(0, model.MAX_SEED)] = 0
    """The whole number that fixes all random numbers. The same seed gives the same samples on any
    machine, and another seed gives independent ones."""

    grid: Axes
    """The values of the model's parameters. scca runs every combination of them, and calls each a
    point. A run needs gamma, rho, b and t, or t alone if it is to run only your observables. Each
    takes a number, a list such as [0, 0.5], or a range such as {start: 0, stop: 1, step: 0.1}."""

    sampling: Sampling = Sampling()
    """The simulation of the current J, which is the net charge that has crossed one bond from left
    to right by the time t. It gives the distribution of J and its cumulants."""

    lam: LamAxis = model.DEFAULT_LAM
    """The values of λ at which to find the generating function log⟨exp(λJ)⟩/t of the current J. The
    larger |λ| is, the rarer are the currents that it probes. Give a number, a list or a range,
    from −20 to 20. With 0 alone, no rare currents are sampled."""

    rare: Rare = Rare()
    """The sampling of currents that are too rare for a plain simulation to see. scca makes them
    likely and corrects for that with weights, which is called importance sampling."""

    spatial: Spatial = Spatial()
    """Measurements of how charge spreads: its correlation in space and time in equilibrium, and its
    mean profile if the two halves of the lattice start differently. They need enabled: true."""

    histories: Histories = Histories()
    """Records of single samples through time, for statistics at two or more times. A history holds
    the currents of charge and of particles at every time of the grid. They need enabled: true."""

    exact: Exact = Exact()
    """Exact values at finite times, which are computed without sampling wherever a solution is
    known."""

    observables: dict[str, Observable] = {}
    """Python functions of your own, which scca samples at every point of the grid. Give each a name
    that begins with a letter and has only letters, digits, _ and -. A run executes their files."""

    analysis: Analysis = Analysis()
    """How the samples are analysed. A change here needs no new simulation."""

    cluster: Cluster = Cluster()
    """Where the work runs, if not on this machine. Nothing here changes a result."""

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
        return self.points.has_state and (self.sampling.enabled or self.exact.enabled)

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
        """Make the paths absolute, and tie each function to the samples that suit its files.

        Relative paths begin at the folder `start`.
        """
        cluster = self.cluster
        if cluster.scheduler_file:
            file = _expanded("cluster.scheduler_file", cluster.scheduler_file)
            file = os.path.abspath(os.path.join(start, file))
            cluster = cluster.model_copy(update={"scheduler_file": file})
        output = os.path.abspath(os.path.join(start, self.folder(start)))
        return self.model_copy(update={"output": output, "cluster": cluster})._with_variants()

    def code_home(self, name: str) -> Path:
        """The store's folder for the present code of an observable."""
        observable = self.observables[name]
        folder = f"{observable.code.name}-{observable.code.digest}-v{observable.version}"
        return Path(self.output, layout.STORE, layout.OBSERVABLES, name, folder)

    def _with_variants(self) -> Self:
        """Choose the variant of each observable's samples, if the functions have been read."""
        codes = {}
        for name, observable in self.observables.items():
            if not observable._code:
                return self
            codes[name] = record.with_variant(self.code_home(name), observable.code)
        return self.with_code(codes)

    def resolved(self, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
        """The config with its defaults and ranges written out. It reads back as itself."""
        idle = () if self.points.has_state else _OF_THE_AUTOMATON
        dump = self.model_dump(exclude_none=True, exclude={*without, *idle})
        if not self.observables:
            dump.pop("observables", None)
        grid: dict[str, Any] = {}
        if self.grid.together:
            grid["together"] = list(self.grid.together)
        grid.update(self.points.axes)
        return dump | {"grid": grid}

    def portable(self) -> dict[str, Any]:
        """What a dataset records: the `resolved` config, less all that is of this machine."""
        keys = self.resolved(without=("output", "cluster"))
        for name, observable in self.observables.items():
            keys["observables"][name]["function"] = observable.portable_function
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.lam) > MAX_LAMS:
            raise UserError(f"lam has {len(self.lam)} values, above the limit of {MAX_LAMS}")
        if not self.points.has_state:
            self._check_times_alone()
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

    def _check_times_alone(self) -> None:
        """Refuse a grid of times alone, unless the config asks for nothing but observables."""
        if not self.observables:
            raise UserError("grid: the key gamma is missing. Only observables can do with t alone")
        for key in _OF_THE_AUTOMATON:
            if key in self.model_fields_set and getattr(getattr(self, key), "enabled", True):
                raise UserError(f"{key} needs gamma, rho and b in the grid; add them, or remove it")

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
