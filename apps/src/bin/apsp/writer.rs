//! Writes rows that are spread over the ranks: as pairs, as summaries or as a matrix.

use std::path::Path;

use roundwise::{Graph, Host, Job, Length, Result, Row, Table, VertexId, map_in_parallel};
use roundwise_apps::apsp::{MatrixRow, RowSummary, SparseRow};

use crate::catalog::{Catalog, Figures, Pair};
use crate::form::Form;
use crate::npy::{self, Matrix};

const TARGETS_A_RUN: usize = 1024;

/// An output that all ranks write together.
#[must_use = "an output appears only once it is finished"]
pub struct Writer {
    form: Form,
    catalog: Catalog,
    sink: Sink,
}

enum Sink {
    Table(Table),
    Matrix(Matrix),
}

impl Writer {
    /// Starts the output for this many sources. The path `-` is standard output.
    pub fn create(
        host: &Host,
        graph: &Graph,
        path: &Path,
        form: Form,
        sources: usize,
        targets: Option<&[VertexId]>,
    ) -> Result<Self> {
        let catalog = Catalog::new(host, graph, targets);
        let sink = match form {
            Form::Matrix => Sink::Matrix(Matrix::create(host, graph, &catalog, path, sources)?),
            _ => Sink::Table(Table::create(host, path, &form.header())?),
        };
        Ok(Self { form, catalog, sink })
    }

    /// Writes a whole matrix, of which each rank passes its own rows in any order.
    pub fn write_all<L: Length>(&mut self, host: &Host, rows: &[MatrixRow<L>]) -> Result<()> {
        let mut rows = Vec::from_iter(rows);
        rows.sort_by_cached_key(|row| self.catalog.place(row.source) as u64);
        if let Form::Summary { .. } = self.form {
            return self.write_summaries(host, &map_in_parallel(rows.into_iter(), RowSummary::of));
        }
        let places = Vec::from_iter(rows.iter().map(|row| self.catalog.place(row.source)));
        for piece in npy::pieces(host, &places, 16 * self.catalog.id_bound()) {
            self.write(host, &Vec::from_iter(rows[piece].iter().map(|&row| row.clone().into())))?;
        }
        Ok(())
    }

    /// Writes the rows of all ranks in vertex order, after those of earlier calls. Each rank's are
    /// in that order already.
    pub fn write<L: Length>(&mut self, host: &Host, rows: &[SparseRow<L>]) -> Result<()> {
        let (form, catalog) = (self.form, &self.catalog);
        let table = match &mut self.sink {
            Sink::Matrix(matrix) => return matrix.write(host, catalog, rows),
            Sink::Table(table) => table,
        };
        let orders = map_in_parallel(rows.iter(), |row| {
            let finite = (0..row.vertices.len()).filter(|&at| row.distances[at] != L::INFINITE);
            catalog.order(&row.vertices, finite.collect())
        });
        // A source's lines go in runs, so that long rows of long paths are never spelled whole.
        let (mut runs, mut keys) = (Vec::new(), Vec::new());
        for (row, order) in rows.iter().zip(&orders) {
            runs.extend(order.chunks(TARGETS_A_RUN).map(|run| (row, run)));
            keys.resize(runs.len(), catalog.place(row.source));
        }
        write_by_place(table, host, &keys, &|index, cells| {
            let (row, run) = runs[index];
            for &at in run {
                let (ends, count) = ([row.source, row.vertices[at]], row.counts.get(at).copied());
                let distance = row.distances[at].finite().expect("only finite ones are in order");
                let path =
                    matches!(form, Form::Pairs { paths: true, .. }).then(|| row.path(at)).flatten();
                catalog.spell_pair(form, Pair { ends, distance, count, path }, cells);
            }
        })
    }

    /// As [`write`](Self::write), in the form [`Form::Summary`].
    pub fn write_summaries<L: Length>(
        &mut self,
        host: &Host,
        rows: &[RowSummary<L>],
    ) -> Result<()> {
        let lines = Vec::from_iter(rows.iter().map(|row| self.catalog.figures(self.form, row)));
        self.write_figures(host, &lines)
    }

    fn write_figures(&mut self, host: &Host, lines: &[Figures]) -> Result<()> {
        let (Sink::Table(table), catalog) = (&mut self.sink, &self.catalog) else {
            unreachable!("summaries go to a table")
        };
        let keys = Vec::from_iter(lines.iter().map(|line| catalog.place(line.source)));
        write_by_place(table, host, &keys, &|index, cells| {
            lines[index].spell(cells.cell(catalog.name(lines[index].source)))
        })
    }

    /// Ends the output, and gives its file its name.
    pub fn finish(self, job: &Job) -> Result<()> {
        match self.sink {
            Sink::Table(table) => table.finish(job.host()),
            Sink::Matrix(matrix) => {
                if matrix.is_integer {
                    job.note("distances may exceed 2^53, so the matrix is uint64, with 2^64 - 1 for no path");
                }
                matrix.finish(job.host())
            }
        }
    }
}

/// Compiled once, and not for each closure.
fn write_by_place(
    table: &mut Table,
    host: &Host,
    places: &[usize],
    fill: &(dyn Fn(usize, &mut Row) + Sync),
) -> Result<()> {
    table.write_sorted(host, places, fill)
}
