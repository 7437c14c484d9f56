//! Which tactic works next. Each has a share of the work, by how well it has done lately.
//!
//! This is stride scheduling: a turn costs its work divided by the tactic's share, and whoever has
//! paid least goes next. No share falls to zero and the leader is complete, so whatever the others
//! do, they slow its proof by a bounded factor. Only work is counted and never time, so one seed
//! gives one result.

use csp_core::Value;
use propagate::Error;

use crate::outcome::Stats;
use crate::problem::Problem;
use crate::tactic::{Search, Step, Tactic};
use crate::tactics::{self, Entry, Role};
use crate::team::Emphasis;

/// The share of a tactic that does well, beside 1 for the leader, and its decay per turn.
const MOST_SHARE: f64 = 3.0;
const SHARE_DECAY: f64 = 0.8;
const CELLS_PER_SLICE: usize = 20_000;
/// Making a cell takes about this much work, which the engine does not count.
const WORK_PER_CELL: u64 = if cfg!(test) { 0 } else { 10 };

/// The work of a turn. It grows with the engine, since a dive that another turn cuts off is lost.
fn slice_of<P: Problem>(search: &mut Search<'_, P>) -> u64 {
    let slices = (search.solver().engine().cells().len() / CELLS_PER_SLICE).max(1);
    (search.task.slice * slices as u64).min(search.task.most_work / 2).max(search.task.slice)
}

/// The factor on the share of a tactic in this role.
fn weight(emphasis: Emphasis, role: Role) -> f64 {
    match (emphasis, role) {
        (Emphasis::Proof, Role::Apart { .. } | Role::Bare { .. }) => 0.0,
        (Emphasis::Proof, Role::Follower { .. }) => 0.4,
        _ => 1.0,
    }
}

struct Account<'a, P: Problem> {
    entry: Entry<'a, P>,
    tactic: Option<Box<dyn Tactic<P> + 'a>>,
    share: f64,
    /// Its work so far, each turn's divided by its share then.
    spent: f64,
}

/// The tactics at work on one goal.
pub(crate) struct Turns<'a, P: Problem> {
    emphasis: Emphasis,
    accounts: Vec<Account<'a, P>>,
    /// The effort on the engines of tactics that have left.
    retired: Stats,
}

