//! What container tools put before each line that a program wrote.
//!
//! ```text
//! web-1  | …                                     Compose
//! [pod/web-7d4/app] …                            kubectl --prefix
//! 2026-03-02T08:00:00.000000001Z …               --timestamps, also after either of those
//! 2026-03-02T08:00:00.000000001Z stdout F …      CRI, where P marks a line that goes on
//! ```

use itertools::Itertools;

use super::levels;
use crate::value::{Text, Time, Value};

/// The prefixes that the lines of one file have.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Wrappers {
    label: Option<Label>,
    stamp: Option<StampStyle>,
}

/// How a prefix names the container.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    Compose,
    Kubectl,
}

/// How a prefix gives the time.
#[derive(Clone, Copy, PartialEq, Eq)]
enum StampStyle {
    Bare,
    Cri,
}

/// Who wrote a line. Only lines of one source can belong together.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Source {
    pod: Option<Text>,
    container: Option<Text>,
    stream: Option<&'static str>,
}

/// What the prefix of one line says.
#[derive(Clone, Default)]
pub struct Prefix {
    pub source: Source,
    pub time: Option<Time>,
}

/// A line, split into its prefix and what the program wrote.
pub struct Unwrapped<'t> {
    pub prefix: Prefix,
    pub payload: &'t str,
    /// The rest of it comes in the source's next line.
    pub is_partial: bool,
}

impl Prefix {
    #[inline]
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, Value)> {
        let Source { pod, container, stream } = &self.source;
        let text = |name, text: &Option<Text>| Some((name, Value::Text(text.clone()?)));
        let stream = stream.map(|stream| ("stream", stream.into()));
        text("pod", pod).into_iter().chain(text("container", container)).chain(stream)
    }
}

impl Wrappers {
    /// Those that most of `lines` have, and whether nothing else could look like them.
    pub fn of(lines: &[&str]) -> Option<(Self, bool)> {
        let is_most = |count: usize| count * 2 > lines.len();
        let label = [Label::Kubectl, Label::Compose]
            .into_iter()
            .find(|label| is_most(lines.iter().filter_map(|line| label.split(line)).count()));
        let (sources, rests): (Vec<_>, Vec<_>) = match label {
            Some(label) => lines.iter().filter_map(|line| label.split(line)).unzip(),
            None => (Vec::new(), lines.to_vec()),
        };
        let stamped = rests.iter().filter_map(|line| split_stamp(line)).collect_vec();
        let stamp = match stamped.iter().filter_map(|(_, rest)| split_stream(rest)).count() {
            count if is_most(count) => Some(StampStyle::Cri),
            _ => (stamped.len() * 10 >= rests.len() * 9 && !rests.is_empty())
                .then_some(StampStyle::Bare),
        };
        // Docker and the kubelet pad the fraction to nine digits, as few programs do themselves.
        let is_padded = |line: &&str| {
            line.get(19..30).is_some_and(|it| it.starts_with('.') && it.ends_with('Z'))
        };
        let is_sure = match (label, stamp) {
            (None, None) => return None,
            (Some(Label::Kubectl), _) | (_, Some(StampStyle::Cri)) => true,
            (Some(Label::Compose), _) if sources.iter().all(Source::is_numbered) => true,
            (_, stamp) => stamp.is_some() && rests.iter().all(is_padded),
        };
        Some((Self { label, stamp }, is_sure))
    }

    /// `None` for a line that CRI cannot have written. Other tools add lines of their own.
    #[inline]
    pub fn split<'t>(&self, line: &'t str) -> Option<Unwrapped<'t>> {
        let labelled = self.label.and_then(|label| label.split(line));
        let (source, payload) = labelled.unwrap_or((Source::default(), line));
        let (time, payload) = match self.stamp.and_then(|_| split_stamp(payload)) {
            Some((time, rest)) => (Some(time), rest),
            None => (None, payload),
        };
        let mut unwrapped =
            Unwrapped { prefix: Prefix { source, time }, payload, is_partial: false };
        if self.stamp == Some(StampStyle::Cri) {
            let (stream, is_partial, payload) = time.and(split_stream(payload))?;
            unwrapped.prefix.source.stream = Some(stream);
            (unwrapped.is_partial, unwrapped.payload) = (is_partial, payload);
        }
        Some(unwrapped)
    }

    /// Whether the lines of `source` are timed by the wrapper, or are its own remarks.
    pub fn speaks_for(&self, source: &Source) -> bool {
        self.stamp.is_some() || self.label.is_some() && source.container.is_none()
    }

    pub fn title(&self) -> Option<&'static str> {
        Some(match (self.label, self.stamp) {
            (_, Some(StampStyle::Cri)) => "CRI prefixes",
            (Some(Label::Compose), _) => "Compose prefixes",
            (Some(Label::Kubectl), _) => "kubectl prefixes",
            (None, stamp) => stamp.map(|_| "timestamps")?,
        })
    }
}

impl Source {
    /// As Compose numbers the containers of a service: `web-1`, `shop_web_1`.
    fn is_numbered(&self) -> bool {
        let number = self.container.as_ref().and_then(|name| name.rsplit_once(['-', '_']));
        number.is_some_and(|(_, number)| number.parse::<u16>().is_ok())
    }
}

impl Label {
    fn split(self, line: &str) -> Option<(Source, &str)> {
        let is_name = |c: char| c.is_ascii_alphanumeric() || "-_.@".contains(c);
        let (pod, container, rest) = match self {
            Self::Compose => {
                let (name, rest) = line.split_at(line.find(|c| !is_name(c))?);
                let is_container =
                    name.starts_with(char::is_alphabetic) && levels::named(name).is_none();
                let rest = rest.strip_prefix(' ').filter(|_| is_container)?;
                (None, name, rest.trim_start_matches(' ').strip_prefix('|')?)
            }
            Self::Kubectl => {
                let (names, rest) = line.strip_prefix("[pod/")?.split_once(']')?;
                let (pod, container) = names.split_once('/')?;
                (Some(pod.into()), container, rest)
            }
        };
        let source = Source { pod, container: Some(container.into()), stream: None };
        Some((source, after_space(rest)?))
    }
}

/// An empty line may have lost the space after its prefix.
fn after_space(text: &str) -> Option<&str> {
    text.strip_prefix(' ').or(text.is_empty().then_some(text))
}

/// RFC 3339 with its offset, and what follows.
fn split_stamp(line: &str) -> Option<(Time, &str)> {
    let length = line.bytes().take(40).take_while(|&byte| byte != b' ').count();
    let (stamp, rest) = line.split_at_checked(length)?;
    let has_offset = stamp.ends_with('Z') || stamp.get(19..)?.contains(['+', '-']);
    let is_rfc_3339 = has_offset && stamp.get(10..11) == Some("T") && stamp.get(4..5) == Some("-");
    Some((is_rfc_3339.then(|| Time::parse(stamp).ok())??, after_space(rest)?))
}

/// The stream, whether the line is partial, and what follows.
fn split_stream(text: &str) -> Option<(&'static str, bool, &str)> {
    let stream = ["stdout", "stderr"].into_iter().find(|stream| text.starts_with(stream))?;
    let (tag, rest) = text[stream.len()..].split_at_checked(2)?;
    matches!(tag, " F" | " P").then_some((stream, tag == " P", after_space(rest)?))
}
