//! Ranges among the members of a group of constraints, such as `cover[0..1]` or `rest[Ann,Mon..Wed]`.

use csp_core::{Labels, Network, Value};

use crate::error::{Error, Result, quoted};
use crate::glob;
use crate::names::{Indices, all_labels, is_slice, member, plain_label, split_indices};

/// The ids of the constraints in `network` that `text` selects, if it has a range, an empty index,
/// `*` or `?`. Any other text, and one that is itself an id, stands for itself.
#[doc(hidden)]
pub fn expand_id(text: &str, network: &Network) -> Result<Vec<String>> {
    let ids = || network.constraints().iter().map(|constraint| constraint.id.as_str());
    if !(is_slice(text) || glob::is_pattern(text)) || ids().any(|id| id == text) {
        return Ok(vec![text.to_owned()]);
    } else if glob::is_pattern(text) {
        let matching = ids().filter(|id| !id.is_empty() && glob::matches(text, id));
        let matching = Some(Vec::from_iter(matching.map(String::from))).filter(|it| !it.is_empty());
        return matching.ok_or_else(|| Error::malformed("no constraint has such an id"));
    }
    let (group, wanted) = parts(text).ok_or_else(|| Error::malformed("a `[` is never closed"))?;
    let members = ids().filter_map(|id| parts(id).map(|(name, indices)| (id, name, indices)));
    let members: Vec<_> = members
        .filter(|(_, name, indices)| *name == group && indices.len() >= wanted.len())
        .collect();
    if members.is_empty() {
        return Err(Error::malformed(format!("{} has no such members", quoted(group))));
    }
    let mut is_selected = vec![true; members.len()];
    for (dimension, index) in wanted.into_iter().enumerate() {
        let indices: Vec<_> = members.iter().map(|member| member.2[dimension]).collect();
        let fits = select(index, &indices, network)?;
        is_selected.iter_mut().zip(fits).for_each(|(is_selected, fits)| *is_selected &= fits);
    }
    let selected = members.iter().zip(is_selected).filter(|(_, is_selected)| *is_selected);
    let selected: Vec<_> = selected.map(|(member, _)| member.0.to_owned()).collect();
    if selected.is_empty() {
        return Err(Error::malformed(format!("{} has no such members", quoted(group))));
    }
    Ok(selected)
}

fn parts(id: &str) -> Option<(&str, Vec<&str>)> {
    let (name, indices) = split_indices(id);
    let mut indices = Indices::of(indices);
    let all = std::iter::from_fn(|| indices.next()).collect();
    indices.is_done().then_some((name, all))
}

/// For each of `indices`, whether it is `wanted` or in that range.
fn select(wanted: &str, indices: &[&str], network: &Network) -> Result<Vec<bool>> {
    let ends = match wanted.split_once("..") {
        _ if matches!(wanted, "" | "..") => return Ok(vec![true; indices.len()]),
        Some((low, high)) => [low.trim(), high.trim()],
        None => {
            return Ok(indices.iter().map(|&it| plain_label(it) == plain_label(wanted)).collect());
        }
    };
    let are_numbers = ends.iter().all(|end| end.parse::<Value>().is_ok());
    let has_ends = |labels: &&Labels| ends.iter().all(|end| member(labels, end).is_some());
    let order = all_labels(network).filter(|_| !are_numbers).find(has_ends);
    let number = |index: &str| order.map_or_else(|| index.parse().ok(), |it| member(it, index));
    let refuse = |cause: &str| Error::malformed(format!("the range {} {cause}", quoted(wanted)));
    let [Some(low), Some(high)] = ends.map(number) else {
        return Err(refuse("needs two numbers, or two members of an enum that the plan uses"));
    };
    let numbers: Vec<_> = indices.iter().map(|index| number(index)).collect();
    let known =
        || numbers.iter().zip(indices).filter_map(|(number, &index)| Some(((*number)?, index)));
    match known().min().zip(known().max()) {
        _ if low > high => Err(refuse("runs backwards")),
        None => Err(refuse(&format!("does not fit indices such as {}", quoted(indices[0])))),
        Some((first, last)) if low < first.0 || last.0 < high => {
            Err(refuse(&format!("goes beyond the members {}..{}", first.1, last.1)))
        }
        Some(_) => {
            Ok(numbers.iter().map(|it| it.is_some_and(|it| (low..=high).contains(&it))).collect())
        }
    }
}
