//! Random sources and queries for a graph.

use std::io::{self, Write};

use hashbrown::HashSet;
use rand::Rng;
use rand::seq::IndexedRandom;
use roundwise::{Error, Result};

use crate::convert::text::push_name;
use crate::graph_file::{NamedGraph, Vertex};

/// Distinct vertices to search from.
pub fn sources(
    graph: &NamedGraph,
    count: usize,
    stream: &mut impl Rng,
) -> Result<Vec<Vec<Vertex>>> {
    let candidates = well_connected(graph)?;
    if count > candidates.len() {
        let available = candidates.len();
        return Err(Error::new(format_args!(
            "--count is {count}, but only {available} vertices of the largest component have an edge out"
        )));
    }
    Ok(candidates.choose_multiple(stream, count).map(|&vertex| vec![vertex]).collect())
}

/// Pairs of a source and a target, the target at most `within` hops from the source if that is given.
pub fn queries(
    graph: &NamedGraph,
    count: usize,
    within: Option<u32>,
    stream: &mut impl Rng,
) -> Result<Vec<Vec<Vertex>>> {
    let candidates = well_connected(graph)?;
    let query = |_| {
        let source = candidates[stream.random_range(0..candidates.len())];
        let near = within.map(|hops| surroundings(graph, source, hops));
        let targets = near.as_ref().unwrap_or(&candidates);
        vec![source, targets[stream.random_range(0..targets.len())]]
    };
    Ok((0..count).map(query).collect())
}

pub fn write(graph: &NamedGraph, rows: &[Vec<Vertex>], out: &mut dyn Write) -> io::Result<()> {
    rows.iter().try_for_each(|row| {
        let mut line = Vec::new();
        for &vertex in row {
            line.extend((!line.is_empty()).then_some(b' '));
            push_name(&mut line, graph.name(vertex));
        }
        line.push(b'\n');
        out.write_all(&line)
    })
}

/// The vertices with an edge out in the largest weak component: a search from elsewhere ends at once.
fn well_connected(graph: &NamedGraph) -> Result<Vec<Vertex>> {
    let mut parents: Vec<usize> = (0..graph.names.len()).collect();
    for source in graph.vertices() {
        for (target, _) in graph.edges(source) {
            let [one, other] = [source, target].map(|end| root(&mut parents, end));
            parents[one.max(other)] = one.min(other);
        }
    }
    let mut sizes = vec![0_u32; parents.len()];
    graph.vertices().for_each(|vertex| sizes[root(&mut parents, vertex)] += 1);
    let largest = (0..sizes.len()).max_by_key(|&root| sizes[root]);
    let inside = graph.vertices().filter(|&vertex| Some(root(&mut parents, vertex)) == largest);
    let candidates: Vec<Vertex> = inside.filter(|&vertex| graph.edges(vertex).len() > 0).collect();
    if candidates.is_empty() { Err(Error::new("the graph has no edges")) } else { Ok(candidates) }
}

fn root(parents: &mut [usize], vertex: Vertex) -> usize {
    let mut place = vertex as usize;
    while parents[place] != place {
        parents[place] = parents[parents[place]];
        place = parents[place];
    }
    place
}

/// The other vertices within so many hops.
fn surroundings(graph: &NamedGraph, source: Vertex, hops: u32) -> Vec<Vertex> {
    let (mut found, mut seen, mut level) = (vec![source], HashSet::<_>::from([source]), 0..1);
    for _ in 0..hops {
        for place in level.clone() {
            let neighbors = graph.edges(found[place]).map(|(target, _)| target);
            found.extend(neighbors.filter(|&target| seen.insert(target)));
        }
        level = level.end..found.len();
        if level.is_empty() {
            break;
        }
    }
    found.split_off(1)
}
