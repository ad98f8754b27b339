//! Finds the time and the level at the head of a line, and never those that its message mentions.

mod conventions;

use std::borrow::Cow;
use std::cmp::Reverse;

use itertools::Itertools;

use super::tokens::{Token, tokens};
use crate::trace::lines::levels::{self, Mark};
use crate::trace::lines::stack_traces::is_indented;
use crate::value::{Day, Stamp, Suffixes, Text, Time};

const MOST_BEFORE_TIME: usize = 4;
const MOST_BEFORE_LEVEL: usize = 7;

/// What was found at the start of a line.
#[derive(Default)]
pub struct Head<'t> {
    pub time: Option<When<'t>>,
    pub level: Option<&'static str>,
    /// Where the later of the two ends.
    pub end: usize,
    /// Whether the message starts right there.
    pub is_complete: bool,
}

/// A time, as a date and a clock or as a count since 1970.
pub enum When<'t> {
    Written(Stamp, Cow<'t, str>),
    Counted(Time),
}

/// How a time is written, surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TimeKind {
    Dated,
    TimeOfDay,
    /// Seconds since 1970, with a fraction or in brackets.
    Count,
    /// The same with neither, which an id could look like.
    BareCount,
}

/// Where one file has its times and levels.
#[derive(Clone)]
pub struct HeadRules {
    /// How many tokens come before the time, if most records have one.
    pub place: Option<usize>,
    pub kind: TimeKind,
    pub has_levels: bool,
    pub format: Option<Text>,
    suffixes: Suffixes,
    allows_indent: bool,
    /// Many lines are a time and nothing else.
    has_bare_times: bool,
    /// Takes any time and any level that could be one, in order to learn the rest.
    is_learning: bool,
}

/// A time, and where in its line it is.
struct Found<'t> {
    when: When<'t>,
    kind: TimeKind,
    place: usize,
    end: usize,
    /// A level that comes before it.
    level: Option<&'static str>,
    /// Only levels, numbers and brackets come before it, of which a head may have more or fewer.
    is_surely_in_head: bool,
}

impl HeadRules {
    pub fn lenient(format: Option<Text>) -> Self {
        let (kind, suffixes) = (TimeKind::Dated, Suffixes::Read);
        Self {
            place: None,
            kind,
            has_levels: true,
            format,
            suffixes,
            allows_indent: false,
            has_bare_times: false,
            is_learning: true,
        }
    }

    /// `starts` are those of `lines` that could start a record.
    pub fn learn(lines: &[&str], starts: &[&str], format: Option<Text>) -> Self {
        let mut rules = Self::lenient(format);
        rules.allows_indent = starts.iter().all(|line| is_indented(line));
        let found =
            lines.iter().filter_map(|line| Some((*line, rules.find_time(line)?))).collect_vec();
        let counts = found.iter().map(|(_, time)| (time.kind, time.place)).counts();
        let usual = counts.into_iter().max_by_key(|&(layout, count)| (count, Reverse(layout)));
        if let Some(((kind, place), _)) = usual {
            let alike = found
                .iter()
                .filter(|(_, it)| it.kind == kind && (it.place == place || it.is_surely_in_head))
                .collect_vec();
            let opens_file =
                lines.first().zip(alike.first()).is_some_and(|(first, (line, _))| first == line);
            let is_usual = match (kind, place) {
                (TimeKind::BareCount, _) => {
                    alike.len() * 10 >= starts.len() * 9 && rise_like_times(&alike)
                }
                (TimeKind::Dated, 0) => opens_file || alike.len() * 5 >= starts.len(),
                _ => alike.len() * 2 >= starts.len(),
            };
            let without = Self { suffixes: Suffixes::Left, ..rules.clone() };
            let has_suffix = |(line, time): &&&(&str, Found)| {
                without.find_time(line).is_none_or(|it| it.end < time.end)
            };
            if alike.iter().filter(has_suffix).count() * 3 < alike.len() * 2 {
                rules.suffixes = Suffixes::Left;
            }
            rules.has_bare_times =
                alike.iter().filter(|(line, time)| time.end == line.len()).count() > 1;
            if is_usual {
                (rules.place, rules.kind) = (Some(place), kind);
            }
        }
        rules.is_learning = false;
        let heads = starts.iter().map(|line| rules.read(line));
        let heads = heads.filter(|head| head.time.is_some() || rules.place.is_none()).collect_vec();
        rules.has_levels =
            heads.iter().filter(|head| head.level.is_some()).count() * 2 > heads.len();
        rules
    }

