//! A stream of XML elements with their lines.

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::element::Element;
use crate::error::{Error, Result, quoted};
use crate::limits::ELEMENT_DEPTH;
use crate::scanner::{leading_line_breaks, line_breaks};

enum Token<'a> {
    Open(Element<'a>),
    Text(Cow<'a, str>),
    /// A comment or a declaration.
    Aside,
    Close,
    End,
}

pub(super) struct Document<'a> {
    source: &'a str,
    reader: Reader<&'a [u8]>,
    /// The line on which the next token starts.
    line: u32,
}

impl<'a> Document<'a> {
    pub fn new(source: &'a str) -> Self {
        let mut reader = Reader::from_str(source);
        reader.config_mut().expand_empty_elements = true;
        Self { source, reader, line: 1 }
    }

    pub fn source(&self) -> &'a str {
        self.source
    }

    /// The start tag of the next outermost element.
    pub fn next_root(&mut self) -> Result<Option<Element<'a>>> {
        self.next_element(None)
    }

    /// The start tag of the next element in `parent`, whose earlier ones must have been read.
    pub fn next_child(&mut self, parent: &Element<'_>) -> Result<Option<Element<'a>>> {
        self.next_element(Some(parent))
    }

    /// Reads the content of the element whose start tag came last.
    pub fn fill(&mut self, mut element: Element<'a>) -> Result<Element<'a>> {
        self.reader.config_mut().trim_text_start = false;
        self.fill_at(&mut element, 0)?;
        Ok(element)
    }

    fn fill_at(&mut self, element: &mut Element<'a>, depth: usize) -> Result<()> {
        element.check_depth(depth, ELEMENT_DEPTH)?;
        loop {
            let line = self.line;
            match self.token()? {
                Token::Open(mut child) => {
                    self.fill_at(&mut child, depth + 1)?;
                    element.push_child(child);
                }
                Token::Text(text) => element.push_text(text, line, self.line),
                Token::Aside => {}
                Token::Close => return Ok(()),
                Token::End => return Err(self.truncated(element)),
            }
        }
    }

    fn next_element(&mut self, parent: Option<&Element<'_>>) -> Result<Option<Element<'a>>> {
        // Indentation would otherwise be a quarter of all tokens.
        self.reader.config_mut().trim_text_start = true;
        loop {
            match (self.token()?, parent) {
                (Token::Open(element), _) => return Ok(Some(element)),
                (Token::Text(text), _) if !text.trim_ascii().is_empty() => {
                    let stray = text.trim_ascii_start();
                    let cause = format!("expected an XML element, found {}", quoted(stray.trim()));
                    return Err(Error::malformed(cause)
                        .at(self.line.saturating_sub(line_breaks(stray.as_bytes())).max(1)));
                }
                (Token::Text(_) | Token::Aside, _) => {}
                (Token::End, Some(parent)) => return Err(self.truncated(parent)),
                (Token::Close | Token::End, _) => return Ok(None),
            }
        }
    }

    /// The line of the first thing in `text`, which starts on the present line.
    fn line_of(&self, text: &str) -> u32 {
        self.line + leading_line_breaks(text)
    }

    fn truncated(&self, open: &Element<'_>) -> Error {
        let cause = format!("the file ends inside the <{}> of line {}", open.name, open.line);
        Error::malformed(cause).at(1 + line_breaks(self.source.trim_end().as_bytes()))
    }

    fn token(&mut self) -> Result<Token<'a>> {
        let start = self.reader.buffer_position() as usize;
        let rest = &self.source[start..];
        let event =
            self.reader.read_event().map_err(|fault| malformed(fault, self.line_of(rest)))?;
        let passed = &self.source[start..self.reader.buffer_position() as usize];
        let raw = if matches!(event, Event::Text(_)) { passed } else { passed.trim_ascii_start() };
        let line = self.line_of(passed);
        self.line += line_breaks(passed.as_bytes());
        Ok(match event {
            Event::Start(tag) => Token::Open(open(raw, &tag, line)?),
            Event::End(_) => Token::Close,
            Event::Text(_) => Token::Text(raw.into()),
            Event::CData(_) => Token::Text(raw["<![CDATA[".len()..raw.len() - "]]>".len()].into()),
            Event::GeneralRef(_) => {
                Token::Text(quick_xml::escape::unescape(raw).map_err(|e| malformed(e, line))?)
            }
            Event::DocType(_) if raw.contains('[') => {
                return Err(Error::unsupported("a DOCTYPE with declarations").at(line));
            }
            Event::Eof => Token::End,
            _ => Token::Aside,
        })
    }
}

fn open<'a>(raw: &'a str, tag: &BytesStart<'_>, line: u32) -> Result<Element<'a>> {
    let mut element = Element::new(&raw[1..=tag.name().as_ref().len()], line);
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|fault| malformed(fault, line))?;
        element.push_attribute(attribute.key.as_ref(), &attribute.value);
    }
    Ok(element)
}

fn malformed(fault: impl std::fmt::Display, line: u32) -> Error {
    Error::malformed(format!("malformed XML: {fault}")).at(line)
}
