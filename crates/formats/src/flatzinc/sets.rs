//! Set variables, as one truth value for each possible member.

use std::collections::BTreeMap;
use std::slice::from_ref;

use csp_core::{Domain, Expr, Indexed, Op, Rank, Relation, Value};

use super::builder::{Builder, Members, Slot, mistyped};
use super::program::{Kind, Program, Term};
use crate::error::{Error, Result, quoted};
use crate::formulas::equal_to;
use crate::limits::SET_MEMBERS;

/// How long a chain of unbounded sets may be, if each is computed before what it is made of.
const MAX_ROUNDS: usize = 100;

/// Gives a set that is declared without possible members those of the sets that it is made from.
pub(super) fn infer_universes(program: &mut Program<'_>) {
    let lacks = |program: &Program<'_>| {
        program.variables.iter().filter(|it| it.kind == Kind::Set && it.domain.is_none()).count()
    };
    let mut lacking = lacks(program);
    for _ in 0..if lacking == 0 { 0 } else { MAX_ROUNDS } {
        for call in 0..program.calls.len() {
            if let Some((place, universe)) = inferred_universe(program, call) {
                program.variables[place].domain = Some(universe);
            }
        }
        if std::mem::replace(&mut lacking, lacks(program)) == lacking {
            return;
        }
    }
}

fn inferred_universe(program: &Program<'_>, call: usize) -> Option<(usize, Domain)> {
    let known = |term: &Term| match *term {
        Term::Set(place) => Some(&program.sets[place as usize]),
        Term::Variable(place) => program.variables[place as usize].domain.as_ref(),
        _ => None,
    };
    let call = &program.calls[call];
    let (result, sources) = match (call.predicate, program.list(call.arguments)) {
        ("set_union" | "set_symdiff", [operands @ .., result]) => (result, operands),
        ("set_intersect", [a, b, result]) if known(a).is_none() => (result, from_ref(b)),
        ("set_intersect" | "set_diff", [source, _, result]) => (result, from_ref(source)),
        ("array_set_element" | "array_var_set_element", [_, sets, result]) => {
            (result, program.entries(sets))
        }
        ("set_eq" | "set_subset", [result, source]) if known(result).is_none() => {
            (result, from_ref(source))
        }
        ("set_eq" | "set_superset", [source, result]) => (result, from_ref(source)),
        _ => return None,
    };
    let &Term::Variable(place) = result else { return None };
    (known(result).is_none() && program.variables[place as usize].kind == Kind::Set)
        .then_some(())?;
    let universe =
        sources.iter().try_fold(Domain::default(), |all, set| Some(all.union(known(set)?)));
    Some((place as usize, universe?))
}

fn same(a: Expr, b: Expr) -> Expr {
    Op::Iff.of([a, b])
}

/// The truth of `term in set`.
fn within(term: &Expr, set: &Domain) -> Expr {
    let mut ranges: Vec<_> = (set.ranges().iter())
        .map(|&(low, high)| match low == high {
            true => term.clone().equals(low),
            false => term.clone().at_least(low) & term.clone().at_most(high),
        })
        .collect();
    if ranges.len() == 1 { ranges.remove(0) } else { Op::Or.of(ranges) }
}

