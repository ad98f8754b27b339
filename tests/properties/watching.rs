//! A watch finds what `check` does, however the bytes come and whenever it is restarted.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use proptest::{prop_assert, prop_assert_eq};
use tempfile::NamedTempFile;

use super::{Shell, Tape, check};
use crate::eval::{Detail, Request, Settings, Subject, evaluate};
use crate::explain::Answer;
use crate::live::{Ending, Need, Progress};
use crate::session::{ClauseReport, LiveCheck, Reply, quote};
use crate::trace::{Follower, Start};
use crate::value::{SECOND, Verdict};

/// No claim here looks further ahead in time.
const FURTHEST_SECONDS: usize = 12;
const VIEWS: &str =
    r#"obj A = Event where kind == "a"; obj B = Event where kind == "b" with {m: n + 1}"#;

/// A log's lines, and the second of each.
struct Log {
    text: String,
    seconds: Vec<usize>,
}

/// The lines at which a claim is false and unknown, and its report.
struct Result {
    lines: [Vec<usize>; 2],
    report: ClauseReport,
}

/// In order of time, with gaps in other fields. If `is_dirty`, also with broken lines and missing times.
fn log(tape: &mut Tape, is_dirty: bool) -> Log {
    let (format, mut second) = (tape.below(if is_dirty { 1 } else { 3 }), 0);
    let mut log = Log { text: String::new(), seconds: Vec::new() };
    if format == 2 {
        (log.text, log.seconds) = ("time,kind,id,n,note\n".to_owned(), vec![0]);
    }
    for _ in 0..4 + tape.below(40) {
        second += tape.pick(&[1, 0, 2, 5]);
        let time = format!("2026-01-01T00:{:02}:{:02}Z", second / 60, second % 60);
        let fields = [
            ("time", time),
            ("kind", tape.pick(&["a", "b", "c"]).to_owned()),
            ("id", format!("k{}", tape.below(4))),
            ("n", tape.below(3).to_string()),
            ("note", "read by nothing".to_owned()),
        ];
        let lacking =
            if log.seconds.len() > 1 { tape.below(40).wrapping_sub(36) } else { usize::MAX };
        let is_there = |place: &usize| *place != lacking || *place == 0 && !is_dirty;
        let there = (0..fields.len()).filter(is_there).map(|place| &fields[place]);
        log.text += &match format {
            0 if is_dirty && log.seconds.len() > 3 && tape.one_in(25) => r#"{"kind":"#.to_owned(),
            0 => {
                let quote = |key: &str| if key == "n" { "" } else { "\"" };
                format!(
                    "{{{}}}",
                    there.map(|(key, it)| format!("\"{key}\":{0}{it}{0}", quote(key))).join(",")
                )
            }
            1 => {
                there
                    .map(|(key, it)| {
                        if *key == "note" { format!("{key}={it:?}") } else { format!("{key}={it}") }
                    })
                    .join(" ")
            }
            _ => (0..fields.len())
                .map(|place| if is_there(&place) { &fields[place].1 } else { "" })
                .join(","),
        };
        log.text += "\n";
        log.seconds.push(second);
    }
    log
}

fn condition(tape: &mut Tape, name: &str, outer: &str) -> String {
    let parts = [
        format!("{name}.id == {outer}.id"),
        format!("{name}.kind == \"b\" and {name}.id == {outer}.id"),
        format!("{name}.n > {outer}.n"),
        format!("{name}.kind == \"c\" and {name}.n == 0"),
        format!("{name}.n != 1"),
        format!(
            "position({name}) < position({outer}) and {name}.id == {outer}.id and {name}.n == 2"
        ),
    ];
    tape.pick(&parts)
}

