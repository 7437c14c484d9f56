//! A model that grows: one more row for an array, and more terms for the constraints over it.

use csp_core::{
    Array, Constraint, Domain, Expr, Labels, Network, Op, Relation, Span, Task, Value, Variable,
};
use dyncsp::Edit;

use super::Replanner;
use super::journal::Entry;
use crate::error::Error;
use crate::message::Message;
use crate::request::{Amount, Extend, Grow, Request};

const OBJECTIVE: &str = "objective()";

/// A term, with what its constraint needs to know of it. Taking a part shows that it had a use.
struct Member {
    term: Expr,
    length: Option<Expr>,
    height: Option<Expr>,
    coefficient: Option<Expr>,
}

impl Replanner {
    /// Adds an index to an array, and returns the new variables as a slice. No constraint has them
    /// yet, and the next repair is free to set them.
    pub fn grow(&mut self, request: &Grow) -> Result<String, Error> {
        let mut network = self.growable()?;
        let refuse = |cause: &str| Error::in_field("array", &request.array, cause);
        let place = network.arrays().iter().position(|array| array.name == request.array);
        let place = place.ok_or_else(|| refuse("no array has this name"))?;
        let (old, dimension) = (network.arrays()[place].clone(), request.dimension);
        let side = *old.shape.get(dimension).ok_or_else(|| refuse("it has no such dimension"))?;
        let mut array = Array::new(&old.name, old.shape.clone(), grown_axes(&old, request)?);
        array.shape[dimension] += 1;

        let inner: usize = old.shape[dimension + 1..].iter().product();
        for block in old.cells.chunks((side * inner).max(1)) {
            array.cells.extend(block);
            for offset in 0..inner {
                let in_line = || {
                    block.iter().skip(offset).step_by(inner).flatten().map(|&x| &self.network()[x])
                };
                let mut variable =
                    Variable::new(array.cell_name(array.cells.len()), Domain::default());
                variable.labels = in_line().find_map(|it| it.labels.clone());
                variable.domain = match &request.domain {
                    Some(values) => values.domain(Some(&variable))?,
                    None => in_line().fold(Domain::default(), |all, it| all.union(&it.domain)),
                };
                if variable.domain.is_empty() {
                    return Err(Message::new(format_args!(
                        "`{}` would have no value; give a ",
                        variable.name
                    ))
                    .field("domain")
                    .into());
                }
                search::Error::check_domain(&variable.name, &variable.domain)
                    .map_err(Error::request)?;
                array.cells.push(Some(network.declare(variable)));
            }
        }
        let slice = slice_at(&array, dimension, side);
        network.replace_array(place, array).map_err(Error::request)?;
        self.remodel(network, format!("grow {slice}"), Request::Grow(request.clone()).into())?;
        Ok(slice)
    }

    /// Adds terms to global constraints, or to an objective that is a sum, a maximum or a minimum.
    pub fn extend(&mut self, request: &Extend) -> Result<(), Error> {
        let (mut network, members) = (self.growable()?, self.members(request)?);
        let refuse = |cause: &str| Error::in_field("id", &request.id, cause);
        if request.id == OBJECTIVE {
            let mut objectives = network.take_objectives();
            let first =
                objectives.first_mut().ok_or_else(|| refuse("the model has no objective"))?;
            let scale = Value::try_from(first.scale.get()).map_err(Error::request)?;
            for mut member in members {
                member.term = if scale == 1 { member.term } else { member.term * scale };
                member
                    .join_formula(&mut first.expr)
                    .and_then(|()| member.check_used())
                    .map_err(refuse)?;
            }
            objectives
                .into_iter()
                .try_for_each(|it| network.add_objective(it))
                .map_err(Error::request)?;
        } else {
            let mut ids = self.rules_called("id", &request.id)?;
            ids.sort_unstable();
            if ids.len() != 1 && ids.len() != members.len() {
                return Err(refuse(&format!(
                    "it has {} members, and there are {} terms",
                    ids.len(),
                    members.len()
                )));
            }
            for (&id, mut member) in ids.iter().cycle().zip(members) {
                let Constraint { id: name, line, mut relation, .. } = network[id].clone();
                member.join(&mut relation).and_then(|()| member.check_used()).map_err(refuse)?;
                network
                    .replace(id, Constraint::new(name, line, String::new(), relation))
                    .map_err(Error::request)?;
            }
        }
        self.remodel(
            network,
            format!("extend {}", request.id),
            Request::Extend(request.clone()).into(),
        )
    }

    pub(super) fn growable(&self) -> Result<Network, Error> {
        self.require_integers()?;
        if self.edition().is_some() {
            return Err(Error::request(
                "a MiniZinc model grows with its data: change that, and `load` it",
            ));
        }
        Ok(self.network().clone())
    }

    pub(super) fn remodel(
        &mut self,
        network: Network,
        what: String,
        entry: Entry,
    ) -> Result<(), Error> {
        self.apply(vec![Edit::Remodel(network.into(), self.live.edition() + 1)])?;
        self.note(what, [entry]);
        Ok(())
    }

