//! The columns of the results, and their rows.

use roundwise::{Frontier, Graph, Host, Name, Proxy, Result, Row, Table, Weight};
use roundwise_apps::sssp::{Branch, Paths, ShortestPaths};

const UNREACHED: Weight = Weight::Real(f64::INFINITY);

#[derive(Clone, Copy)]
pub struct Columns {
    pub group: bool,
    pub parents: bool,
    pub paths: bool,
}

/// A vertex's master, distance and branch. One that was dropped has none of them.
type Content = (Option<Proxy>, Option<Weight>, Option<Branch>);

/// Some rows of one group.
pub struct Rows<'a> {
    pub batch: Option<u64>,
    pub group: &'a Name,
    pub paths: &'a ShortestPaths,
    pub masters: &'a Frontier,
    /// Vertices that are gone, and so are unreachable now.
    pub dropped: &'a [Name],
}

/// The masters whose rows are asked for: all, or that of the target while it exists.
pub fn wanted(host: &Host, graph: &Graph, target: Option<&Name>) -> Frontier {
    let Some(target) = target else { return graph.masters().clone() };
    graph.vertex(host, target).ok().and_then(|target| graph.master(target)).into_iter().collect()
}

impl Columns {
    pub fn header(self) -> Vec<&'static str> {
        let Self { group, parents, paths } = self;
        let names = ["group", "vertex", "distance", "parent", "source", "path"];
        let shown = [group, true, true, parents, parents, paths];
        names.into_iter().zip(shown).filter_map(|(name, shown)| shown.then_some(name)).collect()
    }

    pub fn write(self, host: &Host, graph: &Graph, table: &mut Table, rows: &Rows) -> Result<()> {
        let tree = rows.paths.tree();
        let relatives = tree.filter(|_| self.parents).map(|tree| {
            let branches = rows.masters.iter().map(|master| tree.get(master));
            graph.name_table(
                host,
                branches.flat_map(|branch| [branch.parent(), branch.source()]).flatten(),
            )
        });
        let paths =
            tree.filter(|_| self.paths).map(|tree| Paths::collect(host, graph, tree, rows.masters));
        let gather =
            |master| (Some(master), rows.paths.distance(master), tree.map(|tree| tree.get(master)));
        let fill = |(master, distance, branch): Content, name: &Name, row: &mut Row| {
            if let Some(batch) = rows.batch {
                row.cell(batch);
            }
            if self.group {
                row.cell(rows.group);
            }
            row.cell(name).cell(distance.unwrap_or(UNREACHED));
            if let Some(relatives) = &relatives {
                for relative in
                    branch.map_or([None; 2], |branch| [branch.parent(), branch.source()])
                {
                    row.cell(relative.map(|id| relatives.get(id)).as_deref());
                }
            }
            if let Some(paths) = &paths {
                row.cell(master.and_then(|master| paths.to(graph.id(master))).as_deref());
            }
        };
        if !host.any(!rows.dropped.is_empty()) {
            // The usual rows are twice as fast without the tests for the other columns.
            if self.header().len() == 2 && rows.batch.is_none() {
                let distance = |master| rows.paths.distance(master).unwrap_or(UNREACHED);
                return table.write_gathered(
                    host,
                    graph,
                    rows.masters,
                    distance,
                    #[inline(always)]
                    |distance, name, row| {
                        row.cell(name).cell(distance);
                    },
                );
            }
            return table.write_gathered(host, graph, rows.masters, gather, fill);
        }
        let (names, masters) = graph.in_vertex_order(host, rows.masters);
        let dropped = rows.dropped.iter().map(|name| (graph.spell(name.clone()), None));
        let mut all =
            Vec::from_iter(names.into_iter().zip(masters.into_iter().map(Some)).chain(dropped));
        all.sort();
        let (names, masters): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        table.write_sorted(host, &names, |index, row| {
            fill(masters[index].map(gather).unwrap_or_default(), &names[index], row)
        })
    }
}
