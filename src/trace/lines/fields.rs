//! The event that a line format is filling in. Each thread has one, and uses it for every record.

use std::mem::replace;

use super::wrappers::Prefix;
use crate::trace::builder::Builder;
use crate::trace::flaws::Flaws;
use crate::trace::job::Job;
use crate::trace::json::Parser;
use crate::trace::keys::{KeyTrie, Keys};
use crate::trace::projection::{Selector, Treatment};
use crate::trace::scalars::{is_number, is_surely_short};
use crate::trace::times::UNREADABLE_TIME;
use crate::value::{Code, Day, Record, Stamp, Time, Unknown, Value, is_same_text};

/// The keys and values of the record being read.
pub struct Fields<'a> {
    /// For values in JSON. Its builder makes the records of every format, and keeps their flaws.
    pub json: Parser<'a>,
    pub line: u32,
    trie: KeyTrie,
    keys: Keys,
    values: Vec<Value>,
    /// The event's time, where no field holds all of it. See [`crate::value::Record::hidden`].
    pub hidden: Option<Value>,
    /// The time that a wrapper gave the line, until a field has taken it.
    prefix_time: Option<Time>,
    /// Stands in `time` until the file's years and order of day and month are known.
    unsettled: Unknown,
    last_time_text: String,
    /// What that means, unless it depends on anything around it.
    last_time: Option<Time>,
    selector: Option<Selector<'a>>,
    mode: Mode,
}

/// How much of a record is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Whole,
    Skimming,
    /// It was being skimmed, and has to be read again.
    Spoiled,
}

