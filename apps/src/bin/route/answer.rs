//! Answers rounds of queries that are put by name, and keeps the graph and its index up to date.

use std::time::{Duration, Instant};

use roundwise::{Batch, Change, Graph, Host, Job, Name, Result, VertexId, Weight, WeightUse};
use roundwise_apps::cli::{self, IndexUse};
use roundwise_apps::route::{self, DistanceTable, Index, Navigator, Route};
use serde::{Deserialize, Serialize};

/// To build an index costs about as much as this many visits of each vertex and edge in a search.
const INDEX_COST: f64 = 40.0;

#[derive(Clone, Serialize, Deserialize)]
pub enum Query {
    /// A source and a target.
    Route([Name; 2]),
    /// Sources and targets.
    Table([Vec<Name>; 2]),
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Route(Weight, Vec<Name>),
    Unreachable,
    Table(DistanceTable),
    /// The graph lacks a vertex, as this says.
    Unknown(String),
    /// The search failed, as this says.
    Failed(String),
}

/// One rank of one team.
pub struct Answerer<'a> {
    job: &'a Job<'a>,
    pub team: Host,
    pub teams: usize,
    /// The number of this rank's team.
    number: usize,
    pub graph: Graph,
    navigator: Navigator,
    /// It is `auto` only until an index has been tried.
    choice: IndexUse,
    /// Whether the graph may do without its index.
    is_optional: bool,
    mending: Duration,
    rebuilds: u64,
}

impl<'a> Answerer<'a> {
    pub fn load(job: &'a Job<'a>, teams: usize, choice: IndexUse) -> Result<Self> {
        let (team, graph) = job.load_in_teams(WeightUse::NonNegative, teams)?;
        let leads = job.host().all_gather(team.rank() == 0);
        let number = leads[..=job.host().rank()].iter().filter(|&&leads| leads).count() - 1;
        let (navigator, mending, rebuilds) = Default::default();
        let is_optional = choice != IndexUse::On;
        let mut answerer = Self {
            job,
            team,
            teams,
            number,
            graph,
            navigator,
            choice,
            is_optional,
            mending,
            rebuilds,
        };
        job.stat("index", false);
        if choice == IndexUse::On || job.host().any(Index::is_attached(&answerer.graph)) {
            answerer.build_index()?;
        }
        Ok(answerer)
    }

    pub fn has_index(&self) -> bool {
        self.navigator.index.is_some()
    }

    /// Whether `--index auto` has yet to make its choice.
    pub fn is_undecided(&self) -> bool {
        self.choice == IndexUse::Auto
    }

    /// Builds the index, unless that is forbidden or has been tried.
    pub fn build_index(&mut self) -> Result<()> {
        let choice = std::mem::replace(&mut self.choice, IndexUse::Off);
        if choice != IndexUse::Off
            && let Some((index, copy)) =
                cli::build_index(self.job, &self.team, &self.graph, choice)?
        {
            self.navigator = Navigator::default();
            self.navigator.index = Some(index);
            copy.into_iter().for_each(|copy| self.graph = copy);
        }
        Ok(())
    }

    /// Builds the index if so many `times` the searches so far would cost more.
    pub fn build_index_if_repaid(&mut self, times: f64) -> Result<()> {
        let (host, graph) = (self.job.host(), &self.graph);
        let size = (graph.proxy_count() + graph.outgoing().edge_count()) as f64;
        let (work, cost) = (host.sum(self.navigator.work() as f64), host.sum(INDEX_COST * size));
        if times * work >= cost { self.build_index() } else { Ok(()) }
    }

    /// Applies a batch, and mends the index if it can. After an error nothing has changed.
    pub fn apply(&mut self, batch: &Batch) -> Result<()> {
        let is_of_sssp =
            |change: &Change| matches!(change, Change::Source(..) | Change::Unsource(..));
        if let Some(index) = batch.changes().iter().position(is_of_sssp) {
            return Err(batch.remark(index, "route has no sources to change"));
        }
        self.job.apply(&self.team, batch, &mut self.graph, |graph, applied| {
            let started = Instant::now();
            self.navigator.follow(&self.team, graph, &applied);
            self.mending += started.elapsed();
        })?;
        self.job.stat("mend_seconds", self.mending.as_secs_f64());
        Ok(())
    }

    /// Rebuilds the index where batches have left it stale. If that fails there is none from now on,
    /// which is an error only if the index is `required`.
    pub fn refresh_index(&mut self, required: bool) -> Result<()> {
        let (job, stale) = (self.job, self.navigator.index.take_if(|index| index.is_stale()));
        if !job.host().any(stale.is_some()) {
            return Ok(());
        }
        job.note("a new edge or vertex has no place in the route index, which is rebuilt");
        self.rebuilds += 1;
        job.stat("index_rebuilds", self.rebuilds);
        let rebuild = || stale.map(|index| index.rebuild(&self.team, &self.graph)).transpose();
        match job.host().agree(job.prepare(rebuild)) {
            Ok(rebuilt) => self.navigator.index = rebuilt.or(self.navigator.index.take()),
            Err(cause) if required && !self.is_optional => return Err(cause),
            Err(cause) => {
                job.warn(format_args!("{cause}, so it is searched without one from now on"));
                job.stat("index", false);
                self.navigator.index = None;
            }
        }
        Ok(())
    }

