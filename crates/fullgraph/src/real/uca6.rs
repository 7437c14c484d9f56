//! UCA6 as an instance of full-graph backtracking: Algorithms 14 and 15 of Silaghi's thesis.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Mutex;

use super::centred::Centred;
use super::hc4::Hc4;
use super::newton::Newton;
use super::node::{Node, Stage};
use super::roots::{self, Finding, Novelty, Register, Root};
use super::shaving::Shaving;
use super::split::Splitter;
use super::system::{Constraint, System};
use super::tally::Batch;
use super::{Algorithm, Interval, Kind, Options, boxes};
use crate::fbt::{Extracted, Reduced, Strategy};

/// The search has had its turn. It can go on from its path.
pub(super) struct Pause;

pub(super) struct Uca6<'s> {
    system: &'s System,
    options: &'s Options,
    register: &'s Mutex<Register>,
    splitter: Splitter<'s>,
    hc4: Hc4<'s>,
    centred: Centred,
    shaving: Shaving,
    newton: Newton<'s>,
    /// The constraints that may narrow the current box.
    narrowing: Vec<usize>,
    smear: Vec<f64>,
    ranking: Vec<usize>,
    /// How many more nodes to reduce before a pause.
    pub turn: usize,
    pub batch: Batch,
}

impl<'s> Uca6<'s> {
    pub fn new(system: &'s System, options: &'s Options, register: &'s Mutex<Register>) -> Self {
        Self {
            system,
            options,
            register,
            splitter: Splitter { system, options },
            hc4: Hc4::new(system, options.epsilon),
            centred: Centred::default(),
            shaving: Shaving::default(),
            newton: Newton::new(system, &options.limits),
            narrowing: Vec::new(),
            smear: Vec::new(),
            ranking: (0..system.domain.len()).collect(),
            turn: 0,
            batch: Batch::default(),
        }
    }

    /// Whether the solutions are likely to be points. Along a curve or a surface, shaving gains a
    /// little on every box and costs more than halving it.
    fn seeks_points(&self) -> bool {
        self.system.equations.len() >= self.system.domain.len().max(1)
    }

    /// The outer contraction of line 14.1. Says whether anything is left.
    fn contract(&mut self, node: &mut Node) -> bool {
        let (sides, back_boxes, relevant) = node.parts();
        relevant.clone_into(&mut self.narrowing);
        if self.options.algorithm == Algorithm::Uca6Two {
            self.narrowing
                .retain(|&q| may_move_a_face(&self.system.constraints[q], sides, back_boxes));
        }
        if !self.hc4.contract(sides, &self.narrowing) {
            return false;
        } else if !self.seeks_points() {
            return self.options.algorithm == Algorithm::Bisect || self.contract_centred(node);
        }
        self.newton.smear(&mut self.hc4.slots, sides, &mut self.smear);
        self.ranking
            .sort_unstable_by(|&x, &y| self.smear[y].total_cmp(&self.smear[x]).then(x.cmp(&y)));
        self.shaving.contract(
            &mut self.hc4,
            sides,
            &self.narrowing,
            &self.ranking,
            &self.options.limits,
        )
    }

    /// Narrows the box and the back-boxes by centred forms, and says whether any of the box is left.
    fn contract_centred(&mut self, node: &mut Node) -> bool {
        let (sides, back_boxes, relevant) = node.parts();
        let mut is_feasible = true;
        relevant.retain(|&q| {
            let q = &self.system.constraints[q];
            if !(is_feasible && q.has_repeats && self.centred.expand(&mut self.hc4.slots, q, sides))
            {
                return true;
            }
            let mut allowed = q.scope.iter().zip(self.centred.project(q.allowed()));
            is_feasible = allowed.all(|(&x, side)| sides[x].narrow(side));
            narrow_back_box(
                &mut back_boxes[q.back_box.clone()],
                self.centred.project(q.forbidden()),
            )
        });
        is_feasible
    }

    /// Drops the constraints that hold throughout the box, as in lines 14.2 to 14.9.
    fn drop_irrelevant(&mut self, node: &mut Node) {
        let (system, is_whole) = (self.system, node.stage == Stage::Whole);
        let (sides, back_boxes, relevant) = node.parts();
        if self.options.algorithm == Algorithm::Bisect {
            if relevant.iter().all(|&q| self.holds(&system.constraints[q], sides)) {
                relevant.clear();
            }
            return;
        }
        relevant.retain(|&q| match &system.constraints[q] {
            equality if equality.is_equality() => !self.holds(equality, sides),
            q => self.may_fail(q, sides, &mut back_boxes[q.back_box.clone()], is_whole),
        });
    }

    fn holds(&mut self, constraint: &Constraint, sides: &[Interval]) -> bool {
        self.hc4.slots.evaluate(constraint, sides).proves(constraint)
    }

    /// The feasibility test: narrows the back-box of `q` by its negation, and says whether any is left.
    fn may_fail(
        &mut self,
        q: &Constraint,
        sides: &[Interval],
        back_box: &mut [Interval],
        is_whole: bool,
    ) -> bool {
        let mut has_changed = is_whole;
        for (back, &x) in back_box.iter_mut().zip(&q.scope) {
            has_changed |= !back.is_subset(sides[x]);
            if !back.narrow(sides[x]) {
                return false;
            }
        }
        if !has_changed {
            return true;
        }
        let slots = &mut self.hc4.slots;
        let image = slots.evaluate_on(q, back_box.iter().copied());
        // The negation also takes in the points where q is undefined, which projection would lose.
        if !image.is_total {
            return true;
        } else if q.accepts(image.value) || !slots.project(q, q.forbidden()) {
            return false;
        }
        narrow_back_box(back_box, q.scope.iter().map(|&x| slots.variable(x)))
    }

