import doctest
import json
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tertium
from conftest import PROGRAM, PROJECT

ENDLESS = "forall (a in range(0, 99999), b in range(0, 99999)) a * b != -a - b - 1"
ROWS = [{"kind": "payment", "id": 1, "amount": 0.1}, {"kind": "payment", "id": 2, "amount": -0.2}]
pytestmark = pytest.mark.filterwarnings("ignore::tertium.DataWarning")


def loaded(source, **options):
    session = tertium.Session()
    session.load(source, **options)
    return session


def test_the_manual(sessions):
    failed, attempted = doctest.testfile(str(PROJECT / "docs/python.md"), False, optionflags=doctest.ELLIPSIS)
    assert attempted and not failed


def test_the_manuals_pytest_example(tmp_path):
    example = (PROJECT / "docs/python.md").read_text().split("```python\n")[1].split("```")[0]
    (tmp_path / "test_example.py").write_text(example)
    subprocess.run([sys.executable, "-m", "pytest", "--quiet"], cwd=tmp_path, check=True)


def test_the_program_has_its_exit_codes():
    codes = [
        subprocess.run([PROGRAM, "eval", cell], check=False).returncode for cell in ["true", "false", "1 +", "unknown"]
    ]
    assert codes == [0, 1, 2, 3]


@pytest.mark.parametrize("make", [list, iter, pd.DataFrame, pl.DataFrame, pa.Table.from_pylist])
def test_every_source_gives_the_same_witness(make):
    result = loaded(make(ROWS), by="kind").run("forall (p: Payment) p.amount > 0")
    assert (result.verdict, bool(result)) == ("false", False)
    assert result.witnesses == [tertium.Witness("p", ROWS[1], "<rows>", 2)]
    assert "-0.2 > 0" in result.explain()


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.Table.from_pylist])
def test_a_tables_null_is_a_gap_unless_an_option_says_otherwise(make):
    rows = [{"n": 1.5, "s": "a", "r": {"x": 1}}, {"n": None, "s": None, "r": None}]
    for field in "nsr":
        assert loaded(make(rows)).run(f"trace[1].{field} == null").verdict == "unknown"
        assert loaded(make(rows), nulls="null").run(f"trace[1].{field} == null")
        assert loaded(rows).run(f"trace[1].{field} == null")


def test_unknown_is_no_condition():
    result = loaded([{"a": 1}, {}]).run("forall (e: Event) e.a > 0")
    assert (result.verdict, result.reasons[0].code) == ("unknown", "missing_field")
    assert result.reasons[0].message == "no field `a` at <rows>:2"
    for gap in [result, result.value]:
        with pytest.raises(tertium.UnknownError, match="no field `a`"):
            bool(gap)


@pytest.mark.parametrize(
    "value, literal",
    [
        (0.1 + 0.2, "0.30000000000000004"),
        (1e22, "1e22"),
        (np.float32(0.1), "0.1"),
        (np.int64(7), "7"),
        (2**80 + 1, str(2**80 + 1)),
        (Decimal("1.00000000000000000001"), "1.00000000000000000001"),
        (datetime(2026, 1, 1, 2, 0, 0, 5, timezone(timedelta(hours=2))), 'time("2026-01-01T00:00:00.000005Z")'),
        (pd.Timestamp("2026-01-01T00:00:00.000000007"), 'time("2026-01-01T00:00:00.000000007Z")'),
        (np.datetime64("2026-01-01T00:00:00.000000007"), 'time("2026-01-01T00:00:00.000000007Z")'),
        (date(2026, 1, 2), 'time("2026-01-02")'),
        (timedelta(days=-1, microseconds=1), "1us - 1d"),
        (pd.Timedelta(-1500, "ns"), "-1500ns"),
        ((1, [True, None]), "[1, [true, null]]"),
    ],
)
def test_values_are_exact(value, literal):
    assert loaded([{"v": value}]).run(f"trace[0].v == {literal}")


def test_arrows_types_are_exact():
    columns = {
        "f": pa.array([0.1], pa.float32()),
        "d": pa.array([Decimal("12345678901234567890.12")]),
        "u": pa.array([2**64 - 1], pa.uint64()),
        "t": pa.array([7], pa.timestamp("ns", "Europe/Berlin")),
        "l": pa.array([[1, None]]),
        "c": pa.array(["x"]).dictionary_encode(),
        "m": pa.array([[("k", 1)]], pa.map_(pa.string(), pa.int8())),
    }
    claim = """always e: [e.f, e.d, e.u, e.l[0], e.c, e.m.k] == [0.1, 12345678901234567890.12, 18446744073709551615, 1, "x", 1]
        and e.t == time("1970-01-01") + 7ns and not defined(e.l[1])"""
    assert loaded(pa.table(columns)).run(claim)


def test_a_naive_time_is_in_the_zone_that_is_given():
    rows = [{"time": datetime(2026, 7, 1, 12)}]
    for source in [rows, pa.Table.from_pylist(rows)]:
        assert loaded(source, zone="Europe/Berlin").run('time(trace[0]) == time("2026-07-01T10:00:00Z")')


@pytest.mark.parametrize("gap", [float("nan"), float("inf"), pd.NaT, pd.NA, np.datetime64("NaT", "s"), Decimal("NaN")])
def test_what_is_no_value_is_a_gap(gap):
    assert loaded([{"v": gap}]).run("defined(trace[0].v)").value is False


