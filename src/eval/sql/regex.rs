//! Respells a regular expression so that RE2 and Java both find just what the evaluator does.

use itertools::Itertools;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

/// A class with more ranges is cut down to ASCII.
const MOST_RANGES: usize = 8;
/// RE2's limit.
const MOST_REPEATS: u32 = 1_000;

/// A pattern for either engine.
#[derive(Default)]
pub struct Respelled {
    pub pattern: String,
    /// Whether it means the same only for text that is all ASCII.
    pub needs_ascii: bool,
}

/// `None` for look-around, back-references and their like.
pub fn respell(pattern: &str) -> Option<Respelled> {
    let mut respelled = Respelled::default();
    let parsed = regex_syntax::parse(pattern).ok().filter(|it| repeats(it) <= MOST_REPEATS)?;
    respelled.pattern = respelled.spell(&parsed)?;
    Some(respelled)
}

/// The counts of repetitions that are nested multiply.
fn repeats(part: &Hir) -> u32 {
    let inside = part.kind().subs().iter().map(repeats).max().unwrap_or(1);
    match part.kind() {
        HirKind::Repetition(it) => inside.saturating_mul(it.max.unwrap_or(it.min).max(1)),
        _ => inside,
    }
}

impl Respelled {
    fn spell(&mut self, part: &Hir) -> Option<String> {
        let mut all =
            |parts: &[Hir]| parts.iter().map(|it| self.spell(it)).collect::<Option<Vec<_>>>();
        Some(match part.kind() {
            HirKind::Empty => String::new(),
            HirKind::Literal(literal) => {
                std::str::from_utf8(&literal.0).ok()?.chars().map(escaped).collect()
            }
            HirKind::Concat(parts) => all(parts)?.concat(),
            HirKind::Alternation(parts) => format!("(?:{})", all(parts)?.join("|")),
            HirKind::Capture(group) => self.spell(&group.sub)?,
            HirKind::Repetition(it) => {
                format!("(?:{}){{{},{}}}", self.spell(&it.sub)?, it.min, it.max.iter().format(""))
            }
            HirKind::Look(Look::Start) => "^".to_owned(),
            HirKind::Look(Look::End) => r"\z".to_owned(),
            HirKind::Look(Look::WordUnicode) => {
                self.needs_ascii = true;
                r"\b".to_owned()
            }
            HirKind::Class(Class::Unicode(class)) => {
                let is_cut = class.ranges().len() > MOST_RANGES;
                self.needs_ascii |= is_cut;
                let kept = class
                    .ranges()
                    .iter()
                    .take_while_inclusive(|it| !is_cut || it.start().is_ascii());
                format!(
                    "[{}]",
                    kept.map(|it| format!("{}-{}", escaped(it.start()), escaped(it.end())))
                        .format("")
                )
            }
            _ => return None,
        })
    }
}

pub fn escaped(c: char) -> String {
    match c {
        _ if c.is_ascii_alphanumeric() || " _/:".contains(c) => c.to_string(),
        _ if c.is_ascii_punctuation() => format!(r"\{c}"),
        _ => format!(r"\x{{{:X}}}", u32::from(c)),
    }
}