/// About the event `outer`. It looks ahead only if `has_future`.
fn body(tape: &mut Tape, outer: &str, depth: usize, has_future: bool) -> String {
    let name = ["x", "y", "z"][depth];
    let inner = |tape: &mut Tape| match depth < 1 && tape.one_in(4) {
        true => format!(
            "{} and ({})",
            condition(tape, name, outer),
            body(tape, name, depth + 1, has_future)
        ),
        false => condition(tape, name, outer),
    };
    let within = tape.pick(&[" within 3s", "", " within 2s..6s", " within 0s"]);
    let view = tape.pick(&["", "", " in A", " in B"]);
    let tense = tape.below(if has_future { 2 } else { 1 });
    match tape.below(9) {
        0 => format!("{outer}.n > 0"),
        1 | 2 => format!("{} {name}{view}{within}: {}", ["once", "eventually"][tense], inner(tape)),
        3 => format!("not {} {name}{view}{within}: {}", ["once", "eventually"][tense], inner(tape)),
        4 => format!("{} {name}{view}: {}", ["previously", "next"][tense], inner(tape)),
        5 => {
            let [hold, goal] = [(); 2].map(|()| condition(tape, "event", outer));
            format!("(not ({hold})) {} ({goal}){within}", ["since", "until"][tense])
        }
        6 if has_future => {
            format!("exists ({name}: {}) {}", tape.pick(&["A", "B"]), condition(tape, name, outer))
        }
        7 if depth == 0 => {
            let [left, right] = [(); 2].map(|()| body(tape, outer, 1, has_future));
            format!("({left}) {} ({right})", tape.pick(&["and", "or", "implies"]))
        }
        _ => format!("{} {name}{view}{within}: {}", ["historically", "always"][tense], inner(tape)),
    }
}

fn of_every_event(tape: &mut Tape, has_future: bool) -> String {
    let start = tape.pick(&[
        "always e:",
        "always e in A:",
        "always e: e.kind == \"b\" implies",
        "always e in B:",
    ]);
    format!("{start} {}", body(tape, "e", 0, has_future))
}

fn shell(claim: &str) -> Shell {
    let mut shell = Shell::new(Settings::default(), VIEWS);
    shell.0.options.is_gate = true;
    shell.run(&format!("invariant claim: {claim}"));
    shell
}

fn checked(claim: &str, log: &Log) -> Result {
    let (mut shell, mut file) = (shell(claim), NamedTempFile::new().unwrap());
    file.write_all(log.text.as_bytes()).unwrap();
    shell.run(&format!(":load {}", quote(file.path().to_str().unwrap())));
    let outcome = shell.run(":check");
    let Ok(Reply::Checked(report)) = &outcome.reply else { panic!("no report") };
    let ClauseReport { name, kind, span, answer, counts, tested, pending } = &report.clauses[0];
    let (name, span, answer) = (name.clone(), span.clone(), answer.clone());
    let report = ClauseReport {
        name,
        kind,
        span,
        answer,
        counts: *counts,
        tested: *tested,
        pending: *pending,
    };
    let subject = Subject::Invariant(shell.0.scope().invariants[0].1.condition.clone());
    let request = Request { detail: Detail::Counts, shown: Some(usize::MAX), ..Request::default() };
    let evaluated = evaluate(&subject, shell.0.scope(), &request).unwrap();
    let answers = Answer::of_instances(evaluated, &request.settings);
    Result { lines: lines_of(answers.into_iter().map(|(_, answer)| answer)), report }
}

fn lines_of(answers: impl Iterator<Item = Answer>) -> [Vec<usize>; 2] {
    let mut lines = [Vec::new(), Vec::new()];
    for answer in answers {
        let place = answer.witnesses.first().and_then(|it| it.origin.as_ref()?.location());
        lines[usize::from(answer.truth.is_err())].push(place.map_or(0, |place| place.line));
    }
    lines.map(|lines| lines.into_iter().sorted().collect())
}

