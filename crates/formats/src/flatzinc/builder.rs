//! From a program to a network.
//!
//! A variable that is only a name for a total function of others is replaced by that function
//! wherever it is used. Any other becomes an introduced variable when it is first needed.

use std::rc::Rc;
use std::sync::Arc;

use ahash::AHashMap;
use csp_core::{Domain, Expr, Network, Relation, Table, Value, VarId, Variable};

use super::bounds;
use super::decimals::refuse_floats;
use super::program::{Kind, Program, Term};
use super::sources::{Notes, Sources};
use super::switches::Turn;
use super::{FlatZinc, origin, output, ranges};
use crate::error::{Error, Result, quoted};
use crate::formulas::{MAX_DEPTH, SMALL_SIZE, equal_to, equality, introduce, measure};
use crate::limits::Room;
use crate::range::Range;

/// The possible members of a set, ascending, each with the truth of its being one.
pub(super) type Members = Rc<[(Value, Expr)]>;

/// What a variable of the program has become.
pub(super) enum Slot {
    Unbuilt,
    Number(Expr),
    /// An expression that has one use, and moves there.
    Once(Expr),
    /// That use has been met.
    Spent,
    Set(Members),
}

/// What a call says.
pub(super) enum Meaning {
    Holds(Relation),
    /// The term, which has not been looked up, equals the expression.
    Equals(Term, Expr),
}

/// A relation on its way into the network.
pub(super) struct Part {
    pub relation: Relation,
    /// The place of the call that it comes from; none if it ties two output variables.
    pub call: Option<u32>,
    /// The introduced variables that it gives their meaning.
    pub defines: Box<[VarId]>,
    /// Whether those have a value whatever the others are.
    pub is_total: bool,
}

pub(super) struct Builder<'a> {
    pub program: &'a Program<'a>,
    pub network: Network,
    pub slots: Vec<Slot>,
    /// How often each variable of the program is mentioned. Those that must stay have the maximum.
    uses: Vec<u32>,
    /// The place of the call that is being read.
    call: Option<u32>,
    /// They wait here only if they are to be grouped by their origin.
    parts: Option<Vec<Part>>,
    truths: Domain,
    /// The outputs that are no part of the plan, and whether one of them is being declared.
    defined: &'a [String],
    pub is_outside_plan: bool,
    /// What has yet to follow the plan's variables.
    reserved: &'a [Variable],
    pub notes: Notes,
    /// By the rows that each was made from, and their length.
    pub tables: AHashMap<(std::ops::Range<*const Term>, usize), Arc<Table>>,
    pub room: Room,
}

impl<'a> Builder<'a> {
    pub fn build(
        program: &'a Program<'a>,
        sources: Option<&Sources<'a>>,
        turns: &[Turn],
    ) -> Result<FlatZinc> {
        let apart = sources.and_then(|sources| sources.apart.as_ref());
        let mut builder = Self {
            program,
            network: Network::new(),
            slots: program.variables.iter().map(|_| Slot::Unbuilt).collect(),
            uses: program.uses(),
            call: None,
            parts: apart.map(|_| Vec::new()),
            truths: (0..=1).into(),
            defined: sources.map_or(&[], |sources| sources.defined),
            is_outside_plan: false,
            reserved: sources.map_or(&[], |sources| sources.reserved),
            notes: Notes::default(),
            tables: AHashMap::new(),
            room: Room::default(),
        };
        let printed = builder.declare_outputs()?;
        builder.end_plan();
        for place in calls_in_order(program) {
            builder.call = Some(place);
            let call = &program.calls[place as usize];
            builder.read(place).map_err(|error| error.about(call.predicate).at(call.line))?;
        }
        builder.call = None;
        builder.finish().map_err(|error| error.at(program.solve_line))?;

        let Self { mut network, parts, mut notes, .. } = builder;
        if let Some((parts, apart)) = parts.zip(apart) {
            notes.items = origin::group(parts, program, (apart, turns), &mut network)?;
            notes.ranges = ranges::settle(&mut network, apart);
        } else {
            bounds::infer(&mut network);
            bounds::assume(&mut network);
        }
        Ok(FlatZinc { network, printed, notes })
    }

    /// Comes before the variables of each output. Those outside the plan are the last.
    pub fn begin_output(&mut self, name: &str) {
        self.is_outside_plan = self.defined.iter().any(|defined| defined == name);
        if self.is_outside_plan {
            self.end_plan();
        }
    }

    fn end_plan(&mut self) {
        for variable in std::mem::take(&mut self.reserved) {
            self.network.declare(variable.clone());
        }
    }

