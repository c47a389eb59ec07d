//! Which column holds the weight.

use super::columns::{self, listed};
use super::outline::Table;
use super::values::{Time, cells, count_up, distinct, integers, time_in};
use crate::io::formats::context::Context;
use crate::io::formats::sample::mostly;
use crate::io::headings::{self, plain};
use crate::io::source::quoted;
use crate::io::weight::is_number;
use crate::io::{FileInfo, WeightUse};

/// A number under such a name tells one row from another.
const IDENTIFIERS: &[&str] =
    &["", "key", "index", "level0", "label", "type", "osmid", "fid", "gid", "objectid"];
/// A number under such a name is a point in time.
const MOMENTS: &[&str] = &["time", "year", "month", "week", "day", "hour", "since", "when"];
/// So is one under a name with such a word.
const DATES: &[&str] =
    &["date", "datetime", "timestamp", "ts", "unixts", "epoch", "created", "updated", "modified"];

impl Table<'_> {
    /// Finds the weight among the columns that have no other role, and tells how.
    ///
    /// Unless `guesses`, a column is taken only if its name suggests a weight.
    pub(super) fn find_weight(
        &self,
        ends: [usize; 2],
        others: &[usize],
        guesses: bool,
        context: Context,
        info: &mut FileInfo,
    ) -> Option<usize> {
        let name = |column: usize| self.names[column].as_str();
        if let Some(&column) = others.iter().find(|&&column| headings::is_weight(name(column))) {
            return Some(column);
        }
        let holds_numbers = |column| mostly(self.body, |row| is_number(row.cell(column)));
        let numbers = others.iter().copied().filter(|&column| {
            headings::is_length(name(column))
                || (holds_numbers(column)
                    && !is_identifier(name(column))
                    && !self.is_renamed_index(column))
        });
        let (times, candidates): (Vec<_>, Vec<_>) =
            numbers.partition(|&column| self.is_time(column));
        let lengths: Vec<usize> = candidates
            .iter()
            .copied()
            .filter(|&column| headings::is_length(name(column)))
            .collect();
        let tell = |remarks: &mut Vec<String>, cause: String| {
            remarks.extend((context.weights != WeightUse::Ignored).then(|| context.remark(cause)));
        };
        let option = |column| columns::option(ends.into_iter().chain([column]));
        match (&lengths[..], &candidates[..], &times[..]) {
            (&[column], ..) | (_, &[column], _) if guesses || !lengths.is_empty() => {
                let cause = format!("column {} is the weight", quoted(name(column)));
                match self.doubt_weight(ends, column) {
                    Some(doubt) => tell(&mut info.warnings, format!("{cause}, but {doubt}")),
                    None => tell(&mut info.notes, cause + "; --columns chooses otherwise"),
                }
                return Some(column);
            }
            (_, [], []) => {}
            (_, [], &[column, ..]) => {
                let (name, option) = (quoted(name(column)), option(column));
                let cause = format!(
                    "column {name} is a time, so every edge counts 1; {option} makes it the weight"
                );
                tell(&mut info.notes, cause);
            }
            (_, &[first, ..], _) => {
                let names = listed(candidates.iter().map(|&column| &self.names[column]));
                let any = if candidates.len() > 1 { "any of " } else { "" };
                let cause = format!(
                    "{any}{names} may be the weight, so every edge counts 1; {} chooses {}",
                    option(first),
                    quoted(name(first))
                );
                tell(&mut info.warnings, cause);
            }
        }
        None
    }

    /// Why the numbers of a column may not be weights after all.
    pub(super) fn doubt_weight(&self, ends: [usize; 2], column: usize) -> Option<String> {
        let is_length = self.names.get(column).is_some_and(|name| headings::is_length(name));
        let (values, option) = (cells(self.body, column), columns::option(ends));
        let likeness = match time_in(&values) {
            _ if is_length => return None,
            Some(Time::Numeral) => "times",
            _ if column < ends[0].min(ends[1]) && values.len() > 1 && count_up(&values) => {
                "row numbers"
            }
            _ => return None,
        };
        Some(format!("its values look like {likeness}; {option} ignores them"))
    }

    /// R calls row numbers `X` and `X.1` once it has read them back.
    fn is_renamed_index(&self, column: usize) -> bool {
        let (name, values) = (&self.names[column], cells(self.body, column));
        (name == "X" || name.starts_with("X."))
            && !self.names.iter().any(|other| other == "Y")
            && integers(&values).is_some()
            && distinct(&values).len() == values.len()
            && self.names[..column]
                .iter()
                .all(|before| before.is_empty() || before.starts_with('X'))
    }

    /// Whether a column's values or its name show points in time.
    pub(super) fn holds_times(&self, column: usize) -> bool {
        time_in(&cells(self.body, column)).is_some()
            || (column < self.names.len() && self.is_time(column))
    }

    fn is_time(&self, column: usize) -> bool {
        let (name, time) = (&self.names[column], time_in(&cells(self.body, column)));
        let words = headings::words(name);
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
        // `travel_time` is a length, unless its values say otherwise.
        let may_be_moment =
            has(MOMENTS) || has(&["t", "start", "end"]) || plain(name).ends_with("time");
        let is_moment = MOMENTS.contains(&plain(name).as_str())
            || has(DATES)
            || (words.len() > 1 && words.last().is_some_and(|last| last == "at" || last == "on"))
            || (has(&["year"]) && cells(self.body, column).iter().all(|cell| cell.len() == 4))
            || (may_be_moment && time.is_some());
        is_moment && !headings::is_length(name)
    }
}

fn is_identifier(name: &str) -> bool {
    IDENTIFIERS.contains(&plain(name).as_str())
        || headings::words(name).last().is_some_and(|word| word == "id" || word == "type")
        || headings::is_row_numbers(name)
        || headings::is_relation(name)
}
