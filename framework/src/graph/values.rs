//! Reads a number for each vertex from a file.

use std::path::Path;

use super::exactly;
use crate::io::share::{Naming, Share};
use crate::{
    Error, Field, FileInfo, Graph, Host, Length, Lines, Name, Read, ReadOptions, Result, Value,
    VertexId, Weight, WeightUse, Write,
};

impl Graph {
    /// Reads a table with a vertex and a number in each row, each rank reading a share. Returns the
    /// numbers on all proxies, and how the file was understood.
    ///
    /// `column` is a header name or a number from 1. Without it, the rows are `VERTEX [VALUE]`, and
    /// a value that is left out is 1. A vertex that the file does not list gets `missing`. It is an
    /// error if a row names no vertex or repeats one, or if its number is not `accepted` or does not
    /// fit in `L`.
    ///
    /// ```
    /// use roundwise::{GraphBuilder, Partition, WeightUse};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("people.csv");
    /// std::fs::write(&path, "name,height,age\nJon,1.8,23\n").unwrap();
    /// roundwise::run(2, 1, |host| {
    ///     let graph = GraphBuilder::directed().edge("Jon", "Sam").build(host, &Partition::Auto)?;
    ///     let (age, _) = graph.read_values(host, &path, Some("age"), WeightUse::Any, 0u32)?;
    ///     assert_eq!(age.fetch(host, &graph, graph.vertex(host, "Jon")?), 23);
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    pub fn read_values<L: Length + Value>(
        &self,
        host: &Host,
        path: impl AsRef<Path>,
        column: Option<&str>,
        accepted: WeightUse,
        missing: L,
    ) -> Result<(Field<L>, FileInfo)> {
        let fits = |value| exactly::<L>(value).is_some();
        let (values, info) =
            self.values_of_masters(host, path.as_ref(), column, accepted, &fits)?;
        let mut field = Field::new(self, missing);
        field.set_each(self.masters(), |master, _| {
            values[master.index()].map_or(missing, L::from_weight)
        });
        host.sync(self, &mut field, Write::Master, Read::Any);
        field.take_changed();
        Ok((field, info))
    }

    /// For each proxy that is a master, the value in its row.
    fn values_of_masters(
        &self,
        host: &Host,
        path: &Path,
        column: Option<&str>,
        accepted: WeightUse,
        fits: &dyn Fn(Weight) -> bool,
    ) -> Result<(Vec<Option<Weight>>, FileInfo)> {
        let options = ReadOptions { numeric_names: self.numeric_names, ..ReadOptions::default() };
        let (share, info) = crate::io::read_values(host, path, &options, column, accepted)?;
        let (names, numbers) = rows(share);
        let (mut found, mut fault) = (Vec::new(), None);
        for ((name, vertex), value) in names.iter().zip(self.find_own(host, &names)).zip(numbers) {
            let cause = match vertex {
                Some(vertex) if fits(value) => {
                    found.push((vertex, value));
                    continue;
                }
                Some(_) => format!(
                    "the value {value} of '{name}' is not an integer that this app can hold"
                ),
                None => {
                    format!("the graph has no vertex '{name}' (--vertices adds those with no edge)")
                }
            };
            fault = Some((name.clone(), 0, cause));
            break;
        }

        let ranks = self.locate(host, &Vec::from_iter(found.iter().map(|&(vertex, _)| vertex)));
        let (mut values, mut repeated) = (vec![None; self.proxy_count()], None);
        for (vertex, value) in host.deliver(ranks.into_iter().zip(found)) {
            let earlier = values[self.expect_master(vertex).index()].replace(value);
            repeated = repeated.or(earlier.map(|_| vertex));
        }
        let repeated = self.names(host, repeated.as_slice()).pop();
        let repeat = repeated.map(|name| (name.clone(), 1, format!("'{name}' is listed twice")));
        let Some((name, earlier, cause)) = host.all_reduce(fault.or(repeat), Option::or) else {
            return Ok((values, info));
        };
        Err(match host.broadcast((host.rank() == 0).then(|| line_of(path, &name, earlier))) {
            Some(line) => Error::at_line(path, line, cause),
            None => Error::in_file(path, cause),
        })
    }

    /// As [`find`](Self::find), but each rank passes its own names.
    fn find_own(&self, host: &Host, names: &[Name]) -> Vec<Option<VertexId>> {
        let mut found = self.directory.find_own(host, names);
        if !self.directory.is_in_order() {
            // No rule tells which rank knows a vertex that a batch added.
            let unknown = names.iter().zip(&found).filter(|(_, id)| id.is_none());
            let unknown = host.all_gather(Vec::from_iter(unknown.map(|(name, _)| name.clone())));
            let before = unknown[..host.rank()].iter().map(Vec::len).sum();
            let added = self.find(host, &unknown.concat()).into_iter().skip(before);
            found
                .iter_mut()
                .filter(|id| id.is_none())
                .zip(added)
                .for_each(|(id, added)| *id = added);
        }
        found
    }
}

fn rows(Share { chunks, naming, .. }: Share) -> (Vec<Name>, Vec<Weight>) {
    let name = |key: u64| match &naming {
        Naming::Text(texts) => texts.get(key as usize).into(),
        _ => Name::Number(key),
    };
    let rows = chunks.iter().flat_map(|chunk| {
        (0..chunk.len()).map(|index| (name(chunk.sources.get(index)), chunk.weights.get(index)))
    });
    rows.unzip()
}

/// The line that names a vertex after `earlier` others have, if the file can be read again. Rows do
/// not carry their lines, since only an error needs one.
fn line_of(path: &Path, name: &Name, earlier: usize) -> Option<u64> {
    let lines = Lines::open(Some(path).filter(|path| path.is_file())?).ok()?.flatten();
    let name = name.to_string();
    let places = lines.filter_map(|line| {
        Some((line.fields.iter().position(|field| *field == name)?, line.number))
    });
    // A value may be spelt like the name, but it most often stands further right.
    let mut places = Vec::from_iter(places);
    places.sort_unstable();
    places.get(earlier).map(|&(_, line)| line)
}
