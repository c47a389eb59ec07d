//! Teams of ranks, each with its own copy of a graph.

use std::ops::Range;

use super::placement::choose_masters;
use super::{Numbered, RecordCounts};
use crate::graph::directory::{Directory, Names};
use crate::partition::Cut;
use crate::raw::Raw;
use crate::{Error, Graph, Host, Message, Proxy, Result, VertexId};

/// What a copy takes at the peak of being built, for each edge beside its weight and each proxy.
const EDGE_BYTES: u64 = 16;
const PROXY_BYTES: u64 = 96;

/// The ranks in teams, each of which holds one partitioned copy of a graph.
///
/// Work that falls into independent pieces, such as searches from many sources, can be shared out
/// among the teams. Smaller teams send less, and a team of one sends nothing. A vertex has the same
/// [`VertexId`] in every copy.
///
/// ```
/// use roundwise::{GraphBuilder, Partition, Replicas};
///
/// roundwise::run(5, 1, |host| {
///     let graph = GraphBuilder::directed().edge(1, 2).edge(2, 3).build(host, &Partition::Auto)?;
///     let replicas = Replicas::new(host, &graph, 2)?;
///     let (team, copy) = (replicas.team(), replicas.copy());
///     assert_eq!(team.sum(copy.outgoing().edge_count()), 2);
///     // Each vertex hears from both teams.
///     let greetings = copy.masters().iter().map(|master| (copy.id(master), replicas.index()));
///     assert_eq!(replicas.send_to_masters(greetings).len(), 2 * graph.masters().len());
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
#[derive(Debug)]
pub struct Replicas<'a> {
    host: &'a Host,
    graph: &'a Graph,
    team: Host,
    index: usize,
    count: usize,
    /// A single team works on the graph itself.
    copy: Option<Graph>,
}

impl<'a> Replicas<'a> {
    /// Splits the ranks into `count` teams, whose sizes differ by one at most, and copies the graph
    /// into each under the same policy. Fails if the copies cannot fit in memory, or if the graph
    /// has gained or lost a vertex since it was loaded.
    #[track_caller]
    pub fn new(host: &'a Host, graph: &'a Graph, count: usize) -> Result<Self> {
        host.require_same("Replicas::new", &count);
        let ranks = host.ranks();
        if !(1..=ranks).contains(&count) {
            return Err(Error::usage(format!(
                "{ranks} rank(s) can hold from 1 to {ranks} replicas, not {count}"
            )));
        }
        if count > 1 && !has_loaded_vertices(graph) {
            return Err(Error::new("a graph whose vertices have changed cannot be replicated"));
        }
        let teams: Vec<_> =
            (0..count).map(|team| team * ranks / count..(team + 1) * ranks / count).collect();
        let index = teams.partition_point(|members| members.end <= host.rank());
        let team = host.team(teams[index].clone());
        let copy = (count > 1).then(|| {
            check_memory(host, graph, count)?;
            let copy = copy_into_teams(host, graph, &teams, &team)?;
            Ok(Graph { numeric_names: graph.numeric_names, ..copy })
        });
        Ok(Self { host, graph, copy: copy.transpose()?, team, index, count })
    }

    /// The most teams for which a copy, and `proxy_bytes` more for each of its proxies, take no more
    /// than half of each rank's free memory. It is 1 for a graph that cannot be copied.
    pub fn most_that_fit(host: &Host, graph: &Graph, proxy_bytes: u64) -> usize {
        let free = host.all_reduce(host.available_memory(), u64::min);
        let fits =
            |&count: &usize| copy_bytes(graph, host.ranks() / count, proxy_bytes) <= free / 2;
        (2..=host.ranks()).rfind(fits).filter(|_| has_loaded_vertices(graph)).unwrap_or(1)
    }

    /// The same teams, whose copies have only the edges between proxies that `keep` accepts. It must
    /// say the same of all proxies of a vertex. Every proxy stays, with its index, but edges get new
    /// slots.
    #[inline]
    pub fn restricted_to(&self, keep: &dyn Fn(Proxy) -> bool) -> Self {
        let (copy, team) = (self.copy(), self.team.team(0..self.team.ranks()));
        let mut marks = vec![false; copy.proxy_count()];
        copy.proxies().iter().for_each(|proxy| marks[proxy.index()] = keep(proxy));
        Self { copy: Some(copy.restricted(&team, &marks)), team, ..*self }
    }

