//! Constraints that share out time, space or bins.

use csp_core::{BinLoads, Comparison, Condition, Expr, Relation, Span, Task};

use crate::error::{Error, Result};
use crate::xcsp3::part::Part;

fn zip_spans(origins: Vec<Expr>, lengths: Vec<Expr>) -> Vec<Span> {
    origins.into_iter().zip(lengths).map(|(origin, length)| Span { origin, length }).collect()
}

fn spans(origins: Part<'_>, lengths: Part<'_>) -> Result<Vec<Span>> {
    let origins = origins.terms()?;
    let lengths = lengths.terms_exactly(origins.len())?;
    Ok(zip_spans(origins, lengths))
}

pub(super) fn no_overlap(part: Part<'_>) -> Result<Relation> {
    let (origins, lengths) = (part.child("origins")?, part.child("lengths")?);
    let boxes = if origins.is_tuples() || lengths.is_tuples() {
        let (corners, sizes) = (origins.rows()?, lengths.rows()?);
        lengths.check_length(sizes.len(), corners.len())?;
        if corners.first().map(Vec::len) != sizes.first().map(Vec::len) {
            return Err(lengths.malformed("<origins> and <lengths> differ in their dimensions"));
        }
        corners.into_iter().zip(sizes).map(|(corner, size)| zip_spans(corner, size)).collect()
    } else {
        spans(origins, lengths)?.into_iter().map(|span| vec![span]).collect()
    };
    Ok(Relation::NoOverlap { boxes, zero_ignored: part.flag("zeroIgnored")?.unwrap_or(true) })
}

pub(super) fn cumulative(part: Part<'_>) -> Result<Relation> {
    if let Some(machines) = part.optional("machines") {
        return Err(machines.element.unsupported_in(part.element));
    }
    let spans = spans(part.child("origins")?, part.child("lengths")?)?;
    let heights = part.child("heights")?.terms_exactly(spans.len())?;
    let capacity = match part.condition()? {
        Condition::Compare(Comparison::Le, limit) => limit,
        Condition::Compare(Comparison::Lt, Expr::Const(limit @ 1..)) => Expr::Const(limit - 1),
        Condition::Compare(Comparison::Lt, limit) => limit - 1,
        _ => return Err(Error::unsupported("a <cumulative> condition other than `le` or `lt`")),
    };
    let ends = part.optional("ends").map(|ends| ends.terms_exactly(spans.len())).transpose()?;
    let links = spans.iter().zip(ends.unwrap_or_default());
    let mut parts: Vec<Relation> =
        links.map(|(span, end)| (span.origin.clone() + &span.length).equals(end).into()).collect();

    let tasks = spans.into_iter().zip(heights).map(|(span, height)| Task { span, height });
    let resource = Relation::Cumulative { tasks: tasks.collect(), capacity };
    if parts.is_empty() {
        return Ok(resource);
    }
    parts.push(resource);
    Ok(Relation::All(parts))
}

pub(super) fn bin_packing(part: Part<'_>) -> Result<Relation> {
    let each = |bins: Part<'_>, conditions| {
        bins.number("startIndex")
            .map(|start| BinLoads::Each { start: start.unwrap_or(0), conditions })
    };
    let compared = |bins: Part<'_>, order| {
        each(bins, bins.terms()?.into_iter().map(|term| Condition::Compare(order, term)).collect())
    };
    let loads = if let Some(limits) = part.optional("limits") {
        compared(limits, Comparison::Le)?
    } else if let Some(loads) = part.optional("loads") {
        compared(loads, Comparison::Eq)?
    } else if let Some(bins) = part.optional("conditions") {
        each(bins, bins.parse(|text| text.repeated(|text| part.scope.condition(text)))?)?
    } else {
        BinLoads::Used(part.condition()?)
    };
    let (bins, sizes) = (part.child("list")?.terms()?, part.child("sizes")?.integers()?);
    Ok(Relation::BinPacking { bins, sizes, loads })
}
