//! Powers, and the exponential, trigonometric and hyperbolic functions.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use super::{Down, INF, Interval, Round, Up};

/// Up to this exponent, repeated products are accurate enough on their own.
const SMALL_EXPONENT: i32 = 4;

impl Interval {
    /// The powers with an integer exponent. Any number to the power 0 is 1.
    pub fn powi(self, n: i32) -> Self {
        let falling = |x: Self| match x.intersection(Self::NON_NEGATIVE) {
            x if x.hi <= 0.0 => Self::EMPTY,
            x => Self { lo: integer_power(Down, x.hi, n), hi: integer_power(Up, x.lo, n) },
        };
        match (n >= 0, n % 2 == 0) {
            (true, true) => self.abs().rising(|round, x| integer_power(round, x, n)),
            (true, false) => self.rising(|round, x| {
                let outwards = if x < 0.0 { round.opposite() } else { round };
                integer_power(outwards, x.abs(), n).copysign(x)
            }),
            (false, true) => falling(self.abs()),
            (false, false) => falling(self).hull(-falling(-self)),
        }
    }

    /// The powers with a real exponent, of positive bases and of 0 with a positive exponent.
    pub fn pow(self, exponent: Self) -> Self {
        let base = self.intersection(Self::NON_NEGATIVE);
        if base.is_empty() || exponent.is_empty() {
            return Self::EMPTY;
        } else if base.hi == 0.0 {
            return if exponent.hi > 0.0 { Self::ZERO } else { Self::EMPTY };
        }
        let edge = |y| real_power(base.lo, y).hull(real_power(base.hi, y));
        let first = edge(exponent.lo);
        if exponent.lo == exponent.hi { first } else { first.hull(edge(exponent.hi)) }
    }

    /// The exponentials.
    pub fn exp(self) -> Self {
        self.through(pxfm::f_exp, (0.0, 1.0)).intersection(Self::NON_NEGATIVE)
    }

    /// The natural logarithms.
    pub fn ln(self) -> Self {
        if self.hi <= 0.0 {
            return Self::EMPTY;
        }
        self.intersection(Self::NON_NEGATIVE).through(pxfm::f_log, (1.0, 0.0))
    }

    /// The sines.
    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, 0.0, 1)
    }

    /// The cosines.
    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, 1.0, 0)
    }

    /// The tangents.
    pub fn tan(self) -> Self {
        if self.has_tangent_pole() { Self::ENTIRE } else { self.through(pxfm::f_tan, (0.0, 0.0)) }
    }

    /// The inverse sines.
    pub fn asin(self) -> Self {
        self.intersection(Self::UNIT).through(pxfm::f_asin, (0.0, 0.0))
    }

    /// The inverse cosines.
    pub fn acos(self) -> Self {
        (-self).intersection(Self::UNIT).through(|x| pxfm::f_acos(-x), (-1.0, 0.0))
    }

    /// The inverse tangents.
    pub fn atan(self) -> Self {
        self.through(pxfm::f_atan, (0.0, 0.0)).intersection(Self::HALF_PI.hull(-Self::HALF_PI))
    }

    /// The angles, in (-π, π], of the points with these ordinates and abscissas in `x`.
    pub fn atan2(self, x: Self) -> Self {
        let above = self.upper_angles(x);
        if self.lo < 0.0 { above.hull(-(-self).upper_angles(x)) } else { above }
    }

    /// The hyperbolic sines.
    pub fn sinh(self) -> Self {
        self.through(pxfm::f_sinh, (0.0, 0.0))
    }

    /// The hyperbolic cosines.
    pub fn cosh(self) -> Self {
        self.abs().through(pxfm::f_cosh, (0.0, 1.0)).intersection(Self::new(1.0, INF))
    }

    /// The hyperbolic tangents.
    pub fn tanh(self) -> Self {
        self.through(pxfm::f_tanh, (0.0, 0.0)).intersection(Self::UNIT)
    }

    /// The inverse hyperbolic sines.
    pub fn asinh(self) -> Self {
        self.through(pxfm::f_asinh, (0.0, 0.0))
    }

    /// The inverse hyperbolic cosines.
    pub fn acosh(self) -> Self {
        self.intersection(Self::new(1.0, INF)).through(pxfm::f_acosh, (1.0, 0.0))
    }

    /// The inverse hyperbolic tangents.
    pub fn atanh(self) -> Self {
        if self.lo >= 1.0 || self.hi <= -1.0 {
            return Self::EMPTY;
        }
        self.intersection(Self::UNIT).through(pxfm::f_atanh, (0.0, 0.0))
    }

    /// Whether it holds an odd multiple of π/2.
    pub(crate) fn has_tangent_pole(self) -> bool {
        let entered = self.quadrants_entered();
        entered(1) || entered(3)
    }

    /// The image under a rising library function, which passes exactly through the point `exact`.
    pub(super) fn through(self, f: impl Fn(f64) -> f64, exact: (f64, f64)) -> Self {
        self.rising(|round, x| if x == exact.0 { exact.1 } else { round.pad(f(x)) })
    }

    /// The image under the sine or the cosine, which is 1 where the quadrant `peak` begins.
    fn wave(self, f: impl Fn(f64) -> f64, at_zero: f64, peak: u8) -> Self {
        let entered = self.quadrants_entered();
        let (has_top, has_bottom) = (entered(peak), entered(peak + 2));
        if self.is_empty() {
            return self;
        } else if has_top && has_bottom {
            return Self::UNIT;
        }
        let at = |x| if x == 0.0 { at_zero.into() } else { around(f(x)) };
        let ends = at(self.lo).hull(at(self.hi)).intersection(Self::UNIT);
        Self {
            lo: if has_bottom { -1.0 } else { ends.lo },
            hi: if has_top { 1.0 } else { ends.hi },
        }
    }

    /// Tells for each quadrant whether its start is passed on the way from one bound to the other.
    fn quadrants_entered(self) -> impl Fn(u8) -> bool {
        let (first, count) = if self.is_bounded() {
            let first = quadrant(self.lo);
            let count = (quadrant(self.hi) + 4 - first) % 4;
            // So many starts span less than count + 1 quadrants, and a turn more spans over count + 3.
            (first, if self.width() < f64::from(count + 2) * FRAC_PI_2 { count } else { 4 })
        } else {
            (0, if self.is_empty() { 0 } else { 4 })
        };
        move |quadrant| (quadrant + 3 - first) % 4 < count
    }

    /// The angles of the points on or above the horizontal axis.
    fn upper_angles(self, x: Self) -> Self {
        let y = self.intersection(Self::NON_NEGATIVE);
        if y.is_empty() || x.is_empty() {
            return Self::EMPTY;
        }
        let angle = |y: f64, x: f64| match (y, x) {
            (0.0, 0.0) => Self::EMPTY,
            (0.0, _) if x > 0.0 => Self::ZERO,
            (0.0, _) => Self::PI,
            (_, 0.0) => Self::HALF_PI,
            _ => around(pxfm::f_atan2(y, x)),
        };
        let least = angle(if x.hi > 0.0 { y.lo } else { y.hi }, x.hi);
        let most = angle(if x.lo < 0.0 { y.lo } else { y.hi }, x.lo);
        least.hull(most).intersection(Self::new(0.0, Self::PI.hi))
    }
}

