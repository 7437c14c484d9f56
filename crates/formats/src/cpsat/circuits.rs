//! From arcs with literals to nodes with successors.

use std::collections::BTreeMap;

use csp_core::{Domain, Expr, Indexed, Link, Network, Op, Relation, Value, VarId};

use super::sums::{Sum, any, as_choice, negated, together, truth};
use crate::error::Result;
use crate::formulas::introduce;
use crate::limits::Room;

/// For each head, the literals of the arcs that lead there from one node.
type Arcs = BTreeMap<Value, Vec<Expr>>;

/// Its nodes are those with an arc, numbered from 0 in their order.
pub(super) struct Graph(Vec<Arcs>);

impl Graph {
    pub fn new(tails: &[i32], heads: &[i32], literals: Vec<Expr>) -> Self {
        let mut nodes = [tails, heads].concat();
        nodes.sort_unstable();
        nodes.dedup();
        let number = |node: &i32| nodes.partition_point(|other| other < node);
        let mut leaving = vec![Arcs::new(); nodes.len()];
        for ((tail, head), literal) in tails.iter().zip(heads).zip(literals) {
            leaving[number(tail)].entry(number(head) as Value).or_default().push(literal);
        }
        Self(leaving)
    }

    /// One cycle through the nodes whose loop is not chosen, which may be none.
    pub fn circuit(self, network: &mut Network, room: &Room) -> Result<Relation> {
        if self.0.iter().any(Arcs::is_empty) {
            return Ok(truth(false).into());
        }
        let (count, mut successors, mut links) = (self.0.len() as Value, Vec::new(), Vec::new());
        let may_be_empty = self.0.iter().zip(0..).all(|(arcs, node)| arcs.contains_key(&node));
        room.take_variables(count as u64, 0)?;
        for arcs in self.0 {
            let heads: Domain = arcs.keys().copied().collect();
            if let Some(x) = stated_successor(&arcs) {
                successors.push(x);
                links.push(
                    Op::In.of([x.into()].into_iter().chain(heads.values().map(Expr::from))).into(),
                );
                continue;
            }
            let next = introduce(network, heads);
            successors.push(next);
            for (head, literals) in arcs {
                links.push(link(literals, next.equals(head))?);
            }
        }
        // A network's circuit has a cycle. Two more nodes form one if the others do not.
        let spare = (0..2).filter(|_| may_be_empty);
        successors.extend(spare.map(|_| introduce(network, [count, count + 1].into())));
        Ok(through(successors, links))
    }

    /// Any number of cycles through node 0. They become one circuit, which passes a copy of that
    /// node before each of them, and the copies that are left over one after the other.
    pub fn routes(self, network: &mut Network, room: &Room) -> Result<Relation> {
        let Some((depot, stops)) = self.0.split_first() else { return Ok(truth(true).into()) };
        if stops.iter().any(Arcs::is_empty) {
            return Ok(truth(false).into());
        }
        // The stops keep their numbers, and node 0 is the first copy.
        let (count, most) = (self.0.len() as Value, depot.len().max(2) as Value);
        room.take_variables((count + most) as u64, 0)?;
        room.check_terms(3 * (most as u64).pow(2))?;
        let copies = Domain::from_ranges([(0, 0), (count, count + most - 2)]);
        let reach = |arcs: &Arcs| arcs.keys().copied().filter(|&head| head > 0).collect::<Domain>();
        let mut copy = |own: Value| {
            let others = copies.intersection(&Domain::from([own]).complement());
            introduce(network, reach(depot).union(&others))
        };
        let starts: Vec<_> = copies.values().map(&mut copy).collect();

        let (mut successors, mut links) = (vec![starts[0]], Vec::new());
        for (&head, literals) in depot {
            let taken = starts.iter().filter(|_| head > 0).map(|start| start.equals(head));
            links.push(link(literals.clone(), Sum::of(taken)?.into_expr())?);
        }
        for arcs in stops {
            let heads =
                if arcs.contains_key(&0) { reach(arcs).union(&copies) } else { reach(arcs) };
            let next = introduce(network, heads);
            successors.push(next);
            for (&head, literals) in arcs {
                let returns = (head == 0).then(|| any(vec![next.equals(0), next.at_least(count)]));
                links.push(link(literals.clone(), returns.unwrap_or_else(|| next.equals(head)))?);
            }
        }
        successors.extend(&starts[1..]);
        Ok(through(successors, links))
    }
}

/// The variable whose values the arcs from a node stand for, if the model has one.
fn stated_successor(arcs: &Arcs) -> Option<VarId> {
    let mut variables = arcs.iter().map(|(&head, literals)| match &literals[..] {
        [only] => as_choice(only).filter(|&(_, value)| value == head).map(|(x, _)| x),
        _ => None,
    });
    let first = variables.next()??;
    variables.all(|x| x == Some(first)).then_some(first)
}

/// That one of the `literals` holds if their arc `is_taken`, and otherwise none.
fn link(literals: Vec<Expr>, is_taken: Expr) -> Result<Relation> {
    let (flag, holds) = match &literals[..] {
        [Expr::Apply(Op::Not, operand)] => (operand[0].clone(), negated(is_taken)),
        [literal] if matches!(is_taken, Expr::Apply(op, _) if op.is_boolean()) => {
            (literal.clone(), is_taken)
        }
        _ => return Ok(Sum::of(literals)?.into_expr().equals(is_taken).into()),
    };
    Ok(Relation::Reified { relation: Box::new(holds.into()), flag, link: Link::Equivalent })
}

fn through(successors: Vec<VarId>, links: Vec<Relation>) -> Relation {
    let successors = Indexed { terms: successors.into_iter().map(Expr::from).collect(), start: 0 };
    together([Relation::Circuit { successors, size: None }].into_iter().chain(links))
}
