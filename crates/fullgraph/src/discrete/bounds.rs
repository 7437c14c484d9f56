//! Judges constraints on wide variables by their bounds, where tuples cannot be scanned.
//!
//! It has an engine of its own that holds truth values and no constraint. In an engine that requires
//! a constraint, its truth value is true whether or not the bounds imply it.

use csp_core::{
    Condition, ConstraintId, Domain, Expr, Limits, Network, Op, Relation, Value, VarId,
};
use propagate::{Atom, Engine, Undo};
use search::Error;

pub(super) struct Judge {
    engine: Engine,
    truths: Vec<Option<Atom>>,
}

/// The relation as one truth value, if it has a simple such form.
fn as_truth(relation: &Relation) -> Option<Expr> {
    match relation {
        Relation::Intension(expr) => Some(expr.clone()),
        Relation::Sum { terms, coefficients, condition } => {
            let sum = Op::Add
                .of(terms.iter().zip(coefficients).map(|(term, factor)| term.clone() * factor));
            let within = |set: &Domain| {
                Op::Or.of(set
                    .ranges()
                    .iter()
                    .map(|&(low, high)| sum.clone().at_least(low) & sum.clone().at_most(high)))
            };
            Some(match condition {
                Condition::Compare(order, operand) => Op::Compare(*order).of([&sum, operand]),
                Condition::In(set) => within(set),
                Condition::NotIn(set) => !within(set) & sum.clone().equals(&sum),
            })
        }
        _ => None,
    }
}

impl Judge {
    pub fn new(network: &Network, limits: Limits) -> Self {
        Self {
            engine: Engine::new(Undo::Backjump, limits),
            truths: vec![None; network.constraints().len()],
        }
    }

    /// Prepares to judge a constraint, if it is of a kind that bounds say something about.
    pub fn admit(
        &mut self,
        network: &Network,
        id: ConstraintId,
        scope: &[VarId],
    ) -> Result<(), Error> {
        let Some(expr) = as_truth(&network[id].relation) else { return Ok(()) };
        let vars = scope
            .iter()
            .map(|&x| self.engine.variable(network, x))
            .collect::<Result<Vec<_>, _>>()?;
        let var_of = |x: VarId| vars[scope.partition_point(|&other| other < x)];
        match self.engine.truth_over(&expr, &var_of) {
            Err(Error::Limit) => return Err(Error::Limit),
            // A truth value that would overflow only leaves the constraint to the checker.
            truth => self.truths[id.index()] = truth.ok(),
        }
        Ok(())
    }

    /// Whether the constraint holds everywhere within the given bounds, or nowhere, if that shows.
    pub fn verdict(
        &mut self,
        id: ConstraintId,
        bounds: impl Iterator<Item = (VarId, Value, Value)>,
    ) -> Result<Option<bool>, Error> {
        let (Some(truth), engine) = (self.truths[id.index()], &mut self.engine) else {
            return Ok(None);
        };
        let mut atoms = Vec::new();
        for (x, low, high) in bounds {
            atoms.extend(
                engine.var(x).into_iter().flat_map(|var| [var.at_least(low), var.at_most(high)]),
            );
        }
        let is_consistent = engine.settle()? && engine.decide_all(atoms) && engine.settle()?;
        let verdict = [true, false]
            .into_iter()
            .find(|&verdict| is_consistent && engine.holds(if verdict { truth } else { !truth }));
        engine.backjump(0);
        Ok(verdict)
    }
}
