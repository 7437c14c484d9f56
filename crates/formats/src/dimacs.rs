//! DIMACS files: a formula in conjunctive normal form, or a graph to colour.

use ahash::AHashSet;
use csp_core::{Array, Constraint, Domain, Expr, Labels, Network, Op, Sense, Value, VarId};

use crate::error::{Error, Result, quoted};
use crate::limits::ENTRIES;
use crate::scanner::integer;

/// The array of a formula's variables.
pub(crate) const TRUTHS: &str = "x";

/// The lines that are not empty or comments, with their numbers. SATLIB's files end at a `%`.
fn statements(text: &str) -> impl Iterator<Item = (&str, u32)> {
    let lines = text.lines().map(str::trim).zip(1..).take_while(|(line, _)| !line.starts_with('%'));
    lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('c'))
}

/// Whether the first statement of `text` is a problem line.
pub(crate) fn recognises(text: &str) -> bool {
    statements(text).next().is_some_and(|(line, _)| line.split_whitespace().next() == Some("p"))
}

pub(crate) fn parse(text: &str) -> Result<Network> {
    let mut lines = statements(text);
    let (header, line) = lines.next().unwrap_or_default();
    let size = |word: &str| match usize::try_from(integer(word)?) {
        Ok(size) => Ok(size),
        Err(_) => Err(Error::malformed(format!("a size cannot be {word}"))),
    };
    let network = match header.split_whitespace().collect::<Vec<_>>()[..] {
        [_, "cnf", variables, clauses] => {
            size(variables).and_then(|count| formula(count, size(clauses)?, lines))
        }
        [_, "edge" | "edges" | "col", nodes, edges] => {
            size(nodes).and_then(|count| colouring(count, size(edges)?, lines))
        }
        [_, "cnf" | "edge" | "edges" | "col", ..] | [_] => {
            Err(Error::malformed("expected `p cnf VARIABLES CLAUSES` or `p edge NODES EDGES`"))
        }
        ref words => Err(Error::unsupported(format!("the DIMACS problem {}", quoted(words[1])))),
    };
    network.map_err(|error| error.at(line))
}

/// A network with an array whose indices count from 1.
fn declare(name: &str, size: usize, domain: &Domain) -> Result<Network> {
    let mut network = Network::new();
    let mut array = Array::new(name, vec![size], vec![Labels::new(1, [])]);
    array.cells = (0..size)
        .map(|cell| Some(network.variable(array.cell_name(cell), domain.clone())))
        .collect();
    if size > 0 {
        network.add_array(array)?;
    }
    Ok(network)
}

fn check_size(size: usize) -> Result<()> {
    if size > ENTRIES { Err(Error::too_large(ENTRIES, "variables")) } else { Ok(()) }
}

/// The variable with this `number`, counted from 1.
fn numbered(number: u64, count: usize) -> Result<VarId> {
    if (1..=count as u64).contains(&number) {
        Ok(VarId::new(number as usize - 1))
    } else {
        Err(Error::malformed(format!("{number} is not among 1..{count}, as the `p` line has it")))
    }
}

fn add(network: &mut Network, expr: Expr, line: u32) -> Result<()> {
    let id = format!("c{}", network.constraints().len() + 1);
    network.add(Constraint::new(id, Some(line), String::new(), expr.into()))?;
    Ok(())
}

fn miscounted(what: &str, stated: usize, found: usize) -> Error {
    Error::malformed(format!("the number of {what} is given as {stated}, but is {found}"))
}

fn formula<'a>(
    count: usize,
    stated: usize,
    lines: impl Iterator<Item = (&'a str, u32)>,
) -> Result<Network> {
    check_size(count)?;
    let mut network = declare(TRUTHS, count, &(0..=1).into())?;
    let (mut clause, mut start) = (Vec::new(), None);
    let mut end_clause = |clause: &mut Vec<Expr>, line| match clause.len() {
        0 => add(&mut network, 0.into(), line),
        1 => add(&mut network, clause.remove(0), line),
        _ => add(&mut network, Op::Or.of(clause.drain(..)), line),
    };
    for (word, line) in
        lines.flat_map(|(text, line)| text.split_whitespace().zip(std::iter::repeat(line)))
    {
        let literal = integer(word).map_err(|error| error.at(line))?;
        if literal == 0 {
            end_clause(&mut clause, start.take().unwrap_or(line))?;
        } else {
            let variable =
                numbered(literal.unsigned_abs(), count).map_err(|error| error.at(line))?;
            clause.push(variable.equals(Value::from(literal > 0)));
            start.get_or_insert(line);
        }
    }
    // The format lets the last clause end with the file.
    start.map_or(Ok(()), |line| end_clause(&mut clause, line))?;
    match network.constraints().len() {
        found if found == stated => Ok(network),
        found => Err(miscounted("clauses", stated, found)),
    }
}

fn edge(text: &str, count: usize) -> Result<[VarId; 2]> {
    let node = |word: &str| match word.parse() {
        Ok(number) => numbered(number, count),
        Err(_) => Err(Error::malformed(format!("expected a node, found {}", quoted(word)))),
    };
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        ["e", a, b] => Ok([node(a)?, node(b)?]),
        ["n", ..] | ["e", _, _, _] => Err(Error::unsupported("a graph with weights")),
        _ => Err(Error::malformed(format!("expected `e NODE NODE`, found {}", quoted(text)))),
    }
}

/// Minimises the highest colour. One more than the highest degree is always enough.
fn colouring<'a>(
    count: usize,
    stated: usize,
    lines: impl Iterator<Item = (&'a str, u32)>,
) -> Result<Network> {
    check_size(count)?;
    let (mut edges, mut seen, mut degrees, mut listed) =
        (Vec::new(), AHashSet::new(), vec![0; count], 0);
    for (text, line) in lines {
        let [a, b] = edge(text, count).map_err(|error| error.at(line))?;
        listed += 1;
        if seen.insert((a.min(b), a.max(b))) {
            [a, b].iter().for_each(|node| degrees[node.index()] += 1);
            edges.push((a.differs_from(b), line));
        }
    }
    // Published files list or count their edges in one direction or in both.
    if ![listed, edges.len(), 2 * edges.len()].contains(&stated) {
        return Err(miscounted("edges", stated, listed));
    }
    let colours: Value = 1 + degrees.into_iter().max().unwrap_or(0);
    let mut network = declare("colour", count, &(1..=colours).into())?;
    edges.into_iter().try_for_each(|(differ, line)| add(&mut network, differ, line))?;
    let highest = match count {
        0 => 0.into(),
        1 => VarId::new(0).into(),
        _ => Op::Max.of(network.variable_ids()),
    };
    network.optimize(Sense::Minimize, highest)?;
    Ok(network)
}
