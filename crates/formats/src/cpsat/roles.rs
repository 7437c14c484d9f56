//! Which variables make up the plan, which only help, and which make way for their formulas.

use csp_core::{Expr, Network, VarId};

use super::definitions::{self, Definition};
use super::naming::Family;
use super::proto::{Kind, Model, index_of};
use super::sums::Terms;
use crate::formulas::{self, MAX_DEPTH, SMALL_SIZE};
use crate::limits::ENTRIES;
use crate::range::Range;

#[derive(Clone, Copy)]
pub(super) enum Role {
    Planned,
    Helper,
    /// It has one value and no name.
    Number,
    /// A helper whose domain has every value of its definition, which therefore restricts nothing.
    Formula(Definition),
}

/// The role of each variable, and an order of all in which each formula follows its variables.
/// `declared` has the model's variables, and `terms` stand for those.
pub(super) fn assign(
    model: &Model,
    stated @ (declared, terms): (&Network, Terms<'_>),
    families: &[Family],
) -> (Vec<Role>, Vec<usize>) {
    let mut kin = vec![None; model.variables.len()];
    for (place, family) in families.iter().enumerate() {
        family.members.iter().for_each(|&x| kin[x] = Some(place));
    }
    let mut definitions = definitions::find(model, stated, &kin);
    let is_fixed = |x: usize| declared[VarId::new(x)].domain.size() == 1;
    // An array is in the plan whole, or not at all.
    let trim = |definitions: &mut [Option<Definition>]| {
        for Family { members, .. } in families {
            if members.iter().any(|&x| definitions[x].is_none() && !is_fixed(x)) {
                members.iter().for_each(|&x| definitions[x] = None);
            }
        }
    };
    trim(&mut definitions);
    let order = order(model, &mut definitions);
    trim(&mut definitions);

    let is_named = |x: usize| !model.variables[x].name.is_empty();
    let has_named_choices =
        order.iter().any(|&x| is_named(x) && definitions[x].is_none() && !is_fixed(x));
    // A named variable is left out only if the plan still tells its value.
    let (mut roles, mut is_told) = (vec![Role::Helper; kin.len()], vec![false; kin.len()]);
    for &x in &order {
        let mut follows = definitions[x].is_some();
        definitions[x].iter().for_each(|it| it.for_each_input(x, model, |y| follows &= is_told[y]));
        roles[x] = match terms.0[x] {
            Expr::Const(_) => Role::Number,
            _ if !follows && (is_named(x) || !has_named_choices) => Role::Planned,
            _ => Role::Helper,
        };
        is_told[x] = follows || !matches!(roles[x], Role::Helper);
    }
    for Family { members, .. } in families {
        if members.iter().any(|&x| matches!(roles[x], Role::Planned) && !is_fixed(x)) {
            members.iter().for_each(|&x| roles[x] = Role::Planned);
        }
    }
    substitute(model, stated, (&definitions, &order), &mut roles);
    (roles, order)
}

/// All variables, each after the inputs of its definition. In a circle, the first loses its own.
fn order(model: &Model, definitions: &mut [Option<Definition>]) -> Vec<usize> {
    let count = definitions.len();
    let (mut waiting, mut users) = (vec![0usize; count], vec![Vec::new(); count]);
    for (x, definition) in definitions.iter().enumerate() {
        let mut note = |y: usize| {
            waiting[x] += 1;
            users[y].push(x);
        };
        definition.iter().for_each(|it| it.for_each_input(x, model, &mut note));
    }
    let (mut order, mut uncut) =
        (Vec::from_iter((0..count).filter(|&x| waiting[x] == 0)), 0..count);
    for place in 0..count {
        if place == order.len() {
            let first = uncut.find(|&x| waiting[x] > 0).expect("a variable is still waiting");
            (waiting[first], definitions[first]) = (0, None);
            order.push(first);
        }
        for &user in &users[order[place]] {
            order.extend((waiting[user] == 1).then_some(user));
            waiting[user] = waiting[user].saturating_sub(1);
        }
    }
    order
}

/// Puts formulas in the place of helpers: of any that nothing uses, and of unnamed ones that are small
/// or used once. A constraint with a name stays, since a request may drop it.
fn substitute(
    model: &Model,
    (declared, terms): (&Network, Terms<'_>),
    (definitions, order): (&[Option<Definition>], &[usize]),
    roles: &mut [Role],
) {
    let total = |x: usize| {
        let definition = definitions[x].filter(|_| matches!(roles[x], Role::Helper))?;
        let is_unnamed =
            definition.constraints().iter().all(|&it| model.constraints[it].name.is_empty());
        let formula =
            definition.formula(x, model, terms).filter(|it| is_unnamed && !it.is_partial())?;
        let range = Range::of(&formula, declared);
        range.lies_in(&declared[VarId::new(x)].domain).then_some((definition, formula))
    };
    let totals: Vec<_> = (0..roles.len()).map(total).collect();
    let mut uses = uses(model);
    for (x, (definition, _)) in order.iter().rev().filter_map(|&x| Some((x, totals[x].as_ref()?))) {
        uses[x] -= definition.constraints().len();
        // The second of two constraints is the first over again.
        let gone = definition.constraints().len() - usize::from(uses[x] > 0);
        definition.for_each_input(x, model, |y| uses[y] -= gone);
    }
    let mut measures = vec![(1, 0); roles.len()];
    for (x, (definition, formula)) in order.iter().filter_map(|&x| Some((x, totals[x].as_ref()?))) {
        let (size, depth) = measure(formula, &measures);
        let is_cheap = model.variables[x].name.is_empty() && (uses[x] == 1 || size <= SMALL_SIZE);
        if (is_cheap || uses[x] == 0) && size <= ENTRIES && depth <= MAX_DEPTH {
            (roles[x], measures[x]) = (Role::Formula(*definition), (size, depth));
        }
    }
}

/// How often each variable is mentioned. Where a mention may be copied, it counts twice.
fn uses(model: &Model) -> Vec<usize> {
    let mut uses = vec![0; model.variables.len()];
    for constraint in &model.constraints {
        let each = match constraint.kind {
            Kind::Linear(_) | Kind::Or(_) | Kind::And(_) | Kind::Maximum(_) | Kind::Product(_) => 1,
            _ => 2,
        };
        constraint.for_each_variable(|x| uses[x] += each);
    }
    let integer = model.objective.iter().flat_map(|it| &it.vars);
    let floating = model.floating_point_objective.iter().flat_map(|it| &it.vars);
    integer.chain(floating).chain(&model.assumptions).for_each(|&it| uses[index_of(it)] += 1);
    uses
}

/// The size and the depth of `expr`, given those of its variables.
fn measure(expr: &Expr, measures: &[(usize, usize)]) -> (usize, usize) {
    let (mut size, mut depth) = (0usize, 0);
    expr.for_each_variable(&mut |x| {
        let own = measures[x.index()];
        (size, depth) = (size.saturating_add(own.0 - 1), depth.max(own.1));
    });
    let own = formulas::measure(expr);
    (size.saturating_add(own.0), depth + own.1)
}
