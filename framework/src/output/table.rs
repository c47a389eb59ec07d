//! A table of results, which all ranks write together.

use std::io::Write;
use std::path::Path;

use super::merge::merge;
use super::pieces::{Fill, Pieces};
use super::row::Dialect;
use super::{OutputFile, Row};
use crate::{Edge, Frontier, Graph, Host, Message, Name, Proxy, Result};

/// A table of results that all ranks write together: TSV, or CSV if its path ends in `.csv`.
///
/// Rank 0 writes the file, and holds only a small piece of each rank's rows at a time.
///
/// ```
/// use roundwise::{GraphBuilder, Partition, Table};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("ids.tsv");
/// roundwise::run(2, 1, |host| {
///     let graph = GraphBuilder::directed().edge("b", "a").build(host, &Partition::Auto)?;
///     let mut table = Table::create(host, &path, &["vertex", "id"])?;
///     table.write_vertices(host, &graph, graph.masters(), |master, name, row| {
///         row.cell(name).cell(graph.id(master));
///     })?;
///     table.finish(host)
/// })?;
/// assert_eq!(std::fs::read_to_string(&path).unwrap(), "vertex\tid\na\t0\nb\t1\n");
/// # Ok::<(), roundwise::Error>(())
/// ```
#[must_use = "a table appears only once it is finished"]
#[derive(Debug)]
pub struct Table {
    file: Option<OutputFile>,
    dialect: Dialect,
    columns: usize,
}

impl Table {
    /// Starts a table with this header. The path `-` is standard output, and one that ends in `.gz`
    /// or `.bz2` is compressed.
    pub fn create(host: &Host, path: impl AsRef<Path>, columns: &[&str]) -> Result<Self> {
        let dialect = Dialect::of(path.as_ref());
        let start = || {
            let mut file = OutputFile::create_compressing(path)?;
            let mut header = Row::new(dialect, columns.len());
            columns.iter().for_each(|column| _ = header.verbatim(column));
            file.write_all(&header.bytes).map_err(|cause| file.error(cause))?;
            Ok(file)
        };
        let file = host.agree((host.rank() == 0).then(start).transpose())?;
        Ok(Self { file, dialect, columns: columns.len() })
    }

    /// Writes rows for each of these masters of each rank, in vertex order.
    #[track_caller]
    pub fn write_vertices(
        &mut self,
        host: &Host,
        graph: &Graph,
        masters: &Frontier,
        fill: impl Fn(Proxy, &Name, &mut Row) + Sync,
    ) -> Result<()> {
        self.write_gathered(host, graph, masters, |master| master, fill)
    }

    /// As [`write_vertices`](Self::write_vertices), but `fill` gets what `gather` returns for a
    /// master. Vertex order jumps about in a field, and gathering for many rows at once lets those
    /// cache misses overlap.
    #[track_caller]
    pub fn write_gathered<T>(
        &mut self,
        host: &Host,
        graph: &Graph,
        masters: &Frontier,
        gather: impl Fn(Proxy) -> T + Sync,
        fill: impl Fn(T, &Name, &mut Row) + Sync,
    ) -> Result<()> {
        const ROWS_AT_ONCE: usize = 256;
        let Some((ids, proxies)) = graph.in_id_order(masters) else {
            let (names, proxies) = graph.in_vertex_order(host, masters);
            let fill: &(dyn Fn(usize, &mut Row) + Sync) =
                &|index, row| fill(gather(proxies[index]), &names[index], row);
            return self.write_sorted(host, &names, fill);
        };
        let (names, proxies) = (graph.name_table(host, ids.iter()), &proxies[..]);
        self.write_keyed(host, ids.len(), &|index| ids.get(index), &|keys, piece| {
            let mut gathered = Vec::new();
            for first in keys.clone().step_by(ROWS_AT_ONCE) {
                let batch = first..keys.end.min(first + ROWS_AT_ONCE);
                gathered.extend(proxies[batch.clone()].iter().map(|&master| gather(master)));
                for (index, values) in batch.zip(gathered.drain(..)) {
                    // In a copy of its own, the usual case never builds or drops a name.
                    match names.first_number() {
                        Some(first) => {
                            fill(values, &Name::Number(first + ids.get(index)), &mut piece.rows)
                        }
                        None => fill(values, &names.get(ids.get(index)), &mut piece.rows),
                    }
                    piece.end_key();
                }
            }
        })
    }

    /// Writes a row for each wanted edge, by source and then by target. `fill` adds what follows
    /// their names.
    pub(crate) fn write_edges(
        &mut self,
        host: &Host,
        graph: &Graph,
        wanted: &dyn Fn(Edge) -> bool,
        fill: &(dyn Fn(Edge, &mut Row) + Sync),
    ) -> Result<()> {
        let ends = |edge: &Edge| [graph.id(edge.from), graph.id(edge.to)];
        let is_first = |edge: &Edge| graph.is_directed() || ends(edge).is_sorted();
        let mut edges =
            Vec::from_iter(graph.outgoing().iter().filter(is_first).filter(|&edge| wanted(edge)));
        edges.sort_by_cached_key(ends);
        let names = graph.name_table(host, edges.iter().flat_map(ends));
        self.write_keyed(host, edges.len(), &|index| ends(&edges[index]), &|keys, piece| {
            for edge in &edges[keys] {
                let [source, target] = ends(edge).map(|id| names.get(id));
                fill(*edge, piece.rows.cell(&*source).cell(&*target));
                piece.end_key();
            }
        })
    }

    /// Writes the rows of all ranks in the order of their keys, and flushes them.
    ///
    /// Each rank passes its own keys, in ascending order. `fill` gets the index of a key, and adds
    /// any number of whole rows for it. Equal keys go in rank order.
    #[track_caller]
    pub fn write_sorted<K: Ord + Message + Clone + Send + Sync>(
        &mut self,
        host: &Host,
        keys: &[K],
        fill: impl Fn(usize, &mut Row) + Sync,
    ) -> Result<()> {
        self.write_keyed(host, keys.len(), &|index| keys[index].clone(), &|keys, piece| {
            for index in keys {
                fill(index, &mut piece.rows);
                piece.end_key();
            }
        })
    }

    #[track_caller]
    fn write_keyed<K: Ord + Message>(
        &mut self,
        host: &Host,
        keys: usize,
        key: &dyn Fn(usize) -> K,
        fill: &Fill,
    ) -> Result<()> {
        let pieces = Pieces::new(fill, keys, self.dialect, self.columns, host.ranks());
        host.try_step::<K, _>("write", |step| {
            let written = match &mut self.file {
                Some(file) if host.ranks() == 1 => pieces.write_all(file),
                file => merge(step, host.ranks(), pieces, key, file.as_mut()),
            };
            written.map_err(|cause| self.file.as_ref().expect("only a file fails").error(cause))
        })
    }

    /// Writes one row, which only rank 0 fills, and flushes it. Not collective.
    pub fn write_row(&mut self, fill: impl FnOnce(&mut Row) -> &mut Row) -> Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        let mut row = Row::new(self.dialect, self.columns);
        fill(&mut row).assert_complete();
        file.write_all(&row.bytes).and_then(|()| file.flush()).map_err(|cause| file.error(cause))
    }

    /// Ends the table, and gives its file its name.
    pub fn finish(self, host: &Host) -> Result<()> {
        host.agree(self.file.map_or(Ok(()), OutputFile::finish_unsynced))
    }
}
