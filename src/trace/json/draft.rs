//! Lines of one cast, noted while a chunk is read, and then made into a [`Sheet`] a column at a time.
//!
//! In a column one value is like the next, so the processor guesses its branches right. What repeats
//! there is converted only once.

use std::sync::Arc;

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::skeleton::{Line, Span};
use super::source::{Content, Source};
use crate::trace::builder::Builder;
use crate::value::{Column, RecentTexts, Record, Shape, Sheet, ShortText, Time, Value};

/// So few lines take less room as records of their own.
const FEWEST_ROWS: usize = if cfg!(test) { 2 } else { 8 };
/// A column with more different values is taken to have ids or measurements.
const MOST_CODES: usize = 48;

/// The lines whose events are yet to be made.
pub struct Draft {
    sources: Box<[Source]>,
    rows: Vec<Row>,
    /// For each row, one for each source.
    spans: Vec<Span>,
    /// For each row, if its own time is among the sources.
    times: Option<Vec<Option<Time>>>,
}

/// Where a line is.
struct Row {
    /// That of its event, among those of the chunk.
    place: u32,
    line: u32,
}

/// One field of some rows, as it is written.
#[derive(Clone, Copy)]
struct Cells<'d> {
    rows: &'d [Row],
    spans: &'d [Span],
    times: &'d [Option<Time>],
    width: usize,
    slot: usize,
    content: Content,
    text: &'d str,
}

impl Draft {
    pub fn new(sources: Box<[Source]>) -> Self {
        let times = sources.iter().any(|it| it.content == Content::OwnTime).then(Vec::new);
        Self { sources, rows: Vec::new(), spans: Vec::new(), times }
    }

    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// For a line whose kept values all have spans.
    #[inline(always)]
    pub fn add(&mut self, spans: &[Span], time: Option<Time>, line: Line<'_>, place: usize) {
        self.spans.extend(self.sources.iter().map(|source| spans[source.place]));
        self.rows.push(Row { place: place as u32, line: line.number });
        if let Some(times) = &mut self.times {
            times.push(time);
        }
    }

    /// Puts each event in its place among `events`, and is then empty. `text` is the chunk's.
    pub fn finish(
        &mut self,
        shape: &Arc<Shape>,
        text: &str,
        builder: &mut Builder,
        events: &mut [Value],
    ) {
        if self.rows.is_empty() {
            // A log may go through many skeletons, each of which would keep room for a whole chunk.
            return *self = Self::new(std::mem::take(&mut self.sources));
        }
        let width = self.sources.len();
        for (part, rows) in self.rows.chunks(Sheet::MOST_ROWS).enumerate() {
            let first = part * Sheet::MOST_ROWS;
            let spans = &self.spans[first * width..];
            let times = self.times.as_ref().map_or(&[][..], |times| &times[first..]);
            let fields = self.sources.iter().enumerate().map(|(slot, source)| Cells {
                rows,
                spans,
                times,
                width,
                slot,
                content: source.content,
                text,
            });
            let mut put = |row: &Row, event| events[row.place as usize].fill(Value::Record(event));
            if rows.len() < FEWEST_ROWS {
                for (nth, row) in rows.iter().enumerate() {
                    let values = fields.clone().map(|cells| cells.value(nth, builder)).collect();
                    put(row, Record::new(Arc::clone(shape), values, row.line));
                }
            } else {
                let columns = fields.map(|cells| cells.column(builder)).collect();
                let lines = rows.iter().map(|row| row.line);
                let records = Sheet::records(Arc::clone(shape), columns, lines);
                rows.iter().zip(records).for_each(|(row, event)| put(row, event));
            }
        }
        self.rows.clear();
        self.spans.clear();
        self.times.iter_mut().for_each(Vec::clear);
    }
}

impl<'d> Cells<'d> {
    #[inline(always)]
    fn span(&self, row: usize) -> Span {
        self.spans[row * self.width + self.slot]
    }

    fn column(self, builder: &mut Builder) -> Column {
        let coded = match self.content {
            Content::Kind => Some((vec![0], Vec::new())),
            Content::Any => self.coded(),
            Content::Time | Content::OwnTime => None,
        };
        match coded {
            Some((firsts, _)) if firsts.len() == 1 => Column::constant(self.value(0, builder)),
            Some((firsts, codes)) => Column::coded(
                firsts.into_iter().map(|row| self.value(row, builder)).collect(),
                codes,
            ),
            None => {
                let mut values: Box<[Value]> = self.rows.iter().map(|_| Value::Null).collect();
                for (row, slot) in values.iter_mut().enumerate() {
                    self.store(row, slot, builder);
                }
                Column::plain(values)
            }
        }
    }

    /// The first row with each spelling, and which of those each row has. `None` if there are many.
    fn coded(self) -> Option<(Vec<usize>, Vec<u16>)> {
        let most = MOST_CODES.min(self.rows.len() / 2);
        let mut spellings = IndexSet::with_capacity_and_hasher(most + 1, FixedState::default());
        let (mut firsts, mut codes) = (Vec::new(), Vec::with_capacity(self.rows.len()));
        let mut recent = RecentTexts::new();
        for row in 0..self.rows.len() {
            let spelled = self.span(row).bytes(self.text);
            let code = recent.place_of(ShortText::of(spelled), || {
                let (code, is_new) = spellings.insert_full(spelled);
                firsts.extend(is_new.then_some(row));
                (code < most).then_some(code)
            });
            codes.push(code? as u16);
        }
        Some((firsts, codes))
    }

    fn value(&self, row: usize, builder: &mut Builder) -> Value {
        let mut value = Value::Null;
        self.store(row, &mut value, builder);
        value
    }

    #[inline(always)]
    fn store(&self, row: usize, slot: &mut Value, builder: &mut Builder) {
        let line = Line { text: self.text, start: 0, number: self.rows[row].line };
        let time = self.times.get(row).copied().flatten();
        self.content.store(self.span(row), line, time, slot, builder);
    }
}
