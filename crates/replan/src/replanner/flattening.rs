//! Keeps the network that of the user's MiniZinc model: an edit that makes void what MiniZinc took
//! for granted has the model flattened again, in the same step for `undo`.

use std::collections::BTreeSet;
use std::sync::Arc;

use csp_core::{
    Assignment, Constraint, ConstraintId, Domain, Network, Plan, Relation, VarId, Variable,
};
use dyncsp::Edit;
use formats::{Change, Edition, Flattened, Measures, MiniZinc, Vocabulary};

use super::measured::placeholder;
use super::{Options, Replanner};
use crate::answer::{Cited, Clash};
use crate::error::{Error, ErrorKind};
use crate::message::{Message, Warning};
use crate::request::Goals;
use crate::wording::quoted;

/// It is empty for a model in any other language.
#[derive(Default)]
pub(super) struct Flattenings {
    /// The present one, and those that `undo` can bring back.
    editions: Vec<Arc<Edition>>,
    /// The text of each added constraint that names a defined variable, whose id may change.
    texts: Vec<(Relation, String)>,
}

impl Flattenings {
    pub fn of(first: Edition) -> Self {
        Self { editions: vec![Arc::new(first)], texts: Vec::new() }
    }
}

/// Gives `job` a reader, and removes its files afterwards.
pub(super) fn with_reader(
    options: &Options,
    job: impl FnOnce(&MiniZinc) -> Result<Flattened, formats::Error>,
) -> Result<Flattened, Error> {
    let scratch = options.scratch.as_ref().map_or_else(tempfile::tempdir, tempfile::tempdir_in);
    let scratch = scratch.map_err(|cause| {
        let cause = format!("cannot make a temporary folder: {cause}");
        Error::in_file(ErrorKind::Input, None, cause)
    })?;
    let mut reader = MiniZinc::new(scratch.path());
    (reader.data, reader.limits) = (options.data.clone(), options.limits.clone());
    reader.keeps_lines = options.names_constraints;
    Ok(job(&reader)?)
}

impl Replanner {
    pub(super) fn edition(&self) -> Option<&Edition> {
        self.shared_edition().map(|it| &**it)
    }

    pub(super) fn shared_edition(&self) -> Option<&Arc<Edition>> {
        self.flattenings.editions.get(self.live.edition())
    }

    /// The next edition after the given one, with the constraints that were added to its network.
    fn flatten_again(
        &mut self,
        from: Option<&Flattened>,
        change: &Change,
    ) -> Result<Flattened, Error> {
        let own = (&*self.flattenings.editions[self.live.edition()], self.live.network());
        let (edition, network) = from.map_or(own, |it| (&it.edition, &it.network));
        let mut next = with_reader(&self.options, |reader| edition.next(reader, network, change))?;
        let texts = &mut self.flattenings.texts;
        for mut constraint in edition.added(network).cloned() {
            if constraint.relation.scope().iter().any(|&id| network[id].is_introduced) {
                let Some((_, text)) = texts.iter().rfind(|it| it.0 == constraint.relation).cloned()
                else {
                    let cause = "is on variables that flattening introduced, so the model cannot be flattened again";
                    return Err(Error::request(format!("{} {cause}", quoted(&constraint.id))));
                };
                constraint.relation =
                    on_definitions(&text, (&next.edition, &next.network), None)?.relation;
                texts.push((constraint.relation.clone(), text));
            }
            next.network.add(constraint).map_err(Error::request)?;
        }
        Ok(next)
    }

    /// Makes `edits` in one step with the change to the `next` edition, if there is one.
    pub(super) fn apply_after(
        &mut self,
        next: Option<Flattened>,
        mut edits: Vec<Edit>,
    ) -> Result<(), Error> {
        let Some(Flattened { network, edition, .. }) = next else { return self.apply(edits) };
        let (number, doubt) =
            (self.live.edition() + 1, Warning::of_bounds(&network, self.file.as_deref()));
        self.flattenings.editions.truncate(number);
        self.flattenings.editions.push(Arc::new(edition));
        edits.insert(0, Edit::Remodel(Box::new(network), number));
        self.apply(edits).map(|()| doubt.into_iter().for_each(|it| self.handle.warn(it)))
    }

    /// Gives each of `variables` the domain that `new` makes of its present one.
    pub(super) fn change_domains(
        &mut self,
        variables: &[VarId],
        new: impl Fn(&Variable, &Domain) -> Result<Domain, Error>,
    ) -> Result<(), Error> {
        // The domains of a merged model hold what its constraints imply.
        let mut change = Change::default();
        change.separates = self.edition().is_some_and(Edition::is_merged);
        let apart = change.separates.then(|| self.flatten_again(None, &change)).transpose()?;
        let (edition, network) = apart
            .as_ref()
            .map_or((self.edition(), self.network()), |it| (Some(&it.edition), &it.network));
        for &x in variables {
            let present =
                edition.map_or_else(|| network[x].domain.clone(), |it| it.domain(network, x));
            change.domains.push((x, new(&network[x], &present)?));
        }
        let grows =
            |(x, domain): &(VarId, Domain)| network[*x].domain.union(domain) != network[*x].domain;
        if !self.cpsat_variables.is_empty() && change.domains.iter().any(grows) {
            let cause = "a CP-SAT model is simplified for the domains that it declares; beyond those, \
                         change the model and read it again";
            self.handle.warn(Warning::doubt(Message::new(cause)));
        }
        if edition
            .is_none_or(|it| change.domains.iter().all(|(x, domain)| it.holds_with(*x, domain)))
        {
            let edits = change.domains.into_iter().map(|(x, domain)| Edit::SetDomain(x, domain));
            return self.apply_after(apart, edits.collect());
        }
        let next = self.flatten_again(apart.as_ref(), &change)?;
        self.apply_after(Some(next), Vec::new())
    }

