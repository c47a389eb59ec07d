//! The numbers that paths are counted in: `f64` as far as it goes, and [`Count`] beyond.

use std::fmt::{self, Display};

use roundwise::{Graph, Reducer, Value};
use serde::{Deserialize, Serialize};

/// What the two phases need of a number.
pub(crate) trait PathCount: Value + Into<Count> {
    const ZERO: Self;
    const ONE: Self;

    fn plus(self, other: Self) -> Self;

    /// `amount / self`.
    fn share_of(self, amount: f64) -> Self;

    /// The product, which the caller knows to be of ordinary size.
    fn times(self, other: Self) -> f64;

    /// Whether it, or its reciprocal, is too near the end of the type's range to be trusted.
    fn is_too_large(self) -> bool;
}

/// No count up to two to this power is too large.
const SAFE_BITS: usize = 900;

/// No count of paths with fewer edges than this is too large: each multiplies it by less than n.
pub(crate) fn safe_hops(graph: &Graph) -> usize {
    SAFE_BITS / (graph.summary().vertices.max(1).ilog2() as usize + 1)
}

const fn two_to_the(power: usize) -> f64 {
    f64::from_bits((1023 + power as u64) << 52)
}

/// Adds counts up.
pub(crate) struct Add;

impl<C: PathCount> Reducer<C> for Add {
    const ZERO: Option<C> = Some(C::ZERO);

    #[inline(always)]
    fn combine(current: C, offered: C) -> C {
        current.plus(offered)
    }
}

impl PathCount for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn share_of(self, amount: f64) -> Self {
        amount / self
    }

    #[inline(always)]
    fn times(self, other: Self) -> f64 {
        self * other
    }

    #[inline(always)]
    fn is_too_large(self) -> bool {
        self > two_to_the(SAFE_BITS)
    }
}

/// A number of paths: as precise as an `f64`, with no limit on its size.
///
/// It displays as an integer while it is exact, which is below 2^53, and in scientific notation
/// from there on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Count {
    /// Zero, or from 1 to below [`BASE`].
    mantissa: f64,
    /// A power of [`BASE`].
    exponent: i32,
}

const BASE: f64 = two_to_the(256);

impl Count {
    /// The count, if no rounding can have touched it.
    pub fn exact(self) -> Option<u64> {
        Some(self.as_f64()).filter(|&count| count < two_to_the(53)).map(|count| count as u64)
    }

    /// The nearest `f64`, which is infinite beyond about 1.8e308.
    pub fn as_f64(self) -> f64 {
        match self.exponent {
            0 => self.mantissa,
            exponent => self.mantissa * BASE.powi(exponent),
        }
    }

    #[inline(never)]
    fn new(mut mantissa: f64, mut exponent: i32) -> Self {
        if mantissa == 0.0 || !mantissa.is_finite() {
            return Self { mantissa, ..Self::ZERO };
        }
        while mantissa >= BASE {
            (mantissa, exponent) = (mantissa / BASE, exponent + 1);
        }
        while mantissa < 1.0 {
            (mantissa, exponent) = (mantissa * BASE, exponent - 1);
        }
        Self { mantissa, exponent }
    }

    fn product(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl PathCount for Count {
    const ZERO: Self = Self { mantissa: 0.0, exponent: i32::MIN / 4 };
    const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    fn plus(self, other: Self) -> Self {
        let (large, small) =
            if self.exponent < other.exponent { (other, self) } else { (self, other) };
        match large.exponent - small.exponent {
            0 => Self::new(large.mantissa + small.mantissa, large.exponent),
            1 => Self::new(large.mantissa + small.mantissa / BASE, large.exponent),
            _ => large,
        }
    }

    fn share_of(self, amount: f64) -> Self {
        Self::new(amount / self.mantissa, -self.exponent)
    }

    fn times(self, other: Self) -> f64 {
        self.product(other).as_f64()
    }

    fn is_too_large(self) -> bool {
        false
    }
}

impl From<f64> for Count {
    /// The number must be finite, and not negative.
    #[inline]
    fn from(count: f64) -> Self {
        let is_ordinary = (1.0..BASE).contains(&count);
        if is_ordinary { Self { mantissa: count, exponent: 0 } } else { Self::new(count.abs(), 0) }
    }
}

impl Display for Count {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(exact) = self.exact() {
            return exact.fmt(formatter);
        }
        let (mut scaled, mut tens) = (*self, 0);
        while scaled.as_f64().is_infinite() && scaled.mantissa.is_finite() {
            (scaled, tens) = (scaled.product(1e-300.into()), tens + 300);
        }
        if tens == 0 {
            return write!(formatter, "{:e}", self.as_f64());
        }
        // Each step above has rounded, so the last digits are left out.
        let text = format!("{:.12e}", scaled.as_f64());
        let (digits, power) = text.split_once('e').ok_or(fmt::Error)?;
        let power = tens + power.parse::<i64>().map_err(|_| fmt::Error)?;
        write!(formatter, "{}e{power}", digits.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn doubled(times: usize) -> Count {
        (0..times).fold(Count::ONE, |count, _| count.plus(count).plus(Count::ZERO))
    }

    #[test]
    fn only_exact_counts_look_exact() {
        assert_eq!(Count::ZERO.to_string(), "0");
        assert_eq!(Count::from(9007199254740991.0).to_string(), "9007199254740991");
        assert_eq!(doubled(53).plus(Count::ONE).to_string(), "9.007199254740992e15");
        assert_eq!(doubled(1023).to_string(), "8.98846567431158e307");
        assert_eq!(doubled(1024).to_string(), "1.797693134862e308");
        assert_eq!(doubled(10_000).to_string(), "1.995063116881e3010");
    }

    #[test]
    fn sums_and_ratios_cross_exponents() {
        assert_eq!(doubled(256).plus(doubled(255)).as_f64(), 1.5 * BASE);
        assert_eq!(doubled(5000).times(doubled(5003).share_of(3.0)), 0.375);
        assert_eq!(doubled(5000).times(Count::ZERO), 0.0);
    }
}
