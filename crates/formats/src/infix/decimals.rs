//! Decimals, kept exact: a formula is a whole number divided by its scale.

use csp_core::{Expr, Op, Rational, Value};

use crate::error::{Error, Result};

/// Brings the `operands` of `op`, each with its scale, to one scale where `op` needs that. Returns the
/// scale of the result.
#[doc(hidden)]
pub fn align(op: Op, operands: &mut [(&mut Expr, Value)]) -> Result<Value> {
    if operands.iter().all(|&(_, scale)| scale == 1) {
        return Ok(1);
    }
    let alike = match op {
        Op::Mul => {
            return operands
                .iter()
                .try_fold(1, |all: Value, it| all.checked_mul(it.1))
                .ok_or_else(too_fine);
        }
        Op::Div | Op::Mod | Op::Pow => {
            return Err(Error::malformed(
                "`/`, `%` and `**` take whole numbers; multiply by a decimal instead",
            ));
        }
        Op::Not | Op::And | Op::Or | Op::Xor | Op::Iff | Op::Imp => return Ok(1),
        Op::If => &mut operands[1..],
        _ => operands,
    };
    let units = alike.iter().filter_map(|&(_, scale)| Rational::new(1, scale.into()));
    let common = Rational::common_denominator(units).ok_or_else(too_fine)?;
    for (expr, scale) in alike.iter_mut().filter(|it| it.1 != common) {
        let factor = common / *scale;
        **expr = match std::mem::replace(*expr, Expr::Const(0)) {
            Expr::Const(value) => value.checked_mul(factor).ok_or_else(too_fine)?.into(),
            other => Op::Mul.of([factor.into(), other]),
        };
    }
    Ok(if op.is_boolean() || op == Op::Distinct { 1 } else { common })
}

pub(super) fn too_fine() -> Error {
    Error::malformed("the decimals have too many digits to compute exactly")
}
