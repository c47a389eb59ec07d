//! The extension module under the Python package, which checks arguments and documents them.
//!
//! Here a vertex is its id, which is its place in the package's `Graph.vertices`.

#![forbid(unsafe_code)]

mod all_pairs;
mod changing;
mod graph;
mod kernels;
mod networkx;
mod running;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::all_pairs::{apsp_matrices, apsp_summary, betweenness_scores};
    #[pymodule_export]
    use crate::changing::{Router, ShortestPaths};
    #[pymodule_export]
    use crate::graph::Graph;
    #[pymodule_export]
    use crate::kernels::{bfs, clustering, communities, components, kcore, pagerank, sssp};
    #[pymodule_export]
    use crate::networkx::Adjacency;
}
