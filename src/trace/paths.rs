//! The files that a folder or a glob stands for, with rotated logs oldest first.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use glob::{MatchOptions, Pattern, glob_with};
use itertools::Itertools;
use percent_encoding::percent_decode_str;

use super::Input;
use super::names::{extension, unpacked};
use crate::diagnostic::{Error, ErrorCode};
use crate::value::Symbol;

const WILDCARDS: [char; 3] = ['*', '?', '['];

/// `None` for a plain file. `written` is how the user spelled `path`.
pub fn expand(path: &Path, written: &str) -> Result<Option<Vec<Input>>, Error> {
    // Only what the user wrote is a pattern, and not the folder that it is relative to.
    let parts = Path::new(written).components().map(|part| part.as_os_str().to_string_lossy());
    let wild: PathBuf =
        parts.skip_while(|part| !part.contains(WILDCARDS)).map(|part| part.into_owned()).collect();
    let (depth, pattern) = match wild.components().count() {
        _ if path.is_dir() => (0, "**/*".into()),
        _ if path.exists() => return Ok(None),
        0 => return Ok(None),
        depth => (depth, wild),
    };
    let [base, base_name] =
        [path, Path::new(written)].map(|it| it.ancestors().nth(depth).unwrap_or(Path::new("")));
    let whole = Path::new(&Pattern::escape(&base.to_string_lossy())).join(pattern);
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let refuse = |complaint: String| Error::new(ErrorCode::Io, format!("`{written}` {complaint}"));
    let found = glob_with(&whole.to_string_lossy(), options)
        .map_err(|slip| refuse(format!("is no glob: {}", slip.msg)))?;
    let mut files = Vec::new();
    for path in found {
        let path = path.map_err(|failure| refuse(format!("cannot be read: {failure}")))?;
        let plain_base: PathBuf =
            base.components().skip_while(|part| part.as_os_str() == ".").collect();
        let below =
            path.strip_prefix(base).or_else(|_| path.strip_prefix(&plain_base)).unwrap_or(&path);
        let name = base_name.join(below).to_string_lossy().into_owned();
        // A folder may come from anyone, so its scripts are not run.
        if path.is_file() && (depth > 0 || !["tri", "isl"].contains(&extension(&name).as_str())) {
            files.push((name, path));
        }
    }
    // Beside their data, Spark and its like leave `_SUCCESS` and `_temporary/`.
    if depth == 0 && files.iter().any(|(name, _)| extension(name) == "parquet") {
        let is_data = |path: &Path| {
            path.iter().all(|part| {
                !part.to_string_lossy().starts_with('_') || part.to_string_lossy().contains('=')
            })
        };
        if path.join("_delta_log").is_dir() {
            return Err(refuse(
                "is a Delta table, whose folder also holds rows that were deleted".to_owned(),
            ));
        }
        files.retain(|(name, _)| Path::new(name).strip_prefix(base_name).is_ok_and(is_data));
    }
    if files.is_empty() {
        return Err(refuse(
            if depth == 0 { "is a folder with no files" } else { "matches no file" }.to_owned(),
        ));
    }
    // A link such as `current` is the same log again.
    let mut seen = HashSet::default();
    files.sort_by_cached_key(|(_, path)| path.is_symlink());
    files.retain(|(_, path)| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    let names = files.iter().map(|(name, _)| name.clone()).collect_vec();
    let names: HashSet<&str> = names.iter().map(|name| unpacked(name)).collect();
    files.sort_by_cached_key(|(name, _)| Rotation::of(name, &names).key());
    Ok(Some(files.into_iter().map(|(name, path)| Input::File { path, name }).collect()))
}

/// The fields that folders such as `day=2026-03-02` give. `None` is a null.
pub fn partitions_in(name: &str) -> Vec<(Symbol, Option<String>)> {
    let folders = Path::new(name)
        .parent()
        .into_iter()
        .flatten()
        .filter_map(|folder| folder.to_str()?.split_once('='));
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let field = |(key, value)| {
        let is_null = ["__HIVE_DEFAULT_PARTITION__", "NULL"].contains(&value);
        (decoded(key).as_str().into(), (!is_null).then(|| decoded(value)))
    };
    folders.filter(|(key, _)| !key.is_empty()).map(field).collect()
}

/// Puts each log's rotated files oldest first, in the places that they had among the others.
pub fn oldest_first(files: &mut [String]) {
    let given = files.to_vec();
    let names: HashSet<&str> = given.iter().map(|name| unpacked(name)).collect();
    let rotations = given.iter().map(|name| Rotation::of(name, &names)).collect_vec();
    for places in (0..given.len()).into_group_map_by(|&place| &rotations[place].log).into_values() {
        let sorted = places.iter().sorted_by_cached_key(|&&place| rotations[place].key());
        for (&to, &from) in places.iter().zip(sorted) {
            files[to].clone_from(&given[from]);
        }
    }
}

/// The one of `logs` that a file was rotated out of or compressed from, or else its own name.
pub(super) fn log_of(name: &str, logs: &HashSet<&str>) -> String {
    let sources = [Rotation::of(name, logs).log, unpacked(name).to_owned()];
    sources.into_iter().find(|log| logs.contains(&**log)).unwrap_or_else(|| name.to_owned())
}

/// A file that was rotated out of a log.
#[derive(Clone)]
pub(super) struct Rotated {
    pub path: PathBuf,
    pub name: String,
}

/// Those beside the log at `path`, oldest first.
pub(super) fn rotated_from(path: &Path, name: &str) -> Vec<Rotated> {
    let own = path.file_name().unwrap_or_default().to_string_lossy();
    let (logs, folder) =
        (HashSet::from_iter([&*own]), Path::new(".").join(path.with_file_name("")));
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    // While one is being compressed it is there twice, and the shorter name has the whole of it.
    let aged = names.map(|file| (Rotation::of(&file, &logs), file));
    // A day's file is compressed under its own name.
    let is_packed_self = |file: &str| file != own && unpacked(file) == own && !path.exists();
    let aged =
        aged.filter(|(it, file)| it.log == own && it.age != Age::Live || is_packed_self(file));
    aged.map(|(it, file)| (it.age, file))
        .sorted()
        .dedup_by(|(one, _), (other, _)| one == other)
        .map(|(_, file)| Rotated {
            path: path.with_file_name(&file),
            name: Path::new(name).with_file_name(file).to_string_lossy().into_owned(),
        })
        .collect()
}

/// A file's place among those of its log.
struct Rotation {
    /// The name of the file that is being written.
    log: String,
    age: Age,
}

/// Oldest first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Age {
    Dated(String),
    Numbered(Reverse<u32>),
    Live,
}

