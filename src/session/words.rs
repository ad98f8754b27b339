//! The words of a command that takes paths and options, as a shell would split and quote them.

use itertools::Itertools;

use crate::diagnostic::{Error, ErrorCode, Span};

/// A path, an option or its value.
#[derive(Clone)]
pub(super) struct Word {
    /// Without its quotes.
    pub text: String,
    pub span: Span,
}

/// Splits at white space, up to a comment. A backslash is itself, as Windows paths need, and
/// quoted parts that touch make one word, so any text can be written.
pub(super) fn words(span: &Span) -> Result<Vec<Word>, Error> {
    let (mut found, mut characters) = (Vec::new(), span.text().char_indices().peekable());
    while let Some(&(start, first)) = characters.peek().filter(|(_, first)| *first != '#') {
        if first.is_whitespace() {
            characters.next();
            continue;
        }
        let (mut text, mut may_quote) = (String::new(), true);
        while let Some((offset, character)) =
            characters.next_if(|(_, character)| !character.is_whitespace())
        {
            if !(may_quote && matches!(character, '"' | '\'')) {
                text.push(character);
                may_quote = character == '=';
                continue;
            }
            text.extend(
                characters
                    .peeking_take_while(|(_, inner)| *inner != character)
                    .map(|(_, inner)| inner),
            );
            characters.next().ok_or_else(|| {
                Error::new(ErrorCode::Syntax, "this quote is never closed")
                    .at(&span.part(offset..offset + 1))
            })?;
        }
        let end = characters.peek().map_or(span.text().len(), |(end, _)| *end);
        found.push(Word { text, span: span.part(start..end) });
    }
    Ok(found)
}

/// `text` as one word of a command.
pub fn quote(text: &str) -> String {
    let is_plain = !text.is_empty()
        && !text.starts_with("--")
        && !text.contains(|c: char| c.is_whitespace() || "\"'#".contains(c));
    if is_plain { text.to_owned() } else { format!("\"{}\"", text.replace('"', "\"'\"'\"")) }
}

/// The one path after a command, and whether `--force` came with it.
pub(super) fn one_path(rest: &Span) -> Result<(Word, bool), Error> {
    let (flags, mut paths): (Vec<_>, Vec<_>) =
        words(rest)?.into_iter().partition(|word| word.span.text() == "--force");
    match (paths.pop(), paths.is_empty()) {
        (Some(path), true) => Ok((path, !flags.is_empty())),
        _ => Err(Error::new(ErrorCode::Syntax, "expected the name of one file")
            .at(rest)
            .with_help("quote a name that has spaces".to_owned())),
    }
}
