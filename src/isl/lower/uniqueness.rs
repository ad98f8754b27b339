//! `[unique]`: no two records of one snapshot agree on a field.
//!
//! A value may pass from one record to another over time, and null is nobody's value. Most traces
//! never reuse a value at all, which the entity's table tells quickly, so that is asked first.

use itertools::Itertools;

use super::Lowering;
use crate::diagnostic::Span;
use crate::isl::Checkable;
use crate::isl::model::{Definition, ensure_free};
use crate::isl::template::{fill, no_data};
use crate::syntax::Expr;

impl Lowering<'_> {
    pub(super) fn unique(
        &self,
        entity: &Definition,
        fields: &[&str],
        place: &Span,
    ) -> Checkable<Expr> {
        ensure_free(&entity.name)?;
        let (name, key) = (&entity.name.text, entity.key());
        let mut is_given = "it != null".to_owned();
        for name in fields {
            let field = entity.field(name).ok_or_else(|| format!("`{name}` is not a field"))?;
            if self.domain.is_optional(&field.declared) {
                is_given += &format!(" and has(it.{name})");
            }
            is_given += &format!(" and it.{name} != null");
        }
        let value = match fields {
            [only] => format!("it.{only}"),
            _ => format!("[{}]", fields.iter().map(|field| format!("it.{field}")).join(", ")),
        };
        let differ =
            |records: &str| format!("unique(filter({records}, it => {is_given}), it => {value})");
        // Records that are keyed by their ids cannot share one.
        let keyed = if fields == ["id"] {
            "true".to_owned()
        } else {
            differ(&format!("values(state.{name})"))
        };
        let in_each_snapshot = format!(
            "forall (call: Call, state in [call.before, call.after] | has(state.{name})) \
             match state.{name} {{ [..] => {}, _ => {keyed} }}",
            differ(&format!("state.{name}")),
        );
        let claim = if fields.contains(&key) || entity.field(key).is_none() {
            in_each_snapshot
        } else {
            let agree = fields
                .iter()
                .map(|field| format!("a.{field} != null and a.{field} == b.{field}"))
                .join(" and ");
            let is_in_snapshots =
                format!("exists (call: Call) has(call.before.{name}) or has(call.after.{name})");
            format!(
                "(forall (a: {name}, b: {name} | {agree}) a.{key} == b.{key}) \
                 or (({is_in_snapshots}) and {in_each_snapshot})"
            )
        };
        let unseen = no_data(format!("no snapshot shows any `{name}`"), place);
        fill(
            &format!("if length({name}) > 0 then ({claim}) else unseen"),
            &[("unseen", &unseen)],
            place,
        )
    }
}
