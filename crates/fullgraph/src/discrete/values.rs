//! For each value, how many solutions use it.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use csp_core::{Network, Value, VarId};
use num_bigint::{BigInt, BigUint};
use search::Error;

use super::components::Counter;
use super::space::{MAX_LISTED, Space};
use super::{Algorithm, Count, Options, count_in, enumerate};

/// How many solutions give a variable each value of `low..=high`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ValueCount {
    /// The variable.
    pub variable: VarId,
    /// The first value.
    pub low: Value,
    /// The last value.
    pub high: Value,
    /// The solutions with any one of these values. It is never zero.
    pub solutions: BigUint,
}

/// For each variable, the changes of the count from one value to the next.
#[derive(Default)]
struct Steps(BTreeMap<(VarId, Value), BigInt>);

impl Steps {
    fn add(&mut self, id: VarId, (low, high): (Value, Value), count: &BigUint) {
        let count = BigInt::from(count.clone());
        *self.0.entry((id, low)).or_default() += &count;
        *self.0.entry((id, high + 1)).or_default() -= count;
    }

    fn runs(mut self) -> Vec<ValueCount> {
        self.0.retain(|_, step| *step != BigInt::ZERO);
        let (mut runs, mut height) = (Vec::new(), BigInt::ZERO);
        for ((&(variable, low), step), &(_, end)) in self.0.iter().zip(self.0.keys().skip(1)) {
            height += step;
            if height != BigInt::ZERO {
                runs.push(ValueCount {
                    variable,
                    low,
                    high: end - 1,
                    solutions: height.magnitude().clone(),
                });
            }
        }
        runs
    }
}

/// Like [`count`](super::count), and also counts by value, ascending by variable and value. Values
/// of no solution are left out. If the count is not complete, all numbers are lower bounds.
pub fn count_values(
    network: &Network,
    options: &Options,
) -> Result<(Count, Vec<ValueCount>), Error> {
    let mut steps = Steps::default();
    let is_narrow = network.variables().iter().all(|variable| variable.domain.size() <= MAX_LISTED);
    if options.algorithm == Algorithm::Auto && is_narrow {
        let mut count = Count::default();
        count.complete = Error::or_stopped(
            by_counting(network, options, &mut count, &mut steps).map(|()| true),
        )?;
        return Ok((count, steps.runs()));
    }
    let count = enumerate(network, options, &mut |product| {
        let volume = product.volume();
        for id in product.variables() {
            let label = product.label(id);
            let each = &volume / label.size();
            label.ranges().iter().for_each(|&range| steps.add(id, range, &each));
        }
        ControlFlow::Continue(())
    })?;
    Ok((count, steps.runs()))
}

/// Counts once for each value. The cache makes most of that free.
fn by_counting(
    network: &Network,
    options: &Options,
    count: &mut Count,
    steps: &mut Steps,
) -> Result<(), Error> {
    let mut space = Space::new(network, options.over.as_deref(), true, options.limits.clone())?;
    let mut counter = Counter::new(&space, options.cache_bytes);
    count_in(&mut space, &mut counter, count)?;
    if count.solutions == BigUint::ZERO {
        return Ok(());
    }
    let (start, all) = (space.mark(), network.variable_ids().collect::<Vec<_>>());
    let constraints: Vec<_> = space.relevant().collect();
    for &id in &all {
        for value in if space.is_shown[id.index()] { space.values(id) } else { Vec::new() } {
            let var = space.var(id);
            if space.narrow(&[var.at_least(value), var.at_most(value)], &constraints)? {
                steps.add(id, (value, value), &counter.count(&mut space, &all)?);
            }
            space.restore(start);
            count.stats = space.stats();
        }
    }
    Ok(())
}