/// Encloses the true value of a library function that gave `x`.
fn around(x: f64) -> Interval {
    Interval { lo: Down.pad(x), hi: Up.pad(x) }
}

/// The exact quarter turn, from 0 to 3, in which a finite angle lies.
fn quadrant(x: f64) -> u8 {
    let quarters = x * FRAC_2_PI;
    let whole = quarters as i64;
    if x.abs() < 1e6 && (1e-6..1.0 - 1e-6).contains(&(quarters - whole as f64).abs()) {
        return (whole - i64::from(x < 0.0)).rem_euclid(4) as u8;
    }
    // Too close to call, but a relative error below 1 cannot change a sign.
    match (pxfm::f_sin(x) >= 0.0, pxfm::f_cos(x) >= 0.0) {
        (true, true) => 0,
        (true, false) => 1,
        (false, false) => 2,
        (false, true) => 3,
    }
}

/// Bounds on `x^y` for `x >= 0`, or on its limit. Both may be infinite.
fn real_power(x: f64, y: f64) -> Interval {
    let exactly = |value| Interval { lo: value, hi: value };
    if x == 1.0 || y == 0.0 {
        Interval::ONE
    } else if x == 0.0 || x == INF || y.is_infinite() {
        exactly(if (x > 1.0) == (y > 0.0) { INF } else { 0.0 })
    } else {
        around(pxfm::f_pow(x, y)).intersection(Interval::NON_NEGATIVE)
    }
}

/// `x^n` for `x >= 0`. Products keep exact powers exact, and the library keeps high ones tight.
fn integer_power(round: Round, x: f64, n: i32) -> f64 {
    let inner = if n < 0 { round.opposite() } else { round };
    let mut power = if n == 0 { 1.0 } else { x };
    for bit in (0..n.unsigned_abs().checked_ilog2().unwrap_or(0)).rev() {
        power = inner.mul(power, power);
        if n.unsigned_abs() >> bit & 1 == 1 {
            power = inner.mul(power, x);
        }
    }
    match n {
        0..=SMALL_EXPONENT => return power,
        ..0 if power == 0.0 => power = INF,
        ..0 => power = round.div(1.0, power),
        _ => {}
    }
    let library = real_power(x, n.into());
    if round == Up { power.min(library.hi) } else { power.max(library.lo) }
}
