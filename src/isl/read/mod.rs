//! The text of a domain file to its declarations.
//!
//! The grammar takes any line that it has no better rule for, so reading cannot fail once the
//! braces balance.

mod layout;
mod plain;
mod text;
mod types;

use pest_derive::Parser;

pub use text::SpecText;

use super::model::{Behavior, Definition, Domain, Entry, Field, Record, Shape, Type};
use crate::diagnostic::{Error, ErrorCode, with_stack};
use crate::value::Text;

/// The parser that pest makes from `isl.pest`.
#[derive(Parser)]
#[grammar = "../grammar/isl.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub fn domain(text: &SpecText) -> Result<Domain, Error> {
    let broken =
        || Error::new(ErrorCode::Syntax, "this is not an ISL domain file").at(text.whole());
    let mut reader = Reader { text, domain: Domain::default() };
    reader.declarations(text.declarations().ok_or_else(broken)?);
    Ok(reader.domain)
}

/// Builds a domain from the parser's pairs.
struct Reader<'a> {
    text: &'a SpecText,
    domain: Domain,
}

impl Reader<'_> {
    fn declarations<'p>(&mut self, pairs: impl Iterator<Item = Pair<'p>>) {
        let mut lines = Vec::new();
        for pair in pairs {
            match pair.as_rule() {
                Rule::domain => with_stack(|| self.declarations(pair.into_inner())),
                Rule::path => _ = self.domain.name.get_or_insert(self.text.name(&pair)),
                Rule::import => self.domain.imported.extend(words(pair.as_str())),
                Rule::alias | Rule::enumeration | Rule::entity => _ = self.definition(pair),
                Rule::behavior => _ = self.behavior(pair),
                Rule::constant => _ = self.constant(pair),
                Rule::line => lines.push(pair),
                _ => {}
            }
        }
        self.domain.entries.extend(layout::entries(self.text, lines));
    }

    fn definition(&mut self, pair: Pair<'_>) -> Option<()> {
        let name = self.text.name(&part(&pair, Rule::word)?);
        let is_entity = pair.as_rule() == Rule::entity;
        let body = pair.into_inner().next_back()?;
        let declared = match body.as_rule() {
            Rule::record => Type::of(Shape::Record(self.record(body))),
            Rule::block => Type::of(self.enumeration(body)),
            _ => self.type_spec(body),
        };
        let earlier =
            self.domain.types.insert(name.text.clone(), Definition { name, declared, is_entity });
        self.domain.replaced.extend(earlier.map(|definition| definition.name));
        Some(())
    }

    fn constant(&mut self, pair: Pair<'_>) -> Option<()> {
        let (name, value) = (part(&pair, Rule::word)?, part(&pair, Rule::value)?);
        self.domain.constants.insert(name.as_str().into(), self.text.span(&value));
        Some(())
    }

    fn behavior(&mut self, pair: Pair<'_>) -> Option<()> {
        let name = self.text.name(&part(&pair, Rule::word)?);
        let mut entries = layout::entries(self.text, parts(&pair, Rule::line));
        let input = part(&pair, Rule::input).and_then(|input| part(&input, Rule::record));
        let mut input = input.map(|record| self.record(record)).unwrap_or_default();
        entries.append(&mut input.entries);
        let result = part(&pair, Rule::output).and_then(|output| self.result(output, &mut entries));
        entries.sort_by_key(|entry| entry.span.bytes().start);
        let errors = entries.extract_if(.., |entry| entry.keyword() == "errors");
        let errors = errors.flat_map(|list| self.error_codes(&list)).collect();
        let earlier = self
            .domain
            .behaviors
            .insert(name.text.clone(), Behavior { name, input, result, errors, entries });
        self.domain.replaced.extend(earlier.map(|behavior| behavior.name));
        Some(())
    }

    /// The `success` of an output, or all of an output that names no outcomes.
    fn result(&mut self, output: Pair<'_>, entries: &mut Vec<Entry>) -> Option<Field> {
        let mut declared = self.type_spec(part(&output, Rule::type_spec)?);
        if let Shape::Record(Record { fields, entries: others }) = &mut declared.shape {
            entries.append(others);
            if fields.is_empty() || fields.contains_key("success") {
                return fields.swap_remove("success");
            }
        }
        Some(Field { name: self.text.name(&output), declared, span: self.text.span(&output) })
    }

    fn error_codes(&self, list: &Entry) -> Vec<Text> {
        list.children().iter().flat_map(|error| words(self.text.plain(&error.head))).collect()
    }
}

pub fn parts<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |inner| inner.as_rule() == rule)
}

pub fn part<'a>(pair: &Pair<'a>, rule: Rule) -> Option<Pair<'a>> {
    parts(pair, rule).next()
}

pub fn words(text: &str) -> impl Iterator<Item = Text> {
    let pieces = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    pieces.filter(|piece| !piece.is_empty()).map(Text::from)
}
