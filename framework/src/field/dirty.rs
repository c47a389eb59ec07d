//! A set of proxies that is cheap to add to, and costs only its members to empty.

use std::mem;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bitvec::vec::BitVec;

use crate::graph::{Members, ones};
use crate::{Frontier, Proxy};

/// A list with fewer members than one in this many words of the bitset is quickest to sort.
const SORT_RATIO: usize = 256;

/// A bitset, with a list beside it for as long as that is the shorter to read.
#[derive(Clone, Debug, Default)]
pub(crate) struct DirtySet {
    bits: BitVec<AtomicU64>,
    list: Vec<Proxy>,
    /// Whether the list has been given up.
    dense: bool,
}

impl DirtySet {
    pub fn new(proxies: usize) -> Self {
        let mut set = Self::default();
        set.grow(proxies);
        set
    }

    pub fn grow(&mut self, proxies: usize) {
        self.bits.resize(proxies.next_multiple_of(64), false);
    }

    #[inline]
    pub fn insert(&mut self, proxy: Proxy) {
        let word = self.bits.as_raw_mut_slice()[proxy.index() / 64].get_mut();
        let bit = 1 << (proxy.index() % 64);
        if *word & bit == 0 {
            *word |= bit;
            self.list_claimed(&[proxy]);
        }
    }

    /// Sets a bit from any thread. The one thread that gets `true` must have the proxy listed.
    #[inline]
    pub fn claim(&self, proxy: Proxy) -> bool {
        let word = &self.bits.as_raw_slice()[proxy.index() / 64];
        let bit = 1 << (proxy.index() % 64);
        word.load(Relaxed) & bit == 0 && word.fetch_or(bit, Relaxed) & bit == 0
    }

    #[inline]
    pub fn list_claimed(&mut self, proxies: &[Proxy]) {
        self.dense |= (self.list.len() + proxies.len()) * Frontier::DENSE_RATIO > self.bits.len();
        if !self.dense {
            self.list.extend_from_slice(proxies);
        }
    }

    pub fn insert_all(&mut self, proxies: &Frontier) {
        match &proxies.0 {
            Members::Sparse(list) if self.dense => {
                let words = self.bits.as_raw_mut_slice();
                list.iter().for_each(|proxy| {
                    *words[proxy.index() / 64].get_mut() |= 1 << (proxy.index() % 64)
                });
            }
            Members::Sparse(list) => list.iter().for_each(|&proxy| self.insert(proxy)),
            Members::Dense { bits, .. } => {
                let words = self.bits.as_raw_mut_slice().iter_mut().zip(bits.as_raw_slice());
                words.for_each(|(word, more)| *word.get_mut() |= more);
                self.dense = true;
            }
        }
    }

    pub fn remove_all(&mut self, proxies: &Frontier) {
        if !proxies.is_empty() {
            let mut rest = self.take();
            rest.remove_all(proxies);
            self.insert_all(&rest);
        }
    }

    /// Empties the set, and returns what it held.
    pub fn take(&mut self) -> Frontier {
        let (words, mut list) = (self.bits.as_raw_mut_slice(), mem::take(&mut self.list));
        if mem::take(&mut self.dense) {
            return Frontier::from_words(
                words.iter_mut().map(|w| mem::take(w.get_mut())).collect(),
            );
        }
        if list.len() * SORT_RATIO <= words.len() {
            list.iter().for_each(|proxy| *words[proxy.index() / 64].get_mut() = 0);
            list.sort_unstable();
        } else {
            // A bit for each word that is in use puts the members in order faster than a sort.
            let mut used = vec![0u64; words.len().div_ceil(64)];
            for word in list.drain(..).map(|proxy| proxy.index() / 64) {
                used[word / 64] |= 1 << (word % 64);
            }
            for word in used.into_iter().enumerate().flat_map(ones).map(Proxy::index) {
                ones((word, mem::take(words[word].get_mut()))).for_each(|proxy| list.push(proxy));
            }
        }
        Frontier::of(Members::Sparse(list))
    }
}
