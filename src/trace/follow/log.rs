//! One log: the file at a path, and those that rotation has made of it.
//!
//! Its files are read oldest first. One that was renamed stays open for a while, since a program goes
//! on writing there until it is told to reopen.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use same_file::Handle;

use super::feed::Feed;
use super::mark::{Bookmark, Mark};
use super::tail::{Gain, Tail};
use super::{Arrivals, Context, Start, is_pipe};
use crate::diagnostic::{Error, Warning};
use crate::trace::Input;
use crate::trace::paths::rotated_from;

/// A renamed file is closed once it has been quiet for so long.
const RETIREMENT: Duration = Duration::from_secs(300);
/// By then its last line is taken to be whole, with or without a line end.
const LAST_LINE_WAIT: Duration = Duration::from_secs(2);
/// Flaws are still counted in so many files that were closed.
const REMEMBERED_FLAWS: usize = 100;
/// Any more of a log's files are opened only when their turn comes.
const MOST_HELD_OPEN: usize = 64;
const TRUNCATED: &str = "the file was truncated";

/// The files of one log that may have more to give.
pub struct Log {
    name: String,
    /// `None` for a pipe.
    path: Option<PathBuf>,
    pub is_in_folder: bool,
    /// Oldest first.
    files: VecDeque<Part>,
    ready: VecDeque<Arrivals>,
    /// The time of its last event, in nanoseconds.
    pub latest: Option<i128>,
    old_flaws: Vec<Warning>,
    /// How many files it has had.
    opened: usize,
}

/// One file of a log.
struct Part {
    tail: Tail,
    role: Role,
}

/// What a file is to its log.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The log's path names it, or it is the pipe.
    Live,
    /// It was live, and may still be written to.
    Renamed,
    /// Nothing is added to it.
    Old,
    /// As `Old`, but lines may have been written after its last that are gone, for this cause.
    BeforeLoss(&'static str),
}

