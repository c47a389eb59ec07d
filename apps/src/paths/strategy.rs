//! Chooses the algorithm and the size of a batch.

use roundwise::multi_source::{Batching, Split};
use roundwise::{Error, Graph, Host, LaneSet, Replicas, Result, VertexId, Weight, WeightSummary};

/// The lanes of a row that has more than one.
pub(super) const WIDE: usize = LaneSet::CAPACITY;

/// How the sources of a batch advance. The answer is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Algorithm {
    /// Chosen from the graph
    #[default]
    Auto,
    /// All sources advance together, one level a round
    Levels,
    /// A vertex sends for at most one source a round; unit weights only
    MinRounds,
}

/// How to share out the work. It changes the speed and the memory, and never the answer.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Sharing out the sources")]
#[non_exhaustive]
pub struct Strategy {
    /// How the sources of a batch advance
    #[arg(long, value_name = "A", value_enum, default_value_t)]
    pub algorithm: Algorithm,

    /// The sources that a team has in flight together (default: chosen from the graph and memory)
    #[arg(long, value_name = "K", value_parser = at_least_one)]
    pub batch: Option<usize>,

    /// Teams of ranks, each with its own copy of the graph (default: as many as fit in memory)
    #[arg(long, value_name = "R", value_parser = at_least_one)]
    pub replicas: Option<usize>,
}

fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&number| number > 0).ok_or("it must be a whole number, 1 or more")
}

impl Strategy {
    /// The number of teams: as asked, or as many as fit in memory beside their batches.
    pub fn teams(&self, host: &Host, graph: &Graph) -> usize {
        self.replicas.unwrap_or_else(|| {
            let kernel = Kernel::of(self.algorithm, !graph.summary().weights.is_unit());
            let batch = self.batch.unwrap_or(WIDE * host.all_reduce(host.threads(), usize::max));
            let lanes = graph.summary().vertices.min(batch as u64);
            Replicas::most_that_fit(host, graph, lanes * kernel.lane_bytes() as u64)
        })
    }
}

/// How a computation went.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Effort {
    /// The algorithm that ran, which is never [`Algorithm::Auto`].
    pub algorithm: Algorithm,
    /// The number of distinct sources.
    pub sources: usize,
    /// The sources that a team had in flight together.
    pub batch: usize,
    /// The rounds of all forward phases that ran one after another.
    pub forward_rounds: u64,
    /// The same for the backward phases.
    pub backward_rounds: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kernel {
    Levels,
    MinRounds,
    Weighted,
}

impl Kernel {
    fn of(algorithm: Algorithm, is_weighted: bool) -> Self {
        match algorithm {
            Algorithm::MinRounds => Self::MinRounds,
            _ if is_weighted => Self::Weighted,
            _ => Self::Levels,
        }
    }

    /// About the most that a lane takes on each proxy.
    fn lane_bytes(self) -> usize {
        [24, 56, 72][self as usize]
    }
}

/// What an app is about to compute.
pub(crate) struct Request<'a> {
    pub sources: &'a [VertexId],
    pub uses_weights: bool,
    pub counts_paths: bool,
    /// Without weights, the sources that fit in a row if the app keeps only a bit for each.
    pub bit_lanes: Option<usize>,
    pub cutoff: Option<Weight>,
    /// The share by which real lengths may differ and yet tie.
    pub tie: f64,
    /// The memory that the app itself needs on this rank, for each source in flight.
    pub source_bytes: usize,
    /// And for each thread.
    pub thread_bytes: usize,
}

/// The kernel and the batches that serve a request.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Method {
    pub(super) kernel: Kernel,
    pub(super) weights: WeightSummary,
    pub cutoff: Option<Weight>,
    pub(super) tie: f64,
    pub batching: Batching,
}

