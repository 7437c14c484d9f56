//! The `v` lines of a solver's log, as the XCSP3 and SAT competitions have them.

use std::borrow::Cow;

use super::PlanFile;
use crate::error::Result;
use crate::names::Scope;
use crate::scanner::integer;
use crate::{dimacs, xcsp3};

/// Solvers colour their logs even when they write to a file.
pub(super) fn without_colours(text: &str) -> Cow<'_, str> {
    const START: &str = "\x1b[";
    let Some((plain, rest)) = text.split_once(START) else { return text.into() };
    let parts = rest.split(START).flat_map(|part| {
        let after_code = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        after_code.strip_prefix('m').map_or([START, part], |shown| ["", shown])
    });
    std::iter::once(plain).chain(parts).collect()
}

/// The last solution in `log`; `None` if it has no `v` line.
pub(super) fn parse(log: &str, scope: Scope<'_>) -> Option<Result<PlanFile>> {
    let content = |line| str::strip_prefix(line, 'v').filter(|rest| rest.starts_with([' ', '\t']));
    // The other lines stay as empty ones, so that faults keep their line numbers.
    let lines: Vec<_> = log.lines().map(|line| content(line).unwrap_or("")).collect();
    let first = lines.iter().find(|line| !line.is_empty())?.split_whitespace().next();
    Some(if first.is_some_and(|word| integer(word).is_ok()) {
        literals(&lines, scope)
    } else {
        xcsp3::parse_instantiations(&lines.join("\n"), scope)
    })
}

/// Signed numbers of variables. A 0 ends a solution.
fn literals(lines: &[&str], scope: Scope<'_>) -> Result<PlanFile> {
    let (mut file, mut is_ended) = (PlanFile::default(), false);
    for (text, line) in lines.iter().zip(1..) {
        for word in text.split_whitespace() {
            let literal = integer(word).map_err(|error| error.at(line))?;
            if std::mem::replace(&mut is_ended, literal == 0) {
                file = PlanFile::default();
            }
            let name = format!("{}[{}]", dimacs::TRUTHS, literal.unsigned_abs());
            match scope.variable(&name) {
                _ if is_ended => {}
                Some(x) => file
                    .set(x, (literal > 0).into(), scope.network)
                    .map_err(|error| error.at(line))?,
                None => file.unknown.push(name),
            }
        }
    }
    Ok(file)
}
