//! The columns that the user chooses.

use crate::io::formats::context::Context;
use crate::io::headings::plain;
use crate::io::source::quoted;
use crate::{Error, Result};

pub(crate) fn check_option(columns: &[String]) -> Result<()> {
    let unusable = |column: &String| column.trim().is_empty() || column.trim().parse() == Ok(0u64);
    if matches!(columns.len(), 1 | 4..) || columns.iter().any(unusable) {
        return Err(Error::usage(
            "--columns takes SRC,DST or SRC,DST,WEIGHT, each a header name or a number from 1",
        ));
    }
    Ok(())
}

/// Finds the columns that `--columns` lists, or returns the first that is not among these names.
pub(super) fn find<'a>(wanted: &'a [String], names: &[String]) -> Result<Vec<usize>, &'a str> {
    let find = |column: &'a String| {
        let column = column.trim();
        let by_number = column.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let exact = || names.iter().position(|name| name == column);
        let loose = || names.iter().position(|name| plain(name) == plain(column));
        by_number.or_else(exact).or_else(loose).ok_or(column)
    };
    wanted.iter().map(find).collect()
}

/// The columns that `--columns` lists. A name that is not there is refused with `known`.
pub(super) fn chosen(
    context: Context,
    names: &[String],
    known: &dyn Fn(&str) -> String,
) -> Result<Vec<usize>> {
    let unknown = |column| context.error(known(column));
    let chosen = find(&context.options.columns, names).map_err(unknown)?;
    if (1..chosen.len()).any(|index| chosen[..index].contains(&chosen[index])) {
        return Err(Error::usage("--columns lists one column twice"));
    }
    Ok(chosen)
}

/// The same for a format that names all its columns.
pub(crate) fn chosen_among(context: Context, names: &[String]) -> Result<Vec<usize>> {
    let known = |column: &str| {
        format!("--columns names {}, but the columns are {}", quoted(column), listed(names))
    };
    let chosen = chosen(context, names, &known)?;
    match chosen.iter().position(|&column| column >= names.len()) {
        Some(index) => Err(context.error(known(&context.options.columns[index]))),
        None => Ok(chosen),
    }
}

/// The further columns that the app wants with each edge.
pub(crate) fn wanted_values(context: Context, names: &[String]) -> Result<Vec<usize>> {
    find(&context.options.edge_columns, names).map_err(|column| no_column(context, column, names))
}

pub(super) fn no_column(context: Context, column: &str, names: &[String]) -> Error {
    let known =
        if names.is_empty() { "no header".into() } else { format!("only {}", listed(names)) };
    context.error(format_args!("column {} is needed, but the file has {known}", quoted(column)))
}

/// The option that chooses these columns.
pub(super) fn option(columns: impl IntoIterator<Item = usize>) -> String {
    let numbers = columns.into_iter().map(|column| (column + 1).to_string());
    format!("--columns {}", Vec::from_iter(numbers).join(","))
}

/// A column for [`FileInfo::columns`](crate::FileInfo::columns).
pub(crate) fn describe(column: usize, names: &[String]) -> String {
    match names.get(column) {
        Some(name) => format!("{} ({name})", column + 1),
        None => (column + 1).to_string(),
    }
}

/// Names for a message.
pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    names.into_iter().take(12).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}
