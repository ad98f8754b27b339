//! Chooses the field that has the events' time, once for a file, by what the fields hold.
//!
//! A name alone is not enough: `time` may be a latency, and `date` only the day.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::HashSet;
use itertools::Itertools;

use crate::cores::in_parts;
use crate::diagnostic::Warning;
use crate::trace::builder::line_of;
use crate::trace::job::Job;
use crate::value::{
    Clock, Counts, DateOrder, Day, FieldPath, Symbol, TimeField, TimeRules, USUAL_TIME_FIELDS,
    Value, is_compact_date,
};

/// Names that count only if the field holds dates, best first. Letter case, `_`, `-` and spaces
/// do not matter.
#[rustfmt::skip]
const OTHER_TIME_FIELDS: [&str; 30] = [
    "eventtime", "datetime", "t", "@t", "asctime", "time", "timeiso8601", "timelocal", "msec",
    "realtimetimestamp",                                                    // journald
    "requestreceivedtimestamp", "stagetimestamp", "lasttimestamp",          // Kubernetes
    "edgestarttimestamp", "eventtimestampms", "eventtimestamp",             // Cloudflare
    "time:timestamp", "completetimestamp", "starttimestamp",                // process mining
    "timestamp", "timemillis", "instant", "timeunixnano", "timegenerated", "timecreated",
    "logtime", "startutc", "starttime", "day", "prefixtime",
];
/// Those of Chrome's trace events, which count microseconds.
const CHROME_FIELDS: [&str; 3] = ["ph", "pid", "ts"];
const SAMPLED_EVENTS: usize = 1_000;

/// Where a file's times are, and what to tell the user of that.
#[derive(Clone)]
pub struct Choice {
    pub clock: Clock,
    /// Such as "time in `ts`".
    pub description: Option<String>,
    pub warning: Option<Warning>,
    /// The time is only a day or only a time of day, whose other half may be in a field of any name.
    pub may_be_split: bool,
    /// Later dates could still show whether the day or the month comes first.
    pub needs_all_dates: bool,
}

/// How well a value tells the time, worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Grade {
    Unreadable,
    TimeOfDay,
    /// Seconds from some start, or a latency.
    SmallCount,
    Date,
    Instant,
}

/// A field that may be the time, with the evidence for it.
struct Candidate {
    field: TimeField,
    /// That of most of its values.
    grade: Grade,
    /// How many of the sampled events have it.
    count: usize,
}

impl Choice {
    /// Whether both read every event's time in the same way, and say the same.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let gist = |choice: &Self| {
            let Self { clock, description, may_be_split, needs_all_dates, .. } = choice.clone();
            let is_usual =
                |name: &Symbol| rank(name).is_some_and(|it| it < USUAL_TIME_FIELDS.len());
            let passed_over = clock.passed_over.into_iter().filter(is_usual).collect_vec();
            (clock.fields, passed_over, clock.counts, description, may_be_split, needs_all_dates)
        };
        gist(self) == gist(other)
    }
}

pub fn choose(events: &[Value], job: &Job) -> Choice {
    choose_by(events, events, job)
}

/// `examples` must have the first of the `events` of each shape, in order.
pub fn choose_by(examples: &[Value], events: &[Value], job: &Job) -> Choice {
    let mut clock = job.file.given_clock.clone();
    let stride = events.len().div_ceil(SAMPLED_EVENTS).max(1);
    let with_time = |event| example_of(event).unwrap_or(event);
    let mut sample = events.iter().step_by(stride).map(with_time).collect_vec();
    let mut warning = None;
    if clock.fields.is_empty() {
        let (names, examples): (Vec<_>, Vec<_>) = time_like_names(examples).into_iter().unzip();
        sample.extend(examples.into_iter().filter(|_| stride > 1));
        let candidates = candidates(&names, &sample, &clock.rules);
        clock.fields = best_fields(&candidates, &sample);
        let is_chosen = |name: &Symbol| {
            clock
                .fields
                .iter()
                .any(|it| it.time_of_day.is_none() && it.path.steps() == [name.clone()])
        };
        clock.passed_over = names.into_iter().filter(|name| !is_chosen(name)).collect();
        warning = add_time_of_day(&mut clock, &sample, job);
    }
    let written = sample.iter().filter_map(|event| clock.written(event)).collect_vec();
    let grade = usual_grade(written.iter().map(|value| &**value), &clock.rules).0;
    clock.counts = counts(&clock, grade, &sample);
    let needs_all_dates =
        sample.iter().any(|it| matches!(day(&clock, it), Some(Day::Numbered { .. })));
    clock.rules.order = needs_all_dates.then(|| date_order(&clock, events)).flatten();
    let first_parts = sample.iter().filter_map(|event| clock.fields.first()?.path.find(event));
    let may_be_split = !clock.is_named
        && matches!(usual_grade(first_parts, &clock.rules).0, Grade::Date | Grade::TimeOfDay);
    let description = match clock.fields.is_empty() {
        false => Some(describe(&clock, grade)),
        true => first_with(Grade::Instant, &sample, &clock.rules)
            .first()
            .map(|name| format!("no time; `--time {name}` would give one")),
    };
    Choice { clock, description, warning, may_be_split, needs_all_dates }
}

