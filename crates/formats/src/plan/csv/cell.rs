//! One cell, as spreadsheets write and read it.

use std::borrow::Cow;

use csp_core::{Labels, Value, Variable};

use crate::error::{Error, Result, quoted};
use crate::names;

/// A spreadsheet takes a cell that begins with one of these for a formula.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// `text` so that it stays text: without control characters, and with an apostrophe if need be.
pub(super) fn guarded(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(FORMULA_STARTS) && text.parse::<Value>().is_err();
    if !is_formula && !text.contains(char::is_control) {
        return text.into();
    }
    let guard = if is_formula { "'" } else { "" };
    [guard, &text.replace(char::is_control, "\u{fffd}")].concat().into()
}

pub(super) fn unguarded(text: &str) -> &str {
    let needs_guard = |rest: &&str| rest.starts_with(FORMULA_STARTS) || number(rest).is_some();
    text.strip_prefix('\'').filter(needs_guard).unwrap_or(text)
}

/// The digits before a decimal point or comma, with their sign, and those after it.
fn parts(text: &str) -> (Cow<'_, str>, &str) {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    (whole.strip_prefix('−').map_or(whole.into(), |digits| format!("-{digits}").into()), fraction)
}

/// An integer, also as `3.0` or `3,0`; but not `3.000`, which may be three thousand.
pub(super) fn number(text: &str) -> Option<Value> {
    let (whole, fraction) = parts(text);
    let value: Value = whole.parse().ok()?;
    let may_be_thousands = fraction.len() == 3 && (1..1000).contains(&value.unsigned_abs());
    (fraction.bytes().all(|digit| digit == b'0') && !may_be_thousands).then_some(value)
}

/// Whether `text` is a number of any kind, whole or not.
pub(super) fn is_number(text: &str) -> bool {
    parts(text).0.parse::<Value>().is_ok() || truth(text).is_some()
}

fn truth(text: &str) -> Option<Value> {
    (0..).zip(["false", "true"]).find(|(_, word)| word.eq_ignore_ascii_case(text)).map(|it| it.0)
}

/// The value that is called `text`, in whatever case if only one is.
pub(super) fn member(labels: &Labels, text: &str) -> Option<Value> {
    let mut alike = labels.names().iter().filter(|name| name.eq_ignore_ascii_case(text));
    names::member(labels, text)
        .or_else(|| labels.value(alike.next().filter(|_| alike.next().is_none())?))
}

/// The value that `text` gives to `variable`.
pub(super) fn value(text: &str, variable: &Variable) -> Result<Value> {
    let labelled = variable.labels.as_ref().and_then(|labels| member(labels, text));
    labelled.or_else(|| number(text)).or_else(|| truth(text)).ok_or_else(|| {
        let (name, shown) = (quoted(&variable.name), quoted(text));
        if let Some(example) = variable.labels.as_ref().and_then(|labels| labels.names().first()) {
            let example = quoted(example);
            return Error::malformed(format!("{name} must be a name like {example}, not {shown}"));
        }
        let digits = text.bytes().rev().take_while(u8::is_ascii_digit).count();
        let has_digits_first =
            text.trim_start_matches(['-', '−']).starts_with(|c: char| c.is_ascii_digit());
        let advice = match digits {
            _ if has_digits_first && text.contains(['e', 'E']) => {
                ", which may have lost digits: format the cell as a plain number"
            }
            3 if has_digits_first => {
                ", which may have a thousands separator or decimals: write it without either"
            }
            _ => "",
        };
        Error::malformed(format!("{name} must be an integer, not {shown}{advice}"))
    })
}