    fn members(&self, request: &Extend) -> Result<Vec<Member>, Error> {
        let mut terms = Vec::new();
        for text in &request.terms {
            let each = self.vocabulary().each(text, self.network());
            for text in each.map_err(|error| Error::in_field("terms", text, error))? {
                terms.push(self.term("terms", &text)?);
            }
        }
        if terms.is_empty() {
            return Err(Message::about("terms").text(" must say what to add").into());
        }
        let count = terms.len();
        let amount = |field, amounts: &[Amount], place: usize| match amounts
            .get(place % amounts.len().max(1))
        {
            _ if ![0, 1, count].contains(&amounts.len()) => Err(Message::about(field)
                .text(format_args!(" has {} entries for {count} terms", amounts.len()))
                .into()),
            None => Ok(None),
            Some(Amount::Number(number)) => Ok(Some(Expr::Const(*number))),
            Some(Amount::Formula(text)) => self.term(field, text).map(Some),
        };
        let member = |(place, term)| {
            Ok(Member {
                term,
                length: amount("lengths", &request.lengths, place)?,
                height: amount("heights", &request.heights, place)?,
                coefficient: amount("coefficients", &request.coefficients, place)?,
            })
        };
        terms.into_iter().enumerate().map(member).collect()
    }

    fn term(&self, field: &'static str, text: &str) -> Result<Expr, Error> {
        let read = self.vocabulary().goal(text, self.network(), None);
        let whole = read
            .map_err(|error| Error::in_field(field, text, error))?
            .filter(|it| it.scale.get() == 1);
        Ok(whole
            .ok_or_else(|| Error::in_field(field, text, "a term has no decimals and no measures"))?
            .expr)
    }
}

impl Member {
    fn join(&mut self, relation: &mut Relation) -> Result<(), &'static str> {
        let term = self.term.clone();
        match relation {
            Relation::AllDifferent { terms, .. }
            | Relation::AllEqual { terms, .. }
            | Relation::Cardinality { terms, .. }
            | Relation::Count { terms, .. }
            | Relation::Extremum { terms, .. }
            | Relation::NValues { terms, .. }
            | Relation::Precedence { terms, .. }
            | Relation::Regular { terms, .. } => terms.push(term),
            Relation::Circuit { successors, .. } => successors.terms.push(term),
            Relation::Sum { terms, coefficients, .. } => {
                terms.push(term);
                coefficients.push(self.coefficient.take().unwrap_or(1.into()));
            }
            Relation::Ordered { terms, gaps, .. } => {
                gaps.extend((!terms.is_empty()).then(|| self.length.take().unwrap_or(0.into())));
                terms.push(term);
            }
            Relation::NoOverlap { boxes, .. } if boxes.iter().all(|sides| sides.len() == 1) => {
                boxes.push(vec![self.span()?])
            }
            Relation::Cumulative { tasks, .. } => {
                let height = self.height.take().ok_or("its tasks need `heights`")?;
                tasks.push(Task { span: self.span()?, height });
            }
            Relation::BinPacking { bins, sizes, .. } => {
                let Some(Expr::Const(size)) = self.height.take() else {
                    return Err("its items need fixed `heights`");
                };
                bins.push(term);
                sizes.push(size);
            }
            Relation::Intension(Expr::Apply(Op::Compare(_), sides)) => {
                return self.join_formula(&mut sides[0]);
            }
            Relation::All(parts) if parts.len() == 1 => return self.join(&mut parts[0]),
            _ => {
                return Err(
                    "this kind of constraint takes no further terms; drop it, and add a wider one",
                );
            }
        }
        Ok(())
    }

    fn join_formula(&mut self, formula: &mut Expr) -> Result<(), &'static str> {
        let Expr::Apply(Op::Add | Op::Max | Op::Min | Op::Distinct, terms) = formula else {
            return Err("it is no sum, maximum or minimum, so it takes no further terms");
        };
        let term = match self.coefficient.take() {
            Some(coefficient) => Op::Mul.of([coefficient, self.term.clone()]),
            None => self.term.clone(),
        };
        *terms = std::mem::take(terms).into_iter().chain([term]).collect();
        Ok(())
    }

    fn span(&mut self) -> Result<Span, &'static str> {
        Ok(Span {
            origin: self.term.clone(),
            length: self.length.take().ok_or("its tasks need `lengths`")?,
        })
    }

    fn check_used(&self) -> Result<(), &'static str> {
        match self {
            Self { length: Some(_), .. } => Err("it has no use for `lengths`"),
            Self { height: Some(_), .. } => Err("it has no use for `heights`"),
            Self { coefficient: Some(_), .. } => Err("it has no use for `coefficients`"),
            _ => Ok(()),
        }
    }
}

fn grown_axes(array: &Array, Grow { label, dimension, .. }: &Grow) -> Result<Vec<Labels>, Error> {
    let mut axes = array.axes.clone();
    let refuse = |cause| Err(Message::about("label").text(cause).into());
    match (axes.get_mut(*dimension).filter(|axis| !axis.names().is_empty()), label) {
        (None, None) => {}
        (None, Some(_)) => return refuse(": the indices of this array are numbers"),
        (Some(_), None) => return refuse(" must name the new index"),
        (Some(axis), Some(label)) if axis.value(label).is_some() => return refuse(" is taken"),
        (Some(_), Some(label))
            if label.trim().is_empty()
                || label.contains([',', '[', ']', '\'', '"'])
                || label.contains("..") =>
        {
            return refuse(" must be a name without commas, brackets or quotes");
        }
        (Some(axis), Some(label)) => {
            let names = axis.names().iter().cloned().chain([label.trim().to_owned()]);
            *axis = Labels::new(axis.first(), names).of_set(axis.set_name());
        }
    }
    Ok(axes)
}

/// The name of the cells that have the index at `place` in this `dimension`.
fn slice_at(array: &Array, dimension: usize, place: usize) -> String {
    let (all, between) = if array.axes.is_empty() { ("", "][") } else { ("..", ",") };
    let index = |it| if it == dimension { array.index(dimension, place) } else { all.into() };
    format!("{}[{}]", array.name, Vec::from_iter((0..array.shape.len()).map(index)).join(between))
}
