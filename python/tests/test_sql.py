"""The query of `tertium sql` on DuckDB, and on a Spark cluster of two executor processes."""

import json
import os
import random
import re
import sys
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from itertools import pairwise

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tertium
from engines import by_check, by_duckdb, by_spark, is_sound, query, run, spec_of
from random_claims import PRELUDE, Claims, trace

SEEDS = 30 * int(os.environ.get("TERTIUM_CASES", "1"))
KEYED = [
    "forall (x: A) exists (y: B) y.k == x.ref and x.n <= y.n",
    "unique(A, x => x.k)",
    "always x in A: eventually y in B within 5s: y.k == x.k",
    "always x in B: once y in A: y.k == x.ref",
    'always x in B: previously ((not (event.kind == "b" and event.k == x.k)) since (event.kind == "a" and event.k == x.k))',
    "forall (g in group_by(A, x => x.k)) percentile(g.items, 90, x => x.n) < 3",
    "forall (g in group_by(Event, x => x.k), w in windows(g.items, 4s)) count(w) <= 2 and sum(w, x => x.n) < 5",
]


@pytest.fixture(scope="module")
def spark():
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "Asia/Kolkata",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(params=["duckdb", "spark"])
def by_engine(request):
    if request.param == "duckdb":
        return by_duckdb
    spark = request.getfixturevalue("spark")
    return lambda *words: by_spark(spark, *words)


def written(folder, lines, name="events.jsonl"):
    path = folder / name
    path.write_text("".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines))
    return path


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_claims_agree_with_check(tmp_path, seed):
    chance = random.Random(seed)
    damage, has_ties, lacks_times = [
        (0, False, False),
        (0.05, False, False),
        (0.15, False, False),
        (0.05, True, False),
        (0.05, False, True),
    ][seed % 5]
    order = ["--order", "seq"] if has_ties and seed % 2 else []
    events = written(tmp_path, [trace(chance, damage, has_ties, lacks_times)])
    for _ in range(6):
        claims = Claims(chance)
        spec = spec_of(tmp_path, [claim := claims.claim()], PRELUDE)
        [wanted], [found] = by_check(spec, events, "--by", "kind"), by_duckdb(spec, events, "--by", "kind", *order)
        if not lacks_times and (order or not has_ties) and (claims.is_exact or not damage):
            assert found == wanted, claim
        elif "group_by" in claim:
            # Which keyless element starts which group depends on an order that a query does not have.
            assert found[0] in (wanted[0], "unknown"), claim
        else:
            assert is_sound(found, wanted), claim


def test_keyed_claims_agree_on_a_cluster(spark, tmp_path):
    lines = trace(random.Random(27), 0.05).splitlines()
    for part in range(3):
        written(tmp_path, lines[part::3], f"part-{part}.jsonl")
    spec, parts = spec_of(tmp_path, KEYED), sorted(tmp_path.glob("part-*"))
    wanted = by_check(spec, written(tmp_path, lines), "--by", "kind")
    assert by_spark(spark, spec, *parts, "--by", "kind") == wanted
    assert {"false", "unknown"} <= {verdict for verdict, *_ in wanted}
    assert len(spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()) == 3


@pytest.mark.parametrize("claim", KEYED)
def test_a_key_keeps_rows_from_collecting_on_one_node(spark, tmp_path, claim):
    events = written(tmp_path, [trace(random.Random(1), 0)])
    frame = spark.sql(query(spec_of(tmp_path, [claim]), events, "--by", "kind", dialect="spark"))
    plan = frame._jdf.queryExecution().executedPlan().toString().splitlines()
    assert not [line for line in plan if re.search("CartesianProduct|NestedLoopJoin", line)]
    assert all("Aggregate" in below for line, below in pairwise(plan) if "SinglePartition" in line)


def test_a_tie_is_unknown_unless_a_field_orders_it(by_engine, tmp_path):
    events = written(tmp_path, [{"time": 1, "seq": 1, "kind": "open"}, {"time": 1, "seq": 2, "kind": "close"}])
    spec = spec_of(tmp_path, ["always c in Close: once o in Open: true", "always o in Open: once c in Close: true"])
    assert [it[0] for it in by_engine(spec, events, "--by", "kind")] == ["unknown", "unknown"]
    assert [it[0] for it in by_engine(spec, events, "--by", "kind", "--order", "seq")] == ["true", "false"]


