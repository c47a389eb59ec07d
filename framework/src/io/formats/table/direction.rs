//! Which columns change the direction of edges.

use super::outline::Table;
use super::values::cells;
use crate::io::FileInfo;
use crate::io::formats::context::Context;
use crate::io::formats::sample::mostly;
use crate::io::headings::{self, plain};
use crate::io::source::quoted;
use crate::io::text::{Convention, DirectionColumn};

/// The names of columns that may be about direction, and how their values are read, if that is sure.
const NAMES: &[(&str, Option<Convention>)] = &[
    ("type", Some(Convention::Type)),
    ("directed", Some(Convention::Directed)),
    ("isdirected", Some(Convention::Directed)),
    ("oneway", Some(Convention::OneWay)),
    ("isoneway", Some(Convention::OneWay)),
    ("dirflag", Some(Convention::OneWay)),
    ("direction", None),
    ("undirected", None),
    ("bidirectional", None),
    ("twoway", None),
];

pub(super) fn is_about_direction(name: &str) -> bool {
    NAMES.iter().any(|(known, _)| *known == plain(name)) || reversed_name(name).is_some()
}

/// The `cost` of `reverse_cost`, `rev_cost`, `rcost` or `cost_reverse`.
pub(super) fn reversed_name(name: &str) -> Option<String> {
    let mut words = headings::words(name);
    let mark = words.iter().position(|word| word == "reverse" || word == "rev");
    let rest = mark.filter(|_| words.len() > 1).map(|mark| {
        words.remove(mark);
        words.concat()
    });
    rest.or(match plain(name).as_str() {
        "rcost" | "reversecost" => Some("cost".into()),
        _ => None,
    })
}

impl Table<'_> {
    /// The column that says which way each row leads. Warns of one that is not understood.
    pub(super) fn find_direction(
        &self,
        free: &[usize],
        context: Context,
        info: &mut FileInfo,
    ) -> Option<DirectionColumn> {
        let mut unsure = None;
        for &(known, convention) in NAMES {
            let Some(&column) = free.iter().find(|&&column| plain(&self.names[column]) == known)
            else {
                continue;
            };
            match convention.filter(|&convention| fits(convention, &cells(self.body, column))) {
                Some(Convention::OneWay) if self.is_from_osmnx() => {
                    info.notes.push(context.remark(format_args!(
                        "two-way streets have a row for each way, so column {} is ignored",
                        quoted(&self.names[column])
                    )));
                    return None;
                }
                Some(convention) => {
                    let name =
                        if convention == Convention::Type { "Type" } else { &self.names[column] };
                    return Some(DirectionColumn {
                        column,
                        convention,
                        label: format!("the {name} column"),
                    });
                }
                // Other tables have a `type` too, of road or of friendship.
                None if convention == Some(Convention::Type) || self.body.is_empty() => {}
                None => unsure = unsure.or(Some(column)),
            }
        }
        info.warnings.extend(unsure.map(|column| {
            context.remark(format_args!(
                "the meaning of column {} is unsure, so it is ignored, and each edge leads as it \
                 is listed; --directed or --undirected settles it",
                quoted(&self.names[column])
            ))
        }));
        None
    }

    /// Its tables give each way of a two-way street a row, even if a filter has left only one.
    fn is_from_osmnx(&self) -> bool {
        ["u", "v", "key", "osmid"].iter().all(|name| self.names.iter().any(|known| known == name))
    }

    /// The columns of a cost and its reverse cost: those of this weight, if there is one.
    ///
    /// Warns of a reverse cost that goes unused.
    pub(super) fn find_costs(
        &self,
        free: &[usize],
        weight: Option<usize>,
        context: Context,
        info: &mut FileInfo,
    ) -> Option<[usize; 2]> {
        let reversed =
            free.iter().filter_map(|&column| Some((column, reversed_name(&self.names[column])?)));
        let reversed: Vec<(usize, String)> = reversed.take(64).collect();
        let plains: Vec<String> = self.names.iter().map(|name| plain(name)).collect();
        let pair = |(reverse, name): &(usize, String)| {
            Some([plains.iter().position(|x| x == name)?, *reverse])
        };
        let mut pairs = reversed.iter().filter_map(pair);
        let costs = pairs.find(|&[cost, _]| {
            weight.map_or(headings::is_length(&self.names[cost]), |weight| weight == cost)
        });
        let costs = costs.filter(|_| !context.options.directed);
        let unused = reversed.iter().find(|(_, name)| headings::is_weight_or_length(name));
        if let (None, Some(&(column, _))) = (costs, unused) {
            info.warnings.push(context.remark(format_args!(
                "column {} is ignored, so each edge leads only as it is listed; it counts without \
                 --directed, where --columns makes its forward cost the weight",
                quoted(&self.names[column])
            )));
        }
        costs
    }
}

fn fits(convention: Convention, cells: &[&str]) -> bool {
    let filled: Vec<&str> = cells.iter().copied().filter(|cell| !cell.is_empty()).collect();
    let has = |letter: &str| filled.iter().any(|cell| cell.eq_ignore_ascii_case(letter));
    match convention {
        // Without a B for both, T and F may be true and false, or to and from.
        Convention::OneWay if (has("t") || has("f")) && !has("b") => false,
        Convention::OneWay if filled.is_empty() => !cells.is_empty(),
        _ => mostly(&filled, |cell| convention.read(cell.as_bytes()).is_some()),
    }
}
