//! Tests of the algorithms as library functions, on ranks inside this process.

mod apsp;
mod betweenness;
mod folding;
mod framework;
mod kernels;
mod limits;
mod lists;
mod multigraphs;
mod partition;
mod path_counts;
mod route;
mod route_index;
mod sssp;
mod stored;
mod support;
mod updates;
mod whole;
