//! Searches on engines of their own, which take turns with the main one.

use csp_core::{Assignment, Limits, Network, Value};

use super::cores::Cores;
use super::guided::Guided;
use super::plain::Plain;
use crate::decision_repair::Wanderer;
use crate::incumbent::Incumbent;
use crate::{Error, Stats};

/// What an aide's step came to.
pub(crate) enum Finding {
    Nothing,
    Solution(Assignment),
    /// No solution beats the best one. If none is known, there is none.
    NothingBetter,
    /// It has no more to give.
    Done,
}

/// It knows only the network and its first objective.
pub(crate) trait Aide {
    /// Looks for a solution that beats `best`, for at most about `work`.
    fn step(&mut self, best: &Incumbent<'_>, work: u64) -> Result<Finding, Error>;

    /// Its effort so far. The propagations are its work.
    fn stats(&self) -> Stats;

    /// No solution costs less than this, unless it is no better than one that had to be beaten.
    fn bound(&self) -> Value {
        Value::MIN
    }

    /// Whether it looks set to end the search, after `work` by all tactics together.
    fn is_on_course(&self, _work: u64) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Cores,
    Guided,
    Plain,
    DecisionRepair,
}

impl Method {
    /// Beside a larger main engine, another one would cost too much time or memory.
    pub fn most_cells(self) -> usize {
        if self == Self::DecisionRepair { 1 << 16 } else { 1 << 20 }
    }

    /// `None` if the method does not suit `network`.
    pub fn start<'a>(
        self,
        network: &'a Network,
        limits: Limits,
        seed: u64,
    ) -> Result<Option<Box<dyn Aide + 'a>>, Error> {
        fn boxed<'a>(aide: Option<impl Aide + 'a>) -> Option<Box<dyn Aide + 'a>> {
            Some(Box::new(aide?))
        }
        let started = match self {
            Self::Cores => Cores::new(network, limits, seed).map(boxed),
            Self::Guided => Guided::new(network, limits, seed).map(boxed),
            Self::Plain => Plain::new(network, limits, seed).map(boxed),
            Self::DecisionRepair => Wanderer::new(network, limits, seed).map(Some).map(boxed),
        };
        // Another encoding may need larger numbers than the main engine did.
        started.or_else(|error| if error == Error::Limit { Err(error) } else { Ok(None) })
    }
}

#[cfg(test)]
mod tests {
    use csp_core::{Op, Sense};

    use super::*;
    use crate::Progress;

    /// The least cost, or 0 if there is no objective; and the bounds on the way to it.
    fn alone(aide: &mut dyn Aide, network: &Network) -> (Option<Value>, Vec<Value>) {
        let (mut silence, mut bounds) = (|_: Progress<'_>| {}, Vec::new());
        let mut best = Incumbent::new(network, &mut silence);
        loop {
            match aide.step(&best, 50).unwrap() {
                Finding::Solution(solution) => best.accept(solution).unwrap(),
                Finding::Nothing => {}
                Finding::NothingBetter | Finding::Done => return (best.cost(0), bounds),
            }
            if network.objectives().is_empty() && best.solution().is_some() {
                return (Some(0), bounds);
            }
            bounds.push(aide.bound().min(best.cost(0).unwrap_or(Value::MAX)));
        }
    }

    #[test]
    fn each_aide_alone_reaches_the_right_answer() {
        use Method::*;
        for (method, has_goal) in
            [(Cores, true), (Guided, true), (Plain, true), (Plain, false), (DecisionRepair, false)]
        {
            let mut started = 0;
            for seed in 0..600 {
                let rng = &mut testkit::rng(seed);
                let mut network = if seed % 6 == 0 {
                    testkit::binary(seed, 7, 3, 0.6, 0.25)
                } else {
                    testkit::mixed(seed)
                };
                let terms: Vec<_> =
                    (0..4).map(|_| testkit::Maker::new(rng, &network).number(1)).collect();
                if has_goal {
                    network
                        .optimize(
                            [Sense::Minimize, Sense::Maximize][seed as usize % 2],
                            Op::Add.of(terms),
                        )
                        .unwrap();
                }
                let cost =
                    |solution| testkit::costs(&network, solution).first().copied().unwrap_or(0);
                let least = testkit::solutions(&network).iter().map(cost).min();
                let Some(mut aide) = method.start(&network, Limits::default(), seed).unwrap()
                else {
                    continue;
                };
                started += 1;
                let (found, bounds) = alone(&mut *aide, &network);
                assert_eq!(found, least, "{method:?}, seed {seed}");
                assert!(
                    least.is_none() || bounds.into_iter().max() <= least,
                    "{method:?}, seed {seed}"
                );
            }
            assert!(started > 300, "{method:?} started {started} times");
        }
    }
}
