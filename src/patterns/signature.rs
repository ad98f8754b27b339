//! What is left of a message without its values.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::tokens::{Class, Token, first_line, tokenize};
use super::vocabulary::{Sort, is_owner, is_unit, sort_of};
use crate::cores::in_parts;
use crate::diagnostic::{Error, Watch};
use crate::value::{FieldPath, Value};

/// A word or a mark, by its place in the [`Lexicon`].
pub type Term = u32;
/// It stands for any values that come together.
pub const HOLE: Term = 0;

pub type Signature = Vec<Term>;

/// Every word and mark that was met, with its sort.
pub struct Lexicon<'e>(IndexMap<&'e str, Sort, RandomState>);

/// The signatures of some events' messages.
pub struct Signatures<'e> {
    pub lexicon: Lexicon<'e>,
    pub distinct: Vec<Signature>,
    /// For each event, a place among those.
    pub of_rows: Vec<Option<u32>>,
}

impl<'e> Lexicon<'e> {
    pub fn text(&self, term: Term) -> &'e str {
        self.0.get_index(term as usize).map_or("", |(text, _)| text)
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.0[term as usize]
    }

    fn term(&mut self, text: &'e str) -> Term {
        let entry = self.0.entry(text);
        let term = entry.index() as Term;
        entry.or_insert_with(|| sort_of(text));
        term
    }
}

impl<'e> Signatures<'e> {
    pub fn of(events: &'e [Value], field: &FieldPath, watch: &Watch) -> Result<Self, Error> {
        watch.begin(events.len() as u64);
        let parts = in_parts(events, |part| {
            watch.check()?;
            let (mut tokens, mut texts) = (Vec::new(), Vec::new());
            let mut distinct: IndexSet<Vec<&str>, RandomState> = IndexSet::default();
            let of_event = |event: &'e Value| {
                let line = first_line(field.find(event)?.text().ok()?);
                tokenize(line, &mut tokens);
                fill(line, &tokens, &mut texts);
                Some(
                    distinct
                        .get_index_of(&texts)
                        .unwrap_or_else(|| distinct.insert_full(texts.clone()).0),
                )
            };
            let of_rows: Vec<_> = part.iter().map(of_event).collect();
            watch.advance(part.len() as u64);
            Ok::<_, Error>((distinct, of_rows))
        });
        let mut lexicon = Lexicon([("", Sort::Hole)].into_iter().collect());
        let (mut distinct, mut of_rows) =
            (IndexSet::<Signature, RandomState>::default(), Vec::new());
        for part in parts {
            let (own, own_rows) = part?;
            let place = |texts: Vec<&'e str>| {
                distinct.insert_full(texts.into_iter().map(|it| lexicon.term(it)).collect()).0
            };
            let places: Vec<usize> = own.into_iter().map(place).collect();
            of_rows.extend(own_rows.into_iter().map(|own| Some(places[own?] as u32)));
        }
        Ok(Self { lexicon, distinct: distinct.into_iter().collect(), of_rows })
    }
}

/// Puts the words and marks of a line in `texts`, with an empty one for each stretch of values.
fn fill<'e>(line: &'e str, tokens: &[Token], texts: &mut Vec<&'e str>) {
    texts.clear();
    let text_at = |place: usize| tokens.get(place).map_or("", |token| &line[token.bytes.clone()]);
    for (place, token) in tokens.iter().enumerate() {
        let text = text_at(place);
        match token.class {
            // A name was left empty, as in `user  from` and `by (uid=0)`.
            Class::Space
                if texts.last().is_some_and(|last| {
                    is_owner(last) && text == "  " || *last == "by" && text_at(place + 1) == "("
                }) =>
            {
                texts.push("")
            }
            Class::Space => {}
            Class::Value => push_hole(texts),
            Class::Word
                if texts.last() == Some(&"") && is_unit(text) && text_at(place + 1) != "=" => {}
            Class::Word => texts.push(text),
            Class::Mark => {
                if texts.last().is_some_and(|last| {
                    closer_of(last) == Some(text) && text_at(place - 1) == *last
                }) {
                    texts.push("");
                }
                match texts[..] {
                    // As the `(2 KB)` that may follow a count of bytes.
                    [.., "", "(", ""] if text == ")" => texts.truncate(texts.len() - 2),
                    _ => texts.push(text),
                }
                let is_empty = matches!(text_at(place + 1), "" | "," | ";")
                    || text_at(place + 3) == "=" && text_at(place + 1).trim().is_empty();
                if text == "=" && is_empty && !text_at(place.wrapping_sub(1)).trim().is_empty() {
                    texts.push("");
                }
            }
        }
    }
    // A message that is nothing but one name is told from others by that.
    if let [Token { class: Class::Value, .. }] = tokens
        && !line.contains(|c: char| c.is_ascii_digit() || c == '/')
    {
        *texts = vec![line];
    }
}

fn push_hole(texts: &mut Vec<&str>) {
    match texts[..] {
        [.., ""] => {}
        [.., "", mark] if joins_values(mark) => _ = texts.pop(),
        _ => texts.push(""),
    }
}

/// Values with such a mark between them are as good as one.
pub fn joins_values(mark: &str) -> bool {
    matches!(mark, ":" | "," | ";" | "|" | "/" | "-")
}

pub fn closer_of(opener: &str) -> Option<&'static str> {
    let pairs =
        [("(", ")"), ("[", "]"), ("{", "}"), ("<", ">"), ("\"", "\""), ("'", "'"), ("`", "'")];
    pairs.into_iter().find(|(known, _)| *known == opener).map(|(_, closer)| closer)
}
