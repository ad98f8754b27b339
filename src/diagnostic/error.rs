//! Errors, which undo a cell, and warnings, which do not.

use std::fmt;

use super::{Location, Span};

/// The kind of an error. Its name is a promise to programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorCode {
    Syntax,
    Name,
    Type,
    Io,
    Format,
    Limit,
    Interrupted,
}

impl ErrorCode {
    /// The spelling in session files and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Name => "name",
            Self::Type => "type",
            Self::Io => "io",
            Self::Format => "format",
            Self::Limit => "limit",
            Self::Interrupted => "interrupted",
        }
    }
}

/// A way past an error that its caller may take, without reading the message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// The file holds no text, so a folder can be loaded without it.
    LeaveOut,
    /// The command would replace a file, and does with `--force`.
    Force,
    /// There is none: the whole cell was told to stop, and no part of it may carry on.
    GiveUp,
}

/// What a message points at.
#[derive(Clone, Debug)]
pub enum Place {
    /// Text that is at hand, so that it can be quoted with a caret.
    Source(Span),
    /// A place in a data file, whose text is not kept.
    Data(Location),
}

impl Place {
    pub fn location(&self) -> Location {
        match self {
            Self::Source(span) => span.location(),
            Self::Data(location) => location.clone(),
        }
    }
}

impl From<&Span> for Place {
    fn from(span: &Span) -> Self {
        Self::Source(span.clone())
    }
}

impl From<Location> for Place {
    fn from(location: Location) -> Self {
        Self::Data(location)
    }
}

/// A mistake in the text or in a file. Boxed, so that a `Result` is no larger than its value.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

/// The parts of an error, kept apart so that a `Result` stays small.
#[derive(Clone, Debug)]
struct Details {
    code: ErrorCode,
    message: String,
    help: Option<String>,
    place: Option<Place>,
    remedy: Option<Remedy>,
}

impl Error {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code,
            message: message.into(),
            help: None,
            place: None,
            remedy: None,
        }))
    }

    /// Sets the place, unless a more exact one was set first.
    pub fn at(mut self, place: impl Into<Place>) -> Self {
        self.0.place.get_or_insert_with(|| place.into());
        self
    }

    /// Adds a likely fix.
    pub fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into().or(self.0.help.take());
        self
    }

    pub fn remedied_by(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }

    pub fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    /// Whether it comes from outside the cell, as Ctrl-C does, and so says nothing of the cell.
    pub fn is_stop(&self) -> bool {
        self.0.remedy == Some(Remedy::GiveUp)
    }

    pub fn code(&self) -> ErrorCode {
        self.0.code
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{}: ", place.location())?;
        }
        f.write_str(self.message())?;
        self.help().map_or(Ok(()), |help| write!(f, "; {help}"))
    }
}

impl std::error::Error for Error {}

/// Something that is said aloud, and stops nothing.
#[derive(Clone, Debug)]
pub struct Warning {
    pub message: String,
    pub place: Option<Place>,
}

impl Warning {
    /// Whether both are about one place in a file, and end in the same detail.
    pub fn has_same_cause(&self, other: &Self) -> bool {
        let cause = |it: &Self| {
            Some((it.place.as_ref()?.location(), it.message.split_once(": ")?.1.to_owned()))
        };
        cause(self).is_some_and(|own| Some(own) == cause(other))
    }

    /// The same for two that differ only in their numbers, their line of a file, or a detail at the end.
    pub fn gist(&self) -> String {
        let words = self.message.chars().filter(|c| !c.is_ascii_digit());
        match &self.place {
            Some(Place::Source(span)) => {
                format!("{:?}", span.bytes()) + &String::from_iter(words.take(40))
            }
            Some(place) => place.location().file + &String::from_iter(words.take(40)),
            None => words.collect(),
        }
    }

    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), place: None }
    }

    pub fn at(self, place: impl Into<Place>) -> Self {
        Self { place: Some(place.into()), ..self }
    }
}
