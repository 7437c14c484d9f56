//! Checks a forecast by removing random values and propagating.

use csp_core::VarId;
use propagate::probac::{Microstructure, Outcome, Removals, Trial};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use rand::seq::index;

use super::{Error, Losses, Options};

/// The mean loss over the samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sampled {
    /// Before any propagation. This tends to [`Risk::exact`](super::Risk::exact).
    pub one_round: f64,
    /// Once arc consistency is restored. This is what [`Risk::estimate`](super::Risk::estimate) guesses.
    pub propagated: f64,
}

/// A simulation's figures for the whole network.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The mean number of values that lost their support.
    pub loss: Sampled,
    /// The standard error of its propagated figure.
    pub standard_error: f64,
    /// The share of the samples that emptied a domain, and so all that are linked to it.
    pub wipe_outs: f64,
}

pub(super) struct Simulation<'a> {
    structure: &'a Microstructure,
    options: &'a Options,
    trial: Trial<'a>,
    rng: SmallRng,
}

impl<'a> Simulation<'a> {
    pub fn new(structure: &'a Microstructure, options: &'a Options) -> Self {
        let (trial, rng) = (Trial::new(structure), SmallRng::seed_from_u64(options.seed));
        Self { structure, options, trial, rng }
    }

    /// The damage that `removals` do. Each sample goes to `observe`.
    pub fn run(
        &mut self,
        removals: &Removals,
        observe: &mut dyn FnMut(&Outcome),
    ) -> Result<Summary, Error> {
        let sized = |(&id, &count): (&VarId, &u64)| {
            let size = self.structure.values(id).count();
            (id, size, count.min(size as u64) as usize)
        };
        let removals: Vec<_> = removals.iter().map(sized).collect();
        let [mut one_round, mut propagated, mut squares, mut wipe_outs] = [0.0; 4];
        for _ in 0..self.options.samples {
            if self.options.limits.reached() {
                return Err(Error::Limit);
            }
            let draw =
                |&(id, size, count)| (id, index::sample(&mut self.rng, size, count).into_vec());
            let outcome = self.trial.run(&removals.iter().map(draw).collect::<Vec<_>>());
            one_round += outcome.one_round.len() as f64;
            propagated += outcome.propagated.len() as f64;
            squares += (outcome.propagated.len() as f64).powi(2);
            wipe_outs += f64::from(outcome.wipes_out);
            observe(&outcome);
        }
        let samples = self.options.samples as f64;
        let loss = Sampled { one_round: one_round / samples, propagated: propagated / samples };
        let variance = (squares / samples - loss.propagated.powi(2)).max(0.0);
        let standard_error = (variance / (samples - 1.0).max(1.0)).sqrt();
        Ok(Summary { loss, standard_error, wipe_outs: wipe_outs / samples })
    }

    /// Puts a sampled figure beside each of `losses`.
    pub fn check(&mut self, removals: &Removals, losses: &mut Losses) -> Result<(), Error> {
        let mut counts: Vec<_> = losses
            .variables
            .iter()
            .map(|variable| vec![[0u64; 2]; variable.values.len()])
            .collect();
        let mut summary = self.run(removals, &mut |outcome| {
            for (kind, lost) in [&outcome.one_round, &outcome.propagated].into_iter().enumerate() {
                lost.iter().for_each(|&(id, place)| counts[id.index()][place][kind] += 1);
            }
        })?;
        // A trial reports only what the removals add to the losses that happen anyway.
        let (at_rest, samples) =
            (self.structure.forecast(&Removals::new()), self.options.samples as f64);
        for (index, (variable, counts)) in losses.variables.iter_mut().zip(counts).enumerate() {
            let (risks, total) =
                (at_rest.risks(VarId::new(index)), variable.sampled.insert(Sampled::default()));
            for ((value, count), risk) in variable.values.iter_mut().zip(counts).zip(&*risks) {
                let one_round = risk.exact + count[0] as f64 / samples;
                let propagated = risk.estimate + count[1] as f64 / samples;
                value.2 = Some(Sampled { one_round, propagated });
                total.one_round += one_round;
                total.propagated += propagated;
            }
        }
        let anyway = at_rest.total();
        summary.loss.one_round += anyway.exact;
        summary.loss.propagated += anyway.estimate;
        losses.simulated = Some(summary);
        Ok(())
    }
}
