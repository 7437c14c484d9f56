//! Holds the answers on one instance against each other, and against what its list knows.

use super::answer::{Answer, Check, Entry, Goal, Row, Status};
use super::case::Case;
use super::solver::Role;

/// Volumes are sums of rounded terms.
const VOLUME_TOLERANCE: f64 = 1e-9;

pub fn cross_check(case: &Case, mut entries: Vec<Entry>) -> Row<'_> {
    let mut faults = Vec::new();
    for entry in &mut entries {
        entry.refuted = matches!(entry.answer.check, Some(Check::Invalid | Check::Misvalued));
        faults.extend(own_fault(entry).map(|fault| format!("{} {fault}", entry.solver)));
    }

    let goal = entries.first().map_or(Goal::Satisfy, |entry| entry.answer.goal);
    let standing = entries.iter().filter(|entry| !entry.refuted);
    let mut voices: Vec<_> = standing.map(|entry| (&*entry.solver, &entry.answer)).collect();
    voices.push(("the list", &case.known));
    let mut refuted = Vec::new();
    for &(claimant, claim) in &voices {
        // One witness is enough, and one whose solution was checked settles the matter.
        let against = voices.iter().filter_map(|&(witness, evidence)| {
            let (said, shown) = contradiction(goal, claim, evidence)?;
            let is_settled = evidence.check == Some(Check::Valid);
            Some((is_settled, format!("{claimant} says {said}, but {witness} has {shown}")))
        });
        if let Some((is_settled, fault)) = against.min_by_key(|(is_settled, _)| !is_settled) {
            refuted.extend(is_settled.then(|| claimant.to_owned()));
            faults.push(fault);
        }
    }
    for entry in &mut entries {
        entry.refuted |= refuted.contains(&entry.solver);
    }
    Row { case, entries, faults }
}

/// A peer may crash or overrun, and merely loses the instance; replan may not.
fn own_fault(entry: &Entry) -> Option<&'static str> {
    match entry.answer.check {
        Some(Check::Invalid) => Some("gave a solution that violates the model"),
        Some(Check::Misvalued) => Some("misstated the value of its solution"),
        _ if entry.role == Role::Peer => None,
        _ if entry.answer.overran => Some("ignored its time limit"),
        _ if entry.answer.status == Status::Failed => Some("gave no answer"),
        _ => None,
    }
}

/// What `claim` says that there is not, and what `evidence` has nonetheless.
fn contradiction(goal: Goal, claim: &Answer, evidence: &Answer) -> Option<(String, String)> {
    match claim.status {
        Status::Unsat => evidence.has_solution().then(|| ("unsat".into(), "a solution".into())),
        Status::Complete => too_few(claim, evidence).or_else(|| too_small(claim, evidence)),
        _ => {
            let optimum = claim.objective.filter(|_| claim.status == Status::Optimal);
            let (bound, found) = (optimum.or(claim.bound)?, evidence.objective?);
            goal.prefers(found, bound)
                .then(|| (format!("nothing beats {bound}"), found.to_string()))
        }
    }
}

fn too_few(claim: &Answer, evidence: &Answer) -> Option<(String, String)> {
    let (all, found) = (claim.count.as_ref()?, evidence.count.as_ref()?);
    ((found.len(), found) > (all.len(), all)).then(|| (format!("{all} solutions"), found.clone()))
}

fn too_small(claim: &Answer, evidence: &Answer) -> Option<(String, String)> {
    let (most, found) = (claim.most_volume?, evidence.least_volume?);
    let is_beyond = found - most > VOLUME_TOLERANCE * most.max(1.0);
    is_beyond.then(|| (format!("a volume of at most {most}"), found.to_string()))
}

#[cfg(test)]
mod tests {
    use super::super::case::Job;
    use super::*;
    use Status::*;

    fn said(status: Status, objective: impl Into<Option<i64>>) -> Answer {
        Answer { status, objective: objective.into(), ..Answer::default() }
    }

    /// The faults, and who is refuted.
    fn judged(goal: Goal, ours: Answer, theirs: Answer, known: Answer) -> (String, [bool; 2]) {
        let case = Case { known, ..Case::new("", "", Job::Solve, "".into()) };
        let entries = [("we", Role::Subject, ours), ("it", Role::Peer, theirs)].map(
            |(solver, role, answer)| Entry {
                solver: solver.into(),
                role,
                answer: Answer { goal, ..answer },
                refuted: false,
            },
        );
        let row = cross_check(&case, entries.into());
        (row.faults.join("; "), [0, 1].map(|place| row.entries[place].refuted))
    }

    fn faults(goal: Goal, ours: Answer, theirs: Answer) -> String {
        judged(goal, ours, theirs, Answer::default()).0
    }

    #[test]
    fn proofs_must_not_exclude_what_another_found() {
        let (min, max) = (Goal::Minimize, Goal::Maximize);
        assert_eq!(faults(min, said(Optimal, 5), said(Sat, 6)), "");
        assert_eq!(faults(min, said(Optimal, 5), said(Optimal, 5)), "");
        let beaten = "we says nothing beats 5, but it has 6";
        assert_eq!(faults(max, said(Optimal, 5), said(Sat, 6)), beaten);
        assert_eq!(faults(max, Answer { bound: Some(5), ..said(Sat, 2) }, said(Sat, 6)), beaten);
        assert_eq!(faults(min, said(Unsat, None), said(Unknown, None)), "");
        let (listed, _) = judged(min, said(Unsat, None), said(Unknown, None), said(Sat, 3));
        assert_eq!(listed, "we says unsat, but the list has a solution");
    }

    #[test]
    fn only_a_check_decides_who_is_wrong() {
        let refuted = |check| {
            let ours = Answer { check, ..said(Sat, None) };
            let (faults, refuted) =
                judged(Goal::Satisfy, ours, said(Unsat, None), said(Unknown, None));
            assert!(!faults.is_empty());
            refuted
        };
        assert_eq!(refuted(None), [false, false]);
        assert_eq!(refuted(Some(Check::Valid)), [false, true]);
        assert_eq!(refuted(Some(Check::Invalid)), [true, false]);
    }

    #[test]
    fn counts_and_volumes_must_fit() {
        let faults = |ours, theirs| faults(Goal::Exhaust, ours, theirs);
        let count =
            |status, count: &str| Answer { count: Some(count.into()), ..said(status, None) };
        assert_eq!(faults(count(Complete, "100"), count(Unknown, "99")), "");
        let fault = "it says 99 solutions, but we has 100";
        assert_eq!(faults(count(Unknown, "100"), count(Complete, "99")), fault);
        let volume = |least, most| Answer {
            least_volume: Some(least),
            most_volume: Some(most),
            ..said(Complete, None)
        };
        assert_eq!(faults(volume(1.0, 2.0), volume(2.0, 3.0)), "");
        let fault = "we says a volume of at most 2, but it has 2.5";
        assert_eq!(faults(volume(1.0, 2.0), volume(2.5, 3.0)), fault);
    }

    #[test]
    fn only_peers_may_crash() {
        assert_eq!(
            faults(Goal::Satisfy, said(Failed, None), said(Failed, None)),
            "we gave no answer"
        );
    }
}
