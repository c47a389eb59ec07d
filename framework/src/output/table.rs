//! Merges the rows of all ranks into one ordered stream.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::row::Dialect;
use super::{OutputFile, Row};
use crate::transport::{Step, decode, encode};
use crate::{Frontier, Graph, Host, Message, Name, Proxy, Result};

/// About how much text all ranks together prepare at a time.
const BYTES_IN_FLIGHT: usize = 4 << 20;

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
        let (names, proxies) = graph.in_vertex_order(host, masters);
        self.write_sorted(host, &names, |index, row| fill(proxies[index], &names[index], row))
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
        let mut pieces = Pieces {
            fill: &fill,
            dialect: self.dialect,
            columns: self.columns,
            left: 0..keys.len(),
            keys_a_piece: 1,
            bytes_a_piece: (BYTES_IN_FLIGHT / host.ranks()).max(1 << 14),
        };
        let mut next_piece = || pieces.next().map(|(range, text)| (keys[range].to_vec(), text));
        host.try_step::<K, _>("write", |step| match &mut self.file {
            Some(file) => {
                merge(step, host.ranks(), next_piece, file).map_err(|cause| file.error(cause))
            }
            None => loop {
                let piece = next_piece();
                step.send(0, encode(&piece));
                step.receive(0);
                if piece.is_none() {
                    return Ok(());
                }
            },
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
        host.agree(self.file.map_or(Ok(()), OutputFile::finish))
    }
}

/// The rows of consecutive keys, and where each key's rows end.
#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Text {
    rows: String,
    ends: Vec<usize>,
}

/// Spells this rank's rows, a bounded piece at a time.
struct Pieces<'a> {
    fill: &'a (dyn Fn(usize, &mut Row) + Sync),
    dialect: Dialect,
    columns: usize,
    left: std::ops::Range<usize>,
    keys_a_piece: usize,
    bytes_a_piece: usize,
}

impl Pieces<'_> {
    fn next(&mut self) -> Option<(std::ops::Range<usize>, Text)> {
        let count = self.keys_a_piece.max(rayon::current_num_threads()).min(self.left.len());
        let range = Some(self.left.start..self.left.start + count).filter(|_| count > 0)?;
        self.left.start = range.end;
        let start = || (Row::new(self.dialect, self.columns), Vec::new());
        let parts = range.clone().into_par_iter().fold(start, |(mut row, mut ends), index| {
            (self.fill)(index, &mut row);
            row.assert_complete();
            ends.push(row.bytes.len());
            (row, ends)
        });
        let mut text = Text::default();
        for (row, ends) in parts.collect::<Vec<_>>() {
            text.ends.extend(ends.into_iter().map(|end| text.rows.len() + end));
            text.rows.push_str(str::from_utf8(&row.bytes).expect("cells are text"));
        }
        self.keys_a_piece = (count * self.bytes_a_piece / (text.rows.len() + count)).min(8 * count);
        Some((range, text))
    }
}

/// What is left of a rank's latest piece.
struct Stream<K> {
    keys: VecDeque<K>,
    text: Text,
    written: usize,
}

/// Rank 0's part. A rank's next piece is asked for when its last one arrives, and each rank is
/// let go only when everything is written.
fn merge<K: Ord + Message>(
    step: &Step,
    ranks: usize,
    mut own_piece: impl FnMut() -> Option<(Vec<K>, Text)>,
    file: &mut OutputFile,
) -> std::io::Result<()> {
    let mut fetch = |rank: usize| {
        let piece = if rank == 0 { own_piece() } else { decode(&step.receive(rank)) };
        if rank > 0 && piece.is_some() {
            step.send(rank, Vec::new());
        }
        let (keys, text) = piece.unwrap_or_default();
        Stream { keys: keys.into(), text, written: 0 }
    };
    let mut streams: Vec<Stream<K>> = (0..ranks).map(&mut fetch).collect();
    let head =
        |(rank, stream): (usize, &mut Stream<K>)| Some(Reverse((stream.keys.pop_front()?, rank)));
    let mut heads: BinaryHeap<_> = streams.iter_mut().enumerate().filter_map(head).collect();
    while let Some(Reverse((_, rank))) = heads.pop() {
        let stream = &mut streams[rank];
        let is_first = |key: &K| {
            heads.peek().is_none_or(|Reverse((rival, other))| (key, &rank) < (rival, other))
        };
        while stream.keys.front().is_some_and(is_first) {
            stream.keys.pop_front();
        }
        let end = stream.text.ends[stream.text.ends.len() - stream.keys.len() - 1];
        file.write_all(&stream.text.rows.as_bytes()[stream.written..end])?;
        stream.written = end;
        if stream.keys.is_empty() {
            *stream = fetch(rank);
        }
        heads.extend(head((rank, stream)));
    }
    file.flush()?;
    (1..ranks).for_each(|rank| step.send(rank, Vec::new()));
    Ok(())
}
