//! The tuples that each constraint allows, by the checker.

use csp_core::{Assignment, ConstraintId, Domain, Expr, Network, Polarity, Relation, Value, VarId};
use num_bigint::BigUint;

use super::{Error, Options};

/// How many tuples are tried between two looks at the clock.
const CLOCK_PERIOD: usize = 1024;

/// What one constraint allows, in lexicographic order.
#[derive(Debug)]
pub(super) struct Tuples {
    pub name: String,
    pub scope: Vec<VarId>,
    pub count: usize,
    cells: Vec<Value>,
}

impl Tuples {
    pub fn row(&self, number: usize) -> &[Value] {
        &self.cells[number * self.scope.len()..][..self.scope.len()]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Value]> {
        (0..self.count).map(|number| self.row(number))
    }

    fn sorted(self) -> Self {
        let mut rows: Vec<_> = self.rows().collect();
        rows.sort_unstable();
        rows.dedup();
        let (count, cells) = (rows.len(), rows.concat());
        Self { count, cells, ..self }
    }
}

/// Measures all the constraints, and lists their tuples only if those are few enough.
pub(super) fn of_each_constraint(
    network: &Network,
    options: &Options,
) -> Result<Vec<Tuples>, Error> {
    let mut parts = Vec::new();
    for id in network.constraint_ids() {
        split(network, id, network[id].id.clone(), &network[id].relation, &mut parts);
    }
    let (entries, limit) = (parts.iter().map(Part::entries).sum(), options.max_entries);
    match parts.iter().rev().max_by_key(|part| part.entries()) {
        Some(largest) if entries > BigUint::from(limit) => {
            Err(Error::TooManyTuples { entries, limit, largest: largest.id })
        }
        _ => {
            let mut values = vec![0; network.variables().len()].into();
            parts.into_iter().map(|part| part.list(&mut values, options)).collect()
        }
    }
}

fn split<'a>(
    network: &'a Network,
    id: ConstraintId,
    name: String,
    relation: &'a Relation,
    parts: &mut Vec<Part<'a>>,
) {
    if let Relation::All(members) = relation {
        for (number, member) in members.iter().enumerate() {
            split(network, id, format!("{name}.{number}"), member, parts);
        }
        return;
    }
    let scope = relation.scope();
    let domains: Vec<_> = scope.iter().map(|&x| &network[x].domain).collect();
    let candidates = domains.iter().map(|domain| domain.size()).product();
    let mut part = Part { id, name, relation, scope, domains, candidates, is_by_rows: true };
    let in_rows = part.rows().map(|rows| rows.map(|row| part.volume(&row)).sum::<BigUint>());
    match in_rows.filter(|in_rows| *in_rows < part.candidates) {
        Some(in_rows) => part.candidates = in_rows,
        None => part.is_by_rows = false,
    }
    parts.push(part);
}

/// For each variable of a scope, one value or any.
type Pattern = Vec<Option<Value>>;

/// A relation that is no conjunction.
struct Part<'a> {
    id: ConstraintId,
    name: String,
    relation: &'a Relation,
    scope: Vec<VarId>,
    domains: Vec<&'a Domain>,
    /// How many tuples are to be tried.
    candidates: BigUint,
    /// Whether those come from the rows of a table, rather than from all of the domains.
    is_by_rows: bool,
}

impl Part<'_> {
    fn entries(&self) -> BigUint {
        &self.candidates * self.scope.len()
    }

    /// Patterns that cover what a table of supports allows.
    fn rows(&self) -> Option<impl Iterator<Item = Pattern>> {
        let Relation::Extension { terms, table } = self.relation else { return None };
        let column = |&x: &VarId| terms.iter().position(|term| *term == Expr::Var(x));
        let columns: Vec<_> = self.scope.iter().map(column).collect();
        let pattern = move |row: &[_]| columns.iter().map(|&column| row[column?]).collect();
        (table.polarity == Polarity::Supports && self.is_by_rows).then(|| table.rows().map(pattern))
    }

    fn volume(&self, pattern: &Pattern) -> BigUint {
        let size = |(cell, domain): (&Option<Value>, &&Domain)| {
            cell.map_or_else(|| domain.size(), |value| domain.contains(value).into())
        };
        pattern.iter().zip(&self.domains).map(size).product()
    }

    fn list(self, values: &mut Assignment, options: &Options) -> Result<Tuples, Error> {
        let patterns =
            self.rows().map_or_else(|| vec![vec![None; self.scope.len()]], Iterator::collect);
        let (mut cells, mut count, mut tried) = (Vec::new(), 0, 0);
        for pattern in patterns.iter().filter(|pattern| self.volume(pattern) != BigUint::ZERO) {
            let mut wheels = Vec::new();
            for ((&x, domain), cell) in self.scope.iter().zip(&self.domains).zip(pattern) {
                let (first, _) = domain.bounds().expect("the pattern has a volume");
                values[x] = cell.unwrap_or(first);
                wheels.extend(cell.is_none().then_some((x, first, domain)));
            }
            loop {
                if tried % CLOCK_PERIOD == 0 && options.limits.reached() {
                    return Err(Error::Limit);
                }
                tried += 1;
                if self.relation.holds(values).or(Err(Error::Overflow(self.id)))? {
                    cells.extend(self.scope.iter().map(|&x| values[x]));
                    count += 1;
                }
                let has_turned = wheels.iter().rev().any(|&(x, first, domain)| {
                    let next = values[x].checked_add(1).and_then(|next| domain.ceiling(next));
                    values[x] = next.unwrap_or(first);
                    next.is_some()
                });
                if !has_turned {
                    break;
                }
            }
        }
        let tuples = Tuples { name: self.name, scope: self.scope, count, cells };
        Ok(if self.is_by_rows { tuples.sorted() } else { tuples })
    }
}
