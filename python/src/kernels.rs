//! The apps that give a value for each vertex.

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use roundwise::{Field, Host, Length, LengthType, Reducer, Result, Value, VertexId, Weight};
use roundwise_apps as apps;
use roundwise_apps::sssp::ShortestPaths;

use crate::graph::{Graph, narrowest};
use crate::running::{Array, Share};

type Progress<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// Runs an app, and joins the field that it returns.
fn column<'py, T: Value, R: Reducer<T>, U: Element + Copy + Default + Send + Sync + 'static>(
    graph: &Bound<'py, Graph>,
    progress: Progress,
    convert: impl Fn(T) -> U + Send + Sync + 'static,
    app: impl Fn(&Host, &roundwise::Graph) -> Result<Field<T, R>> + Send + Sync + 'static,
) -> PyResult<Array<'py, U>> {
    let (py, graph) = (graph.py(), graph.get());
    let shares = graph.run(py, progress, move |host, graph| {
        let field = app(host, graph)?;
        let values = Vec::from(field);
        Ok(Share::of(host, graph, U::default(), |master| convert(values[master.index()])))
    })?;
    Ok(Share::join(py, shares, graph.len(), U::default()))
}

#[inline]
pub fn real<L: Length>(length: L) -> f64 {
    length.finite().map_or(f64::INFINITY, Weight::as_f64)
}

fn signed(number: u64) -> i64 {
    number as i64
}

/// The distances, and if the tree was kept, each vertex's parent and nearest source.
pub type Paths<'py> = (Array<'py, f64>, Vec<Array<'py, i64>>);
pub type PathShare = (Share<f64>, Vec<Share<i64>>);

pub fn share_of_paths(host: &Host, graph: &roundwise::Graph, paths: &ShortestPaths) -> PathShare {
    let distance = |master| paths.distance(master).map_or(f64::INFINITY, Weight::as_f64);
    let links = paths.tree().into_iter().flat_map(|tree| {
        [apps::sssp::Branch::parent, apps::sssp::Branch::source].map(|link| {
            Share::of(host, graph, -1, |master| link(&tree.get(master)).map_or(-1, signed))
        })
    });
    (Share::of(host, graph, f64::INFINITY, distance), links.collect())
}

pub fn join_paths(py: Python, shares: Vec<PathShare>, len: usize) -> Paths {
    let (distances, mut links): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
    let columns = links[0].len();
    let next = |_| Share::join(py, links.iter_mut().map(|own| own.remove(0)), len, -1);
    (Share::join(py, distances, len, f64::INFINITY), (0..columns).map(next).collect())
}

pub fn search_options(tree: bool, cutoff: Option<f64>, delta: Option<f64>) -> apps::sssp::Options {
    let mut options = apps::sssp::Options::default();
    (options.tree, options.cutoff, options.delta) = (tree, cutoff.map(narrowest), delta);
    options
}

#[pyfunction]
pub fn sssp<'py>(
    graph: &Bound<'py, Graph>,
    sources: Vec<VertexId>,
    tree: bool,
    cutoff: Option<f64>,
    delta: Option<f64>,
) -> PyResult<Paths<'py>> {
    fn alone<L: Length>(
        graph: &Bound<'_, Graph>,
        sources: Vec<VertexId>,
        options: apps::sssp::Options,
    ) -> PyResult<Py<numpy::PyArray1<f64>>> {
        let solve =
            move |host: &_, graph: &_| apps::sssp::sssp::<L>(host, graph, &sources, &options);
        column(graph, None, real::<L>, solve).map(Bound::unbind)
    }
    let (py, options) = (graph.py(), search_options(tree, cutoff, delta));
    if tree {
        let shares = graph.get().run(py, None, move |host, graph| {
            Ok(share_of_paths(host, graph, &ShortestPaths::solve(host, graph, &sources, &options)?))
        })?;
        return Ok(join_paths(py, shares, graph.get().len()));
    }
    let solve = match graph.get().parts[0].summary().weights.length_type() {
        LengthType::U32 => alone::<u32>,
        LengthType::U64 => alone::<u64>,
        LengthType::F64 => alone::<f64>,
    };
    Ok((solve(graph, sources, options)?.into_bound(py), Vec::new()))
}

#[pyfunction]
pub fn bfs<'py>(graph: &Bound<'py, Graph>, source: VertexId) -> PyResult<Array<'py, f64>> {
    column(graph, None, real, move |host, graph| Ok(apps::bfs::bfs(host, graph, source)))
}

#[pyfunction]
pub fn components<'py>(graph: &Bound<'py, Graph>, strong: bool) -> PyResult<Array<'py, i64>> {
    use apps::components::{components, strong_components};
    let find = if strong { strong_components } else { components };
    column(graph, None, signed, move |host, graph| Ok(find(host, graph)))
}

#[pyfunction]
pub fn kcore<'py>(graph: &Bound<'py, Graph>) -> PyResult<Array<'py, i64>> {
    column(graph, None, signed, apps::kcore::kcore)
}

#[pyfunction]
pub fn communities<'py>(
    graph: &Bound<'py, Graph>,
    iterations: u64,
    progress: Progress,
) -> PyResult<Array<'py, i64>> {
    let vote =
        move |host: &_, graph: &_| Ok(apps::communities::communities(host, graph, iterations));
    column(graph, progress, signed, vote)
}

#[pyfunction]
pub fn clustering<'py>(
    graph: &Bound<'py, Graph>,
    progress: Progress,
) -> PyResult<(Array<'py, i64>, Array<'py, f64>)> {
    let (py, graph) = (graph.py(), graph.get());
    let shares = graph.run(py, progress, |host, graph| {
        let found = apps::clustering::clustering(host, graph);
        let triangles = Share::of(host, graph, 0, |master| signed(found.triangles.get(master)));
        Ok((triangles, Share::of(host, graph, 0.0, |master| found.coefficient.get(master))))
    })?;
    let (triangles, coefficients): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
    Ok((
        Share::join(py, triangles, graph.len(), 0),
        Share::join(py, coefficients, graph.len(), 0.0),
    ))
}

/// The scores, and how much the last iteration changed them.
#[pyfunction]
pub fn pagerank<'py>(
    graph: &Bound<'py, Graph>,
    limits: (f64, Option<u64>, Option<f64>, bool),
    jumps: Option<PyReadonlyArray1<f64>>,
    progress: Progress,
) -> PyResult<(Array<'py, f64>, f64)> {
    let (damping, iterations, tolerance, weighted) = limits;
    use apps::pagerank::{Options, pagerank, personalized_pagerank};
    let (py, graph, mut options) = (graph.py(), graph.get(), Options::default());
    (options.damping, options.iterations, options.tolerance) = (damping, iterations, tolerance);
    options.weighted = weighted;
    let jumps = jumps.map(|jumps| jumps.as_array().to_vec());
    let shares = graph.run(py, progress, move |host, graph| {
        let field =
            |jumps: &Vec<f64>| Field::from_fn(graph, |proxy| jumps[graph.id(proxy) as usize]);
        let ranking = match jumps.as_ref().map(field) {
            Some(jumps) => personalized_pagerank(host, graph, &options, &jumps)?,
            None => pagerank(host, graph, &options)?,
        };
        Ok((Share::of(host, graph, 0.0, |master| ranking.score.get(master)), ranking.change))
    })?;
    let change = shares[0].1;
    Ok((Share::join(py, shares.into_iter().map(|share| share.0), graph.len(), 0.0), change))
}
