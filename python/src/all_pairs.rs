//! The apps that search from many sources. Lists of sources and targets come sorted and distinct.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use numpy::IntoPyArray;
use pyo3::prelude::*;
use roundwise::{Host, Length, LengthType, Replicas, Result, VertexId};
use roundwise_apps::apsp::{self, RowSummary, SparseRow, Sweeps};
use roundwise_apps::betweenness::{self, EdgeScore};
use roundwise_apps::route::Index;

use crate::graph::{Graph, narrowest};
use crate::kernels::real;
use crate::running::{Array, Share, parse};

#[derive(FromPyObject)]
pub struct Search {
    sources: Option<Vec<VertexId>>,
    targets: Option<Vec<VertexId>>,
    cutoff: Option<f64>,
    /// The options of a `Strategy`.
    strategy: Vec<String>,
}

impl Search {
    fn for_apsp(self) -> PyResult<apsp::Options> {
        let mut options = apsp::Options::default();
        (options.sources, options.targets) = (self.sources, self.targets);
        (options.cutoff, options.strategy) = (self.cutoff.map(narrowest), parse(self.strategy)?);
        Ok(options)
    }
}

/// Runs `solve` on the teams, with the route index if it is wanted or, for `None`, would repay.
fn on_teams(
    host: &Host,
    graph: &roundwise::Graph,
    options: &apsp::Options,
    index: Option<bool>,
    solve: &mut dyn FnMut(&Replicas, Option<&Sweeps>) -> Result<()>,
) -> Result<()> {
    let replicas = Replicas::new(host, graph, options.strategy.teams(host, graph))?;
    let is_wanted = index.unwrap_or_else(|| Sweeps::would_repay(&replicas, options));
    if is_wanted && Sweeps::obstacle(graph, options).is_none() {
        match host.agree(Index::build_or_repartition(replicas.team(), replicas.copy())) {
            Ok((index, copy)) => {
                let sweeps =
                    Sweeps::new(&replicas, copy.as_ref().unwrap_or(replicas.copy()), &index);
                return solve(&replicas, Some(&sweeps));
            }
            Err(cause) if index.is_some() => return Err(cause),
            Err(_) => {}
        }
    }
    solve(&replicas, None)
}

fn place(among: &Option<Vec<VertexId>>, vertex: VertexId) -> Option<usize> {
    among.as_ref().map_or(Some(vertex as usize), |among| among.binary_search(&vertex).ok())
}

/// Row by row. The counts and the parents are empty unless they were asked for.
#[derive(Default)]
struct Matrices {
    distances: Vec<f64>,
    counts: Vec<f64>,
    parents: Vec<i64>,
}

fn fill<L: Length>(
    host: &Host,
    graph: &roundwise::Graph,
    (options, index): (&apsp::Options, Option<bool>),
    columns: usize,
    matrices: &Mutex<Matrices>,
) -> Result<()> {
    let take = |rows: Vec<SparseRow<L>>| {
        let all = &mut *matrices.lock().unwrap_or_else(PoisonError::into_inner);
        for row in rows {
            let start = place(&options.sources, row.source).expect("a row has a source") * columns;
            for (entry, &vertex) in row.vertices.iter().enumerate() {
                let Some(cell) = place(&options.targets, vertex).map(|at| start + at) else {
                    continue;
                };
                all.distances[cell] = real(row.distances[entry]);
                row.counts.get(entry).inspect(|count| all.counts[cell] = count.as_f64());
                row.parent(entry).inspect(|&parent| all.parents[cell] = parent as i64);
            }
        }
        Ok(())
    };
    on_teams(host, graph, options, index, &mut |replicas, sweeps| match sweeps {
        Some(sweeps) => sweeps.rows(options, take).map(drop),
        None => apsp::sparse_rows_in_chunks(replicas, options, take).map(drop),
    })
}

#[pyfunction]
#[pyo3(name = "apsp")]
pub fn apsp_matrices<'py>(
    graph: &Bound<'py, Graph>,
    search: Search,
    wanted: (bool, bool, Option<bool>),
    progress: Option<&Bound<PyAny>>,
) -> PyResult<(Array<'py, f64>, Array<'py, f64>, Array<'py, i64>)> {
    let (counts, parents, index) = wanted;
    let (py, graph, mut options) = (graph.py(), graph.get(), search.for_apsp()?);
    (options.counts, options.parents) = (counts, parents);
    let [rows, columns] = [&options.sources, &options.targets]
        .map(|ends| ends.as_ref().map_or(graph.len(), Vec::len));
    let result = Arc::new(Mutex::new(Matrices::default()));
    let matrices = result.clone();
    graph.run(py, progress, move |host, graph| {
        let cells = [true, counts, parents]
            .map(|wanted| if wanted { rows.saturating_mul(columns) } else { 0 });
        let bytes =
            cells.iter().map(|&cells| 8.0 * cells as f64).sum::<f64>() / host.ranks() as f64;
        host.require_memory(
            bytes,
            "the matrix",
            "take fewer sources or targets, or only a summary",
        )?;
        if host.rank() == 0 {
            *matrices.lock().unwrap_or_else(PoisonError::into_inner) = Matrices {
                distances: roundwise::large_vec(cells[0], f64::INFINITY),
                counts: vec![0.0; cells[1]],
                parents: vec![-1; cells[2]],
            };
        }
        host.barrier();
        let fill = match graph.summary().weights.length_type() {
            LengthType::U32 => fill::<u32>,
            LengthType::U64 => fill::<u64>,
            LengthType::F64 => fill::<f64>,
        };
        fill(host, graph, (&options, index), columns, &matrices)
    })?;
    let Matrices { distances, counts, parents } =
        std::mem::take(&mut *result.lock().unwrap_or_else(PoisonError::into_inner));
    Ok((distances.into_pyarray(py), counts.into_pyarray(py), parents.into_pyarray(py)))
}

