//! The reply to `:fields`.

use itertools::Itertools;

use super::code::prose;
use super::grid::grid;
use super::page::{Layout, Line, Page, Style};
use super::value::{for_people, time_span};
use crate::diagnostic::{counted, grouped};
use crate::profile::FieldProfile;
use crate::session::{Entry, FieldsReport, Grid};
use crate::value::Value;

/// A quantity with more different values than this is shown by its range.
const FEW_VALUES: usize = 8;
/// Fields nested in one field. It may be a map, whose keys are data.
const MOST_NESTED: usize = 30;

pub(super) fn fields(report: &FieldsReport, layout: Layout) -> Page {
    let FieldsReport { type_name, doubtful, is_of_one, profile } = report;
    let mut footer = format!("{} of {type_name}", counted(profile.records, "value"));
    if profile.unreadable > 0 {
        footer += &format!(", of which {} cannot be read", grouped(profile.unreadable));
    }
    if *doubtful > 0 {
        footer += &format!(", and {} that may be", grouped(*doubtful));
    }
    if let Some([first, last]) = profile.span {
        let length = Value::from(last.since(first)).rounded();
        footer += &format!(", from {} ({length})", time_span(first, last));
    }
    match &profile.fields[..] {
        [only] if *is_of_one => one(only, footer, layout),
        all => grid(&table(all, footer, *is_of_one), layout),
    }
}

fn table(fields: &[FieldProfile], mut footer: String, shows_all: bool) -> Grid {
    let row = |field: &FieldProfile| {
        vec![
            Entry::Text(field.name.clone()),
            Entry::Text(field.kinds.iter().map(|(kind, _)| kind.name()).join(", ")),
            Entry::Count(field.missing),
            if field.distinct > 0 { Entry::Count(field.distinct) } else { Entry::Blank },
            Entry::Code(values(field)),
        ]
    };
    let mut rows = Vec::new();
    for family in fields.chunk_by(|_, next| next.depth > 0) {
        let shown = if shows_all { family.len() } else { family.len().min(1 + MOST_NESTED) };
        rows.extend(family[..shown].iter().map(row));
        if let more @ 1.. = family.len() - shown {
            footer += &format!("; `:fields {}` has {} more", family[0].name, grouped(more));
        }
    }
    let header = ["field", "kind", "missing", "distinct", "values"].map(String::from).into();
    Grid { header, rows, footer }
}

/// Its range, or its commonest values, or an example if none repeats.
fn values(field: &FieldProfile) -> String {
    let present: usize = field.kinds.iter().map(|(_, count)| count).sum();
    let with_share = |(value, count): &(Value, usize)| {
        format!("{} {}", for_people(value, 40), percent(*count, present))
    };
    match (&field.spread, &field.commonest[..]) {
        (Some([least, .., most]), [(_, count), ..])
            if field.distinct > FEW_VALUES || field.distinct > 3 && *count == 1 =>
        {
            format!("{} to {}", least.rounded(), most.rounded())
        }
        (_, [(only, _)]) => for_people(only, 200),
        (_, [(first, count), ..])
            if field.distinct > 3 && (*count == 1 || is_rare(*count, present)) =>
        {
            format!("{}, …", for_people(first, 200))
        }
        (_, few @ [(_, 1), ..]) => few.iter().map(|(value, _)| for_people(value, 40)).join(", "),
        (_, commonest) => {
            let more = (field.distinct > 4).then(|| "…".to_owned());
            commonest
                .iter()
                .take(4)
                .filter(|it| !is_rare(it.1, present) || field.distinct <= 4)
                .map(with_share)
                .chain(more)
                .join(", ")
        }
    }
}

fn one(field: &FieldProfile, footer: String, layout: Layout) -> Page {
    let present: usize = field.kinds.iter().map(|(_, count)| count).sum();
    let kinds =
        field.kinds.iter().map(|(kind, count)| format!("{} {}", grouped(*count), kind.name()));
    let counts = [(field.missing, "missing"), (field.distinct, "distinct")];
    let mut said = vec![format!(
        "`{}`: {}",
        field.name,
        kinds.chain(counts.map(|(count, word)| format!("{} {word}", grouped(count)))).join(", ")
    )];
    said.extend(field.spread.iter().map(|spread| {
        let names = ["least", "p50", "p99", "most"].iter().zip(spread);
        names.map(|(name, value)| format!("{name} {}", value.rounded())).join(", ")
    }));
    let mut page = Page::default();
    said.iter().for_each(|line| page.say(Line::default(), prose(line, Style::Plain), layout));
    let row = |(value, count): &(Value, usize)| {
        vec![
            Entry::Value(value.clone()),
            Entry::Count(*count),
            Entry::Text(percent(*count, present)),
        ]
    };
    let is_flat = field.commonest.first().is_some_and(|&(_, count)| is_rare(count, present));
    let shown = &field.commonest[..field.commonest.len().min(if is_flat { 5 } else { usize::MAX })];
    let footer = match field.distinct - shown.len() {
        0 => footer,
        more => format!("and {} more, in {footer}", grouped(more)),
    };
    let header = ["value", "count", "share"].map(String::from).into();
    page.append(grid(&Grid { header, rows: shown.iter().map(row).collect(), footer }, layout));
    page
}

fn is_rare(count: usize, all: usize) -> bool {
    100 * count < all
}

/// Never rounded to none or to all.
fn percent(count: usize, all: usize) -> String {
    match 100.0 * count as f64 / all as f64 {
        ..0.1 => "<0.1%".to_owned(),
        99.9.. if count < all => ">99.9%".to_owned(),
        share @ (..1.0 | 99.0..100.0) => format!("{share:.1}%"),
        share => format!("{share:.0}%"),
    }
}
