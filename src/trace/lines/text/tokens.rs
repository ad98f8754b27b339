//! The head of a line, as words and bracketed groups.

/// No head is longer, and a huge line must not be searched to its end.
const LONGEST_HEAD: usize = 400;

/// A word or a bracketed group, with its place in the line.
#[derive(Clone, Copy)]
pub struct Token<'t> {
    pub text: &'t str,
    /// Where in the line it starts.
    pub start: usize,
}

impl Token<'_> {
    /// A word such as a sentence has, unlike a name with a dot, an id or a word in capitals.
    pub fn is_plain_word(&self) -> bool {
        let word = self.text.trim_end_matches([':', ',', '.']);
        word.chars().all(char::is_alphabetic) && word.contains(char::is_lowercase)
    }
}

/// Those from `position` on. Spaces, bars and commas part them.
pub fn tokens(line: &str, mut position: usize) -> impl Iterator<Item = Token<'_>> {
    let head = &line[..line.floor_char_boundary(LONGEST_HEAD)];
    let parts = |c: char| c.is_ascii_whitespace() || c == '|';
    std::iter::from_fn(move || {
        let rest = head.get(position..)?.trim_start_matches(|c| parts(c) || c == ',');
        let first = rest.chars().next()?.len_utf8();
        let word =
            || rest[first..].find(|c| parts(c) || c == '[').map_or(rest.len(), |end| first + end);
        let (start, length) =
            (head.len() - rest.len(), bracketed_length(rest).unwrap_or_else(word));
        position = start + length;
        Some(Token { text: &rest[..length], start })
    })
}

/// The length of the group in square brackets that `text` starts with, which may hold others.
pub fn bracketed_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let closes = |byte| {
        depth += i32::from(byte == b'[') - i32::from(byte == b']');
        depth == 0
    };
    text.starts_with('[')
        .then(|| text.bytes().take(LONGEST_HEAD).position(closes))?
        .map(|end| end + 1)
}
