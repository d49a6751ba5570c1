"""Give typed text its meaning: numbers, names, switches and durations. Nothing is evaluated."""

import math
import os
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pydantic import ByteSize, TypeAdapter

from scca.model.rounding import meant
from scca.support.errors import UserError

_MOST_NUMBER_CHARACTERS = 99
_LARGEST_NUMBER = 10**30
_MOST_QUOTED_CHARACTERS = 40
_DECIMAL = r"(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+)(?:e[+-]?\d{1,3})?"
_POWER = rf"({_DECIMAL})(?: *(?:\*\*|\^) *([+-]?\d{{1,3}}))?"
_NUMBER = re.compile(rf"([+-]?) *{_POWER}(?: */ *{_POWER})?", re.ASCII)
_OTHER_BASE = re.compile(r"0x[0-9a-f]{1,24}|0o[0-7]{1,32}")
_VARIABLE = re.compile(r"\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)
_BYTES = TypeAdapter(ByteSize)
SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
GREEK = {"γ": "gamma", "ρ": "rho", "λ": "lam"}

_MINUTE = 60
_HOUR = 60 * _MINUTE
_DAY = 24 * _HOUR
_YEAR = 365 * _DAY
_UNIT_SECONDS = {"s": 1, "m": _MINUTE, "min": _MINUTE, "h": _HOUR, "d": _DAY}
_CLOCK_DURATION = re.compile(r"(?:(\d{1,3})-)?(\d{1,4}):([0-5]\d):([0-5]\d)")
_DURATION_WITH_UNIT = re.compile(r"([\d.]+) *(s|min|m|h|d)")

# All that `number` and `seconds` read, once it is in lower case.
NUMBER_PATTERN = f"{_NUMBER.pattern}|{_OTHER_BASE.pattern}"
DURATION_PATTERN = f"{_CLOCK_DURATION.pattern}|{_DURATION_WITH_UNIT.pattern}"


def number(value: Any, *, clean: Callable[[float], float] = meant) -> Fraction:
    """Read a decimal, a power or a fraction: exactly, unless `clean` takes rounding noise from it.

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
    match = _NUMBER.fullmatch(text) if len(text) <= _MOST_NUMBER_CHARACTERS else None
    if not match:
        raise UserError(f"{shortened(value)!r} {_why_not_a_number(text)}")
    sign, base, exponent, divisor, divisor_exponent = match.groups()
    try:
        magnitude = _power(base, exponent) / _power(divisor, divisor_exponent)
    except ZeroDivisionError:
        raise UserError(f"{text!r} divides by zero") from None
    if magnitude > _LARGEST_NUMBER:
        raise UserError(f"{text!r} is too large")
    magnitude = _without_noise(magnitude, clean)
    return -magnitude if sign == "-" else magnitude


def real(low: float, high: float) -> Callable[[Any], float]:
    """Make a reader of a number in [low, high]."""

    def read(value: Any) -> float:
        refuse_decimal_comma(value)
        result = float(number(value))
        if not low <= result <= high:
            raise UserError(
                f"{result:.15g} is out of range; it must lie between {low:g} and {high:g}"
            )
        return result + 0.0  # turns -0.0 into 0.0

    return read


def refuse_decimal_comma(value: Any) -> None:
    """Refuse the likes of [0,5], which may be meant as 0.5."""
    if pair := getattr(value, "comma_pair", ""):
        raise UserError(
            f"{pair!r} may be a decimal comma; write {pair.replace(',', '.')} for one number "
            f"or {pair.replace(',', ', ')} for two"
        )


def whole(low: int, high: int) -> Callable[[Any], int]:
    """Make a reader of a whole number in [low, high]."""

    def read(value: Any) -> int:
        _refuse_thousands_separator(value)
        result = number(value)
        if result.denominator != 1:
            raise UserError(f"{float(result):.15g} is fractional; it must be a whole number")
        if not low <= result <= high:
            raise UserError(f"{result} is out of range; it must lie between {low} and {high}")
        return int(result)

    return read


def as_list(value: Any) -> list[Any]:
    """The entries of a key that takes one value or a list. A key without a value has none."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def shortened(value: Any) -> str:
    """As much of a typed value as an error quotes."""
    return str(value)[:_MOST_QUOTED_CHARACTERS]


def name(typed: str) -> str:
    """Spell a key as the schema does.

    >>> name("ρ_Left")
    'rho_left'
    """
    plain = unicodedata.normalize("NFKC", typed).strip().casefold()
    first_word, underscore, rest = plain.partition("_")
    return GREEK.get(first_word, first_word) + underscore + rest


def switch(value: Any) -> bool:
    """Read true or false."""
    text = str(value).strip().lower()
    if text not in SWITCHES:
        raise UserError(f"must be true or false, but is {shortened(value)!r}")
    return SWITCHES[text]


def seconds(value: Any) -> int:
    """Read a duration, as [days-]hours:minutes:seconds or as a number with a unit, into seconds.

    >>> seconds("1-00:00:01"), seconds("1.5 min")
    (86401, 90)
    """
    text = str(value).strip().lower()
    if match := _CLOCK_DURATION.fullmatch(text):
        days, hours, minutes, rest = map(int, match.groups(default="0"))
        total = days * _DAY + hours * _HOUR + minutes * _MINUTE + rest
    elif match := _DURATION_WITH_UNIT.fullmatch(text):
        amount, unit = match.groups()
        total = int(number(amount) * _UNIT_SECONDS[unit])
    else:
        raise UserError(
            f"{shortened(text)!r} is not a clear duration; write 12:00:00, 12h or 90min"
        )
    if not _MINUTE <= total <= _YEAR:
        raise UserError("must lie between a minute and a year")
    return total


def duration(value: Any) -> str:
    """Read a duration in any form that `seconds` takes, and write it as hours:minutes:seconds.

    >>> duration("1-12:00:00"), duration("90 min")
    ('36:00:00', '01:30:00')
    """
    return clock_time(seconds(value))


def clock_time(total_seconds: int, *, with_seconds: bool = True) -> str:
    """Write a duration as hours:minutes:seconds, or as hours:minutes.

    >>> clock_time(5415), clock_time(5415, with_seconds=False)
    ('01:30:15', '01:30')
    """
    hours, rest = divmod(total_seconds, _HOUR)
    minutes, rest = divmod(rest, _MINUTE)
    text = f"{hours:02}:{minutes:02}"
    return f"{text}:{rest:02}" if with_seconds else text


def megabytes(size: str) -> int:
    """Read a size in MB, GB, MiB or GiB.

    >>> megabytes("1.5 GB"), megabytes("1gib")
    (1500, 1074)
    """
    return math.ceil(_BYTES.validate_python(size) / 1e6)


def path(text: str) -> str:
    """Expand `~`, `$NAME` and `${NAME}`, as a shell would, but refuse a name with no value."""

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if not os.environ.get(name):
            raise UserError(f"{text} needs the variable {name}, which is not set")
        return os.environ[name]

    return _VARIABLE.sub(value, os.path.expanduser(text))


def matching(pattern: str, meaning: str) -> Callable[[Any], str]:
    """Make a reader of text that matches a pattern. An error describes the text as `meaning`."""

    def read(value: Any) -> str:
        if value is None:
            raise UserError("has no value")
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
            raise UserError(f"must be {meaning}")
        return str(value.strip())

    return read


def _power(base: str | None, exponent: str | None) -> Fraction:
    """Raise a typed decimal to a typed exponent. Either is 1 if it is absent."""
    return Fraction(base or 1) ** int(exponent or 1)


def _without_noise(exact: Fraction, clean: Callable[[float], float]) -> Fraction:
    """The number that was meant, if `exact` ends in rounding noise, and otherwise `exact`."""
    cleaned = clean(float(exact))
    return exact if cleaned == float(exact) else Fraction(repr(cleaned))


def _refuse_thousands_separator(value: Any) -> None:
    """Refuse the likes of [1,024] and 5.000, which may be meant as 1024 and 5000."""
    pair = getattr(value, "comma_pair", "")
    if re.fullmatch(r"\d+,0\d\d", pair):
        raise UserError(f"{pair!r} may have a thousands separator; write {pair.replace(',', '')}")
    text = str(value).strip()
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise UserError(f"{text!r} may have a thousands separator; write it without the point")


def _why_not_a_number(text: str) -> str:
    if text in SWITCHES:
        return "is a boolean, where a number is needed"
    if text.lstrip("+-.") in ("nan", "inf", "infinity"):
        return "is not a finite number"
    if re.fullmatch(r"[+-]?[\d.,; ]+(e[+-]?\d+)?", text) and "," in text:
        return "has a comma; use a decimal point (0.5), no separator (1000), or a list ([0, 5])"
    return "is not a number; write it like 0.25, 1/3, 1e6 or 2**20"
