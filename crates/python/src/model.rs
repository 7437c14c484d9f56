//! The model of a session: a draft at first, and a [`Replanner`] from its first request on.

use std::num::NonZeroU64;

use pyo3::prelude::*;
use replan::model::{Array, Constraint, Network, Objective, Sense, VarId, Variable};
use replan::request::Values;
use replan::{Options, Replanner, Request};

use crate::draft::Draft;
use crate::fault::{Fault, Result};
use crate::lowering::Lowering;
use crate::outline::Outline;
use crate::term::Term;
use crate::text::formula;

enum Stage {
    Draft(Box<Draft>),
    Live(Box<Replanner>),
}

pub struct Model {
    stage: Stage,
    outline: Option<Py<Outline>>,
    /// Whether an edit may have made the outline untrue.
    doubts_outline: bool,
    next_posted: u64,
}

impl Model {
    pub fn new(replanner: Option<Replanner>) -> Self {
        let stage =
            replanner.map_or_else(|| Stage::Draft(Box::default()), |it| Stage::Live(it.into()));
        Self { stage, outline: None, doubts_outline: false, next_posted: 0 }
    }

    pub fn network(&self) -> &Network {
        match &self.stage {
            Stage::Draft(draft) => &draft.network,
            Stage::Live(replanner) => replanner.network(),
        }
    }

    /// There is none before the first request.
    pub fn live(&self) -> Option<&Replanner> {
        if let Stage::Live(replanner) = &self.stage { Some(replanner) } else { None }
    }

    pub fn replanner(&mut self) -> &mut Replanner {
        if let Stage::Draft(draft) = &mut self.stage {
            let network = std::mem::take(&mut draft.network);
            self.stage = Stage::Live(Replanner::new(network, Options::default()).into());
        }
        let Stage::Live(replanner) = &mut self.stage else { unreachable!("the draft has gone") };
        replanner
    }

    /// Answers share it for as long as it is true.
    pub fn outline(&mut self, py: Python<'_>) -> PyResult<Py<Outline>> {
        // Any request may have MiniZinc flatten the model again.
        let file = self.live().and_then(|replanner| replanner.files().0);
        let is_flattened = file.is_some_and(replan::files::is_minizinc);
        let is_doubted = std::mem::take(&mut self.doubts_outline) || is_flattened;
        let kept = self.outline.take().filter(|it| !is_doubted || it.get().is_of(self.network()));
        let outline = kept.map_or_else(|| Py::new(py, Outline::of(self.network())), Ok)?;
        Ok(self.outline.insert(outline).clone_ref(py))
    }

    /// Notes what `request` may do to the outline. A dropped resource is still drawn.
    pub fn expect(&mut self, request: &Request) {
        use Request::*;
        self.doubts_outline |= match request {
            Add { constraint, .. } => constraint.trim_start().starts_with('<'),
            Declare { .. } | Grow(_) | Extend(_) | Load(_) | Resume { .. } | Undo {} => true,
            Widen { .. } | SetDomain { .. } => true,
            _ => false,
        };
    }

    /// Adds `variables`, and returns their ids. With an `array` they are its cells.
    pub fn declare(
        &mut self,
        variables: Vec<Variable>,
        array: Option<Array>,
    ) -> Result<Vec<Option<VarId>>> {
        let count = variables.len();
        self.doubts_outline = true;
        match (&mut self.stage, &variables[..], &array) {
            (Stage::Draft(draft), ..) => draft.declare(variables, array)?,
            // That keeps the engine, and what it has learnt.
            (Stage::Live(replanner), [only], None) if only.labels.is_none() => {
                replanner.declare(&only.name, Values::Text(only.domain.to_string()))?;
            }
            (Stage::Live(replanner), ..) => replanner.declare_all(variables, array)?,
        }
        let end = self.network().variables().len();
        Ok((end - count..end).map(|place| Some(VarId::new(place))).collect())
    }

    /// An id for a rule or a group that was given none.
    pub fn new_id(&mut self) -> String {
        loop {
            let id = format!("posted[{}]", self.next_posted);
            self.next_posted += 1;
            let is_taken = match &self.stage {
                Stage::Draft(draft) => draft.has_rule(&id),
                Stage::Live(replanner) => replanner.has_rule(&id),
            };
            if !is_taken {
                return id;
            }
        }
    }

    /// Adds `rules` under `ids`, all or none, as one step that is called `name`.
    pub fn post(
        &mut self,
        name: &str,
        rules: &[Term],
        ids: impl Iterator<Item = String>,
    ) -> Result<()> {
        self.doubts_outline |= rules.iter().any(Term::has_global);
        let constraints = self.lower(|lowering| {
            let mut constraints = Vec::with_capacity(rules.len());
            for (rule, id) in rules.iter().zip(ids) {
                if id.is_empty() {
                    return Err(Fault::request("an id cannot be empty"));
                }
                let (relation, text) = lowering.rule(rule)?;
                constraints.push(Constraint::new(id, None, text, relation));
            }
            Ok(constraints)
        })?;
        match &mut self.stage {
            Stage::Draft(draft) => draft.post(constraints),
            Stage::Live(replanner) => {
                let may_be_reloaded = replanner.files().0.is_some();
                let formulas = rules.iter().map(|it| may_be_reloaded.then(|| formula(it).ok())?);
                Ok(replanner.post_all(name, constraints.into_iter().zip(formulas).collect())?)
            }
        }
    }

    pub fn optimize(&mut self, sense: Sense, terms: &[Term]) -> Result<()> {
        let objectives: Vec<_> = self.lower(|lowering| {
            let objective = |term| {
                let (expr, scale) = lowering.formula(term)?;
                let mut objective = Objective::new(sense, expr);
                objective.scale = NonZeroU64::new(scale as u64).expect("a scale is positive");
                Ok(objective)
            };
            terms.iter().map(objective).collect()
        })?;
        self.doubts_outline = true;
        match &mut self.stage {
            Stage::Live(replanner) => Ok(replanner.set_objectives(objectives)?),
            Stage::Draft(draft) => {
                draft.network.take_objectives();
                let added =
                    objectives.into_iter().try_for_each(|it| draft.network.add_objective(it));
                added.map_err(Fault::request)
            }
        }
    }

    fn lower<T>(&self, work: impl FnOnce(&Lowering<'_>) -> Result<T>) -> Result<T> {
        let find = |name: &str| match &self.stage {
            Stage::Draft(draft) => draft.find(name),
            Stage::Live(replanner) => {
                let found = *replanner.variables(name).ok()?.first()?;
                (replanner.network()[found].name == name).then_some(found)
            }
        };
        work(&Lowering::new(self.network(), &find))
    }
}
