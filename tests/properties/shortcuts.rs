//! `eval` and `check` skip fields and let go of events. They must print what a full load does.

use std::cell::Cell;

use itertools::Itertools;
use proptest::prop_assert_eq;

use super::check;
use super::tape::Tape;
use crate::render::{self, JsonOptions, Layout};
use crate::session::{CellContext, Options, Session};
use crate::syntax::CellText;
use crate::value::List;

pub(super) const CLAIMS: [&str; 31] = [
    "count(trace, e => e.status == 404) == 0",
    "not (count(trace, e => e.bytes > 97) > 0)",
    "forall (e in trace.filter(x => x.method == \"PUT\")) e.bytes < 98",
    "length(trace) > 50",
    "forall (e in trace) e.status < 900",
    "forall (e: Event) e.status < 500",
    "forall (e: Event) e.status < 900",
    "exists (e: Event) e.status == 503 and e.bytes > 80",
    "always e: e.status == 404 implies e.bytes < 70",
    "always e: e.status == 418 implies e.bytes < 70",
    "eventually e: e.path == \"/c\"",
    "none (e: Event) e.path == \"/cc\"",
    "forall (e: Event | e.method == \"PUT\") e.bytes >= 0",
    "forall (e: Event | e.method == \"put\") e.bytes >= 0",
    "forall (e: Event) e.byte >= 0",
    "forall (e: Event) has(e.agent)",
    "forall (e: Event) time(e) < time(\"2026-03-01T10:01:00Z\")",
    "count(trace, e => e.status >= 500)",
    "count(trace, e => e.status >= 500) / length(trace) < 0.5",
    "sum(trace, e => e.bytes)",
    "[min(trace, e => e.bytes), max(trace, e => e.bytes)]",
    "max(trace.filter(e => e.method == \"PUT\"), e => e.bytes) < 90",
    "forall (e: Put) e.bytes < 90",
    "forall (e: Delete) e.status == 200",
    "count(Post)",
    "obj Big = Event where bytes > 50; forall (b: Big) b.status != 503",
    "let most = 95; forall (e: Event) e.bytes <= most",
    "unique(trace, e => (e.path, e.bytes))",
    "forall (a: Event) exists (b: Event) b.path == a.path and b.status == 200",
    "always a: a.status == 503 implies eventually b within 5s: b.status == 200",
    "forall (g in group_by(trace, e => e.path)) percentile(g.items, 50, e => e.bytes) < 50",
];

/// Draws many numbers from a few bytes of a tape.
pub(super) struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

