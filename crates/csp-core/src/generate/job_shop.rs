//! Job shops: each job is a chain of operations, and a machine does one at a time.

use std::collections::BTreeMap;

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::{Generated, post, require, require_sizes};
use crate::{Network, Op, Relation, Sense, Value};

/// A step of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operation {
    /// The machine that it occupies.
    pub machine: usize,
    /// How long it does.
    pub duration: u32,
}

/// The jobs of a shop, each as its operations in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobShop(pub Vec<Vec<Operation>>);

impl JobShop {
    /// Each job visits every machine once, in a random order, for 1 to `longest` units of time.
    pub fn random(jobs: usize, machines: usize, longest: u32, seed: u64) -> Generated<Self> {
        require_sizes(&[jobs, machines])?;
        require(longest > 0, "the longest duration must be at least 1")?;
        let rng = &mut SmallRng::seed_from_u64(seed);
        let job = |_| {
            let step = |machine| Operation { machine, duration: rng.random_range(1..=longest) };
            let mut job: Vec<_> = (0..machines).map(step).collect();
            job.shuffle(rng);
            job
        };
        Ok(Self((0..jobs).map(job).collect()))
    }

    /// The model over `start[job][step]`. With a `deadline` all jobs end by then. Without one the
    /// makespan is minimised, and the horizon is the sum of all durations.
    pub fn network(&self, deadline: Option<u32>) -> Generated {
        let shape = [self.0.len(), self.0.iter().map(Vec::len).max().unwrap_or(0)];
        require_sizes(&shape)?;
        let durations = || self.0.iter().flatten().map(|step| Value::from(step.duration));
        let horizon = deadline.map_or_else(|| durations().sum(), Value::from);
        require(durations().all(|it| it <= horizon), "an operation is longer than the deadline")?;

        let mut network = Network::new();
        let domain = |cell: usize| {
            let step = self.0[cell / shape[1]].get(cell % shape[1])?;
            Some((0..=horizon - Value::from(step.duration)).into())
        };
        let cells = network.array_with("start", &shape, domain).to_vec();
        let (mut on_machine, mut ends) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (job, starts) in self.0.iter().zip(cells.chunks(shape[1])) {
            let mut end = None;
            for (step, &start) in job.iter().zip(starts.iter().flatten()) {
                let duration = Value::from(step.duration);
                if let Some(previous) = end.replace(start + duration) {
                    post(&mut network, previous.at_most(start));
                }
                on_machine.entry(step.machine).or_default().push((start, duration));
            }
            ends.extend(end);
        }
        for tasks in on_machine.into_values().filter(|tasks| tasks.len() > 1) {
            post(&mut network, Relation::no_overlap(tasks));
        }
        if deadline.is_none() {
            let makespan = if ends.len() == 1 { ends.remove(0) } else { Op::Max.of(ends) };
            network.optimize(Sense::Minimize, makespan).expect("it is well formed");
        }
        Ok(network)
    }
}
