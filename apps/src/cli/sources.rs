//! Reads a file of sources: one `VERTEX [GROUP]` a line.

use std::path::{Path, PathBuf};

use roundwise::{Error, Graph, Host, Job, Line, Lines, Name, Result, SideColumns, VertexId};

const FORM: &str = "VERTEX [GROUP]";

/// The lines of a sources file, read before the graph so that a mistake in it costs no load.
#[derive(Clone, Debug)]
pub struct SourcesFile {
    path: PathBuf,
    lines: Vec<Line>,
}

/// One line of a sources file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The vertex that it names.
    pub vertex: VertexId,
    /// The group that it names, if any.
    pub group: Option<Name>,
}

impl SourcesFile {
    /// Rank 0 reads the file, and every rank gets its lines.
    pub fn read(host: &Host, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let read = || Lines::open(&path)?.collect::<Result<Vec<Line>>>();
        let lines = host.broadcast((host.rank() == 0).then(read))?;
        let file = Self { path, lines };
        file.rows(&SideColumns::find(FORM, &file.lines, &|_| false))?;
        Ok(file)
    }

    /// About how many groups the file names.
    pub fn group_count(&self) -> usize {
        hashbrown::HashSet::<_>::from_iter(self.lines.iter().map(|line| line.fields.get(1))).len()
    }

    /// The sources in the file's order, repeats included. Fails at a vertex that the graph lacks.
    pub fn resolve(&self, job: &Job, graph: &Graph) -> Result<Vec<Source>> {
        let top = self.lines.iter().take(SideColumns::TOP_LINES);
        let top =
            graph.find(job.host(), &Vec::from_iter(top.map(|line| line.fields[0].as_str().into())));
        let columns = SideColumns::find(FORM, &self.lines, &|index| top[index].is_some());
        if let Some(doubt) = columns.doubt() {
            job.warn(Error::at_line(&self.path, self.lines[0].number, doubt));
        }
        let rows = self.rows(&columns)?;
        let names: Vec<Name> = rows.iter().map(|(_, fields)| fields[0].as_str().into()).collect();
        let mut sources = Vec::new();
        for ((line, fields), vertex) in rows.iter().zip(graph.find(job.host(), &names)) {
            let unknown = || format!("the graph has no vertex '{}'", fields[0]);
            let vertex = vertex.ok_or_else(|| Error::at_line(&self.path, *line, unknown()))?;
            let group = fields.get(1).map(|group| group.as_str().into());
            sources.push(Source { vertex, group });
        }
        Ok(sources)
    }

    /// The number and the fields of each line below the heading.
    fn rows(&self, columns: &SideColumns) -> Result<Vec<(u64, Vec<String>)>> {
        let row = |line: &Line| match columns.fields(line) {
            Ok(fields) => Ok((line.number, fields)),
            Err(cause) => Err(Error::at_line(&self.path, line.number, cause)),
        };
        self.lines[columns.heading()..].iter().map(row).collect()
    }

    /// The distinct vertices in ascending order, for an app without groups. Notes any repeats, with
    /// the `role` that they have.
    pub fn distinct(&self, job: &Job, graph: &Graph, role: &str) -> Result<Vec<VertexId>> {
        let listed = self.resolve(job, graph)?;
        let mut sources: Vec<_> = listed.iter().map(|source| source.vertex).collect();
        sources.sort_unstable();
        sources.dedup();
        let (path, repeats) = (self.path.display(), listed.len() - sources.len());
        if repeats > 0 {
            job.note(format_args!("{path}: {repeats} line(s) repeat a {role}, which counts once"));
        }
        if sources.is_empty() {
            job.warn(format_args!("{path}: it names no {role}"));
        }
        Ok(sources)
    }
}
