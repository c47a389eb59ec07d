//! This rank's part of a partitioned graph: its proxies, their edges and their names.

mod adjacency;
mod by_vertex;
mod column;
mod directory;
mod frontier;
mod key_set;
mod length;
mod load;
mod name_table;
mod proxy_ids;
mod restriction;
mod sharing;
mod stored;
mod twins;
mod update;
mod values;
mod weight_column;

use std::borrow::Cow;
use std::fmt::{self, Debug};
use std::sync::OnceLock;

pub use adjacency::{Adjacency, Edge, Edges};
pub use by_vertex::ByVertex;
use directory::Directory;
pub use frontier::{Frontier, Proxy};
pub(crate) use frontier::{Members, ones};
use key_set::KeySet;
pub(crate) use length::exactly;
pub use length::{Length, LengthType, WeightSummary};
pub(crate) use load::Loaded;
pub use load::{GraphBuilder, Replicas};
pub use name_table::NameTable;
use proxy_ids::ProxyIds;
pub(crate) use sharing::{Ends, SharedList, Sharing};
pub(crate) use stored::stored_ranks;
pub(crate) use twins::Twin;
pub use update::{Applied, Batch, Change, EdgeChange, Event, EventKind};
use weight_column::WeightColumn;

use crate::io::numeric_name;
use crate::partition::Cut;
use crate::transport::encode;
use crate::{Error, Host, Layout, Name, Result, VertexId};

/// This rank's part of a graph.
///
/// Every edge lives on one rank, which has a [`Proxy`] for each of its ends. One of a vertex's
/// proxies is its master, and the others are mirrors. An undirected edge is kept as two edges, one
/// each way. By default [`ParallelEdges`](crate::ParallelEdges) merge into the lightest, and
/// [`SelfLoops`](crate::SelfLoops) are dropped.
///
/// Build one with [`GraphBuilder`] or [`Graph::read`].
///
/// ```
/// use roundwise::{GraphBuilder, Name, Partition};
///
/// roundwise::run(3, 1, |host| {
///     let graph = GraphBuilder::directed().edge("Jon", "Arya").build(host, &Partition::Auto)?;
///     // A vertex has a name and an id everywhere, and a master on one rank.
///     let id = graph.vertex(host, "Jon")?;
///     assert_eq!(graph.names(host, &[id]), [Name::from("Jon")]);
///     assert_eq!(host.sum(usize::from(graph.master(id).is_some())), 1);
///     assert_eq!(host.sum(graph.outgoing().edge_count()), 1);
///     Ok(())
/// })?;
/// # Ok::<(), roundwise::Error>(())
/// ```
pub struct Graph {
    outgoing: Adjacency,
    incoming: OnceLock<Adjacency>,
    ids: ProxyIds,
    proxies: Frontier,
    masters: Frontier,
    /// The proxies whose vertex has a proxy on another rank too.
    pub(crate) shared: Frontier,
    pub(crate) sharing: Sharing,
    directory: Directory,
    cut: Cut,
    layout: Layout,
    directed: bool,
    recipe: load::Recipe,
    summary: Summary,
    /// The changes since the summary's estimates were taken.
    unsurveyed_changes: u64,
    /// Whether a name that is looked up may be any spelling of a number.
    pub(crate) numeric_names: bool,
    /// Whether a batch has been applied.
    has_changed: bool,
    attachments: stored::Attachments,
}

impl Debug for Graph {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Graph")
            .field("directed", &self.directed)
            .field("policy", &self.policy_name())
            .field("proxies", &self.proxies.len())
            .field("summary", &self.summary)
            .finish_non_exhaustive()
    }
}

/// Figures of the whole graph, the same on every rank.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of vertices.
    pub vertices: u64,
    /// The number of edges, an undirected one counted once.
    pub edges: u64,
    /// The records that repeated an edge, and merged with it. In an undirected graph, an edge's
    /// reverse repeats it.
    pub merged_edges: u64,
    /// The records that were self-loops, and were dropped.
    pub self_loops: u64,
    /// The mean number of proxies that a vertex had when loaded.
    pub replication_factor: f64,
    /// The mean length of the list that an edge is in, roughly. Hubs raise it far above the
    /// mean degree.
    pub edge_weighted_degree: f64,
    /// The weights.
    pub weights: WeightSummary,
}

impl Graph {
    /// Figures of the whole graph.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Whether its edges lead one way only.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// Whether it was built so that it can have neither parallel edges nor self-loops.
    pub fn is_simple(&self) -> bool {
        self.recipe.rules.keeping_option().is_none()
    }

    /// The values of a further column, by the slots of the outgoing lists.
    pub(crate) fn column(&self, name: &str) -> Option<&WeightColumn> {
        self.outgoing.columns.get(self.recipe.columns.iter().position(|known| known == name)?)
    }

    /// The name of the policy that partitioned it.
    pub fn policy_name(&self) -> &str {
        self.cut.policy().name()
    }

    /// This rank's edges, listed by source.
    #[inline]
    pub fn outgoing(&self) -> &Adjacency {
        &self.outgoing
    }

    /// This rank's edges, listed by target. The first call builds the lists.
    pub fn incoming(&self) -> &Adjacency {
        if !self.directed && self.layout.ranks == 1 {
            return &self.outgoing;
        }
        // Not `get_or_init`: a thread that waits inside rayon may take up a task that calls this.
        self.incoming.get().unwrap_or_else(|| {
            let transposed = Adjacency {
                is_transposed: true,
                ..load::transpose(&self.outgoing, self.recipe.rules)
            };
            self.incoming.get_or_init(|| transposed)
        })
    }

