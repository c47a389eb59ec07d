//! Proxies, and sets of them.

use bitvec::vec::BitVec;
use rayon::iter::Either;
use rayon::prelude::*;

use super::Ends;
use crate::parallel;

/// A vertex as one rank sees it: its master or one of its mirrors. It means nothing elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Proxy(pub(crate) u32);

// SAFETY: it is a transparent `u32`.
unsafe impl bytemuck::Zeroable for Proxy {}
// SAFETY: as above. A proxy is only ever a checked index, so any value is safe.
unsafe impl bytemuck::Pod for Proxy {}

impl Proxy {
    /// The most proxies on one rank. The top bit is left free for flags.
    pub(crate) const LIMIT: usize = (1 << 31) - 1;

    /// Marks a place that holds no proxy.
    pub(crate) const NONE: Self = Self(u32::MAX);

    /// Its place in an array of [`Graph::proxy_count`](crate::Graph::proxy_count) items.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The proxy with this [`index`](Self::index).
    #[inline]
    pub fn from_index(index: usize) -> Self {
        debug_assert!(index <= Self::LIMIT);
        Self(index as u32)
    }
}

/// A set of this rank's proxies: a sorted list while they are few, a bitset when they are many.
///
/// Operators take one to say which proxies take part. Collect one from proxies, narrow down
/// [`Graph::masters`](crate::Graph::masters), or ask a field what
/// [changed](crate::Field::take_changed).
///
/// ```
/// use roundwise::{GraphBuilder, Partition};
///
/// roundwise::run(1, 1, |host| {
///     let graph = GraphBuilder::directed().edge(1, 2).edge(1, 3).build(host, &Partition::Auto)?;
///     let sinks = graph.masters().filter(|vertex| graph.outgoing().degree(vertex) == 0);
///     let mut others = graph.masters().clone();
///     others.remove_all(&sinks);
///     assert_eq!((sinks.len(), others.len()), (2, 1));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Frontier(
    pub(crate) Members,
    /// In a debug build, for the changes of a field: the ends of edges at which mirrors are missing
    /// from the set, because the field's sync skipped them.
    pub(crate) Ends,
);

#[derive(Clone, Debug)]
pub(crate) enum Members {
    Sparse(Vec<Proxy>),
    Dense { bits: BitVec<u64>, len: usize },
}

impl Frontier {
    /// A set is kept dense when it has more than one in this many proxies.
    pub(crate) const DENSE_RATIO: usize = 32;

    #[inline]
    pub(crate) fn of(members: Members) -> Self {
        Self(members, Ends::NONE)
    }

    /// Notes that mirrors at these ends are missing from it.
    #[inline]
    pub(crate) fn missing(self, ends: Ends) -> Self {
        Self(self.0, ends)
    }

    /// The bits past the end of `bits` must be zero.
    pub(crate) fn dense(bits: BitVec<u64>) -> Self {
        let len = bits.as_raw_slice().iter().map(|word| word.count_ones() as usize).sum();
        Self::of(Members::Dense { bits, len })
    }

    /// All proxies below `count`.
    pub(crate) fn all(count: usize) -> Self {
        let mut words = vec![u64::MAX; count / 64];
        words.extend((!count.is_multiple_of(64)).then(|| (1 << (count % 64)) - 1));
        Self::of(Members::Dense { bits: BitVec::from_vec(words), len: count })
    }

    /// The proxies below `count` for which the condition holds.
    pub(crate) fn matching(count: usize, condition: impl Fn(Proxy) -> bool) -> Self {
        let word = |word: usize| {
            let bit = |index| u64::from(condition(Proxy::from_index(index))) << (index % 64);
            (word * 64..count.min(word * 64 + 64)).map(bit).sum()
        };
        Self::dense(BitVec::from_vec((0..count.div_ceil(64)).map(word).collect()))
    }

