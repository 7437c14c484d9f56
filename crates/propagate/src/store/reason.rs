//! Why a bound moved, in one word.

use crate::atom::{Atom, Slot};

/// A reason, to be expanded into atoms only when someone asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Why {
    /// The search chose it.
    Decision,
    /// One atom with a small bound implies it.
    Premise(Slot, i32),
    /// These entries of the store's stack of premises imply it.
    Stored { length: u32, start: u32 },
    /// The bound stepped over values that had gone.
    Skipped,
    /// Every other atom of the clause is false.
    Clause(u32),
    /// The difference constraint moved its target.
    Edge(u32),
    /// The difference constraint cannot hold, so its condition is false.
    BrokenEdge(u32),
    /// The propagator explains it when given back its token.
    Lazy { propagator: u32, token: u32 },
}

/// A [`Why`] packed as three bits of kind, 29 bits and 32 bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reason(u64);

/// How many slots or propagators a reason can tell apart.
pub(crate) const MAX_SOURCES: usize = 1 << 29;

impl Reason {
    /// The reason that is just `premise`, if that fits.
    #[inline]
    pub fn premise(premise: Atom) -> Option<Self> {
        Some(Why::Premise(premise.slot, premise.bound.try_into().ok()?).into())
    }

    #[inline]
    pub fn why(self) -> Why {
        let (source, data) = ((self.0 as u32) >> 3, (self.0 >> 32) as u32);
        match self.0 & 7 {
            0 => Why::Decision,
            1 => Why::Premise(Slot(source), data as i32),
            2 => Why::Stored { length: source, start: data },
            3 => Why::Skipped,
            4 => Why::Clause(data),
            5 => Why::Edge(data),
            6 => Why::BrokenEdge(data),
            _ => Why::Lazy { propagator: source, token: data },
        }
    }
}

impl From<Why> for Reason {
    #[inline]
    fn from(why: Why) -> Self {
        let (kind, source, data) = match why {
            Why::Decision => (0, 0, 0),
            Why::Premise(slot, bound) => (1, slot.0, bound as u32),
            Why::Stored { length, start } => (2, length, start),
            Why::Skipped => (3, 0, 0),
            Why::Clause(clause) => (4, 0, clause),
            Why::Edge(edge) => (5, 0, edge),
            Why::BrokenEdge(edge) => (6, 0, edge),
            Why::Lazy { propagator, token } => (7, propagator, token),
        };
        Self(kind | u64::from(source) << 3 | u64::from(data) << 32)
    }
}
