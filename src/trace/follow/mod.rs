//! Logs that are still being written.
//!
//! | Type | Job |
//! |---|---|
//! | [`Follower`] | Finds the logs that its paths stand for, and chooses which to read next |
//! | `Log` | Keeps track of one path while its file is rotated |
//! | `Tail` | Reads the bytes that one file or pipe gains |
//! | `Intake` | Decodes them, and cuts them into lines |
//! | `Feed` | Learns their format, and makes events of them |
//!
//! Nothing here blocks. The caller polls, and sleeps until it is woken or some time has passed.

mod copies;
mod feed;
mod intake;
mod log;
mod mark;
mod raw;
mod reading;
mod review;
mod tail;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;
use same_file::Handle;
use serde::{Deserialize, Serialize};

pub use self::feed::is_loss;
use self::log::Log;
use self::mark::Bookmark;
pub use self::raw::RawLines;
pub use super::batch::InOrder;
use super::job::Job;
use super::names::unpacked;
use super::paths::{expand, log_of};
use super::{Input, ReadOptions, Stream};
use crate::diagnostic::{Error, Remedy, Warning, Watch};
use crate::value::{DataFile, Unknown};

/// Called from any thread when a pipe has more.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// What one file has gained.
#[derive(Default)]
pub struct Arrivals {
    /// The place of its log among those that are followed.
    pub log: usize,
    pub stream: Stream,
    /// The text of the events, if some of their fields were skipped.
    pub raw: Option<Arc<RawLines>>,
    /// What is known of their times, if the reader has checked those.
    pub order: Option<InOrder>,
    /// Why events that were given earlier may have been incomplete.
    pub doubts: Vec<Unknown>,
    pub warnings: Vec<Warning>,
    /// The file's name, and its format and time in words, if those are news.
    pub format: Option<(String, String)>,
}

/// Where to begin in the files that are there already.
pub enum Start {
    Beginning,
    End,
    /// For each log by its name, after so many bytes.
    At(Vec<(String, u64)>),
    Resumed(Places),
}

/// How far each log was read, by its name.
#[derive(Default, Serialize, Deserialize)]
pub struct Places(Vec<(String, Vec<Bookmark>)>);

/// What every part of a follower needs.
#[derive(Clone)]
struct Context {
    options: Arc<ReadOptions>,
    watch: Watch,
    wake: Waker,
}

impl Context {
    fn job(&self, file: &Arc<DataFile>) -> Job<'_> {
        Job { is_followed: true, ..Job::on(Arc::clone(file), &self.options, &self.watch) }
    }
}

/// Follows files, folders, globs and pipes.
pub struct Follower {
    inputs: Vec<Input>,
    context: Context,
    logs: Vec<Log>,
    /// Files that a folder or a glob has, and that are no log of their own.
    passed_over: HashSet<PathBuf>,
    warnings: Vec<Warning>,
}

impl Arrivals {
    /// Gives every event its own time, for a caller to whom `order` is not enough.
    pub fn restore_times(&mut self) -> Result<(), Error> {
        let lacks_times = self.order.take().is_some_and(|order| order.lacks_times);
        if let Some(raw) = self.raw.as_ref().filter(|_| lacks_times) {
            self.stream.events = raw.events_with_times()?;
        }
        Ok(())
    }
}

impl Follower {
    /// `own_files` are those that this program writes, which a folder may hold too.
    pub fn new(
        inputs: Vec<Input>,
        start: Start,
        own_files: &[&Path],
        options: ReadOptions,
        watch: &Watch,
        wake: Waker,
    ) -> Result<Self, Error> {
        let context = Context { options: Arc::new(options), watch: watch.clone(), wake };
        let passed_over = own_files.iter().map(|path| identity(path)).collect();
        let mut follower =
            Self { inputs, context, logs: Vec::new(), passed_over, warnings: Vec::new() };
        for input in &follower.inputs {
            let Input::File { path, name } = input else { continue };
            if !path.exists() && expand(path, name).ok().flatten().is_none() {
                let message = format!("there is no `{name}` yet, so it is waited for");
                follower.warnings.push(Warning::new(message));
            }
        }
        follower.add_logs(&start)?;
        let earlier = if let Start::Resumed(places) = &start { &places.0[..] } else { &[] };
        for (name, _) in
            earlier.iter().filter(|(name, _)| follower.logs.iter().all(|it| it.name() != name))
        {
            let message =
                format!("the earlier run followed `{name}`, which is not among these files");
            follower.warnings.push(Warning::new(message));
        }
        Ok(follower)
    }

