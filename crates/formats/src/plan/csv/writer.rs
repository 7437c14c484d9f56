//! A solution as CSV that a spreadsheet opens as it is.

use std::borrow::Cow;

use csp_core::{Array, Assignment, Network, VarId};

use super::cell::guarded;

/// `solution` as a grid if the plan is one array of two dimensions, and otherwise as
/// `variable,value` rows. No cell is a formula to a spreadsheet.
pub fn write_csv(network: &Network, solution: &Assignment) -> String {
    let shown = |id: VarId| network[id].show(solution[id]);
    let mut table = csv::Writer::from_writer(Vec::new());
    let mut write = |cells: &[Cow<'_, str>]| {
        let cells = cells.iter().map(|cell| guarded(cell).into_owned());
        table.write_record(cells).expect("the rows are alike, and go to memory");
    };
    let is_all = |array: &&Array| array.cells.iter().flatten().count() == network.planned().count();
    let is_grid =
        |array: &&Array| matches!(array.shape[..], [rows, columns] if rows > 0 && columns > 1);
    if let Some(array) = network.arrays().iter().filter(is_grid).find(is_all) {
        let columns = (0..array.shape[1]).map(|column| array.index(1, column));
        write(&Vec::from_iter([array.name.as_str().into()].into_iter().chain(columns)));
        for (row, cells) in array.cells.chunks(array.shape[1]).enumerate() {
            let values = cells.iter().map(|cell| cell.map(shown).unwrap_or_default());
            write(&Vec::from_iter([array.index(0, row)].into_iter().chain(values)));
        }
    } else {
        write(&["variable".into(), "value".into()]);
        network.planned().for_each(|id| write(&[network[id].name.as_str().into(), shown(id)]));
    }
    let bytes = table.into_inner().expect("the rows go to memory");
    let text = String::from_utf8(bytes).expect("the cells are text");
    // Without the mark, Excel reads the file in the system's code page.
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}
