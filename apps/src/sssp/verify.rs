//! Proves distances right without computing them again, and without gathering the graph.
//!
//! They are right if sources are at zero, no edge offers a shorter way, and every finite distance
//! is the length of a real path.

use std::cmp::Ordering;

use roundwise::{
    Edge, Error, Field, Frontier, Graph, Host, Length, Message, Min, Proxy, Read, Result, VertexId,
    Write,
};

use super::Branch;

/// Checks distances, and the tree if there is one. The error names a vertex that is wrong.
pub fn verify<L: Length>(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    distance: &Field<L, Min>,
    tree: Option<&Field<Branch, Min>>,
) -> Result<()> {
    verify_within(host, graph, sources, L::INFINITE, distance, tree)
}

/// As [`verify`], where a path that is `too_far` or longer counts as none.
pub(super) fn verify_within<L: Length>(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    too_far: L,
    distance: &Field<L, Min>,
    tree: Option<&Field<Branch, Min>>,
) -> Result<()> {
    let distance = from_masters(host, graph, distance.values());
    let at = |proxy: Proxy| distance[proxy.index()];
    let distances = Distances {
        is_zero: &|proxy| at(proxy) == L::ZERO,
        is_infinite: &|proxy| at(proxy) == L::INFINITE,
        compare_offer: &|edge| {
            let sum = at(edge.from).plus(edge.length());
            if sum < too_far { sum } else { L::INFINITE }.partial_cmp(&at(edge.to))
        },
    };
    check(host, graph, sources, &distances, tree)
}

/// What the check needs of the distances, whatever their type.
struct Distances<'a> {
    is_zero: &'a dyn Fn(Proxy) -> bool,
    is_infinite: &'a dyn Fn(Proxy) -> bool,
    /// How the distance over an edge compares with that of the edge's target.
    compare_offer: &'a dyn Fn(&Edge) -> Option<Ordering>,
}

fn check(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    &Distances { is_zero, is_infinite, compare_offer }: &Distances,
    tree: Option<&Field<Branch, Min>>,
) -> Result<()> {
    let sources: Frontier = sources.iter().filter_map(|&source| graph.master(source)).collect();
    let edges = || graph.proxies().iter().flat_map(|proxy| graph.outgoing().edges(proxy));
    let refute = |proxy: Option<Proxy>, flaw: &str| {
        let names = graph.names(host, &Vec::from_iter(proxy.map(|proxy| graph.id(proxy))));
        host.agree(
            names.first().map_or(Ok(()), |name| Err(Error::new(format!("vertex '{name}' {flaw}")))),
        )
    };

    refute(sources.iter().find(|&source| !is_zero(source)), "is a source, but not at 0")?;
    let shortcut = edges().find(|edge| compare_offer(edge) == Some(Ordering::Less));
    refute(shortcut.map(|edge| edge.to), "has a path shorter than its distance")?;

    let tree = tree.map(|tree| from_masters(host, graph, tree.values()));
    let branch = |proxy: Proxy| tree.as_ref().map(|tree| tree[proxy.index()]);
    let reached = flood(host, graph, &sources, |edge| {
        let child = branch(edge.from).map(|branch| branch.child_of(graph.id(edge.from)));
        compare_offer(edge) == Some(Ordering::Equal) && child == branch(edge.to)
    });
    let is_unfounded = |&master: &Proxy| match is_infinite(master) {
        true => branch(master).is_some_and(|branch| branch != Branch::UNREACHED),
        false if sources.contains(master) => {
            branch(master).is_some_and(|own| own != Branch::root(graph.id(master)))
        }
        false => !reached[master.index()],
    };
    refute(
        graph.masters().iter().find(is_unfounded),
        "has a distance or a parent that no path bears out",
    )
}

/// For each proxy, what its master holds: asked for outright, with no trust in dirty bits.
fn from_masters<T: Message + Copy>(host: &Host, graph: &Graph, values: &[T]) -> Vec<T> {
    let rank = |proxy| graph.remote_master(proxy).unwrap_or(host.rank());
    let questions = graph.proxies().iter().map(|proxy| (rank(proxy), graph.id(proxy)));
    let answers = host.ask(questions, |id| graph.master(id).map(|master| values[master.index()]));
    let mut copy = values.to_vec();
    for (proxy, answer) in graph.proxies().iter().zip(answers) {
        copy[proxy.index()] = answer.expect("a proxy's master is where the graph says");
    }
    copy
}

/// Which proxies can be reached from these over the edges that pass a test.
fn flood(
    host: &Host,
    graph: &Graph,
    start: &Frontier,
    passes: impl Fn(&Edge) -> bool,
) -> Vec<bool> {
    let mut reached = vec![false; graph.proxy_count()];
    let mut stack = Vec::from_iter(start.iter());
    while host.any(!stack.is_empty()) {
        let mut found = Vec::new();
        while let Some(proxy) = stack.pop() {
            if !std::mem::replace(&mut reached[proxy.index()], true) {
                found.push(proxy);
                stack.extend(graph.outgoing().edges(proxy).filter(&passes).map(|edge| edge.to));
            }
        }
        let found = Frontier::from_iter(found);
        let told = host.send_to_masters(graph, &found, Write::Any, |_| ());
        let told = told.into_iter().chain(host.send_to_mirrors(graph, &found, Read::Any, |_| ()));
        stack.extend(told.map(|(proxy, ())| proxy).filter(|proxy| !reached[proxy.index()]));
    }
    reached
}
