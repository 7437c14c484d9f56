//! The ITL language, in which a vector reads `pown [1.0,0x1.8p1] 2 = [1.0,9.0];`.

use anyhow::{Context, Result, ensure};
use fullgraph::Interval;

#[derive(Default)]
pub struct Vector {
    operands: Vec<Interval>,
    pub exponent: Option<i32>,
    pub results: Vec<Interval>,
}

/// Each vector of a file, with its line.
pub fn statements(text: &str) -> Vec<(usize, String)> {
    let mut pieces = text.split("/*");
    let mut code = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (comment, rest) = piece.split_once("*/").unwrap_or((piece, ""));
        code.extend(comment.matches('\n').chain([rest]));
    }
    let lines = (1..).zip(code.lines().filter_map(|line| line.split("//").next()));
    let parts = lines.flat_map(|(number, line)| line.split(';').map(move |part| (number, part)));
    parts.filter(|(_, part)| part.contains('=')).map(|(at, it)| (at, it.trim().into())).collect()
}

impl Vector {
    pub fn parse(statement: &str) -> Result<Self> {
        let (call, results) = statement.split_once('=').context("expected `=`")?;
        let exponent = call.rsplit(']').next().map(str::trim).filter(|rest| !rest.is_empty());
        let exponent = exponent.map(str::parse).transpose()?;
        let (operands, results) = (intervals(call)?, intervals(results)?);
        ensure!(!results.is_empty(), "expected an interval after `=`");
        Ok(Self { operands, exponent, results })
    }

    pub fn at(&self, place: usize) -> Option<Interval> {
        self.operands.get(place).copied()
    }

    pub fn or_entire(&self, place: usize) -> Interval {
        self.at(place).unwrap_or(Interval::ENTIRE)
    }
}

fn intervals(text: &str) -> Result<Vec<Interval>> {
    let interval = |text: &str| {
        Ok(match text.split_once(']').context("expected `]`")?.0.trim() {
            "empty" | "" => Interval::EMPTY,
            "entire" => Interval::ENTIRE,
            bounds => {
                let (lower, upper) = bounds.split_once(',').unwrap_or((bounds, bounds));
                Interval::new(number(lower)?, number(upper)?)
            }
        })
    };
    text.split('[').skip(1).map(interval).collect()
}

/// A decimal stands for its nearest float, as in the C++ tests that the vectors come from.
fn number(text: &str) -> Result<f64> {
    let text = text.trim().to_ascii_lowercase();
    let Some((sign, hexadecimal)) = text.split_once("0x") else { return Ok(text.parse()?) };
    let (mantissa, exponent) = hexadecimal.split_once('p').context("expected an exponent")?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = u64::from_str_radix(&[whole, fraction].concat(), 16)? as f64;
    let shift = exponent.parse::<i32>()? - 4 * fraction.len() as i32;
    // One power of two would underflow before the product does.
    let size = digits * 2f64.powi(shift / 2) * 2f64.powi(shift - shift / 2);
    Ok(if sign == "-" { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hexadecimals_are_exact_at_both_extremes() {
        assert_eq!(number("0X0.0000000000001P-1022").unwrap(), 5e-324);
        assert_eq!(number(" -0x1.FFFFFFFFFFFFFp1023").unwrap(), f64::MIN);
    }

    #[test]
    fn comments_hold_no_vectors() {
        let text = "/* a = b;\n*/ testcase t {\n// c = d;\n neg [1,1] = [-1,-1];\n}";
        assert_eq!(statements(text), [(4, "neg [1,1] = [-1,-1]".to_owned())]);
    }
}
