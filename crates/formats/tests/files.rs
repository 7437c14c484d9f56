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
    let forms: [(&str, Vec<u8>); 11] = [
        ("xz", XZ.into()),
        ("lzma", LZMA.into()),
        ("mark", marked.clone().into()),
        ("crlf", MODEL.replace('\n', "\r\n").into()),
        ("cr", MODEL.replace('\n', "\r").into()),
        ("utf-16le", utf16(&marked, u16::to_le_bytes)),
        ("utf-16be", utf16(&marked, u16::to_be_bytes)),
        ("utf-16 unmarked", utf16(MODEL, u16::to_le_bytes)),
        ("latin-1", latin1(&MODEL.replace("UTF-8", "ISO-8859-1"))),
        ("latin-1 in a comment, undeclared", latin1(MODEL)),
        ("no-break spaces", MODEL.replace("  ", "\u{a0} ").into()),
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
    let undeclared =
        read("latin.xml", &latin1(&MODEL.replace("start", "départ"))).unwrap_err().to_string();
    assert!(undeclared.contains("latin.xml:5: the text is not UTF-8"), "{undeclared}");
    let spoilt =
        read("latin.fzn", &latin1("var 1..2: é :: output_var; solve satisfy;")).unwrap_err();
    assert!(spoilt.cause().starts_with("`\u{fffd}` is not UTF-8"), "{spoilt}");
    assert_eq!(read("empty.xml", b"").unwrap_err().cause(), "the file holds no model");
    assert!(read("model.gz", &[0x1f, 0x8b, 8, 0]).unwrap_err().cause().starts_with("gzip"));
}

#[test]
fn the_model_tells_the_code_page_of_a_plan() {
    for (name, bytes) in
        [("été", &b"\xe9t\xe9"[..]), ("ночь", b"\xed\xee\xf7\xfc"), ("夜", b"\x96\xe9")]
    {
        let mut network = Network::new();
        let id = network.variable(name, 0..=9);
        std::fs::write(scratch("page.CSV"), [bytes, b";7\r\n"].concat()).unwrap();
        assert_eq!(
            formats::read_plan(&scratch("page.CSV"), &network).unwrap().plan.get(id),
            Some(7)
        );
    }
}
