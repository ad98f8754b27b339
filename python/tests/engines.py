"""Runs a spec through `check`, and through the query of `tertium sql`."""

import json
import subprocess

import duckdb
from conftest import PROGRAM


def run(*words):
    return subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True, check=False)


def spec_of(folder, claims, prelude=""):
    path = folder / "spec.tri"
    path.write_text(prelude + "".join(f"invariant c{place}: {claim}\n" for place, claim in enumerate(claims)))
    return path


def by_check(spec, *words):
    clauses = json.loads(run("check", spec, *words, "--json").stdout)["clauses"]
    return [(it["verdict"], it["true"], it["false"], it["unknown"]) for it in clauses]


def query(spec, *words, dialect="duckdb"):
    ran = run("sql", spec, *words, "--dialect", dialect)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def by_duckdb(spec, *words, database=duckdb):
    return [row[1:5] for row in database.execute(query(spec, *words)).fetchall()]


def by_spark(spark, spec, *words):
    return [tuple(row[1:5]) for row in spark.sql(query(spec, *words, dialect="spark")).collect()]


def is_sound(found, wanted):
    """Whether it says nothing that `check` does not."""
    return found[0] in (wanted[0], "unknown") and found[1] <= wanted[1] and found[2] <= wanted[2]
