//! Builds a graph from edges in memory.

use std::ops::Range;

use super::{Numbered, Recipe, records};
use crate::io::share::{Chunk, Naming, Share, Texts, Width};
use crate::multigraph::EdgeRules;
use crate::{
    Error, Graph, Host, Name, ParallelEdges, Partition, Result, SelfLoops, Weight, parallel,
};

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
    recipe: Recipe,
    /// Their keys are numbers until a name is text, and from then on index `texts`.
    chunks: Vec<Chunk>,
    vertices: Vec<u64>,
    texts: Option<Texts>,
    /// Why the first edge that cannot be built is wrong.
    fault: Option<String>,
}

impl GraphBuilder {
    /// Starts a graph whose edges lead one way.
    pub fn directed() -> Self {
        let (recipe, chunks, vertices, texts, fault) = Default::default();
        Self { directed: true, recipe, chunks, vertices, texts, fault }
    }

    /// Starts a graph whose edges lead both ways.
    pub fn undirected() -> Self {
        Self { directed: false, ..Self::directed() }
    }

    /// Chooses what becomes of parallel edges and self-loops.
    pub fn multigraph(&mut self, parallel: ParallelEdges, loops: SelfLoops) -> &mut Self {
        self.recipe.rules = EdgeRules { parallel, loops };
        self
    }

    /// Names the further values that [each edge](Self::edge_with_values) will have.
    pub fn columns(&mut self, names: &[&str]) -> &mut Self {
        self.recipe.columns = names.iter().map(|&name| name.into()).collect();
        self
    }

    /// Adds an edge of weight 1, and its ends.
    pub fn edge(&mut self, source: impl Into<Name>, target: impl Into<Name>) -> &mut Self {
        self.weighted_edge(source, target, 1)
    }

    /// Adds an edge, and its ends. The weight must be finite, and may be negative.
    pub fn weighted_edge(
        &mut self,
        source: impl Into<Name>,
        target: impl Into<Name>,
        weight: impl Into<Weight>,
    ) -> &mut Self {
        self.add([source.into(), target.into()], weight.into(), &[])
    }

    /// Adds an edge with a weight, and a value for each of the [`columns`](Self::columns).
    pub fn edge_with_values(
        &mut self,
        source: impl Into<Name>,
        target: impl Into<Name>,
        weight: impl Into<Weight>,
        values: impl IntoIterator<Item: Into<Weight>>,
    ) -> &mut Self {
        let values = Vec::from_iter(values.into_iter().map(Into::into));
        self.add([source.into(), target.into()], weight.into(), &values)
    }

    /// Adds `count` edges between vertices whose names are numbers, on all threads. `edge` gives the
    /// source, the target and the weight of each. It is many times as fast as one edge at a time.
    pub fn numbered_edges(
        &mut self,
        count: usize,
        edge: impl Fn(usize) -> (u64, u64, Weight) + Sync,
    ) -> &mut Self {
        let is_plain = self.texts.is_none() && self.recipe.columns.is_empty();
        let ranges = parallel::ranges(count, Chunk::RECORDS);
        let to_chunk = |range: Range<usize>| {
            let mut chunk = Chunk::with_capacity(range.len(), Width::Unit);
            for (source, target, weight) in range.map(&edge) {
                if !is_plain || !weight.as_f64().is_finite() {
                    return None;
                }
                chunk.push_record(source, target, weight);
            }
            Some(chunk)
        };
        for (chunk, range) in parallel::map(ranges.clone(), to_chunk).into_iter().zip(ranges) {
            match chunk {
                Some(chunk) => self.chunks.push(chunk),
                None => {
                    range.map(&edge).for_each(|(u, v, weight)| _ = self.weighted_edge(u, v, weight))
                }
            }
        }
        self
    }

    /// Adds a vertex, which need have no edge.
    pub fn vertex(&mut self, name: impl Into<Name>) -> &mut Self {
        let [key] = self.keys(&[name.into()]);
        self.vertices.push(key);
        self
    }

    #[inline]
    fn add(&mut self, ends: [Name; 2], weight: Weight, values: &[Weight]) -> &mut Self {
        if !weight.as_f64().is_finite() || values.len() != self.recipe.columns.len() {
            return self.refuse(&ends, weight, values.len());
        }
        let [source, target] = self.keys(&ends);
        if self.chunks.last().is_none_or(|chunk| chunk.len() == Chunk::RECORDS) {
            self.chunks.push(Chunk::default());
        }
        let chunk = self.chunks.last_mut().expect("there is a chunk with room");
        chunk.push_record(source, target, weight);
        if !values.is_empty() {
            chunk.push_values(values.iter().copied());
        }
        self
    }

    #[cold]
    fn refuse(&mut self, [source, target]: &[Name; 2], weight: Weight, values: usize) -> &mut Self {
        let cause = match weight.as_f64() {
            weight if !weight.is_finite() => format!("the weight {weight}, which is not finite"),
            _ => format!("{values} further values, for {} columns", self.recipe.columns.len()),
        };
        self.fault.get_or_insert(format!("the edge from '{source}' to '{target}' has {cause}"));
        self
    }

    #[inline]
    fn keys<const N: usize>(&mut self, names: &[Name; N]) -> [u64; N] {
        let numbers = names.each_ref().map(Name::number);
        if self.texts.is_none() && !numbers.contains(&None) {
            return numbers.map(Option::unwrap_or_default);
        }
        let texts = self.spell_out();
        names.each_ref().map(|name| texts.key(&name.to_string()))
    }

    /// Makes all keys index the texts.
    fn spell_out(&mut self) -> &mut Texts {
        self.texts.get_or_insert_with(|| {
            let mut texts = Texts::default();
            let mut key = |number: u64| texts.key(&number.to_string());
            for column in records::columns(&mut self.chunks) {
                *column = column.iter().map(&mut key).collect();
            }
            self.vertices.iter_mut().for_each(|vertex| *vertex = key(*vertex));
            texts
        })
    }

    /// This rank's share of a builder that all ranks hold whole.
    pub(crate) fn share(&self, host: &Host) -> Self {
        let mut share = self.clone();
        for chunk in &mut share.chunks {
            let others = (0..chunk.len()).filter(|index| index % host.ranks() != host.rank());
            chunk.remove(&Vec::from_iter(others));
        }
        share
    }

    /// Partitions what all ranks added.
    #[track_caller]
    pub fn build(&self, host: &Host, partition: &Partition) -> Result<Graph> {
        self.clone().into_graph(host, partition)
    }

    /// As [`build`](Self::build), with no copy of the edges.
    #[track_caller]
    pub fn into_graph(mut self, host: &Host, partition: &Partition) -> Result<Graph> {
        let Recipe { rules, columns, .. } = &self.recipe;
        host.require_same("GraphBuilder::build", &(partition.name(), rules, columns));
        if host.any(self.directed) && !self.directed {
            return Err(Error::new(
                "some ranks build a directed graph, and some an undirected one",
            ));
        }
        let lacks_columns = |chunk: &Chunk| chunk.len() > 0 && chunk.columns.len() != columns.len();
        if self.chunks.iter().any(lacks_columns) {
            return Err(Error::new("the columns must be named before the first edge is added"));
        }
        self.fault.iter().try_for_each(|fault| Err(Error::new(fault)))?;
        if host.any(self.texts.is_some()) {
            self.spell_out();
        }
        let Self { directed, recipe, chunks, vertices, texts, .. } = self;
        let naming = texts.map_or(Naming::Numbers { extra: vertices }, Naming::Text);
        Numbered::of(host, Share { chunks, naming, directed }, recipe)?.partition(host, partition)
    }
}
