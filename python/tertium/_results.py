"""What a cell or a check gives."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, Literal, cast

from ._errors import UnknownError
from ._native import Outcome

Verdict = Literal["true", "false", "unknown"]


class _Keyed:
    """Its fields can also be read as those of the program's JSON are."""

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


@dataclass(frozen=True)
class Witness(_Keyed):
    """A variable, with its value where the claim was decided. `line` is a row's number, from 1."""

    name: str
    value: Any
    file: str | None = None
    line: int | None = None


@dataclass(frozen=True)
class Reason(_Keyed):
    """Why something is unknown. `message` names the place in the data, and `location` is that in the claim."""

    code: str
    message: str
    location: dict[str, Any] | None = None


@dataclass(frozen=True)
class Clause(_Keyed):
    """An invariant or a contract's clause, with how many of its instances are true, false and unknown."""

    name: str
    verdict: Verdict
    true: int
    false: int
    unknown: int
    witnesses: list[Witness]
    reasons: list[Reason]

    def __bool__(self) -> bool:
        return _truth(self.verdict, self.reasons)


class Result:
    """What a cell gave. As a condition it is its verdict, and an error if that is unknown."""

    def __init__(self, outcome: Outcome, warnings: list[str]) -> None:
        self._outcome = outcome
        self.warnings = warnings
        #: `None` for a cell with no verdict, such as a declaration.
        self.verdict = cast(Verdict | None, outcome.verdict())

    @cached_property
    def _json(self) -> Any:
        return json.loads(self._outcome.json(), parse_int=_whole)

    @cached_property
    def value(self) -> Any:
        return next(iter(self._outcome.values() or [self._json.get("value")]))

    @cached_property
    def witnesses(self) -> list[Witness]:
        return _witnesses(self._json, self._outcome.witnesses(None))

    @cached_property
    def reasons(self) -> list[Reason]:
        return _reasons(self._json)

    def explain(self) -> str:
        """The tree that `:explain` shows, as things stood when the cell ran."""
        return self._outcome.explain()

    def __bool__(self) -> bool:
        if self.verdict is None:
            raise TypeError("this cell has no verdict")
        return _truth(self.verdict, self.reasons if self.verdict == "unknown" else [])

    def __repr__(self) -> str:
        return self._outcome.text().rstrip()

    def _repr_html_(self) -> str:
        return self._outcome.html()


class Report:
    """What a check found. As a condition it is its verdict, and an error if that is unknown."""

    def __init__(
        self, verdict: Verdict, clauses: list[Clause], warnings: Sequence[str] = (), outcome: Outcome | None = None
    ) -> None:
        self.verdict = verdict
        self.clauses = clauses
        self.warnings = list(warnings)
        self._outcome = outcome

    def __getitem__(self, name: str) -> Clause:
        return {clause.name: clause for clause in reversed(self.clauses)}[name]

    def __iter__(self) -> Iterator[Clause]:
        return iter(self.clauses)

    def __bool__(self) -> bool:
        return _truth(self.verdict, [reason for clause in self.clauses for reason in clause.reasons])

    def __repr__(self) -> str:
        if self._outcome is not None:
            return self._outcome.text().rstrip()
        return "\n".join(
            f"{it.verdict:8}{it.name}: {it.true:,} true, {it.false:,} false, {it.unknown:,} unknown" for it in self
        )

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>" if self._outcome is None else self._outcome.html()


def report_of(outcome: Outcome, warnings: list[str]) -> Report:
    found = json.loads(outcome.json(), parse_int=_whole)
    clauses = [
        Clause(
            **{key: clause[key] for key in ("name", "verdict", "true", "false", "unknown")},
            witnesses=_witnesses(clause, outcome.witnesses(place)),
            reasons=_reasons(clause),
        )
        for place, clause in enumerate(found["clauses"])
    ]
    return Report(found["verdict"], clauses, warnings, outcome)


def _whole(digits: str) -> int | str:
    """Python refuses to read a very long integer, and no count or line is one."""
    return int(digits) if len(digits) < 600 else digits


def _witnesses(found: Any, values: list[Any]) -> list[Witness]:
    places = found.get("witnesses", [])
    return [Witness(it["name"], value, it.get("file"), it.get("line")) for it, value in zip(places, values)]


def _reasons(found: Any) -> list[Reason]:
    return [Reason(it["code"], it["message"], it["location"]) for it in found.get("reasons", [])]


def _truth(verdict: Verdict, reasons: list[Reason]) -> bool:
    if verdict == "unknown":
        causes = "; ".join(dict.fromkeys(reason.message for reason in reasons[:5]))
        raise UnknownError(f"the verdict is unknown, so it is neither true nor false: {causes or 'see `verdict`'}")
    return verdict == "true"
