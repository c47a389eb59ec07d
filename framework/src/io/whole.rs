//! Joins what all ranks read, for tests and fuzzing to compare.

use std::collections::BTreeSet;
use std::path::Path;

use super::share::{Naming, Share};
use super::{FileInfo, ReadOptions, WeightUse, read};

/// A graph by its names, with its records in order of those.
#[derive(Debug, PartialEq)]
pub(super) struct Graph {
    pub vertices: BTreeSet<String>,
    pub edges: Vec<(String, String, String)>,
    pub named_by_numbers: bool,
    pub info: FileInfo,
}

fn by_names(share: &Share, info: FileInfo) -> Graph {
    let name = |key: u64| match &share.naming {
        Naming::Range { first, .. } => (first + key).to_string(),
        Naming::Numbers { .. } => key.to_string(),
        Naming::Text(texts) => texts.get(key as usize).to_owned(),
    };
    let mut edges = Vec::new();
    for chunk in &share.chunks {
        let records = chunk.sources.iter().zip(chunk.targets.iter()).enumerate();
        edges.extend(
            records.map(|(i, (s, t))| (name(s), name(t), chunk.weights.get(i).to_string())),
        );
    }
    let vertices = match &share.naming {
        // Fuzzing finds headers with a billion vertices.
        Naming::Range { count, .. } => {
            (0..*count).take(if cfg!(fuzzing) { 100 } else { usize::MAX }).map(name).collect()
        }
        Naming::Text(texts) => texts.iter().map(Into::into).collect(),
        Naming::Numbers { extra } => {
            let ends =
                edges.iter().flat_map(|(source, target, _)| [source.clone(), target.clone()]);
            ends.chain(extra.iter().map(|&key| name(key))).collect()
        }
    };
    assert_eq!(share.directed, info.directed);
    Graph { vertices, edges, named_by_numbers: !matches!(share.naming, Naming::Text(_)), info }
}

#[cfg(test)]
pub(super) fn load(
    path: &Path,
    options: &ReadOptions,
    weights: WeightUse,
    ranks: usize,
    threads: usize,
) -> crate::Result<Graph> {
    let read = |host: &crate::Host| {
        read(host, path, options, weights).map(|(share, info)| by_names(&share, info))
    };
    let join = |mut all: Graph, part: Graph| {
        assert_eq!((&all.info, all.named_by_numbers), (&part.info, part.named_by_numbers));
        all.vertices.extend(part.vertices);
        all.edges.extend(part.edges);
        all
    };
    let mut graph = crate::run(ranks, threads, read)?.into_iter().reduce(join).unwrap();
    graph.edges.sort();
    // How the reading was shared is no part of what was read.
    graph.info.notes.retain(|note| !note.contains("rank 0 reads for all"));
    Ok(graph)
}

/// Reads a file whole and in small blocks. It starts no threads, which would slow fuzzing tenfold.
///
/// # Panics
/// Unless both give the same graph, or the same error.
#[cfg(fuzzing)]
pub fn compare_readings(path: &Path, options: ReadOptions, weights: WeightUse, block_bytes: usize) {
    // This fails, and does no harm, on every call but the first.
    let _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    let host = crate::transport::launch::alone();
    let [expected, found] = [None, Some(block_bytes)].map(|block_bytes| {
        let options = ReadOptions { block_bytes, ..options.clone() };
        read(&host, path, &options, weights).map(|(share, info)| {
            let mut graph = by_names(&share, info);
            graph.edges.sort();
            graph
        })
    });
    // Damage without a line may be met in any order, and free memory changes.
    let is_stable = |error: String| error.contains(", line ") && !error.contains("GiB");
    match (&expected, &found) {
        (Err(error), Err(_)) if !is_stable(error.to_string()) => {}
        _ => assert_eq!(expected, found),
    }
}
