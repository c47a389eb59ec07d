//! The weights of a rank's edges, by slot, as narrow as they fit.

use bytemuck::Pod;

use super::column::Column;
use crate::Weight;
use crate::io::share::Width;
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
        (Width::Long, Weight::Integer(weight)) => cell.copy_from_slice(&weight.to_ne_bytes()),
        (_, weight) => cell.copy_from_slice(&weight.as_f64().to_ne_bytes()),
    }
}
