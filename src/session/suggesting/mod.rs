//! `:suggest` proposes invariants, each confirmed by the evaluator, and `:accept` declares them.

mod kinds;

use foldhash::HashSet;
use itertools::Itertools;

use self::kinds::Kinds;
use super::interpreter::Interpreter;
use super::outcome::{Declaration, Reply, SuggestionsReport};
use super::{CellContext, Session, statements};
use crate::diagnostic::{Error, ErrorCode, Source, Span, Warning, counted};
use crate::eval::{Detail, Request, Settings, Subject, evaluate};
use crate::suggest::{
    ENDS_WITHIN, Kind, LEAST_SUPPORT, Material, STARTS_WITHIN, Suggestion, propose,
};
use crate::syntax::{CellText, Name, parse_cell, parse_expression};
use crate::universe::EVENT;
use crate::value::Value;

pub(super) fn suggest(interpreter: &mut Interpreter<'_>, rest: &Span) -> Result<Reply, Error> {
    let wanted = Some(Name::new(rest.text(), rest)).filter(|name| !name.is_empty());
    // What it declares to try its claims is no part of the session.
    let before = interpreter.state.clone();
    let report = report(interpreter, wanted.as_ref(), rest);
    interpreter.state = before;
    report.map(Reply::Suggested)
}

fn report(
    interpreter: &mut Interpreter<'_>,
    wanted: Option<&Name>,
    span: &Span,
) -> Result<SuggestionsReport, Error> {
    let events = interpreter.scope().universe.table(EVENT).values();
    let Kinds { types, mut declarations, field, basis, left_out } =
        Kinds::of(interpreter, wanted, span)?;
    for (name, rest) in [STARTS_WITHIN, ENDS_WITHIN] {
        let (source, is_new) =
            (format!("fn {name}{rest}"), !interpreter.scope().functions.contains_key(name));
        if is_new {
            run_unseen(interpreter, &source)?;
        }
        declarations.push(Declaration { name: name.to_owned(), source, is_new });
    }
    let kinds = types.iter().map(|it| Kind {
        name: it.name.clone(),
        values: &it.values,
        positions: it.positions.clone(),
        is_template: it.is_template,
    });
    let material = Material { events: &events, kinds: kinds.collect(), kind_field: field };
    let only = wanted.map(|name| &**name).filter(|name| *name != EVENT);
    let (holding, near_misses) =
        confirmed(interpreter, propose(material, only, interpreter.watch)?)?;
    let size = match types.iter().find(|it| Some(&*it.name) == only) {
        Some(kind) => kind.values.len(),
        None => types.iter().map(|it| it.values.len()).fold(events.len(), usize::max),
    };
    let shortage = (size < LEAST_SUPPORT).then(|| {
        format!("too little data: a rule needs {LEAST_SUPPORT} events to stand out from chance, and there {} {size}", if size == 1 { "is" } else { "are" })
    });
    Ok(SuggestionsReport {
        holding,
        near_misses,
        declarations,
        event_count: size,
        basis,
        left_out,
        shortage,
    })
}

/// Those that are true and those that are not, without any that the session has, and under new names.
fn confirmed(
    interpreter: &mut Interpreter<'_>,
    proposed: Vec<Suggestion>,
) -> Result<(Vec<Suggestion>, Vec<Suggestion>), Error> {
    let (scope, watch) = (interpreter.scope().clone(), interpreter.watch);
    let request = Request {
        settings: Settings::default(),
        watch: watch.unseen(),
        ..interpreter.request(Detail::Nothing)
    };
    let mut names: HashSet<String> =
        scope.invariants.iter().filter_map(|(name, _)| Some(name.as_ref()?.to_string())).collect();
    let (mut holding, mut near_misses) = (Vec::new(), Vec::new());
    watch.begin(proposed.len() as u64);
    for mut suggestion in proposed {
        watch.advance(1);
        let claim =
            match parse_expression(&Source::new("suggestion", &*suggestion.claim, 1).whole()) {
                Ok(claim) if scope.invariants.iter().any(|(_, known)| known.condition == claim) => {
                    continue;
                }
                Ok(claim) => claim,
                Err(error) => {
                    interpreter.warn(Warning::new(format!(
                        "a rule could not be written: {}",
                        error.message()
                    )));
                    continue;
                }
            };
        let numbered = (2..).map(|number| format!("{}_{number}", suggestion.name));
        let name = [suggestion.name.clone()]
            .into_iter()
            .chain(numbered)
            .find(|name| !names.contains(name));
        suggestion.name = name.inspect(|name| _ = names.insert(name.clone())).unwrap_or_default();
        match (
            evaluate(&Subject::Invariant(claim), &scope, &request)?.value,
            suggestion.evidence.failures,
        ) {
            (Value::Bool(true), 0) => holding.push(suggestion),
            (Value::Bool(false), 1..) => near_misses.push(suggestion),
            (Value::Unknown(why), _) => {
                near_misses.push(Suggestion { gap: Some(why.causes()), ..suggestion })
            }
            _ => {}
        }
    }
    Ok((holding, near_misses))
}

