//! Shows a sieve a slice of a table by a few of its rows, since most are alike to what it asks.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatch, UInt32Array};
use arrow_schema::{DataType, TimeUnit};
use arrow_select::take::take_record_batch;
use itertools::Itertools;

use super::alike::Sorts;
use crate::trace::batch::Batch;
use crate::trace::rows::arrow::{Layout, Slice, events_on};
use crate::trace::rows::cells::Converter;
use crate::trace::sieve::{Condensed, Sieve};
use crate::trace::times::{OrderCheck, order_of};
use crate::value::Value;

/// Checking fewer rows one by one is no slower than checking one for all.
const COMMON: u32 = if cfg!(test) { 2 } else { 64 };

/// What became of a slice that a sieve was shown.
pub enum Fate {
    /// With all that is left of it.
    Absorbed(Box<Batch>),
    Kept,
}

/// `None` if the sieve has to see each row.
pub fn offer(
    slice: &Slice,
    sieve: &dyn Sieve,
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Option<Fate> {
    let (Slice(table, first), by) = (slice, sieve.distinctions()?);
    let Division { rare, firsts, counts } = Division::of(&Sorts::of(table, &by)?)?;
    let order = time_order(slice, layout, converter)?;
    let common =
        picked(table, *first, firsts, layout, converter).filter(|it| it.flaws.is_empty())?;
    let mut batch = picked(table, *first, rare, layout, converter)?;
    let (rare, common) = (std::mem::take(&mut batch.events).into(), common.events);
    let stretch = Condensed { by, rare, common: common.into_iter().zip(counts).collect() };
    if !sieve.absorbs_condensed(&stretch, *first)? {
        return Some(Fate::Kept);
    }
    batch.omit_events(table.num_rows(), order);
    Some(Fate::Absorbed(Box::new(batch)))
}

/// The rows of a slice, by how many are like them.
struct Division {
    rare: Vec<u32>,
    /// The first row of each common sort, and how many that has.
    firsts: Vec<u32>,
    counts: Vec<usize>,
}

impl Division {
    /// `None` if most rows are rare.
    fn of(sorts: &Sorts) -> Option<Self> {
        if sorts.of_row.is_empty() {
            let (firsts, counts) = (vec![0], vec![sorts.rows]);
            return (sorts.rows >= COMMON as usize).then_some(Self {
                rare: vec![],
                firsts,
                counts,
            });
        }
        let mut sizes = vec![0_u32; sorts.count];
        sorts.of_row.iter().for_each(|&sort| sizes[sort as usize] += 1);
        let (mut rare, mut firsts, mut counts) = (Vec::new(), Vec::new(), Vec::new());
        for (&sort, row) in sorts.of_row.iter().zip(0..) {
            match &mut sizes[sort as usize] {
                0 => {}
                1..COMMON => rare.push(row),
                size => {
                    firsts.push(row);
                    counts.push(std::mem::take(size) as usize);
                }
            }
        }
        (2 * rare.len() <= sorts.of_row.len()).then_some(Self { rare, firsts, counts })
    }
}

/// The events of some `rows` of a table that starts on line `first`.
fn picked(
    table: &RecordBatch,
    first: u32,
    rows: Vec<u32>,
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Option<Batch> {
    let lines = rows.iter().map(|row| first + row).collect_vec();
    // With no column there is nothing to pick from.
    let table = match table.num_columns() {
        0 => table.slice(0, rows.len()),
        _ => take_record_batch(table, &UInt32Array::from(rows)).ok()?,
    };
    events_on(&table, &lines, layout, converter).ok()
}

/// `None` if a time is unreadable.
fn time_order(
    Slice(table, first): &Slice,
    layout: &Layout,
    converter: &mut Converter<'_>,
) -> Option<OrderCheck> {
    let job = converter.builder.job;
    let fields = table.schema_ref().fields().iter();
    let places = fields.positions(|field| job.file.clock().reads(field.name())).collect_vec();
    let times = table.project(&places).ok()?;
    let rows = match times.columns() {
        [] => Some(vec![0]),
        // Local times are in another order where the clocks change.
        [only] if job.options.time_rules.zone.is_none() => {
            counts_of(only).map(|it| turns(only, it))
        }
        _ => None,
    };
    let rows = rows.unwrap_or_else(|| (0..table.num_rows() as u32).collect());
    let Batch { events, flaws, .. } = picked(&times, *first, rows, layout, converter)?;
    let is_sound = flaws.is_empty() && !events.iter().any(Value::has_gap);
    order_of(&events).filter(|order| is_sound && order.is_all_readable())
}

/// Those of a column of timestamps.
fn counts_of(column: &dyn Array) -> Option<&[i64]> {
    let DataType::Timestamp(unit, _) = column.data_type() else { return None };
    Some(match unit {
        TimeUnit::Second => column.as_primitive::<TimestampSecondType>().values(),
        TimeUnit::Millisecond => column.as_primitive::<TimestampMillisecondType>().values(),
        TimeUnit::Microsecond => column.as_primitive::<TimestampMicrosecondType>().values(),
        TimeUnit::Nanosecond => column.as_primitive::<TimestampNanosecondType>().values(),
    })
}

/// The first and last rows of each rising run. They show as much disorder as all the rows do.
fn turns(column: &dyn Array, counts: &[i64]) -> Vec<u32> {
    let mut rows = match column.nulls().filter(|nulls| nulls.null_count() > 0) {
        Some(nulls) => turns_among(nulls.valid_indices(), counts),
        None => turns_among(0..counts.len(), counts),
    };
    rows.dedup();
    rows
}

fn turns_among(mut rows: impl Iterator<Item = usize>, counts: &[i64]) -> Vec<u32> {
    let Some(mut last) = rows.next() else { return Vec::new() };
    let mut turns = vec![last as u32];
    for row in rows {
        if counts[row] < counts[last] {
            turns.extend([last as u32, row as u32]);
        }
        last = row;
    }
    turns.push(last as u32);
    turns
}
