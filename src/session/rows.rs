//! The last value or the last witnesses, as rows for a file.

use super::cell::{Cell, timed_out};
use super::{Reply, Session};
use crate::diagnostic::{Error, ErrorCode, counted, grouped, with_stack};
use crate::eval::{Detail, Request};
use crate::explain::{Witness, all_witnesses};
use crate::value::{Interval, Origin, Record, Truth, Value, Verdict};

/// Values to write, one to a row.
pub struct Rows {
    pub values: Vec<Value>,
    /// Such as "3 rows; 2 undecided members are left out".
    pub summary: String,
}

impl Rows {
    /// Those of the last cell that gave a value, a table or a verdict.
    pub fn of_last(session: &Session) -> Result<Self, Error> {
        let of_cell = |cell: &Cell| match cell.outcome.reply.as_ref().ok()? {
            Reply::Answer(answer) if answer.step.is_some() && is_verdict(&answer.raw_value()) => {
                Some(Self::of_witnesses(cell, session))
            }
            Reply::Checked(_) => Some(Self::of_witnesses(cell, session)),
            Reply::Grid(_) if !cell.questions.is_empty() => Some(Self::of_witnesses(cell, session)),
            Reply::Answer(answer) => Some(Self::of_value(&answer.raw_value())),
            Reply::Bound(_, value) | Reply::Whole(value) => Some(Self::of_value(value)),
            Reply::Grid(grid) => Some(Self::of_value(&grid.records())),
            Reply::Fields(report) => Some(Self::of_value(&report.records())),
            Reply::Freed(_) => cell.check_remembered().err().map(Err),
            _ => None,
        };
        let last = session.notebook.cells().iter().rev().find_map(|cell| of_cell(cell));
        last.unwrap_or_else(|| Err(Error::new(ErrorCode::Name, "nothing has been evaluated yet")))
    }

    fn of_value(value: &Value) -> Result<Self, Error> {
        let (values, undecided): (Vec<_>, _) = match (value, value.partial()) {
            (_, Some(list)) => (list.sure().map(|(_, it)| it.clone()).collect(), list.undecided()),
            (Value::Unknown(why), _) if why.bounds().is_none() => {
                return Err(Error::new(
                    ErrorCode::Type,
                    format!("the last value is unknown: {}", why.causes()),
                ));
            }
            (Value::List(items), _) => (items.to_vec(), 0),
            (one, _) => (vec![one.clone()], 0),
        };
        let values: Vec<_> = values.iter().map(spelled_out).collect();
        let mut summary = counted(values.len(), "row");
        if let gaps @ 1.. = values.iter().filter(|row| row.has_gap()).count() {
            summary += &format!(", {} with something unknown left empty", grouped(gaps));
        }
        if undecided > 0 {
            summary += &format!(", leaving out {}", counted(undecided, "undecided member"));
        }
        Ok(Self { values, summary })
    }

    fn of_witnesses(cell: &Cell, session: &Session) -> Result<Self, Error> {
        let (watch, shown) = (session.watch.clone(), Some(usize::MAX));
        let request = Request { detail: Detail::Tree, shown, watch, ..Request::default() };
        let mut values = Vec::new();
        for question in &cell.questions {
            let step = question.ask_again(&request)?.step.ok_or_else(timed_out)?;
            let rows = all_witnesses(&step).into_iter();
            values.extend(rows.map(|(bindings, truth)| {
                witness_row(question.title.as_deref(), &bindings, &truth)
            }));
        }
        Ok(Self { summary: counted(values.len(), "instance"), values })
    }
}

fn is_verdict(value: &Value) -> bool {
    matches!(value, Value::Bool(_) | Value::Unknown(_))
        && value.partial().is_none()
        && value.bounds().intervals().is_empty()
}

/// Its place is that of the innermost variable that has one.
fn witness_row(clause: Option<&str>, bindings: &[Witness], truth: &Truth) -> Value {
    let mut fields: Vec<(String, Value)> =
        Vec::from_iter(clause.map(|it| ("clause".into(), it.into())));
    fields.push(("verdict".into(), Verdict::of(truth).to_string().into()));
    if let Some(place) =
        bindings.iter().rev().find_map(|it| it.origin.as_ref().and_then(Origin::location))
    {
        fields.extend([
            ("file".into(), place.file.as_str().into()),
            ("line".into(), place.line.into()),
        ]);
    }
    fields.extend(truth.as_ref().err().map(|why| ("because".into(), why.causes().into())));
    for (depth, Witness { name, value, .. }) in bindings.iter().enumerate() {
        let mut name = name.to_string();
        while fields.iter().any(|(taken, _)| *taken == name) {
            name.push('_');
        }
        fields.push((
            name,
            if depth + 1 < bindings.len() { without_lists_of_events(value) } else { value.clone() },
        ));
    }
    Record::from_fields(fields.iter().map(|(name, value)| (name.as_str(), spelled_out(value))))
        .into()
}

/// A group would otherwise be written out again for each of its windows, so it gives its size.
fn without_lists_of_events(value: &Value) -> Value {
    let counted = |part: &Value| match part.record().is_err() && part.end_records().is_some() {
        true => part.count().into(),
        false => part.clone(),
    };
    if value.record().is_ok() { value.map_parts(counted) } else { counted(value) }
}

/// With bounds as `{least, most}`, and a list that has undecided members as `{sure, undecided}`.
fn spelled_out(value: &Value) -> Value {
    match (value, value.partial()) {
        _ if !value.has_gap() => value.clone(),
        (_, Some(list)) => {
            let sure = Vec::from_iter(list.sure().map(|(_, it)| with_stack(|| spelled_out(it))));
            Record::from_fields([
                ("sure", Value::from(sure)),
                ("undecided", list.undecided().into()),
            ])
            .into()
        }
        (Value::Unknown(_), _)
            if let [Interval { least, most }, ..] = value.bounds().intervals() =>
        {
            let ends = [("least", least), ("most", most)].into_iter();
            Record::from_fields(ends.filter_map(|(name, end)| Some((name, end.clone()?)))).into()
        }
        _ => with_stack(|| value.map_parts(spelled_out)),
    }
}
