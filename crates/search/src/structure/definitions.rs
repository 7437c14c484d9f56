//! Variables that follow from others, such as an end, a makespan or the length of a leg.

use std::collections::BTreeMap;

use csp_core::{Assignment, Comparison, Expr, Indexed, Op, Value, VarId};

use super::linear::Linear;
use super::residue::disjuncts;
use super::{Facts, Item};

/// Definitions rest on at most about so many others in a row, which keeps recursion shallow.
const ROUNDS: usize = 8;
/// A longer list is not spelled out as a formula, and nor is a larger formula than this.
const LONGEST_LIST: usize = 64;
const MOST_NODES: usize = 1 << 22;

pub(super) enum Definition<'a> {
    Formula(Expr),
    Element(&'a Indexed, &'a Expr),
}

/// No variable depends on itself.
pub(crate) struct Definitions<'a> {
    of: Vec<Option<Definition<'a>>>,
}

impl<'a> Definitions<'a> {
    pub fn new(facts: &Facts<'_>) -> Self {
        Self { of: facts.domains.iter().map(|_| None).collect() }
    }

    pub fn has(&self, x: VarId) -> bool {
        self.of[x.index()].is_some()
    }

    pub fn variables(&self) -> impl Iterator<Item = VarId> {
        (0..self.of.len()).map(VarId::new).filter(|&x| self.has(x))
    }

    pub fn formula(&self, x: VarId) -> Option<&Expr> {
        if let Some(Definition::Formula(expr)) = &self.of[x.index()] { Some(expr) } else { None }
    }

