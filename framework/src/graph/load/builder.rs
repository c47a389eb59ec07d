//! Builds a graph from edges in memory.

use super::Numbered;
use crate::io::share::{Chunk, Naming, Share, Texts};
use crate::{Error, Graph, Host, Name, Partition, Result, Weight};

/// Collects edges in memory, and partitions them into a [`Graph`].
///
/// The graph is the union of what all ranks add: each may add a share, or one may add everything.
///
/// ```
/// use roundwise::{GraphBuilder, Partition};
///
/// roundwise::run(2, 1, |host| {
///     let mut builder = GraphBuilder::undirected();
///     if host.rank() == 0 {
///         builder.weighted_edge("Arya", "Jon", 3).edge("Jon", "Sam").vertex("Hodor");
///     }
///     let graph = builder.build(host, &Partition::Auto)?;
///     assert_eq!((graph.summary().vertices, graph.summary().edges), (4, 2));
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GraphBuilder {
    directed: bool,
    edges: Vec<(Name, Name, Weight)>,
    vertices: Vec<Name>,
}

impl GraphBuilder {
    /// Starts a graph whose edges lead one way.
    pub fn directed() -> Self {
        Self { directed: true, edges: Vec::new(), vertices: Vec::new() }
    }

    /// Starts a graph whose edges lead both ways.
    pub fn undirected() -> Self {
        Self { directed: false, ..Self::directed() }
    }

    /// Adds an edge of weight 1, and its ends.
    pub fn edge(&mut self, source: impl Into<Name>, target: impl Into<Name>) -> &mut Self {
        self.weighted_edge(source, target, 1)
    }

    /// Adds an edge, and its ends. The weight must be finite and not negative.
    pub fn weighted_edge(
        &mut self,
        source: impl Into<Name>,
        target: impl Into<Name>,
        weight: impl Into<Weight>,
    ) -> &mut Self {
        self.edges.push((source.into(), target.into(), weight.into()));
        self
    }

    /// Adds a vertex, which need have no edge.
    pub fn vertex(&mut self, name: impl Into<Name>) -> &mut Self {
        self.vertices.push(name.into());
        self
    }

    /// This rank's share of a builder that all ranks hold whole.
    pub(crate) fn share(&self, host: &Host) -> Self {
        let (rank, ranks) = (host.rank(), host.ranks());
        Self {
            directed: self.directed,
            edges: self.edges.iter().skip(rank).step_by(ranks).cloned().collect(),
            vertices: self.vertices.iter().skip(rank).step_by(ranks).cloned().collect(),
        }
    }

    /// Partitions what all ranks added.
    #[track_caller]
    pub fn build(&self, host: &Host, partition: &Partition) -> Result<Graph> {
        host.require_same("GraphBuilder::build", partition.name());
        if host.any(self.directed) && !self.directed {
            return Err(Error::new(
                "some ranks build a directed graph, and some an undirected one",
            ));
        }
        let is_valid = |weight: Weight| (0.0..f64::INFINITY).contains(&weight.as_f64());
        if let Some((source, target, weight)) = self.edges.iter().find(|edge| !is_valid(edge.2)) {
            let weight = weight.as_f64();
            return Err(Error::new(format!(
                "the edge from '{source}' to '{target}' has the weight {weight}, which is negative or not finite"
            )));
        }
        let names = self.edges.iter().flat_map(|edge| [&edge.0, &edge.1]).chain(&self.vertices);
        let (keys, naming) = key_names(host, names, 2 * self.edges.len());
        let to_chunk = |(edges, keys): (&[(Name, Name, Weight)], &[u64])| {
            let mut chunk = Chunk::default();
            for (edge, ends) in edges.iter().zip(keys.chunks(2)) {
                chunk.push_record(ends[0], ends[1], edge.2);
            }
            chunk
        };
        let runs = self.edges.chunks(Chunk::RECORDS).zip(keys.chunks(2 * Chunk::RECORDS));
        let share = Share { chunks: runs.map(to_chunk).collect(), naming, directed: self.directed };
        Numbered::of(host, share)?.partition(host, partition)
    }
}

/// A key for each name, and what the keys stand for. The first `ends` names are those of edges.
pub(super) fn key_names<'n>(
    host: &Host,
    names: impl Iterator<Item = &'n Name> + Clone,
    ends: usize,
) -> (Vec<u64>, Naming) {
    let numbers: Option<Vec<u64>> = names.clone().map(Name::number).collect();
    let any_text = host.any(numbers.is_none());
    match numbers.filter(|_| !any_text) {
        Some(keys) => {
            let extra = keys[ends..].to_vec();
            (keys, Naming::Numbers { extra })
        }
        None => {
            let texts = Texts::from_iter(names.map(Name::to_string));
            ((0..texts.len() as u64).collect(), Naming::Text(texts))
        }
    }
}
