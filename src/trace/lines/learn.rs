//! Learns from the first lines which wrappers a file has, and which format is under them.

use std::mem::take;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::fit::{Fit, Learn, Learnt, count_fitting};
use super::pattern::OwnFormat;
use super::wrappers::{Source, Wrappers};
use super::{LineFormat, json, text};
use crate::trace::bytes::Head;
use crate::trace::csv::Dialect;
use crate::trace::job::Job;

const SAMPLED_LINES: usize = 1_000;

/// The formats that a file's lines may be in.
#[derive(Clone)]
pub enum Learners {
    Given(Learn),
    FirstThatFits(Vec<Learn>),
}

/// The format that the options ask for, or else the first that fits.
pub(super) fn format_of(
    lines: &[&str],
    wrappers: Wrappers,
    learners: &Learners,
    job: &Job,
) -> Learnt {
    if let Some(own) = OwnFormat::of(job) {
        return Learnt { format: Arc::new(own), fit: Fit::Strict };
    }
    match learners {
        Learners::Given(learn) => learn(lines, job),
        Learners::FirstThatFits(others) => {
            let json = (wrappers != Wrappers::default()).then_some(json::learn as Learn);
            let mut each = json.iter().chain(others).map(|learn| learn(lines, job));
            each.find(|learnt| learnt.fit != Fit::None).unwrap_or_else(|| text::learn(lines, job))
        }
    }
}

/// All that is known of a file's lines before they are read.
pub struct LineReader {
    pub(super) wrappers: Wrappers,
    /// For a container that first writes after the head.
    pub(super) learners: Learners,
    /// For each container and stream in the head. A file with no wrapper has one source.
    pub(super) formats: IndexMap<Source, Learnt>,
}

impl LineReader {
    pub fn learn(head: &Head, learners: &Learners, job: &Job) -> Self {
        let whole_lines = head.text.rsplit_once('\n').filter(|_| !head.is_whole_file);
        let text = whole_lines.map_or(&*head.text, |(lines, _)| lines);
        let filled = text.lines().filter(|line| !line.trim().is_empty());
        let lines = filled.take(SAMPLED_LINES).collect_vec();
        let bare = || Self::under(Wrappers::default(), &lines, learners, job);
        let Some((wrappers, is_sure)) = Wrappers::of(&lines) else { return bare() };
        let unwrapped = Self::under(wrappers, &lines, learners, job);
        let is_right = match &OwnFormat::of(job) {
            // A pattern may have been written for the lines as they are in the file.
            Some(pattern) => {
                let payloads = lines.iter().filter_map(|line| Some(wrappers.split(line)?.payload));
                let inside = count_fitting(pattern, &payloads.collect_vec(), job).0;
                inside >= count_fitting(pattern, &lines, job).0
            }
            None => is_sure || unwrapped.wraps_logs(&lines, job),
        };
        if is_right { unwrapped } else { bare() }
    }

    fn under(wrappers: Wrappers, lines: &[&str], learners: &Learners, job: &Job) -> Self {
        let mut payloads: IndexMap<Source, (Vec<String>, String)> = IndexMap::new();
        for line in lines.iter().filter_map(|line| wrappers.split(line)) {
            let (whole, partial) = payloads.entry(line.prefix.source).or_default();
            partial.push_str(line.payload);
            whole.extend(
                (!line.is_partial).then(|| take(partial)).filter(|it| !it.trim().is_empty()),
            );
        }
        let learn = |(source, (lines, _)): (Source, (Vec<String>, _))| {
            let lines = lines.iter().map(String::as_str).collect_vec();
            (!lines.is_empty()).then(|| (source, format_of(&lines, wrappers, learners, job)))
        };
        let formats = payloads.into_iter().filter_map(learn);
        Self { wrappers, learners: learners.clone(), formats: formats.collect() }
    }

    /// Whether what is under a doubtful wrapper is a log in its own right, with its own times.
    fn wraps_logs(&self, lines: &[&str], job: &Job) -> bool {
        let payloads = lines.iter().filter_map(|line| Some(self.wrappers.split(line)?.payload));
        self.fit() == Fit::Strict || text::has_times(&payloads.collect_vec(), job)
    }

    pub fn fit(&self) -> Fit {
        self.formats.values().map(|learnt| learnt.fit).max().unwrap_or(Fit::None)
    }

    pub fn is_wrapped(&self) -> bool {
        self.wrappers != Wrappers::default()
    }

    /// Whether what would be a table's header is as much a line of a log as the rows are.
    pub fn starts_like_log(&self, dialect: &Dialect) -> bool {
        self.fit() == Fit::Heads && text::splits_heads(dialect)
    }

    pub(super) fn line_by_line(&self) -> Option<&Arc<dyn LineFormat>> {
        let (_, only) = self.formats.first().filter(|_| !self.is_wrapped())?;
        only.format.is_line_by_line().then_some(&only.format)
    }

    /// Such as `JSON Lines and text under Compose prefixes`.
    pub(super) fn title(&self) -> String {
        let formats =
            self.formats.values().map(|learnt| learnt.format.title()).unique().join(" and ");
        let formats = if formats.is_empty() { "text".to_owned() } else { formats };
        self.wrappers
            .title()
            .map_or(formats.clone(), |wrappers| format!("{formats} under {wrappers}"))
    }

    pub(super) fn remarks(&self) -> impl Iterator<Item = String> {
        let formats = self.formats.iter().filter(|(source, _)| !self.wrappers.speaks_for(source));
        formats.filter_map(|(_, learnt)| learnt.format.remark()).unique()
    }
}