impl<'a, P: Problem> Turns<'a, P> {
    /// The leader goes first, for longer the more the problem took to load.
    pub fn new(search: &mut Search<'a, P>, emphasis: Emphasis) -> Self {
        // Another engine would not know the costs at which earlier goals were settled.
        let is_first_goal = search.is_first_goal();
        let may_go_apart = search.problem.accepts_any_solution() && is_first_goal;
        let (entries, network) = (tactics::line_up(&search.task), search.task.network);
        let (slice, solver) = (slice_of(search), search.solver());
        // The solver may hold only a small part of the network.
        let cells = solver.engine().cells().len().max(network.variables().len());
        let open = |entry: Entry<'a, P>| {
            let loading = if is_first_goal { solver.stats().propagations } else { 0 };
            let wait = match entry.role {
                Role::Leader => 0,
                role if solver.is_directed() || weight(emphasis, role) == 0.0 => return None,
                Role::Follower { wait } => loading + wait * slice,
                Role::Bare { .. } if !may_go_apart => return None,
                Role::Bare { is_late: true } => slice / 2 + WORK_PER_CELL * cells as u64,
                Role::Bare { .. } if cells > CELLS_PER_SLICE => 0,
                Role::Bare { .. } => slice / 2,
                Role::Apart { most_cells } if !may_go_apart || cells > most_cells => return None,
                Role::Apart { .. } => loading + slice + WORK_PER_CELL * cells as u64,
            };
            let share = entry.shares.0;
            Some(Account { entry, tactic: None, share, spent: wait as f64 / share })
        };
        let accounts = entries.into_iter().filter_map(open).collect();
        Self { emphasis, accounts, retired: Stats::default() }
    }

    /// The effort on engines other than the problem's.
    pub fn stats(&self) -> Stats {
        let mut total = self.retired;
        self.accounts.iter().flat_map(|it| &it.tactic).for_each(|tactic| total += tactic.stats());
        total
    }

    /// The work of all tactics.
    pub fn work(&self, search: &mut Search<'a, P>) -> u64 {
        search.solver().stats().propagations + self.stats().propagations
    }

    /// Gives a turn to the tactic that is due, and says whether it showed that nothing beats the best.
    pub fn take(&mut self, search: &mut Search<'a, P>) -> Result<bool, Error> {
        let spent = |place: &usize| self.accounts[*place].spent;
        let due = (0..self.accounts.len()).min_by(|a, b| spent(a).total_cmp(&spent(b)));
        let place = due.expect("the leader retires only when the goal is closed");
        let (start, gap, cost) = (self.work(search), search.gap(), search.cost());
        match self.accounts[place].play(search)? {
            Step::NothingBetter => return Ok(true),
            Step::Retire => {
                let retired = self.accounts.remove(place).tactic;
                retired.into_iter().for_each(|tactic| self.retired += tactic.stats());
            }
            Step::Continue => {
                let total = self.work(search);
                tracing::debug!(
                    tactic = place,
                    work = total - start,
                    cost = search.cost(),
                    "a turn"
                );
                // A better solution is worth having, but a bound only if it is on course to close.
                let is_closing =
                    gap.zip(search.gap()).is_some_and(|(old, new)| old - new > old / 100);
                let account = &mut self.accounts[place];
                let did_well =
                    search.cost() != cost || is_closing || account.is_promising(search, total);
                account.charge(search.task.slice.max(total - start), self.emphasis, did_well);
            }
        }
        Ok(false)
    }
}

impl<'a, P: Problem> Account<'a, P> {
    /// Steps until a slice of work is done.
    fn play(&mut self, search: &mut Search<'a, P>) -> Result<Step, Error> {
        if self.tactic.is_none() {
            self.tactic = match (self.entry.start)(search) {
                // Another encoding may need larger numbers than the problem's own did.
                Err(error) if error != Error::Limit => None,
                started => started?,
            };
        }
        let Some(tactic) = &mut self.tactic else { return Ok(Step::Retire) };
        let work = |search: &mut Search<'a, P>, tactic: &dyn Tactic<P>| {
            search.solver().engine().work() + tactic.stats().propagations
        };
        let end = work(search, &**tactic) + slice_of(search);
        while let left @ 1.. = end.saturating_sub(work(search, &**tactic)) {
            let step = tactic.step(search, left)?;
            search.raise_bound(tactic.bound());
            if step != Step::Continue || search.is_closed() || search.must_stop() {
                return Ok(step);
            }
        }
        Ok(Step::Continue)
    }

    /// Whether it looks set to end the search after `total` work, or its bound closes nearly all the
    /// gap that propagation leaves.
    fn is_promising(&self, search: &mut Search<'a, P>, total: u64) -> bool {
        let floor = search.floor();
        let is_tight =
            |(best, bound): (Value, Value)| best.abs_diff(bound) <= best.abs_diff(floor) / 20;
        self.tactic.as_ref().is_some_and(|tactic| {
            tactic.is_on_course(total) || search.cost().zip(tactic.bound()).is_some_and(is_tight)
        })
    }

    fn charge(&mut self, work: u64, emphasis: Emphasis, did_well: bool) {
        let appetite = self.tactic.as_ref().map_or(1.0, |tactic| tactic.appetite());
        self.spent += work as f64 / (self.share * appetite * weight(emphasis, self.entry.role));
        self.share = match self.entry.role {
            Role::Leader => self.share,
            _ if did_well => MOST_SHARE,
            _ => self.entry.shares.1.max(self.share * SHARE_DECAY),
        };
    }
}
