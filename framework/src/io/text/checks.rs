//! What can be judged only once the whole body is read.

use std::path::Path;

use super::layout::{DeclaredEdges, FirstRow, Grammar, Layout};
use super::metis::{self, Balance, Metis};
use super::parsed::Parsed;
use super::piece::Piece;
use super::tally::Tally;
use crate::io::share::{Chunk, Share, Weight};
use crate::io::source::quoted;
use crate::io::{FileInfo, Format};
use crate::{Error, Host, Result};

/// Holds the body against its header, completes the file's description, and gives the edges.
pub(super) fn conclude(
    host: &Host,
    path: &Path,
    layout: &Layout,
    mut parsed: Parsed,
    info: &mut FileInfo,
) -> Result<Share> {
    info.records = parsed.tally.records;
    match (&layout.grammar, &layout.edges) {
        (Grammar::Metis(lists), Some(header)) => {
            let balance = metis::place(&mut parsed.pieces, !info.directed);
            let balance = host.all_reduce(balance, Balance::add);
            let refuse = |cause| Error::at_line(path, header.line, cause);
            check_lists(lists, &parsed.tally, balance).map_err(refuse)?;
            if parsed.tally.lists < lists.vertices {
                let cause = "the last vertex has no line, and is taken to have no edges";
                info.warn(path, header.line, cause);
            }
            info.records = if info.directed { info.records } else { lists.edges };
        }
        (_, Some(header)) => check_edge_count(header, path, info)?,
        (_, None) => {}
    }
    if matches!(&layout.grammar, Grammar::Rows(rows) if rows.direction.is_some()) {
        apply_types(&mut parsed, path, info);
    }
    if let Some(first) = &layout.first_row {
        warn_of_counts(host, first, &parsed, path, info);
    }
    warn_of_names(layout.first_row.as_ref(), &parsed.tally, path, info);
    Ok(parsed.into_share(layout.vertices, info.directed))
}

fn check_edge_count(header: &DeclaredEdges, path: &Path, info: &mut FileInfo) -> Result<()> {
    let (declared, found) = (header.count, info.records);
    let hint = if found < declared { ": it may be cut short" } else { "" };
    let cause = format!("the header declares {declared} edges, but the file has {found}{hint}");
    // SNAP counts an undirected edge once, even where it lists both directions.
    let both_ways = found > declared && found / 2 <= declared;
    match (header.binding, info.format) {
        _ if found == declared => {}
        (false, _) if both_ways => {}
        (false, _) => info.warn(path, header.line, cause),
        (true, Format::EdgeList | Format::Csv | Format::Tsv) => {
            return Err(Error::at_line(
                path,
                header.line,
                cause + " (correct or delete this line)",
            ));
        }
        (true, _) => return Err(Error::at_line(path, header.line, cause)),
    }
    Ok(())
}

fn check_lists(lists: &Metis, tally: &Tally, balance: Balance) -> Result<(), String> {
    const HINT: &str = "(if this is not METIS, give --format edge-list)";
    let Metis { vertices, edges, .. } = *lists;
    // Without a final newline, an empty last line is not there to be counted.
    if tally.filled_lists > vertices || tally.lists + 1 < vertices {
        let found = if tally.lists < vertices { tally.lists } else { tally.filled_lists };
        return Err(format!(
            "the header declares {vertices} vertices, but {found} lines follow {HINT}"
        ));
    }
    let entries = tally.records;
    if ![entries, entries + balance.self_loops].map(Some).contains(&edges.checked_mul(2)) {
        return Err(format!(
            "the header declares {edges} edges, each to be listed at both its ends, but the lines \
             list {entries} neighbours {HINT}"
        ));
    }
    if balance.asymmetry != 0 {
        return Err(format!("not every edge is listed at both its ends, with one weight {HINT}"));
    }
    Ok(())
}

