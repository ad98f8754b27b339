"""Seeded claims and traces, for holding a query to the answers of `check`."""

import json
from datetime import datetime, timedelta, timezone

PRELUDE = """
obj Big = A where n > 1
obj Rich = B with {twice: n * 2, name: s}
obj Plain = Event with {twice: n + n}
fn near(x, y) = abs(x - y) <= 1
fn linked(x: Event, y: Event) = x.k == y.ref
fn follows(k) = once y: y.k == k and y.kind == "a"
fn starts_within(d) = not ((once beyond d: true) ?? false)
let limit = 2
"""
ORDERS = ["<", "<=", ">", ">="]
SIGNS = [*ORDERS, "==", "!="]


class Claims:
    """`is_exact` stays true while the query must decide all that `check` does."""

    def __init__(self, random):
        self.random, self.is_exact = random, True

    def pick(self, *choices):
        choice = self.random.choice(choices)
        return choice() if callable(choice) else choice

    def roughly(self, text):
        self.is_exact = False
        return text

    def number(self, x):
        return self.pick(
            *[f"{x}.n"] * 6,
            f"{x}.k",
            f"{x}.m.v",
            f"({x}.n + {x}.k)",
            f"({x}.n * 1.5)",
            f"({x}.n - {x}.m.v)",
            f"(-{x}.n)",
            f"abs({x}.n)",
            f"floor({x}.n)",
            f"round({x}.n)",
            f"({x}.k % 2)",
            f"({x}.n ?? 0)",
            f"length({x}.s)",
            lambda: self.roughly(f"min({x}.n, 1)"),
            f"(if {x}.ok then {x}.n else {x}.k)",
        )

    def constant(self):
        return self.pick("0", "1", "2", "3", "1.5", "-1", "limit")

    def test(self, x, depth=2):
        sign = self.pick(*SIGNS)
        simple = [
            *[lambda: f"{self.number(x)} {sign} {self.constant()}"] * 5,
            lambda: f"{self.number(x)} {sign} {self.number(x)}",
            f'{x}.s {sign} "ab"',
            f'{x}.kind == "a"',
            f'{x}.s in ["a", "b"]',
            f'{x}.k in [1, "a", null]',
            f"{x}.k == null",
            f"{x}.n / {x}.k {sign} 1 / 3",
            f"0 <= {x}.n < 3",
            f"{x}.ok",
            f"{x}.n",
            f"has({x}.n)",
            f"has({x}.m.v)",
            f"defined({x}.k)",
            f"(({x}.n > 0) ?? false)",
            f"is_valid({x}.s)",
            f'startsWith({x}.s, "a")',
            f'contains(upper({x}.s), "B")',
            f'"a" in {x}.tags',
            f'contains({x}.tags, "a")',
            f'regex({x}.s, r"^a\\w?$|[^a-z]")',
            f"{x}.tags.length > 1",
            f'string({x}.n) == "1.5"',
            f"near({x}.n, {x}.k)",
            f'time({x}) {sign} time("2026-01-01T00:00:09Z")',
        ]
        if depth == 0 or self.random.random() < 0.6:
            return self.pick(*simple)
        left, right = self.test(x, depth - 1), self.test(x, depth - 1)
        return self.pick(
            *[f"({left} {word} {right})" for word in ["and", "or", "implies"]],
            f"(({left}) iff ({right}))",
            f"(not {left})",
        )

    def link(self, inner, outer):
        key = self.pick(
            *[f"{inner}.k == {outer}.k"] * 3,
            f"{outer}.ref == {inner}.k",
            f"linked({inner}, {outer})",
            f"{inner}.s == {outer}.s",
        )
        order = f"{self.number(inner)} {self.pick(*ORDERS)} {self.number(outer)}"
        own = self.test(inner)
        return self.pick(
            key,
            f"{key} and {own}",
            f"{key} and {order}",
            f"{own} and {key} and {inner}.s == {outer}.s",
            f"{key} and {self.test(outer)}",
            order,
            f"({key} or {own})",
            f"{key} and time({outer}) - 3s <= time({inner}) <= time({outer})",
            f"time({inner}) > time({outer}) and time({inner}) - 2s < time({outer}) + 1s",
        )

    def kind(self):
        return self.pick("A", "A", "B", "B", "Event", "Big", "BigOne")

    def measure(self, items):
        sign, number, bound = self.pick(*SIGNS), self.number("i"), self.constant()
        order = self.pick(*ORDERS)
        return self.pick(
            *[f"count({items}) {sign} {bound}"] * 2,
            f"count({items}, i => {self.test('i')}) {sign} {bound}",
            f"sum({items}, i => {number}) {sign} {bound}",
            f"share({items}, i => {self.test('i')}) {order} 0.5",
            f"{self.pick('min', 'max')}({items}, i => {number}) {order} {bound}",
            f"percentile({items}, {self.pick('0', '25', '50', '90', '99.9')}, i => {number}) {order} {bound}",
            f"avg({items}, i => {number}) {order} {bound}",
            f"(forall (i in {items}) {self.test('i')})",
        )

    def whole_measure(self, items):
        number, order, bound = self.number("i"), self.pick(*ORDERS), self.constant()
        return self.pick(
            *[lambda: self.measure(items)] * 5,
            f"median({items}, i => {number}) {order} {bound}",
            f"1 + percentile({items}, 75, i => {number}) {order} {bound}",
            f"max({items}, i => i.n) - min({items}, i => i.n) {order} {bound}",
            f"unique({items}, i => i.{self.pick('k', 's', 'id')})",
            lambda: self.roughly(f"unique({items}, i => [i.k, i.s])"),
            lambda: self.roughly(f"count({items}, i => i.ok) / count({items}) {order} 0.5"),
        )

    def within(self):
        return self.pick("", "", " within 3s", " within 10s", " within 2s..6s", " beyond 4s")

    def temporal(self):
        link, same = self.link("y", "x"), "event.k == x.k"
        word = self.pick("since", "until")
        hold = self.pick(f'not (event.kind == "b" and {same})', f"{same} implies {self.test('event')}")
        chain = f'({hold}) {word} (event.kind == "a" and {same})'
        return self.pick(
            f"{self.pick('once', 'eventually')} y in {self.kind()}{self.within()}: {link}",
            f"{self.pick('once', 'eventually')} y{self.within()}: {link}",
            f"{self.pick('historically', 'always')} y{self.within()}: ({link}) implies {self.test('y')}",
            chain + self.within(),
            f"{'previously' if word == 'since' else 'next'} ({chain})",
            f"not previously once y: {link}",
            "follows(x.ref) or starts_within(4s)",
        )

    def claim(self):
        self.is_exact = True
        a, b, quantifier = self.kind(), self.kind(), self.pick("forall", "forall", "exists")
        key = self.pick("e.k", "e.k", "e.s", "[e.k, e.kind]", "floor(time(e), 5s)")
        groups = f"group_by({a}, e => {key})"
        return self.pick(
            lambda: f"{quantifier} (x: {a}) {self.test('x')}",
            lambda: f"{quantifier} (x: {a} | {self.test('x')}) {self.test('x')}",
            lambda: f"{quantifier} (x: {self.pick('Rich', 'Plain')}) x.twice > {self.constant()} or x.k == 1",
            lambda: f"{quantifier} (x: {a}) exists (y: {b}) {self.link('y', 'x')}",
            lambda: f"forall (x: {a}, y: {b}) ({self.link('y', 'x')}) implies {self.test('y')}",
            lambda: f"forall (x: {a}) exists (y: {b}, z: A) y.k == x.ref and {self.link('z', 'y')}",
            lambda: f"forall (x: {a}) x.ref in {b}.map(y => y.k)",
            lambda: f"forall (x: {a}) " + self.whole_measure(f"{b}.filter(y => {self.link('y', 'x')})"),
            lambda: f"forall (x: {a}) x.n <= percentile({b}, 80, y => y.n)",
            lambda: self.whole_measure(a),
            lambda: f"forall (x: {a}) {self.whole_measure('x.parts')}".replace("time(i)", "time(x)"),
            lambda: f"forall (x: {a}, part in x.parts) exists (y: {b}) y.k == part.k",
            lambda: self.roughly(f"forall (c in count_by({a}, e => {key})) c.count < 4"),
            lambda: f"{self.whole_measure(a)} or not (exists (x: {b}) {self.test('x')})",
            lambda: self.roughly(f"{quantifier} (g in {groups}) {self.whole_measure('g.items')}"),
            lambda: self.roughly(f"count(distinct({a}.map(e => e.k))) {self.pick(*ORDERS)} 3"),
            lambda: self.roughly(f"forall (w in windows({a}, 4s)) {self.measure('w')}"),
            lambda: self.roughly(f"forall (g in {groups}, w in windows(g.items, 6s)) {self.measure('w')}"),
            *[lambda: f"always x in {a}: {self.temporal()}"] * 4,
        )


