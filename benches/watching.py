"""`tertium watch`: how soon it reports, how fast it reads, how much it keeps, and whether Reelay agrees."""

import json
import os
import random
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

from datasets import dataset, lines
from measure import ROUNDS, Run, best, python_with, require, row, run, run_fed
from workloads import CLOSED_ONLY_WHILE_OPEN, SHOP, TRACES

BOUNDED = ["scan", "deadline", "rate limit"]

# Each with a length of time to fill in, and true whatever that is.
WINDOWED = {
    "ahead": "always r in Refund: not eventually p in Payment within {}s: p.id == r.payment",
    "back": "always o in Order: not once p in Payment within {}s: p.order == o.id",
    "rate limit": "forall (w in windows(Payment, {}s)) count(w) <= 10000000",
}

RECENT_HISTORY = 'always r: r.kind == "refund" implies once p within 60s: p.kind == "payment" and p.id == r.payment'

# Claims about the past, in our language and in Reelay's. There a window counts events, which are a second apart.
PAST = {
    "once, in a window": (
        'always e: e.kind == "close" implies once o within 3s: o.kind == "open"',
        "{kind: close} -> once[0:3]{kind: open}",
    ),
    "once, by key": (
        'always e: e.kind == "close" implies once o: o.kind == "open" and o.file == e.file',
        "forall[f]. {kind: close, file: *f} -> once{kind: open, file: *f}",
    ),
    "since, by key": (
        CLOSED_ONLY_WHILE_OPEN,
        "forall[f]. {kind: close, file: *f} -> pre(not {kind: close, file: *f} since {kind: open, file: *f})",
    ),
}

# Run with a pattern and a file. Prints the lines that fail, and the seconds with and without parsing JSON.
REELAY = """
import json, reelay, sys, time
started = time.perf_counter()
events = [json.loads(line) for line in open(sys.argv[2])]
parsed = time.perf_counter()
monitor = reelay.discrete_timed_monitor(pattern=sys.argv[1], condense=False)
failing = [line for line, event in enumerate(events, 1) if not monitor.update(event)["value"]]
print(json.dumps([failing, time.perf_counter() - started, time.perf_counter() - parsed]))
"""


