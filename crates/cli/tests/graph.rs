//! `replan graph`, from arguments to output.

mod common;

use common::{Folder, model};
use insta::assert_snapshot;
use serde_json::json;

#[test]
fn dot_is_printed_and_saved() {
    let folder = Folder::new();
    let run = folder.run("graph tasks.xml --view primal --format dot -o g.dot");
    assert_snapshot!(run, @r#"
    graph primal {
      0 [label="start[0]\n1 | 0.63", degree=1, pdeg=0.625];
      1 [label="start[1]\n2 | 1", degree=2, pdeg=1];
      2 [label="end\n1 | 0.63", degree=1, pdeg=0.625];
      0 -- 1 [label="order"];
      1 -- 2 [label="c2"];
    }
    [exit 0]
    "#);
    assert_eq!(folder.read("g.dot"), run.out);
}

#[test]
fn json_has_the_degrees_in_every_view() {
    let folder = Folder::new();
    for (view, nodes, edges) in [("primal", 3, 2), ("dual", 2, 1), ("hidden", 5, 4), ("full", 3, 2)]
    {
        let json = folder.run(&format!("graph tasks.xml --view {view} --format json")).json();
        assert_eq!(json["variables"][0], json!({"name": "start[0]", "degree": 1, "pdeg": 0.625}));
        let length = |key: &str| json[key].as_array().unwrap().len();
        assert_eq!((length("nodes"), length("edges")), (nodes, edges), "{view}");
    }
    let json = folder.run("graph tasks.xml --view dual --format json --pdeg-depth 1").json();
    assert_eq!(json["edges"], json!([{"ends": [0, 1], "through": ["start[1]"]}]));
    assert_eq!(json["variables"][0]["pdeg"], 0.5);
}

#[test]
fn the_picture_is_the_same_each_time() {
    let folder = Folder::new();
    let [first, second] = ["a.svg", "b.svg"].map(|file| {
        folder.run(&format!("graph tasks.xml --view hidden --svg {file}"));
        folder.read(file)
    });
    assert_eq!((first.matches("<line").count(), &first), (4, &second));
    assert!(first.contains(">order<") && first.contains(">2 | 1<"));
}

#[test]
fn a_huge_model_is_cut_down_or_refused_and_says_so() {
    let wide = model(r#"<array id="x" size="[20000]"> 0 1 </array>"#, "<allEqual> x[] </allEqual>");
    let folder = Folder::new().with("wide.xml", &wide);
    let run = folder.run("graph wide.xml --svg g.svg");
    assert_eq!(run.err, "note: the model is large, so --pdeg-depth is 1\n");
    assert!(folder.read("g.svg").contains("20001 nodes, 20000 edges; shown are 300"));
    let refused = folder.run("graph wide.xml --view primal");
    assert!(refused.code == Some(2) && refused.err.contains("199990000 edges"), "{refused}");
}
