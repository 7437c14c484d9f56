//! The build under test against some rivals, taken as one solver that is always their best.

use super::answer::{Entry, Row};
use crate::measure::summary::geometric_mean;

/// Less than this is noise, and not listed as a loss.
const SLOWER: f64 = 1.1;

/// In order of gravity.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Defeat {
    LeftOpen,
    WorseObjective,
    /// The rival's time over ours.
    Slower(f64),
}

pub struct Loss<'a> {
    pub row: &'a Row<'a>,
    pub winner: &'a Entry,
    pub defeat: Defeat,
}

#[derive(Default)]
pub struct Comparison<'a> {
    pub both_close: usize,
    pub only_we_close: usize,
    pub only_they_close: usize,
    /// Their time over ours where both close, as a geometric mean.
    pub time_ratio: Option<f64>,
    /// Their peak memory over ours where neither failed, as a geometric mean.
    pub memory_ratio: Option<f64>,
    /// The optimisations that we leave open, and for which either side has a solution.
    pub open: usize,
    /// Those of them where no rival has a better one.
    pub open_as_good: usize,
    /// The gravest first.
    pub losses: Vec<Loss<'a>>,
}

impl<'a> Comparison<'a> {
    pub fn new(rows: &[&'a Row<'a>], is_rival: impl Fn(&Entry) -> bool) -> Self {
        let (mut it, mut times, mut memories) = (Self::default(), Vec::new(), Vec::new());
        for &row in rows {
            let ours = &row.entries[0];
            let rivals = || row.entries[1..].iter().filter(|entry| is_rival(entry));
            let closers = rivals().filter(|rival| rival.is_closed());
            let fastest = closers.min_by(|a, b| a.seconds().total_cmp(&b.seconds()));
            let better = best(rivals()).filter(|rival| is_better(rival, ours));
            let loss = match (ours.is_closed(), fastest) {
                (true, Some(rival)) => {
                    let ratio = rival.seconds() / ours.seconds();
                    it.both_close += 1;
                    times.push(ratio);
                    (ratio * SLOWER < 1.0).then_some((rival, Defeat::Slower(ratio)))
                }
                (true, None) => {
                    it.only_we_close += 1;
                    None
                }
                (false, Some(rival)) => {
                    it.only_they_close += 1;
                    Some((rival, Defeat::LeftOpen))
                }
                (false, None) => better.map(|rival| (rival, Defeat::WorseObjective)),
            };
            it.losses.extend(loss.map(|(winner, defeat)| Loss { row, winner, defeat }));

            let has_value = ours.objective().is_some() || better.is_some();
            if ours.answer.goal.has_objective() && !ours.is_closed() && has_value {
                it.open += 1;
                it.open_as_good += usize::from(better.is_none());
            }
            let peaks = rivals().filter_map(Entry::peak_bytes).min().zip(ours.peak_bytes());
            memories.extend(peaks.map(|(theirs, ours)| theirs as f64 / ours as f64));
        }
        it.losses.sort_by(|a, b| a.defeat.partial_cmp(&b.defeat).expect("times are positive"));
        Self { time_ratio: geometric_mean(times), memory_ratio: geometric_mean(memories), ..it }
    }

    pub fn they_close(&self) -> usize {
        self.both_close + self.only_they_close
    }
}

fn best<'a>(entries: impl Iterator<Item = &'a Entry>) -> Option<&'a Entry> {
    entries.reduce(|best, next| if is_better(next, best) { next } else { best })
}

/// Whether `a` has the better objective value; any is better than none.
fn is_better(a: &Entry, b: &Entry) -> bool {
    let goal = a.answer.goal;
    let beats = |value| b.objective().is_none_or(|other| goal.prefers(value, other));
    goal.has_objective() && a.objective().is_some_and(beats)
}

#[cfg(test)]
mod tests {
    use super::super::answer::Status::*;
    use super::super::answer::{Answer, Goal, Status};
    use super::super::case::{Case, Job};
    use super::super::solver::Role;
    use super::*;

    /// The status, objective and wall time of replan, and of the peers `a` and `b`.
    fn row(case: &Case, results: [(Status, Option<i64>, f64); 3]) -> Row<'_> {
        let solvers = [("replan", Role::Subject, 10), ("a", Role::Peer, 40), ("b", Role::Peer, 5)];
        let entries = solvers.into_iter().zip(results).map(|(solver, result)| {
            let ((name, role, peak_bytes), (status, objective, wall_seconds)) = (solver, result);
            let (goal, rest) = (Goal::Maximize, Answer::default());
            let answer = Answer { goal, status, objective, wall_seconds, peak_bytes, ..rest };
            Entry { solver: name.into(), role, answer, refuted: false }
        });
        Row { case, entries: entries.collect(), faults: Vec::new() }
    }

    #[test]
    fn figures_match_a_tally_by_hand() {
        let case = Case::new("", "", Job::Solve, "".into());
        let proved = |seconds| (Optimal, Some(9), seconds);
        let (found, nothing) = (|value| (Sat, Some(value), 10.0), (Unknown, None, 10.0));
        let mut rows = [
            [proved(1.0), proved(9.0), proved(8.0)],
            [proved(2.0), proved(5.0), nothing],
            [proved(1.0), found(9), (Failed, None, 0.1)],
            [found(9), nothing, proved(3.0)],
            [found(5), found(6), found(7)],
            [found(5), found(4), nothing],
            [nothing, found(1), nothing],
            [nothing, nothing, nothing],
        ]
        .map(|results| row(&case, results));
        // A peer's own time counts if it is less; ours never does.
        rows[0].entries[2].answer.stated_seconds = Some(20.0);
        rows[1].entries[1].answer.stated_seconds = Some(1.0);
        rows[1].entries[0].answer.stated_seconds = Some(0.1);
        let rows: Vec<_> = rows.iter().collect();
        let is_near = |ratio: Option<f64>, value: f64| (ratio.unwrap() - value).abs() < 1e-9;

        let all = Comparison::new(&rows, |_| true);
        assert_eq!((all.both_close, all.only_we_close, all.they_close()), (2, 1, 3));
        assert!(is_near(all.time_ratio, 2.0));
        assert_eq!((all.open_as_good, all.open), (2, 4));
        let losses: Vec<_> = all.losses.iter().map(|it| (&*it.winner.solver, it.defeat)).collect();
        let worse = Defeat::WorseObjective;
        let expected =
            [("b", Defeat::LeftOpen), ("b", worse), ("a", worse), ("a", Defeat::Slower(0.5))];
        assert_eq!(losses, expected);

        let b = Comparison::new(&rows, |entry| entry.solver == "b");
        assert_eq!((b.they_close(), b.only_we_close), (2, 2));
        assert!(is_near(b.time_ratio, 8.0) && is_near(b.memory_ratio, 0.5));
    }

    #[test]
    fn a_refuted_answer_wins_nothing() {
        let case = Case::new("", "", Job::Solve, "".into());
        let mut row =
            row(&case, [(Sat, Some(3), 9.0), (Optimal, Some(8), 1.0), (Unknown, None, 9.0)]);
        row.entries[1].refuted = true;
        let all = Comparison::new(&[&row], |_| true);
        assert_eq!((all.they_close(), all.open_as_good, all.losses.len()), (0, 1, 0));
    }
}
