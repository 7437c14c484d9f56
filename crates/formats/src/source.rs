//! From a path to text. Compression and encoding are told by the content, never by the name.

mod archive;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use csp_core::Network;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, ErrorKind, Result, STANDARD_INPUT, quoted};
use crate::limits::FILE_BYTES;

const NO_BREAK_SPACE: &str = "\u{a0}";
/// What stands for bytes that are not UTF-8. It does no harm in a comment.
const ILLEGIBLE: char = char::REPLACEMENT_CHARACTER;
/// What Windows and macOS save text in, by region.
const CODE_PAGES: [&str; 15] = [
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "windows-1258",
    "windows-874",
    "gbk",
    "big5",
    "shift_jis",
    "euc-kr",
    "macintosh",
];

/// The text of a file. Bytes of a code page that it does not declare become illegible.
pub(crate) fn read(path: &Path) -> Result<String> {
    text(unpacked(path)?)
}

fn text(unpacked: Vec<u8>) -> Result<String> {
    Ok(tidy(decode(unpacked)?.unwrap_or_else(|bytes| String::from_utf8_lossy(&bytes).into_owned())))
}

/// The bytes of a file, decompressed.
pub(crate) fn unpacked(path: &Path) -> Result<Vec<u8>> {
    archive::unpack(bytes(path)?)
}

/// What `parse` makes of the text of a file.
pub(crate) fn parsed<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    unpacked(path).and_then(|bytes| parsed_bytes(bytes, parse)).map_err(|error| error.in_file(path))
}

/// What `parse` makes of the text in bytes that are not compressed.
pub(crate) fn parsed_bytes<T>(bytes: Vec<u8>, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let blame = |error: Error| match error.line() {
        Some(line) if error.cause().contains(ILLEGIBLE) => not_utf8("the text").at(line),
        _ => error,
    };
    text(bytes).and_then(|text| parse(&text)).map_err(blame)
}

/// The text of a file; or if that is in a code page, each text that it may be, likeliest first.
pub(crate) fn readings(bytes: Vec<u8>) -> Result<impl Iterator<Item = String>> {
    let (text, bytes) = match decode(archive::unpack(bytes)?)? {
        Ok(text) => (Some(text), None),
        Err(bytes) => (None, Some(bytes)),
    };
    let guesses = CODE_PAGES.into_iter().filter_map(move |label| {
        let page = Encoding::for_label(label.as_bytes())?;
        Some(
            page.decode_without_bom_handling_and_without_replacement(bytes.as_ref()?)?.into_owned(),
        )
    });
    Ok(text.into_iter().chain(guesses).map(tidy))
}

/// Refuses a model in which an undeclared code page has spoilt a name.
pub(crate) fn check_legible(network: &Network) -> Result<()> {
    let ids = network.constraints().iter().map(|constraint| (&constraint.id, constraint.line));
    let names = network.variables().iter().map(|variable| &variable.name);
    let names = names.chain(crate::names::all_labels(network).flat_map(|labels| labels.names()));
    match names.map(|name| (name, None)).chain(ids).find(|(name, _)| name.contains(ILLEGIBLE)) {
        Some((name, Some(line))) => Err(not_utf8(&quoted(name)).at(line)),
        Some((name, None)) => Err(not_utf8(&quoted(name))),
        None => Ok(()),
    }
}

fn not_utf8(what: &str) -> Error {
    Error::malformed(format!(
        "{what} is not UTF-8: save the file as UTF-8, or declare its encoding"
    ))
}

/// `text` without a byte-order mark.
pub(crate) fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

fn tidy(mut text: String) -> String {
    // Text pasted from a page or a mail has spaces that only look like the usual one.
    if memchr::memmem::find(text.as_bytes(), NO_BREAK_SPACE.as_bytes()).is_some() {
        text = text.replace(NO_BREAK_SPACE, " ");
    }
    // Lines that end in a bare carriage return would all count as one.
    if text.trim_end().contains('\n') { text } else { text.replace('\r', "\n") }
}

pub(crate) fn bytes(path: &Path) -> Result<Vec<u8>> {
    let (mut bytes, most) = (Vec::new(), FILE_BYTES + 1);
    let size = if path == Path::new(STANDARD_INPUT) {
        io::stdin().lock().take(most).read_to_end(&mut bytes).map(|size| size as u64)
    } else {
        File::open(path).and_then(|file| match file.metadata()?.len() {
            size if size > FILE_BYTES => Ok(size),
            size => {
                bytes.try_reserve_exact(size as usize)?;
                file.take(most).read_to_end(&mut bytes).map(|size| size as u64)
            }
        })
    };
    match size {
        Ok(size) if size > FILE_BYTES => Err(Error::too_large(FILE_BYTES, "bytes")),
        Ok(_) => Ok(bytes),
        Err(cause) => Err(Error::new(ErrorKind::Unreadable, format!("cannot read: {cause}"))),
    }
}

/// Gives the bytes back if they are neither UTF-8 nor marked as something else.
fn decode(bytes: Vec<u8>) -> Result<std::result::Result<String, Vec<u8>>> {
    let marked = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(UTF_16BE),
        [0xef, 0xbb, 0xbf, ..] => None,
        _ => declared_encoding(&bytes).filter(|&declared| declared != UTF_8),
    };
    let Some(encoding) = marked else {
        return Ok(String::from_utf8(bytes).map_err(|fault| fault.into_bytes()));
    };
    match encoding.decode_with_bom_removal(&bytes) {
        (text, false) => Ok(Ok(text.into_owned())),
        (_, true) => Err(Error::malformed(format!("the text is not valid {}", encoding.name()))),
    }
}

/// The encoding that an XML declaration names, if the declaration could be written in it.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = value.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible())
}
