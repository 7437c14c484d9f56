//! Small problems on which a literal reading of the paper goes wrong, and what heuristics see.

use std::sync::{Arc, Mutex};

use csp_core::{Domain, Limits, Network, Plan, Value, VarId};
use propagate::{Choice, Engine, Undo};
use search::decision_repair::{
    Candidate, Config, Consistency, Decision, Heuristic, MinDestroy, Priority, Repair, Unassign,
    Unassignment, ValueOrder, VariableOrder, Weights,
};
use search::{Algorithm, Options, Outcome, Status};

/// Variables from 0 to each of `highs`, under constraints such as `0=2` on their numbers.
fn network(highs: &[Value], constraints: &str) -> Network {
    let mut network = Network::new();
    network.array_with("x", &[highs.len()], |cell| Some(Domain::from(0..=highs[cell])));
    for constraint in constraints.split(' ').map(str::as_bytes) {
        let [a, b] = [0, 2].map(|at| VarId::new(usize::from(constraint[at] - b'0')));
        let relation = match constraint[1] {
            b'=' => a.equals(b),
            b'>' => b.less_than(a),
            _ => a.differs_from(b),
        };
        network.post(relation).unwrap();
    }
    network
}

/// Checks forward, and tries variables and values in order after the `start`.
fn run(
    network: &Network,
    start: &[Value],
    repair: Repair,
    tune: impl FnOnce(&mut Config),
) -> Outcome {
    let mut config = Config::random();
    (config.consistency, config.priority, config.repair) =
        (Consistency::Forward, Priority::Off, repair);
    (config.variables, config.values) = (VariableOrder::Input, ValueOrder::Min);
    tune(&mut config);
    let mut options = Options::default();
    (options.algorithm, options.step_limit) = (Algorithm::DecisionRepair(config), Some(1000));
    options.hint = Some(network.variable_ids().zip(start.iter().copied()).collect::<Plan>());
    search::solve(network, &options, &mut |_| {}).unwrap()
}

fn undoing_the_oldest(network: &Network) -> Outcome {
    run(network, &[0, 0], Repair::Heuristic(Heuristic::Oldest), |_| {})
}

// The engine treats a variable with one value as a constant, which no explanation names. So each
// problem comes again with a second value for it, which `3>` rules out only later.

#[test]
fn restored_values_are_checked_again() {
    for network in [network(&[1, 0, 1], "0=2 1>2"), network(&[1, 1, 1, 1], "0=2 1>2 3>1")] {
        assert_eq!(undoing_the_oldest(&network).status, Status::Unsat);
    }
}

#[test]
fn the_unassigned_variable_is_checked_again() {
    for network in [network(&[1, 0, 1], "0=1 0=2 1#2"), network(&[1, 1, 1, 1], "0=1 0=2 1#2 3>1")] {
        assert_eq!(undoing_the_oldest(&network).status, Status::Unsat);
    }
}

#[test]
fn the_old_value_comes_back_when_its_explanation_goes() {
    let outcome = undoing_the_oldest(&network(&[0, 1, 1], "0=2 1#2"));
    assert_eq!(outcome.solution.unwrap().values(), [0, 1, 0]);
    let outcome = undoing_the_oldest(&network(&[1, 1, 1, 1], "0=2 1#2 3>0"));
    assert_eq!(outcome.solution.unwrap().values(), [0, 1, 0, 1]);
    assert!(outcome.stats.conflicts >= 2);
}

#[test]
fn a_starting_assignment_is_filtered_value_by_value() {
    let outcome = run(&network(&[2, 2, 2], "0#1 1#2"), &[2, 2, 1], Config::random().repair, |_| {});
    assert_eq!((outcome.solution.unwrap().values(), outcome.stats.conflicts), (&[2, 0, 1][..], 0));
}

/// [`MinDestroy`], with a log of what it answers.
#[derive(Debug, Default)]
struct Logged(Mutex<Vec<String>>);

impl Weights for Logged {
    fn alpha(&self, made: &Decision, others: &[Decision]) -> f64 {
        let alpha = MinDestroy.alpha(made, others);
        self.0.lock().unwrap().push(format!(
            "x{} removes {}: {alpha}",
            made.variable.index(),
            made.removed
        ));
        alpha
    }

    fn beta(&self, unassignment: &Unassignment<'_>, other: &Decision) -> f64 {
        let beta = MinDestroy.beta(unassignment, other);
        self.0.lock().unwrap().push(format!("gain {beta}"));
        beta
    }
}

fn weighed(network: &Network, start: &[Value]) -> (Status, Vec<String>) {
    let log = Arc::new(Logged::default());
    let status = run(network, start, Repair::Weights(log.clone()), |_| {}).status;
    (status, log.0.lock().unwrap().clone())
}

#[test]
fn a_weight_is_shared_among_the_others_if_there_are_any() {
    let (status, log) = weighed(&network(&[2, 2, 2, 2], "0#3 1#3 2#3"), &[0, 1, 2]);
    assert_eq!(
        (status, &log[3..5]),
        (Status::Sat, &["gain 0.5".to_owned(), "gain 0.5".into()][..])
    );
    let (status, log) = weighed(&network(&[1, 1], "0=1 0#1"), &[]);
    assert!(status == Status::Unsat && !log.concat().contains("gain"), "{log:?}");
}

