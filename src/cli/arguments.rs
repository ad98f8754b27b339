//! The command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{
    Arg, ArgAction, ArgMatches, Args, ColorChoice, CommandFactory, FromArgMatches, Parser,
    Subcommand, ValueHint,
};
use itertools::Itertools;

use super::flags::{WatchFlags, parse_duration};
use super::gate::Gate;
use super::screen::Screen;
use super::sql::SqlFlags;
use crate::diagnostic::{did_you_mean, parse_size};
use crate::eval::{Logic, Settings};
use crate::render::Layout;
use crate::session::{LOAD_OPTIONS, Options, QUERY_OPTIONS, quote};
use crate::trace::{FORMATS, oldest_first};
use crate::value::is_unprintable;

const INPUT_EXTENSIONS: [&str; 11] =
    ["jsonl", "ndjson", "json", "csv", "tsv", "har", "log", "gz", "parquet", "tri", "isl"];

/// The options whose value may start with a dash.
const TAKE_ANY_TEXT: [&str; 4] = ["unknown", "pattern", "regex", "zone"];

/// Check contracts against traces: true, false, or unknown with what is missing.
///
/// With no command it opens the prompt, or runs piped input as a script.
#[derive(Parser)]
#[command(
    name = "tertium",
    version,
    after_help = "Exit codes of eval, check and watch: 0 true, 1 false, 2 an error, 3 unknown."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Traces, scripts or specs to load first
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<String>,
    /// Bring back the last interactive session, as after a crash
    #[arg(long)]
    pub resume: bool,
    #[command(flatten)]
    pub load: LoadFlags,
    #[command(flatten)]
    pub shared: Shared,
}

/// What the program is to do in place of opening the prompt.
#[derive(Subcommand)]
pub enum Command {
    /// Run cells, and print the result of the last
    Eval {
        /// An expression, a declaration or a command
        #[arg(value_name = "CELL", required = true)]
        cells: Vec<String>,
        /// Load this file first; `-` is standard input
        #[arg(short = 'l', long = "load", value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<String>,
        #[command(flatten)]
        gate: Gate,
        #[command(flatten)]
        load: LoadFlags,
    },
    /// Check a spec's invariants and contracts against traces
    Check {
        /// A .tri or .isl file
        #[arg(value_hint = ValueHint::FilePath)]
        spec: String,
        /// A trace; `-` is standard input
        #[arg(value_name = "TRACE", value_hint = ValueHint::FilePath)]
        traces: Vec<String>,
        /// Also write a JUnit report; `-` is standard output
        #[arg(long, value_name = "FILE")]
        junit: Option<PathBuf>,
        #[command(flatten)]
        gate: Gate,
        #[command(flatten)]
        load: LoadFlags,
    },
    /// Check a spec against logs as they grow, and print each violation once it is final
    Watch {
        /// A .tri or .isl file
        #[arg(value_hint = ValueHint::FilePath)]
        spec: String,
        /// A log, a folder or a glob; `-` is standard input
        #[arg(value_name = "FILE", required = true, value_hint = ValueHint::AnyPath)]
        traces: Vec<String>,
        /// Also write a JUnit report at the end; `-` is standard output
        #[arg(long, value_name = "FILE")]
        junit: Option<PathBuf>,
        #[command(flatten)]
        gate: Gate,
        #[command(flatten)]
        flags: WatchFlags,
        #[command(flatten)]
        load: LoadFlags,
    },
    /// Write a spec of the rules that traces keep
    Suggest {
        /// A trace; `-` is standard input
        #[arg(value_name = "TRACE", required = true, value_hint = ValueHint::FilePath)]
        traces: Vec<String>,
        /// Write it to this .tri file, and not to standard output
        #[arg(short, long, value_name = "SPEC")]
        output: Option<PathBuf>,
        /// Replace that file even if it has been edited
        #[arg(long, requires = "output")]
        force: bool,
        #[command(flatten)]
        load: LoadFlags,
    },
    /// Print a spec's invariants as one query for DuckDB or Spark
    #[command(mut_args = hide_unless_a_query_follows)]
    Sql {
        /// A .tri file
        #[arg(value_hint = ValueHint::FilePath)]
        spec: String,
        /// JSON Lines or Parquet: a file, a folder, a glob or a URL
        #[arg(value_name = "SOURCE", required_unless_present = "table", value_hint = ValueHint::AnyPath)]
        sources: Vec<String>,
        #[command(flatten)]
        flags: SqlFlags,
        #[command(flatten)]
        load: LoadFlags,
    },
    /// Run saved sessions afresh, and report each result that differs
    Replay {
        /// A .tri or .ipynb file
        #[arg(value_name = "SESSION", required = true)]
        sessions: Vec<PathBuf>,
        /// Rewrite the `#=>` lines, and nothing else
        #[arg(long)]
        update: bool,
        /// Also print each cell and its result, as the prompt would
        #[arg(long = "show", action = ArgAction::SetFalse)]
        quiet: bool,
    },
    /// Write a session as Markdown, one HTML page or a Jupyter notebook
    Export {
        /// A .tri file
        session: PathBuf,
        /// A .md, .html or .ipynb file
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// The flags that every command takes.
#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Shared {
    /// How unknowns combine
    #[arg(long, global = true, default_value = "kleene", value_parser = logic_parser())]
    logic: Logic,
    /// Count a final unknown as false
    #[arg(long, global = true)]
    strict: bool,
    /// Allow that more values and events may still come
    #[arg(long, global = true)]
    open_world: bool,
    /// Show the tree that explains each result
    #[arg(long, global = true)]
    pub explain: bool,
    /// Print one JSON object for each cell
    #[arg(long, global = true)]
    pub json: bool,
    /// Show the time and the number of subexpressions of each evaluation
    #[arg(long, global = true)]
    pub metrics: bool,
    /// Give up on a cell after this long, such as 10s or 500ms
    #[arg(long, global = true, value_name = "DURATION", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Give up on a cell that needs more memory, such as 2G; by default what the machine can spare
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
}

fn logic_parser() -> impl TypedValueParser<Value = Logic> {
    PossibleValuesParser::new(Logic::ALL.map(Logic::name))
        .map(|name| Logic::ALL.into_iter().find(|logic| logic.name() == name).unwrap_or_default())
}

impl Shared {
    pub fn screen(&self) -> Screen {
        let layout =
            Layout { shows_trees: self.explain, shows_metrics: self.metrics, ..Layout::default() };
        Screen::new(self.color, layout, self.json)
    }

