//! Expressions that know their size, so that a short text cannot ask for a huge or a deep one.

use csp_core::{Comparison, Expr, Op, Value};

use crate::error::{Error, Result};
use crate::limits::{ENTRIES, EXPRESSION_DEPTH};

#[derive(Clone)]
pub(super) struct Tree {
    pub expr: Expr,
    height: usize,
    size: usize,
}

impl Tree {
    pub fn leaf(expr: impl Into<Expr>) -> Self {
        Self { expr: expr.into(), height: 0, size: 1 }
    }

    pub fn apply(op: Op, operands: impl IntoIterator<Item = Self>) -> Result<Self> {
        let (mut height, mut size, mut exprs) = (1, 1, Vec::new());
        for operand in operands {
            height = height.max(operand.height + 1);
            size += operand.size;
            exprs.push(operand.expr);
        }
        check_depth(height)?;
        Ok(Self { expr: Expr::Apply(op, exprs.into()), height, size })
    }

    /// Like [`Self::apply`], but a lone operand stands for itself.
    pub fn join(op: Op, operands: Vec<Self>) -> Result<Self> {
        match <[Self; 1]>::try_from(operands) {
            Ok([only]) => Ok(only),
            Err(operands) => Self::apply(op, operands),
        }
    }

    pub fn negated(self) -> Result<Self> {
        match self.expr {
            Expr::Const(value) if value != Value::MIN => Ok(Self::leaf(-value)),
            _ => Self::apply(Op::Neg, [self]),
        }
    }
}

pub(super) fn check_depth(depth: usize) -> Result<()> {
    if depth > EXPRESSION_DEPTH {
        return Err(Error::too_large(EXPRESSION_DEPTH, "operators inside one another"));
    }
    Ok(())
}

/// Counts the nodes that the text does not spell out: those of slices, and copies.
#[derive(Default)]
pub(super) struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, nodes: usize) -> Result<()> {
        self.0 += nodes;
        if self.0 > ENTRIES { Err(Error::too_large(ENTRIES, "terms")) } else { Ok(()) }
    }

    pub fn copy(&mut self, tree: &Tree) -> Result<Tree> {
        self.spend(tree.size).map(|()| tree.clone())
    }
}

/// Values and inclusive ranges. The ranges are never spelled out, so they may be wide.
#[derive(Default)]
pub(super) struct Set {
    pub values: Vec<Tree>,
    pub ranges: Vec<[Tree; 2]>,
}

impl Set {
    pub fn has(&self, item: &Tree, budget: &mut Budget) -> Result<Tree> {
        let mut cases = Vec::from_iter(self.among_values(Op::In, item, budget)?);
        for [low, high] in &self.ranges {
            let chain = [budget.copy(low)?, budget.copy(item)?, budget.copy(high)?];
            cases.push(Tree::apply(Op::Compare(Comparison::Le), chain)?);
        }
        Tree::join(Op::Or, cases)
    }

    /// Not the negation of [`Self::has`]: an undefined item makes both false.
    pub fn lacks(&self, item: &Tree, budget: &mut Budget) -> Result<Tree> {
        let mut demands = Vec::from_iter(self.among_values(Op::NotIn, item, budget)?);
        for [low, high] in &self.ranges {
            let mut beyond = |order, end| {
                Tree::apply(Op::Compare(order), [budget.copy(item)?, budget.copy(end)?])
            };
            let sides = [beyond(Comparison::Lt, low)?, beyond(Comparison::Gt, high)?];
            demands.push(Tree::apply(Op::Or, sides)?);
        }
        Tree::join(Op::And, demands)
    }

    fn among_values(&self, op: Op, item: &Tree, budget: &mut Budget) -> Result<Option<Tree>> {
        if self.values.is_empty() && !self.ranges.is_empty() {
            return Ok(None);
        }
        let operands = [item].into_iter().chain(&self.values).map(|tree| budget.copy(tree));
        Tree::apply(op, operands.collect::<Result<Vec<_>>>()?).map(Some)
    }
}
