//! Borůvka's algorithm: every tree takes its lightest edge to another tree, until none has one.

use roundwise::{Edge, EdgeField, Max, Min, SyncedField, VertexId, WeightUse};

/// The edges of a minimum spanning forest.
#[derive(clap::Parser)]
struct Options {}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, _: &Options| {
        let (host, graph) = (job.host(), &job.load_undirected(WeightUse::Any)?);
        let (edges, masters) = (graph.outgoing(), graph.masters());
        let mut root = SyncedField::<VertexId, Min>::from_id(host, graph, |id| id);
        let mut chosen = EdgeField::<bool, Max>::new(host, graph, false);
        loop {
            let tree = root.read_all();
            // The ends break ties, so that the chosen edges close no cycle.
            let key = |edge: Edge| {
                let (from, to) = (graph.id(edge.from), graph.id(edge.to));
                (edge.length::<f64>(), from.min(to), from.max(to), tree.get(edge.to))
            };
            let mut exit = SyncedField::<_, Min>::new(host, graph, (f64::INFINITY, 0, 0, 0));
            let leaving = edges.iter().filter(|edge| tree.get(edge.from) != tree.get(edge.to));
            exit.offer_at(leaving.map(|edge| (tree.get(edge.from), key(edge))));
            let exit = exit.read_at(graph.proxies().iter().map(|proxy| tree.get(proxy)));
            let is_exit = |edge: Edge| exit[tree.get(edge.from)] == key(edge);
            if !chosen.offer_each(|edge, _| is_exit(edge).then_some(true)) {
                break;
            }
            // A root hangs itself below the other tree's. Of two that chose each other, one stays.
            let hooks = edges.iter().filter(|&edge| is_exit(edge)).filter_map(|edge| {
                let (own, other) = (tree.get(edge.from), tree.get(edge.to));
                (exit[other].3 != own || other < own).then_some((own, other))
            });
            let mut hook = SyncedField::<VertexId, Min>::new(host, graph, VertexId::MAX);
            hook.offer_at(hooks);
            let hook = hook.read_masters();
            root.set_each(masters, |v, old| Some(hook.get(v)).filter(|&h| h != !0).unwrap_or(old));
            while root.has_changed() {
                let parent = root.read_masters();
                let parents = Vec::from_iter(masters.iter().map(|vertex| parent.get(vertex)));
                let above = root.read_at(parents);
                root.set_each(masters, |_, parent| above[parent]);
            }
        }
        let chosen = chosen.along(edges);
        job.write_edges(graph, &["weight"], |edge| chosen[edge.slot], |e, row| row.cell(e.weight))
    })
}