    pub(super) fn get(&self, x: VarId) -> Option<&Definition<'a>> {
        self.of[x.index()].as_ref()
    }

    /// Defines each variable that only one item has, by that item, or that items only bound from below,
    /// as the least value that they allow. No other item has it then, so no cycle can arise.
    ///
    /// `may_define` is asked of a variable and the other variables of its items.
    pub fn peel_outputs(
        &mut self,
        facts: &mut Facts<'a>,
        may_define: impl Fn(VarId, &[VarId]) -> bool,
    ) {
        for round in 0..ROUNDS {
            let scopes: Vec<_> = facts.items.iter().map(Item::scope).collect();
            let mut users = vec![Vec::new(); self.of.len()];
            for (place, scope) in scopes.iter().enumerate() {
                scope
                    .iter()
                    .filter(|&&x| !facts.is_fixed(x))
                    .for_each(|x| users[x.index()].push(place));
            }
            let mut is_used = vec![false; scopes.len()];
            // Models declare their choices before what follows from them.
            for (x, users) in
                users.iter().enumerate().rev().map(|(x, users)| (VarId::new(x), users))
            {
                if users.is_empty()
                    || users.iter().any(|&it| is_used[it] || !may_define(x, &scopes[it]))
                {
                    continue;
                }
                let definition = match (&facts.items[users[0]], users.len()) {
                    (Item::Element { list, index, value, .. }, 1)
                        if **value == Expr::Var(x)
                            && is_absent(x, [*index].into_iter().chain(&list.terms)) =>
                    {
                        Some(Definition::Element(list, index))
                    }
                    (Item::Formula(expr), 1) if !is_inequality(expr) => {
                        solved_for(x, expr, facts).map(Definition::Formula)
                    }
                    // A longer reach would take a network of precedences for one large formula.
                    _ if round < 2 => {
                        least_allowed(x, users.iter().map(|&it| &facts.items[it]), facts)
                            .map(Definition::Formula)
                    }
                    _ => None,
                };
                if definition.is_some() {
                    self.of[x.index()] = definition;
                    users.iter().for_each(|&it| is_used[it] = true);
                }
            }
            if !remove(&mut facts.items, &is_used) {
                break;
            }
        }
    }

    /// Defines each flag that an item equates with a formula of `inputs`, which no flag is among.
    pub fn take_flags(&mut self, facts: &mut Facts<'a>, is_input: impl Fn(VarId) -> bool) {
        let mut define = |item: &Item<'a>| {
            let (Item::Formula(expr), mut others) = (item, item.scope()) else { return None };
            let count = others.len();
            others.retain(|&x| !is_input(x));
            let [x] = others[..] else { return None };
            (count > 1 && facts.bounds(x) == (0, 1) && !self.has(x)).then_some(())?;
            self.of[x.index()] = Some(Definition::Formula(solved_for(x, expr, facts)?));
            Some(())
        };
        let is_used: Vec<_> = facts.items.iter().map(|item| define(item).is_some()).collect();
        remove(&mut facts.items, &is_used);
    }

    /// Defines each value of an element that no element reads.
    pub fn take_elements(&mut self, facts: &mut Facts<'a>, may_define: impl Fn(VarId) -> bool) {
        let mut is_read = vec![false; self.of.len()];
        for item in &facts.items {
            if let Item::Element { list, index, .. } = item {
                list.terms
                    .iter()
                    .chain([*index])
                    .for_each(|term| term.for_each_variable(&mut |x| is_read[x.index()] = true));
            }
        }
        let mut define = |item: &Item<'a>| match *item {
            Item::Element { list, index, value: &Expr::Var(x), .. }
                if !is_read[x.index()] && !self.has(x) && !facts.is_fixed(x) && may_define(x) =>
            {
                self.of[x.index()] = Some(Definition::Element(list, index));
                true
            }
            _ => false,
        };
        let is_used: Vec<_> = facts.items.iter().map(&mut define).collect();
        remove(&mut facts.items, &is_used);
    }

    /// Splits the variables that are not `known` into roots, and those that equal a root plus a known
    /// amount, always or under known conditions. Of equals, the one that `is_preferred` is the root.
    /// The items stay, since they may say more than the definition does.
    pub fn find_aliases(
        &mut self,
        facts: &Facts<'a>,
        known: &[bool],
        is_preferred: impl Fn(VarId) -> bool,
    ) {
        let mut is_known: Vec<_> = (0..known.len())
            .map(VarId::new)
            .map(|x| known[x.index()] || facts.is_fixed(x))
            .collect();
        let (mut equations, mut of_variable) = (Vec::new(), BTreeMap::<VarId, Vec<usize>>::new());
        for item in &facts.items {
            let Item::Formula(expr) = item else { continue };
            for (condition, equation) in conditional_equations(expr, &is_known) {
                let open: Vec<_> = Item::Formula(equation.clone())
                    .scope()
                    .into_iter()
                    .filter(|x| !is_known[x.index()])
                    .collect();
                if (1..=2).contains(&open.len()) {
                    open.iter()
                        .for_each(|&x| of_variable.entry(x).or_default().push(equations.len()));
                    equations.push((condition, equation, open));
                }
            }
        }
        // A start that is reset when its task is absent is a copy, and the one with most copies is the original.
        let rank = |(&x, own): (&VarId, &Vec<usize>)| {
            (
                own.iter().any(|&it| equations[it].2.len() == 1),
                std::cmp::Reverse(own.len()),
                !is_preferred(x),
                x,
            )
        };
        let mut candidates: Vec<_> = of_variable.iter().map(rank).collect();
        candidates.sort_unstable();
        for (.., root) in candidates {
            let mut wave = Vec::from_iter(
                (!std::mem::replace(&mut is_known[root.index()], true)).then_some(root),
            );
            for _ in 0..ROUNDS {
                let mut reached: Vec<_> = wave
                    .iter()
                    .flat_map(|x| &of_variable[x])
                    .flat_map(|&it| &equations[it].2)
                    .copied()
                    .collect();
                reached.retain(|x| !is_known[x.index()]);
                reached.sort_unstable();
                reached.dedup();
                reached.retain(|&x| {
                    let usable = of_variable[&x]
                        .iter()
                        .map(|&it| &equations[it])
                        .filter(|it| it.2.iter().all(|&y| y == x || is_known[y.index()]));
                    let cases: Vec<_> = usable
                        .filter_map(|(condition, equation, _)| {
                            Some((condition.clone(), solved_for(x, equation, facts)?))
                        })
                        .collect();
                    self.of[x.index()] = by_cases(cases).map(Definition::Formula);
                    self.has(x)
                });
                reached.iter().for_each(|x| is_known[x.index()] = true);
                wave = reached;
            }
        }
    }

    /// Calls `visit` for each variable without a definition that `expr` rests on.
    pub fn for_each_input(&self, expr: &Expr, visit: &mut dyn FnMut(VarId)) {
        expr.for_each_variable(&mut |x| match self.get(x) {
            None => visit(x),
            Some(Definition::Formula(expr)) => self.for_each_input(expr, visit),
            Some(Definition::Element(list, index)) => {
                list.terms.iter().chain([*index]).for_each(|it| self.for_each_input(it, visit))
            }
        });
    }

    /// `expr` without defined variables, unless that is too large.
    pub fn expanded(&self, expr: &Expr) -> Option<Expr> {
        self.expand(expr, &mut { MOST_NODES })
    }

    fn expand(&self, expr: &Expr, room: &mut usize) -> Option<Expr> {
        *room = room.checked_sub(1)?;
        match expr {
            Expr::Var(x) => match self.get(*x) {
                None => Some(expr.clone()),
                Some(Definition::Formula(expr)) => self.expand(expr, room),
                Some(Definition::Element(list, index)) if list.terms.len() <= LONGEST_LIST => {
                    let cases = (list.start..)
                        .zip(&list.terms)
                        .map(|(place, term)| (Some((*index).clone().equals(place)), term.clone()));
                    self.expand(&by_cases(cases.collect())?, room)
                }
                Some(Definition::Element(..)) => None,
            },
            Expr::Apply(op, operands) => {
                Some(op.of(
                    operands.iter().map(|it| self.expand(it, room)).collect::<Option<Vec<_>>>()?,
                ))
            }
            Expr::Const(_) => Some(expr.clone()),
        }
    }

    /// Gives each defined variable the value that follows, if any does.
    pub fn complete(&self, values: &mut Assignment) {
        let mut is_done = vec![false; self.of.len()];
        self.variables().for_each(|x| self.evaluate(x, values, &mut is_done));
    }

    fn evaluate(&self, x: VarId, values: &mut Assignment, is_done: &mut [bool]) {
        let Some(definition) =
            self.get(x).filter(|_| !std::mem::replace(&mut is_done[x.index()], true))
        else {
            return;
        };
        let mut value = |expr: &Expr| {
            expr.for_each_variable(&mut |y| self.evaluate(y, values, is_done));
            expr.value(values).ok()?
        };
        let found = match definition {
            Definition::Formula(expr) => value(expr),
            Definition::Element(list, index) => {
                value(index).and_then(|index| entry(list, index)).and_then(value)
            }
        };
        values[x] = found.unwrap_or(values[x]);
    }
}

