//! `:follow`: waits for what the loaded files gain, and reports invariants as they change.

use std::sync::Arc;

use indicatif::ProgressBar;
use itertools::Itertools;

use super::Screen;
use super::cells::run_cell;
use super::supervisor::supervised_quietly;
use super::waiting::Waiting;
use crate::diagnostic::{Error, ErrorCode, counted};
use crate::render::{Line, Page, Style};
use crate::session::{CellContext, Following, Outcome, Reply, Session};
use crate::syntax::CellText;

/// As [`run_cell`], where a cell may also go on until Ctrl-C. Gives the last outcome, and shows any others.
pub fn run_or_follow(
    session: &mut Session,
    text: &CellText,
    context: &CellContext,
    screen: &mut Screen,
) -> Option<Arc<Outcome>> {
    let outcome = run_cell(session, text, context)?;
    if !matches!(outcome.reply, Ok(Reply::Follow)) {
        return Some(outcome);
    }
    let watch = session.watch.clone();
    // The prompt has done this already.
    _ = ctrlc::set_handler(move || watch.interrupt());
    let mut waiting = Waiting::new();
    let mut following = match Following::begin(session, outcome.number, &waiting.waker()) {
        Ok(following) => following,
        Err(error) => return Some(outcome.with_reply(Err(error))),
    };
    following.followers.iter().for_each(|follower| waiting.listen_to(follower));
    let remark = format!("following {}; Ctrl-C stops it", following.names().join(", "));
    screen.aside(&Page(vec![Line::new(Style::Faint, remark)]));
    let cause =
        supervised_quietly(session, |session| follow(&mut following, session, &waiting, screen));
    session.watch.reset();
    cause.iter().for_each(|error| screen.error(error));
    let mut outcomes = following.end(session);
    let last = outcomes.pop().unwrap_or_else(|| {
        outcome.with_reply(Ok(Reply::Note("there were no new events".to_owned())))
    });
    outcomes.iter().for_each(|outcome| screen.outcome(outcome, &[]));
    Some(last)
}

/// Gives what ended it, unless that was Ctrl-C.
fn follow(
    following: &mut Following,
    session: &Session,
    waiting: &Waiting,
    screen: &mut Screen,
) -> Option<Error> {
    let (status, mut said) = (ProgressBar::new_spinner(), foldhash::HashSet::default());
    let mut step = || {
        session.watch.check()?;
        let Some(mut outcome) = following.step(session)? else {
            waiting.sleep();
            return Ok(());
        };
        outcome.warnings.retain(|warning| said.insert(warning.gist()));
        if !outcome.warnings.is_empty() || !outcome.changes.is_empty() {
            status.suspend(|| screen.outcome(&outcome, &[]));
        }
        status.set_message(counted(following.event_count, "new event"));
        Ok::<_, Error>(())
    };
    let end = std::iter::repeat_with(&mut step).find_map(Result::err);
    status.finish_and_clear();
    end.filter(|error| error.code() != ErrorCode::Interrupted)
}