    /// The number of proxies in it.
    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Members::Sparse(list) => list.len(),
            Members::Dense { len, .. } => *len,
        }
    }

    /// Whether it is empty on this rank.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it holds this proxy.
    #[inline]
    pub fn contains(&self, proxy: Proxy) -> bool {
        match &self.0 {
            Members::Sparse(list) => list.binary_search(&proxy).is_ok(),
            Members::Dense { bits, .. } => {
                let word = bits.as_raw_slice().get(proxy.index() / 64);
                word.is_some_and(|word| word >> (proxy.index() % 64) & 1 == 1)
            }
        }
    }

    /// Its proxies, in ascending order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Proxy> + Clone + '_ {
        let (list, words) = self.list_and_words();
        Proxies { listed: list.iter(), words: words.iter(), word: 0, word_end: 0 }
    }

    /// Its proxies in runs for threads to share, each of `listed` proxies or of `span` indices.
    pub(crate) fn runs(&self, listed: usize, span: usize) -> std::vec::IntoIter<Proxies<'_>> {
        let (list, words) = self.list_and_words();
        let of_list = |run| Proxies { listed: <[_]>::iter(run), ..Proxies::default() };
        let of_words = |(number, run)| Proxies {
            words: <[_]>::iter(run),
            word_end: number * span,
            ..Proxies::default()
        };
        let runs = list.chunks(listed).map(of_list);
        Vec::from_iter(runs.chain(words.chunks(span / 64).enumerate().map(of_words))).into_iter()
    }

    /// One of the two is empty.
    #[inline]
    fn list_and_words(&self) -> (&[Proxy], &[u64]) {
        match &self.0 {
            Members::Sparse(list) => (list, &[]),
            Members::Dense { bits, .. } => (&[], bits.as_raw_slice()),
        }
    }

    /// Its proxies, for rayon.
    pub fn par_iter(&self) -> impl ParallelIterator<Item = Proxy> + '_ {
        match &self.0 {
            Members::Sparse(list) => Either::Left(list.par_iter().copied()),
            Members::Dense { bits, .. } => {
                // Short runs, because hubs are numbered side by side.
                let words = bits.as_raw_slice().par_iter().copied().enumerate().with_max_len(16);
                Either::Right(words.flat_map_iter(ones))
            }
        }
    }

    /// Those of its proxies for which the condition holds.
    pub fn filter(&self, condition: impl Fn(Proxy) -> bool + Sync) -> Self {
        let Members::Dense { bits, .. } = &self.0 else {
            let list = self.iter().filter(|&proxy| condition(proxy)).collect();
            return Self(Members::Sparse(list), self.1);
        };
        let mut words = bits.as_raw_slice().to_vec();
        parallel::for_each(words.chunks_mut(128).enumerate(), |(run, words)| {
            for (number, word) in (run * 128..).zip(words) {
                let bit = |proxy: Proxy| u64::from(condition(proxy)) << (proxy.index() % 64);
                *word = ones((number, *word)).map(bit).sum();
            }
        });
        Self::from_words(words).missing(self.1)
    }

    /// Adds up a term for each of its proxies, in parallel. The order of the additions is fixed, so
    /// reals round the same way on any number of threads.
    #[expect(clippy::redundant_closure, reason = "a call through `&term` would not be inlined")]
    pub fn sum<S: std::iter::Sum + Send>(&self, term: impl Fn(Proxy) -> S + Sync) -> S {
        let add = |run: Proxies| run.map(|proxy| term(proxy)).sum::<S>();
        parallel::map(self.runs(4096, 4096), add).into_iter().sum()
    }

    /// The proxies that are in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Members::Sparse(_), _) => self.filter(|proxy| other.contains(proxy)),
            (_, Members::Sparse(_)) => other.intersection(self),
            (Members::Dense { bits, .. }, Members::Dense { bits: others, .. }) => {
                let words = bits.as_raw_slice().iter().zip(others.as_raw_slice());
                Self::from_words(words.map(|(word, other)| word & other).collect())
            }
        }
    }

    /// The proxies that are in either set.
    pub fn union(&self, other: &Self) -> Self {
        let mut union = Self::of(self.0.clone());
        union.insert_all(other.iter().collect(), self.capacity().max(other.capacity()));
        union
    }

    /// Takes these proxies out. A bitset stays one, so a search can keep what it has yet to reach
    /// in a copy of [`Graph::proxies`](crate::Graph::proxies), and pay only for what it removes.
    pub fn remove_all(&mut self, removed: &Self) {
        match (&mut self.0, &removed.0) {
            (Members::Sparse(list), _) => list.retain(|&proxy| !removed.contains(proxy)),
            (Members::Dense { bits, len }, Members::Sparse(list)) => {
                for proxy in list {
                    let Some(word) = bits.as_raw_mut_slice().get_mut(proxy.index() / 64) else {
                        break;
                    };
                    *len -= (*word >> (proxy.index() % 64) & 1) as usize;
                    *word &= !(1 << (proxy.index() % 64));
                }
            }
            (Members::Dense { bits, .. }, Members::Dense { bits: others, .. }) => {
                let words = bits.as_raw_mut_slice().iter_mut().zip(others.as_raw_slice());
                words.for_each(|(word, other)| *word &= !other);
                self.0 = Self::dense(std::mem::take(bits)).0;
            }
        }
    }

    /// Adds proxies below `count`, in any order.
    pub(crate) fn insert_all(&mut self, mut more: Vec<Proxy>, count: usize) {
        match &self.0 {
            _ if more.is_empty() => {}
            Members::Sparse(list) if (list.len() + more.len()) * Self::DENSE_RATIO <= count => {
                more.extend(list);
                *self = Self::from_iter(more);
            }
            _ => self.insert_many(more.into_iter(), count),
        }
    }

    /// As [`Self::insert_all`], and makes the set a bitset.
    pub(crate) fn insert_many(&mut self, more: impl Iterator<Item = Proxy>, count: usize) {
        let (mut words, listed) = match std::mem::take(self).0 {
            Members::Dense { bits, .. } => (bits.into_vec(), Vec::new()),
            Members::Sparse(list) => (Vec::new(), list),
        };
        words.resize(words.len().max(count.div_ceil(64)), 0);
        more.chain(listed).for_each(|proxy| words[proxy.index() / 64] |= 1 << (proxy.index() % 64));
        *self = Self::dense(BitVec::from_vec(words));
    }

    /// Adds one proxy. The set becomes a bitset, so that this is cheap from then on.
    pub(crate) fn insert(&mut self, proxy: Proxy) {
        if let Members::Sparse(_) = self.0 {
            *self = Self::matching(self.capacity(), |proxy| self.contains(proxy));
        }
        if let Members::Dense { bits, len } = &mut self.0 {
            bits.resize(bits.len().max((proxy.index() + 1).next_multiple_of(64)), false);
            *len += usize::from(!bits.replace(proxy.index(), true));
        }
    }

    /// Its bitset, if it is kept as one. A loop over many proxies is faster on that.
    pub(crate) fn words(&self) -> Option<&[u64]> {
        match &self.0 {
            Members::Sparse(_) => None,
            Members::Dense { bits, .. } => Some(bits.as_raw_slice()),
        }
    }

    /// A bound on the indices of its proxies.
    fn capacity(&self) -> usize {
        match &self.0 {
            Members::Sparse(list) => list.last().map_or(0, |last| last.index() + 1),
            Members::Dense { bits, .. } => bits.len(),
        }
    }

    fn from_list(mut list: Vec<Proxy>) -> Self {
        list.sort_unstable();
        list.dedup();
        Self::of(Members::Sparse(list))
    }

    /// The set of these bits, in the form that suits their number.
    pub(crate) fn from_words(words: Vec<u64>) -> Self {
        let capacity = words.len() * 64;
        let dense = Self::dense(BitVec::from_vec(words));
        if dense.len() * Self::DENSE_RATIO > capacity {
            return dense;
        }
        Self::of(Members::Sparse(dense.iter().collect()))
    }
}

