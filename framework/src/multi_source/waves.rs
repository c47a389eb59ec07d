//! A list of proxies for each round, end to end.

use std::ops::Range;

use crate::Proxy;

#[derive(Debug)]
pub(super) struct Waves<T> {
    pub entries: Vec<(Proxy, T)>,
    starts: Vec<usize>,
}

impl<T> Waves<T> {
    pub fn new(capacity: usize) -> Self {
        Self { entries: Vec::with_capacity(capacity), starts: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    /// Begins a wave, and returns the list to append it to.
    pub fn begin(&mut self) -> &mut Vec<(Proxy, T)> {
        self.starts.push(self.entries.len());
        &mut self.entries
    }

    /// Where these waves lie among the entries. Those past the last are empty.
    pub fn span(&self, waves: Range<usize>) -> Range<usize> {
        let start = |wave| self.starts.get(wave).copied().unwrap_or(self.entries.len());
        start(waves.start)..start(waves.end)
    }

    pub fn get(&self, wave: usize) -> &[(Proxy, T)] {
        &self.entries[self.span(wave..wave + 1)]
    }

    pub fn last(&self) -> &[(Proxy, T)] {
        self.get(self.len().saturating_sub(1))
    }

    pub fn truncate(&mut self, waves: usize) {
        self.entries.truncate(self.span(0..waves).end);
        self.starts.truncate(waves);
    }
}
