//! Files as they arrive: compressed, in other encodings, damaged or missing.

use std::path::{Path, PathBuf};

use csp_core::Network;
use formats::{Error, ErrorKind};

const MODEL: &str = include_str!("fixtures/shop.xml");
const XZ: &[u8] = include_bytes!("fixtures/shop.xml.xz");
const LZMA: &[u8] = include_bytes!("fixtures/shop.xml.lzma");

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn read(name: &str, bytes: &[u8]) -> Result<Network, Error> {
    std::fs::write(scratch(name), bytes).unwrap();
    formats::read_model(&scratch(name))
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

#[test]
fn compression_and_encoding_change_nothing() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{MODEL}");
    let forms: [(&str, Vec<u8>); 9] = [
        ("xz", XZ.into()),
        ("lzma", LZMA.into()),
        ("mark", marked.clone().into()),
        ("crlf", MODEL.replace('\n', "\r\n").into()),
        ("cr", MODEL.replace('\n', "\r").into()),
        ("utf-16le", utf16(&marked, u16::to_le_bytes)),
        ("utf-16be", utf16(&marked, u16::to_be_bytes)),
        ("utf-16 unmarked", utf16(MODEL, u16::to_le_bytes)),
        ("latin-1", latin1(&MODEL.replace("UTF-8", "ISO-8859-1"))),
    ];
    for (form, bytes) in forms {
        assert_eq!(read("same.xml", &bytes), formats::parse_model(MODEL), "{form}");
    }
}

#[test]
fn a_cut_archive_is_never_taken_for_a_model() {
    for archive in [XZ, LZMA] {
        for length in 6..archive.len() {
            let error = read("cut.xml", &archive[..length]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Unreadable, "{length} bytes: {error}");
        }
    }
}

#[test]
fn errors_name_the_file() {
    let missing = formats::read_model(&scratch("missing.xml")).unwrap_err();
    assert_eq!(
        (missing.kind(), missing.file()),
        (ErrorKind::Unreadable, Some(&*scratch("missing.xml")))
    );
    let undeclared = read("latin.xml", &latin1(MODEL)).unwrap_err().to_string();
    assert!(undeclared.contains("latin.xml:2: the text is not UTF-8"), "{undeclared}");
    assert_eq!(read("empty.xml", b"").unwrap_err().cause(), "the file holds no model");
    assert!(read("model.gz", &[0x1f, 0x8b, 8, 0]).unwrap_err().cause().starts_with("gzip"));
}
