//! From edge records to a partitioned graph: names to ids, edges to owners, records to lists.

mod builder;
mod choice;
mod homes;
mod lists;
mod locality;
mod numbering;
mod partition_file;
mod passes;
mod placement;
mod records;
mod regions;
mod replicas;
mod survey;
mod symmetry;

use std::path::Path;
use std::sync::OnceLock;

pub use builder::GraphBuilder;
use homes::Homes;
use lists::Records;
pub(super) use locality::transpose;
pub(crate) use passes::Passes;
pub(super) use placement::checked_rank;
use records::{Degrees, compact};
pub(super) use records::{check_proxy_count, compact_columns};
pub use replicas::Replicas;
pub(super) use survey::{RecordCounts, survey_lists};

use super::directory::Directory;
use super::key_set::KeySet;
use super::proxy_ids::ProxyIds;
use super::{Adjacency, Ends, Frontier, Graph, Proxy, Sharing};
use crate::io::share::{Chunk, Naming, Share, Texts, Width};
use crate::memory::{large_vec, release_freed_blocks};
use crate::multigraph::EdgeRules;
use crate::partition::Cut;
use crate::{
    Error, FileInfo, Format, Host, Layout, Name, ParallelEdges, Partition, ReadOptions, Result,
    WeightSummary, WeightUse, parallel,
};

/// A graph whose vertices have their ids, before it is partitioned.
pub(crate) struct Numbered {
    directory: Directory,
    /// The keys are places among `ids`. Self-loops are gone, unless they are to stay.
    chunks: Vec<Chunk>,
    /// The vertices that this rank's records name, or all vertices.
    ids: KeySet,
    directed: bool,
    /// Whether each record stands for its reverse too.
    both_ways: bool,
    counts: RecordCounts,
    layout: Layout,
    recipe: Recipe,
}

/// How records are to become lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recipe {
    pub rules: EdgeRules,
    /// The names of the further columns.
    pub columns: Vec<String>,
    pub passes: Passes,
    /// Whether the records may hold each undirected edge twice, once from each end.
    pub has_reverses: bool,
}

impl Recipe {
    pub fn of(options: &ReadOptions, weights: WeightUse) -> Self {
        let (rules, columns) = (options.edge_rules(weights), options.edge_columns.clone());
        Self { rules, columns, passes: Passes(options.passes), has_reverses: false }
    }

    /// For the lists of a graph that this one has made.
    fn again(&self) -> Self {
        Self { passes: Passes::default(), has_reverses: true, ..self.clone() }
    }
}

impl Graph {
    /// Reads and partitions a file, each rank reading a share. Returns how it was understood too.
    ///
    /// ```
    /// use roundwise::{Format, Graph, Partition, ReadOptions, WeightUse};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("roads.gr");
    /// std::fs::write(&path, "p sp 3 2\na 1 2 40\na 2 3 25\n").unwrap();
    /// roundwise::run(2, 1, |host| {
    ///     let (options, weights) = (ReadOptions::default(), WeightUse::NonNegative);
    ///     let (graph, file) = Graph::read(host, &path, &options, weights, &Partition::Auto)?;
    ///     assert_eq!((file.format, graph.summary().edges), (Format::Dimacs, 2));
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn read(
        host: &Host,
        path: impl AsRef<Path>,
        options: &ReadOptions,
        weights: WeightUse,
        partition: &Partition,
    ) -> Result<(Self, FileInfo)> {
        host.require_same("Graph::read", partition.name());
        let (loaded, info) = Loaded::read(host, path.as_ref(), options, weights, partition)?;
        let numeric_names = options.numeric_names;
        Ok((Self { numeric_names, ..loaded.build(host, partition)? }, info))
    }

    /// The same graph as if it had just been loaded, with ids in vertex order and no free slots.
    pub(super) fn rebuild(&self, host: &Host) -> Result<Self> {
        self.repartitioned(host, &self.cut.partition())
    }

