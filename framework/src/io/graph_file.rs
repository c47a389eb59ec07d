//! Reads a graph file and the files beside it, on all ranks together.

use std::path::{Path, PathBuf};

use super::csr::Csr;
use super::fields::Separator;
use super::formats::{Body, Opened};
use super::names::add_vertices;
use super::share::{Naming, Share};
use super::source::Source;
use super::text::{Parts, Text};
use super::{FileInfo, Format, ReadOptions, WeightUse, ldbc};
use crate::{Error, Host, Result};

/// The most vertices that one rank can number.
const VERTICES_PER_RANK: u64 = (1 << 31) - 1;
/// The least memory that a vertex takes while a graph is built and used.
const BYTES_PER_VERTEX: f64 = 32.0;
/// The least memory that an edge takes once it is read.
const BYTES_PER_EDGE: f64 = 8.0;

/// Reads this rank's share of a graph. Every rank calls it, and all get the same error.
pub(crate) fn read(
    host: &Host,
    path: &Path,
    options: &ReadOptions,
    weights: WeightUse,
) -> Result<(Share, FileInfo)> {
    let weights = if options.unweighted { WeightUse::Ignored } else { weights };
    let (source, (mut file, vertex_lists)) = on_first_rank(host, || {
        if options.format.is_none() {
            ldbc::refuse_vertex_file(path)?;
        }
        let (source, mut file) = Opened::graph(path, options, weights)?;
        let beside = ldbc::look_beside(path, &mut file.info)?;
        let lists: Vec<PathBuf> = beside.into_iter().chain(options.vertices.clone()).collect();
        Ok((source, (file, lists)))
    })?;
    override_direction(&mut file, options);
    let mut share = read_body(host, &mut file, source, options)?;
    let separator = match &file.body {
        Body::Text(layout) | Body::Parts(layout, ..) => layout.grammar.table_separator(),
        Body::Csr(_) => None,
    };
    let mut info = file.info;
    if info.records == 0 && vertex_lists.is_empty() && !matches!(share.naming, Naming::Range { .. })
    {
        info.warnings.push(Error::in_file(&file.path, "there are no edges").to_string());
    }
    for path in vertex_lists {
        let separator = separator.unwrap_or(Separator::Blanks);
        let (source, mut list) =
            on_first_rank(host, || Opened::vertex_list(&path, options, separator))?;
        add_vertices(host, &mut share, read_body(host, &mut list, source, options)?);
        info.warnings.extend(list.info.warnings);
        info.notes.extend(list.info.notes);
        info.side_files.push(path);
    }
    Ok((share, info))
}

/// Reads this rank's share of a table of vertices, each as a self-loop whose weight is its value.
pub(crate) fn read_values(
    host: &Host,
    path: &Path,
    options: &ReadOptions,
    column: Option<&str>,
    weights: WeightUse,
) -> Result<(Share, FileInfo)> {
    let (source, mut file) =
        on_first_rank(host, || Opened::vertex_values(path, options, column, weights))?;
    Ok((read_body(host, &mut file, source, options)?, file.info))
}

/// Opens a file on rank 0, which keeps the source, and tells all ranks what it found there.
fn on_first_rank<T: crate::transport::Message>(
    host: &Host,
    open: impl FnOnce() -> Result<(Option<Source>, T)>,
) -> Result<(Option<Source>, T)> {
    let mut kept = None;
    let keep = |(source, found)| {
        kept = source;
        found
    };
    let found = (host.rank() == 0).then(|| open().map(keep));
    host.broadcast(found).map(|found| (kept, found))
}

fn override_direction(file: &mut Opened, options: &ReadOptions) {
    let Some(directed) = options.direction() else { return };
    let info = &mut file.info;
    if directed && !info.directed && !matches!(info.format, Format::Metis | Format::Gapbs) {
        let cause = format!(
            "the graph is undirected ({}), but under --directed each edge leads only the way it is listed",
            info.direction_reason
        );
        info.warnings.push(Error::in_file(&file.path, cause).to_string());
    }
    info.set_direction(directed, if directed { "--directed" } else { "--undirected" });
}

fn read_body(
    host: &Host,
    file: &mut Opened,
    source: Option<Source>,
    options: &ReadOptions,
) -> Result<Share> {
    let Opened { path, plain_len, body, info } = file;
    match body {
        Body::Csr(header) => {
            check_size(host, header.vertices, header.edges)
                .map_err(|cause| Error::in_file(&path, cause))?;
            Csr { path, plain_len: *plain_len, header }.read(host, source, options, info)
        }
        Body::Parts(layout, parts, format) => {
            info.parts = parts.iter().map(|part| part.path.clone()).collect();
            let open = &|index| format.open(parts, index, layout);
            Parts { path, layout, parts, open }.read(host, options, info)
        }
        Body::Text(layout) => {
            if let Some(vertices) = layout.vertices {
                let (line, edges) = layout.edges.as_ref().map_or((1, 0), |x| (x.line, x.count));
                check_size(host, vertices, edges)
                    .map_err(|cause| Error::at_line(&path, line, cause))?;
            }
            Text { path, plain_len: *plain_len, layout }.read(host, source, options, info)
        }
    }
}

/// Refuses a header that declares more than the ranks can hold.
fn check_size(host: &Host, vertices: u64, edges: u64) -> Result<(), String> {
    const GIBIBYTE: f64 = (1u64 << 30) as f64;
    let available = host.sum(host.available_memory() as f64 / GIBIBYTE);
    let needed = (vertices as f64 * BYTES_PER_VERTEX + edges as f64 * BYTES_PER_EDGE) / GIBIBYTE;
    let shown =
        |count: u64| if count == u64::MAX { "2^64 or more".into() } else { count.to_string() };
    let declared =
        format!("the header declares {} vertices and {} edges", shown(vertices), shown(edges));
    if vertices > VERTICES_PER_RANK * host.ranks() as u64 {
        Err(format!("{declared}, and the limit is {VERTICES_PER_RANK} vertices a rank"))
    } else if needed > available {
        Err(format!(
            "{declared}, which need at least {needed:.1} GiB of memory, and {available:.1} GiB are available"
        ))
    } else {
        Ok(())
    }
}
