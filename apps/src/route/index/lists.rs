//! A list for each vertex, all in one array.

use std::ops::{Index, Range};

/// No vertex.
pub(super) const NONE: u32 = u32::MAX;

pub(super) struct Lists<T = u32> {
    /// Where each list starts, and where the last one ends.
    pub starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// No lists yet, but room for so many lists and items.
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

    /// Puts each item on the list of the vertex beside it, keeping their order.
    pub fn grouped(vertices: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; vertices + 2];
        items.clone().for_each(|(vertex, _)| starts[vertex as usize + 2] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut placed = roundwise::large_vec(starts[vertices + 1] as usize, T::default());
        items.for_each(|(vertex, item)| {
            let next = &mut starts[vertex as usize + 1];
            placed[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items: placed }
    }

    /// Makes a list of the items that were pushed since the last one.
    pub fn end_list(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn vertices(&self) -> Range<u32> {
        0..self.len() as u32
    }

    #[inline(always)]
    pub fn range(&self, vertex: u32) -> Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }
}

impl Lists {
    /// The neighbours of each vertex if these edges lead both ways, each neighbour once.
    pub fn undirected(vertices: usize, edges: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let all = Self::grouped(vertices, edges.flat_map(|[u, v]| [(u, v), (v, u)]));
        let mut distinct = Self::with_capacity(vertices, all.items.len());
        let mut seen_by = vec![NONE; vertices];
        for vertex in all.vertices() {
            let is_new =
                |&&to: &&u32| std::mem::replace(&mut seen_by[to as usize], vertex) != vertex;
            distinct.items.extend(all[vertex].iter().filter(is_new));
            distinct.end_list();
        }
        distinct
    }
}

impl<T: Copy + Default> Index<u32> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, vertex: u32) -> &[T] {
        &self.items[self.range(vertex)]
    }
}

/// The place of each of `0..len` in `order`, or [`NONE`].
#[inline]
pub(super) fn places(order: &[u32], len: usize) -> Vec<u32> {
    let mut places = roundwise::large_vec(len, NONE);
    order.iter().zip(0..).for_each(|(&vertex, place)| places[vertex as usize] = place);
    places
}