    /// A copy of the graph under another partition. Its vertices keep their ids, unless a batch has
    /// added or dropped one.
    pub fn repartitioned(&self, host: &Host, partition: &Partition) -> Result<Self> {
        let proxies = Vec::from_iter(self.proxies.iter());
        let names = self.names(host, &Vec::from_iter(proxies.iter().map(|&proxy| self.id(proxy))));
        let numbers: Option<Vec<u64>> = names.iter().map(Name::number).collect();
        let (keys, naming) = match (host.any(numbers.is_none()), numbers) {
            (false, Some(numbers)) => (numbers.clone(), Naming::Numbers { extra: numbers }),
            _ => {
                let texts = Texts::from_iter(names.iter().map(Name::to_string));
                ((0..texts.len() as u64).collect(), Naming::Text(texts))
            }
        };
        let mut key_of = vec![0; self.proxy_count()];
        proxies.iter().zip(keys).for_each(|(proxy, key)| key_of[proxy.index()] = key);
        let (mut chunks, largest) = (self.outgoing.to_chunks(), key_of.iter().copied().max());
        for column in records::columns(&mut chunks) {
            records::rekey(column, largest.unwrap_or(0), |proxy| key_of[proxy as usize]);
        }
        let graph = Numbered::of(
            host,
            Share { chunks, naming, directed: self.directed },
            self.recipe.again(),
        )?;
        let copy = Numbered { counts: RecordCounts::of(&self.summary), ..graph }
            .partition(host, partition)?;
        Ok(Self { numeric_names: self.numeric_names, ..copy })
    }
}

/// A graph that has been read, as far as its file had it built.
pub(crate) enum Loaded {
    Records(Share, Recipe),
    Numbered(Box<Numbered>),
    Graph(Box<Graph>),
}

impl Loaded {
    pub fn read(
        host: &Host,
        path: &Path,
        options: &ReadOptions,
        weights: WeightUse,
        partition: &Partition,
    ) -> Result<(Self, FileInfo)> {
        if let Some(stored) = super::stored::open(host, path, options, weights, partition)? {
            return Ok(stored);
        }
        let (share, info) = crate::io::read(host, path, options, weights)?;
        let has_reverses = matches!(info.format, Format::Metis | Format::Gapbs);
        Ok((Self::Records(share, Recipe { has_reverses, ..Recipe::of(options, weights) }), info))
    }

    pub fn build(self, host: &Host, partition: &Partition) -> Result<Graph> {
        match self {
            Self::Records(share, recipe) => {
                Numbered::of(host, share, recipe)?.partition(host, partition)
            }
            Self::Numbered(graph) => graph.partition(host, partition),
            Self::Graph(graph) => Ok(*graph),
        }
    }
}

/// The parts of a graph that take work to make.
pub(super) struct Built {
    pub outgoing: Adjacency,
    pub ids: ProxyIds,
    pub masters: Frontier,
    pub sharing: Sharing,
    pub directory: Directory,
    pub cut: Cut,
    pub layout: Layout,
    pub recipe: Recipe,
}

impl Built {
    pub fn into_graph(self, host: &Host, directed: bool, counts: RecordCounts) -> Graph {
        let Self { outgoing, ids, masters, sharing, directory, cut, layout, recipe } = self;
        Graph {
            summary: survey::summarize(
                host,
                &outgoing,
                layout.vertices,
                directed,
                recipe.rules,
                counts,
            ),
            recipe,
            proxies: Frontier::all(ids.len()),
            shared: sharing.shared_proxies(),
            incoming: OnceLock::new(),
            unsurveyed_changes: 0,
            has_changed: false,
            numeric_names: false,
            attachments: Default::default(),
            outgoing,
            ids,
            masters,
            sharing,
            directory,
            cut,
            layout,
            directed,
        }
    }
}

impl Numbered {
    fn of(host: &Host, share: Share, recipe: Recipe) -> Result<Self> {
        let Share { mut chunks, naming, directed } = share;
        let (directory, ids) = numbering::number(host, &mut chunks, naming)?;
        Ok(Self::new(host, directory, chunks, ids, directed, recipe))
    }