/// Whether it has a field that could be the time, and that no event had when its file's clock was chosen.
pub fn has_new_name(event: &Value) -> bool {
    let Value::Record(record) = event else { return false };
    let Clock { fields, passed_over, is_named, .. } = record.clock();
    let is_chosen = |key: &Symbol| fields.iter().any(|it| it.path.steps().first() == Some(key));
    let mut new = record.keys().iter().filter(|key| !is_chosen(key) && !passed_over.contains(key));
    !is_named && new.any(|key| rank(key).is_some())
}

/// For an event whose time was read and not kept, one like it that has its own.
fn example_of(event: &Value) -> Option<&Value> {
    event.record().ok()?.shape().example()
}

/// Whether a field of this name could be the time, or show how to read that.
pub fn bears_on_time(name: &str) -> bool {
    rank(name).is_some() || CHROME_FIELDS.contains(&name)
}

/// The place of a name among those for a time. The usual ones come first.
fn rank(name: &str) -> Option<usize> {
    USUAL_TIME_FIELDS.iter().position(|usual| name.eq_ignore_ascii_case(usual)).or_else(|| {
        let letters = name.replace(['_', '-', ' '], "").to_ascii_lowercase();
        let place = OTHER_TIME_FIELDS.iter().position(|other| *other == letters)?;
        Some(USUAL_TIME_FIELDS.len() + place)
    })
}

/// Every such name that an event has, best first, with the first event that has it.
fn time_like_names(events: &[Value]) -> Vec<(Symbol, &Value)> {
    let parts = in_parts(events, |part| {
        let (mut shapes, mut names, mut found) =
            (HashSet::default(), HashSet::default(), Vec::new());
        for event in part {
            if let Value::Record(record) = event
                && shapes.insert(Arc::as_ptr(record.shape()))
            {
                let new =
                    record.keys().iter().filter(|key| names.insert(*key) && rank(key).is_some());
                found.extend(new.map(|key| (key.clone(), event)));
            }
        }
        found
    });
    let names = parts.into_iter().flatten().unique_by(|(name, _)| name.clone());
    names.sorted_by_key(|(name, _)| rank(name)).collect()
}

fn field_named(name: &Symbol) -> TimeField {
    TimeField { path: FieldPath::of(vec![name.clone()]), time_of_day: None }
}

fn candidates(names: &[Symbol], sample: &[&Value], rules: &TimeRules) -> Vec<Candidate> {
    let examine = |name: &Symbol| {
        let (grade, count) =
            usual_grade(sample.iter().filter_map(|event| event.field(name)), rules);
        let is_usual = rank(name).is_some_and(|rank| rank < USUAL_TIME_FIELDS.len());
        (is_usual || grade >= Grade::Date).then(|| Candidate {
            field: field_named(name),
            grade,
            count,
        })
    };
    names.iter().filter_map(examine).collect()
}

/// The best, and any as good that no event has beside it.
fn best_fields(candidates: &[Candidate], sample: &[&Value]) -> Vec<TimeField> {
    let best = candidates.iter().map(|candidate| candidate.grade).max();
    let rivals = candidates.iter().filter(|candidate| Some(candidate.grade) == best);
    let most = rivals.clone().map(|candidate| candidate.count).max().unwrap_or(0);
    let mut chosen: Vec<TimeField> = Vec::new();
    for rival in rivals.sorted_by_key(|rival| rival.count * 3 < most * 2) {
        let has = |event: &Value, field: &TimeField| field.path.find(event).is_some();
        let meets =
            |event: &&Value| has(event, &rival.field) && chosen.iter().any(|it| has(event, it));
        if !sample.iter().any(meets) {
            chosen.push(rival.field.clone());
        }
    }
    chosen
}

/// A day in one field and a time of day in another are one time. Either alone would mislead.
fn add_time_of_day(clock: &mut Clock, sample: &[&Value], job: &Job) -> Option<Warning> {
    let [field] = &mut clock.fields[..] else { return None };
    let (grade, _) = usual_grade(sample.iter().filter_map(|it| field.path.find(it)), &clock.rules);
    let (days, clocks) = match grade {
        Grade::Date => {
            (field.path.steps().to_vec(), first_with(Grade::TimeOfDay, sample, &clock.rules))
        }
        Grade::TimeOfDay => {
            (first_with(Grade::Date, sample, &clock.rules), field.path.steps().to_vec())
        }
        _ => return None,
    };
    let day = days.first()?;
    let time_of_day = clocks.iter().min_by_key(|name| rank(name).unwrap_or(usize::MAX))?;
    *field = TimeField { time_of_day: Some(field_named(time_of_day).path), ..field_named(day) };
    clock.passed_over.extend([day.clone(), time_of_day.clone()]);
    // Under any other name it could be a length of time, or a date of birth.
    let says = |name: &str, words: &[&str]| words.iter().any(|it| name.to_lowercase().contains(it));
    let is_clear = days.len() == 1
        && rank(day).is_some()
        && (rank(time_of_day).is_some()
            || clocks.len() == 1 && says(time_of_day, &["time of", "clock"]));
    let message = format!(
        "the time is taken to be split in `{day}` and `{time_of_day}`; `--time` names the fields"
    );
    (!is_clear).then(|| job.warning(sample.first().map_or(1, |it| line_of(it, 1)), message))
}

