//! Puts a failed parse into the user's words: what was expected, what was found, and a likely fix.

use itertools::Itertools;
use pest::error::{ErrorVariant, InputLocation};

use super::grammar::Rule;
use super::habits::{LOCAL_LET, instead_of};
use super::tokens::{Token, TokenKind, tokenize};
use crate::diagnostic::{Error, ErrorCode, Span, did_you_mean};
use crate::value::Number;

const VALUE: &str = "a value";
const OPERATOR: &str = "an operator";
const NAME: &str = "a name";
const KEYWORDS: [&str; 24] = [
    "and",
    "or",
    "not",
    "implies",
    "iff",
    "in",
    "then",
    "else",
    "forall",
    "exists",
    "always",
    "eventually",
    "historically",
    "once",
    "previously",
    "until",
    "since",
    "within",
    "beyond",
    "where",
    "with",
    "invariant",
    "let",
    "match",
];

pub(super) fn syntax_error(failure: &pest::error::Error<Rule>, whole: &Span) -> Error {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = failure.location;
    let expected = match &failure.variant {
        ErrorVariant::ParsingError { positives, .. } => expectations(positives),
        ErrorVariant::CustomError { .. } => Vec::new(),
    };
    let tokens = tokenize(whole.text()).filter(|token| token.kind != TokenKind::Comment);
    let tokens = tokens.collect_vec();
    let (before, after) =
        tokens.split_at(tokens.partition_point(|token| token.bytes().end <= offset));
    let error = |message: String, token: &Token<'_>| {
        Error::new(ErrorCode::Syntax, message).at(&whole.part(token.bytes()))
    };
    let wanted = match expected.split_last() {
        Some((last, [])) => (*last).to_owned(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        None => "something else".to_owned(),
    };
    match (after.first(), unclosed(before)) {
        (Some(found), _) if found.kind == TokenKind::OpenString => {
            error("this string is never closed".to_owned(), found)
        }
        (Some(found), None) if found.nesting() < 0 => {
            error(format!("this `{}` closes nothing", found.text), found)
        }
        (Some(found), _) => error(format!("expected {wanted}, found {}", quoted(found)), found)
            .with_help(foreign_form(before).or_else(|| likely_fix(before, found, &expected))),
        (None, Some(bracket)) if !expected.contains(&VALUE) => {
            error(format!("this `{}` is never closed", bracket.text), bracket)
        }
        (None, _) => {
            let end = before.last().map_or(0, |last| last.bytes().end);
            Error::new(ErrorCode::Syntax, format!("expected {wanted}, but the text ends"))
                .at(&whole.part(end..end))
                .with_help(foreign_form(before))
        }
    }
}

fn quoted(token: &Token<'_>) -> String {
    match token.kind {
        TokenKind::String => "a string".to_owned(),
        _ => format!("`{}`", token.text.chars().take(40).collect::<String>()),
    }
}

fn unclosed<'a>(tokens: &'a [Token<'a>]) -> Option<&'a Token<'a>> {
    let mut depth = 0;
    tokens.iter().rev().find(|token| {
        depth += token.nesting();
        depth > 0
    })
}

fn expectations(rules: &[Rule]) -> Vec<&'static str> {
    let follows_value = rules.contains(&Rule::implies) || rules.contains(&Rule::coalesce);
    let mut words =
        rules.iter().filter_map(|&rule| describe(rule, follows_value)).unique().collect_vec();
    if words.contains(&VALUE) {
        words.retain(|word| word.starts_with('`') && !follows_value || *word == VALUE);
    }
    words.sort_by_key(|word| word.starts_with('`'));
    words
}

fn describe(rule: Rule, follows_value: bool) -> Option<&'static str> {
    Some(match rule {
        Rule::close_paren => "`)`",
        Rule::close_bracket => "`]`",
        Rule::close_brace => "`}`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::fat_arrow => "`=>`",
        Rule::clause | Rule::clause_word => "`pre:`, `post:`",
        Rule::end_word => "`end`",
        Rule::implies | Rule::coalesce => OPERATOR,
        _ if follows_value => return None,
        Rule::open_paren | Rule::parameters | Rule::arguments => "`(`",
        Rule::open_brace => "`{`",
        Rule::equals => "`=`",
        Rule::in_word => "`in`",
        Rule::semicolon => "`;`",
        Rule::name | Rule::binder | Rule::parameter => NAME,
        Rule::word | Rule::entry | Rule::field_type | Rule::field_pattern => "a field name",
        Rule::type_name | Rule::type_expression => "a type",
        Rule::pattern | Rule::arm => "a pattern",
        Rule::expression | Rule::term | Rule::group | Rule::evaluation => VALUE,
        _ => return None,
    })
}

