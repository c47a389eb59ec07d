//! Stored graphs: each rank's part of a graph, in a file that needs no parsing.
//!
//! The [`format`] is a sequence of named arrays with checksums. [`save`] writes them, and [`input`]
//! reads them. A run on the same ranks takes its [`part`] as it is, and any other run reads a
//! [`share`] of the edges and partitions them again.

mod format;
mod input;
mod part;
mod save;
mod share;

use std::collections::BTreeMap;
use std::path::Path;

use format::Manifest;
use input::Input;

use super::column::Column;
use super::directory::Directory;
use super::load::{Loaded, Numbered, Passes, RecordCounts};
use crate::io::share::Width;
use crate::partition::Cut;
use crate::{Error, FileInfo, Format, Graph, Host, Partition, ReadOptions, Result, WeightUse};

/// The arrays that apps keep with a graph, by their names in the file.
pub(super) type Attachments = BTreeMap<String, Column<u32>>;

/// Opens the file if it is a stored graph. Every rank calls it, and all get the same error.
pub(super) fn open(
    host: &Host,
    path: &Path,
    options: &ReadOptions,
    weights: WeightUse,
    partition: &Partition,
) -> Result<Option<(Loaded, FileInfo)>> {
    let is_named = options.format == Some(Format::Stored);
    let Some(input) = Input::open(host, path, is_named)? else { return Ok(None) };
    let manifest = &input.manifest;
    check_options(path, manifest, options)?;
    let directed = manifest.directed && !options.undirected;
    let stored_width = format::width_of(manifest.weights).ok_or_else(|| input.damaged())?;
    let is_weighted = weights != WeightUse::Ignored && !options.unweighted;
    let width = if is_weighted { stored_width } else { Width::Unit };
    let counts = RecordCounts { records: manifest.records, self_loops: manifest.self_loops };
    let passes = Passes(options.passes);

    if is_weighted && let Some(lightest) = manifest.lightest {
        let refuse =
            |cause| Error::in_file(path, format_args!("{cause} (--unweighted ignores weights)"));
        weights.check(lightest.into()).map_err(refuse)?;
    }

    let mut info = FileInfo::binary(Format::Stored, manifest.records, stored_width != Width::Unit);
    info.directed = directed;
    info.direction_reason =
        if directed == manifest.directed { "as stored" } else { "--undirected" }.into();
    let loaded = match usable_cut(host, manifest, directed, partition) {
        Ok(cut) => {
            let part = input
                .read(host, passes.are_few(), &|reader| part::read(reader, host.rank(), width))?;
            Loaded::Graph(Box::new(part.into_graph(host, manifest, cut, counts)))
        }
        Err(reason) => {
            let cause = format!(
                "{reason}, so it is partitioned again; `roundwise store` can save the result"
            );
            info.notes.push(Error::in_file(path, cause).to_string());
            let (rank, ranks) = (host.rank(), host.ranks());
            let (names, chunks) =
                input.read(host, false, &|reader| share::read(reader, rank, ranks, width))?;
            let directory = Directory::new(host, names);
            Loaded::Numbered(Box::new(Numbered::again(
                host,
                directory,
                chunks,
                (directed, counts, passes),
            )?))
        }
    };
    if input.is_relayed(host) {
        let cause = "some ranks do not see this file, so rank 0 reads it for them";
        info.notes.push(Error::in_file(path, cause).to_string());
    }
    Ok(Some((loaded, info)))
}

/// The ranks that a graph was stored for, if the file is a stored graph that every rank sees.
pub(crate) fn stored_ranks(host: &Host, path: &Path) -> Option<usize> {
    let input = Input::open(host, path, false).ok()??;
    (!input.is_relayed(host)).then_some(input.manifest.parts.len())
}

