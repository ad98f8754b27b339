//! One log: the file at a path, and those that rotation has made of it.
//!
//! Its files are read oldest first. One that was renamed stays open for a while, since a program goes
//! on writing there until it is told to reopen.

mod recovery;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use same_file::Handle;

use self::recovery::place_among;
use super::feed::Feed;
use super::mark::Opening;
use super::tail::{Gain, Tail};
use super::{Arrivals, Context, Start, is_pipe};
use crate::diagnostic::{Error, Warning};
use crate::trace::Input;
use crate::trace::paths::{Rotated, rotated_from};

/// A renamed file is closed once it has been quiet for so long, or so many have come after it.
const RETIREMENT: Duration = Duration::from_secs(300);
const MOST_SUCCESSORS: usize = 16;
/// By then its last line is taken to be whole, with or without a line end.
const LAST_LINE_WAIT: Duration = Duration::from_secs(2);
/// Flaws are still counted in so many files that were closed.
const REMEMBERED_FLAWS: usize = 100;
/// So many files that were closed are known again by how they start.
const REMEMBERED_OPENINGS: usize = 64;
/// Any more of a log's files are opened only when their turn comes.
const MOST_HELD_OPEN: usize = 64;
/// A log that nobody looked at for so long may have been rotated more than once.
const LONG_ABSENCE: Duration = Duration::from_secs(1);
const TRUNCATED: &str = "the file was truncated";
const UNSEEN: &str = "the log was rotated out of sight while the watch was held up";

/// The files of one log that may have more to give.
pub struct Log {
    name: String,
    /// `None` for a pipe.
    path: Option<PathBuf>,
    pub is_in_folder: bool,
    /// Oldest first.
    files: VecDeque<Part>,
    /// What was read, and has yet to be given out.
    pub ready: VecDeque<Arrivals>,
    /// The time of its last event, in nanoseconds.
    pub latest: Option<i128>,
    old_flaws: Vec<Warning>,
    old_openings: VecDeque<Opening>,
    /// How many files it has had.
    opened: usize,
    last_look: Instant,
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
        let (parts, ready, old_flaws, old_openings) = Default::default();
        let mut log = Self {
            name,
            path: None,
            is_in_folder,
            files: parts,
            ready,
            latest: None,
            old_flaws,
            old_openings,
            opened: 0,
            last_look: Instant::now(),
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
                        log.add(Tail::of_waiting_file(path, feed, context), Role::Old);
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
            (Some((_, bookmarks)), _) => {
                log.go_on(context, |log, rotated| log.resume(bookmarks, rotated, context))?
            }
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

    /// The first bytes of the files that it has had, by which their copies are known.
    pub fn openings(&self) -> impl Iterator<Item = &[u8]> {
        let open = self.files.iter().filter_map(|part| part.tail.opening());
        self.old_openings.iter().map(|it| &it.0[..]).chain(open)
    }

    pub fn has_unread(&mut self) -> bool {
        let is_unopened = self.live().is_none() && self.path().is_some_and(Path::is_file);
        is_unopened || !self.ready.is_empty() || self.files.iter_mut().any(Part::has_unread)
    }

    pub fn never_came(&self) -> bool {
        self.path.is_some() && self.openings().next().is_none() && self.live().is_none()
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
        self.track_down(place, context);
        let gain = match self.has_started_over(place, context) {
            true => Gain::Truncated,
            false => self.files[place].tail.read(context)?,
        };
        // The log has gone on in this file, so no stack trace will follow in an earlier one.
        for earlier in (0..place).filter(|_| gain != Gain::Nothing) {
            let held = self.files[earlier].tail.feed.finish_records()?;
            self.note(held, earlier);
        }
        let Part { tail, role } = &mut self.files[place];
        let is_static = role.is_static();
        if gain == Gain::Broken {
            let loss = tail
                .feed
                .loss("what comes now does not go on from what an earlier run had read")?;
            self.ready.push_back(loss);
        }
        match gain {
            Gain::Truncated if *role == Role::Live => self.go_on(context, |log, rotated| {
                log.recover(place, rotated, Some(TRUNCATED), None, context);
                Ok(())
            })?,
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
            let is_outdated = self.files.len() - place > MOST_SUCCESSORS;
            let Part { tail, role } = &mut self.files[place];
            let (is_renamed, quiet) = (*role == Role::Renamed, tail.feed.intake.quiet_for());
            if is_renamed && (quiet > RETIREMENT || is_outdated) && !tail.has_unread() {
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
        if self.files[place].role != Role::Live
            && let Some(Part { tail, .. }) = self.files.remove(place)
        {
            let room = REMEMBERED_FLAWS.saturating_sub(self.old_flaws.len());
            self.old_flaws.extend(tail.feed.flaws().into_iter().take(room));
            tail.opening().inspect(|first| self.old_openings.push_front(Opening(first.to_vec())));
            self.old_openings.truncate(REMEMBERED_OPENINGS);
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
        let Some(place) = self.live() else { return self.open_live(context) };
        let absence = std::mem::replace(&mut self.last_look, Instant::now()).elapsed();
        let tail = &mut self.files[place].tail;
        if tail.handle().is_none_or(|old| Handle::from_path(&path).is_ok_and(|new| new == *old)) {
            self.add_copies_of_empty_file(&path, context);
            self.files
                .iter_mut()
                .filter(|it| it.role == Role::Live)
                .for_each(|it| it.tail.hold_on());
            return Ok(());
        }
        let last_change = tail.mark.modified;
        tail.hold_on();
        let job = context.job(tail.feed.file());
        // An editor or rsync puts a longer copy in its place.
        if tail.mark.offset > 0
            && tail.mark.is_at(&path, &job)
            && place_among(&rotated_from(&path, &self.name), tail, &job).is_none()
        {
            tail.move_to(&path, tail.mark.clone());
            return tail.open(context);
        }
        self.go_on(context, |log, rotated| {
            // The follower may have been kept waiting for more than one rotation.
            let known = place_among(rotated, &log.files[place].tail, &job);
            let may_have_missed = known.is_none() && absence > LONG_ABSENCE;
            log.files[place].role =
                if may_have_missed { Role::BeforeLoss(UNSEEN) } else { Role::Renamed };
            let later = match known {
                Some(known) => rotated[known + 1..].to_vec(),
                None => log.unread_among(rotated, last_change, &job),
            };
            log.add_old(&later, Role::Old, context);
            Ok(())
        })
    }

    fn open_live(&mut self, context: &Context) -> Result<(), Error> {
        let Some(path) = self.path.clone().filter(|it| it.is_file() && self.live().is_none())
        else {
            return Ok(());
        };
        let mut tail = Tail::of_file(&path, Feed::new(&self.name, context));
        match tail.open(context) {
            // It is being rotated this very moment.
            Err(_) if !path.exists() => Ok(()),
            opened => opened.map(|()| self.add(tail, Role::Live)),
        }
    }

    fn add_old(&mut self, files: &[Rotated], role: Role, context: &Context) {
        for Rotated { path, name } in files {
            self.add(Tail::of_waiting_file(path, Feed::new(name, context), context), role);
        }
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
