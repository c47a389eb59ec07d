//! Writes a matrix in NumPy's `.npy` format, version 1.0.

use std::io::Write;
use std::path::Path;

use rayon::prelude::*;
use roundwise::{Graph, Host, Length, OutputFile, Result, Weight};
use roundwise_apps::apsp::MatrixRow;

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
}

impl Matrix {
    pub fn create(host: &Host, graph: &Graph, path: &Path, rows: usize) -> Result<Self> {
        let weights = graph.summary().weights;
        let is_integer = !weights.is_real() && weights.longest_path >= EXACT_INTEGERS;
        let file = (host.rank() == 0).then(|| OutputFile::create_compressing(path));
        let file = host.agree(file.transpose())?;
        let mut matrix = Self { file, is_integer };
        let kind = if is_integer { "<u8" } else { "<f8" };
        matrix.append(&header(kind, rows, graph.summary().vertices))?;
        Ok(matrix)
    }

    /// Appends the rows of all ranks, in vertex order. Each rank's are in that order already.
    pub fn write<L: Length>(
        &mut self,
        host: &Host,
        catalog: &Catalog,
        mut rows: &[&MatrixRow<L>],
    ) -> Result<()> {
        let own: Vec<usize> = rows.iter().map(|row| catalog.place(row.source)).collect();
        let mut places = host.all_gather(own).concat();
        places.sort_unstable();
        let is_integer = self.is_integer;
        for piece in places.chunks(PIECE_BYTES / (8 * catalog.vertices().len() + 1) + 1) {
            let due = rows.partition_point(|row| Some(&catalog.place(row.source)) <= piece.last());
            let spell = |row: &&MatrixRow<L>| {
                let columns =
                    catalog.vertices().iter().map(|&column| row.distances[column as usize]);
                let cells: Vec<_> = columns.map(|distance| cell(distance, is_integer)).collect();
                (0, (catalog.place(row.source), cells))
            };
            let spelled: Vec<_> =
                rows.split_off(..due).unwrap_or_default().par_iter().map(spell).collect();
            let mut arrived = host.deliver(spelled);
            arrived.sort_unstable_by_key(|(place, _)| *place);
            host.agree(
                arrived.iter().try_for_each(|(_, cells)| self.append(cells.as_flattened())),
            )?;
        }
        Ok(())
    }

    pub fn finish(self, host: &Host) -> Result<()> {
        host.agree(self.file.map_or(Ok(()), OutputFile::finish))
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        file.write_all(bytes).map_err(|cause| file.error(cause))
    }
}

fn cell(distance: impl Length, is_integer: bool) -> [u8; 8] {
    match (distance.finite(), is_integer) {
        (Some(Weight::Integer(distance)), true) => distance.to_le_bytes(),
        (_, true) => u64::MAX.to_le_bytes(),
        (distance, false) => distance.map_or(f64::INFINITY, Weight::as_f64).to_le_bytes(),
    }
}

/// The magic string, the version, and a padded description that ends on a multiple of 64 bytes.
fn header(kind: &str, rows: usize, columns: u64) -> Vec<u8> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let text =
        format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    let len = (PREFIX.len() + 2 + text.len() + 1).next_multiple_of(64) - PREFIX.len() - 2;
    [PREFIX, &(len as u16).to_le_bytes(), format!("{text:0$}\n", len - 1).as_bytes()].concat()
}
