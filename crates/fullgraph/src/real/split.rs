//! The splitting operators of Algorithm 16 in Silaghi's thesis.

use super::boxes::{self, is_discernible};
use super::node::{Node, Stage};
use super::system::{Constraint, System};
use super::{Algorithm, Interval, Options};

/// A part of a box beside a back-box, in which that back-box's inequality holds.
struct Slab {
    variable: usize,
    /// Its side, and the side of the rest.
    sides: [Interval; 2],
    /// Its share of the box.
    share: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Splitter<'s> {
    pub system: &'s System,
    pub options: &'s Options,
}

impl Splitter<'_> {
    /// Whether a relevant constraint has a side left to split.
    pub fn is_open(self, node: &Node) -> bool {
        self.halvable(node, |_| true).next().is_some()
    }

    /// splitHistory: takes a part out of an open node. Peeling and halving take turns, so that thin
    /// slabs cannot go on for ever. Halving follows `smear` if there is one, and else the widths.
    pub fn split_history(self, node: &mut Node, smear: Option<&[f64]>) -> Node {
        let inequalities = match &node.stage {
            _ if self.options.algorithm == Algorithm::Bisect => &[],
            Stage::Peeled => &[],
            Stage::Peeling(q) => std::slice::from_ref(q),
            Stage::Whole | Stage::Changed => &node.relevant[..],
        };
        let slabs = inequalities.iter().filter_map(|&q| Some((q, self.thickest_slab(node, q)?)));
        if let Some((q, slab)) = slabs.max_by(|a, b| a.1.share.total_cmp(&b.1.share)) {
            return self.split_feasible(node, q, &slab);
        }
        let x =
            self.split_eq(node, smear).or_else(|| self.split_ineq(node)).expect("the node is open");
        let side = node.sides()[x];
        node.split(x, boxes::cut(side, side.midpoint()))
    }

    /// splitFeasible, one slab at a time: the slab goes on without `q`, and the rest stays once.
    fn split_feasible(self, node: &mut Node, q: usize, slab: &Slab) -> Node {
        let mut part = node.split(slab.variable, slab.sides);
        part.relevant.retain(|&other| other != q);
        if self.is_open(node) {
            let has_more = self.thickest_slab(node, q).is_some();
            node.stage = if has_more { Stage::Peeling(q) } else { Stage::Peeled };
        }
        part
    }

    /// splitEq: the variable of an equality to halve.
    fn split_eq(self, node: &Node, smear: Option<&[f64]>) -> Option<usize> {
        let score = |x: usize| smear.map_or(node.sides()[x].width(), |smear| smear[x]);
        best(self.halvable(node, Constraint::is_equality), score)
    }

    /// splitIneq: the variable of an inequality to halve.
    fn split_ineq(self, node: &Node) -> Option<usize> {
        best(self.halvable(node, |q| !q.is_equality()), |x| node.sides()[x].width())
    }

    /// The discernible variables of some of the relevant constraints, with repeats.
    fn halvable(
        self,
        node: &Node,
        filter: impl Fn(&Constraint) -> bool,
    ) -> impl Iterator<Item = usize> {
        let constraints = node.relevant.iter().map(move |&q| &self.system.constraints[q]);
        let variables =
            constraints.filter(move |q| filter(q)).flat_map(|q| q.scope.iter().copied());
        variables.filter(move |&x| is_discernible(node.sides()[x], self.options.epsilon))
    }

    /// The thickest slab of `q` that is worth cutting off. Around an indiscernible back-box all are,
    /// so that only the small rest is boundary.
    fn thickest_slab(self, node: &Node, q: usize) -> Option<Slab> {
        let (constraint, epsilon) = (&self.system.constraints[q], self.options.epsilon);
        let back_box = &node.back_boxes()[constraint.back_box.clone()];
        let is_last = !back_box.iter().any(|&side| is_discernible(side, epsilon));
        let mut thickest: Option<Slab> = None;
        for (&variable, &back) in constraint.scope.iter().zip(back_box) {
            let side = node.sides()[variable];
            let ([below, from], [up_to, above]) =
                (boxes::cut(side, back.lower()), boxes::cut(side, back.upper()));
            for sides in [[below, from], [above, up_to]] {
                let width = sides[0].width();
                let share = if width.is_finite() { width / side.width() } else { 1.0 };
                let is_worth =
                    share >= self.options.frag || is_last && is_discernible(side, epsilon);
                if width > 0.0
                    && is_worth
                    && thickest.as_ref().is_none_or(|slab| share > slab.share)
                {
                    thickest = Some(Slab { variable, sides, share });
                }
            }
        }
        thickest
    }
}

/// The first variable with the highest score.
fn best(variables: impl Iterator<Item = usize>, score: impl Fn(usize) -> f64) -> Option<usize> {
    variables.min_by(|&x, &y| score(y).total_cmp(&score(x)))
}
