//! The standard's operations, by their names in the vectors.

use fullgraph::Interval;

use super::vector::Vector;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// It gives `None` if the vector lacks an operand.
type Operation = fn(&Vector) -> Option<Interval>;

pub fn named(name: &str) -> Option<(Direction, Operation)> {
    let forward = forward(name).map(|operation| (Direction::Forward, operation));
    forward.or_else(|| Some((Direction::Backward, backward(name)?)))
}

fn forward(name: &str) -> Option<Operation> {
    Some(match name {
        "neg" => |v| Some(-v.at(0)?),
        "add" => |v| Some(v.at(0)? + v.at(1)?),
        "sub" => |v| Some(v.at(0)? - v.at(1)?),
        "mul" => |v| Some(v.at(0)? * v.at(1)?),
        "div" => |v| Some(v.at(0)? / v.at(1)?),
        "pown" => |v| Some(v.at(0)?.powi(v.exponent?)),
        "pow" => |v| Some(v.at(0)?.pow(v.at(1)?)),
        "min" => |v| Some(v.at(0)?.min(v.at(1)?)),
        "max" => |v| Some(v.at(0)?.max(v.at(1)?)),
        "atan2" => |v| Some(v.at(0)?.atan2(v.at(1)?)),
        "exp2" => |v| Some(Interval::from(2.0).pow(v.at(0)?)),
        "exp10" => |v| Some(Interval::from(10.0).pow(v.at(0)?)),
        "recip" => |v| v.at(0).map(Interval::recip),
        "sqr" => |v| v.at(0).map(Interval::sqr),
        "sqrt" => |v| v.at(0).map(Interval::sqrt),
        "exp" => |v| v.at(0).map(Interval::exp),
        "log" => |v| v.at(0).map(Interval::ln),
        "abs" => |v| v.at(0).map(Interval::abs),
        "sign" => |v| v.at(0).map(Interval::sign),
        "sin" => |v| v.at(0).map(Interval::sin),
        "cos" => |v| v.at(0).map(Interval::cos),
        "tan" => |v| v.at(0).map(Interval::tan),
        "asin" => |v| v.at(0).map(Interval::asin),
        "acos" => |v| v.at(0).map(Interval::acos),
        "atan" => |v| v.at(0).map(Interval::atan),
        "sinh" => |v| v.at(0).map(Interval::sinh),
        "cosh" => |v| v.at(0).map(Interval::cosh),
        "tanh" => |v| v.at(0).map(Interval::tanh),
        "asinh" => |v| v.at(0).map(Interval::asinh),
        "acosh" => |v| v.at(0).map(Interval::acosh),
        "atanh" => |v| v.at(0).map(Interval::atanh),
        _ => return None,
    })
}

/// The forms in `Bin` and `Ten` give the operand to narrow, which is otherwise the whole line.
fn backward(name: &str) -> Option<Operation> {
    Some(match name {
        "sqrRev" | "sqrRevBin" => |v| Some(v.at(0)?.sqr_rev(v.or_entire(1))),
        "absRev" | "absRevBin" => |v| Some(v.at(0)?.abs_rev(v.or_entire(1))),
        "pownRev" | "pownRevBin" => |v| Some(v.at(0)?.powi_rev(v.or_entire(1), v.exponent?)),
        "sinRev" | "sinRevBin" => |v| Some(v.at(0)?.sin_rev(v.or_entire(1))),
        "cosRev" | "cosRevBin" => |v| Some(v.at(0)?.cos_rev(v.or_entire(1))),
        "tanRev" | "tanRevBin" => |v| Some(v.at(0)?.tan_rev(v.or_entire(1))),
        "coshRev" | "coshRevBin" => |v| Some(v.at(0)?.cosh_rev(v.or_entire(1))),
        "mulRev" | "mulRevTen" | "mulRevToPair" => {
            |v| Some(v.at(0)?.mul_rev(v.at(1)?, v.or_entire(2)))
        }
        _ => return None,
    })
}
