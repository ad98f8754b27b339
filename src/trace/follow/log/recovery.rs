//! Finds a log's place again by what its files hold: after a truncation, and after a restart.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use same_file::Handle;

use super::{Log, Part, Role, TRUNCATED};
use crate::diagnostic::Error;
use crate::trace::follow::feed::Feed;
use crate::trace::follow::mark::{Bookmark, Mark, inode, modified};
use crate::trace::follow::tail::Tail;
use crate::trace::follow::{Arrivals, Context};
use crate::trace::job::Job;
use crate::trace::paths::{Rotated, rotated_from};

/// A copy may get the time of its original, rounded down by so much.
const COARSEST_TIME: Duration = Duration::from_secs(2);
/// How often catching up begins again before lines are given up for lost.
const MOST_TRIES: usize = 100;

impl Log {
    fn rotated(&self) -> Vec<Rotated> {
        self.path().map(|path| rotated_from(path, &self.name)).unwrap_or_default()
    }

    /// Has `catch_up` add the rotated files that are to be read, and then opens the live one. Both go by
    /// names, so a rotation meanwhile would leave a file out. Then all is done again.
    pub(super) fn go_on(
        &mut self,
        context: &Context,
        mut catch_up: impl FnMut(&mut Self, &[Rotated]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (known, mut tries) = (self.files.len(), 1);
        loop {
            let rotated = self.rotated();
            let before = self.inodes(&rotated);
            let done = catch_up(self, &rotated).and_then(|()| self.open_live(context));
            if self.inodes(&self.rotated()) == before {
                return done.and_then(|()| self.close_vanished());
            }
            if tries == MOST_TRIES {
                let mut feed = Feed::new(&self.name, context);
                self.ready.push_back(feed.loss("it is rotated faster than it can be followed")?);
                return done;
            }
            self.files.truncate(known);
            tries += 1;
        }
    }

    /// A file that was not found again must be in no bookmark, or those after it could not be told.
    fn close_vanished(&mut self) -> Result<(), Error> {
        let has_vanished = |part: &Part| part.role.is_static() && part.tail.has_ended();
        self.files.iter().position(has_vanished).map_or(Ok(()), |place| self.close(place))
    }

    /// Which file each name stands for, the log's own too.
    fn inodes(&self, rotated: &[Rotated]) -> Vec<(PathBuf, Option<u64>)> {
        let paths = rotated.iter().map(|file| &*file.path).chain(self.path());
        paths.map(|path| (path.to_owned(), File::open(path).ok().as_ref().map(inode))).collect()
    }

    /// For a file that has waited its turn unopened, and may have another name by now.
    pub(super) fn track_down(&mut self, place: usize, context: &Context) {
        let tail = &self.files[place].tail;
        let job = context.job(tail.feed.file());
        if tail.unopened_path().is_some_and(|path| !tail.mark.is_at(path, &job)) {
            let (mark, rotated) = (tail.mark.clone(), self.rotated());
            if let Some(known) = find(&mark, &rotated, &job) {
                self.files[place].tail.move_to(&rotated[known].path, mark);
            }
        }
    }

    /// Whether the live file was truncated though it has what was read, since it got the same header again.
    /// Then there is a later copy of it that it does not start with.
    pub(super) fn has_started_over(&self, place: usize, context: &Context) -> bool {
        let Part { tail: Tail { mark, feed, .. }, role } = &self.files[place];
        let Some(path) = self.path().filter(|_| *role == Role::Live && mark.may_be_header()) else {
            return false;
        };
        let job = context.job(feed.file());
        let is_later_copy = |copy: &Rotated| {
            mark.modified.is_some_and(|own| modified(&copy.path) > Some(own))
                && !self.has_open(&copy.path)
                && mark.is_at(&copy.path, &job)
                && !is_start_of(path, copy, &job)
        };
        // If it was renamed meanwhile, that may be itself, compressed.
        self.rotated().iter().any(is_later_copy) && self.has_open(path)
    }

    /// For a live file that was empty, and has changed. It may have been filled, copied and truncated.
    pub(super) fn add_copies_of_empty_file(&mut self, path: &Path, context: &Context) {
        let has_changed = |live: &mut Part| {
            let mark = &live.tail.mark;
            live.role == Role::Live && mark.first.is_empty() && mark.modified != modified(path)
        };
        let Some(live) = self.files.pop_back_if(has_changed) else { return };
        let job = context.job(live.tail.feed.file());
        let mut copies = self.unread_among(&self.rotated(), live.tail.mark.modified, &job);
        copies.retain(|copy| !is_start_of(path, copy, &job));
        self.add_old(&copies, Role::BeforeLoss(TRUNCATED), context);
        self.files.push_back(live);
    }

    /// Those of `rotated` that were written to after this time, and are none that it has had.
    pub(super) fn unread_among(
        &self,
        rotated: &[Rotated],
        since: Option<SystemTime>,
        job: &Job,
    ) -> Vec<Rotated> {
        let is_unread = |Rotated { path, .. }: &&Rotated| {
            since.is_some() && modified(path) > since && !self.has_open(path) && {
                let start = Mark::at_start_of(path, job).first;
                // A copy may lack the last lines that were read.
                let fits = |known: &[u8]| start.starts_with(known) || known.starts_with(&start);
                start.is_empty() || !self.openings().any(fits)
            }
        };
        rotated.iter().filter(is_unread).cloned().collect()
    }

    fn has_open(&self, path: &Path) -> bool {
        Handle::from_path(path).is_ok_and(|it| self.reads(&it))
    }

    /// For a file that is no longer at the log's path, and is not open: looks for the rest of it among
    /// `rotated`. `loss` is why lines may be lost even if it is found.
    pub(super) fn recover(
        &mut self,
        place: usize,
        rotated: &[Rotated],
        loss: Option<&'static str>,
        bookmark: Option<&Bookmark>,
        context: &Context,
    ) {
        let Part { tail, role } = &mut self.files[place];
        let job = context.job(tail.feed.file());
        let known = match bookmark {
            Some(bookmark) => find_again(bookmark, rotated, &job),
            None => find(&tail.mark, rotated, &job),
        };
        let later = match known {
            Some(known) => {
                tail.move_to(&rotated[known].path, tail.mark.clone());
                *role = loss.map_or(Role::Renamed, Role::BeforeLoss);
                rotated[known + 1..].to_vec()
            }
            None => {
                tail.close();
                let since = bookmark.map(|it| it.made).or(tail.mark.modified);
                let was_empty = tail.mark.first.is_empty() && tail.feed.file().name == self.name;
                let was_absent = was_empty && bookmark.is_some_and(Bookmark::is_of_no_file);
                let later = self.unread_among(rotated, since, &job);
                // All that an empty file gained is in `later`, unless rotation has deleted some. It
                // deletes the oldest first, so an older file that is still there rules that out.
                let has_all = !later.is_empty() && later.len() < self.rotated().len();
                let is_whole = loss.is_none() && (was_absent || was_empty && has_all);
                let cause = loss.unwrap_or("the rest of the file is gone");
                self.files[place].role = if is_whole { Role::Old } else { Role::BeforeLoss(cause) };
                later
            }
        };
        self.add_old(&later, loss.map_or(Role::Old, Role::BeforeLoss), context);
        self.ready.push_back(Arrivals::default());
    }

    pub fn bookmarks(&self, is_final: bool, context: &Context) -> Vec<Bookmark> {
        // Files that have yet to be begun are found again as those that follow the last begun.
        let last = self.files.iter().position(|it| it.role != Role::Renamed);
        let begun = self.files.iter().take(last.map_or(usize::MAX, |place| place + 1));
        let of_part = |(place, Part { tail, role }): (usize, &Part)| Bookmark {
            precedes_loss: matches!(role, Role::BeforeLoss(_)),
            ..tail.bookmark(Some(place) == last, is_final)
        };
        let mut bookmarks: Vec<_> = begun.enumerate().map(of_part).collect();
        // The next file is not open yet, or not there, and may be rotated before the next run.
        if let Some(path) = self.path().filter(|_| last.is_none()) {
            let mut awaited = Tail::of_waiting_file(path, Feed::new(&self.name, context), context);
            awaited.hold_on();
            bookmarks.push(awaited.bookmark(true, is_final));
        }
        if let Some(bookmark) = bookmarks.last_mut() {
            bookmark.openings = self.old_openings.clone().into();
        }
        bookmarks
    }

    pub(super) fn resume(
        &mut self,
        bookmarks: &[Bookmark],
        mut rotated: &[Rotated],
        context: &Context,
    ) -> Result<(), Error> {
        self.old_openings = bookmarks.iter().flat_map(|it| it.openings.clone()).collect();
        for bookmark in bookmarks {
            let feed = Feed::resume(&bookmark.feed, context)?;
            let Some(path) = self.path.clone() else {
                if let Some(Part { tail, .. }) = self.files.back_mut() {
                    tail.feed = feed;
                    tail.may_repeat(bookmark.clone());
                }
                continue;
            };
            let (job, mark) = (context.job(feed.file()), &bookmark.mark);
            let mut tail = Tail::of_file(&path, feed);
            tail.mark = mark.clone();
            if !bookmark.is_live {
                if let Some(known) = find_again(bookmark, rotated, &job) {
                    tail.move_to(&rotated[known].path, mark.clone());
                    self.add(tail, Role::Renamed);
                    rotated = &rotated[known + 1..];
                }
                continue;
            }
            let is_same_file = bookmark.was_made_in(&path);
            // An editor or rsync may have put a longer copy in its place.
            let is_replaced =
                || !mark.first.is_empty() && find_again(bookmark, rotated, &job).is_none();
            let is_there = bookmark.feed.name() == self.name
                && mark.is_at(&path, &job)
                && (is_same_file || is_replaced());
            if is_there {
                // A file that was empty is like any other, so only their age shows what came of it since.
                if mark.first.is_empty() {
                    let missed = self.unread_among(rotated, Some(bookmark.made), &job);
                    self.add_old(&missed, Role::BeforeLoss(TRUNCATED), context);
                }
                tail.open(context)?;
                self.add(tail, Role::Live);
            } else {
                self.add(tail, Role::Old);
                let is_truncated = bookmark.precedes_loss || is_same_file && bookmark.inode != 0;
                let (place, loss) = (self.files.len() - 1, is_truncated.then_some(TRUNCATED));
                self.recover(place, rotated, loss, Some(bookmark), context);
            }
        }
        Ok(())
    }
}

/// Whether the file at `path` still has all that its `copy` has. A half-written copy counts as such.
fn is_start_of(path: &Path, copy: &Rotated, job: &Job) -> bool {
    Mark::at_end_of(&copy.path, job).ok().is_none_or(|whole| whole.is_at(path, job))
}

/// The place among `rotated` of the file that `tail` has open, or else of its copy.
pub(super) fn place_among(rotated: &[Rotated], tail: &Tail, job: &Job) -> Option<usize> {
    let is_own =
        |file: &Rotated| Handle::from_path(&file.path).is_ok_and(|it| tail.handle() == Some(&it));
    rotated.iter().position(is_own).or_else(|| find(&tail.mark, rotated, job))
}

/// The place among `rotated` of the file that starts with what was read. If that is only a header, several do.
fn find(mark: &Mark, rotated: &[Rotated], job: &Job) -> Option<usize> {
    let fits = |&place: &usize| !mark.first.is_empty() && mark.is_at(&rotated[place].path, job);
    let places = || 0..rotated.len();
    let Some(own) = mark.modified.filter(|_| mark.may_be_header()) else {
        return places().rfind(fits);
    };
    let written = |place: &usize| modified(&rotated[*place].path).unwrap_or(own);
    (places().filter(|place| written(place) == own).rfind(fits))
        .or_else(|| places().filter(|place| written(place) > own).find(fits))
        .or_else(|| places().filter(|place| written(place) + COARSEST_TIME >= own).rfind(fits))
}

/// As [`find`], but the very file comes first if it was only renamed.
fn find_again(bookmark: &Bookmark, rotated: &[Rotated], job: &Job) -> Option<usize> {
    // An inode alone is not enough, since they are used again.
    let is_telling =
        bookmark.inode != 0 && (bookmark.born.is_some() || !bookmark.mark.first.is_empty());
    let is_renamed = |Rotated { path, .. }: &Rotated| {
        is_telling && bookmark.was_made_in(path) && bookmark.mark.is_at(path, job)
    };
    rotated.iter().position(is_renamed).or_else(|| find(&bookmark.mark, rotated, job))
}
