//! Puts lines together into records: a partial line with its rest, a stack trace with its message.
//!
//! Containers write at the same time, so a record may go on after other sources' lines. Records come
//! out in the order of their first lines, each once nothing more can be added to it.

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::HashMap;

use super::learn::{LineReader, format_of};
use super::stack_traces::StackTrace;
use super::wrappers::{Prefix, Source, Unwrapped};
use super::{LineFormat, Misfit, Role};
use crate::diagnostic::Error;
use crate::trace::bytes::Chunks;
use crate::trace::job::Job;
use crate::trace::sifting::Piece;
use crate::value::SECOND;

/// A record is closed once so many later ones have started, so that a quiet source holds up no other.
const MOST_WAITING: usize = 10_000;
const LOST_BYTES: &str = "it has zero bytes, as a crash leaves where lines were lost";
const NO_REST: &str = "it is marked as partial, and its rest is missing";

/// One record, ready to be parsed.
pub struct Entry {
    pub text: String,
    pub line: u32,
    pub prefix: Prefix,
    pub format: Result<Arc<dyn LineFormat>, Misfit>,
}

/// Records in a row, which one thread parses together.
pub struct Entries(pub Vec<Entry>);

impl Piece for Entries {
    fn first_line(&self) -> u32 {
        self.0.first().map_or(0, |entry| entry.line)
    }
}

/// The records of a file, each with all of its lines.
pub struct Records<'r, 'c> {
    chunks: &'r mut Chunks<'c>,
    reader: &'r LineReader,
    job: &'r Job<'r>,
    joiner: Joiner,
}

/// Takes lines as they come, and holds each record for as long as it may go on.
#[derive(Default)]
pub struct Joiner {
    writers: HashMap<Source, Writer>,
    queue: Queue,
    /// The lines that go on with a record which was taken early.
    pub stragglers: Vec<u32>,
}

/// The records that are yet to be handed out. Each has a number, which counts all before it.
#[derive(Default)]
struct Queue {
    entries: VecDeque<Entry>,
    first: usize,
}

/// Where one source stands.
#[derive(Default)]
struct Writer {
    format: Option<Arc<dyn LineFormat>>,
    /// Whether a line of the file itself named that format.
    is_directed: bool,
    /// Whether its latest record was taken without waiting for the next.
    was_hurried: bool,
    /// The number of its latest record.
    open: Option<usize>,
    /// The blank lines since then, which are part of that record only if it goes on.
    blank_lines: usize,
    stack_trace: StackTrace,
    /// The start of a line whose rest is yet to come.
    partial: Option<(String, u32, Prefix)>,
}

impl<'r, 'c> Records<'r, 'c> {
    pub fn new(chunks: &'r mut Chunks<'c>, reader: &'r LineReader, job: &'r Job<'r>) -> Self {
        Self { chunks, reader, job, joiner: Joiner::default() }
    }
}

impl Joiner {
    pub fn add(&mut self, mut text: &str, line: u32, reader: &LineReader, job: &Job) {
        if let Some(after) = after_lost_bytes(text) {
            self.queue.push_unreadable(LOST_BYTES, line);
            self.writers.values_mut().for_each(|writer| writer.open = None);
            text = after;
        }
        let Some(Unwrapped { prefix, payload, is_partial }) = reader.wrappers.split(text) else {
            if !text.trim().is_empty() {
                self.queue.push_unreadable("expected a time, a stream and `F` or `P`", line);
            }
            return;
        };
        let writer = self.writers.entry(prefix.source.clone()).or_default();
        if is_partial {
            return writer.partial.get_or_insert((String::new(), line, prefix)).0.push_str(payload);
        }
        let (text, line, prefix) = match writer.partial.take() {
            Some((start, line, prefix)) => (start + payload, line, prefix),
            None => (payload.to_owned(), line, prefix),
        };
        if text.trim_ascii().is_empty() {
            writer.blank_lines += 1;
            return;
        }
        let format =
            writer.format.get_or_insert_with(|| match reader.formats.get(&prefix.source) {
                Some(learnt) => Arc::clone(&learnt.format),
                None => format_of(&[&text], reader.wrappers, &reader.learners, job).format,
            });
        let blank_lines = std::mem::take(&mut writer.blank_lines);
        let looks_continued = writer.stack_trace.continues(&text);
        // The lines of one record are written at once, which a wrapper's times can disprove.
        let is_near = |entry: &&mut Entry| match (entry.prefix.time, prefix.time) {
            (Some(start), Some(time)) => looks_continued || time.nanos() - start.nanos() < SECOND,
            _ => true,
        };
        match format.role(&text, looks_continued) {
            Role::Continuation
                if let Some(entry) = self.queue.open(writer.open).filter(is_near) =>
            {
                entry.text.extend(std::iter::repeat_n('\n', blank_lines + 1));
                entry.text.push_str(&text);
            }
            Role::Continuation if writer.was_hurried => self.stragglers.push(line),
            Role::Record | Role::Continuation => {
                writer.was_hurried = false;
                let format = Ok(Arc::clone(format));
                writer.open = Some(self.queue.push(Entry { text, line, prefix, format }));
            }
            Role::Comment => writer.open = None,
            Role::Directive(next) => (*format, writer.is_directed) = (next, true),
        }
    }

