//! Expressions and relations as text for people.

use std::fmt;

use crate::{Comparison, Condition, ConstraintId, Expr, Extreme, Link, Network, Op, Relation};

/// How many of a global constraint's terms its description lists.
const TERMS_SHOWN: usize = 12;

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Ge => ">=",
            Self::Gt => ">",
        })
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compare(comparison) => comparison.fmt(f),
            named => f.write_str(&format!("{named:?}").to_lowercase()),
        }
    }
}

impl Link {
    /// The texts of a flag and of a relation, with the arrow between them.
    #[doc(hidden)]
    pub fn show(self, flag: &str, relation: &str) -> String {
        match self {
            Self::Equivalent => format!("{flag} <-> {relation}"),
            Self::FromFlag => format!("{flag} -> {relation}"),
            Self::ToFlag => format!("{relation} -> {flag}"),
        }
    }
}

/// The symbol of an operator that stands between its operands, and how tightly it binds.
fn infix(op: Op) -> Option<(String, u8)> {
    let (symbol, binding) = match op {
        Op::Imp => ("->", 1),
        Op::Or => ("or", 2),
        Op::And => ("and", 3),
        Op::Compare(comparison) => return Some((comparison.to_string(), 4)),
        Op::Add => ("+", 5),
        Op::Sub => ("-", 5),
        Op::Mul => ("*", 6),
        Op::Div => ("/", 6),
        Op::Mod => ("%", 6),
        _ => return None,
    };
    Some((symbol.to_owned(), binding))
}

impl Network {
    /// How a constraint reads: its own text, or else one that is made from its relation.
    pub fn text(&self, id: ConstraintId) -> String {
        let constraint = &self[id];
        let own = Some(&constraint.text).filter(|text| !text.is_empty());
        own.cloned().unwrap_or_else(|| self.describe(&constraint.relation))
    }

    /// One line that tells a reader which relation this is.
    pub(crate) fn describe(&self, relation: &Relation) -> String {
        match relation {
            Relation::Intension(expr) => return self.show(expr, 0),
            Relation::Sum { terms, coefficients, condition: Condition::Compare(order, other) }
                if terms.len() <= TERMS_SHOWN =>
            {
                let scaled = terms.iter().zip(coefficients).map(|(term, factor)| match factor {
                    Expr::Const(1) => term.clone(),
                    _ => factor.clone() * term,
                });
                let sum = scaled.reduce(|sum, term| match sum {
                    Expr::Apply(Op::Add, earlier) => Op::Add.of(earlier.into_iter().chain([term])),
                    _ => sum + term,
                });
                let sum = sum.unwrap_or(Expr::Const(0));
                return self.show(&Op::Compare(*order).of([&sum, other]), 0);
            }
            Relation::Reified { relation, flag, link } => {
                return link.show(&self.show(flag, 1), &format!("({})", self.describe(relation)));
            }
            _ => {}
        }
        let mut terms = Vec::new();
        relation.for_each_term(&mut |term| {
            if terms.len() <= TERMS_SHOWN && !matches!(term, Expr::Const(_)) {
                terms.push(if terms.len() < TERMS_SHOWN {
                    self.show(term, 0)
                } else {
                    "…".into()
                });
            }
        });
        format!("{}({})", kind(relation), terms.join(", "))
    }

    /// `expr`, in brackets unless it binds more tightly than `outer`.
    fn show(&self, expr: &Expr, outer: u8) -> String {
        let join = |operands: &[Expr], binding: u8, separator: &str| {
            operands.iter().map(|e| self.show(e, binding)).collect::<Vec<_>>().join(separator)
        };
        match expr {
            Expr::Const(value) => value.to_string(),
            Expr::Var(variable) if !self[*variable].has_name() => "_".into(),
            Expr::Var(variable) => self[*variable].name.clone(),
            Expr::Apply(op, operands) => match infix(*op).filter(|_| operands.len() >= 2) {
                Some((symbol, binding)) => {
                    let text = join(operands, binding, &format!(" {symbol} "));
                    if binding > outer { text } else { format!("({text})") }
                }
                None => format!("{op}({})", join(operands, 0, ", ")),
            },
        }
    }
}

fn kind(relation: &Relation) -> &str {
    match relation {
        Relation::Intension(_) => "intension",
        Relation::All(_) => "all",
        Relation::Extension { .. } => "extension",
        Relation::Regular { .. } => "regular",
        Relation::AllDifferent { .. } | Relation::AllDifferentLists { .. } => "allDifferent",
        Relation::AllEqual { .. } => "allEqual",
        Relation::Ordered { .. } => "ordered",
        Relation::Lex { .. } => "lex",
        Relation::Precedence { .. } => "precedence",
        Relation::Sum { .. } => "sum",
        Relation::Count { .. } => "count",
        Relation::NValues { .. } => "nValues",
        Relation::Cardinality { .. } => "cardinality",
        Relation::Extremum { extreme: Extreme::Minimum, .. } => "minimum",
        Relation::Extremum { extreme: Extreme::Maximum, .. } => "maximum",
        Relation::ExtremumArg { extreme: Extreme::Minimum, .. } => "minimumArg",
        Relation::ExtremumArg { extreme: Extreme::Maximum, .. } => "maximumArg",
        Relation::Element { .. } | Relation::ElementMatrix { .. } => "element",
        Relation::Channel { .. } | Relation::ChannelValue { .. } => "channel",
        Relation::NoOverlap { .. } => "noOverlap",
        Relation::Cumulative { .. } => "cumulative",
        Relation::BinPacking { .. } => "binPacking",
        Relation::Circuit { .. } => "circuit",
        Relation::Reified { .. } => "reified",
        Relation::Custom { constraint, .. } => constraint.name(),
    }
}
