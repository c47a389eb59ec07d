//! A value on each edge.

use std::borrow::Cow;
use std::marker::PhantomData;

use crate::graph::{Twin, exactly};
use crate::{
    Adjacency, Edge, Error, Graph, Host, Length, Proxy, Reducer, Replace, Result, Value, parallel,
};

const LISTS_A_TASK: usize = 512;

/// A value on each edge, which is the same from both of its ends.
///
/// The two directions of an undirected edge may lie on different ranks. The field keeps them equal.
///
/// ```
/// use roundwise::{EdgeField, GraphBuilder, Partition, Sum};
///
/// roundwise::run(2, 1, |host| {
///     let graph = GraphBuilder::undirected().edge(0, 1).edge(1, 2).build(host, &Partition::Oec)?;
///     let mut ends = EdgeField::<u64, Sum>::new(host, &graph, 0);
///     ends.offer_each(|edge, _| Some(graph.id(edge.from)));
///     let (edges, ends) = (graph.outgoing(), ends.along(graph.outgoing()));
///     assert!(edges.iter().all(|edge| ends[edge.slot] == graph.id(edge.from) + graph.id(edge.to)));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Debug)]
pub struct EdgeField<'g, T, R = Replace> {
    host: &'g Host,
    graph: &'g Graph,
    /// By the slots of the outgoing lists.
    values: Vec<T>,
    /// Found at the first offer on an undirected graph.
    twins: Option<Vec<Twin>>,
    reducer: PhantomData<fn() -> R>,
}

impl<'g, T: Value, R: Reducer<T>> EdgeField<'g, T, R> {
    /// A field with this value on every edge.
    pub fn new(host: &'g Host, graph: &'g Graph, value: T) -> Self {
        let values = vec![value; graph.outgoing().slot_count()];
        Self { host, graph, values, twins: None, reducer: PhantomData }
    }

    /// A further column of the graph's file, as [`Job::keep_columns`](crate::Job::keep_columns) or
    /// [`GraphBuilder::columns`](crate::GraphBuilder::columns) named it. Fails if a value does not
    /// fit in `T`.
    pub fn from_column(host: &'g Host, graph: &'g Graph, name: &str) -> Result<Self>
    where
        T: Length,
    {
        let column = graph.column(name);
        let column =
            column.ok_or_else(|| Error::new(format!("the edges have no column '{name}'")))?;
        let value = |slot| {
            let (value, kind) = (column.get(slot), std::any::type_name::<T>());
            let refuse =
                || Error::new(format!("column '{name}' holds {value}, which is no {kind}"));
            exactly(value).ok_or_else(refuse)
        };
        let values = (0..graph.outgoing().slot_count()).map(value).collect::<Result<_>>();
        Ok(Self { host, graph, values: host.agree(values)?, twins: None, reducer: PhantomData })
    }

    /// The values by [`Edge::slot`] of these lists, which are the graph's outgoing or incoming ones.
    /// Those of the incoming lists are a copy. Not collective.
    #[track_caller]
    pub fn along(&self, edges: &Adjacency) -> Cow<'_, [T]> {
        assert!(self.graph.owns(edges), "these lists belong to another graph");
        let Some(&any) = self.values.first().filter(|_| edges.is_transposed) else {
            return Cow::Borrowed(&self.values);
        };
        let (mut values, mut filled) =
            (vec![any; edges.slot_count()], vec![0; edges.proxy_count()]);
        for edge in self.graph.outgoing().iter() {
            values[edges.slots(edge.to).start + filled[edge.to.index()]] = self.values[edge.slot];
            filled[edge.to.index()] += 1;
        }
        Cow::Owned(values)
    }

    /// Offers each edge of the outgoing lists what `offer` makes of it and its value, in parallel.
    /// An undirected edge is asked from each end, and takes both offers. Returns whether a value
    /// has changed on any rank. Collective.
    #[track_caller]
    pub fn offer_each(&mut self, offer: impl Fn(Edge, T) -> Option<T> + Sync) -> bool {
        const { assert!(!R::OVERWRITES, "offers to edges need a reducer such as `Min` or `Sum`") };
        let Self { host, graph, values, twins, .. } = self;
        if twins.is_none() && !graph.is_directed() {
            *twins = Some(graph.twins(host));
        }
        let offers =
            parallel::map(parallel::ranges(graph.proxy_count(), LISTS_A_TASK), |proxies| {
                let edges =
                    proxies.flat_map(|proxy| graph.outgoing().edges(Proxy::from_index(proxy)));
                Vec::from_iter(
                    edges.filter_map(|edge| Some((edge.slot, offer(edge, values[edge.slot])?))),
                )
            });
        let mut offers = offers.concat();
        if let Some(twins) = twins {
            let for_twins = offers.iter().filter_map(|&(own, value)| {
                let Twin { rank, slot } = twins[own];
                ((rank, slot) != (host.rank(), own)).then_some((rank, (slot, value)))
            });
            let received = host.deliver(for_twins);
            offers.extend(received);
            offers.sort_by_key(|&(slot, _)| slot);
        }
        let mut has_changed = false;
        for offers in offers.chunk_by(|one, other| one.0 == other.0) {
            // Combining the two offers first makes a sum round alike at both ends.
            let offered =
                offers[1..].iter().fold(offers[0].1, |one, other| R::combine(one, other.1));
            let value = &mut values[offers[0].0];
            let old = std::mem::replace(value, R::combine(*value, offered));
            has_changed |= old != *value;
        }
        host.any(has_changed)
    }
}