impl Rotation {
    /// `app.log.2.gz`, `app.log-20260302`, and beside an `app.log` also `app.2.log`.
    fn of(name: &str, others: &HashSet<&str>) -> Self {
        let name = unpacked(name);
        let is_in_suffix = |c: char| c.is_ascii_digit() || "-_.T".contains(c);
        let split = |name: &str| {
            let log = name.trim_end_matches(is_in_suffix);
            let age = match name[log.len()..].strip_prefix(['.', '-', '_'])? {
                date if date.len() >= 6 => Age::Dated(padded(date)),
                number if name[log.len()..].starts_with('.') => {
                    Age::Numbered(Reverse(number.parse().ok()?))
                }
                _ => return None,
            };
            Some((log.to_owned(), age))
        };
        let in_middle = || {
            let (stem, extension) = name.rsplit_once('.')?;
            let (stem, age) = split(stem)?;
            Some((format!("{stem}.{extension}"), age)).filter(|(log, _)| others.contains(&**log))
        };
        let (log, age) = split(name).or_else(in_middle).unwrap_or((name.to_owned(), Age::Live));
        Self { log, age }
    }

    fn key(&self) -> (String, Age) {
        (padded(&self.log), self.age.clone())
    }
}

/// With every number as long as any, so that `part-2` sorts before `part-10`.
fn padded(name: &str) -> String {
    let runs = name.chars().chunk_by(char::is_ascii_digit);
    let pad =
        |(is_number, run): (bool, String)| if is_number { format!("{run:0>24}") } else { run };
    runs.into_iter().map(|(is_number, run)| pad((is_number, run.collect()))).collect()
}
