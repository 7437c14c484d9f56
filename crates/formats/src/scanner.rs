//! A cursor over text made of words, brackets and commas, which knows its line.

use std::num::IntErrorKind;

use csp_core::Value;

use crate::error::{Error, ErrorKind, Result, quoted};

pub(crate) fn line_breaks(text: &[u8]) -> u32 {
    text.iter().map(|&byte| u32::from(byte == b'\n')).sum()
}

/// The line breaks before the first thing in `text`.
pub(crate) fn leading_line_breaks(text: &str) -> u32 {
    text.bytes().take_while(u8::is_ascii_whitespace).map(|byte| u32::from(byte == b'\n')).sum()
}

pub(crate) fn integer(word: &str) -> Result<Value> {
    word.parse().map_err(|fault: std::num::ParseIntError| match fault.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
            Error::new(ErrorKind::TooLarge, format!("{} does not fit in 64 bits", quoted(word)))
        }
        _ if word.ends_with("infinity") => Error::unsupported("an infinite bound"),
        _ => Error::malformed(format!("expected an integer, found {}", quoted(word))),
    })
}

/// The ends of `low..high`, if `word` has that form.
pub(crate) fn split_range(word: &str) -> Option<(&str, &str)> {
    let (low, rest) = word.split_at(word.bytes().position(|byte| byte == b'.')?);
    Some((low, rest.strip_prefix("..")?))
}

/// `low..high`, or one integer as both ends.
pub(crate) fn range(word: &str) -> Result<(Value, Value)> {
    let Some((low, high)) = split_range(word) else { return integer(word).map(|v| (v, v)) };
    match (integer(low)?, integer(high)?) {
        (low, high) if low <= high => Ok((low, high)),
        _ => Err(Error::malformed(format!("the range {} runs backwards", quoted(word)))),
    }
}

fn ends_word(byte: u8) -> bool {
    // Letters, digits and square brackets, by far the most bytes, need only the first test.
    !(b'-'..=b'z').contains(&byte)
        && (byte.is_ascii_whitespace() || matches!(byte, b'(' | b')' | b',' | b'{' | b'}'))
}

pub(crate) struct Scanner<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    /// How many line breaks lie behind the cursor.
    pub fn lines_passed(&self) -> u32 {
        line_breaks(&self.text.as_bytes()[..self.position])
    }

    /// The next byte that is not white space.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match self.text.as_bytes().get(self.position) {
                Some(byte) if byte.is_ascii_whitespace() => self.position += 1,
                next => return next.copied(),
            }
        }
    }

    pub fn at_end(&mut self) -> bool {
        self.peek().is_none()
    }

    /// Passes the ASCII character `symbol` if it comes next.
    pub fn eat(&mut self, symbol: u8) -> bool {
        let found = self.peek() == Some(symbol);
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, symbol: u8) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{}`", symbol as char))) }
    }

    /// Everything up to the next space, comma, round bracket or brace.
    #[inline]
    pub fn word(&mut self) -> Result<&'a str> {
        self.peek();
        match self.take_while(|byte| !ends_word(byte)) {
            "" => Err(self.expected("a name or a number")),
            word => Ok(word),
        }
    }

    /// A [word](Self::word) whose square brackets may hold anything, as in `shift[Night nurse,2]`.
    pub fn reference(&mut self) -> Result<&'a str> {
        self.peek();
        let mut is_inside = false;
        let goes_on = |byte| {
            is_inside = (is_inside || byte == b'[') && byte != b']';
            is_inside || !ends_word(byte)
        };
        match self.take_while(goes_on) {
            "" => Err(self.expected("a name")),
            reference => Ok(reference),
        }
    }

    /// Everything up to the next space that is outside all round brackets and braces.
    pub fn phrase(&mut self) -> &'a str {
        self.peek();
        let mut depth = 0usize;
        self.take_while(|byte| {
            match byte {
                _ if !ends_word(byte) => return true,
                b'(' | b'{' => depth += 1,
                b')' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth > 0 || !byte.is_ascii_whitespace()
        })
    }

    /// Calls `item` for each entry of a list with commas, and passes the `close` that ends it.
    pub fn separated(
        &mut self,
        close: u8,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.eat(close) {
            return Ok(());
        }
        loop {
            item(self)?;
            if self.eat(close) {
                return Ok(());
            }
            if !self.eat(b',') {
                return Err(self.expected(&format!("`,` or `{}`", close as char)));
            }
        }
    }

    /// The results of `item`, called until the text ends.
    pub fn repeated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.at_end() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        let next = self.text[self.position..].split_ascii_whitespace().next();
        Error::malformed(format!(
            "expected {what}, found {}",
            next.map_or("nothing".into(), quoted)
        ))
    }

    /// `keep` must treat all bytes outside ASCII alike, so that no character is cut.
    #[inline]
    fn take_while(&mut self, mut keep: impl FnMut(u8) -> bool) -> &'a str {
        let rest = &self.text[self.position..];
        let length = rest.bytes().position(|byte| !keep(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }
}
