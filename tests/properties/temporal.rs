//! The temporal operators against a position-by-position reading of their definitions.

use std::fmt;

use proptest::{prop_assert, prop_assert_eq};

use super::{Shell, Tape, check};
use crate::eval::{Logic, Planning, Settings};
use crate::value::Verdict;

type Truth = Option<bool>;

struct Event {
    n: Option<usize>,
    time: Option<usize>,
}

pub enum Formula {
    Is(usize),
    /// The current event agrees with the one that this enclosing operator named.
    Agrees(usize),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Prefix {
        word: &'static str,
        level: usize,
        within: Interval,
        body: Box<Formula>,
    },
    Infix(Box<Formula>, &'static str, Box<Formula>, Interval),
}

/// The nearest and the furthest distance in seconds. With no furthest, the nearest is left out.
#[derive(Clone, Copy)]
pub struct Interval(Option<(usize, Option<usize>)>);

impl Interval {
    fn random(tape: &mut Tape) -> Self {
        let (nearest, length) = (tape.below(5), tape.below(6));
        Self(tape.pick(&[
            None,
            None,
            None,
            Some((0, Some(length))),
            Some((nearest, Some(nearest + length))),
            Some((nearest, None)),
        ]))
    }

    fn allows(self, from: &Event, to: &Event) -> Truth {
        let Some((nearest, furthest)) = self.0 else { return Some(true) };
        let distance = to.time?.abs_diff(from.time?);
        Some(
            furthest
                .map_or(distance > nearest, |furthest| (nearest..=furthest).contains(&distance)),
        )
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            None => Ok(()),
            Some((0, Some(furthest))) => write!(f, " within {furthest}s"),
            Some((nearest, Some(furthest))) => write!(f, " within {nearest}s..{furthest}s"),
            Some((nearest, None)) => write!(f, " beyond {nearest}s"),
        }
    }
}

/// `named` is how many enclosing operators name their event. Outside all, only an operator will do.
pub fn formula(tape: &mut Tape, depth: usize, named: usize) -> Formula {
    let below = |tape: &mut Tape, named| Box::new(formula(tape, depth.saturating_sub(1), named));
    match tape.below(10) {
        choice if named > 0 && (depth == 0 || choice < 2) => {
            if tape.one_in(2) {
                Formula::Agrees(tape.below(named))
            } else {
                Formula::Is(tape.below(2))
            }
        }
        2 if depth > 0 => Formula::Not(below(tape, named)),
        3 if depth > 0 => Formula::And(below(tape, named), below(tape, named)),
        4 | 5 if named > 0 => Formula::Infix(
            below(tape, named),
            tape.pick(&["until", "since"]),
            below(tape, named),
            Interval::random(tape),
        ),
        4 => Formula::Infix(
            Formula::Is(0).into(),
            tape.pick(&["until", "since"]),
            Formula::Is(1).into(),
            Interval::random(tape),
        ),
        _ => {
            let word =
                tape.pick(&["always", "eventually", "historically", "once", "next", "previously"]);
            let within = if matches!(word, "next" | "previously") {
                Interval(None)
            } else {
                Interval::random(tape)
            };
            Formula::Prefix { word, level: named, within, body: below(tape, named + 1) }
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Is(n) => write!(f, "event.n == {n}"),
            Self::Agrees(level) => write!(f, "event.n == e{level}.n"),
            Self::Not(inner) => write!(f, "not ({inner})"),
            Self::And(left, right) => write!(f, "({left}) and ({right})"),
            Self::Prefix { word, level, within, body } => {
                write!(f, "{word} e{level}{within}: {body}")
            }
            Self::Infix(left, word, right, within) => {
                write!(f, "({left}) {word} ({right}){within}")
            }
        }
    }
}

struct Reading<'a> {
    trace: &'a [Event],
    is_strict: bool,
}