    /// From records whose keys are places among `ids`.
    fn new(
        host: &Host,
        directory: Directory,
        mut chunks: Vec<Chunk>,
        ids: KeySet,
        directed: bool,
        recipe: Recipe,
    ) -> Self {
        let records = host.sum(chunks.iter().map(|chunk| chunk.len() as u64).sum::<u64>());
        let dropping = if recipe.rules.keeps_loops() { &mut [] } else { &mut chunks[..] };
        let self_loops = host.sum(parallel::map(dropping.iter_mut(), drop_self_loops).iter().sum());
        let may_pair_up = recipe.has_reverses || recipe.rules.ignores_repeats();
        let mut both_ways =
            !(directed || (may_pair_up && symmetry::lists_both_ways(host, &chunks, &ids)));
        let layout =
            Layout::new(host.ranks(), directory.vertex_count(), records << u32::from(both_ways));
        if both_ways && recipe.rules.keeps_loops() {
            chunks.extend(parallel::map(chunks.iter(), reverses));
            both_ways = false;
        }
        let counts = RecordCounts { records, self_loops };
        Self { directory, chunks, ids, directed, both_ways, counts, layout, recipe }
    }

    /// From the edges of a graph that was built before, with ids for keys.
    pub(super) fn again(
        host: &Host,
        directory: Directory,
        mut chunks: Vec<Chunk>,
        (directed, mut counts, recipe): (bool, RecordCounts, Recipe),
    ) -> Result<Self> {
        let ids = numbering::places_of_ids(host, &directory, &mut chunks)?;
        let graph = Self::new(host, directory, chunks, ids, directed, recipe);
        counts.self_loops += graph.counts.self_loops;
        Ok(Self { counts, ..graph })
    }

    pub(super) fn partition(self, host: &Host, partition: &Partition) -> Result<Graph> {
        if let (Partition::File(path), 1) = (partition, host.ranks()) {
            partition_file::masters(host, &self.directory, path)?;
        }
        self.partition_by(host, Cut::of(partition), &|graph, degrees| {
            graph.choose(host, partition, degrees)
        })
    }

    /// On several ranks, `choose` gives the cut and the masters of this rank's block from that
    /// block's degrees. A single rank has nothing to choose, and only notes the `default`.
    fn partition_by(mut self, host: &Host, default: Cut, choose: &Choice) -> Result<Graph> {
        let width = Width::common(host, self.chunks.iter().map(|chunk| &chunk.weights));
        let column_widths = &Vec::from_iter((0..self.recipe.columns.len()).map(|column| {
            Width::common(host, self.chunks.iter().filter_map(|chunk| chunk.columns.get(column)))
        }));
        let (cut, mut master_ranks) =
            if host.ranks() == 1 { (default, Vec::new()) } else { self.place(host, choose)? };

        let Self {
            directory,
            chunks,
            ids: mut sorted_ids,
            directed,
            both_ways,
            counts,
            layout,
            recipe,
        } = self;
        let mut degrees = Degrees::count(&chunks, sorted_ids.len(), both_ways);
        let used = placement::drop_unused(host, &mut degrees, &mut master_ranks);
        let keys = used.map(|used| {
            sorted_ids = used;
            &sorted_ids
        });
        let (list_lengths, repeats) = (&degrees.leaving[..], recipe.rules.parallel);
        let records =
            Records { chunks, keys, list_lengths, both_ways, width, column_widths, repeats };
        let (mut outgoing, by_id) = locality::arrange(records, &degrees, recipe.passes);
        if repeats == ParallelEdges::Sum {
            let width = host.all_reduce(outgoing.weights.width, Width::max);
            outgoing.weights.widen(outgoing.edge_count, width);
        }
        let ids = ProxyIds::new(&sorted_ids, by_id);
        let (masters, sharing) = connect(host, &ids, &degrees, &master_ranks);
        drop((sorted_ids, degrees, master_ranks));
        release_freed_blocks();
        let built = Built { outgoing, ids, masters, sharing, directory, cut, layout, recipe };
        let graph = built.into_graph(host, directed, counts);
        let WeightSummary { lightest, heaviest, .. } = graph.summary.weights;
        if lightest.as_f64().is_infinite() || heaviest.as_f64().is_infinite() {
            return Err(Error::new("the weights of some parallel edges add up to infinity"));
        }
        Ok(graph)
    }

