//! Sweeps over the steps of one constraint: evaluation, HC4's projection, and derivatives.

use super::Interval;
use super::system::{Constraint, System};

/// The value of a constraint's root over a box.
#[derive(Clone, Copy)]
pub(super) struct Image {
    pub value: Interval,
    /// Whether every point of the box has a value.
    pub is_total: bool,
}

impl Image {
    /// Whether every point of the box satisfies `constraint`.
    pub fn proves(self, constraint: &Constraint) -> bool {
        self.is_total && constraint.accepts(self.value)
    }
}

/// Working values for the slots of a system.
pub(super) struct Slots {
    values: Vec<Interval>,
    /// What each step gave, or nothing if it was not defined throughout. A result that still equals
    /// this has nothing to tell its operands.
    settled: Vec<Interval>,
    adjoints: Vec<Interval>,
}

impl Slots {
    pub fn new(system: &System) -> Self {
        let values = system.slots.clone();
        Self { settled: values.clone(), adjoints: values.clone(), values }
    }

    /// The value of a variable after the last sweep.
    pub fn variable(&self, x: usize) -> Interval {
        self.values[x]
    }

    /// Evaluates `constraint`, whose variables have the values `sides` in the order of its scope.
    #[inline]
    pub fn evaluate_on(
        &mut self,
        constraint: &Constraint,
        sides: impl Iterator<Item = Interval>,
    ) -> Image {
        constraint.scope.iter().zip(sides).for_each(|(&x, side)| self.values[x] = side);
        self.forward(constraint)
    }

    pub fn evaluate(&mut self, constraint: &Constraint, sides: &[Interval]) -> Image {
        self.evaluate_on(constraint, constraint.scope.iter().map(|&x| sides[x]))
    }

    fn forward(&mut self, constraint: &Constraint) -> Image {
        let mut is_total = true;
        for step in &constraint.steps {
            let [a, b] = step.operands.map(|slot| self.values[slot as usize]);
            let (value, is_defined) =
                (step.operation.forward(a, b), step.operation.is_defined(a, b));
            is_total &= is_defined;
            self.values[step.result as usize] = value;
            self.settled[step.result as usize] = if is_defined { value } else { Interval::EMPTY };
        }
        Image { value: self.values[constraint.root], is_total }
    }

    /// Narrows the variables of the constraint that was just evaluated to the points where its root may
    /// lie in `target`, and says whether any are left.
    pub fn project(&mut self, constraint: &Constraint, target: Interval) -> bool {
        if constraint.scope.is_empty() {
            return !self.values[constraint.root].intersection(target).is_empty();
        } else if !self.values[constraint.root].narrow(target) {
            return false;
        }
        for step in constraint.steps.iter().rev() {
            let result = self.values[step.result as usize];
            if result == self.settled[step.result as usize] {
                continue;
            }
            let [a, b] = step.operands.map(|slot| slot as usize);
            let [first, second] =
                step.operation.backward(result, self.values[a], self.values[b], step.varies[1]);
            if step.varies[0] && !self.values[a].narrow(first)
                || step.varies[1] && !self.values[b].narrow(second)
            {
                return false;
            }
        }
        true
    }

    /// The slopes along its scope of the constraint that was just evaluated and found total.
    pub fn gradient(&mut self, constraint: &Constraint) -> impl Iterator<Item = Interval> {
        let results = constraint.steps.iter().map(|step| step.result as usize);
        for slot in results.chain(constraint.scope.iter().copied()) {
            self.adjoints[slot] = Interval::ZERO;
        }
        self.adjoints[constraint.root] = Interval::ONE;
        for step in constraint.steps.iter().rev() {
            let (result, operands) =
                (step.result as usize, step.operands.map(|slot| slot as usize));
            let [a, b] = operands.map(|slot| self.values[slot]);
            let slopes = step.operation.slopes(self.values[result], a, b);
            for side in (0..2).filter(|&side| step.varies[side]) {
                let slot = operands[side];
                self.adjoints[slot] = self.adjoints[slot] + self.adjoints[result] * slopes[side];
            }
        }
        constraint.scope.iter().map(|&x| self.adjoints[x])
    }
}
