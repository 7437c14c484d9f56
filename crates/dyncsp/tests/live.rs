//! Random edit sequences: each answer against enumeration of a model that is kept apart.

use csp_core::{Assignment, Constraint, Network, Plan, Relation, Value, VarId};
use dyncsp::{Edit, Live, Refusal};
use rand::Rng;
use rand::rngs::SmallRng;
use search::Status;

#[derive(Clone)]
struct Mirror {
    network: Network,
    plan: Plan,
    weights: Vec<u32>,
}

impl Mirror {
    fn drop(&mut self, id: &str) -> bool {
        let before = self.network.constraints().len();
        self.network.retain_constraints(|constraint| constraint.id != id);
        self.network.constraints().len() < before
    }

    /// Says whether the edit is allowed.
    fn apply(&mut self, edit: Edit) -> bool {
        let pin = |network: &Network, id: VarId| format!("pin {}", network[id].name);
        match edit {
            Edit::Add(constraint) => _ = self.network.add(constraint).unwrap(),
            Edit::Drop(id) => return self.drop(&id),
            Edit::Declare(name, domain) => {
                self.network.variable(name, domain);
                self.weights.push(1);
            }
            Edit::SetDomain(id, domain) => _ = self.network.set_domain(id, domain),
            Edit::Pin(id, value) => {
                let Some(value) = value.or(self.plan.get(id)) else { return false };
                self.drop(&pin(&self.network, id));
                self.network.post_as(pin(&self.network, id), id.equals(value)).unwrap();
            }
            Edit::Unpin(id) => return self.drop(&pin(&self.network, id)),
            Edit::Weigh(id, weight) => self.weights[id.index()] = weight,
            Edit::SetPlan(plan) => self.plan = plan,
            _ => unreachable!(),
        }
        true
    }

    fn distance(&self, new: &Assignment) -> u64 {
        let changed = self.plan.iter().filter(|&(id, value)| new[id] != value);
        changed.map(|(id, _)| u64::from(self.weights[id.index()])).sum()
    }

    fn random_edit(&self, rng: &mut SmallRng, step: usize) -> Edit {
        let network = &self.network;
        let id = VarId::new(rng.random_range(0..network.variables().len()));
        let constraint =
            network.constraints().get(rng.random_range(0..=network.constraints().len()));
        match rng.random_range(0..14) {
            0..4 => Edit::Add(Constraint::new(
                format!("c{step}"),
                None,
                String::new(),
                testkit::loose_relation(rng, network),
            )),
            4..8 => {
                Edit::Drop(constraint.map_or("none".into(), |constraint| constraint.id.clone()))
            }
            8 if network.variables().len() < 6 => {
                Edit::Declare(format!("new{step}"), testkit::domain(rng))
            }
            8 | 9 => Edit::SetDomain(id, testkit::domain(rng)),
            10 => Edit::Pin(id, rng.random::<bool>().then(|| testkit::value(rng, network, id))),
            11 => Edit::Unpin(id),
            12 => Edit::Weigh(id, [0, 2, 3, 10][rng.random_range(0..4)]),
            _ => Edit::SetPlan(testkit::plan(rng, network)),
        }
    }
}

fn entries(plan: &Plan) -> Vec<(VarId, Value)> {
    plan.iter().collect()
}

