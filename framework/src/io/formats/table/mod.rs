//! How the rows of an edge list or a table are to be read.

mod columns;
mod comments;
mod outline;
mod separator;

use std::path::Path;

use self::columns::{WeightColumn, listed};
pub(crate) use self::columns::{check_option, is_side_header};
use self::outline::{TOP_ROWS, Table};
use super::context::{Body, Context};
use super::sample::{Row, Sample, mostly};
use crate::io::fields::Separator;
use crate::io::source::quoted;
use crate::io::text::{FirstRow, Grammar, Layout, Rows, WeightAt};
use crate::io::weight::{Decimals, is_number};
use crate::io::{FileInfo, Format, WeightUse};
use crate::{Error, Result};

pub(super) fn open(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    let (separator, sample) = match (separator::excel_hint(sample), context.options.format) {
        (Some(hinted), _) => hinted,
        (None, Some(Format::Tsv)) => (Separator::TAB, *sample),
        (None, format) => {
            let csv = context.ending == "csv" || format == Some(Format::Csv);
            (separator::find(sample, csv).unwrap_or(Separator::Blanks), *sample)
        }
    };
    let rows = sample.rows(separator);
    let mut info = FileInfo::new(Format::EdgeList);
    let remarks = comments::read(&sample, context, &mut info)?;
    let table = match &context.options.columns[..] {
        [] if remarks.konect && separator == Separator::Blanks => {
            Table::bare(&sample, &rows, separator)
        }
        wanted => Table::of(&sample, &rows, separator, wanted),
    };
    info.format = table.format(context);
    let grammar = table.grammar(context, remarks.konect, &mut info)?;
    table.report(&grammar, context.path, &mut info);
    let first_row = table.body.first().map(|row| table.first_row(row, &grammar, remarks.konect));
    let layout = Layout::new(Grammar::Rows(grammar), table.start);
    Ok((Layout { edges: remarks.edges, first_row, ..layout }.into(), info))
}

