//! The hint and the search strategy, which change no answer.

use std::collections::BTreeMap;

use csp_core::{Attempt, Expr, Phase, Pick, Selection, Strategy, Value, VarId};

use super::proto::{self, Model, Reduction, index_of};
use super::sums::{Terms, as_choice, negated};

pub(super) fn strategy(model: &Model, terms: Terms<'_>) -> Strategy {
    let mut strategy = Strategy::default();
    strategy.phases = model.search_strategy.iter().filter_map(|it| phase(it, terms)).collect();
    strategy.hint = hint(model, terms);
    strategy
}

/// A literal that has made way for `x == value` hints at `x`, unless that has a hint of its own.
fn hint(model: &Model, terms: Terms<'_>) -> Vec<(VarId, Value)> {
    let mut values = BTreeMap::new();
    for (&reference, &value) in model.solution_hint.vars.iter().zip(&model.solution_hint.values) {
        let value = if reference < 0 { value.saturating_neg() } else { value };
        let choice = match (&terms.0[index_of(reference)], value) {
            (&Expr::Var(x), _) => {
                values.insert(x, value);
                continue;
            }
            (literal @ Expr::Apply(op, _), 0) if op.is_boolean() => {
                as_choice(&negated(literal.clone()))
            }
            (literal, 1) => as_choice(literal),
            _ => None,
        };
        choice.into_iter().for_each(|(x, value)| _ = values.entry(x).or_insert(value));
    }
    values.into_iter().collect()
}

/// It has the expressions that rise with one variable, or else those that fall with one.
fn phase(stated: &proto::Strategy, terms: Terms<'_>) -> Option<Phase> {
    let single = |expression| match terms.linear(expression).ok()?.terms[..] {
        [(Expr::Var(x), weight)] => Some((x, weight > 0)),
        _ => None,
    };
    let singles: Vec<_> = stated.exprs.iter().filter_map(single).collect();
    let rises = singles.iter().map(|it| it.1).max()?;
    let variables = singles.into_iter().filter(|it| it.1 == rises).map(|it| it.0).collect();
    let selection = match (stated.variable_selection_strategy, rises) {
        (proto::Selection::First, _) => Selection::InOrder,
        (proto::Selection::LowestMin, true) | (proto::Selection::HighestMax, false) => {
            Selection::Lowest
        }
        (proto::Selection::LowestMin | proto::Selection::HighestMax, _) => Selection::Highest,
        (proto::Selection::FewestValues, _) => Selection::FewestValues,
        (proto::Selection::MostValues, _) => Selection::MostValues,
    };
    let attempt = match (stated.domain_reduction_strategy, rises) {
        (Reduction::Min, true) | (Reduction::Max, false) => Attempt::Take(Pick::Lowest),
        (Reduction::Min | Reduction::Max, _) => Attempt::Take(Pick::Highest),
        (Reduction::LowerHalf, true) | (Reduction::UpperHalf, false) => Attempt::LowerHalf,
        (Reduction::LowerHalf | Reduction::UpperHalf, _) => Attempt::UpperHalf,
        (Reduction::Median, _) => Attempt::Take(Pick::Median),
        (Reduction::AnyHalf, _) => Attempt::AnyHalf,
    };
    Some(Phase::new(variables, selection, attempt))
}
