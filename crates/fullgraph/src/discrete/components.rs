//! Counts by splitting into independent parts, and remembers the parts that it has counted.
//!
//! Variables that no relevant constraint links are counted apart and multiplied. A part is known by
//! its labels and constraints, so the same part is recognised in another branch (Bacchus et al., 2003).

use ahash::AHashMap;
use csp_core::{ConstraintId, Value, VarId};
use num_bigint::BigUint;
use propagate::Atom;
use search::Error;

use super::space::{Mark, Space};

/// What an entry of the cache takes beside its key and its digits.
const ENTRY_BYTES: usize = 128;

struct Component {
    variables: Vec<VarId>,
    constraints: Vec<ConstraintId>,
}

/// A product of independent parts, and within it the sum over the branches of one of them.
struct Frame {
    product: BigUint,
    /// The largest comes first and is counted last, which gives a good lower bound at a limit.
    waiting: Vec<Component>,
    active: Option<Branching>,
}

struct Branching {
    component: Component,
    key: Box<[u8]>,
    variable: VarId,
    /// The state in which the branches tried so far are excluded, and the latest of them.
    mark: Mark,
    tried: Option<Atom>,
    sum: BigUint,
}

pub(super) struct Counter {
    cache: AHashMap<Box<[u8]>, BigUint>,
    bytes: usize,
    max_bytes: usize,
    frames: Vec<Frame>,
    /// The last visit of each variable and constraint.
    visits: [Vec<u64>; 2],
    visit: u64,
    values: Vec<Value>,
    /// The products that were reached.
    pub boxes: u64,
}

fn write(key: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        key.push(number as u8 | 0x80);
        number >>= 7;
    }
    key.push(number as u8);
}

impl Counter {
    pub fn new(space: &Space<'_>, max_bytes: usize) -> Self {
        let visits =
            [vec![0; space.network.variables().len()], vec![0; space.network.constraints().len()]];
        let (cache, frames, values) = Default::default();
        Self { cache, bytes: 0, max_bytes, frames, visits, visit: 0, values, boxes: 0 }
    }

    /// The number of ways to give the shown ones of `variables` their values. No relevant constraint
    /// may link them to another open variable. The space ends as it began.
    pub fn count(&mut self, space: &mut Space<'_>, variables: &[VarId]) -> Result<BigUint, Error> {
        let (start, root) = (space.mark(), self.split(space, variables));
        self.frames = vec![root];
        loop {
            let frame = self.frames.last_mut().expect("the root is the last to go");
            if frame.active.is_some() {
                self.next_branch(space)?;
            } else if let Some(component) =
                frame.waiting.pop().filter(|_| frame.product != BigUint::ZERO)
            {
                self.begin(space, component);
            } else {
                let product = self.frames.pop().expect("it was just seen").product;
                let Some(parent) = self.frames.last_mut().and_then(|frame| frame.active.as_mut())
                else {
                    space.restore(start);
                    return Ok(product);
                };
                parent.sum += product;
            }
        }
    }

    /// The solutions that were counted before a limit stopped [`Self::count`].
    pub fn so_far(&self) -> BigUint {
        self.frames.iter().rev().fold(BigUint::ZERO, |below, frame| match &frame.active {
            Some(branching) if frame.waiting.is_empty() => {
                &frame.product * (&branching.sum + below)
            }
            _ => BigUint::ZERO,
        })
    }

