//! Tests every kind of constraint against the checker, by enumeration.
//!
//! A new kind of constraint is tested by adding a maker to `testkit::KINDS`.

use csp_core::{Assignment, Domain, Limits, Network, Relation, Value, VarId};
use rand::Rng;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use testkit::{KINDS, Maker};

use crate::store::{Position, Why};
use crate::{Atom, Choice, Consistency, Engine, Error, Halt, Undo, Var};

const SEEDS: u64 = 240;

/// One random constraint, and how it is posted.
struct Case {
    name: String,
    network: Network,
    relation: Relation,
    solutions: Vec<Assignment>,
    /// Posted over wide domains that are narrowed afterwards, to reach the rules for wide ones.
    wide: bool,
    selected: bool,
}

fn for_each_case(test: impl Fn(&Case, &mut SmallRng)) {
    let seeds = std::env::var("HARNESS_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    for (kind, (name, make)) in (0..).zip(KINDS) {
        let mut solvable = 0;
        for seed in 0..seeds {
            let rng = &mut testkit::rng(seed * 100 + kind);
            let mut network = testkit::variables(rng, 2 + seed as usize % 4);
            if seed % 5 == 0 {
                network = Network::new();
                network.array("v", &[5], 0..=3);
            }
            let relation = make(&mut Maker::new(rng, &network));
            let id = network.post(relation.clone()).unwrap();
            let name = format!("{name}, seed {seed}: {}", network[id].text);
            let solutions = testkit::solutions(&network);
            solvable += u64::from(!solutions.is_empty());
            let case = Case {
                name,
                network,
                relation,
                solutions,
                wide: rng.random_bool(0.3),
                selected: rng.random(),
            };
            test(&case, rng);
        }
        assert!(solvable > seeds / 10, "too few cases of {name} have a solution");
    }
}

impl Case {
    /// The engine with the constraint posted, and its selector.
    fn engine(&self, undo: Undo) -> (Engine, Atom) {
        match self.post(undo, self.wide) {
            Err(Error::Overflow(_)) => self.post(undo, false),
            posted => posted,
        }
        .unwrap()
    }

    fn post(&self, undo: Undo, wide: bool) -> Result<(Engine, Atom), Error> {
        let (mut engine, mut declared) = (Engine::new(undo, Limits::default()), Network::new());
        for variable in self.network.variables() {
            let low = variable.domain.bounds().unwrap().0;
            declared.variable(
                "",
                if wide { Domain::from(low..=2000) } else { variable.domain.clone() },
            );
        }
        let selector = if self.selected { engine.new_atom() } else { Atom::TRUE };
        engine.load_variables(&declared)?;
        engine.post_relation(&declared, &self.relation, selector)?;
        for id in declared.variable_ids() {
            engine.post_relation(
                &declared,
                &Relation::member(id, self.network[id].domain.clone()),
                Atom::TRUE,
            )?;
        }
        Ok((engine, selector))
    }

    fn vars(&self, engine: &Engine) -> Vec<Var> {
        self.network.variable_ids().map(|id| engine.var(id).unwrap()).collect()
    }

    fn domains(&self, engine: &Engine) -> Vec<Vec<Value>> {
        self.vars(engine).into_iter().map(|var| engine.values(var).collect()).collect()
    }
}

/// Decides each of `atoms` that is open, and says whether they all came to hold.
fn assume(engine: &mut Engine, atoms: impl IntoIterator<Item = Atom>) -> bool {
    engine.propagate().is_ok()
        && atoms.into_iter().all(|atom| {
            engine.holds(atom)
                || (!engine.fails(atom) && (engine.decide(atom), engine.propagate().is_ok()).1)
        })
}

/// The bounds of every cell, auxiliary ones included, once the variables are fixed.
struct Witness(Vec<(Value, Value)>);

impl Witness {
    fn holds(&self, atom: Atom) -> bool {
        let (low, high) = self.0[atom.cell().index()];
        atom.holds_at(low) && atom.holds_at(high)
    }
}

