//! From a path to text. Compression and encoding are told by the content, never by the name.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use lzma_rust2::{LzmaReader, XzReader};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::FILE_BYTES;
use crate::minibex;
use crate::scanner::line_breaks;

const STANDARD_INPUT: &str = "-";
const NO_BREAK_SPACE: &str = "\u{a0}";
const DICTIONARY_KILOBYTES: u32 = (FILE_BYTES / 1024) as u32;

/// What messages call the file at `path`.
pub fn display_name(path: &Path) -> String {
    if path == Path::new(STANDARD_INPUT) { "<stdin>".into() } else { path.display().to_string() }
}

pub(crate) fn read(path: &Path) -> Result<String> {
    let bytes = if path == Path::new(STANDARD_INPUT) {
        read_all(Ok(io::stdin().lock()), "cannot read")
    } else {
        read_all(File::open(path), "cannot read")
    };
    let mut text = decode(decompress(bytes?)?)?;
    // Text pasted from a page or a mail has spaces that only look like the usual one.
    if memchr::memmem::find(text.as_bytes(), NO_BREAK_SPACE.as_bytes()).is_some() {
        text = text.replace(NO_BREAK_SPACE, " ");
    }
    // Lines that end in a bare carriage return would all count as one.
    Ok(if text.trim_end().contains('\n') { text } else { text.replace('\r', "\n") })
}

/// `text` without a byte-order mark.
pub(crate) fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

fn read_all(reader: io::Result<impl Read>, failure: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match reader.and_then(|reader| reader.take(FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(size) if size as u64 > FILE_BYTES => Err(Error::too_large(FILE_BYTES, "bytes")),
        Ok(_) => Ok(bytes),
        Err(cause) => Err(Error::new(ErrorKind::Unreadable, format!("{failure}: {cause}"))),
    }
}

fn decompress(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let other = |name| Err(Error::unsupported(format!("{name} compression (unpack the file)")));
    match bytes[..] {
        [0xfd, b'7', b'z', b'X', b'Z', ..] => read_all(
            Ok(XzReader::new_mem_limit(&bytes[..], true, DICTIONARY_KILOBYTES)),
            "the xz data is truncated or damaged",
        ),
        // An lzma file has no signature, but its dictionary size makes these bytes zero.
        [_, 0, 0, ..] => read_all(
            LzmaReader::new_mem_limit(&bytes[..], DICTIONARY_KILOBYTES, None),
            "the lzma data is truncated or damaged",
        ),
        [0x1f, 0x8b, ..] => other("gzip"),
        [b'P', b'K', 3, 4, ..] => other("zip"),
        [b'B', b'Z', b'h', ..] => other("bzip2"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => other("zstd"),
        _ => Ok(bytes),
    }
}

fn decode(bytes: Vec<u8>) -> Result<String> {
    let marked = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(UTF_16BE),
        [0xef, 0xbb, 0xbf, ..] => None,
        _ => declared_encoding(&bytes).filter(|&declared| declared != UTF_8),
    };
    let Some(encoding) = marked else {
        return String::from_utf8(bytes).or_else(|fault| {
            // Minibex is ASCII outside its comments, so their encoding does not matter.
            let lossy = String::from_utf8_lossy(fault.as_bytes());
            if minibex::recognises(&lossy) {
                return Ok(lossy.into_owned());
            }
            let valid = &fault.as_bytes()[..fault.utf8_error().valid_up_to()];
            Err(Error::malformed(
                "the text is not UTF-8: save it as UTF-8, or declare its encoding",
            )
            .at(1 + line_breaks(valid)))
        });
    };
    match encoding.decode_with_bom_removal(&bytes) {
        (text, false) => Ok(text.into_owned()),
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
