//! What one rank read of a graph: edges in narrow columns, and how their ends are named.

use serde::{Deserialize, Serialize};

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
}

impl Chunk {
    /// The number of records to aim for.
    pub const RECORDS: usize = 1 << 18;

    /// An empty chunk with room for records whose keys are narrow and whose weights are this wide.
    pub fn with_capacity(records: usize, width: Width) -> Self {
        let keys = || Keys::Narrow(Vec::with_capacity(records));
        let weights = match width {
            Width::Unit => Weights::Unit,
            Width::Byte => Weights::Byte(Vec::with_capacity(records)),
            Width::Word => Weights::Word(Vec::with_capacity(records)),
            Width::Long => Weights::Long(Vec::with_capacity(records)),
            Width::Real => Weights::Real(Vec::with_capacity(records)),
        };
        Self { sources: keys(), targets: keys(), weights }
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

    /// Appends a record with a weight. The chunk gets no column while all its weights are 1.
    #[inline(always)]
    pub fn push_record(&mut self, source: u64, target: u64, weight: Weight) {
        let is_implied = weight == Weight::Integer(1) && self.weights.width() == Width::Unit;
        self.push(source, target, (!is_implied).then_some(weight));
    }

    /// The weight of a record, if the chunk has weights.
    #[inline(always)]
    pub fn weight(&self, index: usize) -> Option<Weight> {
        (self.weights.width() > Width::Unit).then(|| self.weights.get(index))
    }

    /// Removes the records at these ascending indices, and keeps the order of the others.
    pub fn remove(&mut self, indices: &[usize]) {
        fn close_gaps<T: Copy>(column: &mut Vec<T>, gaps: &[usize]) {
            for (closed, &gap) in gaps.iter().enumerate() {
                let next = gaps.get(closed + 1).map_or(column.len(), |&next| next);
                column.copy_within(gap + 1..next, gap - closed);
            }
            column.truncate(column.len() - gaps.len());
        }
        for keys in [&mut self.sources, &mut self.targets] {
            match keys {
                Keys::Narrow(keys) => close_gaps(keys, indices),
                Keys::Wide(keys) => close_gaps(keys, indices),
            }
        }
        match &mut self.weights {
            Weights::Unit => {}
            Weights::Byte(weights) => close_gaps(weights, indices),
            Weights::Word(weights) => close_gaps(weights, indices),
            Weights::Long(weights) => close_gaps(weights, indices),
            Weights::Real(weights) => close_gaps(weights, indices),
        }
    }

    pub fn shrink_to_fit(&mut self) {
        for keys in [&mut self.sources, &mut self.targets] {
            match keys {
                Keys::Narrow(keys) => keys.shrink_to_fit(),
                Keys::Wide(keys) => keys.shrink_to_fit(),
            }
        }
        match &mut self.weights {
            Weights::Unit => {}
            Weights::Byte(weights) => weights.shrink_to_fit(),
            Weights::Word(weights) => weights.shrink_to_fit(),
            Weights::Long(weights) => weights.shrink_to_fit(),
            Weights::Real(weights) => weights.shrink_to_fit(),
        }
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

/// The weight of one edge.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Weight {
    /// A whole number that is not negative.
    Integer(u64),
    /// Any other number.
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
}

impl From<u64> for Weight {
    fn from(weight: u64) -> Self {
        Self::Integer(weight)
    }
}

impl From<f64> for Weight {
    fn from(weight: f64) -> Self {
        Self::Real(weight)
    }
}

/// So that a plain literal will do for a weight.
impl From<i32> for Weight {
    fn from(weight: i32) -> Self {
        weight.try_into().map_or(Self::Real(weight.into()), Self::Integer)
    }
}

/// A column of weights, as narrow as they fit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) enum Weights {
    /// No column: every edge counts 1.
    #[default]
    Unit,
    Byte(#[serde(with = "crate::raw")] Vec<u8>),
    Word(#[serde(with = "crate::raw")] Vec<u32>),
    Long(#[serde(with = "crate::raw")] Vec<u64>),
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
            Self::Long | Self::Real => 8,
        }
    }

    /// The narrowest column that stores this weight.
    #[inline]
    pub fn of(weight: Weight) -> Self {
        match weight {
            Weight::Integer(0..=0xff) => Self::Byte,
            Weight::Integer(0x100..=0xffff_ffff) => Self::Word,
            Weight::Integer(_) => Self::Long,
            Weight::Real(_) => Self::Real,
        }
    }
}

impl Weights {
    #[inline]
    pub fn width(&self) -> Width {
        match self {
            Self::Unit => Width::Unit,
            Self::Byte(_) => Width::Byte,
            Self::Word(_) => Width::Word,
            Self::Long(_) => Width::Long,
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
            Self::Real(weights) => Weight::Real(weights[index]),
        }
    }

    /// A column of this width, from the [`bytes`](Self::bytes) of one.
    pub fn from_bytes(width: Width, bytes: &[u8]) -> Self {
        match width {
            Width::Unit => Self::Unit,
            Width::Byte => Self::Byte(bytes.to_vec()),
            Width::Word => Self::Word(bytemuck::pod_collect_to_vec(bytes)),
            Width::Long => Self::Long(bytemuck::pod_collect_to_vec(bytes)),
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
            Self::Real(weights) => Self::Real(indices.map(|index| weights[index]).collect()),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Unit => &[],
            Self::Byte(weights) => weights,
            Self::Word(weights) => bytemuck::cast_slice(weights),
            Self::Long(weights) => bytemuck::cast_slice(weights),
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

    #[cold]
    #[inline(never)]
    fn widen_and_push(&mut self, len: usize, weight: Weight) {
        self.widen(len, Width::of(weight));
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
            Weight::Real(_) => unreachable!("no column is wider than a real one"),
        });
        *self = match width {
            Width::Unit => Self::Unit,
            Width::Byte => Self::Byte(integers.map(|weight| weight as u8).collect()),
            Width::Word => Self::Word(integers.map(|weight| weight as u32).collect()),
            Width::Long => Self::Long(integers.collect()),
            Width::Real => Self::Real(weights.map(Weight::as_f64).collect()),
        };
    }
}
