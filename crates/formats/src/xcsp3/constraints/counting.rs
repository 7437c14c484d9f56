//! Constraints that add or count.

use csp_core::{Comparison, Condition, Domain, Expr, Relation, Value};

use crate::error::Result;
use crate::scanner::range;
use crate::xcsp3::part::Part;
use crate::xcsp3::syntax::push_repeated;

fn weighted(terms: Vec<Expr>, weights: Part<'_>, condition: Condition) -> Result<Relation> {
    Ok(Relation::Sum { coefficients: weights.terms_exactly(terms.len())?, terms, condition })
}

pub(super) fn sum(part: Part<'_>) -> Result<Relation> {
    let (terms, condition) = (part.child("list")?.terms()?, part.condition()?);
    match part.optional("coeffs") {
        Some(coefficients) => weighted(terms, coefficients, condition),
        None => Ok(Relation::sum(terms, condition)),
    }
}

pub(super) fn count(part: Part<'_>) -> Result<Relation> {
    Ok(Relation::Count {
        terms: part.child("list")?.terms()?,
        values: part.child("values")?.terms()?,
        condition: part.condition()?,
    })
}

pub(super) fn n_values(part: Part<'_>) -> Result<Relation> {
    Ok(Relation::NValues {
        terms: part.child("list")?.terms()?,
        except: part.except()?,
        condition: part.condition()?,
    })
}

pub(super) fn cardinality(part: Part<'_>) -> Result<Relation> {
    let (values, counts) = (part.child("values")?, part.child("occurs")?);
    let mut occurs = Vec::new();
    counts.parse(|text| {
        text.repeated(|text| {
            // Unlike in other lists, a range here is one entry.
            if text.peek().is_some_and(|first| first.is_ascii_digit()) {
                return push_repeated(text.word()?, &mut occurs, |word| {
                    Ok(match range(word)? {
                        (low, high) if low == high => {
                            Condition::Compare(Comparison::Eq, low.into())
                        }
                        interval => Condition::In(Domain::from_ranges([interval])),
                    })
                });
            }
            let mut terms = Vec::new();
            part.scope.push_terms(text, &mut terms)?;
            occurs.extend(terms.into_iter().map(|term| Condition::Compare(Comparison::Eq, term)));
            Ok(())
        })
    })?;
    Ok(Relation::Cardinality {
        terms: part.child("list")?.terms()?,
        closed: values.flag("closed")?.unwrap_or(false),
        values: values.terms()?,
        occurs,
    })
}

pub(super) fn knapsack(part: Part<'_>) -> Result<Relation> {
    let terms = part.child("list")?.terms()?;
    let mut conditions = part.all("condition");
    let mut next = || conditions.next().ok_or_else(|| part.lacks("a <condition>"))?.as_condition();
    let load = match part.optional("limit") {
        Some(limit) if limit.is_tuples() => limit.as_condition()?,
        Some(limit) => Condition::Compare(Comparison::Le, limit.term()?),
        None => next()?,
    };
    Ok(Relation::All(vec![
        weighted(terms.clone(), part.child("weights")?, load)?,
        weighted(terms, part.child("profits")?, next()?)?,
    ]))
}

/// At each node, what leaves minus what enters is the node's balance.
pub(super) fn flow(part: Part<'_>) -> Result<Relation> {
    let (flows, balance) = (part.child("list")?.terms()?, part.child("balance")?.terms()?);
    let mut nodes = vec![(Vec::new(), Vec::new()); balance.len()];
    for (flow, ends) in flows.iter().zip(arcs(part.child("arcs")?, flows.len(), balance.len())?) {
        for (node, sign) in ends.into_iter().zip([1, -1]) {
            nodes[node].0.push(flow.clone());
            nodes[node].1.push(Expr::Const(sign));
        }
    }
    let conserve = |((terms, coefficients), balance)| Relation::Sum {
        terms,
        coefficients,
        condition: Condition::Compare(Comparison::Eq, balance),
    };
    let mut parts: Vec<_> = nodes.into_iter().zip(balance).map(conserve).collect();
    if let Some(weights) = part.optional("weights") {
        parts.push(weighted(flows, weights, part.condition()?)?);
    }
    Ok(Relation::All(parts))
}

/// The two ends of each arc, as places in `<balance>`. The format does not say where the numbering
/// of nodes starts, so the arcs must show it: they name node 0, or both the first and the last.
fn arcs(part: Part<'_>, count: usize, nodes: usize) -> Result<Vec<[usize; 2]>> {
    let rows = part.integer_rows()?;
    part.check_length(rows.len(), count)?;
    let named: Domain = rows.iter().flatten().copied().collect();
    let Some((first, last)) = named.bounds() else { return Ok(Vec::new()) };
    let span = last.abs_diff(first).saturating_add(1);
    if span > nodes as u64 || (span < nodes as u64 && first != 0) {
        let cause = format!("<arcs> names nodes {first} to {last}, but <balance> has {nodes}");
        return Err(part.malformed(cause));
    }
    let ends = |row: &Vec<Value>| match row[..] {
        [from, to] => Ok([from, to].map(|node| node.abs_diff(first) as usize)),
        _ => Err(part.malformed("an arc needs two nodes")),
    };
    rows.iter().map(ends).collect()
}
