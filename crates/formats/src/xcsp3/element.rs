//! An XML element that remembers which of its contents have been looked at.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Display;

use crate::error::{Error, Result, quoted};
use crate::scanner::leading_line_breaks;

/// Something that must be looked at before its element counts as read.
struct Ticked<T> {
    content: T,
    seen: Cell<bool>,
}

impl<T> Ticked<T> {
    fn new(content: T) -> Self {
        Self { content, seen: Cell::new(false) }
    }

    fn tick(&self) -> &T {
        self.seen.set(true);
        &self.content
    }

    fn missed(&self) -> Option<&T> {
        (!self.seen.get()).then_some(&self.content)
    }
}

pub(super) struct Element<'a> {
    pub name: &'a str,
    pub line: u32,
    /// The line on which the text starts.
    pub text_line: u32,
    /// Whether the text holds a `%`, noted once because a template's text is used many times.
    pub has_parameters: bool,
    text_end_line: u32,
    text: Ticked<Cow<'a, str>>,
    attributes: Vec<Ticked<(String, String)>>,
    children: Vec<Ticked<Element<'a>>>,
}

impl<'a> Element<'a> {
    pub fn new(name: &'a str, line: u32) -> Self {
        Self {
            name,
            line,
            text_line: line,
            has_parameters: false,
            text_end_line: line,
            text: Ticked::new(Cow::Borrowed("")),
            attributes: Vec::new(),
            children: Vec::new(),
        }
    }

    pub fn push_attribute(&mut self, name: &str, value: &str) {
        let is_remark = matches!(name, "note" | "class")
            || name.starts_with("xmlns")
            || name.starts_with("xsi:");
        if !is_remark {
            let attribute = Ticked::new((name.to_owned(), value.trim().to_owned()));
            attribute.seen.set(name == "id");
            self.attributes.push(attribute);
        }
    }

    pub fn push_child(&mut self, child: Self) {
        self.children.push(Ticked::new(child));
    }

    /// Adds a piece of text that runs from the line `first` to the line `last`.
    pub fn push_text(&mut self, piece: Cow<'a, str>, first: u32, last: u32) {
        self.has_parameters |= piece.as_bytes().contains(&b'%');
        if self.text.content.trim_ascii_start().is_empty() {
            (self.text.content, self.text_line) = (piece, first);
        } else {
            // Stand in for the line breaks of a comment, so that later faults keep their lines.
            let text = self.text.content.to_mut();
            text.extend((self.text_end_line..first).map(|_| '\n'));
            text.push_str(&piece);
        }
        self.text_end_line = last;
    }

    pub fn text(&self) -> &str {
        self.text.tick()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let attribute = self.attributes.iter().find(|attribute| attribute.content.0 == name)?;
        Some(&attribute.tick().1)
    }

    /// The children called `name`. Only those that the iterator reaches count as looked at.
    pub fn children_named(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.content.name == name).map(Ticked::tick)
    }

    /// Whether a child called `name` holds a `%`. The child does not count as looked at.
    pub fn has_parameters_in(&self, name: &str) -> bool {
        self.children.iter().any(|child| child.content.name == name && child.content.has_parameters)
    }

    pub fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    /// All children, which then count as looked at.
    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.children.iter().map(Ticked::tick)
    }

    /// Calls `visit` with this element and all inside it, and their texts, without ticking any off.
    pub fn for_each_text<'s>(&'s self, visit: &mut impl FnMut(&'s Self, &'s str)) {
        visit(self, &self.text.content);
        self.children.iter().for_each(|child| child.content.for_each_text(visit));
    }

    /// Refuses whatever has not been looked at, here or further inside.
    pub fn finish(&self) -> Result<()> {
        if let Some((name, value)) = self.attributes.iter().find_map(Ticked::missed) {
            let what = format!("{} on <{}>", quoted(&format!("{name}=\"{value}\"")), self.name);
            return Err(Error::unsupported(what).at(self.line));
        }
        if let Some(child) = self.children.iter().find_map(Ticked::missed) {
            return Err(child.unsupported_in(self));
        }
        if let Some(text) = self.text.missed().filter(|text| !text.trim_ascii().is_empty()) {
            let cause = format!("stray text {} in <{}>", quoted(text.trim_ascii()), self.name);
            return Err(Error::malformed(cause).at(self.text_line + leading_line_breaks(text)));
        }
        self.children.iter().try_for_each(|child| child.content.finish())
    }

    pub fn check_depth(&self, depth: usize, limit: usize) -> Result<()> {
        if depth > limit {
            return Err(Error::too_large(limit, "elements inside one another").at(self.line));
        }
        Ok(())
    }

    pub fn malformed(&self, cause: impl Display) -> Error {
        Error::malformed(cause).at(self.line)
    }

    pub fn unsupported_in(&self, parent: &Element<'_>) -> Error {
        Error::unsupported(format!("this <{}> in <{}>", self.name, parent.name)).at(self.line)
    }
}
