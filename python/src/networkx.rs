//! Where NetworkX's answer depends on the order of its own lists, this derives it from distances.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::running::Array;

/// A graph's edges in NetworkX's order. An edge is *tight* if a shortest path ends with it.
#[pyclass(frozen)]
pub struct Adjacency {
    starts: Vec<usize>,
    targets: Vec<usize>,
    weights: Vec<f64>,
}

impl Adjacency {
    /// The slot and the target of each tight edge that leaves a vertex.
    fn tight(&self, distances: &[f64], from: usize) -> impl Iterator<Item = (usize, usize)> {
        let edges =
            (self.starts[from]..self.starts[from + 1]).map(|slot| (slot, self.targets[slot]));
        let is_reached = move |to: usize| distances[to].is_finite();
        edges.filter(move |&(slot, to)| {
            distances[from] + self.weights[slot] == distances[to] && is_reached(to)
        })
    }

    /// The vertices as NetworkX reaches them, each with the one from which it does.
    fn visits(&self, distances: &[f64], sources: &[usize]) -> Vec<(usize, usize)> {
        let (mut is_found, mut found) = (vec![false; distances.len()], Vec::new());
        let (mut waiting, mut visits) = (BinaryHeap::new(), Vec::new());
        let mut news = Vec::from_iter(sources.iter().map(|&source| (source, source)));
        loop {
            for (vertex, parent) in news.drain(..) {
                if !std::mem::replace(&mut is_found[vertex], true) {
                    // Reals that are not negative are in the order of their bits.
                    waiting.push(Reverse((distances[vertex].to_bits(), found.len())));
                    found.push((vertex, parent));
                }
            }
            let Some(Reverse((_, index))) = waiting.pop() else { return visits };
            let (vertex, _) = found[index];
            visits.push(found[index]);
            news.extend(self.tight(distances, vertex).map(|(_, to)| (to, vertex)));
        }
    }
}

#[pymethods]
impl Adjacency {
    #[new]
    fn new(
        starts: PyReadonlyArray1<usize>,
        targets: PyReadonlyArray1<usize>,
        weights: PyReadonlyArray1<f64>,
    ) -> Self {
        let (starts, targets) = (starts.as_array().to_vec(), targets.as_array().to_vec());
        Self { starts, targets, weights: weights.as_array().to_vec() }
    }

    /// Each vertex that is reached and its parent, in NetworkX's order.
    fn tree(
        &self,
        py: Python,
        distances: PyReadonlyArray1<f64>,
        sources: Vec<usize>,
    ) -> PyResult<Vec<(usize, usize)>> {
        let distances = distances.as_slice()?;
        Ok(py.detach(|| self.visits(distances, &sources)))
    }

    /// What one source adds to each slot in `edge_betweenness_centrality_subset`. At a vertex that
    /// is no target, NetworkX shares the flow evenly among the tight edges, and not by their paths.
    fn subset_flows<'py>(
        &self,
        py: Python<'py>,
        distances: PyReadonlyArray1<f64>,
        source: usize,
        is_target: PyReadonlyArray1<bool>,
    ) -> PyResult<Array<'py, f64>> {
        let (distances, is_target) = (distances.as_slice()?, is_target.as_slice()?);
        let flows = py.detach(|| {
            let order = self.visits(distances, &[source]);
            let [mut paths, mut parents, mut beyond] = [(); 3].map(|()| vec![0.0; distances.len()]);
            paths[source] = 1.0;
            for &(from, _) in &order {
                for (_, to) in self.tight(distances, from) {
                    (paths[to], parents[to]) = (paths[to] + paths[from], parents[to] + 1.0);
                }
            }
            let mut flows = vec![0.0; self.targets.len()];
            for &(from, _) in order.iter().rev() {
                for (slot, to) in self.tight(distances, from) {
                    flows[slot] = match is_target[to] {
                        true => paths[from] / paths[to] * (1.0 + beyond[to]),
                        false => beyond[to] / parents[to],
                    };
                    beyond[from] += flows[slot];
                }
            }
            flows
        });
        Ok(flows.into_pyarray(py))
    }
}
