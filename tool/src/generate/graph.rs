//! Writes a generated graph: streamed as an edge list, or by way of memory in any other format.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use clap::{Args, Subcommand, value_parser};
use roundwise::{Error, ReadOptions, Result, WeightUse};

use super::model::Model;
use crate::convert::text::{direction_comment, push_number};
use crate::convert::{self, Target};
use crate::graph_file::{GraphFile, NamedGraph};
use crate::output::{Destination, in_blocks};
use crate::random::WeightRange;

#[derive(Subcommand)]
pub enum Shape {
    /// A Kronecker graph with Graph500's parameters and scrambled ids: skewed, like a social network
    Kronecker {
        /// The graph has 2^SCALE vertices
        #[arg(long, value_parser = value_parser!(u32).range(1..=40))]
        scale: u32,
        /// Edges for each vertex
        #[arg(long, value_name = "K", default_value_t = 16, value_parser = value_parser!(u64).range(1..=1 << 20))]
        edge_factor: u64,
        #[command(flatten)]
        common: Common,
    },
    /// A graph whose edges join vertices drawn uniformly
    Uniform {
        /// The number of vertices
        #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1 << 40))]
        vertices: u64,
        /// The number of edges drawn
        #[arg(long, value_name = "M", value_parser = value_parser!(u64).range(..=1 << 60))]
        edges: u64,
        #[command(flatten)]
        common: Common,
    },
    /// A rectangular lattice, numbered row by row: a large diameter, like a road network
    Grid {
        /// The height
        #[arg(long, value_name = "R", value_parser = value_parser!(u64).range(1..=1 << 30))]
        rows: u64,
        /// The width [default: the height]
        #[arg(long, value_name = "C", value_parser = value_parser!(u64).range(1..=1 << 30))]
        columns: Option<u64>,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(Args)]
pub struct Common {
    /// Make the graph N times as large, for weak scaling. A grid gains rows
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..=1 << 20))]
    times: u64,
    /// The format to write [default: from the ending of the output]
    #[arg(long, value_name = "F", ignore_case = true)]
    to: Option<Target>,
}

pub fn write(
    shape: &Shape,
    seed: u64,
    weights: Option<WeightRange>,
    path: Option<&Path>,
) -> Result<()> {
    let (model, common) = match *shape {
        Shape::Kronecker { scale, edge_factor, ref common } => {
            (Model::Kronecker { scale, edges: edge_factor << scale }, common)
        }
        Shape::Uniform { vertices, edges, ref common } => {
            (Model::Uniform { vertices, edges }, common)
        }
        Shape::Grid { rows, columns, ref common } => {
            (Model::Grid { rows, columns: columns.unwrap_or(rows) }, common)
        }
    };
    let model = model.times(common.times).map_err(Error::usage)?;
    Generator { model, seed, weights }.write(common.to.map_or_else(|| Target::of(path), Ok)?, path)
}

struct Generator {
    model: Model,
    seed: u64,
    weights: Option<WeightRange>,
}

impl Generator {
    fn write(&self, target: Target, path: Option<&Path>) -> Result<()> {
        let destination = Destination::open(path)?;
        match target {
            Target::Plain => destination.fill(|out| self.write_edges(0, out)),
            Target::EdgeList => destination.fill(|out| {
                writeln!(out, "{}", direction_comment(false, self.weights.is_some()))?;
                self.write_edges(0, out)
            }),
            _ => {
                let mut graph = self.build()?;
                graph.renumber(target.first_number().unwrap_or(0));
                convert::check_fit(&graph, target)?;
                destination.fill(|out| convert::write(&graph, target, out))
            }
        }
    }

    /// Merges and sorts the edges by reading them from a matrix, which keeps isolated vertices too.
    fn build(&self) -> Result<NamedGraph> {
        let (vertices, edges) = (self.model.vertices(), self.model.edges());
        let field = if self.weights.is_some() { "integer" } else { "pattern" };
        let save = || {
            let file = tempfile::NamedTempFile::with_suffix(".mtx")?;
            let mut out = BufWriter::new(file);
            writeln!(
                out,
                "%%MatrixMarket matrix coordinate {field} general\n{vertices} {vertices} {edges}"
            )?;
            self.write_edges(1, &mut out)?;
            Ok(out.into_inner()?)
        };
        let file = save().map_err(|cause| Error::writing(std::env::temp_dir(), cause))?;
        let mut options = ReadOptions::default();
        options.undirected = true;
        Ok(GraphFile { graph: file.path().into(), options }.read_whole(WeightUse::Any)?.0)
    }

    fn write_edges(&self, first_vertex: u64, out: &mut dyn Write) -> io::Result<()> {
        in_blocks(out, self.model.blocks(), &|block, lines| {
            for (source, target) in self.model.block(self.seed, block) {
                push_number(lines, first_vertex + source);
                lines.push(b' ');
                push_number(lines, first_vertex + target);
                if let Some(range) = self.weights {
                    lines.push(b' ');
                    push_number(lines, range.between(self.seed, source, target));
                }
                lines.push(b'\n');
            }
        })
    }
}
