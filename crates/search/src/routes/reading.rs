//! From a network to its routes. Each constraint on a successor is read once for each of its values.

use std::collections::BTreeMap;

use csp_core::{Comparison, Expr, Limits, Network, Objective, Op, Sense, Value, VarId};

use super::{Dimension, FAR, FORBIDDEN, Range, Routes, Transit};
use crate::structure::{
    Definitions, Difference, Facts, Given, Item, Residue, disjuncts, for_each_addend,
};

/// Tables have an entry for each pair of nodes.
const MOST_NODES: usize = 1500;
const MOST_DIMENSIONS: usize = 6;

struct Reader<'a> {
    definitions: Definitions<'a>,
    successors: Vec<Option<(VarId, Value)>>,
    node_of: Vec<Option<usize>>,
    /// The successors and the fixed variables.
    known: Vec<bool>,
    values: csp_core::Assignment,
    costs: Vec<Value>,
    /// What each arc asks, with its two nodes.
    demands: Vec<(usize, usize, Difference)>,
}

pub(super) fn read<'a>(
    network: &'a Network,
    objective: Option<&Objective>,
    limits: &Limits,
) -> Option<Routes<'a>> {
    let mut facts = Facts::of(network)?;
    let mut reader = Reader::new(&mut facts)?;
    let mut unlinked = Vec::new();
    let is_truth =
        |x| matches!(reader.definitions.formula(x), Some(Expr::Apply(op, _)) if op.is_boolean());
    let is_bounded = |&x: &VarId| !is_truth(x) || facts.bounds(x) != (0, 1);
    let defined: Vec<_> = reader.definitions.variables().filter(is_bounded).collect();
    let bounds = defined
        .into_iter()
        .map(|x| Item::Formula(x.at_least(facts.bounds(x).0) & x.at_most(facts.bounds(x).1)));
    let stated = facts.items.len();
    let bounds: Vec<_> = bounds.collect();
    for (place, item) in facts.items.iter().chain(&bounds).enumerate() {
        // The checker has the last word on what only restates the circuit, and on the range of a total.
        let is_optional =
            place >= stated || matches!(item, Item::Other(csp_core::Relation::AllDifferent { .. }));
        if limits.reached() || reader.read(item, &mut unlinked).is_none() && !is_optional {
            return None;
        }
    }
    if let Some(objective) = objective {
        reader
            .read_costs(&objective.expr, if objective.sense == Sense::Minimize { 1 } else { -1 })?;
    }
    let mut domains: Vec<_> = network
        .variable_ids()
        .map(|x| facts.bounds(x))
        .map(|(low, high)| Range { low, high }.within(Range::ALL))
        .collect();
    for Difference { from, to, lag } in unlinked {
        let x = from.xor(to)?;
        domains[x.index()] = domains[x.index()].within(bound(to.is_some(), lag));
    }
    let dimensions = reader.dimensions(&domains)?;
    let Reader { definitions, successors, costs, .. } = reader;
    let depots = depots(&dimensions, successors.len());
    Some(Routes { successors, costs, dimensions, depots, definitions, least: facts.least() })
}

/// At least `lag`, or at most its negation.
fn bound(is_floor: bool, lag: Value) -> Range {
    let lag = lag.clamp(-FAR, FAR);
    if is_floor { Range { low: lag, ..Range::ALL } } else { Range { high: -lag, ..Range::ALL } }
}

impl<'a> Reader<'a> {
    fn new(facts: &mut Facts<'a>) -> Option<Self> {
        let ([(list, size)], []) = (&facts.circuits[..], &facts.resources[..]) else { return None };
        let count = Some(list.terms.len()).filter(|count| (4..=MOST_NODES).contains(count))?;
        let is_whole = size.is_some();
        size.is_none_or(|size| *size == Expr::Const(count as Value)).then_some(())?;
        let (mut successors, mut costs, mut node_of) =
            (Vec::new(), Vec::new(), vec![None; facts.domains.len()]);
        for (node, term) in list.terms.iter().enumerate() {
            let (x, first) = match *term {
                Expr::Var(x) => (Some(x), list.start),
                Expr::Const(next) => (None, next.checked_sub(list.start)?),
                _ => return None,
            };
            let is_allowed = |next: usize| {
                x.map_or(next as Value == first, |x| {
                    facts.domains[x.index()].contains(first + next as Value)
                })
            };
            costs.extend((0..count).map(|next| {
                if is_allowed(next) && (next != node || !is_whole) { 0 } else { FORBIDDEN }
            }));
            successors.push(x.map(|x| (x, first)));
            x.into_iter().for_each(|x| node_of[x.index()] = Some(node));
        }
        let mut definitions = Definitions::new(facts);
        definitions.take_flags(facts, |x| node_of[x.index()].is_some());
        definitions.take_elements(facts, |x| node_of[x.index()].is_none());
        let mut is_input = vec![false; node_of.len()];
        definitions.variables().for_each(|x| {
            definitions.for_each_input(&x.into(), &mut |y| is_input[y.index()] = true)
        });
        // What an element reads or gives must stay out of other definitions, or they could form a cycle.
        definitions.variables().for_each(|x| is_input[x.index()] = true);
        definitions
            .peel_outputs(facts, |x, _| node_of[x.index()].is_none() && !is_input[x.index()]);
        let known = (0..node_of.len())
            .map(|x| node_of[x].is_some() || facts.is_fixed(VarId::new(x)))
            .collect();
        Some(Self {
            definitions,
            successors,
            node_of,
            known,
            values: facts.least(),
            costs,
            demands: Vec::new(),
        })
    }

