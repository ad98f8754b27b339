"""How often `:patterns` groups a message exactly right, on logs made from the format strings of real programs.

The format strings are read from the programs on this machine. What fills them is chosen by the word before each
hole, and is made up. A line is right if its group has exactly the lines of its format string.
"""

import json
import random
import re
import shutil
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from datasets import lines
from measure import python_with, row, run

PROGRAMS = ["git", "ssh", "nginx", "logrotate", "curl", "gpg", "tar", "make", "dpkg", "perf", "tmux", "bash", "ld"]
PROGRAMS += ["gdb", "wget", "openssl", "rsync", "sudo", "systemctl", "ip", "mount", "perl", "useradd", "objdump"]
LINES, TEMPLATES, LOGS_PER_PROGRAM = 2000, 60, 3
HOLE = re.compile(r"%[-+#0-9.*]*(?:hh|h|ll|l|z|j)?([sdiuxXpcfgoV])")
SENTENCE = re.compile(rb"(?<=\0)[A-Za-z%][ -~]{14,110}(?=\n?\0)")

PEOPLE_AND_THINGS = """
root admin ann bo test guest oracle carlos deploy www-data mei postgres ubuntu git nagios user1 ftp
main orders billing alpha eth0 cache web-2 staging libfoo north Inbox tmp_a search zeta payments x11
"""
PEOPLE, THINGS = (line.split() for line in PEOPLE_AND_THINGS.strip().splitlines())
ERRORS = ["No such file or directory", "Permission denied", "Connection refused", "Broken pipe", "Invalid argument"]

DRAIN = """
import json, sys
from drain3 import TemplateMiner
from drain3.template_miner_config import TemplateMinerConfig
miner = TemplateMiner(config=TemplateMinerConfig())
print(json.dumps([miner.add_log_message(json.loads(line)["message"])["cluster_id"] for line in open(sys.argv[1])]))
"""


def format_strings(program: Path) -> list[str]:
    """In the order of the file, in which those of one source file, and so the most alike, stand together."""
    texts = dict.fromkeys(found.decode().strip() for found in SENTENCE.findall(program.read_bytes()))
    plain = (text for text in texts if "%" not in HOLE.sub("", text) and "  " not in text and "--" not in text)
    return [text for text in plain if len(re.findall(r"(?<!%)\b[a-z]{2,}\b", text)) >= 3 and text.count(" ") >= 2]


def filler(before: str, kind: str, is_last: bool, rng: random.Random) -> Callable[[], str]:
    """A hole keeps to one sort of value, and may have only a few of them."""

    def some(values: Sequence[str]) -> Callable[[], str]:
        own = rng.sample(values, min(len(values), rng.choice([1, 2, 4, 20])))
        return lambda: rng.choices(own, [1 / rank for rank in range(1, len(own) + 1)])[0]

    def path() -> str:
        return "/" + "/".join(rng.sample(THINGS, rng.randint(1, 3))) + rng.choice(["", ".conf", ".log"])

    def host() -> str:
        return rng.choice(
            [f"10.0.{rng.randrange(9)}.{rng.randrange(255)}", f"{rng.choice(THINGS)}.example.org", "gate"]
        )

    cue = before.lower()[-16:]
    if kind in "xXp":
        return lambda: f"{rng.getrandbits(rng.choice([16, 32])):x}"
    if kind not in "sVc":
        return lambda: str(rng.randrange(10 ** rng.randint(1, 6)))
    if re.search("user|owner|group|login|account", cue):
        return some(PEOPLE)
    if re.search("file|dir|path|open|read|writ|stat|creat", cue):
        return path
    if re.search("host|server|address|connect|from", cue):
        return host
    if is_last and before.endswith(": "):
        return some(ERRORS)
    return rng.choice([some(THINGS), some(THINGS), path, lambda: f"{rng.choice(THINGS)}_{rng.randrange(999)}"])


def printer(template: str, rng: random.Random) -> Callable[[], str]:
    holes = [filler(template[: it.start()], it[1], it.end() == len(template), rng) for it in HOLE.finditer(template)]

    def message() -> str:
        values = iter(holes)
        return HOLE.sub(lambda _: next(values)(), template)

    return message


def accuracy(truth: Sequence[Hashable], found: Sequence[Hashable]) -> float:
    def groups(labels: Sequence[Hashable]) -> set[tuple[int, ...]]:
        members = defaultdict(list)
        for line, label in enumerate(labels):
            members[label].append(line)
        return set(map(tuple, members.values()))

    return sum(map(len, groups(truth) & groups(found))) / len(truth)


def scores(binary: Path, folder: Path, templates: list[str], rng: random.Random) -> list[float]:
    start = rng.randrange(max(1, len(templates) - 2 * TEMPLATES))
    chosen = rng.sample(templates[start : start + 2 * TEMPLATES], TEMPLATES)
    printers = [printer(template, rng) for template in chosen]
    truth = rng.choices(range(TEMPLATES), [1 / rank for rank in range(1, TEMPLATES + 1)], k=LINES)
    messages, log = [printers[template]() for template in truth], folder / "messages.jsonl"
    log.write_text("".join(lines({"message": message} for message in messages)))
    groups = json.loads(run(binary, "eval", "--json", "-l", log, ":patterns --all").output)["value"]
    ours = {position: place for place, group in enumerate(groups) for position in group["positions"]}
    masked = [re.sub(r"\S*\d\S*", "*", message) for message in messages]
    drained = json.loads(run(python_with("drain3", folder), "-c", DRAIN, log).output)
    return [accuracy(truth, found) for found in ([ours[line] for line in range(LINES)], masked, drained)]


def compare(binary: Path, folder: Path) -> None:
    row("lines grouped right", "Tertium", "masking digits", "Drain3")
    means = []
    for name in PROGRAMS:
        templates = format_strings(Path(found)) if (found := shutil.which(name)) else []
        if len(templates) >= TEMPLATES:
            logs = [scores(binary, folder, templates, random.Random(seed)) for seed in range(LOGS_PER_PROGRAM)]
            means.append([statistics.mean(column) for column in zip(*logs)])
            row(name, *(f"{mean:.3f}" for mean in means[-1]))
    row("mean", *(f"{statistics.mean(column):.3f}" for column in zip(*means)))
