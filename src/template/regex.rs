//! Regular expressions, for what a template cannot say.

use fancy_regex::{Regex, RegexBuilder};

const BACKTRACK_BUDGET: usize = 1_000_000;
/// `\w` stands for every letter of Unicode, so `\w{1,255}` is already large.
const MOST_BYTES: usize = 128 << 20;

pub fn compile_regex(pattern: &str) -> Result<Regex, fancy_regex::Error> {
    RegexBuilder::new(pattern)
        .backtrack_limit(BACKTRACK_BUDGET)
        .delegate_size_limit(MOST_BYTES)
        .build()
}
