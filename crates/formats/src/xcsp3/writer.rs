//! Writes the XCSP3 that generated networks need: arrays, tables, expressions and two
//! global constraints.

use std::collections::BTreeMap;

use csp_core::{Array, Domain, Expr, Network, Op, Polarity, Relation, Sense, Value};

/// `network` as an XCSP3 model, without the ids of its constraints.
///
/// It is `None` unless the network is like those of [`csp_core::generate`]: every variable is in an
/// array, there is one objective at most, and each constraint is an expression, a table over
/// variables, `allDifferent` without exceptions, or `noOverlap` in one dimension.
pub fn write_model(network: &Network) -> Option<String> {
    let in_arrays = network.arrays().iter().flat_map(|array| &array.cells).flatten().count();
    if in_arrays < network.variables().len() {
        return None;
    }
    let (kind, objectives) = match network.objectives() {
        [] => ("CSP", String::new()),
        [goal] => {
            let tag = if goal.sense == Sense::Minimize { "minimize" } else { "maximize" };
            let expr = expression(network, &goal.expr)?;
            ("COP", format!("  <objectives>\n    <{tag}> {expr} </{tag}>\n  </objectives>\n"))
        }
        _ => return None,
    };
    let arrays: String = network.arrays().iter().map(|each| array(network, each)).collect();
    let line = |relation| Some(format!("    {}\n", constraint(network, relation)?));
    let constraints: String =
        network.constraints().iter().map(|each| line(&each.relation)).collect::<Option<_>>()?;
    Some(format!(
        "<instance format=\"XCSP3\" type=\"{kind}\">\n  <variables>\n{arrays}  </variables>\n  \
         <constraints>\n{constraints}  </constraints>\n{objectives}</instance>\n"
    ))
}

fn joined(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    items.into_iter().collect::<Vec<_>>().join(separator)
}

fn domain(domain: &Domain) -> String {
    let range = |&(low, high): &(Value, Value)| {
        if low == high { low.to_string() } else { format!("{low}..{high}") }
    };
    joined(domain.ranges().iter().map(range), " ")
}

fn array(network: &Network, array: &Array) -> String {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for &id in array.cells.iter().flatten() {
        alike.entry(domain(&network[id].domain)).or_default().push(network[id].name.as_str());
    }
    let content = match alike.first_key_value() {
        Some((values, names)) if names.len() == array.cells.len() => format!(" {values} "),
        _ => {
            let line = |(values, names): (&String, &Vec<_>)| {
                format!("\n      <domain for=\"{}\"> {values} </domain>", names.join(" "))
            };
            alike.iter().map(line).collect::<String>() + "\n    "
        }
    };
    let size = joined(array.shape.iter().map(usize::to_string), "][");
    format!("    <array id=\"{}\" size=\"[{size}]\">{content}</array>\n", array.name)
}

fn constraint(network: &Network, relation: &Relation) -> Option<String> {
    Some(match relation {
        Relation::Intension(expr) => {
            format!("<intension> {} </intension>", expression(network, expr)?)
        }
        Relation::AllDifferent { terms, except } if except.is_empty() => {
            format!("<allDifferent> {} </allDifferent>", expressions(network, terms, " ")?)
        }
        Relation::NoOverlap { boxes, zero_ignored: true }
            if boxes.iter().all(|it| it.len() == 1) =>
        {
            let (origins, lengths): (Vec<_>, Vec<_>) = boxes
                .iter()
                .flatten()
                .map(|span| (span.origin.clone(), span.length.clone()))
                .unzip();
            let (origins, lengths) =
                (expressions(network, &origins, " ")?, expressions(network, &lengths, " ")?);
            format!(
                "<noOverlap> <origins> {origins} </origins> <lengths> {lengths} </lengths> </noOverlap>"
            )
        }
        Relation::Extension { terms, table }
            if terms.len() > 1 && terms.iter().all(|term| matches!(term, Expr::Var(_))) =>
        {
            let cell = |cell: &Option<Value>| cell.map_or("*".into(), |value| value.to_string());
            let row = |row: &[_]| format!("({})", joined(row.iter().map(cell), ","));
            let (list, rows) =
                (expressions(network, terms, " ")?, joined(table.rows().map(row), ""));
            let tag = if table.polarity == Polarity::Supports { "supports" } else { "conflicts" };
            format!("<extension> <list> {list} </list> <{tag}> {rows} </{tag}> </extension>")
        }
        _ => return None,
    })
}

fn expressions(network: &Network, terms: &[Expr], separator: &str) -> Option<String> {
    let terms = terms.iter().map(|term| expression(network, term));
    Some(terms.collect::<Option<Vec<_>>>()?.join(separator))
}

fn expression(network: &Network, expr: &Expr) -> Option<String> {
    Some(match expr {
        Expr::Const(value) => value.to_string(),
        Expr::Var(id) => network[*id].name.clone(),
        Expr::Apply(Op::In | Op::NotIn | Op::Distinct, _) => return None,
        Expr::Apply(op, operands) => {
            let name = match op {
                Op::Compare(comparison) => format!("{comparison:?}").to_lowercase(),
                named => named.to_string(),
            };
            format!("{name}({})", expressions(network, operands, ",")?)
        }
    })
}
