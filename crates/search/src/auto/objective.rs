//! What an objective is made of, when the model hides that behind a variable.

use csp_core::{Comparison, Condition, Expr, Network, Objective, Op, Relation, Sense};

/// An expression that the objective is never better than: the sum that defines it if it is a lone
/// variable, and otherwise itself.
pub(super) fn expanded(network: &Network, objective: &Objective) -> Expr {
    let bounding = if objective.sense == Sense::Minimize { Comparison::Le } else { Comparison::Ge };
    let definition = |relation: &Relation| match relation {
        Relation::Sum { terms, coefficients, condition: Condition::Compare(order, operand) }
            if *operand == objective.expr && [Comparison::Eq, bounding].contains(order) =>
        {
            Some(
                Op::Add
                    .of(terms.iter().zip(coefficients).map(|(term, factor)| term.clone() * factor)),
            )
        }
        _ => None,
    };
    let mut definitions =
        network.constraints().iter().filter_map(|constraint| definition(&constraint.relation));
    let found = matches!(objective.expr, Expr::Var(_)).then(|| definitions.next()).flatten();
    found.unwrap_or_else(|| objective.expr.clone())
}
