//! Names, arrays, helpers, and the structure that is recovered.

use csp_core::{Network, Relation, VarId};
use formats::{Helpers, Vocabulary};

use crate::{model, network, open, solutions, variables};

fn names(network: &Network, ids: impl IntoIterator<Item = VarId>) -> String {
    Vec::from_iter(ids.into_iter().map(|x| network[x].name.as_str())).join("; ")
}

fn planned(text: &str) -> String {
    let network = network(text);
    names(&network, network.planned())
}

fn flags(names: &str) -> Network {
    network(&variables(&Vec::from_iter(names.split("; ").map(|name| (name, 0, 1)))))
}

fn select(network: &Network, text: &str) -> String {
    names(network, Vocabulary::of(network).variables(text, network).unwrap())
}

/// The two constraints by which a literal stands for `x == value`.
fn means(literal: i32, x: i32, value: i64) -> [String; 2] {
    let others = [i64::MIN, value - 1, value + 1, i64::MAX];
    [(literal, &[value, value][..]), (!literal, &others)].map(|(literal, domain)| {
        format!(
            "enforcement_literal: {literal} linear {{ vars: {x} coeffs: 1 domain: {domain:?} }}"
        )
    })
}

#[test]
fn names_suggest_arrays() {
    for (declared, selector, selected) in [
        ("x[0][0]; x[0][1]; x[1][0]; x[1][1]", "x[][1]", "x[0][1]; x[1][1]"),
        ("x[1,1]; x[1,2]; x[3,2]", "x[..,2]", "x[1,2]; x[3,2]"),
        ("x[Ann][Mon]; x[Ann][Tue]; x[Bo][Mon]", "x[Ann][]", "x[Ann][Mon]; x[Ann][Tue]"),
        ("x[('Ann', 0)]; x[('Ann', 1)]; x[('Bo', 1)]", "x[..,1]", "x[('Ann', 1)]; x[('Bo', 1)]"),
        ("shift_n1_d0; shift_n1_d1; shift_n2_d0", "shift[1][]", "shift_n1_d0; shift_n1_d1"),
        ("on_Ann_0; on_Ann_1; on_Bo_0; on_Bo_1; on_Cy_0; on_Cy_1", "on[Bo][]", "on_Bo_0; on_Bo_1"),
        ("is_late_0; is_late_1; is_early_0; is_early_1", "is_late", "is_late_0; is_late_1"),
        ("b; b; b[0]; c", "b", "b[1]; b[2]; b[0]"),
        ("x[0]; x[1]; x_0; x_1; x[0][0]", "x, x_1 x[0][0]", "x[0]; x[1]; x_1; x[0][0]"),
    ] {
        assert_eq!(select(&flags(declared), selector), selected, "{declared}");
    }
}

#[test]
fn a_plan_has_the_names_as_they_are() {
    let network = flags("shift_n1_d0; shift_n1_d1; 3 follows 4; x[(0, 1)]; x[(0, 2)]");
    let text = r#"{"solution": {"shift_n1_d1": 1, "3 follows 4": 0, "x[(0, 2)]": 1}}"#;
    let file = formats::parse_plan(text, &network).unwrap();
    assert_eq!(
        names(&network, file.plan.iter().map(|it| it.0)),
        "shift_n1_d1; 3 follows 4; x[(0, 2)]"
    );
}

#[test]
fn patterns_select_variables_and_constraints() {
    let network = flags("shift_n1_d0; shift_n1_d1; shift_n11_d1; 3 follows 4; x[2][3]");
    assert_eq!(select(&network, "shift_n1_*"), "shift_n1_d0; shift_n1_d1");
    assert_eq!(select(&network, "*_n??_d1, x[*][3]"), "shift_n11_d1; x[2][3]");
    assert_eq!(select(&network, "`* follows 4` shift_n1_d0"), "shift_n1_d0; 3 follows 4");
    let rule =
        Vocabulary::of(&network).constraint("`3 follows 4` < x[2][3]", "", &network).unwrap();
    assert_eq!(names(&network, rule.relation.scope()), "3 follows 4; x[2][3]");
    let error = Vocabulary::of(&network).variables("y*", &network).unwrap_err();
    assert_eq!(error.cause(), "no variable is called `y*`");

    let rules =
        ["name: 'rest_0'", "name: 'cover'", "name: 'cover'", "name: 'rest_1'", "bool_or {}"];
    let network = crate::network(&model(&[], &rules));
    let ids = Vec::from_iter(network.constraints().iter().map(|it| it.id.as_str()));
    assert_eq!(ids, ["rest_0", "cover[0]", "cover[1]", "rest_1", "#4"]);
    assert_eq!(formats::expand_id("rest_*", &network).unwrap(), ["rest_0", "rest_1"]);
    assert!(formats::expand_id("sleep_*", &network).is_err());
}

