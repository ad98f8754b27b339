"""The contracts that are timed, each with the same question in SQL."""

from typing import NamedTuple


class Workload(NamedTuple):
    name: str
    contract: str
    columns: str
    """The only ones that DuckDB reads, with their types."""
    violations: str
    """Counts the outermost instances that are false, in the file `e`."""


def slow_groups(kind: str, key: str, value: str, limit: int) -> str:
    groups = f"select {key} from e where kind = '{kind}' and {key} is not null group by 1"
    return f"select count(*) from ({groups} having quantile_disc({value}, 0.99) >= {limit})"


def busy_groups(kind: str, key: str, limit: int) -> str:
    second = f"partition by {key} order by time range between interval 1 second preceding and current row"
    rows = f"select {key}, count(*) over ({second}) n from e where kind = '{kind}' and time is not null"
    return f"select count(distinct {key}) from ({rows}) where n > {limit}"


SHOP = [
    Workload(
        "scan",
        'forall (p: Payment) p.amount > 0 and p.currency in ["EUR", "USD", "GBP"]',
        "kind: 'varchar', amount: 'double', currency: 'varchar'",
        "select count(*) from e where kind = 'payment' and not (amount > 0 and currency in ('EUR', 'USD', 'GBP'))",
    ),
    Workload(
        "join",
        "forall (r: Refund) exists (p: Payment) p.id == r.payment and r.amount <= p.amount",
        "kind: 'varchar', id: 'varchar', payment: 'varchar', amount: 'double'",
        """select count(*) from e r where kind = 'refund' and not exists (
            select 1 from e p where p.kind = 'payment' and p.id = r.payment and r.amount <= p.amount)""",
    ),
    Workload(
        "unique",
        "unique(Payment, p => p.id)",
        "kind: 'varchar', id: 'varchar'",
        "select (count(id) > count(distinct id))::int from e where kind = 'payment'",
    ),
    Workload(
        "deadline",
        'always o: o.kind == "order" implies eventually p within 60s: p.kind == "payment" and p.order == o.id',
        "time: 'timestamp', kind: 'varchar', id: 'varchar', \"order\": 'varchar'",
        """select count(*) from e o where kind = 'order' and not exists (
            select 1 from e p where p.kind = 'payment' and p."order" = o.id
            and p.time between o.time and o.time + interval 60 second)""",
    ),
    Workload(
        "history",
        'always r: r.kind == "refund" implies once p: p.kind == "payment" and p.id == r.payment',
        "time: 'timestamp', kind: 'varchar', id: 'varchar', payment: 'varchar'",
        """select count(*) from e r where kind = 'refund' and not exists (
            select 1 from e p where p.kind = 'payment' and p.id = r.payment and (p.time <= r.time) is not false)""",
    ),
    Workload(
        "p99 by group",
        "forall (g in group_by(Payment, p => p.currency)) percentile(g.items, 99, p => p.amount) < 1000",
        "kind: 'varchar', amount: 'double', currency: 'varchar'",
        slow_groups("payment", "currency", "amount", 1000),
    ),
    Workload(
        "rate limit",
        "forall (g in group_by(Payment, p => p.currency), w in windows(g.items, 1s)) count(w) <= 100",
        "time: 'timestamp', kind: 'varchar', currency: 'varchar'",
        busy_groups("payment", "currency", 100),
    ),
]

SERVICE = [
    Workload(
        "scan",
        "forall (e: Event) e.status < 600 and e.ms <= 5000",
        "status: 'int', ms: 'double'",
        "select count(*) from e where not (status < 600 and ms <= 5000)",
    ),
    Workload(
        "join",
        'forall (c: Event | c.kind == "call") exists (r: Request) r.id == c.parent',
        "kind: 'varchar', id: 'varchar', parent: 'varchar'",
        """select count(*) from e c where kind = 'call' and not exists (
            select 1 from e r where r.kind = 'request' and r.id = c.parent)""",
    ),
    Workload(
        "unique",
        "unique(trace, e => e.id)",
        "id: 'varchar'",
        "select (count(id) > count(distinct id))::int from e",
    ),
    Workload(
        "deadline",
        "always f: f.status == 500 implies eventually e within 10s: e.route == f.route and e.status == 200",
        "time: 'timestamp', route: 'varchar', status: 'int'",
        """select count(*) from (select time, status, min(case when status = 200 then time end) over (
            partition by route order by time desc rows unbounded preceding) ok from e where status in (200, 500))
            where status = 500 and (ok <= time + interval 10 second) is not true""",
    ),
    Workload(
        "history",
        'always c: c.kind == "call" implies once r within 2s: r.id == c.parent',
        "time: 'timestamp', kind: 'varchar', id: 'varchar', parent: 'varchar'",
        """select count(*) from e c where kind = 'call' and not exists (
            select 1 from e r where r.id = c.parent and r.time between c.time - interval 2 second and c.time)""",
    ),
    Workload(
        "p99 by group",
        "forall (g in group_by(Request, r => r.route)) percentile(g.items, 99, r => r.ms) < 900",
        "kind: 'varchar', route: 'varchar', ms: 'double'",
        slow_groups("request", "route", "ms", 900),
    ),
    Workload(
        "rate limit",
        "forall (g in group_by(Request, r => r.route), w in windows(g.items, 1s)) count(w) <= 100",
        "time: 'timestamp', kind: 'varchar', route: 'varchar'",
        busy_groups("request", "route", 100),
    ),
]