pub(super) fn entry(list: &Indexed, index: Value) -> Option<&Expr> {
    list.terms.get(usize::try_from(index.checked_sub(list.start)?).ok()?)
}

/// Says whether there was any to remove.
fn remove(items: &mut Vec<Item<'_>>, is_used: &[bool]) -> bool {
    let mut flags = is_used.iter();
    items.retain(|_| flags.next() == Some(&false));
    items.len() < is_used.len()
}

fn is_absent<'e>(x: VarId, exprs: impl IntoIterator<Item = &'e Expr>) -> bool {
    let mut is_absent = true;
    exprs.into_iter().for_each(|expr| expr.for_each_variable(&mut |y| is_absent &= y != x));
    is_absent
}

fn is_inequality(expr: &Expr) -> bool {
    matches!(expr, Expr::Apply(Op::Compare(order), _) if order.holds(0, 1) != order.holds(1, 0))
}

/// What `x` equals by this equation or equivalence.
fn solved_for(x: VarId, equation: &Expr, facts: &Facts<'_>) -> Option<Expr> {
    match equation {
        Expr::Apply(Op::Compare(Comparison::Eq), sides) if sides.len() == 2 => {
            isolated(x, [&sides[0], &sides[1]]).map(|it| it.1)
        }
        Expr::Apply(Op::Iff, sides) if facts.bounds(x) == (0, 1) => match &sides[..] {
            [Expr::Var(flag), other] | [other, Expr::Var(flag)]
                if *flag == x && is_absent(x, [other]) =>
            {
                let is_truth = matches!(other, Expr::Apply(op, _) if op.is_boolean());
                Some(if is_truth { other.clone() } else { other.clone().differs_from(0) })
            }
            _ => None,
        },
        _ => None,
    }
}

