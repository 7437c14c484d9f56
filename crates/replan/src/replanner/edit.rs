//! Edits in the user's names. Each is made whole or not at all, and is one step for `undo`.

use std::collections::BTreeSet;

use csp_core::{Constraint, ConstraintId, Domain, Relation, Value, VarId};
use dyncsp::{Edit, Refusal};
use formats::Edition;

use super::Replanner;
use super::journal::Entry;
use super::measured::is_placeholder;
use crate::error::Error;
use crate::message::{Message, Warning};
use crate::request::{Pinned, Request, Values};
use crate::wording::quoted;

impl Replanner {
    /// Adds a constraint, in infix or as an XCSP3 element, and returns its id: the element's own,
    /// or `added[k]`.
    pub fn add(&mut self, constraint: &str) -> Result<String, Error> {
        self.add_text(constraint, None)
    }

    /// Like [`Self::add`], under an id that is not in use.
    pub fn add_as(&mut self, id: &str, constraint: &str) -> Result<(), Error> {
        self.add_text(constraint, Some(id)).map(drop)
    }

    /// Adds a constraint that a program has built, under an id that is not in use.
    pub fn post_as(&mut self, id: &str, relation: impl Into<Relation>) -> Result<(), Error> {
        let rule = Constraint::new(id.into(), None, String::new(), relation.into());
        self.post_all(id, vec![(rule, None)])
    }

