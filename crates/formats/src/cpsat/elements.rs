//! An `element` that a model spells out over the values of its index, as it does beside a circuit.

use ahash::AHashMap;
use csp_core::{Comparison, Condition, Expr, Indexed, Network, Op, Rank, Relation, Value, VarId};

use super::sums::{as_choice, truth};
use crate::formulas::equal_to;

/// Fewer cases are as good as they stand.
const FEWEST_CASES: usize = 4;

fn element(index: VarId, start: Value, terms: Vec<Expr>, value: VarId) -> Relation {
    let list = Indexed { terms, start };
    Relation::Element { list, index: index.into(), rank: Rank::Any, condition: equal_to(value) }
}

/// The least value of `index` and how many it spans, if so many `cases` make up most of those.
fn span(index: VarId, cases: usize, network: &Network) -> Option<(Value, usize)> {
    let (low, high) = network[index].domain.bounds()?;
    (cases >= FEWEST_CASES && high.abs_diff(low) < 2 * cases as u64)
        .then(|| (low, high.abs_diff(low) as usize + 1))
}

/// The same as `relation`, if that is `y == 3 * (x == 0) + 5 * (x == 1) + …`.
pub(super) fn of_sum(relation: &Relation, network: &Network) -> Option<Relation> {
    let Relation::Sum {
        terms,
        coefficients,
        condition: Condition::Compare(Comparison::Eq, Expr::Const(total)),
    } = relation
    else {
        return None;
    };
    let (mut value, mut cases) = (None, Vec::new());
    for term in terms.iter().zip(coefficients) {
        match term {
            (&Expr::Var(y), &Expr::Const(sign @ (1 | -1))) if value.is_none() => {
                value = Some((y, sign));
            }
            (term, &Expr::Const(weight)) => cases.push((as_choice(term)?, weight)),
            _ => return None,
        }
    }
    let (((index, _), _), (value, sign)) = (*cases.first()?, value?);
    let (start, length) = span(index, cases.len(), network)?;
    let mut rests = vec![*total; length];
    for ((x, case), weight) in cases {
        let place = usize::try_from(case.checked_sub(start)?).ok().filter(|_| x == index)?;
        rests.get_mut(place).and_then(|rest| rest.checked_sub(weight).map(|it| *rest = it))?;
    }
    let entries = rests.into_iter().map(|rest| rest.checked_mul(sign).map(Expr::Const));
    Some(element(index, start, entries.collect::<Option<_>>()?, value))
}

/// The index, the case and the sides of `x == case -> a == b`, where those are variables or numbers.
fn as_case(relation: &Relation) -> Option<(VarId, Value, [&Expr; 2])> {
    let Relation::Intension(Expr::Apply(Op::Imp, parts)) = relation else { return None };
    let Expr::Apply(Op::Compare(Comparison::Eq), sides) = &parts[1] else { return None };
    let (index, case) = as_choice(&parts[0])?;
    let is_plain = |side: &Expr| !matches!(side, Expr::Apply(..));
    matches!(&sides[..], [a, b] if is_plain(a) && is_plain(b))
        .then(|| (index, case, [&sides[0], &sides[1]]))
}

/// Where `relations` give one variable a value for each value of another, the first of them becomes
/// an `element`, and the others trivial.
pub(super) fn gather(relations: &mut [&mut Relation], network: &Network) {
    let mut found = AHashMap::<_, Vec<_>>::new();
    for (place, relation) in relations.iter().enumerate() {
        let Some((index, case, [a, b])) = as_case(relation) else { continue };
        for (value, entry) in [(a, b), (b, a)] {
            if let Expr::Var(value) = *value {
                found.entry((index, value)).or_default().push((case, place, entry.clone()));
            }
        }
    }
    let mut groups = Vec::from_iter(found.into_iter().filter(|it| it.1.len() >= FEWEST_CASES));
    groups.sort_unstable_by_key(|it| it.0);
    for ((index, value), mut cases) in groups {
        let (first, values) = (cases[0].1, &network[index].domain);
        cases.sort_by_key(|case| case.0);
        let is_whole = values.ranges().len() == 1
            && cases.iter().map(|case| case.0).eq(values.values())
            && cases.iter().all(|case| as_case(relations[case.1]).is_some());
        if is_whole {
            cases.iter().for_each(|case| *relations[case.1] = truth(true).into());
            let start = cases[0].0;
            *relations[first] =
                element(index, start, cases.into_iter().map(|it| it.2).collect(), value);
        }
    }
}
