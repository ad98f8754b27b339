//! A value whose kind is known only when the query runs, as an expression for each kind that it may have.

use super::amount::{Amount, Fraction};
use super::decimal::{Decimal, Digits};
use super::dialect::{Dialect, in_quotes};
use super::logic::{FALSE, NULL, Sql, TRUE, and, case, constant, is_known, not, or, surely, when};
use crate::value::{Era, Scale, Value};

pub const TIME: Scale = Scale::Time(Era::Dated);
/// The class of a value that is unknown.
pub const GAP: &str = "gap";
/// The class of a list, a record, or a number that the engine cannot hold.
pub const OTHER: &str = "other";
pub const NIL: &str = "null";

/// At most one of its faces is not NULL in any row.
#[derive(Clone)]
pub struct Scalar {
    pub amounts: Vec<(Scale, Amount)>,
    pub text: Option<Sql>,
    /// `text` between quotes, where that is cheaper to get, as it is from JSON. It serves for equality.
    pub quoted: Option<Sql>,
    pub flag: Option<Sql>,
    /// Whether it is null, which is NULL if it is unknown.
    pub nil: Sql,
    /// How the data spells it, if it is a field.
    pub json: Option<Sql>,
    pub is_literal: bool,
}

impl Scalar {
    pub fn unknown() -> Self {
        let (amounts, text, quoted, flag, json) = Default::default();
        Self { amounts, text, quoted, flag, nil: NULL.to_owned(), json, is_literal: false }
    }

    pub fn of_amounts(amounts: impl IntoIterator<Item = (Scale, Amount)>) -> Self {
        Self { amounts: amounts.into_iter().collect(), ..Self::unknown() }.known_by_faces()
    }

    pub fn of_number(number: impl Into<Amount>) -> Self {
        Self::of_amounts([(Scale::Number, number.into())])
    }

    pub fn of_text(text: Option<Sql>) -> Self {
        Self { text, ..Self::unknown() }.known_by_faces()
    }

    pub fn of_truth(truth: Sql) -> Self {
        Self { flag: (truth != NULL).then_some(truth), ..Self::unknown() }.known_by_faces()
    }

    /// For a value that is never null.
    pub fn known_by_faces(self) -> Self {
        Self { nil: when(&self.has_face(), FALSE), ..self }
    }

    /// `None` for a list, a record, or a number with too many digits.
    pub fn literal(value: &Value, dialect: Dialect) -> Option<Self> {
        let amount = |scale, number| Some(vec![(scale, Fraction::literal(&number)?.into())]);
        let mut literal = Self { nil: FALSE.to_owned(), is_literal: true, ..Self::unknown() };
        match value {
            Value::Unknown(_) => literal.nil = NULL.to_owned(),
            Value::Null => literal.nil = TRUE.to_owned(),
            Value::Bool(flag) => literal.flag = Some(constant(Some(*flag))),
            Value::Text(text) => {
                literal.text = Some(dialect.string(text));
                literal.quoted = Some(dialect.string(&format!("\"{}\"", &**text)));
            }
            Value::Duration(it) => literal.amounts = amount(Scale::Duration, it.nanos().into())?,
            Value::Time(it) if it.era() == Era::Dated => {
                literal.amounts = amount(TIME, it.nanos().into())?
            }
            number => literal.amounts = amount(Scale::Number, number.number().ok()?)?,
        }
        Some(literal)
    }

    pub fn is_never_null(&self) -> bool {
        self.nil == FALSE || self.nil == when(&self.has_face(), FALSE)
    }

    /// As text for people.
    pub fn shown(&self) -> Sql {
        let amounts = self.amounts.iter().map(|(_, amount)| &amount.least.top.sql);
        let others = amounts.chain(&self.flag).map(|sql| format!("CAST({sql} AS STRING)"));
        super::logic::coalesce(self.json.iter().cloned().chain(self.in_quotes()).chain(others))
    }

    fn in_quotes(&self) -> Option<Sql> {
        self.quoted.clone().or_else(|| self.text.as_deref().map(in_quotes))
    }

