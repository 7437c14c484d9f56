//! What the specification asks of a model beyond its syntax. The later steps rely on it.

use csp_core::Domain;

use super::proto::{Constraint, Expression, Kind, Model, Reference, index_of};
use crate::error::{Error, Result};
use crate::limits::ENTRIES;

/// Checks `model`, and moves what older releases write to the fields of the newer ones.
pub(super) fn settle(model: &mut Model) -> Result<()> {
    if model.variables.len() > ENTRIES {
        return Err(Error::too_large(ENTRIES, "variables"));
    }
    for (index, variable) in model.variables.iter().enumerate() {
        require(!variable.domain.is_empty(), "it has no domain")
            .and_then(|()| check_domain(&variable.domain))
            .map_err(|error| variable.blame(index, error))?;
    }
    for (index, constraint) in model.constraints.iter_mut().enumerate() {
        modernise(&mut constraint.kind).map_err(|error| constraint.blame(index, error))?;
    }
    for it in &mut model.search_strategy {
        as_expressions(&mut it.variables, &mut it.exprs)
            .map_err(|error| error.within("a strategy", it.line))?;
    }
    for (index, constraint) in model.constraints.iter().enumerate() {
        model.check(constraint).map_err(|error| constraint.blame(index, error))?;
    }
    model.check_the_rest()
}

/// The values of a domain that has passed the check.
pub(super) fn domain(ends: &[i64]) -> Domain {
    Domain::from_ranges(ends.chunks_exact(2).map(|range| (range[0], range[1])))
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::malformed(otherwise)) }
}

fn check_domain(ends: &[i64]) -> Result<()> {
    require(ends.len().is_multiple_of(2), "a domain has two ends for each of its ranges")?;
    require(ends.is_sorted(), "the ends of a domain must ascend")
}

fn check_lengths(what: [&str; 2], lengths: [usize; 2]) -> Result<()> {
    let ([one, other], [first, second]) = (what, lengths);
    if first != second {
        return Err(Error::malformed(format!(
            "`{one}` has {first} entries, and `{other}` {second}"
        )));
    }
    Ok(())
}

fn as_expressions(old: &mut Vec<Reference>, new: &mut Vec<Expression>) -> Result<()> {
    require(old.is_empty() || new.is_empty(), "it has both variables and expressions")?;
    new.extend(old.drain(..).map(Expression::of));
    Ok(())
}

fn modernise(kind: &mut Kind) -> Result<()> {
    match kind {
        Kind::Element(it) if !it.vars.is_empty() => {
            it.linear_index = Expression::of(it.index);
            it.linear_target = Expression::of(it.target);
            as_expressions(&mut it.vars, &mut it.exprs)
        }
        Kind::Table(it) => as_expressions(&mut it.vars, &mut it.exprs),
        Kind::Automaton(it) => as_expressions(&mut it.vars, &mut it.exprs),
        _ => Ok(()),
    }
}

fn check_arcs(tails: &[i32], heads: &[i32], literals: &[Reference]) -> Result<()> {
    check_lengths(["tails", "heads"], [tails.len(), heads.len()])?;
    check_lengths(["tails", "literals"], [tails.len(), literals.len()])
}

impl Model {
    fn check_index(&self, index: usize) -> Result<()> {
        if index >= self.variables.len() {
            return Err(Error::malformed(format!("there is no variable #{index}")));
        }
        Ok(())
    }

    /// For variables that each have one of so many numbers, in the field `other`.
    fn check_terms(&self, vars: &[Reference], other: &str, count: usize) -> Result<()> {
        check_lengths(["vars", other], [vars.len(), count])?;
        vars.iter().try_for_each(|&reference| self.check_index(index_of(reference)))
    }

    fn check_expression(&self, expression: &Expression) -> Result<()> {
        self.check_terms(&expression.vars, "coeffs", expression.coeffs.len())
    }

    fn check_literals(&self, literals: &[Reference]) -> Result<()> {
        literals.iter().map(|&literal| index_of(literal)).try_for_each(|index| {
            self.check_index(index)?;
            if !self.variables[index].is_boolean() {
                let cause = format!("variable #{index} is used as a literal, but is not 0 or 1");
                return Err(Error::malformed(cause));
            }
            Ok(())
        })
    }