/// A percentage, or a `let` inside an expression.
fn foreign_form(before: &[Token<'_>]) -> Option<String> {
    let is_percent = |pair: &&[Token<'_>]| {
        (pair[0].kind, pair[1].text) == (TokenKind::Number, "%")
            && pair[0].bytes().end == pair[1].start
    };
    // At the end of a line it takes the next line's first word for its operand.
    if let Some([number, _]) = before.windows(2).rev().take(2).find(is_percent) {
        let fraction = number.text.parse::<Number>().ok()?.divide(&100.into()).ok()?;
        return Some(format!("a share is a fraction, so write {fraction}; `%` gives a remainder"));
    }
    let last_let = before.iter().rposition(|token| token.text == "let")?;
    let opens_statement = last_let == 0 || matches!(before[last_let - 1].text, ";" | "(");
    let has_in = before[last_let..].iter().any(|token| token.text == "in");
    let is_bracketed = last_let > 0 && before[last_let - 1].text == "(";
    let is_open = !before[last_let..].iter().any(|token| token.text == ";");
    (!opens_statement && last_let + 1 == before.len() || is_bracketed && has_in && is_open)
        .then(|| LOCAL_LET.to_owned())
}

fn likely_fix(before: &[Token<'_>], found: &Token<'_>, expected: &[&str]) -> Option<String> {
    let previous = before.last().map_or("", |token| token.text);
    let follows_quantifier = before
        .iter()
        .rev()
        .take(3)
        .chain([found])
        .any(|token| matches!(token.text, "forall" | "exists"));
    let fix = match (previous, found.text) {
        ("==" | "!=", "=") => "equality is `==` and `!=`",
        _ if let [declarer, word] = before
            && matches!(declarer.text, "let" | "var" | "fn")
            && word.kind == TokenKind::Reserved =>
        {
            return Some(format!("`{}` is a reserved word", word.text));
        }
        ("..", ".") => "two dots take a record's fields: `{..r, k: 1}`",
        _ if before
            .iter()
            .rev()
            .take(3)
            .chain([found])
            .any(|it| matches!(it.text, "within" | "beyond"))
            && found.kind != TokenKind::Symbol =>
        {
            "an interval is `within 5s`, `within 2s..5s` or `beyond 5s`, as in `once e within 5s: p` and `p until q within 5s`"
        }
        (_, "~") => "write `regex(text, pattern)` to test a string, or `capture(text, pattern)`",
        ("<", ">") => "write `!=`",
        ("=", "<") | (_, "=>") if !expected.contains(&"`=>`") && previous != "(" => {
            "compare with `<=` and `>=`, and imply with `implies` or `==>`"
        }
        (_, "->") => "write `implies` or `==>`",
        ("/", "/") => "a comment starts with `#`, and a default is `a ?? b`",
        (_, ",")
            if unclosed(before).is_some_and(|bracket| bracket.text == "(")
                && expected.contains(&OPERATOR) =>
        {
            "a list is written in square brackets: `x in [1, 2]`"
        }
        (_, ":") if unclosed(before).is_some_and(|bracket| bracket.text == "[") => {
            "write `slice(xs, from, to)`"
        }
        (_, "|") => {
            "write `or`, or `x.f()` to pass a value on; `|` only starts a quantifier's guard"
        }
        (_, "?") => "write `if c then a else b`, or `a ?? b` for a default",
        (_, "“" | "”" | "‘" | "’" | "`") => "write strings in straight quotes: \"text\"",
        _ if follows_quantifier && !expected.contains(&OPERATOR) => {
            "a quantifier reads `forall (x: Type) …` or `forall (x in list) …`"
        }
        (".", "@") | ("", ".") => "reach a field through a variable: `e.name`, `e[\"@name\"]`",
        _ if found.kind == TokenKind::Reserved
            && !found.is_literal()
            && expected.contains(&NAME) =>
        {
            return Some(format!("`{}` is a reserved word", found.text));
        }
        _ => return misspelt_keyword(before, found),
    };
    Some(fix.to_owned())
}

/// The slip is in the word that was found, or else in one that was taken for a name.
fn misspelt_keyword(before: &[Token<'_>], found: &Token<'_>) -> Option<String> {
    let suspects = [Some(found), before.last(), before.first()];
    let words = || suspects.into_iter().flatten().filter(|token| token.kind == TokenKind::Word);
    let habit =
        [before.first().filter(|first| first.text.eq_ignore_ascii_case("select")), Some(found)]
            .into_iter()
            .flatten()
            .find_map(|word| instead_of(word.text));
    habit.or_else(|| words().find_map(|word| did_you_mean(word.text, KEYWORDS)))
}
