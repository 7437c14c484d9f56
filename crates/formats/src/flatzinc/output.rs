//! The output variables: they make up the plan, and a solution prints them.
//!
//! Each cell gets a variable of its own, even if flattening fixed it or merged it with another.

use std::fmt::Write;
use std::num::NonZeroU64;

use ahash::{AHashMap, AHashSet};
use csp_core::{Array, Assignment, Domain, Expr, Labels, Value, VarId, Variable};

use super::builder::{Builder, Slot, constant, mistyped};
use super::program::{Call, Kind, Term};
use crate::error::{Error, Result, quoted};
use crate::formulas::equality;
use crate::limits::ENTRIES;
use crate::names::plain_label;

/// What an optional variable's extra value is called.
pub(crate) const ABSENT: &str = "<>";

/// Stands for each index in the name under which a field of records is declared.
pub(crate) const INDEX_MARK: &str = "[]";

/// The predicate that gives the name of a set, and the members that it is declared with.
pub(crate) const MEMBERS: &str = "replan_plan_members";

/// The predicate of a call that has been removed. It stays, so that the others keep their numbers.
pub(super) const NOTHING: &str = "replan_nothing";

/// Whether calls of this predicate constrain nothing.
pub(super) fn is_declaration(predicate: &str) -> bool {
    describes_plan(predicate) || predicate == NOTHING
}

pub(super) fn describes_plan(predicate: &str) -> bool {
    predicate.starts_with("replan_plan")
}

/// An output variable or array.
#[derive(Debug)]
pub(super) struct Printed {
    name: String,
    ranges: Vec<(Value, Value)>,
    cells: Vec<Cell>,
}

#[derive(Debug)]
enum Cell {
    Integer(VarId),
    Truth(VarId),
    /// A float, which the variable is this many times.
    Scaled(VarId, NonZeroU64),
    Float(f64),
    Set(Box<[(Value, VarId)]>),
}

impl Printed {
    pub fn write(&self, solution: &Assignment, text: &mut String) {
        let mut digits = itoa::Buffer::new();
        _ = write!(text, "{} = ", self.name);
        if !self.ranges.is_empty() {
            _ = write!(text, "array{}d(", self.ranges.len());
            self.ranges.iter().for_each(|(low, high)| _ = write!(text, "{low}..{high}, "));
            text.push('[');
        }
        for (place, cell) in self.cells.iter().enumerate() {
            text.push_str(if place == 0 { "" } else { ", " });
            match cell {
                Cell::Integer(id) => text.push_str(digits.format(solution[*id])),
                Cell::Truth(id) => text.push_str(if solution[*id] == 0 { "false" } else { "true" }),
                Cell::Scaled(id, scale) => {
                    _ = write!(text, "{:?}", solution[*id] as f64 / scale.get() as f64);
                }
                Cell::Float(value) => _ = write!(text, "{value:?}"),
                Cell::Set(members) => {
                    let inside = members.iter().filter(|member| solution[member.1] != 0);
                    let inside: Vec<_> = inside.map(|member| member.0.to_string()).collect();
                    _ = write!(text, "{{{}}}", inside.join(", "));
                }
            }
        }
        text.push_str(if self.ranges.is_empty() { ";\n" } else { "]);\n" });
    }
}

/// An output before it has variables.
struct Shape<'a> {
    name: &'a str,
    cells: &'a [Term],
    ranges: Vec<(Value, Value)>,
    /// The enum of each dimension, and then that of the values or members.
    enums: Vec<Option<Labels>>,
}

impl<'a> Builder<'a> {
    /// The plan is what `replan_plan` calls declare, or else what the annotations do.
    pub(super) fn declare_outputs(&mut self) -> Result<Vec<Printed>> {
        let program = self.program;
        let (mut printed, mut enums, mut is_declared) = (Vec::new(), AHashMap::new(), false);
        for call in program.calls.iter().filter(|call| describes_plan(call.predicate)) {
            let shape = self.declared(call, &mut enums).map_err(|error| error.at(call.line))?;
            printed.extend(
                shape.map(|shape| self.declare(shape).map_err(|e| e.at(call.line))).transpose()?,
            );
            is_declared = true;
        }
        for output in program.outputs.iter().filter(|_| !is_declared) {
            let (cells, ranges) = (program.entries(&output.value), output.ranges.clone());
            let shape = Shape { name: &output.name, cells, ranges, enums: Vec::new() };
            printed.push(self.declare(shape).map_err(|error| error.at(output.line))?);
        }
        Ok(printed)
    }

