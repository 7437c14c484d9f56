//! From a request to its answer's JSON. A plan is kept apart, since its names would cost more than
//! a repair.

use std::ops::ControlFlow;

use replan::answer::{Appraisal, BoxKind, Change, Item, Solution, Stats};
use replan::model::Plan;
use replan::request::{Pave, Repair};
use replan::{Answer, Replanner, Request};
use replan_cli::embedding::Marks;
use serde::Serialize;
use serde_json::json;

use crate::fault::{Fault, Result};
use crate::outline::Outline;
use crate::values::Found;
use crate::worker::Outbox;

/// An answer, or news on the way to one.
#[derive(Default)]
pub struct Reply {
    pub json: String,
    pub found: Option<Found>,
    /// The plan before a repair, for its objective.
    pub old: Option<Found>,
}

impl Reply {
    fn of(keys: &impl Serialize, plan: Option<Plan>) -> Self {
        let json = serde_json::to_string(keys).expect("every key is a string");
        Self { json, found: plan.map(|plan| Found { plan, ..Found::default() }), old: None }
    }
}

/// A repair needs the `outline` for its `solution`. With `outbox`, it tells of each better plan and bound, solution or box.
pub fn answer(
    replanner: &mut Replanner,
    request: Request,
    outline: Option<&Outline>,
    outbox: Option<&Outbox<Reply>>,
) -> Result<Reply> {
    let send = |reply| match outbox.map(|outbox| outbox.send(Some(reply)).is_ok()) {
        Some(false) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let listener = outbox.cloned();
    replanner.on_progress(move |news| {
        if let Some(outbox) = &listener {
            let plan = news.solution().map(|solution| solution.values().into());
            _ = outbox.send(Some(Reply::of(&news, plan)));
        }
    });
    match request {
        Request::Enumerate(request) => {
            let tally = replanner.enumerate(&request, |item| send(row(item)))?;
            Ok(with_stats(&tally, Some(tally.stats), None))
        }
        Request::Pave(request) if outbox.is_some() => pave(replanner, &request, send),
        Request::Repair(request) => {
            repair(replanner, request, outline.is_some_and(|it| it.has_introduced))
        }
        request => Ok(split(replanner.answer(request)?)),
    }
}

fn row(item: Item<'_>) -> Reply {
    match item.values() {
        Some(values) => {
            let plan = item.variables().iter().copied().zip(values.iter().copied()).collect();
            Reply::of(&json!({}), Some(plan))
        }
        None => Reply::of(&item.to_row(), None),
    }
}

fn pave(
    replanner: &mut Replanner,
    request: &Pave,
    send: impl Fn(Reply) -> ControlFlow<()> + Sync,
) -> Result<Reply> {
    let names =
        Vec::from_iter(replanner.real_model()?.variables().iter().map(|it| it.name.clone()));
    let paved = replanner.pave(request, |kind, sides| {
        let kind = match kind {
            BoxKind::Inner => "inner",
            BoxKind::Boundary => "boundary",
            BoxKind::Root => "root",
        };
        let bounds = Vec::from_iter(sides.iter().map(|side| [side.lower(), side.upper()]));
        send(Reply::of(&json!({"kind": kind, "variables": names, "bounds": bounds}), None))
    })?;
    Ok(Reply::of(&paved, None))
}

/// Copies of the plans stand in for the request's `solution`, whose objectives take far longer.
/// Only that can tell the old objective if it rests on variables which are no part of a plan.
fn repair(replanner: &mut Replanner, mut request: Repair, has_introduced: bool) -> Result<Reply> {
    let (is_wanted, network) = (request.solution, replanner.network());
    let has_objective = is_wanted && !network.objectives().is_empty();
    request.solution = has_objective && has_introduced;
    let old = (has_objective && !request.solution).then(|| replanner.plan().clone());
    let repaired = replanner.repair(&request).map_err(Fault::from)?;
    let is_lacking = is_wanted && repaired.solution.is_none() && repaired.distance.is_some();
    let marks = marks(&repaired.changes, repaired.appraisal.as_ref());
    let mut reply = split(Answer::Repaired(repaired));
    if is_lacking {
        reply.found = Some(Found { plan: replanner.plan().clone(), marks });
    }
    Ok(Reply { old: old.map(|plan| Found { plan, ..Found::default() }), ..reply })
}

fn marks(changes: &[Change], appraisal: Option<&Appraisal>) -> Marks {
    Marks {
        old: changes.iter().map(|it| (it.id, it.from, it.old().into_owned())).collect(),
        past: appraisal.map(|it| it.past.clone()).unwrap_or_default(),
        now: appraisal.and_then(|it| it.now),
    }
}

fn split(mut answer: Answer) -> Reply {
    let unmarked = Marks::default();
    let (solution, stats, marks) = match &mut answer {
        Answer::Solved(it) => {
            let marks = marks(it.changes.as_deref().unwrap_or_default(), it.appraisal.as_ref());
            (it.solution.take(), Some(it.stats), marks)
        }
        Answer::Repaired(it) => {
            (it.solution.take(), Some(it.stats), marks(&it.changes, it.appraisal.as_ref()))
        }
        Answer::Survivor(it) => (it.solution.take(), Some(it.stats), unmarked),
        Answer::Audited(it) => (it.solution.take(), Some(it.stats), unmarked),
        Answer::Explained(it) => (None, Some(it.stats), unmarked),
        Answer::Compared(it) => (None, Some(it.stats), unmarked),
        Answer::Counted(it) => (None, Some(it.stats), unmarked),
        _ => (None, None, unmarked),
    };
    let mut reply = with_stats(&answer, stats, solution.as_ref());
    reply.found.iter_mut().for_each(|found| found.marks = marks.clone());
    reply
}

fn with_stats(answer: &impl Serialize, stats: Option<Stats>, solution: Option<&Solution>) -> Reply {
    #[derive(Serialize)]
    struct Keys<'a, A> {
        #[serde(flatten)]
        answer: A,
        #[serde(flatten)]
        objectives: Option<&'a replan::answer::Objectives>,
        #[serde(skip_serializing_if = "Option::is_none")]
        stats: Option<Stats>,
    }

    let keys = Keys { answer, objectives: solution.map(Solution::objectives), stats };
    Reply::of(&keys, solution.map(|solution| solution.values().into()))
}