    /// The strings of each, in a form that is equal just if they are.
    pub fn strings_to_equate<'s>(all: &[&'s Self]) -> Option<Vec<&'s str>> {
        let quoted: Option<_> = all.iter().map(|it| it.quoted.as_deref()).collect();
        quoted.or_else(|| all.iter().map(|it| it.text.as_deref()).collect())
    }

    pub fn amount(&self, scale: Scale) -> Option<&Amount> {
        self.amounts.iter().find(|(own, _)| *own == scale).map(|(_, amount)| amount)
    }

    /// Each class that it may have, with whether it does.
    fn faces(&self) -> impl Iterator<Item = (&'static str, Sql)> {
        let amounts = self.amounts.iter().map(|(scale, it)| (class_of(*scale), it.is_known()));
        let string = self.quoted.as_ref().or(self.text.as_ref());
        let others = [("string", string), ("boolean", self.flag.as_ref())].into_iter();
        let faces = others.filter_map(|(class, face)| Some((class, is_known(face?))));
        faces
            .chain(amounts)
            .map(|(class, it)| (class, if self.is_literal { TRUE.to_owned() } else { it }))
    }

    fn has_face(&self) -> Sql {
        or(self.faces().map(|(_, has_it)| has_it))
    }

    /// Whether it is known, and yet the query cannot look into it.
    pub fn is_opaque(&self) -> Sql {
        and([surely(&not(&self.nil)), not(&self.has_face())])
    }

    /// Values of different classes are never equal, and unless one is null, never unequal either.
    pub fn classes(&self) -> Vec<&'static str> {
        self.faces().map(|(class, _)| class).chain([NIL, OTHER, GAP]).collect()
    }

    pub fn class(&self) -> Sql {
        let others = [(NIL, self.nil.clone()), (OTHER, not(&self.nil)), (GAP, TRUE.to_owned())];
        case(self.faces().chain(others).map(|(class, has_it)| (has_it, format!("'{class}'"))))
    }

    /// Text that equal values share, and no others. `None` if it has bounds or is a fraction.
    pub fn key(&self) -> Option<Sql> {
        let mut keys = Vec::from_iter(self.in_quotes());
        keys.extend(self.flag.iter().map(|flag| format!("('=' || CAST({flag} AS STRING))")));
        for (scale, amount) in &self.amounts {
            let digits = if *scale == Scale::Number { Digits::OF_DATA } else { Digits::OF_NANOS };
            let (mark, value) = (&class_of(*scale)[..1], amount.plain()?.cast(digits).sql);
            keys.push(format!("('={mark}' || CAST({value} AS STRING))"));
        }
        Some(super::logic::coalesce(keys.into_iter().chain([when(&self.nil, "'=null'")])))
    }

    /// With `change` made to each of its expressions, which is given with a word for it.
    pub fn map(&self, mut change: impl FnMut(&'static str, &str) -> Sql) -> Self {
        let amounts = self.amounts.iter().map(|(scale, amount)| {
            let word = if *scale == Scale::Number { "number" } else { "nanos" };
            (*scale, amount.map(|it| it.with(change(word, &it.sql))))
        });
        Self {
            amounts: amounts.collect(),
            text: self.text.as_ref().map(|text| change("text", text)),
            quoted: self.quoted.as_ref().map(|quoted| change("quoted", quoted)),
            flag: self.flag.as_ref().map(|flag| change("flag", flag)),
            json: self.json.as_ref().map(|json| change("json", json)),
            nil: change("nil", &self.nil),
            is_literal: self.is_literal,
        }
    }

    /// Unknown wherever `condition` is not true.
    pub fn only_if(&self, condition: &str) -> Self {
        let is_literal = self.is_literal && condition == TRUE;
        Self { is_literal, ..self.map(|_, sql| when(condition, sql)) }
    }

    /// Whichever of the two is not NULL. `None` if one is a fraction.
    pub fn merged(&self, other: &Self) -> Option<Self> {
        let both = |own: &Option<Sql>, other: &Option<Sql>| {
            own.iter().chain(other).next()?;
            Some(super::logic::coalesce(own.iter().chain(other)))
        };
        let end = |own: &Fraction, other: &Fraction| {
            let [left, right] = own.top.aligned(&other.top);
            let top = Decimal::new(super::logic::coalesce([left.sql, right.sql]), left.digits);
            (own.bottom.is_none() && other.bottom.is_none()).then_some(top)
        };
        let mut amounts = self.amounts.clone();
        for (scale, added) in &other.amounts {
            match amounts.iter_mut().find(|(own, _)| own == scale) {
                Some((_, own)) => {
                    *own = Amount::between(
                        end(&own.least, &added.least)?,
                        end(&own.most, &added.most)?,
                    );
                }
                None => amounts.push((*scale, added.clone())),
            }
        }
        let (text, flag) = (both(&self.text, &other.text), both(&self.flag, &other.flag));
        let nil = super::logic::coalesce([&self.nil, &other.nil]);
        Some(Self { amounts, text, flag, nil, ..Self::unknown() })
    }
}

fn class_of(scale: Scale) -> &'static str {
    match scale {
        Scale::Number => "number",
        Scale::Duration => "duration",
        Scale::Time(_) => "time",
    }
}
