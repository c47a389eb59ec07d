//! A graph held whole in this process, seen in vertex order.

use std::path::{Path, PathBuf};

use clap::Args;
use rand::seq::SliceRandom;
use roundwise::{FileInfo, Graph, Name, Partition, Proxy, ReadOptions, Result, Weight, WeightUse};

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
    /// Reads the graph, and passes on the reader's warnings.
    pub fn read(&self, weights: WeightUse) -> Result<(Whole, FileInfo)> {
        let (graph, info) = Whole::read(&self.graph, &self.options, weights)?;
        info.warnings.iter().for_each(|warning| output::warn(warning));
        Ok((graph, info))
    }
}

/// A vertex's place in the order of a [`Whole`], from 0.
pub type Vertex = u32;

pub struct Whole {
    pub graph: Graph,
    pub names: Vec<Name>,
    /// Whether the weights mean anything. If not, each is 1.
    pub weighted: bool,
    proxies: Vec<Proxy>,
    /// By the index of a proxy.
    vertices: Vec<Vertex>,
    /// Replaces the graph's own weights.
    random_weights: Option<(WeightRange, u64)>,
}

impl Whole {
    pub fn read(
        path: &Path,
        options: &ReadOptions,
        weights: WeightUse,
    ) -> Result<(Self, FileInfo)> {
        let mut ranks = roundwise::run(1, 0, |host| {
            let (graph, info) = Graph::read(host, path, options, weights, &Partition::Auto)?;
            let ids: Vec<_> = (0..graph.summary().vertices).collect();
            let names = graph.names(host, &ids);
            let proxies =
                ids.iter().map(|&id| graph.proxy(id).expect("one rank has every vertex")).collect();
            let weighted = info.has_weights && weights != WeightUse::Ignored && !options.unweighted;
            let mut whole = Self {
                graph,
                names,
                weighted,
                proxies,
                vertices: Vec::new(),
                random_weights: None,
            };
            whole.index_proxies();
            Ok((whole, info))
        })?;
        Ok(ranks.remove(0))
    }

    fn index_proxies(&mut self) {
        self.vertices.resize(self.graph.proxy_count(), 0);
        for (vertex, proxy) in (0..).zip(&self.proxies) {
            self.vertices[proxy.index()] = vertex;
        }
    }

    /// Puts the vertices, with their names and edges, in a random order.
    pub fn shuffle(&mut self, seed: u64) {
        // Equal streams make equal permutations.
        self.proxies.shuffle(&mut random::stream(seed, 0));
        self.names.shuffle(&mut random::stream(seed, 0));
        self.index_proxies();
    }

    /// Gives each edge a random weight, which its reverse shares and a shuffle leaves alone.
    pub fn reweigh(&mut self, range: WeightRange, seed: u64) {
        (self.random_weights, self.weighted) = (Some((range, seed)), true);
    }

    /// Numbers the vertices in their present order, and returns their former names.
    pub fn renumber(&mut self, first: u64) -> Vec<Name> {
        let numbers = (first..).take(self.names.len()).map(Name::Number).collect();
        std::mem::replace(&mut self.names, numbers)
    }

    pub fn is_directed(&self) -> bool {
        self.graph.is_directed()
    }

    pub fn vertices(&self) -> std::ops::Range<Vertex> {
        0..self.proxies.len() as Vertex
    }

    pub fn name(&self, vertex: Vertex) -> &Name {
        &self.names[vertex as usize]
    }

    pub fn out_degree(&self, vertex: Vertex) -> usize {
        self.graph.outgoing().degree(self.proxies[vertex as usize])
    }

    pub fn in_degree(&self, vertex: Vertex) -> usize {
        self.graph.incoming().degree(self.proxies[vertex as usize])
    }

    pub fn isolated_vertices(&self) -> usize {
        self.vertices()
            .filter(|&vertex| self.out_degree(vertex) == 0 && self.in_degree(vertex) == 0)
            .count()
    }

    /// The edges that leave a vertex, by ascending target.
    pub fn edges(&self, vertex: Vertex) -> Vec<(Vertex, Weight)> {
        let edges = self.graph.outgoing().edges(self.proxies[vertex as usize]).map(|edge| {
            let weight = self.random_weights.map_or(edge.weight, |(range, seed)| {
                Weight::Integer(range.between(
                    seed,
                    self.graph.id(edge.from),
                    self.graph.id(edge.to),
                ))
            });
            (self.vertices[edge.to.index()], weight)
        });
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable_by_key(|&(target, _)| target);
        edges
    }
}
