"""Checks a spec on Spark, where the data is. PySpark comes with `pip install "tertium[spark]"`."""

import json
import os
import uuid
from typing import TYPE_CHECKING, Any

from . import _native
from ._results import Clause, Report, Verdict, Witness
from ._session import warned
from ._sources import Option, Path, words_of

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_WORST_FIRST: tuple[Verdict, ...] = ("false", "unknown", "true")


def check(
    spark: "SparkSession",
    spec: Path,
    source: "Path | DataFrame",
    *,
    order: str | None = None,
    strict: bool = False,
    **options: Option,
) -> Report:
    """Runs the query of `tertium sql` on JSON Lines or Parquet at a path, or on a DataFrame.

    A witness has no file or line, and a clause no reasons.
    """
    view = f"tertium_{uuid.uuid4().hex}"
    is_path = isinstance(source, str | os.PathLike)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else view
    session = _native.Session("kleene", strict, False)
    query, printed = session.spark_query(os.fspath(spec), ([name], words_of(options)), not is_path, order)
    said = warned(printed, callers=1)
    if not isinstance(source, str | os.PathLike):
        source.createTempView(view)
    try:
        rows = spark.sql(query).collect()
    finally:
        spark.catalog.dropTempView(view)
    clauses = [
        Clause(name, verdict, true, false, unknown, list(map(_witness, witnesses)), [])
        for name, verdict, true, false, unknown, witnesses in rows
    ]
    return Report(min((clause.verdict for clause in clauses), key=_WORST_FIRST.index), clauses, said)


def _witness(text: str) -> Witness:
    value: Any
    try:
        value = json.loads(text)
    except ValueError:
        value = text
    return Witness("witness", value)
