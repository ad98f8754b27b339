//! The prompt: a thin loop from the line editor to the session, and back to the screen.

mod helper;

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Editor};

use super::cells::{journal, resume, run_cell, run_flag_cell, state_folder};
use super::follow::run_or_follow;
use super::{Exit, Screen};
use crate::diagnostic::{Error, ErrorCode, Remedy, Warning};
use crate::eval::{Scope, Settings};
use crate::render;
use crate::session::{CellContext, Journal, Options, Outcome, Reply, Session};
use crate::syntax::{CellText, split_cells};
use helper::Helper;

const KEPT_ENTRIES: usize = 5_000;

/// An interactive session, and the line editor that it is typed into.
struct Prompt<'a> {
    session: ManuallyDrop<Session>,
    editor: Editor<Helper, FileHistory>,
    screen: &'a mut Screen,
    journal: Option<Journal>,
    history: Option<PathBuf>,
    has_warned: bool,
    /// What the next line starts with, after an `:edit`.
    draft: String,
}

pub fn run(load: &Option<String>, resumes: bool, options: Options, screen: &mut Screen) -> Exit {
    let ran = editor(screen).and_then(|editor| {
        let (session, history) = (
            ManuallyDrop::new(Session::new(options)),
            state_folder().map(|folder| folder.join("history")),
        );
        let mut prompt = Prompt {
            session,
            editor,
            screen,
            journal: journal(),
            history,
            has_warned: false,
            draft: String::new(),
        };
        prompt.start(load, resumes);
        prompt.converse()
    });
    let failed = |cause| {
        screen.error(&Error::new(ErrorCode::Io, format!("cannot use the terminal: {cause}")))
    };
    ran.map_err(failed).map_or(Exit::Error, |()| Exit::Success)
}

fn editor(screen: &Screen) -> rustyline::Result<Editor<Helper, FileHistory>> {
    let colours = if screen.has_colour() { ColorMode::Forced } else { ColorMode::Disabled };
    // Whoever types must see the prompt, and a pipe should get only the results.
    let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
    let config = Config::builder()
        .behavior(behavior)
        .max_history_size(KEPT_ENTRIES)?
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .color_mode(colours);
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Helper::new(screen.has_colour())));
    Ok(editor)
}

