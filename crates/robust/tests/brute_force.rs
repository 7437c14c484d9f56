//! Both algorithms and the audit against the definition, by enumeration.

use csp_core::{Assignment, Network, Sense, Value, VarId};
use rand::Rng;
use robust::{Algorithm, Improvements, Options, Rules};
use search::Status;

struct Case {
    network: Network,
    rules: Rules,
    solutions: Vec<Assignment>,
}

impl Case {
    fn random(seed: u64) -> Self {
        let rng = &mut testkit::rng(seed);
        let mut network = match seed % 3 {
            0 => testkit::mixed(seed),
            _ => testkit::binary(seed, rng.random_range(3..=6), 3, 0.4, 0.3),
        };
        (0..[0, 0, 1, 2][rng.random_range(0..4)])
            .for_each(|_| testkit::add_objective(rng, &mut network));
        let mut rules = Rules::new(rng.random_range(1..=2), rng.random_range(0..=2));
        let ids: Vec<_> = network.variable_ids().collect();
        let some = |rng: &mut _| {
            let chosen: Vec<_> =
                ids.iter().copied().filter(|_| Rng::random_bool(rng, 0.6)).collect();
            chosen.into_iter().map(|id| (id, testkit::domain(rng))).collect::<Vec<_>>()
        };
        for _ in 0..rng.random_range(0..3) {
            match rng.random_range(0..7) {
                0 | 1 => rules.over = Some(some(rng).into_iter().map(|entry| entry.0).collect()),
                2 => rules.delay = rng.random_range(1..=2),
                3 => rules.unbreakable = some(rng),
                4 => rules.frozen = some(rng),
                5 => rules.slack = network.objectives().first().map(|_| rng.random_range(0..3)),
                _ => rules
                    .constraints
                    .push((ids[0] + 1).at_least(robust::planned(&network, ids[1])).into()),
            }
        }
        Self { solutions: testkit::solutions(&network), network, rules }
    }

    fn counted(&self) -> Vec<VarId> {
        self.rules.over.clone().unwrap_or_else(|| self.network.variable_ids().collect())
    }

    fn breaks(&self) -> Vec<Vec<VarId>> {
        let counted = self.counted();
        let sets =
            (1u32..1 << counted.len()).filter(|set| set.count_ones() as usize <= self.rules.a);
        sets.map(|set| {
            (0..counted.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| counted[bit]).collect()
        })
        .collect()
    }

    /// The other changes of `new` as a repair of `plan`, if it is one at any budget.
    fn others(&self, plan: &Assignment, broken: &[VarId], new: &Assignment) -> Option<usize> {
        let rules = &self.rules;
        let escapes = |&id: &VarId| {
            new[id] != plan[id]
                && (rules.delay == 0 || new[id] >= plan[id] + Value::from(rules.delay))
        };
        let thaws = rules.frozen.iter().any(|(id, values)| {
            values.contains(plan[*id]) && new[*id] != plan[*id] && !broken.contains(id)
        });
        let loss =
            || testkit::costs(&self.network, new)[0] - testkit::costs(&self.network, plan)[0];
        let holds = |rule: &csp_core::Relation| {
            rule.holds(&[new.values(), plan.values()].concat().into()).unwrap()
        };
        let is_repair = broken.iter().all(escapes)
            && !thaws
            && rules.slack.is_none_or(|slack| loss() <= slack.into())
            && rules.constraints.iter().all(holds);
        is_repair.then(|| {
            self.counted()
                .iter()
                .filter(|id| new[**id] != plan[**id] && !broken.contains(id))
                .count()
        })
    }

    fn can_happen(&self, plan: &Assignment, broken: &[VarId]) -> bool {
        !self
            .rules
            .unbreakable
            .iter()
            .any(|(id, values)| broken.contains(id) && values.contains(plan[*id]))
    }

    fn is_affordable(&self, others: Option<usize>) -> bool {
        others.is_some_and(|others| others <= self.rules.b || self.rules.slack.is_some())
    }

