"""The contracts that are timed, each with the same question in SQL."""

from typing import NamedTuple


class Workload(NamedTuple):
    name: str
    contract: str
    violations: str
    """Counts the violations in the table `e`."""


WORKLOADS = [
    Workload(
        "scan",
        'forall (p: Payment) p.amount > 0 and p.currency in ["EUR", "USD", "GBP"]',
        "select count(*) from e where kind = 'payment' and not (amount > 0 and currency in ('EUR', 'USD', 'GBP'))",
    ),
    Workload(
        "join",
        "forall (r: Refund) exists (p: Payment) p.id == r.payment and r.amount <= p.amount",
        """select count(*) from e r where kind = 'refund' and not exists (
            select 1 from e p where p.kind = 'payment' and p.id = r.payment and r.amount <= p.amount)""",
    ),
    Workload(
        "unique",
        "unique(Payment, p => p.id)",
        """select count(*) from e a join e b on a.id = b.id and a.rowid <> b.rowid
            where a.kind = 'payment' and b.kind = 'payment'""",
    ),
    Workload(
        "response",
        'always o: o.kind == "order" implies eventually p within 60s: p.kind == "payment" and p.order == o.id',
        """select count(*) from e o where kind = 'order' and not exists (
            select 1 from e p where p.kind = 'payment' and p."order" = o.id
            and p.rowid >= o.rowid and p.time <= o.time + interval 60 second)""",
    ),
    Workload(
        "history",
        'always r: r.kind == "refund" implies once p: p.kind == "payment" and p.id == r.payment',
        """select count(*) from e r where kind = 'refund' and not exists (
            select 1 from e p where p.kind = 'payment' and p.id = r.payment and p.rowid <= r.rowid)""",
    ),
]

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

# Run by the virtual environment's Python, with a file, a query and how to read the file.
# Prints the violations and the seconds.
DUCKDB = """
import duckdb, sys, time
database = duckdb.connect()
started = time.perf_counter()
database.execute("create table e as " + sys.argv[3], [sys.argv[1]])
print(database.execute(sys.argv[2]).fetchone()[0], time.perf_counter() - started)
"""


def columns(count: int) -> str:
    return "columns={" + ", ".join(f"c{n}: 'varchar'" for n in range(count)) + "}"


# The fields that Tertium reads from each kind of line. Splitting at spaces or at `=` is far quicker in DuckDB than
# regular expressions are, though it works only because this file's layout is known.
TEXT_TABLES = {
    "logfmt": f"""select split_part(c1, ' ', 1)::timestamp as time, split_part(c2, ' ', 1)::bigint as seq,
        split_part(c3, ' ', 1) as level, split_part(c4, ' ', 1) as kind, split_part(c5, ' ', 1) as id,
        if(c12 is null, null, split_part(c6, ' ', 1)) as parent, split_part(if(c12 is null, c6, c7), ' ', 1) as client,
        split_part(if(c12 is null, c7, c8), ' ', 1) as route,
        split_part(if(c12 is null, c8, c9), ' ', 1)::int as status,
        split_part(if(c12 is null, c9, c10), ' ', 1)::double as ms,
        split_part(if(c12 is null, c10, c11), ' ', 1) as caller, coalesce(c12, c11) as msg
        from read_csv(?, delim='=', auto_detect=false, null_padding=true, quote='"', {columns(13)})""",
    "access": f"""select c0 as client, nullif(c2, '-') as "user", strptime(c3 || c4, '[%d/%b/%Y:%H:%M:%S%z]') as time,
        split_part(c5, ' ', 1) as method, split_part(split_part(c5, ' ', 2), '?', 1) as path,
        split_part(split_part(c5, ' ', 2), '?', 2) as query, split_part(c5, ' ', 3) as protocol,
        c6::int as status, c7::bigint as bytes, nullif(c8, '-') as referrer, c9 as agent
        from read_csv(?, delim=' ', auto_detect=false, quote='"', {columns(10)})""",
}
SERVER_ERRORS = "count(trace, e => e.status >= 500)", "select count(*) from e where status >= 500"
