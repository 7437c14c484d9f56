//! Bounds for the integers that are declared without: first those that the constraints imply, and
//! then as wide ones as exact arithmetic has room for.

use std::collections::BTreeMap;

use csp_core::{
    BinLoads, Comparison, Condition, ConstraintId, Domain, Expr, Extreme, Network, Op, Relation,
    Value, VarId,
};

use crate::range::{INFINITY, Range};

/// How far a variable may range, widest first, if no bound follows from the constraints.
pub(super) const REACHES: [i128; 6] = [1 << 50, 1 << 40, 1 << 30, 1 << 20, 1 << 14, 1 << 8];
/// How often the constraints are read for bounds, at most.
const ROUNDS: usize = 30;

pub(super) fn everything() -> Domain {
    Range::ALL.restrict(&Domain::default().complement())
}

/// Whether a domain that ends here has no bound.
pub(crate) fn is_infinite(end: Value) -> bool {
    i128::from(end).abs() >= INFINITY
}

pub(super) fn unbounded(network: &Network) -> Vec<VarId> {
    let lacks_bound = |&id: &VarId| {
        network[id]
            .domain
            .bounds()
            .is_some_and(|(low, high)| -INFINITY == low.into() || INFINITY == high.into())
    };
    network.variable_ids().filter(lacks_bound).collect()
}

/// Gives the unbounded variables the bounds that the constraints imply.
pub(super) fn infer(network: &mut Network) {
    let open = unbounded(network);
    if open.is_empty() {
        return;
    }
    let mut facts = Vec::new();
    for relation in network.constraints().iter().map(|constraint| &constraint.relation) {
        if relation.scope().iter().any(|id| open.binary_search(id).is_ok()) {
            implied(relation, &mut facts);
        }
    }
    for _ in 0..ROUNDS {
        let mut has_news = false;
        let mut bound = |network: &mut Network, id, range: Range| {
            let old = Range::of_variable(id, network);
            if (old.low == -INFINITY && range.low > old.low)
                || (old.high == INFINITY && range.high < old.high)
            {
                network.set_domain(id, range.restrict(&network[id].domain));
                has_news = true;
            }
        };
        facts.iter().for_each(|(expr, range)| narrow(expr, *range, network, &mut bound));
        if !has_news {
            return;
        }
        facts.reverse();
    }
}

/// The domains that `constraints` leave to the variables which `is_asked`, where those are narrower
/// and not empty, each with the constraints that narrowed it. The network ends as it was.
pub(super) fn implications(
    network: &mut Network,
    constraints: &[ConstraintId],
    is_asked: &dyn Fn(VarId) -> bool,
) -> BTreeMap<VarId, (Domain, Vec<ConstraintId>)> {
    let (mut facts, mut owners) = (Vec::new(), Vec::new());
    for &id in constraints {
        implied(&network[id].relation, &mut facts);
        owners.resize(facts.len(), id);
    }
    let mut facts: Vec<_> = facts.into_iter().zip(owners).collect();
    let mut narrowed = BTreeMap::<VarId, (Domain, Vec<ConstraintId>)>::new();
    for _ in 0..ROUNDS {
        let mut has_news = false;
        for ((expr, range), owner) in &facts {
            narrow(expr, *range, network, &mut |network, id, range| {
                let domain = range.restrict(&network[id].domain);
                if is_asked(id) && !domain.is_empty() && domain != network[id].domain {
                    let old = network.set_domain(id, domain);
                    let owners = &mut narrowed.entry(id).or_insert((old, Vec::new())).1;
                    owners.extend((!owners.contains(owner)).then_some(*owner));
                    has_news = true;
                }
            });
        }
        if !has_news {
            break;
        }
        facts.reverse();
    }
    narrowed
        .iter_mut()
        .for_each(|(&id, (domain, _))| *domain = network.set_domain(id, domain.clone()));
    narrowed
}

/// Appends expressions, each with a range that `relation` keeps it in.
fn implied(relation: &Relation, facts: &mut Vec<(Expr, Range)>) {
    let counting = |most: usize| Range::new(0, most as i128);
    let indexing = |start: Value, length: usize| {
        counting(length).plus(Range::new(i128::from(start), i128::from(start) - 1))
    };
    let mut meets = |expr: Expr, condition: &Condition| facts.extend(meeting(expr, condition));
    match relation {
        Relation::All(parts) => parts.iter().for_each(|part| implied(part, facts)),
        Relation::Intension(Expr::Apply(Op::Compare(order), sides)) if sides.len() == 2 => {
            meets(sides[0].clone(), &Condition::Compare(*order, sides[1].clone()));
        }
        Relation::Sum { terms, coefficients, condition } => {
            meets(
                Op::Add
                    .of(coefficients.iter().zip(terms).map(|(factor, term)| factor.clone() * term)),
                condition,
            );
        }
        Relation::Extremum { extreme, terms, condition } => {
            meets(
                if *extreme == Extreme::Minimum { Op::Min } else { Op::Max }.of(terms),
                condition,
            );
        }
        Relation::Element {
            list,
            index,
            condition: Condition::Compare(Comparison::Eq, result),
            ..
        } if !list.terms.is_empty() => {
            meets(Op::Min.of(&list.terms), &Condition::Compare(Comparison::Le, result.clone()));
            meets(Op::Max.of(&list.terms), &Condition::Compare(Comparison::Ge, result.clone()));
            facts.push((index.clone(), indexing(list.start, list.terms.len())));
        }
        Relation::Extension { terms, table } => {
            for (column, term) in terms.iter().enumerate() {
                meets(
                    term.clone(),
                    &Condition::In(table.rows().filter_map(|row| row[column]).collect()),
                );
            }
        }
        Relation::NValues { terms, condition, .. } => {
            operands([condition], counting(terms.len()), facts)
        }
        Relation::Cardinality { terms, occurs, .. } => {
            operands(occurs, counting(terms.len()), facts)
        }
        Relation::BinPacking { sizes, loads: BinLoads::Each { conditions, .. }, .. } => {
            let total: i128 = sizes.iter().map(|&size| i128::from(size).abs()).sum();
            operands(conditions, Range::new(-total, total), facts);
        }
        Relation::Circuit { successors: list, .. } => {
            facts.extend(
                list.terms
                    .iter()
                    .map(|next| (next.clone(), indexing(list.start, list.terms.len()))),
            );
        }
        _ => {}
    }
}

