//! Answers queries that are put by name.

use std::time::{Duration, Instant};

use roundwise::{Graph, Job, Name, Result, Weight};
use roundwise_apps::route::{self, Router};

/// A source and a target.
pub type Query = [Name; 2];

pub enum Answer {
    /// A distance, and on rank 0 the path.
    Route(Weight, Vec<Name>),
    Unreachable,
    /// The graph lacks a vertex, as this says.
    Unknown(String),
    /// The search failed, as this says.
    Failed(String),
}

pub struct Answerer<'a> {
    job: &'a Job<'a>,
    pub graph: &'a Graph,
    router: Router<'a>,
    /// The time from the latest query's names to its answer's.
    pub latency: Duration,
}

impl<'a> Answerer<'a> {
    pub fn new(job: &'a Job<'a>, graph: &'a Graph) -> Result<Self> {
        let router = job.prepare(|| Router::new(graph, &Default::default()))?;
        Ok(Self { job, graph, router, latency: Duration::ZERO })
    }

    /// All ranks pass the same query. Only an answer that `--verify` finds wrong is an error.
    pub fn answer(&mut self, query: &Query) -> Result<Answer> {
        let (host, graph, started) = (self.job.host(), self.graph, Instant::now());
        let (source, target) = match graph.find(host, query)[..] {
            [Some(source), Some(target)] => (source, target),
            ref found => {
                let unknown = &query[usize::from(found[0].is_some())];
                return Ok(Answer::Unknown(format!("the graph has no vertex '{unknown}'")));
            }
        };
        let route = match self.router.route(host, &[source], target) {
            Ok(route) => route,
            Err(error) => return Ok(Answer::Failed(error.to_string())),
        };
        let answer = route.as_ref().map_or(Answer::Unreachable, |route| {
            let path = if host.rank() == 0 { &route.path[..] } else { &[] };
            Answer::Route(route.distance, graph.names(host, path))
        });
        self.latency = started.elapsed();
        if self.job.is_verifying() {
            let check = || route::verify(host, graph, &[source], target, route.as_ref());
            self.job.emit(|| self.job.verify(check))?;
        }
        Ok(answer)
    }
}