/// Goes through a list of proxies, or through a bitset. One loop serves both, so the code that
/// consumes them is compiled once.
#[derive(Clone, Default)]
pub(crate) struct Proxies<'f> {
    listed: std::slice::Iter<'f, Proxy>,
    words: std::slice::Iter<'f, u64>,
    /// What is left of the latest word, whose last bit stands for the index before `word_end`.
    word: u64,
    word_end: usize,
}

impl Iterator for Proxies<'_> {
    type Item = Proxy;

    #[inline]
    fn next(&mut self) -> Option<Proxy> {
        while self.word == 0 {
            let Some(&word) = self.words.next() else { return self.listed.next().copied() };
            (self.word, self.word_end) = (word, self.word_end + 64);
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(Proxy::from_index(self.word_end - 64 + bit))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.listed.len(), None)
    }
}

/// The proxies in the numbered word of a bitset.
#[inline]
pub(crate) fn ones((number, mut word): (usize, u64)) -> impl Iterator<Item = Proxy> + Clone {
    std::iter::from_fn(move || {
        let bit = std::num::NonZero::new(word)?.trailing_zeros();
        word &= word - 1;
        Some(Proxy::from_index(number * 64 + bit as usize))
    })
}

impl Default for Frontier {
    fn default() -> Self {
        Self::of(Members::Sparse(Vec::new()))
    }
}

impl FromIterator<Proxy> for Frontier {
    fn from_iter<I: IntoIterator<Item = Proxy>>(proxies: I) -> Self {
        Self::from_list(Vec::from_iter(proxies))
    }
}