    fn check_intervals(&self, intervals: &[i32]) -> Result<()> {
        intervals.iter().try_for_each(|&index| {
            match usize::try_from(index).ok().and_then(|index| self.constraints.get(index)) {
                Some(Constraint { kind: Kind::Interval(_), .. }) => Ok(()),
                _ => Err(Error::malformed(format!("constraint #{index} is no interval"))),
            }
        })
    }

    fn check(&self, constraint: &Constraint) -> Result<()> {
        self.check_literals(&constraint.enforcement)?;
        self.check_literals(constraint.literals())?;
        constraint.expressions().into_iter().try_for_each(|it| self.check_expression(it))?;
        match &constraint.kind {
            Kind::Linear(it) => {
                self.check_terms(&it.vars, "coeffs", it.coeffs.len())?;
                check_domain(&it.domain)
            }
            Kind::Quotient(it) | Kind::Remainder(it) => {
                require(it.exprs.len() == 2, "a division has two `exprs`")
            }
            Kind::Circuit(it) => check_arcs(&it.tails, &it.heads, &it.literals),
            Kind::Routes(it) => {
                check_arcs(&it.tails, &it.heads, &it.literals)?;
                let mut nodes = [&it.tails[..], &it.heads].concat();
                nodes.sort_unstable();
                nodes.dedup();
                let is_dense = nodes.into_iter().zip(0..).all(|(node, place)| node == place);
                require(is_dense, "the nodes of routes count from 0, and each has an arc")
            }
            Kind::Table(it) => require(
                it.values.len().is_multiple_of(it.exprs.len()),
                "the last row of the table is incomplete",
            ),
            Kind::Automaton(it) => {
                let tails = it.transition_tail.len();
                let (heads, labels) = (it.transition_head.len(), it.transition_label.len());
                check_lengths(["transition_tail", "transition_head"], [tails, heads])?;
                check_lengths(["transition_tail", "transition_label"], [tails, labels])
            }
            Kind::Inverse(it) => {
                check_lengths(["f_direct", "f_inverse"], [it.f_direct.len(), it.f_inverse.len()])?;
                let mut all = it.f_direct.iter().chain(&it.f_inverse);
                all.try_for_each(|&reference| self.check_index(index_of(reference)))
            }
            Kind::NoOverlap(it) => self.check_intervals(&it.intervals),
            Kind::Rectangles(it) => {
                let (across, down) = (&it.x_intervals, &it.y_intervals);
                check_lengths(["x_intervals", "y_intervals"], [across.len(), down.len()])?;
                self.check_intervals(across).and_then(|()| self.check_intervals(down))
            }
            Kind::Cumulative(it) => {
                check_lengths(["intervals", "demands"], [it.intervals.len(), it.demands.len()])?;
                self.check_intervals(&it.intervals)
            }
            Kind::Reservoir(it) => {
                let (events, flags) = (it.time_exprs.len(), it.active_literals.len());
                check_lengths(["time_exprs", "level_changes"], [events, it.level_changes.len()])?;
                if flags > 0 {
                    check_lengths(["time_exprs", "active_literals"], [events, flags])?;
                }
                let levels = it.min_level..=it.max_level;
                require(levels.contains(&0), "a reservoir starts at 0, which its levels must allow")
            }
            _ => Ok(()),
        }
    }

    fn check_the_rest(&self) -> Result<()> {
        if let Some(it) = &self.objective {
            require(self.floating_point_objective.is_none(), "there is a floating one too")
                .and_then(|()| self.check_terms(&it.vars, "coeffs", it.coeffs.len()))
                .and_then(|()| check_domain(&it.domain))
                .map_err(|error| error.within("the objective", it.line))?;
        }
        if let Some(it) = &self.floating_point_objective {
            self.check_terms(&it.vars, "coeffs", it.coeffs.len())
                .map_err(|error| error.within("the objective", it.line))?;
        }
        for strategy in &self.search_strategy {
            let checked = strategy.exprs.iter().try_for_each(|it| self.check_expression(it));
            checked.map_err(|error| error.within("a strategy", strategy.line))?;
        }
        let hint = &self.solution_hint;
        self.check_terms(&hint.vars, "values", hint.values.len())
            .map_err(|error| error.within("the hint", hint.line))?;
        self.check_literals(&self.assumptions).map_err(|error| error.within("an assumption", None))
    }
}
