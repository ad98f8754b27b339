"""Python's rarer types as Tertium's kinds, and back."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from typing import Any, NoReturn

from ._errors import UnknownError

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
MICROSECOND = timedelta(microseconds=1)


class Unknown:
    """A value that is not known. It is neither true nor false, so asking which is an error."""

    def __init__(self, why: str) -> None:
        self.why = why

    def __bool__(self) -> NoReturn:
        raise UnknownError(f"this value is unknown: {self.why}")

    def __repr__(self) -> str:
        return f"Unknown({self.why!r})"


def plain(value: Any, has_zone: bool) -> tuple[str, Any]:
    """The name of a kind, and what stands for `value` there. With `has_zone`, a naive time is left to `--zone`."""
    name, library = type(value).__name__, type(value).__module__.partition(".")[0]
    if library == "pandas" and name in ("NaTType", "NAType"):
        return "gap", f"the value is {value}"
    if library == "numpy":
        return plain_of_numpy(value)
    if isinstance(value, Unknown):
        return "gap", value.why
    if isinstance(value, Enum):
        return "value", value.value
    if isinstance(value, (int, Decimal)):
        return "number", str(Decimal(value))
    if isinstance(value, date) and has_zone and getattr(value, "tzinfo", None) is None:
        return "value", value.isoformat()
    if isinstance(value, datetime):
        aware = value if value.utcoffset() is not None else value.replace(tzinfo=timezone.utc)
        return "time", nanoseconds(aware - EPOCH)
    if isinstance(value, date):
        return "time", nanoseconds(value - EPOCH.date())
    if isinstance(value, timedelta):
        return "duration", nanoseconds(value)
    if isinstance(value, Mapping):
        return "value", dict(value)
    if isinstance(value, tuple):
        return "value", list(value)
    if isinstance(value, PurePath) or library in ("uuid", "ipaddress"):
        return "value", str(value)
    raise TypeError(f"a value of type {name} cannot be converted")


def plain_of_numpy(value: Any) -> tuple[str, Any]:
    if value.ndim > 0:
        return "value", list(value)
    if value.dtype.kind in "Mm" and str(value) == "NaT":
        return "gap", "the value is NaT"
    if value.dtype.kind in "Mm":
        is_time, item = value.dtype.kind == "M", value.item()
        # A unit finer than Python's own comes as a count.
        count = int(value.astype(f"{value.dtype.kind}8[ns]").astype("int64")) if isinstance(item, int) else None
        return ("value", item) if count is None else ("time" if is_time else "duration", count)
    return ("number", str(value)) if value.dtype.kind == "f" else ("value", value.item())


def nanoseconds(length: timedelta) -> int:
    """Those of pandas have nanoseconds too."""
    whole = (length.days * 86_400 + length.seconds) * 1_000_000 + length.microseconds
    return whole * 1000 + int(getattr(length, "nanoseconds", 0))


def number_of(text: str) -> int | float | Decimal | Fraction:
    """A float only if its shortest spelling is this very number."""
    if "/" in text:
        return Fraction(*(int(Decimal(part)) for part in text.split("/")))
    exact = Decimal(text)
    if exact == exact.to_integral_value():
        return int(exact)
    return float(exact) if Decimal(repr(float(exact))) == exact else exact


def time_of(nanos: int) -> datetime:
    return EPOCH + duration_of(nanos)


def duration_of(nanos: int) -> timedelta:
    return nanos // 1000 * MICROSECOND
