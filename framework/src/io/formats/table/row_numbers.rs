//! Finds the header of a table that R or pandas saved with its row numbers.

use super::values::{are_adjacent, are_numbers, cells, count_up, distinct, integers, is_fraction};
use crate::io::fields::Separator;
use crate::io::formats::sample::{Row, Sample, mostly};
use crate::io::headings::{self, is_row_numbers};
use crate::io::weight::is_number;

const MANY_ROWS: usize = 10;

/// A header that has no name for the row numbers below it.
pub(super) struct Header {
    pub index: usize,
    /// Whether it has not even an empty field for them.
    pub is_short: bool,
    /// Whether it might also be a title, or a header without a name for the weights.
    pub is_unsure: bool,
}

pub(super) fn find(sample: &Sample, rows: &[Row], separator: Separator) -> Option<Header> {
    // Only a title, which has fewer fields, may stand above it.
    let may_follow_title = |&index: &usize| {
        rows[..index].iter().all(|above| above.content.len() < rows[index].content.len())
    };
    (0..rows.len().saturating_sub(1).min(4)).filter(may_follow_title).find_map(|index| {
        let (row, below) = (&rows[index], &rows[index + 1..]);
        let unnamed = row.content.iter().take_while(|name| is_row_numbers(name)).count();
        let (names, first) = (&row.content[unnamed..], cells(below, 0));
        if names.len() < 2 || (!are_numbered(names) && names.iter().any(|name| is_number(name))) {
            return None;
        }
        let is_quoted = |row: &Row| sample.text(row).starts_with(b"\"");
        if unnamed > 0 {
            let is_sure = is_quoted(row) || !row.cell(0).is_empty() || integers(&first).is_some();
            return is_sure.then_some(Header { index, is_short: false, is_unsure: false });
        }
        let is_short = sample.empty_last_fields(row, separator) == 0
            && mostly(below, |row| row.content.len() == names.len() + 1)
            && below.iter().all(|row| row.content.len() <= names.len() + 1)
            && distinct(&first).len() == first.len();
        let is_sure = is_quoted(row) && is_quoted(&below[0]);
        let is_header = is_short && (is_sure || has_row_numbers_below(row, below));
        is_header.then_some(Header { index, is_short, is_unsure: !is_sure })
    })
}

/// Whether these are 0, 1, 2 and so on, which pandas calls columns that have no names.
pub(super) fn are_numbered(names: &[String]) -> bool {
    names.iter().enumerate().all(|(column, name)| *name == column.to_string())
}

/// The evidence that it takes, where no quotes show that R wrote a header one field short.
fn has_row_numbers_below(row: &Row, below: &[Row]) -> bool {
    let first = cells(below, 0);
    let named = headings::ends(&row.content).or_else(|| headings::twins(&row.content));
    let ends = named.unwrap_or([0, 1]).map(|column| cells(below, column + 1));
    if ends.iter().flatten().any(|cell| is_fraction(cell)) {
        return false;
    }
    let Some(numbers) = integers(&first) else { return false };
    // Rows that were sorted or sampled keep their numbers. Many numbers show that none repeats.
    let are_many = below.len() >= MANY_ROWS;
    if named.is_some() {
        return are_many || numbers.is_sorted();
    }
    let may_be_weighted_edges = row.content.len() == 2 && are_numbers(&ends[1]);
    below.len() > 1
        && row.end.lines == below[0].start.lines
        && (count_up(&first) || (are_many && !may_be_weighted_edges))
        && !are_adjacent(&first, &ends[0])
}

/// Whether a title of two words may be the header of shuffled row numbers and two ends.
pub(super) fn may_be_short_header(title: &Row, below: &[Row]) -> bool {
    let first = cells(below, 0);
    title.content.len() == 2
        && below.len() >= MANY_ROWS
        && distinct(&first).len() == first.len()
        && [0, 2].iter().all(|&column| integers(&cells(below, column)).is_some())
}
