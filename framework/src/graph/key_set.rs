//! Sorted, distinct keys, such as names or ids. A key's *place* is its number among them.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::ones;
use crate::io::share::Keys;
use crate::memory::large_capacity;
use crate::raw::Raw;
use crate::{Host, parallel, vectorized};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum KeySet {
    Range(Range<u64>),
    List(#[serde(with = "crate::raw")] Vec<u64>),
}

impl KeySet {
    /// The keys that occur in any of these columns.
    pub fn of(columns: &[&Keys]) -> Self {
        match extent(columns) {
            (0, ..) => Self::Range(0..0),
            (count, first, last) if is_dense(first, last, count) => {
                Self::of_bits(&presence(columns, first, last), first, last)
            }
            _ => Self::of_sparse(columns),
        }
    }

    /// The keys that occur on any rank, unless their range is wider than a rank's columns are long.
    pub fn of_all_ranks(host: &Host, columns: &[&Keys]) -> Option<Self> {
        let join =
            |a: (usize, u64, u64), b: (usize, u64, u64)| (a.0 + b.0, a.1.min(b.1), a.2.max(b.2));
        let (count, first, last) = host.all_reduce(extent(columns), join);
        (count > 0 && last - first < (count / host.ranks()) as u64).then(|| {
            let unite = |Raw(mut words): Raw<u64>, Raw(others)| {
                words.iter_mut().zip(others).for_each(|(word, other)| *word |= other);
                Raw(words)
            };
            let Raw(words) = host.all_reduce(Raw(presence(columns, first, last)), unite);
            Self::of_bits(&words, first, last)
        })
    }

    fn of_bits(words: &[u64], first: u64, last: u64) -> Self {
        let len: usize = words.iter().map(|word| word.count_ones() as usize).sum();
        if len as u64 > last - first && last < u64::MAX {
            return Self::Range(first..last + 1);
        }
        let mut keys = large_capacity(len);
        for (&word, start) in words.iter().zip((first..=last).step_by(64)) {
            ones((0, word)).for_each(|bit| keys.push(start + bit.index() as u64));
        }
        Self::List(keys)
    }

    fn of_sparse(columns: &[&Keys]) -> Self {
        let mut sets = vec![HashSet::new(); rayon::current_num_threads()];
        parallel::for_each_with(columns.iter(), &mut sets, |set, column| {
            column.for_each(|key| _ = set.insert(key));
        });
        let sorted = |set: HashSet<u64>| {
            let mut keys = Vec::from_iter(set);
            keys.sort_unstable();
            keys
        };
        let mut keys = parallel::map(sets.into_iter(), sorted).concat();
        // This sort merges the runs that it finds.
        keys.sort();
        keys.dedup();
        keys.shrink_to_fit();
        Self::List(keys)
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Range(range) => (range.end - range.start) as usize,
            Self::List(keys) => keys.len(),
        }
    }

    #[inline]
    pub fn get(&self, place: usize) -> u64 {
        match self {
            Self::Range(range) => range.start + place as u64,
            Self::List(keys) => keys[place],
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = u64> + Clone {
        (0..self.len()).map(|place| self.get(place))
    }

    /// The keys at these places.
    pub fn slice(&self, places: Range<usize>) -> Self {
        match self {
            Self::Range(_) => Self::Range(self.get(places.start)..self.get(places.end)),
            Self::List(keys) => Self::List(keys[places].to_vec()),
        }
    }

    /// The first key and the last.
    pub fn bounds(&self) -> Option<(u64, u64)> {
        self.len().checked_sub(1).map(|last| (self.get(0), self.get(last)))
    }

    /// Adds keys that are all above these.
    pub fn append(&mut self, above: &Self) {
        match (&mut *self, above) {
            (Self::Range(own), Self::Range(next)) if own.end == next.start => own.end = next.end,
            (Self::List(keys), _) => keys.extend(above.iter()),
            _ => *self = Self::List(self.iter().chain(above.iter()).collect()),
        }
    }

    /// The number of keys below this one.
    pub fn count_below(&self, key: u64) -> usize {
        match self {
            Self::Range(range) => (key.clamp(range.start, range.end) - range.start) as usize,
            Self::List(keys) => keys.partition_point(|&other| other < key),
        }
    }

    pub fn index(&self) -> KeyIndex {
        KeyIndex::new(self.iter(), |place| self.get(place))
    }
}

/// The number of keys with their repeats, the least and the greatest.
fn extent(columns: &[&Keys]) -> (usize, u64, u64) {
    let bounds = parallel::map(columns.iter(), |column| bounds(column));
    let first = bounds.iter().map(|bounds| bounds.0).min().unwrap_or(u64::MAX);
    let last = bounds.iter().map(|bounds| bounds.1).max().unwrap_or(0);
    (columns.iter().map(|column| column.len()).sum(), first, last)
}

/// A bit for each key from `first` to `last`, which is set if it occurs.
fn presence(columns: &[&Keys], first: u64, last: u64) -> Vec<u64> {
    let words: Vec<_> = (0..=(last - first) / 64).map(|_| AtomicU64::new(0)).collect();
    let count = words.len() as u64 * 64;
    // A byte for each key takes no atomic operation, and no branch that could be mispredicted.
    let keys: usize = columns.iter().map(|column| column.len()).sum();
    let tasks = (2 * keys / count as usize).min(rayon::current_num_threads());
    if tasks > 0 {
        let mut flags = vec![Vec::new(); tasks];
        parallel::for_each_with(columns.iter(), &mut flags, |flags, column| {
            flags.resize(count as usize, 0u8);
            let flags = &mut flags[..];
            column.for_each(|key| flags[(key - first) as usize] = 1);
        });
        parallel::for_each(flags.into_iter(), |flags| {
            for (word, flags) in words.iter().zip(flags.as_chunks::<64>().0) {
                word.fetch_or(bits_of(flags), Relaxed);
            }
        });
    } else {
        parallel::for_each(columns.iter(), |column| {
            column.for_each(|key| {
                words[((key - first) / 64) as usize].fetch_or(1 << ((key - first) % 64), Relaxed);
            })
        });
    }
    words.into_iter().map(AtomicU64::into_inner).collect()
}

/// The least and the greatest key.
fn bounds(column: &Keys) -> (u64, u64) {
    match column {
        Keys::Narrow(keys) if !keys.is_empty() => vectorized(
            #[inline(always)]
            || {
                let widen = |(least, most): (u32, u32), &key| (least.min(key), most.max(key));
                let (least, most) = keys.iter().fold((u32::MAX, 0), widen);
                (least.into(), most.into())
            },
        ),
        _ => {
            column.iter().fold((u64::MAX, 0), |(least, most), key| (least.min(key), most.max(key)))
        }
    }
}

/// Packs flags of 0 or 1. The product moves the low bit of each of eight bytes to the top byte.
fn bits_of(flags: &[u8; 64]) -> u64 {
    let pack =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, eight| bits << 8 | pack(eight))
}

/// Whether a bitset over `first..=last` is small beside this many keys.
fn is_dense(first: u64, last: u64, keys: usize) -> bool {
    (last - first) / 32 <= keys as u64
}

/// Finds a key's place. Its size follows the number of keys, whatever their range.
#[derive(Clone, Debug)]
pub(crate) enum KeyIndex {
    Range {
        first: u64,
        len: u64,
    },
    /// For each 64 keys from `first`: which are present, and how many come before them.
    Dense {
        first: u64,
        words: Vec<(u64, u32)>,
    },
    Sparse(HashMap<u64, u32>),
}

impl KeyIndex {
    /// For some distinct keys in any order, of which `sorted` gives the one at a place.
    pub fn new(keys: impl ExactSizeIterator<Item = u64>, sorted: impl Fn(usize) -> u64) -> Self {
        let len = keys.len();
        let (first, last) = if len == 0 { (0, 0) } else { (sorted(0), sorted(len - 1)) };
        if len == 0 || last - first == len as u64 - 1 {
            return Self::Range { first, len: len as u64 };
        }
        if !is_dense(first, last, len) {
            return Self::Sparse((0..len).map(sorted).zip(0..).collect());
        }
        let mut words = vec![(0u64, 0); ((last - first) / 64 + 1) as usize];
        for offset in keys.map(|key| key - first) {
            words[(offset / 64) as usize].0 |= 1 << (offset % 64);
        }
        words.iter_mut().fold(0, |count, (present, before)| {
            *before = count;
            count + present.count_ones()
        });
        Self::Dense { first, words }
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<usize> {
        match self {
            Self::Range { first, len } => {
                key.checked_sub(*first).filter(|place| place < len).map(|place| place as usize)
            }
            Self::Dense { first, words } => {
                let offset = key.checked_sub(*first)?;
                let &(present, before) = words.get((offset / 64) as usize)?;
                let bit = 1 << (offset % 64);
                (present & bit != 0).then(|| (before + (present & (bit - 1)).count_ones()) as usize)
            }
            Self::Sparse(places) => places.get(&key).map(|&place| place as usize),
        }
    }
}
