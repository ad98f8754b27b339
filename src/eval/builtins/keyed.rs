//! The arguments of a function that takes a list and an optional lambda.

use std::cmp::Ordering;

use super::{Arguments, Remark};
use crate::value::{
    Elements, List, Presence, Reasons, TimeRules, Unknown, Value, as_instants, spells_quantity,
};

/// The elements of a list, and a key for each: the lambda's value, or else the element itself.
pub(super) struct Keyed<'a> {
    pub elements: Elements<'a>,
    pub keys: &'a List,
}

impl<'a> Keyed<'a> {
    pub fn of(arguments: Arguments<'a>) -> Result<Self, Unknown> {
        Self::after(1, arguments)
    }

    /// For a function that has `count` arguments before its lambda.
    pub fn after(count: usize, arguments: Arguments<'a>) -> Result<Self, Unknown> {
        let elements = arguments.values[0].elements()?;
        let keys = arguments.values.get(count).map_or(Ok(elements.values), Value::list)?;
        Ok(Self { elements, keys })
    }

    /// The keys. That of a lost stretch is unknown, whatever the lambda made of it.
    pub fn members(&self) -> impl Iterator<Item = (&'a Value, Presence)> + Clone {
        let both = self.elements.beside(self.keys).zip(self.elements.values.iter());
        both.map(|((key, presence), element)| {
            (if element.is_many() { element } else { key }, presence)
        })
    }

    /// Fails with the reasons of every unknown key, so that they are counted.
    pub fn all_known(&self) -> Result<(), Unknown> {
        reasons_among(self.keys.iter().take_while(|_| self.keys.has_gap())).map_or(Ok(()), Err)
    }

    /// `exact` for a list with no undecided member. If that fails, all the reasons.
    pub fn if_whole<T>(&self, exact: impl FnOnce() -> Result<T, Unknown>) -> Result<T, Unknown> {
        match (self.all_known(), self.elements.why.clone()) {
            (Ok(()), None) => exact(),
            (Err(why), None) | (Ok(()), Some(why)) => Err(why),
            // Each lost stretch counts once, though it is both a member and a key.
            (Err(_), Some(why)) if self.elements.lacks_only_stretches() => {
                Err(reasons_among(self.members().map(|(key, _)| key)).unwrap_or(why))
            }
            (Err(of_keys), Some(of_members)) => Err(of_members.and(of_keys)),
        }
    }

    /// What the keys are ordered by: themselves, or the instants that they spell. Any two of these
    /// have a [`key_order`].
    pub fn order_keys(&self, arguments: Arguments<'_>) -> Result<List, Unknown> {
        self.all_known()?;
        let keys = match self.keys.iter().all(|key| matches!(key, Value::Text(_))) {
            true => self.text_keys(arguments)?,
            false => self.keys.clone(),
        };
        for (key, element) in keys.iter().zip(self.elements.values.iter()) {
            use Value::{Decimal, Text};
            if !matches!((key, &keys[0]), (Text(_), Text(_)) | (Decimal(_), Decimal(_))) {
                key.order(&keys[0]).map_err(|why| why.found_at(|| element.origin()))?;
            }
        }
        Ok(keys)
    }

    fn text_keys(&self, arguments: Arguments<'_>) -> Result<List, Unknown> {
        let usual = TimeRules::default();
        let texts = self.keys.iter().zip(self.elements.values.iter()).map(|(key, item)| {
            let rules = if let Value::Record(owner) = item { &owner.clock().rules } else { &usual };
            (key.text().unwrap_or_default(), rules)
        });
        if let Some(times) = as_instants(texts.clone()) {
            return Ok(times?.into_iter().map(Value::from).collect());
        }
        if texts.filter(|(text, _)| spells_quantity(text)).count() > (self.keys.len() / 2).max(1) {
            arguments.remark(Remark::NumbersOrderedAsText);
        }
        Ok(self.keys.clone())
    }
}

fn reasons_among<'a>(keys: impl Iterator<Item = &'a Value>) -> Option<Unknown> {
    let mut reasons = Reasons::default();
    reasons.extend(keys.filter(|key| matches!(key, Value::Unknown(_))).map(|key| key.unfit("")));
    reasons.gathered().map(Unknown::into_one)
}

/// Strings are text here, even if a few of a list's spell times.
#[inline]
pub(super) fn key_order(left: &Value, right: &Value) -> Ordering {
    match (left, right) {
        (Value::Decimal(left), Value::Decimal(right)) => left.cmp(right),
        (Value::Text(left), Value::Text(right)) => left.cmp(right),
        _ => left.order(right).unwrap_or(Ordering::Equal),
    }
}
