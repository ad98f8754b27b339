//! Finds where the order of a list that was made from the trace decides a value.

use std::sync::Arc;

use super::Lowerer;
use crate::eval::Aggregate;
use crate::eval::plan::{Link, Op, Range};

impl Lowerer<'_> {
    /// For a list whose order is about to matter. Any other node stays as it is.
    pub(super) fn in_order(&mut self, list: Link) -> Link {
        let Some(rows) = rows_under(&list).cloned() else { return list };
        self.parts.reads_order = true;
        let span = list.span.clone();
        self.hidden(Op::InOrder { list, rows }, &span)
    }

    /// For the list of a function that is about order. Where it came from may show only as it runs.
    pub(super) fn ordered_input(&mut self, list: Link) -> Link {
        let mut rows = &list;
        loop {
            rows = match &rows.op {
                Op::Hoisted(_, inner) | Op::Same(inner) => inner,
                Op::Map(it) if it.function.name == "map" => &it.list,
                Op::Field(..) | Op::Local(_) | Op::Variable(_) => break,
                Op::Loop(_) if rows_under(&list).is_none() => break,
                _ => return self.in_order(list),
            };
        }
        self.parts.reads_order = true;
        let (rows, span) = (rows.clone(), list.span.clone());
        self.hidden(Op::InOrder { list, rows }, &span)
    }

    /// For a list of which one element is taken. If that is an event, the run itself finds whether
    /// another could have had its place.
    pub(super) fn picked_from(&mut self, list: Link) -> Link {
        let is_of_rows = rows_under(&list).is_some_and(|rows| Arc::ptr_eq(rows, &list));
        if is_of_rows { list } else { self.in_order(list) }
    }
}

/// The list of a table's rows that gives `list` its order.
fn rows_under(list: &Link) -> Option<&Link> {
    let (mut node, mut rows) = (list, list);
    loop {
        node = match &node.op {
            Op::Rows(..) => return Some(rows),
            Op::Hoisted(_, inner) | Op::Same(inner) => inner,
            Op::Loop(looped)
                if let (Aggregate::Filter, Range::List(inner)) =
                    (looped.body.aggregate, &looped.range) =>
            {
                inner
            }
            Op::Map(it) if it.function.name == "map" => {
                rows = &it.list;
                rows
            }
            Op::Apply(function, arguments) if matches!(function.name, "distinct" | "flatten") => {
                rows = &arguments[0];
                rows
            }
            _ => return None,
        };
    }
}
