//! The order of contraction: nested dissection (George, 1973), with no coordinates.
//!
//! Vertices of low degree go first, which leaves a much smaller core. A separator of the core goes
//! last, and the pieces that it leaves are ordered in the same way.

use roundwise::map_in_parallel;

use super::lists::{Lists, NONE, places};
use super::separator::{PARALLEL_EDGES, separator};

/// To contract a vertex with up to this many neighbours makes no separator larger.
const LOW_DEGREE: usize = 3;
/// Peeling ends when a round takes less than one vertex in so many.
const SMALLEST_PEEL: usize = 24;

/// A part of the graph, numbered from 0.
struct Piece {
    neighbors: Lists,
    /// Each vertex's number in the whole graph.
    vertices: Vec<u32>,
}

/// All vertices but those that are `kept`, in a postorder of their elimination tree. `None` if the
/// separators above some vertex would hold more than `height` vertices.
#[inline]
pub(super) fn order(graph: &Lists, kept: &[bool], height: usize) -> Option<Vec<u32>> {
    let mut order = Vec::with_capacity(graph.len());
    let mut core = peel(graph, &Vec::from_iter(graph.vertices()), kept, &mut order);
    let mut before = graph.len();
    while (before - core.vertices.len()) * SMALLEST_PEEL > before {
        before = core.vertices.len();
        core = peel(&core.neighbors, &core.vertices, kept, &mut order);
    }
    let is_kept = Vec::from_iter(core.vertices.iter().map(|&vertex| kept[vertex as usize]));
    let peeled = order.len();
    order.resize(peeled + is_kept.iter().filter(|&&is_kept| !is_kept).count(), NONE);
    dissect_each(components(core, is_kept), &mut order[peeled..], height)?;
    Some(postorder(graph, &order))
}

/// Contracts vertices of low degree, and returns the rest. No two of them are neighbours, so a chain
/// becomes a shallow tree.
#[inline]
fn peel(graph: &Lists, vertices: &[u32], kept: &[bool], order: &mut Vec<u32>) -> Piece {
    let (mut is_peeled, mut stays) = (vec![false; graph.len()], vec![false; graph.len()]);
    for degrees in [0..=1, 2..=2, 3..=LOW_DEGREE] {
        for vertex in graph.vertices().filter(|&vertex| degrees.contains(&graph[vertex].len())) {
            if !stays[vertex as usize] && !kept[vertices[vertex as usize] as usize] {
                is_peeled[vertex as usize] = true;
                order.push(vertices[vertex as usize]);
                graph[vertex].iter().for_each(|&neighbor| stays[neighbor as usize] = true);
            }
        }
    }
    let rest = Vec::from_iter(graph.vertices().filter(|&vertex| !is_peeled[vertex as usize]));
    let (place, mut seen_by) = (places(&rest, graph.len()), vec![NONE; graph.len()]);
    let mut neighbors = Lists::with_capacity(rest.len(), graph.items.len());
    for &vertex in &rest {
        seen_by[vertex as usize] = vertex;
        for near in &graph[vertex] {
            let ends =
                if is_peeled[*near as usize] { &graph[*near] } else { std::slice::from_ref(near) };
            for &end in ends {
                if std::mem::replace(&mut seen_by[end as usize], vertex) != vertex {
                    neighbors.items.push(place[end as usize]);
                }
            }
        }
        neighbors.end_list();
    }
    Piece { neighbors, vertices: rest.iter().map(|&vertex| vertices[vertex as usize]).collect() }
}

/// The connected pieces that remain without some vertices, each numbered breadth first.
#[inline]
fn components(whole: Piece, is_removed: Vec<bool>) -> Vec<Piece> {
    let (graph, mut pieces, mut queue) = (&whole.neighbors, Vec::new(), Vec::new());
    let mut place = vec![NONE; graph.len()];
    for start in graph.vertices() {
        if is_removed[start as usize] || place[start as usize] != NONE {
            continue;
        }
        let mut neighbors = Lists::with_capacity(0, 0);
        place[start as usize] = 0;
        queue.push(start);
        while let Some(&vertex) = queue.get(neighbors.len()) {
            for &next in graph[vertex].iter().filter(|&&next| !is_removed[next as usize]) {
                if place[next as usize] == NONE {
                    place[next as usize] = queue.len() as u32;
                    queue.push(next);
                }
                neighbors.items.push(place[next as usize]);
            }
            neighbors.end_list();
        }
        let vertices = queue.drain(..).map(|vertex| whole.vertices[vertex as usize]).collect();
        pieces.push(Piece { neighbors, vertices });
    }
    pieces
}

#[inline]
fn dissect_each(pieces: Vec<Piece>, mut order: &mut [u32], height: usize) -> Option<()> {
    let edges: usize = pieces.iter().map(|piece| piece.neighbors.items.len()).sum();
    let mut tasks = pieces.into_iter().map(|piece| {
        let share = order.split_off_mut(..piece.vertices.len()).expect("each vertex has a place");
        (piece, share)
    });
    let work = |(piece, share)| dissect(piece, share, height);
    match edges < PARALLEL_EDGES {
        true => tasks.try_for_each(work),
        false => map_in_parallel(tasks, work).into_iter().collect(),
    }
}

/// Fills `order` with the vertices of a connected piece.
#[inline]
fn dissect(piece: Piece, order: &mut [u32], height: usize) -> Option<()> {
    let (graph, len) = (&piece.neighbors, order.len());
    // No order would save many shortcuts in what is nearly a clique.
    let is_dense = 4 * graph.items.len() >= 3 * len * (len - 1);
    let mut last = if is_dense { graph.vertices().collect() } else { separator(graph, height)? };
    let height = height.checked_sub(last.len())?;
    last.sort_by_key(|&vertex| graph[vertex].len());
    let (rest, end) = order.split_at_mut(len - last.len());
    let mut is_last = vec![false; len];
    for (place, vertex) in end.iter_mut().zip(last) {
        (*place, is_last[vertex as usize]) = (piece.vertices[vertex as usize], true);
    }
    dissect_each(components(piece, is_last), rest, height)
}

/// An order with the same shortcuts, in which each subtree of the elimination tree is a range.
/// The tree is found as by Liu (1986).
#[inline]
pub(super) fn postorder(graph: &Lists, order: &[u32]) -> Vec<u32> {
    let (place, root) = (places(order, graph.len()), order.len());
    let (mut parent, mut ancestor) = (vec![root as u32; root], vec![NONE; root]);
    let mut size = vec![1; root];
    for (&vertex, high) in order.iter().zip(0..) {
        for mut low in graph[vertex].iter().map(|&neighbor| place[neighbor as usize]) {
            while low < high {
                let next = std::mem::replace(&mut ancestor[low as usize], high);
                if next == NONE {
                    parent[low as usize] = high;
                    size[high as usize] += size[low as usize];
                }
                low = next;
            }
        }
    }
    // Each vertex takes the end of what is left of its parent's range.
    let (mut ends, mut sorted) = (vec![root as u32; root + 1], vec![NONE; root]);
    for (index, &vertex) in order.iter().enumerate().rev() {
        ends[index] = ends[parent[index] as usize] - 1;
        ends[parent[index] as usize] -= size[index];
        sorted[ends[index] as usize] = vertex;
    }
    sorted
}