def test_what_an_engine_would_misread_is_unknown(by_engine, tmp_path):
    exact = ['{"n": 0.1}', '{"n":1e-1}', '{"n": 0.10000000000000000000}', '{"x": {"n": 7}, "n": 0.1, "s": ",}"}']
    unequal = ['{"n": 0.30000000000000004}', '{"n": 18446744073709551615}', '{"n": null}']
    doubtful = ['{"n": 0.1000000000000000000001}', '{"n": 0.1, "n": 2}', '{"n": 0.1,}', '{"n": NaN}', '{"n": 1e400}']
    doubtful += ['{"n": 0.1} and more', '{"n": 0.1}{"n": 5}', '{"n": 0.1', '{"n": "0.1"}', '{"n": [0.1]}', "{}", "7"]
    doubtful += ['{"n": 0.1}\x01{"n": 5}', '{"n": 0.1, "\\u006e": 2}']
    spec = spec_of(tmp_path, ["forall (e: Event) e.n == 0.1", "forall (e: Event) (e.n > 0.1) ?? false"])
    [equal, _] = by_engine(spec, written(tmp_path, [*exact[:2], exact[3], "", " ", *unequal, *doubtful]))
    assert equal == ("false", 3, len(unequal), len(doubtful))
    assert by_engine(spec, written(tmp_path, [doubtful[0]], "long.jsonl"))[1] == ("unknown", 0, 0, 1)


def test_a_nested_key_is_no_repeat_and_hides_none(tmp_path):
    sound = ['{"n":1,"u":{"n":2}}', '{"u":{"n":2},"n":1}', '{"n":1,"u":{"a":0,"n":2},"in":3}']
    repeated = ['{"n":1,"n":2}', '{"n":1,"u":{"n":2},"n":2}', '{"u":{"n":1},"n":1,"\\u006e":2}']
    spec, events = spec_of(tmp_path, ["forall (e: Event) e.n == 1"]), written(tmp_path, sound + repeated)
    assert by_duckdb(spec, events) == by_check(spec, events) == [("unknown", 3, 0, 3)]


def test_arithmetic_is_exact_or_unknown(by_engine, tmp_path):
    lines = [
        '{"a": 0.1, "b": 0.2, "c": 0.3}',
        '{"a": 99999999999999999999, "b": 1, "c": 1}',
        '{"a": 1e-17, "b": 1e-17, "c": 0}',
    ]
    claims = ["e.a + e.b == e.c", "e.a * e.b > 0", "e.a / 3 * 3 == e.a", "e.b / e.c > 0", "round(e.a + 0.4) > 0"]
    spec, events = spec_of(tmp_path, [f"forall (e: Event) {it}" for it in claims]), written(tmp_path, lines)
    found = by_engine(spec, events)
    assert all(map(is_sound, found, by_check(spec, events))) and all(it[1] > 0 for it in found)


def test_times_in_their_usual_spellings(by_engine, tmp_path):
    same = ["2026-03-01T23:30:00.5Z", "2026-03-02T05:00:00.500000000+05:30", "2026-03-01 20:00:00.5-0330"]
    same += ["2026-03-02 01:30:00.5", "2026-03-02T00:30:00.5+01", 1772407800.5, 1772407800500, 1772407800500000000]
    events = written(
        tmp_path, [{"time": it} for it in [*same, "2026-03-01T23:30:00.500000001Z", "2026-02-30T00:00:00Z"]]
    )
    spec = spec_of(tmp_path, ['forall (e: Event) time(e) == time("2026-03-01T23:30:00.5Z")'])
    assert (
        by_engine(spec, events, "--zone", "+02:00")
        == by_check(spec, events, "--zone", "+02:00")
        == [("false", len(same), 1, 1)]
    )


def test_text_stays_text(by_engine, tmp_path):
    texts = ["'; DROP TABLE t; --", "a\\", "${env:HOME}", "é\n\u2028😀", '"', "%_", "/* `"]
    names = ["a b", "it's", 'q"', "select", "$.x[0]", "a\\b"]
    claims = [f"exists (e: Event) e.s == {json.dumps(it, ensure_ascii=True)}" for it in texts]
    claims += [f"exists (e: Event) e[{json.dumps(it)}] == 1" for it in names]
    events = written(tmp_path, [{"s": it} for it in texts] + [{it: 1} for it in names], "it's [a] *${x}`.jsonl")
    spec = spec_of(tmp_path, claims)
    assert by_engine(spec, events) == by_check(spec, events)