type Figures = (VertexId, [f64; 5]);

fn summarize<L: Length>(
    host: &Host,
    graph: &roundwise::Graph,
    options: &apsp::Options,
    index: Option<bool>,
) -> Result<Vec<Figures>> {
    let targets = options.targets.as_ref().map_or(graph.summary().vertices, |all| all.len() as u64);
    let figures = |row: RowSummary<L>| {
        let (reached, farthest) = (row.reached as f64, real(row.eccentricity));
        (
            row.source,
            [reached, row.distance_sum(), farthest, row.closeness(targets), row.harmonic()],
        )
    };
    let mut own = Vec::new();
    on_teams(host, graph, options, index, &mut |replicas, sweeps| {
        let take = |rows: Vec<_>| {
            own.extend(rows.into_iter().map(figures));
            Ok(())
        };
        match sweeps {
            Some(sweeps) => sweeps.summaries(options, true, take).map(drop),
            None => apsp::summaries_in_chunks(replicas, options, take).map(drop),
        }
    })?;
    Ok(own)
}

/// Five figures for each source in turn.
#[pyfunction]
pub fn apsp_summary<'py>(
    graph: &Bound<'py, Graph>,
    search: Search,
    index: Option<bool>,
    progress: Option<&Bound<PyAny>>,
) -> PyResult<Array<'py, f64>> {
    let options = search.for_apsp()?;
    let shares = graph.get().run(graph.py(), progress, move |host, graph| {
        match graph.summary().weights.length_type() {
            LengthType::U32 => summarize::<u32>(host, graph, &options, index),
            LengthType::U64 => summarize::<u64>(host, graph, &options, index),
            LengthType::F64 => summarize::<f64>(host, graph, &options, index),
        }
    })?;
    let mut rows = shares.concat();
    rows.sort_unstable_by_key(|row| row.0);
    Ok(Vec::from_iter(rows.into_iter().flat_map(|row| row.1)).into_pyarray(graph.py()))
}

/// The scores of the vertices, and those of the edges with both ends of each in turn.
#[pyfunction]
#[pyo3(name = "betweenness")]
pub fn betweenness_scores<'py>(
    graph: &Bound<'py, Graph>,
    search: Search,
    flags: [bool; 5],
    sampling: (Option<usize>, u64, Option<PathBuf>),
    progress: Option<&Bound<PyAny>>,
) -> PyResult<(Array<'py, f64>, Array<'py, f64>, Array<'py, i64>)> {
    let (samples, seed, checkpoint) = sampling;
    let [weighted, normalize, exact_ties, endpoints, edges] = flags;
    let (py, graph, mut options) = (graph.py(), graph.get(), betweenness::Options::default());
    (options.sources, options.targets) = (search.sources, search.targets);
    (options.cutoff, options.strategy) = (search.cutoff.map(narrowest), parse(search.strategy)?);
    (options.weighted, options.normalize) = (weighted, normalize);
    (options.exact_ties, options.endpoints, options.edges) = (exact_ties, endpoints, edges);
    (options.samples, options.seed, options.checkpoint) = (samples, seed, checkpoint);
    let shares = graph.run(py, progress, move |host, graph| {
        let scores = betweenness::betweenness(host, graph, &options)?;
        Ok((Share::of(host, graph, 0.0, |master| scores.vertices.get(master)), scores.edges))
    })?;
    let (vertices, edges): (Vec<_>, Vec<Vec<EdgeScore>>) = shares.into_iter().unzip();
    let mut edges = edges.concat();
    edges.sort_by_key(|edge| (edge.source, edge.target));
    let ends =
        Vec::from_iter(edges.iter().flat_map(|edge| [edge.source as i64, edge.target as i64]));
    let scores = Vec::from_iter(edges.iter().map(|edge| edge.score));
    Ok((
        Share::join(py, vertices, graph.len(), 0.0),
        scores.into_pyarray(py),
        ends.into_pyarray(py),
    ))
}
