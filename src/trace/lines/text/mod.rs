//! Any other log in lines: a time and a level at the head of each record, and then its message.
//!
//! There is no list of programs' layouts. The first lines show where this file has its time and
//! whether it has levels, and only what most of them agree on is believed.

mod head;
mod labels;
mod others;
mod tokens;

use std::sync::Arc;

use itertools::Itertools;

use self::head::{Head, HeadRules, TimeKind, When};
use self::labels::Labels;
use self::others::OtherFormats;
use super::fields::Fields;
use super::fit::{Fit, Learnt};
use super::stack_traces::{StackTrace, first_stray, is_indented};
use super::{LineFormat, Misfit, Role};
use crate::trace::csv::Dialect;
use crate::trace::flaws::Flaw;
use crate::trace::job::Job;
use crate::value::{Stamp, Suffixes, Value};

/// How much of a line's start shows that it was meant to be a time.
const OPENING: usize = 10;

/// These are no part of the message above, though they have no head.
const GO_CRASHES: [&str; 2] = ["panic: ", "fatal error: "];

const STRAY_LINE: Flaw = Flaw { noun: "record", fate: "given a further line that has no time" };

/// The reader of plain text, with what it has learnt of one file.
struct TextLog {
    rules: HeadRules,
    labels: Labels,
    /// Every record starts with a time, so any other line goes on from the one above.
    is_timed: bool,
    /// The outline of the start of a timed line, to know one that was cut off or garbled.
    opening: Option<Vec<u8>>,
    /// So many lines have no time that they may be records of another kind.
    is_mostly_continued: bool,
    has_indented_records: bool,
    /// A head takes two lines, as in `java.util.logging`.
    has_levels_below: bool,
    others: OtherFormats,
}

pub fn learn(lines: &[&str], job: &Job) -> Learnt {
    let log = TextLog::of(lines, job);
    let fit = if log.is_timed || log.rules.has_levels { Fit::Heads } else { Fit::None };
    Learnt { format: Arc::new(log), fit }
}

pub fn has_times(lines: &[&str], job: &Job) -> bool {
    TextLog::of(lines, job).is_timed
}

/// Whether this table's delimiter cuts through a log's lines, and its header is one of them.
pub fn splits_heads(dialect: &Dialect) -> bool {
    let header = dialect.header.join(&char::from(dialect.delimiter).to_string());
    let head = HeadRules::lenient(None).read(&header);
    let has_sentence = dialect.header.iter().any(|cell| cell.contains(' '));
    let cuts_a_time = |row: &String| {
        let stamp = Stamp::starting(row.trim_start_matches('['), Suffixes::Left);
        stamp.is_some_and(|(_, length)| {
            row[..length].contains(char::from(dialect.delimiter))
                && row[length..].starts_with([' ', ']'])
        })
    };
    head.time.is_some()
        || head.level.is_some() && has_sentence
        || dialect.first_row.iter().any(cuts_a_time)
}

impl TextLog {
    fn of(lines: &[&str], job: &Job) -> Self {
        let starts = possible_starts(lines);
        let rules = HeadRules::learn(lines, &starts, job.options.time_rules.format.clone());
        let heads = lines.iter().map(|line| (*line, rules.read(line))).collect_vec();
        let timed = heads.iter().filter(|(_, head)| head.time.is_some()).collect_vec();
        let is_timed = rules.place.is_some();
        let is_headed =
            |head: &Head| if is_timed { head.time.is_some() } else { head.level.is_some() };
        // With no level, nothing shows where a head ends and what a status or an id starts.
        let rests = heads
            .iter()
            .filter(|(_, head)| rules.has_levels && is_headed(head) && !head.is_complete);
        let levels_below = heads.iter().tuple_windows().filter(|((_, upper), (_, lower))| {
            upper.time.is_some()
                && upper.level.is_none()
                && lower.time.is_none()
                && lower.level.is_some()
        });
        let first = timed.first().filter(|_| rules.place == Some(0));
        Self {
            labels: Labels::learn(
                rests.map(|(line, head)| &line[head.end..]).collect(),
                job.is_followed,
            ),
            opening: first.map(|(line, _)| outline(line).collect()),
            is_mostly_continued: is_timed && timed.len() * 2 < starts.len() && starts.len() > 20,
            has_levels_below: levels_below.count() * 3 > timed.len() * 2,
            others: OtherFormats::new(job),
            has_indented_records: lines.first().is_some_and(|line| is_indented(line)),
            is_timed,
            rules,
        }
    }

