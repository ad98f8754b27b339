//! A progress bar for work that turns out to be long, and a warning if it will be very long.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::{Warning, Watch, counted};
use crate::render::{self, Layout};

const DELAY: Duration = Duration::from_millis(250);
/// A task's pace is measured over at least so long.
const SAMPLE: Duration = Duration::from_millis(400);
const WORTH_A_WARNING: Duration = Duration::from_secs(5);

/// Shows on standard error what a watch says of its work.
pub struct Progress {
    started: Instant,
    bar: Option<ProgressBar>,
    sample: Option<Sample>,
    /// The time left, by the pace before that sample.
    estimate: Option<Duration>,
}

/// How far a task had come at some time.
#[derive(Clone, Copy)]
struct Sample {
    at: Instant,
    done: u64,
    total: u64,
}

impl Progress {
    pub fn new(started: Instant) -> Self {
        Self { started, bar: None, sample: None, estimate: None }
    }

    pub fn update(&mut self, watch: &Watch) {
        let (done, total) = watch.progress();
        if self.started.elapsed() > DELAY && io::stderr().is_terminal() {
            self.draw(done, total);
        }
        let left = self.time_left(Sample { at: Instant::now(), done, total });
        if let Some(left) = left.filter(|left| *left > WORTH_A_WARNING)
            && let Some(advice) = watch.take_advice()
        {
            let warning =
                Warning::new(format!("this will take about {}, since {advice}", roughly(left)));
            let text = render::warnings(&[warning], Layout::default()).to_string();
            // There is nowhere left to report that this failed.
            let say = || _ = io::stderr().write_all(text.as_bytes());
            self.bar.get_or_insert_with(ProgressBar::hidden).suspend(say);
        }
    }

    /// At the better of the last two paces, since one may have included the building of an index.
    fn time_left(&mut self, now: Sample) -> Option<Duration> {
        let is_same_task =
            |then: &Sample| then.total == now.total && (1..=now.done).contains(&then.done);
        let Some(then) = self.sample.filter(is_same_task) else {
            (self.sample, self.estimate) = (Some(now), None);
            return None;
        };
        (now.at - then.at >= SAMPLE && now.done > then.done).then(|| self.sample = Some(now))?;
        let steps_left = now.total.saturating_sub(now.done) as f64 / (now.done - then.done) as f64;
        let left = (now.at - then.at).mul_f64(steps_left);
        self.estimate.replace(left).map(|earlier| earlier.min(left))
    }

    fn draw(&mut self, done: u64, total: u64) {
        let template = match done < total {
            true => "{bar:20} {percent:>2}%  {elapsed}  Ctrl-C stops it",
            false => "{spinner} working  {elapsed}  Ctrl-C stops it",
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = self.bar.get_or_insert_with(|| ProgressBar::new(0));
        bar.set_style(style.progress_chars("━╸─"));
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

fn roughly(time: Duration) -> String {
    let units = [("day", 86_400), ("hour", 3_600), ("minute", 60)];
    let seconds = time.as_secs() as usize;
    let (unit, length) =
        units.into_iter().find(|(_, length)| seconds >= 2 * length).unwrap_or(("second", 1));
    counted((seconds + length / 2) / length, unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds left after each of these numbers of steps, a second apart, out of 1,000.
    fn estimates(steps: [u64; 3]) -> Vec<Option<u64>> {
        let started = Instant::now();
        let mut progress = Progress::new(started);
        let sample = |(second, done)| Sample {
            at: started + Duration::from_secs(second),
            done,
            total: 1_000,
        };
        let samples = (0..).zip(steps).map(sample);
        samples.map(|now| progress.time_left(now).map(|left| left.as_secs())).collect()
    }

    #[test]
    fn one_slow_second_is_not_taken_for_the_pace() {
        assert_eq!(estimates([1, 2, 501]), [None, None, Some(1)]);
        assert_eq!(estimates([1, 2, 3]), [None, None, Some(997)]);
    }
}
