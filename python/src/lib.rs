//! `tertium._native`: the library's sessions and outcomes, for the Python package around it.

#[path = "../../src/allocator.rs"]
mod allocator;
mod sources;
mod values;
mod waiting;

use std::ffi::OsString;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tertium::{Interrupter, binding};

use self::sources::source_of;
use self::values::to_python;
use self::waiting::{raise, wait_for};

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

/// Threads take turns with it.
#[pyclass(frozen, module = "tertium._native")]
struct Session {
    inner: Arc<Mutex<tertium::Session>>,
    interrupter: Interrupter,
}

/// What one cell gave.
#[pyclass(frozen, module = "tertium._native")]
struct Outcome(tertium::Outcome);

impl Session {
    /// Runs `work` without the GIL.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        on_progress: Option<&Bound<'_, PyAny>>,
        work: impl FnOnce(&mut tertium::Session) -> Result<T, tertium::Error> + Send,
    ) -> PyResult<T> {
        let inner = Arc::clone(&self.inner);
        // A cell that panicked has changed only its own copy of the state.
        wait_for(py, &self.interrupter, on_progress, move || {
            work(&mut inner.lock().unwrap_or_else(PoisonError::into_inner))
        })
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(py: Python<'_>, logic: &str, strict: bool, open_world: bool) -> PyResult<Self> {
        let session =
            binding::session(logic, strict, open_world).map_err(|error| raise(py, &error))?;
        Ok(Self { interrupter: session.interrupter(), inner: Arc::new(Mutex::new(session)) })
    }

    fn set_timeout(&self, py: Python<'_>, seconds: Option<f64>) -> PyResult<()> {
        let timeout = seconds.map(Duration::try_from_secs_f64).transpose();
        let timeout = timeout
            .map_err(|error| PyValueError::new_err(format!("that is no timeout: {error}")))?;
        self.with(py, None, |session| {
            session.set_timeout(timeout);
            Ok(())
        })
    }

    fn interrupt(&self) {
        self.interrupter.interrupt();
    }

    fn run(&self, py: Python<'_>, text: &str) -> PyResult<Vec<Outcome>> {
        self.with(py, None, |session| binding::run(session, text, None)).map(wrapped)
    }

    fn run_block(
        &self,
        py: Python<'_>,
        text: &str,
        id: Option<String>,
        on_progress: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<Outcome>> {
        self.with(py, Some(on_progress), |session| binding::run(session, text, Some(id)))
            .map(wrapped)
    }

    fn load(
        &self,
        py: Python<'_>,
        source: &Bound<'_, PyAny>,
        options: Vec<String>,
    ) -> PyResult<Outcome> {
        let source = source_of(source)?;
        self.with(py, None, |session| binding::load(session, source, &options)).map(Outcome)
    }

    fn check(
        &self,
        py: Python<'_>,
        spec: &str,
        source: Option<&Bound<'_, PyAny>>,
        options: Vec<String>,
    ) -> PyResult<Vec<Outcome>> {
        let source = source.map(source_of).transpose()?;
        self.with(py, None, |session| binding::check(session, spec, source, &options)).map(wrapped)
    }

    fn spark_query(
        &self,
        py: Python<'_>,
        spec: &str,
        words: [Vec<String>; 2],
        is_table: bool,
        order: Option<&str>,
    ) -> PyResult<(String, Vec<String>)> {
        let words = words.each_ref().map(Vec::as_slice);
        self.with(py, None, |session| binding::spark_query(session, spec, words, is_table, order))
    }

    /// With the number of characters before what they replace.
    fn complete(&self, py: Python<'_>, typed: &str) -> PyResult<(usize, Vec<String>)> {
        let (start, matches) = self.with(py, None, |session| Ok(session.complete(typed)))?;
        Ok((typed[..start].chars().count(), matches))
    }

    fn inspect(&self, py: Python<'_>, before: &str, after: &str) -> PyResult<Option<String>> {
        self.with(py, None, |session| {
            Ok(binding::inspect(session, &[before, after].concat(), before.len()))
        })
    }

    fn next_number(&self, py: Python<'_>) -> PyResult<usize> {
        self.with(py, None, |session| Ok(binding::next_number(session)))
    }
}

fn wrapped(outcomes: Vec<tertium::Outcome>) -> Vec<Outcome> {
    outcomes.into_iter().map(Outcome).collect()
}

impl Outcome {
    /// Runs `work` without the GIL, since it may evaluate the cell again.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&tertium::Outcome, &Interrupter) -> Result<T, tertium::Error> + Send,
    ) -> PyResult<T> {
        let interrupter = tertium::Session::new().interrupter();
        wait_for(py, &interrupter, None, || work(&self.0, &interrupter))
    }
}

#[pymethods]
impl Outcome {
    fn text(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |outcome, _| Ok(outcome.to_string()))
    }

    fn json(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |outcome, _| Ok(outcome.to_json()))
    }

    fn html(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, binding::html)
    }

    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, binding::explain)
    }

    fn recorded(&self, py: Python<'_>) -> PyResult<Option<String>> {
        self.with(py, |outcome, _| Ok(binding::recorded(outcome)))
    }

    fn verdict(&self) -> Option<String> {
        self.0.evaluation().map(|it| it.verdict().to_string())
    }

    fn warnings(&self) -> Vec<String> {
        binding::warnings(&self.0)
    }

    fn raise_error(&self, py: Python<'_>) -> PyResult<()> {
        binding::error_of(&self.0).map_or(Ok(()), |error| Err(raise(py, &error)))
    }

    /// A list of one, or of none if it has no value.
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        binding::value_of(&self.0).iter().map(|value| to_python(py, value)).collect()
    }

    fn witnesses<'py>(
        &self,
        py: Python<'py>,
        clause: Option<usize>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        binding::witnesses(&self.0, clause).iter().map(|value| to_python(py, value)).collect()
    }
}

#[pyfunction]
fn run_program(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| binding::run_program(words))
}

#[pyfunction]
fn needs_more(text: &str) -> bool {
    binding::needs_more(text)
}

#[pyfunction]
fn word(text: &str) -> String {
    binding::word(text)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Outcome, Session, needs_more, run_program, word};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
