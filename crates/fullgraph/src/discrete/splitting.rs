//! The instances of full-graph backtracking over integers.

use std::ops::ControlFlow;

use csp_core::{ConstraintId, Value, VarId};
use propagate::Atom;
use search::Error;

use super::aggregation::Aggregation;
use super::components::Counter;
use super::discrimination::classes;
use super::grid::Grid;
use super::space::{MAX_LISTED, Mark, Space};
use super::{Algorithm, Product};
use crate::fbt::{Extracted, Reduced, Strategy};

/// Why the search ended early.
pub(super) enum Stop {
    Enough,
    Failed(Error),
}

pub(super) struct Node {
    /// The state that it starts from, or once reduced its own.
    mark: Mark,
    /// What the next reduction adds.
    atoms: Vec<Atom>,
    /// The constraint or the variable that the split which made it has dealt with.
    settles: Option<Settled>,
    /// The variable being grouped, and the last neighbour that it has been grouped against.
    focus: Option<(VarId, Option<VarId>)>,
    parts: Option<Parts>,
    /// The size of each label when it was first reduced, if reductions are pushed up.
    sizes: Vec<u64>,
}

#[derive(Clone, Copy)]
enum Settled {
    Constraint(ConstraintId),
    Variable(VarId),
}

/// The subproblems that a node has still to give up.
enum Parts {
    Boxes(Aggregation),
    /// The last comes first.
    Ready(Vec<Node>),
}

impl Node {
    pub fn new(mark: Mark, atoms: Vec<Atom>) -> Self {
        Self { mark, atoms, settles: None, focus: None, parts: None, sizes: Vec::new() }
    }
}

pub(super) struct Splitting<'a, 'b> {
    space: &'a mut Space<'b>,
    algorithm: Algorithm,
    counter: Counter,
    /// Per constraint, values that violated it. While they are left, it is relevant.
    witnesses: Vec<Vec<Value>>,
    sink: &'a mut dyn FnMut(&Product<'_>) -> ControlFlow<()>,
}

fn flow<T>(result: Result<T, Error>) -> ControlFlow<Stop, T> {
    result.map_or_else(|error| ControlFlow::Break(Stop::Failed(error)), ControlFlow::Continue)
}

impl Strategy for Splitting<'_, '_> {
    type Node = Node;
    type Stop = Stop;

    fn reduce(&mut self, node: &mut Node, _: &mut [Node]) -> ControlFlow<Stop, Reduced> {
        flow(self.try_reduce(node))
    }

    fn extract(
        &mut self,
        node: &mut Node,
        ancestors: &mut [Node],
    ) -> ControlFlow<Stop, Extracted<Node>> {
        flow(self.try_extract(node, ancestors))
    }

    fn publish(&mut self, _: &Node) -> ControlFlow<Stop> {
        (self.sink)(&Product { space: self.space }).map_break(|()| Stop::Enough)
    }
}

