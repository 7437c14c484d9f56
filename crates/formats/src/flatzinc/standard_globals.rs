//! The global constraints under the names that MiniZinc gives them for solvers, `fzn_…`.
//!
//! FlatZinc numbers every array from 1, so that is where nodes, bins and positions start.

use std::sync::Arc;

use csp_core::{Comparison, Condition, Domain, Expr, Op, Relation, Value};

use super::builder::{Builder, constant};
use super::builtins::comparison;
use super::globals::automaton;
use super::program::{List, Term};
use crate::error::{Error, Result};
use crate::formulas::equal_to;
use crate::limits::ENTRIES;

const FIRST: Term = Term::Integer(1);
const NONE: Term = Term::List(List::EMPTY);

/// `name` without the type of its arguments, where that makes no difference.
fn untyped(name: &str) -> &str {
    ["_int", "_bool", "_par"].iter().find_map(|kind| name.strip_suffix(kind)).unwrap_or(name)
}

fn direction(name: &str) -> Option<Comparison> {
    Some(match name {
        "increasing" => Comparison::Le,
        "decreasing" => Comparison::Ge,
        "strictly_increasing" => Comparison::Lt,
        "strictly_decreasing" => Comparison::Gt,
        _ => return None,
    })
}

/// How often the value in the second is among the terms in the first, and how that compares with
/// the third.
fn counting(name: &str, arguments: &[Term]) -> Option<(Term, Term, Comparison, Term)> {
    let &[a, b, c] = arguments else { return None };
    Some(match name {
        "at_least" => (b, c, Comparison::Ge, a),
        "at_most" => (b, c, Comparison::Le, a),
        "exactly" => (b, c, Comparison::Eq, a),
        // These compare the limit with the count.
        "count_geq" => (a, b, Comparison::Le, c),
        "count_leq" => (a, b, Comparison::Ge, c),
        "count_gt" => (a, b, Comparison::Lt, c),
        "count_lt" => (a, b, Comparison::Gt, c),
        "count_neq" => (a, b, Comparison::Ne, c),
        _ => (a, b, comparison(name.strip_prefix("count_")?)?, c),
    })
}

fn not_negative(terms: &[Expr]) -> impl Iterator<Item = Relation> {
    terms.iter().map(|term| term.clone().at_least(0).into())
}

