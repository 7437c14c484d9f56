//! Terms as typed formulas: whole for a request, and shortened for people.

use replan::model::{Comparison, Op, Rational};

use crate::fault::{Fault, Result};
use crate::term::{Kind, Node, Term};

/// How many of a list's members a short text has.
const SHOWN: usize = 8;
/// How tightly a name or a call binds.
const TIGHT: u8 = 8;

/// The formula that means `term`.
pub fn formula(term: &Term) -> Result<String> {
    Writer { is_whole: true }.write(term, 0)
}

pub fn short(term: &Term) -> String {
    Writer { is_whole: false }.write(term, 0).unwrap_or_else(|_| "…".into())
}

/// The first of `texts`.
pub fn listed(texts: impl Iterator<Item = String>, separator: &str) -> String {
    let mut texts: Vec<_> = texts.take(SHOWN + 1).collect();
    texts.iter_mut().skip(SHOWN).for_each(|last| *last = "…".into());
    texts.join(separator)
}

struct Writer {
    is_whole: bool,
}

impl Writer {
    /// `term`, in brackets unless it binds more tightly than `outer`.
    fn write(&self, term: &Term, outer: u8) -> Result<String> {
        let (text, binding) = match term {
            Term::Integer(value) => (value.to_string(), TIGHT),
            Term::Variable(variable) => (formats::as_reference(&variable.name), TIGHT),
            Term::Node(node) => match &node.kind {
                Kind::Apply(op) => self.applied(*op, node)?,
                _ => (self.atom(term, node)?, TIGHT),
            },
        };
        Ok(if binding > outer { text } else { format!("({text})") })
    }

    fn atom(&self, term: &Term, node: &Node) -> Result<String> {
        let refuse = |what| Fault::request(format_args!("`{}` {what}", short(term)));
        let call = |name: &str| Ok(format!("{name}({})", self.list(node.operands(), 0, ", ")?));
        match (&node.kind, term.constant()) {
            (_, Some(number)) if number.to_string().parse::<Rational>() == Ok(number) => {
                Ok(number.to_string())
            }
            (Kind::Measure(text), _) => Ok(text.to_string()),
            (Kind::Element(shape), _) if self.is_whole => {
                self.write(&Term::element_formula(shape, node.given())?, TIGHT - 1)
            }
            (Kind::Fraction(..), _) if self.is_whole => {
                Err(refuse("has no end as a decimal, which it needs here; multiply through"))
            }
            _ if self.is_whole => Err(refuse("cannot be part of a goal, a what-if or a term")),
            (Kind::Fraction(above, below), _) => Ok(format!("({above} / {below})")),
            (Kind::Name(name), _) => Ok(quoted(name)),
            (Kind::Element(_), _) => call("element"),
            (Kind::Global(global), _) => call(&global.0.name()),
            _ => Ok("None".into()),
        }
    }

    fn applied(&self, op: Op, node: &Node) -> Result<(String, u8)> {
        let between = |symbol: &str, binding| {
            Ok((self.list(node.operands(), binding, &format!(" {symbol} "))?, binding))
        };
        let call =
            |name: &str| Ok((format!("{name}({})", self.list(node.operands(), 0, ", ")?), TIGHT));
        match (op, node.given()) {
            (Op::Imp, _) => between("->", 1),
            (Op::Or, _) => between("or", 2),
            (Op::Xor, _) => between("xor", 3),
            (Op::And, _) => between("and", 4),
            (Op::Compare(order), [a, b]) => self.comparison(order, a, b),
            (Op::Compare(Comparison::Ne), _) => call("allDifferent"),
            (Op::Compare(_), _) => call("allEqual"),
            (Op::In, [item, set @ ..]) => {
                let values = set.iter().map(|value| self.value(item, value, 0));
                Ok((format!("{} in {{{}}}", self.write(item, 5)?, self.join(values, ", ")?), 5))
            }
            (Op::Add, _) => Ok((self.sum(node)?, 6)),
            (Op::Mul, _) => between("*", 7),
            (Op::Neg, [only]) => Ok((format!("-{}", self.write(only, TIGHT - 1)?), TIGHT)),
            _ => call(&op.to_string()),
        }
    }

    fn comparison(&self, order: Comparison, a: &Term, b: &Term) -> Result<(String, u8)> {
        // After a variable with named values, another's name could be read as one of those.
        if self.is_whole && a.labels().is_some() && b.constant().is_none() {
            let name = format!("{order:?}").to_lowercase();
            return Ok((format!("{name}({}, {})", self.write(a, 0)?, self.write(b, 0)?), TIGHT));
        }
        Ok((format!("{} {order} {}", self.write(a, 5)?, self.value(a, b, 5)?), 5))
    }

    /// `term`, by the name that `subject` has for it if any.
    fn value(&self, subject: &Term, term: &Term, outer: u8) -> Result<String> {
        let named = subject.labels().zip(term.constant().and_then(Rational::to_integer));
        match named.and_then(|(labels, value)| labels.names().get(labels.place(value)?)) {
            Some(name) => Ok(quoted(name)),
            None => self.write(term, outer),
        }
    }

    fn sum(&self, node: &Node) -> Result<String> {
        let terms = node.operands().enumerate().map(|(place, term)| {
            let text = self.write(term, 6)?;
            Ok(match text.strip_prefix('-') {
                _ if place == 0 => text,
                Some(rest) => format!("- {rest}"),
                None => format!("+ {text}"),
            })
        });
        self.join(terms, " ")
    }

    fn list<'a>(
        &self,
        terms: impl Iterator<Item = &'a Term>,
        outer: u8,
        separator: &str,
    ) -> Result<String> {
        self.join(terms.map(|term| self.write(term, outer)), separator)
    }

    fn join(&self, texts: impl Iterator<Item = Result<String>>, separator: &str) -> Result<String> {
        if self.is_whole {
            return Ok(texts.collect::<Result<Vec<_>>>()?.join(separator));
        }
        Ok(listed(texts.flatten(), separator))
    }
}

fn quoted(name: &str) -> String {
    if name.contains('\'') { format!("\"{name}\"") } else { format!("'{name}'") }
}
