//! A notebook as one document: its prose, cells, results, trees and timelines.

mod html;
mod jupyter;
mod markdown;
mod rows;
mod svg;

use std::sync::Arc;

pub use html::html;
pub use jupyter::jupyter;
pub use markdown::markdown;
pub use rows::{csv, json_lines};

use super::page::{Layout, Page, visible};
use super::{problems, results};
use crate::diagnostic::{Error, Watch};
use crate::explain::Branch;
use crate::session::{Cell, EventVerdict, Outcome, Session};
use crate::value::{Origin, Value, Verdict};

const LAYOUT: Layout =
    Layout { width: 96, wraps: false, has_styles: true, shows_trees: false, shows_metrics: false };

/// A notebook with all that an export shows of it.
pub struct Document {
    title: String,
    entries: Vec<Entry>,
    /// The prose after the last cell.
    closing: String,
}

/// One cell of a document.
struct Entry {
    /// Markdown, without its comment marks.
    prose: String,
    outcome: Arc<Outcome>,
    trees: Vec<(Option<String>, Branch)>,
    timeline: Vec<Slice>,
}

/// Events that follow each other, drawn as one. It has the worst of their verdicts.
struct Slice {
    verdict: Option<Verdict>,
    /// The place of its first event with that verdict.
    origin: Option<Origin>,
    events: usize,
}

impl Document {
    /// As a saved session would have it: without the cells that failed.
    pub fn of(session: &Session, title: &str) -> Result<Self, Error> {
        let (mut entries, mut prose) = (Vec::new(), String::new());
        for cell in session.notebook.cells().iter() {
            prose += &cell.prose;
            if Self::keeps(cell) {
                let entry = Entry::of(&cell.outcome, Some(cell), &session.watch)?;
                entries.push(Entry { prose: uncommented(&std::mem::take(&mut prose)), ..entry });
            }
        }
        Ok(Self {
            title: visible(title),
            entries,
            closing: uncommented(&(prose + session.notebook.trailing_prose())),
        })
    }

    pub fn keeps(cell: &Cell) -> bool {
        cell.outcome.reply.is_ok() || cell.is_from_file()
    }
}

/// What a cell gave, as HTML for a page that is someone else's.
pub fn html_fragment(
    outcome: &Arc<Outcome>,
    cell: Option<&Cell>,
    watch: &Watch,
) -> Result<String, Error> {
    Entry::of(outcome, cell, watch).map(|entry| html::fragment(&entry))
}

impl Entry {
    fn of(outcome: &Arc<Outcome>, cell: Option<&Cell>, watch: &Watch) -> Result<Self, Error> {
        let has_verdict = outcome.answer().is_some_and(|answer| {
            answer.is_trial || matches!(answer.value, Value::Bool(_) | Value::Unknown(_))
        });
        let parts = cell
            .filter(|_| has_verdict)
            .map(|cell| Ok::<_, Error>((cell.trees(watch)?, cell.timeline(watch)?)));
        let (trees, moments) = match parts {
            Some(Err(error)) if error.is_stop() => return Err(error),
            parts => parts.and_then(Result::ok).unwrap_or_default(),
        };
        Ok(Self {
            prose: String::new(),
            outcome: Arc::clone(outcome),
            trees,
            timeline: sliced(&moments),
        })
    }

    fn output(&self) -> Page {
        let mut page = problems(&self.outcome, LAYOUT);
        page.append(results(&self.outcome, LAYOUT));
        page
    }
}

fn uncommented(prose: &str) -> String {
    let text = |line| {
        str::trim_start(line)
            .strip_prefix('#')
            .map_or("", |text| text.strip_prefix(' ').unwrap_or(text))
    };
    prose.lines().map(|line| visible(text(line)) + "\n").collect::<String>().trim().to_owned()
}

fn sliced(moments: &[EventVerdict]) -> Vec<Slice> {
    const MOST_SLICES: usize = 90;
    let badness = |verdict| {
        [Some(Verdict::False), Some(Verdict::Unknown), Some(Verdict::True), None]
            .iter()
            .position(|&each| each == verdict)
    };
    let slices = moments.chunks(moments.len().div_ceil(MOST_SLICES).max(1)).filter_map(|events| {
        let worst = events.iter().min_by_key(|moment| badness(moment.verdict))?;
        Some(Slice { verdict: worst.verdict, origin: worst.origin.clone(), events: events.len() })
    });
    slices.collect()
}
