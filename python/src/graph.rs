//! A graph that is built once, from a file or from arrays, and then never changes.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use roundwise::{GraphBuilder, Host, Name, Partition, ReadOptions, Result, Weight, WeightUse};

use crate::running::{Interrupted, Ranks, parse, value_error};

/// Ctrl-C is noticed after each block of edges.
const BLOCK: usize = 1 << 23;

#[pyclass(frozen)]
pub struct Graph {
    /// One for each rank.
    pub parts: Arc<Vec<roundwise::Graph>>,
    pub ranks: Ranks,
    /// What may have been misread.
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[derive(FromPyObject)]
enum Numbers<'py> {
    Narrow(PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>),
    Unsigned(PyReadonlyArray1<'py, u64>),
    Real(PyReadonlyArray1<'py, f64>),
}

/// The same, for use without the GIL.
#[derive(Clone, Copy)]
enum Slice<'a> {
    Narrow(&'a [i32]),
    Wide(&'a [i64]),
    Unsigned(&'a [u64]),
    Real(&'a [f64]),
}

impl Numbers<'_> {
    fn slice(&self) -> PyResult<Slice<'_>> {
        Ok(match self {
            Self::Narrow(array) => Slice::Narrow(array.as_slice()?),
            Self::Wide(array) => Slice::Wide(array.as_slice()?),
            Self::Unsigned(array) => Slice::Unsigned(array.as_slice()?),
            Self::Real(array) => Slice::Real(array.as_slice()?),
        })
    }
}

impl Slice<'_> {
    #[inline(always)]
    fn name(self, index: usize) -> u64 {
        match self {
            Self::Narrow(numbers) => numbers[index] as u64,
            Self::Wide(numbers) => numbers[index] as u64,
            Self::Unsigned(numbers) => numbers[index],
            Self::Real(numbers) => numbers[index] as u64,
        }
    }

    #[inline(always)]
    fn weight(self, index: usize) -> Weight {
        match self {
            Self::Narrow(numbers) => numbers[index].into(),
            Self::Wide(numbers) => numbers[index].into(),
            Self::Unsigned(numbers) => numbers[index].into(),
            Self::Real(numbers) => narrowest(numbers[index]),
        }
    }
}

/// A whole number is an integer, as in a file, since those add up faster.
#[inline]
pub fn narrowest(real: f64) -> Weight {
    if f64::from(real as u32) == real { (real as u32).into() } else { real.into() }
}

fn partition_named(name: &str) -> PyResult<Partition> {
    let found = Partition::NAMED.iter().find(|known| known.name() == name).cloned();
    let known = Vec::from_iter(Partition::NAMED.iter().map(Partition::name)).join(", ");
    found.ok_or_else(|| value_error(format!("the partition '{name}' is none of {known}")))
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn read(
        py: Python,
        path: PathBuf,
        options: Vec<String>,
        ranks: (usize, usize, String),
    ) -> PyResult<Self> {
        let (count, threads, partition) = ranks;
        let (options, partition) = (parse::<ReadOptions>(options)?, partition_named(&partition)?);
        let ranks = Ranks { count, threads };
        let read = ranks.run(py, Interrupted::Stops(None), move |start| {
            start(&|host| roundwise::Graph::read(host, &path, &options, WeightUse::Any, &partition))
        })?;
        let warnings = read[0].1.warnings.clone();
        Ok(Self { parts: Arc::new(read.into_iter().map(|read| read.0).collect()), ranks, warnings })
    }

    /// The vertices are the `listed` numbers from 0, and any others that the edges name.
    #[staticmethod]
    fn from_arrays(
        py: Python,
        edges: (Numbers, Numbers, Option<Numbers>, usize),
        listed: u64,
        options: Vec<String>,
        ranks: (usize, usize, String),
    ) -> PyResult<Self> {
        let (sources, targets, weights, len) = edges;
        let (count, threads, partition) = ranks;
        let (options, partition) = (parse::<ReadOptions>(options)?, partition_named(&partition)?);
        let mut empty =
            if options.undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        empty.multigraph(
            options.parallel_edges.unwrap_or_default(),
            options.self_loops.unwrap_or_default(),
        );
        let (sources, targets) = (sources.slice()?, targets.slice()?);
        let weights = weights.as_ref().map(Numbers::slice).transpose()?;
        let edge = |index| {
            let weight = weights.map_or(Weight::Integer(1), |weights| weights.weight(index));
            (sources.name(index), targets.name(index), weight)
        };
        // The arrays are Python's, so this part cannot be left running after Ctrl-C.
        let (mut builders, ranks) = (Vec::new(), Ranks { count, threads });
        let block = (len / count + 1).min(BLOCK);
        for first in (0..len).step_by(block) {
            builders.extend((builders.len() < count).then(|| empty.clone()));
            let builder = Mutex::new(&mut builders[first / block % count]);
            let fill = |_: &Host| {
                let mut builder = builder.lock().expect("it is locked only here");
                builder.numbered_edges(block.min(len - first), |index| edge(first + index));
                Ok(())
            };
            py.detach(|| roundwise::run(1, threads, fill)).map_err(value_error)?;
            py.check_signals()?;
        }
        let parts = ranks.run(py, Interrupted::Stops(None), move |start| {
            let builders = Mutex::new(builders);
            start(&|host| {
                let bytes = 64.0 * listed as f64 / host.ranks() as f64;
                host.require_memory(bytes, "the graph", "it has too many vertices")?;
                let own = builders.lock().ok().and_then(|mut builders| builders.pop());
                let mut builder = own.unwrap_or_else(|| empty.clone());
                (host.rank() as u64..listed)
                    .step_by(host.ranks())
                    .for_each(|v| _ = builder.vertex(v));
                builder.into_graph(host, &partition)
            })
        })?;
        Ok(Self { parts: Arc::new(parts), ranks, warnings: Vec::new() })
    }

    /// In vertex order: an array of numbers, or a list of texts.
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let names = self.run(py, None, |host, graph| {
            let ids = 0..if host.rank() == 0 { graph.id_bound() } else { 0 };
            Ok(graph.names(host, &Vec::from_iter(ids)))
        })?;
        let number =
            |name: &Name| if let Name::Number(number) = name { Some(*number) } else { None };
        match names[0].iter().map(number).collect::<Option<Vec<u64>>>() {
            Some(numbers) => Ok(numbers.into_pyarray(py).into_any()),
            None => Vec::from_iter(names[0].iter().map(Name::to_string)).into_pyobject(py),
        }
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.run(py, None, move |host, graph| graph.save(host, &path)).map(drop)
    }

    /// Whether it is directed, its vertices, its edges, the edges that were merged, the self-loops
    /// that were dropped, and whether it is simple.
    fn summary(&self) -> (bool, u64, u64, u64, u64, bool) {
        let (graph, summary) = (&self.parts[0], self.parts[0].summary());
        (
            graph.is_directed(),
            summary.vertices,
            summary.edges,
            summary.merged_edges,
            summary.self_loops,
            graph.is_simple(),
        )
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.parts[0].id_bound() as usize
    }

    /// Runs a program on each rank's part.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        progress: Option<&Bound<PyAny>>,
        program: impl Fn(&Host, &roundwise::Graph) -> Result<T> + Send + Sync + 'static,
    ) -> PyResult<Vec<T>> {
        let parts = self.parts.clone();
        self.ranks.run(py, Interrupted::Stops(progress), move |start| {
            start(&|host| program(host, &parts[host.rank()]))
        })
    }
}
