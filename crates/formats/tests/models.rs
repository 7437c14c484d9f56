//! What surrounds the constraints: variables, objectives, annotations, ids, lines and texts.

mod common;

use std::sync::Arc;

use common::instance;
use csp_core::{Assignment, Network, Relation, Sense};

const X: &str = r#"<array id="x" size="[3]"> 0..9 </array>"#;

fn read(variables: &str, constraints: &str, rest: &str) -> Network {
    formats::parse_model(&instance(variables, constraints, rest)).unwrap()
}

#[test]
fn arrays_have_mixed_domains_and_holes() {
    let network = read(
        r#"<var id="wide" type="integer" note="a &lt; b"> -5 0..1000000000 </var>
           <var id="twin" as="wide"/>
           <array id="a" size="[2][2]">
             <domain for="others"> 7 </domain> <domain for="a[][0] a[1][1]"> 1 <!-- or --> 3 </domain>
           </array>
           <array id="h" size="[4]"><domain for="h[0] h[2..3]"><![CDATA[0]]>&#32;1</domain></array>
           <array id="copy" size="[4]" as="h"/>"#,
        "<allDifferent> h[] </allDifferent>",
        "",
    );
    let shown: Vec<_> =
        network.variables().iter().map(|x| format!("{} {}", x.name, x.domain)).collect();
    assert_eq!(
        shown.join("; "),
        "wide {-5, 0..1000000000}; twin {-5, 0..1000000000}; \
         a[0][0] {1, 3}; a[0][1] {7}; a[1][0] {1, 3}; a[1][1] {1, 3}; \
         h[0] {0..1}; h[2] {0..1}; h[3] {0..1}; copy[0] {0..1}; copy[2] {0..1}; copy[3] {0..1}"
    );
    assert_eq!(network.constraints()[0].relation.scope().len(), 3);
}

#[test]
fn constraints_have_an_id_a_line_and_a_text() {
    let network = read(
        X,
        r#"<allDifferent> x[] </allDifferent>
           <group id="pairs"> <intension> lt(%0,%1) </intension>
             <args> x[0..1] </args>
             <args> x[1] x[2] </args> </group>
           <block> <group> <sum> <list> %... </list> <condition> (le,7) </condition> </sum>
             <args> x[] </args> </group> </block>
           <slide> <list> x[] </list> <intension> ne(%0,%1) </intension> </slide>
           <count id="c1"> <list> x[0]
              x[2] </list> <values> 4 </values> <condition> (eq,1) </condition> </count>"#,
        "",
    );
    let shown: Vec<_> =
        network.constraints().iter().map(|c| (&*c.id, c.line.unwrap(), &*c.text)).collect();
    let expected = [
        ("c1_", 3, "allDifferent(x[])"),
        ("pairs[0]", 5, "lt(x[0],x[1])"),
        ("pairs[1]", 6, "lt(x[1],x[2])"),
        ("c3[0]", 8, "sum(x[]; (le,7))"),
        ("c4[0]", 9, "ne(x[0],x[1])"),
        ("c4[1]", 9, "ne(x[1],x[2])"),
        ("c1", 10, "count(x[0] x[2]; values 4; (eq,1))"),
    ];
    assert_eq!(shown, expected);
}

#[test]
fn a_group_shares_its_table_and_shows_little_of_it() {
    let rows: String = (0..1000).map(|value| format!("({value},1)")).collect();
    let group = format!(
        "<group><extension><list> %... </list><supports> {rows} </supports></extension>
         <args> x[0..1] </args><args> x[1..2] </args></group>"
    );
    let network = read(X, &group, "");
    let table = |place: usize| match &network.constraints()[place].relation {
        Relation::Extension { table, .. } => table,
        other => panic!("{other:?} is not a table"),
    };
    assert!(Arc::ptr_eq(table(0), table(1)));
    assert_eq!(
        network.constraints()[1].text,
        "extension(x[1..2]; supports (0,1)(1,1)(2,1)(3,1)(4,1)(5,1)(6,1)(7,1)(8,1)…)"
    );
}

#[test]
fn every_form_of_objective() {
    let weighted = "<list> x[] </list><coeffs> 1 -2 3 </coeffs>";
    let cases: [(&str, &str, &[i64]); 10] = [
        ("", "x[1]", &[5]),
        (r#"type="expression""#, "sub(x[0],x[1])", &[-3]),
        (r#"type="sum""#, "x[] mul(x[0],x[1])", &[19]),
        (r#"type="sum""#, weighted, &[-2]),
        (r#"type="sum""#, "<list> x[0] </list><coeffs> x[1] </coeffs>", &[10]),
        (r#"type="product""#, "x[]", &[20]),
        (r#"type="minimum""#, weighted, &[-10]),
        (r#"type="maximum""#, weighted, &[6]),
        (r#"type="nValues""#, "<list> x[] </list>", &[2]),
        (r#"type="lex""#, "x[]", &[2, 5, 2]),
    ];
    for (form, content, expected) in cases {
        let objective = format!("<objectives><minimize {form}>{content}</minimize></objectives>");
        let report = read(X, "", &objective).check(&Assignment::from(vec![2, 5, 2])).unwrap();
        let found: Vec<_> = report.objectives.into_iter().flatten().collect();
        assert_eq!(found, expected, "{objective}");
    }
}

#[test]
fn objectives_in_order_and_annotations() {
    let network = read(
        X,
        "",
        r#"<objectives combination="lexico">
             <maximize> x[0] </maximize> <minimize> x[1] </minimize>
           </objectives>
           <annotations> <restarts type="luby"/> <decision> x[1..2] </decision> </annotations>"#,
    );
    let senses: Vec<_> = network.objectives().iter().map(|objective| objective.sense).collect();
    assert_eq!(senses, [Sense::Maximize, Sense::Minimize]);
    let decisions: Vec<_> = network.decisions().iter().map(|&x| &network[x].name).collect();
    assert_eq!(decisions, ["x[1]", "x[2]"]);
}