    /// For a reader that has learnt from more lines.
    pub fn forget_formats(&mut self) {
        self.writers.values_mut().filter(|it| !it.is_directed).for_each(|it| it.format = None);
    }

    pub fn held(&self) -> impl Iterator<Item = &Entry> {
        self.queue.entries.iter()
    }

    /// The first line that is in no record which was taken.
    pub fn first_held_line(&self) -> Option<u32> {
        let partial = self.writers.values().filter_map(|writer| Some(writer.partial.as_ref()?.1));
        self.held().map(|entry| entry.line).chain(partial).min()
    }

    /// The records that start before `line`, though they could still go on.
    pub fn take_early(&mut self, line: u32) -> Vec<Entry> {
        let end = self.queue.first + self.held().take_while(|entry| entry.line < line).count();
        for writer in self.writers.values_mut() {
            writer.was_hurried |= writer.open.take_if(|open| *open < end).is_some();
        }
        self.queue.take_before(end)
    }

    pub fn take_closed(&mut self) -> Vec<Entry> {
        let open = self.writers.values().filter_map(|writer| writer.open);
        let first_open = open.filter(|&number| self.queue.is_recent(number)).min();
        self.queue.take_before(first_open.unwrap_or(self.queue.end()))
    }

    pub fn take_all(&mut self) -> Vec<Entry> {
        let writers = self.writers.drain().map(|(_, writer)| writer);
        let mut cut_off: Vec<u32> = writers.filter_map(|writer| Some(writer.partial?.1)).collect();
        cut_off.sort_unstable();
        cut_off.into_iter().for_each(|line| self.queue.push_unreadable(NO_REST, line));
        self.queue.take_before(self.queue.end())
    }
}

/// What follows a run of zeros. A few of them inside a line are only binary data that was logged.
fn after_lost_bytes(line: &str) -> Option<&str> {
    const RUN: &str = "\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";
    memchr::memchr(0, line.as_bytes())?;
    let after = line.rsplit_once(RUN).map(|(_, after)| after).or(line.strip_prefix('\0'))?;
    Some(after.trim_start_matches('\0'))
}

impl Iterator for Records<'_, '_> {
    type Item = Result<Entries, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.chunks.next() {
            Some(chunk) => Some(chunk.map(|chunk| {
                for (text, line) in chunk.lines() {
                    self.joiner.add(text, line, self.reader, self.job);
                }
                Entries(self.joiner.take_closed())
            })),
            None => {
                Some(self.joiner.take_all()).filter(|rest| !rest.is_empty()).map(Entries).map(Ok)
            }
        }
    }
}

impl Queue {
    fn end(&self) -> usize {
        self.first + self.entries.len()
    }

    fn is_recent(&self, number: usize) -> bool {
        number + MOST_WAITING >= self.end()
    }

    fn open(&mut self, number: Option<usize>) -> Option<&mut Entry> {
        let number = number.filter(|&number| self.is_recent(number))?;
        self.entries.get_mut(number.checked_sub(self.first)?)
    }

    /// Gives its number.
    fn push(&mut self, entry: Entry) -> usize {
        self.entries.push_back(entry);
        self.end() - 1
    }

    fn push_unreadable(&mut self, misfit: &'static str, line: u32) {
        self.push(Entry {
            text: String::new(),
            line,
            prefix: Prefix::default(),
            format: Err(misfit.into()),
        });
    }

    fn take_before(&mut self, end: usize) -> Vec<Entry> {
        let count = end - std::mem::replace(&mut self.first, end);
        self.entries.drain(..count).collect()
    }
}