    pub fn read<'t>(&self, line: &'t str) -> Head<'t> {
        if is_indented(line) && !self.allows_indent && (self.place.is_some() || !self.has_levels) {
            return Head::default();
        }
        if let Some(head) = self.format.is_none().then(|| conventions::head(line)).flatten() {
            return head;
        }
        let is_expected = |time: &Found| match self.place {
            _ if self.is_learning => time.kind < TimeKind::BareCount,
            Some(place) if time.kind == self.kind => time.place == place || time.is_surely_in_head,
            _ => time.kind == TimeKind::Dated && time.is_surely_in_head,
        };
        // A time that ends its line may have been cut off.
        let time = self
            .find_time(line)
            .filter(|time| is_expected(time) && (time.end < line.len() || self.has_bare_times));
        let end = time.as_ref().map_or(0, |time| time.end);
        let (level, end) = match time.as_ref().and_then(|time| time.level) {
            Some(level) => (Some(level), end),
            None => {
                self.find_level(line, end).map_or((None, end), |(level, end)| (Some(level), end))
            }
        };
        Head { time: time.map(|time| time.when), level, end, is_complete: false }
    }

    fn find_time<'t>(&self, line: &'t str) -> Option<Found<'t>> {
        if is_indented(line) && !self.allows_indent {
            return None;
        }
        let (mut level, mut words, mut is_surely_in_head) = (None, 0, true);
        let found = |when, kind, end| Found {
            when,
            kind,
            place: 0,
            end,
            level: None,
            is_surely_in_head: true,
        };
        if let Some(head) = self.format.is_none().then(|| conventions::head(line)).flatten() {
            return Some(found(head.time?, TimeKind::Dated, head.end));
        }
        for (place, token) in tokens(line, 0).take(MOST_BEFORE_TIME + 1).enumerate() {
            if let Some((when, kind, end)) = self.time_at(line, token) {
                // After a word it may be what the sentence is about, unless a level shows a head.
                let is_head = words == 0
                    || self.place == Some(place)
                    || self.format.is_some()
                    || is_machines(&line[token.start..end])
                    || level.is_none() && self.find_level(line, end).is_some();
                // A time of day that comes late may have had a date before it that was not understood.
                let is_head =
                    is_head && (kind != TimeKind::TimeOfDay || is_surely_in_head && place < 3);
                return is_head.then_some(Found {
                    place,
                    level,
                    is_surely_in_head,
                    ..found(when, kind, end)
                });
            }
            match levels::mention(token.text) {
                Some(mention) => level = level.or(Some(mention.level)),
                None => {
                    let is_cell =
                        line[token.start + token.text.len()..].trim_start().starts_with('|');
                    words += usize::from(
                        token.is_plain_word() && !is_cell || token.text.contains(['=', '"', '{']),
                    );
                    is_surely_in_head &= token.text.starts_with('[')
                        || token.text.trim_end_matches(':').parse::<u32>().is_ok();
                }
            }
            if words > 1 {
                break;
            }
        }
        None
    }

    /// With its kind, and where it ends with any bracket around it.
    fn time_at<'t>(&self, line: &'t str, token: Token) -> Option<(When<'t>, TimeKind, usize)> {
        // Cisco and WebLogic put signs before it.
        let unsigned = token.text.trim_start_matches(['*', '#']);
        let is_enclosed = unsigned.starts_with(['[', '(', '<']);
        let start = token.start + token.text.len() - unsigned.len() + usize::from(is_enclosed);
        let text = &line[start..];
        let written = match &self.format {
            Some(format) => Stamp::formatted(text, format).filter(|(_, length)| *length > 0),
            None => Stamp::starting(text, self.suffixes),
        };
        let (when, kind, length) = match written {
            // A score or a ratio is as likely as a time with no seconds.
            Some((Stamp { day: Day::Absent, .. }, ..6)) if self.format.is_none() => return None,
            Some((stamp, length)) => {
                let kind =
                    if stamp.day == Day::Absent { TimeKind::TimeOfDay } else { TimeKind::Dated };
                (When::Written(stamp, text[..length].into()), kind, length)
            }
            None => {
                let count = text.split([' ', '\t', ']', ':', '|', ',']).next()?;
                let is_recent =
                    count.starts_with('1') && matches!(count.split('.').next()?.len(), 10 | 13);
                let time =
                    (is_recent && self.format.is_none()).then(|| Time::parse(count).ok())??;
                let kind = if is_enclosed || count.contains('.') {
                    TimeKind::Count
                } else {
                    TimeKind::BareCount
                };
                (When::Counted(time), kind, count.len())
            }
        };
        let end = start + length;
        Some((
            when,
            kind,
            end + usize::from(is_enclosed && line[end..].starts_with([']', ')', '>'])),
        ))
    }

    /// The first level from `position` on that no sentence has begun before, and where it ends.
    fn find_level(&self, line: &str, position: usize) -> Option<(&'static str, usize)> {
        // With no time before it, only a level that opens the line is one.
        let is_in_head = position > 0 || self.place.is_none();
        let reach = if self.has_levels && is_in_head { MOST_BEFORE_LEVEL } else { 0 };
        let (mut words, mut follows_label, mut unmarked) = (0, false, None);
        let is_word = |token: &Token| token.text.contains(char::is_alphanumeric);
        for token in tokens(line, position).filter(is_word).take(reach + 1) {
            let mention = levels::mention(token.text);
            let found = mention.as_ref().map(|it| (it.level, token.start + it.length));
            match mention.map(|mention| mention.mark) {
                Some(Mark::Clear) => return found,
                Some(Mark::Colon) if is_in_head && (words == 0 || follows_label) => return found,
                // A logger may be called `trace`, so a clearer level after it comes first.
                Some(_) if is_in_head && words == 0 && self.has_levels => {
                    unmarked = unmarked.or(found)
                }
                _ => {}
            }
            words += usize::from(token.is_plain_word());
            follows_label = token.text.ends_with(':');
            if words > usize::from(position > 0) {
                break;
            }
        }
        unmarked
    }
}

/// Nobody puts microseconds and a zone in a sentence.
fn is_machines(time: &str) -> bool {
    time.ends_with('Z') && time.rsplit_once('.').is_some_and(|(_, fraction)| fraction.len() > 6)
}

/// Whether they mostly rise, and not by one each time as ids do.
fn rise_like_times(found: &[&(&str, Found)]) -> bool {
    let times = found.iter().filter_map(|(_, found)| match found.when {
        When::Counted(time) => Some(time.nanos()),
        When::Written(..) => None,
    });
    let steps = times.tuple_windows().map(|(earlier, later)| later - earlier).collect_vec();
    steps.iter().filter(|&&step| step < 0).count() * 10 <= steps.len()
        && (steps.len() < 3 || !steps.iter().all_equal() || steps[0] == 0)
}
