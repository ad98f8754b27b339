//! The text of a template, and the mistakes that it can have.

use std::mem::take;
use std::ops::Range;
use std::str::FromStr;

use indexmap::IndexSet;
use memchr::memmem::Finder;

use super::{HoleKind, Piece, Segment, Template};
use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean};
use crate::value::{Shape, Symbol};

const KINDS: [(&str, HoleKind); 4] = [
    ("number", HoleKind::Number),
    ("duration", HoleKind::Duration),
    ("time", HoleKind::Time),
    ("word", HoleKind::Word),
];

/// What is wrong with a template, and where in it.
#[derive(Clone, Debug)]
pub struct Mistake {
    pub message: String,
    pub help: String,
    /// Where in the template.
    pub bytes: Range<usize>,
}

impl Mistake {
    /// `span` is where `template` was written, with its quotes.
    pub fn error(self, template: &str, span: &Span) -> Error {
        let (written, slip) = (span.text(), &template[self.bytes.clone()]);
        // Escapes may have moved it, but not past another of its like.
        let earlier = template[..self.bytes.start].matches(slip).count();
        let start = written.find(template).map(|start| start + self.bytes.start);
        let start = start.or_else(|| Some(written.match_indices(slip).nth(earlier)?.0));
        let place = start.map_or(span.clone(), |start| span.part(start..start + slip.len()));
        Error::new(ErrorCode::Syntax, self.message).at(&place).with_help(self.help)
    }

    fn new(bytes: Range<usize>, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into(), bytes }
    }
}

impl FromStr for Template {
    type Err = Mistake;

    fn from_str(text: &str) -> Result<Self, Mistake> {
        let (mut segments, mut segment) = (Vec::new(), Segment::default());
        let (mut names, mut fixed) = (IndexSet::<Symbol>::new(), String::new());
        let mut position = 0;
        while let Some(offset) = text[position..].find(['{', '}']) {
            let start = position + offset;
            fixed += &text[position..start];
            if let Some(brace @ ("{{" | "}}")) = text.get(start..start + 2) {
                fixed += &brace[1..];
                position = start + 2;
                continue;
            }
            let (name, kind, bytes) = hole(text, start)?;
            if !name.is_empty() && !names.insert(name.into()) {
                let help = "give it another name, or write `{}` to skip it";
                return Err(Mistake::new(bytes, format!("`{name}` names two holes"), help));
            }
            segment.push_text(take(&mut fixed));
            let is_field = !name.is_empty();
            match kind {
                HoleKind::Plain if segment.pieces.is_empty() && !segments.is_empty() => {
                    let help = "put the text that parts them in between";
                    return Err(Mistake::new(bytes, "nothing says where this hole starts", help));
                }
                HoleKind::Plain => {
                    segments.push(take(&mut segment));
                    segment.follows_field = is_field;
                }
                _ => segment.pieces.push(Piece::Hole { kind, is_field }),
            }
            position = bytes.end;
        }
        segment.push_text(fixed + &text[position..]);
        segments.push(segment);
        Ok(Self { segments, shape: Shape::new(names.into_iter().collect(), None) })
    }
}

impl Segment {
    fn push_text(&mut self, text: String) {
        if !text.is_empty() {
            self.pieces.push(Piece::Text(Box::new(Finder::new(&text).into_owned())));
        }
    }
}

/// The name, the kind and the extent of the hole whose brace is at `start`.
fn hole(text: &str, start: usize) -> Result<(&str, HoleKind, Range<usize>), Mistake> {
    const LITERAL: &str = "for a brace itself, write `{{` or `}}`";
    let brace = start..start + 1;
    if text[start..].starts_with('}') {
        return Err(Mistake::new(brace, "this `}` closes no hole", LITERAL));
    }
    let inside = &text[start + 1..];
    let length = inside.find(['{', '}']).filter(|&end| inside[end..].starts_with('}'));
    let length = length.ok_or_else(|| Mistake::new(brace, "this hole is never closed", LITERAL))?;
    let (inside, bytes) = (&inside[..length], start..start + length + 2);
    let (name, kind) = inside.split_once(':').map_or((inside, None), |(a, b)| (a, Some(b)));
    let is_name = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if !is_name || name.starts_with(char::is_numeric) {
        let help = format!("a hole is `{{name}}`, `{{name:number}}` or `{{}}`; {LITERAL}");
        return Err(Mistake::new(bytes, format!("`{name}` cannot name a hole"), help));
    }
    let Some(kind) = kind else { return Ok((name, HoleKind::Plain, bytes)) };
    match KINDS.iter().find(|(known, _)| *known == kind) {
        Some(&(_, kind)) => Ok((name, kind, bytes)),
        None => {
            let help = did_you_mean(kind, KINDS.map(|(known, _)| known))
                .unwrap_or_else(|| "there are `number`, `duration`, `time` and `word`".to_owned());
            Err(Mistake::new(bytes, format!("`{kind}` is no kind of hole"), help))
        }
    }
}
