//! The default search: find a plan, test its breaks, and copy the model only where one fails.
//!
//! A copy of a break's neighbourhood, tied to the plan, makes that break repairable in every later
//! plan. Most breaks never need one, and the solver learns across all that do.

use std::collections::BTreeMap;

use csp_core::{Assignment, Value, VarId};
use propagate::{Atom, Engine, Undo, Var};
use search::{Error, Progress, Relaxation, Solver, Step, Verdict};

use crate::Options;
use crate::answer::{Found, Table};
use crate::mender::Mender;
use crate::setting::Setting;

/// The copies of one round, beyond as many as there are already. A new plan mends many by chance.
const FIRST_COPIES: usize = 8;
const SLICE: u64 = 1 << 18;
const SHRINKING: u64 = 5000;

struct Copies<'a> {
    setting: &'a Setting<'a>,
    mender: Mender<'a>,
    table: Table,
    /// For each break that has a copy, by its place: the copy's variables.
    made: BTreeMap<usize, Vec<(VarId, Var)>>,
}

impl<'a> Copies<'a> {
    fn new(setting: &'a Setting<'a>, options: &Options) -> Result<(Self, Solver), Error> {
        let mut solver =
            Solver::new(Engine::new(Undo::Backjump, options.limits.clone()), options.seed);
        solver.at_root().load(setting.original)?;
        let mender = Mender::new(setting, options.limits.clone(), options.seed);
        Ok((
            Self {
                setting,
                mender,
                table: vec![None; setting.breaks.len()],
                made: BTreeMap::new(),
            },
            solver,
        ))
    }

    /// Takes the repairs that the copies hold in the solution that `engine` is at.
    fn read(&mut self, engine: &Engine) {
        for (&place, copy) in &self.made {
            self.table[place] =
                Some(copy.iter().map(|&(id, var)| (id, engine.lower(var))).collect());
        }
    }

    /// Fills the table for `plan`, and returns the breaks without a repair, stopping at `most`.
    fn test(&mut self, plan: &Assignment, most: usize) -> Result<Vec<usize>, Error> {
        self.mender.set_plan(plan);
        let mut failed = Vec::new();
        for (place, (broken, entry)) in self.setting.breaks.iter().zip(&mut self.table).enumerate()
        {
            if failed.len() == most {
                break;
            } else if self.setting.can_happen(broken, plan)
                && !entry.as_mut().is_some_and(|moves| self.mender.confirms(broken, moves))
            {
                *entry = self.mender.mend(broken)?;
                failed.extend(entry.is_none().then_some(place));
            }
        }
        Ok(failed)
    }

    /// Requires a repair for the break at `place`, while `wanted` holds.
    fn add(&mut self, solver: &mut Solver, place: usize, wanted: Atom) -> Result<(), Error> {
        let (setting, engine) = (self.setting, solver.at_root());
        let (broken, ball) = (&setting.breaks[place], setting.ball(&setting.breaks[place]));
        let plan = |engine: &Engine, id: VarId| engine.var(id).expect("the model is loaded");
        let mut excuses = vec![!wanted];
        for (&id, values) in broken.iter().filter_map(|id| setting.unbreakable.get_key_value(id)) {
            excuses.push(engine.member(plan(engine, id), values)?);
        }
        let needed = if excuses.len() == 1 { wanted } else { engine.new_atom() };
        engine.add_clause(&[&excuses[..], &[needed]].concat());

        let mut vars: BTreeMap<_, _> = ball.rim.iter().map(|&id| (id, plan(engine, id))).collect();
        let (mut copy, mut changes) = (Vec::new(), Vec::new());
        for &(id, _) in &ball.inside {
            let pair = [engine.new_variable(&setting.original[id].domain)?, plan(engine, id)];
            let (new, old, var_of) = (VarId::new(0), VarId::new(1), &|id: VarId| pair[id.index()]);
            copy.push((id, pair[0]));
            vars.extend([(id, pair[0]), (crate::planned(setting.original, id), pair[1])]);
            if broken.contains(&id) {
                engine.post_over(&setting.escape(new, old).into(), needed, var_of)?;
                continue;
            }
            let changed = engine.truth_over(&new.differs_from(old), var_of)?;
            changes.extend(setting.is_counted[id.index()].then_some(changed));
            if let Some(values) = setting.frozen.get(&id) {
                let is_frozen = engine.member(pair[1], values)?;
                engine.add_clause(&[!is_frozen, !changed]);
            }
        }
        for &id in &ball.constraints {
            engine.post_over(&setting.network[id].relation, needed, &|id| vars[&id])?;
        }
        let count = engine.tally(changes.iter().map(|&changed| (changed, 1)))?;
        engine.add_clause(&[!needed, count.at_most(setting.budget as Value)]);
        copy.iter().for_each(|&(_, var)| solver.branch_on(var));
        self.made.insert(place, copy);
        Ok(())
    }
}

