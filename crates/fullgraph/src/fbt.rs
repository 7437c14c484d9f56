//! Full-graph backtracking: the one loop behind every way of describing a solution set.
//!
//! Each node is a problem of its own. It is reduced, published if no constraint is relevant any
//! more, and otherwise gives up one subproblem after another. This is Algorithm 13 of Silaghi's
//! thesis, but it reduces before it publishes, so that unary constraints count too.

use std::ops::ControlFlow;

/// What is left of a problem after a reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduced {
    Empty,
    /// Every constraint allows all that is left.
    Unconstrained,
    Open,
}

/// A subproblem taken out of an open one.
pub(crate) enum Extracted<Node> {
    /// The rest stays behind, and is reduced again when this part is done.
    Part(Node),
    /// Nothing stays behind.
    Last(Node),
    Nothing,
}

/// A reduction and a splitting strategy. Either may stop the search with a `Stop`.
pub(crate) trait Strategy {
    type Node;
    type Stop;

    /// Narrows `node`. What does not depend on the splits below an ancestor may be done to that too.
    fn reduce(
        &mut self,
        node: &mut Self::Node,
        ancestors: &mut [Self::Node],
    ) -> ControlFlow<Self::Stop, Reduced>;

    /// Takes a subproblem out of the node that was just reduced.
    fn extract(
        &mut self,
        node: &mut Self::Node,
        ancestors: &mut [Self::Node],
    ) -> ControlFlow<Self::Stop, Extracted<Self::Node>>;

    /// Reports the unconstrained node that was just reduced.
    fn publish(&mut self, node: &Self::Node) -> ControlFlow<Self::Stop>;
}

/// Searches depth first from the nodes on `path`, the last first. After a stop, `path` holds all that
/// is unexplored. Memory follows the depth.
pub(crate) fn search<S: Strategy>(
    strategy: &mut S,
    path: &mut Vec<S::Node>,
) -> ControlFlow<S::Stop> {
    while let Some((node, ancestors)) = path.split_last_mut() {
        let next = match strategy.reduce(node, ancestors)? {
            Reduced::Open => strategy.extract(node, ancestors)?,
            Reduced::Empty => Extracted::Nothing,
            Reduced::Unconstrained => {
                strategy.publish(&path.pop().expect("it was just reduced"))?;
                continue;
            }
        };
        match next {
            Extracted::Part(part) => path.push(part),
            Extracted::Last(rest) => *node = rest,
            Extracted::Nothing => drop(path.pop()),
        }
    }
    ControlFlow::Continue(())
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use csp_core::{ConstraintId, Network, Value};

    use super::*;

    const VALUES: Value = 3;

    /// Checks and solutions, in the order in which they happen.
    #[derive(Debug, PartialEq)]
    enum Event {
        Check(ConstraintId, Vec<Value>),
        Solution(Vec<Value>),
    }

    fn check(network: &Network, id: ConstraintId, values: &[Value], log: &mut Vec<Event>) -> bool {
        log.push(Event::Check(id, values.to_vec()));
        network[id].relation.holds(&values.to_vec().into()).unwrap()
    }

    fn depth_of(network: &Network, id: ConstraintId) -> usize {
        network[id].relation.scope().last().unwrap().index() + 1
    }

    fn backtrack(network: &Network, values: &[Value], log: &mut Vec<Event>) {
        let mut due = network.constraint_ids().filter(|&id| depth_of(network, id) == values.len());
        if !due.all(|id| check(network, id, values, log)) {
            return;
        } else if values.len() == network.variables().len() {
            return log.push(Event::Solution(values.to_vec()));
        }
        (0..VALUES).for_each(|value| backtrack(network, &[values, &[value]].concat(), log));
    }

    /// Instantiates the constraints in the order in which backtracking checks them.
    struct ByConstraints<'a>(&'a Network, Vec<Event>);

    struct Node {
        values: Vec<Value>,
        instantiated: usize,
        /// The next extension of `values` to the scope of the next constraint, as a number.
        scanned: Value,
    }

    impl Strategy for ByConstraints<'_> {
        type Node = Node;
        type Stop = Infallible;

        fn reduce(&mut self, node: &mut Node, _: &mut [Node]) -> ControlFlow<Infallible, Reduced> {
            let is_done = node.instantiated == self.0.constraints().len();
            ControlFlow::Continue(if is_done { Reduced::Unconstrained } else { Reduced::Open })
        }

        fn extract(
            &mut self,
            node: &mut Node,
            _: &mut [Node],
        ) -> ControlFlow<Infallible, Extracted<Node>> {
            let id = ConstraintId::new(node.instantiated);
            let missing = (depth_of(self.0, id) - node.values.len()) as u32;
            while node.scanned < VALUES.pow(missing) {
                let digits =
                    (0..missing).rev().map(|place| node.scanned / VALUES.pow(place) % VALUES);
                let values: Vec<_> = node.values.iter().copied().chain(digits).collect();
                node.scanned += 1;
                if check(self.0, id, &values, &mut self.1) {
                    let part = Node { values, instantiated: node.instantiated + 1, scanned: 0 };
                    return ControlFlow::Continue(Extracted::Part(part));
                }
            }
            ControlFlow::Continue(Extracted::Nothing)
        }

        fn publish(&mut self, node: &Node) -> ControlFlow<Infallible> {
            self.1.push(Event::Solution(node.values.clone()));
            ControlFlow::Continue(())
        }
    }

    /// Theorem 5.2.
    #[test]
    fn it_emulates_chronological_backtracking_check_for_check() {
        let networks = (0..60).map(|seed| testkit::binary(seed, 6, VALUES, 0.5, 0.3));
        let reaches_last =
            |network: &Network| network.constraint_ids().any(|id| depth_of(network, id) == 6);
        for network in networks.filter(reaches_last) {
            let (mut expected, mut strategy) = (Vec::new(), ByConstraints(&network, Vec::new()));
            backtrack(&network, &[], &mut expected);
            let _ = search(
                &mut strategy,
                &mut vec![Node { values: Vec::new(), instantiated: 0, scanned: 0 }],
            );
            assert!(!expected.is_empty() && strategy.1 == expected);
        }
    }
}
