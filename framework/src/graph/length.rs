//! The numbers that weights add up in.

use std::fmt::{Debug, Display};

use serde::{Deserialize, Serialize};

use crate::weight::EXACT;
use crate::{Message, Weight};

/// A type for sums of weights: `u32`, `u64`, `i64` or `f64`. The narrowest that fits is the
/// fastest.
pub trait Length:
    Copy + PartialOrd + Debug + Display + Send + Sync + Message + sealed::Sealed + 'static
{
    /// The length of a path with no edges.
    const ZERO: Self;
    /// The length of a path that does not exist.
    const INFINITE: Self;
    /// Whether it keeps fractions.
    const IS_REAL: bool;
    /// Whether it holds negative numbers.
    const IS_SIGNED: bool;

    /// The weight in this type. In an integer type, a real weight loses its fraction, and one that
    /// is too large is [`INFINITE`](Self::INFINITE). In an unsigned type, a negative one is zero.
    fn from_weight(weight: Weight) -> Self;

    /// The length as a weight, or `None` if it is infinite.
    fn finite(self) -> Option<Weight>;

    /// The sum, which is [`INFINITE`](Self::INFINITE) if it is too large.
    fn plus(self, other: Self) -> Self;

    /// The nearest `f64`.
    fn as_f64(self) -> f64;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for u32 {}
    impl Sealed for u64 {}
    impl Sealed for i64 {}
    impl Sealed for f64 {}
}

macro_rules! integer_length {
    ($($integer:ty),*) => {$(
        impl Length for $integer {
            const ZERO: Self = 0;
            const INFINITE: Self = Self::MAX;
            const IS_REAL: bool = false;
            const IS_SIGNED: bool = Self::MIN != 0;

            #[inline]
            fn from_weight(weight: Weight) -> Self {
                match weight {
                    Weight::Integer(weight) => weight.try_into().unwrap_or(Self::MAX),
                    Weight::Real(weight) => weight as Self,
                }
            }

            #[inline]
            fn finite(self) -> Option<Weight> {
                (self != Self::MAX).then_some(self.into())
            }

            #[inline]
            fn plus(self, other: Self) -> Self {
                let stays_infinite = Self::IS_SIGNED && self.max(other) == Self::MAX;
                if stays_infinite { Self::MAX } else { self.saturating_add(other) }
            }

            #[inline]
            fn as_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}

integer_length!(u32, u64, i64);

impl Length for f64 {
    const ZERO: Self = 0.0;
    const INFINITE: Self = Self::INFINITY;
    const IS_REAL: bool = true;
    const IS_SIGNED: bool = true;

    #[inline]
    fn from_weight(weight: Weight) -> Self {
        weight.as_f64()
    }

    #[inline]
    fn finite(self) -> Option<Weight> {
        self.is_finite().then_some(Weight::Real(self))
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline]
    fn as_f64(self) -> f64 {
        self
    }
}

/// The weight in a type of length, unless that would change it. An `f64` may round an integer.
pub(crate) fn exactly<L: Length>(weight: Weight) -> Option<L> {
    let length = L::from_weight(weight);
    let is_same = match weight {
        Weight::Integer(_) => length.finite() == Some(weight),
        Weight::Real(f64::INFINITY) => true,
        Weight::Real(real) => length.as_f64() == real && real.abs() < EXACT,
    };
    (L::IS_REAL || is_same).then_some(length)
}

/// One of the three usual types of [`Length`], to choose among them at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LengthType {
    /// `u32`.
    U32,
    /// `u64`.
    U64,
    /// `f64`.
    F64,
}

/// The weights of a whole graph at a glance. Without edges, each figure is 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeightSummary {
    /// No edge is lighter.
    pub lightest: Weight,
    /// No edge is heavier.
    pub heaviest: Weight,
    /// About the median of the positive weights.
    pub typical: f64,
    /// No path without a repeated vertex has a length farther from zero, give or take rounding.
    pub longest_path: f64,
    /// Whether all are exact integers, of either sign.
    pub(super) are_whole: bool,
}

impl WeightSummary {
    /// Whether every edge counts 1.
    pub fn is_unit(&self) -> bool {
        self.lightest.as_f64() == 1.0 && self.heaviest.as_f64() == 1.0
    }

    /// Whether some weights are [`Weight::Real`], as negative integers are too.
    pub fn is_real(&self) -> bool {
        matches!(self.heaviest, Weight::Real(_)) || matches!(self.lightest, Weight::Real(_))
    }

    /// Whether the length of every path without a repeated vertex is sure to fit in `L`. For
    /// integers of which some are negative, ask about `i64`.
    pub fn fits<L: Length>(&self) -> bool {
        let bound = L::from_weight(Weight::Real(self.longest_path * 1.001));
        let holds_weights = L::IS_REAL || !self.is_real() || (L::IS_SIGNED && self.are_whole);
        holds_weights && bound < L::INFINITE
    }

    /// Lowers `longest_path` to what a path over this many vertices can reach.
    pub(super) fn bound_paths(&mut self, vertices: u64) {
        let largest = self.heaviest.as_f64().max(-self.lightest.as_f64());
        self.longest_path = self.longest_path.min(largest * vertices as f64);
    }

    /// The type to add these weights up in: `f64` for reals, `u32` where it [fits](Self::fits), and
    /// otherwise `u64`, which a path may still overflow.
    ///
    /// ```
    /// use roundwise::{GraphBuilder, LengthType, Partition, Weight};
    ///
    /// roundwise::run(1, 1, |host| {
    ///     let chosen = |weight: Weight| {
    ///         let mut pair = GraphBuilder::directed();
    ///         let graph = pair.weighted_edge(1, 2, weight).build(host, &Partition::Auto);
    ///         graph.map(|graph| graph.summary().weights.length_type())
    ///     };
    ///     assert_eq!(chosen(Weight::Integer(7))?, LengthType::U32);
    ///     assert_eq!(chosen(Weight::Integer(1 << 32))?, LengthType::U64);
    ///     assert_eq!(chosen(Weight::Real(0.5))?, LengthType::F64);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    pub fn length_type(&self) -> LengthType {
        if self.is_real() {
            LengthType::F64
        } else if self.fits::<u32>() {
            LengthType::U32
        } else {
            LengthType::U64
        }
    }
}
