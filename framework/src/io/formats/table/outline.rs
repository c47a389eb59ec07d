//! Tells a table's title and header from its edges.

use super::{columns, row_numbers};
use crate::io::fields::Separator;
use crate::io::formats::sample::{Row, Sample, mostly};
use crate::io::headings;
use crate::io::text::Position;
use crate::io::weight::is_number;

/// A header is looked for among this many rows.
pub(super) const TOP_ROWS: usize = 20;

/// The first rows of a table, told apart.
pub(super) struct Table<'a> {
    pub separator: Separator,
    /// Rows that are neither the header nor edges.
    pub titles: &'a [Row],
    /// The names of the columns. There are none without a header.
    pub names: Vec<String>,
    /// The line of a header that might be an edge.
    pub guessed_header: Option<u64>,
    /// If the header has no field for the row numbers, whether that is only a guess.
    pub short_header: Option<bool>,
    pub body: &'a [Row],
    pub start: Position,
}

impl<'a> Table<'a> {
    /// A table in which every row is an edge.
    pub fn bare(start: Position, body: &'a [Row], separator: Separator) -> Self {
        Self {
            separator,
            titles: &[],
            names: Vec::new(),
            guessed_header: None,
            body,
            short_header: None,
            start,
        }
    }

    /// `wanted` is what `--columns` lists.
    pub fn of(sample: &Sample, rows: &'a [Row], separator: Separator, wanted: &[String]) -> Self {
        if let Some(header) = row_numbers::find(sample, rows, separator) {
            let (row, body) = (&rows[header.index], &rows[header.index + 1..]);
            let unnamed = header.is_short.then(String::new);
            return Self {
                titles: &rows[..header.index],
                names: unnamed.into_iter().chain(row.content.iter().cloned()).collect(),
                guessed_header: Some(row.line()).filter(|_| headings::ends(&row.content).is_none()),
                short_header: header.is_short.then_some(header.is_unsure),
                ..Self::bare(row.end, body, separator)
            };
        }
        // The columns, unless the user names some, in which case the header is the row with those.
        let by_number = columns::find(wanted, &[]).ok();
        let has_names = |names: &[String]| match by_number {
            Some(_) => headings::ends(names).is_some(),
            None => columns::find(wanted, names).is_ok(),
        };
        let header = (0..rows.len().min(TOP_ROWS))
            .take_while(|&index| !is_all_numbers(&rows[index]))
            .find(|&index| {
                has_names(&rows[index].content)
                    && (by_number.is_none() || !is_edge(rows, index, separator))
            });
        let first = header.map_or_else(
            || first_edge(rows, by_number.as_deref().unwrap_or_default()),
            |index| index + 1,
        );
        let (titles, body) = rows.split_at(first);
        let start = titles.last().map_or(sample.start, |last| last.end);
        let mut table = Self { titles, ..Self::bare(start, body, separator) };
        let width = table.width().max(2);
        if let Some((last, above)) = titles.split_last()
            && (header.is_some() || last.content.len() == width)
        {
            (table.names, table.titles) = (last.content.clone(), above);
            let only_words = separator == Separator::Blanks
                && !mostly(body, |row| row.content.iter().any(|cell| is_number(cell)));
            table.guessed_header = (header.is_none() || only_words).then_some(last.line());
        } else {
            table.names = commented_names(sample, separator, width)
                .filter(|names| has_names(names))
                .unwrap_or_default();
        }
        table
    }

    /// The median number of fields in a row.
    pub fn width(&self) -> usize {
        let mut widths: Vec<usize> = self.body.iter().map(|row| row.content.len()).collect();
        widths.sort_unstable();
        widths.get(widths.len() / 2).copied().unwrap_or(2)
    }
}

fn is_all_numbers(row: &Row) -> bool {
    row.content.len() > 1 && row.content.iter().all(|cell| is_number(cell))
}

/// Whether a row with the usual names of columns is an edge between vertices of those names.
fn is_edge(rows: &[Row], index: usize, separator: Separator) -> bool {
    let row = &rows[index];
    let Some(ends) = headings::ends(&row.content) else { return true };
    if mostly(&rows[index + 1..], |row| row.has_numbers_at(ends)) && !row.recurs(ends, rows) {
        return false;
    }
    let terse = separator == Separator::Blanks || row.cell(ends[0]).len() == 1;
    let like_the_one_above = index > 0 && rows[index - 1].content.len() == row.content.len();
    row.content.iter().any(|cell| is_number(cell))
        || (terse && row.content.len() == 2 && (like_the_one_above || row.recurs(ends, rows)))
}

/// The index of the first row that is an edge, where no header is known by its names.
///
/// A row above it has one field, or words where the rows below have numbers.
fn first_edge(rows: &[Row], chosen: &[usize]) -> usize {
    let (ends, weight) = match *chosen {
        [source, target] => ([source, target], None),
        [source, target, weight] => ([source, target], Some(weight)),
        _ => ([0, 1], Some(2)),
    };
    let is_title = |index: usize| {
        let (row, below) = (&rows[index], &rows[index + 1..]);
        let names_weights = |column| {
            let cell = row.cell(column);
            cell.contains(char::is_alphabetic)
                && !is_number(cell)
                && mostly(below, |row| is_number(row.cell(column)))
        };
        let out_of_place = ends.iter().all(|&end| !is_number(row.cell(end)))
            && (mostly(below, |row| row.has_numbers_at(ends))
                || weight.is_some_and(names_weights)
                || has_default_names(row, below));
        (row.content.len() == 1 && mostly(below, |row| row.content.len() > 1))
            || (out_of_place && !row.recurs(ends, below))
    };
    (0..rows.len().min(TOP_ROWS)).find(|&index| !is_title(index)).unwrap_or(0)
}

/// Whether a row has the names that R, Spark or Excel give columns, and no vertex has such a name.
fn has_default_names(row: &Row, below: &[Row]) -> bool {
    let stem = |cell: &str| cell.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    ["V1 V2", "X1 X2", "Var1 Var2", "_c0 _c1", "Column1 Column2"]
        .contains(&&*[row.cell(0), row.cell(1)].join(" "))
        && !below.is_empty()
        && below.iter().flat_map(|row| &row.content).all(|cell| stem(cell) != stem(row.cell(0)))
}

/// The words of the last comment above the rows, if they are one for each column, as in SNAP's
/// `# FromNodeId ToNodeId`.
pub(super) fn commented_names(
    sample: &Sample,
    separator: Separator,
    width: usize,
) -> Option<Vec<String>> {
    let comment = sample.opening_comments().last()?;
    let names = comment.content[1..].split(|c: char| c.is_ascii() && separator.is(c as u8));
    let names = names.map(str::trim).filter(|name| !name.is_empty());
    Some(Vec::from_iter(names.take(width + 1).map(String::from)))
        .filter(|names| names.len() == width)
}