/// Tries every assignment: the engine must accept exactly the solutions, and anything if the
/// constraint is switched off.
fn witnesses(case: &Case, engine: &mut Engine, selector: Atom) -> Vec<Witness> {
    let (vars, mut witnesses) = (case.vars(engine), Vec::new());
    for values in testkit::assignments(&case.network) {
        for (switch, expected) in
            [(selector, case.solutions.binary_search(&values).is_ok()), (!selector, case.selected)]
        {
            let bounds =
                vars.iter().zip(values.values()).flat_map(|(x, &v)| [x.at_least(v), x.at_most(v)]);
            let accepted = assume(engine, [switch].into_iter().chain(bounds));
            assert_eq!(accepted, expected, "{}: {values:?}", case.name);
            if accepted {
                witnesses.push(Witness(
                    engine
                        .cells()
                        .map(|c| (engine.lower(c.var()), engine.upper(c.var())))
                        .collect(),
                ));
            }
            engine.backjump(0);
        }
    }
    witnesses
}

fn assert_no_witness(case: &Case, witnesses: &[Witness], atoms: &[Atom], what: &str) {
    let found = witnesses.iter().any(|witness| atoms.iter().all(|&atom| witness.holds(atom)));
    assert!(!found, "{}: a solution contradicts {what} {atoms:?}", case.name);
}

fn check_reasons(case: &Case, engine: &mut Engine, witnesses: &[Witness], rng: &mut SmallRng) {
    for position in 0..engine.trail.len() as Position {
        let (event, mut atoms) = (engine.trail[position as usize], Vec::new());
        if event.reason.why() != Why::Decision {
            let bound = rng.random_range(event.old_bound + 1..=event.bound);
            engine.explain_event(position, bound, &mut atoms);
            let past = engine.before(position);
            assert!(
                atoms.iter().all(|&atom| past.holds(atom)),
                "{}: untrue reason for {event:?}",
                case.name
            );
            atoms.push(!event.slot.at_least(bound));
            assert_no_witness(case, witnesses, &atoms, "the reason");
        }
    }
}

#[test]
fn solutions_are_kept_and_reasons_are_true_and_sufficient() {
    for_each_case(|case, rng| {
        let (mut engine, selector) = case.engine(Undo::Backjump);
        let witnesses = witnesses(case, &mut engine, selector);
        if engine.propagate().is_err() {
            return;
        }
        let mut nogood = crate::Nogood::default();
        for _ in 0..40 {
            let open: Vec<_> = engine
                .cells()
                .map(|cell| cell.var())
                .filter(|&x| engine.value(x).is_none())
                .collect();
            let Some(&var) = open.choose(rng) else {
                engine.backjump(rng.random_range(0..=engine.level() / 2));
                continue;
            };
            let atom = var.at_most(rng.random_range(engine.lower(var)..engine.upper(var)));
            let is_open = !engine.holds(selector) && !engine.fails(selector);
            engine.decide(if is_open && rng.random() {
                selector
            } else if rng.random() {
                atom
            } else {
                !atom
            });
            while engine.propagate().is_err() {
                let mut atoms = Vec::new();
                assert!(engine.level() > 0 || witnesses.is_empty(), "{}: refuted", case.name);
                if engine.level() == 0 {
                    return;
                }
                check_reasons(case, &mut engine, &witnesses, rng);
                engine.explain_conflict(&mut atoms);
                assert!(
                    atoms.iter().all(|&atom| engine.holds(atom)),
                    "{}: untrue conflict",
                    case.name
                );
                assert_no_witness(case, &witnesses, &atoms, "the conflict");
                if engine.analyze(0, &mut nogood, |_| {}) {
                    let atoms: Vec<_> = nogood.clause().iter().map(|&atom| !atom).collect();
                    assert_no_witness(case, &witnesses, &atoms, "the nogood");
                    engine.backjump(nogood.level());
                    engine.learn(&nogood);
                } else {
                    engine.backjump(0);
                }
            }
            check_reasons(case, &mut engine, &witnesses, rng);
        }
    });
}