    /// Such a line may be a record that lost its head, which a claim would then not count.
    fn note_stray_line(&self, record: &str, fields: &mut Fields) {
        let below = record.split('\n').skip(1 + usize::from(self.has_levels_below));
        if let Some(stray) = first_stray(below).filter(|_| !self.is_mostly_continued) {
            let line = fields.line;
            fields.flaws().note(STRAY_LINE, line, || {
                format!("{} is taken to be part of its message", Value::from(stray).brief(60))
            });
        }
    }

    fn is_damaged_head(&self, line: &str) -> bool {
        let is_alike =
            |opening: &Vec<u8>| outline(line).zip(opening).all(|(own, usual)| own == *usual);
        line.len() >= OPENING / 2 && self.opening.as_ref().is_some_and(is_alike)
    }
}

/// The lines that do not look like part of a stack trace. Go's has a function before each indented file.
fn possible_starts<'t>(lines: &[&'t str]) -> Vec<&'t str> {
    let (mut stack_trace, mut was_continued) = (StackTrace::default(), false);
    let may_start = |(place, line): &(usize, &&str)| {
        let is_continued = stack_trace.continues(line);
        let is_frame = was_continued
            && !line.contains(' ')
            && lines.get(place + 1).is_some_and(|it| is_indented(it));
        was_continued = is_continued;
        !is_continued && !is_frame
    };
    let starts = lines.iter().enumerate().filter(may_start).map(|(_, line)| *line).collect_vec();
    if starts.is_empty() { lines.to_vec() } else { starts }
}

/// The start of a line, with all digits alike and all letters alike.
fn outline(line: &str) -> impl Iterator<Item = u8> {
    line.bytes().take(OPENING).map(|byte| match byte {
        b'0'..=b'9' => b'0',
        _ if byte.is_ascii_alphabetic() => b'a',
        _ => byte,
    })
}

impl LineFormat for TextLog {
    fn title(&self) -> &'static str {
        "text"
    }

    fn role(&self, line: &str, looks_continued: bool) -> Role {
        if line.starts_with("--------- beginning of ") {
            return Role::Comment;
        }
        let head = self.rules.read(line);
        // A level with no time must not vanish into the record above, whose level is another.
        let is_record = head.time.is_some()
            || head.level.is_some()
                && !(looks_continued && self.is_timed)
                && !self.has_levels_below
            || GO_CRASHES.iter().any(|start| line.starts_with(start))
            || self.others.of(line).is_some()
            || self.is_damaged_head(line)
            || !self.is_timed
                && (!looks_continued || self.has_indented_records && is_indented(line));
        if is_record { Role::Record } else { Role::Continuation }
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        let line = record.split('\n').next().unwrap_or_default();
        let mut head = self.rules.read(line);
        if head.time.is_none() && self.others.parse(line, record, fields) {
            return Ok(());
        }
        if let Some(below) = record.split('\n').nth(1).filter(|_| self.has_levels_below) {
            head.level = self.rules.read(below).level;
        }
        match &head.time {
            Some(When::Written(stamp, text)) => fields.push_time(stamp, text),
            Some(When::Counted(time)) => fields.push_instant(Ok(*time)),
            None => fields.push_prefix_time(),
        }
        head.level.inspect(|level| fields.push("level", *level));
        let start = match head.end {
            0 => 0,
            end if head.is_complete => end,
            end => line.len() - self.labels.strip(&line[end..]).len(),
        };
        fields.push_text("message", record[start..].trim_ascii_end());
        fields.push("text", record);
        if self.is_timed && line.len() < record.len() {
            self.note_stray_line(record, fields);
        }
        Ok(())
    }

    fn remark(&self) -> Option<String> {
        let remark = match (self.rules.place, self.rules.kind) {
            (None, _) if self.rules.format.is_some() => {
                "no line starts with a time in that `--time-format`"
            }
            (None, _) => {
                "no time is found at the head of its lines; \
                 name one with `--time-format`, or with `--pattern '… {time:time} {message}'`"
            }
            (_, TimeKind::BareCount) => {
                "the number at the head of each line is taken to be a time since 1970"
            }
            _ if self.is_mostly_continued => {
                "most lines have no time, and are taken to go on from the line above"
            }
            _ => return None,
        };
        Some(remark.to_owned())
    }
}
