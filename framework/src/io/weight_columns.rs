//! Columns of weights while a graph is read and built.

use serde::{Deserialize, Serialize};

use crate::{Host, Weight};

/// A column of weights, as narrow as they fit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) enum Weights {
    /// No column: every edge counts 1.
    #[default]
    Unit,
    Byte(#[serde(with = "crate::raw")] Vec<u8>),
    Word(#[serde(with = "crate::raw")] Vec<u32>),
    Long(#[serde(with = "crate::raw")] Vec<u64>),
    Signed(#[serde(with = "crate::raw")] Vec<i64>),
    Real(#[serde(with = "crate::raw")] Vec<f64>),
}

/// The variants of [`Weights`], each able to stand for those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Width {
    #[default]
    Unit,
    Byte,
    Word,
    Long,
    /// Whole numbers of which some are negative. It stands for `Long` only below 2^63.
    Signed,
    Real,
}

impl Width {
    /// The bytes of one weight.
    #[inline]
    pub fn bytes(self) -> usize {
        match self {
            Self::Unit => 0,
            Self::Byte => 1,
            Self::Word => 4,
            Self::Long | Self::Signed | Self::Real => 8,
        }
    }

    /// The narrowest column that stores this weight.
    #[inline]
    pub fn of(weight: Weight) -> Self {
        match weight {
            Weight::Integer(0..=0xff) => Self::Byte,
            Weight::Integer(0x100..=0xffff_ffff) => Self::Word,
            Weight::Integer(_) => Self::Long,
            Weight::Real(_) if weight.whole().is_some() => Self::Signed,
            Weight::Real(_) => Self::Real,
        }
    }

    /// The narrowest that stands for all these columns, on all ranks.
    pub fn common<'a>(host: &Host, columns: impl Iterator<Item = &'a Weights> + Clone) -> Self {
        let widest = columns.clone().map(Weights::width).max().unwrap_or_default();
        match host.all_reduce(widest, Self::max) {
            Self::Signed if host.any(columns.into_iter().any(Weights::exceeds_signed)) => {
                Self::Real
            }
            width => width,
        }
    }
}

impl Weights {
    pub fn with_capacity(len: usize, width: Width) -> Self {
        match width {
            Width::Unit => Self::Unit,
            Width::Byte => Self::Byte(Vec::with_capacity(len)),
            Width::Word => Self::Word(Vec::with_capacity(len)),
            Width::Long => Self::Long(Vec::with_capacity(len)),
            Width::Signed => Self::Signed(Vec::with_capacity(len)),
            Width::Real => Self::Real(Vec::with_capacity(len)),
        }
    }

    /// Removes the weights at these ascending indices.
    pub fn remove(&mut self, indices: &[usize]) {
        match self {
            Self::Unit => {}
            Self::Byte(weights) => close_gaps(weights, indices),
            Self::Word(weights) => close_gaps(weights, indices),
            Self::Long(weights) => close_gaps(weights, indices),
            Self::Signed(weights) => close_gaps(weights, indices),
            Self::Real(weights) => close_gaps(weights, indices),
        }
    }

    pub fn shrink_to_fit(&mut self) {
        match self {
            Self::Unit => {}
            Self::Byte(weights) => weights.shrink_to_fit(),
            Self::Word(weights) => weights.shrink_to_fit(),
            Self::Long(weights) => weights.shrink_to_fit(),
            Self::Signed(weights) => weights.shrink_to_fit(),
            Self::Real(weights) => weights.shrink_to_fit(),
        }
    }

    #[inline]
    pub fn width(&self) -> Width {
        match self {
            Self::Unit => Width::Unit,
            Self::Byte(_) => Width::Byte,
            Self::Word(_) => Width::Word,
            Self::Long(_) => Width::Long,
            Self::Signed(_) => Width::Signed,
            Self::Real(_) => Width::Real,
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> Weight {
        match self {
            Self::Unit => Weight::Integer(1),
            Self::Byte(weights) => Weight::Integer(weights[index].into()),
            Self::Word(weights) => Weight::Integer(weights[index].into()),
            Self::Long(weights) => Weight::Integer(weights[index]),
            Self::Signed(weights) => weights[index].into(),
            Self::Real(weights) => Weight::Real(weights[index]),
        }
    }

    fn exceeds_signed(&self) -> bool {
        matches!(self, Self::Long(weights) if weights.iter().any(|&weight| (weight as i64) < 0))
    }

    /// A column of this width, from the [`bytes`](Self::bytes) of one.
    pub fn from_bytes(width: Width, bytes: &[u8]) -> Self {
        match width {
            Width::Unit => Self::Unit,
            Width::Byte => Self::Byte(bytes.to_vec()),
            Width::Word => Self::Word(bytemuck::pod_collect_to_vec(bytes)),
            Width::Long => Self::Long(bytemuck::pod_collect_to_vec(bytes)),
            Width::Signed => Self::Signed(bytemuck::pod_collect_to_vec(bytes)),
            Width::Real => Self::Real(bytemuck::pod_collect_to_vec(bytes)),
        }
    }

    /// The weights at these indices.
    pub fn select(&self, indices: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Unit => Self::Unit,
            Self::Byte(weights) => Self::Byte(indices.map(|index| weights[index]).collect()),
            Self::Word(weights) => Self::Word(indices.map(|index| weights[index]).collect()),
            Self::Long(weights) => Self::Long(indices.map(|index| weights[index]).collect()),
            Self::Signed(weights) => Self::Signed(indices.map(|index| weights[index]).collect()),
            Self::Real(weights) => Self::Real(indices.map(|index| weights[index]).collect()),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Unit => &[],
            Self::Byte(weights) => weights,
            Self::Word(weights) => bytemuck::cast_slice(weights),
            Self::Long(weights) => bytemuck::cast_slice(weights),
            Self::Signed(weights) => bytemuck::cast_slice(weights),
            Self::Real(weights) => bytemuck::cast_slice(weights),
        }
    }

    /// Appends a weight to a column that holds `len` of them, widening it if need be.
    #[inline(always)]
    pub fn push(&mut self, len: usize, weight: Weight) {
        match (&mut *self, weight) {
            (Self::Byte(weights), Weight::Integer(weight @ ..=0xff)) => weights.push(weight as u8),
            (Self::Word(weights), Weight::Integer(weight @ ..=0xffff_ffff)) => {
                weights.push(weight as u32)
            }
            (Self::Long(weights), Weight::Integer(weight)) => weights.push(weight),
            (Self::Real(weights), weight) => weights.push(weight.as_f64()),
            _ => self.widen_and_push(len, weight),
        }
    }

    /// Signed columns are rare, so they take this way too.
    #[cold]
    #[inline(never)]
    fn widen_and_push(&mut self, len: usize, weight: Weight) {
        self.widen(len, Width::of(weight));
        match (&mut *self, weight.whole().and_then(|whole| whole.try_into().ok())) {
            (Self::Signed(weights), Some(weight)) => return weights.push(weight),
            (Self::Signed(_), None) => self.widen(len, Width::Real),
            _ => {}
        }
        self.push(len, weight);
    }

    /// Makes a column of `len` weights at least this wide.
    #[cold]
    pub fn widen(&mut self, len: usize, width: Width) {
        if width <= self.width() {
            return;
        }
        let weights = (0..len).map(|index| self.get(index));
        let integers = weights.clone().map(|weight| match weight {
            Weight::Integer(weight) => weight,
            Weight::Real(_) => unreachable!("only a real column is wider than a signed one"),
        });
        *self = match width {
            Width::Unit => Self::Unit,
            Width::Byte => Self::Byte(integers.map(|weight| weight as u8).collect()),
            Width::Word => Self::Word(integers.map(|weight| weight as u32).collect()),
            Width::Long => Self::Long(integers.collect()),
            Width::Signed if !self.exceeds_signed() => {
                Self::Signed(integers.map(|weight| weight as i64).collect())
            }
            Width::Signed | Width::Real => Self::Real(weights.map(Weight::as_f64).collect()),
        };
    }
}

impl FromIterator<Weight> for Weights {
    fn from_iter<I: IntoIterator<Item = Weight>>(weights: I) -> Self {
        let mut column = Self::Unit;
        weights.into_iter().enumerate().for_each(|(len, weight)| column.push(len, weight));
        column
    }
}

/// Removes the items at these ascending indices, and keeps the order of the others.
pub(super) fn close_gaps<T: Copy>(column: &mut Vec<T>, gaps: &[usize]) {
    for (closed, &gap) in gaps.iter().enumerate() {
        let next = gaps.get(closed + 1).map_or(column.len(), |&next| next);
        column.copy_within(gap + 1..next, gap - closed);
    }
    column.truncate(column.len() - gaps.len());
}
