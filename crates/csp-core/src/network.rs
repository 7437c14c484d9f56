//! The network: variables, constraints and objectives.

use std::num::NonZeroU64;
use std::ops::Index;

use serde::{Deserialize, Serialize};

use crate::{
    Array, ConstraintId, Domain, Expr, Labels, Malformed, Rational, Relation, Strategy, Value,
    VarId, Variable,
};

/// A relation, with what a message needs to point at it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Constraint {
    /// The name by which users refer to it.
    pub id: String,
    /// The line of its source file, counted from 1.
    pub line: Option<u32>,
    /// How it reads, on one line and possibly shortened. If empty, [`Network::text`] makes it up.
    pub text: String,
    /// What it requires.
    pub relation: Relation,
}

impl Constraint {
    /// A constraint from its parts.
    pub fn new(id: String, line: Option<u32>, text: String, relation: Relation) -> Self {
        Self { id, line, text, relation }
    }

    /// Whether its id is that of a member of `group`, such as `cover[2]` of `cover`.
    pub fn is_member_of(&self, group: &str) -> bool {
        self.id.strip_prefix(group).is_some_and(|rest| rest.starts_with('['))
    }
}

/// The direction in which an objective improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sense {
    /// Smaller is better.
    Minimize,
    /// Larger is better.
    Maximize,
}

/// An expression to optimise. Values that leave it undefined are no solution.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Objective {
    /// Which way is better.
    pub sense: Sense,
    /// What is measured.
    pub expr: Expr,
    /// The objective is `expr` divided by this, as when `expr` counts cents. Solvers see only `expr`.
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub scale: NonZeroU64,
}

fn one() -> NonZeroU64 {
    NonZeroU64::MIN
}

fn is_one(scale: &NonZeroU64) -> bool {
    *scale == one()
}

impl Objective {
    /// An objective that is not yet part of a network.
    pub fn new(sense: Sense, expr: impl Into<Expr>) -> Self {
        Self { sense, expr: expr.into(), scale: one() }
    }

    /// A value of `expr` in the units of the model's author.
    pub fn unscaled(&self, value: Value) -> Rational {
        Rational::new(value.into(), self.scale.get().into()).expect("the scale is positive")
    }

    /// The value of `expr` that is nearest to `objective`, which is in the author's units.
    pub fn scaled(&self, objective: Rational) -> Option<Value> {
        objective.checked_div(self.unscaled(1))?.round().try_into().ok()
    }
}

/// A constraint problem. Everything in it is well formed, also after deserialising.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Network {
    variables: Vec<Variable>,
    arrays: Vec<Array>,
    constraints: Vec<Constraint>,
    objectives: Vec<Objective>,
    decisions: Vec<VarId>,
    strategy: Strategy,
}

impl Network {
    /// A network with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares a variable.
    pub fn variable(&mut self, name: impl Into<String>, domain: impl Into<Domain>) -> VarId {
        self.declare(Variable::new(name, domain))
    }

    /// Declares a variable that has more to it than a name and a domain.
    pub fn declare(&mut self, variable: Variable) -> VarId {
        self.variables.push(variable);
        VarId::new(self.variables.len() - 1)
    }

    /// Declares variables named `name[0][0]` and so on, and returns them last index fastest.
    /// [`Self::grid`] returns them with their shape.
    pub fn array(&mut self, name: &str, shape: &[usize], domain: impl Into<Domain>) -> Vec<VarId> {
        let cells = self.array_with(name, shape, {
            let domain = domain.into();
            move |_| Some(domain.clone())
        });
        cells.iter().flatten().copied().collect()
    }

    /// Declares an array whose cell number `i`, last index fastest, has the domain `domain(i)`, or
    /// is a hole if there is none.
    pub fn array_with(
        &mut self,
        name: &str,
        shape: &[usize],
        mut domain: impl FnMut(usize) -> Option<Domain>,
    ) -> &[Option<VarId>] {
        let mut array = Array::new(name, shape.to_vec(), Vec::new());
        array.cells = (0..shape.iter().product())
            .map(|cell| domain(cell).map(|domain| self.variable(array.cell_name(cell), domain)))
            .collect();
        self.arrays.push(array);
        &self.arrays[self.arrays.len() - 1].cells
    }