pub(crate) fn solve(
    setting: &Setting<'_>,
    options: &Options,
    report: &mut dyn FnMut(Progress<'_>),
    found: &mut Found,
) -> Result<(), Error> {
    let (mut copies, mut solver) = Copies::new(setting, options)?;
    let mut passed = Vec::new();
    let outcome = solver.answer_screened(
        setting.original,
        options.hint.as_ref(),
        report,
        &mut |solver, plan| {
            copies.read(solver.engine());
            let failed = copies.test(plan, FIRST_COPIES + copies.made.len())?;
            if failed.is_empty() {
                passed.clone_from(&copies.table);
            }
            failed.iter().try_for_each(|&place| copies.add(solver, place, Atom::TRUE))?;
            Ok(failed.is_empty())
        },
    )?;
    found.is_exhausted = matches!(outcome.status, search::Status::Optimal | search::Status::Unsat);
    (found.best, found.bound, found.stats) =
        (outcome.solution.map(|plan| (plan, passed)), outcome.bound, outcome.stats);
    found.stats += copies.mender.stats;
    Ok(())
}

/// Minimises the breaks without a repair. Each copy is a wish: cores among them give the bound, and
/// when those get hard, branch and bound on their number gives better plans.
pub(crate) fn maximize(
    setting: &Setting<'_>,
    options: &Options,
    report: &mut dyn FnMut(Progress<'_>),
    found: &mut Found,
) -> Result<(), Error> {
    let (mut copies, mut solver) = Copies::new(setting, options)?;
    solver.branch_on_all(setting.original, options.hint.as_ref())?;
    let (mut wishes, mut wanted) = (Relaxation::new(Atom::TRUE, SHRINKING), Vec::new());
    let (total, mut fewest, mut given_up) = (setting.breaks.len() as Value, Value::MAX, None);
    while !found.is_exhausted && !options.limits.reached() {
        let step = wishes.step(&mut solver, SLICE);
        let has_plan = match step {
            Step::Unknown if found.best.is_some() => {
                let count = match given_up {
                    Some(count) => count,
                    None => *given_up.insert(
                        solver.at_root().tally(wanted.iter().map(|&atom: &Atom| (!atom, 1)))?,
                    ),
                };
                let verdict = solver.solve(&[count.at_most(fewest - 1)], SLICE);
                found.is_exhausted = matches!(verdict, Verdict::Unsat(_));
                verdict == Verdict::Sat
            }
            _ => step == Step::Solution,
        };
        if has_plan {
            let plan = solver.engine().assignment();
            copies.read(solver.engine());
            let mut failed = copies.test(&plan, usize::MAX)?;
            if (failed.len() as Value) < fewest {
                fewest = failed.len() as Value;
                solver.aim_at_solution();
                report(Progress::new(Some(&plan), Some(total - fewest), found.bound));
                found.best = Some((plan, copies.table.clone()));
            }
            failed.retain(|place| !copies.made.contains_key(place));
            if failed.is_empty() && step == Step::Solution {
                wishes.tighten(&mut solver)?;
            }
            for place in failed {
                let atom = solver.at_root().new_atom();
                copies.add(&mut solver, place, atom)?;
                solver.branch_on(atom.cell().var());
                solver.aim(atom.cell().var(), 1);
                wishes.wish(atom, 1);
                wanted.push(atom);
                given_up = None;
            }
        }
        let bound = wishes.lower_bound() as Value;
        found.is_exhausted |= step == Step::Infeasible || fewest <= bound;
        (found.bound, found.stats) = (Some(total - bound), solver.stats());
        found.stats += copies.mender.stats;
    }
    Ok(())
}
