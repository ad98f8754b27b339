//! Declaring what an ISL domain file says. A clause that cannot be checked stays, as an unknown.
//!
//! A spec may be loaded after its trace, or again after an edit, so the values that its types
//! already have are bound anew.

use std::sync::Arc;

use crate::diagnostic::{Error, Source, counted, grouped};
use crate::eval::{Detail, Subject, lower};
use crate::isl::{DomainFile, parse_domain};
use crate::session::contracts::clauses_of;
use crate::session::interpreter::Interpreter;
use crate::session::statements;
use crate::syntax::{Clause, ExprKind, Name, Operation, Statement, StatementKind, TypeExpr};
use crate::trace::{Input, read_text};
use crate::universe::{Binding, Fit};

pub(super) fn run_spec(
    interpreter: &mut Interpreter<'_>,
    input: &Input,
    name: &str,
) -> Result<String, Error> {
    let (text, mut warnings) = read_text(input)?;
    interpreter.warnings.append(&mut warnings);
    let DomainFile { types, claims } = parse_domain(&Source::new(name, text, 1).whole())?;
    declare_spec_types(interpreter, &types)?;
    let (mut total, mut unsupported) = (0, 0);
    for mut statement in claims {
        interpreter.watch.check()?;
        for clause in vetted_clauses(interpreter, &mut statement) {
            total += 1;
            unsupported += usize::from(matches!(clause.condition.kind(), ExprKind::Unsupported(_)));
        }
        let (warned, replaced) =
            (interpreter.warnings.len(), operation_of_other_file(interpreter, &statement));
        statements::run(interpreter, &statement)?;
        // Remarks on how a clause is written would be about its translation.
        interpreter.warnings.truncate(warned);
        replaced.inspect(|name| interpreter.warn_replaced(name, "operation"));
    }
    Ok(format!(
        "{} in {name}: {} understood, {} unsupported{}",
        counted(total, "clause"),
        grouped(total - unsupported),
        grouped(unsupported),
        if unsupported > 0 && !interpreter.options.is_gate { "; `:check` lists them" } else { "" }
    ))
}

fn operation_of_other_file<'a>(
    interpreter: &Interpreter<'_>,
    statement: &'a Statement,
) -> Option<&'a Name> {
    let StatementKind::Operation(Operation { name, .. }) = &statement.kind else { return None };
    let known = &interpreter.scope().operation(name)?.name;
    (known.span.location().file != name.span.location().file).then_some(name)
}

fn declare_spec_types(interpreter: &mut Interpreter<'_>, types: &[Statement]) -> Result<(), Error> {
    let mut earlier = Vec::new();
    for statement in types {
        if let StatementKind::Type { name, .. } | StatementKind::Enum { name, .. } = &statement.kind
        {
            let universe = &mut interpreter.state.scope.universe;
            // Equal values in a table are rows that were kept apart. In a history they are one.
            let are_rows = universe.history(name).is_none();
            earlier.push((TypeExpr::Named(name.clone()), are_rows, universe.withdraw(name)));
        }
        statements::run(interpreter, statement)?;
    }
    let mut binding = Binding::new(&interpreter.scope().universe, Fit::AsRecorded, None);
    for (declared, are_rows, values) in &earlier {
        binding.binds_rows = *are_rows;
        values.iter().try_for_each(|value| binding.bind(value, declared).map(drop))?;
    }
    let joins = binding.joins;
    interpreter.join(joins);
    Ok(())
}

/// The statement's clauses, each made unsupported if it has what would be a mistake in a cell.
fn vetted_clauses<'a>(
    interpreter: &Interpreter<'_>,
    statement: &'a mut Statement,
) -> Vec<&'a Clause> {
    match &mut statement.kind {
        StatementKind::Invariant { clause, .. } => {
            vet(interpreter, Subject::Invariant(clause.condition.clone()), clause);
            vec![clause]
        }
        StatementKind::Operation(operation) => {
            let signature = Operation { pre: Vec::new(), post: Vec::new(), ..operation.clone() };
            for clause in operation.pre.iter_mut().chain(&mut operation.post) {
                let alone = Arc::new(Operation { post: vec![clause.clone()], ..signature.clone() });
                clauses_of(&alone).for_each(|(_, _, subject)| vet(interpreter, subject, clause));
            }
            operation.pre.iter().chain(&operation.post).collect()
        }
        _ => Vec::new(),
    }
}

fn vet(interpreter: &Interpreter<'_>, subject: Subject, clause: &mut Clause) {
    if let Err(error) = lower(&subject, interpreter.scope(), &interpreter.request(Detail::Nothing))
    {
        clause.condition =
            clause.condition.with_kind(ExprKind::Unsupported(error.message().into()));
    }
}