    fn unrepairable(&self, plan: &Assignment) -> usize {
        let has_repair = |broken: &[VarId]| {
            self.solutions.iter().any(|new| self.is_affordable(self.others(plan, broken, new)))
        };
        self.breaks()
            .iter()
            .filter(|broken| self.can_happen(plan, broken) && !has_repair(broken))
            .count()
    }

    fn solve(&self, algorithm: Algorithm, maximize: bool) -> robust::Answer {
        let mut options = Options::default();
        (options.algorithm, options.maximize) = (algorithm, maximize);
        robust::solve(&self.network, &self.rules, &options, &mut |_| {}).unwrap()
    }
}

fn algorithms(seed: u64) -> [Algorithm; 3] {
    let mut some = Improvements::NONE;
    let switches = [
        &mut some.reuse,
        &mut some.neighbourhood,
        &mut some.skipping,
        &mut some.tightening,
        &mut some.pruning,
    ];
    switches.into_iter().enumerate().for_each(|(bit, switch)| *switch = seed >> bit & 1 == 1);
    [Algorithm::Auto, Algorithm::SuperMac(Improvements::default()), Algorithm::SuperMac(some)]
}

fn cases() -> impl Iterator<Item = (u64, Case)> {
    (0..1500).map(|seed| (seed, Case::random(seed))).filter(|(_, case)| case.solutions.len() <= 150)
}

#[test]
fn super_solutions_and_the_most_repairable_plans_are_exact() {
    let mut solvable = 0;
    for (seed, case) in cases() {
        let lost: Vec<_> = case.solutions.iter().map(|plan| case.unrepairable(plan)).collect();
        let supers = case.solutions.iter().zip(&lost).filter(|(_, lost)| **lost == 0);
        let best = supers.map(|(plan, _)| testkit::costs(&case.network, plan)).min();
        solvable += usize::from(best.is_some());
        for algorithm in algorithms(seed) {
            let (answer, place) =
                (case.solve(algorithm, false), format!("seed {seed}, {algorithm:?}"));
            assert_eq!(answer.status == Status::Unsat, best.is_none(), "{place}");
            assert_eq!(
                answer.status == Status::Optimal,
                best.as_ref().is_some_and(|costs| !costs.is_empty()),
                "{place}"
            );
            assert_eq!(
                answer.solution.as_ref().map(|plan| testkit::costs(&case.network, plan)),
                best,
                "{place}"
            );
            if let Some(plan) = &answer.solution {
                assert_eq!(
                    answer.repairs.len(),
                    case.breaks().iter().filter(|broken| case.can_happen(plan, broken)).count()
                );
                for repair in &answer.repairs {
                    let mut new = plan.clone();
                    repair.changes.iter().for_each(|&(id, value)| new[id] = value);
                    assert!(
                        case.solutions.contains(&new)
                            && case.is_affordable(case.others(plan, &repair.broken, &new)),
                        "{place}"
                    );
                }
            }
            let most = case.solve(algorithm, true);
            assert_eq!(
                most.solution.as_ref().map(|plan| case.unrepairable(plan)),
                lost.iter().copied().min(),
                "{place}"
            );
            assert_eq!(most.unrepairable.len(), lost.iter().copied().min().unwrap_or(0), "{place}");
            assert_eq!(
                most.status,
                if lost.is_empty() { Status::Unsat } else { Status::Optimal },
                "{place}"
            );
        }
    }
    assert!(solvable > 200, "{solvable}");
}

#[test]
fn an_audit_finds_the_smallest_repairs_worst_first() {
    for (seed, case) in cases() {
        let Some(plan) = case.solutions.get(seed as usize % 5) else { continue };
        let audit = robust::audit(&case.network, plan, &case.rules, &Options::default()).unwrap();
        assert!(
            audit.complete
                && audit.findings.is_sorted_by_key(|finding| finding.others.map(std::cmp::Reverse))
        );
        assert_eq!(
            audit.findings.iter().filter(|finding| !finding.survives).count(),
            case.unrepairable(plan),
            "seed {seed}"
        );
        for finding in audit.findings {
            let least = case
                .solutions
                .iter()
                .filter_map(|new| case.others(plan, &finding.broken, new))
                .min();
            assert_eq!(finding.others, least, "seed {seed}");
        }
    }
}

