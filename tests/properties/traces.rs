//! Random traces, in files of their own.

use std::io::Write;

use itertools::Itertools;
use tempfile::NamedTempFile;

use super::{Shell, Tape};

/// Keys of mixed kinds, of which some are equal and spelled differently.
const KEYS: [&str; 12] =
    ["1", "2", "3", "1.0", "2", "1", "\"1\"", "null", "NaN", "[1]", "[\"1\"]", "{\"x\": 1}"];

/// One line of JSON, which may lack any field or be cut off.
pub fn dirty_event(tape: &mut Tape, position: usize) -> String {
    if tape.one_in(25) {
        return "{\"kind\":".to_owned();
    }
    let time = if tape.one_in(4) { tape.below(20) } else { 2 * position };
    let fields = [
        ("kind", tape.pick(&["\"a\"", "\"b\""]).to_owned()),
        ("id", tape.pick(&KEYS).to_owned()),
        ("ref", tape.pick(&KEYS).to_owned()),
        ("n", tape.below(3).to_string()),
        ("time", time.to_string()),
    ];
    format!(
        "{{{}}}",
        fields
            .iter()
            .filter(|_| !tape.one_in(9))
            .map(|(key, value)| format!("\"{key}\": {value}"))
            .join(", ")
    )
}

impl Shell {
    pub fn load(&mut self, lines: &[String]) -> std::sync::Arc<crate::session::Outcome> {
        let mut file = NamedTempFile::new().unwrap();
        file.write_all((lines.join("\n") + "\n").as_bytes()).unwrap();
        self.run(&format!(
            ":load {} --format jsonl",
            crate::session::quote(file.path().to_str().unwrap())
        ))
    }
}
