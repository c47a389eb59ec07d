//! What can be judged only once the whole body is read.

use super::direction::{Convention, DirectionColumn};
use super::doubts;
use super::layout::{DeclaredEdges, Grammar, Layout};
use super::metis::{self, Balance, Metis};
use super::origin::Origin;
use super::parsed::Parsed;
use super::piece::Piece;
use super::rows::Rows;
use super::tally::{Fault, Tally};
use crate::io::share::Share;
use crate::io::{FileInfo, Format};
use crate::{Error, Host, Result};

/// Holds the body against its header, completes the file's description, and gives the edges.
pub(super) fn conclude(
    host: &Host,
    origin: &Origin,
    layout: &Layout,
    mut parsed: Parsed,
    info: &mut FileInfo,
) -> Result<Share> {
    if let Some(fault) = &parsed.tally.fault {
        return Err(bad_line(fault, origin, layout));
    }
    info.records = parsed.tally.records;
    match (&layout.grammar, &layout.edges) {
        (Grammar::Metis(lists), Some(header)) => {
            let balance = metis::place(&mut parsed.pieces, !info.directed);
            let balance = host.all_reduce(balance, Balance::add);
            let refuse = |cause| origin.at(header.line, cause);
            check_lists(lists, &parsed.tally, balance).map_err(refuse)?;
            if parsed.tally.lists < lists.vertices {
                let cause = "the last vertex has no line, and is taken to have no edges";
                info.warn(origin.path, header.line, cause);
            }
            info.records = if info.directed { info.records } else { lists.edges };
        }
        (_, Some(header)) => check_edge_count(header, origin, info)?,
        (_, None) => {}
    }
    if let Grammar::Rows(Rows { direction: Some(column), .. }) = &layout.grammar {
        apply_directions(host, column, &mut parsed, origin, info);
    }
    let mut warnings = doubts::of_lines(host, origin, layout, &parsed);
    if parsed.tally.legacy_names.count > 0 {
        info.encoding = "Windows-1252".into();
    }
    let share = parsed.into_share(layout.vertices, info.directed);
    warnings.extend(doubts::of_ends(host, origin, layout, &share, info.records));
    info.warnings.extend(warnings.iter().map(Error::to_string));
    Ok(share)
}

fn bad_line(Fault { line, cause, .. }: &Fault, origin: &Origin, layout: &Layout) -> Error {
    let first_row = layout.first_row.as_ref().filter(|row| row.line == *line);
    let hint = if first_row.is_some_and(|row| row.counts.is_some()) && cause.contains("missing") {
        format!("; if this line is a header, give --skip-lines {line}")
    } else {
        layout.doubt.as_ref().map_or(String::new(), |doubt| format!("; {doubt}"))
    };
    origin.at(*line, cause.clone() + &hint)
}

fn check_edge_count(header: &DeclaredEdges, origin: &Origin, info: &mut FileInfo) -> Result<()> {
    let (declared, found) = (header.count, info.records);
    let hint = if found < declared { ": it may be cut short" } else { "" };
    let cause = format!("the header declares {declared} edges, but the file has {found}{hint}");
    // SNAP counts an undirected edge once, even where it lists both directions.
    let both_ways = found > declared && found / 2 <= declared;
    match (header.binding, info.format) {
        _ if found == declared => {}
        (false, _) if both_ways => {}
        (false, _) => info.warnings.push(origin.at(header.line, cause).to_string()),
        (true, Format::EdgeList | Format::Csv | Format::Tsv) => {
            return Err(origin.at(header.line, cause + " (correct or delete this line)"));
        }
        (true, _) => return Err(origin.at(header.line, cause)),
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

/// Makes the graph undirected if all rows are, and otherwise turns each such row into two edges.
fn apply_directions(
    host: &Host,
    column: &DirectionColumn,
    parsed: &mut Parsed,
    origin: &Origin,
    info: &mut FileInfo,
) {
    let (undirected, records) = (parsed.tally.undirected, parsed.tally.records);
    // Streets stay a directed graph, even where none is one-way.
    let directed = undirected < records || column.convention == Convention::OneWay;
    if records > 0 {
        info.set_direction(directed, &column.label);
    }
    if undirected == 0 || !directed {
        return;
    }
    let paired = if column.convention == Convention::OneWay {
        leave_paired_streets(host, &mut parsed.pieces)
    } else {
        0
    };
    let effect = match paired {
        0 => "each becomes two edges".into(),
        _ => format!("each becomes two edges, but for {paired} whose other way has its own row"),
    };
    let cause = format!(
        "by {}, {undirected} of {records} rows are undirected, and {effect}; --directed reads them \
         as listed",
        column.label
    );
    info.notes.push(origin.whole(cause).to_string());
    for Piece { chunk, undirected, .. } in &mut parsed.pieces {
        for index in undirected.iter_ones() {
            chunk.push(chunk.targets.get(index), chunk.sources.get(index), chunk.weight(index));
            chunk.push_values(Vec::from_iter(chunk.values(index)).into_iter());
        }
        chunk.shrink_to_fit();
    }
}

/// Where most two-way streets have a row for each way, with a weight of its own, those rows lead only
/// as listed. Returns their number. A few such pairs are rather two streets side by side.
fn leave_paired_streets(host: &Host, pieces: &mut [Piece]) -> u64 {
    let addressed = |way: usize| {
        let hashes = pieces.iter().flat_map(|piece| &piece.streets).map(move |street| street[way]);
        hashes.map(|hash| ((hash % host.ranks() as u64) as usize, hash))
    };
    let listed = hashbrown::HashSet::<u64>::from_iter(host.deliver(addressed(0)));
    let are_paired = host.ask(addressed(1), |reverse| listed.contains(&reverse));
    let paired = host.sum(are_paired.iter().filter(|&&is_paired| is_paired).count() as u64);
    if 2 * paired <= host.sum(are_paired.len() as u64) {
        return 0;
    }
    let mut are_paired = are_paired.into_iter();
    for Piece { undirected, .. } in pieces {
        for (index, is_paired) in
            Vec::from_iter(undirected.iter_ones()).into_iter().zip(&mut are_paired)
        {
            undirected.set(index, !is_paired);
        }
    }
    paired
}