    /// Follows the drop that has just been made, or takes it back.
    pub(super) fn follow_drop(&mut self) -> Result<(), Error> {
        let Some(edition) = self.edition() else { return Ok(()) };
        let is_gone = |id: &&str| self.live.constraint(id).is_none();
        let next = if let Some(id) = edition.definitions().find(is_gone) {
            Err(Error::request(format!(
                "{} states a definition, which cannot be dropped",
                quoted(id)
            )))
        } else if edition.premises().any(|id| is_gone(&id)) {
            self.flatten_again(None, &Change::default())
        } else {
            return Ok(());
        };
        self.live.undo();
        self.apply_after(Some(next?), Vec::new())
    }

    /// A constraint, and the edition that it is about if it needs another.
    pub(super) fn read_constraint(
        &mut self,
        text: &str,
    ) -> Result<(Constraint, Option<Flattened>), Error> {
        let next = self.showing([text])?;
        let constraint = match &next {
            Some(next) => on_definitions(text, (&next.edition, &next.network), None),
            None => self.read_rule(text, None),
        }?;
        let network = next.as_ref().map_or(self.network(), |it| &it.network);
        if self.edition().is_some()
            && constraint.relation.scope().iter().any(|&x| network[x].is_introduced)
        {
            self.flattenings.texts.push((constraint.relation.clone(), text.into()));
        }
        Ok((constraint, next))
    }

    /// A constraint without an id. It is a placeholder if it needs `measures` and has none.
    pub(super) fn read_rule(
        &self,
        text: &str,
        measures: Option<&Measures<'_>>,
    ) -> Result<Constraint, Error> {
        if let Some(edition) = self.edition().filter(|_| !self.defined_in(text).is_empty()) {
            return on_definitions(text, (edition, self.network()), measures);
        }
        Ok(self
            .vocabulary()
            .rule(text, "", self.network(), measures)?
            .unwrap_or_else(|| placeholder(text)))
    }

    /// Does `read` with the names that `text` may use.
    pub(super) fn with_names<T>(
        &self,
        text: &str,
        read: impl FnOnce(&Vocabulary, &Network) -> Result<T, formats::Error>,
    ) -> Result<T, Error> {
        Ok(match self.edition().filter(|_| !self.defined_in(text).is_empty()) {
            Some(edition) => {
                let naming = edition.naming(self.network());
                read(&Vocabulary::of(&naming), &naming)
            }
            None => read(self.vocabulary(), self.network()),
        }?)
    }

    /// The model's defined variables that `text` may name.
    fn defined_in(&self, text: &str) -> Vec<String> {
        let mut defined = self.edition().map(|it| it.defined_in(text)).unwrap_or_default();
        defined.retain(|name| self.vocabulary().check_new(name).is_ok());
        defined
    }

