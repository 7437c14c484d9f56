//! For the readers of flat formats, which put formulas back in the place of the variables that name them.

use csp_core::{
    Comparison, Condition, Domain, Expr, Extreme, Network, Op, Relation, VarId, Variable,
};

/// An expression of more parts than this gets a variable if it is needed twice.
pub(crate) const SMALL_SIZE: usize = 8;
/// An expression that is deeper than this gets a variable.
pub(crate) const MAX_DEPTH: usize = 12;

/// Declares a variable that is no part of a plan.
pub(crate) fn introduce(network: &mut Network, domain: Domain) -> VarId {
    let mut variable = Variable::new(format!("_{}", network.variables().len()), domain);
    variable.is_introduced = true;
    network.declare(variable)
}

pub(crate) fn is_truth(expr: &Expr) -> bool {
    matches!(expr, Expr::Apply(op, _) if op.is_boolean())
}

pub(crate) fn equal_to(operand: impl Into<Expr>) -> Condition {
    Condition::Compare(Comparison::Eq, operand.into())
}

/// `expr == result`, in the form that the engine does best with.
pub(crate) fn equality(expr: Expr, result: Expr) -> Relation {
    match (expr, result) {
        (expr, Expr::Const(1)) if is_truth(&expr) => expr.into(),
        (expr, Expr::Const(0)) if is_truth(&expr) => (!expr).into(),
        (Expr::Apply(Op::Add, terms), result) => Relation::sum(terms, equal_to(result)),
        (Expr::Apply(op @ (Op::Min | Op::Max), terms), result) if !terms.is_empty() => {
            let extreme = if op == Op::Min { Extreme::Minimum } else { Extreme::Maximum };
            Relation::Extremum { extreme, terms: terms.into(), condition: equal_to(result) }
        }
        (expr, result) => result.equals(expr).into(),
    }
}

/// The number of parts of `expr`, and its depth.
pub(crate) fn measure(expr: &Expr) -> (usize, usize) {
    let Expr::Apply(_, operands) = expr else { return (1, 0) };
    operands.iter().map(measure).fold((1, 1), |all, one| (all.0 + one.0, all.1.max(one.1 + 1)))
}
