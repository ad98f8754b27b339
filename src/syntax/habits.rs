//! What people who come from jq, SQL, Python or JavaScript type, and how it is said here.

pub const LOCAL_LET: &str = "inside an expression, write `(let a = 1; a + 1)`";

const HABITS: &[(&[&str], &str)] = &[
    (&["None", "NULL", "Null"], "write `null`"),
    (&["True", "TRUE"], "write `true`"),
    (&["False", "FALSE"], "write `false`"),
    (&["help"], "type `:help`"),
    (&["exit", "quit"], "type `:quit`, or Ctrl-D"),
    (&["events"], "the events are in `trace`"),
    (&["len", "size"], "did you mean `length`?"),
    (&["select", "SELECT", "where"], "write `filter`, as in `trace.filter(e => e.status == 500)`"),
    (&["for"], "write `xs.map(x => …)`, or `all x in xs: …`"),
    (
        &["test", "matches", "like", "LIKE"],
        "write `regex(text, pattern)` or `contains(text, part)`",
    ),
    (
        &["regexp_matches", "regexp_like", "regexp", "rlike", "RLIKE", "search"],
        "write `regex(text, pattern)`",
    ),
    (
        &["regexp_extract", "regex_extract", "regexp_substr", "findall", "rex", "grok"],
        "write `capture(text, pattern)`, or `extract(text, \"user {name}\")`",
    ),
    (
        &["regexp_replace", "regex_replace", "gsub", "sub", "replaceAll", "replace_all"],
        "write `replace_regex(text, pattern, with)`, or `replace(text, from, to)`",
    ),
    (
        &[
            "parse_json",
            "parseJson",
            "from_json",
            "fromjson",
            "fromJson",
            "json_extract",
            "json_parse",
            "loads",
        ],
        "write `json(text)`",
    ),
    (
        &["strptime", "parse_time", "to_timestamp", "timestamp", "fromdate", "datetime"],
        "write `time(text)`, or `time(text, \"%d/%m/%Y\")`",
    ),
    (&["filename", "input_filename", "lineno", "line_number"], "write `file(e)` or `line(e)`"),
    (&["coalesce", "ifnull", "nvl"], "write `a ?? b`"),
    (&["is", "IS"], "write `== null` or `!= null`; `has(e.name)` asks whether a field is there"),
    (&["between", "BETWEEN"], "write `low <= x <= high`"),
    (&["every"], "did you mean `all`?"),
    (&["some"], "did you mean `any`?"),
    (&["includes"], "did you mean `contains`?"),
    (&["tonumber", "int", "float"], "did you mean `number`?"),
    (&["tostring", "str"], "did you mean `string`?"),
    (
        &["quantile", "quantile_disc", "quantile_cont", "p50", "p90", "p95", "p99"],
        "write `percentile(xs, 99, x => …)`",
    ),
    (&["mean", "average"], "did you mean `avg`?"),
    (&["bin", "date_trunc", "time_bucket", "truncate"], "write `floor(time(e), 1m)`"),
    (&["take", "limit", "LIMIT", "top"], "write `head(xs, 10)`"),
    (&["lag", "lead", "pairwise"], "write `pairs(xs)`, whose elements have `from` and `to`"),
    (&["cumsum", "accumulate"], "write `scan(xs, 0, (total, x) => total + x)`"),
    (&["value_counts", "Counter", "tally"], "write `count_by(xs, x => …)`"),
    (
        &["sort_by", "sortBy", "sorted", "order_by"],
        "write `sort(xs, x => …)`, and `reverse` it for the largest first",
    ),
];

pub fn instead_of(word: &str) -> Option<String> {
    HABITS.iter().find(|(words, _)| words.contains(&word)).map(|&(_, advice)| advice.to_owned())
}
