//! Questions to the masters of any vertices, whether this rank has a proxy of them or not.

use std::ops::Index;

use super::key_set::{KeyIndex, KeySet};
use crate::io::share::Keys;
use crate::{Graph, Host, Message, Proxy, VertexId};

/// An answer for each of the vertices that this rank asked about. Index it by [`VertexId`].
#[derive(Debug)]
pub struct ByVertex<A> {
    index: KeyIndex,
    answers: Vec<A>,
}

impl<A> ByVertex<A> {
    /// The answers, in the order of their vertices' ids. A vertex has one however often it was named.
    pub fn values(&self) -> &[A] {
        &self.answers
    }
}

impl<A> Index<VertexId> for ByVertex<A> {
    type Output = A;

    #[inline]
    #[track_caller]
    fn index(&self, vertex: VertexId) -> &A {
        &self.answers[self.index.get(vertex).expect("this rank did not ask about this vertex")]
    }
}

impl Graph {
    /// Has the master of each of these vertices `answer`, which also learns the rank that asks.
    /// Each rank passes its own vertices, in any order, and a repeated one is asked about once.
    ///
    /// For what does not fit a field, such as a list. [`Field::read_at`](crate::Field::read_at)
    /// is built on it.
    ///
    /// # Panics
    /// If the graph has no such vertex.
    #[track_caller]
    pub fn ask_masters<A: Message>(
        &self,
        host: &Host,
        vertices: impl IntoIterator<Item = VertexId>,
        mut answer: impl FnMut(Proxy, usize) -> A,
    ) -> ByVertex<A> {
        let (index, vertices) = distinct(&vertices.into_iter().collect());
        let mut questions = vec![Vec::new(); host.ranks()];
        let ranks = self.locate(host, &vertices);
        ranks.iter().zip(vertices).for_each(|(&rank, vertex)| questions[rank].push(vertex));
        let mut answers = Vec::new();
        for (asker, vertices) in host.exchange(questions).into_iter().enumerate() {
            let masters = vertices.into_iter().map(|vertex| self.expect_master(vertex));
            answers.push(Vec::from_iter(masters.map(|master| answer(master, asker))));
        }
        let mut answers = Vec::from_iter(host.exchange(answers).into_iter().map(Vec::into_iter));
        ByVertex { index, answers: ranks.iter().filter_map(|&rank| answers[rank].next()).collect() }
    }

    /// As [`master_ranks`](Self::master_ranks), but asks only about vertices with no proxy here.
    #[track_caller]
    pub(crate) fn locate(&self, host: &Host, vertices: &[VertexId]) -> Vec<usize> {
        let mut unknown = Vec::new();
        let known = Vec::from_iter(vertices.iter().map(|&vertex| {
            let proxy = self.proxy(vertex);
            unknown.extend(proxy.is_none().then_some(vertex));
            proxy.map(|proxy| self.remote_master(proxy).unwrap_or(host.rank()))
        }));
        let mut told = self.master_ranks(host, &unknown).into_iter();
        known.into_iter().filter_map(|rank| rank.or_else(|| told.next())).collect()
    }

    /// The master of a vertex that [`locate`](Self::locate) has placed on this rank.
    #[inline]
    pub(crate) fn expect_master(&self, vertex: VertexId) -> Proxy {
        self.master(vertex)
            .unwrap_or_else(|| panic!("the graph has no vertex with the id {vertex}"))
    }
}

fn distinct(vertices: &Keys) -> (KeyIndex, Vec<VertexId>) {
    let set = KeySet::of(&[vertices]);
    (set.index(), set.iter().collect())
}