def test_by_finds_the_values_of_a_type(by_engine, tmp_path):
    kinds = ["user_login", "USER-LOGIN", "userLogin", "userlogin", "USERLOGIN", "step_2", "2xx", "user", None]
    types = ["UserLogin", "Userlogin", "Step2", "Kind2xx", "User", "Absent"]
    spec, events = (
        spec_of(tmp_path, [f"forall (e: {it}) false" for it in types]),
        written(tmp_path, [{"kind": it} for it in kinds]),
    )
    assert by_engine(spec, events, "--by", "kind") == by_check(spec, events, "--by", "kind")
    spec, events = (
        spec_of(tmp_path, ["forall (e: Code403) false"]),
        written(tmp_path, [{"code": it} for it in [403, 200, "x"]], "codes.jsonl"),
    )
    assert by_engine(spec, events, "--by", "code") == by_check(spec, events, "--by", "code") == [("false", 0, 1, 1)]


@pytest.fixture
def parquet(tmp_path):
    start = datetime(2026, 3, 2, tzinfo=timezone.utc)
    table = pa.table(
        {
            "time": pa.array([start + timedelta(microseconds=it) for it in range(4)], pa.timestamp("us", "UTC")),
            "kind": ["a", "a", "b", None],
            "price": pa.array(
                [Decimal("0.10"), Decimal("12345678901234567.89"), None, Decimal(1)], pa.decimal128(20, 2)
            ),
            "ratio": pa.array([0.1, float("nan"), 0.5, None], pa.float32()),
            "user": [{"id": 1, "tags": ["x"]}, {"id": None, "tags": []}, None, {"id": 2, "tags": ["y"]}],
            "paid": pa.array([date(2026, 3, 2)] * 4),
            "part": [1, 1, 2, 2],
        }
    )
    pq.write_to_dataset(table, tmp_path / "events", partition_cols=["part"])
    return tmp_path / "events"


OF_PARQUET = [
    "forall (e: A) e.price == 0.1 or e.price == 12345678901234567.89",
    "forall (e: Event) e.ratio == 0.1",
    'forall (e: Event) e.user.id < 2 or "y" in e.user.tags',
    "forall (e: Event) e.absent > 0",
    'forall (e: Event, tag in e.user.tags) regex(tag, "^[x-z]") and e.user.tags.length == 1',
    "forall (e: Event) e.price != null",
    "forall (e: Event) has(e.user.id) and e.part == 1",
    'forall (e: Event) e.time < time("2026-03-02T00:00:00.000002Z")',
    "always e in B: once x in A within 1us: time(x.paid) <= time(e)",
]


@pytest.mark.parametrize("nulls", ["gap", "null"])
def test_parquet(by_engine, parquet, tmp_path, nulls):
    spec, words = spec_of(tmp_path, OF_PARQUET), [parquet, "--by", "kind", "--nulls", nulls]
    assert by_engine(spec, *words) == by_check(spec, *words)


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_random_claims_agree_on_parquet(tmp_path, seed):
    chance, damage = random.Random(seed), [0, 0.1][seed % 2]
    rows = [json.loads(line) for line in trace(chance, 0).splitlines()]
    for place, row in enumerate(rows):
        row["time"] = datetime.fromisoformat(row["time"])
        row.update({key: None for key in row if key != "time" and place > 2 and chance.random() < damage})
    pq.write_table(pa.Table.from_pylist(rows), events := tmp_path / "events.parquet")
    words = [events, "--by", "kind", "--nulls", chance.choice(["gap", "null"])]
    for _ in range(6):
        claims = Claims(chance)
        spec = spec_of(tmp_path, [claim := claims.claim()], PRELUDE)
        [wanted], [found] = by_check(spec, *words), by_duckdb(spec, *words)
        if claims.is_exact or not damage:
            assert found == wanted, claim
        else:
            assert found[0] in (wanted[0], "unknown") if "group_by" in claim else is_sound(found, wanted), claim


def test_a_percentile_of_whole_rows(by_engine, parquet, tmp_path):
    spec = spec_of(tmp_path, ["percentile(trace, 80, e => e.part) == 2", "median(trace, e => 1) == 1"])
    assert by_engine(spec, parquet) == by_check(spec, parquet) == [("true", 1, 0, 0)] * 2


