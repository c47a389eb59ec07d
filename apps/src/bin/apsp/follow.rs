//! `--updates`: keeps the matrix, and mends it after each batch.

use hashbrown::HashSet;
use roundwise::{
    Applied, Change, Graph, Job, Length, LengthType, Result, Table, UpdateOptions, Updates,
};
use roundwise_apps::apsp::{self, AllPairs, Verifier};
use roundwise_apps::cli::{self, Next};

use crate::form::Form;
use crate::stream::Stream;
use crate::writer::Writer;

/// The matrix in the narrowest type that the weights so far allow.
enum Matrix {
    Narrow(AllPairs<u32>),
    Wide(AllPairs<u64>),
    Real(AllPairs<f64>),
}

macro_rules! with_pairs {
    ($matrix:expr, |$pairs:ident| $action:expr) => {
        match $matrix {
            Matrix::Narrow($pairs) => $action,
            Matrix::Wide($pairs) => $action,
            Matrix::Real($pairs) => $action,
        }
    };
}

impl Matrix {
    fn solve(job: &Job, graph: &Graph, request: &apsp::Options) -> Result<Self> {
        match graph.summary().weights.length_type() {
            LengthType::F64 => AllPairs::solve(job.host(), graph, request).map(Self::Real),
            LengthType::U32 => AllPairs::solve(job.host(), graph, request).map(Self::Narrow),
            LengthType::U64 => AllPairs::solve(job.host(), graph, request).map(Self::Wide),
        }
    }

    fn widened_for(self, graph: &Graph) -> Self {
        match (self, graph.summary().weights.length_type()) {
            (Self::Narrow(pairs), LengthType::F64) => Self::Real(pairs.widen()),
            (Self::Wide(pairs), LengthType::F64) => Self::Real(pairs.widen()),
            (Self::Narrow(pairs), LengthType::U64) => Self::Wide(pairs.widen()),
            (same, _) => same,
        }
    }
}

pub struct Following<'a, 'j> {
    pub job: &'a Job<'j>,
    pub graph: Graph,
    pub updates: Updates,
    pub options: &'a UpdateOptions,
    pub form: Form,
    /// Its sources are those that no batch has dropped.
    pub request: apsp::Options,
}

impl Following<'_, '_> {
    pub fn run(mut self) -> Result<()> {
        let (job, form) = (self.job, self.form);
        self.updates = self.updates.refusing(|change| {
            let is_for_sssp = matches!(change, Change::Source(..) | Change::Unsource(..));
            is_for_sssp.then(|| "only sssp takes `source` and `unsource`".into())
        });
        let matrix = job.compute(|| Matrix::solve(job, &self.graph, &self.request))?;
        if self.options.changes {
            let header = [vec!["batch"], form.header()].concat();
            return job.write_table(&header, |table| self.stream_changes(matrix, table));
        }
        let (mut matrix, mut applied) = (matrix, Some(Applied::default()));
        while applied.is_some() {
            (matrix, applied) = self.advance(matrix)?;
        }
        with_pairs!(&matrix, |pairs| self.verify(pairs).and_then(|()| self.write(pairs)))
    }

    fn stream_changes(&mut self, mut matrix: Matrix, table: &mut Table) -> Result<()> {
        let mut stream = Stream::new(self.job.host(), table, self.form);
        let mut next = Some(Applied::default());
        while let Some(applied) = next {
            with_pairs!(&matrix, |pairs| {
                self.verify(pairs)?;
                stream.write(&self.graph, pairs, &applied)?;
            });
            (matrix, next) = self.advance(matrix)?;
        }
        Ok(())
    }

    /// Applies the next batch, if there is one.
    fn advance(&mut self, matrix: Matrix) -> Result<(Matrix, Option<Applied>)> {
        let (host, recompute) = (self.job.host(), self.options.recompute);
        let mut held = Some(matrix);
        let next =
            cli::apply_next(self.job, &mut self.updates, &mut self.graph, |graph, _, applied| {
                held = held.take().map(|matrix| matrix.widened_for(graph));
                held.iter_mut().try_for_each(|matrix| match recompute {
                    true => with_pairs!(matrix, |pairs| pairs.recompute(host, graph, applied)),
                    false => with_pairs!(matrix, |pairs| pairs.update(host, graph, applied)),
                })
            })?;
        let (matrix, chosen) =
            (held.expect("widening puts the matrix back"), &mut self.request.sources);
        match next {
            Next::Mended((), applied) => {
                let dropped: HashSet<_> = applied.dropped_vertices().map(|(id, _)| id).collect();
                chosen.iter_mut().for_each(|chosen| chosen.retain(|id| !dropped.contains(id)));
                Ok((matrix, Some(applied)))
            }
            Next::Ended => Ok((matrix, None)),
            // Chosen sources are vertices of the file, which never change their ids.
            Next::Undone(_) => {
                drop(matrix);
                Ok((Matrix::solve(self.job, &self.graph, &self.request)?, None))
            }
        }
    }

    fn verify<L: Length>(&self, pairs: &AllPairs<L>) -> Result<()> {
        let (host, graph) = (self.job.host(), &self.graph);
        self.job.verify(|| {
            let verifier = Verifier::new(host, graph)?.limited_by(pairs.options());
            verifier.allowing_rounding().check(host, graph, pairs.rows())
        })
    }

    fn write<L: Length>(&self, pairs: &AllPairs<L>) -> Result<()> {
        let (host, path) = (self.job.host(), self.job.output_path());
        let (sources, targets) = (host.sum(pairs.rows().len()), pairs.options().targets.as_deref());
        let mut writer = Writer::create(host, &self.graph, path, self.form, sources, targets)?;
        writer.write_all(host, pairs.rows())?;
        writer.finish(self.job)
    }
}