/// A table with a vertex in each row's first field.
pub(super) fn vertex_list(sample: &Sample, path: &Path, usual: Separator) -> (Body, FileInfo) {
    let (separator, sample) = separator::excel_hint(sample).unwrap_or_else(|| {
        // Where commas separate the graph's fields, `New York` alone on a line is one name.
        let numbered = mostly(&sample.rows(Separator::Blanks), |row| row.has_numbers_at([0]));
        let fallback = if numbered { Separator::Blanks } else { usual };
        (separator::find(sample, false).unwrap_or(fallback), *sample)
    });
    let mut info = FileInfo::new(Format::EdgeList);
    let mut start = sample.start;
    let rows = sample.rows(separator);
    if let Some(header) = rows.iter().take(4).find(|row| columns::is_vertex_column(&row.content[0]))
        && (header.line() == rows[0].line() || mostly(&rows, |row| row.has_numbers_at([0])))
    {
        info.note(path, header.line(), format_args!("{} is a header", quoted(&header.content[0])));
        start = header.end;
    }
    let rows =
        Rows { separator, ends: [0, 0], most_fields: usize::MAX, ..Rows::new(WeightUse::Ignored) };
    (Layout::new(Grammar::Rows(rows), start).into(), info)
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

    fn grammar(&self, context: Context, konect: bool, info: &mut FileInfo) -> Result<Rows> {
        let mut rows = Rows { separator: self.separator, ..Rows::new(context.weights) };
        let labelled = columns::ends(&self.names);
        if !context.options.columns.is_empty() {
            self.choose_columns(&mut rows, context)?;
        } else if labelled.is_some() || (1..4).contains(&self.names.len()) {
            rows.ends = labelled.unwrap_or([0, 1]);
            self.find_weight(&mut rows, context, info);
        } else {
            self.guess_columns(&mut rows, context, konect)?;
        }
        if !self.names.is_empty() {
            rows.most_fields = self.names.len();
            rows.header = self.names.clone();
        }
        if context.options.direction().is_none() {
            rows.direction = columns::direction(&self.names, self.body);
        }
        if let WeightAt::Column(column) = rows.weight {
            let weights = self.body.iter().map(|row| row.cell(column));
            rows.decimals = Decimals::of(weights, self.separator == Separator::SEMICOLON);
        }
        Ok(rows)
    }

    fn choose_columns(&self, rows: &mut Rows, context: Context) -> Result<()> {
        let wanted = &context.options.columns;
        let first = self.titles.iter().chain(self.body).find(|row| row.content.len() > 1);
        let names = first.filter(|_| self.names.is_empty()).map_or(&self.names, |row| &row.content);
        let chosen = columns::chosen(wanted, &self.names).map_err(|_| {
            let column = columns::chosen(wanted, names).err().unwrap_or(&wanted[0]);
            let (column, names) = (quoted(column), listed(names));
            Error::in_file(
                context.path,
                format_args!("--columns names {column}, but the first row is {names}"),
            )
        })?;
        if (1..chosen.len()).any(|index| chosen[..index].contains(&chosen[index])) {
            return Err(Error::usage("--columns lists one column twice"));
        }
        rows.ends = [chosen[0], chosen[1]];
        rows.weight = chosen.get(2).map_or(WeightAt::Nowhere, |&column| WeightAt::Column(column));
        rows.most_fields = usize::MAX;
        Ok(())
    }

    fn find_weight(&self, rows: &mut Rows, context: Context, info: &mut FileInfo) {
        let used = context.weights != WeightUse::Ignored;
        let remark = |cause: String| Error::in_file(context.path, cause).to_string();
        match columns::weight(&self.names, rows.ends, self.body) {
            WeightColumn::Absent => {}
            WeightColumn::Named(column) => rows.weight = WeightAt::Column(column),
            WeightColumn::Likely(column) => {
                rows.weight = WeightAt::Column(column);
                let name = quoted(&self.names[column]);
                let cause = format!("column {name} is the weight; --columns chooses otherwise");
                info.notes.extend(used.then(|| remark(cause)));
            }
            WeightColumn::Unclear(candidates) => {
                let names = listed(candidates.iter().map(|&column| &self.names[column]));
                let cause = format!(
                    "any of {names} may be the weight, so every edge counts 1; \
                     --columns SRC,DST,WEIGHT chooses one"
                );
                info.warnings.extend(used.then(|| remark(cause)));
            }
        }
    }

    /// Without names, the columns are source, target and weight.
    fn guess_columns(&self, rows: &mut Rows, context: Context, konect: bool) -> Result<()> {
        let width = self.width();
        rows.guessed = true;
        if self.separator == Separator::Blanks
            && mostly(self.body, |row| row.cell(2).starts_with('{'))
        {
            let weighted =
                self.body.iter().any(|row| row.content.iter().any(|x| x.ends_with("'weight':")));
            rows.weight = if weighted { WeightAt::Attribute } else { WeightAt::Nowhere };
            (rows.most_fields, rows.guessed) = (usize::MAX, false);
            return Ok(());
        }
        if width > 3 && !konect {
            return Err(self.ambiguous_columns(context.path));
        }
        rows.weight = if width > 2 { WeightAt::Column(2) } else { WeightAt::Nowhere };
        let third_is_harmless = width > 2 || context.weights == WeightUse::Ignored;
        rows.most_fields = if third_is_harmless { 3 + usize::from(konect) } else { 2 };
        Ok(())
    }

    fn ambiguous_columns(&self, path: &Path) -> Error {
        let (width, height) = (self.width(), self.body.len());
        let first =
            self.body.iter().find(|row| row.content.len() == width).unwrap_or(&self.body[0]);
        let mut cause = format!("there are {width} columns, and no header says which are the ends");
        if (width - 1..=width + 1).contains(&height) || width > TOP_ROWS {
            cause += " (a dense matrix is not read: list its edges instead)";
        }
        cause += ": give --columns SRC,DST[,WEIGHT]";
        if !self.names.is_empty() {
            cause += &format!(", from {}", listed(&self.names));
        }
        Error::at_line(path, self.guessed_header.unwrap_or(first.line()), cause)
    }

    /// Tells which columns are read, and which lines are not.
    fn report(&self, rows: &Rows, path: &Path, info: &mut FileInfo) {
        let describe = |column: usize| match self.names.get(column) {
            Some(name) => format!("{} ({name})", column + 1),
            None => (column + 1).to_string(),
        };
        info.columns = rows.ends.map(describe).into();
        info.columns.extend(match rows.weight {
            WeightAt::Nowhere => None,
            WeightAt::Column(column) => Some(describe(column)),
            WeightAt::Attribute => Some("3 ({'weight': ...})".into()),
        });
        info.has_weights = rows.weight != WeightAt::Nowhere;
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
        } else if let ([], [first, _, ..], Format::Csv | Format::Tsv) =
            (&self.names[..], self.body, info.format)
            && !first.content.iter().any(|field| is_number(field))
            && !first.recurs(rows.ends, self.body)
        {
            let (line, text) = (first.line(), listed(&first.content));
            let cause =
                format!("{text} is read as an edge; if it is a header, give --skip-lines {line}");
            info.note(path, line, cause);
        }
    }

    fn first_row(&self, row: &Row, rows: &Rows, konect: bool) -> FirstRow {
        let numbers: Option<Vec<u64>> = row.content.iter().map(|x| x.parse().ok()).collect();
        let counts = match numbers.as_deref() {
            _ if konect || !self.names.is_empty() => None,
            Some(&[vertices, edges]) => Some((vertices, edges)),
            Some(&[vertices, columns, edges]) if vertices == columns => Some((vertices, edges)),
            _ => None,
        };
        let named_by_numbers = mostly(self.body, |row| row.has_numbers_at(rows.ends));
        FirstRow { line: row.line(), counts, named_by_numbers }
    }
}
