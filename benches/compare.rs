//! `cargo bench`: times the library, and hands the program to the script that times it beside its peers.
//!
//! The script is Python because DuckDB is timed from Python, inside its own process.

mod library;

use std::error::Error;
use std::process::{Command, ExitCode};

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    if has("library") || !has("--only") {
        library::compare()?;
    }
    if has("library") {
        return Ok(ExitCode::SUCCESS);
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/compare.py");
    let status = Command::new("python3")
        .args(["-B", script, env!("CARGO_BIN_EXE_tertium"), env!("CARGO_TARGET_TMPDIR")])
        .args(arguments)
        .status()?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
