//! What the first values of a column look like.

use hashbrown::HashSet;

use crate::io::formats::sample::{Row, mostly};
use crate::io::weight::is_number;

pub(super) fn cells(rows: &[Row], column: usize) -> Vec<&str> {
    rows.iter().map(|row| row.cell(column)).collect()
}

pub(super) fn distinct<'a>(cells: &[&'a str]) -> HashSet<&'a str> {
    cells.iter().copied().collect()
}

/// The number of values that two columns share.
pub(super) fn shared(first: &[&str], second: &[&str]) -> usize {
    distinct(first).intersection(&distinct(second)).count()
}

pub(super) fn integers(cells: &[&str]) -> Option<Vec<u64>> {
    cells.iter().map(|cell| cell.parse().ok()).collect()
}

pub(super) fn are_numbers(cells: &[&str]) -> bool {
    mostly(cells, |cell| is_number(cell))
}

pub(super) fn is_fraction(cell: &str) -> bool {
    cell.replace(',', ".").parse().is_ok_and(|real: f64| real.is_finite() && real.fract() != 0.0)
}

/// Whether the values count up from 0 or 1, as row numbers do.
pub(super) fn count_up(cells: &[&str]) -> bool {
    let counts_from =
        |first| integers(cells).is_some_and(|all| (first..).zip(all).all(|(a, b)| a == b));
    counts_from(0) || counts_from(1)
}

/// Whether most rows join a number to the next or the one before, as the edges of a path do.
pub(super) fn are_adjacent(first: &[&str], second: &[&str]) -> bool {
    integers(first).zip(integers(second)).is_some_and(|(first, second)| {
        mostly(&Vec::from_iter(first.into_iter().zip(second)), |(a, b)| a.abs_diff(*b) == 1)
    })
}

pub(super) fn are_years(cells: &[&str]) -> bool {
    mostly(cells, |cell| cell.parse().is_ok_and(|year: u32| (1800..2100).contains(&year)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Time {
    /// As `2021-03-04`, `4/3/2021` or `12:30`.
    Written,
    /// As `20210304`, or the seconds or their fractions since 1970. It might be another number.
    Numeral,
}

/// How the values are points in time, if they are.
pub(super) fn time_in(cells: &[&str]) -> Option<Time> {
    let filled: Vec<&str> = cells.iter().copied().filter(|cell| !cell.is_empty()).collect();
    if mostly(&filled, |cell| is_written_time(cell)) {
        return Some(Time::Written);
    }
    // A round number, such as 10^9 for a closed road, is no evidence.
    let are_round = filled.iter().all(|cell| cell.trim_end_matches(['0', '.']).len() < 3);
    (!are_round && filled.iter().all(|cell| is_numeral_time(cell))).then_some(Time::Numeral)
}

fn is_written_time(cell: &str) -> bool {
    let date = cell.split([' ', 'T']).next().unwrap_or_default();
    let has_shape = |mark: char, shapes: &[&[usize]]| {
        let digits = |part: &str| part.bytes().take_while(u8::is_ascii_digit).count();
        let lengths = Vec::from_iter(date.split(mark).take(4).map(digits));
        shapes.iter().any(|shape| {
            shape.len() == lengths.len()
                && shape.iter().zip(&lengths).all(|(&a, &b)| a == b || (a, b) == (2, 1))
        })
    };
    has_shape('-', &[&[4, 2, 2], &[2, 2, 4]])
        || has_shape('/', &[&[4, 2, 2], &[2, 2, 4], &[2, 2, 2]])
        || has_shape('.', &[&[2, 2, 4]])
        || has_shape(':', &[&[2, 2], &[2, 2, 2]])
}

/// Whether it is a day or a Unix time from about 1990 to 2040.
fn is_numeral_time(cell: &str) -> bool {
    let Ok(number) = cell.parse::<f64>() else { return false };
    let (month, day) = (number as u64 / 100 % 100, number as u64 % 100);
    ((1.99e7..2.04e7).contains(&number) && (1..=12).contains(&month) && (1..=31).contains(&day))
        || [1.0, 1e3, 1e6, 1e9].iter().any(|unit| (6.3e8..2.2e9).contains(&(number / unit)))
}
