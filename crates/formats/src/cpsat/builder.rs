//! From a valid model to a network.

use csp_core::{Constraint, Expr, Network, Relation, VarId, Variable};

use super::proto::{Kind, Model, index_of};
use super::roles::{self, Role};
use super::sums::{Terms, is_trivial};
use super::validity::domain;
use super::{CpSat, Helpers, advice, elements, naming, objective, relations};
use crate::error::Result;
use crate::formulas::measure;
use crate::limits::Room;

struct Builder<'a> {
    model: &'a Model,
    network: Network,
    /// What stands for each of the model's variables.
    terms: Vec<Expr>,
    /// The constraints that have become formulas.
    is_absorbed: Vec<bool>,
    room: Room,
}

pub(super) fn build(model: &Model, helpers: Helpers) -> Result<(Network, CpSat)> {
    let is_absorbed = vec![false; model.constraints.len()];
    let (network, terms, room) = Default::default();
    let mut builder = Builder { model, network, terms, is_absorbed, room };
    builder.declare(helpers)?;
    builder.post_constraints()?;
    builder.post_assumptions()?;
    builder.bound_objective()?;
    let Builder { mut network, terms, .. } = builder;
    let remarks = objective::add(model, Terms(&terms), &mut network)?.into_iter().collect();
    network.set_strategy(advice::strategy(model, Terms(&terms)))?;
    Ok((network, CpSat { variables: terms, remarks }))
}

/// The model's variables under their own indices, and what stands for each: an unnamed constant's value.
fn as_declared(model: &Model) -> (Network, Vec<Expr>) {
    let mut network = Network::new();
    let term = |variable: &super::proto::Variable| {
        let x = network.variable("", domain(&variable.domain));
        match variable.domain[..] {
            [low, high] if low == high && variable.name.is_empty() => Expr::Const(low),
            _ => Expr::Var(x),
        }
    };
    let terms = model.variables.iter().map(term).collect();
    (network, terms)
}

impl Builder<'_> {
    fn declare(&mut self, helpers: Helpers) -> Result<()> {
        let (model, (declared, terms)) = (self.model, as_declared(self.model));
        let stated = naming::distinct(model.variables.iter().map(|it| it.name.as_str()));
        let families = naming::families(&stated);
        let (roles, order) = match helpers {
            Helpers::Hidden => roles::assign(model, (&declared, Terms(&terms)), &families),
            Helpers::Planned => (vec![Role::Planned; terms.len()], Vec::new()),
        };
        self.terms = terms;
        let taken: ahash::AHashSet<_> =
            stated.iter().filter(|it| it.starts_with('_')).cloned().collect();
        for (x, (name, role)) in stated.into_iter().zip(&roles).enumerate() {
            if let Role::Planned | Role::Helper = role {
                self.room.take_variables(1, name.len())?;
                let mut variable = Variable::new(name, declared[VarId::new(x)].domain.clone());
                variable.is_introduced = matches!(role, Role::Helper);
                variable.keeps_name = !variable.name.is_empty();
                if variable.name.is_empty() {
                    variable.name = format!("_{x}");
                    while taken.contains(&variable.name) {
                        variable.name.push('_');
                    }
                }
                self.terms[x] = self.network.declare(variable).into();
            }
        }
        for x in order {
            let Role::Formula(definition) = roles[x] else { continue };
            self.terms[x] = VarId::new(self.network.variables().len()).into();
            // If the numbers no longer fit now that formulas stand in, they would not for the engine.
            let formula = super::sums::exact(definition.formula(x, model, Terms(&self.terms)))
                .and_then(|it| self.room.take_terms(measure(&it).0 as u64).map(|()| it));
            self.terms[x] = formula.map_err(|error| model.variables[x].blame(x, error))?;
            definition.constraints().iter().for_each(|&it| self.is_absorbed[it] = true);
        }
        let planned = |x: usize| match (roles[x], &self.terms[x]) {
            (Role::Planned, &Expr::Var(id)) => Some(id),
            _ => None,
        };
        let mut arrays = families.into_iter().filter_map(|family| family.into_array(planned));
        Ok(arrays.try_for_each(|array| self.network.add_array(array))?)
    }

    /// Counts `relation` against the room that a model has.
    fn admit(&self, relation: Relation) -> Result<Relation> {
        let mut size = 0;
        relation.for_each_term(&mut |term| size += measure(term).0 as u64);
        self.room.take_terms(size).and_then(|()| self.room.take_constraint(0)).map(|()| relation)
    }

    fn post(&mut self, id: String, line: Option<u32>, relation: Relation) -> Result<()> {
        self.network.add(Constraint::new(id, line, String::new(), relation))?;
        Ok(())
    }

    fn post_constraints(&mut self) -> Result<()> {
        let (model, mut read) = (self.model, Vec::new());
        let names = naming::distinct(model.constraints.iter().map(|it| it.name.as_str()));
        for (index, (constraint, name)) in model.constraints.iter().zip(names).enumerate() {
            if !self.is_absorbed[index] {
                let stated = (model, Terms(&self.terms));
                let relation =
                    relations::relation(constraint, stated, &mut self.network, &self.room)
                        .and_then(|it| {
                            self.admit(elements::of_sum(&it, &self.network).unwrap_or(it))
                        });
                read.push((index, name, relation.map_err(|error| constraint.blame(index, error))?));
            }
        }
        let unnamed = read.iter_mut().filter(|it| it.1.is_empty()).map(|it| &mut it.2);
        elements::gather(&mut Vec::from_iter(unnamed), &self.network);
        for (index, name, relation) in read {
            let constraint = &model.constraints[index];
            // Every interval has a name, though most only say where a task lies.
            let is_asked_for = !name.is_empty() && !matches!(constraint.kind, Kind::Interval(_));
            if is_asked_for || !is_trivial(&relation) {
                let id = if name.is_empty() { format!("#{index}") } else { name };
                self.post(id, constraint.line, relation)
                    .map_err(|it| constraint.blame(index, it))?;
            }
        }
        Ok(())
    }

    /// Each is a constraint, so a conflict names it and a request can drop it.
    fn post_assumptions(&mut self) -> Result<()> {
        let mut seen = ahash::AHashSet::new();
        for (place, &literal) in self.model.assumptions.iter().enumerate() {
            if seen.insert(literal) {
                let relation = self.admit(Terms(&self.terms).literal(literal).into())?;
                let line = self.model.variables[index_of(literal)].line;
                self.post(format!("assumption[{place}]"), line, relation)?;
            }
        }
        Ok(())
    }

    fn bound_objective(&mut self) -> Result<()> {
        let Some(it) = self.model.objective.as_ref().filter(|it| !it.domain.is_empty()) else {
            return Ok(());
        };
        let sum = Terms(&self.terms).sum(&it.vars, &it.coeffs);
        let relation = sum.and_then(|sum| sum.within(&domain(&it.domain)));
        relation
            .and_then(|relation| self.post("objective".into(), it.line, relation))
            .map_err(|error| error.within("the objective", it.line))
    }
}
