//! The functions that speak of the objective, the old plan and the soft rules. Each is spelled out
//! as a formula over the variables, so the checker and every tactic know it.

use std::collections::BTreeMap;

use csp_core::{Assignment, Expr, Network, Objective, Op, Plan, Sense, Value, VarId};

use super::cursor::Cursor;
use super::tree::Tree;
use crate::error::{Error, Result, quoted};
use crate::names::{Declared, Scope};

/// What the functions of a goal are measured against.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Measures<'a> {
    /// The old plan, with the values that follow from it for introduced variables.
    pub plan: &'a Plan,
    /// The same, with any value where it has none.
    pub values: &'a Assignment,
    /// What a change to each variable costs.
    pub weight: &'a dyn Fn(VarId) -> u32,
    /// The value of the objective's expression that the plan's file states.
    pub stated_objective: Option<Value>,
    /// The cost of the soft rules that are broken.
    pub penalty: &'a Objective,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Objective,
    Penalty,
    Old,
    Change(Change),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Count,
    Deviation,
    MaxDeviation,
    Rows,
    MaxInRow,
}

/// A variable that the plan has, its value there, and the array and first index that it is under.
struct Member {
    variable: VarId,
    old: Value,
    row: Option<(usize, usize)>,
}

impl Measure {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "objective" => Self::Objective,
            "penalty" => Self::Penalty,
            "old" => Self::Old,
            "changes" => Self::Change(Change::Count),
            "deviation" => Self::Change(Change::Deviation),
            "max_deviation" => Self::Change(Change::MaxDeviation),
            "rows_changed" => Self::Change(Change::Rows),
            "max_row_changes" => Self::Change(Change::MaxInRow),
            _ => return None,
        })
    }
}

impl Change {
    /// The variables that `cursor` lists up to a `)`, or else those of the whole plan. Ascending.
    pub fn arguments(self, cursor: &mut Cursor<'_>, scope: Scope<'_>) -> Result<Vec<VarId>> {
        if cursor.eat(")") {
            return Ok(scope.network.planned().collect());
        }
        let mut listed = Vec::new();
        while !cursor.eat(")") {
            let start = cursor.position();
            let reference = cursor
                .selector(scope.names)?
                .ok_or_else(|| cursor.expected("a variable or `)`"))?;
            listed.extend(scope.variables(&reference).map_err(|error| cursor.place(start, error))?);
            if matches!(self, Self::Rows | Self::MaxInRow)
                && matches!(scope.names.get(&reference), Some(Declared::Variable(_)))
            {
                let cause = format!("{} is no array, so it has no rows", quoted(&reference));
                return Err(cursor.place(start, Error::malformed(cause)));
            }
            cursor.eat(",");
        }
        listed.sort_unstable();
        listed.dedup();
        Ok(listed)
    }
}

/// The model's first objective.
pub(super) fn objective(network: &Network) -> Result<Tree> {
    let objective = network.objectives().first();
    let objective = objective.ok_or_else(|| Error::malformed("the model has no objective"))?;
    Tree::formula(objective.expr.clone()).over(objective.scale)
}

