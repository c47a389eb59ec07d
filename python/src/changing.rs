//! Routes and shortest paths on a copy of a graph, which batches may change.

use std::sync::{Arc, Mutex};

use numpy::IntoPyArray;
use pyo3::prelude::*;
use roundwise::{
    Applied, Batch, Change, Error, EventKind, GraphBuilder, Host, Name, Partition, Result,
    VertexId, Weight,
};
use roundwise_apps::route::{Index, Navigator};
use roundwise_apps::sssp;

use crate::graph::{Graph, narrowest};
use crate::kernels::{Paths, join_paths, search_options, share_of_paths};
use crate::running::{Array, Interrupted, Ranks, value_error};

/// Each rank's copy of a graph, with an answer on it. Each vertex is named by its id.
struct Copies<Answer> {
    /// The outer lock lets one call in at a time.
    parts: Arc<Mutex<Vec<Part<Answer>>>>,
    ranks: Ranks,
}

type Part<Answer> = Mutex<(roundwise::Graph, Answer)>;

impl<Answer: Send + 'static> Copies<Answer> {
    fn new(
        graph: &Bound<Graph>,
        solve: impl Fn(&Host, &mut roundwise::Graph) -> Result<Answer> + Send + Sync + 'static,
    ) -> PyResult<Self> {
        let parts = graph.get().run(graph.py(), None, move |host, graph| {
            let mut builder = if graph.is_directed() {
                GraphBuilder::directed()
            } else {
                GraphBuilder::undirected()
            };
            graph.masters().iter().for_each(|master| _ = builder.vertex(graph.id(master)));
            for edge in graph.outgoing().iter() {
                builder.weighted_edge(graph.id(edge.from), graph.id(edge.to), edge.weight);
            }
            let named = Partition::NAMED.iter().find(|named| named.name() == graph.policy_name());
            let mut copy = builder.into_graph(host, named.unwrap_or(&Partition::Auto))?;
            let answer = solve(host, &mut copy)?;
            copy.remember_dropped_vertices();
            Ok(Mutex::new((copy, answer)))
        })?;
        Ok(Self { parts: Arc::new(Mutex::new(parts)), ranks: graph.get().ranks })
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python,
        program: impl Fn(&Host, &mut roundwise::Graph, &mut Answer) -> Result<T> + Send + Sync + 'static,
    ) -> PyResult<Vec<T>> {
        let parts = self.parts.clone();
        let broken = || Error::new("an earlier call failed halfway, so this object cannot be used");
        self.ranks.run(py, Interrupted::Finishes, move |start| {
            let parts = &*parts.lock().map_err(|_| broken())?;
            start(&|host| {
                let (graph, answer) = &mut *parts[host.rank()].lock().map_err(|_| broken())?;
                program(host, graph, answer)
            })
        })
    }
}

#[derive(Clone, Copy, FromPyObject)]
enum Number {
    Integer(u64),
    Real(f64),
}

/// The verb of an updates file, two vertices and a weight, as far as the verb needs them.
type Request = (String, VertexId, VertexId, Number);

fn batch_of(requests: Vec<Request>) -> PyResult<Batch> {
    let change = |(verb, first, second, weight): Request| {
        let [first, second] = [first, second].map(Name::from);
        let weight = match weight {
            Number::Integer(weight) => Weight::Integer(weight),
            Number::Real(weight) => narrowest(weight),
        };
        Ok(match &verb[..] {
            "add" => Change::Add(first, second, weight),
            "set" => Change::Set(first, second, weight),
            "delete" => Change::Delete(first, second),
            "vertex" => Change::Vertex(first),
            "drop" => Change::Drop(first),
            "source" => Change::Source(first, None),
            "unsource" => Change::Unsource(first, None),
            _ => return Err(value_error(format!("'{verb}' is not a change"))),
        })
    };
    requests.into_iter().map(change).collect()
}

fn warnings_of(applied: &Applied) -> Vec<String> {
    applied.warnings.iter().map(Error::to_string).collect()
}

/// After a batch that made a distance too large, it holds only that error.
#[pyclass(frozen)]
pub struct ShortestPaths(Copies<Result<sssp::ShortestPaths>>);

#[pymethods]
impl ShortestPaths {
    #[new]
    fn new(
        graph: &Bound<Graph>,
        sources: Vec<VertexId>,
        tree: bool,
        cutoff: Option<f64>,
    ) -> PyResult<Self> {
        let options = search_options(tree, cutoff, None);
        Copies::new(graph, move |host, graph| {
            sssp::ShortestPaths::solve(host, graph, &sources, &options).map(Ok)
        })
        .map(Self)
    }