    /// Drops the constraints with these ids. A group's id, `cover`, stands for every `cover[k]`,
    /// and `cover[0..2]` for those members.
    pub fn drop(&mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Result<(), Error> {
        self.require_integers()?;
        if self.edition().is_some_and(Edition::is_merged) {
            return Err(Error::request(
                "to drop from a MiniZinc model, open it with `names_constraints`",
            ));
        }
        let given: Vec<String> = ids.into_iter().map(Into::into).collect();
        let ids = self.expand_ids(given.iter().cloned())?;
        // A group is kept as it was named, for a later model in which it has more members.
        let is_single =
            |id: &String| self.live.constraint(id).is_some() && self.live.called(id).len() == 1;
        let entries: Vec<_> = match given.iter().all(is_single) {
            true => BTreeSet::from_iter(given.iter().cloned())
                .into_iter()
                .map(Entry::Retracted)
                .collect(),
            false => vec![Request::Drop { id: given.clone() }.into()],
        };
        match self.live.apply(Edit::DropAll(ids)) {
            Err(Refusal::NoConstraint(id)) => {
                let cause = format!(" {}: no constraint or group has this id", quoted(&id));
                Err(Message::about("drop").text(cause).into())
            }
            dropped => dropped.map_err(Error::request).and_then(|()| self.follow_drop()),
        }?;
        self.note(format!("drop {}", given.join(" ")), entries);
        Ok(())
    }

    /// Adds a variable, which the next repair is free to set.
    pub fn declare(&mut self, name: &str, domain: impl Into<Values>) -> Result<(), Error> {
        self.vocabulary().check_new(name)?;
        let domain = domain.into();
        self.apply(vec![Edit::Declare(name.into(), not_empty(name, domain.domain(None)?)?)])?;
        self.note(
            format!("declare {name}"),
            [Request::Declare { name: name.into(), domain }.into()],
        );
        Ok(())
    }

    /// Keeps only the values of `variables` that are also in `domain`.
    pub fn narrow(&mut self, variables: &str, domain: impl Into<Values>) -> Result<(), Error> {
        let domain = domain.into();
        self.combine_domains(variables, &domain, Domain::intersection)?;
        self.note(
            format!("narrow {variables}"),
            [Request::Narrow { variables: variables.into(), domain }.into()],
        );
        Ok(())
    }

    /// Adds the values of `domain` to those of `variables`.
    pub fn widen(&mut self, variables: &str, domain: impl Into<Values>) -> Result<(), Error> {
        let domain = domain.into();
        self.combine_domains(variables, &domain, Domain::union)?;
        self.note(
            format!("widen {variables}"),
            [Request::Widen { variables: variables.into(), domain }.into()],
        );
        Ok(())
    }

    /// Replaces the domains of `variables`.
    pub fn set_domain(&mut self, variables: &str, domain: impl Into<Values>) -> Result<(), Error> {
        let domain = domain.into();
        self.combine_domains(variables, &domain, |_, new| new.clone())?;
        self.note(
            format!("set_domain {variables}"),
            [Request::SetDomain { variables: variables.into(), domain }.into()],
        );
        Ok(())
    }

    /// Holds each of `variables` at `value`, or at the plan's, by a constraint with the id `pin NAME`.
    pub fn pin(&mut self, variables: &str, value: Option<Pinned>) -> Result<(), Error> {
        let (mut edits, mut entries) = (Vec::new(), Vec::new());
        for x in self.variables(variables)? {
            if let Some(Pinned::Number(number)) = value {
                self.warn_of_namesakes(x, &[number]);
            }
            let (variable, id) = (&self.network()[x], self.network().pin(x, 0).id);
            let held = value.as_ref().map(|it| it.of(variable)).transpose()?.or(self.plan().get(x));
            edits.push(Edit::Pin(x, held));
            entries.extend(self.live.constraint(&id).map(|_| Entry::Retracted(id)));
            let value = held.map(|held| Pinned::naming(variable, held));
            entries.push(Request::Pin { variables: variable.name.clone(), value }.into());
        }
        self.apply(edits).map(|()| self.note(format!("pin {variables}"), entries))
    }

    /// Drops the pins of `variables`. Each must have one.
    pub fn unpin(&mut self, variables: &str) -> Result<(), Error> {
        let selected = self.variables(variables)?;
        self.apply(selected.iter().copied().map(Edit::Unpin).collect())?;
        let entries =
            Vec::from_iter(selected.iter().map(|&x| Entry::Retracted(self.network().pin(x, 0).id)));
        self.note(format!("unpin {variables}"), entries);
        Ok(())
    }

    /// Sets what a change to each of `variables` costs in a repair.
    pub fn weigh(&mut self, variables: &str, weight: u32) -> Result<(), Error> {
        self.apply(
            self.variables(variables)?.into_iter().map(|x| Edit::Weigh(x, weight)).collect(),
        )?;
        self.note(
            format!("weigh {variables}"),
            [Request::Weigh { variables: variables.into(), weight }.into()],
        );
        Ok(())
    }

    /// Takes back the live model's latest step, and says whether it had one.
    pub(super) fn step_back(&mut self) -> bool {
        let (edition, had_one) = (self.live.edition(), self.live.undo());
        self.follow_names(edition);
        had_one
    }

    pub(super) fn add_text(&mut self, text: &str, wanted: Option<&str>) -> Result<String, Error> {
        self.require_integers()?;
        let (mut constraint, remodel) = self.read_constraint(text)?;
        let mut number = self.next_added;
        match wanted {
            Some(id) => constraint.id = id.into(),
            None if constraint.id.is_empty() => loop {
                constraint.id = format!("added[{number}]");
                number += 1;
                if self.live.constraint(&constraint.id).is_none() {
                    break;
                }
            },
            None => {}
        }
        let id = constraint.id.clone();
        let is_measured = is_placeholder(&constraint);
        self.apply_after(remodel, vec![Edit::Add(constraint)])?;
        self.measured.extend(is_measured.then(|| id.clone()));
        self.next_added = number;
        self.note(
            format!("add {id}: {}", text.trim()),
            [Request::Add { constraint: text.into(), id: Some(id.clone()) }.into()],
        );
        Ok(id)
    }

    /// The constraints that `id` selects, as it does for [`Self::drop`].
    pub(super) fn rules_called(
        &self,
        field: &'static str,
        id: &str,
    ) -> Result<Vec<ConstraintId>, Error> {
        let ids = formats::expand_id(id, self.network())
            .map_err(|error| Message::in_field(field, id, error))?;
        let found: Vec<_> = ids.iter().flat_map(|id| self.live.called(id)).collect();
        if found.is_empty() {
            return Err(Error::in_field(field, id, "no constraint or group has this id"));
        }
        Ok(found)
    }

    /// `ids`, with each range of members spelled out.
    fn expand_ids(&self, ids: impl Iterator<Item = String>) -> Result<Vec<String>, Error> {
        let mut expanded = Vec::new();
        for id in ids {
            let members = formats::expand_id(&id, self.network());
            expanded.extend(members.map_err(|error| Message::in_field("drop", &id, error))?);
        }
        Ok(expanded)
    }

    /// A number in a request is the one that `solution` has, even where a member is called so.
    fn warn_of_namesakes(&self, x: VarId, numbers: &[Value]) {
        let Some(labels) = &self.network()[x].labels else { return };
        for &number in numbers {
            if let Some(name) = labels.namesake(number) {
                let meant = self.network()[x].spell(number);
                self.handle.warn(Warning::doubt(Message::new(format_args!(
                    "the number {number} stands for {meant}; for the member '{name}', write \"'{name}'\""
                ))));
            }
        }
    }

    fn combine_domains(
        &mut self,
        variables: &str,
        values: &Values,
        combine: fn(&Domain, &Domain) -> Domain,
    ) -> Result<(), Error> {
        let variables = self.variables(variables)?;
        if let Values::List(numbers) = values {
            variables.iter().for_each(|&x| self.warn_of_namesakes(x, numbers));
        }
        self.change_domains(&variables, |variable, domain| {
            not_empty(&variable.name, combine(domain, &values.domain(Some(variable))?))
        })
    }

    pub(super) fn apply(&mut self, edits: Vec<Edit>) -> Result<(), Error> {
        self.require_integers()?;
        let edition = self.live.edition();
        self.live.apply_all(edits).map_err(Error::request)?;
        self.follow_names(edition);
        Ok(())
    }

    /// Catches up with the variables, after edits to the model of this `edition`.
    fn follow_names(&mut self, edition: usize) {
        if self.live.edition() != edition {
            self.vocabulary.take();
        } else if let Some(vocabulary) = self.vocabulary.get_mut() {
            vocabulary.follow(self.live.network());
        }
    }
}

/// An explanation names constraints only, so it could not point at an empty domain.
fn not_empty(name: &str, domain: Domain) -> Result<Domain, Error> {
    if domain.is_empty() {
        Err(Error::request(format!("`{name}` would have no value")))
    } else {
        Ok(domain)
    }
}