impl Method {
    /// Fails if the request makes no sense for this graph, or cannot fit in memory.
    pub fn new(replicas: &Replicas, strategy: &Strategy, request: &Request) -> Result<Self> {
        let (kernel, copy) = (choose_kernel(replicas.graph(), strategy, request)?, replicas.copy());
        let (proxies, edges) = (copy.proxy_count(), copy.outgoing().slot_count());
        let bit_lanes = request.bit_lanes.filter(|_| kernel == Kernel::Levels);
        let bytes = |&Batching { batch, lanes, workers, threads, is_deep, is_alone, .. }: &_| {
            let rows = if lanes == 1 { 1 } else { WIDE } * kernel.lane_bytes() * proxies;
            let (block, fixed) = match kernel {
                Kernel::Levels if is_deep => (48 * proxies + 8 * edges, 0),
                Kernel::Levels if lanes > 1 && bit_lanes.is_some() => (160 * proxies, 0),
                Kernel::Weighted if lanes == 1 && is_alone => (rows + 16 * edges, 0),
                Kernel::Weighted if request.counts_paths => (rows + 2 * edges, 0),
                Kernel::MinRounds => (rows, 72 * proxies),
                _ => (rows, 0),
            };
            let fixed = fixed + workers * threads * request.thread_bytes;
            batch.div_ceil(lanes) as f64 * block as f64
                + batch as f64 * request.source_bytes as f64
                + fixed as f64
        };
        let split = if kernel == Kernel::MinRounds {
            Split::Proxies
        } else {
            Split::Sources(bit_lanes.unwrap_or(WIDE))
        };
        let batching = Batching::new(replicas, request.sources, split, strategy.batch, &bytes)?;
        if kernel == Kernel::Levels && batching.lanes > 1 {
            // Or else each thread might build these lists for itself.
            copy.incoming();
        }
        Ok(Self {
            kernel,
            weights: copy.summary().weights,
            cutoff: request.cutoff,
            tie: request.tie,
            batching,
        })
    }

    /// Whether weights are used, and some edge counts other than 1.
    pub fn is_weighted(&self) -> bool {
        self.kernel == Kernel::Weighted
    }

    /// Whether no path is cut off, and lengths add up with no rounding or overflow.
    pub fn has_exact_lengths(&self) -> bool {
        let are_small_integers = !self.weights.is_real() && self.weights.longest_path < 1e18;
        self.cutoff.is_none() && (!self.is_weighted() || are_small_integers)
    }

    /// The cutoff where every edge counts 1.
    pub fn most_hops(&self) -> usize {
        self.cutoff.map_or(usize::MAX, |cutoff| cutoff.as_f64() as usize)
    }

    /// The figures of a whole computation, from the forward and backward rounds of each worker.
    pub fn effort(&self, host: &Host, sources: usize, rounds: Vec<(usize, usize)>) -> Effort {
        let most = |a: (usize, usize), b: (usize, usize)| (a.0.max(b.0), a.1.max(b.1));
        let (forward, backward) = host.all_reduce(rounds.into_iter().fold((0, 0), most), most);
        let (forward_rounds, backward_rounds) = (forward as u64, backward as u64);
        let is_levels = self.kernel != Kernel::MinRounds;
        let algorithm = if is_levels { Algorithm::Levels } else { Algorithm::MinRounds };
        Effort { algorithm, sources, batch: self.batching.batch, forward_rounds, backward_rounds }
    }
}

fn choose_kernel(graph: &Graph, strategy: &Strategy, request: &Request) -> Result<Kernel> {
    let is_weighted = request.uses_weights && !graph.summary().weights.is_unit();
    let lightest = if is_weighted { graph.summary().weights.lightest.as_f64() } else { 1.0 };
    if request.cutoff.is_some_and(|cutoff| !(0.0..).contains(&cutoff.as_f64())) {
        Err(Error::usage("a cutoff must be 0 or more"))
    } else if is_weighted && strategy.algorithm == Algorithm::MinRounds {
        Err(Error::new(
            "min-rounds is for unit weights, but this graph has others: \
             ignore them with --unweighted, or use --algorithm levels",
        ))
    } else if !graph.is_simple() {
        Err(Error::new("searches from many sources need a simple graph"))
    } else if lightest < 0.0 {
        Err(Error::new("shortest paths need weights that are not negative"))
    } else if lightest == 0.0 && request.counts_paths {
        Err(Error::new("paths cannot be counted where an edge has the weight zero"))
    } else {
        Ok(Kernel::of(strategy.algorithm, is_weighted))
    }
}
