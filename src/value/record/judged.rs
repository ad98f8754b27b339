//! Asks about one field of many records, and only once for a sheet that has one value there.

use std::marker::PhantomData;

use crate::value::{Symbol, Value};

/// The rows of a few sheets come in turn, and should seldom push each other out.
const SLOTS: usize = 64;

/// What was made of one field, for the latest sheets in which it is constant.
pub struct Judged<'v, T> {
    name: &'v Symbol,
    /// With the address of the sheet, which no other can have while the values are borrowed.
    recent: [(usize, T); SLOTS],
    values: PhantomData<&'v Value>,
}

impl<'v, T: Copy + Default> Judged<'v, T> {
    #[inline(always)]
    pub fn new(name: &'v Symbol) -> Self {
        Self { name, recent: [Default::default(); SLOTS], values: PhantomData }
    }

    /// What `judge` makes of the field of `value`. `None` if it has none.
    #[inline(always)]
    pub fn of(&mut self, value: &'v Value, judge: impl FnOnce(&'v Value) -> T) -> Option<T> {
        let Value::Record(record) = value else { return None };
        let Some((sheet, _)) = record.0.row() else { return record.get(self.name).map(judge) };
        let address = std::ptr::from_ref(sheet).addr();
        let recent = &mut self.recent[address / size_of_val(sheet) % SLOTS];
        if recent.0 == address {
            return Some(recent.1);
        }
        let slot = record.shape().slot(self.name)?;
        let judgement = judge(record.at(slot)?);
        if sheet.is_constant(slot) {
            *recent = (address, judgement);
        }
        Some(judgement)
    }
}
