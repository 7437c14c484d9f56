//! Searches that run side by side. They share solutions, bounds and short nogoods.
//!
//! What a member learns may rest on another's solution being beaten, so its proof says that nothing
//! is better than the best solution of the whole team.

use csp_core::Limits;
use propagate::Error;

use crate::incumbent::{Found, Incumbent};
use crate::learning::NogoodLink;
use crate::link::Link;
use crate::outcome::Stats;
use crate::relay::Relay;

/// More members than this would add memory and no new ideas.
const MAX_MEMBERS: usize = 64;
/// Compiling follows the nesting of expressions, so a member gets more than a thread's usual stack.
const STACK_BYTES: usize = 16 << 20;

/// What a search puts first, so that the members of a team differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Emphasis {
    Even,
    /// The leading tactic, and none with an engine of its own.
    Proof,
}

/// What one search is given.
pub struct Seat<'a, S> {
    /// Its number in the team, from 0.
    pub place: usize,
    /// When to stop.
    pub limits: Limits,
    pub(crate) emphasis: Emphasis,
    pub(crate) best: Incumbent<'a, S>,
    /// For members whose engines are loaded alike.
    pub(crate) nogoods: Option<NogoodLink>,
    pub(crate) relay: Option<Relay>,
}

impl<'a, S> Seat<'a, S> {
    /// For a search that has no team.
    pub fn alone(limits: Limits, best: Incumbent<'a, S>) -> Self {
        Self { place: 0, limits, emphasis: Emphasis::Even, best, nogoods: None, relay: None }
    }

    /// The first member speaks for its team to other processes.
    pub fn relaying(self, relay: &Option<Relay>) -> Self {
        Self { relay: relay.clone().filter(|_| self.place == 0), ..self }
    }

    /// A seed that no other member derives from the team's.
    pub fn seed(&self, team_seed: u64) -> u64 {
        team_seed.wrapping_add(self.place as u64)
    }
}

/// Runs `member` on so many `threads` until one of them has a proof or an error, or all have ended.
/// `best` stays on this thread, and hears what they find.
pub fn race<S: Clone + Send + Sync + 'static>(
    threads: usize,
    limits: &Limits,
    mut best: Incumbent<'_, S>,
    member: impl Fn(Seat<'_, S>) -> Result<Found<S>, Error> + Sync,
) -> Result<Found<S>, Error> {
    if threads <= 1 {
        return member(Seat::alone(limits.clone(), best));
    }
    let (size, briefing, mut limits) = (threads.min(MAX_MEMBERS), best.briefing(), limits.clone());
    limits.interrupt = limits.interrupt.nested();
    let mut links = Link::mesh(size + 1);
    let news = links.remove(0).into_listener();
    let play = |place: usize, link, nogoods| {
        let mut own = Incumbent::silent();
        briefing.iter().for_each(|news| own.hear(news.clone()));
        own.join(link);
        let emphasis = if place == 0 { Emphasis::Proof } else { Emphasis::Even };
        let seat = Seat::alone(limits.clone(), own);
        let found = member(Seat { place, emphasis, nogoods: Some(nogoods), ..seat });
        if !matches!(found, Ok(Found { is_exhausted: false, .. })) {
            limits.interrupt.raise();
        }
        found.map(|found| (found.is_exhausted, found.stats))
    };
    let results: Vec<_> = std::thread::scope(|scope| {
        let start = |(place, (link, nogoods))| {
            let (thread, play) = (std::thread::Builder::new().stack_size(STACK_BYTES), &play);
            // If the system refuses a thread, the team is smaller.
            thread.spawn_scoped(scope, move || play(place, link, nogoods)).ok()
        };
        let threads: Vec<_> =
            links.into_iter().zip(Link::mesh(size)).enumerate().filter_map(start).collect();
        news.for_each(|news| best.hear(news));
        let results = threads.into_iter().map(|thread| thread.join());
        results.map(|result| result.unwrap_or_else(|it| std::panic::resume_unwind(it))).collect()
    });
    if results.is_empty() {
        return member(Seat::alone(limits, best));
    }
    let (mut is_exhausted, mut total) = (false, Stats::default());
    for result in results {
        let (has_proof, stats) = result?;
        is_exhausted |= has_proof;
        total += stats;
    }
    Ok(best.finish(is_exhausted, total))
}
