//! Work runs on a thread of its own, while the caller's watches for Ctrl-C. A panic ends there.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use tertium::{Error, Interrupter, binding};

const POLLING: Duration = Duration::from_millis(30);

/// `on_progress` is called now and then with the share that is done, and any advice.
pub fn wait_for<T: Send>(
    py: Python<'_>,
    interrupter: &Interrupter,
    on_progress: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (on_progress, mut raised) = (on_progress.map(|it| it.clone().unbind()), None);
    let poll = |py: Python<'_>| {
        py.check_signals()?;
        on_progress.iter().try_for_each(|tell| {
            tell.call1(py, (interrupter.progress(), binding::take_advice(interrupter))).map(drop)
        })
    };
    let finished = py.detach(|| {
        thread::scope(|threads| {
            let (working, done) = channel::<()>();
            let worker =
                thread::Builder::new().spawn_scoped(threads, move || (work(), drop(working)).0)?;
            while done.recv_timeout(POLLING) == Err(RecvTimeoutError::Timeout) {
                raised = raised.take().or_else(|| Python::attach(poll).err());
                // Again each time, since the work may have begun only after the first.
                raised.iter().for_each(|_| interrupter.interrupt());
            }
            Ok::<_, std::io::Error>(worker.join())
        })
    })?;
    match (raised, finished) {
        (Some(error), _) => Err(error),
        (None, Ok(result)) => result.map_err(|error| raise(py, &error)),
        (None, Err(_)) => {
            Err(exception(py, "internal", "Tertium has a fault here; nothing was changed", None))
        }
    }
}

pub fn raise(py: Python<'_>, error: &Error) -> PyErr {
    let place = error.location().map(|it| (it.file, it.line, it.column));
    exception(
        py,
        error.code(),
        binding::describe(error).trim_end().trim_start_matches("error: "),
        place,
    )
}

pub fn exception(
    py: Python<'_>,
    code: &str,
    message: &str,
    place: Option<(String, usize, usize)>,
) -> PyErr {
    let made = py
        .import("tertium._errors")
        .and_then(|module| module.call_method1("error_of", (code, message, place)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
