//! Why a file was refused, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// The path that stands for standard input.
pub(crate) const STANDARD_INPUT: &str = "-";

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// The broad reason for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file cannot be opened, read or decompressed.
    Unreadable,
    /// The text breaks the rules of its format.
    Malformed,
    /// The text uses something that this reader does not implement.
    Unsupported,
    /// The text exceeds one of the reader's limits.
    TooLarge,
    /// A model over real numbers was given to the reader of integer models.
    RealModel,
    /// An integer model was given to the reader of models over real numbers.
    IntegerModel,
    /// An integer model has a variable over real numbers.
    RealVariable,
    /// The program that flattens MiniZinc refused the model. The cause ends with its own words.
    Refused,
    /// The limits were reached first.
    Stopped,
}

/// A refused input. It displays as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    line: Option<u32>,
    column: Option<u32>,
    cause: String,
    cell: Option<String>,
    advice: Vec<Advice>,
}

/// A way to settle what a table leaves open. It reads as its three parts in a row.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advice {
    pub text: String,
    /// A field of [`Reading`](crate::Reading), which each front end spells in its own way.
    pub field: &'static str,
    /// Empty for a switch.
    pub value: String,
}

/// What a reader or a writer has to say, though it goes on.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum Remark {
    /// The file may not mean what its author thinks.
    Doubt(Error),
    /// How it was understood.
    Note(Error),
}

impl Error {
    /// The broad reason.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file, unless the input was given as text.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line, counted from 1, unless the fault lies with the file as a whole.
    pub fn line(&self) -> Option<u32> {
        self.0.line
    }

    /// The character in its line, counted from 1, for a fault in typed text such as infix.
    pub fn column(&self) -> Option<u32> {
        self.0.column
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The cell, such as `C4`, for a fault in a table.
    pub fn cell(&self) -> Option<&str> {
        self.0.cell.as_deref()
    }

    #[doc(hidden)]
    pub fn advice(&self) -> &[Advice] {
        &self.0.advice
    }

    pub(crate) fn in_cell(mut self, cell: String) -> Self {
        self.0.cell.get_or_insert(cell);
        self
    }

    pub(crate) fn advise(
        mut self,
        text: impl Into<String>,
        field: &'static str,
        value: impl Into<String>,
    ) -> Self {
        self.0.advice.push(Advice { text: text.into(), field, value: value.into() });
        self
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        let (cause, (file, line, column, cell, advice)) = (cause.to_string(), Default::default());
        Self(Box::new(Details { kind, file, line, column, cause, cell, advice }))
    }

    pub(crate) fn malformed(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, cause)
    }

    pub(crate) fn unsupported(what: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, format_args!("{what} is not supported"))
    }

    pub(crate) fn too_large(limit: impl fmt::Display, what: &str) -> Self {
        Self::new(ErrorKind::TooLarge, format_args!("more than {limit} {what}"))
    }

    /// Places the error, unless someone who knew better already has.
    pub(crate) fn at(mut self, line: u32) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn from_json(fault: serde_json::Error) -> Self {
        let message = fault.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let prefix = if fault.is_data() { "" } else { "malformed JSON: " };
        Self::malformed(format!("{prefix}{cause}")).at(fault.line() as u32)
    }

    /// Says which predicate's arguments are malformed.
    pub(crate) fn about(mut self, predicate: &str) -> Self {
        if self.0.kind == ErrorKind::Malformed {
            self.0.cause = format!("{}: {}", quoted(predicate), self.0.cause);
        }
        self
    }

    /// Says which part of a file is at fault, since a binary one has no `line`.
    pub(crate) fn within(mut self, part: impl fmt::Display, line: Option<u32>) -> Self {
        self.0.cause = format!("{part}: {}", self.0.cause);
        self.0.line = self.0.line.or(line);
        self
    }

    /// Forgets a line of a file that the user never sees.
    pub(crate) fn unplaced(mut self) -> Self {
        self.0.line = None;
        self
    }

    pub(crate) fn at_column(mut self, column: u32) -> Self {
        self.0.column.get_or_insert(column);
        self
    }

    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file = Some(file.to_owned());
        self
    }
}

impl Remark {
    pub(crate) fn in_file(self, file: &Path) -> Self {
        match self {
            Self::Doubt(doubt) => Self::Doubt(doubt.in_file(file)),
            Self::Note(note) => Self::Note(note.in_file(file)),
        }
    }
}

impl From<csp_core::Malformed> for Error {
    fn from(fault: csp_core::Malformed) -> Self {
        Self::malformed(fault)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file().map(display_name), self.line()) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        if let Some(column) = self.column() {
            write!(f, "column {column}: ")?;
        }
        f.write_str(self.cause())
    }
}

impl std::error::Error for Error {}

/// What messages call the file at `path`.
pub fn display_name(path: &Path) -> String {
    if path == Path::new(STANDARD_INPUT) { "<stdin>".into() } else { path.display().to_string() }
}

/// A piece of the input as a message shows it: short, and with invisible characters spelled out.
pub(crate) fn quoted(text: &str) -> String {
    let mut shown = String::from("`");
    let mut characters = text.chars();
    for character in characters.by_ref().take(40) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown + if characters.next().is_some() { "…`" } else { "`" }
}
