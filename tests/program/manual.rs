//! The manual's examples.
//!
//! The `tertium` fences of a page are one session, run in `sessions/`, in which every result must
//! be recorded. A `console` fence is a command, run in the project's root, and what it prints.

use std::fs;

use crate::support::{Folder, assert_current, files_in, in_project};

/// Each starts with `$ `, and goes on past a line that ends in a backslash.
fn commands_in(transcript: &str) -> impl Iterator<Item = String> {
    let mut lines = transcript.lines();
    std::iter::from_fn(move || {
        let mut command = lines.find_map(|line| line.strip_prefix("$ "))?.to_owned();
        while command.ends_with('\\') {
            command = format!("{command}\n{}", lines.next()?);
        }
        Some(command)
    })
}

/// The page, with each example's results as they are now.
fn refreshed(page: &str) -> String {
    const BREAK: &str = "# The next fence.\n";
    let folder = Folder::with_sessions();
    // Every other part is inside a fence, and starts with its language.
    let mut parts: Vec<String> = page.split("```").map(str::to_owned).collect();
    let cells: Vec<_> = parts
        .iter()
        .skip(1)
        .step_by(2)
        .filter_map(|fence| fence.strip_prefix("tertium\n"))
        .collect();
    folder.write("sessions/page.tri", cells.join(BREAK));
    folder.run(&["replay", "--update", "sessions/page.tri"]).exits(0);
    let updated = folder.read("sessions/page.tri");
    let mut updated = updated.split(BREAK);
    for fence in parts.iter_mut().skip(1).step_by(2) {
        if fence.starts_with("tertium\n") {
            *fence = format!("tertium\n{}", updated.next().unwrap());
        } else if let Some(transcript) = fence.strip_prefix("console\n") {
            let shown: String = commands_in(transcript)
                .map(|command| {
                    format!(
                        "$ {command}\n{}",
                        folder.shell(&format!("export COLUMNS=88; {command} 2>&1")).out
                    )
                })
                .collect();
            *fence = format!("console\n{shown}");
        }
    }
    parts.join("```")
}

#[cfg(unix)]
#[test]
fn every_example_gives_what_it_shows() {
    for path in files_in("docs", "md").into_iter().chain([in_project("README.md")]) {
        assert_current(&path, &refreshed(&fs::read_to_string(&path).unwrap()));
    }
}

#[test]
fn every_command_has_help_with_an_example() {
    let folder = Folder::new();
    let overview = folder.run(&["eval", ":help"]).out;
    let commands: Vec<_> =
        overview.lines().filter_map(|line| line.strip_prefix("  :")?.split(' ').next()).collect();
    let page = fs::read_to_string(in_project("docs/prompt.md")).unwrap();
    assert!(commands.len() > 20);
    for command in commands {
        folder.run(&["eval", &format!(":help {command}")]).exits(0).says("Example");
        assert!(page.contains(&format!("`:{command}")), "{command}");
    }
}
