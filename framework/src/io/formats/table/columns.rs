//! Which columns of a table hold the ends and the weight of an edge.

use crate::io::formats::sample::{Row, mostly};
use crate::io::source::quoted;
use crate::io::weight::is_number;
use crate::{Error, Result};

/// Names for the first end and for the second, each list with the surest first.
const SOURCES: &[&str] =
    &["source", "src", "from", "start", "origin", "sender", "tail", "first", "u", "i"];
const TARGETS: &[&str] = &[
    "target",
    "dst",
    "dest",
    "destination",
    "tgt",
    "trg",
    "to",
    "end",
    "receiver",
    "recipient",
    "head",
    "second",
    "v",
    "j",
];
/// Words that may surround those, as in `FromNodeId` and `source_name`.
const VERTICES: &[&str] = &["id", "name", "label", "node", "vertex"];
const LENGTHS: &[&str] = &["length", "len", "distance", "dist", "cost", "w", "wt", "value"];
/// A number in such a column is not a weight.
const NOT_WEIGHTS: &[&str] =
    &["id", "key", "index", "label", "type", "time", "timestamp", "ts", "date", "year", ""];

/// A column's name in lower case, with nothing but its letters and digits, and without a unit.
fn plain(name: &str) -> String {
    let name = name.split(['(', '[', '（']).next().unwrap_or_default();
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What is left of a name without words like `node` and `id`.
fn core(name: &str) -> String {
    VERTICES.iter().fold(plain(name), |name, word| {
        name.strip_suffix(word).or(name.strip_prefix(word)).unwrap_or(&name).to_owned()
    })
}

/// Whether these are usual names for the columns of a file of sources, queries or ranks.
pub(crate) fn is_side_header(names: &[String]) -> bool {
    let is = |name: &str, lists: [&[&str]; 2]| {
        let singular = core(name).trim_end_matches('s').to_owned();
        is_vertex_column(name) || (name.len() > 1 && lists.concat().contains(&singular.as_str()))
    };
    let allowed = [[SOURCES, &["rank", "part", "partition"]], [TARGETS, &["group"]]];
    names.iter().zip(allowed).all(|(name, lists)| is(name, lists))
}

pub(super) fn is_vertex_column(name: &str) -> bool {
    let name = plain(name);
    ["vertices", "nodes", "ids", "names"].contains(&name.as_str())
        || (!name.is_empty() && core(&name).is_empty())
}

/// The columns of the two ends, if the names say which they are.
pub(super) fn ends(names: &[String]) -> Option<[usize; 2]> {
    let cores: Vec<String> = names.iter().map(|name| core(name)).collect();
    let find = |words: &[&str]| words.iter().find_map(|word| cores.iter().position(|c| c == word));
    let numbered = |marks: [&str; 2]| {
        // As in `node1,node2`, `id_1,id_2` and `vertex_a,vertex_b`.
        let is = |name: &String, mark| plain(name).strip_suffix(mark).is_some_and(is_vertex_column);
        let [first, second] = marks.map(|mark| names.iter().position(|name| is(name, mark)));
        first.zip(second)
    };
    let named = find(SOURCES).zip(find(TARGETS));
    named.or_else(|| numbered(["1", "2"])).or_else(|| numbered(["a", "b"])).map(Into::into)
}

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
pub(super) fn chosen<'a>(wanted: &'a [String], names: &[String]) -> Result<Vec<usize>, &'a str> {
    let find = |column: &'a String| {
        let column = column.trim();
        let by_number = column.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let exact = || names.iter().position(|name| name == column);
        let loose = || names.iter().position(|name| plain(name) == plain(column));
        by_number.or_else(exact).or_else(loose).ok_or(column)
    };
    wanted.iter().map(find).collect()
}

/// What the header and the first rows say about weights.
pub(super) enum WeightColumn {
    Absent,
    Named(usize),
    /// The only column that could be one.
    Likely(usize),
    /// These columns hold numbers.
    Unclear(Vec<usize>),
}

pub(super) fn weight(names: &[String], ends: [usize; 2], rows: &[Row]) -> WeightColumn {
    let others: Vec<usize> = (0..names.len()).filter(|column| !ends.contains(column)).collect();
    let is_weight = |&column: &usize| {
        matches!(plain(&names[column]).as_str(), "weight" | "weights" | "edgeweight")
    };
    if let Some(column) = others.iter().copied().find(is_weight) {
        return WeightColumn::Named(column);
    }
    let is_length = |&column: &usize| {
        let first_word = names[column].split([' ', '_', '-', ':']).next().unwrap_or_default();
        LENGTHS.contains(&plain(first_word).as_str())
    };
    let is_candidate = |&column: &usize| {
        let numbers = mostly(rows, |row| row.content.get(column).is_some_and(|x| is_number(x)));
        is_length(&column) || (numbers && !NOT_WEIGHTS.contains(&plain(&names[column]).as_str()))
    };
    let candidates: Vec<usize> = others.iter().copied().filter(is_candidate).collect();
    let lengths: Vec<usize> = candidates.iter().copied().filter(is_length).collect();
    match (&lengths[..], &candidates[..]) {
        (&[column], _) | (_, &[column]) => WeightColumn::Likely(column),
        (_, []) => WeightColumn::Absent,
        _ => WeightColumn::Unclear(candidates),
    }
}

/// Gephi's `Type` column, unless a column of that name holds something else.
pub(super) fn direction(names: &[String], rows: &[Row]) -> Option<usize> {
    let column = names.iter().position(|name| plain(name) == "type")?;
    let directions = |cell: &String| crate::io::text::is_directed(cell.as_bytes()).is_some();
    let cells = rows.iter().filter_map(|row| row.content.get(column));
    let cells: Vec<&String> = cells.filter(|cell| !cell.is_empty()).collect();
    mostly(&cells, |cell| directions(cell)).then_some(column)
}

/// Names for a message.
pub(super) fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    names.into_iter().take(12).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}
