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

use format::{Manifest, array};
use input::{Input, Reader};
use part::Values;

use super::column::Column;
use super::directory::Directory;
use super::load::{Loaded, Numbered, Recipe, RecordCounts};
use crate::io::share::Width;
use crate::multigraph::EdgeRules;
use crate::partition::Cut;
use crate::{
    Error, FileInfo, Format, Graph, Host, ParallelEdges, Partition, ReadOptions, Result, WeightUse,
};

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
    let values = (array::WEIGHTS.into(), if is_weighted { stored_width } else { Width::Unit });
    let columns = wanted_columns(&input, path, options)?;
    let counts = RecordCounts { records: manifest.records, self_loops: manifest.self_loops };
    let mut recipe = Recipe::of(options, weights);
    let has_no_rule =
        options.parallel_edges.is_none() && recipe.rules.parallel == ParallelEdges::default();
    if directed != manifest.directed
        && is_weighted
        && has_no_rule
        && !manifest.rules.keeps_parallel_edges()
    {
        // An edge and its reverse merge as parallel edges did when the graph was stored.
        recipe.rules.parallel = manifest.rules.parallel;
    }

    if is_weighted && let Some(lightest) = manifest.lightest {
        let refuse =
            |cause| Error::in_file(path, format_args!("{cause} (--unweighted ignores weights)"));
        weights.check(lightest.into()).map_err(refuse)?;
    }

    let mut info = FileInfo::binary(Format::Stored, manifest.records, stored_width != Width::Unit);
    info.directed = directed;
    info.direction_reason =
        if directed == manifest.directed { "as stored" } else { "--undirected" }.into();
    info.warnings.extend(lost_edges(path, manifest, options, recipe.rules, is_weighted)?);
    let loaded = match usable_cut(host, manifest, directed, recipe.rules, partition) {
        Ok(cut) => {
            let read = |reader: &Reader| part::read(reader, host.rank(), &values, &columns);
            let part = input.read(host, recipe.passes.are_few(), &read)?;
            let recipe = Recipe { rules: manifest.rules, ..recipe };
            Loaded::Graph(Box::new(part.into_graph(host, manifest, cut, counts, recipe)))
        }
        Err(reason) => {
            let cause = format!(
                "{reason}, so it is partitioned again; `roundwise store` can save the result"
            );
            info.notes.push(Error::in_file(path, cause).to_string());
            let (rank, ranks) = (host.rank(), host.ranks());
            let (names, chunks) = input
                .read(host, false, &|reader| share::read(reader, rank, ranks, &values, &columns))?;
            let directory = Directory::new(host, names);
            Loaded::Numbered(Box::new(Numbered::again(
                host,
                directory,
                chunks,
                (directed, counts, recipe),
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

fn wanted_columns(input: &Input, path: &Path, options: &ReadOptions) -> Result<Vec<Values>> {
    let find = |name: &String| {
        let stored = input.manifest.columns.iter().find(|(stored, _)| stored == name);
        let advice =
            format!("give `roundwise store` --edge-columns {}", options.edge_columns.join(","));
        let cause = format!("column '{name}' is needed, but was not stored: {advice}");
        let code = stored.ok_or_else(|| Error::in_file(path, cause))?.1;
        Ok((array::column(name), format::width_of(code).ok_or_else(|| input.damaged())?))
    };
    options.edge_columns.iter().map(find).collect()
}

/// A warning if the app wants edges that were merged or dropped before the graph was stored. If
/// the user wants them, it is an error.
fn lost_edges(
    path: &Path,
    manifest: &Manifest,
    options: &ReadOptions,
    wanted: EdgeRules,
    is_weighted: bool,
) -> Result<Vec<String>> {
    let (stored, mut warnings) = (manifest.rules, Vec::new());
    let mut report = |loss: String, option: String, is_given: bool| {
        let advice = format!("give `roundwise store` {option} with the original file");
        let remark = Error::in_file(path, format_args!("{loss} when it was stored: {advice}"));
        warnings.push(remark.to_string());
        if is_given { Err(Error::usage(remark)) } else { Ok(()) }
    };
    let is_given = options.parallel_edges.is_some();
    let has_preference = is_given || wanted.parallel != ParallelEdges::default();
    let matters = has_preference && (is_weighted || !wanted.ignores_repeats());
    // A sum of ones counts the parallel edges, which the stored weights do not tell.
    let counts = options.unweighted && wanted.parallel == ParallelEdges::Sum;
    if manifest.merged_edges > 0 && (counts || wanted.parallel != stored.parallel) && matters {
        let rule =
            if counts { "keep".into() } else { format!("{:?}", wanted.parallel).to_lowercase() };
        let loss = format!("{} parallel edge(s) were merged", manifest.merged_edges);
        report(loss, format!("--parallel-edges {rule}"), is_given)?;
    }
    if manifest.self_loops > 0 && wanted.keeps_loops() {
        let loss = format!("{} self-loop(s) were dropped", manifest.self_loops);
        report(loss, "--self-loops keep".into(), options.self_loops.is_some())?;
    }
    Ok(warnings)
}

/// The stored cut if this run can use it, and otherwise why it cannot.
fn usable_cut(
    host: &Host,
    manifest: &Manifest,
    directed: bool,
    rules: EdgeRules,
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
        _ if manifest.rules.keeps_parallel_edges() && !rules.keeps_parallel_edges() => {
            Err("it keeps parallel edges, and this run merges them".into())
        }
        _ if manifest.rules.keeps_loops() && !rules.keeps_loops() => {
            Err("it keeps self-loops, and this run drops them".into())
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
        self.attachments.insert(format!("{}{name}", array::ATTACHED), items.into());
    }

    /// The array that is [attached](Self::attach) under this name. Not collective.
    pub fn attachment(&self, name: &str) -> Option<&[u32]> {
        self.attachments.get(&format!("{}{name}", array::ATTACHED)).map(|items| &items[..])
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
