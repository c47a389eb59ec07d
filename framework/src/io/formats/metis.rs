//! METIS: a header, and then the neighbours of vertex i on line i.

use super::context::{Body, Context};
use super::sample::{Sample, TextLine, integers};
use crate::Result;
use crate::io::text::{Grammar, Layout, Metis};
use crate::io::{FileInfo, Format, WeightUse};

pub(super) fn has_ending_or_shape(sample: &Sample, context: Context) -> bool {
    let has_ending = matches!(context.ending, "graph" | "metis" | "mgraph" | "chaco");
    context.opening_numbers(sample).is_some_and(|(header, body)| {
        (has_ending && header.len() > 1) || reads_as_metis(&header, &body)
    })
}

pub(super) fn open(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    const HEADER: &str = "`VERTICES EDGES [FMT [NCON]]` of METIS (--format edge-list reads edges)";
    let header = context.header_line(sample, HEADER)?;
    let read = |numbers: Vec<u64>| Metis::from_header(&numbers, context.weights);
    let Some(lists) = integers(&header.content).and_then(read) else {
        return Err(context.wrong_header(&header, HEADER));
    };
    let mut info = FileInfo::new(Format::Metis);
    info.has_weights = lists.weighted;
    info.set_direction(false, "the format");
    let size = [lists.vertices, lists.edges];
    Ok((Layout::declared(Grammar::Metis(lists), header.end, header.line(), size).into(), info))
}

/// Whether lines too ragged for a table fit this METIS header, as far as the sample goes.
fn reads_as_metis(header: &[u64], body: &Sample) -> bool {
    let Some(lists) = Metis::from_header(header, WeightUse::Ignored) else { return false };
    let (mut widths, mut entries, mut rows) = (vec![header.len()], 0, 0);
    for line in body.lines().filter(TextLine::is_filled) {
        let Some(numbers) = integers(&line.content) else { return false };
        let Some(neighbours) = lists.count_neighbours(&numbers) else { return false };
        if widths.len() < 3 && !widths.contains(&numbers.len()) {
            widths.push(numbers.len());
        }
        (entries, rows) = (entries + neighbours, rows + 1);
    }
    let fits = rows <= lists.vertices && entries / 2 <= lists.edges;
    let adds_up = entries % 2 == 0 && entries / 2 == lists.edges;
    fits && if body.complete { widths.len() > 1 && adds_up } else { widths.len() > 2 }
}
