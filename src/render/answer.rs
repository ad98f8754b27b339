//! A verdict, with what it ranged over and why it is so.

use itertools::Itertools;

use super::code::{code, code_within, prose};
use super::page::{Layout, Line, Page, Style};
use super::result::shown;
use super::tree::tree;
use super::value::{abridged, members, place, places};
use crate::diagnostic::{counted, grouped};
use crate::explain::{Answer, RangeSummary, Witness};
use crate::value::{Unknown, Value, Verdict};

/// More reasons than this are left to `:explain`.
const SHOWN_REASONS: usize = 4;

/// `claim` is the text that was evaluated.
pub(super) fn answer(answer: &Answer, claim: &str, layout: Layout) -> Page {
    let mut page = Page::default();
    if answer.is_trial || matches!(answer.value, Value::Bool(_) | Value::Unknown(_)) {
        let lead = Line::verdict(answer.verdict).and(Style::Plain, "   ");
        page = under(lead, &details(answer, claim, layout.width.saturating_sub(12)), layout);
        if let Some(list) = answer.value.partial().filter(|list| list.sure_count() > 0) {
            page.append(shown(&list.sure().map(|(_, it)| it.clone()).collect_vec().into(), layout));
        }
    } else {
        page.append(shown(&answer.value, layout));
        let gap = answer
            .value
            .first_gap()
            .iter()
            .flat_map(Unknown::summary)
            .map(|reason| format!("it holds an unknown: {reason}"))
            .next();
        let rounded = answer.value.about().map(|about| format!("about {about}"));
        for remark in
            gap.into_iter().chain(rounded).chain(answer.used_stand_in.then(|| LEANED.to_owned()))
        {
            page.say(Line::default(), prose(&remark, Style::Faint), layout);
        }
    }
    page.append(extras(answer, layout));
    page
}

const LEANED: &str = "it leaned on the stand-in 0 for something undefined";

/// The tree and the metrics, if they were asked for.
pub(super) fn extras(answer: &Answer, layout: Layout) -> Page {
    let mut page = answer
        .tree(false)
        .filter(|_| layout.shows_trees)
        .map(|root| tree(&root, layout))
        .unwrap_or_default();
    if layout.shows_metrics {
        let (time, count) = (
            answer.metrics.evaluation_time.as_secs_f64() * 1e3,
            answer.metrics.subexpression_count as usize,
        );
        page.push(Line::new(
            Style::Faint,
            format!("{time:.3} ms, {}", counted(count, "subexpression")),
        ));
    }
    page
}

/// `lines` one below another, the first after `lead`.
pub(super) fn under(lead: Line, lines: &[Line], layout: Layout) -> Page {
    let (mut page, indent) = (Page::default(), Line::spaces(lead.width()));
    page.say(lead, lines.first().cloned().unwrap_or_default(), layout);
    lines.iter().skip(1).for_each(|line| page.say(indent.clone(), line.clone(), layout));
    page
}

/// One sentence for each thing to be said of a verdict.
pub(super) fn details(answer: &Answer, claim: &str, width: usize) -> Vec<Line> {
    let mut lines = Vec::from_iter(answer.is_trial.then(|| code(&answer.value.to_string())));
    let vacuous = answer.is_vacuous.then_some(match &answer.range {
        Some(range) if range.size == 0 => "vacuous: there is nothing to range over",
        _ => "vacuous: the condition never held",
    });
    let range = answer
        .range
        .as_ref()
        .map(|range| Line::new(Style::Plain, ranged_over(range, answer.truth.is_err())));
    let both = range.into_iter().chain(vacuous.map(|text| Line::new(Style::Unknown, text)));
    lines.extend(both.reduce(|range, vacuous| range.and(Style::Plain, "; ").then(vacuous)));
    lines.extend(causes(answer, claim, width));
    lines.extend(answer.used_stand_in.then(|| Line::new(Style::Unknown, LEANED)));
    lines
}

