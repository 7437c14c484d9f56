//! Which tactic works next. Each has a share of the work, by how well it has done lately.

use csp_core::{Network, Value};

use super::aide::{Aide, Finding, Method};
use crate::incumbent::Incumbent;
use crate::{Error, Solver, Stats};

/// The work of one turn. In unit tests it is tiny, so that small models meet every tactic.
pub(super) const SLICE: u64 = if cfg!(test) { 1 << 5 } else { 1 << 17 };
/// The share of a tactic that does well, beside 1 for descent, and its decay per turn.
const MOST_SHARE: f64 = 3.0;
const SHARE_DECAY: f64 = 0.8;
/// Making a cell takes about this much work, which the engine does not count.
const WORK_PER_CELL: u64 = if cfg!(test) { 0 } else { 10 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tactic {
    /// Nogood learning on the main engine, with branch and bound if there is an objective.
    Descent,
    Neighbourhoods,
    Aide(Method),
}

/// A tactic, with its first share and its least.
pub(super) type Claim = (Tactic, f64, f64);

/// What a search puts first, so that the members of a team differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bent {
    Even,
    /// Descent, and no aides.
    Proof,
    /// Everything but descent.
    Variety,
}

impl Bent {
    fn weight(self, tactic: Tactic) -> f64 {
        match (self, tactic) {
            (Self::Proof, Tactic::Aide(_)) => 0.0,
            (Self::Proof, Tactic::Neighbourhoods) => 0.4,
            (Self::Variety, Tactic::Descent) => 0.15,
            _ => 1.0,
        }
    }
}

struct Account<'a> {
    tactic: Tactic,
    /// Made at its first turn.
    aide: Option<Box<dyn Aide + 'a>>,
    share: f64,
    least_share: f64,
    /// Its work so far, each turn's divided by its share then.
    spent: f64,
}

pub(super) struct Turns<'a> {
    network: &'a Network,
    bent: Bent,
    accounts: Vec<Account<'a>>,
    current: usize,
    /// The effort of the aides that have left.
    retired: Stats,
}

impl<'a> Turns<'a> {
    /// Descent goes first, for longer the more `solver` took to load. Aides know nothing but the
    /// network, so they may only join if the task `is_whole`.
    pub fn new(
        network: &'a Network,
        solver: &Solver,
        others: &[Claim],
        bent: Bent,
        is_whole: bool,
    ) -> Self {
        let cells = solver.engine().cells().len();
        let joins = |&&(tactic, ..): &&Claim| {
            let is_able =
                !matches!(tactic, Tactic::Aide(method) if !is_whole || cells > method.most_cells());
            is_able && bent.weight(tactic) > 0.0 && !solver.is_directed()
        };
        let account = |&(tactic, share, least_share): &Claim| {
            let wait = match tactic {
                Tactic::Descent => 0,
                Tactic::Neighbourhoods => solver.engine().work() + SLICE,
                Tactic::Aide(_) => solver.engine().work() + SLICE + WORK_PER_CELL * cells as u64,
            };
            Account { tactic, aide: None, share, least_share, spent: wait as f64 / share }
        };
        let claims = [&(Tactic::Descent, 1.0, 1.0)].into_iter().chain(others.iter().filter(joins));
        let accounts: Vec<_> = claims.map(account).collect();
        Self { network, bent, accounts, current: 0, retired: Stats::default() }
    }

    /// Begins a turn.
    pub fn choose(&mut self) -> Tactic {
        let spent = |place: &usize| self.accounts[*place].spent;
        let places = 0..self.accounts.len();
        self.current = places.min_by(|a, b| spent(a).total_cmp(&spent(b))).expect("descent stays");
        self.accounts[self.current].tactic
    }

    /// Gives the turn to an aide, and says whether it showed that nothing beats `best`.
    pub fn lend(
        &mut self,
        method: Method,
        main: &Solver,
        best: &mut Incumbent<'_>,
    ) -> Result<bool, Error> {
        let (account, limits) = (&mut self.accounts[self.current], main.engine().limits());
        if account.aide.is_none() {
            account.aide = method.start(self.network, limits.clone(), main.seed())?;
        }
        let Some(aide) = &mut account.aide else { return Ok(false) };
        let end = aide.stats().propagations + SLICE;
        while let left @ 1.. = end.saturating_sub(aide.stats().propagations)
            && !limits.reached()
        {
            match aide.step(best, left)? {
                Finding::Nothing => {}
                Finding::Solution(solution) => {
                    best.accept(solution)?;
                    if self.network.objectives().is_empty() {
                        return Ok(true);
                    }
                }
                Finding::NothingBetter => return Ok(true),
                Finding::Done => {
                    best.raise_bound(aide.bound());
                    self.retired += aide.stats();
                    account.aide = None;
                    break;
                }
            }
        }
        Ok(false)
    }

    /// Ends a turn that took `work`, of `total` so far.
    pub fn charge(&mut self, work: u64, total: u64, did_well: bool) {
        let account = &mut self.accounts[self.current];
        let share = account.share * self.bent.weight(account.tactic);
        account.spent += work.max(SLICE) as f64 / share;
        match (account.tactic, &account.aide) {
            (Tactic::Descent, _) => {}
            (Tactic::Aide(_), None) => drop(self.accounts.remove(self.current)),
            (_, aide) if did_well || aide.as_ref().is_some_and(|aide| aide.is_on_course(total)) => {
                account.share = MOST_SHARE;
            }
            _ => account.share = account.least_share.max(account.share * SHARE_DECAY),
        }
    }

    fn aides(&self) -> impl Iterator<Item = &(dyn Aide + 'a)> {
        self.accounts.iter().filter_map(|account| account.aide.as_deref())
    }

    /// The best bound of any aide.
    pub fn bound(&self) -> Value {
        self.aides().map(Aide::bound).max().unwrap_or(Value::MIN)
    }

    /// The bound of the aide whose turn it is.
    pub fn current_bound(&self) -> Option<Value> {
        self.accounts[self.current].aide.as_deref().map(Aide::bound)
    }

    /// The effort of all aides.
    pub fn stats(&self) -> Stats {
        let mut total = self.retired;
        self.aides().for_each(|aide| total += aide.stats());
        total
    }
}
