//! DIMACS formulas and graphs.

use formats::parse_model;

#[test]
fn a_formula_has_its_models() {
    for text in [
        "c (a or not b) and (b or c) and not c\np cnf 3 3\n1 -2 0\n2 3 0\n-3 0\n",
        "p cnf 3 3\r\n 1\t-2 0 2\r\nc between\r\n3 0 -3",
        "\u{feff}p  cnf 3  3 \n1 -2 0\n2 3 0\n-3 0\n%\n0\n",
    ] {
        let network = parse_model(text).unwrap();
        assert_eq!(testkit::solutions(&network), [vec![1, 1, 0].into()], "{text}");
        assert_eq!(network.variables()[0].name, "x[1]");
    }
    assert_eq!(testkit::solutions(&parse_model("p cnf 1 1\n0").unwrap()), []);
}

#[test]
fn a_graph_needs_its_chromatic_number() {
    let ring = "e 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n";
    for (text, least) in [
        (format!("c a ring of five\np edge 5 5\n{ring}"), Some(3)),
        (format!("p col 5 6\n{ring}e 2 1"), Some(3)),
        (format!("p edge 5 10\n{ring}"), Some(3)),
        ("p edge 1 0".into(), Some(1)),
        ("p edge 2 1\ne 2 2".into(), None),
    ] {
        let network = parse_model(&text).unwrap();
        let costs =
            testkit::solutions(&network).into_iter().map(|it| testkit::costs(&network, &it)[0]);
        assert_eq!(costs.min(), least, "{text}");
    }
}

#[test]
fn faults_have_a_line_and_a_cause() {
    for (text, expected) in [
        ("p cnf 2 2\n1 2 0", "line 1: the number of clauses is given as 2, but is 1"),
        ("p cnf 2 1\n\n1 -3 0", "line 3: 3 is not among 1..2"),
        ("p cnf 2 1\n1 x 0", "line 2: expected an integer, found `x`"),
        ("c\np cnf 2", "line 2: expected `p cnf"),
        ("p wcnf 2 1 9", "line 1: the DIMACS problem `wcnf` is not supported"),
        ("p cnf 99999999999 0", "line 1: more than 16777216 variables"),
        ("p edge 3 3\ne 1 2", "line 1: the number of edges is given as 3, but is 1"),
        ("p edge 3 1\ne 0 2", "line 2: 0 is not among 1..3"),
        ("p edge 3 1\ne 1 2 5", "line 2: a graph with weights is not supported"),
    ] {
        let error = parse_model(text).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn the_last_answer_of_a_sat_solver_is_a_plan() {
    let network = formats::parse_model("p cnf 3 1\n1 2 0").unwrap();
    let log = "c hello, world\ns SATISFIABLE\nv -1 2 3 0\nv 1 -2\nv -4 0\n";
    let file = formats::parse_plan(log, &network).unwrap();
    let values: Vec<_> = network.variable_ids().map(|x| file.plan.get(x)).collect();
    assert_eq!((values, file.unknown), (vec![Some(1), Some(0), None], vec!["x[4]".to_owned()]));
}