/// The fields of the first record whose values are mostly of this grade.
fn first_with(grade: Grade, sample: &[&Value], rules: &TimeRules) -> Vec<Symbol> {
    const EVENTS: usize = 20;
    let Some(first) = sample.iter().find_map(|event| event.record().ok()) else {
        return Vec::new();
    };
    let has_grade = |name: &&Symbol| {
        let values = sample.iter().take(EVENTS).filter_map(|event| event.field(name));
        // A number under any name is too weak a sign.
        let spelled = values.filter(|value| matches!(value, Value::Text(_) | Value::Time(_)));
        usual_grade(spelled, rules).0 == grade
    };
    first.keys().iter().filter(has_grade).cloned().collect()
}

/// The grade of most of the values that are there, and how many are there.
fn usual_grade<'v>(values: impl Iterator<Item = &'v Value>, rules: &TimeRules) -> (Grade, usize) {
    let counts = values.filter_map(|value| grade(value, rules)).counts();
    let total = counts.values().sum();
    let is_readable =
        |(grade, count): &(Grade, usize)| *grade != Grade::Unreadable && count * 10 >= total;
    let usual = counts
        .into_iter()
        .filter(is_readable)
        .min_by_key(|&(grade, count)| Reverse((count, grade)));
    (usual.map_or(Grade::Unreadable, |(grade, _)| grade), total)
}

fn grade(value: &Value, rules: &TimeRules) -> Option<Grade> {
    let stamp = match value {
        Value::Null => return None,
        // A reader of lines leaves an unknown where it has a time that it cannot settle yet.
        Value::Unknown(_) | Value::Time(_) => return Some(Grade::Instant),
        Value::Text(text) => rules.stamp(text),
        _ => None,
    };
    Some(match (stamp, whole_number(value)) {
        (Some(stamp), _) if stamp.day == Day::Absent => Grade::TimeOfDay,
        (Some(stamp), _) if stamp.time_of_day.is_none() => Grade::Date,
        (Some(_), _) => Grade::Instant,
        (None, Some(digits @ 0..100_000_000)) if is_compact_date(digits as u128) => Grade::Date,
        (None, Some(count)) if count < Clock::SMALL_COUNTS.into() => Grade::SmallCount,
        (None, Some(_)) => Grade::Instant,
        (None, None) if rules.read(value).is_ok() => Grade::Instant,
        (None, None) => Grade::Unreadable,
    })
}

fn whole_number(value: &Value) -> Option<i128> {
    matches!(value, Value::Decimal(_) | Value::Ratio(_)).then(|| value.number().ok()?.scaled(1))?
}

fn counts(clock: &Clock, grade: Grade, sample: &[&Value]) -> Counts {
    const MICROSECOND: i128 = 1_000;
    let is_chromes =
        |event: &&Value| CHROME_FIELDS.into_iter().all(|name| event.field(&name.into()).is_some());
    let numbers = sample.iter().filter_map(|it| whole_number(&*clock.written(it)?)).collect_vec();
    let is_date = |&number: &i128| number.try_into().is_ok_and(is_compact_date);
    if clock.rules.format.is_some() {
        Counts::BySize
    } else if clock.fields == [field_named(&"ts".into())] && sample.iter().any(is_chromes) {
        Counts::Of(MICROSECOND)
    } else if !numbers.is_empty() && numbers.iter().all(is_date) {
        Counts::CompactDates
    } else if grade >= Grade::Date {
        Counts::AmongDates
    } else {
        Counts::BySize
    }
}

fn day(clock: &Clock, event: &Value) -> Option<Day> {
    Some(clock.rules.stamp(clock.written(event)?.text().ok()?)?.day)
}

/// What the column proves, if none of its dates contradicts that.
fn date_order(clock: &Clock, events: &[Value]) -> Option<DateOrder> {
    let proofs = in_parts(events, |part| {
        part.iter().filter_map(|it| day(clock, it)?.order()).dedup().take(2).collect_vec()
    });
    proofs.into_iter().flatten().all_equal_value().ok()
}

fn describe(clock: &Clock, grade: Grade) -> String {
    let fields = clock.fields.iter().map(|field| format!("`{field}`")).join(" or ");
    let remark = match (clock.counts, grade, clock.rules.order) {
        (Counts::Of(_), ..) => ", as microseconds",
        (_, Grade::SmallCount, _) if clock.rules.format.is_none() => ", as seconds",
        (.., Some(DateOrder::DayFirst)) => ", day first",
        (.., Some(DateOrder::MonthFirst)) => ", month first",
        (_, Grade::Date, _) => ", as midnight",
        _ => "",
    };
    format!("time in {fields}{remark}")
}
