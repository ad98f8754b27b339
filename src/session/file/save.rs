//! `:save`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use sha2::{Digest, Sha256};

use super::{HEADER, VERSION, write_atomically};
use crate::diagnostic::{Error, ErrorCode, Remedy, Span, counted};
use crate::eval::Settings;
use crate::session::load::{Word, words};
use crate::session::{Cell, Context, Reply, Session, quote};
use crate::syntax::{RESULT_MARK, TokenKind, tokenize};

/// The one path after a command, and whether `--force` came with it.
pub(super) fn one_path(rest: &Span) -> Result<(Word, bool), Error> {
    let (flags, mut paths): (Vec<_>, Vec<_>) =
        words(rest)?.into_iter().partition(|word| word.span.text() == "--force");
    match (paths.pop(), paths.is_empty()) {
        (Some(path), true) => Ok((path, !flags.is_empty())),
        _ => Err(Error::new(ErrorCode::Syntax, "expected the name of one file")
            .at(rest)
            .with_help("quote a name that has spaces".to_owned())),
    }
}

/// The cells that would make these settings in a new session.
pub(super) fn cells_for(settings: &Settings) -> Vec<String> {
    let logic =
        (settings.logic != Settings::default().logic).then(|| format!(":logic {}", settings.logic));
    let others = [(settings.is_strict, ":strict on"), (settings.is_open_world, ":world open")];
    logic
        .into_iter()
        .chain(others.into_iter().filter(|(is_set, _)| *is_set).map(|(_, cell)| cell.to_owned()))
        .collect()
}

impl Session {
    pub(in crate::session) fn save(
        &mut self,
        rest: &Span,
        context: &Context,
    ) -> Result<Reply, Error> {
        let path = self.writable_path(rest, context)?;
        let folder = path.parent().unwrap_or(Path::new("/"));
        let preamble = cells_for(&self.options.settings);
        let kept = || self.cells().filter(|cell| cell.outcome.reply.is_ok());
        let numbers: HashMap<usize, usize> =
            kept().map(|cell| cell.outcome.number).zip(preamble.len() + 1..).collect();
        let mut text = format!("{HEADER}{VERSION}\n");
        text.extend(preamble.iter().flat_map(|cell| [cell, "\n"]));
        for cell in self.cells() {
            self.watch.check()?;
            text += &cell.prose;
            if cell.outcome.reply.is_ok() {
                text.extend([portable_source(cell, Some(folder), Some(&numbers)).trim(), "\n"]);
                text.extend(
                    cell.outcome.result().map(|result| format!("{RESULT_MARK} {result}\n")),
                );
            }
        }
        write_atomically(&path, (text + &self.prose).as_bytes()).map_err(|error| error.at(rest))?;
        let failed = match self.cells.len() - kept().count() {
            0 => String::new(),
            failed => format!(", leaving out {} that failed", counted(failed, "cell")),
        };
        let note = format!(
            "saved {} to {}{failed}",
            counted(kept().count(), "cell"),
            one_path(rest)?.0.text
        );
        self.claim(path);
        Ok(Reply::Note(note))
    }

    /// The full path of a file that may be written: it is new, this session's own, or forced.
    pub(in crate::session) fn writable_path(
        &self,
        rest: &Span,
        context: &Context,
    ) -> Result<PathBuf, Error> {
        let (word, is_forced) = one_path(rest)?;
        let path = resolved(&context.resolve(&word.text));
        let complaint = match self.own_files.iter().rfind(|own| own.path == path) {
            _ if is_forced || !path.is_file() => return Ok(path),
            Some(own) if own.digest == digest_of(&path) => return Ok(path),
            Some(_) => "has been changed since this session read or wrote it",
            None => "exists, and is not this session's",
        };
        Err(Error::new(ErrorCode::Io, format!("`{}` {complaint}", word.text))
            .at(&word.span)
            .with_help("add `--force` to replace it".to_owned())
            .remedied_by(Remedy::Force))
    }

    /// Notes that the file, as it now is, is this session's to replace.
    pub fn claim(&mut self, path: PathBuf) {
        self.own_files.push(OwnFile { digest: digest_of(&path), path: resolved(&path) });
    }
}

/// A file that the session was saved to or replayed from, and what it then held.
pub(in crate::session) struct OwnFile {
    path: PathBuf,
    digest: Option<[u8; 32]>,
}

fn digest_of(path: &Path) -> Option<[u8; 32]> {
    let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
    Some(Sha256::digest(bytes).into())
}

/// With its folder's links and `..` resolved, so that a path relative to it is right.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    folder.zip(path.file_name()).map_or_else(|| path.clone(), |(folder, name)| folder.join(name))
}

/// A cell's text with its paths relative to `folder`, or in full, and with the cells that it names
/// renumbered, since a replay counts only the cells that were saved.
pub(super) fn portable_source(
    cell: &Cell,
    folder: Option<&Path>,
    numbers: Option<&HashMap<usize, usize>>,
) -> String {
    let mut source = cell.outcome.source.clone();
    let path_text = |path: &Path| {
        let path = folder
            .and_then(|folder| pathdiff::diff_paths(resolved(path), folder))
            .unwrap_or_else(|| path.to_owned());
        let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        quote(&if text.starts_with(['~', '-']) { format!("./{text}") } else { text })
    };
    let mut edits: Vec<(Range<usize>, String)> =
        cell.paths.iter().map(|(bytes, path)| (bytes.clone(), path_text(path))).collect();
    if let Some(numbers) = numbers.filter(|_| edits.is_empty()) {
        edits = references(&source)
            .into_iter()
            .map(|(bytes, old)| {
                (bytes, numbers.get(&old).filter(|_| old > 0).unwrap_or(&0).to_string())
            })
            .collect();
    }
    edits.into_iter().rev().for_each(|(bytes, text)| source.replace_range(bytes, &text));
    source
}

/// Where the text has the number of a cell: in `_3`, or as all that a command like `:explain` is
/// given.
fn references(source: &str) -> Vec<(Range<usize>, usize)> {
    let tokens: Vec<_> =
        tokenize(source).filter(|token| token.kind != TokenKind::Comment).collect();
    let is_flag = |text| matches!(text, "-" | "full" | "all");
    let operands: Vec<_> = tokens.iter().skip(2).filter(|token| !is_flag(token.text)).collect();
    if let ([colon, command, ..], [only]) = (tokens.as_slice(), operands.as_slice())
        && colon.text == ":"
        && matches!(command.text, "explain" | "witnesses" | "show")
        && let Ok(number) = only.text.parse()
    {
        return vec![(only.bytes(), number)];
    }
    let is_key = |place: usize| {
        place > 0 && tokens[place - 1].text == "."
            || tokens.get(place + 1).is_some_and(|next| next.text == ":")
    };
    let names = tokens
        .iter()
        .enumerate()
        .filter(|(place, token)| token.kind == TokenKind::Word && !is_key(*place));
    names
        .filter_map(|(_, token)| {
            Some((token.start + 1..token.bytes().end, token.text.strip_prefix('_')?.parse().ok()?))
        })
        .collect()
}
