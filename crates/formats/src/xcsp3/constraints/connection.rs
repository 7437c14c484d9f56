//! Constraints that connect indices and values.

use csp_core::{Comparison, Condition, Expr, Extreme, Rank, Relation};

use crate::error::Result;
use crate::xcsp3::part::Part;

fn rank(part: Part<'_>) -> Result<Rank> {
    let ranks = [("any", Rank::Any), ("first", Rank::First), ("last", Rank::Last)];
    Ok(part.choice("rank", &ranks)?.unwrap_or(Rank::Any))
}

/// `<minimum>` or `<maximum>`, which in older files may also name the `<index>` of the value.
pub(super) fn extremum(part: Part<'_>, extreme: Extreme) -> Result<Relation> {
    let list = part.child("list")?.indexed()?;
    let Some(index) = part.optional("index") else {
        return Ok(Relation::Extremum { extreme, terms: list.terms, condition: part.condition()? });
    };
    let mut parts = Vec::new();
    if let Some(condition) = part.optional("condition") {
        let (terms, condition) = (list.terms.clone(), condition.as_condition()?);
        parts.push(Relation::Extremum { extreme, terms, condition });
    }
    let condition = Condition::Compare(Comparison::Eq, index.term()?);
    parts.push(Relation::ExtremumArg { extreme, list, rank: rank(index)?, condition });
    Ok(Relation::All(parts))
}

pub(super) fn extremum_arg(part: Part<'_>, extreme: Extreme) -> Result<Relation> {
    let list = part.child("list")?.indexed()?;
    Ok(Relation::ExtremumArg { extreme, list, rank: rank(part)?, condition: part.condition()? })
}

pub(super) fn element(part: Part<'_>) -> Result<Relation> {
    let condition = match part.optional("value") {
        Some(value) => Condition::Compare(Comparison::Eq, value.term()?),
        None => part.condition()?,
    };
    if let Some(matrix) = part.optional("matrix") {
        let start = [matrix.number("startRowIndex")?, matrix.number("startColIndex")?];
        let index = part.child("index")?;
        let pair = <[Expr; 2]>::try_from(index.terms()?);
        return Ok(Relation::ElementMatrix {
            rows: matrix.rows()?,
            start: start.map(|start| start.unwrap_or(0)),
            index: pair.map_err(|_| index.malformed("<index> needs a row and a column"))?,
            condition,
        });
    }
    let list = part.child("list")?.indexed()?;
    match (part.optional("index"), condition) {
        (Some(index), condition) => {
            Ok(Relation::Element { list, index: index.term()?, rank: rank(index)?, condition })
        }
        (None, Condition::Compare(Comparison::Eq, value)) => {
            Ok(Relation::count(list.terms, value, Condition::Compare(Comparison::Ge, 1.into())))
        }
        (None, _) => Err(part.lacks("<index>")),
    }
}

pub(super) fn channel(part: Part<'_>) -> Result<Relation> {
    let from = part.list()?.indexed()?;
    if let Some(value) = part.optional("value") {
        return Ok(Relation::ChannelValue { flags: from, index: value.term()? });
    }
    let to = part.all("list").nth(1).map_or_else(|| Ok(from.clone()), Part::indexed)?;
    if from.terms.len() > to.terms.len() {
        return Err(part.malformed("the first <list> of <channel> is longer than the second"));
    }
    Ok(Relation::Channel { from, to })
}

pub(super) fn circuit(part: Part<'_>) -> Result<Relation> {
    let list = part.list()?;
    let mut successors = list.indexed()?;
    // PyCSP3 puts the attribute on the constraint itself.
    if list.element.attribute("startIndex").is_none() {
        successors.start = part.number("startIndex")?.unwrap_or(0);
    }
    Ok(Relation::Circuit { successors, size: part.optional("size").map(Part::term).transpose()? })
}
