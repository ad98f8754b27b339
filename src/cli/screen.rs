//! Standard output and standard error: their colours, their width, and their going away.

use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;
use nu_ansi_term::Color;

use crate::diagnostic::{Error, ErrorCode, Warning, Watch};
use crate::render::{self, JsonOptions, Layout, Page, Style};
use crate::session::{Outcome, Violation};

const NARROWEST: usize = 30;

/// Where all output goes.
pub struct Screen {
    layout: Layout,
    pub is_json: bool,
    /// Results go to standard error, since standard output is for a report.
    pub pages_go_aside: bool,
    /// Long output stops when this is interrupted.
    pub watch: Watch,
    /// For standard output, and for standard error.
    colours: [bool; 2],
    /// Why standard output takes no more.
    failure: Option<io::ErrorKind>,
}

pub fn paint(style: Style, text: &str) -> String {
    let ansi = match style {
        Style::Plain | Style::Gutter => return text.to_owned(),
        Style::Faint => nu_ansi_term::Style::new().dimmed(),
        Style::Strong => nu_ansi_term::Style::new().bold(),
        Style::True => Color::Green.bold(),
        Style::False => Color::Red.bold(),
        Style::Unknown => Color::Yellow.bold(),
        Style::Place | Style::Type => Color::Blue.normal(),
        Style::Keyword => Color::Purple.normal(),
        Style::String | Style::Number => Color::Cyan.normal(),
    };
    ansi.paint(text).to_string()
}

impl Screen {
    pub fn new(colour: ColorChoice, layout: Layout, is_json: bool) -> Self {
        let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let colours =
            [io::stdout().is_terminal(), io::stderr().is_terminal()].map(
                |is_terminal| match colour {
                    ColorChoice::Auto => is_terminal && is_wanted,
                    choice => choice == ColorChoice::Always,
                },
            );
        Self {
            layout,
            is_json,
            pages_go_aside: false,
            watch: Watch::default(),
            colours,
            failure: None,
        }
    }

    pub fn has_colour(&self) -> bool {
        self.colours[0]
    }

    /// Asked anew each time, since a terminal can be resized.
    pub fn layout(&self) -> Layout {
        let measured =
            terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| usize::from(width.0));
        match measured.or_else(|| std::env::var("COLUMNS").ok()?.parse().ok()) {
            Some(width) => {
                Layout { width: width.clamp(NARROWEST, 1_000), wraps: true, ..self.layout }
            }
            None => self.layout,
        }
    }

    /// Whether there is no point in going on, as when a pipe's reader has left.
    pub fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    /// Whether output was lost for any other reason than that nobody wanted it.
    pub fn has_failed(&self) -> bool {
        self.failure.is_some_and(|kind| kind != io::ErrorKind::BrokenPipe)
    }

    pub fn print(&mut self, text: &str) {
        let mut stdout = io::stdout();
        if !self.is_closed()
            && let Err(cause) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())
        {
            self.failure = Some(cause.kind());
            if self.has_failed() {
                self.error(&Error::new(
                    ErrorCode::Io,
                    format!("cannot write the output: {}", cause.kind()),
                ));
            }
        }
    }

    pub fn page(&mut self, page: &Page) {
        if self.pages_go_aside {
            return self.aside(page);
        }
        self.print(&if self.colours[0] { page.drawn(paint) } else { page.to_string() });
    }

    pub fn aside(&self, page: &Page) {
        // There is nowhere left to report that this failed.
        _ = io::stderr().write_all(self.drawn_aside(page).as_bytes());
    }

    /// As standard error gets it.
    pub fn drawn_aside(&self, page: &Page) -> String {
        if self.colours[1] { page.drawn(paint) } else { page.to_string() }
    }

    pub fn violation(&mut self, violation: &Violation) {
        let options =
            JsonOptions { has_provenance: self.layout.shows_trees, ..JsonOptions::default() };
        match self.is_json {
            true => self.print(&(render::violation_json(violation, options) + "\n")),
            false => self.page(&render::violation(violation, self.layout())),
        }
    }

    pub fn error(&self, error: &Error) {
        self.aside(&render::error(error, self.layout()));
    }

    pub fn warn(&self, warnings: &[Warning]) {
        self.aside(&render::warnings(warnings, self.layout()));
    }

    /// `earlier_warnings` have been printed, and go into JSON once more.
    pub fn outcome(&mut self, outcome: &Outcome, earlier_warnings: &[Warning]) {
        let layout = self.layout();
        self.aside(&render::problems(outcome, layout));
        if self.is_json {
            self.json(outcome, earlier_warnings);
        } else {
            let has_styles = self.colours[usize::from(self.pages_go_aside)];
            let mut parts = render::results_in_parts(outcome, Layout { has_styles, ..layout });
            while let Some(part) = parts.next().filter(|_| !self.is_closed()) {
                self.page(&part);
                if self.watch.check().is_err() {
                    break;
                }
            }
        }
    }

    pub fn json(&mut self, outcome: &Outcome, earlier_warnings: &[Warning]) {
        let options = JsonOptions {
            has_provenance: self.layout.shows_trees,
            has_metrics: self.layout.shows_metrics,
            earlier_warnings,
        };
        self.print(&(render::json(outcome, options) + "\n"));
    }
}