    /// The next edition, if the present one lacks a defined variable that `texts` name.
    pub(super) fn showing<'a>(
        &mut self,
        texts: impl IntoIterator<Item = &'a str>,
    ) -> Result<Option<Flattened>, Error> {
        let mut change = Change::default();
        change.defined = self.unshown(texts);
        (!change.defined.is_empty()).then(|| self.flatten_again(None, &change)).transpose()
    }

    /// Those in `texts` for which the network has no variables yet.
    fn unshown<'a>(&self, texts: impl IntoIterator<Item = &'a str>) -> Vec<String> {
        let named: BTreeSet<_> = texts.into_iter().flat_map(|text| self.defined_in(text)).collect();
        named.into_iter().filter(|name| self.edition().is_some_and(|it| !it.shows(name))).collect()
    }

    /// Does `job` on a flattening that suits `goals` and the `what_ifs`. It has the defined variables
    /// that they name, its rules can give way one by one, and they mean what they say of the past.
    pub(super) fn suiting<T>(
        &mut self,
        goals: &Goals,
        what_ifs: &[String],
        job: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Some(edition) = self.edition() else { return job(self) };
        let goals = self.with_standing(goals);
        let mut change = self.uncovered(&self.clock(&goals)?.values);
        change.defined = self.unshown(goals.minimize.iter().chain(what_ifs).map(String::as_str));
        change.separates = edition.is_merged() && (goals.has_past() || !goals.soft.is_empty());
        if change.values.is_empty() && change.defined.is_empty() && !change.separates {
            return job(self);
        }
        let next = self.flatten_again(None, &change)?;
        self.meanwhile(next, job)
    }

    fn meanwhile<T>(
        &mut self,
        next: Flattened,
        job: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.apply_after(Some(next), Vec::new())?;
        let done = job(self);
        self.step_back();
        done
    }

    /// The values of `plan` that the model was not flattened for.
    fn uncovered(&self, plan: &Plan) -> Change {
        let mut change = Change::default();
        change.values.extend(
            self.edition()
                .iter()
                .flat_map(|it| plan.iter().filter(|&(x, value)| !it.covers(x, value))),
        );
        change
    }

    /// Replaces the plan. A variable without bounds gets a range that holds its value.
    pub(super) fn take_values(&mut self, plan: Plan) -> Result<(), Error> {
        let (mut change, network) = (self.uncovered(&plan), self.network());
        change.values.retain(|&(x, value)| {
            network[x].is_unbounded
                && self.edition().is_some_and(|it| it.domain(network, x).contains(value))
        });
        if change.values.is_empty() {
            return self.apply(vec![Edit::SetPlan(plan)]);
        }
        let is_planned =
            |x: VarId| network.variables().get(x.index()).is_some_and(|it| !it.is_introduced);
        let plan = plan.iter().filter(|it| is_planned(it.0)).collect();
        change.separates = true;
        let next = self.flatten_again(None, &change)?;
        self.apply_after(Some(next), vec![Edit::SetPlan(plan)])
    }

    /// Does `job` with constraints that mean what they say for the plan's values, even outside the
    /// domains, if MiniZinc can flatten the model for those.
    pub(super) fn covering_plan<T>(
        &mut self,
        job: impl FnOnce(&Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut change = self.uncovered(self.plan());
        change.values.retain(|&(x, value)| {
            self.network()[x].labels.as_ref().is_none_or(|it| it.first() <= value)
        });
        if change.values.is_empty() || self.edition().is_some_and(Edition::is_merged) {
            return job(self);
        }
        let Ok(next) = self.flatten_again(None, &change) else { return job(self) };
        self.meanwhile(next, |this| job(this))
    }

    /// Leaves out the constraints that have no meaning under `values`: those on a value that the
    /// model was not flattened for, or on a definition that has no value. Those faults are reported.
    pub(super) fn truly_violated(
        &self,
        mut violated: Vec<ConstraintId>,
        values: &Assignment,
    ) -> Vec<ConstraintId> {
        let (network, Some(edition)) = (self.network(), self.edition()) else { return violated };
        let scope = |id: ConstraintId| network[id].relation.scope();
        let is_planned =
            |id: &ConstraintId| scope(*id).iter().all(|&x| edition.covers(x, values[x]));
        let definitions = violated
            .iter()
            .filter(|&&id| edition.is_definition(&network[id]) && network[id].line.is_none());
        let undefined: BTreeSet<_> =
            definitions.flat_map(|&id| scope(id)).filter(|&x| network[x].is_introduced).collect();
        violated.retain(|id| {
            is_planned(id)
                && (edition.is_definition(&network[*id])
                    || !scope(*id).iter().any(|x| undefined.contains(x)))
        });
        violated
    }
}

/// A clash, which was found within the domains of `model`. Where those rest on constraints, it needs
/// them too.
pub(super) fn cite_clash<'a>(
    (model, edition): (&Network, Option<&Edition>),
    members: impl Iterator<Item = (Cited, &'a Relation)>,
    minimal: bool,
) -> Clash {
    let (mut conflict, relations): (Vec<_>, Vec<_>) = members.unzip();
    let found = conflict.len();
    if let Some(edition) = edition.filter(|it| it.is_cut()) {
        let premises = edition.premises_of(model, relations.into_iter().flat_map(Relation::scope));
        let mut premises = Cited::all(model, &premises);
        premises.retain(|it| !conflict.contains(it));
        conflict.extend(premises);
        conflict.sort_by_key(|it| it.line.unwrap_or(u32::MAX));
    }
    // The clash that was found is part of a larger one, and has no solution within the domains.
    let minimal = minimal && conflict.len() == found;
    Clash::new(model, conflict, minimal)
}

/// Reads a constraint that may name defined variables. It brings their definitions, so that a plan
/// cannot be said to break those in its place.
fn on_definitions(
    text: &str,
    (edition, network): (&Edition, &Network),
    measures: Option<&Measures<'_>>,
) -> Result<Constraint, Error> {
    let naming = edition.naming(network);
    let Some(mut constraint) = Vocabulary::of(&naming).rule(text, "", &naming, measures)? else {
        return Ok(placeholder(text));
    };
    let mut used = constraint.relation.scope();
    used.retain(|&x| network.variables().get(x.index()).is_some_and(|it| it.is_introduced));
    let definitions = network.constraints().iter().filter(|it| {
        edition.is_definition(it) && it.relation.scope().iter().any(|x| used.contains(x))
    });
    let mut relations: Vec<_> = definitions.map(|it| it.relation.clone()).collect();
    if !relations.is_empty() {
        relations.insert(0, constraint.relation);
        constraint.relation = Relation::All(relations);
    }
    Ok(constraint)
}
