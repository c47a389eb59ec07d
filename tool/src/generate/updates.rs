//! Random streams of changes to a graph, each change valid at its place in the stream.

use clap::{Args, ValueEnum};
use hashbrown::HashSet;
use rand::Rng;
use rand_pcg::Pcg64Mcg;
use roundwise::{Error, Name, Result};

use crate::convert::text::{push_name, push_number};
use crate::graph_file::{NamedGraph, Vertex};
use crate::random::WeightRange;

#[derive(Args)]
pub struct Shape {
    /// What each change is
    #[arg(long, default_value = "mixed")]
    kind: Kind,
    /// The number of batches
    #[arg(long, value_name = "B", default_value_t = 10)]
    batches: usize,
    /// Changes in a batch. A new vertex with its edges counts as one
    #[arg(long, value_name = "N", default_value_t = 100)]
    batch_size: usize,
    /// The edges of each new vertex
    #[arg(long, value_name = "D", default_value_t = 20)]
    degree: usize,
    /// Delete and reweigh only edges of this vertex
    #[arg(long, value_name = "V")]
    at: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// Additions and deletions in turn
    Mixed,
    /// New edges, their ends drawn in proportion to degree
    Add,
    /// Deletions of edges drawn uniformly
    Delete,
    /// New weights for edges drawn uniformly
    Set,
    /// New vertices, each joined to old ones drawn uniformly
    Vertices,
}

type Edge = (Vertex, Vertex);

struct Stream<'a> {
    graph: &'a NamedGraph,
    weights: Option<WeightRange>,
    random: Pcg64Mcg,
    /// The edges of the file in ascending order, an undirected one from its lesser end.
    original: Vec<Edge>,
    added: HashSet<Edge>,
    /// The edges that may be deleted or reweighed now.
    present: Vec<Edge>,
    new_vertices: u64,
    text: Vec<u8>,
}

/// The text of an updates file.
pub fn generate(
    graph: &NamedGraph,
    shape: &Shape,
    weights: Option<WeightRange>,
    random: Pcg64Mcg,
) -> Result<Vec<u8>> {
    if shape.kind == Kind::Set && weights.is_none() {
        return Err(Error::usage("--kind set needs --weights"));
    }
    let edges_of = |source| graph.edges(source).map(move |(target, _)| (source, target));
    let original: Vec<Edge> = graph
        .vertices()
        .flat_map(edges_of)
        .filter(|(source, target)| graph.directed || source < target)
        .collect();
    let focus = shape.at.as_deref().map(|name| find(graph, name)).transpose()?;
    let in_focus = |edge: &Edge| focus.is_none_or(|vertex| edge.0 == vertex || edge.1 == vertex);
    let present = original.iter().copied().filter(in_focus).collect();
    let mut stream = Stream {
        graph,
        weights,
        random,
        original,
        added: HashSet::new(),
        present,
        new_vertices: 0,
        text: Vec::new(),
    };
    let mut deleting = true;
    for _ in 0..shape.batches {
        for _ in 0..shape.batch_size {
            deleting = !deleting;
            match shape.kind {
                Kind::Mixed if deleting => stream.delete()?,
                Kind::Delete => stream.delete()?,
                Kind::Mixed | Kind::Add => {
                    let edge = stream.add()?;
                    stream.present.extend(Some(edge).filter(in_focus));
                }
                Kind::Set => stream.set()?,
                Kind::Vertices => stream.add_vertex(shape.degree)?,
            }
        }
        stream.text.extend(b"commit\n");
    }
    Ok(stream.text)
}

fn find(graph: &NamedGraph, name: &str) -> Result<Vertex> {
    let spelled = [Name::from(name), Name::Text(name.into())];
    let found = graph.vertices().find(|&vertex| spelled.contains(graph.name(vertex)));
    found.ok_or_else(|| Error::new(format_args!("the graph has no vertex '{name}'")))
}

impl Stream<'_> {
    fn add(&mut self) -> Result<Edge> {
        const TRIES: usize = 100_000;
        for _ in (0..TRIES).take_while(|_| !self.original.is_empty()) {
            let [(source, _), (_, target)] = [(); 2].map(|()| {
                let (one, other) = self.original[self.random.random_range(0..self.original.len())];
                if self.graph.directed || self.random.random() {
                    (one, other)
                } else {
                    (other, one)
                }
            });
            let edge = if self.graph.directed {
                (source, target)
            } else {
                (source.min(target), source.max(target))
            };
            if source != target
                && self.original.binary_search(&edge).is_err()
                && self.added.insert(edge)
            {
                self.edge_line("add", edge);
                return Ok(edge);
            }
        }
        Err(Error::new("no further edge can be added between the vertices that have edges"))
    }

    fn delete(&mut self) -> Result<()> {
        let place = self.draw_present()?;
        let edge = self.present.swap_remove(place);
        self.edge_line("delete", edge);
        Ok(())
    }

    fn set(&mut self) -> Result<()> {
        let place = self.draw_present()?;
        self.edge_line("set", self.present[place]);
        Ok(())
    }

    fn draw_present(&mut self) -> Result<usize> {
        match self.present.len() {
            0 => Err(Error::new("no edge is left to change: ask for fewer changes")),
            count => Ok(self.random.random_range(0..count)),
        }
    }

    /// In a directed graph, its edges lead out and in by turns.
    fn add_vertex(&mut self, degree: usize) -> Result<()> {
        let graph = self.graph;
        if degree > graph.names.len() {
            return Err(Error::new(format_args!(
                "--degree is {degree}, but the graph has {} vertices",
                graph.names.len()
            )));
        }
        self.new_vertices += 1;
        // Each new name comes after all others in vertex order, so it is free.
        let new = match graph.names.last().unwrap_or(&Name::Number(0)) {
            Name::Number(last) => Name::Number(
                last.checked_add(self.new_vertices)
                    .ok_or_else(|| Error::new("no number is left for a new vertex"))?,
            ),
            Name::Text(last) => Name::Text(format!("{last}-{}", self.new_vertices).into()),
        };
        self.line("vertex", &[&new]);
        for (turn, old) in rand::seq::index::sample(&mut self.random, graph.names.len(), degree)
            .into_iter()
            .enumerate()
        {
            let old = &graph.names[old];
            self.line("add", &if turn % 2 == 0 { [&new, old] } else { [old, &new] });
        }
        Ok(())
    }

    fn edge_line(&mut self, verb: &str, (source, target): Edge) {
        self.line(verb, &[self.graph.name(source), self.graph.name(target)]);
    }

    fn line(&mut self, verb: &str, names: &[&Name]) {
        self.text.extend(verb.as_bytes());
        for name in names {
            self.text.push(b' ');
            push_name(&mut self.text, name);
        }
        if let ("add" | "set", Some(range)) = (verb, self.weights) {
            self.text.push(b' ');
            push_number(&mut self.text, range.pick(self.random.random()));
        }
        self.text.push(b'\n');
    }
}
