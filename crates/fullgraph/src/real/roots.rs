//! Proving the roots of a square system, and telling them apart.

use std::collections::BTreeMap;

use super::hc4::{Hc4, has_shrunk};
use super::newton::{Newton, Verdict};
use super::{Interval, boxes};

/// How often a box is widened in search of a proof.
const INFLATIONS: usize = 8;
/// Newton converges quadratically, so this only stops it near a singular root.
const MOST_STEPS: usize = 30;

/// A solution of the equations.
pub(super) struct Root {
    /// It lies in here.
    pub enclosure: Vec<Interval>,
    /// No other lies in here.
    pub territory: Vec<Interval>,
}

/// What Newton makes of a box.
pub(super) enum Finding {
    NoRoot,
    /// The box holds this root or none.
    AtMost(Root),
    Open,
}

/// Narrows `sides` by Newton steps, and looks for a proof if they converge or the box `is_final`.
pub(super) fn isolate(
    newton: &mut Newton,
    hc4: &mut Hc4,
    sides: &mut [Interval],
    is_final: impl Fn(&[Interval]) -> bool,
) -> Finding {
    let before = boxes::width(sides);
    if !converge(newton, hc4, sides) {
        return Finding::NoRoot;
    } else if !is_final(sides) && boxes::width(sides) >= before / 100.0 {
        return Finding::Open;
    }
    // A root on a cut is strictly inside neither half, so the proof is sought on a wider box.
    let mut territory = sides.to_vec();
    for _ in 0..INFLATIONS {
        inflate(&mut territory);
        match newton.step(&mut hc4.slots, &territory) {
            Verdict::NoRoot => return Finding::NoRoot,
            Verdict::Inapplicable => break,
            Verdict::OneRoot => {
                let mut enclosure = newton.image.clone();
                converge(newton, hc4, &mut enclosure);
                hc4.contract(&mut enclosure, &hc4.system.equations);
                if !boxes::meet(&enclosure, sides) {
                    return Finding::NoRoot;
                }
                return Finding::AtMost(Root {
                    enclosure: exact_point(hc4, &enclosure).unwrap_or(enclosure),
                    territory,
                });
            }
            Verdict::Undecided => {
                territory
                    .iter_mut()
                    .zip(&newton.image)
                    .for_each(|(side, &image)| *side = side.hull(image));
            }
        }
    }
    isolate_point(hc4, sides).map_or(Finding::Open, Finding::AtMost)
}

/// Takes Newton steps while they gain, and says whether anything is left.
fn converge(newton: &mut Newton, hc4: &mut Hc4, sides: &mut [Interval]) -> bool {
    for _ in 0..MOST_STEPS {
        match newton.step(&mut hc4.slots, sides) {
            Verdict::NoRoot => return false,
            Verdict::Inapplicable => break,
            Verdict::OneRoot | Verdict::Undecided => {}
        }
        let mut has_gained = false;
        for (side, &image) in sides.iter_mut().zip(&newton.image) {
            let old = *side;
            side.narrow(image);
            has_gained |= has_shrunk(old, *side);
        }
        if !has_gained {
            break;
        }
    }
    true
}

fn inflate(sides: &mut [Interval]) {
    let widest = boxes::width(sides).min(1.0);
    for side in sides {
        let margin = 0.25 * side.width() + 1e-13 * side.magnitude() + 1e-6 * widest + 1e-30;
        *side = *side + Interval::new(-margin, margin);
    }
}

/// A point of the box at which the equations hold exactly. It is sought on the faces of the domain,
/// where an enclosure cannot show that the root is inside, and at 0 and the other integers.
fn exact_point(hc4: &mut Hc4, sides: &[Interval]) -> Option<Vec<Interval>> {
    let system = hc4.system;
    let guess = |(side, domain): (&Interval, &Interval)| {
        let special = [domain.lower(), domain.upper(), side.midpoint().round() + 0.0];
        Interval::from(
            special
                .into_iter()
                .find(|&x| x.is_finite() && side.contains(x))
                .unwrap_or(side.midpoint()),
        )
    };
    let point: Vec<_> = sides.iter().zip(&system.domain).map(guess).collect();
    let mut equations = system.equations.iter().map(|&q| &system.constraints[q]);
    equations.all(|equation| hc4.slots.evaluate(equation, &point).proves(equation)).then_some(point)
}

/// Proves a root without derivatives, as for `sqrt(x) = 0`: the equations hold exactly at a point, and
/// HC4 narrows a box around it to that point.
fn isolate_point(hc4: &mut Hc4, sides: &[Interval]) -> Option<Root> {
    let enclosure = exact_point(hc4, sides)?;
    let mut territory = sides.to_vec();
    inflate(&mut territory);
    let mut left = territory.clone();
    // Sides this small wake no constraint, so each round is asked for.
    for _ in 0..=sides.len().min(MOST_STEPS) {
        hc4.contract(&mut left, &hc4.system.equations);
    }
    (left == enclosure).then_some(Root { enclosure, territory })
}

/// How a root relates to those found before.
pub(super) enum Novelty {
    New,
    Known,
    /// Its enclosure meets another, but neither is known to hold the same root.
    Unclear,
}

/// The roots found so far. A root near a cut is found from both sides.
#[derive(Default)]
pub(super) struct Register {
    /// By the least weighted sum of their coordinates, so that only neighbours are compared.
    roots: BTreeMap<i64, Vec<Root>>,
    /// The greatest width of such a sum.
    spread: f64,
}

impl Register {
    /// Keeps `root` if it is new.
    pub fn enter(&mut self, root: Root) -> Novelty {
        let terms =
            root.enclosure.iter().zip(2..).map(|(&side, k)| side * f64::from(k).sqrt().into());
        let sum = terms.fold(Interval::ZERO, |sum, term| sum + term);
        self.spread = self.spread.max(sum.width().next_up());
        let near = sum - Interval::new(0.0, self.spread);
        let neighbours =
            self.roots.range(rank(near.lower())..=rank(near.upper())).flat_map(|(_, roots)| roots);
        let mut novelty = Novelty::New;
        for known in neighbours.filter(|known| boxes::meet(&known.enclosure, &root.enclosure)) {
            if boxes::is_within(&root.enclosure, &known.territory)
                || boxes::is_within(&known.enclosure, &root.territory)
            {
                return Novelty::Known;
            }
            novelty = Novelty::Unclear;
        }
        if matches!(novelty, Novelty::New) {
            self.roots.entry(rank(sum.lower())).or_default().push(root);
        }
        novelty
    }
}

/// An integer that sorts as the float does.
fn rank(x: f64) -> i64 {
    let size = x.abs().to_bits() as i64;
    if x < 0.0 { -size } else { size }
}