class Watching:
    def __init__(self, binary: Path, folder: Path, events: int) -> None:
        self.binary, self.folder, self.events = binary, folder, events
        self.shop = dataset(folder, "shop.jsonl", events)

    def all(self) -> None:
        for part in [self.latency, self.throughput, self.windows, self.memory, self.reelay]:
            part()
            print()

    def spec(self, claim: str) -> Path:
        spec = self.folder / f"watched-{abs(hash(claim)):x}.tri"
        spec.write_text(claim + "\n")
        return spec

    def piped(self, claim: str, file: Path) -> Callable[[], Run]:
        script, spec = 'cat "$2" | "$0" watch --json --by kind "$1" -', self.spec(claim)
        return lambda: run("sh", "-c", script, self.binary, spec, file)

    def spliced(self, claim: str, file: Path) -> Callable[[], Run]:
        command: list[str | Path] = [self.binary, "watch", "--json", "--by", "kind", self.spec(claim), "-"]
        return partial(run_fed, file, *command)

    def latency(self) -> None:
        row("line to finding", "median", "slowest of 200")
        log = self.folder / "growing.log"
        for label, line in [("JSON Lines", '{"level": "error"}\n'), ("text", "2026-01-01 00:00:00 INFO bad\n")]:
            log.write_text("")
            command: list[str | Path] = [
                self.binary,
                "watch",
                "--json",
                self.spec('always event.level == "debug"'),
                log,
            ]
            with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as watch:
                assert watch.stdout
                delays = []
                for _ in range(201):
                    started = time.perf_counter()
                    with log.open("a") as file:
                        file.write(line)
                    require(json.loads(watch.stdout.readline())["verdict"] == "false", "a finding")
                    delays.append(1e3 * (time.perf_counter() - started))
                    time.sleep(0.01)
                watch.kill()
            # The first includes starting the program.
            row(label, f"{statistics.median(delays[1:]):.0f} ms", f"{max(delays[1:]):.0f} ms")

    def throughput(self) -> None:
        row("through a pipe", "check, of file", "ratio from cat", "from splice", "cat | cat alone")
        for trace, workloads in TRACES.items():
            file = dataset(self.folder, f"{trace}.jsonl", self.events)
            [pipe] = best(partial(run, "sh", "-c", 'cat "$0" | cat >/dev/null', file))
            for name, claim, *_ in workloads:
                command: list[str | Path] = [self.binary, "check", "--json", "--by", "kind", self.spec(claim), file]
                checked, *watches = best(partial(run, *command), self.piped(claim, file), self.spliced(claim, file))
                for ours in watches:
                    [watched], [whole] = (json.loads(it.output)["clauses"] for it in (ours, checked))
                    require(watched["true"] + watched["pending"] == whole["true"], f"{trace} {name}")
                ratios = [f"{checked.seconds / it.seconds:.2f}" for it in watches]
                row(f"{trace} {name}", f"{checked.seconds:.2f} s", *ratios, f"{pipe.seconds:.2f} s")

    def windows(self) -> None:
        """On a trace that is several times as long as the longest window, so that each has to forget."""
        row("a window grows", "1s", "100s", "10000s", "100s over 1s", "10000s over 100s")
        file = dataset(self.folder, "shop.jsonl", 10 * self.events)
        for name, claim in WINDOWED.items():
            watches = (self.spliced(claim.format(seconds), file) for seconds in (1, 100, 10_000))
            times = [it.seconds for it in best(*watches, rounds=min(ROUNDS, 5))]
            row(name, *(f"{it:.2f} s" for it in times), *(f"{long / short:.2f}" for short, long in pairwise(times)))

    def peak_bytes(self, spec: Path, file: Path, copies: int) -> int:
        """Each copy of the trace is a year after the last."""
        command: list[str | Path] = [self.binary, "watch", "--by", "kind", spec, "-"]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as watch:
            for year in range(2026, 2026 + copies):
                subprocess.run(["sed", f"s/2026-/{year}-/", file], stdout=watch.stdin, check=True)
            assert watch.stdin
            watch.stdin.close()
            _, status, usage = os.wait4(watch.pid, 0)
        require(os.waitstatus_to_exitcode(status) == 0, f"{spec.read_text()} on {copies} copies")
        return usage.ru_maxrss * 1024

    def memory(self) -> None:
        row("peak memory", f"{self.events // 10:,} events", f"{self.events * 10:,}", "ratio")
        small = dataset(self.folder, "shop.jsonl", self.events // 10)
        claims = {it.name: it.contract for it in SHOP if it.name in BOUNDED}
        for name, claim in (claims | {"history, in 60s": RECENT_HISTORY}).items():
            few, many = self.peak_bytes(self.spec(claim), small, 1), self.peak_bytes(self.spec(claim), self.shop, 10)
            row(name, f"{few / 1e6:.0f} MB", f"{many / 1e6:.0f} MB", f"{many / few:.2f}")

    def reelay(self) -> None:
        row("Reelay, through Python", "violations", "Tertium", "Reelay", "without its JSON", "time ratio")
        file, python = self.folder / "openings.jsonl", python_with("reelay", self.folder)
        rng, count = random.Random(5), self.events // 10
        kinds = rng.choices(["open", "close"], [7, 3], k=count)
        events = ({"time": n, "kind": kind, "file": f"f{rng.randrange(300)}"} for n, kind in enumerate(kinds))
        file.write_text("".join(lines(events)))
        for name, (claim, pattern) in PAST.items():
            [ours] = best(self.piped(claim, file))
            tries = [json.loads(run(python, "-c", REELAY, pattern, file).output) for _ in range(min(ROUNDS, 3))]
            failing, whole, monitoring = min(tries)
            found = [json.loads(line)["witnesses"][0]["line"] for line in ours.output.splitlines()[:-1]]
            require(found == failing and len(found) > 0, f"Reelay, on {name}")
            times = [f"{seconds:.2f} s" for seconds in (ours.seconds, whole, monitoring)]
            row(name, str(len(found)), *times, f"{ours.seconds / monitoring:.2f}")
