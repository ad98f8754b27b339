//! Tells the words that programmers write from the names that programs fill in.
//!
//! Two messages that differ in `opened` and `closed` are of two templates. Two that differ in `ann` and
//! `bo` are of one. Nothing in the messages shows that, so it takes a little English.

use std::sync::LazyLock;

use foldhash::HashSet;

static COMMON: LazyLock<HashSet<&str>> =
    LazyLock::new(|| include_str!("common-words.txt").split_whitespace().collect());

#[rustfmt::skip]
const UNITS: [&str; 26] = [
    "b", "kb", "mb", "gb", "tb", "kib", "mib", "gib", "tib", "byte", "bytes", "ns", "us", "ms", "s",
    "sec", "secs", "second", "seconds", "min", "mins", "minute", "minutes", "hour", "hours", "%",
];

/// Words that a name tends to follow.
#[rustfmt::skip]
const CUES: [&str; 48] = [
    "user", "username", "account", "login", "owner", "group", "role", "host", "hostname", "server",
    "client", "peer", "node", "domain", "name", "named", "called", "file", "directory", "folder",
    "table", "database", "column", "index", "schema", "queue", "topic", "key", "service", "unit",
    "process", "program", "command", "package", "module", "plugin", "device", "interface", "job",
    "container", "bucket", "branch", "tenant", "app", "for", "from", "by", "as",
];

/// What a term of a signature is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Hole,
    Mark,
    /// A form such as `started` or `waiting`, which nearly always tells what happened.
    Verb,
    Common,
    /// Any other word: a name, or jargon.
    Name,
}

pub fn sort_of(text: &str) -> Sort {
    if !text.contains(char::is_alphanumeric) {
        return Sort::Mark;
    }
    if matches!(text, "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE") {
        return Sort::Verb;
    }
    // Such as `half-installed` and `read-only`.
    if let Some((first, rest)) = text.split_once('-')
        && [first, rest].into_iter().all(|part| matches!(sort_of(part), Sort::Verb | Sort::Common))
    {
        return sort_of(rest);
    }
    let word = text.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    let is_inflected = |ending: &str| {
        word.strip_suffix(ending).is_some_and(|stem| stem.len() > 3 || is_stem(stem))
    };
    if word.bytes().all(|byte| byte.is_ascii_alphabetic())
        && (is_inflected("ed") || is_inflected("ing"))
    {
        return if text[1..].contains(char::is_uppercase) && text.contains(char::is_lowercase) {
            Sort::Name
        } else {
            Sort::Verb
        };
    }
    if is_common(&word) || is_cue(&word) { Sort::Common } else { Sort::Name }
}

fn is_stem(stem: &str) -> bool {
    COMMON.contains(stem) || COMMON.contains(&*format!("{stem}e"))
}

fn is_common(word: &str) -> bool {
    const OF_ENGLISH: [&str; 12] = [
        "tion", "sion", "ment", "able", "ible", "ness", "ity", "ous", "ance", "ence", "ally", "n't",
    ];
    let is_listed = |word: &str| {
        let stems =
            ["s", "es", "ly", "er", "ers", "or"].into_iter().filter_map(|it| word.strip_suffix(it));
        COMMON.contains(word) || stems.filter(|stem| stem.len() > 2).any(is_stem)
    };
    let singular = word.strip_suffix('s').unwrap_or(word);
    let has_ending = OF_ENGLISH.iter().any(|it| word.ends_with(it) || singular.ends_with(it));
    is_listed(word)
        || ["un", "re", "de", "dis", "in", "non-"]
            .iter()
            .filter_map(|it| word.strip_prefix(it))
            .any(|it| it.len() > 3 && is_listed(it))
        || has_ending
            && word.len() > 6
            && word.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'\'')
}

pub fn is_unit(word: &str) -> bool {
    word.len() < 8 && UNITS.iter().any(|unit| word.eq_ignore_ascii_case(unit))
}

pub fn is_cue(word: &str) -> bool {
    CUES.iter().any(|cue| word.eq_ignore_ascii_case(cue))
}

/// A cue that is hardly ever followed by anything but a name.
pub fn is_owner(word: &str) -> bool {
    ["user", "username", "hostname", "named", "tenant"]
        .iter()
        .any(|it| word.eq_ignore_ascii_case(it))
}

/// Such as `the` and `of`, which name nothing.
pub fn is_filler(word: &str) -> bool {
    const FILLERS: &str = "a an the of for from to by as at in on is are was were be been has have had with and or its it this that than";
    FILLERS.split(' ').any(|filler| word.eq_ignore_ascii_case(filler))
}

/// Such as `after` and `invalid`, which tell of a value and do not name it.
pub fn is_modifier(word: &str) -> bool {
    const MODIFIERS: &str = "about after before between into over under until when while if not no only now new old \
        invalid valid bad unknown wrong empty open read write create find get set use run make cannot";
    MODIFIERS.split(' ').any(|modifier| word.eq_ignore_ascii_case(modifier))
}
