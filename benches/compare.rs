//! `cargo bench`: builds the program, and hands it to the script that times it beside its peers.
//!
//! The script is Python because DuckDB is timed from Python, inside its own process.

use std::process::{Command, ExitCode};

fn main() -> std::io::Result<ExitCode> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/compare.py");
    let status = Command::new("python3")
        .args(["-B", script, env!("CARGO_BIN_EXE_tertium"), env!("CARGO_TARGET_TMPDIR")])
        .args(std::env::args().skip(1).filter(|argument| argument != "--bench"))
        .status()?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