impl Builder<'_> {
    /// The global called `fzn_` and `name`, if it has a relation of its own.
    pub(super) fn standard_global(
        &mut self,
        name: &str,
        arguments: &[Term],
    ) -> Result<Option<Relation>> {
        let name = untyped(name);
        let flag = |word: &str| Term::Truth(name.contains(word));
        let (own, arguments) = match (name, arguments) {
            ("all_different", &[terms]) => (name, vec![terms, NONE]),
            ("table" | "nvalue", [_, _]) | ("cumulative", [_, _, _, _]) => (name, arguments.into()),
            ("diffn" | "diffn_nonstrict", &[x, y, widths, heights]) => {
                ("diffn", vec![x, y, widths, heights, Term::Truth(name == "diffn")])
            }
            ("circuit", &[next]) if self.entries(next)?.is_empty() => {
                ("all_different", vec![NONE; 2])
            }
            ("circuit" | "subcircuit", &[next]) => (name, vec![next, FIRST]),
            ("inverse", &[from, to]) => (name, vec![from, FIRST, to, FIRST]),
            ("maximum_arg" | "minimum_arg", &[list, index]) => {
                ("extreme_at", vec![list, FIRST, flag("maximum"), index])
            }
            ("global_cardinality", [_, _, _]) | ("global_cardinality_low_up", [_, _, _, _]) => {
                ("cardinality", arguments.into())
            }
            ("bin_packing_capa" | "bin_packing_load", &[loads, bins, sizes]) => {
                ("bin_packing", vec![bins, sizes, loads, FIRST, flag("load")])
            }
            ("lex_less" | "lex_lesseq", &[first, second]) => {
                ("lex", vec![first, second, Term::Truth(name == "lex_less")])
            }
            ("value_precede_chain", &[values, terms]) => ("precedence", vec![terms, values]),
            _ => return self.composed(name, arguments),
        };
        self.global(own, &arguments)
    }

    /// Those that replan's own library has no predicate for.
    fn composed(&mut self, name: &str, arguments: &[Term]) -> Result<Option<Relation>> {
        if let Some((terms, value, order, limit)) = counting(name, arguments) {
            let (terms, values) = (self.numbers(terms)?, vec![self.number(value)?]);
            let condition = Condition::Compare(order, self.number(limit)?);
            return Ok(Some(Relation::Count { terms, values, condition }));
        }
        Ok(Some(match (name, arguments) {
            ("alldifferent_except_0", &[terms]) => {
                Relation::AllDifferent { terms: self.numbers(terms)?, except: vec![0] }
            }
            ("alldifferent_except", &[terms, except]) => {
                Relation::AllDifferent { terms: self.numbers(terms)?, except: self.listed(except)? }
            }
            ("among", &[count, terms, values]) => Relation::Count {
                terms: self.numbers(terms)?,
                values: self.listed(values)?.into_iter().map(Expr::Const).collect(),
                condition: equal_to(self.number(count)?),
            },
            ("global_cardinality_closed" | "global_cardinality_low_up_closed", _) => {
                let mut relation = self.global("cardinality", arguments)?;
                if let Some(Relation::Cardinality { closed, .. }) = &mut relation {
                    *closed = true;
                }
                return Ok(relation);
            }
            ("disjunctive" | "disjunctive_strict", &[starts, lengths]) => {
                let spans = self.spans(starts, lengths)?;
                let lengths: Vec<_> = spans.iter().map(|span| span.length.clone()).collect();
                let boxes = spans.into_iter().map(|span| vec![span]).collect();
                let apart = Relation::NoOverlap { boxes, zero_ignored: name == "disjunctive" };
                Relation::all(not_negative(&lengths).chain([apart]))
            }
            ("bin_packing", &[capacity, bins, sizes]) => {
                let most = Condition::Compare(Comparison::Le, self.number(capacity)?);
                Relation::bin_packing(self.numbers(bins)?, self.constants(sizes)?, most)
            }
            ("knapsack", &[weights, profits, amounts, weight, profit]) => {
                let amounts = self.numbers(amounts)?;
                let mut parts: Vec<_> = not_negative(&amounts).collect();
                for (factors, total) in [(weights, weight), (profits, profit)] {
                    let (coefficients, total) = (self.numbers(factors)?, self.number(total)?);
                    parts.push(total.clone().at_least(0).into());
                    let (terms, condition) = (amounts.clone(), equal_to(total));
                    parts.push(Relation::Sum { terms, coefficients, condition });
                }
                Relation::All(parts)
            }
            ("sliding_sum", &[low, high, width, terms]) => {
                let (sums, terms) = (constant(low)?..=constant(high)?, self.numbers(terms)?);
                let width = usize::try_from(constant(width)?).ok().filter(|&width| width > 0);
                let width = width.ok_or_else(|| Error::malformed("the window is empty"))?;
                if width.saturating_mul(terms.len().saturating_sub(width)) > ENTRIES {
                    return Err(Error::too_large(ENTRIES, "terms in the windows of a sum"));
                }
                let within = Condition::In(sums.into());
                Relation::all(terms.windows(width).map(|it| Relation::sum(it, within.clone())))
            }
            ("value_precede", &[before, after, terms]) => Relation::Precedence {
                terms: self.numbers(terms)?,
                values: vec![constant(before)?, constant(after)?],
                covered: false,
            },
            ("seq_precede_chain", &[terms]) => {
                let terms = self.numbers(terms)?;
                let most = terms.len() as Value;
                let mut parts: Vec<_> =
                    terms.iter().map(|it| it.clone().at_most(most).into()).collect();
                let values = (1..=most).collect();
                parts.push(Relation::Precedence { terms, values, covered: false });
                Relation::All(parts)
            }
            (
                "regular" | "regular_set" | "regular_nfa" | "regular_nfa_set",
                &[terms, _, values, next, start, accepting],
            ) => {
                let moves = self.moves(values, next)?;
                let automaton = automaton(&moves, constant(start)?, self.listed(accepting)?)?;
                Relation::Regular { terms: self.numbers(terms)?, automaton: Arc::new(automaton) }
            }
            _ => return Ok(None),
        }))
    }

    /// The truth of the global called `fzn_` and `name`, if it can be reified.
    pub(super) fn standard_test(&mut self, name: &str, arguments: &[Term]) -> Result<Option<Expr>> {
        let name = untyped(name);
        if let Some((terms, value, order, limit)) = counting(name, arguments) {
            let value = self.number(value).and_then(|value| self.shared(value))?;
            let count = Op::Add.of(self.numbers(terms)?.into_iter().map(|it| it.equals(&value)));
            return Ok(Some(Op::Compare(order).of([count, self.number(limit)?])));
        }
        let (order, terms) = match (name, arguments, direction(name)) {
            ("member", &[terms, value], _) => {
                let operands = [self.number(value)?].into_iter().chain(self.numbers(terms)?);
                return Ok(Some(Op::In.of(operands)));
            }
            ("all_different", &[terms], _) => (Comparison::Ne, terms),
            ("all_equal", &[terms], _) => (Comparison::Eq, terms),
            (_, &[terms], Some(order)) => (order, terms),
            _ => return Ok(None),
        };
        let terms = self.numbers(terms)?;
        Ok(Some(if terms.len() < 2 { Expr::Const(1) } else { Op::Compare(order).of(terms) }))
    }

    /// The members of a fixed set.
    fn listed(&self, set: Term) -> Result<Vec<Value>> {
        members(self.constant_set(set)?)
    }

    /// The state left, the value read and the state entered, of each move in the table `next`. It has
    /// a row for each state and a column for each of `values`, which are a set or count from 1.
    fn moves(&self, values: Term, next: Term) -> Result<Vec<Value>> {
        let values = match values {
            Term::Integer(count) => members(&(1..=count).into())?,
            _ => self.listed(values)?,
        };
        let (next, mut moves) = (self.entries(next)?, Vec::new());
        if values.is_empty() || !next.len().is_multiple_of(values.len()) {
            return Err(Error::malformed(
                "the table of moves does not have a column for each value",
            ));
        }
        for (from, row) in (1..).zip(next.chunks(values.len())) {
            for (&value, &to) in values.iter().zip(row) {
                let states = if let Term::Integer(to) = to { vec![to] } else { self.listed(to)? };
                moves.extend(
                    states.into_iter().filter(|&to| to != 0).flat_map(|to| [from, value, to]),
                );
                if moves.len() > 3 * ENTRIES {
                    return Err(Error::too_large(ENTRIES, "moves in an automaton"));
                }
            }
        }
        Ok(moves)
    }
}

fn members(set: &Domain) -> Result<Vec<Value>> {
    if set.size() > ENTRIES as u64 {
        return Err(Error::too_large(ENTRIES, "members in a set"));
    }
    Ok(set.values().collect())
}
