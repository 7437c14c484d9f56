//! What a call means: the operators of XCSP3, and the global constraints that are formulas.

use csp_core::{Comparison, Op};

use super::tree::{Budget, Set, Tree};
use crate::error::{Error, Result, quoted};
use crate::xcsp3;

pub(super) enum Argument {
    One(Tree),
    /// An array, a slice, or terms in square brackets.
    List(Vec<Tree>),
    Set(Set),
}

pub(super) fn call(name: &str, mut arguments: Vec<Argument>, budget: &mut Budget) -> Result<Tree> {
    let op = match &*name.to_ascii_lowercase().replace('_', "") {
        "count" => return count(arguments, budget),
        "alldifferent" => return all(Comparison::Ne, terms(name, arguments)?),
        "allequal" => return all(Comparison::Eq, terms(name, arguments)?),
        "increasing" => return all(Comparison::Le, terms(name, arguments)?),
        "decreasing" => return all(Comparison::Ge, terms(name, arguments)?),
        "sum" => Op::Add,
        "product" => Op::Mul,
        "minimum" => Op::Min,
        "maximum" => Op::Max,
        "nvalues" | "distinct" => Op::Distinct,
        other => xcsp3::operator(other)
            .ok_or_else(|| Error::malformed(format!("unknown function {}", quoted(name))))?,
    };
    match (op, &arguments[..]) {
        (Op::In, [Argument::One(item), Argument::Set(set)]) => return set.has(item, budget),
        (Op::NotIn, [Argument::One(item), Argument::Set(set)]) => return set.lacks(item, budget),
        _ => {}
    }
    let implied = name.eq_ignore_ascii_case("sqr").then(|| Argument::One(Tree::leaf(2)));
    let unwritten = usize::from(implied.is_some());
    arguments.extend(implied);
    let operands = terms(name, arguments)?;
    if !op.accepts(operands.len()) {
        let given = operands.len() - unwritten;
        return Err(Error::malformed(format!("{} cannot take {given} operands", quoted(name))));
    }
    Tree::apply(op, operands)
}

fn terms(name: &str, arguments: Vec<Argument>) -> Result<Vec<Tree>> {
    let mut terms = Vec::new();
    for argument in arguments {
        match argument {
            Argument::One(term) => terms.push(term),
            Argument::List(list) => terms.extend(list),
            Argument::Set(_) => {
                return Err(Error::malformed(format!("{} takes no set here", quoted(name))));
            }
        }
    }
    Ok(terms)
}

fn all(order: Comparison, terms: Vec<Tree>) -> Result<Tree> {
    if terms.len() < 2 { Ok(Tree::leaf(1)) } else { Tree::apply(Op::Compare(order), terms) }
}

fn count(mut arguments: Vec<Argument>, budget: &mut Budget) -> Result<Tree> {
    let wanted = match arguments.pop().filter(|_| !arguments.is_empty()) {
        Some(Argument::One(value)) => Set { values: vec![value], ranges: Vec::new() },
        Some(Argument::Set(set)) => set,
        _ => return Err(Error::malformed("`count` takes terms, then a value or a set")),
    };
    let hits = terms("count", arguments)?.into_iter().map(|term| wanted.has(&term, budget));
    Tree::apply(Op::Add, hits.collect::<Result<Vec<_>>>()?)
}