#[test]
fn every_answer_equals_enumeration() {
    for seed in 0..300 {
        let (mut network, rng) = (testkit::mixed(seed), &mut testkit::rng(seed));
        (0..seed % 3).for_each(|_| testkit::add_objective(rng, &mut network));
        let mut live = Live::new(network.clone(), seed);
        let mut mirror =
            Mirror { weights: vec![1; network.variables().len()], network, plan: Plan::new() };
        let mut history = Vec::new();
        for step in 0..60 {
            let (before, place) = (mirror.clone(), format!("seed {seed}, step {step}"));
            let has_changed = match rng.random_range(0..10) {
                0 => {
                    assert_eq!(
                        live.undo(),
                        history.pop().map(|earlier| mirror = earlier).is_some(),
                        "{place}"
                    );
                    false
                }
                1 => {
                    let best = testkit::solutions(&mirror.network)
                        .iter()
                        .map(|s| testkit::costs(&mirror.network, s))
                        .min();
                    let outcome = live.solve().unwrap();
                    assert_eq!(outcome.status == Status::Unsat, best.is_none(), "{place}");
                    assert_eq!(
                        outcome.solution.as_ref().map(|s| testkit::costs(&mirror.network, s)),
                        best,
                        "{place}"
                    );
                    outcome.solution.map(|solution| mirror.plan = Plan::from(&solution)).is_some()
                }
                2..5 => {
                    let least = testkit::solutions(&mirror.network)
                        .iter()
                        .map(|s| mirror.distance(s))
                        .min();
                    let repair = live.repair().unwrap();
                    assert_eq!(
                        (repair.distance, repair.status == Status::Optimal),
                        (least, least.is_some()),
                        "{place}"
                    );
                    if least.is_some() {
                        let new = live.plan().complete(&mirror.network).unwrap();
                        assert!(
                            testkit::is_solution(&mirror.network, &new)
                                && Some(mirror.distance(&new)) == least,
                            "{place}"
                        );
                        repair
                            .moves()
                            .iter()
                            .for_each(|&(id, value)| _ = mirror.plan.set(id, value));
                    }
                    least.is_some()
                }
                _ => {
                    let edit = mirror.random_edit(rng, step);
                    let is_allowed = mirror.apply(edit.clone());
                    assert_eq!(live.apply(edit).is_ok(), is_allowed, "{place}");
                    is_allowed
                }
            };
            history.extend(has_changed.then_some(before));
            assert_eq!(entries(live.plan()), entries(&mirror.plan), "{place}");
        }
    }
}

#[test]
fn a_refused_batch_changes_nothing() {
    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=1 << 40);
    network.post_as("order[0]", x[0].less_than(x[1])).unwrap();
    let mut live = Live::new(network, 0);
    let huge = Constraint::new("huge".into(), None, String::new(), (x[0] * x[1]).equals(7).into());
    let refusal =
        live.apply_all(vec![Edit::Drop("order".into()), Edit::Pin(x[0], Some(5)), Edit::Add(huge)]);
    assert!(matches!(refusal, Err(Refusal::Engine(_))), "{refusal:?}");
    assert!(!live.undo());
    assert_eq!(live.solve().unwrap().solution, Some(vec![0, 1].into()));
}

#[test]
fn an_emptied_domain_can_be_refilled() {
    let mut network = Network::new();
    let x = network.variable("x", csp_core::Domain::default());
    let mut live = Live::new(network, 0);
    assert_eq!(live.repair().unwrap().status, Status::Unsat);
    live.apply(Edit::SetDomain(x, [4].into())).unwrap();
    assert_eq!(live.repair().unwrap().moves(), [(x, 4)]);
}

#[test]
fn nogoods_outlive_edits_that_they_do_not_rest_on() {
    let mut network = testkit::binary(3, 30, 8, 0.5, 0.33);
    let spare = network.variable("spare", 0..=9);
    network.post_as("spare", Relation::member(spare, 1..=2)).unwrap();
    let mut live = Live::new(network, 0);
    let first = live.solve().unwrap();
    assert!(first.status == Status::Unsat && first.stats.conflicts > 10, "{first:?}");
    live.apply(Edit::Drop("spare".into())).unwrap();
    let second = live.solve().unwrap();
    assert!(second.status == Status::Unsat && second.stats.conflicts <= 2, "{second:?}");
}

#[test]
fn widening_into_an_overflow_is_refused() {
    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=2);
    network.post((x[0] * x[1]).equals(4)).unwrap();
    let mut live = Live::new(network, 0);
    let widen = x.iter().map(|&id| Edit::SetDomain(id, (0..=1 << 40).into()));
    assert!(matches!(live.apply_all(widen.collect()), Err(Refusal::Engine(_))));
    assert_eq!(live.solve().unwrap().solution, Some(vec![2, 2].into()));
}
