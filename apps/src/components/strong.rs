//! Strongly connected components, in a number of rounds that is bounded whatever the graph.
//!
//! A search forward and backward from a hub takes out the giant component, as in Multistep (Slota,
//! Rajamanickam and Madduri, IPDPS 2014). Each rank condenses the rest of its own edges. A cycle
//! through several ranks uses only paths from one shared proxy to another, so only those paths go
//! to rank 0, which condenses them in turn.
//!
//! If they are more than a rank's share of the graph, the graph is first split into classes that no
//! component crosses, by the least label that reaches each vertex and the least that it reaches.

use hashbrown::HashMap;
use roundwise::{
    Adjacency, Edge, Field, Frontier, Graph, Host, Min, Proxy, Read, SyncedField, VertexId, Write,
};

use super::tarjan::condense;
use super::{MOST_LEVELS, components};

const MOST_SPLITS: usize = 6;
/// A split is given up if its labels have not settled after this many rounds.
const MOST_ROUNDS: usize = 48;
/// Rank 0 can take this many edges, however small a rank's share is.
const FEW_EDGES: usize = if cfg!(test) { 8 } else { 1 << 20 };
/// Multiplying by the first scatters the ids, and multiplying by the second undoes that.
const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
const UNSCATTER: u64 = 0xf1de_83e1_9937_733d;

/// What all proxies of a vertex know of it.
#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Its component lies within this class.
    Open(u64),
    /// Its component is that of this vertex.
    With(VertexId),
}

/// The vertex with the least id in each vertex's strongly connected component. Read it at masters.
#[inline]
pub fn strong_components(host: &Host, graph: &Graph) -> Field<VertexId, Min> {
    if !graph.is_directed() {
        return components(host, graph);
    }
    let mut state = vec![State::Open(0); graph.proxy_count()];
    if let Some((hub, giant)) = giant(host, graph) {
        giant.iter().for_each(|proxy| state[proxy.index()] = State::With(hub));
    }
    let share = (graph.summary().edges as usize / host.ranks()).max(FEW_EDGES);
    let mut local = Local::new(graph, &state);
    for _ in 0..MOST_SPLITS {
        if host.sum(local.crossing.len()) <= share || split(host, graph, &mut state).is_none() {
            break;
        }
        local = Local::new(graph, &state);
    }
    let mut first = local.join_across_ranks(host);

    let settled = graph.masters().iter().filter_map(|master| match state[master.index()] {
        State::With(member) => Some((master, member)),
        State::Open(_) => None,
    });
    let mut least = Field::<VertexId, Min>::new(graph, VertexId::MAX);
    least.offer_at(host, graph, settled.clone().map(|(master, member)| (member, graph.id(master))));
    host.sync(graph, &mut least, Write::Master, Read::Master);
    let least = least.read_at(host, graph, settled.clone().map(|(_, member)| member));
    settled.for_each(|(master, member)| first[master.index()] = least[member]);
    let mut label = Field::new(graph, VertexId::MAX);
    label.set_each(graph.masters(), |master, _| first[master.index()]);
    label
}

/// A vertex with many edges and the proxies of its component, if that is quick to search.
#[inline]
fn giant(host: &Host, graph: &Graph) -> Option<(VertexId, Frontier)> {
    let edges = graph.outgoing();
    let with_degree = |proxy| (edges.degree(proxy), graph.id(proxy));
    let (_, hub) = host.all_reduce(graph.proxies().iter().map(with_degree).max(), Ord::max)?;
    let search = |among: &Frontier, write, step: &dyn Fn(&Frontier, &Frontier) -> Frontier| {
        let (mut level, mut unreached) = (Frontier::from_iter(graph.proxy(hub)), among.clone());
        for _ in 0..MOST_LEVELS {
            unreached.remove_all(&level);
            level = step(&level, &unreached);
            host.sync_frontier(graph, &mut level, write, Read::Any);
            if !host.any(!level.is_empty()) {
                let mut reached = among.clone();
                reached.remove_all(&unreached);
                return Some(reached);
            }
        }
        None
    };
    let below =
        search(graph.proxies(), Write::Dst, &|level, rest| edges.neighborhood(level, rest))?;
    // No edge leaves that set, so a pull inside it needs no incoming lists.
    let giant = search(&below, Write::Src, &|_, rest| {
        rest.filter(|proxy| edges.neighbors(proxy).iter().any(|&target| !rest.contains(target)))
    })?;
    Some((hub, giant))
}

/// Splits the classes, and settles the components of the vertices with the least labels.
#[inline]
fn split(host: &Host, graph: &Graph, state: &mut [State]) -> Option<()> {
    let is_live = |edge: Edge| is_live(state, edge.from, edge.to);
    let spread = |edges: &Adjacency| {
        let mut least =
            SyncedField::<u64, Min>::from_id(host, graph, |id| id.wrapping_mul(SCATTER));
        let has_settled = (0..MOST_ROUNDS).any(|_| {
            least.push(edges, |edge, label| is_live(edge).then_some(label));
            !least.has_changed()
        });
        has_settled.then_some(least)
    };
    let (mut above, mut below) = (spread(graph.outgoing())?, spread(graph.incoming())?);
    let (above, below) = (above.read_all(), below.read_all());
    for proxy in graph.proxies().iter() {
        let (above, below) = (above.get(proxy), below.get(proxy));
        if let State::Open(_) = state[proxy.index()] {
            state[proxy.index()] = match above == below {
                true => State::With(above.wrapping_mul(UNSCATTER)),
                // Two classes that get one number are merely not split.
                false => State::Open(above.rotate_left(32) ^ below),
            };
        }
    }
    Some(())
}