/// Refuses the options that only make sense for the file that the graph was first read from.
fn check_options(path: &Path, manifest: &Manifest, options: &ReadOptions) -> Result<()> {
    let given = [
        ("--format", options.format.is_some_and(|format| format != Format::Stored)),
        ("--columns", !options.columns.is_empty()),
        ("--skip-lines", options.skip_lines > 0),
        ("--vertices", options.vertices.is_some()),
        ("--numeric-names", options.numeric_names),
        ("--directed", options.directed && !manifest.directed),
    ];
    given.iter().find(|(_, is_given)| *is_given).map_or(Ok(()), |(option, _)| {
        let advice = "give it to `roundwise store` with the original file";
        let cause = format!("this is a stored graph, which {option} cannot change: {advice}");
        Err(Error::usage(Error::in_file(path, cause)))
    })
}

/// The stored cut if this run can use it, and otherwise why it cannot.
fn usable_cut(
    host: &Host,
    manifest: &Manifest,
    directed: bool,
    partition: &Partition,
) -> Result<Cut, String> {
    let (ranks, asked) = (manifest.parts.len(), Cut::of(partition));
    let stored = format::cut_named(&manifest.cut);
    let name = stored.as_ref().map_or(&manifest.cut[..], |cut| cut.policy().name());
    match (partition, &stored) {
        _ if ranks != host.ranks() => {
            let plural = if ranks == 1 { "" } else { "s" };
            Err(format!(
                "it was stored for {ranks} rank{plural}, and this run has {}",
                host.ranks()
            ))
        }
        _ if directed != manifest.directed => {
            Err("it is directed, and this run ignores direction".into())
        }
        (Partition::File(_), _) => Err("this run has a partition file".into()),
        _ if ranks == 1 => Ok(asked),
        (Partition::Auto, Some(cut)) => Ok(cut.clone()),
        (Partition::Auto, None) => {
            Err(format!("its partition is {name}, which this run does not have"))
        }
        (Partition::Custom(_), _) if format::name_of(&asked) == manifest.cut => Ok(asked),
        (Partition::Custom(_), _) => {
            Err(format!("its partition is {name}, not {}", format::name_of(&asked)))
        }
        (_, Some(cut)) if name == partition.name() => Ok(cut.clone()),
        _ => Err(format!("its partition is {name}, not {}", partition.name())),
    }
}

impl Graph {
    /// Keeps an array of an app's own with this rank's part, for [`save`](Self::save) to store. Not
    /// collective.
    ///
    /// It may speak of [proxies](crate::Proxy::index) and ids, since it is lost whenever those may
    /// change: when a batch is applied, or the stored graph is opened under another partition.
    pub fn attach(&mut self, name: &str, items: Vec<u32>) {
        self.attachments.insert(format!("{}{name}", format::array::ATTACHED), items.into());
    }

    /// The array that is [attached](Self::attach) under this name. Not collective.
    pub fn attachment(&self, name: &str) -> Option<&[u32]> {
        self.attachments.get(&format!("{}{name}", format::array::ATTACHED)).map(|items| &items[..])
    }

    /// Writes the graph as it is built and partitioned, for [`Graph::read`] and every app to open
    /// without parsing or sorting. The file appears whole or not at all.
    ///
    /// Rank 0 writes it, and holds only a small piece of another rank's part at a time. A graph
    /// that has changed is first built anew, so its vertices may have other ids when it is opened.
    ///
    /// ```
    /// use roundwise::{Graph, GraphBuilder, Partition, ReadOptions, WeightUse};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("friends.rwg");
    /// roundwise::run(2, 1, |host| {
    ///     let graph = GraphBuilder::undirected().edge("Jon", "Sam").build(host, &Partition::Cvc)?;
    ///     graph.save(host, &path)?;
    ///     let options = ReadOptions::default();
    ///     let (again, _) = Graph::read(host, &path, &options, WeightUse::Any, &Partition::Auto)?;
    ///     assert_eq!((again.summary().edges, again.policy_name()), (1, "cvc"));
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    pub fn save(&self, host: &Host, path: impl AsRef<Path>) -> Result<()> {
        let rebuilt = self.has_changed.then(|| self.rebuild(host)).transpose()?;
        save::save(host, rebuilt.as_ref().unwrap_or(self), path.as_ref())
    }
}