def test_a_float_is_its_shortest_spelling(tmp_path):
    chance = random.Random(1)
    floats = [0.1 + 0.2, -0.0, 1e-6, 1e-7, 1.5e-9, 999999999.999999, 1e9, 123456789.1234567, 1e15, 2.0**53]
    floats += [round(chance.uniform(-1, 1) * 10 ** chance.randint(1, 11), chance.randint(0, 8)) for _ in range(2000)]
    table = {"x": [*floats, float("nan"), float("inf"), None], "text": [*map(repr, floats), "0", "0", "0"]}
    pq.write_table(pa.table(table), events := tmp_path / "events.parquet")
    spec = spec_of(tmp_path, ["forall (e: Event) e.x == number(e.text)", "forall (e: Event) e.x != null"])
    assert by_duckdb(spec, events) == by_check(spec, events) == [("unknown", len(floats), 0, 3)] * 2


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "UTC"])
def test_a_timestamp_is_in_its_zone_or_else_in_the_given_one(tmp_path, unit, zone):
    times = pa.array([datetime(2026, 3, 2, hour, 0, 0, 5000) for hour in (7, 8, 10)] + [None], pa.timestamp(unit, zone))
    pq.write_table(pa.table({"at": times}), events := tmp_path / "events.parquet")
    spec = spec_of(
        tmp_path, ['forall (e: Event) e.at == time("2026-03-02T08:00:00.005Z")', "all(trace, e => e.at > 0)"]
    )
    wanted = [("false", 1, 2, 1), ("unknown", 0, 0, 4)]
    assert by_duckdb(spec, events, "--zone", "+02:00") == by_check(spec, events, "--zone", "+02:00") == wanted


def test_a_collation_makes_no_strings_equal(tmp_path):
    database = duckdb.connect()
    database.execute("create table t(id varchar collate nocase, n int)")
    database.execute("insert into t values ('a', 1), ('A', null), ('gone', 3)")
    claims = ['forall (e: Event) e.id == "a"', "unique(trace, e => e.id)", 'forall (e: Event) e.id >= "a"']
    found = database.execute(query(spec_of(tmp_path, claims), "--table", "t", "--unknown", "gone")).fetchall()
    assert [row[1:5] for row in found] == [("false", 1, 1, 1), ("unknown", 0, 0, 1), ("false", 1, 1, 1)]
    assert [json.loads(it) for it in found[0][5]] == [{"id": "A"}]


def test_a_table_of_duckdb(parquet, tmp_path):
    database, spec = duckdb.connect(), spec_of(tmp_path, OF_PARQUET)
    database.execute(f"""create schema logs; create table logs."a ""b" as from '{parquet}/*/*.parquet'""")
    found = by_duckdb(spec, "--table", 'logs.a "b', "--by", "kind", database=database)
    assert found == by_check(spec, parquet, "--by", "kind")


def test_the_report_of_a_path_and_of_a_data_frame(spark, parquet, tmp_path):
    spec = spec_of(tmp_path, OF_PARQUET[:3])
    with pytest.warns(tertium.DataWarning):
        wanted = tertium.check(spec, parquet, by="kind")
    for source in [parquet, spark.read.parquet(str(parquet))]:
        report = tertium.spark.check(spark, spec, source, by="kind")
        assert report.verdict == wanted.verdict == "false"
        for ours, theirs in zip(report, wanted, strict=True):
            assert all(ours[key] == theirs[key] for key in ["name", "verdict", "true", "false", "unknown"])
        assert report["c1"].witnesses[0].value["ratio"] == 0.5
    assert not spark.catalog.listTables()
    with pytest.raises(tertium.Error, match="`scan` cannot be compiled"):
        tertium.spark.check(spark, spec_of(tmp_path, ["all(scan(trace, 0, (n, e) => n), n => n > 0)"]), parquet)


def test_a_source_with_no_events_is_no_pass(by_engine, tmp_path):
    spec, events = spec_of(tmp_path, ["forall (e: Event) e.n > 0"]), written(tmp_path, [""])
    assert by_engine(spec, events) == by_check(spec, events) == [("unknown", 0, 0, 0)]
    assert by_engine(spec, events, "--strict")[0][0] == "false"


def test_a_field_hides_a_variable_in_a_view(tmp_path):
    prelude = "let limit = 1000\nobj Over = Event where amount > limit and duration > 1\n"
    spec, plain = spec_of(tmp_path, ["count(Over) == 0"], prelude), {"amount": 500, "duration": 2}
    for lines, verdict in [([plain], "true"), ([plain | {"limit": 100}], "false")]:
        assert (
            by_duckdb(spec, written(tmp_path, lines))[0][0] == by_check(spec, written(tmp_path, lines))[0][0] == verdict
        )
    assert by_duckdb(spec, written(tmp_path, [plain] * 3000 + [plain | {"limit": 100}]))[0][0] == "unknown"


