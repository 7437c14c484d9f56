//! Plans as spreadsheets save them.

use csp_core::{Array, Assignment, Labels, Network, Value, Variable};
use formats::{parse_plan, write_csv};

fn grid() -> Network {
    let mut network = Network::new();
    network.array("x", &[2, 3], -9..=9000);
    network
}

fn read(text: &str, network: &Network) -> Result<Vec<Option<Value>>, String> {
    let file = parse_plan(text, network).map_err(|error| error.to_string())?;
    Ok(network.variable_ids().map(|id| file.plan.get(id)).collect())
}

#[test]
fn every_form_of_one_grid_is_the_same_plan() {
    for text in [
        "x,0,1,2\n0,5,0,-1\n1,0,1,2\n",
        "5,0,-1\n0,1,2",
        "\u{feff}sep=;\r\nx;0;1;2\r\n0;5,0;0;−1\r\n1;FALSE;TRUE;2,00\r\n",
        "Week 12,,,\n,,,\nx,0,1,2\n\n0,5.0,0.0,-1.0\n,,,\n1,0,1,2\n,,,\n",
        ",0,1,2\n1,0,1,2\n0,5,0,-1",
        "x,2,1,0\n0,-1,0,5\n1,2,1,0",
        "2,1,0,x\n2,1,0,1\n-1,0,5,0",
        "0,x,1,2\n5,0,0,-1\n0,1,1,2",
        "nurse,1,2,3\n1,5,0,-1\n2,0,1,2",
        "Ward, east\n\tMon\tTue\tWed\nfirst\t5\t0\t-1\nsecond\t0\t1\t2",
        "Mon,Tue,Wed\n5,0,-1\n0,1,2",
        "Mon,Tue,Wed\nfirst,5,0,-1\nsecond,0,1,2",
        "first,5,0,-1\nsecond,0,1,2",
        ",,\"5\", 0 ,-1\n,,0,'1,2",
        "A plan\nValue;Variable;Note\n5;x[0][0];kept\n0;x[0][1]\n-1;x[0][2]\n0;x[1][0]\n1;x[1][1]\n2;x[1][2]",
        "x[0][0],5\nx[0][1],0\nx[0,2],-1\nx[1][0],0\nx[1][1],1\nx[1][2],2",
    ] {
        assert_eq!(read(text, &grid()), Ok([5, 0, -1, 0, 1, 2].map(Some).to_vec()), "{text}");
    }
}

#[test]
fn empty_cells_are_free_and_lost_rows_are_named() {
    let text = "x,0,1,2\n0,5,,\n1,,1,\n2,7,7,7";
    assert_eq!(read(text, &grid()), Ok(vec![Some(5), None, None, None, Some(1), None]));
    assert_eq!(parse_plan(text, &grid()).unwrap().unknown, ["2"]);
    assert_eq!(read("x,0,1,2\n1,4,5,6", &grid()).unwrap()[2..4], [None, Some(4)]);
    assert_eq!(parse_plan("variable,value\ny,1\nx[0][0],", &grid()).unwrap().unknown, ["y"]);
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    for (text, expected) in [
        (
            "x[0][0];1.000",
            "line 1: `x[0][0]` must be an integer, not `1.000`, which may have a thousands",
        ),
        (
            "variable,value\r\n\r\nx[0][0],\"1,250\"",
            "line 3: `x[0][0]` must be an integer, not `1,250`",
        ),
        (
            "x[0][0],1.2E+11",
            "line 1: `x[0][0]` must be an integer, not `1.2E+11`, which may have lost",
        ),
        ("x[0][0],3,5", "line 1: `x[0][0]` is in a row of 3 cells, not 2"),
        ("x[0][0],3\nx[0][0],4", "line 2: `x[0][0]` is given both 3 and 4"),
        ("1,2,3\n4,5.5,6", "line 2: `x[1][1]` must be an integer, not `5.5`"),
        ("x,0,1,2\n0,1,2,3\n0,4,5,6", "line 1: the rows' labels are neither the indices of `x`"),
        ("x,1,2,3\n1,4,5,6", "line 1: the grid is short and starts at 1, but `x` starts at 0"),
        ("x,Mon,Tue,Wed\n1,4,5,6", "line 1: the grid is short and starts at 1"),
        ("1,2,3", "line 1: the grid has 1 rows of 3 cells"),
        ("1,1,2\n1,0,2\n2,2,2", "line 1: the grid has 3 rows of 3 cells"),
        ("4,1,2,3\n4,0,2,2", "line 1: the grid has 2 rows of 4 cells"),
    ] {
        let error = read(text, &grid()).unwrap_err();
        assert!(error.starts_with(expected), "{text}: {error}");
    }
    let mut two = grid();
    two.array("y", &[2, 3], 0..=9);
    assert!(read("1,2,3\n4,5,6", &two).unwrap_err().contains("fits both `x` and `y`"));
    assert_eq!(read("y\n1,2,3\n4,5,6", &two).unwrap()[5..7], [None, Some(1)]);
}

#[test]
fn a_written_plan_has_no_formula_and_reads_back() {
    let names = |names: &[&str]| Labels::new(1, names.iter().map(|&name| name.to_owned()));
    let mut network = Network::new();
    let mut array = Array::new("=on", vec![2, 2], vec![names(&["@é", "b"]), Labels::new(-1, [])]);
    for cell in 0..4 {
        let mut variable = Variable::new(array.cell_name(cell), 1..=2);
        variable.labels = Some(names(&["+1 day", "Off"]));
        array.cells.push(Some(network.declare(variable)));
    }
    network.add_array(array).unwrap();
    let mut values = vec![1, 2, 2, 1];
    let text = write_csv(&network, &Assignment::from(values.clone()));
    assert_eq!(text, "\u{feff}'=on,-1,0\n'@é,'+1 day,Off\nb,Off,'+1 day\n");
    assert_eq!(read(&text, &network), Ok(values.iter().copied().map(Some).collect()));

    let error = read(&text.replace("b,Off", "b,*Off*"), &network).unwrap_err();
    assert_eq!(error, "line 3: `=on[b,-1]` must be a name like `+1 day`, not `*Off*`");

    network.variable("-z", -9..=9);
    values.push(-4);
    let text = write_csv(&network, &Assignment::from(values.clone()));
    assert!(text.ends_with("\n\"'=on[b,0]\",'+1 day\n'-z,-4\n"), "{text}");
    assert_eq!(read(&text, &network), Ok(values.into_iter().map(Some).collect()));
}
