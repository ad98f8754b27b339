//! `{..r, k: v}`: one record from the fields of several.

use indexmap::IndexMap;

use super::{Arguments, Computed};
use crate::value::{Record, Shape, Symbol, Value, event_time};

/// A later field takes the place of an earlier one of its name. If the first record is an event, the
/// result has its time, unless it replaces that.
pub(super) fn merge(arguments: Arguments<'_>) -> Computed {
    let records = arguments.iter().map(Value::record).collect::<Result<Vec<_>, _>>()?;
    let (first, others) = (records[0], &records[1..]);
    // Any of the fields that it lost could replace an earlier one.
    if let Some(lost) = others.iter().find_map(|record| record.rest()) {
        return Err(lost.into_one());
    }
    let fields: IndexMap<&Symbol, &Value> = records.iter().flat_map(|it| it.fields()).collect();
    let (keys, mut values): (Vec<_>, Vec<_>) =
        fields.into_iter().map(|(key, value)| (key.clone(), value.clone())).unzip();
    let added = || others.iter().flat_map(|record| record.fields());
    // A record from a file is not weighed, so it must not be able to grow without end.
    let file = first.shape().file().filter(|_| added().all(|(_, value)| value.parts().is_empty()));
    let keeps_time =
        first.shape().file().is_some() && !added().any(|(key, _)| first.clock().reads(key));
    let time = keeps_time.then(|| event_time(&arguments[0]).into());
    Ok(Record::build(Shape::new(keys, file.cloned()), &mut values, first.line(), time).into())
}