    /// This rank among all ranks.
    pub fn host(&self) -> &'a Host {
        self.host
    }

    /// The graph that was copied, which is partitioned over all ranks.
    pub fn graph(&self) -> &'a Graph {
        self.graph
    }

    /// This rank within its team. Its collectives involve no other team.
    pub fn team(&self) -> &Host {
        &self.team
    }

    /// This rank's part of its team's copy.
    pub fn copy(&self) -> &Graph {
        self.copy.as_ref().unwrap_or(self.graph)
    }

    /// Gives up the team and its copy, which may then be changed. A single team has no copy.
    pub(crate) fn into_team(self) -> (Host, Option<Graph>) {
        (self.team, self.copy)
    }

    /// The number of this rank's team, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The number of teams.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Sends each message to its vertex's master in the [original](Self::graph), and returns those
    /// that arrive here, in the order of their senders. All ranks of all teams call it.
    pub fn send_to_masters<M: Message>(
        &self,
        messages: impl IntoIterator<Item = (VertexId, M)>,
    ) -> Vec<(Proxy, M)> {
        let messages = Vec::from_iter(messages);
        let ids: Vec<_> = messages.iter().map(|(id, _)| *id).collect();
        let ranks = self.graph.master_ranks(self.host, &ids);
        let master = |id| self.graph.proxy(id).expect("a master is a proxy");
        let arrived = self.host.deliver(ranks.into_iter().zip(messages));
        arrived.into_iter().map(|(id, message)| (master(id), message)).collect()
    }
}

/// A copy is made from the directory's blocks, which know only the vertices that were loaded.
fn has_loaded_vertices(graph: &Graph) -> bool {
    graph.directory.is_in_order() && graph.summary.vertices == graph.directory.vertex_count()
}

/// About what one rank of a team of this size needs.
fn copy_bytes(graph: &Graph, team_size: usize, proxy_bytes: u64) -> u64 {
    let (summary, team_size) = (graph.summary(), team_size as u64);
    let edges = (summary.edges << u32::from(!graph.is_directed())).div_ceil(team_size);
    let proxies = (summary.vertices as f64 * summary.replication_factor) as u64 / team_size;
    let weight_bytes =
        16 * (u64::from(!summary.weights.is_unit()) + graph.recipe.columns.len() as u64);
    edges * (EDGE_BYTES + weight_bytes)
        + proxies.min(summary.vertices) * (PROXY_BYTES + proxy_bytes)
}

fn check_memory(host: &Host, graph: &Graph, count: usize) -> Result<()> {
    let free = host.all_reduce(host.available_memory(), u64::min);
    let needed = copy_bytes(graph, host.ranks() / count, 0);
    if needed <= free {
        return Ok(());
    }
    let [needed, free] = [needed, free].map(indicatif::DecimalBytes);
    Err(Error::new(format!(
        "{count} replicas need about {needed} on each rank, but {free} is free: ask for fewer"
    )))
}

/// Each rank sends its edges and its block of the directory to its counterpart in every team.
fn copy_into_teams(
    host: &Host,
    graph: &Graph,
    teams: &[Range<usize>],
    team: &Host,
) -> Result<Graph> {
    let counterpart = |rank: usize, team_size: usize| rank * team_size / host.ranks();
    let receivers = || teams.iter().map(|team| team.start + counterpart(host.rank(), team.len()));

    let block = (graph.directory.names.clone(), Raw(graph.directory.masters.to_vec()));
    let blocks = host.deliver(receivers().map(|rank| (rank, block.clone())));
    let (names, masters): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
    let names = names.into_iter().reduce(Names::join).expect("a team is no larger than the whole");
    let scaled = |master: u32| counterpart(master as usize, team.ranks()) as u32;
    let masters =
        || masters.iter().flat_map(|Raw(block)| block).map(|&master| scaled(master)).collect();

    let (mut own, mut chunks) = (graph.records(), Vec::new());
    while host.any(!own.is_empty()) {
        let chunk = own.pop();
        chunks.extend(host.deliver(receivers().filter_map(|rank| Some((rank, chunk.clone()?)))));
    }
    let origin = (graph.directed, RecordCounts::of(&graph.summary), graph.recipe.again());
    let cut = &graph.cut;
    let copy = Numbered::again(team, Directory::new(team, names), chunks, origin)?;
    copy.partition_by(team, cut.clone(), &|copy, degrees| {
        let masters = match cut {
            // These have no rule that would find their masters again.
            Cut::Regions | Cut::File => masters(),
            _ => choose_masters(team, &copy.directory, degrees, cut.policy(), &copy.layout)?,
        };
        Ok((cut.clone(), masters))
    })
}