    fn paths<'py>(&self, py: Python<'py>, len: usize) -> PyResult<Paths<'py>> {
        let shares = self.0.run(py, |host, graph, paths| {
            Ok(share_of_paths(host, graph, paths.as_ref().map_err(Error::clone)?))
        })?;
        Ok(join_paths(py, shares, len))
    }

    /// Returns the vertices whose answer may have changed, and the warnings.
    fn update<'py>(
        &self,
        py: Python<'py>,
        changes: Vec<Request>,
    ) -> PyResult<(Array<'py, i64>, Vec<String>)> {
        let batch = batch_of(changes)?;
        let shares = self.0.run(py, move |host, graph, state| {
            let paths = state.as_mut().map_err(|error| error.clone())?;
            let applied = graph.apply(host, &batch)?;
            for event in &applied.events {
                match event.kind {
                    EventKind::Source(_) => paths.add_source(graph, event.vertex),
                    EventKind::Unsource(_) | EventKind::Dropped(_) => {
                        _ = paths.remove_source(event.vertex)
                    }
                    _ => {}
                }
            }
            let changed = host.agree(paths.update(host, graph, &applied)).inspect_err(|cause| {
                *state =
                    Err(Error::new(format!("an earlier batch has spoilt this object: {cause}")))
            })?;
            let changed = changed.iter().map(|master| graph.id(master));
            let changed = changed.chain(applied.dropped_vertices().map(|(vertex, _)| vertex));
            Ok((Vec::from_iter(changed.map(|vertex| vertex as i64)), warnings_of(&applied)))
        })?;
        let (changed, mut warnings): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
        Ok((changed.concat().into_pyarray(py), warnings.swap_remove(0)))
    }
}

#[pyclass(frozen)]
pub struct Router(Copies<Navigator>);

#[pymethods]
impl Router {
    /// Without a choice, there is an index if the graph suits one.
    #[new]
    fn new(graph: &Bound<Graph>, index: Option<bool>) -> PyResult<Self> {
        let prepare = move |host: &Host, graph: &mut roundwise::Graph| {
            roundwise_apps::route::Router::new(graph, &Default::default())?;
            let mut navigator = Navigator::default();
            match (index != Some(false)).then(|| Index::build_or_repartition(host, graph)) {
                Some(Ok((built, copy))) => {
                    navigator.index = Some(built);
                    copy.into_iter().for_each(|copy| *graph = copy);
                }
                Some(Err(cause)) if index.is_some() => return Err(cause),
                _ => {}
            }
            Ok(navigator)
        };
        Copies::new(graph, prepare).map(Self)
    }

    fn has_index(&self, py: Python) -> PyResult<bool> {
        Ok(self.0.run(py, |_, _, navigator| Ok(navigator.index.is_some()))?[0])
    }

    /// The distance and the path of each pair.
    fn routes<'py>(
        &self,
        py: Python<'py>,
        pairs: Vec<[VertexId; 2]>,
    ) -> PyResult<Vec<(f64, Array<'py, u64>)>> {
        let mut shares = self.0.run(py, move |host, graph, navigator| {
            let routes = navigator.routes(host, graph, &pairs);
            routes.into_iter().map(|(route, _)| route).collect::<Result<Vec<_>>>()
        })?;
        let convert = |route: Option<roundwise_apps::route::Route>| {
            let (distance, path) =
                route.map_or((f64::INFINITY, Vec::new()), |r| (r.distance.as_f64(), r.path));
            (distance, path.into_pyarray(py))
        };
        Ok(shares.swap_remove(0).into_iter().map(convert).collect())
    }

    fn table<'py>(
        &self,
        py: Python<'py>,
        sources: Vec<VertexId>,
        targets: Vec<VertexId>,
    ) -> PyResult<Array<'py, f64>> {
        let mut shares = self.0.run(py, move |host, graph, navigator| {
            let cells = navigator.table(host, graph, &sources, &targets)?.into_iter().flatten();
            Ok(Vec::from_iter(cells.map(|cell| cell.map_or(f64::INFINITY, Weight::as_f64))))
        })?;
        Ok(shares.swap_remove(0).into_pyarray(py))
    }

    /// Returns the warnings.
    fn update(&self, py: Python, changes: Vec<Request>) -> PyResult<Vec<String>> {
        let batch = batch_of(changes)?;
        let mut shares = self.0.run(py, move |host, graph, navigator| {
            let applied = graph.apply(host, &batch)?;
            navigator.follow(host, graph, &applied);
            if let Some(stale) = navigator.index.take_if(|index| index.is_stale()) {
                navigator.index = stale.rebuild(host, graph).ok();
            }
            Ok(warnings_of(&applied))
        })?;
        Ok(shares.swap_remove(0))
    }
}
