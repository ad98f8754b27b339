"""The fixture `tertium_log`: what a test logs, as a trace."""

import logging
from collections.abc import Iterator, Mapping
from datetime import datetime, timezone
from typing import Any

import pytest

from ._results import Report
from ._session import assert_holds, check
from ._sources import Option, Path
from ._values import Unknown, plain

_BUILT_IN = {*vars(logging.makeLogRecord({})), "message", "asctime"}
_DEEPEST = 30


class LogTrace(logging.Handler):
    """An event for each record: its `time`, `level`, `logger`, `message`, any `exception`, and what `extra` gave."""

    def __init__(self) -> None:
        super().__init__()
        self.events: list[dict[str, Any]] = []

    def emit(self, record: logging.LogRecord) -> None:
        event: dict[str, Any] = {"time": datetime.fromtimestamp(record.created, timezone.utc)}
        event |= {"level": record.levelname.lower(), "logger": record.name}
        try:
            event["message"] = record.getMessage()
        except (TypeError, ValueError, KeyError) as error:
            event["message"] = Unknown(f"the message cannot be formatted: {error}")
        if record.exc_info and record.exc_info[0]:
            event["exception"] = {"type": record.exc_info[0].__name__, "message": str(record.exc_info[1])}
        self.events.append(event | {key: _kept(it) for key, it in vars(record).items() if key not in _BUILT_IN})

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(list(self.events))

    def __len__(self) -> int:
        return len(self.events)

    def __bool__(self) -> bool:
        return True

    def assert_holds(self, claim: str, **options: Option) -> None:
        __tracebackhide__ = True
        assert_holds(claim, self, **options)

    def check(self, spec: Path, **options: Any) -> Report:
        return check(spec, self, **options)


def _kept(value: Any, depth: int = 0) -> Any:
    """As it is now, whatever the code under test does to it later. What cannot be converted is a gap."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    if depth == _DEEPEST:
        return Unknown("the value nests too deep")
    if isinstance(value, Mapping):
        return {str(key): _kept(item, depth + 1) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_kept(item, depth + 1) for item in value]
    try:
        plain(value, has_zone=False)
    except TypeError as error:
        return Unknown(str(error))
    return value


@pytest.fixture
def tertium_log() -> Iterator[LogTrace]:
    """Records what reaches the root logger during a test, at every level."""
    root, trace = logging.getLogger(), LogTrace()
    level = root.level
    root.addHandler(trace)
    root.setLevel(logging.DEBUG)
    yield trace
    root.removeHandler(trace)
    root.setLevel(level)
