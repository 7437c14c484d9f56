//! The binary form of protocol buffers.

use super::message::{Encoding, Message, Source};
use super::proto::Model;
use crate::error::{Error, Result};
use crate::limits::Room;

/// The first bytes of a model's name, of a variable and of a constraint.
const NAME: u8 = 0x0a;
const VARIABLE: u8 = 0x12;
const CONSTRAINT: u8 = 0x1a;

/// Whether `bytes` go on to a variable or a constraint, after a name if there is one. Those begin
/// with control characters, which no text has.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let mut reader = Reader::new(bytes);
    if let [NAME, rest @ ..] = bytes {
        reader.rest = rest;
        _ = reader.delimited();
    }
    matches!(reader.rest, [VARIABLE | CONSTRAINT, ..])
}

pub(super) fn decode(bytes: &[u8]) -> Result<Model> {
    let (mut reader, mut model) = (Reader::new(bytes), Model::default());
    let Err(error) = reader.fields(&mut model) else { return Ok(model) };
    Err(match (reader.outermost, model.variables.last(), model.constraints.last()) {
        (VARIABLE, Some(last), _) => last.blame(model.variables.len() - 1, error),
        (CONSTRAINT, _, Some(last)) => last.blame(model.constraints.len() - 1, error),
        _ => error.within(format_args!("byte {}", reader.start), None),
    })
}

struct Reader<'a> {
    /// What is left of the innermost message.
    rest: &'a [u8],
    /// That of the value which comes next, unless it is one that no field has.
    encoding: Option<Encoding>,
    /// The first byte of the model's own field that is being read, and its place in the file.
    outermost: u8,
    start: usize,
    length: usize,
    room: Room,
}

fn cut_short() -> Error {
    Error::malformed("it is cut short, or damaged")
}

impl<'a> Reader<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let (length, room) = (bytes.len(), Room::default());
        Self { rest: bytes, encoding: None, outermost: 0, start: 0, length, room }
    }

    fn varint(&mut self) -> Result<u64> {
        let mut number = 0;
        for (place, &byte) in self.rest.iter().enumerate().take(10) {
            if place == 9 && byte > 1 {
                return Err(Error::malformed("a number does not fit in 64 bits"));
            }
            number |= u64::from(byte & 0x7f) << (7 * place);
            if byte < 0x80 {
                self.rest = &self.rest[place + 1..];
                return Ok(number);
            }
        }
        Err(cut_short())
    }

    fn delimited(&mut self) -> Result<&'a [u8]> {
        let length = self.varint()?.try_into().ok();
        length.and_then(|length| self.rest.split_off(..length)).ok_or_else(cut_short)
    }

    fn expect(&self, encoding: Encoding) -> Result<()> {
        let cause = "a field has another type than the specification gives it";
        if self.encoding == Some(encoding) { Ok(()) } else { Err(Error::malformed(cause)) }
    }

    /// Has `read` go through the delimited value that comes next.
    fn inside(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.expect(Encoding::Delimited)?;
        let inner = self.delimited()?;
        let after = std::mem::replace(&mut self.rest, inner);
        read(self).map(|()| self.rest = after)
    }

    fn fields<M: Message>(&mut self, message: &mut M) -> Result<()> {
        while let Some(&first) = self.rest.first() {
            if M::NAME == Model::NAME {
                (self.outermost, self.start) = (first, self.length - self.rest.len());
            }
            let key = self.varint()?;
            let encodings = [Encoding::Varint, Encoding::Double, Encoding::Delimited];
            self.encoding = encodings.get(key as usize & 7).copied();
            message.read_field(key >> 3, self)?;
        }
        Ok(())
    }
}

impl Source for Reader<'_> {
    fn integer(&mut self) -> Result<i64> {
        self.expect(Encoding::Varint)?;
        self.varint().map(u64::cast_signed)
    }

    fn float(&mut self) -> Result<f64> {
        self.expect(Encoding::Double)?;
        let (bytes, rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        self.rest = rest;
        Ok(f64::from_le_bytes(*bytes))
    }

    fn truth(&mut self) -> Result<bool> {
        self.integer().map(|number| number != 0)
    }

    fn string(&mut self) -> Result<String> {
        self.expect(Encoding::Delimited)?;
        String::from_utf8(self.delimited()?.into()).or(Err(Error::malformed("a name is not UTF-8")))
    }

    fn member(&mut self, _: &[&str]) -> Result<i64> {
        self.integer()
    }

    fn message<M: Message>(&mut self, message: &mut M) -> Result<()> {
        self.inside(|this| this.fields(message))
    }

    fn each(
        &mut self,
        encoding: Encoding,
        mut read: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if self.encoding == Some(encoding) || encoding == Encoding::Delimited {
            return read(self);
        }
        // Numbers are packed.
        self.inside(|this| {
            this.encoding = Some(encoding);
            while !this.rest.is_empty() {
                read(this)?;
            }
            Ok(())
        })
    }

    fn line(&self) -> Option<u32> {
        None
    }

    fn room(&self) -> &Room {
        &self.room
    }
}
