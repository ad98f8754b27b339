//! One way to read a list, whether or not it has undecided members.

use super::{Order, PartialList, Presence, Size};
use crate::value::{List, Unknown, Value};

/// Every value that is or may be in a list.
#[derive(Clone)]
pub struct Elements<'a> {
    pub values: &'a List,
    /// Empty for a plain list, in which only a lost stretch is undecided.
    presence: &'a [Presence],
    pub size: Size,
    pub order: Order,
    /// `None` if the list is just `values`.
    pub why: Option<Unknown>,
}

impl<'a> Elements<'a> {
    /// Whether every member is sure, other than those that stand for lost stretches.
    pub fn lacks_only_stretches(&self) -> bool {
        self.presence.is_empty()
    }

    #[inline]
    pub fn presence(&self, row: usize) -> Presence {
        match self.presence.get(row) {
            Some(&presence) => presence,
            None if self.values[row].is_many() => Presence::Many,
            None => Presence::Sure,
        }
    }

    pub fn members(&self) -> impl DoubleEndedIterator<Item = (Value, Presence)> {
        self.beside(self.values).map(|(value, presence)| (value.clone(), presence))
    }

    /// `keys`, of which there is one for each element, each with that element's presence.
    pub fn beside<'k>(
        &self,
        keys: &'k [Value],
    ) -> impl DoubleEndedIterator<Item = (&'k Value, Presence)> + Clone {
        keys.iter().enumerate().map(|(row, key)| (key, self.presence(row)))
    }

    /// A list of these members, which has the size of this one.
    pub fn like(&self, members: impl Iterator<Item = (Value, Presence)>) -> PartialList {
        members.collect::<PartialList>().sized(self.size)
    }

    /// The list, if it has no undecided member.
    pub fn whole(&self) -> Result<&'a List, Unknown> {
        self.why.clone().map_or(Ok(self.values), Err)
    }
}

impl Value {
    pub fn elements(&self) -> Result<Elements<'_>, Unknown> {
        if let (Self::Unknown(why), Some(partial)) = (self, self.partial()) {
            let (merged, &PartialList { size, order, .. }) = (partial.merged(), partial);
            let (values, presence) = (&merged.values, &merged.presence);
            return Ok(Elements { values, presence, size, order, why: Some(why.bare()) });
        }
        let values = self.list().map_err(|why| match self.field(&"items".into()) {
            Some(_) => why.advising("a group has its elements in `items`"),
            None => why,
        })?;
        let why = values.lost_stretch().map(|lost| lost.clone().into_one());
        let size = match why {
            Some(_) => Size::at_least(values.iter().filter(|value| !value.is_many()).count()),
            None => Size::exactly(values.len()),
        };
        Ok(Elements { values, presence: &[], size, order: Order::Known, why })
    }

    /// How many elements a list has. Where that is undecided, it has bounds.
    pub fn count(&self) -> Result<Self, Unknown> {
        match (self, self.partial()) {
            (Self::Unknown(why), Some(partial)) => partial.size.count(why),
            _ => {
                let Elements { size, why, .. } = self.elements()?;
                why.map_or(Ok(size.least.into()), |why| size.count(&why))
            }
        }
    }
}