/// Takes the direction from Gephi's `Type` column.
fn apply_types(parsed: &mut Parsed, path: &Path, info: &mut FileInfo) {
    let (undirected, records) = (parsed.tally.undirected, parsed.tally.records);
    info.set_direction(undirected < records, "the Type column");
    if undirected == 0 || undirected == records {
        return;
    }
    let cause =
        format!("{undirected} of {records} rows are undirected, and each becomes two edges");
    info.notes.push(Error::in_file(path, cause).to_string());
    for Piece { chunk, undirected, .. } in &mut parsed.pieces {
        for index in undirected.iter_ones() {
            let (source, target) = (chunk.sources.get(index), chunk.targets.get(index));
            if source != target {
                chunk.push(target, source, chunk.weight(index));
            }
        }
        chunk.shrink_to_fit();
    }
}

/// Warns of a first row that equals the numbers of vertices and edges below it.
fn warn_of_counts(
    host: &Host,
    first: &FirstRow,
    parsed: &Parsed,
    path: &Path,
    info: &mut FileInfo,
) {
    let Some((vertices, edges)) = first.counts else { return };
    let below = parsed.tally.records.saturating_sub(1);
    if below == 0 || (edges != below && edges.checked_mul(2) != Some(below)) {
        return;
    }
    let is_text = parsed.tally.text_names.count > 0;
    if is_text || fits_vertex_count(host, &parsed.pieces, vertices) {
        let line = first.line;
        let cause = format!(
            "this is read as an edge, but {vertices} and {edges} are the file's own numbers of \
             vertices and edges; if it is a header, give --skip-lines {line}"
        );
        info.warn(path, line, cause);
    }
}

/// Whether the rows below the first have this many names, or are numbered up to it.
fn fits_vertex_count(host: &Host, pieces: &[Piece], vertices: u64) -> bool {
    let holds_first_row =
        host.all_gather(!pieces.is_empty()).iter().position(|&any| any) == Some(host.rank());
    let ends = |chunk: &'_ Chunk, index| [chunk.sources.get(index), chunk.targets.get(index)];
    let rows = pieces
        .iter()
        .flat_map(|piece| (0..piece.chunk.len()).map(|index| ends(&piece.chunk, index)));
    let names = rows.skip(holds_first_row.into()).flatten();
    let largest = host.all_reduce(names.clone().max(), Option::max).unwrap_or(0);
    if largest == vertices || largest.checked_add(1) == Some(vertices) {
        return true;
    }
    let mut outgoing = vec![hashbrown::HashSet::new(); host.ranks()];
    for name in names {
        outgoing[(name % host.ranks() as u64) as usize].insert(name);
    }
    let outgoing = outgoing.into_iter().map(Vec::from_iter).collect();
    let own: hashbrown::HashSet<u64> = host.exchange(outgoing).into_iter().flatten().collect();
    host.sum(own.len() as u64) == vertices
}

fn warn_of_names(first: Option<&FirstRow>, tally: &Tally, path: &Path, info: &mut FileInfo) {
    if let Some((line, name)) = &tally.legacy_names.first {
        info.encoding = "Windows-1252".into();
        let cause = format!(
            "the text is not UTF-8, and is read as Windows-1252; if {} is wrong, save the file as UTF-8",
            quoted(name)
        );
        info.warn(path, *line, cause);
    }
    let Some((line, name)) = &tally.text_names.first else { return };
    let is_stray = tally.text_names.count <= 2 + tally.records / 10;
    // Programs that hold a table as reals write its names as `1.0`.
    let is_real = name.contains('.') && matches!(name.parse(), Ok(Weight::Integer(_)));
    if first.is_some_and(|row| row.named_by_numbers) && (is_stray || is_real) {
        let cause = format!(
            "the name {} is not a plain whole number, so all names are read as text",
            quoted(name)
        );
        info.warn(path, *line, cause);
    }
    if let Some((line, comment)) = &tally.row_like_comments.first {
        let cause = format!(
            "{} is skipped as a comment ({} such lines); a name that starts so needs double quotes",
            quoted(comment),
            tally.row_like_comments.count
        );
        info.warn(path, *line, cause);
    }
}
