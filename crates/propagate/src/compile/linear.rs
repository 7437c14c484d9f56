//! Comparisons of sums, each posted as the cheapest rule that expresses it.

use csp_core::{Comparison, Condition, Expr, Value};

use super::values::SMALL;
use super::{Compiled, Compiler, in_range};
use crate::atom::{Atom, Var, saturate};
use crate::engine::{Guard, Undo};
use crate::memo::Definition;
use crate::propagators::{Equal, Linear, NotEqual, Term};
use crate::sum::Sum;

/// Rewrites `sum order 0` as `sum <= 0`, unless it is an equality or its opposite.
fn as_inequality(sum: Sum, order: Comparison) -> Result<Sum, Sum> {
    match order {
        Comparison::Le => Ok(sum),
        Comparison::Lt => Ok(sum + 1),
        Comparison::Ge => Ok(-sum),
        Comparison::Gt => Ok(-sum + 1),
        Comparison::Eq | Comparison::Ne => Err(sum),
    }
}

impl Compiler<'_> {
    pub(super) fn scalar_product(
        &mut self,
        terms: &[Expr],
        coefficients: &[Expr],
    ) -> Compiled<Sum> {
        let mut sum = Sum::default();
        for (term, coefficient) in terms.iter().zip(coefficients) {
            let factors = (self.linear(term)?, self.linear(coefficient)?);
            sum += self.product(factors.0, factors.1)?;
        }
        Ok(sum)
    }

    /// The total weight of the true atoms.
    pub(super) fn weighted(
        &mut self,
        atoms: impl IntoIterator<Item = (Atom, Value)>,
    ) -> Compiled<Sum> {
        let mut sum = Sum::default();
        for (atom, coefficient) in atoms {
            sum.terms.push(Term { coefficient, var: self.indicator(atom)? });
        }
        Ok(sum)
    }

    /// The number of true atoms.
    pub(super) fn how_many(&mut self, atoms: impl IntoIterator<Item = Atom>) -> Compiled<Sum> {
        self.weighted(atoms.into_iter().map(|atom| (atom, 1)))
    }

    /// Posts `when -> sum meets condition`.
    pub(super) fn meet(&mut self, when: Atom, sum: Sum, condition: &Condition) -> Compiled {
        match condition {
            Condition::Compare(order, operand) => {
                let operand = self.linear(operand)?;
                self.compare(when, sum - operand, *order)
            }
            Condition::In(set) => match *set.ranges() {
                [(low, high)] if sum.terms.len() > 1 => {
                    self.at_most_zero(when, sum.clone() - high)?;
                    self.at_most_zero(when, -sum + low)
                }
                _ => self.var_of(sum).and_then(|var| self.restrict(when, var, set)),
            },
            Condition::NotIn(set) => self.meet(when, sum, &Condition::In(set.complement())),
        }
    }

    /// The truth of `sum meets condition`.
    pub(super) fn meets(&mut self, sum: Sum, condition: &Condition) -> Compiled<Atom> {
        match condition {
            Condition::Compare(order, operand) => {
                let operand = self.linear(operand)?;
                self.compares(sum - operand, *order)
            }
            Condition::In(set) => self.var_of(sum).and_then(|var| self.member(var, set)),
            Condition::NotIn(set) => Ok(!self.meets(sum, &Condition::In(set.clone()))?),
        }
    }

    /// Posts `when -> sum order 0`.
    pub(super) fn compare(&mut self, when: Atom, sum: Sum, order: Comparison) -> Compiled {
        match as_inequality(sum, order) {
            Ok(sum) => self.at_most_zero(when, sum),
            Err(sum) if order == Comparison::Eq => self.equal_zero(when, sum),
            Err(sum) => self.differ_from_zero(when, sum),
        }
    }

    /// The truth of `sum order 0`.
    pub(super) fn compares(&mut self, sum: Sum, order: Comparison) -> Compiled<Atom> {
        match as_inequality(sum, order) {
            Ok(sum) => self.is_at_most_zero(sum),
            Err(sum) if order == Comparison::Eq => self.is_zero(sum),
            Err(sum) => Ok(!self.is_zero(sum)?),
        }
    }

    /// The truth of `x = y`.
    pub(super) fn are_equal(&mut self, x: Var, y: Var) -> Compiled<Atom> {
        match self.constant(y) {
            Some(value) => Ok(self.is(x, value)),
            None => self.is_zero(Sum::from(x) - y),
        }
    }

    /// Reduces `sum` in place, and returns the atom for `sum <= 0` if that needs no new variable.
    fn plain_inequality(&self, sum: &mut Sum) -> Compiled<Option<Atom>> {
        *sum = std::mem::take(sum).normalized(self.engine)?;
        sum.reduce();
        Ok(match (sum.bounds(self.engine), &sum.terms[..]) {
            ((_, ..=0), _) => Some(Atom::TRUE),
            ((1.., _), _) => Some(Atom::FALSE),
            (_, [term]) => Some(term.var.at_most(saturate(-sum.constant))),
            _ => None,
        })
    }

    /// Reduces `sum` in place, and returns the atom for `sum = 0` if it has one variable at most.
    fn plain_equality(&mut self, sum: &mut Sum) -> Compiled<Option<Atom>> {
        *sum = std::mem::take(sum).normalized(self.engine)?;
        let (divisible, (low, high)) = (sum.reduce(), sum.bounds(self.engine));
        Ok(match sum.terms[..] {
            _ if !divisible || low > 0 || high < 0 => Some(Atom::FALSE),
            [] => Some(Atom::TRUE),
            [term] => Some(self.is(term.var, saturate(-sum.constant))),
            _ => None,
        })
    }

    fn is_at_most_zero(&mut self, mut sum: Sum) -> Compiled<Atom> {
        if let Some(atom) = self.plain_inequality(&mut sum)? {
            return Ok(atom);
        } else if sum.is_flipped() {
            return Ok(!self.is_at_most_zero(-sum + 1)?);
        }
        self.define_atom(Definition::AtMostZero(sum.clone()), |this, truth| {
            this.at_most_zero(truth, sum.clone())?;
            this.at_most_zero(!truth, -sum + 1)
        })
    }

    fn is_zero(&mut self, mut sum: Sum) -> Compiled<Atom> {
        if let Some(atom) = self.plain_equality(&mut sum)? {
            return Ok(atom);
        }
        let sum = if sum.is_flipped() { -sum } else { sum };
        self.define_atom(Definition::IsZero(sum.clone()), |this, truth| {
            this.equal_zero(truth, sum.clone())?;
            this.differ_from_zero(!truth, sum)
        })
    }

    /// Posts `when -> sum <= 0`.
    pub(super) fn at_most_zero(&mut self, when: Atom, mut sum: Sum) -> Compiled {
        if let Some(atom) = self.plain_inequality(&mut sum)? {
            return self.clause([!when, atom]);
        }
        let backjumps = self.engine.undo() == Undo::Backjump;
        // An engine that backjumps may falsify a selector, so there it is as good as a condition.
        if backjumps && when == Atom::TRUE && self.guard != Guard::NONE {
            let selector = self.guard.selector;
            return self.unguarded(|this| this.at_most_zero(selector, sum));
        }
        let limit = -sum.constant;
        self.note_inequality(when, &sum);
        match sum.terms[..] {
            _ if self.engine.always_holds(!when) || self.as_logic(when, &sum)? => Ok(()),
            // The coefficients are positive, so the bound for a value of the flag also holds above
            // it.
            [flag, other] | [other, flag] if self.is_binary(flag.var) => {
                let (low, high) = self.bounds(flag.var);
                [low, high].into_iter().try_for_each(|value| {
                    let most = (limit - flag.times(value)).div_euclid(other.coefficient.into());
                    self.clause([
                        !when,
                        !flag.var.at_least(value),
                        other.var.at_most(saturate(most)),
                    ])
                })
            }
            [Term { coefficient: 1, var: x }, Term { coefficient: 1, var: y }]
                if backjumps && self.guard == Guard::NONE =>
            {
                self.linearize(&[!when], |_| Ok(sum));
                if let Some(notes) =
                    self.presolve_notes(Atom::TRUE).filter(|_| when != Atom::TRUE && limit < 0)
                {
                    let (first, second) = if y.slot.is_negated() { (x, y) } else { (y, x) };
                    if !first.slot.is_negated() && second.slot.is_negated() {
                        notes
                            .orders
                            .push(((first.cell(), second.cell()), (when, saturate(-limit))));
                    }
                }
                self.engine.post_edge(when, x, -y + saturate(limit));
                self.tick()
            }
            _ => {
                let rule = Linear::new(&mut self.engine.store, when, &sum.terms, limit, backjumps);
                self.linearize(&[!when], |_| Ok(sum));
                self.post(rule)
            }
        }
    }

    /// Tells presolve that `when -> sum <= 0`, for a normalised sum.
    fn note_inequality(&mut self, when: Atom, sum: &Sum) {
        let Some(notes) = self.presolve_notes(when) else { return };
        match sum.terms[..] {
            [Term { coefficient: 1, var: x }, Term { coefficient: 1, var: y }] => {
                notes.precedences.push((x, -y + saturate(-sum.constant)));
            }
            [_, _, _, ..] => notes.rows.push(sum.clone()),
            _ => {}
        }
    }

    /// Posts an inequality over two-valued variables as a clause or an at-most-one, if it is one.
    fn as_logic(&mut self, when: Atom, sum: &Sum) -> Compiled<bool> {
        if !sum.terms.iter().all(|term| self.is_binary(term.var)) {
            return Ok(false);
        }
        let (low, high) = sum.bounds(self.engine);
        let weights = || sum.terms.iter().map(|term| i128::from(term.coefficient));
        let (lightest, heaviest) = (weights().min().unwrap_or(0), weights().max().unwrap_or(0));
        let raised = sum.terms.iter().map(|term| term.var.at_least(self.bounds(term.var).1));
        let raised: Vec<_> = raised.collect();
        // The sum is too large only with all terms raised; or, below, with any two but no one
        // alone.
        if high <= lightest {
            self.clause(raised.into_iter().map(|atom| !atom).chain([!when]))?;
        } else if when == Atom::TRUE && low + heaviest <= 0 && low + 2 * lightest > 0 {
            self.at_most_one(raised)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Posts `when -> sum = 0`.
    pub(super) fn equal_zero(&mut self, when: Atom, sum: Sum) -> Compiled {
        self.balance(when, sum)?.map_or(Ok(()), |sum| self.state_congruences(when, &sum))
    }

    /// The same without its congruences. It returns the normalised sum, if that is left to bounds.
    pub(super) fn balance(&mut self, when: Atom, mut sum: Sum) -> Compiled<Option<Sum>> {
        if let Some(atom) = self.plain_equality(&mut sum)? {
            return self.clause([!when, atom]).map(|()| None);
        }
        let has_open_parity = |term: &&Term| term.coefficient % 2 != 0 && !self.is_binary(term.var);
        if sum.terms.iter().filter(has_open_parity).count() <= 1
            && let Some(notes) = self.presolve_notes(when)
        {
            notes.equations.push(sum.clone());
        }
        if let [Term { coefficient: 1, var: x }, Term { coefficient: 1, var: y }] = sum.terms[..]
            && [x, y].iter().all(|&var| !self.is_binary(var) && self.is_small(var))
        {
            for var in [x, y] {
                self.engine.try_encode(var, SMALL);
            }
            self.linearize(&[!when], |_| Ok(sum.clone()));
            self.linearize(&[!when], |_| Ok(-sum.clone()));
            self.note_inequality(when, &sum);
            self.note_inequality(when, &-sum.clone());
            return self.post(Equal { when, x, y: -y + saturate(-sum.constant) }).map(|()| None);
        }
        self.at_most_zero(when, sum.clone())?;
        self.at_most_zero(when, -sum.clone()).map(|()| Some(sum))
    }

    fn differ_from_zero(&mut self, when: Atom, mut sum: Sum) -> Compiled {
        if let Some(atom) = self.plain_equality(&mut sum)? {
            return self.clause([!when, !atom]);
        }
        if let ([Term { coefficient: 1, var: x }, Term { coefficient: 1, var: y }], 0) =
            (&sum.terms[..], sum.constant)
            && x.slot.is_negated() != y.slot.is_negated()
            && let Some(notes) = self.presolve_notes(when)
        {
            notes.differences.push((x.cell(), y.cell()));
        }
        let encoded =
            sum.terms.iter().filter_map(|term| self.engine.try_encode(term.var, SMALL)).count();
        if encoded == 0
            && sum.terms.len() == 2
            && sum.terms.iter().all(|term| !self.is_small(term.var))
        {
            // An order refutes a range at a time, where a disequality refutes one value.
            let escapes = Vec::from_iter((when != Atom::TRUE).then_some(!when));
            let sides = [sum.clone() + 1, -sum + 1];
            return self.one_of(2, &escapes, |this, side, when| {
                this.at_most_zero(when, sides[side].clone())
            });
        }
        self.post(NotEqual { when, terms: sum.terms.into(), forbidden: -sum.constant })
    }

    /// The view that equals `sum` if there is one, or else the normalised sum.
    fn as_view(&self, sum: Sum) -> Compiled<Result<Var, Sum>> {
        let sum = sum.normalized(self.engine)?;
        let (low, high) = sum.bounds(self.engine);
        in_range(low).and(in_range(high))?;
        Ok(match sum.terms[..] {
            [] => Ok(Var::constant(saturate(sum.constant))),
            [Term { coefficient: 1, var }] => Ok(var + saturate(sum.constant)),
            _ => Err(sum),
        })
    }

    /// A variable equal to `sum`.
    pub(super) fn var_of(&mut self, sum: Sum) -> Compiled<Var> {
        let sum = match self.as_view(sum)? {
            Ok(view) => return Ok(view),
            Err(sum) if sum.is_flipped() => return Ok(-self.var_of(-sum)?),
            Err(sum) => sum,
        };
        if let [term] = sum.terms[..]
            && self.is_small(term.var)
            && !self.is_relaxing()
        {
            return self.map(term.var, |value| saturate(term.times(value) + sum.constant));
        }
        self.define(Definition::Sum(sum.clone()), |this| {
            let (low, high) = sum.bounds(this.engine);
            let var = this.fresh(low, high)?;
            this.equal_zero(Atom::TRUE, sum - var).map(|()| var)
        })
    }

    /// A variable that is at least `sum`, which is all that minimising needs, at half the cost.
    pub(super) fn ceiling_of(&mut self, sum: Sum) -> Compiled<Var> {
        self.as_view(sum)?.or_else(|sum| {
            let (low, high) = sum.bounds(self.engine);
            let var = self.fresh(low, high)?;
            self.at_most_zero(Atom::TRUE, sum - var).map(|()| var)
        })
    }
}
