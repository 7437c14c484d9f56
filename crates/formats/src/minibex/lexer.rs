//! Words, numbers and symbols, each with its place.

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub line: u32,
    column: u32,
    pub offset: usize,
}

impl Place {
    /// Places `error` here, unless it has a place.
    pub fn blame(self, error: Error) -> Error {
        error.at(self.line).at_column(self.column)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub place: Place,
}

impl Token<'_> {
    /// Whether it is this symbol, or this keyword in any letter case.
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    place: Place,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, place: Place { line: 1, column: 1, offset: 0 } }
    }

    pub fn token(&mut self) -> Result<Token<'a>> {
        self.skip_blanks()?;
        let (rest, place) = (self.rest, self.place);
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, decimal_length(rest)),
            [b'#', digit, ..] if digit.is_ascii_hexdigit() => {
                (Kind::Number, 1 + span(&rest[1..], u8::is_ascii_hexdigit))
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
                (Kind::Word, span(rest, |&byte| byte.is_ascii_alphanumeric() || byte == b'_'))
            }
            [b'<' | b'>' | b'=' | b'!', b'=', ..] => (Kind::Symbol, 2),
            _ => (Kind::Symbol, rest.chars().next().map_or(0, char::len_utf8)),
        };
        Ok(Token { kind, text: self.take(length), place })
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            if self.rest.starts_with("//") {
                self.take(self.rest.find(['\n', '\r']).unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || self.place.blame(Error::malformed("`/*` is never closed"));
                let length = comment.find("*/").ok_or_else(unclosed)?;
                self.take(length + "/**/".len());
            } else {
                return Ok(());
            }
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        for character in taken.chars() {
            self.place.column += 1;
            if character == '\n' {
                (self.place.line, self.place.column) = (self.place.line + 1, 1);
            }
        }
        self.place.offset += length;
        self.rest = rest;
        taken
    }
}

fn span(text: &str, belongs: impl Fn(&u8) -> bool) -> usize {
    text.bytes().take_while(belongs).count()
}

fn decimal_length(text: &str) -> usize {
    let digits_from = |start: usize| start + span(&text[start..], u8::is_ascii_digit);
    let whole = digits_from(0);
    let mantissa = if text[whole..].starts_with('.') { digits_from(whole + 1) } else { whole };
    match text.as_bytes()[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(mantissa + 2),
        _ => mantissa,
    }
}
