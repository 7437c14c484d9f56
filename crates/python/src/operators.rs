//! What Python's operators mean, in those of the checker.

use replan::model::{Comparison, Op, Rational, Value};

use crate::fault::{Fault, Result};
use crate::term::{Kind, Term};
use crate::text::{listed, short};

/// Applies the operator with this `symbol`.
pub fn apply(symbol: &str, mut operands: Vec<Term>) -> Result<Term> {
    if let Some(order) = comparison(symbol) {
        return compare(Op::Compare(order), operands);
    } else if symbol == "in" {
        return compare(Op::In, operands);
    }
    operands.iter().try_for_each(require_number)?;
    match (symbol, &operands[..]) {
        ("+", _) => {
            operands.retain(|term| !matches!(term, Term::Integer(0)));
            chain(Op::Add, operands, 0)
        }
        ("*", _) => product(operands),
        ("-", [only]) => negated(only),
        ("-", [a, b]) => apply("+", vec![a.clone(), negated(b)?]),
        ("/", [a, b]) => product(vec![a.clone(), reciprocal(b)?]),
        ("//", [a, b]) => {
            let quotient = Term::apply(Op::Div, [a.clone(), b.clone()])?;
            Term::apply(Op::Add, [quotient, negated(&is_rounded_up(a, b)?)?])
        }
        ("%", [a, b]) => {
            let remainder = Term::apply(Op::Mod, [a.clone(), b.clone()])?;
            Term::apply(Op::Add, [remainder, product(vec![b.clone(), is_rounded_up(a, b)?])?])
        }
        ("**", [_, Term::Integer(0..)]) => Term::apply(Op::Pow, operands),
        ("**", [_, power]) if power.constant().is_some() => {
            Err(Fault::request("a power must be a whole number from 0"))
        }
        ("**", [_, power]) => {
            let is_whole = power.compared(Comparison::Ge, 0)?;
            Term::apply(Op::Pow, operands)?.only_if(is_whole)
        }
        ("abs", [_]) => Term::apply(Op::Abs, operands),
        ("min" | "max", []) => Err(Fault::request(format_args!("there is no {symbol} of nothing"))),
        ("min", _) => chain(Op::Min, operands, 0),
        ("max", _) => chain(Op::Max, operands, 0),
        ("distinct", []) => Ok(Term::Integer(0)),
        ("distinct", _) => Term::apply(Op::Distinct, operands),
        ("where", [test, _, _]) => require_truth(test).and_then(|()| Term::apply(Op::If, operands)),
        _ => logic(symbol, operands),
    }
}

fn logic(symbol: &str, operands: Vec<Term>) -> Result<Term> {
    operands.iter().try_for_each(require_truth)?;
    match (symbol, operands.len()) {
        ("&", _) => chain(Op::And, operands, 1),
        ("|", _) => chain(Op::Or, operands, 0),
        ("^", _) => chain(Op::Xor, operands, 0),
        ("~", 1) => Term::apply(Op::Not, operands),
        ("implies", 2) => Term::apply(Op::Imp, operands),
        (_, count) => Err(Fault::Type(format!("`{symbol}` cannot take {count} operands"))),
    }
}

fn comparison(symbol: &str) -> Option<Comparison> {
    Some(match symbol {
        "<" => Comparison::Lt,
        "<=" => Comparison::Le,
        "==" => Comparison::Eq,
        "!=" => Comparison::Ne,
        ">=" => Comparison::Ge,
        ">" => Comparison::Gt,
        _ => return None,
    })
}

pub fn require_truth(term: &Term) -> Result<()> {
    if term.is_boolean() {
        return Ok(());
    }
    Err(Fault::Type(format!(
        "`{}` is not true or false; compare it, and put each comparison in brackets, as in \
         `(x == 1) & (y > 2)`",
        short(term)
    )))
}

