//! Files that would pass for edge lists, and are something else.

use hashbrown::HashMap;

use super::outline::Table;
use super::row_numbers::are_numbered;
use super::values::{cells, distinct, is_fraction};
use crate::io::formats::context::Context;
use crate::io::formats::sample::{Row, Sample, mostly};
use crate::io::headings::is_row_numbers;
use crate::io::source::quoted;
use crate::io::weight::is_number;
use crate::{Error, Result};

const LGL: &str = "LGL, which Roundwise does not read: save the graph as NCOL or GraphML";

impl Table<'_> {
    /// Refuses what cannot be read rightly as a table, and otherwise tells what else it may be.
    pub(super) fn lookalike(&self, sample: &Sample, context: Context) -> Result<Option<String>> {
        let options = context.options;
        if options.format.is_some() {
            return Ok(None);
        }
        let has_tuple = |row: &&Row| has_split_tuple(row);
        if let Some(row) = self.body.iter().find(has_tuple) {
            let cause = format!(
                "the separator cuts a name that is a tuple, in {}: put such names in double \
                 quotes, or write tabs between the fields",
                quoted(&row.content.join(" "))
            );
            if mostly(self.body, has_split_tuple) {
                return Err(Error::at_line(context.path, row.line(), cause));
            }
            return Ok(Some(cause));
        }
        if !options.columns.is_empty() {
            return Ok(None);
        }
        let has_lone_names = mostly(self.body, |row| row.content.len() == 1);
        let doubt = match lgl_evidence(sample, self.body) {
            Some(is_likely) if context.ending == "lgl" || (is_likely && has_lone_names) => {
                return Err(context.error(format_args!("this is {LGL}")));
            }
            Some(true) => format!("this may be {LGL}"),
            _ if self.is_labelled_matrix() && !are_numbered(&self.names[1..]) => {
                return Err(context.error("a dense matrix is not read: list its edges instead"));
            }
            _ if self.is_labelled_matrix() => {
                "this may be a dense matrix, which is not read".into()
            }
            _ if mostly(self.body, ends_in_dictionary) && self.body.iter().any(has_late_dictionary) => {
                "names with spaces need tabs between the fields, as from delimiter='\\t' in NetworkX".into()
            }
            _ if self.names.is_empty() && are_interactions(self.body) => {
                "if each line is a source, a kind of interaction and targets, give --format sif".into()
            }
            _ if self.names.is_empty() && are_lists(self.body, sample.complete) => {
                "if each line is a vertex and its neighbours, give --format adjlist".into()
            }
            _ => return Ok(None),
        };
        Ok(Some(doubt + " (--format edge-list insists on edges)"))
    }

    /// Whether the rows have the same names as the columns.
    fn is_labelled_matrix(&self) -> bool {
        self.names.split_first().is_some_and(|(corner, columns)| {
            is_row_numbers(corner) && columns.len() > 2 && cells(self.body, 0) == columns
        })
    }
}

fn ends_in_dictionary(row: &Row) -> bool {
    row.content.last().is_some_and(|last| last.ends_with('}'))
}

fn has_late_dictionary(row: &Row) -> bool {
    row.content.iter().position(|cell| cell.starts_with('{')).is_some_and(|column| column > 2)
}

/// Whether the rows are ragged, and their second fields are a few words that name no vertex.
fn are_interactions(rows: &[Row]) -> bool {
    let mut kinds = distinct(&cells(rows, 1));
    kinds.remove("");
    let mut names =
        rows.iter().flat_map(|row| row.content.iter().take(1).chain(row.content.iter().skip(2)));
    rows.iter().any(|row| row.content.len() > 3)
        && rows.iter().any(|row| row.content.len() == 3)
        && rows.iter().all(|row| row.content.len() != 2 && !is_number(row.cell(1)))
        && kinds.len() < rows.len()
        && !names.any(|name| kinds.contains(name.as_str()))
}

/// Whether one of the first two fields opens a bracket that a later one closes.
fn has_split_tuple(row: &Row) -> bool {
    let closes =
        |cell: &String| cell.contains(')') && cell.matches(')').count() > cell.matches('(').count();
    let opens =
        |cell: &str| cell.starts_with('(') && cell.matches('(').count() > cell.matches(')').count();
    (0..2).any(|column| opens(row.cell(column)) && row.content[column + 1..].iter().any(closes))
}

/// Whether LGL is likely, for a file that has its shape: `# VERTEX`, then `NEIGHBOUR [WEIGHT]` lines.
fn lgl_evidence(sample: &Sample, rows: &[Row]) -> Option<bool> {
    let (last, mut names, mut group) = (rows.last()?.line(), Vec::new(), None);
    for line in sample.lines().take_while(|line| line.line() <= last) {
        let words: Vec<&str> = line.content.split_whitespace().take(3).collect();
        match words[..] {
            [] => {}
            ["#", name] => names.push(group.insert(name.to_owned()).clone()),
            // A comment above a vertex's own edges is just that.
            [first] | [first, _] if line.is_filled() && group.as_ref()? != first => {}
            _ => return None,
        }
    }
    let neighbours = distinct(&cells(rows, 0));
    let recurs = names.iter().any(|name| neighbours.contains(name.as_str()));
    Some(recurs || rows.iter().any(|row| is_fraction(row.cell(1))))
}

/// Whether each row starts with a vertex of its own, and the rest look like its neighbours.
fn are_lists(rows: &[Row], complete: bool) -> bool {
    let list = |row: &'_ Row| -> Vec<String> {
        let words = row.content.iter().skip(1).flat_map(|cell| cell.split([' ', ',', '[', ']']));
        words.filter(|word| !word.is_empty()).map(String::from).collect()
    };
    let is_integer = |word: &String| word.parse::<u64>().is_ok();
    let name = |row: &'_ Row| row.cell(0).trim_end_matches(':').to_owned();
    let lists: HashMap<String, Vec<String>> =
        rows.iter().map(|row| (name(row), list(row))).collect();
    let has_colons = mostly(rows, |row| row.cell(0).ends_with(':'));
    let has_fractions = rows
        .iter()
        .flat_map(|row| &row.content[1..])
        .any(|cell| cell.contains('.') && is_fraction(cell));
    if rows.len() < 2 || lists.len() < rows.len() || has_fractions {
        return false;
    }
    let lengths = || lists.values().map(Vec::len);
    let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
    // Where a table has its weights, a list has more neighbours.
    let further =
        lists.iter().flat_map(|(name, list)| list.iter().skip(1).map(move |next| (name, next)));
    let further: Vec<(&String, &String)> = further.collect();
    let known: Vec<_> =
        further.iter().filter_map(|&(name, next)| Some((name, next, lists.get(next)?))).collect();
    let is_mutual = known.len() > 2
        && known.iter().all(|(name, next, list)| name != next && list.contains(name));
    let is_closed = complete
        && rows.len() > 2
        && lists.iter().all(|(name, list)| {
            let names = distinct(&Vec::from_iter(list.iter().map(String::as_str)));
            names.len() == list.len()
                && list.iter().all(|next| next != name && lists.contains_key(next))
        });
    let is_ragged =
        shortest < longest && (!known.is_empty() || lists.values().flatten().all(is_integer));
    let has_decimal_commas =
        rows.iter().any(|row| row.content.len() == 3 && is_fraction(row.cell(2)));
    has_colons || (longest > 1 && !has_decimal_commas && (is_ragged || is_mutual || is_closed))
}
