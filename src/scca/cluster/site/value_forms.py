"""Bring each value of a site's jobqueue.yaml into the form that a job needs."""

from typing import Annotated, Any, NamedTuple

from dask.utils import parse_bytes
from pydantic import (
    BeforeValidator,
    ConfigDict,
    PositiveInt,
    StrictInt,
    StringConstraints,
    TypeAdapter,
)


class _Form(NamedTuple):
    """A type for pydantic, and how an error describes it."""

    type: Any
    description: str


def _as_bytes(size: Any) -> int:
    return int(parse_bytes(str(size)))


def _as_list(value: Any) -> Any:
    """Take a lone text for a list of one, and leave out the empty entries of a list.

    YAML reads {-C fast} as a mapping without values, which dask-jobqueue takes for a list.

    >>> _as_list("-V"), _as_list(["-V", None]), _as_list({"-C fast": None})
    (['-V'], ['-V'], ['-C fast'])
    """
    if isinstance(value, str):
        return [value]
    if isinstance(value, dict) and all(entry is None for entry in value.values()):
        return list(value)
    if isinstance(value, list):
        return [entry for entry in value if entry is not None]
    return value


def _as_assignments(value: Any) -> list[Any]:
    """Write HTCondor's directives as the lines of its submit file.

    >>> _as_assignments({"a": 1}), _as_assignments([{"a": 1}, "b = 2"])
    (['a = 1'], ['a = 1', 'b = 2'])
    """
    lines = []
    for entry in value if isinstance(value, list) else [value]:
        if isinstance(entry, dict):
            lines += [f"{name} = {text}" for name, text in entry.items()]
        else:
            lines.append(entry)
    return lines


_Assignment = Annotated[str, StringConstraints(pattern=r"^\s*[+\w.]+\s*=")]

_TEXT = _Form(str, "a text")
_COUNT = _Form(PositiveInt, "a whole number above 0")
_SIZE = _Form(Annotated[int, BeforeValidator(_as_bytes)], "a size, as in 4GB")
_LIST = _Form(Annotated[list[str], BeforeValidator(_as_list)], "a list of texts")
_MAPPING = _Form(dict[str, Any], "a mapping, as in {name: value}")
_ASSIGNMENTS = _Form(
    Annotated[list[_Assignment], BeforeValidator(_as_assignments)], _MAPPING.description
)

# Any other key takes a text.
_FORMS = {
    "cores": _COUNT,
    "processes": _COUNT,
    "job-cpu": _COUNT,
    "ncpus": _COUNT,
    "memory": _SIZE,
    "mem": _SIZE,
    "disk": _SIZE,
    "walltime": _Form(StrictInt | str, "a duration"),
    "worker-extra-args": _LIST,
    "job-script-prologue": _LIST,
    "job-extra-directives": _LIST,
    "job-directives-skip": _LIST,
    "submit-command-extra": _LIST,
    "cancel-command-extra": _LIST,
    "scheduler-options": _MAPPING,
    "use-stdin": _Form(bool, "true or false"),
}
_NUMBERS_AS_TEXT = ConfigDict(coerce_numbers_to_str=True)


def converted(kind: str, key: str, value: Any) -> Any:
    """Convert the value of a key. The message of a ValueError says what the value must be."""
    form = _FORMS.get(key, _TEXT)
    if (kind, key) == ("htcondor", "job-extra-directives"):
        form = _ASSIGNMENTS
    try:
        return TypeAdapter(form.type, config=_NUMBERS_AS_TEXT).validate_python(value)
    except ValueError:
        raise ValueError(form.description) from None
