//! Several searches at once. They share solutions, bounds and short nogoods.
//!
//! What a member learns may rest on another's solution being beaten, so its proof says that nothing
//! is better than the best solution of the whole team.

use csp_core::Network;

use super::turns::Bent;
use crate::algorithm::run_named;
use crate::decision_repair::Config;
use crate::incumbent::{Incumbent, News};
use crate::learning::NogoodLink;
use crate::team::{self, Link, Seat};
use crate::{Algorithm, Error, Options, Progress, Stats};

enum Role {
    Learning(Bent),
    Named(Algorithm),
}

impl Role {
    fn at(place: usize, network: &Network) -> Self {
        match place {
            0 => Self::Learning(Bent::Proof),
            1 => Self::Learning(Bent::Variety),
            // These two know no bounds, and are far behind when there is an objective.
            3 if network.objectives().is_empty() => Self::Named(Algorithm::MinConflicts),
            5 if network.objectives().is_empty() => {
                Self::Named(Algorithm::DecisionRepair(Config::min_destroy()))
            }
            _ => Self::Learning(Bent::Even),
        }
    }
}

/// Says whether the search came to its end, and with what effort.
pub(super) fn run(
    network: &Network,
    options: &Options,
    best: &mut Incumbent<'_>,
) -> Result<(bool, Stats), Error> {
    let (links, start) = (Link::mesh(team::size(options.threads)), best.solution().cloned());
    let member = |nogoods, mut seat: Seat<News>| {
        let (role, mut silence) = (Role::at(seat.place, network), |_: Progress<'_>| {});
        if matches!(role, Role::Named(_)) {
            seat.link.deafen();
        }
        let options = Options {
            limits: seat.limits,
            seed: options.seed.wrapping_add(seat.place as u64),
            threads: 1,
            follows_strategy: options.follows_strategy && seat.place == 0,
            step_limit: Some(u64::MAX),
            ..options.clone()
        };
        let mut own = Incumbent::new(network, &mut silence);
        start.iter().try_for_each(|solution| own.accept(solution.clone()))?;
        own.join(seat.link);
        let result = play(role, network, &options, &mut own, nogoods);
        if !matches!(result, Ok((false, _))) {
            options.limits.interrupt.raise();
        }
        result
    };
    let results = team::race(links, &options.limits, member, |news| best.hear(news));
    results.into_iter().try_fold((false, Stats::default()), |(is_over, mut total), result| {
        let (is_exhausted, stats) = result?;
        total += stats;
        Ok((is_over || is_exhausted, total))
    })
}

fn play(
    role: Role,
    network: &Network,
    options: &Options,
    best: &mut Incumbent<'_>,
    nogoods: NogoodLink,
) -> Result<(bool, Stats), Error> {
    match role {
        // Under several objectives, members at different ranks would mislead each other.
        Role::Learning(bent) => {
            let nogoods = Some(nogoods).filter(|_| network.objectives().len() <= 1);
            super::learn(network, options, best, bent, nogoods)
        }
        Role::Named(algorithm) => {
            drop(nogoods);
            // Whether the model is refused is for the learning members to say, as with one thread.
            let ended = run_named(network, &Options { algorithm, ..options.clone() }, best);
            Ok(ended.ok().flatten().unwrap_or_default())
        }
    }
}