    pub fn options(&self) -> Options {
        let settings = Settings {
            logic: self.logic,
            is_strict: self.strict,
            is_open_world: self.open_world,
            ..Settings::default()
        };
        Options {
            settings,
            timeout: self.timeout,
            max_memory: self.max_memory,
            explains: self.explain,
            prints_values: self.json,
            ..Options::default()
        }
    }
}

impl Arguments {
    /// The first of `words` is the program's own name.
    pub fn of(mut words: Vec<OsString>) -> Self {
        // `-1 < x` is a cell, and with a space before it clap does not take it for a flag.
        let is_negative = |word: &OsString| {
            word.to_str().and_then(|word| word.strip_prefix('-')).is_some_and(|rest| {
                rest.starts_with(|c: char| c.is_ascii_digit() || "( ".contains(c))
            })
        };

        for place in (1..words.len()).skip_while(|&place| words[place] != "eval").collect_vec() {
            if is_negative(&words[place])
                && !TAKE_ANY_TEXT.iter().any(|name| words[place - 1] == *format!("--{name}"))
                && words[place - 1] != "--timeout"
            {
                words[place] = format!(" {}", words[place].display()).into();
            }
        }
        let mut arguments = Self::parse_from(with_globs_loaded(words));
        match &mut arguments.command {
            Some(
                Command::Check { traces: files, .. }
                | Command::Watch { traces: files, .. }
                | Command::Suggest { traces: files, .. }
                | Command::Eval { files, .. },
            ) => unshuffle(files),
            _ => unshuffle(&mut arguments.files),
        }
        if let Some(
            Command::Eval { load, .. }
            | Command::Check { load, .. }
            | Command::Watch { load, .. }
            | Command::Suggest { load, .. }
            | Command::Sql { load, .. },
        ) = &mut arguments.command
        {
            load.0.append(&mut arguments.load.0);
        }
        if let Some(slip) = arguments.slip() {
            Self::command().error(ErrorKind::InvalidValue, slip).exit();
        }
        arguments
    }