#[test]
fn helpers_are_no_part_of_the_plan_unless_asked_for() {
    let declared =
        [("makespan", 0, 4), ("start", 0, 2), ("end", 0, 4), ("", 0, 1), ("total", 0, 9)];
    let text = model(
        &declared,
        &[
            "interval { start $1 size { offset: 2 } end $2 }",
            "lin_max { target $0 exprs [$2, { offset: 3 }] }",
            "linear { vars: [0, 3, 4] coeffs: [1, 1, -1] domain: [0, 0] }",
        ],
    );
    // The total rests on an unnamed choice, so nothing else in the plan would tell it.
    assert_eq!(planned(&text), "start; total");
    let (all, _) = open(text.as_bytes(), Helpers::Planned).unwrap();
    assert_eq!(names(&all, all.planned()), "makespan; start; end; _3; total");
    assert_eq!(solutions(&text).len(), 6);

    let network = network(&(text + "objective { vars: 0 coeffs: 1 }"));
    let rule = Vocabulary::of(&network).constraint("makespan <= end", "rule", &network).unwrap();
    assert_eq!(names(&network, rule.relation.scope()), "makespan; end");
}

#[test]
fn choices_are_not_taken_for_helpers() {
    let equation = |weights| format!("linear {{ vars: [0, 1] coeffs: {weights} domain: [1, 1] }}");
    assert_eq!(planned(&model(&[("x", 0, 1), ("y", 0, 1)], &[&equation("[1, 1]")])), "x; y");
    let row = [("x[0]", 0, 5), ("x[1]", 0, 5), ("x[2]", 0, 5)];
    assert_eq!(
        planned(&model(&row, &["lin_max { target $2 exprs [$0, $1] }"])),
        "x[0]; x[1]; x[2]"
    );
    let circle = ["lin_max { target $0 exprs $1 }", "lin_max { target $1 exprs $0 }"];
    assert_eq!(planned(&model(&[("x", 0, 1), ("y", 0, 1)], &circle)), "x");
    // Without a choice that has a name, the plan would be empty.
    assert_eq!(planned(&model(&[("", 0, 1), ("", 0, 5)], &[&equation("[-1, 1]")])), "_0");
}

#[test]
fn literals_make_way_for_the_values_that_they_stand_for() {
    let declared = [("shift", 0, 2), ("", 0, 1), ("", 0, 1), ("", 0, 1)];
    let pairs = [means(1, 0, 0), means(2, 0, 1), means(3, 0, 2)].concat();
    let mut constraints = Vec::from_iter(pairs.iter().map(String::as_str));
    constraints.push("bool_or { literals: [1, -3] }");
    let text = model(&declared, &constraints) + "solution_hint { vars: [1, 3] values: [0, 1] }";
    let network = network(&text);
    assert_eq!((network.variables().len(), network.constraints().len()), (1, 1));
    assert_eq!(network.text(csp_core::ConstraintId::new(0)), "shift == 0 or shift != 1");
    assert_eq!(network.strategy().hint, [(VarId::new(0), 2)]);
    assert_eq!(solutions(&text), [vec![0, 1, 0, 0], vec![2, 0, 0, 1]].into());

    // A constraint with a name may be dropped, so nothing may rest on it.
    let named = text.replacen("enforcement_literal: 1", "name: 'off' enforcement_literal: 1", 1);
    assert_eq!(crate::network(&named).constraints()[0].id, "off");
}

#[test]
fn a_circuit_takes_the_successors_that_the_model_has() {
    let declared = [("next[0]", 0, 1), ("next[1]", 0, 1), ("", 0, 1), ("", 0, 1)];
    let pairs = [means(2, 0, 1), means(3, 1, 0)].concat();
    let mut constraints = Vec::from_iter(pairs.iter().map(String::as_str));
    constraints.push("circuit { tails: [0, 1] heads: [1, 0] literals: [2, 3] }");
    let text = model(&declared, &constraints);
    let network = network(&text);
    let Relation::All(parts) = &network.constraints()[0].relation else { panic!() };
    assert!(matches!(parts[0], Relation::Circuit { .. }) && network.variables().len() == 2);
    assert_eq!(solutions(&text), [vec![1, 0, 1, 1]].into());
}

#[test]
fn an_element_that_is_spelled_out_is_gathered() {
    let mut declared = vec![("x", 1, 4), ("y", 0, 2), ("z", 0, 1), ("cost", 0, 8)];
    declared.extend([("", 0, 1); 4]);
    let mut constraints = Vec::from_iter((1..=4).flat_map(|case| means(3 + case, 0, case.into())));
    constraints
        .push("linear { vars: [3, 4, 5, 6, 7] coeffs: [-1, 2, 9, 1, 5] domain: [-1, -1] }".into());
    let cases = ["[1, 2] coeffs: [1, -1] domain: [0, 0]", "1 coeffs: 1 domain: [2, 2]"];
    for literal in 4..8 {
        let equation = cases[literal % 2];
        constraints.push(format!("enforcement_literal: {literal} linear {{ vars: {equation} }}"));
    }
    let text =
        |count| model(&declared, &Vec::from_iter(constraints[..count].iter().map(String::as_str)));
    let are_elements = |count| {
        let network = network(&text(count));
        Vec::from_iter(
            network.constraints().iter().map(|it| matches!(it.relation, Relation::Element { .. })),
        )
    };
    assert_eq!(are_elements(13), [true, true]);
    assert_eq!(are_elements(12), [true, false, false, false]);
    assert_eq!([13, 12].map(|count| solutions(&text(count)).len()), [6, 10]);
}