TRACES = {"shop": SHOP, "service": SERVICE}

# Unlike the scans above, no statistics of a Parquet file's row groups answer this one.
ERRORS_ARE_MARKED = Workload(
    "scan of two columns",
    'forall (e: Event) e.status >= 500 implies e.level == "error"',
    "status: 'int', level: 'varchar'",
    "select count(*) from e where status >= 500 and level <> 'error'",
)

# Claims about the service log whose cost is set beside that of loading it.
QUESTIONS = {
    "p99 by route": SERVICE[5].contract,
    "errors each minute": "forall (g in group_by(trace, e => floor(time(e), 1m))) "
    "share(g.items, e => e.status >= 500) < 0.01",
    "limit by client": "forall (g in group_by(Request, r => r.client), w in windows(g.items, 1m)) count(w) <= 100",
    "limit, wide window": "forall (w in windows(trace, 1h)) count(w) <= 1000000",
    "limit, with count": "forall (e: Event) "
    "count(trace, x => x.route == e.route and time(e) - 1s <= time(x) <= time(e)) <= 100",
    "neighbours": "forall (g in group_by(trace, e => e.client), p in pairs(g.items)) p.from.seq < p.to.seq",
    "running total": "forall (g in group_by(trace, e => e.client), t in scan(g.items, 0, (t, e) => t + e.ms)) t >= 0",
    "total, with filter": "forall (e: Event) "
    "sum(trace.filter(x => x.route == e.route and position(x) <= position(e)), x => x.ms) >= 0",
}

# Lists of numbers from the service log, each with the SQL that must give the same.
BY_ROUTE = "sort(group_by(trace, e => e.route), g => g.key)"
FIGURES = {
    **{
        f"{BY_ROUTE}.map(g => {ours})": f"select {theirs} from e group by route order by route"
        for ours, theirs in [
            *((f"percentile(g.items, {p}, e => e.ms)", f"quantile_disc(ms, {p / 100})") for p in (0, 50, 90, 99, 100)),
            ("median(g.items, e => e.ms)", "median(ms)"),
            ("avg(g.items, e => e.ms)", "avg(ms)"),
            ("share(g.items, e => e.status >= 500)", "avg((status >= 500)::int)"),
            ("count(distinct(g.items.map(e => e.client)))", "count(distinct client)"),
        ]
    },
    "count_by(trace, e => floor(time(e), 10s)).map(c => c.count)": "select count(*) n from e "
    "group by time_bucket(interval 10 second, time::timestamp) order by n desc",
    **{
        f"flatten({BY_ROUTE}.map(g => {ours}))": f"select {theirs} from e "
        "window w as (partition by route order by time::timestamp) order by route, time"
        for ours, theirs in [
            ("windows(g.items, 1s).map(w => count(w))", "count(*) over (w range interval 1 second preceding)"),
            ("windows(g.items, 5s).map(w => sum(w, e => e.ms))", "sum(ms) over (w range interval 5 second preceding)"),
            ("scan(g.items, 0, (t, e) => t + e.ms)", "sum(ms) over w"),
            ("[0] + pairs(g.items).map(p => p.to.seq - p.from.seq)", "coalesce(seq - lag(seq) over w, 0)"),
        ]
    },
}

# Events, as cells, that between them break every workload.
BREACHES = """
let a: Event = {time: "2030-01-01T00:00:00Z", kind: "payment", id: "new", order: "o", amount: 0, currency: "EUR"};
    let b: Event = {time: "2030-01-01T00:00:01Z", kind: "order", id: "unpaid", amount: 1, currency: "EUR"};
    let c: Event = {time: "2030-01-01T00:00:02Z", kind: "refund", id: "r", payment: "none", amount: 1e9}
""".strip()
ONE_MORE = 'let late: Event = {time: "2030-01-01", kind: "payment", id: "new", order: "n", amount: 1, currency: "EUR"}'

JQ_SCAN = 'all(inputs; .kind != "payment" or (.amount > 0 and (.currency | IN("EUR", "USD", "GBP"))))'

CLOSED_ONLY_WHILE_OPEN = """always c: c.kind == "close" implies previously (
    (not (event.kind == "close" and event.file == c.file)) since (event.kind == "open" and event.file == c.file))"""

# Run by the virtual environment's Python, with a query. Prints its rows and the seconds, as JSON.
DUCKDB = """
import duckdb, json, sys, time
database = duckdb.connect()
database.execute("set enable_progress_bar = false")
started = time.perf_counter()
rows = database.execute(sys.argv[1]).fetchall()
print(json.dumps([rows, time.perf_counter() - started], default=float))
"""


def columns(count: int) -> str:
    return "columns={" + ", ".join(f"c{n}: 'varchar'" for n in range(count)) + "}"


# How DuckDB gets at the status in each format. Splitting at spaces is far quicker than a regular expression is, though
# it works only because these files' layouts are known.
STATUS_IN = {
    "csv": "select status from read_csv($file)",
    "logfmt": f"""select split_part(split_part(c0, ' status=', 2), ' ', 1)::int status
        from read_csv($file, delim='\\t', auto_detect=false, quote='', {columns(1)})""",
    "access": f"""select c6::int status from read_csv($file, delim=' ', auto_detect=false, quote='"', {columns(10)})""",
    "jsonl.gz": "from read_ndjson($file, columns={status: 'int'})",
}
SERVER_ERRORS = "count(trace, e => e.status >= 500)", "select count(*) from e where status >= 500"