    /// Groups variables that are declared under the names that [`Array::cell_name`] gives, or that
    /// [keep their own](Variable::keeps_name).
    pub fn add_array(&mut self, array: Array) -> Result<(), Malformed> {
        self.holds_array(&array)?;
        self.arrays.push(array);
        Ok(())
    }

    /// Puts `array` in this `place` of [`Self::arrays`].
    #[doc(hidden)]
    pub fn replace_array(&mut self, place: usize, array: Array) -> Result<(), Malformed> {
        self.holds_array(&array).map(|()| self.arrays[place] = array)
    }

    /// Adds a constraint, with the id `#1` for the first and a text made from the relation.
    pub fn post(&mut self, relation: impl Into<Relation>) -> Result<ConstraintId, Malformed> {
        self.post_as(format!("#{}", self.constraints.len() + 1), relation)
    }

    /// Adds a constraint under an id of the caller's choice.
    pub fn post_as(
        &mut self,
        id: impl Into<String>,
        relation: impl Into<Relation>,
    ) -> Result<ConstraintId, Malformed> {
        let relation = relation.into();
        relation.validate(self.variables.len())?;
        self.add(Constraint::new(id.into(), None, self.describe(&relation), relation))
    }

    /// Adds a constraint that brings its own id, line and text.
    pub fn add(&mut self, constraint: Constraint) -> Result<ConstraintId, Malformed> {
        constraint.relation.validate(self.variables.len())?;
        self.constraints.push(constraint);
        Ok(ConstraintId::new(self.constraints.len() - 1))
    }

    /// The constraint, with the id `pin NAME`, that would hold a variable at `value`.
    pub fn pin(&self, id: VarId, value: Value) -> Constraint {
        let name = &self[id].name;
        Constraint::new(
            format!("pin {name}"),
            None,
            format!("{name} == {}", self[id].spell(value)),
            id.equals(value).into(),
        )
    }

    /// Whether `relation` is well formed over these variables.
    pub fn accepts(&self, relation: &Relation) -> Result<(), Malformed> {
        relation.validate(self.variables.len())
    }

    /// Puts `constraint` in the place of another, and returns that one.
    pub fn replace(
        &mut self,
        id: ConstraintId,
        constraint: Constraint,
    ) -> Result<Constraint, Malformed> {
        self.accepts(&constraint.relation)?;
        Ok(std::mem::replace(&mut self.constraints[id.index()], constraint))
    }

    /// Drops the constraints that `keep` rejects. The later ones move up, so their
    /// [`ConstraintId`]s change.
    pub fn retain_constraints(&mut self, keep: impl FnMut(&Constraint) -> bool) {
        self.constraints.retain(keep);
    }

    /// Gives a variable another domain, and returns the one it had.
    pub fn set_domain(&mut self, id: VarId, domain: impl Into<Domain>) -> Domain {
        std::mem::replace(&mut self.variables[id.index()].domain, domain.into())
    }

    /// Gives names to the values of a variable.
    #[doc(hidden)]
    pub fn set_labels(&mut self, id: VarId, labels: Labels) {
        self.variables[id.index()].labels = Some(labels);
    }

    /// Ends the domain of a variable that the model left without a bound, and marks it so.
    pub fn assume_domain(&mut self, id: VarId, domain: impl Into<Domain>) {
        self.set_domain(id, domain);
        self.variables[id.index()].is_unbounded = true;
    }

    /// Removes the variable that was declared last, unless anything mentions it.
    pub fn pop_variable(&mut self) -> Option<Variable> {
        let variable = self.variables.pop()?;
        if self.validate().is_ok() {
            return Some(variable);
        }
        self.variables.push(variable);
        None
    }

    /// Adds an objective. Each later one only breaks the ties of those before it.
    pub fn optimize(&mut self, sense: Sense, expr: impl Into<Expr>) -> Result<(), Malformed> {
        self.add_objective(Objective::new(sense, expr))
    }

