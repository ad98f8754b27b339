//! The types of `--by`. No data is at hand, so the query finds the values that have a type's name.

use heck::ToUpperCamelCase;
use itertools::Itertools;

use super::Compiler;
use super::amount::Amount;
use super::binding::Binding;
use super::dialect::Dialect;
use super::logic::{FALSE, Sql, TRUE, and, case, coalesce, not, or, when};
use super::query::{Frame, Query};
use crate::diagnostic::Error;
use crate::value::{Scale, Value};

/// By Unicode's rule, that character is in no text.
const MARK: &str = "\u{FFFF}any value that names the type ";
const SEPARATOR: &str = r"[^\p{L}\p{N}]";

/// Stands for whichever values `--by` would give a type of this name.
pub fn kind_called(name: &str) -> Value {
    format!("{MARK}{name}").into()
}

/// What the source has at all.
pub struct Census {
    totals: Frame,
    /// What the current claim needs, or else it is unknown.
    needs: Vec<Sql>,
}

impl Census {
    pub fn new(events: &Frame, query: &mut Query) -> Self {
        Self {
            totals: query.group(events, &Frame::default(), ["event", "census"], Vec::new()),
            needs: Vec::new(),
        }
    }

    fn has(&self, name: &str, aggregate: Sql, query: &mut Query) -> Sql {
        format!(
            "(SELECT {} FROM {})",
            query.add(&self.totals, [name, "occurs"], aggregate),
            query.name_of(&self.totals)
        )
    }

    pub fn has_events(&self, query: &mut Query) -> Sql {
        self.has("event", "(count(*) > 0)".to_owned(), query)
    }
}

impl<'p> Compiler<'p> {
    /// Whether the source has each type that the claim has named, and no field that would change a view.
    pub(super) fn take_needs(&mut self) -> Result<Sql, Error> {
        let mut needs = std::mem::take(&mut self.census.needs);
        for name in &self.target.absent_fields {
            let field = self.events.field(std::slice::from_ref(name), &mut self.query);
            let json = field.and_then(|it| it.json).ok_or_else(|| self.unnameable())?;
            needs.push(not(&self.census.has(
                name,
                format!("(count({json}) > 0)"),
                &mut self.query,
            )));
        }
        Ok(and(needs))
    }

    /// `None` unless this is the comparison that defines such a type.
    pub(super) fn kind_test(
        &mut self,
        field: &Binding<'p>,
        kind: &Binding<'p>,
    ) -> Result<Option<Sql>, Error> {
        let (Binding::Path(variable, path), Binding::Value(Value::Text(kind))) = (field, kind)
        else {
            return Ok(None);
        };
        let Some(name) = kind.strip_prefix(MARK) else { return Ok(None) };
        self.vet_column(path)?;
        let value = self.events.faces_of(path, &mut self.query).ok_or_else(|| self.unnameable())?;
        let lead = path
            .last()
            .map(|key| key.to_upper_camel_case())
            .filter(|it| it.starts_with(char::is_alphabetic));
        // A value that starts with no letter is named after its field, as 403 is `Code403`.
        let rest = name.strip_prefix(lead.as_deref().unwrap_or("Kind")).unwrap_or_default();
        let names = [name].into_iter().chain(rest.starts_with(char::is_numeric).then_some(rest));
        let quoted = value.quoted.as_ref().map(|text| (text, "\""));
        let string = quoted.or(value.text.as_ref().map(|text| (text, "")));
        let mut tests = Vec::from_iter(string.map(|(text, quote)| {
            or(names.clone().map(|name| quickly_spells(text, quote, name, self.dialect)))
        }));
        let number = value
            .amount(Scale::Number)
            .and_then(Amount::plain)
            .zip(rest.replace("Minus", "-").parse::<i64>().ok());
        tests.extend(number.map(|(number, kind)| format!("({} = {kind})", number.sql)));
        tests.extend(
            value
                .flag
                .filter(|_| ["True", "False"].contains(&rest))
                .map(|flag| super::logic::is(&flag, rest == "True")),
        );
        let (is_only_way, mut ways, mut occurs) = (tests.len() == 1, Vec::new(), Vec::new());
        for test in tests {
            let test = self.query.pass_on(
                &self.events.rows,
                [name, "test"],
                coalesce([test, when(&value.nil, FALSE)]),
            );
            let is_spelled_so =
                self.census.has(name, format!("coalesce(bool_or({test}), FALSE)"), &mut self.query);
            let test = self.column(*variable, &test);
            ways.push(if is_only_way { test } else { and([&is_spelled_so, &test]) });
            occurs.push(is_spelled_so);
        }
        self.census.needs.push(or(occurs));
        Ok(Some(or(ways)))
    }
}

/// As [`spells`], which most values are spared. `text` has `quote` at each end.
fn quickly_spells(text: &str, quote: &str, name: &str, dialect: Dialect) -> Sql {
    let in_full = spells(text, name, dialect);
    let lower = name.to_ascii_lowercase();
    let is_plain = name.starts_with(|c: char| c.is_ascii_uppercase()) && dialect == Dialect::DuckDb;
    let Some(initial) = lower.get(..1).filter(|_| is_plain) else { return in_full };
    let is_one_word = name[1..].chars().all(|c| c.is_ascii_lowercase());
    let is_usual = format!("({text} = {})", dialect.string(&format!("{quote}{lower}{quote}")));
    // `{` is the character after `z`.
    let starts_otherwise = format!(
        "({text} >= '{quote}a' AND {text} < '{quote}{{' AND NOT starts_with({text}, '{quote}{initial}'))"
    );
    let is_usual = if is_one_word { &is_usual } else { FALSE };
    case([(is_usual, TRUE), (&starts_otherwise, FALSE), (TRUE, &in_full)])
}

/// Whether `name` is `text` in upper camel case.
fn spells(text: &str, name: &str, dialect: Dialect) -> Sql {
    let starts = name
        .char_indices()
        .filter(|&(place, c)| place == 0 || c.is_uppercase())
        .map(|(place, _)| place);
    let words = starts
        .chain([name.len()])
        .tuple_windows()
        .map(|(start, end)| &name[start..end])
        .collect_vec();
    let loosely = |word: String| {
        let follows_gap = |(place, c): (usize, char)| {
            if place > 0 && c.is_numeric() { format!("{SEPARATOR}*{c}") } else { c.to_string() }
        };
        word.chars().enumerate().map(follows_gap).collect::<String>()
    };
    let patterns = words.iter().enumerate().map(|(place, word)| {
        let [lower, title, upper] =
            [word.to_lowercase(), (*word).to_owned(), word.to_uppercase()].map(loosely);
        let before_lower = if place == 0 { "" } else { SEPARATOR };
        format!("{SEPARATOR}*(?:{before_lower}{lower}|{title}|{upper})")
    });
    let run_together = words.iter().tuple_windows().map(|(first, second)| {
        format!("contains({text}, {})", dialect.string(&format!("{first}{second}").to_uppercase()))
    });
    and([
        dialect.matches_whole(text, &format!("{}{SEPARATOR}*", patterns.format(""))),
        not(&or(run_together)),
    ])
}
