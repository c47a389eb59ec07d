//! Removes the edges that lie in too few triangles, until every edge that is left has enough.

use roundwise::{EdgeField, Min, VertexId, WeightUse, Write};

/// The k-truss: the largest set of edges in which each lies in at least K - 2 triangles.
#[derive(clap::Parser)]
struct Options {
    /// The order of the truss
    #[arg(long, value_name = "K")]
    k: usize,
}

fn main() -> std::process::ExitCode {
    roundwise::main(|job, options: &Options| {
        let (host, graph) = (job.host(), &job.load_undirected(WeightUse::Ignored)?);
        let edges = graph.outgoing();
        let mut stays = EdgeField::<bool, Min>::new(host, graph, true);
        loop {
            // A vertex's edges may lie on several ranks, so its master joins their lists.
            let is_left = stays.along(edges);
            let list = |proxy| {
                let left = edges.edges(proxy).filter(|edge| is_left[edge.slot]);
                Vec::from_iter(left.map(|edge| graph.id(edge.to)))
            };
            let mut lists = vec![Vec::<VertexId>::new(); graph.proxy_count()];
            graph.masters().iter().for_each(|master| lists[master.index()] = list(master));
            let sources = graph.proxies().filter(|proxy| edges.degree(proxy) > 0);
            for (master, more) in host.send_to_masters(graph, &sources, Write::Src, list) {
                lists[master.index()].extend(more);
            }
            lists.iter_mut().for_each(|list| list.sort_unstable());
            let ids = graph.proxies().iter().map(|proxy| graph.id(proxy));
            let lists = graph.ask_masters(host, ids, |master, _| lists[master.index()].clone());

            let has_lost_edges = stays.offer_each(|edge, is_left| {
                let mut ends = [edge.from, edge.to].map(|end| &lists[graph.id(end)]);
                ends.sort_by_key(|list| list.len());
                let triangles = ends[0].iter().filter(|third| ends[1].binary_search(third).is_ok());
                (is_left && triangles.take(options.k).count() + 2 < options.k).then_some(false)
            });
            if !has_lost_edges {
                let stays = stays.along(edges);
                return job.write_edges(graph, &[], |edge| stays[edge.slot], |_, row| row);
            }
        }
    })
}
