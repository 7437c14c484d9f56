//! The words and symbols of typed text, and the places of its faults.

use csp_core::{Labels, Rational, Value};

use crate::error::{Error, Result, quoted};
use crate::glob;
use crate::names::{Names, plain_label};
use crate::scanner::{integer, line_breaks};

/// How many words, joined by `-` or `.`, are tried as one name.
const WORDS_IN_A_NAME: usize = 16;

const QUOTES: [char; 2] = ['\'', '"'];

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn word_length(text: &str) -> usize {
    text.find(|character| !is_in_word(character)).unwrap_or(text.len())
}

/// What stands between the quotes that `text` begins with.
fn in_quotes(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|first| QUOTES.contains(first))?;
    text[1..].split_once(quote).map(|(inside, _)| inside)
}

/// The length of the `[…]` that `text` begins with, and its content. A member in quotes is spelt
/// as replan spells it, so that it has nothing that would end an index.
fn index(text: &str) -> Option<(usize, String)> {
    let (mut rest, mut content) = (&text[1..], String::new());
    loop {
        let (plain, next) = rest.split_at(rest.find([']', '\'', '"'])?);
        content.push_str(plain);
        let taken = match in_quotes(next) {
            _ if next.starts_with(']') => return Some((text.len() - next.len() + 1, content)),
            Some(name) => {
                content.extend(["'", &plain_label(name), "'"]);
                name.len() + 2
            }
            None => {
                content.push_str(&next[..1]);
                1
            }
        };
        rest = &next[taken..];
    }
}

/// It always stands at a token or at the end, never at white space.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text.trim_start() }
    }

    pub fn position(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Whether the symbol or whole word `token` comes next.
    pub fn sees(&self, token: &str) -> bool {
        let is_cut = |after: &str| token.ends_with(is_in_word) && after.starts_with(is_in_word);
        self.rest.strip_prefix(token).is_some_and(|after| !is_cut(after))
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.sees(token).then(|| self.take(token.len())).is_some()
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&quoted(token))) }
    }

    pub fn sees_integer(&self) -> bool {
        self.rest.strip_prefix('-').unwrap_or(self.rest).starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn integer(&mut self) -> Result<Value> {
        if !self.sees_integer() {
            return Err(self.expected("an integer"));
        }
        let start = self.position();
        integer(self.number()).map_err(|error| self.place(start, error))
    }

    /// Passes a number with a decimal point, if one comes next.
    pub fn decimal(&mut self) -> Option<Rational> {
        let mut ahead = Some(*self).filter(Self::sees_integer)?;
        let number = Some(ahead.number()).filter(|it| it.contains('.'))?.parse().ok()?;
        *self = ahead;
        Some(number)
    }

    /// A fraction is taken along, so that it is read or refused as a whole.
    fn number(&mut self) -> &'a str {
        let mut length = 1 + word_length(&self.rest[1..]);
        if let Some(after) = self.rest[length..].strip_prefix('.').filter(|s| !s.starts_with('.')) {
            length += 1 + word_length(after);
        }
        self.take(length)
    }

    /// Passes a word or else one character, and returns its first. It must not be at the end.
    pub fn skip(&mut self) -> char {
        let first = self.rest.chars().next().expect("there is more");
        self.take(word_length(self.rest).max(first.len_utf8()));
        first
    }

    /// A word and the opening bracket after it.
    pub fn call(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        let name = ahead.take(word_length(self.rest));
        (!name.is_empty() && ahead.eat("(")).then(|| *self = ahead).map(|()| name)
    }

    /// A name and its indices without their spaces. As names may hold `-` and `.`, the longest
    /// that is declared wins. Between backticks stands any name, as it is.
    pub fn reference(&mut self, names: &Names) -> Result<Option<String>> {
        if let Some(opened) = self.rest.strip_prefix('`') {
            let unclosed =
                || self.place(self.position(), Error::malformed("the backtick is never closed"));
            let (name, _) = opened.split_once('`').ok_or_else(unclosed)?;
            self.take(name.len() + 2);
            return Ok(Some(name.to_owned()));
        } else if !self.rest.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return Ok(None);
        }
        let first = word_length(self.rest);
        let longer = |&end: &usize| {
            self.rest[end..].strip_prefix(['-', '.']).map(|after| end + 1 + word_length(after))
        };
        let ends = std::iter::successors(Some(first), longer).take(WORDS_IN_A_NAME);
        let declared = ends.filter(|&end| names.get(&self.rest[..end]).is_some()).last();
        let mut reference = self.take(declared.unwrap_or(first)).to_owned();
        while self.sees("[") {
            let unclosed = || self.place(self.position(), Error::malformed("`[` is never closed"));
            let (length, index) = index(self.rest).ok_or_else(unclosed)?;
            self.take(length);
            let inside: Vec<_> = index.split("..").map(str::trim).collect();
            reference.extend(["[", &inside.join(".."), "]"]);
            // The name of a field goes before all the indices.
            while let Some(length @ 1..) = self.rest.strip_prefix('.').map(word_length) {
                reference.insert_str(reference.find('[').unwrap_or(0), self.take(1 + length));
            }
        }
        Ok(Some(reference))
    }

    /// Like [`Self::reference`], where variables are listed. It may also be a pattern.
    pub fn selector(&mut self, names: &Names) -> Result<Option<String>> {
        let mut is_inside = false;
        let ends = |character: char| {
            is_inside = character == '[' || is_inside && character != ']';
            !is_inside && (character.is_whitespace() || matches!(character, ',' | ')'))
        };
        let length = self.rest.find(ends).unwrap_or(self.rest.len());
        if glob::is_pattern(&self.rest[..length]) && !self.rest.starts_with('`') {
            return Ok(Some(self.take(length).to_owned()));
        }
        self.reference(names)
    }

    /// Passes a name in quotes, if one comes next, and returns it without them.
    pub fn quoted(&mut self) -> Result<Option<&'a str>> {
        if !self.rest.starts_with(QUOTES) {
            return Ok(None);
        }
        let unclosed =
            || self.place(self.position(), Error::malformed("the quote is never closed"));
        let name = in_quotes(self.rest).ok_or_else(unclosed)?;
        self.take(name.len() + 2);
        Ok(Some(name))
    }

    /// Passes the longest of the names in `labels` that comes next, and returns its value.
    pub fn member(&mut self, labels: &Labels) -> Option<Value> {
        let is_next = |name: &&String| {
            let after = self.rest.strip_prefix(name.as_str());
            !name.is_empty()
                && !self.sees_integer()
                && after.is_some_and(|after| word_length(after) == 0)
        };
        let name = labels.names().iter().filter(is_next).max_by_key(|name| name.len())?;
        self.take(name.len());
        labels.value(name)
    }

    #[cold]
    pub fn expected(&self, what: &str) -> Error {
        let found = self.rest.split_whitespace().next().map_or("nothing".into(), quoted);
        self.place(self.position(), Error::malformed(format!("expected {what}, found {found}")))
    }

    /// Gives `error` the column of `position`, and its line if the text has several.
    #[cold]
    pub fn place(&self, position: usize, error: Error) -> Error {
        let before = &self.text[..position.min(self.text.trim_end().len())];
        let column = 1 + before.chars().rev().take_while(|&c| c != '\n').count();
        let error = error.at_column(column as u32);
        let has_lines = self.text.trim_end().contains('\n');
        if has_lines { error.at(1 + line_breaks(before.as_bytes())) } else { error }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }
}
