//! What the posted rules say in linear terms, collected for a linear relaxation.

use csp_core::{Network, Objective, Value};

use super::{Compiled, Compiler, Error, Sum};
use crate::atom::{Atom, Var};
use crate::engine::{Engine, Guard};
use crate::polytope::{Claim, Polytope};
use crate::propagators::{AtMostOne, Element};
use crate::store::Encoded;

impl Engine {
    /// Like [`Self::load`] and [`Self::cost`] on a new engine that backjumps, with a linear
    /// relaxation to bound the cost. `None` if there is none of a useful size.
    #[doc(hidden)]
    pub fn load_relaxed(
        &mut self,
        network: &Network,
        objective: &Objective,
    ) -> Result<Option<Var>, Error> {
        self.definitions.claims = Some(Vec::new());
        self.load(network)?;
        let cost = self.cost(network, objective)?;
        let claims = self.definitions.claims.take().unwrap_or_default();
        if self.settle()? {
            let Some(polytope) = Polytope::new(&mut self.store, claims, cost) else {
                return Ok(None);
            };
            self.post_propagator(Box::new(polytope), Guard::NONE);
        }
        Ok(Some(cost))
    }
}

impl Compiler<'_> {
    pub(super) fn is_relaxing(&self) -> bool {
        self.engine.definitions.claims.is_some()
    }

    /// Notes that the sum is at most zero unless an escape holds. Other rules must see to that.
    pub(super) fn claim(&mut self, escapes: &[Atom], sum: impl FnOnce(&mut Self) -> Compiled<Sum>) {
        if self.is_relaxing()
            && let Ok(sum) = sum(self).and_then(|sum| sum.normalized(self.engine))
            && let Some(claims) = &mut self.engine.definitions.claims
        {
            claims.push(Claim {
                escapes: escapes.to_vec(),
                limit: -sum.constant,
                terms: sum.terms,
            });
        }
    }

    /// Notes that `result` is within the bounds of the one entry whose atom holds.
    pub(super) fn claim_one_of(
        &mut self,
        result: Var,
        entries: impl Iterator<Item = (Atom, Var)> + Clone,
    ) {
        for view in [|var| var, |var: Var| -var] {
            self.claim(&[], |this| {
                let lows = entries.clone().map(|(atom, var)| (atom, this.bounds(view(var)).0));
                let lows: Vec<(Atom, Value)> = lows.collect();
                Ok(this.weighted(lows)? - view(result))
            });
        }
    }

    pub(super) fn post_element(
        &mut self,
        entries: Vec<(Atom, Var)>,
        result: Var,
        encoded: Option<Encoded>,
    ) -> Compiled {
        self.claim_one_of(result, entries.iter().copied());
        if let [_, _] = entries[..] {
            for &(when, var) in &entries {
                self.claim(&[!when], |_| Ok(Sum::from(var) - result));
                self.claim(&[!when], |_| Ok(Sum::from(result) - var));
            }
        }
        self.post(Element::new(entries, result, encoded))
    }

    pub(super) fn at_most_one(&mut self, atoms: Vec<Atom>) -> Compiled {
        self.claim(&[], |this| Ok(this.how_many(atoms.iter().copied())? - 1));
        self.post(AtMostOne(atoms))
    }
}