    /// A word in the wrong place, which would otherwise be misread or overwritten.
    fn slip(&self) -> Option<String> {
        let is_data = |path: &Path| {
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            INPUT_EXTENSIONS.iter().any(|known| extension == *known) && path.is_file()
        };
        let slip = match &self.command {
            Some(Command::Eval { cells, .. }) => {
                let file = cells.iter().find(|cell| is_data(cell.as_ref()))?;
                format!("`{file}` is a file and not a cell; load it with `-l`")
            }
            Some(
                Command::Check { junit: Some(report), .. }
                | Command::Watch { junit: Some(report), .. },
            ) if report == "-" => {
                let slip = "`--junit -` and `--json` would both write to standard output";
                self.shared.json.then(|| slip.to_owned())?
            }
            Some(
                Command::Check { spec, traces, junit: Some(report), .. }
                | Command::Watch { spec, traces, junit: Some(report), .. },
            ) => {
                let target = report.canonicalize().ok()?;
                let is_input = traces.iter().chain([spec]).any(|input| {
                    Path::new(input).canonicalize().is_ok_and(|input| input == target)
                });
                (is_input || is_data(report)).then(|| {
                    format!("`--junit` would overwrite `{}`; name an .xml file", report.display())
                })?
            }
            Some(_) => return None,
            None => {
                let (word, command) =
                    (self.files.first().filter(|word| !Path::new(word).exists())?, Self::command());
                format!(
                    "there is no command or file `{word}`; {}",
                    did_you_mean(word, command.get_subcommands().map(clap::Command::get_name))?
                )
            }
        };
        Some(slip.replace(is_unprintable, "?"))
    }
}

/// A shell turns `-l app.log*` into one flag and several files, each of which gets its own here.
fn with_globs_loaded(words: Vec<OsString>) -> Vec<OsString> {
    let mut loaded: Vec<OsString> = Vec::new();
    for word in words {
        let follows_file = matches!(&loaded[..], [.., flag, _] if flag == "-l" || flag == "--load");
        let has_mark = word.to_string_lossy().contains(['.', '/', '-']);
        if follows_file && has_mark && Path::new(&word).exists() {
            loaded.push("-l".into());
        }
        loaded.push(word);
    }
    loaded
}

/// A shell sorts `app.log*` by name, which puts the newest first.
fn unshuffle(files: &mut [String]) {
    let letters = |name: &String| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    if files.is_sorted() || files.is_sorted_by_key(letters) {
        oldest_first(files);
    }
}

/// The options of `:load`, as words to pass on to it.
pub struct LoadFlags(Vec<String>);

impl LoadFlags {
    /// The cell that loads `files`, if there are any.
    pub fn cell(&self, files: &[String]) -> Option<String> {
        (!files.is_empty()).then(|| format!(":load {}", self.words(files)))
    }

    /// All that follows `:load` in that cell.
    pub fn words(&self, files: &[String]) -> String {
        files.iter().map(|file| quote(file)).chain(self.0.iter().cloned()).join(" ")
    }
}

impl Args for LoadFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LOAD_OPTIONS.map(|option| {
            let flag = Arg::new(option.name)
                .long(option.name)
                .help(help_of(option.name, option.help))
                .help_heading("Options for loading");
            option.value.map_or(flag.clone().action(ArgAction::SetTrue), |value| {
                flag.value_name(value)
                    .action(ArgAction::Append)
                    .allow_hyphen_values(TAKE_ANY_TEXT.contains(&option.name))
            })
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

/// The flag is still taken, so that its refusal can say why.
fn hide_unless_a_query_follows(flag: Arg) -> Arg {
    let name = flag.get_id().as_str();
    let is_refused =
        LOAD_OPTIONS.iter().any(|it| it.name == name) && !QUERY_OPTIONS.contains(&name);
    if is_refused { flag.hide(true) } else { flag }
}

fn help_of(option: &str, help: &str) -> String {
    match option {
        "format" => format!("{help}: {}", FORMATS.iter().map(|entry| entry.name).join(", ")),
        _ => help.to_owned(),
    }
}

impl FromArgMatches for LoadFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let words = LOAD_OPTIONS.iter().flat_map(|option| match option.value {
            Some(_) => matches
                .get_many::<String>(option.name)
                .into_iter()
                .flatten()
                .map(|value| format!("--{} {}", option.name, quote(value)))
                .collect(),
            None => {
                Vec::from_iter(matches.get_flag(option.name).then(|| format!("--{}", option.name)))
            }
        });
        Ok(Self(words.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
