//! The standard predicates on integers and truth values.

use csp_core::{Comparison, Condition, Expr, Indexed, Link, Op, Rank, Relation, Value};

use super::builder::{Builder, Meaning, constant, unknown};
use super::program::{Call, Term};
use crate::error::{Error, Result};
use crate::formulas::equal_to;

pub(super) fn comparison(name: &str) -> Option<Comparison> {
    Some(match name {
        "eq" => Comparison::Eq,
        "ne" | "xor" | "not" => Comparison::Ne,
        "le" => Comparison::Le,
        "lt" => Comparison::Lt,
        "ge" => Comparison::Ge,
        "gt" => Comparison::Gt,
        _ => return None,
    })
}

fn operator(predicate: &str) -> Option<Op> {
    Some(match predicate {
        "int_plus" => Op::Add,
        "int_minus" => Op::Sub,
        "int_times" => Op::Mul,
        "int_div" => Op::Div,
        "int_mod" => Op::Mod,
        "int_pow" | "int_pow_fixed" => Op::Pow,
        "int_min" => Op::Min,
        "int_max" => Op::Max,
        _ => return None,
    })
}

/// The sum of `terms`, without an operator if there is one.
fn total(mut terms: Vec<Expr>) -> Expr {
    if terms.len() > 1 { Op::Add.of(terms) } else { terms.pop().unwrap_or(Expr::Const(0)) }
}

fn scaled(factor: Value, term: Expr) -> Expr {
    if factor == 1 { term } else { Op::Mul.of([Expr::Const(factor), term]) }
}