    fn text(&self, term: Term) -> Result<&'a str> {
        if let Term::Text(place) = term {
            Ok(self.program.text(place))
        } else {
            Err(mistyped("a text", term))
        }
    }

    /// Notes an enum, or returns an output.
    fn declared(
        &self,
        call: &Call<'_>,
        enums: &mut AHashMap<&'a str, Labels>,
    ) -> Result<Option<Shape<'a>>> {
        let texts = |list| {
            self.entries(list)?.iter().map(|&term| self.text(term)).collect::<Result<Vec<_>>>()
        };
        match *self.program.list(call.arguments) {
            _ if call.predicate == MEMBERS => Ok(None),
            // This one only marks a model as declaring its plan.
            [name, _] if self.text(name)?.is_empty() => Ok(None),
            [name, members] => {
                let members = texts(members)?.into_iter().map(plain_label);
                let labels = Labels::new(1, members).of_set(self.text(name)?);
                // Members that have no name, or that now read alike, go by their numbers.
                let named = labels.names().iter().filter(|name| !name.contains("to_enum("));
                if named.collect::<AHashSet<_>>().len() == labels.names().len() {
                    enums.insert(self.text(name)?, labels);
                }
                Ok(None)
            }
            [name, cells, ends, types, absent] => {
                let ranges =
                    self.constants(ends)?.chunks_exact(2).map(|ends| (ends[0], ends[1])).collect();
                let mut enums: Vec<_> =
                    texts(types)?.iter().map(|name| enums.get(name).cloned()).collect();
                if let Some((labels, &absent)) =
                    enums.last_mut().zip(self.constants(absent)?.first())
                {
                    let others = labels.iter().flat_map(Labels::names).cloned();
                    *labels =
                        Some(Labels::new(absent, [ABSENT.to_owned()].into_iter().chain(others)));
                }
                Ok(Some(Shape {
                    name: self.text(name)?,
                    cells: self.entries(cells)?,
                    ranges,
                    enums,
                }))
            }
            _ => Ok(None),
        }
    }

    fn declare(&mut self, Shape { name, cells, ranges, enums }: Shape<'_>) -> Result<Printed> {
        let (name, index_offsets) = without_index_marks(name);
        let name = &*name;
        let side = |&(low, high): &(Value, Value)| {
            usize::try_from(i128::from(high) - i128::from(low) + 1).unwrap_or(if low > high {
                0
            } else {
                usize::MAX
            })
        };
        let mut array = Array::new(name, ranges.iter().map(side).collect(), Vec::new());
        if array.shape.iter().try_fold(1, |size: usize, &side| size.checked_mul(side))
            != Some(cells.len())
        {
            return Err(Error::malformed(format!("{} does not fill its index sets", quoted(name))));
        }
        let enum_at = |place: usize| enums.get(place).and_then(Option::as_ref);
        let axes = ranges.iter().enumerate().map(|(place, &(low, _))| axis(low, enum_at(place)));
        (array.axes, array.index_offsets) = (axes.collect(), index_offsets);
        let labels = enum_at(ranges.len());
        self.begin_output(name);

        let cells = match self.universe_of_all(cells)? {
            Some(universe) => self.declare_sets(&mut array, cells, &universe, labels)?,
            None => {
                let declare = |(place, &term)| {
                    let name =
                        if ranges.is_empty() { name.to_owned() } else { array.cell_name(place) };
                    let cell = self.declare_number(name, term, labels)?;
                    array.cells.push(match cell {
                        Cell::Integer(id) | Cell::Truth(id) | Cell::Scaled(id, _) => Some(id),
                        _ => None,
                    });
                    Ok(cell)
                };
                cells.iter().enumerate().map(declare).collect::<Result<_>>()?
            }
        };
        match array.shape[..] {
            [] => {}
            _ if self.is_outside_plan => self.notes.arrays.push(array),
            _ => self.network.add_array(array)?,
        }
        Ok(Printed { name: name.to_owned(), ranges, cells })
    }

    /// Declares a variable of the plan. It equals `same`, if that is given.
    fn declare_one(&mut self, mut variable: Variable, same: Option<Expr>) -> Result<VarId> {
        if self.network.variables().len() >= ENTRIES {
            return Err(Error::too_large(ENTRIES, "variables"));
        }
        variable.is_introduced = self.is_outside_plan;
        let id = self.network.declare(variable);
        same.map_or(Ok(()), |same| self.post(equality(same, id.into()), [].into())).map(|()| id)
    }

    fn declare_number(
        &mut self,
        name: String,
        term: Term,
        labels: Option<&Labels>,
    ) -> Result<Cell> {
        let (domain, kind, slot) = match term {
            Term::Variable(place) => (
                self.domain(place),
                self.program.variables[place as usize].kind,
                Some(place as usize),
            ),
            Term::Float(bits) => return Ok(Cell::Float(f64::from_bits(bits))),
            Term::Truth(truth) => ([truth.into()].into(), Kind::Truth, None),
            _ => ([constant(term)?].into(), Kind::Integer, None),
        };
        let mut variable = Variable::new(name, domain);
        variable.labels = labels.cloned();
        let is_merged = slot.is_some_and(|slot| !matches!(self.slots[slot], Slot::Unbuilt));
        let same = is_merged.then(|| self.number(term)).transpose()?;
        let id = self.declare_one(variable, same)?;
        if let Some(slot) = slot.filter(|_| !is_merged) {
            self.slots[slot] = Slot::Number(id.into());
        }
        Ok(match self.program.floats.scale(term) {
            Some(scale) => Cell::Scaled(id, scale),
            None if kind == Kind::Truth => Cell::Truth(id),
            None => Cell::Integer(id),
        })
    }

    /// The possible members of any of the `cells`, if they are sets.
    fn universe_of_all(&self, cells: &[Term]) -> Result<Option<Domain>> {
        let universes =
            cells.iter().map(|&cell| self.universe(cell)).collect::<Result<Vec<_>>>()?;
        let mut universes = universes.into_iter().flatten().peekable();
        let are_sets = universes.peek().is_some();
        Ok(are_sets.then(|| Domain::from_ranges(universes.flat_map(Domain::ranges).copied())))
    }

    fn declared_members(&self, set: &str) -> Option<&'a Domain> {
        let mut calls = self.program.calls.iter().filter(|call| call.predicate == MEMBERS);
        calls.find_map(|call| match *self.program.list(call.arguments) {
            [name, members] if self.text(name).ok()? == set => self.constant_set(members).ok(),
            _ => None,
        })
    }

    /// Sets have one more dimension, along which each possible member is 0 or 1.
    fn declare_sets(
        &mut self,
        array: &mut Array,
        sets: &[Term],
        universe: &Domain,
        labels: Option<&Labels>,
    ) -> Result<Vec<Cell>> {
        let whole = labels.map(|labels| Domain::from(1..=labels.names().len() as Value));
        let whole = whole.or_else(|| self.declared_members(&array.name).cloned());
        let universe = &whole.map_or(universe.clone(), |whole| whole.union(universe));
        if universe.size().saturating_mul(sets.len() as u64) > ENTRIES as u64 {
            return Err(Error::too_large(ENTRIES, "members in an array of sets"));
        }
        array.shape.push(universe.size() as usize);
        array.axes.push(match *universe.ranges() {
            [(low, _)] => axis(low, labels),
            _ => Labels::new(0, universe.values().map(|member| member.to_string())),
        });
        sets.iter().map(|&set| self.declare_set(array, set, universe)).collect()
    }

    fn declare_set(&mut self, array: &mut Array, set: Term, universe: &Domain) -> Result<Cell> {
        let own = self.universe(set)?.ok_or_else(|| mistyped("a set", set))?;
        let slot = if let Term::Variable(place) = set { Some(place as usize) } else { None };
        let is_new = slot.is_some_and(|slot| matches!(self.slots[slot], Slot::Unbuilt));
        let earlier = (slot.is_some() && !is_new).then(|| self.members(set)).transpose()?;
        let (mut earlier, mut members) = (earlier.iter().flat_map(|all| all.iter()), Vec::new());
        for member in universe.values() {
            let is_possible = own.contains(member);
            let domain = Value::from(is_possible && slot.is_none())..=is_possible.into();
            let same = is_possible.then(|| earlier.next()).flatten().map(|same| same.1.clone());
            let id =
                self.declare_one(Variable::new(array.cell_name(array.cells.len()), domain), same)?;
            array.cells.push(Some(id));
            members.extend(is_possible.then_some((member, id)));
        }
        if let Some(slot) = slot.filter(|_| is_new) {
            self.slots[slot] =
                Slot::Set(members.iter().map(|&(member, id)| (member, id.into())).collect());
        }
        Ok(Cell::Set(members.into()))
    }
}

/// `job[].start` as `job.start`, and where the index was.
fn without_index_marks(name: &str) -> (String, Vec<usize>) {
    let marks = name.match_indices(INDEX_MARK).enumerate();
    let offsets = marks.map(|(earlier, (at, _))| at - earlier * INDEX_MARK.len());
    (name.replace(INDEX_MARK, ""), offsets.collect())
}

/// The indices from `first` on, with their names in `members`.
fn axis(first: Value, members: Option<&Labels>) -> Labels {
    let names = members.and_then(|members| members.names().get(members.place(first)?..));
    let set_name = members.filter(|members| members.first() == first).map_or("", Labels::set_name);
    Labels::new(first, names.unwrap_or_default().iter().cloned()).of_set(set_name)
}