impl Prompt<'_> {
    fn start(&mut self, load: &Option<String>, resumes: bool) {
        let watch = self.session.watch.clone();
        self.screen.watch = watch.clone();
        if let Err(cause) = ctrlc::set_handler(move || watch.interrupt()) {
            self.screen.warn(&[Warning::new(format!(
                "Ctrl-C will end the program, and not just a cell: {cause}"
            ))]);
        }
        // A first session has no history, and one that cannot be written says so later.
        _ = self.history.as_ref().map(|path| self.editor.load_history(path));
        let welcome = render::welcome(load.is_none() && !resumes, self.screen.layout());
        if io::stdout().is_terminal() {
            self.screen.page(&welcome)
        } else {
            self.screen.aside(&welcome)
        }
        if resumes {
            resume(&mut self.session, &mut self.journal, self.screen);
        }
        if let Some(cell) = load {
            self.screen
                .outcome(&run_flag_cell(&mut self.session, cell, &CellContext::default()), &[]);
        }
        self.keep_journal();
    }

    fn converse(&mut self) -> rustyline::Result<()> {
        while !self.screen.is_closed() {
            let input = match self.read_input() {
                Ok(input) => input,
                Err(ReadlineError::Interrupted) => String::new(),
                Err(ReadlineError::Eof) => break,
                // Bytes that are no text spoil only the line that they are on.
                Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                    String::new()
                }
                Err(other) => return Err(other),
            };
            if input.trim().is_empty() {
                self.session.notebook.end_edit();
            } else if !self.enter(input.trim_end()) {
                break;
            }
        }
        Ok(())
    }

    /// Completion holds the scope only meanwhile, or `:reset --forget` could not free it.
    fn read_input(&mut self) -> rustyline::Result<String> {
        self.complete_from(self.session.scope().clone());
        let (label, draft) = (self.label(), std::mem::take(&mut self.draft));
        let input = self.editor.readline_with_initial(&label, (&draft, ""));
        self.complete_from(Scope::default());
        input
    }

    fn complete_from(&mut self, scope: Scope) {
        if let Some(helper) = self.editor.helper_mut() {
            helper.scope = scope;
        }
    }

    /// Such as `[3]> `, or `[3 mccarthy strict]> `.
    fn label(&self) -> String {
        let (settings, usual) = (self.session.settings(), Settings::default());
        let marks = [
            (self.session.notebook.is_editing(), "edit"),
            (settings.logic != usual.logic, settings.logic.name()),
            (settings.is_strict, "strict"),
            (settings.is_open_world, "open"),
        ];
        let marks: String = marks
            .iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, mark)| format!(" {mark}"))
            .collect();
        format!("[{}{marks}]> ", self.session.notebook.next_number())
    }

    /// Runs what was typed or pasted. Says whether to go on.
    fn enter(&mut self, input: &str) -> bool {
        self.keep_history(input);
        self.session.watch.reset();
        let cells = split_cells(input);
        let is_paste = cells.iter().filter(|cell| !cell.source.is_empty()).count() > 1;
        for cell in cells.into_iter().map(|cell| CellText { line: 1, ..cell }) {
            let outcome =
                run_or_follow(&mut self.session, &cell, &CellContext::default(), self.screen);
            self.keep_journal();
            let Some(outcome) = outcome else { continue };
            if is_paste && !self.screen.is_json {
                self.screen.page(&render::echo(&outcome, self.screen.layout()));
            }
            let outcome = self.forced(&outcome).unwrap_or(outcome);
            self.screen.outcome(&outcome, &[]);
            match &outcome.reply {
                Ok(Reply::Quit) => return false,
                Ok(Reply::Edit(source)) => source.clone_into(&mut self.draft),
                Err(error) if error.is_stop() => break,
                _ => self.draft.clear(),
            }
        }
        true
    }

    /// Asks whether to replace a file that a command refused to, and if so runs that again.
    fn forced(&mut self, outcome: &Outcome) -> Option<std::sync::Arc<Outcome>> {
        let error =
            outcome.reply.as_ref().err().filter(|error| error.remedy() == Some(Remedy::Force))?;
        let question = render::Page(vec![render::Line::new(
            render::Style::Plain,
            format!("{}. Replace it? [y/N]", error.message()),
        )]);
        let helper =
            self.editor.helper_mut().map(|helper| std::mem::replace(&mut helper.is_asking, true));
        let answer =
            self.editor.readline(&question.to_string().replace('\n', " ")).unwrap_or_default();
        self.editor
            .helper_mut()
            .into_iter()
            .zip(helper)
            .for_each(|(helper, was_asking)| helper.is_asking = was_asking);
        if !matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") {
            return Some(
                outcome.with_reply(Ok(Reply::Note("the file is left as it was".to_owned()))),
            );
        }
        let (command, rest) = outcome.source.trim().split_once(char::is_whitespace)?;
        run_cell(
            &mut self.session,
            &CellText {
                source: format!("{command} --force {rest}"),
                line: 1,
                ..CellText::default()
            },
            &CellContext::default(),
        )
    }

    fn keep_journal(&mut self) {
        if let Some(Err(cause)) = self.journal.as_mut().map(|journal| journal.record(&self.session))
        {
            self.journal = None;
            self.warn_once(&cause.kind());
        }
    }

    fn keep_history(&mut self, input: &str) {
        let kept = self.editor.add_history_entry(input).and_then(|_| {
            let Some(path) = &self.history else { return Ok(()) };
            path.parent().map(std::fs::create_dir_all).transpose()?;
            self.editor.append_history(path)
        });
        if let Err(cause) = kept {
            self.history = None;
            self.warn_once(&cause);
        }
    }

    fn warn_once(&mut self, cause: &dyn std::fmt::Display) {
        if !std::mem::replace(&mut self.has_warned, true) {
            let folder = state_folder().unwrap_or_default();
            let trouble = format!("cannot keep the journal or history in `{}`", folder.display());
            let message = format!("{trouble} ({cause}); use `:save` to keep your work");
            self.screen.warn(&[Warning::new(message)]);
        }
    }
}
