//! Operators for searches from many sources at a time.
//!
//! A [`Field`](crate::Field) holds one problem, and all threads share it through atomics. With many
//! sources there is a faster way: cut them into *blocks*, keep each block's values in
//! [`Lanes`](crate::Lanes), and let one thread work on a block at a time. All blocks share each
//! round of messages.
//!
//! | To | Use |
//! |---|---|
//! | Choose the size of a batch, and deal batches to the teams and threads | [`Batching`] |
//! | Run rounds of sync and compute on some blocks | [`Team::rounds`] |
//! | Search breadth-first, pushing or pulling | [`Levels`] |
//! | Search by weighted distance | [`NearestFirst`] |
//! | List one source's shortest paths, on a deep graph | [`Dag`], [`Dijkstra`] |
//! | Let each vertex send one message a round, and replay the rounds | [`Broadcasts`] |
//! | Choose the way across the edges that sends least | [`Flow`] |
//! | Write an inner loop of your own | [`sift`], [`vectorized_if_wide`] |
//!
//! This counts the shortest paths from two corners of a square:
//!
//! ```
//! use roundwise::multi_source::{Flow, Levels, Team};
//! use roundwise::{GraphBuilder, Lanes, Partition, Read, Sum};
//!
//! roundwise::run(2, 1, |host| {
//!     let mut square = GraphBuilder::undirected();
//!     let graph = square.edge(0, 1).edge(1, 3).edge(0, 2).edge(2, 3).build(host, &Partition::Auto)?;
//!     let mut paths = Lanes::<u64, Sum, 2>::new(&graph, 0);
//!     paths.seed(&graph, &[0, 1], 1);
//!     let (flow, mut blocks) = (Flow::forward(&graph), [(paths, Levels::new(&graph))]);
//!     let team = Team::new(host, &graph);
//!     team.rounds(&mut blocks, |block| &mut block.0, flow.write(), Read::Any, |(paths, levels)| {
//!         let goes_on = levels.take(paths);
//!         levels.spread(flow, paths);
//!         goes_on
//!     });
//!     assert!(graph.master(3).is_none_or(|corner| blocks[0].0.row(corner) == &[2, 1]));
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod batching;
mod broadcasts;
mod dag;
mod dijkstra;
mod flow;
mod levels;
mod nearest;
mod team;
mod waves;

pub use batching::{Batching, Split};
pub use broadcasts::{Broadcasts, Receiver};
pub use dag::Dag;
pub use dijkstra::Dijkstra;
pub use flow::Flow;
pub use levels::Levels;
pub use nearest::NearestFirst;
pub use team::Team;

pub use crate::field::vectorized_if_wide;
pub use crate::sift::sift;
