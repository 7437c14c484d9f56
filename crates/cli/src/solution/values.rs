//! The values of a solution, with arrays as grids and the changed cells in brackets.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Display};

use replan::answer::{Change, Solution};
use replan::model::{Array, Assignment, Network, Value, VarId};

/// Beside a list of changes, a longer row would only wrap. Of a higher grid, only the changed rows
/// are shown.
const MAX_COLUMNS: usize = 62;
const MAX_ROWS: usize = 60;

/// Displays as a line for each variable, and for each row of an array.
pub struct Values<'a> {
    pub network: &'a Network,
    pub assignment: &'a Assignment,
    /// What the changed variables were, and how that reads.
    pub old: BTreeMap<VarId, (Value, Cow<'a, str>)>,
    /// The variables that have happened, ascending.
    pub past: &'a [VarId],
    pub now: Option<Value>,
}

impl Display for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let array_of = self.array_of();
        for x in self.network.planned() {
            match array_of[x.index()] {
                None => writeln!(f, "{} = {}", self.network[x].name, self.show(x))?,
                Some(array) if array.cells.iter().flatten().next() == Some(&x) => {
                    self.write_array(f, array, true)?
                }
                Some(_) => {}
            }
        }
        Ok(())
    }
}

impl<'a> Values<'a> {
    pub fn new(solution: &'a Solution, changes: &'a [Change]) -> Self {
        let old = changes.iter().map(|change| (change.id, (change.from, change.old()))).collect();
        Self {
            network: solution.network(),
            assignment: solution.values(),
            old,
            past: &[],
            now: None,
        }
    }

    pub fn show(&self, x: VarId) -> Cow<'_, str> {
        self.network[x].show(self.assignment[x])
    }

    /// For each variable, the array that it is in.
    pub fn array_of(&self) -> Vec<Option<&Array>> {
        let mut array_of = vec![None; self.network.variables().len()];
        for array in self.network.arrays() {
            array.cells.iter().flatten().for_each(|x| array_of[x.index()] = Some(array));
        }
        array_of
    }

    pub fn has_change(&self, cells: &[Option<VarId>]) -> bool {
        cells.iter().flatten().any(|x| self.old.contains_key(x))
    }

    /// Writes each array that has a change after an empty line, as far as that can be read.
    pub fn write_changed_arrays(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for array in self.network.arrays().iter().filter(|array| self.has_change(&array.cells)) {
            if let Some(columns @ ..=MAX_COLUMNS) = array.shape.last().copied() {
                writeln!(f)?;
                self.write_array(f, array, array.cells.len() <= MAX_ROWS * columns)?;
            }
        }
        Ok(())
    }

    /// One line per run of the last index, in columns, with `*` for a hole.
    fn write_array(
        &self,
        f: &mut fmt::Formatter<'_>,
        array: &Array,
        is_whole: bool,
    ) -> fmt::Result {
        let Some((&columns, outer)) = array.shape.split_last() else { return Ok(()) };
        let show = |cell: Option<VarId>| cell.map_or("*".into(), |x| self.show(x));
        let rows = (0..).step_by(columns).zip(array.cells.chunks(columns));
        let rows = rows.filter(|(_, row)| is_whole || self.has_change(row));
        let rows: Vec<_> = rows.map(|(first, row)| (array.row_name(first), row)).collect();
        let widths = array
            .cells
            .iter()
            .filter(|_| !outer.is_empty())
            .map(|&cell| show(cell).chars().count());
        let (width, has_marks) = (widths.max().unwrap_or(0), self.has_change(&array.cells));
        let name_width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
        for (name, row) in rows {
            let mut line = String::new();
            for &cell in row {
                line += &match show(cell) {
                    value if self.has_change(&[cell]) => {
                        format!("{:>1$}", format!("[{value}]"), width + 2)
                    }
                    value if has_marks => format!(" {value:>width$} "),
                    value => format!(" {value:>width$}"),
                };
            }
            writeln!(
                f,
                "{name:name_width$} ={}{}",
                if has_marks { " " } else { "" },
                line.trim_end()
            )?;
        }
        Ok(())
    }
}
