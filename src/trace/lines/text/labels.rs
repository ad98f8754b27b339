//! What stands between the level and the message: a thread, a process, a logger's name.
//!
//! `KeyError: 'card'` looks like a logger and its message. So a label is left out of `message` only
//! if nearly every record has one of its kind in that place.

use itertools::Itertools;

use super::tokens::bracketed_length;

const MOST_LABELS: usize = 8;
const LONGEST_LABEL: usize = 200;

/// One thing that stands before the message.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    /// `[main]`
    Bracketed,
    /// `4711`, or nginx's `4711#4711:`
    Process,
    /// `org.shop.Pay:`, `pay -`, `pay.go:88`
    Name,
}

/// Those that nearly every record of a file has, in order.
pub struct Labels(Vec<Label>);

impl Labels {
    /// `rests` is what follows the head in each of the first records. One alone shows what is usual
    /// only if more are to come.
    pub fn learn(mut rests: Vec<&str>, is_followed: bool) -> Self {
        let (mut labels, total) = (Vec::new(), rests.len());
        while labels.len() < MOST_LABELS {
            let found = rests
                .iter()
                .filter_map(|rest| split_label(rest, labels.is_empty()))
                .into_group_map();
            let is_usual = |(_, rests): &(Label, Vec<&str>)| {
                (total > 1 || is_followed) && rests.len() * 10 >= total * 9
            };
            let Some((label, after)) = found.into_iter().find(is_usual) else { break };
            // Words such as `Started:` and `Failed:` may open every message.
            let is_bare_word = |rest: &&&str| {
                after_marks(rest).split(' ').next().is_some_and(|word| {
                    word.strip_suffix(':').is_some_and(|name| !name.contains(['.', ':', '/', '_']))
                })
            };
            if label == Label::Name && rests.iter().filter(is_bare_word).count() * 3 > total * 2 {
                break;
            }
            labels.push(label);
            rests = after;
        }
        Self(labels)
    }

    /// The message in `rest`, which follows a head.
    pub fn strip<'t>(&self, mut rest: &'t str) -> &'t str {
        for (place, usual) in self.0.iter().enumerate() {
            match split_label(rest, place == 0) {
                Some((label, after)) if label == *usual && !after.trim().is_empty() => rest = after,
                _ => break,
            }
        }
        // zap names the caller of some messages only.
        match after_marks(rest).split_once('\t') {
            Some((caller, message)) if is_caller(caller) => message,
            _ => after_marks(rest),
        }
    }
}

/// Past the spaces, colons, bars and dashes that part one thing from the next.
fn after_marks(text: &str) -> &str {
    let mut rest = text.strip_prefix([':', ',', ']', '/']).unwrap_or(text);
    loop {
        rest = rest.trim_ascii_start();
        let after = rest.strip_prefix('|').unwrap_or_else(|| rest.trim_start_matches(['-', ':']));
        if after.len() == rest.len() || !(after.starts_with([' ', '\t']) || rest.starts_with('|')) {
            return rest;
        }
        rest = after;
    }
}

fn is_caller(word: &str) -> bool {
    let (file, line) = word.rsplit_once(':').unwrap_or_default();
    file.contains(['.', ':']) && !file.contains(' ') && line.parse::<u32>().is_ok()
}

fn split_label(text: &str, is_first: bool) -> Option<(Label, &str)> {
    // Python's default is `INFO:root:message`.
    let is_tight = is_first && text.starts_with(':') && !text[1..].starts_with(' ');
    let text = after_marks(text);
    if let Some(length) = bracketed_length(text) {
        return Some((Label::Bracketed, &text[length..]));
    }
    let ends_word = |byte: u8| matches!(byte, b' ' | b'\t' | b'|') || is_tight && byte == b':';
    let (word, rest) = text.split_at(text.bytes().take(LONGEST_LABEL).position(ends_word)?);
    let next = rest.trim_start_matches(' ');
    let is_set_off = word.ends_with([':', ']'])
        || is_tight && rest.starts_with(':')
        || [": ", "- ", "--", "|"].iter().any(|it| next.starts_with(it));
    let is_set_off = is_set_off || next.starts_with('[') && !word.chars().all(char::is_alphabetic);
    let label = match word
        .trim_end_matches(':')
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'#')
    {
        true => Label::Process,
        false => Label::Name,
    };
    let is_name = !word.is_empty() && !word.contains(['"', '\'', '=', '(']);
    (is_name && is_set_off).then_some((label, rest))
}
