//! What one rank read of a graph: edges in narrow columns, and how their ends are named.

use serde::{Deserialize, Serialize};

use super::weight_columns::close_gaps;
pub(crate) use super::weight_columns::{Weights, Width};
use crate::Weight;

/// One rank's part of a graph's edge records, with repeats and self-loops still in it.
pub(crate) struct Share {
    pub chunks: Vec<Chunk>,
    /// The same variant on every rank.
    pub naming: Naming,
    /// The same on every rank.
    pub directed: bool,
}

/// What the keys in a [`Chunk`] stand for.
pub(crate) enum Naming {
    /// The vertices are `first..first + count`, and a key is a name less `first`.
    Range { first: u64, count: u64 },
    /// A key is the name itself. `extra` lists further vertices, which need have no edge.
    Numbers { extra: Vec<u64> },
    /// A key indexes this rank's list. Every entry is a vertex, and entries may repeat.
    Text(Texts),
}

/// Many strings in one allocation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    /// All texts as one, and where each ends.
    pub fn parts(&self) -> (&str, &[usize]) {
        (&self.joined, &self.ends)
    }

    pub fn from_parts(joined: String, ends: Vec<usize>) -> Self {
        Self { joined, ends }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
    }

    /// Appends a text, and returns its index.
    pub fn key(&mut self, text: &str) -> u64 {
        self.push(text);
        self.len() as u64 - 1
    }

    #[inline]
    pub fn get(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.joined[start..self.ends[index]]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl<S: AsRef<str>> FromIterator<S> for Texts {
    fn from_iter<I: IntoIterator<Item = S>>(items: I) -> Self {
        let mut texts = Self::default();
        items.into_iter().for_each(|item| texts.push(item.as_ref()));
        texts
    }
}

/// A run of edge records: the unit of parallel work while loading, freed as soon as it is used.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Chunk {
    pub sources: Keys,
    pub targets: Keys,
    /// Chunks may differ in their variant.
    pub weights: Weights,
    /// The further values of the edges. A chunk with no record may lack them.
    pub columns: Vec<Weights>,
}

impl Chunk {
    /// The number of records to aim for.
    pub const RECORDS: usize = 1 << 18;