/// Makes and retracts random choices, and calls `check` after each propagation.
fn wander(
    case: &Case,
    consistency: Consistency,
    rng: &mut SmallRng,
    check: impl Fn(&Engine, &[Choice], bool),
) {
    let (mut engine, selector) = case.engine(Undo::Retract(consistency));
    let mut options: Vec<_> = case.network.variable_ids().map(Choice::Assignment).collect();
    options.extend(case.selected.then_some(Choice::Selector(selector)));
    let (mut made, mut blamed) = (Vec::new(), Vec::new());
    for _ in 0..40 {
        let choice = *options.choose(rng).unwrap();
        match choice {
            _ if made.contains(&choice) => engine.retract(choice),
            Choice::Assignment(id) => engine.assign(id, testkit::value(rng, &case.network, id)),
            Choice::Selector(selector) => engine.enable(selector),
        }
        made = options
            .iter()
            .copied()
            .filter(|&other| made.contains(&other) != (other == choice))
            .collect();
        let outcome = engine.propagate();
        check(&engine, &made, outcome.is_ok());
        if outcome.is_err() {
            engine.conflict_choices(&mut blamed);
        }
        let kept = |choices: &[Choice]| {
            let is_on = !case.selected || choices.contains(&Choice::Selector(selector));
            let mut kept =
                if is_on { case.solutions.clone() } else { testkit::assignments(&case.network) };
            let agrees = |values: &Assignment, id: VarId| engine.assigned(id) == Some(values[id]);
            kept.retain(|values| {
                choices.iter().all(|&c| !matches!(c, Choice::Assignment(id) if !agrees(values, id)))
            });
            kept
        };
        if outcome.is_ok() {
            let (vars, kept) = (case.vars(&engine), kept(&made));
            let is_left = |values: &Assignment| {
                vars.iter().zip(values.values()).all(|(&x, &v)| engine.contains(x, v))
            };
            assert!(kept.iter().all(is_left), "{}: a solution is lost", case.name);
            assert!(
                made.len() < options.len() || kept.len() == 1,
                "{}: a violation is missed",
                case.name
            );
        } else {
            assert!(
                blamed.iter().all(|choice| made.contains(choice)),
                "{}: stale blame",
                case.name
            );
            assert!(kept(&blamed).is_empty(), "{}: {blamed:?} is no conflict", case.name);
        }
    }
}

#[test]
fn retraction_equals_a_fresh_start() {
    for_each_case(|case, rng| {
        wander(case, Consistency::Arc, rng, |engine, made, is_consistent| {
            let (mut fresh, _) = case.engine(Undo::Retract(Consistency::Arc));
            // Assigning makes literals, and with a literal a value can leave a wide domain.
            for (var, id) in case.vars(engine).into_iter().zip(case.network.variable_ids()) {
                for value in case.network[id].domain.values() {
                    if engine
                        .literal(var, value)
                        .is_some_and(|atom| engine.equality(atom.cell()).is_some())
                    {
                        fresh.equals(var, value);
                    }
                }
            }
            for &choice in made {
                match choice {
                    Choice::Assignment(id) => fresh.assign(id, engine.assigned(id).unwrap()),
                    Choice::Selector(selector) => fresh.enable(selector),
                }
            }
            assert_eq!(fresh.propagate().is_ok(), is_consistent, "{}", case.name);
            if is_consistent {
                assert_eq!(case.domains(engine), case.domains(&fresh), "{}", case.name);
            }
        });
    });
}

#[test]
fn forward_checking_loses_no_solution_and_blames_a_conflict() {
    for_each_case(|case, rng| wander(case, Consistency::Forward, rng, |_, _, _| {}));
}

#[test]
fn a_cycle_of_inequalities_fails_without_creeping() {
    for undo in [Undo::Backjump, Undo::Retract(Consistency::Arc)] {
        let mut network = Network::new();
        let x = network.array("x", &[3], 0..=1_000_000_000_000);
        let gap = network.variable("gap", 1..=5);
        for relation in [x[0].less_than(x[1]), (x[1] + gap).at_most(x[2]), x[2].at_most(x[0])] {
            network.post(relation).unwrap();
        }
        let mut engine = Engine::new(undo, Limits::default());
        engine.load(&network).unwrap();
        assert_eq!(engine.propagate(), Err(Halt::Conflict));
        assert!(engine.work() < 100_000);
    }
}