    fn finish(&mut self) -> Result<()> {
        if let Some((sense, term)) = self.program.objective {
            let mut objective = csp_core::Objective::new(sense, self.number(term)?);
            objective.scale = self.program.floats.scale(term).unwrap_or(objective.scale);
            self.network.add_objective(objective)?;
        }
        let strategy = self.strategy()?;
        self.network.set_strategy(strategy)?;
        // A variable that nothing mentions still needs a value.
        for declared in &self.program.variables {
            if declared.kind == Kind::Integer
                && declared.domain.as_ref().is_some_and(Domain::is_empty)
            {
                self.introduce(Domain::default());
            }
        }
        Ok(())
    }

    fn read(&mut self, place: u32) -> Result<()> {
        let call = &self.program.calls[place as usize];
        if output::is_declaration(call.predicate) {
            return Ok(());
        }
        let (relation, is_total) = match self.meaning(call)? {
            Meaning::Holds(relation) => (relation, false),
            Meaning::Equals(result, expr) => {
                let Some(equation) = self.substitute(call.defines, result, expr)? else {
                    return Ok(());
                };
                equation
            }
        };
        let defined = match call.defines.map(|place| &self.slots[place as usize]) {
            _ if self.parts.is_none() => Vec::new(),
            Some(Slot::Number(Expr::Var(id))) => vec![*id],
            Some(Slot::Set(members)) => {
                Relation::all_different(members.iter().map(|m| &m.1)).scope()
            }
            _ => Vec::new(),
        };
        let defines: Box<[_]> =
            defined.into_iter().filter(|&id| self.network[id].is_introduced).collect();
        let is_total =
            is_total || matches!(*defines, [result] if self.always_gives(&relation, result));
        self.post_part(Part { relation, call: self.call, defines, is_total })
    }

    /// Lets `expr` stand for `result` if that loses nothing, or else returns their equality, and
    /// whether that is total.
    fn substitute(
        &mut self,
        defines: Option<u32>,
        result: Term,
        expr: Expr,
    ) -> Result<Option<(Relation, bool)>> {
        let is_free = |&place: &u32| {
            result == Term::Variable(place)
                && matches!(self.slots[place as usize], Slot::Unbuilt)
                && self.program.variables[place as usize].kind != Kind::Set
        };
        let Some(place) = defines.filter(is_free) else {
            return Ok(Some((equality(expr, self.number(result)?), false)));
        };
        let (uses, domain) = (self.uses[place as usize], self.domain(place));
        let (range, (size, depth)) = (Range::of(&expr, &self.network), measure(&expr));
        let is_once = uses <= 2 && depth <= MAX_DEPTH;
        let is_total = !expr.is_partial() && range.lies_in(&domain);
        if uses < u32::MAX && (is_once || size <= SMALL_SIZE) && is_total {
            self.slots[place as usize] =
                if is_once { Slot::Once(expr) } else { Slot::Number(expr) };
            return Ok(None);
        }
        let id = self.introduce(range.restrict(&domain));
        self.slots[place as usize] = Slot::Number(id.into());
        Ok(Some((equality(expr, id.into()), is_total)))
    }

    /// Whether `relation` gives `result` a value, whatever its other variables are.
    fn always_gives(&self, relation: &Relation, result: VarId) -> bool {
        let lies_in = |expr: &Expr, domain: &Domain| Range::of(expr, &self.network).lies_in(domain);
        let is_index = |index, start: Value, length: usize| {
            lies_in(index, &(start..=start.saturating_add(length as Value - 1)).into())
        };
        let fits = |entry: &Expr| lies_in(entry, &self.network[result].domain);
        match relation {
            Relation::Reified { flag, .. } => {
                *flag == result.into() && self.network[result].domain == self.truths
            }
            Relation::Element { list, index, condition, .. } => {
                *condition == equal_to(result)
                    && is_index(index, list.start, list.terms.len())
                    && list.terms.iter().all(fits)
            }
            Relation::ElementMatrix { rows, start, index, condition } => {
                *condition == equal_to(result)
                    && is_index(&index[0], start[0], rows.len())
                    && rows
                        .iter()
                        .all(|row| is_index(&index[1], start[1], row.len()) && row.iter().all(fits))
            }
            _ => false,
        }
    }

    /// If `relation` defines anything, it must be total.
    pub fn post(&mut self, relation: Relation, defines: Box<[VarId]>) -> Result<()> {
        self.post_part(Part { relation, call: self.call, is_total: !defines.is_empty(), defines })
    }

    fn post_part(&mut self, part: Part) -> Result<()> {
        // A named array is spelled out at each of its uses.
        let mut terms = 0;
        part.relation.for_each_term(&mut |term| terms += measure(term).0 as u64);
        self.room.take_terms(terms).and_then(|()| self.room.take_constraint(0))?;
        match &mut self.parts {
            Some(parts) => parts.push(part),
            None => _ = self.network.add(origin::as_written(part, self.program, &self.network))?,
        }
        Ok(())
    }

