//! What the user says about a graph file, and what reading it found out.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::multigraph::EdgeRules;
use crate::{ParallelEdges, SelfLoops, WeightUse};

/// A way of storing a graph in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// One `SOURCE TARGET [WEIGHT]` a line, as SNAP, KONECT, LDBC and gapbs write
    #[value(aliases = ["edgelist", "el", "wel"])]
    EdgeList,
    /// A table separated by commas or semicolons
    Csv,
    /// A table separated by tabs
    Tsv,
    /// A Matrix Market coordinate matrix
    #[value(alias = "matrix-market")]
    Mtx,
    /// METIS adjacency lists
    Metis,
    /// DIMACS text: `p sp N M`, then `a U V W`
    Dimacs,
    /// PACE text: `p tw N M`, then `U V`
    Pace,
    /// Galois' binary `.gr`
    Galois,
    /// A graph that `roundwise store` wrote
    #[value(alias = "rwg")]
    Stored,
    /// A vertex and its neighbours on each line, as NetworkX writes
    Adjlist,
    /// Cytoscape's `SOURCE KIND TARGET...`
    Sif,
    /// GraphML
    Graphml,
    /// A TNTP road network
    Tntp,
    /// Ligra's and PBBS' `AdjacencyGraph`
    Ligra,
    /// gapbs' binary `.sg` and `.wsg`
    Gapbs,
    /// A Parquet table, in a build with the feature `parquet`
    Parquet,
}

impl Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.to_possible_value().expect("no format is hidden").get_name())
    }
}

/// How to read a graph file. The default finds everything out from the file.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the graph", about = None, long_about = None)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The file's format [default: found from its content and name]
    #[arg(long, value_name = "F", ignore_case = true)]
    pub format: Option<Format>,

    /// Each edge leads one way [default: what the file declares, else directed]
    #[arg(long, conflicts_with = "undirected")]
    pub directed: bool,

    /// Each edge leads both ways
    #[arg(long)]
    pub undirected: bool,

    /// The columns of a table or the attributes of edges, by header name or by number from 1
    #[arg(long, value_name = "SRC,DST[,WEIGHT]", value_delimiter = ',', action = clap::ArgAction::Set)]
    pub columns: Vec<String>,

    /// Ignore the first N lines
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub skip_lines: u64,

    /// Further vertices, one in each line's first field (X.v beside X.e is found by itself)
    #[arg(long, value_name = "FILE")]
    pub vertices: Option<PathBuf>,

    /// Count every edge as 1, whatever the file holds
    #[arg(long)]
    pub unweighted: bool,

    /// Names are numbers however they are spelt: 2, 2.0 and 02 are one vertex
    #[arg(long = "numeric-names", id = "common numeric-names")]
    pub numeric_names: bool,

    /// What becomes of several edges between two vertices [default: lightest, in most apps]
    #[arg(long = "parallel-edges", id = "common parallel-edges", value_name = "R")]
    pub parallel_edges: Option<ParallelEdges>,

    /// What becomes of an edge from a vertex to itself [default: drop, in most apps]
    #[arg(long = "self-loops", id = "common self-loops", value_name = "R")]
    pub self_loops: Option<SelfLoops>,

    /// Further columns of numbers to keep with each edge, by header name or by number from 1. See
    /// [`EdgeField::from_column`](crate::EdgeField::from_column).
    #[arg(skip)]
    pub edge_columns: Vec<String>,

    /// The app's own choice, where the user makes none.
    #[arg(skip)]
    pub(crate) default_rules: EdgeRules,

    /// About how many times the job will go over the edges, if that is known. Loading leaves out
    /// work that a few passes cannot repay, such as numbering a road map for locality.
    #[arg(skip)]
    pub passes: Option<u64>,

    /// Tests lower the size of a block, to put its borders everywhere.
    #[arg(skip)]
    pub(crate) block_bytes: Option<usize>,
}

impl ReadOptions {
    pub(crate) fn edge_rules(&self, weights: WeightUse) -> EdgeRules {
        let parallel = match self.parallel_edges.unwrap_or(self.default_rules.parallel) {
            ParallelEdges::Keep => ParallelEdges::Keep,
            _ if weights == WeightUse::Ignored => ParallelEdges::Lightest,
            rule => rule,
        };
        EdgeRules { parallel, loops: self.self_loops.unwrap_or(self.default_rules.loops) }
    }

    /// Whether the user chose a direction, and if so whether it is "directed".
    pub(super) fn direction(&self) -> Option<bool> {
        (self.directed || self.undirected).then_some(!self.undirected)
    }
}

/// What was understood of a graph file. It is the same on every rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileInfo {
    /// The format that was read.
    pub format: Format,
    /// `gzip`, `xz`, `bzip2`, `zstd` or `zlib`, if the file is compressed.
    pub compression: Option<String>,
    /// `UTF-8`, `UTF-16`, `Windows-1252` or `binary`.
    pub encoding: String,
    /// A table's source, target and (if any) weight columns, each as `3` or `3 (Weight)`.
    /// Empty for other formats.
    pub columns: Vec<String>,
    /// Whether edges lead one way.
    pub directed: bool,
    /// What decided the direction, as a phrase: `--undirected`, `the default`, `the format`.
    pub direction_reason: String,
    /// The number of edge records, with repeats and self-loops.
    pub records: u64,
    /// Whether the file has weights, even if the run ignores them.
    pub has_weights: bool,
    /// What may have been misread, and the option that settles it.
    pub warnings: Vec<String>,
    /// What was decided on the way and is probably right.
    pub notes: Vec<String>,
    /// The other files that were read: lists of vertices, and LDBC's `.properties`.
    pub side_files: Vec<PathBuf>,
    /// The part files of a folder.
    #[serde(skip)]
    pub(super) parts: Vec<PathBuf>,
}

impl FileInfo {
    /// The side files and the parts of a folder. No output may replace one of them.
    pub fn further_inputs(&self) -> Vec<PathBuf> {
        [&self.side_files[..], &self.parts].concat()
    }

    pub(super) fn new(format: Format) -> Self {
        Self {
            format,
            compression: None,
            encoding: "UTF-8".into(),
            columns: Vec::new(),
            directed: true,
            direction_reason: "the default".into(),
            records: 0,
            has_weights: false,
            warnings: Vec::new(),
            notes: Vec::new(),
            side_files: Vec::new(),
            parts: Vec::new(),
        }
    }

    pub(crate) fn binary(format: Format, records: u64, has_weights: bool) -> Self {
        Self { encoding: "binary".into(), records, has_weights, ..Self::new(format) }
    }

    pub(super) fn set_direction(&mut self, directed: bool, reason: impl Display) {
        (self.directed, self.direction_reason) = (directed, reason.to_string());
    }

    pub(super) fn warn(&mut self, path: &Path, line: u64, cause: impl Display) {
        self.warnings.push(crate::Error::at_line(path, line, cause).to_string());
    }

    pub(super) fn note(&mut self, path: &Path, line: u64, cause: impl Display) {
        self.notes.push(crate::Error::at_line(path, line, cause).to_string());
    }
}
