//! The profound degree: how much of the constraint graph a change to one variable threatens.

use std::num::NonZeroU32;

use crate::{Graph, Network, VarId};

/// The sum, over the constraints that a variable reaches, of `2^-(near + far)`, where `near` and
/// `far` are the least and the greatest distance from it to a variable of the constraint. Each of
/// its own constraints adds 1/2, even a unary one.
///
/// It is held exactly, so the remotest constraint still breaks a tie.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ProfoundDegree {
    whole: u64,
    /// The binary digits after the point, eight to a byte and without trailing zero bytes.
    fraction: Box<[u8]>,
}

impl ProfoundDegree {
    /// The sum of `counts[i] * 2^-(i + 1)`.
    fn from_counts(counts: &[u64]) -> Self {
        let (mut fraction, mut carry) = (vec![0; counts.len().div_ceil(8)], 0);
        for (place, count) in counts.iter().enumerate().rev() {
            carry += count;
            fraction[place / 8] |= u8::from(carry % 2 == 1) << (7 - place % 8);
            carry /= 2;
        }
        fraction.truncate(fraction.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        Self { whole: carry, fraction: fraction.into() }
    }

    /// Its value, rounded.
    pub fn to_f64(&self) -> f64 {
        let shift = |rest: f64, &byte: &u8| (rest + f64::from(byte)) / 256.0;
        self.whole as f64 + self.fraction.iter().rfold(0.0, shift)
    }
}

/// The profound degrees in one [`Graph`]. Each is computed when first asked for, by a breadth-first
/// walk that costs only what it reaches. After an edit of the graph, make a new one.
///
/// ```
/// use csp_core::{Graph, Network, ProfoundDegrees};
///
/// let mut network = Network::new();
/// let x = network.array("x", &[3], 0..=1);
/// network.post(x[0].differs_from(x[1]))?;
/// network.post(x[1].differs_from(x[2]))?;
///
/// let (graph, mut degrees) = (Graph::new(&network), ProfoundDegrees::new(None));
/// assert_eq!(degrees.of(&network, &graph, x[0]).to_f64(), 0.5 + 0.125);
/// # Ok::<(), csp_core::Malformed>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProfoundDegrees {
    depth: Option<NonZeroU32>,
    known: Vec<Option<ProfoundDegree>>,
    /// The scopes met so far, end to end, and where each constraint's lies.
    scopes: Vec<VarId>,
    spans: Vec<(u32, u32)>,
    /// Levels are numbered on from walk to walk, so that these marks never need clearing: the level
    /// at which each variable was last reached, and each constraint last counted.
    level: u64,
    reached: Vec<u64>,
    counted: Vec<u64>,
}

impl ProfoundDegrees {
    /// With a `depth`, only constraints on a variable fewer than that many steps away count. So a
    /// depth of 1 gives half the plain degree.
    pub fn new(depth: Option<NonZeroU32>) -> Self {
        let (known, scopes, spans, reached, counted) = Default::default();
        Self { depth, known, scopes, spans, level: 0, reached, counted }
    }

    /// The profound degree of `variable` in `graph`, which is made of constraints of `network`.
    pub fn of(&mut self, network: &Network, graph: &Graph, variable: VarId) -> &ProfoundDegree {
        self.known.resize(network.variables().len(), None);
        let known = self.known[variable.index()].take();
        let degree = known.unwrap_or_else(|| self.walk(network, graph, variable));
        self.known[variable.index()].insert(degree)
    }

    fn walk(&mut self, network: &Network, graph: &Graph, origin: VarId) -> ProfoundDegree {
        self.reached.resize(network.variables().len(), 0);
        self.counted.resize(network.constraints().len(), 0);
        self.spans.resize(network.constraints().len(), (0, 0));
        self.level += 1;
        let first = self.level;
        self.reached[origin.index()] = first;
        let (mut frontier, mut counts) = (vec![origin], Vec::new());
        let depth = self.depth.map_or(u64::MAX, |depth| depth.get().into());
        while !frontier.is_empty() && self.level - first < depth {
            let (mut next, mut within, mut outward) = (Vec::new(), 0, 0);
            for &id in frontier.iter().flat_map(|&variable| graph.constraints_of(variable)) {
                if std::mem::replace(&mut self.counted[id.index()], self.level) >= first {
                    continue;
                }
                let span = &mut self.spans[id.index()];
                if span.0 == span.1 {
                    span.0 = self.scopes.len() as u32;
                    self.scopes.extend(network[id].relation.scope());
                    span.1 = self.scopes.len() as u32;
                }
                let mut leads_out = self.level == first;
                for &variable in &self.scopes[span.0 as usize..span.1 as usize] {
                    let reached = &mut self.reached[variable.index()];
                    if *reached < first {
                        *reached = self.level + 1;
                        next.push(variable);
                    }
                    leads_out |= *reached > self.level;
                }
                *if leads_out { &mut outward } else { &mut within } += 1;
            }
            counts.extend([within, outward]);
            frontier = next;
            self.level += 1;
        }
        // Nothing lies within the first level, whose weight would be 1.
        ProfoundDegree::from_counts(&counts[1..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Relation;

    /// A network with one constraint per word, on the variables `A` to `Z` that the word spells.
    fn degrees(scopes: &str, depth: u32, of: &str) -> Vec<f64> {
        let mut network = Network::new();
        let x = network.array("x", &[26], 0..=9);
        let variables =
            |word: &str| word.bytes().map(|c| x[usize::from(c - b'A')]).collect::<Vec<_>>();
        for scope in scopes.split(' ') {
            network.post(Relation::all_different(variables(scope))).unwrap();
        }
        let (graph, mut all) = (Graph::new(&network), ProfoundDegrees::new(NonZeroU32::new(depth)));
        variables(of).into_iter().map(|id| all.of(&network, &graph, id).to_f64()).collect()
    }

    #[test]
    fn the_papers_sums_come_out() {
        let graph = "AB AC AD AE CD BF BG BH BI BJ CK CL CM DN DO DP EQ ER ES KL NO";
        assert_eq!(degrees(graph, 0, "ABCEFA"), [4.125, 3.75, 3.9375, 2.8125, 1.3125, 4.125]);
        assert_eq!(degrees(graph, 1, "AB"), [4.0 / 2.0, 6.0 / 2.0]);
        assert_eq!(degrees(graph, 2, "AB"), [4.0, 3.375]);
    }

    #[test]
    fn any_arity_and_any_component_is_counted() {
        assert_eq!(degrees("AB", 0, "AC"), [0.5, 0.0]);
        assert_eq!(degrees("AB AB A B", 0, "A"), [1.5 + 0.25]);
        assert_eq!(degrees("ABC BCD BC DE", 0, "A"), [0.5 + 0.125 + 0.25 + 1.0 / 32.0]);
    }

    #[test]
    fn the_far_end_of_a_long_chain_breaks_a_tie() {
        let mut network = Network::new();
        let x = network.array("x", &[200], 0..=1);
        for pair in x.windows(2).chain([&x[198..]]) {
            network.post(pair[0].differs_from(pair[1])).unwrap();
        }
        let (graph, mut all) = (Graph::new(&network), ProfoundDegrees::new(None));
        let [left, right] = [99, 100].map(|place| all.of(&network, &graph, x[place]).clone());
        assert!(left < right && left.to_f64() == right.to_f64());
    }
}
