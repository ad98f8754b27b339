"""Sessions, and the two checks that need none of their own."""

import os
import warnings
from collections.abc import Sequence

from . import _native
from ._errors import DataWarning, Error
from ._results import Report, Result, report_of
from ._sources import Option, Path, Source, prepared, words_of


class Session:
    """A notebook, as the prompt has one. Its work releases the GIL, and Ctrl-C leaves it as it was.

    An evaluation that takes more than `timeout` seconds is unknown.
    """

    def __init__(
        self, *, logic: str = "kleene", strict: bool = False, open_world: bool = False, timeout: float | None = None
    ) -> None:
        self._native = _native.Session(logic, strict, open_world)
        self._native.set_timeout(timeout)

    def load(self, source: Source, **options: Option) -> Result:
        """Loads a path, a list of paths, an iterable of dicts or a table, with the options of `:load`."""
        outcome = self._native.load(prepared(source, options), words_of(options))
        return Result(outcome, _said([outcome]))

    def run(self, text: str) -> Result:
        """Runs the cells in `text`, commands too, and gives what the last one gave."""
        outcomes = self._native.run(text)
        if not outcomes:
            raise Error("there is no cell in this text", "syntax")
        said = _said(outcomes)
        outcomes[-1].raise_error()
        return Result(outcomes[-1], said)

    def interrupt(self) -> None:
        """From another thread: ends what is running with an `Error` whose code is `interrupted`."""
        self._native.interrupt()


def check(
    spec: Path,
    events: Source | None = None,
    *,
    logic: str = "kleene",
    strict: bool = False,
    open_world: bool = False,
    timeout: float | None = None,
    **options: Option,
) -> Report:
    """Checks the spec in a file against `events`, as `tertium check` does, with the options of `:load`."""
    session = Session(logic=logic, strict=strict, open_world=open_world, timeout=timeout)
    source = None if events is None else prepared(events, options)
    outcomes = session._native.check(os.fspath(spec), source, words_of(options))
    return report_of(outcomes[-1], _said(outcomes))


def assert_holds(claim: str, events: Source, **options: Option) -> None:
    """Raises `AssertionError` with the explanation, unless `claim` is true of `events`. Unknown fails too."""
    __tracebackhide__ = True
    session = Session()
    session.load(events, **options)
    result = session.run(claim)
    if result.verdict is None or (result.verdict == "true" and result.value is not True):
        raise AssertionError(f"this is no claim, which would be true or false: {claim}\n{result}")
    if result.verdict != "true":
        raise AssertionError(f"{result.verdict}: {claim}\n{result}\n{result.explain()}".rstrip())


def _said(outcomes: Sequence[_native.Outcome]) -> list[str]:
    return warned([text for outcome in outcomes for text in outcome.warnings()], callers=2)


def warned(printed: list[str], callers: int) -> list[str]:
    """Gives these warnings as Python's too, at the line that is so many calls further out."""
    texts = [text.strip().removeprefix("warning: ") for text in printed]
    for text in texts:
        warnings.warn(text, DataWarning, stacklevel=callers + 2)
    return texts
