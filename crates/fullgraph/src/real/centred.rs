//! The centred form: by the mean value theorem, a function lies within its value at the centre of a
//! box plus its slopes times the offsets from there.
//!
//! Where a variable occurs twice, HC4 overestimates in proportion to the box's width, and this form
//! only in proportion to its square.

use super::Interval;
use super::revise::Slots;
use super::system::Constraint;

struct Term {
    centre: Interval,
    offset: Interval,
    slope: Interval,
    /// The sum of the other terms, and of the value at the centre.
    rest: Interval,
}

/// The centred form of one constraint's root over one box.
#[derive(Default)]
pub(super) struct Centred {
    terms: Vec<Term>,
}

impl Centred {
    /// Takes the form of `constraint` over `sides`, and says whether it has one there.
    pub fn expand(
        &mut self,
        slots: &mut Slots,
        constraint: &Constraint,
        sides: &[Interval],
    ) -> bool {
        if !slots.evaluate(constraint, sides).is_total {
            return false;
        }
        self.terms.clear();
        for (&x, slope) in constraint.scope.iter().zip(slots.gradient(constraint)) {
            if !slope.is_bounded() {
                return false;
            }
            let centre = Interval::from(sides[x].midpoint());
            self.terms.push(Term {
                centre,
                offset: sides[x] - centre,
                slope,
                rest: Interval::ZERO,
            });
        }
        let mut before =
            slots.evaluate_on(constraint, self.terms.iter().map(|term| term.centre)).value;
        for term in &mut self.terms {
            term.rest = before;
            before = before + term.slope * term.offset;
        }
        let mut after = Interval::ZERO;
        for term in self.terms.iter_mut().rev() {
            term.rest = term.rest + after;
            after = after + term.slope * term.offset;
        }
        true
    }

    /// For each variable of the scope, encloses the values at which the root may lie in `target`.
    pub fn project(&self, target: Interval) -> impl Iterator<Item = Interval> {
        self.terms
            .iter()
            .map(move |term| term.centre + term.slope.mul_rev(target - term.rest, term.offset))
    }
}