#[test]
fn an_assignment_that_removes_nothing_weighs_one() {
    let (status, log) = weighed(&network(&[0, 0, 0, 1], "0=3 1=3 2#3"), &[0, 0, 0]);
    assert_eq!((status, log[1].as_str()), (Status::Unsat, "x1 removes 0: 1"));
}

#[test]
fn the_priority_rule_voids_the_proof_for_weights_only() {
    let mut config = Config::min_destroy();
    assert!(config.is_complete());
    config.priority = Priority::On;
    assert!(!config.is_complete());
    assert!(Config::dynamic_backtracking().is_complete());
}

#[test]
fn a_free_choice_can_loop_and_so_is_incomplete() {
    let network = network(&[1, 1, 1, 1], "0=1 0=2 0=3");
    let mut engine = Engine::new(Undo::Retract(Consistency::Forward), Limits::default());
    engine.load(&network).unwrap();
    let mut play = |moves: &str| {
        for step in moves.split(' ').map(str::as_bytes) {
            let (id, mut blamed) = (VarId::new(usize::from(step[0] - b'0')), Vec::new());
            let (var, undone) = (engine.var(id).unwrap(), Choice::Assignment(id));
            if let [_, b'=', digit] = step {
                let value = Value::from(digit - b'0');
                assert!(engine.propagate().is_ok() && engine.contains(var, value));
                engine.assign(id, value);
                continue;
            }
            assert!(engine.propagate().is_err());
            engine.conflict_choices(&mut blamed);
            blamed.remove(blamed.iter().position(|&choice| choice == undone).unwrap());
            let old = engine.equals(var, engine.assigned(id).unwrap());
            engine.retract(undone);
            engine.impose(!old, &blamed);
        }
        network.variable_ids().map(|id| engine.assigned(id)).collect::<Vec<_>>()
    };
    let before = play("1=0 2=0 3=1 1?");
    for _ in 0..200 {
        assert_eq!(play("3? 1=1 2? 2=1 3=0 1? 3? 1=0 2? 2=0 3=1 1?"), before);
    }
    assert!(!Config::random().is_complete() && !Config::most_doubt().is_complete());
}

#[test]
fn a_refused_bound_outlives_a_repair_that_implies_it() {
    let network = network(&[1000, 1, 1], "1=2");
    let mut engine = Engine::new(Undo::Retract(Consistency::Arc), Limits::default());
    engine.load(&network).unwrap();
    let [x, y] = [0, 1].map(VarId::new);
    let var = engine.var(x).unwrap();
    engine.assign(y, 0);
    engine.assign(x, 600);
    engine.impose(var.at_most(500), &[]);
    assert!(engine.propagate().is_err());
    engine.retract(Choice::Assignment(x));
    engine.impose(var.at_most(400), &[Choice::Assignment(y)]);
    assert_eq!((engine.propagate(), engine.upper(var)), (Ok(()), 400));
    engine.retract(Choice::Assignment(y));
    assert_eq!((engine.propagate(), engine.upper(var)), (Ok(()), 500));
}

/// Logs the score of every heuristic for each candidate of the first conflict.
#[derive(Debug, Default)]
struct Survey(Mutex<Vec<(usize, Vec<f64>)>>);

impl Unassign for Survey {
    fn score(&self, candidate: &mut Candidate<'_, '_>) -> f64 {
        let scores =
            Heuristic::ALL.iter().map(|(_, heuristic)| heuristic.score(candidate)).collect();
        self.0.lock().unwrap().push((candidate.decision().variable.index(), scores));
        0.0
    }

    fn uses_notes(&self) -> bool {
        true
    }
}

#[test]
fn each_heuristic_measures_what_it_says() {
    // x0=0 takes 0 from x1, x2 and x3. Then x1=1 empties x2.
    let network = network(&[3, 2, 1, 3], "0#1 0#2 0#3 1#2");
    let survey = |filters_assigned| {
        let survey = Arc::new(Survey::default());
        run(&network, &[0, 1], Repair::Custom(survey.clone()), |config| {
            config.filtered.assigned_variables = filters_assigned;
        });
        let mut first = survey.0.lock().unwrap()[..2].to_vec();
        first.sort_by_key(|&(variable, _)| variable);
        [first[0].1.clone(), first[1].1.clone()]
    };
    let [x0, x1] = survey(false);
    let (free0, free1) = (x0[10], x1[10]);
    // For x0: its own 4 values, x2 from 1 value to 2, and x3 from 3 to 4.
    assert!((free0.exp() - 4.0 * 2.0 * 4.0 / 3.0).abs() < 1e-9 && free1 == 2f64.ln());
    assert_eq!(x0, [0., -4., 3., -3., -free0, 0., -3., -2., 4., -3., free0, 0., 3., 1.]);
    assert_eq!(x1, [0., -2., 2., 0., -free1, 1., -2., -1., 2., -2., free1, -1., 0., 0.5]);
    assert_eq!(survey(true)[0][8], 3.0, "x1=1 rules out x0=1");
}