fn begin(claim: &str, path: &Path, lateness: i128, saved: Option<&str>) -> (LiveCheck, Follower) {
    let mut live =
        LiveCheck::new(shell(claim).0, &quote(path.to_str().unwrap()), lateness).unwrap();
    let start = saved.map_or(Start::Beginning, |saved| {
        let (places, check) = serde_json::from_str(saved).unwrap();
        live.restore(check).unwrap();
        Start::Resumed(places)
    });
    let (inputs, options) = (live.inputs.clone(), live.read_options());
    let follower = Follower::new(inputs, start, &[], options, &Default::default(), Arc::new(|| ()));
    (live, follower.unwrap())
}

/// Writes the log in pieces, and now and then restarts the watch from its saved state.
fn watched(claim: &str, log: &Log, lateness: i128, tape: &mut Tape) -> Result {
    let (mut file, mut rest, mut answers) =
        (NamedTempFile::new().unwrap(), log.text.as_bytes(), Vec::new());
    let (mut live, mut follower) = begin(claim, file.path(), lateness, None);
    assert!(live.needs().all(|(_, need, _)| need != Need::WholeTrace), "{claim}");
    let longest = tape.pick(&[250, 90, 1_000]);
    while !rest.is_empty() {
        let length = longest - tape.below(longest.min(250));
        file.write_all(rest.split_off(..length.min(rest.len())).unwrap()).unwrap();
        while let Some(arrivals) = follower.poll().unwrap() {
            live.take(arrivals).unwrap();
        }
        live.advance(Progress::default()).unwrap();
        answers.extend(live.violations().into_iter().map(|it| it.answer));
        if tape.one_in(8) {
            let saved = serde_json::to_string(&(follower.places(true), live.save())).unwrap();
            (live, follower) = begin(claim, file.path(), lateness, Some(&saved));
        }
    }
    follower.finish(true).unwrap().into_iter().for_each(|arrivals| live.take(arrivals).unwrap());
    let report = live.finish(Ending::EndOfInput, Progress::default()).unwrap().clauses.remove(0);
    answers.extend(live.violations().into_iter().map(|it| it.answer));
    Result { lines: lines_of(answers.into_iter()), report }
}

#[test]
fn findings_are_those_of_check_less_the_open_deadlines() {
    check(250, |tape| {
        let (claim, log) = (of_every_event(tape, true), log(tape, false));
        let (wanted, found) = (checked(&claim, &log), watched(&claim, &log, 0, tape));
        let last = *log.seconds.last().unwrap();
        let has_deadline =
            ["eventually", "always x", "always y", "until"].iter().any(|it| claim.contains(it));
        let is_closed =
            |line: &&usize| !has_deadline || log.seconds[**line - 1] + FURTHEST_SECONDS < last;
        let pending = found.report.pending.unwrap();
        let context = format!("{claim}\n{}", log.text);
        for (wanted, found) in wanted.lines.iter().zip(&found.lines) {
            prop_assert!(
                found.iter().all_unique() && found.iter().all(|it| wanted.contains(it)),
                "{found:?} {wanted:?} {context}"
            );
            let missed = wanted.iter().filter(|line| !found.contains(line)).collect_vec();
            // Past an unbounded look ahead, a window can be open however early its instance is.
            let is_nested = claim.matches(':').count() > 2;
            prop_assert!(
                missed.len() <= pending && (is_nested || !missed.iter().any(is_closed)),
                "{missed:?} {context}"
            );
        }
        if pending == 0 {
            let [wanted, found] =
                [wanted, found].map(|it| (it.report.counts, it.report.answer.verdict));
            prop_assert_eq!(found, wanted, "{}", context);
        }
        Ok(())
    });
}

