//! The text form of protocol buffers.

use super::message::{Encoding, Message, Source, unknown_field};
use super::proto::Model;
use crate::error::{Error, Result, quoted};
use crate::limits::Room;

/// Whether `text` begins with a field of a model.
pub(crate) fn recognises(text: &str) -> bool {
    let mut reader = Reader::new(text);
    let first = reader.word();
    Model::FIELDS.iter().any(|field| field.name == first)
        && reader.rest.starts_with([':', '{', '<', '['])
}

pub(super) fn decode(text: &str) -> Result<Model> {
    let (mut reader, mut model) = (Reader::new(text), Model::default());
    match reader.fields(&mut model, None) {
        Ok(()) => Ok(model),
        Err(error) => Err(error.at(reader.last_line)),
    }
}

/// It always stands at a token or at the end.
struct Reader<'a> {
    rest: &'a str,
    line: u32,
    /// That of the token which was last read, or found wanting.
    last_line: u32,
    room: Room,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Self {
        let mut reader = Self { rest: text, line: 1, last_line: 1, room: Room::default() };
        reader.take(0);
        reader
    }

    /// Passes a token, and the spaces and comments after it.
    fn take(&mut self, length: usize) -> &'a str {
        let (token, mut end, mut is_comment) = (&self.rest[..length], length, false);
        self.last_line = self.line;
        for &byte in &self.rest.as_bytes()[length..] {
            match byte {
                b'\n' => (self.line, is_comment) = (self.line.saturating_add(1), false),
                b'#' => is_comment = true,
                _ if is_comment || byte.is_ascii_whitespace() => {}
                _ => break,
            }
            end += 1;
        }
        self.rest = &self.rest[end..];
        token
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.starts_with(symbol).then(|| self.take(1)).is_some()
    }

    /// A name or a number, which is empty if neither comes next.
    fn word(&mut self) -> &'a str {
        let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+.".contains(byte);
        self.take(self.rest.bytes().take_while(is_inside).count())
    }

    /// What `parse` makes of the next word.
    fn parsed<T>(&mut self, what: &str, parse: impl FnOnce(&'a str) -> Option<T>) -> Result<T> {
        match self.word() {
            "" => Err(self.expected(what)),
            word => parse(word).ok_or_else(|| {
                Error::malformed(format!("expected {what}, found {}", quoted(word)))
            }),
        }
    }

    #[cold]
    fn expected(&mut self, what: &str) -> Error {
        let found = self.rest.split_whitespace().next();
        self.last_line = if found.is_some() { self.line } else { self.last_line };
        let found = found.map_or("the end of the file".into(), quoted);
        Error::malformed(format!("expected {what}, found {found}"))
    }

    /// Reads up to the bracket that `closes` the message, or to the end.
    fn fields<M: Message>(&mut self, message: &mut M, closes: Option<char>) -> Result<()> {
        let mut seen = 0u64;
        while !closes.map_or(self.rest.is_empty(), |bracket| self.eat(bracket)) {
            if !self.rest.starts_with(|first: char| first.is_ascii_alphabetic()) {
                let or_end = closes.map(|bracket| format!(" or `{bracket}`")).unwrap_or_default();
                return Err(self.expected(&format!("a field{or_end}")));
            }
            let name = self.word();
            let field = M::FIELDS.iter().find(|field| field.name == name);
            let field = field.ok_or_else(|| unknown_field::<M>(quoted(name)))?;
            if seen & 1 << field.number != 0 && !field.is_repeated {
                return Err(Error::malformed(format!("{} is given twice", quoted(name))));
            }
            seen |= 1 << field.number;
            if !self.eat(':') && !self.rest.starts_with(['{', '<', '[']) {
                return Err(self.expected("`:` or `{`"));
            }
            message.read_field(field.number, self)?;
            _ = self.eat(',') || self.eat(';');
        }
        Ok(())
    }

    /// Adds the bytes between the quotes that come next.
    fn unquote(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let (quote, mut rest) = (self.rest.as_bytes()[0], &self.rest.as_bytes()[1..]);
        self.last_line = self.line;
        loop {
            match rest.split_off_first().copied() {
                None | Some(b'\n') => return Err(Error::malformed("the quote is never closed")),
                Some(b'\\') => unescape(&mut rest, bytes)
                    .ok_or_else(|| Error::malformed("a `\\` begins no valid escape"))?,
                Some(byte) if byte == quote => break,
                Some(byte) => bytes.push(byte),
            }
        }
        self.take(self.rest.len() - rest.len());
        Ok(())
    }
}