/// Runs a declaration as part of this cell, with no word said.
fn run_unseen(interpreter: &mut Interpreter<'_>, source: &str) -> Result<(), Error> {
    let said = interpreter.warnings.len();
    statements::run_all(interpreter, &parse_cell(&Source::new("suggestion", source, 1).whole())?)?;
    interpreter.warnings.truncate(said);
    Ok(())
}

pub(super) fn accept(
    session: &mut Session,
    rest: &Span,
    context: &CellContext,
) -> Result<Reply, Error> {
    let outcomes =
        session.notebook.cells().iter().rev().map(|cell| cell.outcome.clone()).collect_vec();
    let report = outcomes.iter().find_map(|outcome| match &outcome.reply {
        Ok(Reply::Suggested(report)) => Some(report),
        _ => None,
    });
    let report = report.ok_or_else(|| {
        Error::new(ErrorCode::Name, "nothing has been suggested")
            .with_help("run `:suggest` first".to_owned())
    })?;
    let all = report.holding.iter().chain(&report.near_misses).collect_vec();
    let chosen = numbers_in(rest, report.holding.len(), all.len())?
        .into_iter()
        .map(|number| all[number - 1])
        .collect_vec();
    let needed = report
        .declarations_for(&chosen)
        .filter(|it| it.is_new)
        .map(|it| (String::new(), it.source.clone()));
    let invariants = chosen.iter().map(|it| (it.comment(), it.source()));
    let mut cells = Vec::new();
    for (prose, source) in needed.chain(invariants) {
        if session.notebook.cells().iter().any(|cell| cell.is_live && cell.outcome.source == source)
        {
            continue;
        }
        let outcome = session.run(&CellText { prose, source, line: 1, recorded: None }, context);
        outcome.iter().try_for_each(|it| it.reply.as_ref().map(drop).map_err(Error::clone))?;
        cells.extend(outcome);
    }
    Ok(if cells.is_empty() {
        Reply::Note("those are declared already".to_owned())
    } else {
        Reply::Accepted(cells)
    })
}

/// Such as `1 3 5-8`. `all` is the first `holding` of `count`.
fn numbers_in(span: &Span, holding: usize, count: usize) -> Result<Vec<usize>, Error> {
    let range = |word: &str| {
        let (first, last) =
            word.split_once("..").or_else(|| word.split_once('-')).unwrap_or((word, word));
        let range = first
            .parse()
            .ok()
            .zip(last.parse().ok())
            .filter(|(first, last)| 1 <= *first && first <= last && *last <= count);
        range.or((word == "all").then_some((1, holding))).ok_or_else(|| {
            let message = match word {
                "" => "expected the numbers of some suggestions".to_owned(),
                _ => format!("`{word}` is not among the {}", counted(count, "suggestion")),
            };
            Error::new(ErrorCode::Name, message)
                .at(span)
                .with_help("as in `:accept 1 3 5-8`, or `:accept all`".to_owned())
        })
    };
    let words = span
        .text()
        .split([' ', ',', '\t'])
        .filter(|word| !word.is_empty() || span.text().is_empty());
    let ranges: Vec<_> = words.map(range).try_collect()?;
    Ok(ranges.into_iter().flat_map(|(first, last)| first..=last).unique().collect())
}
