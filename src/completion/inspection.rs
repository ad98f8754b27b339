//! What there is to say of the word at the cursor.

use crate::render::{self, Layout, Page};
use crate::session::{Session, command_in};
use crate::syntax::{Token, TokenKind, tokenize};

/// On that word, or else on the call or the command that the cursor is in. `cursor` is a byte of `text`.
pub fn inspect(text: &str, cursor: usize, session: &Session) -> Option<Page> {
    let tokens: Vec<_> = tokenize(text).take_while(|token| token.start <= cursor).collect();
    let is_word = |token: &&Token<'_>| matches!(token.kind, TokenKind::Word | TokenKind::Reserved);
    let at_cursor = tokens.iter().rfind(is_word).filter(|word| cursor <= word.bytes().end);
    let mut depth = 0;
    let open = tokens.iter().rposition(|token| {
        depth += if token.start < cursor { token.nesting() } else { 0 };
        depth > 0
    });
    let callee = open.and_then(|open| tokens[..open].last()).filter(is_word);
    let line = text[..cursor].rfind('\n').map_or(0, |end| end + 1);
    let command = command_in(&text[line..]).map(|name| format!(":{name}"));
    let words = [at_cursor, callee].into_iter().flatten().map(|word| word.text.to_owned());
    words.chain(command).find_map(|word| about(&word, session))
}

fn about(word: &str, session: &Session) -> Option<Page> {
    let (scope, layout) = (session.scope(), Layout { width: 96, ..Layout::default() });
    let plain = |text: String| Page(vec![render::Line::new(render::Style::Plain, text)]);
    if let Some(function) = scope.functions.get(word) {
        let parameters: Vec<_> = function.parameters.iter().map(|it| &*it.name).collect();
        return Some(plain(format!(
            "fn {word}({}) = {}",
            parameters.join(", "),
            function.body.words()
        )));
    }
    if let Some(variable) = scope.variable(word) {
        return Some(plain(format!("{word} = {}", variable.value.brief(4 * layout.width))));
    }
    let definition =
        scope.universe.definition(word).filter(|_| word.starts_with(char::is_uppercase));
    let outcome =
        session.peek(format!(":{} {word}", if definition.is_some() { "fields" } else { "help" }));
    let mut page = definition.map(|it| plain(format!("{word}: {it}"))).unwrap_or_default();
    page.append(render::results(&outcome, layout));
    (!page.0.is_empty()).then_some(page)
}
