//! Domains without the values that constraints on one variable rule out.

use csp_core::{Comparison, Domain, Expr, Network, Op, Polarity, Relation};

use super::tabulate::{evaluate, is_true, scope_of};
use super::values::ENCODABLE;

/// A domain for each variable. The constraints must still be posted: not every one is read here.
pub(super) fn domains(network: &Network) -> Vec<Domain> {
    let mut domains: Vec<_> =
        network.variables().iter().map(|variable| variable.domain.clone()).collect();
    network.constraints().iter().for_each(|constraint| narrow(&constraint.relation, &mut domains));
    domains
}

fn narrow(relation: &Relation, domains: &mut [Domain]) {
    let (id, allowed) = match relation {
        Relation::All(parts) => return parts.iter().for_each(|part| narrow(part, domains)),
        Relation::Extension { terms, table } => {
            let listed = || table.cells.iter().copied().collect::<Option<Domain>>();
            let [Expr::Var(id)] = terms[..] else { return };
            let Some(listed) = listed() else { return };
            (id, if table.polarity == Polarity::Supports { listed } else { listed.complement() })
        }
        Relation::Sum { terms, coefficients, condition: csp_core::Condition::In(set) } => {
            match (&terms[..], &coefficients[..]) {
                ([Expr::Var(id)], [Expr::Const(1)]) => (*id, set.clone()),
                _ => return,
            }
        }
        Relation::Intension(Expr::Apply(Op::Compare(Comparison::Eq), sides))
            if matches!(sides[..], [Expr::Var(_), Expr::Const(_)]) =>
        {
            let [Expr::Var(id), Expr::Const(value)] = sides[..] else { return };
            (id, [value].into())
        }
        Relation::Intension(expr) => {
            let [id] = scope_of(expr, 1).0[..] else { return };
            let Some(domain) =
                Some(&domains[id.index()]).filter(|domain| domain.size() <= ENCODABLE / 16)
            else {
                return;
            };
            let Some(results) = evaluate(expr, &[id], &[domain.values().collect()]) else { return };
            (
                id,
                domain
                    .values()
                    .zip(results)
                    .filter(|&(_, result)| is_true(result))
                    .map(|(value, _)| value)
                    .collect(),
            )
        }
        _ => return,
    };
    domains[id.index()] = domains[id.index()].intersection(&allowed);
}