    /// The values of an integer or a truth value of the program.
    pub fn domain(&self, place: u32) -> Domain {
        let declared = &self.program.variables[place as usize];
        let whole = || {
            if declared.kind == Kind::Truth { self.truths.clone() } else { bounds::everything() }
        };
        declared.domain.clone().unwrap_or_else(whole)
    }

    pub fn introduce(&mut self, domain: Domain) -> VarId {
        introduce(&mut self.network, domain)
    }

    pub fn introduce_truth(&mut self) -> VarId {
        self.introduce(self.truths.clone())
    }

    /// The total `expr` in a form that is cheap to repeat.
    pub fn shared(&mut self, expr: Expr) -> Result<Expr> {
        if measure(&expr).0 <= SMALL_SIZE {
            return Ok(expr);
        }
        let id = self.introduce(Range::of(&expr, &self.network).restrict(&bounds::everything()));
        self.post(equality(expr, id.into()), [id].into()).map(|()| id.into())
    }

    /// An integer or a truth value. Each mention may be looked up only once.
    pub fn number(&mut self, term: Term) -> Result<Expr> {
        let place = match term {
            Term::Variable(place) if self.program.variables[place as usize].kind != Kind::Set => {
                place
            }
            _ => return constant(term).map(Expr::Const),
        };
        let slot = &mut self.slots[place as usize];
        if let Slot::Number(expr) = slot {
            return Ok(expr.clone());
        }
        match std::mem::replace(slot, Slot::Spent) {
            Slot::Once(expr) => return Ok(expr),
            Slot::Unbuilt => {}
            _ => unreachable!("a variable is looked up more often than it is mentioned"),
        }
        let id = self.introduce(self.domain(place));
        self.slots[place as usize] = Slot::Number(id.into());
        Ok(id.into())
    }

    pub fn entries(&self, term: Term) -> Result<&'a [Term]> {
        if let Term::List(list) = term {
            Ok(self.program.list(list))
        } else {
            Err(mistyped("an array", term))
        }
    }

    pub fn numbers(&mut self, term: Term) -> Result<Vec<Expr>> {
        let entries = self.entries(term)?;
        let mut numbers = Vec::with_capacity(entries.len());
        for &entry in entries {
            numbers.push(self.number(entry)?);
        }
        Ok(numbers)
    }

    pub fn constants(&self, term: Term) -> Result<Vec<Value>> {
        self.entries(term)?.iter().map(|&entry| constant(entry)).collect()
    }

    pub fn constant_set(&self, term: Term) -> Result<&'a Domain> {
        let Term::Set(place) = term else { return Err(mistyped("a fixed set", term)) };
        Ok(&self.program.sets[place as usize])
    }
}

pub(super) fn constant(term: Term) -> Result<Value> {
    match term {
        Term::Integer(value) => Ok(value),
        Term::Truth(truth) => Ok(truth.into()),
        _ => Err(mistyped("an integer", term)),
    }
}

#[cold]
pub(super) fn mistyped(expected: &str, term: Term) -> Error {
    let found = match term {
        Term::Integer(_) | Term::Truth(_) => "a number",
        Term::Variable(_) => "a variable of another kind",
        Term::Set(_) => "a set",
        Term::List(_) => "an array",
        Term::Text(_) | Term::Note(..) => "a text",
        Term::Float(_) | Term::Floats => "a float",
    };
    Error::malformed(format!("expected {expected}, found {found}"))
}

#[cold]
pub(super) fn unknown(predicate: &str, arguments: usize) -> Error {
    if predicate.contains("float") {
        return refuse_floats(predicate);
    }
    Error::unsupported(format!("the predicate {} with {arguments} arguments", quoted(predicate)))
}

/// The calls in the file's order, except that a definition goes before its first use.
fn calls_in_order(program: &Program<'_>) -> Vec<u32> {
    let definers = program.definers();
    let (mut order, mut is_begun) = (Vec::new(), vec![false; program.calls.len()]);
    // Each call is on the stack first to be begun, and then again to be ended.
    let mut stack = Vec::new();
    for root in 0..program.calls.len() as u32 {
        stack.push((root, false));
        while let Some((place, is_ending)) = stack.pop() {
            if is_ending {
                order.push(place);
            } else if !std::mem::replace(&mut is_begun[place as usize], true) {
                stack.push((place, true));
                let (mark, arguments) = (stack.len(), program.calls[place as usize].arguments);
                program.for_each_variable(program.list(arguments), &mut |used| {
                    let definer = definers[used as usize].filter(|&call| !is_begun[call as usize]);
                    stack.extend(definer.map(|call| (call, false)));
                });
                stack[mark..].reverse();
            }
        }
    }
    order
}
