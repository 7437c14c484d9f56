//! Each kind of constraint has the solutions that the specification gives it.

use csp_core::{Network, Rational, Sense, Value};

use crate::{model, network, solutions, variables};

type Declared<'a> = &'a [(&'a str, Value, Value)];

const FLAGS: Declared = &[("a", 0, 1), ("b", 0, 1), ("", 0, 1)];
const NUMBERS: Declared = &[("x", -2, 3), ("y", -1, 2), ("", -2, 3)];

/// Compares with `holds`, also with the last constraint under one more variable's negation.
fn agrees(declared: Declared, constraints: &[&str], holds: impl Fn(&[Value]) -> bool) {
    let (last, others) = constraints.split_last().unwrap();
    let (wider, enforced) = (
        [declared, &[("unless", 0, 1)]].concat(),
        format!("enforcement_literal: {} {last}", !(declared.len() as i32)),
    );
    let expected: Vec<_> =
        solutions(&variables(declared)).into_iter().filter(|it| holds(it)).collect();
    let found = solutions(&model(declared, constraints));
    assert_eq!(Vec::from_iter(found), expected, "{last}");

    let with = |flag| move |values: Vec<Value>| [values, vec![flag]].concat();
    let excused = solutions(&model(declared, others)).into_iter().map(with(1));
    let expected = expected.into_iter().map(with(0)).chain(excused).collect();
    assert_eq!(solutions(&model(&wider, &[others, &[&enforced]].concat())), expected, "{enforced}");
}

#[test]
fn logic() {
    let count = |v: &[Value]| v[0] + (1 - v[1]) + v[2];
    agrees(FLAGS, &["bool_or { literals: [0, -2, 2] }"], |v| count(v) > 0);
    agrees(FLAGS, &["bool_and { literals: [0, -2, 2] }"], |v| count(v) == 3);
    agrees(FLAGS, &["bool_xor { literals: [0, -2, 2] }"], |v| count(v) % 2 == 1);
    agrees(FLAGS, &["at_most_one { literals: [0, -2, 2] }"], |v| count(v) <= 1);
    agrees(FLAGS, &["exactly_one { literals: [0, -2, 2] }"], |v| count(v) == 1);
    agrees(FLAGS, &["exactly_one { literals: [0, 0, 1] }"], |v| v[..2] == [0, 1]);
    for empty in ["bool_or {}", "bool_xor {}", "exactly_one {}", "linear { vars: 0 coeffs: 1 }"] {
        agrees(FLAGS, &[empty], |_| false);
    }
    for empty in ["", "bool_and {}", "at_most_one {}", "all_diff {}", "no_overlap {}", "circuit {}"]
    {
        agrees(FLAGS, &[empty], |_| true);
    }
}

#[test]
fn sums() {
    let (low, high) = (Value::MIN, Value::MAX);
    let domains: [&[Value]; 7] = [
        &[1, 1],
        &[low, 0],
        &[-1, high],
        &[-1, 2],
        &[low, 0, 2, high],
        &[-3, -2, 1, 1, 4, 9],
        &[low, high],
    ];
    for domain in domains {
        let allows = |sum| domain.chunks(2).any(|range| (range[0]..=range[1]).contains(&sum));
        let linear = |terms: &str| format!("linear {{ {terms} domain: {domain:?} }}");
        agrees(NUMBERS, &[&linear("vars: 0 coeffs: -2")], |v| allows(-2 * v[0]));
        agrees(NUMBERS, &[&linear("vars: [0, -2] coeffs: [1, 3]")], |v| allows(v[0] - 3 * v[1]));
        let long = linear("vars: [0, 1, 2, 0] coeffs: [2, 1, -1, -1]");
        agrees(NUMBERS, &[&long], |v| allows(v[0] + v[1] - v[2]));
    }
}

#[test]
fn functions() {
    let operands = "target $2 exprs [$0, { vars: 1 coeffs: -1 offset: 1 }]";
    agrees(FLAGS, &[&format!("lin_max {{ {operands} }}")], |v| v[0].max(1 - v[1]) == v[2]);
    agrees(FLAGS, &[&format!("int_prod {{ {operands} }}")], |v| v[0] * (1 - v[1]) == v[2]);
    agrees(NUMBERS, &["int_div { target $2 exprs [$0, $1] }"], |v| {
        v[0].checked_div(v[1]) == Some(v[2])
    });
    agrees(NUMBERS, &["int_mod { target $2 exprs [$0, { offset: 2 }] }"], |v| v[0] % 2 == v[2]);
    agrees(NUMBERS, &["int_prod { target $2 exprs [$0, $1, $1] }"], |v| v[0] * v[1] * v[1] == v[2]);
    agrees(NUMBERS, &["int_prod { target $2 }"], |v| v[2] == 1);
    agrees(NUMBERS, &["lin_max { target $2 exprs [$0, $1] }"], |v| v[0].max(v[1]) == v[2]);
    let least =
        "lin_max { target { vars: 2 coeffs: -1 } exprs [{ vars: 0 coeffs: -1 }, { offset: -1 }] }";
    agrees(NUMBERS, &[least], |v| v[0].min(1) == v[2]);
    let distance = "lin_max { target $2 exprs { vars: 1 coeffs: 1 offset: -1 } exprs { vars: 1 coeffs: -1 offset: 1 } }";
    agrees(NUMBERS, &[distance], |v| (v[1] - 1).abs() == v[2]);
}

#[test]
fn lists_in_the_old_fields_and_the_new() {
    agrees(NUMBERS, &["all_diff { exprs [$0, $1, { offset: 1 }] }"], |v| {
        v[0] != v[1] && !v[..2].contains(&1)
    });
    for fields in
        ["linear_index $0 linear_target $2 exprs [$1, $0]", "index: 0 target: 2 vars: [1, 0]"]
    {
        let holds = |v: &[Value]| v[0] == 0 && v[2] == v[1] || v[0] == 1 && v[2] == 1;
        agrees(NUMBERS, &[&format!("element {{ {fields} }}")], holds);
    }
    for list in ["exprs [$0, $1]", "vars: [0, 1]"] {
        for negated in [false, true] {
            let table =
                format!("table {{ {list} values: [3, 0, -2, 1, 9, 9] negated: {negated} }}");
            agrees(NUMBERS, &[&table], |v| matches!(v, [3, 0, _] | [-2, 1, _]) != negated);
        }
        let automaton = format!(
            "automaton {{ {list} starting_state: 70 final_states: 5 transition_tail: [70, 70, 5] \
             transition_head: [5, 70, 5] transition_label: [2, -1, 0] }}"
        );
        agrees(NUMBERS, &[&automaton], |v| matches!(v, [2, 0, _] | [-1, 2, _]));
    }
    let inverse = "inverse { f_direct: [0, 1] f_inverse: [2, 3] }";
    agrees(&[("", -1, 2); 4], &[inverse], |v| matches!(v, [0, 1, 0, 1] | [1, 0, 1, 0]));
}

#[test]
fn circuits() {
    let flags = [("", 0, 1); 7];
    // Nodes 4 and 9 may be left out, and two arcs lead from 2 to 4.
    let arcs = "tails: [2, 2, 4, 4, 9, 4, 9] heads: [4, 4, 2, 9, 2, 4, 9] literals: [0, 1, 2, 3, 4, -6, 6]";
    agrees(&flags, &[&format!("circuit {{ {arcs} }}")], |v| {
        v[0] + v[1] == 1 && matches!(v[2..], [1, 0, 0, 1, 1] | [0, 1, 1, 1, 0])
    });
    let optional = "circuit { tails: [0, 1, 0, 1] heads: [1, 0, 0, 1] literals: [0, 1, 2, 3] }";
    agrees(&flags[..4], &[optional], |v| matches!(v, [1, 1, 0, 0] | [0, 0, 1, 1]));
    let routes = "routes { tails: [0, 1, 0, 2, 1, 2, 2] heads: [1, 0, 2, 0, 2, 1, 2] literals: [0, 1, 2, 3, 4, 5, 6] }";
    agrees(&flags, &[routes], |v| {
        let tours = [
            [1, 1, 1, 1, 0, 0, 0],
            [1, 0, 0, 1, 1, 0, 0],
            [0, 1, 1, 0, 0, 1, 0],
            [1, 1, 0, 0, 0, 0, 1],
        ];
        tours.iter().any(|tour| tour == v)
    });
}

#[test]
fn intervals() {
    let declared = [("start", 0, 3), ("size", -1, 2), ("end", 0, 4), ("is_present", 0, 1)];
    let optional = "enforcement_literal: 3 interval { start $0 size $1 end $2 }";
    let fixed = "interval { start { offset: 1 } size { offset: 2 } end { offset: 3 } }";
    let is_sound = |v: &[Value]| v[1] >= 0 && v[0] + v[1] == v[2];
    let is_apart = |v: &[Value]| v[2] <= 1 || v[0] >= 3;
    let check = |resource, holds: &dyn Fn(&[Value]) -> bool| {
        agrees(&declared, &[optional, fixed, resource], |v| v[3] == 0 || is_sound(v) && holds(v))
    };
    // Even an interval of size 0 is in the way, but it takes nothing of a capacity.
    check("no_overlap { intervals: [0, 1] }", &is_apart);
    check("no_overlap_2d { x_intervals: [0, 1] y_intervals: [1, 1] }", &is_apart);
    let resource =
        "cumulative { intervals: [0, 1] demands [$0, { offset: 2 }] capacity { offset: 3 } }";
    check(resource, &|v| v[1] == 0 || is_apart(v) || v[0] <= 1);
}

#[test]
fn reservoirs() {
    let declared =
        [("fill", 0, 2), ("drain", 0, 2), ("amount", 1, 3), ("is_drained", 0, 1), ("", 1, 1)];
    let reservoir = "reservoir { max_level: 2 time_exprs [$0, $1] level_changes [$2, { offset: -2 }] active_literals: [4, 3] }";
    agrees(&declared, &[reservoir], |v| match *v {
        [_, _, amount, 0, _] => amount <= 2,
        [fill, drain, amount, ..] => amount == 2 && fill <= drain || amount == 3 && fill == drain,
        _ => unreachable!(),
    });
}

/// The objective at the highest values of all variables.
fn at_the_top(network: &Network) -> (Sense, Rational) {
    let values = network.variables().iter().map(|it| it.domain.bounds().unwrap().1).collect();
    let objective = &network.objectives()[0];
    (objective.sense, objective.unscaled(objective.expr.value(&values).unwrap().unwrap()))
}

#[test]
fn an_objective_is_in_its_authors_units() {
    for (objective, sense, value) in [
        ("objective { vars: [0, 1] coeffs: [2, -1] }", Sense::Minimize, "4"),
        ("objective { vars: 0 coeffs: -3 offset: -1 scaling_factor: -1 }", Sense::Maximize, "10"),
        (
            "objective { vars: 0 coeffs: 3 offset: 0.5 scaling_factor: 0.1 }",
            Sense::Minimize,
            "0.95",
        ),
        (
            "floating_point_objective { vars: [0, 1] coeffs: [0.3333333333333333, 1e-2] offset: 2 maximize: true }",
            Sense::Maximize,
            "3.02",
        ),
    ] {
        let read = at_the_top(&network(&(variables(NUMBERS) + objective)));
        assert_eq!(read, (sense, value.parse().unwrap()), "{objective}");
    }
    let bounded =
        variables(&[("x", 0, 9)]) + "objective { vars: 0 coeffs: 2 offset: 7 domain: [3, 6] }";
    assert_eq!(solutions(&bounded), [vec![2], vec![3]].into());
}

#[test]
fn weights_that_are_too_fine_are_rounded_with_a_remark() {
    let text = variables(&[("x", 0, 1000)])
        + "floating_point_objective { vars: 0 coeffs: 1.4142135623730951 }";
    assert_eq!(at_the_top(&network(&text)).1, "1414.213562373".parse::<Rational>().unwrap());
    let opened = formats::Opened::cpsat(text.as_bytes(), formats::Helpers::Hidden).unwrap();
    let [formats::Remark::Note(note)] = &opened.cpsat.unwrap().remarks[..] else { panic!() };
    assert_eq!(note.cause(), "the objective's weights are rounded to 12 decimal places");
}

#[test]
fn an_assumption_is_a_constraint_of_its_own() {
    let text = variables(FLAGS) + "assumptions: [0, -2, 2]";
    assert_eq!(solutions(&text), [vec![1, 0, 1]].into());
    assert_eq!(network(&text).constraints()[1].id, "assumption[1]");
}
