//! `:help`, from the same tables that drive completion.

use itertools::Itertools;

use super::{Command, find};
use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean};
use crate::eval::{Builtin, TOPICS, builtin, builtins};
use crate::session::{LOAD_OPTIONS, Reply, Section};
use crate::trace::FORMATS;

/// A part of the language, with examples of it.
struct Topic {
    /// The first is its title, and the others also lead to it.
    names: &'static [&'static str],
    items: &'static [(&'static str, &'static str)],
}

const LANGUAGE: &[Topic] = &[
    Topic {
        names: &["quantifiers", "forall", "in"],
        items: &[
            (
                "forall (p: Payment) p.amount > 0",
                "Holds for every value of a type. `Event` is the whole trace.",
            ),
            ("exists (x in xs) x > 0", "Holds for some element of a list."),
            (
                "forall (o: Order, p: Payment | p.order == o.id) p.amount <= o.amount",
                "Several variables, and a guard.",
            ),
            ("unique(Payment, p => p.id)", "No two have the same key, even if they read the same."),
            (
                "all x in xs: x > 0",
                "Another spelling. Also `any`, `none` and `xs.all(x => x > 0)`.",
            ),
        ],
    },
    Topic {
        names: &["operators", "and", "or", "not", "implies", "iff", "if", "match"],
        items: &[
            (
                "not a, a and b, a or b, a implies b, a iff b",
                "Decided whenever the known parts decide them.",
            ),
            ("a == b, a != b, 0 <= i < n, x in xs", "Comparing different kinds is unknown."),
            ("e.user.name, e[\"x-id\"], xs[0]", "A missing field or element is unknown."),
            ("e.note ?? \"none\"", "The right side, if the left is null or unknown."),
            ("if c then a else b", "With no `else`, it is `else true`."),
            (
                "match e { {kind: \"refund\", amount} => amount, _ => 0 }",
                "The first arm that fits.",
            ),
        ],
    },
    Topic {
        names: &["groups", "recipes"],
        items: &[
            ("count_by(trace, e => e.status)", "How often each value occurs."),
            (
                "forall (g in group_by(trace, e => e.path)) percentile(g.items, 99, e => e.ms) < 300",
                "A claim about each group.",
            ),
            (
                "forall (g in group_by(trace, e => floor(time(e), 1m))) share(g.items, e => e.status >= 500) < 0.01",
                "A rate in each minute.",
            ),
            ("forall (w in windows(trace, 1m)) count(w) <= 5", "A limit in any minute."),
            ("forall (p in pairs(trace)) p.from.seq < p.to.seq", "A claim about neighbours."),
        ],
    },
    Topic {
        names: &["types", "obj", "enum", "let", "var", "fn", "where", "with"],
        items: &[
            (
                "obj Person = {name: string, age: integer}",
                "A type. Each value bound to it joins its table.",
            ),
            ("obj Adult = Person where age >= 18", "A view of another type."),
            (
                "obj Login = Event with extract(message, \"user {name} from {ip}\")",
                "A view whose values gain a record's fields. Null leaves a value out.",
            ),
            ("enum Status { ACTIVE, LOCKED }", "Constants equal to their own names."),
            ("let p: Person = {\"Lee\", 40}", "A variable. `p := …` assigns it again."),
            ("(let n = count(xs); n * n)", "A name inside an expression."),
            ("{..e, slow: e.ms > 100}", "A record with the fields of another, and more."),
            ("fn double(n) = 2 * n", "A function."),
        ],
    },
    Topic {
        names: &["contracts", "invariant", "op", "pre", "post"],
        items: &[
            (
                "invariant positive: forall (p: Payment) p.amount > 0",
                "Checked now, and whenever data is added.",
            ),
            (
                "op Add(a: real) -> (r: real) pre: a > 0; post: r > a; end",
                "`:check` holds each recorded call to it.",
            ),
            ("Add(1) ?-> (2)", "Tries the contract on values of your own."),
        ],
    },
    Topic {
        names: &[
            "temporal",
            "always",
            "eventually",
            "next",
            "until",
            "historically",
            "once",
            "previously",
            "since",
            "within",
            "beyond",
        ],
        items: &[
            ("always event.amount >= 0", "At every event from here on. Backwards: `historically`."),
            (
                "always o: eventually p within 60s: p.order == o.id",
                "At some event, this one included. Backwards: `once`.",
            ),
            (
                "once e within 2s..5s: e.ok",
                "Both ends are included. `beyond 5s` leaves its bound out.",
            ),
            ("always g in Login: once f in Failed: f.ip == g.ip", "Only at the events of a view."),
            ("next event.kind == \"ack\"", "At the following event. Backwards: `previously`."),
            (
                "event.busy until event.done within 1m",
                "The right holds somewhere, and the left up to there. Backwards: `since`.",
            ),
        ],
    },
];

