//! Python's values as ours, and ours as Python's. The rarer types are left to `tertium._values`.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use pyo3::{IntoPyObjectExt, intern};
use tertium::Value;
use tertium::binding::{self, Part};

use crate::waiting::exception;

/// A value that holds itself ends here.
const DEEPEST: usize = 100;

/// Why a value cannot be converted, and the steps to it, innermost first.
struct Refusal {
    cause: PyErr,
    steps: Vec<String>,
}

/// Makes events of rows.
pub struct Converter<'py> {
    /// Gives the name of a kind, and a plain value that stands for one of that kind.
    plain: Bound<'py, PyAny>,
}

impl<'py> Converter<'py> {
    pub fn new(plain: Bound<'py, PyAny>) -> Self {
        Self { plain }
    }

    pub fn row(&self, row: &Bound<'py, PyAny>, index: usize) -> PyResult<Value> {
        let py = row.py();
        let converted = match row.is_instance_of::<PyDict>() || row.hasattr(intern!(py, "keys"))? {
            true => self.value(row, 0),
            false => Err(exception(
                py,
                "type",
                &format!("a row must be a dict, and this is {}", row.get_type().name()?),
                None,
            )
            .into()),
        };
        converted.map_err(|Refusal { cause, steps }| {
            if !cause.is_instance_of::<pyo3::exceptions::PyException>(py) {
                return cause;
            }
            let path: String = steps.into_iter().rev().take(8).collect();
            let field =
                path.strip_prefix('.').map(|path| format!(", field `{path}`")).unwrap_or_default();
            exception(
                py,
                "type",
                &format!("row {} (index {index}){field}: {}", index + 1, cause.value(py)),
                None,
            )
        })
    }

    fn value(&self, object: &Bound<'py, PyAny>, depth: usize) -> Result<Value, Refusal> {
        let inner = |item: &Bound<'py, PyAny>, step: &dyn Fn() -> String| {
            self.value(item, depth + 1).map_err(|mut refusal| {
                refusal.steps.push(step());
                refusal
            })
        };
        if depth > DEEPEST {
            Err(exception(object.py(), "type", "it nests too deep, or holds itself", None).into())
        } else if let Ok(text) = object.cast::<PyString>() {
            Ok(text.to_str()?.into())
        } else if object.is_none() {
            Ok(Value::null())
        } else if let Ok(flag) = object.cast::<PyBool>() {
            Ok(flag.is_true().into())
        } else if let Some(whole) =
            object.cast_exact::<PyInt>().ok().and_then(|it| it.extract::<i64>().ok())
        {
            Ok(whole.into())
        } else if let Ok(float) = object.cast::<PyFloat>() {
            Ok(Value::float(float.value()))
        } else if let Ok(fields) = object.cast::<PyDict>() {
            let field = |(key, item): (Bound<'py, PyAny>, Bound<'py, PyAny>)| {
                let name = key.extract::<pyo3::pybacked::PyBackedStr>();
                let name = name.map_err(|_| {
                    exception(key.py(), "type", &format!("the key {key} is no string"), None)
                })?;
                inner(&item, &|| format!(".{key}")).map(|value| (name, value))
            };
            // A copy, since making a value plain runs code that could change the dict.
            Ok(Value::record(fields.copy()?.iter().map(field).collect::<Result<Vec<_>, _>>()?))
        } else if let Ok(items) = object.cast::<PyList>() {
            let items = items
                .iter()
                .enumerate()
                .map(|(place, item)| inner(&item, &|| format!("[{place}]")));
            Ok(Value::list(items.collect::<Result<Vec<_>, _>>()?))
        } else {
            let (kind, plain): (String, Bound<'py, PyAny>) =
                self.plain.call1((object,))?.extract()?;
            Ok(match kind.as_str() {
                "number" => Value::number(&plain.extract::<String>()?),
                "time" => Value::time(plain.extract()?),
                "duration" => Value::duration(plain.extract()?),
                "gap" => Value::unknown(plain.extract::<String>()?),
                _ => self.value(&plain, depth + 1)?,
            })
        }
    }
}

impl From<PyErr> for Refusal {
    fn from(cause: PyErr) -> Self {
        Self { cause, steps: Vec::new() }
    }
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    convert(&py.import("tertium._values")?, value)
}

fn convert<'py>(makers: &Bound<'py, PyModule>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    let py = makers.py();
    let inner = |item: &Value| stacker::maybe_grow(64 << 10, 1 << 20, || convert(makers, item));
    match binding::part(value) {
        Part::Null => py.None().into_bound_py_any(py),
        Part::Bool(flag) => flag.into_bound_py_any(py),
        Part::Text(text) => text.into_bound_py_any(py),
        Part::Number(text) => makers.call_method1(intern!(py, "number_of"), (text,)),
        Part::Time(nanos) => makers.call_method1(intern!(py, "time_of"), (nanos,)),
        Part::Duration(nanos) => makers.call_method1(intern!(py, "duration_of"), (nanos,)),
        Part::Unknown(why) => makers.call_method1(intern!(py, "Unknown"), (why,)),
        Part::List(items) => {
            items.iter().map(inner).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Part::Record(fields) => {
            let record = PyDict::new(py);
            fields.iter().try_for_each(|(key, item)| record.set_item(key, inner(item)?))?;
            Ok(record.into_any())
        }
    }
}
