//! What people type: constraints such as `x[3] != 2`, lists of variables, and sets of values.

mod cursor;
mod decimals;
pub(crate) mod each;
mod formula;
mod functions;
mod measures;
mod slices;
mod tree;

use std::num::NonZeroU64;

use csp_core::{
    Comparison, Constraint, Domain, Expr, Objective, Op, Relation, Sense, Value, VarId, Variable,
};

use crate::error::{Error, Result, quoted};
use crate::excerpt::{FORMULA_SHOWN, push_shortened};
use crate::names::{Scope, check_unambiguous, member};
use crate::symbols;
use cursor::Cursor;
pub use decimals::align as align_scales;
pub(crate) use formula::Dialect;
use formula::Parser;
pub use measures::Measures;

/// There is none if the text is sound but needs measures that the `dialect` lacks.
pub(crate) fn constraint(
    text: &str,
    id: &str,
    scope: Scope<'_>,
    dialect: Dialect<'_>,
) -> Result<Option<Constraint>> {
    let Some(tree) = Parser::new(text, scope, dialect).whole()? else { return Ok(None) };
    let relation = relation(tree.expr);
    symbols::check_relation(&relation, scope.network)?;
    let mut shown = String::new();
    push_shortened(&mut shown, text, FORMULA_SHOWN);
    Ok(Some(Constraint::new(id.to_owned(), None, shown, relation)))
}

/// Likewise.
pub(crate) fn goal(
    text: &str,
    scope: Scope<'_>,
    dialect: Dialect<'_>,
) -> Result<Option<Objective>> {
    Ok(Parser::new(text, scope, dialect).whole()?.map(|tree| {
        let mut goal = Objective::new(Sense::Minimize, tree.expr);
        goal.scale = NonZeroU64::new(tree.scale.unsigned_abs()).expect("a scale is positive");
        goal
    }))
}

/// The parts of `text` between its commas, of which those in brackets and quotes are none.
#[doc(hidden)]
pub fn split_list(text: &str) -> Vec<&str> {
    let (mut depth, mut quote) = (0, None);
    let is_a_break = |character| {
        match character {
            _ if quote.is_some() => quote = quote.filter(|&it| it != character),
            '\'' | '"' | '`' => quote = Some(character),
            '[' => depth += 1,
            ']' => depth -= 1,
            _ => return character == ',' && depth == 0,
        }
        false
    };
    text.split(is_a_break).map(str::trim).collect()
}

/// Names the globals among what must hold, because they propagate better than their formulas.
fn relation(expr: Expr) -> Relation {
    match expr {
        Expr::Apply(Op::And, parts) => Relation::All(parts.into_iter().map(relation).collect()),
        Expr::Apply(Op::Compare(Comparison::Ne), terms) if terms.len() > 2 => {
            Relation::all_different(terms)
        }
        expr => expr.into(),
    }
}

pub(crate) fn selection(text: &str, scope: Scope<'_>) -> Result<Vec<VarId>> {
    let (mut cursor, mut selected) = (Cursor::new(text), Vec::new());
    let mut is_selected = ahash::AHashSet::new();
    loop {
        let start = cursor.position();
        let reference =
            cursor.selector(scope.names)?.ok_or_else(|| cursor.expected("a variable"))?;
        let variables = scope.variables(&reference).map_err(|error| cursor.place(start, error))?;
        selected.extend(variables.into_iter().filter(|&x| is_selected.insert(x)));
        cursor.eat(",");
        if cursor.at_end() {
            selected.sort_unstable();
            return Ok(selected);
        }
    }
}

pub(crate) fn domain(text: &str, variable: Option<&Variable>) -> Result<Domain> {
    let value = |cursor: &mut Cursor<'_>| {
        let Some((variable, labels)) = variable.and_then(|it| Some((it, it.labels.as_ref()?)))
        else {
            return cursor.integer();
        };
        let start = cursor.position();
        let value = match cursor.quoted()? {
            Some(name) => member_of(variable, name),
            None => cursor.member(labels).map(Ok).unwrap_or_else(|| {
                let number = cursor.integer()?;
                check_unambiguous(number, labels).map(|()| number)
            }),
        };
        value.map_err(|error| cursor.place(start, error))
    };
    let (mut cursor, mut ranges) = (Cursor::new(text), Vec::new());
    let is_braced = cursor.eat("{");
    while !if is_braced { cursor.eat("}") } else { cursor.at_end() } {
        let start = cursor.position();
        let low = value(&mut cursor)?;
        let high = if cursor.eat("..") { value(&mut cursor)? } else { low };
        if low > high {
            return Err(cursor.place(start, backwards()));
        }
        ranges.push((low, high));
        cursor.eat(",");
    }
    if cursor.at_end() { Ok(Domain::from_ranges(ranges)) } else { Err(cursor.expected("the end")) }
}

/// The value of `variable` that is called `name`.
fn member_of(variable: &Variable, name: &str) -> Result<Value> {
    variable.labels.as_ref().and_then(|labels| member(labels, name)).ok_or_else(|| {
        let (found, name) = (quoted(name), quoted(&variable.name));
        Error::malformed(format!("{found} is not among the values of {name}"))
    })
}

fn backwards() -> Error {
    Error::malformed("the range runs backwards")
}