impl<'a> Fields<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self {
            json: Parser::new(job),
            line: 0,
            trie: KeyTrie::new(),
            keys: Keys::InTrie(KeyTrie::root(0)),
            values: Vec::new(),
            hidden: None,
            prefix_time: None,
            unsettled: Unknown::because(Code::NoData, "the time is written with no full date"),
            last_time_text: String::new(),
            last_time: None,
            selector: job.options.projection.as_ref().map(|it| Selector::new(it, |_| false)),
            mode: Mode::Whole,
        }
    }

    pub fn job(&self) -> &'a Job<'a> {
        self.json.builder.job
    }

    pub fn builder(&mut self) -> &mut Builder<'a> {
        &mut self.json.builder
    }

    pub fn flaws(&mut self) -> &mut Flaws {
        &mut self.json.builder.flaws
    }

    /// Forgets what is left of a record that did not fit.
    #[inline]
    pub(super) fn start(&mut self, line: u32, prefix_time: Option<Time>) {
        self.values.clear();
        *self.flaws() = Flaws::default();
        self.keys = Keys::InTrie(KeyTrie::root(0));
        (self.line, self.hidden, self.prefix_time) = (line, None, prefix_time);
    }

    /// For a record with no fields yet. It has none again unless `fill` succeeds.
    pub fn attempt(&mut self, fill: impl FnOnce(&mut Self) -> bool) -> bool {
        let (line, prefix_time) = (self.line, self.prefix_time);
        let is_filled = fill(self);
        if !is_filled {
            self.start(line, prefix_time);
        }
        is_filled
    }

    /// The event that `parse` fills in, with only the fields of the job's projection. `None` if it
    /// has to be read whole.
    #[inline]
    pub(super) fn skim(
        &mut self,
        line: u32,
        parse: impl FnOnce(&mut Self) -> bool,
    ) -> Option<Value> {
        self.selector.as_ref()?;
        self.start(line, None);
        self.mode = Mode::Skimming;
        let is_parsed = parse(self);
        let (Mode::Skimming, &Keys::InTrie(node), true) =
            (replace(&mut self.mode, Mode::Whole), &self.keys, is_parsed)
        else {
            return None;
        };
        let decision = self.selector.as_mut()?.at(node, &mut self.trie, &mut self.json.builder);
        Some(
            Record::build(decision.shape.clone()?, &mut self.values, line, self.hidden.take())
                .into(),
        )
    }

    /// Adds a key, and says what is to become of its value.
    #[inline(always)]
    fn push_key(&mut self, key: &str) -> Treatment {
        self.trie.push_bare(&mut self.keys, key);
        match (self.mode, &mut self.selector, &self.keys) {
            (Mode::Skimming, Some(selector), &Keys::InTrie(node)) => {
                selector.at(node, &mut self.trie, &mut self.json.builder).treatment
            }
            _ => Treatment::Keep,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, key: &str, value: impl Into<Value>) {
        if self.push_key(key) != Treatment::Skip {
            self.values.push(value.into());
        }
    }

    /// Null if there is none.
    #[inline(always)]
    pub fn push_count(&mut self, key: &str, count: Option<i64>) {
        match count {
            Some(count) => self.push(key, count),
            None => self.push(key, Value::Null),
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.trie.contains(&self.keys, key)
    }

    /// How many of its keys are the same as an earlier one.
    #[inline]
    pub fn repeated_keys(&mut self) -> usize {
        self.trie.repeats(&self.keys, &mut self.json.builder)
    }

    pub fn last_mut(&mut self) -> Option<&mut Value> {
        if self.mode == Mode::Skimming {
            self.mode = Mode::Spoiled;
        }
        self.values.last_mut()
    }

    #[inline(always)]
    pub fn push_text(&mut self, key: &str, text: &str) {
        match self.push_key(key) {
            Treatment::Skip => {}
            treatment => self.add_text(text, treatment),
        }
    }

    #[inline]
    fn add_text(&mut self, text: &str, treatment: Treatment) {
        let builder = &mut self.json.builder;
        match treatment {
            Treatment::Skip => {}
            Treatment::Keep => self.values.push(builder.text(text, self.line)),
            Treatment::KeepAsTime => self.values.push(builder.time_or_text(text, self.line)),
        }
    }

    /// Where a dash says that there is nothing.
    #[inline(always)]
    pub fn push_text_or_null(&mut self, key: &str, text: &str) {
        if text == "-" { self.push(key, Value::Null) } else { self.push_text(key, text) }
    }

    /// A number, `true` or `false` as JSON spells them, or else text.
    #[inline]
    pub fn push_scalar(&mut self, key: &str, text: &str) {
        let (job, treatment) = (self.job(), self.push_key(key));
        let value = match text {
            // Only an overlong number is worth a warning.
            _ if treatment == Treatment::Skip && text.len() < 6 => return,
            _ if job.is_redaction(text) || job.is_text_column(key) => {
                return self.add_text(text, treatment);
            }
            "true" | "false" => (text == "true").into(),
            _ if !is_number(text) => return self.add_text(text, treatment),
            _ if treatment == Treatment::Skip && is_surely_short(text) => return,
            _ => self.json.builder.number(text, self.line),
        };
        if treatment != Treatment::Skip {
            self.values.push(value);
        }
    }

    /// A value for a list.
    pub fn scalar_or_null(&mut self, text: &str, is_text: bool) -> Value {
        match text {
            "-" => Value::Null,
            _ if !is_text && is_number(text) => self.json.builder.number(text, self.line),
            _ => text.into(),
        }
    }

    /// The field `time`, from a stamp that was written as `text`.
    #[inline]
    pub fn push_time(&mut self, stamp: &Stamp, text: &str) {
        // A container's runtime knows the zone and the year, where the program may not say them.
        if self.prefix_time.is_some() && (!stamp.has_zone() || stamp.year.is_none()) {
            return self.push_prefix_time();
        }
        if stamp.lacks_date() || matches!(stamp.day, Day::Numbered { .. }) {
            self.hidden = Some(text.into());
            return self.push("time", self.unsettled.clone());
        }
        let time = self.job().options.time_rules.instant(stamp, text);
        self.push_instant(time);
    }

    /// As [`Self::push_time`], if the whole of `text` is a time. Many lines in a row have the same.
    #[inline]
    pub fn push_spelled_time(&mut self, text: &str) -> Option<()> {
        match self.last_time {
            Some(time) if is_same_text(&self.last_time_text, text) => {
                self.prefix_time = None;
                self.push("time", time);
            }
            _ => {
                let stamp = Stamp::spelled(text)?;
                let is_complete = stamp.has_zone() && matches!(stamp.day, Day::Known { .. });
                let rules = &self.job().options.time_rules;
                self.last_time = is_complete.then(|| rules.instant(&stamp, text).ok()).flatten();
                text.clone_into(&mut self.last_time_text);
                self.push_time(&stamp, text);
            }
        }
        Some(())
    }

    #[inline]
    pub fn push_instant(&mut self, time: Result<Time, Unknown>) {
        self.prefix_time = None;
        let time = time.map_err(|why| {
            let line = self.line;
            self.flaws().note(UNREADABLE_TIME, line, || why.causes());
            self.job().unknown(Code::TypeMismatch, line, why.causes())
        });
        self.push("time", time);
    }

    /// For a record that has no time of its own.
    pub fn push_prefix_time(&mut self) {
        if let Some(time) = self.prefix_time.take() {
            self.push("time", time);
        }
    }

    #[inline]
    pub(super) fn finish(&mut self, prefix: &Prefix) -> Value {
        let time = self.prefix_time.map(|time| ("time", time.into()));
        for (key, value) in time.into_iter().chain(prefix.fields()) {
            match self.has(key) {
                true => self.push(&format!("prefix_{key}"), value),
                false => self.push(key, value),
            }
        }
        let keys = replace(&mut self.keys, Keys::InTrie(KeyTrie::root(0)));
        self.trie.record(
            keys,
            &mut self.values,
            self.line,
            self.hidden.take(),
            &mut self.json.builder,
        )
    }
}
