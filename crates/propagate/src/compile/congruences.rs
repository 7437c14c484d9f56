//! Divisibility among wide variables, which bounds alone would find out by stepping through a domain.

use csp_core::Value;

use super::{Compiled, Compiler};
use crate::atom::{Atom, Var};
use crate::engine::Guard;
use crate::memo::WideEquation;
use crate::propagators::Term;
use crate::sum::{Sum, gcd};

/// Stepping through fewer values than this is quick.
const WIDE: u64 = 1 << 16;
/// A remainder is related to so many others, and through so many equations in a row.
const MOST_RELATED: usize = 8;
/// An equation is read by so many moduli, each at most this large.
const MOST_MODULI: usize = 12;
const MOST_MODULUS: Value = 1 << 24;

impl Compiler<'_> {
    /// Takes note that `x` and `rest` always differ by a multiple of `modulus`. Remainders of one
    /// variable agree modulo the common divisor of their moduli.
    pub(super) fn note_remainder(&mut self, x: Var, modulus: Value, rest: Var) -> Compiled {
        if self.engine.root_size(x) < WIDE {
            return Ok(());
        }
        // In terms of the cell, so that `x`, `x + 5` and `-x` meet.
        let rest = (Sum::from(rest) - x.of_cell(0)) * (x.of_cell(1) - x.of_cell(0));
        let known = self.engine.memo.remainders.entry(x.cell()).or_default();
        let earlier = known[known.len().saturating_sub(MOST_RELATED)..].to_vec();
        known.push((modulus, rest.clone()));
        for (other_modulus, other) in earlier {
            let divisor = gcd(modulus, other_modulus);
            if divisor > 1 {
                self.divides(Atom::TRUE, divisor, rest.clone() - other)?;
            }
        }
        Ok(())
    }

    /// Reads the normalised `sum = 0` modulo what the coefficients of its wide variables share, what
    /// all but one share, and what their remainders are known by.
    pub(super) fn state_congruences(&mut self, when: Atom, sum: &Sum) -> Compiled {
        let is_wide = |term: &Term| self.engine.root_size(term.var) >= WIDE;
        let wide = Vec::from_iter(sum.terms.iter().copied().filter(is_wide));
        if wide.len() < 2 || self.guard.gate != Guard::NONE.gate {
            return Ok(());
        }
        let mut narrow = sum.clone();
        narrow.terms.retain(|term| !is_wide(term));
        let common = |known: &mut Value, term: &Term| {
            Some(std::mem::replace(known, gcd(*known, term.coefficient)))
        };
        let before = Vec::from_iter(wide.iter().scan(0, common));
        let after = Vec::from_iter(wide.iter().rev().scan(0, common));
        let mut moduli =
            Vec::from_iter(before.iter().zip(after.iter().rev()).map(|(&a, &b)| gcd(a, b)));

        let memo = &mut self.engine.memo;
        let place = memo.wide_equations.len();
        for Term { coefficient, var } in &wide {
            memo.equations_of.entry(var.cell()).or_default().push(place);
            let known = memo.remainders.get(&var.cell()).into_iter().flatten();
            moduli.extend(known.map(|(modulus, _)| modulus.saturating_mul(*coefficient)));
        }
        let selector = self.guard.selector;
        memo.wide_equations.push(WideEquation { selector, when, wide, narrow, moduli: Vec::new() });
        moduli.into_iter().try_for_each(|modulus| self.read_modulo(place, modulus))
    }

    /// Reads the equations of `x` by a new `modulus` of its own.
    pub(super) fn spread_remainder(&mut self, x: Var, modulus: Value) -> Compiled {
        if self.engine.memo.being_read.len() == MOST_RELATED {
            return Ok(());
        }
        for place in self.engine.memo.equations_of.get(&x.cell()).cloned().unwrap_or_default() {
            if self.engine.memo.being_read.contains(&place) {
                continue;
            }
            let mut terms = self.engine.memo.wide_equations[place].wide.iter();
            let factor = terms.find(|it| it.var.cell() == x.cell()).map_or(1, |it| it.coefficient);
            self.read_modulo(place, modulus.saturating_mul(factor))?;
        }
        Ok(())
    }

    /// Bounds miss a contradiction modulo a proper divisor, so each prime power gets its own reading.
    fn read_modulo(&mut self, place: usize, modulus: Value) -> Compiled {
        let powers = if modulus <= MOST_MODULUS { prime_powers(modulus) } else { Vec::new() };
        powers.into_iter().try_for_each(|power| self.state_of_remainders(place, power))
    }

    /// Puts a remainder in the place of each wide variable. What is left is narrow, so it fails soon.
    fn state_of_remainders(&mut self, place: usize, modulus: Value) -> Compiled {
        let equation = &mut self.engine.memo.wide_equations[place];
        let kept = equation.wide.iter().filter(|term| term.coefficient % modulus != 0).count();
        let is_full = equation.moduli.len() == MOST_MODULI;
        if is_full || kept > MOST_RELATED || equation.moduli.contains(&modulus) {
            return Ok(());
        }
        equation.moduli.push(modulus);
        let WideEquation { selector, when, wide, mut narrow, .. } = equation.clone();
        self.engine.memo.being_read.push(place);
        let outer = std::mem::replace(&mut self.guard, Guard { selector, ..Guard::NONE });
        let posted = wide.into_iter().try_for_each(|Term { coefficient, var }| {
            let period = modulus / gcd(coefficient, modulus);
            if period > 1 {
                // A remainder has the sign of its dividend, so `x` and `-x` can share one.
                let rest = Sum::from(self.remainder(var.cell().var(), Var::constant(period))?);
                narrow += rest * var.slot.signed(coefficient % modulus);
            }
            Ok(())
        });
        let posted = posted.and_then(|()| self.divides(when, modulus, narrow));
        self.guard = outer;
        self.engine.memo.being_read.pop();
        posted
    }

    /// Posts that `when` makes `sum` a multiple of `divisor`, if the factor is within range.
    fn divides(&mut self, when: Atom, divisor: Value, sum: Sum) -> Compiled {
        let sum = sum.normalized(self.engine)?;
        let (low, high) = sum.bounds(self.engine);
        let ends = [low, high].map(|end| super::in_range(end / i128::from(divisor)));
        let [Ok(low), Ok(high)] = ends else { return Ok(()) };
        let multiple = Sum::from(self.fresh(low, high)?) * divisor;
        self.balance(when, sum - multiple).map(drop)
    }
}

/// Those that divide `number`.
fn prime_powers(mut number: Value) -> Vec<Value> {
    let (mut powers, mut prime) = (Vec::new(), 2);
    while number > 1 {
        let mut power = 1;
        while number % prime == 0 {
            (number, power) = (number / prime, power * prime);
            powers.push(power);
        }
        prime = if prime * prime > number { number } else { prime + 1 };
    }
    powers
}