def test_a_mean_of_durations_is_rounded(tmp_path):
    spec = spec_of(tmp_path, [f"avg(trace, e => e.n * 1s) <= {it}" for it in ["1333333333ns", "1334ms", "1s"]])
    assert [it[0] for it in by_duckdb(spec, written(tmp_path, [{"n": 1}, {"n": 1}, {"n": 2}]))] == [
        "unknown",
        "true",
        "false",
    ]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"x": pa.array([0.1], pa.float32()), "y": [0.1]}, []),
        ({"x": [1], "y": ["1"]}, []),
        ({"x": [{"b": 1}], "y": [{"b": 0.5}]}, []),
        ({"a=5/x": [1]}, []),
        ({"a=1/x": None, "a=b/x": None}, []),
        ({"x": [timedelta(seconds=1)]}, []),
        ({"x": [1], "y": None}, ["--nulls", "null"]),
        ({"x": pa.array(["1"], pa.json_())}, []),
    ],
)
def test_a_column_that_an_engine_would_read_otherwise_is_refused(tmp_path, files, words):
    for name, values in files.items():
        (path := tmp_path / "logs" / f"{name}.parquet").parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table({"n": [1], "bytes": [b"\xff"]} | ({} if values is None else {"a": values})), path)
    assert (
        "the column `a`"
        in run("sql", spec_of(tmp_path, ["all(trace, e => e.a == 1)"]), tmp_path / "logs", *words).stderr
    )
    assert by_duckdb(spec_of(tmp_path, ["all(trace, e => e.n == 1)"]), tmp_path / "logs", *words)[0][0] == "true"


def test_a_type_that_only_parquet_or_only_arrow_names_is_refused(tmp_path):
    spec = spec_of(tmp_path, ["all(trace, e => defined(e.a))"])
    duckdb.execute(f"copy (select '1'::json a) to '{tmp_path}/json.parquet'")
    assert "the column `a`" in run("sql", spec, tmp_path / "json.parquet").stderr
    in_utc = pa.table({"a": [datetime(2026, 1, 1, tzinfo=timezone.utc)]})
    pq.write_table(in_utc, tmp_path / "int96.parquet", use_deprecated_int96_timestamps=True)
    assert "the column `a`" in run("sql", spec, tmp_path / "int96.parquet", "--zone", "+02:00").stderr
    assert by_duckdb(spec, tmp_path / "int96.parquet")[0][0] == "true"


def test_a_list_of_times_is_no_list_of_strings(by_engine, tmp_path):
    pq.write_table(pa.table({"a": [[datetime(2026, 1, 1, tzinfo=timezone.utc)]]}), path := tmp_path / "x.parquet")
    spec = spec_of(tmp_path, ['forall (e: Event) contains(e.a, "x")'])
    assert by_engine(spec, path) == by_check(spec, path) == [("unknown", 0, 0, 1)]


def test_blank_lines_and_a_record_with_no_is_valid(by_engine, tmp_path):
    events = written(tmp_path, [{"a": {"x": 1}}, "\u00a0", "\u3000\x0b", {"a": "x"}, {"a": {"is_valid": False}}])
    spec = spec_of(tmp_path, ["count(trace) == 3", "forall (e: Event) e.a.is_valid"])
    assert by_engine(spec, events) == by_check(spec, events) == [("true", 1, 0, 0), ("false", 1, 1, 1)]


def test_folders_with_leading_zeros_are_numbers(by_engine, tmp_path):
    for hour in ["07", "10"]:
        (tmp_path / f"logs/hour={hour}").mkdir(parents=True)
        pq.write_table(pa.table({"n": [1]}), tmp_path / f"logs/hour={hour}/x.parquet")
    assert by_engine(spec_of(tmp_path, ["forall (e: Event) e.hour == 7"]), tmp_path / "logs") == [("false", 1, 1, 0)]


def test_a_file_that_spark_would_pass_over_is_refused(tmp_path):
    ran = run("sql", spec_of(tmp_path, ["true"]), written(tmp_path, [{}], "_a.jsonl"), "--dialect", "spark")
    assert ran.returncode == 2 and "would pass over" in ran.stderr
