"""Seeded files for the benchmark. Each is made once, and kept."""

import gzip
import json
import random
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

import service_log
from shop_trace import START, Event, events


def shop_events(count: int) -> Iterator[Event]:
    for at, event in events(count, 1):
        stamp = (START + timedelta(milliseconds=at)).isoformat(timespec="milliseconds")
        yield {"time": stamp.replace("+00:00", "Z"), **event}


def lines(values: Iterable[object]) -> Iterator[str]:
    return (json.dumps(value, separators=(",", ":")) + "\n" for value in values)


def array(before: str, values: Iterable[object], after: str) -> Iterator[str]:
    yield before + "[\n"
    for place, line in enumerate(lines(values)):
        yield line if place == 0 else "," + line
    yield "]" + after


def service_events(count: int) -> Iterator[Event]:
    return ({"time": f"{at:%Y-%m-%dT%H:%M:%S.%f}Z", **event} for at, event in service_log.events(count, 1))


def with_gaps(whole: Iterable[Event]) -> Iterator[Event]:
    """One event in a thousand lacks one of its fields."""
    rng = random.Random(2)
    for event in whole:
        if rng.random() < 0.001:
            del event[rng.choice(list(event))]
        yield event


def with_faults(whole: Iterable[Event]) -> Iterator[Event]:
    """Some events are lost, some come in a burst, and some have values that break the contracts."""
    rng = random.Random(4)
    for place, event in enumerate(whole):
        if event.get("currency") == "GBP" and rng.random() < 0.05:
            event["amount"] = rng.choice([0, 5000])
        if event.get("route") == service_log.ROUTES[0] and rng.random() < 0.05:
            event["ms"] = 9000
        if event.get("route") == service_log.ROUTES[1] and place % 20_000 < 5_000:
            event["status"] = 500
        yield from [event] * rng.choices([1, 0, 150], [9_900, 99, 1])[0]


def service_table(count: int) -> Iterator[str]:
    columns = ["time", "seq", "level", "kind", "id", "parent", "client", "route", "status", "ms", "caller", "msg"]
    yield ",".join(columns) + "\n"
    for event in service_events(count):
        yield ",".join("" if event[column] is None else str(event[column]) for column in columns) + "\n"


def file_operations(count: int) -> Iterator[Event]:
    """Opens and closes of a thousandth as many files as there are events, so that most stay open long."""
    rng = random.Random(3)
    opened: set[int] = set()
    for _ in range(count):
        file = rng.randrange(count // 1000 + 1)
        opened ^= {file}
        yield {"kind": "open" if file in opened else "close", "file": file}


def table(count: int) -> Iterator[str]:
    columns = ["time", "kind", "id", "order", "payment", "amount", "currency"]
    yield ",".join(columns) + "\n"
    for event in shop_events(count):
        yield ",".join(str(event.get(column, "")) for column in columns) + "\n"


def span(n: int) -> Event:
    start = 1_767_225_600_000_000_000 + n * 1000
    times = {"startTimeUnixNano": str(start), "endTimeUnixNano": str(start + 500)}
    return {"traceId": f"{n // 8 + 1:032x}", "spanId": f"{n + 1:016x}", "name": "work", "kind": 2, **times}


def request(event: Event) -> Event:
    sent = {"method": "GET", "url": f"https://shop.example/{event['id']}", "headers": []}
    return {"startedDateTime": event["time"], "time": 12, "request": sent, "response": {"status": 200, "headers": []}}


def isl_event(n: int) -> Event:
    part: Event = {"type": "return", "output": {"n": n}} if n % 2 else {"type": "call", "input": {"n": n}}
    return {"id": f"e{n}", "timestamp": 1000 + n, "behavior": "Work", **part}


def service(write: Callable[[datetime, service_log.Event], str], count: int) -> Iterator[str]:
    return (write(at, event) + "\n" for at, event in service_log.events(count, 1))


def as_syslog(at: datetime, event: service_log.Event) -> str:
    return f"{at:%b %e %H:%M:%S} gate shop[{event['seq'] % 4000}]: {event['msg']}"


def as_text(at: datetime, event: service_log.Event) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S,%f} {event['level'].upper()} [main] shop.web: {event['msg']}"


MAKERS: dict[str, Callable[[int], Iterable[str]]] = {
    "shop.jsonl": lambda count: lines(shop_events(count)),
    "shop-gaps.jsonl": lambda count: lines(with_gaps(shop_events(count))),
    "shop-faults.jsonl": lambda count: lines(with_faults(shop_events(count))),
    "shop-both.jsonl": lambda count: lines(with_gaps(map(dict, with_faults(shop_events(count))))),
    "service.jsonl": lambda count: lines(service_events(count)),
    "service-gaps.jsonl": lambda count: lines(with_gaps(service_events(count))),
    "service-faults.jsonl": lambda count: lines(with_faults(service_events(count))),
    "service-both.jsonl": lambda count: lines(with_gaps(map(dict, with_faults(service_events(count))))),
    "service.jsonl.gz": lambda count: lines(service_events(count)),
    "service.csv": service_table,
    "files.jsonl": lambda count: lines(file_operations(count)),
    "shop.jsonl.gz": lambda count: lines(shop_events(count)),
    "shop.json": lambda count: array("", shop_events(count), ""),
    "shop.csv": table,
    "service.logfmt": lambda count: service(service_log.as_logfmt, count),
    "service.access": lambda count: service(service_log.as_access, count),
    "service.syslog": lambda count: service(as_syslog, count),
    "service.log": lambda count: service(as_text, count),
    "otlp.json": lambda count: array('{"resourceSpans":[{"scopeSpans":[{"spans":', map(span, range(count)), "}]}]}"),
    "shop.har": lambda count: array('{"log":{"version":"1.2","entries":', map(request, shop_events(count)), "}}"),
    "isl.json": lambda count: array('{"version":"1.0","traces":', map(isl_event, range(count)), "}"),
}


def dataset(folder: Path, name: str, count: int) -> Path:
    path = folder / f"{count}-{name}"
    if not path.exists():
        partial = folder / "partial"
        with gzip.open(partial, "wt", compresslevel=1) if name.endswith(".gz") else partial.open("w") as out:
            out.writelines(MAKERS[name](count))
        partial.rename(path)
    return path
