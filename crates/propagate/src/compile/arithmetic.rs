//! Expressions as numbers.

use csp_core::{Expr, Op, Value};

use super::values::SMALL;
use super::{Compiled, Compiler, in_range};
use crate::atom::{Atom, Var};
use crate::error::OVERFLOW;
use crate::memo::Definition;
use crate::propagators::{Arithmetic, Maximum, Operation, Product};
use crate::sum::Sum;

impl Compiler<'_> {
    /// A variable equal to `expr`, provided that what this adds to `needs` holds.
    pub(super) fn var(&mut self, expr: &Expr) -> Compiled<Var> {
        match *expr {
            Expr::Var(id) => self.named(id),
            Expr::Const(value) => in_range(value.into()).map(Var::constant),
            _ => self.linear(expr).and_then(|sum| self.var_of(sum)),
        }
    }

    /// A sum equal to `expr`, provided that what this adds to `needs` holds.
    pub(super) fn linear(&mut self, expr: &Expr) -> Compiled<Sum> {
        let (op, operands) = match expr {
            Expr::Const(value) => return Ok((*value).into()),
            Expr::Var(_) => return self.var(expr).map(Sum::from),
            Expr::Apply(op, operands) => (*op, &operands[..]),
        };
        if let Some(var) = self.tabulated_number(expr)? {
            return Ok(var.into());
        }
        Ok(match (op, operands) {
            (Op::Neg, [a]) => -self.linear(a)?,
            (Op::Sub, [a, b]) => self.linear(a)? - self.linear(b)?,
            (Op::Add, _) => operands
                .iter()
                .try_fold(Sum::default(), |sum, next| self.linear(next).map(|next| sum + next))?,
            (Op::Mul, _) => operands.iter().try_fold(Sum::from(1), |product, next| {
                self.linear(next).and_then(|next| self.product(product, next))
            })?,
            (Op::Abs, [a]) => self.linear(a).and_then(|sum| self.absolute(sum))?,
            (Op::Dist, [a, b]) => {
                let difference = self.linear(a)? - self.linear(b)?;
                self.absolute(difference)?
            }
            (Op::Div | Op::Mod | Op::Pow, [a, b]) => {
                let (a, b) = (self.var(a)?, self.var(b)?);
                self.partial(op, a, b)?.into()
            }
            (Op::Max, _) => self.vars(operands).and_then(|vars| self.maximum(vars))?.into(),
            (Op::Min, _) => {
                let negated = self.vars(operands)?.into_iter().map(|var| -var).collect();
                (-self.maximum(negated)?).into()
            }
            (Op::Distinct, _) => self.distinct(operands, &[])?,
            (Op::If, [condition, then, otherwise]) => {
                let condition = self.truth(condition)?;
                let branches = (self.branch(condition, then)?, self.branch(!condition, otherwise)?);
                self.choice(condition, branches.0, branches.1)?
            }
            _ => self.truth(expr).and_then(|atom| self.indicator(atom))?.into(),
        })
    }

    /// Compiles an expression that needs to be defined only if it is `taken`.
    fn branch(&mut self, taken: Atom, expr: &Expr) -> Compiled<Var> {
        let mark = self.needs.len();
        let var = self.var(expr)?;
        for index in mark..self.needs.len() {
            self.needs[index] = self.or([!taken, self.needs[index]])?;
        }
        Ok(var)
    }

    /// `then` if `condition` holds, else `otherwise`.
    fn choice(&mut self, condition: Atom, then: Var, otherwise: Var) -> Compiled<Sum> {
        if let (Some(a), Some(b)) = (self.constant(then), self.constant(otherwise)) {
            return Ok(self.weighted([(condition, a - b)])? + b);
        }
        let chosen = self.define(Definition::Choice(condition, then, otherwise), |this| {
            let (low, high) = this.hull(&[then, otherwise]);
            let result = this.fresh(low, high)?;
            let entries = vec![(condition, then), (!condition, otherwise)];
            this.post_element(entries, result, None).map(|()| result)
        });
        chosen.map(Sum::from)
    }

    pub(super) fn product(&mut self, a: Sum, b: Sum) -> Compiled<Sum> {
        let (a, b) = (a.normalized(self.engine)?, b.normalized(self.engine)?);
        if a.terms.is_empty() || b.terms.is_empty() {
            let (factor, other) = if a.terms.is_empty() { (a, b) } else { (b, a) };
            return Ok(other * Value::try_from(factor.constant).or(Err(OVERFLOW))?);
        }
        // A lone coefficient moves outside, where it needs no variable of its own.
        let mut scale = Sum::from(1);
        let mut factors = [a, b];
        for factor in &mut factors {
            if let ([term], 0) = (&mut factor.terms[..], factor.constant) {
                scale = scale * std::mem::replace(&mut term.coefficient, 1);
            }
        }
        let [a, b] = factors;
        let (x, y) = (self.var_of(a)?, self.var_of(b)?);
        let product = match (self.bounds(x), self.bounds(y)) {
            ((0, 1), (0, 1)) => {
                self.and([x.at_least(1), y.at_least(1)]).and_then(|a| self.indicator(a))?.into()
            }
            ((-1, 1), (-1, 1)) if [x, y].iter().all(|&var| self.engine.root_size(var) == 2) => {
                let differ = self.xor(x.at_least(1), y.at_least(1))?;
                self.weighted([(differ, -2)])? + 1
            }
            ((0, 1), _) => self.choice(x.at_least(1), y, Var::constant(0))?,
            (_, (0, 1)) => self.choice(y.at_least(1), x, Var::constant(0))?,
            _ if x == y => self.apply(Operation::Power, x, Var::constant(2))?.into(),
            _ => self.apply(Operation::Multiply, x.min(y), x.max(y))?.into(),
        };
        self.product(scale, product)
    }

    /// A quotient, remainder or power, which `needs` to be defined.
    fn partial(&mut self, op: Op, x: Var, y: Var) -> Compiled<Var> {
        let defined = match op {
            Op::Pow if self.bounds(y).0 >= 0 => Atom::TRUE,
            Op::Pow => {
                let is_zero = self.is(x, 0);
                self.or([!is_zero, y.at_least(0)])?
            }
            _ => !self.is(y, 0),
        };
        // The result is defined as some number everywhere, so that it restricts nothing and can be
        // shared. Only the constraint that uses it rules out the undefined cases.
        self.needs.push(defined);
        match op {
            Op::Pow => self.apply(Operation::Power, x, y),
            Op::Div => self.apply(Operation::Divide, x, y),
            _ => self.remainder(x, y),
        }
    }

    fn apply(&mut self, operation: Operation, x: Var, y: Var) -> Compiled<Var> {
        let (xs, ys) = (self.bounds(x), self.bounds(y));
        // Tangents bound a square as well as a column for each value would.
        let has_tangents = self.is_relaxing() && (operation, ys) == (Operation::Power, (2, 2));
        if ys.0 == ys.1 && self.is_small(x) && !has_tangents {
            return self.map(x, |value| operation.apply(value, ys.0));
        }
        self.define(Definition::Apply(operation, x, y), |this| {
            let (low, high) = operation.hull(xs, ys);
            let z = this.fresh(low, high)?;
            match (operation, ys) {
                (Operation::Multiply, _) => this.linearize_product(x, y, z),
                (Operation::Power, (2, 2)) => this.linearize_product(x, x, z),
                _ => {}
            }
            match operation {
                Operation::Multiply if xs.0 >= 0 && ys.0 >= 0 => this.post(Product { x, y, z })?,
                Operation::Divide if xs.0 >= 0 && ys.0 == ys.1 && ys.0 > 0 => {
                    let rest = Sum::from(x) - Sum::from(z) * ys.0;
                    this.at_most_zero(Atom::TRUE, -rest.clone())?;
                    this.at_most_zero(Atom::TRUE, rest - ys.0 + 1)?;
                }
                _ => this.post(Arithmetic { operation, x, y, z })?,
            }
            Ok(z)
        })
    }

    /// `x - y * (x / y)`, which is `x` where `y` is 0.
    pub(super) fn remainder(&mut self, x: Var, y: Var) -> Compiled<Var> {
        let rest = self.define(Definition::Remainder(x, y), |this| {
            let ((low, high), ys) = (this.bounds(x), this.bounds(y));
            let quotient = this.apply(Operation::Divide, x, y)?;
            let multiple = if ys.0 == ys.1 {
                Sum::from(quotient) * ys.0
            } else {
                let z = this.fresh(low.min(0), high.max(0))?;
                this.post(Arithmetic { operation: Operation::Multiply, x: y, y: quotient, z })?;
                z.into()
            };
            let rest = this.fresh(low.min(0), high.max(0))?;
            let (by_zero, most) = (this.is(y, 0), ys.0.abs().max(ys.1.abs()) - 1);
            for (dividend, rest) in [(x, rest), (-x, -rest)] {
                this.clause([by_zero, rest.at_most(most)])?;
                this.clause([dividend.at_least(1), rest.at_most(0)])?;
            }
            if ys.0 == ys.1 && most > 0 {
                this.note_remainder(x, most + 1, rest)?;
            }
            this.balance(Atom::TRUE, multiple + rest - x).map(|_| rest)
        })?;
        match self.bounds(y) {
            (low, high) if low == high && low.abs() > 1 => self.spread_remainder(x, low.abs())?,
            _ => {}
        }
        Ok(rest)
    }

    fn absolute(&mut self, sum: Sum) -> Compiled<Sum> {
        let sum = sum.normalized(self.engine)?;
        match sum.bounds(self.engine) {
            (0.., _) => Ok(sum),
            (_, ..=0) => Ok(-sum),
            _ => {
                let var = self.var_of(sum)?;
                if let Some(notes) = self.presolve_notes(Atom::TRUE) {
                    notes.signed.push(var);
                }
                if self.engine.root_size(var) <= SMALL / 4 {
                    return self.map(var, Value::abs).map(Sum::from);
                }
                let size = self.maximum(vec![var, -var])?;
                self.unguarded(|this| this.clause([size.at_least(0)])).map(|()| size.into())
            }
        }
    }

    /// The largest of one or more variables.
    pub(super) fn maximum(&mut self, mut terms: Vec<Var>) -> Compiled<Var> {
        terms.sort_unstable();
        terms.dedup();
        if let [only] = terms[..] {
            return Ok(only);
        }
        self.define(Definition::Maximum(terms.clone()), |this| {
            let low = terms.iter().map(|&term| this.bounds(term).0).fold(Value::MIN, Value::max);
            let result = this.fresh(low, this.hull(&terms).1)?;
            this.equal_maximum(result, terms).map(|()| result)
        })
    }

    /// Posts `result = max(terms)`.
    pub(super) fn equal_maximum(&mut self, result: Var, mut terms: Vec<Var>) -> Compiled {
        terms.sort_unstable();
        terms.dedup();
        terms
            .iter()
            .try_for_each(|&term| self.at_most_zero(Atom::TRUE, Sum::from(term) - result))?;
        self.post(Maximum { terms, result })
    }
}
