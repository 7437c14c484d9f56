//! One request in several processes, for which several `Replanner`s stand.

use std::num::NonZeroUsize;

use replan::model::{Assignment, Network, Plan, Relation, Sense};
use replan::teamwork::{Part, Relay, Teamwork, Tip};
use replan::{Options, Replanner};
use serde_json::{Value, json};

fn holding(network: &Network, plan: &Plan) -> Replanner {
    let mut options = Options::default();
    options.incremental = false;
    let mut replanner = Replanner::new(network.clone(), options);
    replanner.set_plan(plan.clone()).unwrap();
    replanner
}

fn ask(mut replanner: Replanner, teamwork: Teamwork, request: &Value) -> Value {
    let request = serde_json::from_value(request.clone()).unwrap();
    serde_json::to_value(replanner.in_team(teamwork, |it| it.answer(request)).unwrap()).unwrap()
}

/// The answer after `tips`, and the tip that it leaves.
fn tipped(replanner: Replanner, tips: &[Tip], request: &Value) -> (Value, Tip) {
    let relay = Relay::default();
    tips.iter().enumerate().for_each(|(sender, tip)| relay.give(sender, tip.clone()));
    let teamwork = Teamwork { relay: Some(relay.clone()), ..Teamwork::default() };
    (ask(replanner, teamwork, request), relay.take())
}

fn ruler(marks: usize) -> Network {
    let mut network = Network::new();
    let x = network.array("x", &[marks], 0..=200);
    let pairs = (0..marks).flat_map(|high| (0..high).map(move |low| (high, low)));
    network.post(Relation::all_different(pairs.map(|(high, low)| x[high] - x[low]))).unwrap();
    for pair in x.windows(2) {
        network.post(pair[0].less_than(pair[1])).unwrap();
    }
    network.optimize(Sense::Minimize, x[marks - 1]).unwrap();
    network
}

#[test]
fn a_plan_from_one_and_a_bound_from_another_end_a_long_search() {
    let shortest = Assignment::from(vec![0, 4, 6, 20, 35, 52, 59, 77, 78, 86, 89, 99, 122, 127]);
    let tips = [
        Tip { solution: Some(shortest.clone()), bound: None },
        Tip { solution: None, bound: Some(127) },
    ];
    let request = json!({"op": "solve", "time_limit": 60});
    let (answer, tip) = tipped(holding(&ruler(14), &Plan::new()), &tips, &request);
    assert_eq!((&answer["status"], &answer["objective"]), (&json!("optimal"), &json!(127)));
    assert_eq!(tip, Tip { solution: Some(shortest), bound: Some(127) });
}

#[test]
fn a_tip_that_is_no_solution_is_ignored() {
    let wrong = [vec![0, 1, 2, 3], vec![-9, -8, -5, -3], vec![0, 1], vec![0, 1, 4, 6, 0]];
    let tips = wrong.map(|values| Tip { solution: Some(values.into()), bound: None });
    let (answer, _) = tipped(holding(&ruler(4), &Plan::new()), &tips, &json!({"op": "solve"}));
    assert_eq!((&answer["status"], &answer["objective"]), (&json!("optimal"), &json!(6)));
}

#[test]
fn tips_change_no_answer_and_bound_the_first_goal() {
    let mut bounded = 0;
    for seed in 0..200 {
        let network = testkit::binary(seed, 6, 4, 0.5, 0.3);
        let plan = testkit::plan(&mut testkit::rng(seed), &network);
        let [a, b] = [0, 1].map(|at| network.variables()[at].name.clone());
        let goals = match seed % 4 {
            0 => json!([]),
            1 => json!(["changes() + 7"]),
            2 => json!([format!("{a} - 3 * {b}"), "changes()"]),
            _ => json!(["changes()", format!("{a} + {b} + 50")]),
        };
        let request = json!({"op": "repair", "minimize": goals});
        let (alone, tip) = tipped(holding(&network, &plan), &[], &request);
        let first = alone["goals"][0]["value"].as_i64().or(alone["distance"].as_i64());
        if first.is_some() {
            assert_eq!(tip.bound, first, "seed {seed}");
            bounded += 1;
        }
        let any = testkit::solutions(&network).into_iter().next();
        let tips = [Tip { solution: any, bound: tip.bound }];
        let (helped, _) = tipped(holding(&network, &plan), &tips, &request);
        for key in ["status", "goals", "lower_bound"] {
            assert_eq!(helped[key], alone[key], "seed {seed}");
        }
    }
    assert!(bounded > 100, "{bounded}");
}

#[test]
fn the_parts_of_a_list_make_the_whole() {
    let (network, plan) = (ruler(4), Plan::from(&Assignment::from(vec![0, 1, 4, 6])));
    let requests = [
        (json!({"op": "options", "each": ["x[] == 2", "x[] == 9"]}), "options", "text"),
        (json!({"op": "audit", "a": 2}), "repairs", "break"),
    ];
    for (request, list, key) in requests {
        let in_parts = |count: usize| {
            let mut found = Vec::new();
            for place in 0..count {
                let part = Part { place, count: NonZeroUsize::new(count).unwrap() };
                let answer =
                    ask(holding(&network, &plan), Teamwork { relay: None, part }, &request);
                found.extend(answer[list].as_array().unwrap().iter().map(|it| it[key].to_string()));
            }
            found.sort();
            found
        };
        assert!(in_parts(1).len() >= 8);
        assert_eq!([in_parts(3), in_parts(20)], [in_parts(1), in_parts(1)]);
    }
}
