//! The dual and hidden-variable encodings, which turn any network into one of binary tables.
//!
//! Each constraint becomes a variable whose values number the tuples that it allows. The solutions
//! of the two networks match one to one, and have the same objective values.
//!
//! ```
//! use csp_core::Network;
//! use fullgraph::encoding::{Encoded, Encoding, Options};
//!
//! let mut network = Network::new();
//! let x = network.array("x", &[3], 1..=3);
//! network.post((x[0] + x[1]).equals(x[2]))?;
//! network.post(x[1].less_than(x[0]))?;
//!
//! let dual = Encoded::new(&network, Encoding::Dual, &Options::default())?;
//! let outcome = search::solve(dual.network(), &Default::default(), &mut |_| {})?;
//! assert_eq!(dual.decode(&outcome.solution.unwrap()).values(), [2, 1, 3]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod join;
mod tuples;

use std::sync::Arc;

use csp_core::{
    Assignment, ConstraintId, Expr, Limits, Network, Plan, Polarity, Relation, Table, Value, VarId,
};
use num_bigint::BigUint;
use tuples::Tuples;

/// Which binary network to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Constraints that share variables must agree on them. An original variable stays only if no
    /// constraint mentions it, or an objective does.
    Dual,
    /// The original variables stay, and each must agree with its constraints.
    Hidden,
}

impl Encoding {
    /// Each encoding, with its name.
    pub const NAMED: &[(&str, Self)] = &[("dual", Self::Dual), ("hidden", Self::Hidden)];
}

/// When to give up.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When to stop.
    pub limits: Limits,
    /// The most values in all the tuples to try, and in all the tables between constraints; 20
    /// million by default.
    pub max_entries: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { limits: Limits::default(), max_entries: 20_000_000 }
    }
}

/// Why there is no encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The constraints have too many tuples. None has been listed.
    #[error(
        "the encoding is too large: up to {} table entries, and the limit is {limit}",
        rounded(entries)
    )]
    TooManyTuples {
        /// The values in all the tuples that would be tried.
        entries: BigUint,
        /// [`Options::max_entries`].
        limit: u64,
        /// The constraint with the most.
        largest: ConstraintId,
    },
    /// The dual's tables are too large. None has been built.
    #[error(
        "the dual encoding is too large: at least {entries} table entries, and the limit is {limit}"
    )]
    TooManyPairs {
        /// The size of the tables that were measured.
        entries: u64,
        /// [`Options::max_entries`].
        limit: u64,
    },
    /// The checker cannot evaluate this constraint.
    #[error("a sum, product or power is too large to compute exactly")]
    Overflow(ConstraintId),
    /// The limits were reached.
    #[error("stopped while the model was being encoded")]
    Limit,
}

impl Error {
    /// The constraint that is most to blame, if there is one.
    pub fn constraint(&self) -> Option<ConstraintId> {
        match self {
            Self::TooManyTuples { largest: id, .. } | Self::Overflow(id) => Some(*id),
            Self::TooManyPairs { .. } | Self::Limit => None,
        }
    }
}

/// A number too long to read becomes the next power of ten.
fn rounded(number: &BigUint) -> String {
    let digits = number.to_string();
    if digits.len() > 15 { format!("10^{}", digits.len()) } else { digits }
}

/// A binary network, and the way back from its solutions.
#[derive(Debug)]
pub struct Encoded<'a> {
    original: &'a Network,
    network: Network,
    /// Variable number `i` of `network` chooses one of `tuples[i]`.
    tuples: Vec<Tuples>,
    /// What each original variable is in `network`, if it stays.
    kept: Vec<Option<VarId>>,
}

impl<'a> Encoded<'a> {
    /// Encodes `original`. Each part of a conjunction is a constraint of its own.
    pub fn new(
        original: &'a Network,
        encoding: Encoding,
        options: &Options,
    ) -> Result<Self, Error> {
        let tuples = tuples::of_each_constraint(original, options)?;
        let mut network = Network::new();
        for each in &tuples {
            network.variable(&each.name, 0..=each.count as Value - 1);
        }

        let mut stays = vec![true; original.variables().len()];
        if encoding == Encoding::Dual {
            tuples.iter().flat_map(|each| &each.scope).for_each(|x| stays[x.index()] = false);
            for objective in original.objectives() {
                objective.expr.for_each_variable(&mut |x| stays[x.index()] = true);
            }
            join::for_each_table(&tuples, options, |[a, b], cells| {
                link(&mut network, [a, b].map(VarId::new), cells);
            })?;
        }
        let kept: Vec<_> = (original.variables().iter().zip(stays))
            .map(|(x, stays)| stays.then(|| network.variable(&x.name, x.domain.clone())))
            .collect();

        for (index, each) in tuples.iter().enumerate() {
            for (place, x) in each.scope.iter().enumerate() {
                let Some(kept) = kept[x.index()] else { continue };
                let rows = each.rows().zip(0..).flat_map(|(row, number)| [number, row[place]]);
                link(&mut network, [VarId::new(index), kept], rows.map(Some).collect());
            }
        }
        for objective in original.objectives() {
            let expr = renamed(&objective.expr, &kept);
            network.optimize(objective.sense, expr).expect("its variables have stayed");
        }
        Ok(Self { original, network, tuples, kept })
    }

    /// The binary network.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The original solution that `solution` stands for. It has passed the checker.
    ///
    /// # Panics
    /// If `solution` does not solve [`Self::network`].
    pub fn decode(&self, solution: &Assignment) -> Assignment {
        let mut values: Assignment =
            self.kept.iter().map(|kept| kept.map_or(0, |x| solution[x])).collect();
        for (each, &number) in self.tuples.iter().zip(solution.values()) {
            let row = each.row(number as usize);
            each.scope.iter().zip(row).for_each(|(&x, &value)| values[x] = value);
        }
        let report = self.original.check(&values);
        assert!(report.is_ok_and(|report| report.is_valid()), "the decoded values are no solution");
        values
    }

    /// `plan` as values of [`Self::network`]. A constraint takes the first tuple that agrees with
    /// the plan, if the plan says anything about it.
    pub fn encode(&self, plan: &Plan) -> Plan {
        let chosen = self.tuples.iter().enumerate().filter_map(|(index, each)| {
            let wanted: Vec<_> = each.scope.iter().map(|&x| plan.get(x)).collect();
            let agrees = |row: &[Value]| {
                row.iter().zip(&wanted).all(|(&value, wanted)| wanted.is_none_or(|it| it == value))
            };
            let is_named = wanted.is_empty() || wanted.iter().any(Option::is_some);
            let number = each.rows().position(agrees).filter(|_| is_named)?;
            Some((VarId::new(index), number as Value))
        });
        let kept =
            plan.iter().filter_map(|(x, value)| Some(((*self.kept.get(x.index())?)?, value)));
        chosen.chain(kept).collect()
    }
}

/// Allows only the pairs of values in `cells`.
fn link(network: &mut Network, ends: [VarId; 2], cells: Vec<Option<Value>>) {
    let table = Arc::new(Table { arity: 2, cells, polarity: Polarity::Supports });
    let relation = Relation::Extension { terms: ends.map(Expr::from).into(), table };
    network.post(relation).expect("both ends are declared");
}

fn renamed(expr: &Expr, kept: &[Option<VarId>]) -> Expr {
    match expr {
        Expr::Const(_) => expr.clone(),
        Expr::Var(x) => kept[x.index()].expect("an objective's variables stay").into(),
        Expr::Apply(op, operands) => op.of(operands.iter().map(|operand| renamed(operand, kept))),
    }
}
