//! `roundwise generate`: seeded graphs, and seeded work to do on a graph.

mod graph;
mod model;
mod updates;
mod vertices;

use std::path::PathBuf;

use clap::{Args, Subcommand, value_parser};
use roundwise::{Result, WeightUse};

use crate::graph_file::{GraphFile, NamedGraph};
use crate::output::{self, Destination};
use crate::random::{self, WeightRange};

/// Makes a seeded graph, or seeded sources, queries or updates for one
///
/// Graphs are undirected. The same options give the same bytes at any thread count.
#[derive(Args)]
#[command(after_help = "Examples:
  roundwise generate kronecker --scale 20 --weights 1..255 --output kron20.wel
  roundwise generate grid --rows 50 --output grid.mtx
  roundwise generate sources grid.mtx --count 16
  roundwise generate updates grid.mtx --batches 5 --batch-size 100 --weights 1..255")]
pub struct Options {
    #[command(subcommand)]
    kind: Kind,
    /// Give each edge a random whole weight from LOW to HIGH, both included
    #[arg(long, global = true, value_name = "LOW..HIGH")]
    weights: Option<WeightRange>,
    /// The seed of every random choice
    #[arg(long, global = true, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// The file to write, compressed if it ends in .gz or .bz2 [default: standard output]
    #[arg(long, global = true, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Kind {
    #[command(flatten)]
    Graph(graph::Shape),
    /// Distinct vertices of a graph's largest component, for --sources
    Sources {
        /// The number of sources
        #[arg(long, value_name = "K", default_value_t = 1)]
        count: usize,
        #[command(flatten)]
        file: GraphFile,
    },
    /// Pairs of vertices of a graph's largest component, for --queries
    Queries {
        /// The number of queries
        #[arg(long, value_name = "K", default_value_t = 100)]
        count: usize,
        /// Draw each target from the vertices within so many hops of its source
        #[arg(long, value_name = "HOPS", value_parser = value_parser!(u32).range(1..))]
        within: Option<u32>,
        #[command(flatten)]
        file: GraphFile,
    },
    /// Batches of changes to a graph, for --updates
    Updates {
        #[command(flatten)]
        shape: updates::Shape,
        #[command(flatten)]
        file: GraphFile,
    },
}

#[inline]
pub fn run(options: &Options) -> Result<()> {
    let Options { ref kind, weights, seed, ref output } = *options;
    let open = |file: &GraphFile| -> Result<(Destination, NamedGraph)> {
        output::check([output.as_deref()], &[&file.graph])?;
        let destination = Destination::open(output.as_deref())?;
        let (graph, info) = file.read_whole(WeightUse::Ignored)?;
        output::check([output.as_deref()], &info.further_inputs())?;
        Ok((destination, graph))
    };
    // A graph's blocks take the streams from 0 upwards, and its work must not echo them.
    let mut stream = random::stream(seed, u64::MAX);
    match kind {
        Kind::Graph(shape) => graph::write(shape, seed, weights, output.as_deref()),
        Kind::Sources { count, file } => {
            let (destination, graph) = open(file)?;
            let rows = vertices::sources(&graph, *count, &mut stream)?;
            destination.fill(|out| vertices::write(&graph, &rows, out))
        }
        Kind::Queries { count, within, file } => {
            let (destination, graph) = open(file)?;
            let rows = vertices::queries(&graph, *count, *within, &mut stream)?;
            destination.fill(|out| vertices::write(&graph, &rows, out))
        }
        Kind::Updates { shape, file } => {
            let (destination, graph) = open(file)?;
            let text = updates::generate(&graph, shape, weights, stream)?;
            destination.fill(|out| out.write_all(&text))
        }
    }
}