type Fields = Vec<(&'static str, String)>;

/// Each value is JSON. One event in `rarity` has something odd.
fn event(place: usize, rarity: usize, dice: &mut Dice) -> Fields {
    let second = if dice.below(rarity * 4) == 0 { dice.below(100) } else { place };
    let methods: &[_] =
        if place > 60 { &["GET", "PUT", "POST", "DELETE"] } else { &["GET", "PUT", "POST"] };
    let status = if dice.below(rarity) == 0 { dice.pick(&["503", "404"]) } else { "200" };
    let mut fields = vec![
        ("time", format!("\"2026-03-01T10:{:02}:{:02}Z\"", second / 60, second % 60)),
        ("method", format!("\"{}\"", dice.pick(methods))),
        (
            "path",
            dice.pick(&["\"/a\"", "\"/b\"", "\"/c\"", "\"/a/path/that/is/rather/long\""])
                .to_owned(),
        ),
        ("status", status.to_owned()),
        ("bytes", dice.below(100).to_string()),
        ("agent", dice.pick(&["\"curl\"", "\"a b\"", "\"é\""]).to_owned()),
        ("extra", dice.pick(&["1", "-2.5", "true", "null", "10.25"]).to_owned()),
    ];
    if dice.below(rarity) == 0 {
        let place = dice.below(fields.len());
        let odd = [
            "\"7\"",
            "null",
            "\"n/a\"",
            "1e400",
            "NaN",
            "01",
            "1.",
            "\"a\\\"b\"",
            "\"\\x\"",
            "[1, {\"a\": 2}]",
            "{\"a\": 1, \"a\": 2}",
            "{\"a\":}",
            "\"",
            "",
        ];
        match dice.below(5) {
            0 => drop(fields.remove(place)),
            1 => fields.push((fields[place].0, "3".to_owned())),
            2 => fields[place].0 = dice.pick(&["byte", "Status", "most", "ts", "op"]),
            _ => fields[place].1 = dice.pick(&odd).to_owned(),
        }
    }
    fields
}

fn line(extension: &str, fields: &Fields) -> String {
    let bare = |name: &str| {
        let found = fields.iter().find(|(key, _)| *key == name);
        found.map_or("", |(_, value)| value.trim_matches('"'))
    };
    match extension {
        "jsonl" => format!(
            "{{{}}}",
            fields.iter().map(|(key, value)| format!("\"{key}\":{value}")).join(",")
        ),
        "logfmt" => fields.iter().map(|(key, value)| format!("{key}={value}")).join(" "),
        "csv" => {
            ["time", "method", "path", "status", "bytes", "agent", "extra"].map(bare).join(",")
        }
        _ => {
            let clock = bare("time").get(11..19).unwrap_or("-");
            let [method, path, status, bytes, agent] =
                ["method", "path", "status", "bytes", "agent"].map(bare);
            format!(
                "10.0.0.1 - - [01/Mar/2026:{clock} +0000] \"{method} {path} HTTP/1.1\" {status} {bytes} \"-\" \"{agent}\""
            )
        }
    }
}

fn log(extension: &str, tape: &mut Tape) -> String {
    let mut dice = Dice((tape.below(256) << 8 | tape.below(256)) as u64);
    let rarity = tape.pick(&[100_000, 60, 20, 6]);
    let mut text =
        if extension == "csv" { "time,method,path,status,bytes,agent,extra\n" } else { "" }
            .to_owned();
    for place in 0..tape.pick(&[40, 80, 160]) {
        let line = line(extension, &event(place, rarity, &mut dice));
        let kept = if dice.below(rarity * 4) == 0 { dice.below(line.len()) } else { line.len() };
        text += &line[..line.floor_char_boundary(kept)];
        text += if dice.below(rarity * 4) == 0 {
            // Gaps are told apart by their lines, so two events on one are counted roughly.
            dice.pick(&["\r\n", "\n\n", " \n", if extension == "jsonl" { "\n" } else { "" }])
        } else {
            "\n"
        };
    }
    text
}

/// All that the program would print, and the events that the session holds.
pub(super) fn printed(
    load: &str,
    claim: &str,
    options: &Options,
    takes_shortcuts: bool,
) -> (String, List) {
    let mut session = Session::new(options.clone());
    let cell =
        |source: &str| CellText { source: source.to_owned(), line: 1, ..CellText::default() };
    let (usual, later) = (CellContext::default(), (!options.is_gate).then(|| claim.to_owned()));
    let of_load = CellContext {
        later_cells: takes_shortcuts.then(|| Vec::from_iter(later)),
        ..usual.clone()
    };
    let declared = options.is_gate.then(|| session.run(&cell(claim), &usual)).flatten();
    let loaded = session.run_unnumbered(load.to_owned(), &of_load);
    let asked = session.run(&cell(if options.is_gate { ":check" } else { claim }), &usual).unwrap();
    let layout = Layout::default();
    let problems =
        declared.iter().chain([&loaded, &asked]).map(|it| render::problems(it, layout)).join("");
    let result = match options.prints_values {
        true => render::json(&asked, JsonOptions::default()).replace(",\"", ",\n\""),
        false => render::results(&asked, layout).to_string(),
    };
    (problems + &result, session.scope().universe.table(crate::universe::EVENT).values())
}

#[test]
fn shortcuts_change_nothing_that_is_printed() {
    let sifted = Cell::new(0);
    check(600, |tape| {
        let (extension, claim) =
            (tape.pick(&["jsonl", "jsonl", "logfmt", "csv", "log"]), tape.pick(&CLAIMS));
        let (is_gate, prints_values) = (tape.one_in(3), tape.one_in(2));
        let options = Options { is_quiet: true, is_gate, prints_values, ..Options::default() };
        let needs_views = ["Put", "Post", "Delete"].iter().any(|view| claim.contains(view));
        let by = if needs_views || tape.one_in(4) { "--by method" } else { "" };
        let (folder, text) = (tempfile::tempdir().unwrap(), log(extension, tape));
        let path = folder.path().join(format!("app.{extension}"));
        std::fs::write(&path, &text).unwrap();

        let mut load = format!(":load '{}' {by}", path.display());
        if tape.one_in(4) {
            let second = folder.path().join(format!("more.{extension}"));
            std::fs::write(&second, log(extension, tape)).unwrap();
            load += &format!(" '{}'", second.display());
        }
        let [(plain, all), (quick, kept)] =
            [false, true].map(|it| printed(&load, claim, &options, it));
        prop_assert_eq!(&quick, &plain, "{} {}\n{}\n{}\n{}", claim, by, text, quick, plain);
        sifted.set(sifted.get() + usize::from(kept.len() < all.len()));
        Ok(())
    });
    assert!(sifted.get() > 100, "only {} loads let go of any event", sifted.get());
}
