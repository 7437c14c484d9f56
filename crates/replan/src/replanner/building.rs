//! For a front end that builds a model piece by piece, and goes on after its first request.

use csp_core::{Array, Constraint, Objective, VarId, Variable};
use dyncsp::Edit;

use super::Replanner;
use super::journal::Entry;
use crate::error::Error;
use crate::request::Request;
use crate::state::Redo;
use crate::wording::quoted;

#[doc(hidden)]
impl Replanner {
    /// Adds constraints as one step, which `undo` calls `name`. One that comes with its formula is
    /// made again from that, so it outlasts a [`Self::load`].
    pub fn post_all(
        &mut self,
        name: &str,
        rules: Vec<(Constraint, Option<String>)>,
    ) -> Result<(), Error> {
        let (mut edits, mut entries) = (Vec::new(), Vec::new());
        for (rule, formula) in rules {
            let (id, text) = (rule.id.clone(), rule.text.clone());
            entries.push(match formula {
                Some(constraint) => Request::Add { constraint, id: Some(id) }.into(),
                None => Entry::Made(Redo::Post { post: id, relation: rule.relation.clone(), text }),
            });
            edits.push(Edit::Add(rule));
        }
        self.apply(edits).map(|()| self.note(format!("add {name}"), entries))
    }

    /// Whether a constraint or a group has this id.
    pub fn has_rule(&self, id: &str) -> bool {
        !self.live.called(id).is_empty()
    }

    /// Adds variables. With an `array`, they are its cells.
    pub fn declare_all(
        &mut self,
        variables: Vec<Variable>,
        array: Option<Array>,
    ) -> Result<(), Error> {
        let mut network = self.growable()?;
        let names = match &array {
            Some(array) => vec![&array.name],
            None => variables.iter().map(|variable| &variable.name).collect(),
        };
        names.iter().try_for_each(|name| self.vocabulary().check_new(name))?;
        let what = format!("declare {}", names.first().map_or("", |name| name));
        for variable in &variables {
            search::Error::check_domain(&variable.name, &variable.domain)
                .map_err(Error::request)?;
        }
        let cells: Vec<Option<VarId>> =
            variables.iter().map(|variable| Some(network.declare(variable.clone()))).collect();
        if let Some(mut array) = array.clone() {
            let start = format!("{}[", array.name);
            if let Some(it) =
                self.network().variables().iter().find(|it| it.name.starts_with(&start))
            {
                return Err(Error::request(format!("{} is already declared", quoted(&it.name))));
            }
            array.cells = cells;
            network.add_array(array).map_err(Error::request)?;
        }
        self.remodel(network, what, Entry::Made(Redo::Declare { variables, array }))
    }

    /// Replaces the model's objectives.
    pub fn set_objectives(&mut self, objectives: Vec<Objective>) -> Result<(), Error> {
        let mut network = self.growable()?;
        network.take_objectives();
        for objective in &objectives {
            network.add_objective(objective.clone()).map_err(Error::request)?;
        }
        self.remodel(network, "the objective".into(), Entry::Made(Redo::Optimize { objectives }))
    }

    /// A number that each step raises by one, and each [`Self::undo`] lowers.
    pub fn steps(&self) -> u64 {
        self.journal.steps()
    }
}
