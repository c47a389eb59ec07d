//! The formats that the tool writes, and how a file's name chooses one.

use std::path::Path;

use clap::ValueEnum;
use roundwise::{Error, OutputFile, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// An edge list under a comment that gives its direction (.edges, .txt)
    EdgeList,
    /// An edge list without comments, as gapbs reads (.el, .wel)
    Plain,
    /// Gephi's table: Source, Target, Type, Weight (.csv)
    Csv,
    /// The same table, separated by tabs (.tsv)
    Tsv,
    /// A Matrix Market coordinate matrix (.mtx)
    Mtx,
    /// METIS adjacency lists (.graph, .metis)
    Metis,
    /// DIMACS text (.dimacs)
    Dimacs,
    /// Galois' binary format, version 1 (.gr)
    Galois,
    /// Galois' binary format, version 2
    GaloisV2,
}

impl Target {
    /// The format that a file's ending asks for. Standard output gets an edge list.
    pub fn of(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::EdgeList) };
        Ok(match &*OutputFile::format_ending(path) {
            "" | "edges" | "txt" => Self::EdgeList,
            "el" | "wel" => Self::Plain,
            "csv" => Self::Csv,
            "tsv" => Self::Tsv,
            "mtx" => Self::Mtx,
            "graph" | "metis" => Self::Metis,
            "dimacs" => Self::Dimacs,
            "gr" => Self::Galois,
            other => {
                return Err(Error::usage(format_args!(
                    "the ending .{other} names no format that can be written: give --to"
                )));
            }
        })
    }

    pub fn name(self) -> String {
        self.to_possible_value().expect("no format is hidden").get_name().into()
    }

    /// The number of the first vertex, in a format that has numbers and no names.
    pub fn first_number(self) -> Option<u64> {
        match self {
            Self::EdgeList | Self::Plain | Self::Csv | Self::Tsv => None,
            Self::Mtx | Self::Metis | Self::Dimacs => Some(1),
            Self::Galois | Self::GaloisV2 => Some(0),
        }
    }
}
