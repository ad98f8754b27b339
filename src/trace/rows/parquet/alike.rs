//! Sorts the rows of a table into those that are alike, a column at a time and with no event made.

use std::borrow::Cow;
use std::hash::Hash;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;
use foldhash::HashMap;

use crate::value::{Distinction, Distinctions, Number};

/// With more, few rows would be alike.
const MOST_SORTS: usize = 1 << 18;
const MOST_VALUES: usize = 1 << 10;
/// Below this, no two whole numbers, nor decimals of one scale, are the same float.
const EXACT_AS_FLOAT: f64 = 1e15;

/// A number for each row, which is the same for two rows only if they are alike.
pub struct Sorts {
    /// Empty while all are alike.
    pub of_row: Vec<u32>,
    /// Each number is less than this.
    pub count: usize,
    pub rows: usize,
}

impl Sorts {
    /// `None` if a column that matters has too many values, or is of a type that is not sorted.
    pub fn of(table: &RecordBatch, distinctions: &Distinctions) -> Option<Self> {
        let mut sorts = Self { of_row: Vec::new(), count: 1, rows: table.num_rows() };
        for (field, column) in table.schema_ref().fields().iter().zip(table.columns()) {
            sorts.split_by_column(field.name(), column, distinctions)?;
        }
        Some(sorts)
    }

    fn split_by_column(&mut self, name: &str, column: &dyn Array, by: &Distinctions) -> Option<()> {
        let Some(distinction) = by.of(name) else { return Some(()) };
        if let Some(nulls) = column.nulls().filter(|nulls| nulls.null_count() > 0) {
            self.split(2, nulls.iter().map(u32::from))?;
        }
        if let Some(record) = column.as_struct_opt() {
            return record.fields().iter().zip(record.columns()).try_for_each(|(field, column)| {
                self.split_by_column(&format!("{name}.{}", field.name()), column, by)
            });
        }
        match distinction {
            Distinction::Thresholds(thresholds) if column.data_type().is_numeric() => {
                self.split_by_thresholds(column, thresholds)
            }
            _ => self.split_by_value(column),
        }
    }

    /// What lies under a null is arbitrary, and at worst splits rows that are alike.
    fn split_by_value(&mut self, column: &dyn Array) -> Option<()> {
        macro_rules! numbers {
            ($type:ty) => {
                self.split_by_hash(column.as_primitive::<$type>().values().iter())
            };
        }
        match column.data_type() {
            DataType::Null => Some(()),
            DataType::Boolean => self.split(2, column.as_boolean().values().iter().map(u32::from)),
            DataType::Int8 => numbers!(Int8Type),
            DataType::Int16 => numbers!(Int16Type),
            DataType::Int32 => numbers!(Int32Type),
            DataType::Int64 => numbers!(Int64Type),
            DataType::Utf8 => self.split_by_hash(column.as_string::<i32>().iter()),
            DataType::LargeUtf8 => self.split_by_hash(column.as_string::<i64>().iter()),
            DataType::Utf8View => self.split_by_hash(column.as_string_view().iter()),
            _ => {
                let dictionary = column.as_dictionary_opt::<Int32Type>()?;
                let last = dictionary.values().len().saturating_sub(1) as u32;
                let keys = dictionary.keys().values().iter();
                self.split(last as usize + 1, keys.map(|&key| last.min(key as u32)))
            }
        }
    }

    fn split_by_hash(&mut self, values: impl Iterator<Item: Hash + Eq>) -> Option<()> {
        let (mut seen, mut places) = (HashMap::default(), Vec::with_capacity(self.rows));
        for value in values {
            let next = Some(seen.len()).filter(|&count| count < MOST_VALUES)?;
            places.push(*seen.entry(value).or_insert(next as u32));
        }
        self.split(seen.len(), places.into_iter())
    }

    /// Rounding keeps order, so a float on one side of a rounded threshold is on that side of the exact one.
    fn split_by_thresholds(&mut self, column: &dyn Array, thresholds: &[Number]) -> Option<()> {
        macro_rules! floats {
            ($type:ty) => {
                column.as_primitive::<$type>().values().iter().map(|&it| it as f64).collect()
            };
        }
        let is_single = *column.data_type() == DataType::Float32;
        let rounded = |threshold: &Number| match threshold.to_string() {
            text if is_single => text.parse::<f32>().ok().map(f64::from),
            text => text.parse::<f64>().ok().filter(|it| it.abs() < EXACT_AS_FLOAT),
        };
        let values: Cow<[f64]> = match column.data_type() {
            DataType::Int8 => floats!(Int8Type),
            DataType::Int16 => floats!(Int16Type),
            DataType::Int32 => floats!(Int32Type),
            DataType::Int64 => floats!(Int64Type),
            DataType::UInt8 => floats!(UInt8Type),
            DataType::UInt16 => floats!(UInt16Type),
            DataType::UInt32 => floats!(UInt32Type),
            DataType::UInt64 => floats!(UInt64Type),
            DataType::Float32 => floats!(Float32Type),
            DataType::Float64 => column.as_primitive::<Float64Type>().values()[..].into(),
            DataType::Decimal32(_, scale) => scaled(floats!(Decimal32Type), *scale)?,
            DataType::Decimal64(_, scale) => scaled(floats!(Decimal64Type), *scale)?,
            DataType::Decimal128(_, scale) => scaled(floats!(Decimal128Type), *scale)?,
            _ => return None,
        };
        let thresholds: Vec<f64> = thresholds.iter().map(rounded).collect::<Option<_>>()?;
        if lie_between_two(&values, &thresholds) {
            return Some(());
        }
        // 0 for what is not finite, and else a step up at each threshold and another past it.
        let mut steps: Vec<u32> = values.iter().map(|it| u32::from(it.is_finite())).collect();
        for &threshold in &thresholds {
            for (step, &value) in steps.iter_mut().zip(values.iter()) {
                let rise = u32::from(value >= threshold) + u32::from(value > threshold);
                *step += if *step == 0 { 0 } else { rise };
            }
        }
        self.split(2 * thresholds.len() + 2, steps.into_iter())
    }

    /// Each row's part is less than `count`.
    fn split(&mut self, count: usize, parts: impl Iterator<Item = u32>) -> Option<()> {
        self.count = self.count.checked_mul(count).filter(|&all| all <= MOST_SORTS)?;
        self.of_row.resize(self.rows, 0);
        for (sort, part) in self.of_row.iter_mut().zip(parts) {
            *sort = *sort * count as u32 + part;
        }
        Some(())
    }
}

/// Whether all are finite, and no threshold is among them, as with a limit that is kept.
fn lie_between_two(values: &[f64], thresholds: &[f64]) -> bool {
    let Some(&first) = values.first() else { return true };
    let (lower, higher): (Vec<_>, Vec<_>) = thresholds.iter().partition(|&&it| it < first);
    let low = lower.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let high = higher.into_iter().fold(f64::INFINITY, f64::min);
    values.iter().fold(true, |all, &value| all & (low < value) & (value < high))
}

/// The floats that are nearest to decimals with these digits.
fn scaled(mut digits: Vec<f64>, scale: i8) -> Option<Cow<'static, [f64]>> {
    let power = 10_u64.checked_pow(scale.try_into().ok()?)? as f64;
    digits.iter().all(|it| it.abs() < EXACT_AS_FLOAT).then_some(())?;
    digits.iter_mut().for_each(|it| *it /= power);
    Some(digits.into())
}