    /// Looks for files that have appeared.
    pub fn discover(&mut self) -> Result<(), Error> {
        self.add_logs(&Start::Beginning)
    }

    fn add_logs(&mut self, start: &Start) -> Result<(), Error> {
        let mut found = Vec::new();
        for input in &self.inputs {
            match input {
                Input::File { path, name } if let Some(files) = expand(path, name).transpose() => {
                    // A folder or a glob may rightly have nothing yet.
                    found.extend(files.into_iter().flatten().map(|file| (file, path.is_dir())));
                }
                named => found.push((named.clone(), false)),
            }
        }
        let remembered = if let Start::Resumed(places) = start { &places.0[..] } else { &[] };
        let known = self.logs.iter().map(|log| log.name().to_owned());
        let names: Vec<String> = (found.iter().map(|(file, _)| file.name().to_owned()))
            .chain(known)
            .chain(remembered.iter().map(|(name, _)| name.clone()))
            .collect();
        let names: HashSet<&str> = names.iter().map(String::as_str).collect();
        for log in self.logs.iter_mut().filter(|log| log_of(log.name(), &names) != log.name()) {
            log.stop_at_rotation();
        }
        let mut new_logs: indexmap::IndexMap<String, (Vec<Input>, bool)> = Default::default();
        for (file, is_in_folder) in found {
            let (log, plain) = (log_of(file.name(), &names), unpacked(file.name()));
            let has_twin = plain != file.name() && plain != log && names.contains(plain);
            if self.logs.iter().all(|it| it.name() != log)
                && !(has_twin && self.is_being_compressed(&file))
                && !self.passes_over(&file)
            {
                new_logs.entry(log).or_insert((Vec::new(), is_in_folder)).0.push(file);
            }
        }
        let is_new = |name: &String| remembered.iter().all(|(known, _)| known != name);
        // A copy is told by the logs that were followed before it came.
        new_logs.sort_by_cached_key(|name, _| is_new(name));
        let may_have_copies = !self.logs.is_empty() || !remembered.is_empty();
        for (name, (files, is_in_folder)) in new_logs {
            if may_have_copies && is_new(&name) && files.iter().all(|file| self.is_copy(file)) {
                continue;
            }
            let log = Log::open(name, files, is_in_folder, start, &self.context)?;
            // One file may be named twice, as `a.log` and `./a.log`.
            let own = log.path().map(identity);
            if own.is_none() || self.logs.iter().all(|known| known.path().map(identity) != own) {
                self.logs.push(log);
            }
        }
        Ok(())
    }

    /// Whether it is our own output, or a file that is being read under an earlier name.
    fn passes_over(&mut self, file: &Input) -> bool {
        let Input::File { path, .. } = file else { return false };
        let is_known = |handle: Handle| {
            [Handle::stdout(), Handle::stderr()].iter().flatten().any(|own| *own == handle)
                || self.logs.iter().any(|log| log.reads(&handle))
        };
        if path.is_file() && Handle::from_path(path).is_ok_and(is_known) {
            self.passed_over.insert(identity(path));
        }
        self.passed_over.contains(&identity(path))
    }