impl Reading<'_> {
    fn and(&self, left: Truth, right: impl FnOnce() -> Truth) -> Truth {
        match left {
            Some(false) => Some(false),
            Some(true) => right(),
            None => right().filter(|truth| !truth && !self.is_strict),
        }
    }

    fn any(&self, instances: impl Iterator<Item = Truth>) -> Truth {
        let instances: Vec<_> = instances.collect();
        let is_found = instances.contains(&Some(true));
        (!instances.contains(&None) || is_found && !self.is_strict).then_some(is_found)
    }

    /// The positions from `here` on, or back, nearest first.
    fn positions(&self, here: Option<usize>, is_past: bool) -> Vec<usize> {
        if is_past {
            (0..=here.unwrap_or(self.trace.len() - 1)).rev().collect()
        } else {
            (here.unwrap_or(0)..self.trace.len()).collect()
        }
    }

    fn at(&self, formula: &Formula, here: Option<usize>, named: &[usize]) -> Truth {
        let not = |truth: Truth| truth.map(|truth| !truth);
        match formula {
            Formula::Is(n) => Some(self.trace[here?].n? == *n),
            Formula::Agrees(level) => Some(self.trace[here?].n? == self.trace[named[*level]].n?),
            Formula::Not(inner) => not(self.at(inner, here, named)),
            Formula::And(left, right) => {
                self.and(self.at(left, here, named), || self.at(right, here, named))
            }
            Formula::Prefix { word, within, body, .. } => {
                let positions =
                    self.positions(here, matches!(*word, "historically" | "once" | "previously"));
                let body = |there: usize| self.at(body, Some(there), &[named, &[there]].concat());
                let is_near =
                    |there: usize| within.allows(&self.trace[positions[0]], &self.trace[there]);
                match *word {
                    "next" | "previously" => {
                        positions.get(1).map_or(Some(false), |&there| body(there))
                    }
                    "eventually" | "once" => self.any(
                        positions.iter().map(|&there| self.and(is_near(there), || body(there))),
                    ),
                    _ => not(self.any(
                        positions
                            .iter()
                            .map(|&there| self.and(is_near(there), || not(body(there)))),
                    )),
                }
            }
            Formula::Infix(hold, word, goal, within) => {
                let positions = self.positions(here, *word == "since");
                let holds_before = |end: usize| {
                    not(self.any(
                        positions[..end]
                            .iter()
                            .map(|&there| not(self.at(hold, Some(there), named))),
                    ))
                };
                self.any((0..positions.len()).map(|end| {
                    let is_near =
                        within.allows(&self.trace[positions[0]], &self.trace[positions[end]]);
                    let is_reached =
                        self.and(is_near, || self.at(goal, Some(positions[end]), named));
                    self.and(is_reached, || holds_before(end))
                }))
            }
        }
    }
}

/// Times mostly rise from `start`. Only if `is_dirty` can one be missing or out of order.
fn events(tape: &mut Tape, mut start: usize, is_dirty: bool) -> Vec<Event> {
    let event = |_| {
        start += tape.below(4);
        let time = if is_dirty && tape.one_in(8) { tape.below(12) } else { start };
        Event {
            n: (!tape.one_in(7)).then(|| tape.below(3)),
            time: (!is_dirty || !tape.one_in(8)).then_some(time),
        }
    };
    (0..1 + usize::from(is_dirty) * 5).map(event).collect()
}

fn lines(events: &[Event]) -> Vec<String> {
    let field = |key, value: Option<usize>| {
        value.map(|value| format!(", \"{key}\": {value}")).unwrap_or_default()
    };
    events
        .iter()
        .map(|event| {
            format!("{{\"kind\": \"e\"{}{}}}", field("n", event.n), field("time", event.time))
        })
        .collect()
}

#[test]
fn temporal_operators_mean_what_their_definitions_say() {
    check(700, |tape| {
        let (logic, planning) = (
            tape.pick(&[Logic::Kleene, Logic::Kleene, Logic::McCarthy]),
            tape.pick(&[Planning::Never, Planning::Always]),
        );
        let mut trace = events(tape, 0, true);
        trace.truncate(1 + tape.below(8));
        let mut shell = Shell::new(Settings { logic, planning, ..Settings::default() }, "true");
        shell.load(&lines(&trace));
        for claim in [formula(tape, 2, 0), formula(tape, 3, 0)] {
            let expected = Reading { trace: &trace, is_strict: logic == Logic::McCarthy }.at(
                &claim,
                None,
                &[],
            );
            prop_assert_eq!(
                shell.answer(&claim.to_string()).truth.ok(),
                expected,
                "{} {:?}: {}\n{}",
                logic,
                planning,
                claim,
                lines(&trace).join("\n")
            );
        }
        Ok(())
    });
}

#[test]
fn in_an_open_world_later_events_never_change_a_true_or_a_false() {
    check(500, |tape| {
        let (logic, mut trace) =
            (tape.pick(&[Logic::Kleene, Logic::Kleene, Logic::McCarthy]), events(tape, 0, true));
        trace.truncate(1 + tape.below(6));
        let mut shell =
            Shell::new(Settings { logic, is_open_world: true, ..Settings::default() }, "true");
        shell.load(&lines(&trace));
        let claims = [1, 2, 3].map(|depth| formula(tape, depth, 0).to_string());
        let before = claims.each_ref().map(|claim| shell.answer(claim).verdict);
        let mut latest = trace.iter().filter_map(|event| event.time).max().unwrap_or(0);
        for _ in 0..3 {
            let later = events(tape, latest, false);
            latest = later[0].time.unwrap();
            shell.load(&lines(&later));
            for (claim, before) in
                claims.iter().zip(before).filter(|(_, before)| *before != Verdict::Unknown)
            {
                prop_assert!(
                    shell.answer(claim).verdict == before,
                    "{logic}: {claim} was {before}\n{}",
                    lines(&trace).join("\n")
                );
            }
        }
        Ok(())
    });
}
