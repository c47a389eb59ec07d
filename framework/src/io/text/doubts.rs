//! Warnings that need the whole body: signs that a file was read, but not as it was meant.

use super::layout::{FirstRow, Layout};
use super::origin::Origin;
use super::parsed::Parsed;
use super::piece::Piece;
use super::tally::{Sightings, Tally};
use crate::io::share::{Chunk, Keys, Naming, Share};
use crate::io::source::quoted;
use crate::io::weight::numeric_name;
use crate::{Error, Host, Name};

/// So few targets are more likely labels than vertices, if the rows and sources are many.
const FEW_TARGETS: usize = 8;
const MANY_SOURCES: usize = 16;
const MANY_ROWS: u64 = 30;

pub(super) fn of_lines(
    host: &Host,
    origin: &Origin,
    layout: &Layout,
    parsed: &Parsed,
) -> Vec<Error> {
    let (tally, first) = (&parsed.tally, layout.first_row.as_ref());
    let mut warnings = Vec::from_iter(layout.doubt.as_ref().map(|doubt| origin.whole(doubt)));
    warnings.extend(first.and_then(|row| Some(origin.at(row.line, counts(host, row, parsed)?))));
    let mut warn = |sightings: &Sightings, cause: &dyn Fn(String, u64) -> String| {
        let at =
            |(line, text): &(u64, String)| origin.at(*line, cause(quoted(text), sightings.count));
        warnings.extend(sightings.first.as_ref().map(at));
    };
    warn(&tally.legacy_names, &|name, _| {
        format!(
            "the text is not UTF-8, and is read as Windows-1252; if {name} is wrong, save the \
             file as UTF-8"
        )
    });
    if let Some(advice) = first.and_then(|row| odd_name(row, tally)) {
        warn(&tally.text_names, &|name, _| {
            format!(
                "the name {name} is not a plain whole number, so all names are read as text{advice}"
            )
        });
    }
    if tally.text_names.count > 0 {
        warn(&tally.row_like_comments, &|comment, count| {
            format!(
                "{comment} is skipped as a comment ({count} such lines); a name that starts so \
                 needs double quotes"
            )
        });
    }
    warn(&tally.unknown_ways, &|cell, count| {
        format!(
            "{cell} names no direction, so the edge leads as it is listed ({count} such rows); \
             --directed or --undirected ignores the column"
        )
    });
    warn(&tally.late_weights, &|_, count| {
        format!(
            "{count} edges have a weight, but the first ones do not, so every edge counts 1; give \
             all a weight, or give --unweighted"
        )
    });
    warnings
}

/// If the first text name is odd among numbers, the advice to give with it.
fn odd_name(first: &FirstRow, tally: &Tally) -> Option<&'static str> {
    let (_, name) = tally.text_names.first.as_ref().filter(|_| first.named_by_numbers)?;
    let is_stray = tally.text_names.count <= 2 + tally.records / 10;
    // Programs that hold a table as reals write its names as `1.0` or `1e+05`.
    let is_real = name.contains(['.', 'e', 'E']);
    match numeric_name(name) {
        Ok(Name::Number(_)) if is_stray || is_real => {
            Some("; --numeric-names reads them as numbers")
        }
        _ => is_stray.then_some(""),
    }
}

/// The doubt about a first row that equals the numbers of vertices and edges below it.
fn counts(host: &Host, first: &FirstRow, parsed: &Parsed) -> Option<String> {
    let (vertices, edges) = first.counts?;
    let below = parsed.tally.records.saturating_sub(1);
    let fits = below > 0
        && (edges == below || edges.checked_mul(2) == Some(below))
        && (parsed.tally.text_names.count > 0 || fits_vertex_count(host, &parsed.pieces, vertices));
    fits.then(|| {
        format!(
            "this is read as an edge, but {vertices} and {edges} are the file's own numbers of \
             vertices and edges; if it is a header, give --skip-lines {}",
            first.line
        )
    })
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

/// Each of these searches stops as soon as the file looks ordinary, which is after a few rows.
pub(super) fn of_ends(
    host: &Host,
    origin: &Origin,
    layout: &Layout,
    share: &Share,
    rows: u64,
) -> Vec<Error> {
    let mut warnings = Vec::new();
    if let Some(FirstRow { line, labels: Some(labels), .. }) = &layout.first_row
        && !host.any(joins_others(share, labels))
    {
        let [source, target] = labels.each_ref().map(|label| quoted(label));
        let cause = format!(
            "this is read as an edge, but {source} and {target} occur nowhere else; if it is a \
             header, give --skip-lines {line}"
        );
        warnings.push(origin.at(*line, cause));
    }
    if layout.doubts_ends && rows >= MANY_ROWS {
        let targets = count_names(host, share, |chunk| &chunk.targets, FEW_TARGETS);
        if targets <= FEW_TARGETS
            && count_names(host, share, |chunk| &chunk.sources, MANY_SOURCES) > MANY_SOURCES
        {
            warnings.push(origin.whole(format_args!(
                "the target has only {targets} value(s) in {rows} rows, so it may be a label and \
                 not a vertex; --columns SRC,DST[,WEIGHT] says which columns are the ends"
            )));
        }
    }
    warnings
}

/// Whether one of two names has an edge other than that from the first to the second.
fn joins_others(share: &Share, names: &[String; 2]) -> bool {
    let keys = names.each_ref().map(|name| match &share.naming {
        Naming::Text(texts) => texts.iter().position(|text| text == name).map(|key| key as u64),
        _ => name.parse().ok(),
    });
    share.chunks.iter().any(|chunk| {
        let mut edges = chunk.sources.iter().zip(chunk.targets.iter());
        edges.any(|(source, target)| {
            let ends = [Some(source), Some(target)];
            ends != keys && ends.iter().any(|end| keys.contains(end))
        })
    })
}

/// The number of different names in a column, or any larger number if that is above `limit`.
fn count_names(host: &Host, share: &Share, column: fn(&Chunk) -> &Keys, limit: usize) -> usize {
    let mut keys = Vec::new();
    for key in share.chunks.iter().flat_map(|chunk| column(chunk).iter()) {
        if keys.len() > limit {
            break;
        }
        keys.extend((!keys.contains(&key)).then_some(key));
    }
    let name = |key: u64| match &share.naming {
        Naming::Text(texts) => texts.get(key as usize).to_owned(),
        _ => key.to_string(),
    };
    let union = |mut names: Vec<String>, more: Vec<String>| {
        for name in more {
            names.extend((names.len() <= limit && !names.contains(&name)).then_some(name));
        }
        names
    };
    host.all_reduce(keys.into_iter().map(name).collect(), union).len()
}