impl Builder<'_> {
    pub(super) fn meaning(&mut self, call: &Call<'_>) -> Result<Meaning> {
        let (name, arguments) = (call.predicate, self.program.list(call.arguments));
        if let Some(meaning) = self.function(call, arguments)? {
            return Ok(meaning);
        } else if let Some(relation) = self.relation(name, arguments)? {
            return Ok(Meaning::Holds(relation));
        } else if let Some(test) = self.test(name, arguments)? {
            return Ok(Meaning::Holds(test.into()));
        }
        // With one more argument, a test is reified.
        let implied = name.strip_suffix("_imp");
        let is_connective = ["bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or"];
        let plain = implied
            .or(name.strip_suffix("_reif"))
            .or(is_connective.contains(&name).then_some(name));
        if let Some((plain, (&flag, arguments))) = plain.zip(arguments.split_last())
            && let Some(test) = self.test(plain, arguments)?
        {
            return Ok(match implied {
                Some(_) => Meaning::Holds(self.number(flag)?.implies(test).into()),
                None => Meaning::Equals(flag, test),
            });
        }
        let global = name.strip_suffix("_reif").filter(|it| it.starts_with("replan_"));
        if let Some((global, (&flag, arguments))) = global.zip(arguments.split_last())
            && let Some(relation) = self.global(global, arguments)?
        {
            let (relation, flag) = (Box::new(relation), self.number(flag)?);
            return Ok(Meaning::Holds(Relation::Reified {
                relation,
                flag,
                link: Link::Equivalent,
            }));
        }
        Err(unknown(name, arguments.len()))
    }

    /// The predicates of which one argument is computed from the others.
    fn function(&mut self, call: &Call<'_>, arguments: &[Term]) -> Result<Option<Meaning>> {
        let defined = call.defines.map(Term::Variable);
        let (result, expr) = match (call.predicate, arguments) {
            ("bool2int", &[a, result]) => (result, self.number(a)?),
            ("int_eq" | "bool_eq", &([a, result] | [result, a])) if defined == Some(result) => {
                (result, self.number(a)?)
            }
            ("bool_not", &([a, result] | [result, a])) if defined == Some(result) => {
                (result, !self.number(a)?)
            }
            ("int_abs", &[a, result]) => (result, Op::Abs.of([self.number(a)?])),
            ("int_negate", &[a, result]) => (result, -self.number(a)?),
            ("array_int_maximum", &[result, list]) => (result, self.extreme(Op::Max, list)?),
            ("array_int_minimum", &[result, list]) => (result, self.extreme(Op::Min, list)?),
            ("set_card", &[set, result]) => (result, self.cardinality(set)?),
            ("int_lin_eq", &[factors, terms, sum]) => {
                let Some(result) = defined else { return Ok(None) };
                let Some(expr) = self.solved_for(result, factors, terms, sum)? else {
                    return Ok(None);
                };
                (result, expr)
            }
            (name, &[a, b, result]) => {
                let Some(op) = operator(name) else { return Ok(None) };
                (result, op.of([self.number(a)?, self.number(b)?]))
            }
            _ => return Ok(None),
        };
        Ok(Some(Meaning::Equals(result, expr)))
    }

    fn extreme(&mut self, op: Op, list: Term) -> Result<Expr> {
        let terms = self.numbers(list)?;
        if terms.is_empty() {
            Err(Error::malformed("the array is empty"))
        } else {
            Ok(op.of(terms))
        }
    }

    /// The factors and the terms of a linear constraint, in pairs.
    fn weighted(&self, factors: Term, terms: Term) -> Result<Vec<(Value, Term)>> {
        let (factors, terms) = (self.entries(factors)?, self.entries(terms)?);
        if factors.len() != terms.len() {
            return Err(Error::malformed("the coefficients and the variables differ in number"));
        }
        let pair = |(&factor, &term)| match constant(factor)? {
            Value::MIN => Err(Error::unsupported("a coefficient of -2^63")),
            factor => Ok((factor, term)),
        };
        factors.iter().zip(terms).map(pair).collect()
    }

    /// What a linear equation makes `result`, if that needs no division.
    fn solved_for(
        &mut self,
        result: Term,
        factors: Term,
        terms: Term,
        sum: Term,
    ) -> Result<Option<Expr>> {
        let pairs = self.weighted(factors, terms)?;
        let mut own = pairs.iter().filter(|pair| pair.1 == result);
        let (Some(&(sign @ (1 | -1), _)), None, Term::Integer(sum)) = (own.next(), own.next(), sum)
        else {
            return Ok(None);
        };
        let Some(offset) = sum.checked_mul(sign) else { return Ok(None) };
        let mut terms = Vec::with_capacity(pairs.len());
        for (factor, term) in pairs.into_iter().filter(|pair| pair.1 != result) {
            terms.push(scaled(-sign * factor, self.number(term)?));
        }
        terms.extend((offset != 0).then_some(Expr::Const(offset)));
        Ok(Some(total(terms)))
    }

    /// The predicates that have a relation of their own, unless they are reified.
    fn relation(&mut self, name: &str, arguments: &[Term]) -> Result<Option<Relation>> {
        Ok(Some(match (name, arguments) {
            ("set_in", &[term, set @ Term::Set(_)]) => {
                Relation::member(self.number(term)?, self.constant_set(set)?.clone())
            }
            (
                "int_lin_eq" | "int_lin_le" | "int_lin_ne" | "bool_lin_eq" | "bool_lin_le",
                &[factors, terms, sum],
            ) => {
                let order =
                    comparison(&name[name.len() - 2..]).expect("each of the names ends in one");
                let coefficients =
                    self.weighted(factors, terms)?.iter().map(|pair| pair.0.into()).collect();
                let (terms, condition) =
                    (self.numbers(terms)?, Condition::Compare(order, self.number(sum)?));
                Relation::Sum { terms, coefficients, condition }
            }
            (
                "array_int_element"
                | "array_bool_element"
                | "array_var_int_element"
                | "array_var_bool_element",
                &[index, list, result],
            ) => {
                let (index, list) =
                    (self.number(index)?, Indexed { terms: self.numbers(list)?, start: 1 });
                Relation::Element {
                    list,
                    index,
                    rank: Rank::Any,
                    condition: equal_to(self.number(result)?),
                }
            }
            _ if name.starts_with("replan_") => return self.global(name, arguments),
            _ if name.starts_with("fzn_") => return self.standard_global(&name[4..], arguments),
            _ => return self.set_function(name, arguments),
        }))
    }

    /// The truth of a predicate that can be reified.
    fn test(&mut self, name: &str, arguments: &[Term]) -> Result<Option<Expr>> {
        let (family, rest) = name.split_once('_').unwrap_or_default();
        Ok(Some(match (family, rest, arguments) {
            ("bool", "clause", &[positive, negative]) => {
                let (positive, negative) = (self.numbers(positive)?, self.numbers(negative)?);
                Op::Or.of(positive.into_iter().chain(negative.into_iter().map(|term| !term)))
            }
            ("array", "bool_and", &[list]) => Op::And.of(self.numbers(list)?),
            ("array", "bool_or", &[list]) => Op::Or.of(self.numbers(list)?),
            ("array", "bool_xor", &[list]) => Op::Xor.of(self.numbers(list)?),
            ("bool", "and", &[a, b]) => self.number(a)? & self.number(b)?,
            ("bool", "or", &[a, b]) => self.number(a)? | self.number(b)?,
            ("bool" | "int", _, &[a, b]) => {
                let Some(order) = comparison(rest) else { return Ok(None) };
                let (a, b) = (self.number(a)?, self.number(b)?);
                match (family, order) {
                    ("bool", Comparison::Eq) => Op::Iff.of([a, b]),
                    ("bool", Comparison::Ne) => Op::Iff.of([a, !b]),
                    ("bool", Comparison::Le) => a.implies(b),
                    _ => Op::Compare(order).of([a, b]),
                }
            }
            ("bool" | "int", _, &[factors, terms, sum]) => {
                let Some(order) = rest.strip_prefix("lin_").and_then(comparison) else {
                    return Ok(None);
                };
                self.linear(order, factors, terms, sum)?
            }
            ("fzn", ..) => return self.standard_test(rest, arguments),
            ("set", ..) => return self.set_test(rest, arguments),
            _ => return Ok(None),
        }))
    }

    /// Terms with a negative factor go to the right, as people would write them.
    fn linear(&mut self, order: Comparison, factors: Term, terms: Term, sum: Term) -> Result<Expr> {
        let mut sides = [Vec::new(), Vec::new()];
        for (factor, term) in self.weighted(factors, terms)? {
            sides[usize::from(factor < 0)].push(scaled(factor.abs(), self.number(term)?));
        }
        if sum != Term::Integer(0) {
            sides[1].push(self.number(sum)?);
        }
        Ok(Op::Compare(order).of(sides.map(total)))
    }
}