    fn split(&mut self, space: &Space<'_>, variables: &[VarId]) -> Frame {
        self.visit += 1;
        let (mut frame, visit) =
            (Frame { product: 1u8.into(), waiting: Vec::new(), active: None }, self.visit);
        let [seen_variables, seen_constraints] = &mut self.visits;
        let is_new = |seen: &mut u64| std::mem::replace(seen, visit) != visit;
        for &first in variables.iter().filter(|&&id| space.is_open(id)) {
            if space.relevant_on(first).next().is_none() {
                frame.product *= if space.is_shown[first.index()] { space.size(first) } else { 1 };
            } else if is_new(&mut seen_variables[first.index()]) {
                let (mut variables, mut constraints, mut next) = (vec![first], Vec::new(), 0);
                while let Some(&id) = variables.get(next) {
                    next += 1;
                    for constraint in
                        space.relevant_on(id).filter(|c| is_new(&mut seen_constraints[c.index()]))
                    {
                        constraints.push(constraint);
                        variables.extend(
                            space
                                .open_in(constraint)
                                .filter(|x| is_new(&mut seen_variables[x.index()])),
                        );
                    }
                }
                variables.sort_unstable();
                constraints.sort_unstable();
                frame.waiting.push(Component { variables, constraints });
            }
        }
        frame.waiting.sort_by_key(|component| std::cmp::Reverse(component.variables.len()));
        self.boxes += u64::from(frame.waiting.is_empty());
        frame
    }

    fn key(&mut self, space: &Space<'_>, component: &Component) -> Box<[u8]> {
        let mut key = Vec::new();
        write(&mut key, component.variables.len() as u64);
        for &id in &component.variables {
            let var = space.var(id);
            if space.is_listed(id) {
                space.engine.list(var, &mut self.values);
            } else {
                self.values = space
                    .engine
                    .domain(var)
                    .ranges()
                    .iter()
                    .flat_map(|&(low, high)| [low, high])
                    .collect();
            }
            [id.index(), self.values.len()]
                .into_iter()
                .for_each(|number| write(&mut key, number as u64));
            self.values.iter().for_each(|&value| {
                write(&mut key, value.abs_diff(space.engine.root_bounds(var).0))
            });
        }
        for &id in &component.constraints {
            write(&mut key, id.index() as u64);
            for var in space.scope(id).iter().filter(|&&x| !space.is_open(x)).map(|&x| space.var(x))
            {
                write(&mut key, space.engine.lower(var).abs_diff(space.engine.root_bounds(var).0));
            }
        }
        key.into()
    }

    fn begin(&mut self, space: &Space<'_>, component: Component) {
        let (key, frame) =
            (self.key(space, &component), self.frames.last_mut().expect("it holds the component"));
        if let Some(count) = self.cache.get(&key) {
            frame.product *= count;
            return;
        }
        let all = || component.variables.iter().copied();
        let variable = space
            .tightest(all().filter(|id| space.is_shown[id.index()]))
            .or_else(|| space.tightest(all()));
        let variable = variable.expect("each variable of a component has a relevant constraint");
        frame.active = Some(Branching {
            component,
            key,
            variable,
            mark: space.mark(),
            tried: None,
            sum: BigUint::ZERO,
        });
    }

    /// Tries one value, or half of a wide label, and then counts all the rest as one problem.
    fn next_branch(&mut self, space: &mut Space<'_>) -> Result<(), Error> {
        let frame = self.frames.last_mut().expect("it is branching");
        let branching = frame.active.as_mut().expect("it is branching");
        space.restore(branching.mark);
        let (first, is_shown) =
            (space.first_branch(branching.variable), space.is_shown[branching.variable.index()]);
        let next = match branching.tried {
            _ if !is_shown && branching.sum != BigUint::ZERO => None,
            None => Some(first),
            Some(tried) => (tried == first).then_some(!first),
        };
        let Some(atom) = next else {
            let Branching { key, sum, .. } = frame.active.take().expect("it is branching");
            frame.product *= &sum;
            self.remember(key, sum);
            return Ok(());
        };
        branching.tried = Some(atom);
        space.stats.decisions += 1;
        if space.narrow(&[atom], &branching.component.constraints)? {
            let variables = branching.component.variables.clone();
            let child = self.split(space, &variables);
            self.frames.push(child);
        }
        Ok(())
    }

    fn remember(&mut self, key: Box<[u8]>, count: BigUint) {
        let bytes = ENTRY_BYTES + key.len() + count.bits() as usize / 8;
        if self.bytes + bytes > self.max_bytes {
            self.cache.clear();
            self.bytes = 0;
        }
        if bytes <= self.max_bytes {
            self.bytes += bytes;
            self.cache.insert(key, count);
        }
    }
}
