//! `roundwise convert`: writes a graph in another format, and says what that loses.

mod galois;
mod losses;
mod target;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use roundwise::{Error, Name, Result, WeightUse};

use crate::graph_file::{GraphFile, NamedGraph};
use crate::numbers::grouped;
use crate::output::{self, Destination};
use crate::random::WeightRange;
pub(crate) use losses::check_fit;
pub(crate) use target::Target;

/// Writes a graph in another format, and says what that loses
#[derive(Args)]
#[command(after_help = "Examples:
  roundwise convert people.csv people.graph --undirected --names names.tsv
  roundwise convert roads.gr.xz roads.wel --weights 1..255 --seed 7
  roundwise convert web.txt.gz web.gr --to dimacs")]
pub struct Options {
    /// The format to write [default: from the ending of the output]
    #[arg(long, value_name = "F", ignore_case = true)]
    to: Option<Target>,
    /// The same as giving OUTPUT
    #[arg(long = "output", value_name = "FILE", conflicts_with = "output")]
    named_output: Option<PathBuf>,
    /// Replace the weights by random whole ones from LOW to HIGH, the same in both directions
    #[arg(long, value_name = "LOW..HIGH", conflicts_with = "unweighted")]
    weights: Option<WeightRange>,
    /// Number the vertices in a random order
    #[arg(long)]
    shuffle: bool,
    /// Number the vertices from 0 without gaps, in formats that would keep their names
    #[arg(long)]
    renumber: bool,
    /// The seed of --weights and --shuffle
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Also list every vertex as it is written, beside its former name
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// No summary or notes. Warnings stay
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    file: GraphFile,
    /// The file to write, compressed if it ends in .gz or .bz2 [default: standard output]
    #[arg(help_heading = None)]
    output: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    convert(options).map(|warnings| warnings.iter().for_each(|warning| output::warn(warning)))
}

/// Returns a warning for each thing that was lost.
fn convert(options: &Options) -> Result<Vec<String>> {
    let path = options.output.as_deref().or(options.named_output.as_deref());
    let target = options.to.map_or_else(|| Target::of(path), Ok)?;
    let outputs = [path, options.names.as_deref()];
    if path.is_some() && outputs[0] == outputs[1] {
        return Err(Error::usage("--names and the output are the same file"));
    }
    output::check(outputs, &[&options.file.graph])?;
    let destination = Destination::open(path)?;
    let names_file =
        options.names.as_deref().map(|path| Destination::open(Some(path))).transpose()?;

    let (mut graph, info) = options.file.read_whole(if options.weights.is_some() {
        WeightUse::Ignored
    } else {
        WeightUse::Any
    })?;
    output::check(outputs, &info.further_inputs())?;
    if let Some(range) = options.weights {
        graph.reweigh(range, options.seed);
    }
    check_fit(&graph, target)?;
    if options.shuffle {
        graph.shuffle(options.seed);
    }
    let renumber = options.shuffle || options.renumber;
    let former = target.first_number().or(renumber.then_some(0)).map(|first| graph.renumber(first));
    let former = former.as_ref().unwrap_or(&graph.names);
    let mut warnings = losses::warnings(&graph, target, names_file.is_some());
    if *former != graph.names && !renumber && names_file.is_none() {
        let (format, first) = (target.name(), graph.name(0));
        warnings.push(format!("{format} numbers the vertices from {first}, so their names are lost; --names FILE keeps them"));
    }

    destination.fill(|out| write(&graph, target, out))?;
    names_file.map_or(Ok(()), |file| file.fill(|out| write_names(&graph, former, out)))?;
    if !options.quiet {
        info.notes.iter().for_each(|note| eprintln!("roundwise: note: {note}"));
        let [vertices, edges] = [graph.summary.vertices, graph.summary.edges].map(grouped);
        eprintln!(
            "converted {vertices} vertices and {edges} edges from {} to {}",
            info.format,
            target.name()
        );
    }
    Ok(warnings)
}

/// The vertices must be numbered from [`Target::first_number`], where there is one.
pub(crate) fn write(graph: &NamedGraph, target: Target, out: &mut dyn Write) -> io::Result<()> {
    match target {
        Target::EdgeList => text::edge_list(graph, out),
        Target::Plain => text::plain(graph, out),
        Target::Csv => text::table(graph, ',', out),
        Target::Tsv => text::table(graph, '\t', out),
        Target::Mtx => text::matrix_market(graph, out),
        Target::Metis => text::metis(graph, out),
        Target::Dimacs => text::dimacs(graph, out),
        Target::Galois => galois::write(graph, 1, out),
        Target::GaloisV2 => galois::write(graph, 2, out),
    }
}

fn write_names(graph: &NamedGraph, former: &[Name], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "vertex\tname")?;
    text::by_vertex(graph, out, |vertex, line| {
        text::push_name(line, graph.name(vertex));
        line.push(b'\t');
        text::push_name(line, &former[vertex as usize]);
        line.push(b'\n');
    })
}