    /// Reports a root of the equations, unless it is known or violates something else.
    fn report(&mut self, root: Root) {
        let (system, sides) = (self.system, root.enclosure.clone());
        let mut is_solution = boxes::is_within(&sides, &system.interior);
        for q in system.constraints.iter().filter(|q| !q.is_equality()) {
            let image = self.hc4.slots.evaluate(q, &sides);
            if q.is_missed_by(image.value) || image.value.intersection(q.allowed()).is_empty() {
                return;
            }
            is_solution &= image.proves(q);
        }
        match self.register.lock().expect("no worker has panicked").enter(root) {
            Novelty::Known => {}
            Novelty::New if is_solution => self.batch.push(Kind::Root, &sides),
            Novelty::New | Novelty::Unclear => {
                let clipped = sides
                    .iter()
                    .zip(&system.domain)
                    .map(|(side, &domain)| side.intersection(domain));
                self.batch.push(Kind::Boundary, &clipped.collect::<Vec<_>>());
            }
        }
    }

    /// Reports a box in which every constraint holds. Where a bound of the domain is no float, the
    /// last sliver is boundary.
    fn report_feasible(&mut self, sides: &[Interval]) {
        let interior = &self.system.interior;
        if boxes::is_within(sides, interior) {
            return self.batch.push(Kind::Inner, sides);
        } else if !boxes::meet(sides, interior) {
            return self.batch.push(Kind::Boundary, sides);
        }
        let mut rest = sides.to_vec();
        for (x, (side, &interior)) in sides.iter().zip(interior).enumerate() {
            let core = side.intersection(interior);
            for sliver in [boxes::cut(*side, core.lower())[0], boxes::cut(*side, core.upper())[1]] {
                if sliver.width() > 0.0 {
                    rest[x] = sliver;
                    self.batch.push(Kind::Boundary, &rest);
                }
            }
            rest[x] = core;
        }
        self.batch.push(Kind::Inner, &rest);
    }
}

/// Narrows a back-box around the points that may fail, and says whether any is left. Slabs are closed,
/// so they must end one float short of those points.
fn narrow_back_box(back_box: &mut [Interval], failing: impl Iterator<Item = Interval>) -> bool {
    let widened =
        failing.map(|side| Interval::new(side.lower().next_down(), side.upper().next_up()));
    back_box.iter_mut().zip(widened).all(|(back, side)| back.narrow(side))
}

/// The test of UCA6₂. A face that has a point outside the back-box has a point that satisfies `q`, so
/// only a face inside the back-box can move.
fn may_move_a_face(q: &Constraint, sides: &[Interval], back_boxes: &[Interval]) -> bool {
    let pairs = q.scope.iter().map(|&x| sides[x]).zip(&back_boxes[q.back_box.clone()]);
    let mut protruding = pairs.filter(|(side, back)| !side.is_subset(**back));
    match (protruding.next(), protruding.next()) {
        (None, _) => true,
        (Some((side, back)), None) => back.contains(side.lower()) || back.contains(side.upper()),
        (Some(_), Some(_)) => false,
    }
}

impl Strategy for Uca6<'_> {
    type Node = Node;
    type Stop = Pause;

    fn reduce(&mut self, node: &mut Node, _: &mut [Node]) -> ControlFlow<Pause, Reduced> {
        if matches!(node.stage, Stage::Peeling(_) | Stage::Peeled) {
            return Continue(Reduced::Open);
        } else if self.turn == 0 {
            return Break(Pause);
        }
        self.turn -= 1;
        if !self.contract(node) {
            return Continue(Reduced::Empty);
        }
        if self.system.is_square() {
            let is_final = |sides: &[_]| {
                !sides.iter().any(|&side| boxes::is_discernible(side, self.options.epsilon))
            };
            match roots::isolate(&mut self.newton, &mut self.hc4, node.parts().0, is_final) {
                Finding::Open => {}
                Finding::NoRoot => return Continue(Reduced::Empty),
                Finding::AtMost(root) => {
                    self.report(root);
                    return Continue(Reduced::Empty);
                }
            }
        }
        self.drop_irrelevant(node);
        Continue(if self.splitter.is_open(node) { Reduced::Open } else { Reduced::Unconstrained })
    }

    fn extract(&mut self, node: &mut Node, _: &mut [Node]) -> ControlFlow<Pause, Extracted<Node>> {
        let follows_smear = self.seeks_points();
        if follows_smear {
            self.newton.smear(&mut self.hc4.slots, node.sides(), &mut self.smear);
        }
        self.batch.splits += 1;
        let part = self.splitter.split_history(node, follows_smear.then_some(&self.smear));
        Continue(Extracted::Part(part))
    }

    /// A constraint that is still relevant here is indiscernible, not proved.
    fn publish(&mut self, node: &Node) -> ControlFlow<Pause> {
        if node.relevant.is_empty() {
            self.report_feasible(node.sides());
        } else {
            self.batch.push(Kind::Boundary, node.sides());
        }
        Continue(())
    }
}
