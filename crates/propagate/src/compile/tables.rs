//! Constraints given by their tuples, and automata, which unroll into them.

use std::sync::Arc;

use ahash::{AHashMap, AHashSet};
use csp_core::{Automaton, Domain, Expr, Polarity, Table, Transition, Value};

use super::conflicts::{Cube, forbidden_cubes};
use super::tabulate::combinations;
use super::values::SMALL;
use super::{Compiled, Compiler};
use crate::atom::{Atom, Var};
use crate::propagators::{CompactTable, Matrix, Revision, Rows, STAR};
use crate::store::{Encoded, ones};

/// A binary relation that forbids no more pairs than this is cheaper as clauses.
const MAX_CLAUSES: usize = 8;
/// So is a wider one whose conflicts are this many products.
const MAX_CUBES: usize = 4;
/// A list of conflicts becomes its complement if there are at most this many tuples per conflict.
const MAX_COMPLEMENT: u64 = 8;
/// An automaton with no more accepting runs than this becomes one table of its words.
const MAX_WORDS: usize = 512;

/// Where a relation came from. With its variables' values, that determines it.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// The address of a table that [`Shared::kept`] keeps alive.
    Table(usize),
    Template(Expr),
}

/// A source, and for each variable the number of its list of values.
type Key = (Source, Vec<usize>);

/// How a table of three or more columns is propagated.
#[derive(Clone)]
enum Form {
    Rows(Arc<Rows>),
    Clauses(Arc<[Cube]>),
}

/// Compiled relations, shared within a group.
#[derive(Default)]
pub(super) struct Shared {
    numberings: AHashMap<Vec<Value>, usize>,
    numbering_of: AHashMap<Var, usize>,
    matrices: AHashMap<Key, [Arc<Matrix>; 2]>,
    rows: AHashMap<Key, Form>,
    kept: AHashMap<usize, Arc<Table>>,
    made: AHashMap<(usize, Vec<Value>), Arc<Table>>,
}

/// The place of `value` in a list that ascends or descends.
fn place(values: &[Value], value: Value) -> Option<usize> {
    let descends = values[0] > values[values.len() - 1];
    values
        .binary_search_by(|other| if descends { value.cmp(other) } else { other.cmp(&value) })
        .ok()
}

/// The rows of `table` that name only known values, by the places of those.
fn numbered_rows(table: &Table, values: &[Vec<Value>]) -> Vec<u32> {
    let mut cells = Vec::new();
    for row in table.rows() {
        let start = cells.len();
        cells.extend(row.iter().zip(values).map_while(|(cell, values)| match *cell {
            Some(value) => place(values, value).map(|index| index as u32),
            None => Some(STAR),
        }));
        if cells.len() < start + row.len() {
            cells.truncate(start);
        }
    }
    cells
}

fn matrix_of(table: &Table, values: &[Vec<Value>]) -> Matrix {
    let mut matrix = Matrix::new(values[0].len(), values[1].len());
    let matching = |cell: u32, values: &[Value]| match cell {
        STAR => 0..values.len(),
        _ => cell as usize..cell as usize + 1,
    };
    for pair in numbered_rows(table, values).chunks_exact(2) {
        for row in matching(pair[0], &values[0]) {
            matching(pair[1], &values[1]).for_each(|column| matrix.allow(row, column));
        }
    }
    if table.polarity == Polarity::Conflicts {
        matrix.invert();
    }
    matrix
}

/// The tuples of `values` that a table without stars does not list.
fn complement(table: &Table, values: &[Vec<Value>]) -> Table {
    let (listed, tuples) = (table.rows().collect::<AHashSet<_>>(), combinations(values));
    let mut cells = Vec::new();
    for row in 0..tuples[0].len() {
        let start = cells.len();
        cells.extend(tuples.iter().map(|column| Some(column[row])));
        if listed.contains(&cells[start..]) {
            cells.truncate(start);
        }
    }
    Table { arity: table.arity, cells, polarity: Polarity::Supports }
}