pub(super) fn topics(commands: &'static [Command]) -> impl Iterator<Item = &'static str> {
    let language = LANGUAGE.iter().flat_map(|topic| topic.names).copied();
    commands
        .iter()
        .map(|command| command.name)
        .chain(builtins().map(|builtin| builtin.name))
        .chain(language)
        .chain(["functions"])
}

pub(super) fn help(topic: &Span, commands: &'static [Command]) -> Result<Reply, Error> {
    let name = topic.text().trim_start_matches(':').trim_end_matches("()");
    let sections = match name {
        "" => overview(commands),
        "functions" | "builtins" => TOPICS
            .iter()
            .map(|(title, table)| section(title, table.iter().map(|each| (each.usage, each.help))))
            .collect(),
        _ => {
            let language = LANGUAGE.iter().filter(|topic| {
                topic.names.contains(&name) || name == "exists" && topic.names[0] == "quantifiers"
            });
            let language =
                language.map(|topic| section(topic.names[0], topic.items.iter().copied()));
            find(name)
                .map(of_command)
                .into_iter()
                .flatten()
                .chain(language)
                .chain(builtin(name).map(of_builtin))
                .collect()
        }
    };
    if sections.is_empty() {
        let help = did_you_mean(name, topics(commands))
            .unwrap_or_else(|| "`:help` lists the topics".to_owned());
        return Err(Error::new(ErrorCode::Name, format!("there is no help on `{name}`"))
            .at(topic)
            .with_help(help));
    }
    Ok(Reply::Help(sections))
}

fn section<'a>(title: &str, items: impl IntoIterator<Item = (&'a str, &'a str)>) -> Section {
    Section {
        title: title.to_owned(),
        items: items.into_iter().map(|(code, text)| (code.to_owned(), text.to_owned())).collect(),
    }
}

fn overview(commands: &[Command]) -> Vec<Section> {
    let commands = commands
        .iter()
        .map(|command| (format!(":{}", command.name), command.help.to_owned()))
        .collect();
    let topics = format!(
        "The language: {}.",
        LANGUAGE.iter().map(|topic| topic.names[0]).chain(["functions"]).join(", ")
    );
    let more =
        [(":help TOPIC", &*topics), (":help NAME", "One command or function, with an example.")];
    vec![Section { title: "Commands".to_owned(), items: commands }, section("More", more)]
}

fn of_command(command: &Command) -> Vec<Section> {
    let mut sections = vec![
        section("Command", [(command.usage, command.help)]),
        section("Example", [(command.example, "")]),
    ];
    if command.name == "load" {
        let items = LOAD_OPTIONS.iter().map(|option| {
            (
                format!("--{} {}", option.name, option.value.unwrap_or_default()),
                option.help.to_owned(),
            )
        });
        sections.insert(1, Section { title: "Options".to_owned(), items: items.collect() });
        sections
            .insert(2, section("Formats", FORMATS.iter().map(|entry| (entry.name, entry.help))));
    }
    sections
}

fn of_builtin(builtin: &Builtin) -> Section {
    section(
        "Function",
        [
            (builtin.usage, builtin.help),
            (builtin.example[0], &format!("For example, gives `{}`.", builtin.example[1])),
        ],
    )
}
