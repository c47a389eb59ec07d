//! Strongly connected components on one rank (Tarjan, SIAM Journal on Computing, 1972).

use roundwise::Proxy;

/// The component of a vertex that is in none yet.
pub(super) const NONE: u32 = u32::MAX;

/// Components are numbered so that no edge leads to a later one.
pub(super) struct Condensed {
    /// By vertex.
    pub component: Vec<u32>,
    /// The vertices, in the order of their components.
    pub order: Vec<Proxy>,
    pub count: usize,
}

/// Condenses what the `starts` reach along the edges that `is_live` accepts.
#[inline]
pub(super) fn condense<'a>(
    vertices: usize,
    starts: impl Iterator<Item = Proxy>,
    targets: impl Fn(Proxy) -> &'a [Proxy],
    is_live: impl Fn(Proxy, Proxy) -> bool,
) -> Condensed {
    const UNSEEN: u32 = 0;
    let mut found = Condensed { component: vec![NONE; vertices], order: Vec::new(), count: 0 };
    // A vertex's place on the stack from 1, and once it is off the stack, `NONE`.
    let (mut place, mut stack) = (vec![UNSEEN; vertices], Vec::new());
    // Each step has a vertex, its edges still to follow, and the lowest place that it reaches.
    let mut path = Vec::new();
    for start in starts {
        let mut next = (place[start.index()] == UNSEEN).then_some(start);
        loop {
            if let Some(vertex) = next {
                stack.push(vertex);
                place[vertex.index()] = stack.len() as u32;
                path.push((vertex, targets(vertex).iter(), stack.len() as u32));
            }
            let Some((vertex, edges, lowest)) = path.last_mut() else { break };
            next = edges.copied().filter(|&target| is_live(*vertex, target)).find(|target| {
                let place = place[target.index()];
                *lowest = (*lowest).min(if place == UNSEEN { NONE } else { place });
                place == UNSEEN
            });
            if next.is_none() {
                let (own, lowest) = (place[vertex.index()], *lowest);
                path.pop();
                if lowest == own {
                    for member in stack.drain(own as usize - 1..) {
                        (place[member.index()], found.component[member.index()]) =
                            (NONE, found.count as u32);
                        found.order.push(member);
                    }
                    found.count += 1;
                } else if let Some((_, _, above)) = path.last_mut() {
                    *above = lowest.min(*above);
                }
            }
        }
    }
    found
}