    /// Gives each vertex a master, and leaves this rank with the records that it owns. Returns the
    /// master of each place too.
    fn place(&mut self, host: &Host, choose: &Choice) -> Result<(Cut, Vec<u32>)> {
        let homes = Homes::new(host, &self.directory, &self.ids);
        let degrees = placement::block_degrees(host, self, &homes);
        let (cut, masters) = choose(self, &degrees)?;
        (self.directory.masters, self.directory.out_degrees) =
            (masters.into(), degrees.leaving.into());
        let mut masters = homes.fetch(host, &self.directory.masters);
        (self.chunks, self.both_ways) =
            (placement::move_edges(host, self, homes, &masters, &cut)?, false);
        // Where every rank has a place for every vertex, the records that came need no new keys.
        if host.any((self.ids.len() as u64) < self.layout.vertices) {
            self.ids = compact(&mut self.chunks, &placement::own_masters(host, &self.directory))?;
            masters =
                Homes::new(host, &self.directory, &self.ids).fetch(host, &self.directory.masters);
        }
        Ok((cut, masters))
    }
}

type Choice<'a> = dyn Fn(&Numbered, &Degrees) -> Result<(Cut, Vec<u32>)> + 'a;

/// Returns how many there were.
fn drop_self_loops(chunk: &mut Chunk) -> u64 {
    let ends = chunk.sources.places().iter().zip(chunk.targets.places());
    let loops = ends.enumerate().filter(|(_, (source, target))| source == target);
    let loops = Vec::from_iter(loops.map(|(index, _)| index));
    chunk.remove(&loops);
    loops.len() as u64
}

/// The reverse of each record but a self-loop.
fn reverses(chunk: &Chunk) -> Chunk {
    let mut reversed = chunk.clone();
    drop_self_loops(&mut reversed);
    std::mem::swap(&mut reversed.sources, &mut reversed.targets);
    reversed
}

/// Tells masters from mirrors, and agrees on the lists that each pair of ranks shares. The
/// `degrees` of this rank's records and the `master_ranks` are in the order of the ids.
fn connect(
    host: &Host,
    ids: &ProxyIds,
    degrees: &Degrees,
    master_ranks: &[u32],
) -> (Frontier, Sharing) {
    let mut sharing = Sharing::new(host.ranks(), ids.len());
    if host.ranks() == 1 {
        return (Frontier::all(ids.len()), sharing);
    }
    let mut roles = large_vec(ids.len(), (0, Ends::NONE));
    let end = |records: u32, end| if records > 0 { end } else { Ends::NONE };
    for (place, proxy) in ids.by_id.iter().enumerate() {
        let (leaving, entering) = (degrees.leaving[place], degrees.entering()[place]);
        let ends = Ends::ANY | end(leaving, Ends::SOURCE) | end(entering, Ends::TARGET);
        roles[proxy.index()] = (master_ranks[place], ends);
    }
    let masters =
        Frontier::matching(ids.len(), |proxy| roles[proxy.index()].0 as usize == host.rank());
    let mut mirrors = vec![(Vec::new(), Vec::new()); host.ranks()];
    for (index, &(master, ends)) in roles.iter().enumerate() {
        if master as usize != host.rank() {
            let list = &mut mirrors[master as usize];
            list.0.push(Proxy::from_index(index));
            list.1.push(ends.0);
        }
    }
    sharing.agree(host, ids, mirrors);
    (masters, sharing)
}
