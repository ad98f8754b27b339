//! The words that programs use for how grave a message is, as six levels.

#[rustfmt::skip]
const LEVELS: [(&str, &[&str]); 6] = [
    ("trace", &["trace", "trc", "trce", "verbose", "vrb", "finer", "finest"]),
    ("debug", &["debug", "dbg", "debu", "dbug", "fine"]),
    ("info", &["info", "inf", "information", "informational", "notice"]),
    ("warn", &["warn", "warning", "wrn"]),
    ("error", &["error", "err", "erro", "severe", "fail", "fault", "dpanic"]),
    ("fatal", &["fatal", "ftl", "fata", "critical", "crit", "panic", "alert", "emerg", "emergency"]),
];

/// PostgreSQL's words, which count only before a colon. All but the first go on from an earlier message.
const POSTGRESQL: [&str; 7] =
    ["LOG", "DETAIL", "HINT", "STATEMENT", "CONTEXT", "QUERY", "LOCATION"];
/// MySQL's, which count only in brackets.
const MYSQL: [&str; 2] = ["Note", "System"];

/// In any letter case. PostgreSQL and Apache number their finer levels: `DEBUG2`, `trace5`.
pub fn named(word: &str) -> Option<&'static str> {
    let word = word.strip_suffix(|c: char| c.is_ascii_digit()).unwrap_or(word);
    let is_named = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
    LEVELS.iter().find(|(_, names)| is_named(names)).map(|(level, _)| *level)
}

/// The initials of glog and logcat.
pub fn of_letter(letter: u8) -> Option<&'static str> {
    let place = b"VDIWEFA".iter().position(|&known| known == letter)?;
    Some(LEVELS[place.min(LEVELS.len() - 1)].0)
}

/// Syslog's number, from 0 for an emergency to 7.
pub fn of_severity(severity: usize) -> &'static str {
    ["fatal", "fatal", "fatal", "error", "warn", "info", "info", "debug"][severity % 8]
}

/// A level in the head of a line.
pub struct Mention {
    pub level: &'static str,
    /// How much of the token it takes.
    pub length: usize,
    pub mark: Mark,
}

/// What sets a level apart from a word of a sentence, or from a logger of that name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    None,
    Colon,
    /// Capitals, brackets or a key.
    Clear,
}

/// `INFO`, `[error]`, `[core:error]`, `<warn>`, `LOG:`, `INFO:root:…`, `app.ERROR:`, `level=info`.
pub fn mention(token: &str) -> Option<Mention> {
    if let Some(inside) = token.strip_prefix(['[', '<', '(']) {
        let inside = inside.strip_suffix([']', '>', ')'])?.trim();
        let word = inside.rsplit([':', '/']).next()?;
        let level = named(word).or(MYSQL.contains(&inside).then_some("info"))?;
        return Some(Mention { level, length: token.len(), mark: Mark::Clear });
    }
    let (label, after) = token.split_at(token.find([':', ',', ']', '/']).unwrap_or(token.len()));
    let has_colon = after.starts_with(':');
    let keyed = label.strip_prefix("level=");
    let is_capitals = |word: &str| !word.contains(char::is_lowercase);
    let word = match label.rsplit_once('.') {
        Some((_channel, word)) if has_colon && is_capitals(word) => word,
        _ => keyed.unwrap_or(label),
    };
    if let [letter @ b'D'..=b'W'] | [letter, b'!'] = *token.as_bytes() {
        return Some(Mention { level: of_letter(letter)?, length: token.len(), mark: Mark::None });
    }
    let level = named(word).or((has_colon && POSTGRESQL.contains(&word)).then_some("info"))?;
    let mark = match after {
        _ if is_capitals(word) || keyed.is_some() => Mark::Clear,
        ":" => Mark::Colon,
        _ if after.starts_with('/') => return None,
        _ => Mark::None,
    };
    Some(Mention { level, length: label.len(), mark })
}
