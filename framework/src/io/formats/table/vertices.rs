//! Tables in which a row is a vertex. Each is read as a self-loop, whose weight is its value.

use super::outline::commented_names;
use super::values::{cells, count_up, integers};
use super::{columns, separator};
use crate::Result;
use crate::io::fields::Separator;
use crate::io::formats::context::{Body, Context, TITLE_LINES};
use crate::io::formats::sample::{Row, Sample, mostly};
use crate::io::source::quoted;
use crate::io::text::{Grammar, Layout, Rows, WeightAt};
use crate::io::weight::{Decimals, is_number};
use crate::io::{FileInfo, Format, headings};

/// A table with a vertex in each row's first field, or in the column that its header names.
pub(crate) fn vertex_list(sample: &Sample, usual: Separator, context: Context) -> (Body, FileInfo) {
    let (separator, sample) = split(sample, usual);
    let mut info = FileInfo::new(Format::EdgeList);
    let (rows, mut start, mut column) = (sample.rows(separator), sample.start, 0);
    for (index, header) in rows.iter().enumerate().take(1 + TITLE_LINES) {
        let Some(found) = headings::vertex_column(&header.content) else { continue };
        if (found == 0 || !has_numbers(header))
            && (index == 0 || mostly(&rows, |row| row.has_numbers_at([found])))
        {
            (start, column) = (header.end, found + usize::from(is_short(&sample, &rows[index..])));
            let cause = format_args!("{} is a header", quoted(header.cell(found)));
            info.note(context.path, header.line(), cause);
            break;
        }
    }
    if let Some(header) =
        rows.first().filter(|row| start.lines == sample.start.lines && heads_series(row))
    {
        (start, column) = (header.end, 1);
        info.note(context.path, header.line(), "this is a header, and column 1 holds row numbers");
    }
    let rows = Rows { separator, ends: [column; 2], most_fields: usize::MAX, ..context.rows() };
    (Layout::new(Grammar::Rows(rows), start).into(), info)
}

/// A table with a vertex and a number in each row. Unless the number's column is `wanted` by name,
/// a row may leave it out.
pub(crate) fn vertex_values(
    sample: &Sample,
    wanted: Option<&str>,
    context: Context,
) -> Result<(Body, FileInfo)> {
    let (separator, sample) = split(sample, Separator::Blanks);
    let (rows, wanted) = (sample.rows(separator), Vec::from_iter(wanted.map(String::from)));
    let is_header = |(index, row): (usize, &Row)| {
        let below = &rows[index + 1..];
        let heads_numbers = |column| mostly(below, |row| is_number(row.cell(column)));
        let width = row.content.len() + usize::from(is_short(&sample, &rows[index..]));
        let fits = below.first().is_none_or(|next| next.content.len() == width);
        let is_named = headings::vertex_column(&row.content).is_some() && (fits || width < 3);
        heads_series(row)
            || (!has_numbers(row) && (is_named || (fits && (1..width).any(heads_numbers))))
    };
    let header = rows.iter().enumerate().take(1 + TITLE_LINES).position(is_header);
    let mut names = header.map_or_else(Vec::new, |index| rows[index].content.clone());
    if header.is_some_and(|index| is_short(&sample, &rows[index..])) {
        names.insert(0, String::new());
    }
    if let (None, Some(row)) = (header, rows.first()) {
        let commented = commented_names(&sample, separator, row.content.len());
        names = commented
            .filter(|names| {
                let has = |test: fn(&str) -> bool| names.iter().any(|name| test(name));
                has(headings::is_vertex) && has(headings::is_weight_or_length)
            })
            .unwrap_or_default();
    }
    let named = columns::find(&wanted, &names);
    let named = named.map_err(|column| columns::no_column(context, column, &names))?.pop();
    let mut free = Vec::from_iter(0..names.len());
    free.retain(|&column| !headings::is_row_numbers(&names[column]) && named != Some(column));
    let weight = free.iter().copied().find(|&column| headings::is_weight(&names[column]));
    free.retain(|&column| named.is_some() || weight != Some(column));
    // Beside a single named column, the index of a data frame holds the vertices.
    let is_indexed = names.len() == 2 && free == [1] && named.is_none();
    let first_free = free.first().copied().filter(|_| !is_indexed);
    let vertex = headings::vertex_column(&names).or(first_free).unwrap_or(0);

    let body = &rows[header.map_or(0, |index| index + 1)..];
    free.retain(|&column| column != vertex && body.iter().any(|row| is_number(row.cell(column))));
    let mut info = FileInfo::new(Format::EdgeList);
    let [index, second] = [0, 1].map(|column| cells(body, column));
    if is_indexed && vertex == 0 && count_up(&index) && integers(&second).is_some() {
        info.warnings.push(context.remark(format_args!(
            "column 1 is read as the vertices and {0} as their values; if column 1 holds row \
             numbers, rename {0} to \"vertex\", and otherwise to \"weight\"",
            quoted(&names[1])
        )));
    }
    let value = match (named.or(weight), &free[..]) {
        (Some(column), _) => column,
        (None, []) => names.len().max(1),
        (None, &[first, ref others @ ..]) => {
            let cause =
                format!("of several columns, {} is taken for the values", quoted(&names[first]));
            info.warnings.extend((!others.is_empty()).then(|| context.remark(cause)));
            first
        }
    };
    let form = Rows {
        separator,
        ends: [vertex; 2],
        weight: WeightAt::Column(value),
        most_fields: if names.is_empty() && named.is_some() {
            usize::MAX
        } else {
            names.len().max(2)
        },
        guessed: named.is_none(),
        decimals: Decimals::of(cells(body, value).into_iter(), separator == Separator::SEMICOLON),
        ..context.rows()
    };
    let start = header.map_or(sample.start, |index| rows[index].end);
    Ok((Layout::new(Grammar::Rows(form), start).into(), info))
}

/// The separator, and the sample below any line that names it.
fn split<'a>(sample: &Sample<'a>, usual: Separator) -> (Separator, Sample<'a>) {
    separator::excel_hint(sample).unwrap_or_else(|| {
        // Where commas separate the graph's fields, `New York` alone on a line is one name.
        let numbered = mostly(&sample.rows(Separator::Blanks), |row| row.has_numbers_at([0]));
        let fallback = if numbered { Separator::Blanks } else { usual };
        (separator::find(sample, false).unwrap_or(fallback), *sample)
    })
}

/// Whether it is the header that R and pandas give one column and its row numbers.
fn heads_series(row: &Row) -> bool {
    matches!(&row.content[..], [index, name] if index.is_empty() && (name == "0" || !is_number(name)))
}

fn has_numbers(row: &Row) -> bool {
    row.content.iter().any(|cell| is_number(cell))
}

/// Whether the first of these rows is a header as R writes it, with no name for the row numbers.
fn is_short(sample: &Sample, rows: &[Row]) -> bool {
    matches!(rows, [header, next, ..] if next.content.len() == header.content.len() + 1
        && [header, next].iter().all(|row| sample.text(row).starts_with(b"\"")))
}
