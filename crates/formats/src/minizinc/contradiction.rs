//! A constraint that MiniZinc itself finds false.
//!
//! It then writes no variable and no other constraint. So the item is wrapped in a predicate that
//! never holds and does not look inside, and the model is flattened again.

use std::path::Path;

use crate::flatzinc::Span;

const WARNING: &str = "model inconsistency detected";
const BEFORE: &str = "replan_never(if false then bool2int(";
const AFTER: &str = ") else ";

pub(super) fn is_reported(warnings: &str) -> bool {
    warnings.contains(WARNING)
}

/// The text of `model` with the false item wrapped, if `warnings` point at a constraint in it.
pub(super) fn wrapped(model: &Path, text: &str, warnings: &str) -> Option<String> {
    let mut places = warnings.split_once(WARNING)?.1.lines().filter_map(place);
    let (file, span) = places.next()?;
    let bytes = span.bytes(text, &Span::line_starts(text))?;
    let (before, item, after) = (&text[..bytes.start], &text[bytes.clone()], &text[bytes.end..]);
    let opening =
        before.trim_end_matches(|character: char| character.is_whitespace() || character == '(');
    let is_constraint = opening.ends_with("constraint") || opening.ends_with('"');
    // The number keeps two such calls from being taken for one.
    let number = bytes.start;
    (is_constraint && !item.starts_with(BEFORE) && Path::new(file).file_name() == model.file_name())
        .then(|| format!("{before}{BEFORE}{item}{AFTER}{number} endif){after}"))
}

pub(super) fn unwrapped(item: &str) -> &str {
    item.strip_prefix(BEFORE)
        .and_then(|rest| rest.rsplit_once(AFTER))
        .map_or(item, |(inner, _)| inner)
}

/// Reads `file:3.12-40` or `file:3.12-5.2`.
fn place(line: &str) -> Option<(&str, Span)> {
    let (file, span) = line.trim().trim_end_matches(':').rsplit_once(':')?;
    let numbers = span.split(['.', '-']).map(|number| number.parse().ok());
    Some(match numbers.collect::<Option<Vec<_>>>()?[..] {
        [line, column] => (file, Span([line, column, line, column])),
        [line, from, to] => (file, Span([line, from, line, to])),
        [first, from, last, to] => (file, Span([first, from, last, to])),
        _ => return None,
    })
}
