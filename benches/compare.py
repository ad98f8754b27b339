"""Time Tertium beside DuckDB and jq, check that they agree, and print ratios.

Usage: cargo bench -- [--events N] [--only PART]

Each time is the best of several runs, taken in turn with the peer's, since a machine's speed drifts.
"""

import argparse
import json
import math
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import messages
from datasets import dataset
from engines import Engines
from measure import ROUNDS, Run, best, compared, quoted, require, row, run
from watching import Watching
from workloads import (
    BREACHES,
    CLOSED_ONLY_WHILE_OPEN,
    FIGURES,
    JQ_SCAN,
    ONE_MORE,
    QUESTIONS,
    SERVER_ERRORS,
    SHOP,
    STATUS_IN,
    TRACES,
    Workload,
)

PATIENCE_SECONDS = 20


class Bench:
    def __init__(self, binary: Path, folder: Path, events: int) -> None:
        self.binary, self.folder, self.events = binary, folder, events
        self.engines = Engines(binary, folder, events)

    def data(self, name: str, share: int = 1) -> Path:
        return dataset(self.folder, name, self.events // share)

    def tertium(self, file: Path, *cells: str) -> Callable[[], Run]:
        by_kind = ["--by", "kind"] if "Payment" in cells[0] or "Request" in cells[0] else []
        return lambda: run(self.binary, "eval", "--json", "-l", file, *by_kind, *cells)

    def duckdb(self, file: Path, rows: str, query: str, keeps_rows: bool = False) -> Callable[[], Run]:
        """Runs `query` on the file itself, which `rows` reads."""
        source = f"{'' if keeps_rows else 'not '}materialized ({rows.replace('$file', quoted(file))})"
        return self.engines.duckdb(f"with e as {source} {query}")

    def queries(self, file: Path, workload: Workload) -> list[Callable[[], Run]]:
        """A query that reads the file twice may be quicker if it keeps the columns, so both are tried."""
        rows, query = f"from read_ndjson($file, columns={{{workload.columns}}})", workload.violations
        return [self.duckdb(file, rows, query, keeps) for keeps in [False, True][: query.count("from e")]]

    def answers(self) -> None:
        """SQL has no third answer. What it finds must lie between what is surely false and what may be."""
        row("false instances", "Tertium", "DuckDB", "with gaps: false", "unknown", "DuckDB")
        for trace, workloads in TRACES.items():
            for workload in workloads:
                counts = []
                for suffix in ["faults", "both"]:
                    file = self.data(f"{trace}-{suffix}.jsonl", 10)
                    checked = self.tertium(file, f"invariant it: {workload.contract}", ":check")()
                    [clause] = json.loads(checked.output)["clauses"]
                    [[theirs]] = json.loads(self.queries(file, workload)[0]().output)
                    require(0 < clause["false"] + clause["unknown"], f"{workload.name} found no fault in {file}")
                    require(
                        clause["false"] <= theirs <= clause["false"] + clause["unknown"], f"{workload.name}, {file}"
                    )
                    counts += [clause["false"], clause["unknown"], int(theirs)]
                require(counts.pop(1) == 0, f"{workload.name} is unknown on whole data")
                row(f"{trace} {workload.name}", *map(str, counts))
        file = self.data("service.jsonl", 10)
        for expression, query in FIGURES.items():
            ours = json.loads(self.tertium(file, expression)().output)["value"]
            theirs = [it for [it] in json.loads(self.duckdb(file, "from read_ndjson($file)", query)().output)]
            require(len(ours) == len(theirs) and all(map(math.isclose, ours, theirs)), expression)
        print(f"{len(FIGURES)} lists of percentiles, shares, counts, windows and running totals agree")

    def peers(self) -> None:
        row("whole process", "Tertium", "DuckDB", "time ratio", "memory", "DuckDB's")
        ratios = []
        for trace, workloads in TRACES.items():
            for suffix, label in [("", ""), ("-gaps", ", gaps")]:
                file = self.data(f"{trace}{suffix}.jsonl")
                for workload in workloads:
                    ours, *tries = best(self.tertium(file, workload.contract), *self.queries(file, workload))
                    theirs, verdict = min(tries), json.loads(ours.output)["verdict"]
                    require(
                        verdict != "false" if suffix else (verdict, theirs.output) == ("true", "[[0]]"), workload.name
                    )
                    ratios.append(ours.seconds / theirs.seconds)
                    compared(f"{trace} {workload.name}{label}", ours, theirs)
        row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}")
        if not shutil.which("jq"):
            print("jq is not installed, and is left out")
            return
        row("", "Tertium", "jq", "time ratio")
        file = self.data("shop.jsonl")
        scan = best(self.tertium(file, SHOP[0].contract), lambda: run("jq", "-n", JQ_SCAN, file), rounds=2)
        require(scan[1].output.strip() == "true", "jq's scan")
        start = best(lambda: run(self.binary, "eval", "true"), lambda: run("jq", "-n", "true"), rounds=20)
        for name, (ours, theirs) in [("scan", scan), ("starting", start)]:
            row(name, f"{ours.seconds:.3f} s", f"{theirs.seconds:.3f} s", f"{ours.seconds / theirs.seconds:.2f}")

    def text(self) -> None:
        row("counting server errors", "Tertium", "DuckDB", "time ratio", "memory", "DuckDB's")
        for name, rows in STATUS_IN.items():
            file, (count, query) = self.data(f"service.{name}"), SERVER_ERRORS
            ours, theirs = best(self.tertium(file, count), self.duckdb(file, rows, query))
            require([[json.loads(ours.output)["value"]]] == json.loads(theirs.output), name)
            compared(name, ours, theirs)

    def memory(self) -> None:
        row("the service log", "input", "time", "memory")
        file = self.data("service.jsonl")
        size, copies = file.stat().st_size, 16
        script = f'for _ in $(seq {copies}); do cat "$1"; done | "$0" eval -l - "$2"'
        piped = run("sh", "-c", script, self.binary, file, TRACES["service"][0].contract)
        require(f"over {copies * self.events:,} events" in piped.output, "the scan of a pipe")
        whole = run("sh", "-c", 'echo ":load \\"$1\\"" | "$0"', self.binary, file)
        require(f"{self.events:,} events" in whole.output, "a load at the prompt")
        for label, read, done in [("scan of a pipe", copies * size, piped), (":load at the prompt", size, whole)]:
            row(label, f"{read / 1e6:.0f} MB", f"{done.seconds:.1f} s", f"{done.peak_bytes / 1e6:.0f} MB")

    def questions(self) -> None:
        row("share of a :load's time", "clean", "with gaps")
        shares = []
        for name in ["service.jsonl", "service-gaps.jsonl"]:
            cells = [f":load {json.dumps(str(self.data(name)))} --by kind", *QUESTIONS.values()]
            runs = [self.timed(cells) for _ in range(min(ROUNDS, 3))]
            require(all(result["verdict"] != "false" for _, result in runs[0][1:]), "a question")
            loading, *queries = (min(seconds for seconds, _ in tries) for tries in zip(*runs))
            shares.append([f"{it / loading:.2f}" if it < PATIENCE_SECONDS else "timed out" for it in queries])
        for label, *both in zip(QUESTIONS, *shares):
            row(label, *both)

    def timed(self, cells: Sequence[str]) -> list[tuple[float, dict[str, object]]]:
        """The seconds of each cell, from when its result arrives, and that result."""
        command = [str(self.binary), "--json", "--timeout", f"{PATIENCE_SECONDS}s"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as shell:
            assert shell.stdin and shell.stdout
            shell.stdin.write("\n".join(["true", *cells]).encode())
            shell.stdin.close()
            arrivals = [(time.perf_counter(), line) for line in shell.stdout]
        results = [json.loads(line) for _, line in arrivals]
        require(not any("error" in result for result in results), "a cell failed")
        return [(later - earlier, json.loads(line)) for (earlier, _), (later, line) in pairwise(arrivals)]

    def cost(self, cells: Sequence[str]) -> list[float]:
        """The last cell but one must not be true."""
        timed = self.timed(cells)
        require(timed[-2][1]["verdict"] != "true", "a breach went unseen")
        return [seconds for seconds, _ in timed]

    def session(self) -> None:
        row("share of a :load's time", "first query", "again", "one more event", ":explain")
        for name, suffix in [("shop.jsonl", ""), ("shop-gaps.jsonl", ", with gaps")]:
            load = f":load {json.dumps(str(self.data(name)))} --by kind"
            for workload in SHOP[:5]:
                claim = workload.contract
                cells = [load, claim, claim, f"invariant it: {claim}", ONE_MORE, BREACHES, claim, ":explain"]
                loading, first, again, _, added, _, _, explain = map(
                    min, zip(*(self.cost(cells) for _ in range(ROUNDS)))
                )
                row(workload.name + suffix, *(f"{seconds / loading:.3f}" for seconds in (first, again, added, explain)))

    def scaling(self, title: str, cases: Sequence[tuple[str, str, str]]) -> None:
        row(title, "time", "time ratio", "memory ratio", "memory / file")
        for label, name, contract in cases:
            small, large = best(*(self.tertium(self.data(name, share), contract) for share in (10, 1)), rounds=3)
            require(json.loads(large.output)["verdict"] == "true", label)
            size = self.data(name).stat().st_size
            ratios = large.seconds / small.seconds, large.peak_bytes / small.peak_bytes, large.peak_bytes / size
            row(label, f"{large.seconds:.3f} s", *(f"{ratio:.1f}" for ratio in ratios))

    def growth(self) -> None:
        cases = [(f"{trace} {it.name}", f"{trace}.jsonl", it.contract) for trace, its in TRACES.items() for it in its]
        self.scaling("ten times the events", [*cases, ("since", "files.jsonl", CLOSED_ONLY_WHILE_OPEN)])

    def formats(self) -> None:
        names = {"JSON Lines": "shop.jsonl", "gzip": "shop.jsonl.gz", "JSON array": "shop.json", "CSV": "shop.csv"}
        names |= {"OTLP": "otlp.json", "HAR": "shop.har", "ISL trace": "isl.json"}
        names |= {"logfmt": "service.logfmt", "access log": "service.access"}
        names |= {"syslog": "service.syslog", "text": "service.log"}
        self.scaling("ten times the file", [(label, name, "length(trace) > 0") for label, name in names.items()])

    def watch(self) -> None:
        Watching(self.binary, self.folder, self.events).all()

    def parquet(self) -> None:
        self.engines.parquet()

    def sql(self) -> None:
        self.engines.sql()

    def spark(self) -> None:
        self.engines.spark()

    def patterns(self) -> None:
        messages.compare(self.binary, self.folder)

    def suggest(self) -> None:
        row("time beyond the :load, in loads", ":suggest", ":patterns")
        for name in ["shop.jsonl", "shop-gaps.jsonl", "service.jsonl", "service.log"]:
            cells = [f":load {json.dumps(str(self.data(name)))}", ":suggest"]
            cells += [":patterns"] if name.startswith("service") else []
            load, *others = map(min, zip(*([seconds for seconds, _ in self.timed(cells)] for _ in range(3))))
            row(name, *(f"{seconds / load:.1f}" for seconds in others))


def main() -> None:
    parts = ["answers", "peers", "text", "memory", "questions", "session", "growth", "formats"]
    parts += ["watch", "patterns", "suggest", "parquet", "sql", "spark"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(arguments.binary, arguments.folder, arguments.events)
    for part in [arguments.only] if arguments.only else parts:
        getattr(bench, part)()
        print()


if __name__ == "__main__":
    main()