    /// The one node whose successor `exprs` rest on, or none. It fails if they rest on several.
    fn node_in<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Option<Option<usize>> {
        let mut nodes = Vec::new();
        exprs.into_iter().for_each(|expr| {
            self.definitions.for_each_input(expr, &mut |x| nodes.extend(self.node_of[x.index()]))
        });
        nodes.windows(2).all(|pair| pair[0] == pair[1]).then(|| nodes.pop())
    }

    /// Calls `visit` with each arc from `node` that is allowed so far, and its cost.
    fn for_each_arc(
        &mut self,
        node: usize,
        only: Option<Value>,
        mut visit: impl FnMut(Given<'_>, usize, &mut Value) -> Option<()>,
    ) -> Option<()> {
        let (count, (x, first)) = (self.successors.len(), self.successors[node]?);
        let nexts = only.map_or(0..count, |value| {
            usize::try_from(value.saturating_sub(first))
                .map_or(0..0, |next| next..count.min(next + 1))
        });
        for next in
            nexts.filter(|next| self.costs[node * count + next] < FORBIDDEN).collect::<Vec<_>>()
        {
            self.values[x] = first + next as Value;
            visit(
                Given { definitions: &self.definitions, known: &self.known, values: &self.values },
                next,
                &mut self.costs[node * count + next],
            )?;
        }
        Some(())
    }

    /// `unlinked` gains what holds on no arc in particular.
    fn read(&mut self, item: &Item<'_>, unlinked: &mut Vec<Difference>) -> Option<()> {
        if let Item::Formula(expr) = item
            && self.node_in([expr]).is_none()
        {
            let mut cases = self.cases(expr)?.into_iter();
            return cases.try_for_each(|case| self.read(&Item::Formula(case), unlinked));
        }
        let (node, only) = match item {
            Item::Formula(expr) => (
                self.node_in([expr])?,
                disjuncts(expr)
                    .into_iter()
                    .find_map(|(part, is_positive)| self.arc_named(part, !is_positive)),
            ),
            Item::Element { list, index, value, .. } => {
                (self.node_in(list.terms.iter().chain([*index, *value]))?, None)
            }
            Item::Other(_) => return None,
        };
        let Some(node) = node else {
            let given =
                Given { definitions: &self.definitions, known: &self.known, values: &self.values };
            let Residue::All(differences) = given.residue(item)? else { return None };
            unlinked.extend(differences);
            return Some(());
        };
        let mut demands = std::mem::take(&mut self.demands);
        let read = self.for_each_arc(node, only, |given, next, cost| {
            match given.residue(item)? {
                Residue::False => *cost = FORBIDDEN,
                Residue::All(differences) => demands.extend(
                    differences.into_iter().filter(|_| next != node).map(|it| (node, next, it)),
                ),
            }
            Some(())
        });
        self.demands = demands;
        read
    }

    /// One formula for each arc, if `expr` is under a flag that stands for any of several, such as those
    /// from the copies of a depot to one stop.
    fn cases(&self, expr: &Expr) -> Option<Vec<Expr>> {
        let mut parts = disjuncts(expr);
        let (place, arcs) = parts.iter().enumerate().find_map(|(place, part)| match part {
            (Expr::Var(x), false) => match self.definitions.formula(*x)? {
                Expr::Apply(Op::Add | Op::Or, arcs) => Some((place, arcs)),
                _ => None,
            },
            _ => None,
        })?;
        parts.remove(place);
        let signed = |(part, is_positive): (&Expr, bool)| {
            if is_positive { part.clone() } else { Op::Not.of([part]) }
        };
        let rest = Op::Or.of(parts.into_iter().map(signed));
        self.node_in([&rest])?;
        Some(arcs.iter().map(|arc| Op::Imp.of([arc, &rest])).collect())
    }

    /// The value that `expr` says a successor has, or has not. Only that arc need be read then.
    fn arc_named(&self, expr: &Expr, is_equation: bool) -> Option<Value> {
        let defined = if let Expr::Var(x) = expr { self.definitions.formula(*x) } else { None };
        let expr = defined.unwrap_or(expr);
        let Expr::Apply(Op::Compare(order), sides) = expr else { return None };
        let ([Expr::Var(x), Expr::Const(value)] | [Expr::Const(value), Expr::Var(x)]) = sides[..]
        else {
            return None;
        };
        (self.node_of[x.index()].is_some()
            && *order == if is_equation { Comparison::Eq } else { Comparison::Ne })
        .then_some(value)
    }

    fn read_costs(&mut self, goal: &Expr, sign: Value) -> Option<()> {
        let mut addends = Vec::new();
        for_each_addend(goal, sign, &self.definitions, &mut |addend, weight| {
            addends.push((addend.clone(), weight))
        });
        for (addend, weight) in addends {
            let Some(node) = self.node_in([&addend])? else {
                Given { definitions: &self.definitions, known: &self.known, values: &self.values }
                    .number(&addend)?;
                continue;
            };
            self.for_each_arc(node, self.arc_named(&addend, true), |given, _, cost| {
                *cost = cost
                    .checked_add(given.number(&addend)?.checked_mul(weight)?)
                    .filter(|it| it.unsigned_abs() < 1 << 36)?;
                Some(())
            })?;
        }
        Some(())
    }

    /// A variable is at the node that all its arcs have, and in one dimension with those that it meets.
    fn dimensions(&self, domains: &[Range]) -> Option<Vec<Dimension>> {
        let count = self.successors.len();
        let (mut nodes, mut groups) =
            (BTreeMap::<VarId, [Option<usize>; 2]>::new(), Vec::from_iter(0..domains.len()));
        let root = |groups: &[usize], x: VarId| {
            std::iter::successors(Some(x.index()), |&at| Some(groups[at]).filter(|&it| it != at))
                .last()
        };
        for &(from, to, difference) in &self.demands {
            for x in [difference.from, difference.to].into_iter().flatten() {
                let candidates = nodes.entry(x).or_insert([Some(from), Some(to)]);
                *candidates = candidates.map(|it| it.filter(|&it| it == from || it == to));
            }
            if let Some((x, y)) = difference.from.zip(difference.to) {
                let [a, b] = [root(&groups, x)?, root(&groups, y)?];
                groups[a.max(b)] = a.min(b);
            }
        }
        let (mut dimensions, mut places, mut homes) =
            (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for (x, candidates) in nodes {
            let place = *places.entry(root(&groups, x)?).or_insert(dimensions.len());
            if place == dimensions.len() {
                let transits = (place < MOST_DIMENSIONS).then(|| {
                    vec![
                        Transit { from: Range::ALL, rise: Range::ALL, to: Range::ALL };
                        count * count
                    ]
                })?;
                dimensions.push(Dimension {
                    variables: vec![None; count],
                    domains: vec![Range { low: 0, high: 0 }; count],
                    transits,
                });
            }
            let node = candidates
                .into_iter()
                .flatten()
                .find(|&node| dimensions[place].variables[node].is_none())?;
            (dimensions[place].variables[node], dimensions[place].domains[node]) =
                (Some(x), domains[x.index()]);
            homes.insert(x, (place, node));
        }
        for &(from, to, difference) in &self.demands {
            let (place, node) = homes[&difference.to.or(difference.from)?];
            let transit = &mut dimensions[place].transits[from * count + to];
            let (range, is_floor) = match (difference.from, difference.to) {
                (Some(_), Some(_)) => (&mut transit.rise, node == to),
                (_, later) => {
                    (if node == to { &mut transit.to } else { &mut transit.from }, later.is_some())
                }
            };
            *range = range.within(bound(is_floor, difference.lag));
        }
        Some(dimensions)
    }
}

/// The nodes that some dimension does not pass through.
fn depots(dimensions: &[Dimension], count: usize) -> Vec<usize> {
    let is_passed = |dimension: &Dimension, node: usize| {
        let is_linked = |from, to| dimension.transit(from, to).rise != Range::ALL;
        (0..count).any(|other| is_linked(other, node))
            && (0..count).any(|other| is_linked(node, other))
    };
    let depots: Vec<_> =
        (0..count).filter(|&node| !dimensions.iter().all(|it| is_passed(it, node))).collect();
    if depots.is_empty() { vec![0] } else { depots }
}