    /// Deals the queries, which all ranks pass, to the teams. Rank 0 gets each answer with the time
    /// from the query's names to the answer's. Only an answer that `--verify` finds wrong is an error.
    pub fn answer(&self, queries: &[Query]) -> Result<Vec<(Answer, Duration)>> {
        let (job, team, graph, started) = (self.job, &self.team, &self.graph, Instant::now());
        let own = Vec::from_iter(queries.iter().zip(0..).skip(self.number).step_by(self.teams));
        let (mut pairs, mut tables, mut answers) = (Vec::new(), Vec::new(), Vec::new());
        for (&(query, number), ends) in own.iter().zip(self.find(&own)) {
            match (query, ends) {
                (_, Err(unknown)) => {
                    answers.push((number, Answer::Unknown(unknown), Duration::ZERO))
                }
                (Query::Route(_), Ok([source, target])) => {
                    pairs.push(([source[0], target[0]], number))
                }
                (Query::Table(_), Ok(ends)) => tables.push((ends, number)),
            }
        }
        let (pairs, numbers): (Vec<_>, Vec<usize>) = pairs.into_iter().unzip();
        let finding = started.elapsed();
        let routes = self.navigator.routes(team, graph, &pairs);

        let started = Instant::now();
        let name =
            |route: &Route| graph.names(team, if team.rank() == 0 { &route.path } else { &[] });
        for ((route, time), number) in routes.iter().zip(numbers) {
            let answer = match route {
                Ok(Some(route)) => Answer::Route(route.distance, name(route)),
                Ok(None) => Answer::Unreachable,
                Err(error) => Answer::Failed(error.to_string()),
            };
            answers.push((number, answer, *time));
        }
        let naming = (finding + started.elapsed()) / own.len().max(1) as u32;
        let mut verdict = Ok(());
        for ([sources, targets], number) in &tables {
            let started = Instant::now();
            let table = self.navigator.table(team, graph, sources, targets);
            let time = started.elapsed();
            if let Some(table) = table.as_ref().ok().filter(|_| job.is_verifying()) {
                verdict = verdict.and(route::verify_table(team, graph, sources, targets, table));
            }
            let answer =
                table.map_or_else(|error| Answer::Failed(error.to_string()), Answer::Table);
            answers.push((*number, answer, time));
        }
        if job.is_verifying() {
            let found = pairs
                .iter()
                .zip(&routes)
                .filter_map(|(pair, route)| Some((pair, route.0.as_ref().ok()?)));
            let check = |(&[source, target], route): (&[VertexId; 2], &Option<Route>)| {
                route::verify(team, graph, &[source], target, route.as_ref())
            };
            job.emit(|| {
                job.verify(|| verdict.and_then(|()| found.into_iter().try_for_each(check)))
            })?;
        }

        answers.retain(|_| team.rank() == 0);
        answers.iter_mut().for_each(|answer| answer.2 += naming);
        if self.teams > 1 {
            answers = job.host().deliver(answers.into_iter().map(|answer| (0, answer)));
        }
        answers.sort_by_key(|answer| answer.0);
        Ok(answers.into_iter().map(|(_, answer, time)| (answer, time)).collect())
    }

    /// The sources and the targets of each query, or which of its names is unknown.
    fn find(&self, queries: &[(&Query, usize)]) -> Vec<Result<[Vec<VertexId>; 2], String>> {
        let ends = || queries.iter().map(|(query, _)| query.ends());
        let names = Vec::from_iter(ends().flatten().flatten().cloned());
        let found = self.graph.find(&self.team, &names);
        let mut found = &found[..];
        let mut vertices = |names: &[Name]| {
            let own = found.split_off(..names.len()).unwrap_or_default().iter().zip(names);
            own.map(|(id, name)| id.ok_or_else(|| format!("the graph has no vertex '{name}'")))
                .collect()
        };
        let both = |[sources, targets]: [Result<Vec<_>, String>; 2]| Ok([sources?, targets?]);
        ends().map(|ends| both(ends.map(&mut vertices))).collect()
    }
}

impl Query {
    fn ends(&self) -> [&[Name]; 2] {
        match self {
            Self::Route(ends) => ends.each_ref().map(std::slice::from_ref),
            Self::Table(ends) => ends.each_ref().map(Vec::as_slice),
        }
    }
}
