//! Runs a costly rule that is not needed for correctness only as often as it pays.

use crate::atom::Atom;
use crate::engine::Watches;
use crate::propagator::{Context, Cost, Propagator};
use crate::store::{Outcome, Past};

/// Each fruitless run adds one to the doubt, and so much doubt costs one skipped run.
const DOUBT_PER_SKIP: u32 = 4;
const MAX_DOUBT: u32 = 100 * DOUBT_PER_SKIP;
/// What a conflict, and what any other inference, takes off the doubt.
const CONFLICT_CREDIT: u32 = 40;
const INFERENCE_CREDIT: u32 = 4;

/// The rule must not rely on seeing every change.
pub(crate) struct Throttled<P> {
    rule: P,
    doubt: u32,
    skips: u32,
}

impl<P> Throttled<P> {
    pub fn new(rule: P) -> Self {
        Self { rule, doubt: 0, skips: 0 }
    }
}

impl<P: Propagator> Propagator for Throttled<P> {
    fn subscribe(&self, watches: &mut Watches<'_>) -> Cost {
        self.rule.subscribe(watches)
    }

    fn propagate(&mut self, cx: &mut Context<'_>) -> Outcome {
        if self.skips > 0 && cx.level() > 0 {
            self.skips -= 1;
            return Ok(());
        }
        let events = cx.trail.len();
        let outcome = self.rule.propagate(cx);
        self.doubt = match outcome {
            Err(_) => self.doubt.saturating_sub(CONFLICT_CREDIT),
            Ok(()) if cx.trail.len() > events => self.doubt.saturating_sub(INFERENCE_CREDIT),
            Ok(()) => MAX_DOUBT.min(self.doubt + 1),
        };
        self.skips = self.doubt / DOUBT_PER_SKIP;
        outcome
    }

    fn explain(&mut self, token: u32, atom: Atom, past: Past<'_>, out: &mut Vec<Atom>) {
        self.rule.explain(token, atom, past, out);
    }
}