#[inline]
fn is_live(state: &[State], from: Proxy, to: Proxy) -> bool {
    matches!(state[to.index()], State::Open(_)) && state[from.index()] == state[to.index()]
}

/// The components of this rank's own open edges. Each is named after its first vertex.
struct Local {
    /// By proxy.
    first: Vec<VertexId>,
    /// The edges among them that a cycle through several ranks may use.
    crossing: Vec<[VertexId; 2]>,
    /// The proxies in the components that such a cycle may pass.
    exposed: Vec<Proxy>,
}

impl Local {
    #[inline]
    fn new(graph: &Graph, state: &[State]) -> Self {
        let edges = graph.outgoing();
        let open =
            graph.proxies().iter().filter(|proxy| matches!(state[proxy.index()], State::Open(_)));
        let is_live = |from, to| is_live(state, from, to);
        let found = condense(graph.proxy_count(), open, |proxy| edges.neighbors(proxy), is_live);
        let component = |proxy: Proxy| found.component[proxy.index()] as usize;
        let (mut names, mut first) =
            (vec![VertexId::MAX; found.count], vec![0; graph.proxy_count()]);
        found
            .order
            .iter()
            .for_each(|&p| names[component(p)] = names[component(p)].min(graph.id(p)));
        found.order.iter().for_each(|&proxy| first[proxy.index()] = names[component(proxy)]);

        let shared =
            Vec::from_iter(found.order.iter().copied().filter(|&p| graph.shared().contains(p)));
        if shared.is_empty() {
            return Self { first, crossing: Vec::new(), exposed: Vec::new() };
        }
        let targets =
            |from| edges.neighbors(from).iter().copied().filter(move |&to| is_live(from, to));
        let mut leads_out = vec![false; found.count];
        shared.iter().for_each(|&proxy| leads_out[component(proxy)] = true);
        let mut is_entered = leads_out.clone();
        for &from in &found.order {
            leads_out[component(from)] |= targets(from).any(|to| leads_out[component(to)]);
        }
        let (mut crossing, mut exposed) = (Vec::new(), Vec::new());
        for &from in found.order.iter().rev() {
            if is_entered[component(from)] && leads_out[component(from)] {
                exposed.push(from);
                for to in targets(from).filter(|&to| leads_out[component(to)]) {
                    is_entered[component(to)] = true;
                    let ends = [from, to].map(|end| first[end.index()]);
                    crossing.extend((ends[0] != ends[1]).then_some(ends));
                }
            }
        }
        // Other ranks know a shared vertex by its own id.
        let aliases = shared.iter().map(|&proxy| (graph.id(proxy), first[proxy.index()]));
        crossing.extend(
            aliases.filter(|(id, name)| id != name).flat_map(|(id, name)| [[id, name], [name, id]]),
        );
        crossing.sort_unstable();
        crossing.dedup();
        Self { first, crossing, exposed }
    }

    /// The first vertex of each open proxy's component in the whole graph.
    #[inline]
    fn join_across_ranks(self, host: &Host) -> Vec<VertexId> {
        let Self { mut first, crossing, exposed } = self;
        let joined = firsts_of_components(host.deliver([(0, crossing)]).concat());
        let questions = exposed.iter().map(|proxy| (0, first[proxy.index()]));
        let answers = host.ask(questions, |name| joined.get(&name).copied().unwrap_or(name));
        exposed.iter().zip(answers).for_each(|(proxy, answer)| first[proxy.index()] = answer);
        first
    }
}

/// For each vertex of these edges that is not the first of its component, the one that is.
#[inline]
fn firsts_of_components(mut edges: Vec<[VertexId; 2]>) -> HashMap<VertexId, VertexId> {
    edges.sort_unstable();
    let (mut sources, mut starts) = (Vec::new(), vec![0]);
    for list in edges.chunk_by(|one, other| one[0] == other[0]) {
        sources.push(list[0][0]);
        starts.push(starts[starts.len() - 1] + list.len());
    }
    // A vertex that no edge leaves is on no cycle, and all such share the place after the others.
    let place = |id| Proxy::from_index(sources.binary_search(&id).unwrap_or(sources.len()));
    let targets = Vec::from_iter(edges.into_iter().map(|[_, target]| place(target)));
    let list = |from: Proxy| &targets[starts[from.index()]..starts[from.index() + 1]];
    let all = (0..sources.len()).map(Proxy::from_index);
    let found = condense(sources.len(), all, list, |_, to| to.index() < sources.len());
    let mut firsts = vec![None; found.count];
    let with_first =
        |(&id, &component): (&VertexId, &u32)| (id, *firsts[component as usize].get_or_insert(id));
    sources.iter().zip(&found.component).map(with_first).filter(|(id, first)| id != first).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use roundwise::{GraphBuilder, Sweep};

    use super::strong_components;
    use crate::components::verify_strong;

    /// In this build hardly any remainder is too small to be split.
    #[test]
    fn splitting_keeps_components_whole() {
        for seed in 0..6 {
            let (mut random, mut graph) =
                (rand_pcg::Pcg64::seed_from_u64(seed), GraphBuilder::directed());
            for _ in 0..600 {
                // Most edges lead up, so there are many components.
                let source = random.random_range(3..300);
                graph.edge(source, source + random.random_range(-3..15 * (seed as i32 + 1)));
            }
            let run = Sweep::new(&graph).ranks([3, 4]).threads(1).run(|host, graph| {
                let found = strong_components(host, graph);
                verify_strong(host, graph, &found).map(|()| found)
            });
            run.unwrap();
        }
    }
}
