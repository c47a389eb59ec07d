//! Writes a matrix in NumPy's `.npy` format, version 1.0.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use roundwise::{Graph, Host, Length, OutputFile, Result, Weight, map_in_parallel};
use roundwise_apps::apsp::SparseRow;

use crate::catalog::Catalog;

/// About how much of the matrix travels to rank 0 at a time.
const PIECE_BYTES: usize = 16 << 20;
/// An `f64` holds every integer up to this.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

pub struct Matrix {
    /// On rank 0.
    file: Option<OutputFile>,
    /// Whether it holds `u64`, with the largest for no path, because an `f64` might round.
    pub is_integer: bool,
    /// By vertex, the column of each target.
    columns: Vec<usize>,
}

impl Matrix {
    pub fn create(
        host: &Host,
        graph: &Graph,
        catalog: &Catalog,
        path: &Path,
        rows: usize,
    ) -> Result<Self> {
        let weights = graph.summary().weights;
        let is_integer = !weights.is_real() && weights.longest_path >= EXACT_INTEGERS;
        let file = (host.rank() == 0).then(|| OutputFile::create_compressing(path));
        let file = host.agree(file.transpose())?;
        let mut columns = vec![usize::MAX; catalog.id_bound()];
        catalog.targets.iter().enumerate().for_each(|(at, &target)| columns[target as usize] = at);
        let mut matrix = Self { file, is_integer, columns };
        let kind = if is_integer { "<u8" } else { "<f8" };
        matrix.append(&header(kind, rows, catalog.targets.len()))?;
        Ok(matrix)
    }

    /// Appends the rows of all ranks, in vertex order. Each rank's are in that order already.
    pub fn write<L: Length>(
        &mut self,
        host: &Host,
        catalog: &Catalog,
        rows: &[SparseRow<L>],
    ) -> Result<()> {
        let (is_integer, width) = (self.is_integer, catalog.targets.len());
        let places = Vec::from_iter(rows.iter().map(|row| catalog.place(row.source)));
        for piece in pieces(host, &places, 8 * width) {
            let spelled = map_in_parallel(piece, |index| {
                let mut cells = vec![cell(L::INFINITE, is_integer); width];
                for (&vertex, &distance) in rows[index].vertices.iter().zip(&rows[index].distances)
                {
                    if distance != L::INFINITE {
                        cells[self.columns[vertex as usize]] = cell(distance, is_integer);
                    }
                }
                (0, (places[index] as u64, cells))
            });
            self.append_sorted(host, spelled)?;
        }
        Ok(())
    }

    fn append_sorted(
        &mut self,
        host: &Host,
        spelled: Vec<(usize, (u64, Vec<Cell>))>,
    ) -> Result<()> {
        let mut arrived = host.deliver(spelled);
        arrived.sort_by_cached_key(|(place, _)| *place);
        host.agree(arrived.iter().try_for_each(|(_, cells)| self.append(cells.as_flattened())))
    }

    pub fn finish(self, host: &Host) -> Result<()> {
        host.agree(self.file.map_or(Ok(()), OutputFile::finish))
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        file.write_all(bytes).map_err(|cause| file.error(cause))
    }
}

/// Cuts the rows of all ranks, in vertex order, into pieces of bounded size. Returns which of this
/// rank's rows are in each, given their ascending places.
pub fn pieces(host: &Host, places: &[usize], row_bytes: usize) -> Vec<Range<usize>> {
    let mut all = host.all_gather(places.to_vec()).concat();
    all.sort_unstable();
    let below = |end: usize| places.partition_point(|&place| place < end);
    let own = |piece: &[usize]| below(piece[0])..below(piece[piece.len() - 1] + 1);
    all.chunks(PIECE_BYTES / (row_bytes + 1) + 1).map(own).collect()
}

type Cell = [u8; 8];

fn cell(distance: impl Length, is_integer: bool) -> Cell {
    match (distance.finite(), is_integer) {
        (Some(Weight::Integer(distance)), true) => distance.to_le_bytes(),
        (_, true) => u64::MAX.to_le_bytes(),
        (distance, false) => distance.map_or(f64::INFINITY, Weight::as_f64).to_le_bytes(),
    }
}

/// The magic string, the version, and a padded description that ends on a multiple of 64 bytes.
fn header(kind: &str, rows: usize, columns: usize) -> Vec<u8> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let text =
        format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    let len = (PREFIX.len() + 2 + text.len() + 1).next_multiple_of(64) - PREFIX.len() - 2;
    [PREFIX, &(len as u16).to_le_bytes(), format!("{text:0$}\n", len - 1).as_bytes()].concat()
}