pub fn require_number(term: &Term) -> Result<()> {
    match term.kind() {
        Some(Kind::Name(name)) => Err(Fault::Type(format!(
            "'{name}' is no number: it can only be compared with a variable that has it as a value"
        ))),
        Some(Kind::Hole) => Err(Fault::request("this cell of the array has no variable")),
        _ => Ok(()),
    }
}

/// A lone operand stands for itself, and none for `unit`.
fn chain(op: Op, mut operands: Vec<Term>, unit: Value) -> Result<Term> {
    match operands.len() {
        0 | 1 => Ok(operands.pop().unwrap_or(Term::Integer(unit))),
        _ => Term::apply(op, operands),
    }
}

fn product(mut factors: Vec<Term>) -> Result<Term> {
    if let [Term::Integer(0), Term::Variable(_)] | [Term::Variable(_), Term::Integer(0)] =
        factors[..]
    {
        return Ok(Term::Integer(0));
    }
    factors.retain(|term| !matches!(term, Term::Integer(1)));
    chain(Op::Mul, factors, 1)
}

fn negated(term: &Term) -> Result<Term> {
    match (term.constant(), term.under(Op::Neg)) {
        (Some(number), _) => Term::number(-number),
        (_, Some(node)) => Ok(node.given()[0].clone()),
        _ => Term::apply(Op::Neg, [term.clone()]),
    }
}

fn reciprocal(divisor: &Term) -> Result<Term> {
    let refuse = || Fault::Type("`/` needs a constant divisor; `//` takes any".into());
    let reciprocal = Rational::from(1).checked_div(divisor.constant().ok_or_else(refuse)?);
    Term::number(reciprocal.ok_or_else(|| Fault::request("division by zero"))?)
}

/// Whether truncating `a / b` gives more than Python's rounding down.
fn is_rounded_up(a: &Term, b: &Term) -> Result<Term> {
    if [a, b].iter().any(|it| matches!(it.kind(), Some(Kind::Fraction(..)))) {
        return Err(Fault::Type("`//` and `%` take whole numbers".into()));
    }
    let remainder = Term::apply(Op::Mod, [a.clone(), b.clone()])?;
    let [below, above] = [Comparison::Lt, Comparison::Gt].map(|it| remainder.compared(it, 0));
    match b {
        Term::Integer(0) => Err(Fault::request("division by zero")),
        Term::Integer(1..) => below,
        Term::Integer(_) => above,
        _ => Term::apply(Op::If, [b.compared(Comparison::Gt, 0)?, below?, above?]),
    }
}

/// Gives each name the number that the variables beside it have for it.
fn compare(op: Op, mut operands: Vec<Term>) -> Result<Term> {
    if let Some(subject) = operands.iter().find(|term| term.labels().is_some()).cloned() {
        operands.iter_mut().try_for_each(|term| value_of(&subject, term).map(|it| *term = it))?;
    }
    operands.iter().try_for_each(require_number)?;
    match operands.len() {
        0 | 1 => Ok(Term::Integer((op != Op::In).into())),
        _ => Term::apply(op, operands),
    }
}

/// `term`, as a value that `subject` might take.
pub fn value_of(subject: &Term, term: &Term) -> Result<Term> {
    let Some(labels) = subject.labels() else { return require_number(term).map(|()| term.clone()) };
    let refuse = |cause: String| {
        let names = listed(labels.names().iter().map(|name| format!("'{name}'")), ", ");
        Fault::request(format_args!("{cause}; the values of {} are {names}", short(subject)))
    };
    match (term, term.kind()) {
        (_, Some(Kind::Name(name))) => formats::member(labels, name)
            .map(Term::Integer)
            .ok_or_else(|| refuse(format!("no value is called '{name}'"))),
        (Term::Integer(number), _) if labels.namesake(*number).is_some() => {
            Err(refuse(format!("{number} may be a value's name or its number")))
        }
        _ if term.labels().is_some_and(|own| own.names() != labels.names()) => {
            Err(refuse(format!("{} has other names for its values", short(term))))
        }
        _ => Ok(term.clone()),
    }
}
