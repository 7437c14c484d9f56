//! A solution drawn as a grid for each array, and one for the other variables.

use std::collections::BTreeSet;

use replan::model::{Array, VarId};

use super::values::Values;
use crate::picture::{Colour, LINE, MARGIN, PALE_COLOURS, Picture, width_of};

/// Larger arrays are cut down to their changes, or to their start.
const MAX_ROWS: usize = 100;
const MAX_ARRAYS: usize = 20;
/// A row that is longer than this goes on in the next.
const MAX_COLUMNS: usize = 40;
const PADDING: f64 = 5.0;

struct Table<'a> {
    /// The first is for the corner.
    headings: Vec<String>,
    rows: Vec<(String, &'a [Option<VarId>])>,
}

impl<'a> Table<'a> {
    fn of(array: &'a Array) -> Option<Self> {
        let (&columns, outer) = array.shape.split_last().filter(|_| !array.cells.is_empty())?;
        let mut table = Self { headings: vec![array.name.clone()], rows: Vec::new() };
        let is_wrapped = columns > MAX_COLUMNS;
        let heading = |column| {
            if is_wrapped { format!("+{column}") } else { array.index(outer.len(), column).into() }
        };
        table.headings.extend((0..columns.min(MAX_COLUMNS)).map(heading));
        for (number, row) in array.cells.chunks(columns).enumerate() {
            for (part, cells) in row.chunks(MAX_COLUMNS).enumerate() {
                let label = match outer {
                    _ if is_wrapped => array.cell_name(number * columns + part * MAX_COLUMNS),
                    [] => String::new(),
                    [_] => array.index(0, number).into(),
                    _ => array.row_name(number * columns),
                };
                table.rows.push((label, cells));
            }
        }
        Some(table)
    }

    /// Draws it from `top` down, and returns where it ends.
    fn draw(mut self, values: &Values<'_>, picture: &mut Picture, top: f64) -> f64 {
        let height = self.rows.len();
        if height > MAX_ROWS && self.rows.iter().any(|(_, row)| values.has_change(row)) {
            self.rows.retain(|(_, row)| values.has_change(row));
        }
        self.rows.truncate(MAX_ROWS);
        let shown = || self.rows.iter().flat_map(|(_, row)| row.iter().flatten().copied());
        let text = |x: VarId| match values.old.get(&x) {
            Some((_, old)) => format!("{old}→{}", values.show(x)),
            None => values.show(x).into(),
        };
        let labels = self.rows.iter().map(|(label, _)| label).chain(&self.headings[..1]);
        let left = MARGIN + 2.0 * PADDING + labels.map(|it| width_of(it)).fold(0.0, f64::max);
        let texts = shown().map(text).chain(self.headings[1..].iter().cloned());
        let width = 2.0 * PADDING + texts.map(|it| width_of(&it)).fold(0.0, f64::max);
        let kinds: BTreeSet<_> = shown().map(|x| values.assignment[x]).collect();
        let centred = |column: usize, text: &str| {
            left + column as f64 * width + (width - width_of(text)) / 2.0
        };

        let mut y = top + LINE;
        picture.text([MARGIN, y - PADDING], &self.headings[0]);
        for (column, heading) in self.headings[1..].iter().enumerate() {
            picture.text([centred(column, heading), y - PADDING], heading);
        }
        let (mut changed, mut now) = (Vec::new(), Vec::new());
        for (label, row) in &self.rows {
            picture.text([MARGIN, y + LINE - PADDING], label);
            for (column, x) in
                row.iter().enumerate().filter_map(|(column, x)| Some((column, (*x)?)))
            {
                let (corner, text) = ([left + column as f64 * width, y], text(x));
                // Colours tell values apart only while there are few.
                let kind = if kinds.len() <= PALE_COLOURS {
                    kinds.range(..values.assignment[x]).count()
                } else {
                    0
                };
                picture.rectangle(corner, [width - 1.0, LINE - 1.0], Colour::Pale(kind));
                picture.text([centred(column, &text), y + LINE - PADDING], &text);
                changed.extend(values.old.contains_key(&x).then_some([
                    corner[0],
                    y,
                    width - 1.0,
                    LINE - 1.0,
                ]));
            }
            let is_past =
                |cell: &Option<VarId>| cell.is_some_and(|x| values.past.binary_search(&x).is_ok());
            let ends = (0..row.len())
                .filter(|&it| is_past(&row[it]) && !row.get(it + 1).is_some_and(is_past));
            now.extend(ends.map(|column| [left + (column + 1) as f64 * width - 0.5, y, 0.0, LINE]));
            y += LINE;
        }
        picture.highlight(changed);
        picture.mark_now(now);
        if self.rows.len() < height {
            y += LINE;
            picture
                .text([left, y - PADDING], &format!("and {} more rows", height - self.rows.len()));
        }
        y + LINE / 2.0
    }
}

pub fn draw(values: &Values<'_>, title: &str) -> Picture {
    let (network, array_of) = (values.network, values.array_of());
    let singles: Vec<_> = network
        .planned()
        .filter(|x| array_of[x.index()].is_none())
        .map(|x| (x, [Some(x)]))
        .collect();
    let rows: Vec<_> =
        singles.iter().map(|(x, cell)| (network[*x].name.clone(), &cell[..])).collect();
    let others = (!rows.is_empty())
        .then(|| Table { headings: vec!["variable".into(), "value".into()], rows });
    let mut arrays: Vec<_> = network.arrays().iter().collect();
    arrays.sort_by_key(|array| !values.has_change(&array.cells));
    let tables = arrays.iter().take(MAX_ARRAYS).filter_map(|array| Table::of(array)).chain(others);

    let mut picture = Picture::titled(title);
    let bottom = tables.fold(1.8 * LINE, |top, table| table.draw(values, &mut picture, top));
    if let more @ 1.. = arrays.len().saturating_sub(MAX_ARRAYS) {
        picture.text([MARGIN, bottom + LINE], &format!("and {more} more arrays"));
    }
    picture
}
