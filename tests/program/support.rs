//! A folder of a test's own, and running the program in it.

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_tertium");

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder of the project that end in `.extension`, in order.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(in_project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// Holds a generated file to `contents`, or with `TERTIUM_BLESS` writes it.
pub fn assert_current(path: &Path, contents: &str) {
    if std::env::var_os("TERTIUM_BLESS").is_some() {
        fs::write(path, contents).unwrap();
    }
    let stored = fs::read_to_string(path).unwrap();
    let differing = stored.lines().zip(contents.lines()).find(|(stored, wanted)| stored != wanted);
    assert!(stored == contents, "{} is out of date: {differing:#?}", path.display());
}

pub struct Folder(TempDir);

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the example shop's trace as `shop.jsonl`.
    pub fn with_shop() -> Self {
        Self::new().with("shop.jsonl", fs::read(in_project("sessions/traces/shop.jsonl")).unwrap())
    }

    /// With a copy of `sessions/`.
    pub fn with_sessions() -> Self {
        let entries = ["sessions", "sessions/traces"]
            .into_iter()
            .flat_map(|folder| fs::read_dir(in_project(folder)).unwrap());
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).fold(
            Self::new(),
            |folder, path| {
                folder.with(
                    path.strip_prefix(in_project("")).unwrap().to_str().unwrap(),
                    fs::read(&path).unwrap(),
                )
            },
        )
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        self.write(name, contents);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.pipe(arguments, "")
    }

    pub fn pipe(&self, arguments: &[&str], input: &str) -> Ran {
        self.finish(Command::new(BINARY).args(arguments).write_stdin(input))
    }

    /// Runs a line of `sh`, in which `tertium` is the binary under test.
    pub fn shell(&self, line: &str) -> Ran {
        let path = format!(
            "{}:{}",
            Path::new(BINARY).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        self.finish(Command::new("sh").args(["-c", line]).env("PATH", path))
    }

    fn finish(&self, command: &mut Command) -> Ran {
        let command = command
            .current_dir(&self.0)
            .env("XDG_STATE_HOME", self.path("state"))
            .env_remove("COLUMNS")
            .env_remove("NO_COLOR");
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(matches!(output.status.code(), Some(0..=3)), "{}\n{err}", output.status);
        Ran { code: output.status.code().unwrap(), out, err }
    }

    /// What each cell of a piped script records, or `-` for one that records nothing.
    pub fn results(&self, script: &str) -> Vec<String> {
        let cells = self.pipe(&["--json"], script).cells();
        cells
            .iter()
            .map(|cell| {
                cell["result"].as_str().unwrap_or("-").split(" sha256:").next().unwrap().to_owned()
            })
            .collect()
    }
}

impl Ran {
    pub fn cells(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The one line that `eval` and `check` print.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.err))
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no {text:?} in:\n{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.err.contains(text), "no {text:?} in:\n{}", self.err);
        self
    }
}
