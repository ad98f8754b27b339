//! Lines of text tagged by meaning, and fitting them to a width.

use std::fmt;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::value::{Verdict, is_unprintable};

/// How many rows or elements of long output are drawn at a time.
pub(super) const PART: usize = if cfg!(test) { 2 } else { 512 };

/// What a piece of text means, from which its colour follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    /// The space between two columns of a table.
    Gutter,
    Faint,
    Strong,
    True,
    False,
    Unknown,
    Place,
    Keyword,
    Type,
    String,
    Number,
}

/// How wide the output is, and how much it shows.
#[derive(Clone, Copy)]
pub struct Layout {
    /// In columns. Values and tables are cut to it.
    pub width: usize,
    /// Whether sentences are broken to it too. In a pipe they stay whole, for `grep`.
    pub wraps: bool,
    /// False spares long output the work of highlighting.
    pub has_styles: bool,
    pub shows_trees: bool,
    pub shows_metrics: bool,
}

impl Default for Layout {
    fn default() -> Self {
        Self {
            width: 160,
            wraps: false,
            has_styles: true,
            shows_trees: false,
            shows_metrics: false,
        }
    }
}

/// One line, as pieces of text that each have a style.
#[derive(Clone, Debug, Default)]
pub struct Line(pub Vec<(Style, String)>);

/// Lines that are ready to be drawn.
#[derive(Clone, Debug, Default)]
pub struct Page(pub Vec<Line>);

/// With every character that is not plain text spelled out.
pub(super) fn visible(text: &str) -> String {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'#') {
        return text.to_owned();
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' | '\n' => shown.push(' '),
            _ if is_unprintable(character) || matches!(character, '\u{fffe}' | '\u{ffff}') => {
                shown += &format!("\\u{:04x}", u32::from(character))
            }
            _ => shown.push(character),
        }
    }
    if shown.contains("##") { without_runner_marks(&shown) } else { shown }
}

/// GitHub, Azure and TeamCity obey `##[error]`, `##vso[…]` and their like anywhere in a job's log.
fn without_runner_marks(text: &str) -> String {
    let mut parts = text.split("##");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |shown, part| {
        let is_command = part
            .trim_start_matches('#')
            .trim_start_matches(|c: char| c.is_ascii_alphabetic())
            .starts_with('[');
        shown + if is_command { "#\\u0023" } else { "##" } + part
    })
}

/// GitHub also obeys a line that starts as `::error::` or `::set-output name=…` does.
fn without_runner_command(line: String) -> String {
    let is_in_name = |c: char| c.is_ascii_alphabetic() || c == '-';
    let after_name =
        line.trim_start().strip_prefix("::").and_then(|rest| rest.strip_prefix(is_in_name));
    match after_name.map(|rest| rest.trim_start_matches(is_in_name)) {
        Some(rest) if rest.starts_with("::") || rest.starts_with(' ') => {
            line.replacen(':', "\\u003a", 1)
        }
        _ => line,
    }
}

impl Style {
    pub(super) fn of(verdict: Verdict) -> (Self, &'static str) {
        match verdict {
            Verdict::True => (Self::True, "✓"),
            Verdict::False => (Self::False, "✗"),
            Verdict::Unknown => (Self::Unknown, "?"),
        }
    }
}

impl Line {
    pub fn new(style: Style, text: impl AsRef<str>) -> Self {
        Self::default().and(style, text)
    }

    pub(super) fn verdict(verdict: Verdict) -> Self {
        let (style, mark) = Style::of(verdict);
        Self::new(style, format!("{mark} {verdict}"))
    }

    pub(super) fn spaces(count: usize) -> Self {
        Self::new(Style::Plain, " ".repeat(count))
    }

    pub fn and(mut self, style: Style, text: impl AsRef<str>) -> Self {
        self.0.extend(Some((style, visible(text.as_ref()))).filter(|(_, text)| !text.is_empty()));
        self
    }

    pub fn then(mut self, mut other: Self) -> Self {
        self.0.append(&mut other.0);
        self
    }

    pub(super) fn width(&self) -> usize {
        self.0.iter().map(|(_, text)| text.width()).sum()
    }

    pub(super) fn padded(self, width: usize) -> Self {
        let missing = width.saturating_sub(self.width());
        self.then(Self::spaces(missing))
    }

    /// Ended with `…` if it is wider than `width`.
    pub(super) fn cut(self, width: usize) -> Self {
        if self.width() <= width {
            return self;
        }
        let characters = self.characters();
        Self::of_characters(&characters[..fitting(&characters, width.saturating_sub(1))])
            .and(Style::Faint, "…")
    }

    /// Broken at spaces where it can be, into lines no wider than `width`.
    pub(super) fn wrapped(&self, width: usize) -> Vec<Self> {
        let (characters, mut lines) = (self.characters(), Vec::new());
        let mut rest = &characters[..];
        loop {
            let room = fitting(rest, width).max(1);
            if room >= rest.len() {
                lines.push(Self::of_characters(rest));
                return lines;
            }
            let space = rest[..=room]
                .iter()
                .rposition(|(_, character)| *character == ' ')
                .filter(|&space| space > room / 3);
            lines.push(Self::of_characters(&rest[..space.unwrap_or(room)]));
            rest = &rest[space.map_or(room, |space| space + 1)..];
        }
    }

    fn characters(&self) -> Vec<(Style, char)> {
        self.0
            .iter()
            .flat_map(|(style, text)| text.chars().map(|character| (*style, character)))
            .collect()
    }

    fn of_characters(characters: &[(Style, char)]) -> Self {
        let runs = characters.chunk_by(|left, right| left.0 == right.0);
        Self(
            runs.map(|run| (run[0].0, run.iter().map(|(_, character)| character).collect()))
                .collect(),
        )
    }
}

/// How many of `characters` fit in `width` columns.
fn fitting(characters: &[(Style, char)], width: usize) -> usize {
    let mut used = 0;
    let overflow = characters.iter().position(|(_, character)| {
        // This selector makes the character before it an emoji, which is one column wider.
        used += if *character == '\u{fe0f}' { 1 } else { character.width().unwrap_or(0) };
        used > width
    });
    overflow.unwrap_or(characters.len())
}

impl Page {
    pub fn push(&mut self, line: Line) {
        self.0.push(line);
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    /// A sentence after `lead`, whose further lines are indented to match.
    pub fn say(&mut self, lead: Line, sentence: Line, layout: Layout) {
        let indent = lead.width();
        self.hang(lead, &Line::spaces(indent), sentence, layout);
    }

    /// As [`Self::say`], with `again` before each further line.
    pub(super) fn hang(&mut self, lead: Line, again: &Line, sentence: Line, layout: Layout) {
        let lines = if layout.wraps {
            sentence.wrapped(layout.width.saturating_sub(lead.width()).max(8))
        } else {
            vec![sentence]
        };
        let leads = std::iter::once(lead).chain(std::iter::repeat(again.clone()));
        self.0.extend(leads.zip(lines).map(|(lead, line)| lead.then(line)));
    }

    /// Each line with its end, and each piece as `draw` gives it.
    pub fn drawn(&self, draw: impl Fn(Style, &str) -> String) -> String {
        let line = |line: &Line| {
            let drawn: String = line.0.iter().map(|(style, text)| draw(*style, text)).collect();
            without_runner_command(drawn.trim_end_matches(' ').to_owned()) + "\n"
        };
        self.0.iter().map(line).collect()
    }
}

impl FromIterator<Self> for Page {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        Self(parts.into_iter().flat_map(|part| part.0).collect())
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.drawn(|_, text| text.to_owned()))
    }
}
