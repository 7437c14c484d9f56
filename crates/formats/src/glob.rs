//! Patterns for names, in which `*` stands for any characters and `?` for one.

pub(crate) fn is_pattern(text: &str) -> bool {
    text.contains(['*', '?'])
}

pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let (mut pattern, mut name) = (pattern.chars(), name.chars());
    // Only the latest `*` need take more, since the earlier parts have matched as soon as they can.
    let mut star = None;
    loop {
        let before = name.clone();
        match (pattern.next(), name.next()) {
            (Some('*'), _) => (star, name) = (Some((pattern.clone(), before.clone())), before),
            (None, None) => return true,
            (Some(wanted), Some(found)) if wanted == '?' || wanted == found => {}
            _ => {
                let Some((after, rest)) = &mut star else { return false };
                if rest.next().is_none() {
                    return false;
                }
                (pattern, name) = (after.clone(), rest.clone());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_takes_as_much_as_it_must() {
        let fits = |pattern| matches(pattern, "shift_n12_d1_é");
        assert!(["*", "shift_*", "*_d1_?", "s*1*1*", "shift_n??_**é"].into_iter().all(fits));
        assert!(!["", "shift", "*_d1", "shift_n?_*", "*é?", "?shift*"].into_iter().any(fits));
    }
}
