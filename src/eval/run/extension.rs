//! A view's `with`: each row with the fields that it gains.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::parallel::{Then, in_blocks};
use super::{Evaluator, abandoned};
use crate::eval::plan::{Extension, Slot};
use crate::value::{Reasons, Record, Shape, Unknown, Value};

/// The shapes of the two records, which are kept alive, and that of both together.
type Shapes = HashMap<[*const Shape; 2], [Arc<Shape>; 3]>;

pub(super) fn extend<'a>(
    evaluator: &mut Evaluator<'a>,
    extension: &'a Extension,
    slot: Slot,
) -> Result<Value, Unknown> {
    let (base, watch) = (&evaluator.bound.source(extension.base).values, &evaluator.request.watch);
    // The rows before the focus were made earlier.
    let rows = evaluator.request.focus.as_ref().map_or(0, |focus| focus.from)..base.len();
    watch.begin(rows.len() as u64);
    let blocks = evaluator.in_loop(|evaluator| {
        in_blocks(evaluator, rows, |evaluator, rows| {
            let mut shapes = Shapes::default();
            let made = base[rows].iter().map_while(|row| {
                evaluator.stack.bind_at(slot, Cow::Borrowed(row), None);
                evaluator
                    .budget
                    .proceed(1)
                    .then(|| extended(evaluator, extension, row, &mut shapes))
            });
            let made = made.collect_vec();
            watch.advance(made.len() as u64);
            (made, Then::GoOn)
        })
    });
    if evaluator.budget.is_halted() { Err(abandoned()) } else { Ok(blocks.concat().into()) }
}

fn extended<'a>(
    evaluator: &mut Evaluator<'a>,
    extension: &'a Extension,
    row: &Value,
    shapes: &mut Shapes,
) -> Value {
    let mut doubts = Reasons::default();
    if extension.member.as_ref().and_then(|member| doubts.known(evaluator.test(member)))
        == Some(false)
    {
        return Value::Null;
    }
    let gained = match evaluator.value(&extension.fields) {
        Value::Null => return Value::Null,
        gained => gained,
    };
    let gained = gained.record().map_err(|why| why.at(&extension.fields.span));
    let merged =
        doubts.known(gained.and_then(|gained| Ok(merge(row, row.record()?, gained, shapes))));
    doubts.or(merged.unwrap_or(Value::Null)).map_err(|why| why.found_at(|| row.origin())).into()
}

/// A new field takes the place of one of its name.
fn merge(row: &Value, own: &Record, gained: &Record, shapes: &mut Shapes) -> Value {
    let [own_shape, gained_shape] = [own, gained].map(Record::shape);
    let [.., shape] =
        shapes.entry([own_shape, gained_shape].map(Arc::as_ptr)).or_insert_with(|| {
            let keys = own.keys().iter().chain(gained.keys()).unique().cloned().collect();
            [
                Arc::clone(own_shape),
                Arc::clone(gained_shape),
                Shape::new(keys, own_shape.file().cloned()),
            ]
        });
    let mut values = Vec::with_capacity(shape.keys().len() + 1);
    values.extend(own.fields().map(|(_, value)| value.clone()));
    for (key, value) in gained.fields() {
        match own_shape.slot(key) {
            Some(slot) => values[slot] = value.clone(),
            None => values.push(value.clone()),
        }
    }
    Record::build(Arc::clone(shape), &mut values, own.line(), Some(row.original().clone())).into()
}
