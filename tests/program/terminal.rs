//! The real binary on a pseudo-terminal, and the screen that a person would see.

use std::io::{Read, Write};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::support::{BINARY, Folder};

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(90);
const ROWS: u16 = 200;

pub struct Terminal {
    pub child: Box<dyn Child + Send + Sync>,
    pub screen: vt100::Parser,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    _master: Box<dyn MasterPty + Send>,
}

impl Terminal {
    pub fn open(folder: &Folder, arguments: &[&str], columns: u16) -> Self {
        Self::start(folder, BINARY, arguments, columns)
    }

    /// With its standard output in `file`.
    pub fn redirected(folder: &Folder, file: &str) -> Self {
        Self::start(folder, "sh", &["-c", r#""$0" | cat > "$1""#, BINARY, file], 80)
    }

    fn start(folder: &Folder, program: &str, arguments: &[&str], columns: u16) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize { rows: ROWS, cols: columns, ..PtySize::default() })
            .unwrap();
        let mut command = CommandBuilder::new(program);
        command.args(arguments);
        command.cwd(folder.path(""));
        command.env("XDG_STATE_HOME", folder.path("state"));
        command.env("TERM", "xterm-256color");
        command.env_remove("NO_COLOR");
        let child = pair.slave.spawn_command(command).unwrap();
        let ((sender, output), mut reader) = (channel(), pair.master.try_clone_reader().unwrap());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while reader
                .read(&mut buffer)
                .is_ok_and(|count| count > 0 && sender.send(buffer[..count].to_vec()).is_ok())
            {
            }
        });
        let keys = pair.master.take_writer().unwrap();
        let mut terminal = Self {
            child,
            screen: vt100::Parser::new(ROWS.try_into().unwrap(), columns.try_into().unwrap(), 0),
            keys,
            output,
            _master: pair.master,
        };
        terminal.wait_for_prompt("");
        terminal
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Types a line, and waits for the prompt with the number `next`.
    pub fn enter(&mut self, line: &str, next: usize) -> &mut Self {
        self.press(line).press("\r").wait_for_prompt(&format!("[{next}"))
    }

    pub fn text(&self) -> String {
        self.screen.screen().contents()
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        self.wait_until(text, |screen| screen.contains(text))
    }

    /// Waits until the last line is an empty prompt that starts so.
    #[track_caller]
    pub fn wait_for_prompt(&mut self, start: &str) -> &mut Self {
        self.wait_until(start, |screen| {
            screen
                .trim_end()
                .lines()
                .last()
                .is_some_and(|line| line.starts_with(start) && line.ends_with("]>"))
        })
    }

    #[track_caller]
    fn wait_until(&mut self, what: &str, is_there: impl Fn(&str) -> bool) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !is_there(&self.text()) {
            let Ok(bytes) =
                self.output.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            else {
                panic!("no {what:?} in:\n{}", self.text())
            };
            self.screen.process(&bytes);
        }
        self
    }
}

impl Drop for Terminal {
    /// As abruptly as a crash.
    fn drop(&mut self) {
        if let (Ok(None), Some(id)) = (self.child.try_wait(), self.child.process_id()) {
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -9 {id}")])
                .status()
                .unwrap();
            self.child.wait().unwrap();
        }
    }
}
