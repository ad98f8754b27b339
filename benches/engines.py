"""Parquet beside DuckDB, and the query of `tertium sql` beside one written by hand."""

import json
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

from datasets import dataset
from measure import Run, best, compared, python_with, quoted, require, row, run, timed_inside
from workloads import DUCKDB, ERRORS_ARE_MARKED, SERVICE, SHOP, TRACES, Workload

# As `DUCKDB`, for several queries. The first only warms the executors.
SPARK = """
import json, os, sys, time
os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
from pyspark.sql import SparkSession
settings = {"spark.ui.enabled": "false", "spark.sql.shuffle.partitions": "8", "spark.executor.memory": "4g"}
spark = SparkSession.builder.master("local-cluster[2,1,4096]").config(map=settings).getOrCreate()
timed = []
for query in sys.argv[1:]:
    started = time.perf_counter()
    timed.append([spark.sql(query).collect(), time.perf_counter() - started])
print(json.dumps(timed[1:]))
"""


class Engines:
    def __init__(self, binary: Path, folder: Path, events: int) -> None:
        self.binary, self.folder, self.events = binary, folder, events

    def duckdb(self, query: str) -> Callable[[], Run]:
        return partial(timed_inside, python_with("duckdb", self.folder), DUCKDB, query)

    def generated(self, workload: Workload, file: Path, dialect: str) -> str:
        spec = self.folder / "compiled.tri"
        spec.write_text(f"invariant kept: {workload.contract}\n")
        return run(self.binary, "sql", spec, file, "--by", "kind", "--dialect", dialect).output

    def parquet_file(self, trace: str) -> Path:
        lines = dataset(self.folder, f"{trace}.jsonl", self.events)
        file = lines.with_suffix(".parquet")
        if not file.exists():
            self.duckdb(f"copy (from read_ndjson({quoted(lines)})) to {quoted(file)}")()
        return file

    def parquet(self) -> None:
        row("a scan of Parquet", "Tertium", "DuckDB", "time ratio", "memory", "DuckDB's")
        for trace, scan in [("shop", SHOP[0]), ("service", SERVICE[0]), ("service", ERRORS_ARE_MARKED)]:
            file = self.parquet_file(trace)
            by_kind = ["--by", "kind"] if trace == "shop" else []
            by_hand = self.duckdb(f"with e as (from {quoted(file)}) {scan.violations}")
            ours, theirs = best(
                partial(run, self.binary, "eval", "--json", "-l", file, *by_kind, scan.contract), by_hand
            )
            require((json.loads(ours.output)["verdict"], theirs.output) == ("true", "[[0]]"), f"{trace} in Parquet")
            compared(f"{trace} {scan.name}", ours, theirs)

    def query_ratio(self, label: str, workload: Workload, file: Path, rows: str) -> float:
        queries = self.generated(workload, file, "duckdb"), f"with e as ({rows}) {workload.violations}"
        ours, theirs = best(*map(self.duckdb, queries), rounds=2)
        [[_, verdict, *_]] = json.loads(ours.output)
        require(verdict != "false" if "gaps" in file.name else verdict == "true", label)
        compared(label, ours, theirs)
        return ours.seconds / theirs.seconds

    def sql(self) -> None:
        row("on DuckDB, JSON Lines", "generated", "by hand", "time ratio", "memory", "by hand")
        ratios = []
        for trace, workloads in TRACES.items():
            for suffix, label in [("", ""), ("-gaps", ", gaps")]:
                file = dataset(self.folder, f"{trace}{suffix}.jsonl", self.events)
                for workload in workloads:
                    rows = f"from read_ndjson({quoted(file)}, columns={{{workload.columns}}})"
                    ratios.append(self.query_ratio(f"{trace} {workload.name}{label}", workload, file, rows))
        row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}")
        row("on DuckDB, Parquet", "generated", "by hand", "time ratio", "memory", "by hand")
        for trace, workloads in TRACES.items():
            file = self.parquet_file(trace)
            for workload in workloads:
                self.query_ratio(f"{trace} {workload.name}", workload, file, f"from {quoted(file)}")

    def spark(self) -> None:
        row("on Spark, shop with gaps", f"{self.events:,}", f"{10 * self.events:,}", "time ratio")
        sizes = [self.events // 10, self.events, 10 * self.events]
        files = [dataset(self.folder, "shop-gaps.jsonl", size) for size in sizes]
        for workload in SHOP[:2]:
            queries = [self.generated(workload, file, "spark") for file in files]
            done = run(python_with("pyspark", self.folder), "-c", SPARK, *queries)
            (_, small), (rows, large) = json.loads(done.output.splitlines()[-1])
            require(rows[0][1] == "unknown", f"{workload.name} on Spark")
            row(workload.name, f"{small:.1f} s", f"{large:.1f} s", f"{large / small:.1f}")
