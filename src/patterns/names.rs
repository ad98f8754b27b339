//! Names for a template's type and its holes, from the words around them and the values in them.

use std::net::{IpAddr, SocketAddr};

use foldhash::{HashMap, HashSet};
use heck::{ToSnakeCase, ToUpperCamelCase};
use itertools::Itertools;

use super::vocabulary::{Sort, is_cue, is_filler, is_modifier, is_unit, sort_of};
use crate::syntax::is_reserved;
use crate::value::Duration;

/// A hole, with the text to each side of it and some of what it takes.
pub struct Surroundings<'m> {
    pub before: String,
    pub after: String,
    pub values: Vec<&'m str>,
}

/// The names that were given to types, each with how many have it as their stem.
#[derive(Default)]
pub struct TypeNames(HashMap<String, usize>);

impl TypeNames {
    /// From the first telling words, and as many more as it takes to be new.
    pub fn choose<'w>(
        &mut self,
        words: impl Iterator<Item = &'w str>,
        is_taken: impl Fn(&str) -> bool,
    ) -> String {
        let telling = words.filter(|word| word.is_ascii() && !is_filler(word));
        let words = telling.map(str::to_upper_camel_case).unique().take(5).collect_vec();
        let shortest = if words.first().is_some_and(|word| word.len() > 11) { 1 } else { 2 };
        let is_free = |name: &String, given: &Self| !given.0.contains_key(name) && !is_taken(name);
        let stem = Some(words.iter().take(shortest).join(""))
            .filter(|it| !it.is_empty())
            .unwrap_or("Message".to_owned());
        let longer = (shortest + 1..=words.len()).map(|count| words[..count].concat());
        let mut name = [stem.clone()].into_iter().chain(longer).find(|name| is_free(name, self));
        while name.is_none() {
            let count = self.0.entry(stem.clone()).or_insert(1);
            *count += 1;
            name = Some(format!("{stem}{count}")).filter(|name| is_free(name, self));
        }
        name.inspect(|name| _ = self.0.insert(name.clone(), 1)).unwrap_or(stem)
    }
}

/// All different, and none of them `taken`.
pub fn hole_names(holes: &[Surroundings<'_>], taken: &HashSet<&str>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for hole in holes {
        let stem = hole.name(names.last().is_some_and(|it| it.starts_with("ip") || it == "host"));
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        let is_free =
            |name: &String| !taken.contains(&**name) && !names.contains(name) && !is_reserved(name);
        let beside_field = taken
            .contains(&*stem)
            .then(|| format!("{stem}_{}", if stem == "message" { "id" } else { "value" }));
        let name = [stem.clone()].into_iter().chain(beside_field).chain(numbered).find(is_free);
        names.extend(name);
    }
    names
}

impl Surroundings<'_> {
    /// That of a typed hole, if all of its values are of one.
    pub fn kind(&self) -> Option<&'static str> {
        let is_number = |value: &str| {
            let digits = value.strip_prefix('-').unwrap_or(value);
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
            // `007` and a long run of digits are codes.
            let is_plain = (whole == "0" || !whole.starts_with('0')) && whole.len() < 20;
            is_plain
                && [whole, fraction]
                    .iter()
                    .all(|it| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit()))
        };
        match () {
            () if self.all(is_number) => Some("number"),
            () if self.all(|it| it.ends_with('s') && Duration::parse(it).is_ok()) => {
                Some("duration")
            }
            () => None,
        }
    }

    fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.values.is_empty() && self.values.iter().all(|value| test(value))
    }

    fn name(&self, follows_address: bool) -> String {
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
        let lead = self.before.trim_end_matches([' ', '"', '\'', '[', '(', '#', '<', '{']);
        let previous = lead
            .trim_end_matches(['=', ':', ' ', '"'])
            .rsplit(|c| !is_in_word(c))
            .next()
            .unwrap_or_default();
        let next = self
            .after
            .strip_prefix(' ')
            .and_then(|it| it.split(|c| !is_in_word(c)).next())
            .unwrap_or_default();
        let is_noun = |word: &str| {
            word.starts_with(|c: char| c.is_ascii_alphabetic())
                && !is_filler(word)
                && sort_of(word) != Sort::Verb
        };
        // As `lacks` in `lacks 'id'`, which says nothing of what follows.
        let is_label = |word: &str| {
            is_cue(word)
                || lead.ends_with(':')
                || !word.ends_with('s')
                || word.ends_with("us")
                || word.ends_with("ss")
        };
        let is_count = self.kind() == Some("number");
        let name = match self.name_by_looks() {
            _ if lead.ends_with('=') && is_noun(previous) => previous,
            _ if is_count
                && is_noun(next)
                && (is_unit(next) || next.ends_with('s') && !is_noun(previous)) =>
            {
                next
            }
            Some(name) => name,
            None if is_noun(previous) && is_label(previous) && !is_modifier(previous) => previous,
            None if is_count && self.before == ":" && follows_address => "port",
            None if lead.ends_with(':') && self.after.is_empty() && !is_count => "detail",
            None if is_count => "number",
            None if self
                .all(|it| it.contains(|c: char| c.is_ascii_digit()) && !it.contains(' ')) =>
            {
                "id"
            }
            None => "name",
        };
        name.to_snake_case()
    }

    fn name_by_looks(&self) -> Option<&'static str> {
        let is_clock =
            |it: &str| it.split(':').count() == 3 && it.starts_with(|c: char| c.is_ascii_digit());
        let is_version = |it: &str| {
            it.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit())
                && it.matches(['.', '-']).count() > 1
                && it.contains('.')
        };
        type Test<'a> = &'a dyn Fn(&str) -> bool;
        let looks: [(Test<'_>, _); 8] = [
            (&|it| it.trim_start_matches('/').parse::<IpAddr>().is_ok(), "ip"),
            (&|it| it.trim_start_matches('/').parse::<SocketAddr>().is_ok(), "address"),
            (&|it| it.contains("://"), "url"),
            (&|it| it.starts_with('/'), "path"),
            (&|it| it.contains('@') && it.contains('.'), "email"),
            (&is_clock, "clock"),
            (&|it| it.len() == 10 && it.split('-').map(str::len).eq([4, 2, 2]), "date"),
            (&is_version, "version"),
        ];
        let by_kind = (self.kind() == Some("duration")).then_some("duration");
        looks.into_iter().find(|(test, _)| self.all(test)).map(|(_, name)| name).or(by_kind)
    }
}