/// The super solutions of a plain case, found by requiring each solution in turn to be the best.
fn all_super(network: &Network, rules: &Rules) -> Vec<Vec<Value>> {
    let is_super = |plan: &Assignment| {
        let mut network = network.clone();
        let strays =
            csp_core::Op::Add.of(network.variable_ids().map(|id| id.differs_from(plan[id])));
        network.optimize(Sense::Minimize, strays).unwrap();
        let case = Case { network, rules: rules.clone(), solutions: Vec::new() };
        let verdicts =
            algorithms(0).map(|algorithm| case.solve(algorithm, false).objectives == [0]);
        assert!(verdicts.iter().all(|&verdict| verdict == verdicts[0]));
        verdicts[0]
    };
    testkit::solutions(network)
        .into_iter()
        .filter(is_super)
        .map(|plan| plan.values().to_vec())
        .collect()
}

fn network(domains: &[&[Value]], rules: impl Fn(&[VarId]) -> Vec<csp_core::Expr>) -> Network {
    let mut network = Network::new();
    let x: Vec<_> = domains
        .iter()
        .map(|values| network.variable("x", values.iter().copied().collect::<csp_core::Domain>()))
        .collect();
    rules(&x).into_iter().for_each(|rule| _ = network.post(rule).unwrap());
    network
}

const BIT: &[Value] = &[0, 1];

#[test]
fn repairs_use_the_declared_domains() {
    let less = |x: &[VarId]| vec![x[0].less_than(x[1])];
    assert_eq!(all_super(&network(&[&[1, 2, 3], &[1, 2, 3]], less), &Rules::new(1, 0)), [[1, 3]]);
    assert!(all_super(&network(&[&[1, 3], &[1, 2, 3]], less), &Rules::new(1, 0)).is_empty());
}

#[test]
fn pruning_skipping_and_reuse_neither_lose_nor_invent_a_plan() {
    let ordered = network(&[BIT; 2], |x| vec![x[0].at_most(x[1])]);
    assert_eq!(all_super(&ordered, &Rules::new(1, 0)), [[0, 1]]);
    assert!(all_super(&ordered, &Rules::new(2, 0)).is_empty());
}

#[test]
fn smaller_breaks_count_too() {
    assert!(
        all_super(&network(&[BIT; 2], |x| vec![x[0].equals(x[1])]), &Rules::new(2, 0)).is_empty()
    );
}

#[test]
fn maximising_counts_the_breaks_of_unassigned_variables() {
    let network = network(&[BIT; 3], |x| vec![x[0].at_least(x[1])]);
    let case = Case { network, rules: Rules::new(1, 0), solutions: Vec::new() };
    for algorithm in algorithms(0) {
        let answer = case.solve(algorithm, true);
        assert_eq!((answer.bound, &answer.solution.unwrap().values()[..2]), (Some(3), &[1, 0][..]));
    }
}

#[test]
fn a_free_variable_does_not_lengthen_a_path() {
    let mut rules = Rules::new(1, 1);
    rules.over = Some(vec![VarId::new(0), VarId::new(2)]);
    let chain = network(&[BIT; 3], |x| vec![x[0].equals(x[1]), x[1].equals(x[2])]);
    assert_eq!(all_super(&chain, &rules), [[0, 0, 0], [1, 1, 1]]);
}

#[test]
fn bad_requests_are_refused() {
    let mut network = Network::new();
    let x = network.array("x", &[1000], 0..=1);
    network.post(x[0].less_than(x[1])).unwrap();
    let solve = |rules: &Rules| {
        robust::solve(&network, rules, &Options::default(), &mut |_| {}).unwrap_err()
    };
    assert_eq!(solve(&Rules::new(3, 0)), robust::Error::TooManyBreaks(166_667_500));
    assert_eq!(solve(&Rules::new(500, 0)), robust::Error::TooManyBreaks(u64::MAX));
    let refusal =
        robust::audit(&network, &vec![0; 1000].into(), &Rules::new(1, 0), &Options::default());
    assert!(matches!(refusal, Err(robust::Error::Invalid(report)) if report.violated.len() == 1));
}
