//! In a view, a field hides a variable of its name. With no data at hand, that has to be settled otherwise.

use itertools::Itertools;

use crate::eval::Scope;
use crate::syntax::ViewStep;
use crate::universe::{Definition, EVENT, Table};
use crate::value::{Record, Shape, Symbol, Value};

/// Takes a name for a field if one of the first `events` has it, or if it is that of a built-in type, as
/// `duration` is. Gives the others that mean something, which the query must then find in no event.
pub fn settle_names(scope: &mut Scope, events: &[Value]) -> Vec<Symbol> {
    let mut names = Vec::new();
    for name in scope.universe.type_names() {
        let Some(Definition::View(view)) = scope.universe.definition(name) else { continue };
        for ViewStep::Where(part) | ViewStep::With(part) in &view.steps {
            part.substitute(&mut |name, _| {
                names.extend(
                    scope.value_names().any(|it| it == name).then(|| Symbol::from(name.as_str())),
                );
                None
            });
        }
    }
    let is_field = |name: &Symbol| {
        matches!(scope.universe.definition(name), Some(Definition::Primitive(_)))
            || events.iter().any(|it| it.field(name).is_some())
    };
    let (fields, others): (Vec<_>, Vec<_>) = names.into_iter().unique().partition(is_field);
    let example = Record::new(Shape::new(fields.clone(), None), vec![Value::Null; fields.len()], 0);
    let mut table = Table::default();
    table.append(vec![Value::from(example)].into(), 0);
    scope.universe.replace_table(EVENT, table);
    others
}
