//! A format of one's own: the template of `--pattern`, or the named groups of `--regex`.

use std::ops::Range;
use std::sync::Arc;

use fancy_regex::Regex;

use super::fields::Fields;
use super::{LineFormat, Misfit, Role};
use crate::template::{Capture, HoleKind, Template};
use crate::trace::job::Job;
use crate::value::{TimeRules, Value};

/// What every line is to follow.
#[derive(Debug)]
pub enum Pattern {
    Template(Template),
    Regex(Regex),
}

/// A field's name, its kind, and where in the line it is, if it took part.
type Found<'p> = Vec<(&'p str, HoleKind, Option<Range<usize>>)>;

impl Pattern {
    fn find(&self, line: &str, rules: &TimeRules) -> Result<Found<'_>, Misfit> {
        const MISS: &str = "it does not match the pattern";
        match self {
            Self::Template(template) => {
                let captures =
                    template.fields().iter().zip(template.find(line, rules).ok_or(MISS)?);
                Ok(captures
                    .map(|(name, Capture { kind, bytes })| (&**name, kind, Some(bytes)))
                    .collect())
            }
            Self::Regex(regex) => {
                let captures =
                    regex.captures(line).map_err(|_| "the pattern backtracks too much")?;
                let captures = captures.ok_or(MISS)?;
                let group =
                    |name| (name, HoleKind::Plain, captures.name(name).map(|it| it.range()));
                Ok(regex.capture_names().flatten().map(group).collect())
            }
        }
    }
}

/// A pattern, with the rules that its holes for times are read by.
pub struct OwnFormat {
    pattern: Arc<Pattern>,
    rules: TimeRules,
}

impl OwnFormat {
    pub fn of(job: &Job) -> Option<Self> {
        let pattern = job.options.pattern.clone()?;
        Some(Self { pattern, rules: job.options.time_rules.clone() })
    }
}

impl LineFormat for OwnFormat {
    fn title(&self) -> &'static str {
        "the pattern"
    }

    fn role(&self, line: &str, looks_continued: bool) -> Role {
        match looks_continued && self.pattern.find(line, &self.rules).is_err() {
            true => Role::Continuation,
            false => Role::Record,
        }
    }

    fn parse(&self, record: &str, fields: &mut Fields) -> Result<(), Misfit> {
        let line = record.split('\n').next().unwrap_or_default();
        let mut is_all_kept = line.len() == record.len();
        for (name, kind, bytes) in self.pattern.find(line, &self.rules)? {
            let Some(bytes) = bytes else {
                fields.push(name, Value::Null);
                continue;
            };
            let text = &line[bytes.clone()];
            match kind {
                // The lines that go on from this one go on from its last field.
                HoleKind::Plain if bytes.end == line.len() && !bytes.is_empty() => {
                    fields.push_text(name, &record[bytes.start..]);
                    is_all_kept = true;
                }
                HoleKind::Plain | HoleKind::Word => fields.push_text(name, text),
                HoleKind::Time
                    if name == "time"
                        && let Some(stamp) = self.rules.stamp(text) =>
                {
                    fields.push_time(&stamp, text);
                }
                // As text it can still be completed from the lines around it.
                HoleKind::Time if self.rules.parse(text).is_err() => fields.push(name, text),
                _ => fields.push(name, kind.value(text, &self.rules)),
            }
        }
        if !is_all_kept && !fields.has("text") {
            fields.push("text", record);
        }
        Ok(())
    }
}
