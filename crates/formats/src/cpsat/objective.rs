//! The objective, in its author's units.

use std::num::NonZeroU64;

use csp_core::{Network, Objective, Rational, Sense, Value};

use super::proto::{Model, Reference, index_of};
use super::sums::{Terms, exact};
use crate::error::{Error, Remark, Result};
use crate::range::Range;

/// Scaling keeps the objective within this, which leaves the engine room for its own sums.
const MOST_SCALED: f64 = (1u64 << 53) as f64;
const MOST_PLACES: u32 = 15;

/// A sum with fractions for weights. The last weight is that of the number 1.
struct Stated<'a> {
    sense: Sense,
    vars: &'a [Reference],
    /// Each as near as a float is, and exactly if that can be had.
    weights: Vec<(f64, Option<Rational>)>,
    line: Option<u32>,
}

fn stated(model: &Model) -> Option<Stated<'_>> {
    let float =
        |float: f64| (float, float.is_finite().then(|| Rational::meant_by(float)).flatten());
    let sense = |is_maximised| if is_maximised { Sense::Maximize } else { Sense::Minimize };
    if let Some(it) = &model.floating_point_objective {
        let weights = it.coeffs.iter().chain([&it.offset]).map(|&weight| float(weight)).collect();
        return Some(Stated { sense: sense(it.maximize), vars: &it.vars, weights, line: it.line });
    }
    // The sum is minimised, and shown times the factor.
    let it = model.objective.as_ref()?;
    let factor = float(if it.scaling_factor == 0.0 { 1.0 } else { it.scaling_factor });
    let weights = it.coeffs.iter().map(|&weight| (weight as f64, Some(weight.into())));
    let scaled = |(near, exact): (f64, Option<Rational>)| {
        (near * factor.0, exact.zip(factor.1).and_then(|(a, b)| a.checked_mul(b)))
    };
    let weights = weights.chain([float(it.offset)]).map(scaled).collect();
    Some(Stated { sense: sense(factor.0 < 0.0), vars: &it.vars, weights, line: it.line })
}

/// Adds the model's objective to `network`. There is a remark if its weights had to be rounded.
pub(super) fn add(
    model: &Model,
    terms: Terms<'_>,
    network: &mut Network,
) -> Result<Option<Remark>> {
    let Some(stated) = stated(model) else { return Ok(None) };
    stated.add(terms, network).map_err(|error| error.within("the objective", stated.line))
}

impl Stated<'_> {
    fn add(&self, terms: Terms<'_>, network: &mut Network) -> Result<Option<Remark>> {
        if self.weights.iter().any(|weight| !weight.0.is_finite()) {
            return Err(Error::malformed("it has a number that is not finite"));
        }
        let reach = |&reference: &Reference| {
            Range::of(&terms.0[index_of(reference)], network).magnitude().max(1) as f64
        };
        let reaches = self.vars.iter().map(reach).chain([1.0]);
        let most: f64 = reaches.zip(&self.weights).map(|(reach, it)| reach * it.0.abs()).sum();
        let (mut remark, fits) = (None, |scale: Value| most * scale as f64 <= MOST_SCALED);
        let (scale, weights) = match self.whole().filter(|&(scale, _)| scale == 1 || fits(scale)) {
            Some(whole) => whole,
            None => {
                let places = (1..=MOST_PLACES).rev().find(|&places| fits(10i64.pow(places)));
                let (places, scale) = exact(places.map(|places| (places, 10i64.pow(places))))?;
                let cause =
                    format!("the objective's weights are rounded to {places} decimal places");
                remark = Some(Remark::Note(Error::malformed(cause)));
                (
                    scale,
                    self.weights.iter().map(|it| (it.0 * scale as f64).round() as Value).collect(),
                )
            }
        };
        let mut sum = terms.sum(self.vars, &weights)?;
        sum.add(weights[self.vars.len()].into(), 1)?;
        let mut objective = Objective::new(self.sense, sum.into_expr());
        objective.scale = exact(NonZeroU64::new(scale.unsigned_abs()))?;
        network.add_objective(objective)?;
        Ok(remark)
    }

    /// The least scale at which the weights are integers, and those.
    fn whole(&self) -> Option<(Value, Vec<Value>)> {
        let weights = self.weights.iter().map(|weight| weight.1).collect::<Option<Vec<_>>>()?;
        let scale = Rational::common_denominator(weights.iter().copied())?;
        let scaled = weights.into_iter().map(|it| it.checked_mul(scale.into())?.to_integer());
        Some((scale, scaled.collect::<Option<_>>()?))
    }
}