impl Log {
    /// `files` are those of it that were named or found, oldest first.
    pub(super) fn open(
        name: String,
        files: Vec<Input>,
        is_in_folder: bool,
        start: &Start,
        context: &Context,
    ) -> Result<Self, Error> {
        let (parts, ready, old_flaws) = Default::default();
        let mut log = Self {
            name,
            path: None,
            is_in_folder,
            files: parts,
            ready,
            latest: None,
            old_flaws,
            opened: 0,
        };
        let bookmarks = match start {
            Start::Resumed(places) => places.0.iter().find(|(name, _)| *name == log.name),
            _ => None,
        };
        for file in files {
            let feed = Feed::new(file.name(), context);
            match &file {
                Input::File { path, name } if !is_pipe(path) => {
                    log.path = Path::new(&log.name).file_name().map(|it| path.with_file_name(it));
                    if *name != log.name
                        && bookmarks.is_none()
                        && !matches!(start, Start::End | Start::At(_))
                    {
                        log.add(Tail::of_file(path, feed), Role::Old);
                    }
                }
                Input::File { path, .. } => {
                    log.add(Tail::of_pipe(Some(path), feed, context)?, Role::Live)
                }
                Input::Rows(_) => {}
                Input::Stdin => log.add(Tail::of_pipe(None, feed, context)?, Role::Live),
            }
        }
        match (bookmarks, start) {
            (Some((_, bookmarks)), _) => log.resume(bookmarks, context)?,
            (_, Start::End) => log.skip(u64::MAX, context)?,
            (_, Start::At(places)) => {
                let place = places.iter().find(|(name, _)| *name == log.name);
                log.skip(place.map_or(0, |(_, bytes)| *bytes), context)?;
            }
            // So that the first checkpoint knows the file. If it cannot be opened, reading will say why.
            _ => _ = log.notice_rotation(context),
        }
        Ok(log)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn reads(&self, file: &Handle) -> bool {
        self.files.iter().any(|part| part.tail.handle() == Some(file))
    }

    pub fn has_unread(&mut self) -> bool {
        let is_unopened = self.live().is_none() && self.path().is_some_and(Path::is_file);
        is_unopened || !self.ready.is_empty() || self.files.iter_mut().any(Part::has_unread)
    }

    pub fn has_ended(&self) -> bool {
        self.path.is_none()
            && self.ready.is_empty()
            && self.files.iter().all(|it| it.tail.has_ended())
    }

    /// For a path that turns out to be where another log is rotated to.
    pub fn stop_at_rotation(&mut self) {
        self.path = None;
    }

    pub fn give_up(&mut self) {
        (self.path, self.files) = Default::default();
    }

    pub fn flaws(&self) -> Vec<Warning> {
        let open = self.files.iter().flat_map(|part| part.tail.feed.flaws());
        self.old_flaws.iter().cloned().chain(open).collect()
    }

    pub(super) fn poll(&mut self, context: &Context) -> Result<Option<Arrivals>, Error> {
        if self.ready.is_empty() {
            self.notice_rotation(context)?;
            self.read(context)?;
        }
        if self.ready.is_empty() {
            self.tend_quiet_files()?;
        }
        Ok(self.ready.pop_front())
    }

    fn read(&mut self, context: &Context) -> Result<(), Error> {
        // Asked newest first, so that whatever was written before a newer file's lines is seen too.
        let unread = (0..self.files.len()).rev().filter(|&place| self.files[place].has_unread());
        let Some(place) = unread.last() else { return Ok(()) };
        let Part { tail, role } = &mut self.files[place];
        let is_static = role.is_static();
        let gain = tail.read(context)?;
        if gain == Gain::Broken {
            let loss = tail
                .feed
                .loss("what comes now does not go on from what an earlier run had read")?;
            self.ready.push_back(loss);
        }
        match gain {
            Gain::Truncated if *role == Role::Live => {
                self.recover(place, Some(TRUNCATED), None, context)
            }
            Gain::Truncated => {
                *role = Role::BeforeLoss(TRUNCATED);
                self.close(place)?;
            }
            _ if tail.has_ended() || is_static && gain == Gain::Nothing => self.close(place)?,
            _ => {
                let arrivals = tail.feed.take()?;
                self.note(
                    arrivals.or_else(|| (gain != Gain::Nothing).then(Arrivals::default)),
                    place,
                );
            }
        }
        Ok(())
    }

    /// Lets go of the records that have waited long enough, and of files that nobody writes to.
    fn tend_quiet_files(&mut self) -> Result<(), Error> {
        for place in (0..self.files.len()).rev() {
            let Part { tail, role } = &mut self.files[place];
            let (is_renamed, quiet) = (*role == Role::Renamed, tail.feed.intake.quiet_for());
            if is_renamed && quiet > RETIREMENT {
                self.close(place)?;
            } else if is_renamed
                && quiet > LAST_LINE_WAIT
                && tail.feed.intake.unfinished_line().is_some()
            {
                let rest = tail.feed.finish(true)?;
                self.note(rest, place);
            } else {
                let arrivals = tail.feed.take()?;
                self.note(arrivals, place);
            }
        }
        Ok(())
    }

    fn note(&mut self, arrivals: impl IntoIterator<Item = Arrivals>, place: usize) {
        self.ready.extend(arrivals);
        let last_time = self.files[place].tail.feed.last_time;
        self.latest = last_time.map(|time| time.nanos()).or(self.latest);
        // A year or a day that the times lack goes on from the file before.
        for later in self.files.iter_mut().skip(place + 1) {
            later.tail.feed.follow_on(last_time);
        }
    }

    fn close(&mut self, place: usize) -> Result<(), Error> {
        let Part { tail, role } = &mut self.files[place];
        let mut rest = tail.feed.finish(!matches!(role, Role::BeforeLoss(_)))?;
        if let Role::BeforeLoss(cause) = role {
            rest.push(tail.feed.loss(cause)?);
        }
        self.note(rest, place);
        // A pipe stays, for the place that it had come to.
        if self.files[place].role != Role::Live {
            let flaws =
                self.files.remove(place).into_iter().flat_map(|part| part.tail.feed.flaws());
            self.old_flaws
                .extend(flaws.take(REMEMBERED_FLAWS.saturating_sub(self.old_flaws.len())));
        }
        Ok(())
    }

    fn live(&self) -> Option<usize> {
        self.files.iter().position(|part| part.role == Role::Live)
    }

    fn add(&mut self, mut tail: Tail, role: Role) {
        tail.feed.follow_on(self.files.back().and_then(|part| part.tail.feed.last_time));
        if self.files.len() < MOST_HELD_OPEN {
            tail.hold_on();
        }
        self.files.push_back(Part { tail, role });
        self.opened += 1;
    }

    fn notice_rotation(&mut self, context: &Context) -> Result<(), Error> {
        let Some(path) = self.path.clone().filter(|path| path.is_file()) else { return Ok(()) };
        if let Some(place) = self.live() {
            let Part { tail, role } = &mut self.files[place];
            tail.hold_on();
            let Some(old) = tail.handle() else { return Ok(()) };
            if Handle::from_path(&path).is_ok_and(|new| new == *old) {
                return Ok(());
            }
            let rotated = rotated_from(&path, &self.name);
            let is_old =
                |(path, _): &(PathBuf, _)| Handle::from_path(path).is_ok_and(|it| it == *old);
            let known = rotated
                .iter()
                .position(is_old)
                .or_else(|| find(&tail.mark, &rotated, &tail.feed, context));
            let job = context.job(tail.feed.file());
            // An editor or rsync puts a longer copy in its place.
            if known.is_none() && tail.mark.offset > 0 && tail.mark.is_at(&path, &job) {
                tail.move_to(&path, tail.mark.clone());
                return tail.open(context);
            }
            *role = Role::Renamed;
            // The follower was kept waiting for more than one rotation.
            self.add_old(
                &rotated[known.map_or(rotated.len(), |known| known + 1)..],
                Role::Old,
                context,
            );
            let Part { tail, .. } = &mut self.files[place];
            let held = tail.feed.finish_records()?;
            self.note(held, place);
        }
        let mut tail = Tail::of_file(&path, Feed::new(&self.name, context));
        match tail.open(context) {
            // It is being rotated this very moment.
            Err(_) if !path.exists() => {}
            opened => opened.map(|()| self.add(tail, Role::Live))?,
        }
        Ok(())
    }

    fn add_old(&mut self, files: &[(PathBuf, String)], role: Role, context: &Context) {
        for (path, name) in files {
            self.add(Tail::of_file(path, Feed::new(name, context)), role);
        }
    }

    /// For a file that is no longer at the log's path, and is not open: looks for the rest of it
    /// among the rotated files. `loss` is why lines may be lost even if it is found.
    fn recover(
        &mut self,
        place: usize,
        loss: Option<&'static str>,
        since: Option<SystemTime>,
        context: &Context,
    ) {
        let rotated = self.path().map(|path| rotated_from(path, &self.name)).unwrap_or_default();
        let Part { tail, role } = &mut self.files[place];
        let is_unbegun =
            |(_, name): &(_, String)| tail.mark.offset == 0 && *name == tail.feed.file().name;
        let known = find(&tail.mark, &rotated, &tail.feed, context)
            .or_else(|| rotated.iter().position(is_unbegun));
        let later: Vec<_> = match known {
            Some(known) => {
                tail.move_to(&rotated[known].0, tail.mark.clone());
                *role = loss.map_or(Role::Renamed, Role::BeforeLoss);
                rotated[known + 1..].to_vec()
            }
            None => {
                tail.close();
                let later = newer(&rotated, since);
                let is_whole = tail.mark.offset == 0 && !later.is_empty() && loss.is_none();
                let cause = loss.unwrap_or("the rest of the file is gone");
                *role = if is_whole { Role::Old } else { Role::BeforeLoss(cause) };
                later
            }
        };
        self.add_old(&later, loss.map_or(Role::Old, Role::BeforeLoss), context);
        self.ready.push_back(Arrivals::default());
    }

    /// Passes over the first `bytes` of the live file, or all that it has.
    fn skip(&mut self, bytes: u64, context: &Context) -> Result<(), Error> {
        self.notice_rotation(context)?;
        match (self.files.back_mut(), &self.path) {
            (Some(Part { tail, .. }), Some(_)) => tail.skip(bytes, context),
            _ => Ok(()),
        }
    }

    pub(super) fn place_in_first_file(&self) -> Option<u64> {
        let Part { tail, .. } =
            self.files.front().filter(|it| it.role == Role::Live && self.opened == 1)?;
        Some(tail.mark.offset.saturating_sub(tail.feed.intake.unfinished_bytes()))
    }

    pub(super) fn bookmarks(&self, is_final: bool) -> Vec<Bookmark> {
        // Files that have yet to be begun are found again as those that follow the last begun.
        let first_static = self.files.iter().position(|it| it.role.is_static());
        let begun = self.files.iter().take(first_static.map_or(usize::MAX, |place| place + 1));
        let last = begun.len().saturating_sub(1);
        begun.enumerate().map(|(place, part)| part.tail.bookmark(place == last, is_final)).collect()
    }

    fn resume(&mut self, bookmarks: &[Bookmark], context: &Context) -> Result<(), Error> {
        let mut accounted_for = 0;
        for bookmark in bookmarks {
            let feed = Feed::resume(&bookmark.feed, context)?;
            let Some(path) = self.path.clone() else {
                if let Some(Part { tail, .. }) = self.files.back_mut() {
                    tail.feed = feed;
                    tail.may_repeat(bookmark.clone());
                }
                continue;
            };
            let mut tail = Tail::of_file(&path, feed);
            tail.mark = bookmark.mark.clone();
            let is_same_file = bookmark.was_made_in(&path);
            let is_there = bookmark.feed.name() == self.name
                && tail.mark.is_at(&path, &context.job(tail.feed.file()))
                && (is_same_file || !tail.mark.first.is_empty());
            if bookmark.is_live && is_there {
                // A file that was empty is like any other, so only their age shows what came of it since.
                let rotated = rotated_from(&path, &self.name);
                let missed = if tail.mark.first.is_empty() {
                    newer(rotated.get(accounted_for..).unwrap_or_default(), Some(bookmark.made))
                } else {
                    Vec::new()
                };
                self.add_old(&missed, Role::BeforeLoss(TRUNCATED), context);
                tail.open(context)?;
                self.add(tail, Role::Live);
            } else if bookmark.is_live {
                self.add(tail, Role::Old);
                let loss = (is_same_file && bookmark.inode != 0).then_some(TRUNCATED);
                self.recover(self.files.len() - 1, loss, Some(bookmark.made), context);
            } else {
                let rotated = rotated_from(&path, &self.name);
                if let Some(known) = find(&tail.mark, &rotated, &tail.feed, context) {
                    tail.move_to(&rotated[known].0, bookmark.mark.clone());
                    self.add(tail, Role::Renamed);
                    accounted_for = known + 1;
                }
            }
        }
        Ok(())
    }

    /// All that is still held. An unfinished last line is read only if `takes_unfinished`.
    pub fn finish(&mut self, takes_unfinished: bool) -> Result<Vec<Arrivals>, Error> {
        for place in 0..self.files.len() {
            let feed = &mut self.files[place].tail.feed;
            let warning = feed.warning_of_unfinished_line(takes_unfinished);
            let rest = feed.finish(takes_unfinished)?;
            self.note(rest, place);
            self.ready
                .push_back(Arrivals { warnings: Vec::from_iter(warning), ..Arrivals::default() });
        }
        Ok(self.ready.drain(..).collect())
    }
}

impl Role {
    fn is_static(self) -> bool {
        matches!(self, Self::Old | Self::BeforeLoss(_))
    }
}

impl Part {
    /// For a file that nothing is added to, that includes its end.
    fn has_unread(&mut self) -> bool {
        self.role.is_static() || self.tail.has_unread()
    }
}

/// The place among `rotated` of the newest file that starts with what was read.
fn find(
    mark: &Mark,
    rotated: &[(PathBuf, String)],
    feed: &Feed,
    context: &Context,
) -> Option<usize> {
    let job = context.job(feed.file());
    rotated.iter().rposition(|(path, _)| !mark.first.is_empty() && mark.is_at(path, &job))
}

/// Those of `rotated` that were written to at or after this time.
fn newer(rotated: &[(PathBuf, String)], since: Option<SystemTime>) -> Vec<(PathBuf, String)> {
    let is_newer = |(path, _): &&(PathBuf, String)| {
        let modified = path.metadata().and_then(|it| it.modified()).ok();
        since.zip(modified).is_some_and(|(since, modified)| modified >= since)
    };
    rotated.iter().filter(is_newer).cloned().collect()
}
