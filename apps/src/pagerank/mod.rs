//! PageRank as LDBC Graphalytics defines it, by power iteration.
//!
//! All scores start at 1/n. In each iteration a vertex shares its score evenly among its outgoing
//! edges, or among all vertices if it has none, so the scores always add up to 1. Weights
//! and [personalization](personalized_pagerank) are as in NetworkX.
//!
//! ```
//! use roundwise::{GraphBuilder, Partition};
//! use roundwise_apps::pagerank::{Options, pagerank};
//!
//! roundwise::run(2, 1, |host| {
//!     let graph = GraphBuilder::directed().edge(1, 3).edge(2, 3).build(host, &Partition::Auto)?;
//!     let ranking = pagerank(host, &graph, &Options::default())?;
//!     let score = ranking.score.fetch(host, &graph, graph.vertex(host, 3)?);
//!     assert!((score - 27.0 / 47.0).abs() < 1e-8);
//!     Ok(())
//! })?;
//! # Ok::<(), roundwise::Error>(())
//! ```

mod options;
mod verify;

use std::mem::{replace, swap};

pub use options::Options;
use roundwise::{Edge, Error, Field, Frontier, Graph, Host, Read, Result, Sum, Write};
pub use verify::{verify, verify_personalized};

/// The scores, and how the iteration ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ranking {
    /// Each vertex's PageRank. Read it at masters.
    pub score: Field<f64>,
    /// The number of iterations made.
    pub iterations: u64,
    /// How much the last one changed all scores together; infinite if none was made.
    pub change: f64,
}

/// Iterates until the options say to stop. Fails if they are out of range, or a weight is negative.
#[inline]
pub fn pagerank(host: &Host, graph: &Graph, options: &Options) -> Result<Ranking> {
    iterate(host, graph, options, None)
}

/// As [`pagerank`], but the walk jumps to each vertex in proportion to its value in
/// `jumps`, which is read at masters. Fails unless those are all 0 or more, and some are more.
#[inline]
pub fn personalized_pagerank(
    host: &Host,
    graph: &Graph,
    options: &Options,
    jumps: &Field<f64>,
) -> Result<Ranking> {
    iterate(host, graph, options, Some(jumps))
}

#[inline]
fn iterate(
    host: &Host,
    graph: &Graph,
    options: &Options,
    jumps: Option<&Field<f64>>,
) -> Result<Ranking> {
    options.check()?;
    let (damping, weights) = (options.damping, graph.summary().weights);
    let is_weighted = options.weighted && !weights.is_unit();
    if is_weighted && weights.lightest.as_f64() < 0.0 {
        return Err(Error::new("PageRank needs weights that are not negative"));
    }
    let vertices = graph.summary().vertices.max(1) as f64;
    let jump = |master| jumps.map_or(1.0, |jumps| jumps.get(master));
    let all_jumps = match jumps {
        Some(_) => {
            host.sum(graph.masters().sum(|m| if jump(m) < 0.0 { f64::NAN } else { jump(m) }))
        }
        None => vertices,
    };
    if !all_jumps.is_normal() {
        return Err(Error::new("a personalization needs a positive weight, and no negative one"));
    }
    let (sources, write, read) = graph.pulling();
    let mirrors = graph.shared().filter(|p| !graph.is_master(p) && sources.degree(p) > 0);
    let mut strength = Field::<f64, Sum>::new(graph, 0.0);
    graph.outgoing().pull(graph.proxies(), &mut strength, |_, _, edges| {
        Some(if is_weighted {
            edges.map(|edge| edge.length::<f64>()).sum()
        } else {
            edges.len() as f64
        })
    });
    host.sync(graph, &mut strength, Write::Src, Read::Master);

    let is_extreme = |total: f64| total != 0.0 && !(1e-290..1e290).contains(&total);
    if is_weighted && host.any(graph.masters().iter().any(|m| is_extreme(strength.get(m)))) {
        let range = "0, or to between 1e-290 and 1e290";
        return Err(Error::new(format!("the weights of a vertex's edges must add up to {range}")));
    }

    // A sink of an undirected graph has no edges at all. These all have one score, and sit out.
    let (mut masters, mut sinks) = (graph.masters().clone(), Frontier::default());
    let no_exit = masters.filter(|master| strength.get(master) == 0.0);
    if graph.is_directed() || is_weighted || jumps.is_some() {
        sinks = no_exit
    } else {
        masters.remove_all(&no_exit)
    }
    let loners = host.sum(graph.masters().len() - masters.len()) as f64;
    let mut base = 1.0 / vertices;

    // A score is kept as the share that each unit of weight carries, which saves a pass.
    let ways = |master| Some(strength.get(master)).filter(|&ways| ways > 0.0).unwrap_or(1.0);
    let [mut share, mut next] = [(); 2].map(|()| Field::<f64>::new(graph, 0.0));
    share.set_each(&masters, |master, _| base / ways(master));
    let mut remote = Field::<f64, Sum>::new(graph, 0.0);
    let (mut iterations, mut change) = (0, f64::INFINITY);
    let progress = host.progress(options.most_iterations(), "iterations");
    while iterations < options.most_iterations() && !options.is_met_by(change) {
        host.sync(graph, &mut share, Write::Master, read);
        let carried = |edge: Edge| edge.length::<f64>() * share.peek(edge.to);
        let inflow = |proxy| match is_weighted {
            true => sources.edges(proxy).map(carried).sum(),
            false => sources.sum_neighbors(proxy, share.values()),
        };
        let fed = remote.take_changed();
        remote.set_each(&fed, |_, _| 0.0);
        if !mirrors.is_empty() {
            remote.offer_each(&mirrors, |mirror, _| Some(inflow(mirror)));
        }
        host.sync(graph, &mut remote, write, Read::Master);

        let sunk = loners * base + host.sum(sinks.sum(|sink| share.get(sink)));
        let old_base = replace(&mut base, (1.0 - damping + damping * sunk) / all_jumps);
        next.set_each(&masters, |m, _| {
            (base * jump(m) + damping * (inflow(m) + remote.get(m))) / ways(m)
        });
        let moved = masters.sum(|m| (next.get(m) - share.get(m)).abs() * ways(m));
        change = host.sum(moved) + loners * (base - old_base).abs();
        swap(&mut share, &mut next);
        iterations += 1;
        progress.advance(1);
    }
    share.set_each(
        graph.masters(),
        |m, share| if masters.contains(m) { share * ways(m) } else { base },
    );
    Ok(Ranking { score: share, iterations, change })
}