def fields(random, damage):
    whole = {
        "k": random.randint(0, 3),
        "ref": random.randint(0, 4),
        "n": random.choice([-1, 0, 0.5, 1, 1.0, 1.5, 2, 3, 2.25]),
        "s": random.choice(["a", "b", "ab", "", "b'\"\\"]),
        "ok": random.random() < 0.7,
        "tags": random.sample(["a", "b", "c"], random.randint(0, 2)),
        **random.choice([{"m": {"v": random.randint(0, 2)}}, {"m.v": random.randint(0, 2)}]),
    }
    return damaged(whole, random, damage)


def damaged(record, random, damage):
    """`damage` is the share of its fields that are then missing, or of another kind."""
    changed = {
        key: random.choice([..., ..., ..., None, "1", 7, True]) if random.random() < damage else value
        for key, value in record.items()
    }
    return {key: value for key, value in changed.items() if value is not ...}


def trace(random, damage, has_ties=False, lacks_times=False):
    """Lines in order of time. The first three are whole, and one of each kind."""
    lines, second, kinds = [], 0, ["a", "b", "big_one"]
    for place in range(random.randint(4, 30)):
        second += random.randint(0 if has_ties else 1, 2)
        time = (datetime(2026, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=second)).isoformat()
        kind = kinds[place] if place < 3 else random.choice([*kinds, "a", "b", "c"])
        parts = [fields(random, damage) for _ in range(random.randint(0, 3))]
        event = {"time": time, "seq": place, "id": f"e{place}", **fields(random, damage)}
        event |= damaged({"kind": kind, "parts": parts}, random, damage if place > 2 else 0)
        if lacks_times and place > 2 and random.random() < 0.15:
            del event["time"]
        line = json.dumps(event)
        lines.append(line[:20] if place > 2 and lacks_times and random.random() < damage else line)
    return "\n".join(lines) + "\n"
