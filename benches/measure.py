"""Running and timing programs, and printing what was found."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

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


def run_fed(file: Path, *command: str | Path) -> Run:
    """With `file` on a pipe, for a command that prints little. On Linux the writer copies nothing, so it leaves
    the cores to the command."""
    started, pipe = time.perf_counter(), subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin and process.stdout
        with file.open("rb") as source, process.stdin:
            if sys.platform == "linux":
                while os.splice(source.fileno(), process.stdin.fileno(), 1 << 20):
                    pass
            else:
                shutil.copyfileobj(source, process.stdin)
        output = process.stdout.read().decode()
    return Run(time.perf_counter() - started, 0, output)


def timed_inside(python: Path, script: str, argument: str) -> Run:
    """For a script that prints what it found and how long that took, as JSON."""
    done = run(python, "-c", script, argument)
    found, seconds = json.loads(done.output.splitlines()[-1])
    return Run(seconds, done.peak_bytes, json.dumps(found))


def quoted(file: Path) -> str:
    return "'" + str(file).replace("'", "''") + "'"


def best(*contenders: Callable[[], Run], rounds: int = ROUNDS) -> list[Run]:
    return [min(runs) for runs in zip(*([contender() for contender in contenders] for _ in range(rounds)))]


def row(*cells: str) -> None:
    print(f"{cells[0]:<28}" + "".join(f"{cell:>17}" for cell in cells[1:]), flush=True)


def compared(label: str, ours: Run, theirs: Run) -> None:
    times, peaks = (
        [f"{it.seconds:.3f} s" for it in (ours, theirs)],
        [f"{it.peak_bytes / 1e6:.0f} MB" for it in (ours, theirs)],
    )
    row(label, *times, f"{ours.seconds / theirs.seconds:.2f}", *peaks)


def require(is_so: bool, what: str) -> None:
    if not is_so:
        sys.exit(f"the answers differ: {what}")


def python_with(package: str, folder: Path) -> Path:
    """The Python of a virtual environment in `folder` that has this package."""
    python = folder / "venv" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    if subprocess.run([python, "-c", f"import {package}"], check=False, stderr=subprocess.DEVNULL).returncode:
        subprocess.run([python, "-m", "pip", "install", "--quiet", package], check=True)
    return python
