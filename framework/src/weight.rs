//! The weight of an edge.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// An `f64` holds every whole number below this.
pub(crate) const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// The weight of one edge.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Weight {
    /// A whole number that is not negative.
    Integer(u64),
    /// Any other number. A negative whole one is exact above -2^53.
    Real(f64),
}

impl Weight {
    /// The nearest `f64`.
    #[inline]
    pub fn as_f64(self) -> f64 {
        match self {
            Self::Integer(weight) => weight as f64,
            Self::Real(weight) => weight,
        }
    }

    /// The number, if it is an exact integer of either sign.
    #[inline]
    pub(crate) fn whole(self) -> Option<i128> {
        match self {
            Self::Integer(weight) => Some(weight.into()),
            Self::Real(weight) if weight < 0.0 && weight > -EXACT => {
                Some(weight as i64).filter(|&whole| whole as f64 == weight).map(i128::from)
            }
            Self::Real(_) => None,
        }
    }

    /// Whether it is an integer that cannot stand in one column with negative ones.
    pub(crate) fn exceeds_signed(self) -> bool {
        matches!(self, Self::Integer(weight) if i64::try_from(weight).is_err())
    }

    /// The sum, which is exact if both are whole and it can be.
    pub(crate) fn plus(self, other: Self) -> Self {
        match (self.whole(), other.whole()) {
            (Some(this), Some(other)) => (this + other).into(),
            _ => Self::Real(self.as_f64() + other.as_f64()),
        }
    }

    pub(crate) fn lighter(self, other: Self) -> Self {
        if other.is_lighter_than(self) { other } else { self }
    }

    pub(crate) fn heavier(self, other: Self) -> Self {
        if self.is_lighter_than(other) { other } else { self }
    }

    pub(crate) fn is_lighter_than(self, other: Self) -> bool {
        match (self, other) {
            (Self::Integer(this), Self::Integer(other)) => this < other,
            _ => self.as_f64() < other.as_f64(),
        }
    }

    /// A total order, in which -0 comes before 0.
    pub(crate) fn order(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Integer(this), Self::Integer(other)) => this.cmp(&other),
            _ => self.as_f64().total_cmp(&other.as_f64()),
        }
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Weight {
            #[inline]
            fn from(weight: $integer) -> Self {
                u64::try_from(weight).map_or(Self::Real(weight as f64), Self::Integer)
            }
        }
    )*};
}

from_integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

impl From<f32> for Weight {
    fn from(weight: f32) -> Self {
        Self::Real(weight.into())
    }
}

impl From<f64> for Weight {
    fn from(weight: f64) -> Self {
        Self::Real(weight)
    }
}

impl<T: Copy + Into<Weight>> From<&T> for Weight {
    fn from(weight: &T) -> Self {
        (*weight).into()
    }
}
