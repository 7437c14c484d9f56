//! Where a model is fragile before there is any plan: what random losses of values would cost.
//!
//! ```
//! use robust::fragility::{Fragility, Options};
//!
//! let mut network = csp_core::Network::new();
//! let x = network.array("x", &[3], 0..=3);
//! network.post(x[0].differs_from(x[1]))?;
//! network.post(x[1].equals(x[2]))?;
//!
//! let ranking = Fragility::new(&network, Options::default())?.ranking()?;
//! let damages: Vec<_> = ranking.iter().map(|rank| (rank.variable, rank.damage.exact)).collect();
//! assert_eq!(damages, [(x[1], 1.0), (x[2], 1.0), (x[0], 0.0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod simulation;

use csp_core::{ConstraintId, Limits, Network, Value, VarId};
use propagate::probac::Microstructure;
pub use propagate::probac::{Removals, Risk, Treatment};
use simulation::Simulation;
pub use simulation::{Sampled, Summary};

/// How to analyse a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// When to stop.
    pub limits: Limits,
    /// How many random removals check each forecast; none by default.
    pub samples: u64,
    /// One seed gives one simulation.
    pub seed: u64,
}

/// Why there are no figures.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A variable is to lose more values than it has.
    #[error("`{name}` cannot lose {removed} values, as it has only {size}")]
    #[allow(missing_docs, reason = "the message defines the fields")]
    TooFewValues { name: String, removed: u64, size: u64 },
    /// The limits were reached.
    #[error("stopped before the figures were known")]
    Limit,
}

/// What it costs if one variable loses one value. Losses that happen anyway are not counted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rank {
    /// The variable.
    pub variable: VarId,
    /// The expected number of values that lose their support.
    pub damage: Risk,
    /// The fewest values it must lose before another variable can lose one, if that can happen.
    pub margin: Option<u32>,
    /// The same damage in simulation.
    pub simulated: Option<Summary>,
}

/// What given removals cost. Values that lose their support anyway are counted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Losses {
    /// One for each variable, in the network's order.
    pub variables: Vec<Exposure>,
    /// The expected number of values that lose their support.
    pub total: Risk,
    /// The same in simulation.
    pub simulated: Option<Summary>,
}

/// What given removals cost one variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exposure {
    /// The size of its domain, less what constraints on it alone forbid.
    pub size: u64,
    /// The expected number of its values that lose their support.
    pub loss: Risk,
    /// The same in simulation.
    pub sampled: Option<Sampled>,
    /// Each value's chance, forecast and sampled. A domain that is too large to list has none.
    pub values: Vec<(Value, Risk, Option<Sampled>)>,
}

/// A model, prepared for questions about its fragility.
pub struct Fragility<'a> {
    network: &'a Network,
    structure: Microstructure,
    options: Options,
}

impl<'a> Fragility<'a> {
    /// Turns `network` into tables over pairs of variables.
    pub fn new(network: &'a Network, options: Options) -> Result<Self, Error> {
        let structure = Microstructure::new(network, &options.limits).or(Err(Error::Limit))?;
        Ok(Self { network, structure, options })
    }

    /// The constraints that were projected onto pairs or left out.
    pub fn treatments(&self) -> &[(ConstraintId, Treatment)] {
        self.structure.treatments()
    }

    /// All variables, by falling estimated damage, then by rising margin.
    pub fn ranking(&self) -> Result<Vec<Rank>, Error> {
        let (mut simulation, mut ranking) = (self.simulation(), Vec::new());
        for variable in self.network.variable_ids() {
            if self.options.limits.reached() {
                return Err(Error::Limit);
            }
            let removals = Removals::from([(variable, 1)]);
            let simulated = simulation.as_mut().map(|it| it.run(&removals, &mut |_| {}));
            ranking.push(Rank {
                variable,
                damage: self.structure.forecast(&removals).damage(),
                margin: self.structure.margin(variable),
                simulated: simulated.transpose()?,
            });
        }
        // Rounding errors must not order equal damages.
        let key = |rank: &Rank| std::cmp::Reverse((rank.damage.estimate * 1e9).round() as u64);
        ranking.sort_by_key(|rank| (key(rank), rank.margin.unwrap_or(u32::MAX)));
        Ok(ranking)
    }

    /// Each value's chance of losing its support under `removals`.
    ///
    /// # Panics
    /// If the network lacks one of the variables.
    pub fn losses(&self, removals: &Removals) -> Result<Losses, Error> {
        for (&id, &removed) in removals {
            let size = self.structure.domain(id).size();
            if removed > size {
                return Err(Error::TooFewValues {
                    name: self.network[id].name.clone(),
                    removed,
                    size,
                });
            }
        }
        let forecast = self.structure.forecast(removals);
        let exposure = |id| {
            let risks = self.structure.values(id).zip(forecast.risks(id).into_owned());
            let values = risks.map(|(value, risk)| (value, risk, None)).collect();
            Exposure {
                size: self.structure.domain(id).size(),
                loss: forecast.loss(id),
                sampled: None,
                values,
            }
        };
        let variables = self.network.variable_ids().map(exposure).collect();
        let mut losses = Losses { variables, total: forecast.total(), simulated: None };
        self.simulation().map(|mut it| it.check(removals, &mut losses)).transpose()?;
        Ok(losses)
    }

    fn simulation(&self) -> Option<Simulation<'_>> {
        (self.options.samples > 0).then(|| Simulation::new(&self.structure, &self.options))
    }
}