#[test]
fn broken_lines_and_missing_times_leave_the_past_as_unknown_as_check_does() {
    check(200, |tape| {
        let (claim, log) = (of_every_event(tape, false), log(tape, true));
        let (wanted, found) = (checked(&claim, &log), watched(&claim, &log, 0, tape));
        let context = format!("{claim}\n{}", log.text);
        let [wanted, found] = [wanted, found].map(|it| it.lines.map(BTreeSet::from_iter));
        prop_assert!(
            found[0].is_subset(&wanted[0]) && wanted[1].is_subset(&found[1]),
            "{found:?} {wanted:?} {context}"
        );
        // What is forgotten may add unknowns: with operators inside one another, for an event with no time,
        // or where `since` would have been stopped on its way to such an event.
        if claim.matches(':').count() <= 2 && !claim.contains("since") {
            let is_timed =
                |line: &&usize| log.text.lines().nth(**line - 1).unwrap().contains("time");
            let [found, wanted] = [&found, &wanted]
                .map(|it| it.each_ref().map(|it| it.iter().filter(is_timed).collect_vec()));
            prop_assert_eq!(found, wanted, "{}", context);
        }
        prop_assert!(
            wanted[0].iter().all(|line| found.iter().any(|it| it.contains(line))),
            "{context}"
        );
        Ok(())
    });
}

#[test]
fn unique_windows_pairs_and_other_spellings_get_the_verdict_of_check() {
    check(250, |tape| {
        let list = tape.pick(&["A", "trace", "B", "trace.filter(t => t.n > 0)"]);
        let limit = 1 + tape.below(5);
        let claims = [
            format!("unique({list}, e => [e.id, e.n, e.kind])"),
            format!("unique({list}.map(e => time(e)))"),
            format!("forall (w in windows({list}, 3s)) count(w) <= {limit}"),
            format!(
                "forall (g in group_by({list}, e => e.id), w in windows(g.items, 9s)) sum(w, e => e.n) <= {limit} or g.key == \"k0\""
            ),
            format!("forall (p in pairs({list})) p.from.n + p.to.n <= {limit}"),
            format!(
                "forall (g in group_by({list}, e => e.id)) pairs(g.items).all(p => p.to.n - p.from.n < {limit})"
            ),
            format!("not exists (e in {list}) e.n == {limit}"),
            format!("count({list}, e => e.n > {limit}) == 0 and historically e: e.id != \"k9\""),
        ];
        let (claim, log) = (tape.pick(&claims), log(tape, false));
        let (wanted, found) = (checked(&claim, &log), watched(&claim, &log, 0, tape));
        let context = format!("{claim}\n{}", log.text);
        let (verdict, own) = (wanted.report.answer.verdict, found.report.answer.verdict);
        // A gap is reported when it comes, though the end may show that it could not matter. And `check`
        // takes many undecided members together, where a watch has only a few at a time.
        let has_gap = verdict == Verdict::Unknown || !found.lines[1].is_empty();
        // To `check`, an event that may be in `B` has no time, and so may be in any window however early.
        if list == "B" && claim.contains("windows") && verdict == Verdict::Unknown {
            return Ok(());
        }
        prop_assert!(
            own == verdict || has_gap && verdict != Verdict::False && own != Verdict::False,
            "{own} {verdict} {context}"
        );
        prop_assert_eq!(found.lines[0].is_empty(), own != Verdict::False, "{}", context);
        if claim.starts_with("forall (w") || claim.starts_with("forall (p") {
            prop_assert_eq!(&found.lines[0], &wanted.lines[0], "{}", context);
        }
        // Events with no key may form any number of groups.
        if !has_gap && wanted.report.answer.range.is_none_or(|range| range.doubtful == 0) {
            prop_assert_eq!(found.report.counts, wanted.report.counts, "{}", context);
        }
        Ok(())
    });
}

