//! Constants that floating point cannot hold exactly.

use std::cmp::Ordering;
use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

/// One real number, known to lie between two floats. An infinity may serve as a variable's bound.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Enclosure {
    /// The number is at least this.
    #[serde(with = "as_text")]
    pub lower: f64,
    /// The number is at most this.
    #[serde(with = "as_text")]
    pub upper: f64,
}

impl Enclosure {
    /// The two floats around π.
    pub const PI: Self = Self { lower: PI, upper: PI.next_up() };

    /// The tightest enclosure of a decimal number such as `-0.1` or `25e-3`, if `text` is one.
    pub fn decimal(text: &str) -> Option<Self> {
        let nearest: f64 = text.parse().ok()?;
        let size = nearest.abs();
        let written = scientific(text.trim_start_matches(['+', '-']))?;
        // No float has more than 767 significant digits, so this prints it exactly.
        let order =
            scientific(&format!("{size:.767e}")).map_or(Ordering::Less, |s| written.cmp(&s));
        let (lower, upper) = match order {
            Ordering::Less => (size.next_down(), size),
            Ordering::Equal => (size, size),
            Ordering::Greater => (size, size.next_up()),
        };
        Some(if text.starts_with('-') {
            Self { lower: -upper, upper: -lower }
        } else {
            Self { lower, upper }
        })
    }
}

impl From<f64> for Enclosure {
    fn from(value: f64) -> Self {
        Self { lower: value, upper: value }
    }
}

/// The exponent and the significant digits of an unsigned decimal, which sort as the numbers do.
fn scientific(text: &str) -> Option<(i64, String)> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let significant = digits.trim_start_matches('0');
    if significant.is_empty() {
        return Some((i64::MIN, String::new()));
    }
    let exponent = i64::from(exponent.parse::<f64>().ok()? as i32);
    let shift = significant.len() as i64 - fraction.len() as i64;
    Some((exponent + shift, significant.trim_end_matches('0').to_owned()))
}

/// JSON has no infinite numbers, and its readers may round the finite ones.
mod as_text {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{value:?}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_enclosed_tightly() {
        for (text, lower, upper) in [
            ("0.1", 0.1f64.next_down(), 0.1),
            ("-0.3", (-0.3f64).next_down(), -0.3),
            ("002.50e1", 25.0, 25.0),
            (".0", 0.0, 0.0),
            ("9007199254740993", 9007199254740992.0, 9007199254740994.0),
            ("1e999", f64::MAX, f64::INFINITY),
            ("1e-99999999999999999999", 0.0, 5e-324),
        ] {
            assert_eq!(Enclosure::decimal(text), Some(Enclosure { lower, upper }), "{text}");
        }
        assert_eq!(["inf", "nan", "1e", ""].map(Enclosure::decimal), [None; 4]);
    }
}