/// The witnesses of a decided verdict, or the reasons and the residual of an unknown one.
pub(super) fn causes(answer: &Answer, claim: &str, width: usize) -> Vec<Line> {
    let Err(unknown) = &answer.truth else {
        let verb = if answer.verdict == Verdict::True { "holds for " } else { "fails for " };
        let leads = std::iter::once(verb).chain(std::iter::repeat("      and "));
        return leads
            .zip(answer.witnesses.iter().take(SHOWN_REASONS))
            .map(|(lead, bound)| witness(Line::new(Style::Plain, lead), bound, claim, width))
            .chain(answer.cause().map(|cause| prose(&cause, Style::Plain)))
            .collect();
    };
    let mut lines = Vec::from_iter(
        (answer.verdict == Verdict::False)
            .then(|| Line::new(Style::Plain, "it is unknown, and strict mode fails it")),
    );
    if let Value::Unknown(quantity) = &answer.value {
        let known =
            quantity.bounds().map(ToString::to_string).or_else(|| quantity.members().map(members));
        lines.extend(known.map(|known| Line::new(Style::Plain, known)));
    }
    lines.extend(answer.open_measure().map(|measure| prose(&measure, Style::Plain)));
    let reasons = unknown.summary().iter().map(ToString::to_string).unique().collect_vec();
    lines.extend(reasons.iter().take(SHOWN_REASONS).map(|reason| prose(reason, Style::Plain)));
    lines.extend((reasons.len() > SHOWN_REASONS).then(|| {
        Line::new(
            Style::Faint,
            format!("and {}", counted(reasons.len() - SHOWN_REASONS, "other reason")),
        )
    }));
    lines.extend(residual(answer, width).filter(|_| answer.value.partial().is_none()));
    lines
}

fn residual(answer: &Answer, width: usize) -> Option<Line> {
    let (residual, step) = (answer.residual.as_ref()?, answer.step.as_ref()?);
    let (rest, more) = residual.sample.clone().unwrap_or((residual.whole.clone(), 0));
    let text = rest.to_string();
    // It says nothing new, or has nothing in it that could be supplied.
    if text == step.expr.to_string() && more == 0 || rest.free_names().is_empty() {
        return None;
    }
    let line = Line::new(Style::Faint, "holds if: ").then(code_within(&text, 3 * width));
    let word = if answer.range.as_ref().is_none_or(|range| range.is_universal) {
        "and likewise for"
    } else {
        "or likewise for one of"
    };
    Some(if more > 0 {
        line.and(Style::Faint, format!(", {word} {} more", grouped(more)))
    } else {
        line
    })
}

pub(super) fn witness(lead: Line, witness: &Witness, claim: &str, width: usize) -> Line {
    let line = lead.and(Style::Plain, format!("{} = ", witness.name));
    let origin = witness.origin.as_ref().map(|origin| {
        Line::new(Style::Plain, " at ").then(place(&places(&witness.value, origin), width))
    });
    let beside = width.saturating_sub(line.width() + origin.as_ref().map_or(0, Line::width));
    // A pair needs room for both its ends.
    let is_nested = witness.value.origin().is_none() && witness.value.record().is_ok();
    let room = if beside >= 30 && !is_nested {
        beside
    } else {
        width.saturating_sub(line.width()).max(12)
    };
    line.then(abridged(&witness.value, claim, room)).then(origin.unwrap_or_default())
}

fn ranged_over(range: &RangeSummary, shows_counts: bool) -> String {
    let what = match range.name.as_deref() {
        Some("Event" | "trace") => counted(range.size, "event"),
        Some(name) if name.ends_with(" call") => counted(range.size, name),
        Some(name) => format!("{} {name}", grouped(range.size)),
        None => counted(range.size, range.noun),
    };
    let doubtful = match (range.doubtful, range.noun) {
        (0, _) => String::new(),
        (count, "element") => format!(" and {} that may be", grouped(count)),
        _ => " and maybe more".to_owned(),
    };
    let counts = range
        .counts
        .iter()
        .flatten()
        .zip(["true", "false", "unknown"])
        .filter(|(count, _)| shows_counts && **count > 0);
    let counts = counts.map(|(count, word)| format!("{} {word}", grouped(*count))).join(", ");
    format!("over {what}{doubtful}{}{counts}", if counts.is_empty() { "" } else { ": " })
}