/// Keeps within `range` what any of `conditions` equates to.
fn operands<'a>(
    conditions: impl IntoIterator<Item = &'a Condition>,
    range: Range,
    facts: &mut Vec<(Expr, Range)>,
) {
    for condition in conditions {
        if let Condition::Compare(Comparison::Eq, operand) = condition {
            facts.push((operand.clone(), range));
        }
    }
}

fn meeting(expr: Expr, condition: &Condition) -> Option<(Expr, Range)> {
    let (order, operand) = match condition {
        Condition::Compare(order, operand) => (order, operand),
        Condition::In(set) => {
            return set.bounds().map(|(low, high)| (expr, Range::new(low.into(), high.into())));
        }
        Condition::NotIn(_) => return None,
    };
    let range = match order {
        Comparison::Eq => Range::new(0, 0),
        Comparison::Le | Comparison::Lt => {
            Range::new(-INFINITY, -i128::from(*order == Comparison::Lt))
        }
        Comparison::Ge | Comparison::Gt => Range::new((*order == Comparison::Gt).into(), INFINITY),
        Comparison::Ne => return None,
    };
    Some((expr + -operand.clone(), range))
}

/// Tells `bound` of a range for variables of `expr`, which lies in `range`.
fn narrow(
    expr: &Expr,
    range: Range,
    network: &mut Network,
    bound: &mut dyn FnMut(&mut Network, VarId, Range),
) {
    let (op, operands) = match expr {
        Expr::Apply(op, operands) if range != Range::ALL => (*op, &operands[..]),
        &Expr::Var(id) => return bound(network, id, range),
        _ => return,
    };
    let range = match (op, operands) {
        (Op::Neg, _) => range.negated(),
        (Op::Abs, _) => Range::new(-range.high, range.high),
        (Op::Max, _) => Range::new(-INFINITY, range.high),
        (Op::Min, _) => Range::new(range.low, INFINITY),
        (Op::Mul, [Expr::Const(factor), other] | [other, Expr::Const(factor)]) if *factor != 0 => {
            return narrow(other, range.over((*factor).into()), network, bound);
        }
        (Op::Add, _) => {
            // What the operands after each one add up to; those before it are added on the way.
            let mut after = vec![Range::new(0, 0); operands.len() + 1];
            for (place, operand) in operands.iter().enumerate().rev() {
                after[place] = after[place + 1].plus(Range::of(operand, network));
            }
            let mut before = Range::new(0, 0);
            for (operand, &after) in operands.iter().zip(&after[1..]) {
                narrow(operand, range.plus(before.plus(after).negated()), network, bound);
                before = before.plus(Range::of(operand, network));
            }
            return;
        }
        _ => return,
    };
    operands.iter().for_each(|operand| narrow(operand, range, network, bound));
}

/// Ends the domains that are still unbounded, as far out as leaves every expression exact.
pub(super) fn assume(network: &mut Network) {
    let open: Vec<_> = unbounded(network)
        .into_iter()
        .map(|id| (id, network[id].domain.clone(), Range::of_variable(id, network)))
        .collect();
    for reach in REACHES.into_iter().filter(|_| !open.is_empty()) {
        for (id, domain, Range { low, high }) in &open {
            let ends = Range::new((*high).min(0) - reach, (*low).max(0) + reach);
            let ends = Range::new(
                if *low == -INFINITY { ends.low } else { *low },
                if *high == INFINITY { ends.high } else { *high },
            );
            network.assume_domain(*id, ends.restrict(domain));
        }
        if is_exact(network, &|id| network[id].is_unbounded) {
            return;
        }
    }
}

/// Whether all that is computed from the variables whose domain `is_assumed` stays well within the
/// range of values.
pub(super) fn is_exact(network: &Network, is_assumed: &dyn Fn(VarId) -> bool) -> bool {
    let mut fits = network.objectives().iter().all(|it| has_room(&it.expr, network, is_assumed));
    for constraint in network.constraints() {
        constraint.relation.for_each_term(&mut |term| fits &= has_room(term, network, is_assumed));
    }
    fits
}

fn has_room(expr: &Expr, network: &Network, is_assumed: &dyn Fn(VarId) -> bool) -> bool {
    let Expr::Apply(_, operands) = expr else { return true };
    let mut is_concerned = false;
    expr.for_each_variable(&mut |id| is_concerned |= is_assumed(id));
    !is_concerned
        || (Range::of(expr, network).times(Range::new(1, 2)).is_finite()
            && operands.iter().all(|operand| has_room(operand, network, is_assumed)))
}