impl Measures<'_> {
    /// `changes()`, which is 0 without a plan.
    pub fn changes(&self, network: &Network) -> Objective {
        let members = self.members(&Vec::from_iter(network.planned()), network);
        Objective::new(Sense::Minimize, self.formula(Change::Count, &members))
    }

    /// The value that the plan gives `expr`, if it has all that this takes.
    pub fn value(&self, expr: &Expr, network: &Network) -> Option<Value> {
        self.evaluate(expr, network).ok()
    }

    pub(super) fn of_change(
        &self,
        change: Change,
        listed: Vec<VarId>,
        network: &Network,
    ) -> Result<Tree> {
        self.require_a_plan(network)?;
        Ok(Tree::formula(self.formula(change, &self.members(&listed, network))))
    }

    fn require_a_plan(&self, network: &Network) -> Result<()> {
        if network.planned().all(|x| self.plan.get(x).is_none()) {
            return Err(Error::malformed("this is measured against a plan, and there is none"));
        }
        Ok(())
    }

    fn members(&self, variables: &[VarId], network: &Network) -> Vec<Member> {
        let mut rows = vec![None; network.variables().len()];
        for (place, array) in network.arrays().iter().enumerate().rev() {
            let length = array.shape.iter().skip(1).product::<usize>().max(1);
            for (cell, x) in
                array.cells.iter().enumerate().filter_map(|(cell, x)| Some((cell, (*x)?)))
            {
                rows[x.index()] = Some((place, cell / length));
            }
        }
        let member =
            |&x: &VarId| Some(Member { variable: x, old: self.plan.get(x)?, row: rows[x.index()] });
        variables.iter().filter_map(member).collect()
    }

    fn formula(&self, change: Change, members: &[Member]) -> Expr {
        let changed = |it: &Member| it.variable.differs_from(it.old);
        let distances =
            members.iter().map(|it| Op::Dist.of([Expr::from(it.variable), it.old.into()]));
        let rows = || {
            let mut rows = BTreeMap::<_, Vec<_>>::new();
            members
                .iter()
                .filter(|it| it.row.is_some())
                .for_each(|it| rows.entry(it.row).or_default().push(changed(it)));
            rows.into_values()
        };
        let greatest =
            |terms: Vec<Expr>| if terms.is_empty() { 0.into() } else { Op::Max.of(terms) };
        match change {
            Change::Count => {
                Op::Add.of(members.iter().filter_map(|it| match (self.weight)(it.variable) {
                    0 => None,
                    1 => Some(changed(it)),
                    weight => Some(changed(it) * Value::from(weight)),
                }))
            }
            Change::Deviation => Op::Add.of(distances),
            Change::MaxDeviation => greatest(distances.collect()),
            Change::Rows => Op::Add.of(rows().map(|row| Op::Or.of(row))),
            Change::MaxInRow => greatest(rows().map(|row| Op::Add.of(row)).collect()),
        }
    }

    pub(super) fn penalty(&self) -> Result<Tree> {
        Tree::formula(self.penalty.expr.clone()).over(self.penalty.scale)
    }

    /// The value that the plan gives `tree`.
    pub(super) fn old(&self, tree: &Tree, network: &Network) -> Result<Tree> {
        self.require_a_plan(network)?;
        self.evaluate(&tree.expr, network).map(|value| tree.at(value))
    }

    fn evaluate(&self, expr: &Expr, network: &Network) -> Result<Value> {
        let mut lacking = None;
        expr.for_each_variable(&mut |x| {
            lacking = lacking.or(self.plan.get(x).is_none().then_some(x))
        });
        if let Some(x) = lacking {
            let is_objective = network.objectives().first().is_some_and(|it| it.expr == *expr);
            return self.stated_objective.filter(|_| is_objective).ok_or_else(|| {
                let variable = network.variables().get(x.index()).filter(|it| !it.is_introduced);
                let name =
                    variable.map_or_else(|| "all that this rests on".into(), |it| quoted(&it.name));
                Error::malformed(format!("the plan lacks a value for {name}"))
            });
        }
        expr.value(self.values)
            .map_err(Error::malformed)?
            .ok_or_else(|| Error::malformed("the plan leaves this undefined"))
    }
}

pub(super) fn check_reach(expr: &Expr, network: &Network) -> Result<()> {
    if reach(expr, network) > 1 << 61 {
        return Err(Error::malformed("this could overflow: its values may pass 2^61"));
    }
    Ok(())
}

/// No value of `expr`, or of a part of it, is further from zero. A variable that the network lacks
/// is the flag of a soft rule.
fn reach(expr: &Expr, network: &Network) -> u64 {
    let (op, operands) = match expr {
        Expr::Const(value) => return value.unsigned_abs(),
        Expr::Var(x) => {
            let bounds = network.variables().get(x.index()).and_then(|it| it.domain.bounds());
            return bounds.map_or(1, |(low, high)| low.unsigned_abs().max(high.unsigned_abs()));
        }
        Expr::Apply(op, operands) => (op, operands.iter().map(|it| reach(it, network))),
    };
    match op {
        _ if op.is_boolean() => 1,
        Op::Add | Op::Sub | Op::Dist => operands.fold(0, u64::saturating_add),
        Op::Mul => operands.fold(1, u64::saturating_mul),
        Op::Pow => operands
            .reduce(|base, power| base.max(1).saturating_pow(power.min(64) as u32))
            .unwrap_or(1),
        Op::Distinct => operands.len() as u64,
        _ => operands.max().unwrap_or(0),
    }
}
