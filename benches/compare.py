"""Time Tertium beside DuckDB and jq, check that they agree, and print ratios.

Usage: cargo bench [-- --events N] [-- --only peers|text|session|growth|formats]

Each time is the best of several runs, taken in turn with the peer's, since a machine's speed drifts.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from datasets import dataset
from workloads import BREACHES, CLOSED_ONLY_WHILE_OPEN, DUCKDB, JQ_SCAN, ONE_MORE, SERVER_ERRORS, TEXT_TABLES, WORKLOADS

ROUNDS = int(os.environ.get("TERTIUM_ROUNDS", "7"))


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


def run(*command: str | Path) -> Run:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, _, usage = os.wait4(process.pid, 0)
    return Run(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output)


def best(*contenders: Callable[[], Run], rounds: int = ROUNDS) -> list[Run]:
    return [min(runs) for runs in zip(*([contender() for contender in contenders] for _ in range(rounds)))]


def row(*cells: str) -> None:
    print(f"{cells[0]:<26}" + "".join(f"{cell:>15}" for cell in cells[1:]), flush=True)


def require(is_so: bool, what: str) -> None:
    if not is_so:
        sys.exit(f"the answers differ: {what}")


class Bench:
    def __init__(self, binary: Path, folder: Path, events: int) -> None:
        self.binary, self.folder, self.events = binary, folder, events

    def data(self, name: str, share: int = 1) -> Path:
        return dataset(self.folder, name, self.events // share)

    def tertium(self, file: Path, contract: str) -> Callable[[], Run]:
        by_kind = ["--by", "kind"] if "Payment" in contract else []
        return lambda: run(self.binary, "eval", "--json", "-l", file, *by_kind, contract)

    def duckdb(self, file: Path, query: str, table: str = "select * from read_json(?)") -> Callable[[], Run]:
        python = self.folder / "venv" / "bin" / "python"
        if not python.exists() or subprocess.run([python, "-c", "import duckdb"], check=False).returncode:
            subprocess.run([sys.executable, "-m", "venv", self.folder / "venv"], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", "duckdb"], check=True)

        def timed_inside() -> Run:
            done = run(python, "-c", DUCKDB, file, query, table)
            violations, seconds = done.output.split()[-2:]
            return Run(float(seconds), done.peak_bytes, violations)

        return timed_inside

    def peers(self) -> None:
        row("whole process", "Tertium", "DuckDB", "time ratio", "memory / file")
        for name, suffix in [("shop.jsonl", ""), ("gaps.jsonl", ", with gaps")]:
            file = self.data(name)
            for workload in WORKLOADS:
                ours, theirs = best(self.tertium(file, workload.contract), self.duckdb(file, workload.violations))
                verdict = json.loads(ours.output)["verdict"]
                # SQL has no third answer, so only the clean file's can be compared.
                require(verdict == "unknown" if suffix else (verdict, theirs.output) == ("true", "0"), workload.name)
                ratios = ours.seconds / theirs.seconds, ours.peak_bytes / file.stat().st_size
                times = f"{ours.seconds:.3f} s", f"{theirs.seconds:.3f} s"
                row(workload.name + suffix, *times, *(f"{ratio:.2f}" for ratio in ratios))
        if not shutil.which("jq"):
            print("jq is not installed, and is left out")
            return
        row("", "Tertium", "jq", "time ratio")
        file = self.data("shop.jsonl")
        scan = best(self.tertium(file, WORKLOADS[0].contract), lambda: run("jq", "-n", JQ_SCAN, file), rounds=2)
        require(scan[1].output.strip() == "true", "jq's scan")
        start = best(lambda: run(self.binary, "eval", "true"), lambda: run("jq", "-n", "true"), rounds=20)
        for name, (ours, theirs) in [("scan", scan), ("starting", start)]:
            row(name, f"{ours.seconds:.3f} s", f"{theirs.seconds:.3f} s", f"{ours.seconds / theirs.seconds:.2f}")

    def text(self) -> None:
        row("loading lines of text", "Tertium", "DuckDB", "time ratio", "memory / file")
        for name, table in TEXT_TABLES.items():
            file, (count, query) = self.data(f"service.{name}"), SERVER_ERRORS
            ours, theirs = best(self.tertium(file, count), self.duckdb(file, query, table))
            require(json.loads(ours.output)["result"] == theirs.output, name)
            ratios = ours.seconds / theirs.seconds, ours.peak_bytes / file.stat().st_size
            row(name, f"{ours.seconds:.3f} s", f"{theirs.seconds:.3f} s", *(f"{ratio:.2f}" for ratio in ratios))

    def cost(self, cells: Sequence[str]) -> list[float]:
        """The seconds of each cell, from when its result arrives. The last but one must not be true."""
        command = [str(self.binary), "--json"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as shell:
            assert shell.stdin and shell.stdout
            shell.stdin.write("\n".join(["true", *cells]).encode())
            shell.stdin.close()
            arrivals = [(time.perf_counter(), line) for line in shell.stdout]
        results = [json.loads(line) for _, line in arrivals]
        require(not any("error" in result for result in results), "a cell failed")
        require(results[-2]["verdict"] != "true", "a breach went unseen")
        return [later - earlier for (earlier, _), (later, _) in pairwise(arrivals)]

    def session(self) -> None:
        row("share of a :load's time", "first query", "again", "one more event", ":explain")
        for name, suffix in [("shop.jsonl", ""), ("gaps.jsonl", ", with gaps")]:
            load = f":load {json.dumps(str(self.data(name)))} --by kind"
            for workload in WORKLOADS:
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
        cases = [(workload.name, "shop.jsonl", workload.contract) for workload in WORKLOADS]
        self.scaling("ten times the events", [*cases, ("since", "files.jsonl", CLOSED_ONLY_WHILE_OPEN)])

    def formats(self) -> None:
        names = {"JSON Lines": "shop.jsonl", "gzip": "shop.jsonl.gz", "JSON array": "shop.json", "CSV": "shop.csv"}
        names |= {"OTLP": "otlp.json", "HAR": "shop.har", "ISL trace": "isl.json"}
        names |= {"logfmt": "service.logfmt", "access log": "service.access"}
        names |= {"syslog": "service.syslog", "text": "service.log"}
        self.scaling("ten times the file", [(label, name, "length(trace) > 0") for label, name in names.items()])


def main() -> None:
    parts = ["peers", "text", "session", "growth", "formats"]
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
