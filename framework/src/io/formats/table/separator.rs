//! Finds what separates the fields of a table.

use crate::io::fields::{Separator, quoted_part};
use crate::io::formats::sample::{Row, Sample, mostly};
use crate::io::weight::{is_number, is_several_numbers};

/// The least likely to be part of a field comes last, and wins a tie.
const CANDIDATES: [u8; 4] = *b"|,;\t";

/// The separator that a first line like `sep=;` names, and the lines below it.
pub(super) fn excel_hint<'a>(sample: &Sample<'a>) -> Option<(Separator, Sample<'a>)> {
    let first = sample.lines().next()?;
    let separator = match first.content.strip_prefix("sep=")?.as_bytes() {
        [] => Separator::TAB,
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Separator::Byte(byte),
        _ => return None,
    };
    Some((separator, sample.from(first.end)))
}

/// The byte that splits the most rows, if one splits most of them. Otherwise blanks do.
pub(crate) fn find(sample: &Sample, named_csv: bool) -> Option<Separator> {
    let score = |byte: u8| {
        let rows = sample.rows(Separator::Byte(byte));
        let splits = |row: &Row| row.content.len() > 1 && is_unquoted_in(sample.text(row), byte);
        let plausible = mostly(&rows, splits)
            && match byte {
                b'\t' => !has_tabs_as_blanks(&rows),
                b',' => named_csv || !mostly(&sample.rows(Separator::Blanks), ends_in_value),
                _ => true,
            };
        plausible.then(|| (byte, rows.iter().filter(|row| splits(row)).count()))
    };
    let best = CANDIDATES.into_iter().filter_map(score).max_by_key(|&(_, rows)| rows);
    best.map(|(byte, _)| Separator::Byte(byte))
}

/// Whether the byte occurs outside quotes, whichever separator those may follow.
fn is_unquoted_in(mut text: &[u8], wanted: u8) -> bool {
    let mut starts_field = true;
    while let [byte, rest @ ..] = text {
        if *byte == wanted {
            return true;
        }
        text = rest;
        if starts_field && *byte == b'"' {
            text = quoted_part(rest).map_or(&[], |inside| &rest[inside.len() + 1..]);
        }
        starts_field = *byte == b' ' || CANDIDATES.contains(byte);
    }
    false
}

/// Whether rows of numbers have spaces between some, or several tabs to align them.
fn has_tabs_as_blanks(rows: &[Row]) -> bool {
    let numbers =
        |row: &Row| row.content.iter().flat_map(|cell| cell.split_whitespace()).all(is_number);
    let spaced =
        |row: &Row| numbers(row) && row.content.iter().any(|cell| is_several_numbers(cell));
    let aligned = |row: &Row| numbers(row) && (row.cell(0).is_empty() || row.cell(1).is_empty());
    rows.iter().any(spaced) || mostly(rows, aligned)
}

/// Whether blanks leave all commas to a last value, as in `a b 0,5` and `a b {'x': 1, 'y': 2}`.
fn ends_in_value(row: &Row) -> bool {
    let value = (row.content.len() == 3 && is_number(row.cell(2))) || row.cell(2).starts_with('{');
    value && !row.cell(0).contains(',') && !row.cell(1).contains(',')
}
