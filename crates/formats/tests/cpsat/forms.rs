//! Binary, text and compressed files, and those that are refused.

use std::path::Path;

use csp_core::{Network, Relation};
use formats::{Error, ErrorKind, Helpers, parse_model};

use crate::{model, network, open, variables};

/// One model, as OR-Tools 9.15 exports it.
const TEXT: &str = include_str!("../fixtures/crew.pbtxt");
const BINARY: &[u8] = include_bytes!("../fixtures/crew.pb");
const COMPRESSED: &[u8] = include_bytes!("../fixtures/crew.pb.xz");

fn read(name: &str, bytes: &[u8]) -> Result<Network, Error> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, bytes).unwrap();
    formats::read_model(&path)
}

/// All but the lines.
fn meaning(network: &Network) -> impl PartialEq + std::fmt::Debug + use<> {
    let rules: Vec<(String, Relation)> =
        network.constraints().iter().map(|it| (it.id.clone(), it.relation.clone())).collect();
    (network.variables().to_vec(), rules, network.objectives().to_vec(), network.strategy().clone())
}

#[test]
fn every_form_is_the_same_model() {
    let utf16: Vec<_> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (windows, one_line) =
        (format!("\u{feff}\r\n{}", TEXT.replace('\n', "\r\n")), TEXT.replace('\n', " "));
    // The first field of the binary is the name `crew`.
    let forms = [BINARY, &BINARY[6..], COMPRESSED, &utf16, windows.as_bytes(), one_line.as_bytes()];
    for (place, bytes) in forms.into_iter().enumerate() {
        assert_eq!(meaning(&read("crew", bytes).unwrap()), meaning(&network(TEXT)), "form {place}");
    }
    assert_eq!(network(TEXT).variables()[0].name, "Zoë \"on\" call");
}

#[test]
fn the_text_may_be_spelt_in_any_way() {
    let plain = r#"variables { name: "é\n" domain: -16 domain: 8 } floating_point_objective { offset: 1.5 maximize: true }"#;
    for text in [
        "# note\nvariables: < name: '\\303' \"\\xa9\\n\"; domain: [-0x10, 010] >, floating_point_objective { offset: 15e-1f, maximize: t } # end",
        r#"variables [{name:"\u00e9\012" domain:[-16] domain:[] domain:8}] floating_point_objective:{maximize:1 offset:1.5}"#,
    ] {
        assert_eq!(network(text), network(plain), "{text}");
    }
}

#[test]
fn numbers_need_not_be_packed() {
    let [packed, apart] = [&b"\x12\x04\x12\x02\x01\x05"[..], b"\x12\x04\x10\x01\x10\x05"];
    assert_eq!(read("packed", packed).unwrap().variables()[0].domain, (1..=5).into());
    assert_eq!(read("apart", apart), read("packed", packed));
}

#[test]
fn a_fault_in_the_text_has_its_line() {
    let two = [("b", 0, 1), ("x", 0, 5)];
    for (constraint, cause) in [
        ("linear { vars: 2 coeffs: 1 }", "constraint #0: there is no variable #2"),
        (
            "name: 'cap' linear { vars: 1 }",
            "constraint #0 `cap`: `vars` has 1 entries, and `coeffs` 0",
        ),
        ("linear { domain: [3, 1] }", "constraint #0: the ends of a domain must ascend"),
        ("linear { domain: 3 }", "constraint #0: a domain has two ends for each of its ranges"),
        (
            "bool_or { literals: -2 }",
            "constraint #0: variable #1 is used as a literal, but is not 0 or 1",
        ),
        ("no_overlap { intervals: 0 }", "constraint #0: constraint #0 is no interval"),
        ("int_div { exprs $1 }", "constraint #0: a division has two `exprs`"),
        (
            "table { vars: [0, 1] values: 1 }",
            "constraint #0: the last row of the table is incomplete",
        ),
        (
            "routes { tails: 0 heads: 2 literals: 0 }",
            "constraint #0: the nodes of routes count from 0, and each has an arc",
        ),
        (
            "reservoir { min_level: 1 max_level: 2 }",
            "constraint #0: a reservoir starts at 0, which its levels must allow",
        ),
        (
            "linear { vars: 1 coeffs: -9223372036854775808 }",
            "constraint #0: its numbers do not fit in 64 bits",
        ),
        ("bool_or {} bool_and {}", "a constraint has only one kind"),
        ("int_max {}", "the field `int_max` of ConstraintProto is not supported"),
        ("name: 'a' name: 'b'", "`name` is given twice"),
        ("name: 'a", "the quote is never closed"),
        (r"name: '\377'", "a name is not UTF-8"),
        ("bool_or { literals: 1.5 }", "expected an integer of up to 64 bits, found `1.5`"),
        ("bool_or { literals: 4294967296 }", "4294967296 does not fit in 32 bits"),
        ("bool_or { literals: [0 0] }", "expected `,` or `]`, found `0]`"),
        ("bool_or {", "expected a field or `}`, found the end of the file"),
    ] {
        let error = parse_model(&model(&two, &[constraint])).unwrap_err();
        assert_eq!(error.to_string(), format!("line 3: {cause}"));
    }
    for (rest, cause) in [
        ("variables { name: 'y' }", "variable #2 `y`: it has no domain"),
        (
            "objective { vars: 1 coeffs: 1 offset: inf }",
            "the objective: it has a number that is not finite",
        ),
        ("objective {} floating_point_objective {}", "the objective: there is a floating one too"),
        ("solution_hint { vars: 7 values: 1 }", "the hint: there is no variable #7"),
    ] {
        let error = parse_model(&(variables(&two) + rest)).unwrap_err();
        assert_eq!(error.to_string(), format!("line 3: {cause}"));
    }
}

#[test]
fn a_fault_in_the_binary_has_its_index() {
    for (rest, kind, cause) in [
        (
            &b"\x1a\x00\x1a\x02\x4a\x00"[..],
            ErrorKind::Unsupported,
            "constraint #1: the field 9 of ConstraintProto is not supported",
        ),
        (
            b"\x1a\x04\x1a\x02\x08\x07",
            ErrorKind::Malformed,
            "constraint #0: there is no variable #7",
        ),
        (b"\x1a\x09\x1a", ErrorKind::Malformed, "constraint #0: it is cut short, or damaged"),
        (
            b"\x12\x02\x08\x01",
            ErrorKind::Malformed,
            "variable #1: a field has another type than the specification gives it",
        ),
        (
            b"\x50\x01",
            ErrorKind::Unsupported,
            "byte 6: the field 10 of CpModelProto is not supported",
        ),
    ] {
        let error = read("fault.pb", &[b"\x12\x04\x12\x02\x00\x01", rest].concat()).unwrap_err();
        assert_eq!((error.kind(), error.cause()), (kind, cause));
        assert!(error.file().is_some_and(|file| file.ends_with("fault.pb")));
    }
}

#[test]
fn damage_is_refused_or_gives_a_network_that_can_be_checked() {
    let mut refused = 0;
    for (place, change) in (0..BINARY.len()).flat_map(|place| [1, 8, 0x80].map(|it| (place, it))) {
        let mut bytes = BINARY.to_vec();
        bytes[place] ^= change;
        match open(&bytes, Helpers::Hidden) {
            Ok((network, _)) => _ = network.check(&network.variable_ids().map(|_| 0).collect()),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > BINARY.len(), "{refused}");
}
