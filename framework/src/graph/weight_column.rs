//! The weights of a rank's edges, by slot, as narrow as they fit.

use std::ops::Range;

use bytemuck::Pod;

use super::column::Column;
use crate::Weight;
use crate::io::share::{Weights, Width};
use crate::memory::{prefetch, zeroed};

/// All widths lie in one array of words, so that what only moves weights is written once.
#[derive(Debug, Default)]
pub(crate) struct WeightColumn {
    pub width: Width,
    pub words: Column<u64>,
}

impl WeightColumn {
    /// The words that hold this many weights.
    pub fn words_for(width: Width, slots: usize) -> usize {
        (slots * width.bytes()).div_ceil(8)
    }

    /// Joins columns of these lengths, none of them wider than `width`.
    pub fn join(width: Width, parts: impl Iterator<Item = (Weights, usize)>) -> Self {
        let mut bytes = Vec::new();
        for (mut part, len) in parts {
            part.widen(len, width);
            bytes.extend_from_slice(part.bytes());
        }
        Self { width, words: bytemuck::pod_collect_to_vec(&bytes).into() }
    }

    /// The weights in these runs of slots, which are `len` in all.
    pub fn select(&self, runs: impl Iterator<Item = Range<usize>>, len: usize) -> Weights {
        let (size, all) = (self.width.bytes(), self.typed::<u8>());
        let mut bytes = Vec::with_capacity(len * size);
        if size > 0 {
            runs.for_each(|slots| bytes.extend(&all[slots.start * size..slots.end * size]));
        }
        Weights::from_bytes(self.width, &bytes)
    }

    /// The weights in the type of their width. A few zeros may follow the last.
    #[inline(always)]
    pub fn typed<W: Pod>(&self) -> &[W] {
        bytemuck::cast_slice(&self.words)
    }

    #[inline]
    pub fn get(&self, slot: usize) -> Weight {
        match self.width {
            Width::Unit => Weight::Integer(1),
            Width::Byte => Weight::Integer(self.typed::<u8>()[slot].into()),
            Width::Word => Weight::Integer(self.typed::<u32>()[slot].into()),
            Width::Long => Weight::Integer(self.words[slot]),
            Width::Signed => (self.words[slot] as i64).into(),
            Width::Real => Weight::Real(f64::from_bits(self.words[slot])),
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, slot: usize) {
        if self.width != Width::Unit {
            prefetch(self.typed::<u8>(), slot * self.width.bytes());
        }
    }

    /// Makes a column of this many weights at least this wide.
    pub fn widen(&mut self, slots: usize, width: Width) {
        if width > self.width {
            let mut words = zeroed::<u64>(Self::words_for(width, slots));
            let cells = bytemuck::cast_slice_mut(&mut words).chunks_exact_mut(width.bytes());
            cells.zip(0..slots).for_each(|(cell, slot)| store(width, cell, self.get(slot)));
            *self = Self { width, words: words.into() };
        }
    }
}

/// Writes a weight into the bytes of its slot.
#[inline]
pub(super) fn store(width: Width, cell: &mut [u8], weight: Weight) {
    match (width, weight) {
        (Width::Unit, _) => {}
        (Width::Byte, Weight::Integer(weight)) => cell[0] = weight as u8,
        (Width::Word, Weight::Integer(weight)) => {
            cell.copy_from_slice(&(weight as u32).to_ne_bytes())
        }
        (Width::Long | Width::Signed, Weight::Integer(weight)) => {
            cell.copy_from_slice(&weight.to_ne_bytes())
        }
        (Width::Signed, Weight::Real(weight)) => {
            cell.copy_from_slice(&(weight as i64).to_ne_bytes())
        }
        (_, weight) => cell.copy_from_slice(&weight.as_f64().to_ne_bytes()),
    }
}
