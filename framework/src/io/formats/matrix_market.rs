//! Matrix Market: a banner, the size, and then one entry a line.

use super::context::{Body, Context, TITLE_LINES};
use super::sample::{Sample, TextLine, integers};
use crate::io::fields::Separator;
use crate::io::text::{Grammar, Layout};
use crate::io::{FileInfo, Format, WeightUse};
use crate::{Error, Result};

pub(super) fn has_banner(sample: &Sample, _: Context) -> bool {
    banner(sample).is_some()
}

pub(super) fn has_ending(sample: &Sample, context: Context) -> bool {
    context.ending == "mtx" && bare_size(sample, context).is_some()
}

/// Whether a size stands above rows of two fields, where no table has a row of three.
pub(super) fn has_pattern_shape(sample: &Sample, context: Context) -> bool {
    bare_size(sample, context).is_some_and(|(entries, body)| {
        let rows = body.rows(Separator::Blanks);
        entries > 0 && !rows.is_empty() && rows.iter().all(|row| row.content.len() == 2)
    })
}

/// The number of entries in a first line `N N ENTRIES`, and the lines below it.
fn bare_size<'a>(sample: &Sample<'a>, context: Context) -> Option<(u64, Sample<'a>)> {
    let (numbers, body) = context.opening_numbers(sample)?;
    let [rows, columns, entries] = numbers[..] else { return None };
    (rows == columns).then_some((entries, body))
}

fn banner<'a>(sample: &Sample<'a>) -> Option<TextLine<'a>> {
    // Network Repository writes one `%` where the specification has two.
    let is_banner = |line: &TextLine| {
        let name = line.content.trim_start_matches('%').get(..12);
        line.is_comment() && name.is_some_and(|name| name.eq_ignore_ascii_case("matrixmarket"))
    };
    sample.lines().filter(|line| !line.content.is_empty()).take(1 + TITLE_LINES).find(is_banner)
}

pub(super) fn open(sample: &Sample, context: Context) -> Result<(Body, FileInfo)> {
    const SIZE: &str = "`ROWS COLUMNS ENTRIES`";
    let mut info = FileInfo::new(Format::Mtx);
    let banner = banner(sample);
    if let Some(banner) = &banner {
        read_banner(banner, context, &mut info)?;
    }
    let below = banner.as_ref().map_or(*sample, |banner| sample.from(banner.end));
    let size = context.header_line(&below, SIZE)?;
    let Some(&[rows, columns, entries]) = integers(&size.content).as_deref() else {
        return Err(context.wrong_header(&size, SIZE));
    };
    if rows != columns {
        let cause = format!("a graph's matrix is square, and this one is {rows} by {columns}");
        return Err(Error::at_line(context.path, size.line(), cause));
    }
    if banner.is_none() {
        let entry = sample.from(size.end).lines().find(TextLine::is_filled);
        info.has_weights = entry.is_some_and(|line| line.content.split_whitespace().count() > 2);
        if context.options.direction().is_none() {
            let cause = "no %%MatrixMarket banner says whether the matrix is symmetric, so it is \
                         read as directed; --undirected or --directed settles it";
            info.warn(context.path, size.line(), cause);
        }
    }
    let grammar = Grammar::Rows(context.numbered_rows(rows, &info));
    Ok((Layout::declared(grammar, size.end, size.line(), [rows, entries]).into(), info))
}

fn read_banner(banner: &TextLine, context: Context, info: &mut FileInfo) -> Result<()> {
    let refuse = |cause: &str| Err(Error::at_line(context.path, banner.line(), cause));
    let text = banner.content.to_lowercase();
    let words: Vec<&str> = text.split_whitespace().skip(1).collect();
    let (field, symmetry) = match words[..] {
        [_, "array", ..] => {
            return refuse("a dense matrix (`array`) is not read: save it in coordinate form");
        }
        [_, _, "complex", ..] | [_, _, _, "hermitian"] => {
            return refuse("a complex matrix is not read: a weight is one real number");
        }
        [
            "matrix",
            "coordinate",
            field @ ("pattern" | "integer" | "unsigned-integer" | "real" | "double"),
            symmetry @ ("general" | "symmetric" | "skew-symmetric"),
        ] => (field, symmetry),
        _ => {
            let what = "`%%MatrixMarket matrix coordinate pattern|integer|real general|symmetric`";
            return Err(context.wrong_header(banner, what));
        }
    };
    info.has_weights = field != "pattern";
    if symmetry == "skew-symmetric" && context.weights != WeightUse::Ignored {
        return refuse(
            "half the weights of a skew-symmetric matrix are negative (--unweighted ignores them)",
        );
    }
    info.set_direction(symmetry == "general", format_args!("the banner says {symmetry}"));
    Ok(())
}