/// Adds what the escape stands for that `rest` begins with, after its `\`.
fn unescape(rest: &mut &[u8], bytes: &mut Vec<u8>) -> Option<()> {
    let number = |rest: &mut &[u8], radix: u32, most: usize| {
        let digits = rest.iter().take(most).take_while(|&&it| char::from(it).is_digit(radix));
        u32::from_str_radix(str::from_utf8(rest.split_off(..digits.count())?).ok()?, radix).ok()
    };
    if rest.first()?.is_ascii_digit() {
        bytes.push(number(rest, 8, 3)?.try_into().ok()?);
        return Some(());
    }
    match *rest.split_off_first()? {
        b'x' => bytes.push(number(rest, 16, 2)? as u8),
        letter @ (b'u' | b'U') => {
            let character = char::from_u32(number(rest, 16, if letter == b'u' { 4 } else { 8 })?)?;
            bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
        }
        letter => {
            let place = b"abfnrtv?\\'\"".iter().position(|&it| it == letter)?;
            bytes.push(b"\x07\x08\x0c\n\r\t\x0b?\\'\""[place]);
        }
    }
    Some(())
}

/// As in C, `0x` begins a hexadecimal number and `0` an octal one.
fn integer(word: &str) -> Option<i64> {
    let (sign, digits) = word.strip_prefix('-').map_or((1, word), |digits| (-1, digits));
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', ..] => (8, digits),
        _ => (10, digits),
    };
    (sign * i128::from(u64::from_str_radix(digits, radix).ok()?)).try_into().ok()
}

impl Source for Reader<'_> {
    fn integer(&mut self) -> Result<i64> {
        self.parsed("an integer of up to 64 bits", integer)
    }

    fn float(&mut self) -> Result<f64> {
        let float = |word: &str| word.parse().ok();
        self.parsed("a number", |word| {
            float(word).or_else(|| float(word.strip_suffix(['f', 'F'])?))
        })
    }

    fn truth(&mut self) -> Result<bool> {
        self.parsed("`true` or `false`", |word| match word {
            "true" | "True" | "t" | "1" => Some(true),
            "false" | "False" | "f" | "0" => Some(false),
            _ => None,
        })
    }

    fn string(&mut self) -> Result<String> {
        let (mut bytes, is_quoted) = (Vec::new(), |rest: &str| rest.starts_with(['"', '\'']));
        if !is_quoted(self.rest) {
            return Err(self.expected("a name in quotes"));
        }
        while is_quoted(self.rest) {
            self.unquote(&mut bytes)?;
        }
        String::from_utf8(bytes).or(Err(Error::malformed("a name is not UTF-8")))
    }

    fn member(&mut self, members: &[&str]) -> Result<i64> {
        let place = |word: &str| members.iter().position(|&it| it == word).map(|it| it as i64);
        self.parsed("the name of a strategy", |word| place(word).or_else(|| integer(word)))
    }

    fn message<M: Message>(&mut self, message: &mut M) -> Result<()> {
        match [('{', '}'), ('<', '>')].into_iter().find(|&(opens, _)| self.eat(opens)) {
            Some((_, closes)) => self.fields(message, Some(closes)),
            None => Err(self.expected("`{`")),
        }
    }

    fn each(&mut self, _: Encoding, mut read: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if !self.eat('[') {
            return read(self);
        }
        while !self.eat(']') {
            read(self)?;
            if !self.eat(',') && !self.rest.starts_with(']') {
                return Err(self.expected("`,` or `]`"));
            }
        }
        Ok(())
    }

    fn line(&self) -> Option<u32> {
        Some(self.line)
    }

    fn room(&self) -> &Room {
        &self.room
    }
}
