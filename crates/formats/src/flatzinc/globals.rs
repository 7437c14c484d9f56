//! The global constraints that replan's MiniZinc library keeps whole.

use std::sync::Arc;

use csp_core::{
    Automaton, BinLoads, Comparison, Condition, Domain, Expr, Extreme, Indexed, Op, Polarity, Rank,
    Relation, Span, Table, Task, Transition, Value,
};

use super::builder::{Builder, constant};
use super::program::Term;
use crate::error::{Error, Result};
use crate::formulas::equal_to;
use crate::limits::ENTRIES;

fn uneven() -> Error {
    Error::malformed("the arrays differ in length")
}

fn paired<A, B>(a: Vec<A>, b: Vec<B>) -> Result<impl Iterator<Item = (A, B)>> {
    if a.len() == b.len() { Ok(a.into_iter().zip(b)) } else { Err(uneven()) }
}

fn flag(term: Term) -> Result<bool> {
    constant(term).map(|value| value != 0)
}

impl Builder<'_> {
    pub(super) fn global(&mut self, name: &str, arguments: &[Term]) -> Result<Option<Relation>> {
        Ok(Some(match (name.trim_start_matches("replan_"), arguments) {
            ("all_different", &[terms, except]) => Relation::AllDifferent {
                terms: self.numbers(terms)?,
                except: self.constants(except)?,
            },
            ("table", &[terms, rows]) => self.table(terms, rows)?,
            ("regular", &[terms, moves, start, accepting]) => {
                let (moves, accepting) = (self.constants(moves)?, self.constants(accepting)?);
                let automaton = automaton(&moves, constant(start)?, accepting)?;
                Relation::Regular { terms: self.numbers(terms)?, automaton: Arc::new(automaton) }
            }
            ("cumulative", &[starts, lengths, heights, capacity]) => {
                let tasks = paired(self.spans(starts, lengths)?, self.numbers(heights)?)?;
                let tasks = tasks.map(|(span, height)| Task { span, height }).collect();
                Relation::Cumulative { tasks, capacity: self.number(capacity)? }
            }
            ("disjunctive", &[starts, lengths, is_strict]) => {
                let boxes =
                    self.spans(starts, lengths)?.into_iter().map(|span| vec![span]).collect();
                Relation::NoOverlap { boxes, zero_ignored: !flag(is_strict)? }
            }
            ("diffn", &[x, y, widths, heights, is_strict]) => {
                let boxes = paired(self.spans(x, widths)?, self.spans(y, heights)?)?;
                let boxes = boxes.map(|(across, up)| vec![across, up]).collect();
                Relation::NoOverlap { boxes, zero_ignored: !flag(is_strict)? }
            }
            ("circuit", &[successors, start]) => {
                let successors = self.indexed(successors, start)?;
                Relation::Circuit {
                    size: Some(Expr::Const(successors.terms.len() as Value)),
                    successors,
                }
            }
            ("subcircuit", &[successors, start]) => self.subcircuit(successors, start)?,
            ("inverse", &[from, from_start, to, to_start]) => {
                let (from, to) = (self.indexed(from, from_start)?, self.indexed(to, to_start)?);
                let is_even = from.terms.len() == to.terms.len();
                if is_even { Relation::Channel { from, to } } else { Expr::Const(0).into() }
            }
            ("element", &[row, column, cells, row_start, column_start, width, result]) => {
                let (cells, width) = (self.numbers(cells)?, constant(width)?);
                let width =
                    usize::try_from(width).ok().filter(|&width| width > 0).ok_or_else(uneven)?;
                Relation::ElementMatrix {
                    rows: cells.chunks(width).map(<[_]>::to_vec).collect(),
                    start: [constant(row_start)?, constant(column_start)?],
                    index: [self.number(row)?, self.number(column)?],
                    condition: equal_to(self.number(result)?),
                }
            }
            ("extreme_at", &[list, start, is_maximum, index]) => Relation::ExtremumArg {
                extreme: if flag(is_maximum)? { Extreme::Maximum } else { Extreme::Minimum },
                list: self.indexed(list, start)?,
                rank: Rank::First,
                condition: equal_to(self.number(index)?),
            },
            ("nvalue", &[count, terms]) => Relation::NValues {
                terms: self.numbers(terms)?,
                except: Vec::new(),
                condition: equal_to(self.number(count)?),
            },
            ("cardinality", &[terms, values, counts]) => {
                let occurs = self.numbers(counts)?.into_iter().map(equal_to).collect();
                self.occurrences(terms, values, occurs)?
            }
            ("cardinality", &[terms, values, least, most]) => {
                let ranges = paired(self.constants(least)?, self.constants(most)?)?;
                let occurs = ranges.map(|(low, high)| Condition::In((low..=high).into())).collect();
                self.occurrences(terms, values, occurs)?
            }
            ("bin_packing", &[bins, sizes, loads, start, is_exact]) => {
                let order = if flag(is_exact)? { Comparison::Eq } else { Comparison::Le };
                let loads =
                    self.numbers(loads)?.into_iter().map(|load| Condition::Compare(order, load));
                let loads = BinLoads::Each { start: constant(start)?, conditions: loads.collect() };
                Relation::BinPacking {
                    bins: self.numbers(bins)?,
                    sizes: self.constants(sizes)?,
                    loads,
                }
            }
            ("lex", &[first, second, is_strict]) => {
                let mut lists = vec![self.numbers(first)?, self.numbers(second)?];
                let (first, second) = (lists[0].len(), lists[1].len());
                lists.iter_mut().for_each(|list| list.truncate(first.min(second)));
                let may_tie = first < second || (first == second && !flag(is_strict)?);
                Relation::Lex {
                    lists,
                    order: if may_tie { Comparison::Le } else { Comparison::Lt },
                }
            }
            ("precedence", &[terms, values]) => Relation::Precedence {
                terms: self.numbers(terms)?,
                values: self.constants(values)?,
                covered: false,
            },
            _ => return Ok(None),
        }))
    }

    fn indexed(&mut self, terms: Term, start: Term) -> Result<Indexed> {
        Ok(Indexed { terms: self.numbers(terms)?, start: constant(start)? })
    }

    pub(super) fn spans(&mut self, origins: Term, lengths: Term) -> Result<Vec<Span>> {
        let spans = paired(self.numbers(origins)?, self.numbers(lengths)?)?;
        Ok(spans.map(|(origin, length)| Span { origin, length }).collect())
    }

    fn occurrences(
        &mut self,
        terms: Term,
        values: Term,
        occurs: Vec<Condition>,
    ) -> Result<Relation> {
        let (terms, values) = (self.numbers(terms)?, self.numbers(values)?);
        Ok(Relation::Cardinality { terms, values, occurs, closed: false })
    }

    /// Constraints on one array of rows share their table.
    fn table(&mut self, terms: Term, rows: Term) -> Result<Relation> {
        let terms = self.numbers(terms)?;
        let key = (self.entries(rows)?.as_ptr_range(), terms.len());
        if !self.tables.contains_key(&key) {
            let cells = self.constants(rows)?.into_iter().map(Some).collect();
            let table = Table { arity: terms.len(), cells, polarity: Polarity::Supports };
            self.tables.insert(key.clone(), Arc::new(table));
        }
        Ok(Relation::Extension { terms, table: Arc::clone(&self.tables[&key]) })
    }

    /// A circuit has two nodes at least, so two more nodes form one when the others form none.
    fn subcircuit(&mut self, successors: Term, start: Term) -> Result<Relation> {
        let Indexed { terms, start } = self.indexed(successors, start)?;
        let spare = start.checked_add(terms.len() as Value + 1).ok_or_else(uneven)? - 1;
        let mut terms: Vec<_> =
            terms.into_iter().map(|term| self.shared(term)).collect::<Result<_>>()?;
        let stays = terms.iter().zip(start..).map(|(next, node)| next.clone().equals(node));
        let is_empty = self.shared(Op::And.of(stays))?;
        let nodes = Domain::from(start..=spare - 1);
        let mut parts: Vec<_> =
            terms.iter().map(|next| Relation::member(next, nodes.clone())).collect();
        terms.extend([is_empty.clone() + spare, Expr::Const(spare + 1) - is_empty]);
        parts.push(Relation::Circuit { successors: Indexed { terms, start }, size: None });
        Ok(Relation::All(parts))
    }
}

/// `moves` has three numbers for each: the state left, the value read, the state entered.
pub(super) fn automaton(moves: &[Value], start: Value, accepting: Vec<Value>) -> Result<Automaton> {
    let state = |number: Value| {
        let state = usize::try_from(number).ok().filter(|&state| state < ENTRIES);
        state.ok_or_else(|| Error::malformed(format!("there is no state {number}")))
    };
    let step = |step: &[Value]| match *step {
        [from, value, to] => Ok(Transition { from: state(from)?, value, to: state(to)? }),
        _ => Err(uneven()),
    };
    let transitions: Vec<_> = moves.chunks(3).map(step).collect::<Result<_>>()?;
    let accepting: Vec<_> = accepting.into_iter().map(state).collect::<Result<_>>()?;
    let start = state(start)?;
    let named = transitions.iter().flat_map(|step| [step.from, step.to]).chain(accepting.clone());
    Ok(Automaton { states: 1 + named.fold(start, usize::max), start, accepting, transitions })
}
