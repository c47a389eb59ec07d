//! Shortest paths from many sources at a time, and their number: what [`apsp`](crate::apsp) and
//! [`betweenness`](crate::betweenness) have in common, built on [`roundwise::multi_source`].
//!
//! The *forward phase* of a batch of sources counts its shortest paths. The *backward phase* runs
//! through the same rounds in reverse, and turns counts into dependencies.

mod distances;
mod levels;
mod min_rounds;
mod search;
mod single_source;
mod strategy;
mod weighted;

use roundwise::multi_source::Team;
use roundwise::{Length, LengthType, Result, VertexId};

pub(crate) use self::distances::{DistanceSearch, Metric, TIE, distance_search};
use self::distances::{path_lister, suits_dijkstra};
use self::levels::LevelSearch;
use self::min_rounds::MinRounds;
pub(crate) use self::search::{Pairs, Search, Tally};
use self::single_source::SingleSources;
pub use self::strategy::{Algorithm, Effort, Strategy};
use self::strategy::{Kernel, WIDE};
pub(crate) use self::strategy::{Method, Request};
use self::weighted::Weighted;
pub use crate::count::Count;
use crate::count::PathCount;

/// Counts paths in the fastest numbers, and does a batch again in wider ones if it outgrows them.
pub(crate) struct Counter {
    /// The fastest first. None takes memory until it is used.
    searches: Vec<Box<dyn Search>>,
    /// The forward rounds so far.
    pub rounds: usize,
}

impl Counter {
    /// This and its callers are inline or generic, so that only programs that count paths pay for
    /// compiling the searches.
    #[inline]
    pub fn new(method: &Method) -> Self {
        let fast: Box<dyn Search> = match (method.kernel, method.batching.lanes) {
            (Kernel::Levels, 2..) => Box::new(LevelSearch::<f64, WIDE>::new(method)),
            (Kernel::Weighted, 2..) => weighted::<f64, WIDE>(method),
            _ => one_lane::<f64>(method),
        };
        let mut searches = vec![fast, one_lane::<Count>(method)];
        if method.kernel == Kernel::MinRounds && !method.batching.is_deep {
            searches.insert(0, Box::new(MinRounds::<f64, u8>::new(method)));
        }
        Self { searches, rounds: 0 }
    }

    /// Runs the forward phase from these distinct sources.
    pub fn count(&mut self, team: &Team, sources: &[VertexId]) -> Result<&mut dyn Search> {
        for search in &mut self.searches {
            if let Some(rounds) = search.forward(team, sources)? {
                self.rounds += rounds;
                return Ok(&mut **search);
            }
        }
        unreachable!("no count outgrows `Count`")
    }
}

fn one_lane<C: PathCount>(method: &Method) -> Box<dyn Search> {
    match method.kernel {
        Kernel::Levels if method.batching.is_deep => {
            Box::new(SingleSources::<C>::new(None, method))
        }
        Kernel::Levels => Box::new(LevelSearch::<C, 1>::new(method)),
        Kernel::MinRounds => Box::new(MinRounds::<C, u32>::new(method)),
        Kernel::Weighted => weighted::<C, 1>(method),
    }
}

fn weighted<C: PathCount, const W: usize>(method: &Method) -> Box<dyn Search> {
    match method.weights.length_type() {
        LengthType::U32 => weighted_in::<u32, C, W>(method),
        LengthType::U64 => weighted_in::<u64, C, W>(method),
        LengthType::F64 => weighted_in::<f64, C, W>(method),
    }
}

fn weighted_in<L: Length, C: PathCount, const W: usize>(method: &Method) -> Box<dyn Search> {
    match W == 1 && suits_dijkstra::<L>(method) {
        true => Box::new(SingleSources::<C>::new(Some(path_lister::<L>(method)), method)),
        false => Box::new(Weighted::<L, C, W>::new(method)),
    }
}
