//! How a job gets its graph.

use std::path::Path;

use super::Job;
use crate::graph::{Loaded, stored_ranks};
use crate::harness::stats;
use crate::multigraph::EdgeRules;
use crate::{
    Error, Field, FileInfo, Graph, Host, Length, ParallelEdges, Partition, ReadOptions, Replicas,
    Result, SelfLoops, Value, WeightUse,
};

impl<'a> Job<'a> {
    /// Reads and partitions the graph as the command line asks.
    pub fn load(&self, weights: WeightUse) -> Result<Graph> {
        self.load_with(weights, &self.read_options(), &Partition::Auto)
    }

    /// As [`load`](Self::load), with every edge leading both ways whatever the file or the command
    /// line says. For an algorithm that ignores direction.
    pub fn load_undirected(&self, weights: WeightUse) -> Result<Graph> {
        let options = ReadOptions { directed: false, undirected: true, ..self.read_options() };
        self.load_with(weights, &options, &Partition::Auto)
    }

    /// As [`load`](Self::load), with changed options and the partition to use in place of `auto`.
    pub fn load_with(
        &self,
        weights: WeightUse,
        options: &ReadOptions,
        default: &Partition,
    ) -> Result<Graph> {
        self.load_on(self.host, weights, options, default)
    }

    /// As [`load`](Self::load), with the ranks in this many teams. Returns this rank's team and its
    /// own copy of the graph. A graph that was stored for the ranks of one team is opened by each.
    pub fn load_in_teams(&self, weights: WeightUse, teams: usize) -> Result<(Host, Graph)> {
        let (host, path) = (self.host, self.common().graph.as_deref());
        let stored = path.filter(|_| teams > 1).and_then(|path| stored_ranks(host, path));
        let Some(size) = stored.filter(|size| size.checked_mul(teams) == Some(host.ranks())) else {
            let graph = self.load(weights)?;
            let (team, copy) = self.replicate(&graph, teams)?.into_team();
            return Ok((team, copy.unwrap_or(graph)));
        };
        let first = host.rank() - host.rank() % size;
        let team = host.team(first..first + size);
        let graph = self.load_on(&team, weights, &self.read_options(), &Partition::Auto)?;
        self.stats.borrow_mut().note_copies(&graph, teams, graph.summary().replication_factor);
        Ok((team, graph))
    }

    fn load_on(
        &self,
        host: &Host,
        weights: WeightUse,
        options: &ReadOptions,
        default: &Partition,
    ) -> Result<Graph> {
        let common = self.common();
        let path = common.graph.as_deref().expect("the command line requires a graph");
        let partition = common.partition().unwrap_or_else(|| default.clone());
        if let Some(option) = options.edge_rules(weights).keeping_option()
            && (options.parallel_edges, options.self_loops)
                == (common.read.parallel_edges, common.read.self_loops)
            && !self.allows_multigraph.get()
        {
            return Err(Error::usage(format_args!(
                "this run needs a simple graph, so it cannot take {option}"
            )));
        }
        let read = || Loaded::read(host, path, options, weights, &partition);
        let (loaded, info) = self.phase("read", "reading", read)?;
        self.check_outputs(&info.further_inputs())?;
        self.tell(&info);
        if info.has_weights && weights == WeightUse::Ignored && !options.unweighted {
            let advice =
                if self.invocation.offers_weighted { "; --weighted uses them" } else { "" };
            self.note(format_args!("the file's weights are ignored{advice}"));
        }
        let mut graph = self.phase("build", "partitioning", || loaded.build(host, &partition))?;
        graph.numeric_names = options.numeric_names;
        self.say(format_args!("{}: {}", path.display(), stats::describe_graph(&graph)));
        self.stats.borrow_mut().note_graph(&graph);
        self.stats.borrow_mut().file = Some(info);
        Ok(graph)
    }

    fn tell(&self, info: &FileInfo) {
        info.warnings.iter().for_each(|warning| self.warn(warning));
        info.notes.iter().for_each(|note| self.note(note));
    }

    /// As [`Graph::read_values`]. It counts as loading, and the user hears of any doubts.
    pub fn read_values<L: Length + Value>(
        &self,
        graph: &Graph,
        path: impl AsRef<Path>,
        column: Option<&str>,
        accepted: WeightUse,
        missing: L,
    ) -> Result<Field<L>> {
        let read = || graph.read_values(self.host, path, column, accepted, missing);
        let (values, info) = self.phase("read", "reading", read)?;
        self.tell(&info);
        Ok(values)
    }

    /// How the command line and the app ask for the graph to be read. Not collective.
    pub fn read_options(&self) -> ReadOptions {
        self.reading.borrow().clone()
    }

    /// Tells a later load that the app can work with parallel edges and self-loops, and what becomes
    /// of them unless the user says otherwise. Without this call, `--parallel-edges keep` and
    /// `--self-loops keep` are refused. Not collective.
    pub fn allow_multigraph(&self, parallel: ParallelEdges, loops: SelfLoops) {
        self.allows_multigraph.set(true);
        self.reading.borrow_mut().default_rules = EdgeRules { parallel, loops };
    }

    /// Has a later load keep these further columns of the file with each edge, for
    /// [`EdgeField::from_column`](crate::EdgeField::from_column). Each is a header name or a number
    /// from 1. Not collective.
    pub fn keep_columns(&self, columns: &[impl AsRef<str>]) {
        self.reading.borrow_mut().edge_columns =
            columns.iter().map(|name| name.as_ref().into()).collect();
    }

    /// Tells a later load about how many times the algorithm goes over the edges, so that it does
    /// only the work that they repay. See [`ReadOptions::passes`]. Not collective.
    pub fn expect_passes(&self, passes: u64) {
        self.reading.borrow_mut().passes = Some(passes.saturating_mul(self.common().runs as u64));
    }

    /// Whether the loaded file has weights, even if they were ignored. Not collective.
    pub fn file_has_weights(&self) -> bool {
        self.stats.borrow().file.as_ref().is_some_and(|file| file.has_weights)
    }

    /// Runs work on a loaded graph that counts as loading, such as building its incoming lists.
    pub fn prepare<T>(&self, work: impl FnOnce() -> T) -> T {
        self.phase("build", "preparing", work)
    }

    /// Gives each of this many teams a copy of the graph. That counts as loading, and `--stats`
    /// then describes the copies.
    pub fn replicate<'g>(&self, graph: &'g Graph, teams: usize) -> Result<Replicas<'g>>
    where
        'a: 'g,
    {
        let replicas = self.prepare(|| Replicas::new(self.host, graph, teams))?;
        let own = replicas.copy().summary().replication_factor;
        let sum = self.host.sum(if replicas.team().rank() == 0 { own } else { 0.0 });
        self.stats.borrow_mut().note_copies(replicas.copy(), teams, sum / teams as f64);
        Ok(replicas)
    }
}
