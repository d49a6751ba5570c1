"""The forms that the value of a key may take.

A `Form` has two halves. One reads what the user has typed, and the other describes that text as
JSON Schema, for editors. Both are made from the same bounds and patterns.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pydantic import GetCoreSchemaHandler, PlainValidator, ValidationInfo

from scca.config import budgets, observables, parameters, ranges, shapes, values
from scca.config.shapes import Shape
from scca.model import arguments as model
from scca.model.grid import AXES
from scca.support.errors import UserError

_AXES_OF_A_CASE = tuple(name for name in AXES if name != "t")


@dataclass(frozen=True)
class Form:
    """How a key is read, and what may be typed for it. It goes into the key's `Annotated`."""

    read: Callable[..., Any]
    shape: Shape = field(compare=False)
    name: str = ""  # of a long shape, which the schema then spells out only once
    unset: str | None = None  # the word that a user types for None
    reads_other_keys: bool = False  # if so, `read` also gets pydantic's `ValidationInfo`

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        """Make pydantic read the key with `read`, and with none of its own conversions."""
        read = self.read if self.reads_other_keys else lambda value: self.read(value)
        return PlainValidator(read).__get_pydantic_core_schema__(source, handler)


def whole(low: int, high: int) -> Form:
    """A whole number in [low, high]."""
    return Form(values.whole(low, high), shapes.number("integer", low, high))


def real(low: float, high: float) -> Form:
    """A number in [low, high]."""
    return Form(values.real(low, high), shapes.number("number", low, high))


def text(pattern: str, meaning: str) -> Form:
    """Text that matches a pattern. An error describes the text as `meaning`."""
    shape = shapes.text(pattern, meaning)
    if re.fullmatch(pattern, "1234"):  # to YAML, an account or a title like this is a number
        shape["type"] = ["string", "number"]
    return Form(values.matching(pattern, meaning), shape)


def one_of(words: tuple[str, ...]) -> Form:
    """One of some words, in any letter case."""
    read = values.matching("(?i)" + "|".join(words), "one of " + ", ".join(words))
    return Form(lambda value: read(value).lower(), shapes.one_of(words))


def optional(form: Form, *, unset: str | None = None) -> Form:
    """A key whose default is None. YAML's null stands for that, as does the word `unset`."""

    def read(value: Any) -> Any:
        if value is None or str(value).lower() == unset:
            return None
        return form.read(value)

    choices = [form.shape, {"type": "null"}]
    if unset:
        choices.append(shapes.one_of([unset]))
    return Form(read, {"anyOf": choices}, unset=unset)


def grid_axis(name: str, low: float, high: float) -> Form:
    """An axis of numbers in [low, high]. One in `together` keeps its order and its repeats."""
    number = real(low, high)

    def read(value: Any, info: ValidationInfo) -> tuple[float, ...]:
        read_axis = ranges.axis(number.read, as_written=_goes_together(info))
        return read_axis(value)

    return Form(read, shapes.axis(number.shape), name, reads_other_keys=True)


def sorted_axis(name: str, number: Form, *, rounded: bool = False) -> Form:
    """An axis that cannot be in `together`. With `rounded`, geometric ranges are whole numbers."""
    return Form(ranges.axis(number.read, rounded=rounded), shapes.axis(number.shape), name)


def _goes_together(info: ValidationInfo) -> bool:
    """Whether the axis that is being read is one of `grid.together`."""
    return info.field_name in info.data.get("together", ())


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
            choices = ", ".join(_AXES_OF_A_CASE)
            raise UserError(f"{values.shortened(name)!r} is no axis; the axes are {choices}")
        if names.count(name) > 1:
            raise UserError(f"has {name} twice")
    return tuple(name for name in AXES if name in names)


LINE = text(r"[^\x00-\x1f\x7f]{1,1000}", "one line of text")
WORD = text(r"[A-Za-z0-9_][A-Za-z0-9_.@:+,/-]*", "letters, digits and _.@:+,/-")
ADDRESS = text(r"((tcp|tls)://)?[\w.:\[\]-]+:\d{1,5}", "like tcp://host:8786")
MEMORY = text(r"\d+(\.\d+)? ?[MmGg][Ii]?[Bb]", "a size such as 4GB")
TIME = whole(1, model.MAX_T)
SAMPLES = whole(1, model.MAX_RINGS)
SWITCH = Form(values.switch, shapes.switch(), "switch")
DURATION = Form(values.duration, shapes.duration())
BUDGET = Form(budgets.read, shapes.budget(SAMPLES.shape), "budget")
TOGETHER = Form(_together, shapes.list_of_keys(_AXES_OF_A_CASE))
QUENCHED = Form(_quenched, shapes.one_or_list(shapes.one_of(model.QUENCHED)), reads_other_keys=True)
FUNCTION = Form(observables.function, shapes.text(r".+\.py:\S+", "like mine.py:displacement"))
PARAMETERS = Form(parameters.read, shapes.parameters(observables.RESERVED))