    /// The next of what there is to read, from the log that is furthest behind in time.
    pub fn poll(&mut self) -> Result<Option<Arrivals>, Error> {
        if !self.warnings.is_empty() {
            let warnings = std::mem::take(&mut self.warnings);
            return Ok(Some(Arrivals { warnings, ..Arrivals::default() }));
        }
        let mut order: Vec<usize> = (0..self.logs.len()).collect();
        order.sort_by_key(|&place| self.logs[place].latest);
        for place in order {
            let log = &mut self.logs[place];
            match log.poll(&self.context) {
                Ok(None) => {}
                Ok(Some(arrivals)) => return Ok(Some(Arrivals { log: place, ..arrivals })),
                // Beside its logs a folder may hold anything, such as `wtmp`.
                Err(error) if log.is_in_folder && error.remedy() == Some(Remedy::LeaveOut) => {
                    log.give_up();
                    let warnings =
                        vec![Warning::new(format!("{}, and is left out", error.message()))];
                    return Ok(Some(Arrivals { warnings, ..Arrivals::default() }));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// What was read, and would only be given by later polls.
    pub fn take_ready(&mut self) -> Vec<Arrivals> {
        let of_logs = self.logs.iter_mut().enumerate().flat_map(|(place, log)| {
            log.ready.drain(..).map(move |arrivals| Arrivals { log: place, ..arrivals })
        });
        of_logs.collect()
    }

    /// The earliest time that a log with unread lines has come to. The inner `None` is before any.
    pub fn backlog(&mut self) -> Option<Option<i128>> {
        self.logs.iter_mut().filter_map(|log| log.has_unread().then_some(log.latest)).min()
    }

    pub fn log_count(&self) -> usize {
        self.logs.len()
    }

    /// Whether it follows anything but pipes.
    pub fn has_files(&self) -> bool {
        self.inputs.iter().any(|input| input.path().is_some_and(|path| !is_pipe(path)))
    }

    /// Whether nothing more can come, as at the end of a pipe.
    pub fn has_ended(&self) -> bool {
        !self.has_files() && self.logs.iter().all(Log::has_ended)
    }

    /// All that is still held. An unfinished last line is read only if `takes_unfinished`.
    pub fn finish(&mut self, takes_unfinished: bool) -> Result<Vec<Arrivals>, Error> {
        let mut all = Vec::new();
        for (place, log) in self.logs.iter_mut().enumerate() {
            let rests = log.finish(takes_unfinished)?;
            all.extend(rests.into_iter().map(|arrivals| Arrivals { log: place, ..arrivals }));
        }
        Ok(all)
    }

    /// The byte after the last whole line that was read of a log. `None` if it has been rotated.
    pub fn place_in_first_file(&self, name: &str) -> Option<u64> {
        self.logs.iter().find(|log| log.name() == name).map_or(Some(0), Log::place_in_first_file)
    }

    /// A warning for each kind of flaw in the files, with its count so far, and for each that never came.
    pub fn flaws(&self) -> Vec<Warning> {
        let absent = self.logs.iter().filter(|log| log.never_came());
        let absent =
            absent.map(|log| format!("`{}` never came, so it was not checked", log.name()));
        self.logs.iter().flat_map(Log::flaws).chain(absent.map(Warning::new)).collect()
    }

    /// `is_final` if nothing more will be read, so that a pipe loses nothing after this.
    pub fn places(&self, is_final: bool) -> Places {
        let logs = self
            .logs
            .iter()
            .map(|log| (log.name().to_owned(), log.bookmarks(is_final, &self.context)));
        Places(logs.collect())
    }

    /// The folders in which a change may mean that there is more to read.
    pub fn folders(&self) -> Vec<PathBuf> {
        let inputs = self.inputs.iter().filter_map(Input::path);
        let paths = inputs.chain(self.logs.iter().filter_map(Log::path)).filter(|it| !is_pipe(it));
        let folder =
            |path: &Path| identity(path).ancestors().find(|it| it.is_dir()).map(Path::to_owned);
        paths.filter_map(folder).collect()
    }
}

fn is_pipe(path: &Path) -> bool {
    path.exists() && !path.is_file() && !path.is_dir()
}

/// The same for every spelling of a path, even one that does not exist yet.
fn identity(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_folder = || Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?));
    whole.canonicalize().ok().or_else(in_folder).unwrap_or(whole)
}
