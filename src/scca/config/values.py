"""Give typed text its meaning: numbers, ranges, switches and durations. Nothing is evaluated."""

import math
import os
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

from scca.model.rounding import meant
from scca.support.errors import UserError

T = TypeVar("T", int, float)

MAX_AXIS = 100_000
_DECIMAL = r"(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+)(?:e[+-]?\d{1,3})?"
_POWER = rf"({_DECIMAL})(?: *(?:\*\*|\^) *([+-]?\d{{1,3}}))?"
_NUMBER = re.compile(rf"([+-]?) *{_POWER}(?: */ *{_POWER})?", re.ASCII)
_OTHER_BASE = re.compile(r"0x[0-9a-f]{1,24}|0o[0-7]{1,32}")
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)
_MEGABYTES = {"mb": 1, "gb": 1000, "mib": 2**20 / 1e6, "gib": 2**30 / 1e6}
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_GREEK = {"γ": "gamma", "ρ": "rho", "λ": "lam", "lambda": "lam"}
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def number(value: Any) -> Fraction:
    """Read a decimal, a power or a fraction: exactly, unless it ends in rounding noise.

    >>> [str(number(text)) for text in ("1e6", "2**20", "2^-2", "1_000", "1/3", "010")]
    ['1000000', '1048576', '1/4', '1000', '1/3', '10']
    """
    if value is None:
        raise UserError("has no value")
    if isinstance(value, list | dict):
        raise UserError("must be one number, not a list or a section")
    text = str(value).strip().lower().replace("−", "-")
    if _OTHER_BASE.fullmatch(text):
        return Fraction(int(text, 0))
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    if not match:
        raise UserError(f"{str(value)[:40]!r} {_not_a_number(text)}")
    sign, base, power, divisor, divisor_power = match.groups()
    try:
        result = Fraction(base) ** int(power or 1) / Fraction(divisor or 1) ** int(
            divisor_power or 1
        )
    except ZeroDivisionError:
        raise UserError(f"{text!r} divides by zero") from None
    if result > 10**30:
        raise UserError(f"{text!r} is too large")
    if (clean := meant(float(result))) != float(result):
        result = Fraction(repr(clean))
    return -result if sign == "-" else result


def real(low: float, high: float) -> Callable[[Any], float]:
    """Make a reader of a number in [low, high]."""

    def read(value: Any) -> float:
        if pair := getattr(value, "comma_pair", ""):
            raise UserError(
                f"{pair!r} may be a decimal comma; write {pair.replace(',', '.')} for one number "
                f"or {pair.replace(',', ', ')} for two"
            )
        result = float(number(value))
        if not low <= result <= high:
            raise UserError(
                f"{result:.15g} is out of range; it must lie between {low:g} and {high:g}"
            )
        return result + 0.0

    return read


def whole(low: int, high: int) -> Callable[[Any], int]:
    """Make a reader of a whole number in [low, high]."""

    def read(value: Any) -> int:
        if re.fullmatch(r"\d+,0\d\d", pair := getattr(value, "comma_pair", "")):
            raise UserError(
                f"{pair!r} may have a thousands separator; write {pair.replace(',', '')}"
            )
        if re.fullmatch(r"[1-9]\d{0,2}\.000", text := str(value).strip()):
            raise UserError(f"{text!r} may have a thousands separator; write it without the point")
        result = number(value)
        if result.denominator != 1:
            raise UserError(f"{float(result):.15g} is fractional; it must be a whole number")
        if not low <= result <= high:
            raise UserError(f"{result} is out of range; it must lie between {low} and {high}")
        return int(result)

    return read


def axis(
    read: Callable[[Any], T], *, rounded: bool = False, as_written: bool = False
) -> Callable[[Any], tuple[T, ...]]:
    """Make a reader of a number, a range, or a list of both, which sorts and drops repeats.

    With `rounded`, geometric ranges are rounded to whole numbers. With `as_written`, the order and
    the repeats stay, and a linear range may descend.
    """

    def read_axis(value: Any) -> tuple[T, ...]:
        items: list[Any] = []
        for item in value if isinstance(value, list) else [] if value is None else [value]:
            items += _expand(item, rounded, as_written) if isinstance(item, dict) else [item]
            if len(items) > MAX_AXIS:
                raise UserError(f"has more values than the limit of {MAX_AXIS}")
        if not items:
            raise UserError("is empty; give at least one value")
        return tuple(map(read, items) if as_written else sorted(set(map(read, items))))

    return read_axis


def name(typed: str) -> str:
    """Spell a key as the schema does.

    >>> name("ρ_Left")
    'rho_left'
    """
    head, mark, rest = unicodedata.normalize("NFKC", typed).strip().casefold().partition("_")
    return _GREEK.get(head, head) + mark + rest


