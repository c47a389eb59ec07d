//! `--changes`: after each batch, the lines that differ from what was last written.

use hashbrown::HashMap;
use roundwise::{
    Applied, Graph, Host, Length, Name, Result, Row, Table, VertexId, Weight, map_in_parallel,
};
use roundwise_apps::apsp::{AllPairs, MatrixRow, RowSummary};

use crate::catalog::{Catalog, Figures, Pair};
use crate::form::Form;

/// Real distances this close, relatively, are one distance added up in two orders.
const ROUNDING: f64 = 1e-13;

pub struct Stream<'a> {
    host: &'a Host,
    table: &'a mut Table,
    form: Form,
    batch: u64,
    /// What was last written of each of this rank's rows.
    pairs: HashMap<VertexId, Written>,
    summaries: HashMap<VertexId, Figures>,
}

/// A row in a type that holds any other's distances exactly.
enum Written {
    Whole(MatrixRow<u64>),
    Real(MatrixRow<f64>),
}

impl Written {
    fn of<L: Length>(row: &MatrixRow<L>) -> Self {
        if L::IS_REAL { Self::Real(row.clone().widen()) } else { Self::Whole(row.clone().widen()) }
    }

    fn changed_targets<L: Length>(&self, now: Option<&MatrixRow<L>>) -> Vec<VertexId> {
        match self {
            Self::Whole(old) => changed_targets(Some(old), now),
            Self::Real(old) => changed_targets(Some(old), now),
        }
    }
}

fn changed_targets<K: Length, L: Length>(
    old: Option<&MatrixRow<K>>,
    now: Option<&MatrixRow<L>>,
) -> Vec<VertexId> {
    fn distance<L: Length>(row: Option<&MatrixRow<L>>, target: usize) -> Option<Weight> {
        row?.distances.get(target)?.finite()
    }
    let differs =
        |&target: &usize| match (distance(old, target), distance(now, target), old.zip(now)) {
            (Some(before), Some(after), Some((old, now))) => {
                let is_rounding = L::IS_REAL && is_close(before.as_f64(), after.as_f64());
                (before != after && !is_rounding)
                    || old.counts.get(target) != now.counts.get(target)
                    || old.path(target as VertexId) != now.path(target as VertexId)
            }
            (before, after, _) => before.or(after).is_some(),
        };
    let columns =
        old.map_or(0, |row| row.distances.len()).max(now.map_or(0, |row| row.distances.len()));
    (0..columns).filter(differs).map(|target| target as VertexId).collect()
}

fn is_close(one: f64, other: f64) -> bool {
    (one - other).abs() <= ROUNDING * one
}

/// The names of the graph's vertices, and of those that the batch dropped.
struct Names {
    catalog: Catalog,
    dropped: HashMap<VertexId, Name>,
}

impl Names {
    fn of(&self, vertex: VertexId) -> &Name {
        self.dropped.get(&vertex).unwrap_or_else(|| self.catalog.name(vertex))
    }

    fn sorted(&self, mut vertices: Vec<VertexId>) -> Vec<VertexId> {
        vertices.sort_by_key(|&vertex| self.of(vertex));
        vertices.dedup();
        vertices
    }
}

impl<'a> Stream<'a> {
    pub fn new(host: &'a Host, table: &'a mut Table, form: Form) -> Self {
        Self { host, table, form, batch: 0, pairs: HashMap::new(), summaries: HashMap::new() }
    }

    pub fn write<L: Length>(
        &mut self,
        graph: &Graph,
        pairs: &AllPairs<L>,
        applied: &Applied,
    ) -> Result<()> {
        let dropped =
            applied.dropped_vertices().map(|(vertex, name)| (vertex, graph.spell(name.clone())));
        let catalog = Catalog::new(self.host, graph, pairs.options().targets.as_deref());
        let names = Names { catalog, dropped: dropped.collect() };
        let rows = pairs.rows();
        let known = self.pairs.keys().chain(self.summaries.keys()).copied();
        let sources = names.sorted(rows.iter().map(|row| row.source).chain(known).collect());
        let row = |source| Some(&rows[rows.binary_search_by_key(&source, |row| row.source).ok()?]);
        let rows = Vec::from_iter(sources.into_iter().map(|source| (source, row(source))));
        if let Form::Summary { .. } = self.form {
            let form = self.form;
            let lines = map_in_parallel(rows.into_iter(), |(source, row)| {
                (source, row.map(|row| names.catalog.figures(form, &RowSummary::of(row))))
            });
            self.write_summaries(&names, lines, L::IS_REAL)?;
        } else {
            self.write_pairs(&names, &rows)?;
        }
        self.batch += 1;
        Ok(())
    }

    fn write_pairs<L: Length>(
        &mut self,
        names: &Names,
        rows: &[(VertexId, Option<&MatrixRow<L>>)],
    ) -> Result<()> {
        let (written, batch, form) = (&self.pairs, self.batch, self.form);
        let changes = map_in_parallel(rows.iter(), |&(source, row)| {
            names.sorted(match written.get(&source) {
                Some(old) => old.changed_targets(row),
                None => changed_targets::<L, L>(None, row),
            })
        });
        let changes =
            Vec::from_iter(rows.iter().zip(changes).filter(|change| !change.1.is_empty()));
        let keys = Vec::from_iter(changes.iter().map(|change| names.of(change.0.0).clone()));
        self.write_lines(&keys, &|index, cells| {
            let (&(source, row), ref targets) = changes[index];
            for &target in targets {
                cells.cell(batch);
                let pair = row.and_then(|row| {
                    let distance = row.distances.get(target as usize)?.finite()?;
                    let (count, path) =
                        (row.counts.get(target as usize).copied(), row.path(target));
                    Some(Pair { ends: [source, target], distance, count, path })
                });
                match pair {
                    Some(pair) => names.catalog.spell_pair(form, pair, cells),
                    None => {
                        cells.cell(names.of(source)).cell(names.of(target)).length(L::INFINITE);
                        for &column in &form.header()[3..] {
                            cells.cell((column == "count").then_some(0));
                        }
                    }
                }
            }
        })?;
        for (&(source, row), _) in changes {
            match row {
                Some(row) => self.pairs.insert(source, Written::of(row)),
                None => self.pairs.remove(&source),
            };
        }
        Ok(())
    }

    fn write_summaries(
        &mut self,
        names: &Names,
        mut lines: Vec<(VertexId, Option<Figures>)>,
        is_real: bool,
    ) -> Result<()> {
        lines.retain(|&(source, line)| {
            let Some(now) = line else { return self.summaries.remove(&source).is_some() };
            let is_rounding = |old: Figures| {
                is_real && old.rounded().into_iter().zip(now.rounded()).all(|(a, b)| is_close(a, b))
            };
            !self.summaries.insert(source, now).is_some_and(|old| old == now || is_rounding(old))
        });
        let keys = Vec::from_iter(lines.iter().map(|&(source, _)| names.of(source).clone()));
        let (batch, columns) = (self.batch, self.form.header().len());
        self.write_lines(&keys, &|index, cells| {
            cells.cell(batch).cell(&keys[index]);
            match &lines[index].1 {
                Some(figures) => figures.spell(cells),
                None => (1..columns).for_each(|_| _ = cells.cell(0)),
            }
        })
    }

    /// Compiled once, and not for each closure.
    fn write_lines(
        &mut self,
        keys: &[Name],
        fill: &(dyn Fn(usize, &mut Row) + Sync),
    ) -> Result<()> {
        self.table.write_sorted(self.host, keys, fill)
    }
}
