//! A level that events raise and lower.

use csp_core::{Domain, Expr, Relation};

use super::proto::Reservoir;
use super::sums::{Sum, Terms, all, times, together, truth};
use crate::error::Result;
use crate::formulas::measure;
use crate::limits::Room;

/// The level changes only at the events, so it is bounded at the time of each. One that is not active
/// needs no exception, since the bounds hold at all times.
pub(super) fn reservoir(stated: &Reservoir, terms: Terms<'_>, room: &Room) -> Result<Relation> {
    let (when, changes) =
        (terms.numbers(&stated.time_exprs)?, terms.numbers(&stated.level_changes)?);
    let mut actives = terms.literals(&stated.active_literals);
    actives.resize(when.len(), truth(true));
    let size: usize =
        when.iter().chain(&when).chain(&changes).chain(&actives).map(|it| measure(it).0).sum();
    room.check_terms((size as u64).saturating_mul(when.len() as u64))?;

    let levels = Domain::from(stated.min_level..=stated.max_level);
    let bounded = |now: &Expr| {
        let mut level = Sum::default();
        for ((time, change), active) in when.iter().zip(&changes).zip(&actives) {
            let has_come = match (time, now) {
                (Expr::Const(time), Expr::Const(now)) => truth(time <= now),
                _ if time == now => truth(true),
                _ => time.clone().at_most(now),
            };
            let counts = all(vec![active.clone(), has_come]);
            match *change {
                Expr::Const(weight) => level.add(counts, weight)?,
                _ => level.add(times(counts, change.clone()), 1)?,
            }
        }
        level.within(&levels)
    };
    when.iter().map(bounded).collect::<Result<Vec<_>>>().map(together)
}