def switch(value: Any) -> bool:
    """Read true or false."""
    if (text := str(value).strip().lower()) not in _SWITCHES:
        raise UserError(f"must be true or false, but is {str(value)[:40]!r}")
    return _SWITCHES[text]


def duration(value: Any) -> str:
    """Read [days-]hours:minutes:seconds, or a number with a unit, into the first form.

    >>> duration("1-12:00:00"), duration("90 min")
    ('36:00:00', '01:30:00')
    """
    text = str(value).strip().lower()
    if match := re.fullmatch(r"(?:(\d{1,3})-)?(\d{1,4}):([0-5]\d):([0-5]\d)", text):
        seconds = sum(
            int(n or 0) * u for n, u in zip(match.groups(), (86400, 3600, 60, 1), strict=True)
        )
    elif match := re.fullmatch(r"([\d.]+) *(s|min|m|h|d)", text):
        seconds = int(number(match[1]) * _SECONDS[match[2]])
    else:
        raise UserError(f"{text[:40]!r} is not a clear duration; write 12:00:00, 12h or 90min")
    if not 60 <= seconds <= 365 * 86400:
        raise UserError("must lie between a minute and a year")
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def seconds(time: str) -> int:
    """The length of a `duration`."""
    return sum(int(n) * 60**k for k, n in enumerate(reversed(time.split(":"))))


def megabytes(size: str) -> int:
    """Read a size in MB, GB, MiB or GiB.

    >>> megabytes("1.5 GB"), megabytes("1gib")
    (1500, 1074)
    """
    amount, unit = float(size.rstrip("MGiBmgIb ")), size.lstrip("0123456789. ").lower()
    return math.ceil(amount * _MEGABYTES[unit])


def path(text: str) -> str:
    """Expand `~`, `$NAME` and `${NAME}`, as a shell would, but refuse a name with no value."""

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if not os.environ.get(name):
            raise UserError(f"{text} needs the variable {name}, which is not set")
        return os.environ[name]

    return _VARIABLE.sub(value, os.path.expanduser(text))


def matching(pattern: str, meaning: str) -> Callable[[Any], str]:
    """Make a reader of text of a given form."""

    def read(value: Any) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
            raise UserError("has no value" if value is None else f"must be {meaning}")
        return str(value.strip())

    return read


def _not_a_number(text: str) -> str:
    if text in _SWITCHES:
        return "is a boolean, where a number is needed"
    if text.lstrip("+-.") in ("nan", "inf", "infinity"):
        return "is not a finite number"
    if re.fullmatch(r"[+-]?[\d.,; ]+(e[+-]?\d+)?", text) and "," in text:
        return "has a comma; use a decimal point (0.5), no separator (1000), or a list ([0, 5])"
    return "is not a number; write it like 0.25, 1/3, 1e6 or 2**20"


def _expand(spec: dict[str, Any], rounded: bool, descending: bool) -> list[Fraction]:
    """List a range. Exact arithmetic makes 0.1 + 0.2 the same number as a typed 0.3."""
    fields = {key.strip().lower(): value for key, value in spec.items()}
    scale = str(fields.pop("scale", "linear")).lower()
    kind = set(fields) - {"start", "stop"}
    well_formed = len(fields) == 3 and len(spec) <= 4 and kind in ({"num"}, {"step"}, {"factor"})
    if not well_formed or scale not in ("linear", "log") or (scale == "log" and kind == {"step"}):
        raise UserError(
            "a range needs start, stop and one of step, factor or num (with scale: linear or log), "
            f"but has {', '.join(spec) or 'nothing'}"
        )
    start, stop, size = (number(fields[key]) for key in ("start", "stop", *kind))
    geometric = scale == "log" or kind == {"factor"}
    if descending and stop < start and not geometric:
        mirrored = {"start": -start, "stop": -stop, **dict.fromkeys(kind, abs(size))}
        return [-term for term in _expand(mirrored, rounded, False)]
    if stop < start or (geometric and float(start) <= 0):
        raise UserError("a range needs start ≤ stop, and start > 0 if it is geometric")
    if kind == {"num"}:
        count = whole(2, MAX_AXIS)(size)
        size = (
            Fraction((stop / start) ** (1 / (count - 1)))
            if geometric
            else (stop - start) / (count - 1)
        )
    elif float(size) <= geometric:
        raise UserError("a range needs step > 0 or factor > 1")
    else:
        count = 1 + int(math.log(stop / start, size) + 1e-9 if geometric else (stop - start) / size)
    if count > MAX_AXIS:
        raise UserError(f"has more values than the limit of {MAX_AXIS}")
    if not geometric:
        return [start + k * size for k in range(count)]
    terms = (Fraction(f"{float(start) * float(size) ** k:.12g}") for k in range(count))
    return [Fraction(round(term)) if rounded else term for term in terms]