/// The findings and the warnings of a watch that gets `length` bytes at a time.
fn said(claim: &str, log: &str, length: usize, reads_all: bool) -> (Vec<String>, usize) {
    let (mut shell, mut file) = (shell(claim), NamedTempFile::new().unwrap());
    shell.0.options.explains = reads_all;
    let mut live = LiveCheck::new(shell.0, &quote(file.path().to_str().unwrap()), 0).unwrap();
    let (inputs, options, wake) = (live.inputs.clone(), live.read_options(), Arc::new(|| ()));
    let mut follower =
        Follower::new(inputs, Start::Beginning, &[], options, &Default::default(), wake).unwrap();
    let mut shortened = 0;
    for piece in log.as_bytes().chunks(length) {
        file.write_all(piece).unwrap();
        while let Some(arrivals) = follower.poll().unwrap() {
            shortened += usize::from(arrivals.order.is_some_and(|it| it.lacks_times));
            live.take(arrivals).unwrap();
        }
        live.advance(Progress::default()).unwrap();
    }
    let report = live.finish(Ending::EndOfInput, Progress::default()).unwrap().clauses.remove(0);
    let mut said = vec![format!("{:?}", report.counts)];
    said.push(format!("{:?}", lines_of(live.violations().into_iter().map(|it| it.answer))));
    said.extend(live.new_warnings().iter().map(|it| it.message.clone()));
    (said, shortened)
}

#[test]
fn leaving_out_times_and_bystanders_hides_no_late_event() {
    let shortened = Cell::new(0);
    check(150, |tape| {
        let claim = tape.pick(&[
            "always e in A: e.n > 0",
            "always e: e.n > 0",
            "always e in A: once x: x.kind == \"c\" and x.id == e.id",
            "forall (w in windows(A, 6s)) count(w) <= 2",
            "forall (p in pairs(A)) p.from.n <= p.to.n",
            "unique(A, e => [e.id, e.n])",
            "percentile(A, 50, e => e.n) < 2",
        ]);
        let text = log(tape, true).text;
        let mut lines = text.split_inclusive('\n').collect_vec();
        let [from, to] = [(); 2].map(|()| tape.below(lines.len()));
        lines[from.min(to)..from.max(to)].rotate_left(usize::from(from != to && tape.one_in(2)));
        let (text, length) = (lines.concat(), tape.pick(&[700, 300, 1_200]));
        let [(whole, _), (quick, count)] = [true, false].map(|it| said(claim, &text, length, it));
        prop_assert_eq!(quick, whole, "{}\n{}", claim, text);
        shortened.set(shortened.get() + count);
        Ok(())
    });
    assert!(shortened.get() > 30, "only {} batches were shortened", shortened.get());
}

#[test]
fn a_broken_line_adds_no_true_window_or_pair_in_each_round() {
    let line = |second, kind| {
        format!("{{\"time\":\"2026-01-01T00:00:{second:02}Z\",\"kind\":\"{kind}\",\"n\":1}}\n")
    };
    let others: String = (20..30).map(|second| line(second, "b")).collect();
    let log =
        line(1, "a") + &line(9, "a") + &line(10, "b") + "{\"kind\":\n" + &others + &line(50, "a");
    for length in [55, 200, log.len()] {
        let counts = |claim| said(claim, &log, length, false).0.remove(0);
        assert_eq!(counts("forall (w in windows(A, 6s)) count(w) <= 2"), "[3, 0, 0]", "{length}");
        // The last event may follow the second, or the broken line.
        assert_eq!(counts("forall (p in pairs(A)) true"), "[3, 0, 0]", "{length}");
    }
}

#[test]
fn lateness_puts_events_in_order() {
    check(80, |tape| {
        let (claim, log) = (of_every_event(tape, true), log(tape, false));
        let header = usize::from(log.text.starts_with("time,"));
        let mut lines = log.text.lines().zip(&log.seconds).collect_vec();
        for place in (header + 2..lines.len() - 1).step_by(2) {
            if lines[place].1 != lines[place + 1].1 && tape.one_in(2) {
                lines.swap(place, place + 1);
            }
        }
        let shuffled = Log {
            text: lines.iter().map(|(line, _)| format!("{line}\n")).collect(),
            seconds: Vec::new(),
        };
        let (wanted, found) =
            (watched(&claim, &log, 0, tape), watched(&claim, &shuffled, 5 * SECOND, tape));
        let [wanted, found] = [wanted, found].map(|it| (it.report.counts, it.report.pending));
        prop_assert_eq!(found, wanted, "{}\n{}", claim, shuffled.text);
        Ok(())
    });
}
