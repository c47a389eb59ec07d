//! Contraction: the shortcuts that an order calls for, whatever the weights.

use std::ops::Range;

use roundwise::Proxy;

use super::lists::{Lists, places};

/// The memory that an arc takes at most, with its lengths.
const ARC_BYTES: u64 = 64;

/// Where to give up. A square grid takes about a third of each limit, a road graph far less, and any
/// graph of 1,024 vertices is within them.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// Of the elimination tree.
    pub height: usize,
    pub arcs: usize,
    pub triangles: usize,
}

impl Limits {
    /// For a `part` of a graph of so many `vertices`, in this much memory.
    #[inline]
    pub fn new(vertices: usize, part: usize, memory: u64) -> Self {
        // Places in lists have 32 bits.
        let room = (memory / ARC_BYTES).min(1 << 29) as usize;
        Self {
            height: (8 * vertices.isqrt()).max(1 << 10),
            arcs: room.min((1 << 22) + 96 * part),
            triangles: (1 << 30) + 32 * vertices * vertices.isqrt(),
        }
    }

    /// The borders of regions are longer than the best separators.
    #[inline]
    pub fn for_top(self) -> Self {
        Self { height: 2 * self.height, ..self }
    }
}

/// A graph with all its shortcuts. Its vertices are numbered in the order of contraction.
///
/// To contract a vertex joins all its higher neighbours to each other. The lowest of them is its
/// parent in the *elimination tree*, and the others are further ancestors. The highest vertices may
/// be a *border*, which is not contracted and is no part of the tree.
pub(super) struct Hierarchy {
    /// For each vertex its number in the graph, and the reverse.
    pub order: Vec<u32>,
    pub places: Vec<u32>,
    /// The number of vertices below the border.
    pub contracted: u32,
    /// Each vertex's higher neighbours, ascending. An item is an *arc*.
    pub up: Lists,
    /// Each vertex's contracted lower neighbours, ascending, with its place in their lists.
    pub down: Lists<[u32; 2]>,
    /// Border vertices count from 0, and the levels of the tree go on from there. The vertices that
    /// a search meets all differ in depth, so its labels need only a short array.
    pub depths: Vec<u32>,
    /// Every depth is below this.
    pub height: usize,
    /// The number of lower triangles, which is the work of a customization.
    pub triangles: usize,
}

impl Hierarchy {
    /// Contracts the first vertices of `order`, which must be a postorder of their elimination
    /// tree. `None` if that exceeds the limits.
    #[inline]
    pub fn contract(
        graph: &Lists,
        order: Vec<u32>,
        contracted: u32,
        limits: &Limits,
    ) -> Option<Self> {
        let places = places(&order, graph.len());
        let mut up = Lists::with_capacity(order.len(), 2 * graph.items.len());
        // The lists whose parent is still to come, and for each border vertex those that it is in.
        let mut orphans = Vec::<Range<usize>>::new();
        let mut inherited = vec![Vec::new(); order.len() - contracted as usize];
        let (mut heads, mut triangles) = (Vec::new(), 0);
        for (&original, vertex) in order.iter().zip(0..) {
            let neighbors = graph[original].iter().map(|&neighbor| places[neighbor as usize]);
            heads.extend(neighbors.filter(|&neighbor| neighbor > vertex));
            if let Some(border) = vertex.checked_sub(contracted) {
                orphans = std::mem::take(&mut inherited[border as usize]);
            }
            while let Some(list) = orphans.pop_if(|list| up.items[list.start] == vertex) {
                heads.extend_from_slice(&up.items[list][1..]);
            }
            heads.sort();
            heads.dedup();
            let list = up.items.len()..up.items.len() + heads.len();
            if list.end > limits.arcs || triangles > limits.triangles {
                return None;
            }
            match heads.first() {
                Some(&parent) if parent < contracted => orphans.push(list),
                _ if vertex >= contracted => {}
                _ => heads.iter().zip(list.clone()).for_each(|(&head, arc)| {
                    inherited[(head - contracted) as usize].push(arc..list.end)
                }),
            }
            triangles += usize::from(vertex < contracted) * heads.len().pow(2) / 2;
            up.items.append(&mut heads);
            up.end_list();
        }
        up.items = up.items.into_boxed_slice().into();
        let arcs_of = |tail| up[tail].iter().zip(0..).map(move |(&head, at)| (head, [tail, at]));
        let (down, depths) = rayon::join(
            || Lists::grouped(up.len(), (0..contracted).flat_map(arcs_of)),
            || depths(&up, contracted),
        );
        let height = depths.iter().max().map_or(0, |&deepest| deepest as usize + 1);
        Some(Self { order, places, contracted, up, down, depths, height, triangles })
    }

    #[inline]
    pub fn border(&self) -> Range<u32> {
        self.contracted..self.up.len() as u32
    }

    #[inline(always)]
    pub fn depth(&self, vertex: u32) -> usize {
        self.depths[vertex as usize] as usize
    }

    /// The lower and the higher end of each arc between border vertices.
    #[inline]
    pub fn border_arcs(&self) -> impl Iterator<Item = [u32; 2]> {
        self.border().flat_map(|low| self.up[low].iter().map(move |&high| [low, high]))
    }

    /// In a region, the vertex of a proxy.
    #[inline]
    pub fn place(&self, proxy: Proxy) -> u32 {
        self.places[proxy.index()]
    }

    #[inline]
    pub fn proxy(&self, vertex: u32) -> Proxy {
        Proxy::from_index(self.order[vertex as usize] as usize)
    }

    #[inline]
    pub fn parent(&self, vertex: u32) -> Option<u32> {
        self.up[vertex].first().copied().filter(|&parent| parent < self.contracted)
    }
}

#[inline]
fn depths(up: &Lists, contracted: u32) -> Vec<u32> {
    let border = up.len() as u32 - contracted;
    let mut depths = roundwise::large_vec(up.len(), border);
    for vertex in up.vertices().rev() {
        depths[vertex as usize] = match up[vertex].first() {
            _ if vertex >= contracted => vertex - contracted,
            Some(&parent) if parent < contracted => depths[parent as usize] + 1,
            _ => border,
        };
    }
    depths
}