impl Compiler<'_> {
    fn values_of(&self, x: Encoded) -> Vec<Value> {
        (0..x.length()).map(|index| self.engine.value_at(x, index)).collect()
    }

    fn key(&mut self, source: Source, columns: &[Encoded]) -> Key {
        let numbering = |&x: &Encoded| {
            self.engine.definitions.tables.numbering_of.get(&x.var).copied().unwrap_or_else(|| {
                let (values, shared) = (self.values_of(x), &mut self.engine.definitions.tables);
                let next = shared.numberings.len();
                let numbering = *shared.numberings.entry(values).or_insert(next);
                shared.numbering_of.insert(x.var, numbering);
                numbering
            })
        };
        (source, columns.iter().map(numbering).collect())
    }

    /// Posts the binary relation that `make` builds from the two lists of values, if it can.
    pub(super) fn post_matrix(
        &mut self,
        x: Encoded,
        y: Encoded,
        source: Source,
        make: impl FnOnce(&[Vec<Value>]) -> Option<Matrix>,
    ) -> Compiled<bool> {
        let key = self.key(source, &[x, y]);
        let [forward, backward] = match self.engine.definitions.tables.matrices.get(&key) {
            Some(both) => both.clone(),
            None => {
                let Some(matrix) = make(&[self.values_of(x), self.values_of(y)]) else {
                    return Ok(false);
                };
                let (backward, matrices) =
                    (matrix.transposed(), &mut self.engine.definitions.tables.matrices);
                matrices.entry(key).or_insert([matrix, backward].map(Arc::new)).clone()
            }
        };
        if self.engine.post_forward([x, y], [&forward, &backward], self.guard) {
            self.tick()?;
        } else if forward.conflicts() <= MAX_CLAUSES {
            for row in 0..x.length() {
                for column in (0..y.length()).filter(|&column| !forward.allows(row, column)) {
                    self.clause([
                        !self.engine.literal_at(x, row),
                        !self.engine.literal_at(y, column),
                    ])?;
                }
            }
        } else {
            self.post(Revision {
                source: x,
                target: y,
                forward: forward.clone(),
                backward: backward.clone(),
            })?;
            self.post(Revision { source: y, target: x, forward: backward, backward: forward })?;
        }
        Ok(true)
    }

    /// Posts the supports that `make` builds from the lists of values, if it can.
    pub(super) fn post_rows(
        &mut self,
        columns: &[Encoded],
        source: Source,
        make: impl FnOnce(&[Vec<Value>]) -> Option<Arc<Table>>,
    ) -> Compiled<bool> {
        let key = self.key(source, columns);
        let rows = match self.engine.definitions.tables.rows.get(&key) {
            Some(rows) => rows.clone(),
            None => {
                let values: Vec<_> = columns.iter().map(|&x| self.values_of(x)).collect();
                let Some(table) = make(&values) else { return Ok(false) };
                let cells = numbered_rows(&table, &values);
                let lengths: Vec<_> = values.iter().map(Vec::len).collect();
                let form = match forbidden_cubes(&cells, &lengths, MAX_CUBES) {
                    _ if cells.is_empty() => Form::Clauses([Cube::new()].into()),
                    Some(cubes) => Form::Clauses(cubes.into()),
                    None => Form::Rows(Rows::new(cells, &lengths).into()),
                };
                self.engine.definitions.tables.rows.entry(key).or_insert(form).clone()
            }
        };
        match rows {
            Form::Rows(rows) => {
                let rule = CompactTable::new(&mut self.engine.store, columns, rows);
                self.post(rule)?;
            }
            Form::Clauses(cubes) => {
                cubes.iter().try_for_each(|cube| self.forbid_cube(columns, cube))?
            }
        }
        Ok(true)
    }

    pub(super) fn extension(&mut self, vars: &[Var], table: &Arc<Table>) -> Compiled {
        let supports = table.polarity == Polarity::Supports;
        if let [var] = *vars {
            let listed = column_values(table, 0).unwrap_or_else(|| Domain::default().complement());
            return self.restrict(
                Atom::TRUE,
                var,
                &if supports { listed } else { listed.complement() },
            );
        }
        let tuples =
            vars.iter().map(|&var| self.engine.root_size(var)).fold(1, u64::saturating_mul);
        let is_dense =
            || tuples / MAX_COMPLEMENT <= table.rows().len() as u64 && !table.cells.contains(&None);
        if !supports && vars.len() > 2 && (table.rows().len() <= MAX_CLAUSES || !is_dense()) {
            return table.rows().try_for_each(|row| self.forbid(vars, row));
        }
        let columns = (0..vars.len()).map(|column| self.table_column(vars[column], table, column));
        let columns: Vec<_> = columns.collect::<Compiled<_>>()?;
        let address = Arc::as_ptr(table) as usize;
        self.engine.definitions.tables.kept.entry(address).or_insert_with(|| table.clone());
        let source = Source::Table(address);
        match columns[..] {
            [x, y] => self.post_matrix(x, y, source, |values| Some(matrix_of(table, values))),
            _ if supports => self.post_rows(&columns, source, |_| Some(table.clone())),
            _ => self.post_rows(&columns, source, |values| Some(complement(table, values).into())),
        }
        .map(drop)
    }

    fn forbid_cube(&mut self, columns: &[Encoded], cube: &[u64]) -> Compiled {
        let mut outside = Vec::new();
        for (&x, &set) in columns.iter().zip(cube) {
            let values = ones(0, set).map(|index| self.engine.value_at(x, index)).collect();
            outside.push(!self.member(x.var, &values)?);
        }
        self.clause(outside)
    }

    fn forbid(&mut self, vars: &[Var], row: &[Option<Value>]) -> Compiled {
        let differs = vars.iter().zip(row).filter_map(|(&var, &cell)| Some(!self.is(var, cell?)));
        let differs: Vec<_> = differs.collect();
        self.clause(differs)
    }

    /// Numbers the values of `var`; of a wide one, only those that its column names.
    fn table_column(&mut self, var: Var, table: &Table, column: usize) -> Compiled<Encoded> {
        if self.engine.encoding(var).is_some() || self.engine.root_size(var) <= 2 * SMALL {
            return self.encoded(var);
        }
        if let Some(listed) =
            column_values(table, column).filter(|_| table.polarity == Polarity::Supports)
        {
            self.restrict(Atom::TRUE, var, &listed)?;
        }
        let named: Domain = table.rows().filter_map(|row| row[column]).collect();
        self.narrowed(var, &named).and_then(|narrow| self.encoded(narrow))
    }

    /// Posts that `vars` form one of the rows in `cells`. Equal tables share their memory.
    pub(super) fn tuples(&mut self, vars: &[Var], cells: Vec<Value>) -> Compiled {
        let made = self.engine.definitions.tables.made.entry((vars.len(), cells));
        let table = made.or_insert_with_key(|(arity, cells)| {
            let cells = cells.iter().copied().map(Some).collect();
            Arc::new(Table { arity: *arity, cells, polarity: Polarity::Supports })
        });
        let table = table.clone();
        self.extension(vars, &table)
    }

    /// A state variable between each two letters, and a table of moves for each letter. The chain
    /// has no cycle, so propagation decides it even for a non-deterministic automaton.
    pub(super) fn regular(&mut self, terms: &[Expr], automaton: &Automaton) -> Compiled {
        let letters = self.vars(terms)?;
        let Some(layers) = self.unroll(&letters, automaton) else { return self.clause([]) };
        if let Some(words) = words_of(&layers, automaton.start) {
            return self.tuples(&letters, words);
        }
        let mut state = Var::constant(automaton.start as Value);
        for (&letter, moves) in letters.iter().zip(layers) {
            let next = self.fresh_over(&moves.iter().map(|step| step.to as Value).collect())?;
            let rows = moves.iter().map(|step| [step.from as Value, step.value, step.to as Value]);
            self.tuples(&[state, letter, next], rows.flatten().collect())?;
            state = next;
        }
        Ok(())
    }

    /// For each letter, the moves that lie on an accepting run; `None` if there is no such run.
    fn unroll(&self, letters: &[Var], automaton: &Automaton) -> Option<Vec<Vec<Transition>>> {
        let mut moves = automaton.transitions.clone();
        moves.sort_by_key(|step| step.from);
        let leaving = |state: usize| {
            let first = moves.partition_point(|step| step.from < state);
            moves[first..].iter().copied().take_while(move |step| step.from == state)
        };
        let states = |ends: &mut dyn Iterator<Item = usize>| {
            ends.map(|state| state as Value).collect::<Domain>()
        };
        let (mut reached, mut layers) = (Domain::from([automaton.start as Value]), Vec::new());
        for &letter in letters {
            let domain = self.engine.root_domain(letter);
            let steps = reached.values().flat_map(|state| leaving(state as usize));
            let layer: Vec<_> = steps.filter(|step| domain.contains(step.value)).collect();
            reached = states(&mut layer.iter().map(|step| step.to));
            layers.push(layer);
        }
        let mut useful = states(&mut automaton.accepting.iter().copied());
        for layer in layers.iter_mut().rev() {
            layer.retain(|step| useful.contains(step.to as Value));
            useful = states(&mut layer.iter().map(|step| step.from));
        }
        useful.contains(automaton.start as Value).then_some(layers)
    }
}

/// The words that `layers` spell, one after another, if they are few and not empty.
fn words_of(layers: &[Vec<Transition>], start: usize) -> Option<Vec<Value>> {
    let mut runs = vec![(start, Vec::new())];
    for moves in layers {
        let longer = runs.iter().flat_map(|(state, word)| {
            let leaving = moves.iter().filter(move |step| step.from == *state);
            leaving.map(move |step| (step.to, [&word[..], &[step.value]].concat()))
        });
        runs = longer.take(MAX_WORDS + 1).collect();
        if runs.len() > MAX_WORDS {
            return None;
        }
    }
    (!layers.is_empty()).then(|| runs.into_iter().flat_map(|(_, word)| word).collect())
}

/// The values in a column, unless it has a star.
fn column_values(table: &Table, column: usize) -> Option<Domain> {
    table.rows().map(|row| row[column]).collect()
}
