//! Reads a file of sources: one `VERTEX [GROUP]` a line.

use std::path::{Path, PathBuf};

use roundwise::{Error, Graph, Host, Job, Line, Lines, Name, Result, VertexId};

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
        check_fields(&path, &lines[Line::count_heading(&lines, |_| false)..])?;
        Ok(Self { path, lines })
    }

    /// About how many groups the file names.
    pub fn group_count(&self) -> usize {
        hashbrown::HashSet::<_>::from_iter(self.lines.iter().map(|line| line.fields.get(1))).len()
    }

    /// The sources in the file's order, repeats included. Fails at a vertex that the graph lacks.
    pub fn resolve(&self, host: &Host, graph: &Graph) -> Result<Vec<Source>> {
        let names: Vec<Name> =
            self.lines.iter().map(|line| line.fields[0].as_str().into()).collect();
        let vertices = graph.find(host, &names);
        let heading = Line::count_heading(&self.lines, |index| vertices[index].is_some());
        check_fields(&self.path, &self.lines[heading..])?;
        let mut sources = Vec::new();
        for (line, vertex) in self.lines.iter().zip(vertices).skip(heading) {
            let group = line.fields.get(1).map(|group| group.as_str().into());
            match vertex {
                Some(vertex) => sources.push(Source { vertex, group }),
                None => {
                    let cause = format!("the graph has no vertex '{}'", line.fields[0]);
                    return Err(Error::at_line(&self.path, line.number, cause));
                }
            }
        }
        Ok(sources)
    }

    /// The distinct vertices in ascending order, for an app without groups. Notes any repeats, with
    /// the `role` that they have.
    pub fn distinct(&self, job: &Job, graph: &Graph, role: &str) -> Result<Vec<VertexId>> {
        let listed = self.resolve(job.host(), graph)?;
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

fn check_fields(path: &Path, lines: &[Line]) -> Result<()> {
    if let Some(line) = lines.iter().find(|line| line.fields.len() > 2) {
        let cause = format!(
            "expected VERTEX [GROUP], but found {} fields (a name with spaces goes in double quotes)",
            line.fields.len()
        );
        return Err(Error::at_line(path, line.number, cause));
    }
    Ok(())
}