impl<'a, 'b> Splitting<'a, 'b> {
    pub fn new(
        space: &'a mut Space<'b>,
        algorithm: Algorithm,
        counter: Counter,
        sink: &'a mut dyn FnMut(&Product<'_>) -> ControlFlow<()>,
    ) -> Self {
        let witnesses = vec![Vec::new(); space.network.constraints().len()];
        Self { space, algorithm, counter, witnesses, sink }
    }

    fn try_reduce(&mut self, node: &mut Node) -> Result<Reduced, Error> {
        let space = &mut *self.space;
        space.restore(node.mark);
        if node.parts.is_some() && node.atoms.is_empty() {
            return Ok(Reduced::Open);
        }
        match node.settles.take() {
            Some(Settled::Constraint(id)) => space.relevant.remove(id.index()),
            Some(Settled::Variable(id)) => space.future.remove(id.index()),
            None => {}
        }
        let relevant: Vec<_> = space.relevant().collect();
        if !space.narrow(&std::mem::take(&mut node.atoms), &relevant)? {
            return Ok(Reduced::Empty);
        }
        if self.algorithm != Algorithm::Plain {
            relevant.into_iter().try_for_each(|id| self.drop_if_irrelevant(id))?;
        }
        if !self.hide()? {
            return Ok(Reduced::Empty);
        }
        node.mark = self.space.mark();
        // A node that has given up parts holds them still, so it cannot be published whole.
        let is_unconstrained = self.space.relevant().next().is_none() && node.parts.is_none();
        Ok(if is_unconstrained && self.next_plain().is_none() {
            Reduced::Unconstrained
        } else {
            Reduced::Open
        })
    }

    fn drop_if_irrelevant(&mut self, id: ConstraintId) -> Result<(), Error> {
        let (space, witness) = (&mut *self.space, &mut self.witnesses[id.index()]);
        let is_left = |(&x, &value): (&VarId, &Value)| space.engine.contains(space.var(x), value);
        if !space.relevant.contains(id.index())
            || (!witness.is_empty() && space.scope(id).iter().zip(&*witness).all(is_left))
        {
            return Ok(());
        }
        let Some(grid) = Grid::new(space, space.open_in(id)) else { return Ok(()) };
        space.sample(id);
        // From the top, because the lowest values are the first to go.
        for number in (0..grid.size()).rev() {
            grid.write(number, &mut space.tuple);
            if !space.check(id)? {
                witness.clear();
                witness.extend(space.scope(id).iter().map(|&x| space.tuple[x]));
                return Ok(());
            }
        }
        space.relevant.remove(id.index());
        Ok(())
    }

    /// An open shown variable that shares a relevant constraint with an open hidden one.
    fn exposed(&self) -> Option<VarId> {
        let (space, is_shown) = (&*self.space, |id: &VarId| self.space.is_shown[id.index()]);
        let mixed = space.relevant().filter(|&id| space.open_in(id).any(|x| !is_shown(&x)));
        space.tightest(mixed.flat_map(|id| space.open_in(id)).filter(is_shown))
    }

    /// Once the hidden variables are on their own, drops their constraints if they have a solution.
    fn hide(&mut self) -> Result<bool, Error> {
        if !self.space.is_shown.contains(&false) || self.exposed().is_some() {
            return Ok(true);
        }
        let space = &mut *self.space;
        let hidden: Vec<_> = space
            .network
            .variable_ids()
            .filter(|id| !space.is_shown[id.index()] && space.is_open(*id))
            .collect();
        let exists = self.counter.count(space, &hidden)? > 0u8.into();
        let settled: Vec<_> = hidden.into_iter().flat_map(|id| space.relevant_on(id)).collect();
        settled.into_iter().for_each(|id| space.relevant.remove(id.index()));
        Ok(exists)
    }

    /// Plain enumeration goes on until every shown variable is fixed.
    fn next_plain(&self) -> Option<VarId> {
        let mut ids =
            (self.algorithm == Algorithm::Plain).then(|| self.space.network.variable_ids())?;
        ids.find(|&id| self.space.is_shown[id.index()] && self.space.is_open(id))
    }

    fn try_extract(
        &mut self,
        node: &mut Node,
        ancestors: &mut [Node],
    ) -> Result<Extracted<Node>, Error> {
        self.space.stats.decisions += 1;
        if node.parts.is_none() {
            let exposed = self.space.is_shown.contains(&false).then(|| self.exposed()).flatten();
            let to_halve = match (exposed, self.algorithm) {
                (Some(id), _) => Some(id),
                (_, Algorithm::Auto | Algorithm::Plain) => {
                    self.next_variable().or(self.next_plain())
                }
                (_, Algorithm::Fcpr | Algorithm::Fmbc1) => self.aggregate(node, ancestors)?,
                _ => self.group(node)?,
            };
            if let Some(id) = to_halve {
                let branch = self.space.first_branch(id);
                node.atoms.push(!branch);
                node.sizes.clear();
                return Ok(Extracted::Part(Node::new(node.mark, vec![branch])));
            }
        }
        Ok(match node.parts.as_mut().expect("an open node has been split") {
            Parts::Boxes(boxes) => boxes.next(self.space).map_or(Extracted::Nothing, |atoms| {
                let settles = Some(Settled::Constraint(boxes.constraint));
                Extracted::Part(Node { settles, ..Node::new(node.mark, atoms) })
            }),
            Parts::Ready(parts) => match parts.pop() {
                Some(part) if parts.is_empty() => Extracted::Last(part),
                part => part.map_or(Extracted::Nothing, Extracted::Part),
            },
        })
    }

    fn next_variable(&self) -> Option<VarId> {
        self.space
            .tightest(self.space.future.iter().map(VarId::new).filter(|&id| self.space.is_open(id)))
    }

    /// Instantiates the constraint with the fewest tuples, or returns a variable to halve first.
    fn aggregate(
        &mut self,
        node: &mut Node,
        ancestors: &mut [Node],
    ) -> Result<Option<VarId>, Error> {
        let space = &mut *self.space;
        let tuples = |id| space.open_in(id).map(|x| space.width(x)).fold(1, u64::saturating_mul);
        let id = space
            .relevant()
            .min_by_key(|&id| (tuples(id), id))
            .expect("an open node has a constraint");
        let Some(boxes) = Aggregation::new(space, id)? else {
            return Ok(space.open_in(id).max_by_key(|&x| space.width(x)));
        };
        // What the scan rules out rests on this constraint's labels alone. So it holds in each
        // ancestor that has the same labels, and the scan need not be paid for again below them.
        node.sizes = space.network.variable_ids().map(|x| space.size(x)).collect();
        let is_alike = |other: &&mut Node| {
            space
                .scope(id)
                .iter()
                .all(|x| other.sizes.get(x.index()) == Some(&node.sizes[x.index()]))
        };
        let unsupported = boxes.unsupported(space);
        ancestors
            .iter_mut()
            .rev()
            .take_while(is_alike)
            .for_each(|ancestor| ancestor.atoms.extend(&unsupported));
        node.parts = Some(Parts::Boxes(boxes));
        Ok(None)
    }

    /// Splits one variable into classes of interchangeable values, or returns it to be halved first.
    fn group(&mut self, node: &mut Node) -> Result<Option<VarId>, Error> {
        use Algorithm::{MacCpr2, QmacCpr, QmacCpr2};
        let focus = node.focus.filter(|&(id, _)| self.space.is_open(id));
        let (id, after) = focus
            .unwrap_or_else(|| (self.next_variable().expect("an open node has a variable"), None));
        let space = &mut *self.space;
        if space.width(id) > MAX_LISTED {
            return Ok(Some(id));
        }
        // A constraint counts with its last other variable. Which that is never changes.
        let neighbour = |c: ConstraintId| {
            space.scope(c).iter().copied().rfind(|&other| other != id).unwrap_or(id)
        };
        let mut against: Vec<_> =
            space.relevant_on(id).filter(|&c| Some(neighbour(c)) > after).collect();
        let (next, mut is_last) = (against.iter().map(|&c| neighbour(c)).min(), true);
        if matches!(self.algorithm, QmacCpr | QmacCpr2) {
            is_last = against.iter().all(|&c| Some(neighbour(c)) == next);
            against.retain(|&c| Some(neighbour(c)) == next);
        }
        let mut groups = classes(space, id, &against)?;
        let is_coarse =
            matches!(self.algorithm, MacCpr2 | QmacCpr2) && groups.len() > 2 && space.is_listed(id);
        if is_coarse {
            groups = groups.chunks(groups.len().div_ceil(2)).map(<[_]>::concat).collect();
        }
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups.sort_unstable();
        let part = |values: &Vec<Value>| {
            let mut part = Node::new(node.mark, Vec::new());
            space.narrowing(id, values, &mut part.atoms);
            match (is_coarse, is_last) {
                (true, _) => part.focus = Some((id, after)),
                (false, false) => part.focus = Some((id, next)),
                (false, true) => part.settles = Some(Settled::Variable(id)),
            }
            part
        };
        node.parts = Some(Parts::Ready(groups.iter().rev().map(part).collect()));
        Ok(None)
    }
}