    /// Adds an objective that brings its own scale.
    pub fn add_objective(&mut self, objective: Objective) -> Result<(), Malformed> {
        objective.expr.validate(self.variables.len())?;
        self.objectives.push(objective);
        Ok(())
    }

    /// Removes the objectives, and returns them.
    pub fn take_objectives(&mut self) -> Vec<Objective> {
        std::mem::take(&mut self.objectives)
    }

    /// Advises solvers to branch on these variables first. It changes no answer.
    pub fn set_decisions(&mut self, variables: Vec<VarId>) -> Result<(), Malformed> {
        self.declares(&variables)?;
        self.decisions = variables;
        Ok(())
    }

    /// Advises solvers how to search.
    pub fn set_strategy(&mut self, strategy: Strategy) -> Result<(), Malformed> {
        self.can_follow(&strategy)?;
        self.strategy = strategy;
        Ok(())
    }

    /// The variables that make up a plan: all but the introduced ones.
    pub fn planned(&self) -> impl Iterator<Item = VarId> + Clone + '_ {
        self.variable_ids().filter(|&id| !self[id].is_introduced)
    }

    /// Whether any variable is no part of a plan.
    pub fn has_introduced(&self) -> bool {
        self.variables.iter().any(|variable| variable.is_introduced)
    }

    /// The variables, in the order of their ids.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The ids of the variables.
    pub fn variable_ids(&self) -> impl ExactSizeIterator<Item = VarId> + Clone + use<> {
        (0..self.variables.len()).map(VarId::new)
    }

    /// The arrays.
    pub fn arrays(&self) -> &[Array] {
        &self.arrays
    }

    /// The constraints, in the order of their ids.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The ids of the constraints.
    pub fn constraint_ids(&self) -> impl ExactSizeIterator<Item = ConstraintId> + Clone + use<> {
        (0..self.constraints.len()).map(ConstraintId::new)
    }

    /// The objectives, most important first.
    pub fn objectives(&self) -> &[Objective] {
        &self.objectives
    }

    /// The variables to branch on first; empty if the model gives no advice.
    pub fn decisions(&self) -> &[VarId] {
        &self.decisions
    }

    /// How the model's author would search; empty if the model does not say.
    pub fn strategy(&self) -> &Strategy {
        &self.strategy
    }

    fn holds_array(&self, array: &Array) -> Result<(), Malformed> {
        if !array.is_filled() {
            return Err(Malformed::Other("an array's cells do not fill its shape"));
        }
        self.declares(array.cells.iter().flatten())
    }

    fn can_follow(&self, strategy: &Strategy) -> Result<(), Malformed> {
        self.declares(strategy.phases.iter().flat_map(|phase| &phase.variables))?;
        self.declares(strategy.hint.iter().map(|(id, _)| id))
    }

    fn declares<'a>(&self, ids: impl IntoIterator<Item = &'a VarId>) -> Result<(), Malformed> {
        ids.into_iter().try_for_each(|&x| Expr::Var(x).validate(self.variables.len()))
    }

    fn validate(&self) -> Result<(), Malformed> {
        let variables = self.variables.len();
        self.constraints.iter().try_for_each(|c| c.relation.validate(variables))?;
        self.objectives.iter().try_for_each(|objective| objective.expr.validate(variables))?;
        self.arrays.iter().try_for_each(|array| self.holds_array(array))?;
        self.can_follow(&self.strategy)?;
        self.declares(&self.decisions)
    }
}

impl Serialize for Network {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for Network {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let network = Self::deserialize(deserializer)?;
        network.validate().map_err(serde::de::Error::custom)?;
        Ok(network)
    }
}

impl Index<VarId> for Network {
    type Output = Variable;

    fn index(&self, id: VarId) -> &Variable {
        &self.variables[id.index()]
    }
}

impl Index<ConstraintId> for Network {
    type Output = Constraint;

    fn index(&self, id: ConstraintId) -> &Constraint {
        &self.constraints[id.index()]
    }
}
