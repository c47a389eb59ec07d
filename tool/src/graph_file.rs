//! A graph file on the command line, and its graph with the names of the vertices.

use std::path::PathBuf;

use clap::Args;
use rand::seq::SliceRandom;
use roundwise::{
    Error, FileInfo, Graph, Host, Name, Partition, ReadOptions, Result, Summary, Weight, WeightUse,
    WholeGraph,
};

use crate::output;
use crate::random::{self, WeightRange};

/// A graph file on the command line.
#[derive(Args)]
pub struct GraphFile {
    /// The graph, in any format that the apps read
    pub graph: PathBuf,
    #[command(flatten)]
    pub options: ReadOptions,
}

impl GraphFile {
    /// Loads the graph as the apps do, and passes on the reader's warnings.
    pub fn load(&self, host: &Host, weights: WeightUse) -> Result<(Graph, FileInfo)> {
        let (graph, info) =
            Graph::read(host, &self.graph, &self.options, weights, &Partition::Auto)?;
        info.warnings.iter().for_each(|warning| output::warn(warning));
        Ok((graph, info))
    }

    #[inline]
    pub fn read_whole(&self, weights: WeightUse) -> Result<(NamedGraph, FileInfo)> {
        let mut ranks = roundwise::run(1, 0, |host| {
            let (graph, info) = self.load(host, weights)?;
            if !graph.is_simple() {
                return Err(Error::usage(
                    "this command needs a simple graph, so it cannot keep parallel edges or self-loops",
                ));
            }
            let named = NamedGraph {
                whole: WholeGraph::gather(host, &graph)?,
                names: graph.names(host, &Vec::from_iter(0..graph.summary().vertices)),
                summary: *graph.summary(),
                directed: graph.is_directed(),
                weighted: info.has_weights
                    && weights != WeightUse::Ignored
                    && !self.options.unweighted,
            };
            Ok((named, info))
        })?;
        Ok(ranks.remove(0))
    }
}

/// A vertex's place in the order of a [`NamedGraph`], from 0.
pub type Vertex = u32;

/// A whole graph, with what it takes to write it to a file.
pub struct NamedGraph {
    pub whole: WholeGraph,
    pub names: Vec<Name>,
    /// Of the graph as it was read.
    pub summary: Summary,
    pub directed: bool,
    /// Whether the weights mean anything. If not, each is 1.
    pub weighted: bool,
}

impl NamedGraph {
    /// Puts the vertices, with their names and edges, in a random order.
    pub fn shuffle(&mut self, seed: u64) {
        let mut former = Vec::from_iter(self.whole.vertices());
        // Equal streams make equal permutations.
        former.shuffle(&mut random::stream(seed, 0));
        self.names.shuffle(&mut random::stream(seed, 0));
        let mut moved_to = vec![0; former.len()];
        former.iter().enumerate().for_each(|(vertex, &former)| moved_to[former] = vertex);
        self.whole = WholeGraph::from_lists(former.len(), &|vertex| {
            self.whole.edges(former[vertex]).map(|(to, weight)| (moved_to[to], weight)).collect()
        });
    }

    /// Gives each edge a random weight, which its reverse shares.
    pub fn reweigh(&mut self, range: WeightRange, seed: u64) {
        self.weighted = true;
        self.whole = WholeGraph::from_lists(self.names.len(), &|from| {
            let weight = |to| Weight::Integer(range.between(seed, from as u64, to as u64));
            self.whole.targets(from).map(|to| (to, weight(to))).collect()
        });
    }

    /// Numbers the vertices in their present order, and returns their former names.
    pub fn renumber(&mut self, first: u64) -> Vec<Name> {
        let numbers = (first..).take(self.names.len()).map(Name::Number).collect();
        std::mem::replace(&mut self.names, numbers)
    }

    pub fn vertices(&self) -> std::ops::Range<Vertex> {
        0..self.names.len() as Vertex
    }

    pub fn name(&self, vertex: Vertex) -> &Name {
        &self.names[vertex as usize]
    }

    /// The edges that leave a vertex, by ascending target.
    pub fn edges(&self, vertex: Vertex) -> impl ExactSizeIterator<Item = (Vertex, Weight)> {
        self.whole.edges(vertex as usize).map(|(target, weight)| (target as Vertex, weight))
    }
}
