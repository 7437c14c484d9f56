//! What each kind of constraint requires.

use std::collections::BTreeMap;
use std::sync::Arc;

use csp_core::{
    Automaton, Expr, Indexed, Network, Op, Polarity, Rank, Relation, Table, Transition, Value,
};

use super::circuits::Graph;
use super::proto::{self, Constraint, Expression, Function, Kind, Model, Reference};
use super::sums::{Sum, Terms, all, any, as_choice, enforced, negated, truth};
use super::validity::domain;
use super::{intervals, reservoirs};
use crate::error::Result;
use crate::formulas::{equal_to, equality};
use crate::limits::Room;
use crate::range::Range;

/// The relation for `constraint`. Variables that only it has are introduced into `network`.
pub(super) fn relation(
    constraint: &Constraint,
    (model, terms): (&Model, Terms<'_>),
    network: &mut Network,
    room: &Room,
) -> Result<Relation> {
    let conditions = terms.literals(&constraint.enforcement);
    let relation =
        match &constraint.kind {
            Kind::Nothing => truth(true).into(),
            Kind::Or(it) => {
                let escapes = conditions.into_iter().map(negated);
                return Ok(any(escapes.chain(terms.literals(&it.literals)).collect()).into());
            }
            Kind::And(it) => all(terms.literals(&it.literals)).into(),
            Kind::Xor(it) => Op::Xor.of(terms.literals(&it.literals)).into(),
            Kind::AtMostOne(it) => {
                Sum::of(terms.literals(&it.literals))?.within(&(Value::MIN..=1).into())?
            }
            Kind::ExactlyOne(it) => exactly_one(terms.literals(&it.literals))?,
            Kind::Linear(it) => linear(it, terms, network)?,
            Kind::Quotient(it) | Kind::Remainder(it) | Kind::Product(it) | Kind::Maximum(it) => {
                match (function(&constraint.kind, (model, terms))?, terms.number(&it.target)?) {
                    (Some(value), target) if conditions.is_empty() => equality(value, target),
                    (Some(value), target) => target.equals(value).into(),
                    (None, _) => truth(false).into(),
                }
            }
            Kind::AllDifferent(it) => Relation::all_different(terms.numbers(&it.exprs)?),
            Kind::Element(it) => Relation::Element {
                list: Indexed { terms: terms.numbers(&it.exprs)?, start: 0 },
                index: terms.number(&it.linear_index)?,
                rank: Rank::Any,
                condition: equal_to(terms.number(&it.linear_target)?),
            },
            Kind::Table(it) => table(it, terms)?,
            Kind::Automaton(it) => automaton(it, terms)?,
            Kind::Inverse(it) => {
                let list = |vars: &[Reference]| {
                    let numbers =
                        vars.iter().map(|&reference| terms.number(&Expression::of(reference)));
                    numbers.collect::<Result<_>>().map(|terms| Indexed { terms, start: 0 })
                };
                Relation::Channel { from: list(&it.f_direct)?, to: list(&it.f_inverse)? }
            }
            Kind::Circuit(it) => Graph::new(&it.tails, &it.heads, terms.literals(&it.literals))
                .circuit(network, room)?,
            Kind::Routes(it) => Graph::new(&it.tails, &it.heads, terms.literals(&it.literals))
                .routes(network, room)?,
            Kind::Interval(it) => intervals::interval(it, terms)?,
            Kind::NoOverlap(it) => {
                intervals::no_overlap(&[&it.intervals], (model, terms), network, room)?
            }
            Kind::Rectangles(it) => intervals::no_overlap(
                &[&it.x_intervals, &it.y_intervals],
                (model, terms),
                network,
                room,
            )?,
            Kind::Cumulative(it) => intervals::cumulative(it, (model, terms), network, room)?,
            Kind::Reservoir(it) => reservoirs::reservoir(it, terms, room)?,
        };
    Ok(enforced(conditions, relation))
}

/// What the target of a constraint of this kind equals, if it has one. Nothing has no maximum.
pub(super) fn function(kind: &Kind, (model, terms): (&Model, Terms<'_>)) -> Result<Option<Expr>> {
    let (op, Function { exprs, .. }) = match kind {
        Kind::Quotient(it) => (Op::Div, &**it),
        Kind::Remainder(it) => (Op::Mod, &**it),
        Kind::Product(it) => (Op::Mul, &**it),
        Kind::Maximum(it) if !it.exprs.is_empty() => (Op::Max, &**it),
        _ => return Ok(None),
    };
    let literals = exprs.iter().map(|it| model.as_literal(it)).collect::<Option<Vec<_>>>();
    match (op, literals) {
        (Op::Max, Some(literals)) => return Ok(Some(any(terms.literals(&literals)))),
        (Op::Mul, Some(literals)) => return Ok(Some(all(terms.literals(&literals)))),
        _ => {}
    }
    if let (Op::Max, [a, b]) = (op, &exprs[..]) {
        let both = terms.linear(a)?.plus(terms.linear(b)?, 1);
        // That is how an absolute value is written.
        if both.is_ok_and(|it| it.terms.is_empty() && it.constant == 0) {
            return Ok(Some(Op::Dist.of(terms.linear(a)?.halves())));
        }
    }
    let mut operands = terms.numbers(exprs)?;
    Ok(if operands.len() == 1 { operands.pop() } else { Some(op.of(operands)) })
}

/// Models often write an inequality as a range, with a large number for the end that it lacks.
fn linear(stated: &proto::Linear, terms: Terms<'_>, network: &Network) -> Result<Relation> {
    let (sum, values) = (terms.sum(&stated.vars, &stated.coeffs)?, domain(&stated.domain));
    let &[(low, high)] = values.ranges() else { return sum.within(&values) };
    let number = |number: Value| Range::new(number.into(), number.into());
    let parts =
        sum.terms.iter().map(|(term, weight)| Range::of(term, network).times(number(*weight)));
    let range = parts.fold(number(sum.constant), Range::plus);
    let (has_floor, has_ceiling) = (range.low < low.into(), range.high > high.into());
    sum.within(&match (has_floor, has_ceiling) {
        _ if low == high || !range.is_finite() => values,
        (false, true) => (Value::MIN..=high).into(),
        (true, false) => (low..=Value::MAX).into(),
        _ => values,
    })
}

fn exactly_one(literals: Vec<Expr>) -> Result<Relation> {
    // A variable has at most one of several values anyway.
    if let Some(mut choices) = literals.iter().map(as_choice).collect::<Option<Vec<_>>>() {
        choices.sort_unstable();
        let is_one_variable = choices.is_sorted_by(|a, b| a.0 == b.0 && a.1 < b.1);
        if let Some(&(x, _)) = choices.first().filter(|_| is_one_variable) {
            let values = choices.into_iter().map(|(_, value)| Expr::from(value));
            return Ok(Op::In.of([x.into()].into_iter().chain(values)).into());
        }
    }
    Sum::of(literals)?.within(&[1].into())
}

fn table(table: &proto::Table, terms: Terms<'_>) -> Result<Relation> {
    if table.exprs.is_empty() {
        return Ok(truth(true).into());
    }
    let (arity, cells) = (table.exprs.len(), table.values.iter().copied().map(Some).collect());
    let polarity = if table.negated { Polarity::Conflicts } else { Polarity::Supports };
    let (terms, table) = (terms.numbers(&table.exprs)?, Arc::new(Table { arity, cells, polarity }));
    Ok(Relation::Extension { terms, table })
}

fn automaton(stated: &proto::Automaton, terms: Terms<'_>) -> Result<Relation> {
    let mut numbers = BTreeMap::new();
    let mut number = |state: i64| {
        let next = numbers.len();
        *numbers.entry(state).or_insert(next)
    };
    let start = number(stated.starting_state);
    let moves = stated.transition_tail.iter().zip(&stated.transition_head);
    let transitions = moves
        .zip(&stated.transition_label)
        .map(|((&from, &to), &value)| Transition { from: number(from), value, to: number(to) })
        .collect();
    let accepting = stated.final_states.iter().map(|&state| number(state)).collect();
    let automaton = Arc::new(Automaton { states: numbers.len(), start, accepting, transitions });
    Ok(Relation::Regular { terms: terms.numbers(&stated.exprs)?, automaton })
}
