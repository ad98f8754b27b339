//! JSON inside a string, read as exactly as a file's is.

use std::cell::RefCell;
use std::sync::LazyLock;

use super::Parser;
use crate::diagnostic::Watch;
use crate::trace::flaws::Flaws;
use crate::trace::job::Job;
use crate::trace::{Input, ReadOptions};
use crate::value::{Code, Unknown, Value};

static SETTINGS: LazyLock<(ReadOptions, Watch)> = LazyLock::new(Default::default);
static JOB: LazyLock<Job> =
    LazyLock::new(|| Job { is_file: false, ..Job::new(&Input::Stdin, &SETTINGS.0, &SETTINGS.1) });

thread_local! {
    /// It is kept, so that records with the same keys share their shape.
    static PARSER: RefCell<Parser<'static>> = RefCell::new(Parser::new(&JOB));
}

pub fn parse_json(text: &str) -> Result<Value, Unknown> {
    PARSER.with_borrow_mut(|parser| {
        parser.builder.flaws = Flaws::default();
        parser.parse_whole(text, 1).map_err(|fault| {
            let message = format!("{} is not JSON ({fault})", Value::from(text).brief(40));
            Unknown::saying(Code::TypeMismatch, message)
        })
    })
}
