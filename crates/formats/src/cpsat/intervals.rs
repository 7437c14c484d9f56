//! Intervals, and the resources that they share. One that is absent has the length 0.

use csp_core::{Comparison, Expr, Network, Relation, Span, Task};

use super::proto::{Cumulative, Interval, Kind, Model};
use super::sums::{Terms, all, any, enforced, negated, times, together, truth};
use crate::error::Result;
use crate::formulas::measure;
use crate::limits::Room;
use crate::range::Range;

/// An interval, or a rectangle of two.
struct Shape {
    sides: Vec<Span>,
    is_present: Expr,
}

/// What an interval requires if it is present.
pub(super) fn interval(stated: &Interval, terms: Terms<'_>) -> Result<Relation> {
    let (start, size) = (terms.linear(&stated.start)?, terms.linear(&stated.size)?);
    let excess = start.plus(size.clone(), 1)?.plus(terms.linear(&stated.end)?, -1)?;
    let parts = [excess.compare(Comparison::Eq, 0)?, size.compare(Comparison::Ge, 0)?];
    Ok(together(parts.map(Relation::from)))
}

impl Shape {
    fn new(
        intervals: impl Iterator<Item = i32>,
        (model, terms): (&Model, Terms<'_>),
        room: &Room,
    ) -> Result<Self> {
        let (mut sides, mut conditions) = (Vec::new(), Vec::new());
        for constraint in intervals.map(|index| &model.constraints[index as usize]) {
            let Kind::Interval(it) = &constraint.kind else { unreachable!("the model is valid") };
            sides.push(Span { origin: terms.number(&it.start)?, length: terms.number(&it.size)? });
            conditions.extend(terms.literals(&constraint.enforcement));
        }
        conditions.dedup();
        let shape = Self { sides, is_present: all(conditions) };
        // A short list can name a long interval many times.
        room.take_terms(shape.size()).map(|()| shape)
    }

    fn size(&self) -> u64 {
        let parts = self.sides.iter().flat_map(|side| [&side.origin, &side.length]);
        parts.chain([&self.is_present]).map(|part| measure(part).0 as u64).sum()
    }

    fn spans(&self) -> Vec<Span> {
        let span = |side: &Span| Span {
            origin: side.origin.clone(),
            length: times(self.is_present.clone(), side.length.clone()),
        };
        self.sides.iter().map(span).collect()
    }

    fn may_be_flat(&self, network: &Network) -> bool {
        self.sides.iter().any(|side| Range::of(&side.length, network).low <= 0)
    }

    /// That the two lie apart, if both are present and this one is flat.
    fn avoids_if_flat(&self, other: &Self) -> Expr {
        let is_before =
            |a: &Span, b: &Span| (a.origin.clone() + a.length.clone()).at_most(&b.origin);
        let sides = self.sides.iter().zip(&other.sides);
        let orders = sides.flat_map(|(a, b)| [is_before(a, b), is_before(b, a)]);
        let is_solid =
            all(self.sides.iter().map(|side| side.length.clone().differs_from(0)).collect());
        let absences = [self, other].map(|shape| negated(shape.is_present.clone()));
        any(absences.into_iter().chain([is_solid]).chain(orders).collect())
    }
}

/// `axes` has the intervals of all the shapes, for each dimension.
pub(super) fn no_overlap(
    axes: &[&[i32]],
    stated: (&Model, Terms<'_>),
    network: &Network,
    room: &Room,
) -> Result<Relation> {
    let shape = |place: usize| Shape::new(axes.iter().map(|axis| axis[place]), stated, room);
    let mut shapes = (0..axes[0].len()).map(shape).collect::<Result<Vec<_>>>()?;
    shapes.retain(|shape| shape.is_present != truth(false));
    let zero_ignored = shapes.iter().any(|shape| shape.is_present != truth(true));
    let boxes = shapes.iter().map(Shape::spans).collect();
    let mut parts = vec![Relation::NoOverlap { boxes, zero_ignored }];
    // That lets a flat shape lie anywhere, as if it were absent. For CP-SAT, it is in the way.
    let (flat, mut size) =
        (shapes.iter().enumerate().filter(|it| zero_ignored && it.1.may_be_flat(network)), 0);
    for (place, shape) in flat {
        for (_, other) in shapes.iter().enumerate().filter(|other| other.0 != place) {
            size += 3 * (shape.size() + other.size());
            room.check_terms(size)?;
            parts.push(shape.avoids_if_flat(other).into());
        }
    }
    Ok(together(parts))
}

pub(super) fn cumulative(
    resource: &Cumulative,
    stated @ (_, terms): (&Model, Terms<'_>),
    network: &Network,
    room: &Room,
) -> Result<Relation> {
    let (mut tasks, mut parts) = (Vec::new(), Vec::new());
    for (&index, demand) in resource.intervals.iter().zip(&resource.demands) {
        let (shape, height) =
            (Shape::new([index].into_iter(), stated, room)?, terms.number(demand)?);
        if Range::of(&height, network).low < 0 {
            parts.push(enforced(vec![shape.is_present.clone()], height.clone().at_least(0).into()));
        }
        tasks.push(Task { span: shape.spans().remove(0), height });
    }
    parts.insert(0, Relation::Cumulative { tasks, capacity: terms.number(&resource.capacity)? });
    Ok(together(parts))
}
