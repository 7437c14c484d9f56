//! The engine's variables and the facts about them.
//!
//! Every fact is a lower bound. An upper bound on `x` is a lower bound on `-x`, and `x = v` is the
//! bound `e >= 1` on a 0/1 cell that the store keeps in step with `x`. So testing any atom is one
//! load and one comparison.

use std::ops::{Add, Neg, Not};

use csp_core::Value;

/// No value in the engine is larger in size than this, so a sum of three cannot wrap.
pub(crate) const MAX_VALUE: Value = 1 << 61;

/// One integer in the store: a model's variable, an auxiliary one, or the truth of some `x = v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(pub(crate) u32);

impl Cell {
    /// Its place among the engine's cells, for tables kept beside the engine.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The cell as a variable.
    #[inline]
    pub fn var(self) -> Var {
        Var { slot: self.slot(), offset: 0 }
    }

    #[inline]
    pub(crate) fn slot(self) -> Slot {
        Slot(self.0 << 1)
    }
}

/// A cell or its negation: the place of one bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub u32);

impl Slot {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn cell(self) -> Cell {
        Cell(self.0 >> 1)
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Turns a value of the cell into a value of the slot, or back.
    #[inline]
    pub fn signed(self, value: Value) -> Value {
        if self.is_negated() { -value } else { value }
    }

    #[inline]
    pub fn at_least(self, bound: Value) -> Atom {
        Atom { slot: self, bound }
    }
}

impl Neg for Slot {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A cell seen as `±cell + offset`. Negating and shifting cost nothing, so one propagator serves
/// for minimum and maximum, or for both directions of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(4))]
pub struct Var {
    pub(crate) slot: Slot,
    pub(crate) offset: Value,
}

impl Var {
    /// The first cell is always zero.
    #[inline]
    pub(crate) const fn constant(value: Value) -> Self {
        Self { slot: Slot(0), offset: value }
    }

    /// The cell that it shows.
    #[inline]
    pub fn cell(self) -> Cell {
        self.slot.cell()
    }

    /// The atom `self >= bound`.
    #[inline]
    pub fn at_least(self, bound: Value) -> Atom {
        // Beyond these limits an atom is decided for every cell, and negating it cannot wrap.
        self.slot.at_least(bound.saturating_sub(self.offset).clamp(-MAX_VALUE, MAX_VALUE + 1))
    }

    /// The atom `self <= bound`.
    #[inline]
    pub fn at_most(self, bound: Value) -> Atom {
        (-self).at_least(bound.saturating_neg())
    }

    /// The `v` for which `atom`, a lower bound of this variable, reads `self >= v`.
    #[inline]
    pub(crate) fn threshold(self, atom: Atom) -> Value {
        debug_assert_eq!({ self.slot }, { atom.slot });
        atom.bound + self.offset
    }

    /// The value of the cell when the variable has `value`.
    #[inline]
    pub fn to_cell(self, value: Value) -> Value {
        let limit = MAX_VALUE + 1;
        self.slot.signed(value.saturating_sub(self.offset).clamp(-limit, limit))
    }

    /// The value of the variable when its cell has `value`.
    #[inline]
    pub fn of_cell(self, value: Value) -> Value {
        self.slot.signed(value) + self.offset
    }
}

impl Neg for Var {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { slot: -self.slot, offset: -self.offset }
    }
}

impl Add<Value> for Var {
    type Output = Self;

    #[inline]
    fn add(self, shift: Value) -> Self {
        Self { slot: self.slot, offset: self.offset + shift }
    }
}

/// A fact that is true, false or still open: `x >= v`, `x <= v`, `x = v` or `x != v`.
///
/// It takes twelve bytes rather than one word, so that bounds keep their full range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(C, packed(4))]
pub struct Atom {
    pub(crate) slot: Slot,
    pub(crate) bound: Value,
}

impl Atom {
    /// The atom that always holds.
    pub const TRUE: Self = Self { slot: Slot(0), bound: 0 };
    /// The atom that never holds.
    pub const FALSE: Self = Self { slot: Slot(1), bound: 1 };

    /// The cell that it speaks of.
    #[inline]
    pub fn cell(self) -> Cell {
        self.slot.cell()
    }

    /// Whether it holds when its cell has `value`.
    #[inline]
    pub fn holds_at(self, value: Value) -> bool {
        self.slot.signed(value) >= self.bound
    }
}

impl From<bool> for Atom {
    #[inline]
    fn from(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

impl Not for Atom {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self { slot: -self.slot, bound: 1 - self.bound }
    }
}

/// Narrows a wide intermediate result to a bound that gives the same atom.
#[inline]
pub(crate) fn saturate(number: i128) -> Value {
    number.clamp(Value::MIN.into(), Value::MAX.into()) as Value
}
