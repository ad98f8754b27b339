"""Parquet as other programs write it."""

import json
import random
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from engines import run

MANY = pa.table({"n": range(50_000), "text": [f"row {it % 97}" for it in range(50_000)]})


def evaluated(path, cell, *words):
    return json.loads(run("eval", "-l", path, cell, "--json", *words).stdout)


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "zstd", "lz4", "brotli"])
def test_a_witness_names_its_row_and_has_every_column(tmp_path, codec):
    pq.write_table(MANY, path := tmp_path / "many.parquet", compression=codec, row_group_size=7_000)
    [witness] = evaluated(path, "forall (e: Event) e.n != 41234")["witnesses"]
    assert (witness["file"], witness["line"], witness["value"]) == (str(path), 41_235, {"n": 41234, "text": "row 9"})


@pytest.mark.parametrize("writer", ["pyarrow", "int96", "polars", "duckdb"])
def test_values_are_exact(tmp_path, writer):
    row = {
        "price": Decimal("12345678901234567890.12"),
        "at": datetime(2026, 3, 2, 8, 0, 0, 123456, timezone(timedelta(hours=2))),
        "day": date(2026, 3, 2),
        "ratio": 0.1,
        "user": {"name": "é", "roles": [{"id": 1}, {"id": None}]},
    }
    table, path = pa.Table.from_pylist([row]), tmp_path / "one.parquet"
    if writer == "polars":
        pl.from_arrow(table).write_parquet(path)
    elif writer == "duckdb":
        duckdb.from_arrow(table).write_parquet(str(path))
    else:
        pq.write_table(table, path, flavor="spark" if writer == "int96" else None, store_schema=False)
    claim = """forall (e: Event) e.price == 12345678901234567890.12 and e.at == time("2026-03-02T06:00:00.123456Z")
        and e.day == time("2026-03-02") and e.ratio == 0.1 and e.user.name == "é" and e.user.roles[0].id == 1
        and not has(e.user.roles[1].id)"""
    assert evaluated(path, claim)["verdict"] == "true"


def test_a_null_is_a_gap_unless_an_option_says_otherwise(tmp_path):
    pq.write_table(pa.table({"n": [1, None]}), path := tmp_path / "nulls.parquet")
    claim = "exists (e: Event) e.n == null"
    assert [evaluated(path, claim, *words)["verdict"] for words in [[], ["--nulls", "null"]]] == ["unknown", "true"]


def test_a_partitioned_folder(tmp_path):
    table = pa.table({"day": ["2026-03-01", "2026-03-02", None], "shard": [10, 2, 2], "n": [1, 2, 3]})
    pq.write_to_dataset(table, tmp_path, partition_cols=["day", "shard"])
    (tmp_path / "_SUCCESS").touch()
    rows = evaluated(tmp_path, 'sort(trace, e => e.n).map(e => [e.day ?? "none", e.shard])')["value"]
    assert rows == [["2026-03-01", 10], ["2026-03-02", 2], ["none", 2]]
    claim = "exists (e: Event) e.day == null"
    verdicts = [evaluated(tmp_path, claim, *words)["verdict"] for words in [[], ["--nulls", "null"]]]
    assert verdicts == ["unknown", "true"]


def test_damage_is_a_format_error_or_harmless(tmp_path):
    pq.write_table(MANY.slice(0, 3_000), path := tmp_path / "x.parquet", write_page_checksum=True)
    whole, chance = path.read_bytes(), random.Random(1)
    claim = "[sum(trace, e => e.n), count(distinct(trace.map(e => e.text)))]"
    wanted = evaluated(path, claim)["value"]
    for cut in [1, 4, 100, len(whole) // 2, len(whole) - 1]:
        path.write_bytes(whole[:cut])
        assert evaluated(path, claim)["error"]["code"] == "format", cut
    footer = int.from_bytes(whole[-8:-4], "little") + 8
    for place in chance.sample(range(len(whole) - footer), 40):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        found = evaluated(path, claim)
        assert found.get("value") == wanted or found["error"]["code"] == "format", place
