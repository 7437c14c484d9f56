//! A Cartesian product of solutions.

use std::ops::ControlFlow;

use csp_core::{Domain, Value, VarId};
use num_bigint::BigUint;

use super::space::Space;

/// A set of values for each variable, every combination of which is a solution.
pub struct Product<'a> {
    pub(super) space: &'a Space<'a>,
}

impl Product<'_> {
    /// The variables that it has a label for, ascending: all, or those of the projection.
    pub fn variables(&self) -> impl Iterator<Item = VarId> {
        self.space.network.variable_ids().filter(|id| self.space.is_shown[id.index()])
    }

    /// The values of one of [`Self::variables`].
    pub fn label(&self, id: VarId) -> Domain {
        if self.space.is_listed(id) {
            self.space.values(id).into_iter().collect()
        } else {
            self.space.engine.domain(self.space.var(id))
        }
    }

    /// How many solutions it holds.
    pub fn volume(&self) -> BigUint {
        self.variables().map(|id| self.space.size(id)).filter(|&size| size > 1).product()
    }

    /// Calls `visit` with each solution, as the values of [`Self::variables`], until that breaks.
    pub fn for_each_solution(
        &self,
        mut visit: impl FnMut(&[Value]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let lowest = |id| self.space.engine.lower(self.space.var(id));
        let mut values: Vec<_> = self.variables().map(lowest).collect();
        let open = self.variables().enumerate().filter(|&(_, id)| self.space.width(id) > 1);
        let wheels: Vec<_> = open.map(|(place, id)| (place, lowest(id), self.label(id))).collect();
        loop {
            visit(&values)?;
            let has_turned = wheels.iter().rev().any(|(place, first, label)| {
                let next = label.ceiling(values[*place] + 1);
                values[*place] = next.unwrap_or(*first);
                next.is_some()
            });
            if !has_turned {
                return ControlFlow::Continue(());
            }
        }
    }
}