    /// Whether these are its outgoing or incoming lists.
    pub(crate) fn owns(&self, edges: &Adjacency) -> bool {
        [&self.outgoing].into_iter().chain(self.incoming.get()).any(|own| std::ptr::eq(own, edges))
    }

    /// A bound on [`Proxy::index`], for an array with an item for each proxy.
    #[inline]
    pub fn proxy_count(&self) -> usize {
        self.ids.len()
    }

    /// All proxies on this rank.
    #[inline]
    pub fn proxies(&self) -> &Frontier {
        &self.proxies
    }

    /// The masters on this rank. Over all ranks, they hold each vertex once.
    #[inline]
    pub fn masters(&self) -> &Frontier {
        &self.masters
    }

    /// The proxies on this rank whose vertex has a proxy on another rank too.
    #[inline]
    pub fn shared(&self) -> &Frontier {
        &self.shared
    }

    /// Whether this proxy is its vertex's master.
    #[inline]
    pub fn is_master(&self, proxy: Proxy) -> bool {
        self.masters.contains(proxy)
    }

    /// The vertex that a proxy stands for.
    #[inline]
    pub fn id(&self, proxy: Proxy) -> VertexId {
        self.ids.id(proxy)
    }

    /// A bound on the [`id`](Self::id) of any vertex, on any rank.
    pub fn id_bound(&self) -> VertexId {
        self.directory.id_bound()
    }

    /// This rank's proxy of a vertex, if it has one.
    #[inline]
    pub fn proxy(&self, id: VertexId) -> Option<Proxy> {
        self.ids.proxy(id)
    }

    /// A vertex's master, if it is on this rank.
    pub fn master(&self, id: VertexId) -> Option<Proxy> {
        self.proxy(id).filter(|&proxy| self.is_master(proxy))
    }

    /// The rank of the master of a proxy's vertex, or `None` if the proxy is that master.
    pub fn remote_master(&self, proxy: Proxy) -> Option<usize> {
        let listing = self.sharing.listings(proxy).next().filter(|_| !self.is_master(proxy));
        listing.map(|listing| listing.peer as usize)
    }

    /// The vertex of this name, or an error that says there is none. All ranks must pass the
    /// same name, or the run ends with an error.
    #[track_caller]
    pub fn vertex(&self, host: &Host, name: impl Into<Name>) -> Result<VertexId> {
        let name = name.into();
        let found = self.find_for("Graph::vertex", host, std::slice::from_ref(&name))[0];
        found.ok_or_else(|| Error::new(format!("the graph has no vertex '{name}'")))
    }

    /// The vertex of each name, where there is one. All ranks must pass the same names, or the run
    /// ends with an error.
    #[track_caller]
    pub fn find(&self, host: &Host, names: &[Name]) -> Vec<Option<VertexId>> {
        self.find_for("Graph::find", host, names)
    }

    #[track_caller]
    fn find_for(
        &self,
        function: &'static str,
        host: &Host,
        names: &[Name],
    ) -> Vec<Option<VertexId>> {
        let respell =
            |name: &Name| numeric_name(&name.to_string()).unwrap_or_else(|_| name.clone());
        let numbers = self.numeric_names.then(|| Vec::from_iter(names.iter().map(respell)));
        let names = numbers.as_deref().unwrap_or(names);
        let arguments = || encode(&Vec::from_iter(names.iter().map(Name::canonical)));
        let entries = self.directory.look_up(host, function, &arguments, names.iter()).into_iter();
        entries.map(|entry| entry.filter(|entry| entry.is_alive).map(|entry| entry.id)).collect()
    }

    /// A name in the form that this graph's names take: text, if any of them is. Not collective.
    pub fn spell(&self, name: Name) -> Name {
        self.directory.spelled(name)
    }

    /// The names of these vertices. Each rank passes its own list.
    pub fn names(&self, host: &Host, ids: &[VertexId]) -> Vec<Name> {
        self.directory.ask(host, ids, |id| self.directory.name(id))
    }

    /// The names of these proxies' vertices in vertex order, and the proxies in that order. Each
    /// rank passes its own.
    pub fn in_vertex_order(&self, host: &Host, proxies: &Frontier) -> (Vec<Name>, Vec<Proxy>) {
        let (ids, proxies) = self.ids.sorted(proxies);
        let (names, proxies) =
            (self.names(host, &Vec::from_iter(ids.iter())), proxies.into_owned());
        if self.directory.is_in_order() {
            return (names, proxies);
        }
        let mut named: Vec<_> = names.into_iter().zip(proxies).collect();
        named.sort();
        named.into_iter().unzip()
    }

    /// These proxies' ids in ascending order and the proxies in that order, if it is vertex order.
    pub(crate) fn in_id_order(&self, proxies: &Frontier) -> Option<(KeySet, Cow<'_, [Proxy]>)> {
        self.directory.is_in_order().then(|| self.ids.sorted(proxies))
    }

    /// The rank of each of these vertices' masters. Each rank passes its own list.
    pub fn master_ranks(&self, host: &Host, ids: &[VertexId]) -> Vec<usize> {
        self.directory.ask(host, ids, |id| self.directory.assignment(id).master as usize)
    }
}
