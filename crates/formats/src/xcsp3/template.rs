//! The parameters `%0`, `%1` and `%...` of groups and slides. They are replaced as text, so an
//! argument may be anything that could have been written in its place.

use super::element::Element;
use super::syntax::{check_room, split_repeat};
use crate::error::{Error, Result};
use crate::names::{Scope, is_slice};
use crate::scanner::Scanner;

/// Which parameters a template uses.
#[derive(Clone, Copy, Default)]
pub(super) struct Parameters {
    /// One more than the highest number.
    pub numbered: usize,
    /// Whether `%...` takes the arguments beyond those.
    pub variadic: bool,
}

enum Parameter {
    Numbered(usize),
    Rest,
}

/// The parameter at the start of the text behind a `%`, and what follows it.
fn parameter(text: &str) -> Option<(Parameter, &str)> {
    if let Some(rest) = text.strip_prefix("...") {
        return Some((Parameter::Rest, rest));
    }
    let (number, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    Some((Parameter::Numbered(number.parse().ok()?), rest))
}

impl Parameters {
    pub fn of(template: &Element<'_>) -> Self {
        let mut found = Self::default();
        template.for_each_text(&mut |text| {
            for (parameter, _) in text.split('%').skip(1).filter_map(parameter) {
                match parameter {
                    Parameter::Numbered(n) => {
                        found.numbered = found.numbered.max(n.saturating_add(1));
                    }
                    Parameter::Rest => found.variadic = true,
                }
            }
        });
        found
    }
}

/// The arguments in `text` one by one, with slices and repeats spelled out.
pub(super) fn split_arguments<'a>(text: &'a str, scope: Scope<'a>) -> Result<Vec<&'a str>> {
    let (mut text, mut words) = (Scanner::new(text), Vec::new());
    while !text.at_end() {
        let word = text.phrase();
        if word.ends_with(']') && is_slice(word) {
            let cells = scope.cells(word)?;
            check_room(words.len(), cells.len() as u64)?;
            words.extend(cells.into_iter().flatten().map(|x| scope.network[x].name.as_str()));
        } else {
            let (value, times) = split_repeat(word)?;
            check_room(words.len(), times)?;
            words.extend(std::iter::repeat_n(value, times as usize));
        }
    }
    Ok(words)
}

/// What one member of a group or a slide puts in place of the parameters.
pub(super) struct Arguments<'a> {
    pub line: u32,
    words: Vec<&'a str>,
    /// Where the arguments of `%...` begin.
    rest: usize,
    /// Those arguments as they were written, if they were; `x[2][]` reads better than its cells.
    compact_rest: Option<&'a str>,
}

impl<'a> Arguments<'a> {
    pub fn new(words: Vec<&'a str>, parameters: Parameters, line: u32) -> Result<Self> {
        let (wanted, found) = (parameters.numbered, words.len());
        if found < wanted || (found > wanted && !parameters.variadic) {
            let cause = format!("the template takes {wanted} arguments, but is given {found}");
            return Err(Error::malformed(cause).at(line));
        }
        Ok(Self { line, words, rest: wanted, compact_rest: None })
    }

    pub fn parse(args: &'a Element<'a>, parameters: Parameters, scope: Scope<'a>) -> Result<Self> {
        let words = split_arguments(args.text(), scope).map_err(|error| error.at(args.line))?;
        let compact_rest = (parameters.numbered == 0).then(|| args.text().trim_ascii());
        Ok(Self { compact_rest, ..Self::new(words, parameters, args.line)? })
    }

    pub fn substitute(&self, template: &str) -> String {
        let mut text = String::with_capacity(2 * template.len());
        let mut rest = template;
        while let Some(sign) = rest.bytes().position(|byte| byte == b'%') {
            text.push_str(&rest[..sign]);
            rest = &rest[sign + 1..];
            match parameter(rest) {
                Some((Parameter::Numbered(number), after)) => {
                    text.push_str(self.words[number]);
                    rest = after;
                }
                Some((Parameter::Rest, after)) => {
                    self.push_rest(&mut text);
                    rest = after;
                }
                None => text.push('%'),
            }
        }
        text + rest
    }

    fn push_rest(&self, text: &mut String) {
        let in_brackets = text.trim_ascii_end().ends_with(['(', ',', '{']);
        match self.compact_rest {
            Some(compact) if !in_brackets => text.push_str(compact),
            _ => text.push_str(&self.words[self.rest..].join(if in_brackets { "," } else { " " })),
        }
    }
}
