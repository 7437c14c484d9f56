//! Protocol buffers, whichever way they are written. A message lists its fields once, and a
//! [`Source`] finds their values in bytes or in text.

use crate::error::{Error, Result};
use crate::limits::Room;

/// How the binary form writes a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Varint,
    Double,
    /// Its length, and then so many bytes.
    Delimited,
}

/// A file, at the value of a field.
pub(super) trait Source: Sized {
    fn integer(&mut self) -> Result<i64>;
    fn float(&mut self) -> Result<f64>;
    fn truth(&mut self) -> Result<bool>;
    fn string(&mut self) -> Result<String>;
    /// The number of one of the `members` of an enum, which count from 0.
    fn member(&mut self, members: &[&str]) -> Result<i64>;
    fn message<M: Message>(&mut self, message: &mut M) -> Result<()>;
    /// Calls `read` at each of the values that a repeated field has here.
    fn each(&mut self, encoding: Encoding, read: impl FnMut(&mut Self) -> Result<()>)
    -> Result<()>;
    fn line(&self) -> Option<u32>;
    fn room(&self) -> &Room;
}

pub(super) trait Field {
    const ENCODING: Encoding;
    const IS_REPEATED: bool = false;

    fn read(&mut self, source: &mut impl Source) -> Result<()>;
}

pub(super) struct Declaration {
    pub number: u64,
    pub name: &'static str,
    pub is_repeated: bool,
}

pub(super) trait Message: Default {
    /// As the specification has it.
    const NAME: &str;
    /// No number is above 63.
    const FIELDS: &[Declaration];

    /// Reads one of the [`Self::FIELDS`].
    fn read_field(&mut self, number: u64, source: &mut impl Source) -> Result<()>;

    /// Hears of the line on which it begins.
    fn begin(&mut self, _line: Option<u32>) {}
}

/// A field that is not read could change what the model means.
pub(super) fn unknown_field<M: Message>(field: impl std::fmt::Display) -> Error {
    Error::unsupported(format_args!("the field {field} of {}", M::NAME))
}

macro_rules! scalar {
    ($type:ty, $encoding:ident, $read:expr) => {
        impl Field for $type {
            const ENCODING: Encoding = Encoding::$encoding;

            fn read(&mut self, source: &mut impl Source) -> Result<()> {
                $read(source).map(|value| *self = value)
            }
        }
    };
}

scalar!(i64, Varint, Source::integer);
scalar!(i32, Varint, small_integer);
scalar!(bool, Varint, Source::truth);
scalar!(f64, Double, Source::float);
scalar!(String, Delimited, Source::string);

fn small_integer(source: &mut impl Source) -> Result<i32> {
    let number = source.integer()?;
    number.try_into().map_err(|_| Error::malformed(format!("{number} does not fit in 32 bits")))
}

impl<M: Message> Field for M {
    const ENCODING: Encoding = Encoding::Delimited;

    fn read(&mut self, source: &mut impl Source) -> Result<()> {
        self.begin(source.line());
        source.message(self)
    }
}

impl<M: Message> Field for Option<M> {
    const ENCODING: Encoding = Encoding::Delimited;

    fn read(&mut self, source: &mut impl Source) -> Result<()> {
        self.get_or_insert_default().read(source)
    }
}

impl<F: Field + Default> Field for Vec<F> {
    const ENCODING: Encoding = F::ENCODING;
    const IS_REPEATED: bool = true;

    fn read(&mut self, source: &mut impl Source) -> Result<()> {
        source.each(F::ENCODING, |source| {
            source.room().take(1, size_of::<F>())?;
            // It is listed before it is read, so that the length of the list tells where a fault is.
            self.push(F::default());
            self.last_mut().map_or(Ok(()), |entry| entry.read(source))
        })
    }
}

/// Declares structs, each with its name in the specification and the number of each field.
macro_rules! messages {
    ($($(#[$attribute:meta])* $type:ident = $name:literal $(on $line:ident)? {
        $($number:literal $field:ident: $kind:ty,)*
    })*) => {$(
        $(#[$attribute])*
        #[derive(Default)]
        pub(super) struct $type {
            $(pub $line: Option<u32>,)?
            $(pub $field: $kind,)*
        }

        impl Message for $type {
            const NAME: &str = $name;
            const FIELDS: &[Declaration] = &[$(Declaration {
                number: $number,
                name: stringify!($field),
                is_repeated: <$kind as Field>::IS_REPEATED,
            }),*];

            fn read_field(&mut self, number: u64, source: &mut impl Source) -> Result<()> {
                match number {
                    $($number => self.$field.read(source),)*
                    _ => Err(unknown_field::<Self>(number)),
                }
            }

            $(fn begin(&mut self, line: Option<u32>) {
                self.$line = line;
            })?
        }
    )*};
}

pub(super) use messages;
