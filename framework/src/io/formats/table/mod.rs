//! Edge lists and tables: any text in which a row is an edge, and no format says more.

mod attributes;
mod columns;
mod comments;
mod direction;
mod ends;
mod grammar;
mod lookalikes;
mod outline;
mod row_numbers;
mod separator;
mod values;
mod vertices;
mod weights;

use std::path::Path;

pub(super) use self::attributes::choose as choose_attribute;
use self::columns::listed;
pub(super) use self::columns::{check_option, chosen_among, describe, wanted_values};
use self::outline::Table;
pub(super) use self::separator::find as find_separator;
pub(super) use self::vertices::{vertex_list, vertex_values};
use super::context::{Body, Context};
use super::sample::{Row, Sample, mostly};
use crate::Result;
use crate::io::fields::Separator;
use crate::io::source::quoted;
use crate::io::text::{FirstRow, Grammar, Layout, Rows};
use crate::io::weight::is_number;
use crate::io::{FileInfo, Format};

pub(super) fn open(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    let (separator, sample) = match (separator::excel_hint(sample), context.options.format) {
        (Some(hinted), _) => hinted,
        (None, Some(Format::Tsv)) => (Separator::TAB, *sample),
        (None, format) => {
            let csv = context.ending == "csv" || format == Some(Format::Csv);
            (separator::find(sample, csv).unwrap_or(Separator::Blanks), *sample)
        }
    };
    let body = sample.rows(separator);
    let mut info = FileInfo::new(Format::EdgeList);
    let remarks = comments::read(&sample, context, &mut info)?;
    let konect = remarks.konect && separator == Separator::Blanks;
    let dictionaries = attributes::of_dictionaries(&sample, &body, separator, context, &mut info)?;
    let table = match &context.options.columns[..] {
        wanted if dictionaries.is_some() || (konect && wanted.is_empty()) => {
            Table::bare(sample.start, &body, separator)
        }
        wanted => Table::of(&sample, &body, separator, wanted),
    };
    info.format = table.format(context);
    let doubt = table.lookalike(&sample, context)?.filter(|_| !remarks.konect);
    let mut rows = match dictionaries {
        Some(rows) => rows,
        None => table.grammar(context, remarks.konect, doubt.as_deref(), &mut info)?,
    };
    if let Some(header) = body.iter().find(|row| row.content == rows.header) {
        let unnamed = sample.empty_last_fields(header, separator);
        rows.most_fields = rows.most_fields.saturating_add(unnamed);
    }
    table.report(context.path, &mut info);
    let first_row = table.first_row(&rows, remarks.konect);
    let doubts_ends = context.options.columns.is_empty();
    let layout = Layout::new(Grammar::Rows(rows), table.start);
    Ok((Layout { edges: remarks.edges, first_row, doubts_ends, doubt, ..layout }.into(), info))
}

/// The form of the rows of a table that names its columns apart from its data.
#[cfg(feature = "parquet")]
pub(super) fn of_named_columns(
    names: Vec<String>,
    body: &[Row],
    context: Context,
    info: &mut FileInfo,
) -> Result<Rows> {
    chosen_among(context, &names)?;
    let table = Table { names, ..Table::bare(Default::default(), body, Separator::COMMA) };
    Ok(Rows { header: Vec::new(), ..table.grammar(context, false, None, info)? })
}

impl Table<'_> {
    fn format(&self, context: Context) -> Format {
        match self.separator {
            Separator::Blanks => Format::EdgeList,
            Separator::TAB if self.start.lines == 0 && context.ending != "tsv" => Format::EdgeList,
            Separator::TAB => Format::Tsv,
            _ => Format::Csv,
        }
    }

    /// Tells which lines are not read as edges.
    fn report(&self, path: &Path, info: &mut FileInfo) {
        for title in self.titles {
            let (line, text) = (title.line(), quoted(&title.content.join(" ")));
            let cause = format!(
                "{text} is not an edge, and is skipped as a title (as by --skip-lines {line})"
            );
            let could_be_data = title.content.iter().any(|field| is_number(field));
            if could_be_data { info.warn(path, line, cause) } else { info.note(path, line, cause) }
        }
        if let Some(line) = self.guessed_header {
            info.note(path, line, format_args!("{} is read as the header", listed(&self.names)));
        }
    }

    fn first_row(&self, rows: &Rows, konect: bool) -> Option<FirstRow> {
        let row: &Row = self.body.first()?;
        let may_be_header = !konect && self.names.is_empty();
        let numbers: Option<Vec<u64>> = row.content.iter().map(|x| x.parse().ok()).collect();
        let counts = match numbers.as_deref().filter(|_| may_be_header) {
            Some(&[vertices, edges]) => Some((vertices, edges)),
            Some(&[vertices, columns, edges]) if vertices == columns => Some((vertices, edges)),
            _ => None,
        };
        // A few words between blanks are more likely a small graph than a header.
        let are_words = !row.content.iter().any(|field| is_number(field) || field.starts_with('{'))
            && (self.separator != Separator::Blanks || self.body.len() > 10);
        let are_labels = may_be_header
            && self.body.len() > 1
            && (are_words || (row.line() == 1 && row_numbers::are_numbered(&row.content)))
            && !row.recurs(rows.ends, self.body);
        let labels = are_labels.then(|| rows.ends.map(|column| row.cell(column).to_owned()));
        let named_by_numbers = mostly(self.body, |row| row.has_numbers_at(rows.ends));
        Some(FirstRow { line: row.line(), counts, labels, named_by_numbers })
    }
}
