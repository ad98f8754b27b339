//! What a watch shows: its findings, and on a terminal a line for each clause that stays below them.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use foldhash::HashMap;
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::Screen;
use crate::diagnostic::{Warning, counted, grouped};
use crate::render::{self, Line, Page, Style};
use crate::session::{LiveCheck, Violation, clause_title};
use crate::value::Verdict;

const FRAME: Duration = Duration::from_millis(100);
/// On a terminal, a clause's findings beyond so many of one verdict in so long are only counted.
const SHOWN_IN_FLOOD: usize = 5;
const FLOOD: Duration = Duration::from_secs(10);

/// The screen, as a watch uses it.
pub struct Board<'a> {
    screen: &'a mut Screen,
    /// The lines that stay at the bottom.
    status: Option<ProgressBar>,
    drawn: Option<Instant>,
    /// By the clause's place and whether they are false. `None` where every finding is printed.
    floods: Option<HashMap<(usize, bool), Flood>>,
}

/// The findings of one clause and verdict since some moment.
struct Flood {
    title: String,
    since: Instant,
    count: usize,
}

impl<'a> Board<'a> {
    pub fn new(screen: &'a mut Screen) -> Self {
        let style = ProgressStyle::with_template("{msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let status =
            io::stderr().is_terminal().then(|| ProgressBar::new_spinner().with_style(style));
        let floods = (io::stdout().is_terminal() && !screen.is_json).then(HashMap::default);
        Self { screen, status, drawn: None, floods }
    }

    pub fn is_closed(&self) -> bool {
        self.screen.is_closed()
    }

    pub fn remark(&mut self, text: &str) {
        let mut page = Page::default();
        page.say(Line::default(), render::prose(text, Style::Faint), self.screen.layout());
        self.above_status(|screen| screen.aside(&page));
    }

    pub fn warn(&mut self, warnings: &[Warning]) {
        if !warnings.is_empty() {
            self.above_status(|screen| screen.warn(warnings));
        }
    }

    pub fn violation(&mut self, violation: &Violation) {
        if let Some(floods) = &mut self.floods {
            let Violation { place, name, kind, answer, .. } = violation;
            let begin =
                || Flood { title: clause_title(name, kind), since: Instant::now(), count: 0 };
            let flood =
                floods.entry((*place, answer.verdict == Verdict::False)).or_insert_with(begin);
            flood.count += 1;
            if flood.count > SHOWN_IN_FLOOD {
                return;
            }
        }
        self.above_status(|screen| screen.violation(violation));
    }

    pub fn refresh(&mut self, check: &LiveCheck) {
        self.sum_up_floods(FLOOD);
        let Some(status) =
            self.status.as_ref().filter(|_| self.drawn.is_none_or(|at| at.elapsed() > FRAME))
        else {
            return;
        };
        self.drawn = Some(Instant::now());
        let (layout, mut page) = (self.screen.layout(), Page(vec![Line::default()]));
        // The clauses that have findings come first, where the terminal cannot show all.
        let mut standings: Vec<_> = check.standings().collect();
        let room =
            terminal_size::terminal_size().map_or(20, |(_, height)| usize::from(height.0) / 2);
        if standings.len() > room {
            standings.sort_by_key(|(_, it)| {
                it.as_ref().is_none_or(|it| it.counts[1] + it.counts[2] == 0)
            });
        }
        let more = standings.drain(room.min(standings.len())..).count();
        page.append(render::standings(&standings, layout));
        let more = if more > 0 {
            format!("{} not shown; ", counted(more, "clause"))
        } else {
            String::new()
        };
        let footer =
            format!("{more}{}; Ctrl-C gives the report", counted(check.event_count(), "event"));
        page.push(Line::new(Style::Faint, footer));
        status.set_message(self.screen.drawn_aside(&page).trim_end().to_owned());
    }

    pub fn close(&mut self) {
        self.sum_up_floods(Duration::ZERO);
        self.status.take().iter().for_each(ProgressBar::finish_and_clear);
    }

    /// Ends those that began at least so long ago.
    fn sum_up_floods(&mut self, age: Duration) {
        let floods = self
            .floods
            .iter_mut()
            .flat_map(|it| it.extract_if(|_, flood| flood.since.elapsed() >= age));
        let mut floods: Vec<_> = floods.filter(|(_, flood)| flood.count > SHOWN_IN_FLOOD).collect();
        floods.sort_by_key(|((place, is_false), _)| (*place, !is_false));
        for ((_, is_false), Flood { title, count, .. }) in floods {
            let (style, mark, word) = if is_false {
                (Style::False, "✗ ", "false")
            } else {
                (Style::Unknown, "? ", "unknown")
            };
            let more = format!(
                "   and {} more {word}; `--json` prints every one",
                grouped(count - SHOWN_IN_FLOOD)
            );
            let line = Line::new(style, mark)
                .and(Style::Strong, title)
                .then(render::prose(&more, Style::Faint));
            self.above_status(|screen| screen.page(&Page(vec![line])));
        }
    }

    fn above_status(&mut self, print: impl FnOnce(&mut Screen)) {
        match &self.status {
            Some(status) => status.suspend(|| print(self.screen)),
            None => print(self.screen),
        }
    }
}

impl Drop for Board<'_> {
    fn drop(&mut self) {
        self.close();
    }
}