impl<'a> Builder<'a> {
    /// The possible members of a set, or `None` for another term.
    pub(super) fn universe(&self, term: Term) -> Result<Option<&'a Domain>> {
        let universe = match term {
            Term::Set(_) => self.constant_set(term)?,
            Term::Variable(place) if self.program.variables[place as usize].kind == Kind::Set => {
                let declared = &self.program.variables[place as usize];
                let unbounded =
                    || Error::unsupported(format!("the unbounded set {}", quoted(&declared.name)));
                declared.domain.as_ref().ok_or_else(unbounded)?
            }
            _ => return Ok(None),
        };
        match universe.size() <= SET_MEMBERS {
            true => Ok(Some(universe)),
            false => Err(Error::too_large(SET_MEMBERS, "members in a set")),
        }
    }

    pub(super) fn members(&mut self, term: Term) -> Result<Members> {
        let universe = self.universe(term)?.ok_or_else(|| mistyped("a set", term))?;
        let Term::Variable(place) = term else {
            return Ok(universe.values().map(|member| (member, Expr::Const(1))).collect());
        };
        if let Slot::Set(members) = &self.slots[place as usize] {
            return Ok(members.clone());
        }
        self.room.take_variables(universe.size(), 16)?;
        let members: Members =
            universe.values().map(|member| (member, self.introduce_truth().into())).collect();
        self.slots[place as usize] = Slot::Set(members.clone());
        Ok(members)
    }

    /// For each possible member of any of `sets`, ascending, whether each of them has it.
    fn aligned(&mut self, sets: &[Term]) -> Result<Vec<Vec<Expr>>> {
        let mut rows = BTreeMap::<Value, Vec<Expr>>::new();
        for (place, &set) in sets.iter().enumerate() {
            for (member, is_in) in self.members(set)?.iter() {
                rows.entry(*member).or_insert_with(|| vec![Expr::Const(0); sets.len()])[place] =
                    is_in.clone();
            }
        }
        Ok(rows.into_values().collect())
    }

    fn pairs(
        &mut self,
        a: Term,
        b: Term,
    ) -> Result<impl DoubleEndedIterator<Item = (Expr, Expr)> + use<>> {
        Ok(self.aligned(&[a, b])?.into_iter().map(|row| (row[0].clone(), row[1].clone())))
    }

    pub(super) fn cardinality(&mut self, set: Term) -> Result<Expr> {
        Ok(Op::Add.of(self.members(set)?.iter().map(|member| &member.1)))
    }

    /// `name` is the predicate's without `set_`.
    pub(super) fn set_test(&mut self, name: &str, arguments: &[Term]) -> Result<Option<Expr>> {
        let &[a, b] = arguments else { return Ok(None) };
        Ok(Some(match name {
            "in" => self.is_member(a, b)?,
            "eq" => Op::And.of(self.pairs(a, b)?.map(|(a, b)| same(a, b))),
            "ne" => Op::Or.of(self.pairs(a, b)?.map(|(a, b)| same(a, !b))),
            "subset" => Op::And.of(self.pairs(a, b)?.map(|(a, b)| a.implies(b))),
            "superset" => Op::And.of(self.pairs(b, a)?.map(|(b, a)| b.implies(a))),
            "le" | "lt" => self.precedes(a, b, name == "le")?,
            _ => return Ok(None),
        }))
    }

    fn is_member(&mut self, term: Term, set: Term) -> Result<Expr> {
        let term = self.number(term).and_then(|term| self.shared(term))?;
        if let Term::Set(_) = set {
            return Ok(within(&term, self.constant_set(set)?));
        }
        let members = self.members(set)?;
        if let Expr::Const(value) = term {
            let place = members.binary_search_by_key(&value, |member| member.0);
            return Ok(Op::Or.of(place.map(|place| &members[place].1)));
        }
        let is_possible = within(&term, &members.iter().map(|member| member.0).collect());
        let is_there =
            members.iter().map(|(member, is_in)| term.clone().equals(*member).implies(is_in));
        Ok(Op::And.of(is_there.chain([is_possible])))
    }

    /// Sets are ordered as the ascending lists of their members are. So at the lowest member that
    /// only one has, that one comes first unless the other has ended.
    fn precedes(&mut self, a: Term, b: Term, may_tie: bool) -> Result<Expr> {
        let (mut verdict, mut a_goes_on, mut b_goes_on) =
            (Expr::Const(may_tie.into()), Expr::Const(0), Expr::Const(0));
        for (in_a, in_b) in self.pairs(a, b)?.rev() {
            let only_a = Op::And.of([in_a.clone(), !in_b.clone(), b_goes_on.clone()]);
            let only_b = Op::And.of([!in_a.clone(), in_b.clone(), !a_goes_on.clone()]);
            verdict = self.shared(Op::Or.of([
                only_a,
                only_b,
                same(in_a.clone(), in_b.clone()) & verdict,
            ]))?;
            (a_goes_on, b_goes_on) =
                (self.shared(a_goes_on | in_a)?, self.shared(b_goes_on | in_b)?);
        }
        Ok(verdict)
    }

    /// The predicates whose result is a set.
    pub(super) fn set_function(
        &mut self,
        name: &str,
        arguments: &[Term],
    ) -> Result<Option<Relation>> {
        let combine: fn(Expr, Expr) -> Expr = match (name, arguments) {
            ("set_union", [_, _, _]) => |a, b| a | b,
            ("set_intersect", [_, _, _]) => |a, b| a & b,
            ("set_diff", [_, _, _]) => |a, b| a & !b,
            ("set_symdiff", [_, _, _]) => |a, b| same(a, !b),
            ("array_set_element" | "array_var_set_element", &[index, sets, result]) => {
                return self.set_element(index, sets, result).map(Some);
            }
            _ => return Ok(None),
        };
        let rows = self.aligned(arguments)?.into_iter();
        let rows = rows.map(|row| same(row[2].clone(), combine(row[0].clone(), row[1].clone())));
        Ok(Some(Op::And.of(rows).into()))
    }

    fn set_element(&mut self, index: Term, sets: Term, result: Term) -> Result<Relation> {
        let (index, sets) =
            (self.number(index).and_then(|index| self.shared(index))?, self.entries(sets)?);
        let mut parts = vec![Relation::member(&index, 1..=sets.len() as Value)];
        for mut terms in self.aligned(&[sets, &[result]].concat())? {
            let condition = equal_to(terms.remove(sets.len()));
            let list = Indexed { terms, start: 1 };
            parts.push(Relation::Element {
                list,
                index: index.clone(),
                rank: Rank::Any,
                condition,
            });
        }
        Ok(Relation::All(parts))
    }
}
