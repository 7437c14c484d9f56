//! Backward projections: the part of an operand that can give a result.
//!
//! A function with an inverse needs none of its own: `exp` goes back by `ln`, and so on.

use std::f64::consts::PI;

use super::{INF, Interval};

/// Beyond this, the multiples of π are too blurred to narrow anything.
const LARGEST_ANGLE: f64 = 1e14;

impl Interval {
    /// Encloses the numbers of `x` that, times a number of `self`, give one of `product`.
    #[inline]
    pub fn mul_rev(self, product: Self, x: Self) -> Self {
        if self.contains(0.0) && product.contains(0.0) {
            return x;
        }
        x.either(product.over_positive(self), (-product).over_positive(-self))
    }

    /// Encloses the numbers of `x` whose absolute value is in `self`.
    #[inline]
    pub fn abs_rev(self, x: Self) -> Self {
        let size = self.intersection(Self::NON_NEGATIVE);
        x.either(size, -size)
    }

    /// Encloses the numbers of `x` whose sign is in `self`.
    pub fn sign_rev(self, x: Self) -> Self {
        let side = |sign: Self, x: Self| {
            let is_possible = sign.contains(1.0) && x.hi > 0.0;
            if is_possible { x.intersection(Self::NON_NEGATIVE) } else { Self::EMPTY }
        };
        let zero = self.intersection(x).intersection(Self::ZERO);
        side(self, x).hull(zero).hull(-side(-self, -x))
    }

    /// Encloses the numbers of `x` whose minimum with a number of `other` is in `self`.
    pub fn min_rev(self, x: Self, other: Self) -> Self {
        let may_be_other = !self.intersection(other).is_empty();
        x.intersection(if may_be_other { Self::new(self.lo, INF) } else { self })
    }

    /// Encloses the numbers of `x` whose maximum with a number of `other` is in `self`.
    pub fn max_rev(self, x: Self, other: Self) -> Self {
        -(-self).min_rev(-x, -other)
    }

    /// Encloses the numbers of `x` whose square is in `self`.
    #[inline]
    pub fn sqr_rev(self, x: Self) -> Self {
        self.sqrt().abs_rev(x)
    }

    /// Encloses the numbers of `x` whose `n`th power is in `self`.
    pub fn powi_rev(self, x: Self, n: i32) -> Self {
        if n == 0 {
            return if self.contains(1.0) { x } else { Self::EMPTY };
        } else if n == 3 {
            return x.intersection(self.through(pxfm::f_cbrt, (0.0, 0.0)));
        }
        let root = |power: Self| {
            let power = power.intersection(Self::NON_NEGATIVE);
            let root = match n.unsigned_abs() {
                1 => power,
                2 => power.sqrt(),
                4 => power.sqrt().sqrt(),
                degree => power.pow(Self::from(f64::from(degree)).recip()),
            };
            if n < 0 { root.recip() } else { root }
        };
        if n % 2 == 0 { root(self).abs_rev(x) } else { x.either(root(self), -root(-self)) }
    }

    /// Encloses the bases and the exponents whose real power is in `self`.
    pub fn pow_rev(self, base: Self, exponent: Self) -> (Self, Self) {
        let (of_power, of_base) = (self.ln(), base.ln());
        let of_base = exponent.mul_rev(of_power, of_base);
        let positive = (base.intersection(of_base.exp()), of_base.mul_rev(of_power, exponent));
        if self.contains(0.0) && base.contains(0.0) && exponent.hi > 0.0 {
            let exponents = exponent.intersection(Self::NON_NEGATIVE);
            (positive.0.hull(Self::ZERO), positive.1.hull(exponents))
        } else {
            positive
        }
    }

    /// Encloses the numbers of `x` whose sine is in `self`.
    pub fn sin_rev(self, x: Self) -> Self {
        let angle = self.asin();
        x.periodic([angle, -angle])
    }

    /// Encloses the numbers of `x` whose cosine is in `self`.
    pub fn cos_rev(self, x: Self) -> Self {
        let angle = self.acos();
        x.periodic([angle, Self::PI - angle])
    }

    /// Encloses the numbers of `x` whose tangent is in `self`.
    pub fn tan_rev(self, x: Self) -> Self {
        x.periodic([self.atan(); 2])
    }

    /// Encloses the numbers of `x` whose hyperbolic cosine is in `self`.
    pub fn cosh_rev(self, x: Self) -> Self {
        self.acosh().abs_rev(x)
    }

    /// Encloses the ordinates and the abscissas of the points whose angle is in `self`.
    pub fn atan2_rev(self, y: Self, x: Self) -> (Self, Self) {
        let mut hull = (Self::EMPTY, Self::EMPTY);
        let (positive, negative) = (Self::NON_NEGATIVE, -Self::NON_NEGATIVE);
        for (above, right) in [(1, 1), (1, 0), (0, 1), (0, 0)].map(|(y, x)| (y == 1, x == 1)) {
            let quadrant = Self::HALF_PI.hull(if right { Self::ZERO } else { Self::PI });
            let angle = self.intersection(if above { quadrant } else { -quadrant });
            let (sin, cos) = (angle.sin(), angle.cos());
            let y = y.intersection(if above { positive } else { negative });
            let x = x.intersection(if right { positive } else { negative });
            // On the ray at that angle, y cos = x sin.
            let y = cos.mul_rev(x * sin, y);
            let x = sin.mul_rev(y * cos, x);
            if !x.is_empty() {
                hull = (hull.0.hull(y), hull.1.hull(x));
            }
        }
        hull
    }

    /// Encloses its numbers that are in `first` or in `second`.
    #[inline]
    fn either(self, first: Self, second: Self) -> Self {
        self.intersection(first).hull(self.intersection(second))
    }

    /// Encloses its numbers that are in `kπ + offsets[k mod 2]` for some integer `k`. The offsets lie
    /// between -π/2 and π.
    fn periodic(self, offsets: [Self; 2]) -> Self {
        if self.is_empty() || offsets[0].is_empty() {
            return Self::EMPTY;
        }
        let branch = |k: i64| Self::from(k as f64) * Self::PI + offsets[(k & 1) as usize];
        let mut hull = self;
        if self.lo.abs() < LARGEST_ANGLE {
            let near = (self.lo / PI).floor() as i64;
            let first = (near - 1..near + 3).map(branch).find(|branch| branch.hi >= self.lo);
            hull.narrow(Self::new(first.map_or(-INF, Self::lower), INF));
        }
        if self.hi.abs() < LARGEST_ANGLE {
            let near = (self.hi / PI).floor() as i64;
            let last = (near - 2..near + 2).rev().map(branch).find(|branch| branch.lo <= self.hi);
            hull.narrow(Self::new(-INF, last.map_or(INF, Self::upper)));
        }
        hull
    }
}
