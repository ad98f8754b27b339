//! The command-line cases of `tests/cases/*.toml`. Each runs in an empty folder of its own.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;

use fancy_regex::Regex;
use flate2::write::GzEncoder;
use serde::Deserialize;

use crate::support::{Folder, files_in};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    /// Name to content. A name that ends in `.gz` is compressed.
    files: BTreeMap<String, String>,
    /// The arguments, as a shell would split them.
    run: String,
    /// Files to join and send as standard input.
    stdin: Vec<String>,
    /// The `result` that `--json` must give.
    result: Option<String>,
    /// The exit codes that are right.
    exit: Option<Vec<i32>>,
    /// A pattern that must be found in the output, warnings included.
    says: Option<String>,
    /// Whether nothing may go to standard error.
    quiet: bool,
    /// Name to a pattern that must be found in that file afterwards.
    written: BTreeMap<String, String>,
}

impl Case {
    fn faults(&self) -> Vec<String> {
        let folder = Folder::new();
        for (name, text) in &self.files {
            let mut packed = GzEncoder::new(Vec::new(), Default::default());
            packed.write_all(text.as_bytes()).unwrap();
            folder.write(
                name,
                if name.ends_with(".gz") { packed.finish().unwrap() } else { text.clone().into() },
            );
        }
        let json = if self.result.is_some() { "--json" } else { "" };
        let ran = folder.shell(&format!(
            "cat {} /dev/null | tertium {} {json}",
            self.stdin.join(" "),
            self.run
        ));
        let lacks = |text: &str, pattern: &str| {
            !Regex::new(&format!("(?s){pattern}")).unwrap().is_match(text).unwrap()
        };
        let mut faults = Vec::new();
        if let Some(wanted) =
            self.result.as_ref().filter(|&it| ran.cells().last().unwrap()["result"] != **it)
        {
            faults.push(format!(
                "wanted {wanted}\n   got {}",
                ran.cells().last().unwrap()["result"].as_str().unwrap_or("nothing")
            ));
        }
        if self.exit.as_ref().is_some_and(|codes| !codes.contains(&ran.code)) {
            faults.push(format!("exited with {}", ran.code));
        }
        faults.extend(
            self.says
                .iter()
                .filter(|it| lacks(&(ran.out.clone() + &ran.err), it))
                .map(|it| format!("did not say {it}\n{}", ran.out)),
        );
        faults.extend((self.quiet && !ran.err.is_empty()).then(|| "was not quiet".to_owned()));
        let unwritten =
            self.written.iter().filter(|(name, pattern)| lacks(&folder.read(name), pattern));
        faults.extend(unwritten.map(|(name, pattern)| format!("{name} lacks {pattern}")));
        faults.into_iter().map(|fault| format!("{fault}\n{}", ran.err)).collect()
    }
}

fn run(path: &Path) {
    let text = std::fs::read_to_string(path).unwrap();
    let cases: BTreeMap<String, Case> = toml::from_str(&text).unwrap();
    let faults = cases
        .iter()
        .flat_map(|(name, case)| case.faults().into_iter().map(move |it| format!("[{name}] {it}")));
    let faults: String = faults.collect();
    assert!(!cases.is_empty() && faults.is_empty(), "\n{faults}");
}

#[test]
fn every_case_gives_what_it_must() {
    std::thread::scope(|threads| {
        for path in files_in("tests/cases", "toml") {
            threads.spawn(move || run(&path));
        }
    });
}