def test_results_are_exact():
    value = tertium.Session().run('[0.1 + 0.2, 1 / 3, 1e30, 1 + 1e-30, 90s, time("2026-01-01"), {a: null}]').value
    exact = [0.3, Fraction(1, 3), 10**30, Decimal("1." + "0" * 29 + "1"), timedelta(seconds=90)]
    assert value == [*exact, datetime(2026, 1, 1, tzinfo=timezone.utc), {"a": None}]


def test_what_cannot_be_converted_names_its_row_and_field_and_loads_nothing():
    circle = {}
    circle["self"] = circle
    session = loaded(ROWS)
    for source, place in [
        ([{}, {"a": {"b": [0, object()]}}], "row 2 (index 1), field `a.b[1]`: a value of type object"),
        (pd.DataFrame({"a": [1, {2}]}), "row 2 (index 1), field `a`"),
        (pa.table({"a": [b"ok", b"\xff"]}), "row 2 (index 1), field `a`"),
        ([{1: 2}], "row 1 (index 0): the key 1"),
        ([{"a": "\ud800"}], "field `a`"),
        ([circle], "holds itself"),
        ([{}, 5], "row 2 (index 1): a row must be a dict"),
    ]:
        with pytest.raises(tertium.ConversionError) as caught:
            session.load(source)
        assert place in str(caught.value)
    assert session.run("length(trace)").value == 2


def test_an_error_has_its_code_and_place():
    with pytest.raises(tertium.Error, match="did you mean `length`") as caught:
        tertium.Session().run("1 + lenght([])")
    assert (caught.value.code, caught.value.place) == ("name", ("cell 1", 1, 5))


def test_a_guess_is_a_warning():
    with pytest.warns(tertium.DataWarning, match="`kind` is missing from 1 event"):
        loaded([*ROWS, {}], by="kind")


def test_a_report_is_that_of_the_program(sessions):
    (sessions / "spec.tri").write_text("invariant small: forall (p: Payment) p.amount < 100\ninvariant ok: true")
    ran = subprocess.run(
        [PROGRAM, "check", "spec.tri", "traces/shop.jsonl", "--by", "kind", "--json"], capture_output=True, check=False
    )
    rows = map(json.loads, (sessions / "traces/shop.jsonl").read_text().splitlines())
    for events in [sessions / "traces/shop.jsonl", rows]:
        report = tertium.check("spec.tri", events, by="kind")
        assert report.verdict == "false" and report["ok"]
        for ours, theirs in zip(report, json.loads(ran.stdout)["clauses"], strict=True):
            assert all(ours[key] == theirs[key] for key in ["name", "verdict", "true", "false", "unknown"])
            assert [it.line for it in ours.witnesses] == [it["line"] for it in theirs.get("witnesses", [])]


@pytest.mark.parametrize(
    "claim, events, said",
    [
        ("forall (e: Event) e.amount > 0", ROWS, "-0.2 > 0"),
        ("forall (e: Event) e.amont > 0", ROWS, "it has `amount`"),
        ("forall (e: Event) e.amount > 0", [], "unknown"),
        ("count(trace)", ROWS, "no claim"),
    ],
)
def test_an_assertion_fails_unless_the_claim_is_true(claim, events, said):
    with pytest.raises(AssertionError, match=said):
        tertium.assert_holds(claim, events)


def test_ctrl_c_stops_the_work_and_undoes_its_cells():
    session = tertium.Session()
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        session.run(f"let early = 1\n{ENDLESS}")
    assert session.run("defined(early)").value is False


def test_another_thread_can_interrupt_and_a_timeout_is_unknown():
    session = tertium.Session()
    threading.Timer(0.3, session.interrupt).start()
    with pytest.raises(tertium.Error, match="interrupted"):
        session.run(ENDLESS)
    assert tertium.Session(timeout=0.1).run(ENDLESS).reasons[0].code == "limit"


def count_in_parallel(_=None):
    return loaded(pa.table({"n": range(70_000)})).run("count(trace, e => e.n % 2 == 0)").value


def test_a_forked_process_works_without_its_parents_threads():
    count_in_parallel()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_in_parallel).get(60) == 35_000


def test_text_from_a_log_stays_text_in_html():
    session = loaded([{"<i>": "<script>alert(1)</script>", "n": 1}, {"<i>": "b", "n": 2}])
    for cell in ["trace", ":fields", 'always e: e["<i>"] == "b"', ':plot trace.map(e => e["<i>"])']:
        html = session.run(cell)._repr_html_()
        assert "&lt;script" in html and "<script" not in html and "<i>" not in html


def test_the_fixture_records_what_a_test_logs(tertium_log):
    basket = {"items": [1]}
    logging.getLogger("shop").debug("order %s", 7, extra={"order": 7, "basket": basket, "lock": threading.Lock()})
    basket["items"].append(2)
    logging.getLogger("shop").warning("paid", extra={"order": 7, "amount": Decimal("0.10")})
    tertium_log.assert_holds('always o: o.message == "order 7" implies eventually p within 1m: p.amount == 0.1')
    tertium_log.assert_holds("trace[0].basket.items == [1] and not defined(trace[0].lock)")
    with pytest.raises(AssertionError, match="warning"):
        tertium.assert_holds('forall (e: Event) e.level == "debug"', tertium_log)