/// The weight of `x` in the left side less the right, if that is 1 or -1, and the value of `x` at which
/// the sides are equal.
fn isolated(x: VarId, [left, right]: [&Expr; 2]) -> Option<(Value, Expr)> {
    fn split(
        x: VarId,
        expr: &Expr,
        sign: Value,
        parts: &mut (Value, Vec<(Value, Expr)>),
    ) -> Option<()> {
        match expr {
            _ if is_absent(x, [expr]) => parts.1.push((sign, expr.clone())),
            Expr::Var(_) => parts.0 += sign,
            Expr::Apply(Op::Add, terms) => {
                terms.iter().try_for_each(|term| split(x, term, sign, parts))?
            }
            Expr::Apply(Op::Sub, terms) => {
                split(x, &terms[0], sign, parts).and(split(x, &terms[1], -sign, parts))?
            }
            Expr::Apply(Op::Neg, terms) => split(x, &terms[0], -sign, parts)?,
            Expr::Apply(Op::Mul, factors) => match &factors[..] {
                [Expr::Const(by @ (1 | -1)), term] | [term, Expr::Const(by @ (1 | -1))] => {
                    split(x, term, sign * by, parts)?
                }
                _ => return None,
            },
            _ => return None,
        }
        Some(())
    }

    let mut parts = (0, Vec::new());
    split(x, left, 1, &mut parts).and(split(x, right, -1, &mut parts))?;
    let (weight @ (1 | -1), mut rest) = parts else { return None };
    rest.retain(|(_, term)| *term != Expr::Const(0));
    let mut terms: Vec<_> = rest
        .into_iter()
        .map(|(sign, term)| if sign == weight { Op::Neg.of([term]) } else { term })
        .collect();
    Some((weight, if terms.len() == 1 { terms.remove(0) } else { Op::Add.of(terms) }))
}

/// The least value of `x` under these items, if they only bound it from below, and are more than one
/// precedence.
fn least_allowed<'i>(
    x: VarId,
    items: impl Iterator<Item = &'i Item<'i>>,
    facts: &Facts<'_>,
) -> Option<Expr> {
    let floor = |item: &Item<'_>| {
        let Item::Formula(expr @ Expr::Apply(Op::Compare(order), sides)) = item else {
            return None;
        };
        let (weight, edge) = isolated(x, [&sides[0], &sides[1]]).filter(|_| is_inequality(expr))?;
        let is_precedence = Linear::of_comparison(expr).is_some_and(|(_, sum)| {
            sum.terms.len() == 2 && sum.terms.iter().all(|it| it.1.abs() == 1)
        });
        order.holds(weight, 0).then(|| {
            (if order.holds(0, 0) { edge } else { Op::Add.of([edge, 1.into()]) }, is_precedence)
        })
    };
    let floors: Vec<_> = items.map(floor).collect::<Option<_>>()?;
    let is_a_task = matches!(floors[..], [(_, true)]);
    (!is_a_task)
        .then(|| Op::Max.of(floors.into_iter().map(|it| it.0).chain([facts.bounds(x).0.into()])))
}

/// The equations that `expr` states, each with its condition on `known` variables if it has one.
fn conditional_equations<'e>(expr: &'e Expr, known: &[bool]) -> Vec<(Option<Expr>, &'e Expr)> {
    let is_known = |expr: &Expr| {
        let mut is_known = true;
        expr.for_each_variable(&mut |x| is_known &= known[x.index()]);
        is_known
    };
    let (escapes, open): (Vec<_>, Vec<_>) =
        disjuncts(expr).into_iter().partition(|(part, _)| is_known(part));
    let [(stated, true)] = open[..] else { return Vec::new() };
    let fails = |&(part, is_positive): &(&Expr, bool)| {
        if is_positive { Op::Not.of([part]) } else { part.clone() }
    };
    let condition = (!escapes.is_empty()).then(|| Op::And.of(escapes.iter().map(fails)));
    let parts = if let Expr::Apply(Op::And, parts) = stated {
        &parts[..]
    } else {
        std::slice::from_ref(stated)
    };
    let equations = parts.iter().filter(
        |part| matches!(part, Expr::Apply(Op::Compare(Comparison::Eq), sides) if sides.len() == 2),
    );
    equations.map(|equation| (condition.clone(), equation)).collect()
}

/// The value of the first case whose condition holds, or else of the last.
fn by_cases(mut cases: Vec<(Option<Expr>, Expr)>) -> Option<Expr> {
    if let Some(place) = cases.iter().position(|(condition, _)| condition.is_none()) {
        return Some(cases.swap_remove(place).1);
    }
    let (_, last) = cases.pop().filter(|_| cases.len() < 4 * LONGEST_LIST)?;
    cases
        .into_iter()
        .try_rfold(last, |rest, (condition, value)| Some(Op::If.of([condition?, value, rest])))
}
