//! `--json`: one object on one line for each cell. Its keys are a promise to programs.

use itertools::Itertools;
use serde::Serialize;
use serde::ser::{Error as _, SerializeMap, Serializer};
use serde_json::value::RawValue;

use super::page::visible;
use crate::chart::{Chart, Height, verdict_counts};
use crate::diagnostic::{Location, Place, Warning, with_stack};
use crate::eval::OutlineRow;
use crate::explain::{Answer, Branch, Witness};
use crate::session::{
    ClauseReport, LoadedFile, Outcome, PatternRow, PlanReport, Reply, SuggestionsReport, Violation,
};
use crate::suggest::Suggestion;
use crate::value::{Origin, PartialList, Reason, Value};

/// A series of more is given in slots.
const MOST_POINTS: usize = 1_000;

/// What the object has beyond its usual keys.
#[derive(Clone, Copy, Default)]
pub struct JsonOptions<'a> {
    pub has_provenance: bool,
    pub has_metrics: bool,
    /// Those of earlier cells, where only the last is printed.
    pub earlier_warnings: &'a [Warning],
}

/// An object whose keys keep their order, and which leaves out what does not apply.
#[derive(Default)]
struct Object(Vec<(&'static str, Box<RawValue>)>);

impl Object {
    fn with(self, key: &'static str, value: impl Serialize) -> Self {
        self.with_some(key, Some(value))
    }

    fn with_some(mut self, key: &'static str, value: Option<impl Serialize>) -> Self {
        self.0.extend(
            value
                .and_then(|value| serde_json::value::to_raw_value(&value).ok())
                .map(|value| (key, value)),
        );
        self
    }

    fn with_any(self, key: &'static str, items: impl IntoIterator<Item = Self>) -> Self {
        self.with_some(key, Some(Vec::from_iter(items)).filter(|items| !items.is_empty()))
    }
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

pub fn json(outcome: &Outcome, options: JsonOptions<'_>) -> String {
    let mut object = Object::default()
        .with("cell", outcome.number)
        .with("line", outcome.line)
        .with("source", &outcome.source)
        .with_some("result", outcome.result());
    if let Some(answer) = outcome.answer() {
        let time = answer.metrics.evaluation_time.as_secs_f64() * 1e3;
        let metrics = Object::default()
            .with("evaluationTime", time)
            .with("subExpressionCount", answer.metrics.subexpression_count);
        object = (object.with("verdict", answer.verdict.to_string()))
            .with_some("value", (!answer.value.has_gap()).then_some(ValueJson(&answer.value)))
            .with_any("reasons", answer.reasons().iter().map(reason))
            .with_any("witnesses", answer.witnesses.iter().map(witness))
            .with_some("metrics", options.has_metrics.then_some(metrics));
        object = with_explanation(with_known(object, &answer.value), answer, options);
    }
    object = match &outcome.reply {
        Err(error) => {
            let message = error
                .help()
                .iter()
                .fold(error.message().to_owned(), |message, help| format!("{message}; {help}"));
            object.with(
                "error",
                Object::default()
                    .with("code", error.code().name())
                    .with("message", message)
                    .with("location", error.place().map(at)),
            )
        }
        Ok(Reply::Loaded(report)) => object.with_any("files", report.files.iter().map(loaded_file)),
        Ok(Reply::Condition(condition, _)) => object.with("condition", condition),
        Ok(Reply::Checked(report)) => object.with(
            "clauses",
            Vec::from_iter(report.clauses.iter().map(|each| clause(each, options))),
        ),
        Ok(Reply::Planned(reports)) => {
            object.with("value", Vec::from_iter(reports.iter().map(plan)))
        }
        Ok(Reply::Explained(trees)) => {
            object.with_some("provenance", trees.first().map(|(_, root)| provenance(root)))
        }
        Ok(Reply::Whole(value)) => {
            object.with_some("value", (!value.has_gap()).then_some(ValueJson(value)))
        }
        Ok(Reply::Grid(grid)) => object.with("value", ValueJson(&grid.records())),
        Ok(Reply::Fields(report)) => {
            let span = report.profile.span.map(|span| span.map(|time| time.to_string()));
            object.with("value", ValueJson(&report.records())).with_some("span", span)
        }
        Ok(Reply::Patterns(report)) => {
            object.with("value", Vec::from_iter(report.rows.iter().map(pattern)))
        }
        Ok(Reply::Suggested(report)) => with_suggestions(object, report),
        Ok(Reply::Accepted(cells)) => {
            let cell = |it: &std::sync::Arc<Outcome>| {
                Object::default()
                    .with("cell", it.number)
                    .with("source", &it.source)
                    .with_some("result", it.result())
            };
            object.with("value", Vec::from_iter(cells.iter().map(cell)))
        }
        Ok(Reply::Plot(plot)) => object
            .with("value", Vec::from_iter(plot.charts.iter().map(chart)))
            .with("notes", &plot.notes),
        Ok(_) => object,
    };
    let changes = outcome.changes.iter().map(|change| {
        Warning::new(format!(
            "invariant `{}` is now {}; it was {}",
            change.name, change.now.verdict, change.was
        ))
    });
    let warnings = options.earlier_warnings.iter().chain(&outcome.warnings).cloned().chain(changes);
    let warnings = warnings.map(|warning| {
        Object::default()
            .with("message", &warning.message)
            .with("location", warning.place.as_ref().map(at))
    });
    // JSON may hold raw controls from DEL up, and a terminal would obey some of them.
    visible(&serde_json::to_string(&object.with_any("warnings", warnings)).unwrap_or_default())
}

/// One line for one finding of a watch.
pub fn violation_json(violation: &Violation, options: JsonOptions<'_>) -> String {
    let Violation { name, kind, span, answer, .. } = violation;
    let object = (Object::default().with("clause", name).with("kind", kind))
        .with("line", span.location().line)
        .with("verdict", answer.verdict.to_string())
        .with("witnesses", Vec::from_iter(answer.witnesses.iter().map(witness)))
        .with("reasons", Vec::from_iter(answer.reasons().iter().map(reason)));
    visible(&serde_json::to_string(&with_explanation(object, answer, options)).unwrap_or_default())
}

fn with_explanation(object: Object, answer: &Answer, options: JsonOptions<'_>) -> Object {
    (object
        .with_some("residual", answer.residual.as_ref().map(|residual| residual.whole.to_string())))
    .with_some("cause", answer.cause())
    .with_some("vacuous", answer.is_vacuous.then_some(true))
    .with_some("standIn", answer.used_stand_in.then_some(true))
    .with_some(
        "provenance",
        options.has_provenance.then(|| answer.tree(false)).flatten().as_ref().map(provenance),
    )
}

fn clause(clause: &ClauseReport, options: JsonOptions<'_>) -> Object {
    let (answer, [truths, falsities, unknowns]) = (&clause.answer, clause.counts);
    let object = (Object::default().with("name", &clause.name).with("kind", clause.kind))
        .with("source", clause.span.text())
        .with("line", clause.span.location().line)
        .with("verdict", answer.verdict.to_string())
        .with("true", truths)
        .with("false", falsities)
        .with("unknown", unknowns)
        .with_some("pending", clause.pending)
        .with("tested", clause.tested)
        .with("witnesses", Vec::from_iter(answer.witnesses.iter().map(witness)))
        .with("reasons", Vec::from_iter(answer.reasons().iter().map(reason)));
    with_explanation(object, answer, options)
}

fn plan(report: &PlanReport) -> Object {
    let each_loop = |row: &OutlineRow| {
        let object = Object::default().with("depth", row.depth).with("loop", &row.title);
        object.with("range", &row.range).with("access", &row.access)
    };
    let reads = report.fields.iter().map(|(table, fields)| {
        let fields = fields.iter().map(|field| field.to_string().replace('`', ""));
        Object::default().with("table", table.as_str()).with("fields", Vec::from_iter(fields))
    });
    Object::default()
        .with_some("title", report.title.as_ref())
        .with("loops", Vec::from_iter(report.loops.iter().map(each_loop)))
        .with("reads", Vec::from_iter(reads))
        .with("horizon", report.horizon.to_string())
}

fn pattern(row: &PatternRow) -> Object {
    (Object::default().with("pattern", &row.pattern.template).with("count", row.count))
        .with("example", &row.pattern.example)
        .with("declaration", &row.declaration)
        .with_some("positions", row.positions.as_ref())
}

fn with_suggestions(object: Object, report: &SuggestionsReport) -> Object {
    let suggestion = |(it, number): (&Suggestion, usize)| {
        let places = it.evidence.places.iter().filter_map(Origin::location);
        let places =
            places.map(|it| Object::default().with("file", &it.file).with("line", it.line));
        (Object::default()
            .with("number", number)
            .with("name", &it.name)
            .with("sentence", &it.sentence))
        .with("claim", &it.claim)
        .with("source", it.source())
        .with("true", it.evidence.support)
        .with(if it.gap.is_some() { "unknown" } else { "false" }, it.evidence.failures)
        .with_any("places", places)
    };
    let all = Vec::from_iter(report.holding.iter().chain(&report.near_misses));
    let near_misses = report.near_misses.iter().zip(report.holding.len() + 1..);
    (object.with("value", Vec::from_iter(report.holding.iter().zip(1..).map(suggestion))))
        .with("nearMisses", Vec::from_iter(near_misses.map(suggestion)))
        .with("declarations", Vec::from_iter(report.declarations_for(&all).map(|it| &it.source)))
        .with("note", super::suggestions::summary(report))
}

fn loaded_file(file: &LoadedFile) -> Object {
    let object = Object::default().with("name", &file.name).with("format", &file.format);
    object.with_some("time", file.time.as_ref()).with("count", file.count)
}

fn at(place: &Place) -> Object {
    location(&place.location())
}

fn location(location: &Location) -> Object {
    (Object::default()
        .with("file", &location.file)
        .with("line", location.line)
        .with("column", location.column))
    .with("endLine", location.end_line)
    .with("endColumn", location.end_column)
}

fn reason(reason: &Reason) -> Object {
    Object::default()
        .with("code", reason.code().name())
        .with("message", reason.to_string())
        .with("location", reason.location().as_ref().map(location))
}

fn witness(witness: &Witness) -> Object {
    let place = witness.origin.as_ref().and_then(Origin::location);
    (Object::default().with("name", witness.name.as_str()))
        .with_some(
            "value",
            (!matches!(witness.value, Value::Unknown(_))).then_some(ValueJson(&witness.value)),
        )
        .with_some("file", place.as_ref().map(|place| &place.file))
        .with_some("line", place.as_ref().map(|place| place.line))
}

fn provenance(branch: &Branch) -> Object {
    (Object::default().with("expression", &branch.expression))
        .with(
            "result",
            branch.value.as_ref().map_or_else(|| "skipped".to_owned(), |value| value.brief(200)),
        )
        .with("source", branch.source.to_string())
        .with_some("binding", branch.binding.as_deref())
        .with_some("adapterCall", branch.adapter_call.as_ref())
        .with_some(
            "location",
            branch.origin.as_ref().and_then(Origin::location).as_ref().map(location),
        )
        .with("children", Vec::from_iter(branch.children.iter().map(provenance)))
}

fn chart(chart: &Chart) -> Object {
    let point = |key: &Value, height: &Height| {
        let object = Object::default().with("key", ValueJson(key));
        with_known(
            object.with_some("value", height.is_known().then_some(ValueJson(&height.value))),
            &height.value,
        )
    };
    let (kind, title, points) = match chart {
        Chart::Bars { title, bars } => (
            "bars",
            title.clone(),
            bars.iter().map(|(label, it)| point(&label.as_str().into(), it)).collect_vec(),
        ),
        Chart::Series(series) => {
            let (slots, heights, is_merged) = series.in_slots(MOST_POINTS);
            let at = |(slot, height): (usize, &Option<Height>)| {
                Some(point(&series.axis.value(slots.start_of(slot)), height.as_ref()?))
            };
            (
                "series",
                series.caption(slots, is_merged),
                heights.iter().enumerate().filter_map(at).collect(),
            )
        }
        Chart::Verdicts { axis, marks } => {
            let (slots, counts) = verdict_counts(*axis, marks, MOST_POINTS);
            let at = |(slot, [failing, unknown, _]): (usize, [usize; 3])| {
                let object =
                    Object::default().with("key", ValueJson(&axis.value(slots.start_of(slot))));
                object.with("false", failing).with("unknown", unknown)
            };
            ("verdicts", String::new(), counts.into_iter().enumerate().map(at).collect())
        }
    };
    Object::default().with("kind", kind).with("title", title).with("points", points)
}

/// With the bounds of an unknown quantity, or the members of an unknown list.
fn with_known(object: Object, value: &Value) -> Object {
    let Value::Unknown(unknown) = value else { return object };
    let bounds = unknown.bounds().and_then(|bounds| bounds.intervals().first()).map(|interval| {
        let least = Object::default().with_some("least", interval.least.as_ref().map(ValueJson));
        least.with_some("most", interval.most.as_ref().map(ValueJson))
    });
    let sure = unknown.members().map(|list| list.sure().map(|(_, it)| ValueJson(it)).collect_vec());
    let undecided = unknown.members().map(PartialList::undecided);
    object.with_some("bounds", bounds).with_some("sure", sure).with_some("undecided", undecided)
}

pub(super) fn json_text(value: &Value) -> String {
    serde_json::to_string(&ValueJson(value)).unwrap_or_default()
}

/// Numbers are exact unless they have no finite decimal. An unknown field is left out, and an
/// unknown element is null.
struct ValueJson<'a>(&'a Value);

impl Serialize for ValueJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        with_stack(|| match self.0 {
            Value::Null | Value::Unknown(_) => serializer.serialize_unit(),
            Value::Bool(flag) => serializer.serialize_bool(*flag),
            number @ (Value::Decimal(_) | Value::Ratio(_)) => match number.to_string() {
                fraction if fraction.contains('/') => serializer
                    .serialize_f64(number.number().map_or(f64::NAN, |number| number.to_f64())),
                decimal => {
                    RawValue::from_string(decimal).map_err(S::Error::custom)?.serialize(serializer)
                }
            },
            Value::Text(text) => serializer.serialize_str(text),
            Value::Time(time) => serializer.collect_str(time),
            Value::Duration(duration) => serializer.collect_str(duration),
            Value::List(items) | Value::Tuple(items) => {
                serializer.collect_seq(items.iter().map(ValueJson))
            }
            Value::Record(record) => {
                let mut map = serializer.serialize_map(None)?;
                let mut known =
                    record.fields().filter(|(_, value)| !matches!(value, Value::Unknown(_)));
                known
                    .try_for_each(|(key, value)| map.serialize_entry(&**key, &ValueJson(value)))?;
                map.end()
            }
        })
    }
}
