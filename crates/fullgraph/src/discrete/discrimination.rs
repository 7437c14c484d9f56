//! Groups a variable's values into classes that some constraints cannot tell apart.

use csp_core::{ConstraintId, Value, VarId};
use search::Error;

use super::grid::Grid;
use super::space::Space;

/// The leaves of the discrimination tree of `id` against `constraints`, in the order of their
/// signatures. Each tuple of a constraint's other open variables is one level of the tree, and splits
/// each node into the values that it supports and the rest.
pub(super) fn classes(
    space: &mut Space<'_>,
    id: VarId,
    constraints: &[ConstraintId],
) -> Result<Vec<Vec<Value>>, Error> {
    let values = space.values(id);
    let mut leaves = vec![values.clone()];
    for &constraint in constraints {
        let Some(grid) = Grid::new(space, space.open_in(constraint).filter(|&other| other != id))
        else {
            return Ok(values.into_iter().map(|value| vec![value]).collect());
        };
        space.sample(constraint);
        for number in 0..grid.size() {
            if leaves.len() == values.len() {
                break;
            }
            grid.write(number, &mut space.tuple);
            leaves = refined(leaves, |value| {
                space.tuple[id] = value;
                space.check(constraint)
            })?;
        }
    }
    if !space.is_listed(id) {
        // A wide label cannot have holes, so a class is cut into its runs.
        let place = |value: &Value| values.partition_point(|other| other < value);
        let runs = leaves.iter().flat_map(|leaf| leaf.chunk_by(|a, b| place(a) + 1 == place(b)));
        leaves = runs.map(<[Value]>::to_vec).collect();
    }
    Ok(leaves)
}

fn refined(
    leaves: Vec<Vec<Value>>,
    mut is_supported: impl FnMut(Value) -> Result<bool, Error>,
) -> Result<Vec<Vec<Value>>, Error> {
    let mut finer = Vec::with_capacity(leaves.len());
    for leaf in leaves {
        if leaf.len() == 1 {
            finer.push(leaf);
            continue;
        }
        let mut children = [Vec::new(), Vec::new()];
        for value in leaf {
            children[usize::from(is_supported(value)?)].push(value);
        }
        finer.extend(children.into_iter().filter(|child| !child.is_empty()));
    }
    Ok(finer)
}
