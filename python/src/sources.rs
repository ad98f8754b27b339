//! Paths, rows and Arrow's tables, as `tertium._sources` hands them over.

use arrow_array::ffi_stream::RecordBatchStreamReader;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use tertium::binding::Source;

use crate::values::Converter;
use crate::waiting::exception;

/// `source` is a kind, the data, and the function that makes plain whatever else rows may hold.
pub fn source_of(source: &Bound<'_, PyAny>) -> PyResult<Source> {
    let (kind, data, plain): (String, Bound<'_, PyAny>, Bound<'_, PyAny>) = source.extract()?;
    match kind.as_str() {
        "paths" => data.extract().map(Source::Paths),
        "arrow" => tables_of(data.cast()?),
        _ => {
            let converter = Converter::new(plain);
            let row = |(index, row): (usize, PyResult<Bound<'_, PyAny>>)| {
                source.py().check_signals()?;
                converter.row(&row?, index)
            };
            data.try_iter()?.enumerate().map(row).collect::<PyResult<_>>().map(Source::Values)
        }
    }
}

#[allow(unsafe_code)]
fn tables_of(capsule: &Bound<'_, PyCapsule>) -> PyResult<Source> {
    let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: Arrow's protocol says that a capsule of this name holds such a stream. This moves it out,
    // and leaves one that is marked as released.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) };
    let tables = reader.and_then(Iterator::collect);
    tables.map(Source::Tables).map_err(|error| {
        exception(capsule.py(), "format", &format!("the table cannot be read: {error}"), None)
    })
}
