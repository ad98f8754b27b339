//! The values of one of Arrow's columns, each exactly as its type has it.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, TimeUnit};
use foldhash::HashMap;
use itertools::Itertools;

use crate::diagnostic::with_stack;
use crate::trace::builder::Builder;
use crate::trace::flaws::Flaw;
use crate::trace::job::Job;
use crate::value::{DAY, Decimal, Duration, Record, SECOND, Shape, Symbol, Time, Value};

const UNCONVERTIBLE: Flaw = Flaw::unknown("unsupported value");

/// One for each row. `None` is a null.
pub type Cells = Vec<Option<Value>>;

/// The first value that no kind of ours can hold.
pub struct Unconvertible {
    pub line: u32,
    pub what: String,
}

/// One thread's means to make values.
pub struct Converter<'a> {
    pub builder: Builder<'a>,
    pub unconvertible: Option<Unconvertible>,
}

impl<'a> Converter<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self { builder: Builder::new(job), unconvertible: None }
    }

    /// `lines` has the row that each of the column's values is in.
    pub fn cells(&mut self, column: &ArrayRef, lines: &[u32]) -> Cells {
        use DataType as Type;
        use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
        macro_rules! each {
            ($cells:expr, $convert:expr) => {
                $cells
                    .iter()
                    .zip(lines)
                    .map(|(cell, &line)| Some($convert(&mut *self, cell?, line)))
                    .collect()
            };
        }
        macro_rules! numbers {
            ($type:ty, $convert:expr) => {
                each!(column.as_primitive::<$type>(), $convert)
            };
        }
        macro_rules! counts {
            ($type:ty, $unit:expr, $convert:expr) => {
                numbers!($type, |this, count, _| $convert(this, i128::from(count) * $unit))
            };
        }
        let length = |_: &mut Self, nanos| Duration::from_nanos(nanos).into();
        let has_zone = matches!(column.data_type(), Type::Timestamp(_, Some(_)));
        let time = |this: &mut Self, nanos| this.time(nanos, has_zone);
        match column.data_type() {
            Type::Null => vec![None; column.len()],
            Type::Boolean => each!(column.as_boolean(), |_, flag: bool, _| flag.into()),
            Type::Int8 => numbers!(Int8Type, Self::whole),
            Type::Int16 => numbers!(Int16Type, Self::whole),
            Type::Int32 => numbers!(Int32Type, Self::whole),
            Type::Int64 => numbers!(Int64Type, Self::whole),
            Type::UInt8 => numbers!(UInt8Type, Self::whole),
            Type::UInt16 => numbers!(UInt16Type, Self::whole),
            Type::UInt32 => numbers!(UInt32Type, Self::whole),
            Type::UInt64 => {
                numbers!(UInt64Type, |this, digits, line| Self::scaled(this, digits, 0, line))
            }
            Type::Float16 => numbers!(Float16Type, Self::spelled),
            Type::Float32 => numbers!(Float32Type, Self::spelled),
            Type::Float64 => numbers!(Float64Type, Self::float),
            Type::Decimal32(_, scale) => numbers!(
                Decimal32Type,
                |this, digits, line| Self::scaled(this, digits, *scale, line)
            ),
            Type::Decimal64(_, scale) => numbers!(
                Decimal64Type,
                |this, digits, line| Self::scaled(this, digits, *scale, line)
            ),
            Type::Decimal128(_, scale) => {
                numbers!(Decimal128Type, |this, digits, line| Self::scaled(
                    this, digits, *scale, line
                ))
            }
            Type::Decimal256(_, scale) => {
                numbers!(Decimal256Type, |this, digits, line| Self::spelled(
                    this,
                    format!("{digits}e{}", -i32::from(*scale)),
                    line
                ))
            }
            Type::Utf8 => each!(column.as_string::<i32>(), Self::text),
            Type::LargeUtf8 => each!(column.as_string::<i64>(), Self::text),
            Type::Utf8View => each!(column.as_string_view(), Self::text),
            Type::Binary => each!(column.as_binary::<i32>(), Self::bytes),
            Type::LargeBinary => each!(column.as_binary::<i64>(), Self::bytes),
            Type::BinaryView => each!(column.as_binary_view(), Self::bytes),
            Type::FixedSizeBinary(_) => {
                each!(column.as_fixed_size_binary(), |_, bytes, _| in_hex(bytes))
            }
            Type::Timestamp(Second, _) => counts!(TimestampSecondType, SECOND, time),
            Type::Timestamp(Millisecond, _) => counts!(TimestampMillisecondType, 1_000_000, time),
            Type::Timestamp(Microsecond, _) => counts!(TimestampMicrosecondType, 1_000, time),
            Type::Timestamp(Nanosecond, _) => counts!(TimestampNanosecondType, 1, time),
            Type::Date32 => counts!(Date32Type, DAY, time),
            Type::Date64 => counts!(Date64Type, 1_000_000, time),
            Type::Duration(Second) => counts!(DurationSecondType, SECOND, length),
            Type::Duration(Millisecond) => counts!(DurationMillisecondType, 1_000_000, length),
            Type::Duration(Microsecond) => counts!(DurationMicrosecondType, 1_000, length),
            Type::Duration(Nanosecond) => counts!(DurationNanosecondType, 1, length),
            Type::Time32(Second) => counts!(Time32SecondType, SECOND, length),
            Type::Time32(Millisecond) => counts!(Time32MillisecondType, 1_000_000, length),
            Type::Time64(Microsecond) => counts!(Time64MicrosecondType, 1_000, length),
            Type::Time64(Nanosecond) => counts!(Time64NanosecondType, 1, length),
            _ => with_stack(|| self.nested(column, lines)),
        }
    }

    fn nested(&mut self, column: &ArrayRef, lines: &[u32]) -> Cells {
        fn ranges<T: Copy + TryInto<usize>>(offsets: &[T]) -> Vec<Range<usize>> {
            offsets
                .iter()
                .map(|it| (*it).try_into().unwrap_or(0))
                .tuple_windows()
                .map(|(start, end)| start..end)
                .collect()
        }
        let cells = match column.data_type() {
            DataType::Struct(fields) => {
                let keys = fields.iter().map(|field| field.name().as_str().into()).collect_vec();
                let columns =
                    column.as_struct().columns().iter().map(|it| self.cells(it, lines)).collect();
                let mut records = Vec::with_capacity(lines.len());
                self.records(&keys, columns, lines, false, |record| records.push(record));
                records
            }
            DataType::List(_) => self.lists(
                column.as_list::<i32>().values(),
                &ranges(column.as_list::<i32>().offsets()),
                lines,
            ),
            DataType::LargeList(_) => self.lists(
                column.as_list::<i64>().values(),
                &ranges(column.as_list::<i64>().offsets()),
                lines,
            ),
            DataType::FixedSizeList(_, size) => {
                let offsets = (0..=lines.len()).map(|row| row * *size as usize).collect_vec();
                self.lists(column.as_fixed_size_list().values(), &ranges(&offsets), lines)
            }
            DataType::Map(..) => {
                let entries: ArrayRef = Arc::new(column.as_map().entries().clone());
                let lists = self.lists(&entries, &ranges(column.as_map().offsets()), lines);
                lists
                    .into_iter()
                    .zip(lines)
                    .map(|(entries, &line)| self.map(entries, line))
                    .collect()
            }
            DataType::Dictionary(..) if column.as_any_dictionary().values().is_empty() => {
                return vec![None; lines.len()];
            }
            DataType::Dictionary(..) => {
                let (values, places) = (
                    column.as_any_dictionary().values(),
                    column.as_any_dictionary().normalized_keys(),
                );
                // The dictionary may be far longer than this slice of its column.
                let mut known: HashMap<usize, Value> = HashMap::default();
                let cell = |(row, (place, line)): (usize, (usize, &u32))| {
                    column.is_valid(row).then_some(())?;
                    known.get(&place).cloned().or_else(|| {
                        let value = self.cells(&values.slice(place, 1), &[*line]).pop()??;
                        // A gap and a record each tell their own line.
                        let is_shared = !value.has_gap() && value.parts().is_empty();
                        known.extend(is_shared.then(|| (place, value.clone())));
                        Some(value)
                    })
                };
                return places.into_iter().zip(lines).enumerate().map(cell).collect();
            }
            other => {
                let cell = |(row, line): (usize, &u32)| {
                    column
                        .is_valid(row)
                        .then(|| self.refuse(format!("a value of type {other}"), *line))
                };
                return lines.iter().enumerate().map(cell).collect();
            }
        };
        cells
            .into_iter()
            .enumerate()
            .map(|(row, cell)| column.is_valid(row).then_some(cell))
            .collect()
    }

    /// A record for each row, of the columns that have something there.
    pub fn records(
        &mut self,
        keys: &[Symbol],
        mut columns: Vec<Cells>,
        lines: &[u32],
        is_abridged: bool,
        mut add: impl FnMut(Value),
    ) {
        let null = self.builder.job.options.keeps_nulls.then_some(Value::Null);
        let mut shapes: HashMap<Vec<bool>, Option<Arc<Shape>>> = HashMap::default();
        let (mut stack, mut filled, mut shape) = (Vec::new(), vec![true; keys.len()], None);
        for (row, &line) in lines.iter().enumerate() {
            let mut is_as_last = row > 0;
            for (column, filled) in columns.iter_mut().zip(&mut filled) {
                let cell = column[row].take().or_else(|| null.clone());
                is_as_last &= std::mem::replace(filled, cell.is_some()) == cell.is_some();
                stack.extend(cell);
            }
            let own_keys = || {
                keys.iter()
                    .zip(&filled)
                    .filter(|(_, is_filled)| **is_filled)
                    .map(|(key, _)| key.clone())
                    .collect_vec()
            };
            if !is_as_last {
                let builder = &mut self.builder;
                let abridged = |whole, job: &Job| {
                    if is_abridged { Shape::abridged(own_keys(), &job.file) } else { whole }
                };
                shape = match shapes.get(&filled) {
                    Some(known) => known.clone(),
                    None => shapes
                        .entry(filled.clone())
                        .or_insert(builder.shape(&own_keys()).map(|it| abridged(it, builder.job)))
                        .clone(),
                };
            }
            add(match &shape {
                Some(shape) => Record::from_stack(Arc::clone(shape), &mut stack, line).into(),
                None => self.builder.record_from_stack(&own_keys(), &mut stack, line),
            });
        }
    }

    /// `ranges` are consecutive.
    fn lists(&mut self, items: &ArrayRef, ranges: &[Range<usize>], lines: &[u32]) -> Vec<Value> {
        let item_lines = ranges
            .iter()
            .zip(lines)
            .flat_map(|(range, line)| std::iter::repeat_n(*line, range.len()))
            .collect_vec();
        let items = items.slice(ranges.first().map_or(0, |first| first.start), item_lines.len());
        let (cells, job) = (self.cells(&items, &item_lines), self.builder.job);
        let gap = |line| match job.options.keeps_nulls {
            true => Value::Null,
            false => job.unknown(crate::value::Code::NoData, line, "the element is null").into(),
        };
        let mut items =
            cells.into_iter().zip(item_lines).map(|(cell, line)| cell.unwrap_or_else(|| gap(line)));
        ranges
            .iter()
            .map(|range| self.builder.list(items.by_ref().take(range.len()).collect()))
            .collect()
    }

    /// A record if its keys are text, and else the list of its entries.
    fn map(&mut self, entries: Value, line: u32) -> Value {
        let field = |entry: &Value| {
            let values = entry.record().ok()?.values();
            Some((Symbol::from(values.first()?.text().ok()?), values.get(1).cloned()))
        };
        match entries.parts().iter().map(field).collect::<Option<Vec<_>>>() {
            Some(fields) => self
                .builder
                .record(fields.into_iter().filter_map(|(key, value)| Some((key, value?))), line),
            None => entries,
        }
    }

    fn whole(&mut self, number: impl Into<i64>, _: u32) -> Value {
        number.into().into()
    }

    fn scaled<T: TryInto<i64> + Display + Copy>(
        &mut self,
        digits: T,
        scale: i8,
        line: u32,
    ) -> Value {
        let small = digits
            .try_into()
            .ok()
            .zip(scale.try_into().ok())
            .and_then(|(digits, scale)| Decimal::new(digits, scale));
        small.map_or_else(
            || self.spelled(format!("{digits}e{}", -i32::from(scale)), line),
            Value::Decimal,
        )
    }

    fn float(&mut self, number: f64, line: u32) -> Value {
        Decimal::shortest(number).map_or_else(|| self.spelled(number, line), Value::Decimal)
    }

    fn spelled(&mut self, number: impl Display, line: u32) -> Value {
        self.builder.number(&number.to_string(), line)
    }

    fn text(&mut self, text: &str, line: u32) -> Value {
        self.builder.text(text, line)
    }

    /// Older writers do not mark their strings as such.
    fn bytes(&mut self, bytes: &[u8], line: u32) -> Value {
        match std::str::from_utf8(bytes) {
            Ok(text) => self.text(text, line),
            Err(_) => self.refuse("bytes that are no text".to_owned(), line),
        }
    }

    fn time(&mut self, nanos: i128, has_zone: bool) -> Value {
        let (time, rules) = (Time::from_nanos(nanos), &self.builder.job.options.time_rules);
        match has_zone || rules.zone.is_none() {
            true => time.into(),
            false => {
                time.and_then(|local| rules.parse(local.to_string().trim_end_matches('Z'))).into()
            }
        }
    }

    fn refuse(&mut self, what: String, line: u32) -> Value {
        self.unconvertible.get_or_insert_with(|| Unconvertible { line, what: what.clone() });
        self.builder.unreadable(UNCONVERTIBLE, line, format!("{what} cannot be read")).into()
    }
}

/// Sixteen are written as the UUID that they mostly are.
fn in_hex(bytes: &[u8]) -> Value {
    match bytes.len() {
        16 => {
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex::encode(&bytes[part])).join("-").into()
        }
        _ => hex::encode(bytes).into(),
    }
}
