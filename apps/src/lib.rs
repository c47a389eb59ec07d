//! Graph algorithms on the Roundwise framework, each a plain library function.

// Building `sssp` alone should not compile the other algorithms. Their functions are therefore
// generic or `#[inline]`, which leaves their code to the program that calls them.

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

pub mod apsp;
pub mod betweenness;
pub mod bfs;
#[doc(hidden)]
pub mod cli;
pub mod clustering;
pub mod communities;
pub mod components;
mod count;
pub mod kcore;
pub mod pagerank;
pub mod paths;
mod reference;
pub mod route;
mod serial;
pub mod sssp;
mod vertices;
