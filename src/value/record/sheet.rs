//! Many flat events of one shape, stored by column.
//!
//! Each is still a [`Record`] to the rest of the program, but has no allocation of its own, and rows can
//! share a value. Any one of them keeps the whole sheet alive: see [`Sheet::release_sparse`].

use std::borrow::Cow;
use std::sync::{Arc, LazyLock, OnceLock};

use super::Record;
use super::block::Block;
use crate::value::{Shape, Value};

/// A column for each key of a shape.
#[repr(C)]
pub struct Sheet {
    /// First, as in a record's own allocation, so that a [`Block`] finds it in either.
    shape: Arc<Shape>,
    columns: Box<[Column]>,
    height: usize,
    /// A copy of all values row by row, made only if some caller needs a row as a slice.
    by_row: OnceLock<Box<[Value]>>,
}

/// One field of every row. No value in it may be a list, a record or an unknown.
///
/// All columns are read in the same way, since no processor could guess which sort comes next.
pub struct Column {
    values: Box<[Value]>,
    /// For each row, the place of its value.
    codes: Cow<'static, [u16]>,
}

impl Column {
    pub fn constant(value: Value) -> Self {
        static ZEROS: [u16; Sheet::MOST_ROWS] = [0; _];
        Self { values: [value].into(), codes: Cow::Borrowed(&ZEROS) }
    }

    /// With a value for each row.
    pub fn plain(values: Box<[Value]>) -> Self {
        static ROWS: LazyLock<Vec<u16>> = LazyLock::new(|| (0..).take(Sheet::MOST_ROWS).collect());
        Self { values, codes: Cow::Borrowed(&ROWS) }
    }

    /// Each row's code is a place in the dictionary.
    pub fn coded(dictionary: Box<[Value]>, codes: Vec<u16>) -> Self {
        Self { values: dictionary, codes: codes.into() }
    }
}

impl Sheet {
    /// A row's number has to fit in its record's handle.
    pub const MOST_ROWS: usize = Block::MOST_ROWS;

    /// A record for each of `lines`, which are in order. The shape must have a file.
    #[inline]
    pub fn records(
        shape: Arc<Shape>,
        columns: Box<[Column]>,
        lines: impl ExactSizeIterator<Item = u32>,
    ) -> impl Iterator<Item = Record> {
        let (height, by_row) = (lines.len(), OnceLock::new());
        assert!(height <= Self::MOST_ROWS && columns.len() == shape.keys().len());
        let sheet = triomphe::Arc::new(Self { shape, columns, height, by_row });
        lines.enumerate().map(move |(row, line)| Record(Block::of_row(sheet.clone(), row, line)))
    }

    /// Copies out the records that are so few of their sheet's that they are not worth its memory.
    pub fn release_sparse(values: &mut [Value]) {
        const SPARSE: usize = 4;
        let sheet_of = |value: &Value| {
            let (sheet, _) = value.record().ok()?.0.row()?;
            Some((std::ptr::from_ref(sheet).addr(), sheet.height))
        };
        let mut kept = foldhash::HashMap::<_, usize>::default();
        values.iter().filter_map(sheet_of).for_each(|sheet| *kept.entry(sheet).or_default() += 1);
        kept.retain(|&(_, height), count| SPARSE * *count < height);
        for value in values.iter_mut().take_while(|_| !kept.is_empty()) {
            if sheet_of(value).is_some_and(|sheet| kept.contains_key(&sheet))
                && let Value::Record(record) = value
            {
                let own = record.fields().map(|(_, field)| field.clone()).collect();
                *record = record.rebuilt(Arc::clone(record.shape()), own);
            }
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, row: usize, slot: usize) -> Option<&Value> {
        let Column { values, codes } = self.columns.get(slot)?;
        values.get(usize::from(*codes.get(row)?))
    }

    pub(super) fn is_constant(&self, slot: usize) -> bool {
        self.columns.get(slot).is_some_and(|column| column.values.len() == 1)
    }

    #[inline(never)]
    pub(super) fn row(&self, row: usize) -> &[Value] {
        let width = self.columns.len();
        let all = self.by_row.get_or_init(|| {
            let cells = itertools::iproduct!(0..self.height, 0..width);
            cells.filter_map(|(row, slot)| self.value(row, slot)).cloned().collect()
        });
        &all[row * width..][..width]
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::value::{DataFile, Measure};

    #[test]
    fn a_row_reads_as_a_record_does_and_the_last_one_frees_the_sheet() {
        let file = DataFile::new("t".into(), Default::default());
        let shape = Shape::new(vec!["kind".into(), "unit".into(), "n".into()], Some(file));
        let rows = 0..Sheet::MOST_ROWS;
        let columns = [
            Column::constant("a string too long to be inline".into()),
            Column::coded(
                ["even".into(), Value::Null].into(),
                rows.clone().map(|row| (row % 2) as u16).collect(),
            ),
            Column::plain(rows.clone().map(|row| (row as i64).into()).collect()),
        ];
        // Lines stop counting at the largest number.
        let lines = rows.map(|row| (u32::MAX - 9).saturating_add(row as u32));
        let mut records = Sheet::records(Arc::clone(&shape), columns.into(), lines).collect_vec();
        assert!(records.iter().map(Record::identity).all_unique());

        let last = records.pop().unwrap();
        assert_eq!(records[2].get(&"unit".into()).unwrap().to_string(), "\"even\"");
        assert_eq!((records[2].line(), records[2].measure()), (u32::MAX - 7, Measure::EMPTY));
        drop(records);
        let expected = r#"{kind: "a string too long to be inline", unit: null, n: 4095}"#;
        assert_eq!(Value::from(last.clone()).to_string(), expected);
        assert_eq!(last.values().iter().map(Value::to_string).nth(2).unwrap(), "4095");
        assert!(last.is_flat() && last.hidden().is_none() && last.at(3).is_none());
        assert_eq!(Arc::strong_count(&shape), 2);
        drop(last);
        assert_eq!(Arc::strong_count(&shape), 1);
    }

    #[test]
    fn only_a_few_rows_of_a_sheet_are_copied_out() {
        let shape =
            Shape::new(vec!["n".into()], Some(DataFile::new("t".into(), Default::default())));
        for (step, shares) in [(1, 1), (2, 1), (10, 10)] {
            let column = Column::plain((0..100_i64).map(Value::from).collect());
            let records = Sheet::records(Arc::clone(&shape), [column].into(), 1..101);
            let mut kept = records.step_by(step).map(Value::from).collect_vec();
            let described =
                |kept: &[Value]| kept.iter().map(|it| (it.to_string(), it.origin())).collect_vec();
            let before = described(&kept);
            Sheet::release_sparse(&mut kept);
            assert_eq!((described(&kept), Arc::strong_count(&shape) - 1), (before, shares));
        }
    }
}
