//! The part of a violated constraint that is to blame.
//!
//! A nogood over all variables of a wide constraint rules out a single tuple. One over the two
//! tasks that overlap holds whatever the others do.

use std::borrow::Cow;

use csp_core::{Assignment, Comparison, Expr, Op, Relation, Span};

/// A consequence of `relation` that `values` violate too, on as few variables as is easily seen.
pub(super) fn culprit<'a>(relation: &'a Relation, values: &Assignment) -> Cow<'a, Relation> {
    let fails = |part: &Relation| part.holds(values) == Ok(false);
    let number = |term: &Expr| term.value(values).ok().flatten();
    let part = match relation {
        Relation::All(parts) => match parts.iter().find(|part| fails(part)) {
            Some(part) => return culprit(part, values),
            None => None,
        },
        Relation::Intension(Expr::Apply(Op::And, parts)) => {
            parts.iter().cloned().map(Relation::from).find(fails)
        }
        Relation::AllDifferent { terms, except } => {
            let numbered = terms.iter().filter_map(|term| Some((number(term)?, term)));
            let mut numbered: Vec<_> = numbered.filter(|(n, _)| !except.contains(n)).collect();
            numbered.sort_by_key(|&(number, _)| number);
            numbered.windows(2).find(|pair| pair[0].0 == pair[1].0).map(|pair| {
                let terms = vec![pair[0].1.clone(), pair[1].1.clone()];
                Relation::AllDifferent { terms, except: except.clone() }
            })
        }
        Relation::Ordered { terms, gaps, order } => {
            let link = |(pair, gap): (&[Expr], &Expr)| {
                compare(Op::Add.of([pair[0].clone(), gap.clone()]), *order, &pair[1]).into()
            };
            terms.windows(2).zip(gaps).map(link).find(fails)
        }
        Relation::NoOverlap { boxes, zero_ignored } => overlap(boxes, *zero_ignored, number)
            .map(|[one, other]| apart(one, other, *zero_ignored).into()),
        _ => None,
    };
    part.map_or(Cow::Borrowed(relation), Cow::Owned)
}

fn compare(left: Expr, order: Comparison, right: &Expr) -> Expr {
    Op::Compare(order).of([left, right.clone()])
}

/// Two boxes that overlap.
fn overlap(
    boxes: &[Vec<Span>],
    zero_ignored: bool,
    number: impl Fn(&Expr) -> Option<i64>,
) -> Option<[&[Span]; 2]> {
    let side = |span: &Span| {
        let (start, length) = (number(&span.origin)?, number(&span.length)?);
        Some((start, start.checked_add(length)?)).filter(|_| length != 0 || !zero_ignored)
    };
    let place = |spans: &[Span]| spans.iter().map(side).collect::<Option<Vec<_>>>();
    let placed: Vec<_> = boxes.iter().filter_map(|spans| Some((spans, place(spans)?))).collect();
    placed.iter().enumerate().find_map(|(index, (one, here))| {
        let meets =
            |there: &[(i64, i64)]| here.iter().zip(there).all(|(a, b)| a.1 > b.0 && b.1 > a.0);
        let (other, _) = placed[..index].iter().find(|(_, there)| meets(there))?;
        Some([&one[..], &other[..]])
    })
}

/// Says that two boxes do not overlap.
fn apart(one: &[Span], other: &[Span], zero_ignored: bool) -> Expr {
    let mut ways = Vec::new();
    for (a, b) in one.iter().zip(other).flat_map(|(a, b)| [(a, b), (b, a)]) {
        let end = Op::Add.of([a.origin.clone(), a.length.clone()]);
        ways.push(compare(end, Comparison::Le, &b.origin));
        ways.extend(zero_ignored.then(|| compare(Expr::Const(0), Comparison::Eq, &a.length)));
    }
    Op::Or.of(ways)
}

#[cfg(test)]
mod tests {
    use testkit::{KINDS, Maker};

    use super::*;

    #[test]
    fn a_culprit_is_violated_and_follows_from_its_constraint() {
        let mut narrowed = 0;
        for (seed, (kind, make)) in (0..).zip(KINDS.iter().cycle().take(40 * KINDS.len())) {
            let rng = &mut testkit::rng(seed);
            let network = testkit::variables(rng, 4);
            let relation = make(&mut Maker::new(rng, &network));
            let (good, bad): (Vec<_>, Vec<_>) = (testkit::assignments(&network).into_iter())
                .partition(|values| relation.holds(values) == Ok(true));
            for values in bad.iter().step_by(5) {
                let part = culprit(&relation, values);
                assert_eq!(part.holds(values), Ok(false), "{kind}, seed {seed}");
                assert!(
                    good.iter().all(|good| part.holds(good) == Ok(true)),
                    "{kind}, seed {seed}"
                );
                narrowed += usize::from(part.scope().len() < relation.scope().len());
            }
        }
        assert!(narrowed > 100, "only {narrowed} were narrowed");
    }
}
