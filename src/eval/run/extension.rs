//! A view's `with`: each row with the fields that it gains.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::{Machine, abandoned};
use crate::eval::node::{Extension, Slot};
use crate::value::{Reasons, Record, Shape, Unknown, Value};

/// The shapes of the two records, which are kept alive, and that of both together.
type Shapes = HashMap<[*const Shape; 2], [Arc<Shape>; 3]>;

impl<'a> Machine<'a> {
    pub(super) fn extend(
        &mut self,
        extension: &'a Extension,
        slot: Slot,
    ) -> Result<Value, Unknown> {
        let rows = extension.from..extension.rows.len();
        self.request.watch.begin(rows.len() as u64);
        let blocks = self.in_loop(|machine| {
            machine.in_blocks(rows, true, |machine, rows| {
                let mut shapes = Shapes::default();
                let extended = extension.rows[rows].iter().map_while(|row| {
                    machine.bind_either(slot, Cow::Borrowed(row), None);
                    machine.proceed(1).then(|| machine.extended(extension, row, &mut shapes))
                });
                (extended.collect_vec(), false)
            })
        });
        if self.halt.is_some() { Err(abandoned()) } else { Ok(blocks.concat().into()) }
    }

    fn extended(&mut self, extension: &'a Extension, row: &Value, shapes: &mut Shapes) -> Value {
        let mut doubts = Reasons::default();
        if extension.member.as_ref().and_then(|member| doubts.known(self.test(member)))
            == Some(false)
        {
            return Value::Null;
        }
        let gained = match self.value(&extension.fields) {
            Value::Null => return Value::Null,
            gained => gained,
        };
        let gained = gained.record().map_err(|why| why.at(&extension.fields.span));
        let merged =
            doubts.known(gained.and_then(|gained| Ok(merge(row, row.record()?, gained, shapes))));
        doubts.or(merged.unwrap_or(Value::Null)).map_err(|why| why.found_at(|| row.origin())).into()
    }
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
    values.extend_from_slice(own.values());
    for (key, value) in gained.fields() {
        match own_shape.slot(key) {
            Some(slot) => values[slot] = value.clone(),
            None => values.push(value.clone()),
        }
    }
    Record::build(Arc::clone(shape), &mut values, own.line(), Some(row.original().clone())).into()
}
