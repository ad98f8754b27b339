//! Records that join a type of their own, and not the trace.

use crate::diagnostic::{Error, ErrorCode, Warning, counted};
use crate::session::interpreter::Interpreter;
use crate::session::outcome::LoadReport;
use crate::syntax::{Name, TypeExpr};
use crate::universe::{Binding, Definition, Fit};
use crate::value::Value;

pub(super) fn take_in_records(
    interpreter: &mut Interpreter<'_>,
    records: &[Value],
    name: &Name,
    report: &mut LoadReport,
) -> Result<(), Error> {
    match interpreter.scope().universe.definition(name) {
        None => interpreter.declare_type(name, Definition::Records)?,
        Some(Definition::Stream) => {
            return Err(Error::new(
                ErrorCode::Type,
                format!("`{}` holds events; load them without `--as`", name.text),
            )
            .at(&name.span));
        }
        Some(_) => {}
    }
    let (mut binding, declared) = (
        Binding::new(&interpreter.scope().universe, Fit::OrUnknown, None),
        TypeExpr::Named(name.clone()),
    );
    binding.binds_rows = true;
    for record in records {
        interpreter.watch.check()?;
        binding.origin = record.origin();
        binding.bind(record, &declared)?;
    }
    let Binding { joins, misfits, .. } = binding;
    if let Some(first) = misfits.first().and_then(|misfit| misfit.reasons().first()) {
        let warning = Warning::new(format!(
            "{} did not fit `{}` and became unknown; the first: {first}",
            counted(misfits.len(), "value"),
            name.text
        ));
        interpreter.warn(first.location().into_iter().fold(warning, Warning::at));
    }
    let size = interpreter.scope().universe.table(name).len();
    interpreter.join(joins);
    report.add_to_type(name.text.clone(), interpreter.scope().universe.table(name).len() - size);
    Ok(())
}