    /// An empty chunk with room for records whose keys are narrow and whose weights are this wide.
    pub fn with_capacity(records: usize, width: Width) -> Self {
        let keys = || Keys::Narrow(Vec::with_capacity(records));
        let weights = Weights::with_capacity(records, width);
        Self { sources: keys(), targets: keys(), weights, columns: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.sources.len()
    }

    /// Appends a record. Either all of a chunk's records have a weight, or none has.
    #[inline(always)]
    pub fn push(&mut self, source: u64, target: u64, weight: Option<Weight>) {
        if let Some(weight) = weight {
            self.weights.push(self.len(), weight);
        }
        self.sources.push(source);
        self.targets.push(target);
    }

    /// As [`push`](Self::push), for many records with whole weights.
    pub fn extend(&mut self, sources: &[u64], targets: &[u64], weights: Option<&[u64]>) {
        let (len, bits) =
            (self.len(), |numbers: &[u64]| numbers.iter().fold(0, |all, one| all | one));
        match (&mut self.weights, weights) {
            (Weights::Byte(column), Some(weights)) if bits(weights) <= 0xff => {
                column.extend(weights.iter().map(|&weight| weight as u8))
            }
            (column, weights) => {
                let weights = weights.into_iter().flatten().zip(len..);
                weights.for_each(|(&weight, len)| column.push(len, Weight::Integer(weight)))
            }
        }
        for (column, keys) in [(&mut self.sources, sources), (&mut self.targets, targets)] {
            match column {
                Keys::Narrow(column) if bits(keys) <= 0xffff_ffff => {
                    column.extend(keys.iter().map(|&key| key as u32))
                }
                _ => keys.iter().for_each(|&key| column.push(key)),
            }
        }
    }

    /// Appends a record with a weight. The chunk gets no column while all its weights are 1.
    #[inline(always)]
    pub fn push_record(&mut self, source: u64, target: u64, weight: Weight) {
        let is_implied = weight == Weight::Integer(1) && self.weights.width() == Width::Unit;
        self.push(source, target, (!is_implied).then_some(weight));
    }

    /// Gives the last record its further values.
    pub fn push_values(&mut self, values: impl ExactSizeIterator<Item = Weight>) {
        let earlier = self.len() - 1;
        self.columns.resize(values.len(), Weights::Unit);
        self.columns.iter_mut().zip(values).for_each(|(column, value)| column.push(earlier, value));
    }

    /// The further values of a record.
    pub fn values(&self, index: usize) -> impl ExactSizeIterator<Item = Weight> {
        self.columns.iter().map(move |column| column.get(index))
    }

    /// The weight of a record, if the chunk has weights.
    #[inline(always)]
    pub fn weight(&self, index: usize) -> Option<Weight> {
        (self.weights.width() > Width::Unit).then(|| self.weights.get(index))
    }

    /// The records at these indices.
    pub fn select(&self, indices: &[u32]) -> Self {
        let indices = indices.iter().map(|&index| index as usize);
        let keys = |keys: &Keys| match keys {
            Keys::Narrow(keys) => Keys::Narrow(indices.clone().map(|at| keys[at]).collect()),
            Keys::Wide(keys) => Keys::Wide(indices.clone().map(|at| keys[at]).collect()),
        };
        let values = |column: &Weights| column.select(indices.clone());
        Self {
            sources: keys(&self.sources),
            targets: keys(&self.targets),
            weights: values(&self.weights),
            columns: self.columns.iter().map(values).collect(),
        }
    }

    /// Removes the records at these ascending indices, and keeps the order of the others.
    pub fn remove(&mut self, indices: &[usize]) {
        for keys in [&mut self.sources, &mut self.targets] {
            match keys {
                Keys::Narrow(keys) => close_gaps(keys, indices),
                Keys::Wide(keys) => close_gaps(keys, indices),
            }
        }
        self.weights.remove(indices);
        self.columns.iter_mut().for_each(|column| column.remove(indices));
    }

    pub fn shrink_to_fit(&mut self) {
        for keys in [&mut self.sources, &mut self.targets] {
            match keys {
                Keys::Narrow(keys) => keys.shrink_to_fit(),
                Keys::Wide(keys) => keys.shrink_to_fit(),
            }
        }
        self.weights.shrink_to_fit();
        self.columns.iter_mut().for_each(Weights::shrink_to_fit);
    }
}

/// A column of vertex keys, 32 bits wide until one needs more.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Keys {
    Narrow(#[serde(with = "crate::raw")] Vec<u32>),
    Wide(#[serde(with = "crate::raw")] Vec<u64>),
}

impl Default for Keys {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl FromIterator<u64> for Keys {
    fn from_iter<I: IntoIterator<Item = u64>>(items: I) -> Self {
        let items = items.into_iter();
        let mut keys = Self::Narrow(Vec::with_capacity(items.size_hint().0));
        items.for_each(|key| keys.push(key));
        keys
    }
}

impl Keys {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(keys) => keys.len(),
            Self::Wide(keys) => keys.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> u64 {
        match self {
            Self::Narrow(keys) => keys[index].into(),
            Self::Wide(keys) => keys[index],
        }
    }

    #[inline(always)]
    pub fn push(&mut self, key: u64) {
        match (&mut *self, u32::try_from(key)) {
            (Self::Narrow(keys), Ok(key)) => keys.push(key),
            (Self::Wide(keys), _) => keys.push(key),
            (Self::Narrow(_), Err(_)) => self.widen_and_push(key),
        }
    }

    #[cold]
    fn widen_and_push(&mut self, key: u64) {
        *self = Self::Wide(self.iter().chain([key]).collect());
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = u64> + '_ {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Faster than a loop over [`iter`](Self::iter), as it looks at the width once.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(u64)) {
        match self {
            Self::Narrow(keys) => keys.iter().for_each(|&key| visit(key.into())),
            Self::Wide(keys) => keys.iter().for_each(|&key| visit(key)),
        }
    }

    /// The keys, once they are places in this rank's arrays.
    #[inline]
    pub fn places(&self) -> &[u32] {
        match self {
            Self::Narrow(keys) => keys,
            Self::Wide(_) => unreachable!("places fit in 32 bits"),
        }
    }
}
