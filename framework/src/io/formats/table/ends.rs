//! Which columns hold the two ends of an edge.

use super::columns::{self, listed};
use super::outline::Table;
use super::values::{
    Time, are_adjacent, are_numbers, are_years, cells, count_up, distinct, integers, shared,
    time_in,
};
use crate::io::FileInfo;
use crate::io::formats::context::Context;
use crate::io::formats::sample::mostly;
use crate::io::headings::{self, core, is_row_numbers};

/// Things that are numbered each in their own way.
const KINDS: &[&str] = &[
    "user", "customer", "person", "author", "actor", "student", "item", "product", "movie", "film",
    "book", "song", "artist", "paper", "business", "course", "group", "gene", "drug", "disease",
];
/// Roles in which one thing refers to another of its kind.
const ROLES: &[&str] =
    &["friend", "follow", "parent", "child", "manager", "neighbo", "other", "next"];
/// The short names of a triple's three columns, joined.
const TRIPLES: &[&str] = &["hrt", "spo", "sro", "subpredobj", "subjpredobj"];

impl Table<'_> {
    /// The ends, as far as the names or else the values tell. Warns where another choice is likely.
    pub(super) fn find_ends(&self, context: Context, info: &mut FileInfo) -> Option<[usize; 2]> {
        let mut warn = |cause: String| info.warnings.push(context.remark(cause));
        let ends = match headings::ends(&self.names) {
            Some(named) => self.best_pair(named, &mut warn),
            None => self.unnamed_ends(&mut warn)?,
        };
        if self.has_two_id_spaces(ends) {
            warn(format!(
                "{} may number different things, but equal numbers are read as one vertex; put a \
                 letter before the names of one side, or confirm the ends with --columns",
                self.named(ends)
            ));
        }
        Some(ends)
    }

    fn named(&self, columns: [usize; 2]) -> String {
        columns.map(|column| listed([&self.names[column]])).join(" and ")
    }

    fn are_times(&self, columns: [usize; 2]) -> bool {
        columns.iter().any(|&column| time_in(&cells(self.body, column)) == Some(Time::Written))
    }

    /// Weighs the surest names against any other pair.
    fn best_pair(&self, named: [usize; 2], warn: &mut dyn FnMut(String)) -> [usize; 2] {
        let mut rivals = headings::pairs(&self.names);
        let is_named = |&[a, b]: &[usize; 2]| [a, b] == named || [b, a] == named;
        rivals.retain(|rival| !is_named(rival) && !self.are_times(*rival));
        let ends = match (self.are_times(named), rivals.is_empty(), self.owners_of_span(named)) {
            (true, false, _) => rivals.remove(0),
            (true, true, Some(owners)) if self.go_together(owners) => {
                rivals.push(named);
                owners
            }
            (.., owners) => {
                rivals.extend(owners);
                named
            }
        };
        let first_word = |columns: [usize; 2]| core(&self.names[columns[0]]);
        // Beside `source` and `target`, as in Gephi, `start` and `end` are the life of an edge.
        rivals.retain(|&rival| {
            !(first_word(rival) == "start" && matches!(&*first_word(ends), "source" | "src"))
        });
        if first_word(ends) == "tail" && ends[1] < ends[0] {
            rivals.push([ends[1], ends[0]]);
        }
        if let Some(&rival) = rivals.first() {
            let (read, other, option) =
                (self.named(ends), self.named(rival), columns::option(rival));
            warn(format!(
                "{read} are read as source and target; if {other} are meant, give {option} and any \
                 column of weights"
            ));
        }
        ends
    }

    /// The real ends, if the `named` ones may be the span of time or space that an edge lasts, as in
    /// `employee,manager,from,to` and `gene1,gene2,start,end`.
    fn owners_of_span(&self, named: [usize; 2]) -> Option<[usize; 2]> {
        let word = headings::plain(&self.names[named[0]]);
        let is_other = |column: &usize| {
            let name = &self.names[*column];
            let has_role = is_row_numbers(name) || headings::is_weight_or_length(name);
            !(named.contains(column) || has_role || headings::words(name).contains(&word))
        };
        let twins = headings::twins(&self.names).filter(|twins| twins.iter().all(is_other));
        let values = named.map(|column| cells(self.body, column));
        let are_moments = values.iter().all(|cells| time_in(cells).is_some() || are_years(cells));
        let mut others = (0..self.names.len()).filter(is_other);
        let owners = match (&word[..], are_moments) {
            ("from" | "start", true) => twins.or_else(|| Some([others.next()?, others.next()?])),
            ("from" | "start", false) => {
                twins.filter(|twins| twins.iter().max() < named.iter().min())
            }
            _ => None,
        };
        owners.filter(|&owners| self.may_be_ends(owners) && !self.are_times(owners))
    }

    /// Whether two columns are named as ends are, or one leads on where the other has led.
    fn go_together(&self, columns: [usize; 2]) -> bool {
        let [first, second] = columns.map(|column| cells(self.body, column));
        headings::twins(&self.names) == Some(columns)
            || 2 * shared(&first, &second) >= distinct(&first).len().max(distinct(&second).len())
    }

    /// The first two columns, less row numbers and a label between the ends.
    fn unnamed_ends(&self, warn: &mut dyn FnMut(String)) -> Option<[usize; 2]> {
        let width = if self.names.is_empty() { self.width() } else { self.names.len() };
        let is_data =
            |&column: &usize| !self.names.get(column).is_some_and(|name| is_row_numbers(name));
        let data: Vec<usize> = (0..width).filter(is_data).collect();
        let twins = headings::twins(&self.names).filter(|&twins| !self.are_times(twins));
        match data[..] {
            [first, second] => Some([first, second]),
            [first, second, third] => {
                let apart =
                    twins.filter(|twins| twins.contains(&third) && self.may_be_ends(*twins));
                Some(apart.unwrap_or_else(|| self.ends_of_three([first, second, third], warn)))
            }
            [_, _, _, _, ..] => None,
            _ if width == 2 => {
                warn(
                    "a column without a name is read as an end, though it may hold row numbers; \
                      --columns 1,2 confirms it"
                        .into(),
                );
                Some([0, 1])
            }
            _ => Some([0, 1]),
        }
    }

    /// Whether two columns hold the same kind of value, and no fractions.
    fn may_be_ends(&self, columns: [usize; 2]) -> bool {
        let both = columns.map(|column| cells(self.body, column));
        both.iter().all(|cells| integers(cells).is_some())
            || both.iter().all(|cells| !are_numbers(cells))
    }

    fn ends_of_three(&self, columns: [usize; 3], warn: &mut dyn FnMut(String)) -> [usize; 2] {
        let [a, b, c] = columns;
        let [first, middle, last] = columns.map(|column| cells(self.body, column));
        let name = |column: usize| {
            self.names.get(column).map_or(String::new(), |name| headings::plain(name))
        };
        let (usual, outer, later) = ([a, b], [a, c], [b, c]);
        if headings::is_relation(&name(b)) || TRIPLES.contains(&&*columns.map(name).concat()) {
            return outer;
        }
        if self.names.get(c).is_some_and(|name| headings::is_weight_or_length(name)) {
            return usual;
        }
        let is_index = matches!(&*name(a), "index" | "level0" | "rowid" | "rownames");
        if count_up(&first) && (is_index || name(a) == "row") {
            return later;
        }
        let mut doubt = |read: [usize; 2], other: [usize; 2], why: &str| {
            let ([source, target], option) =
                (read.map(|column| column + 1), columns::option(other));
            warn(format!(
                "columns {source} and {target} are read as the ends; if {why}, give {option}"
            ));
            read
        };
        let is_time = |column| self.holds_times(column);
        let other_role = match is_index && distinct(&first).len() == first.len() {
            true => Some("row numbers"),
            false => (is_time(a) && !is_time(b) && !is_time(c)).then_some("times"),
        };
        if let Some(role) = other_role.filter(|_| self.may_be_ends(later)) {
            // Ids may look like times by chance, so only a header or a written date is believed.
            let is_declared = !self.names.is_empty() || time_in(&first) == Some(Time::Written);
            return match is_declared && self.go_together(later) {
                true => doubt(later, usual, &format!("column 1 is the source and holds no {role}")),
                false => doubt(usual, later, &format!("column 1 holds {role}")),
            };
        }
        let (rows, labels, targets) = (first.len(), distinct(&middle).len(), distinct(&last).len());
        let is_apart = rows > 1 && shared(&middle, &first) + shared(&middle, &last) == 0;
        let (is_text, recurs) = (!are_numbers(&last), shared(&first, &last) > 0);
        let may_be_label = !are_numbers(&middle) || (is_text && recurs);
        if is_apart && may_be_label && self.may_be_ends(outer) && time_in(&last).is_none() {
            // Numbers pass for ends only if they are as varied and as long as the first ones.
            let longest = |cells: &[&str]| cells.iter().map(|cell| cell.len()).max();
            let are_ids = rows >= 10 && 2 * targets >= rows && longest(&first) == longest(&last);
            if (is_text && recurs) || ((is_text || are_ids) && 3 * labels <= targets) {
                return doubt(outer, usual, "column 2 is the target and not the label of a triple");
            }
            if 3 * labels <= targets || (labels < targets && (is_text || recurs)) {
                return doubt(usual, outer, "the rows are triples with a label in the middle");
            }
        }
        if has_small_numbers_between(&first, &middle, &last) {
            return doubt(usual, outer, "the rows are triples with a label in the middle");
        }
        let chains = shared(&middle, &last) > shared(&first, &middle);
        let is_varied = rows >= 10 && 2 * targets >= labels;
        if rows > 1
            && count_up(&first)
            && self.may_be_ends(later)
            && !are_adjacent(&first, &middle)
            && (chains || is_varied)
        {
            return doubt(usual, later, "the first holds row numbers");
        }
        usual
    }

    /// Whether the header says that the ends are different kinds of thing, and both are numbers.
    fn has_two_id_spaces(&self, ends: [usize; 2]) -> bool {
        if self.names.len() < 2 || !mostly(self.body, |row| row.has_numbers_at(ends)) {
            return false;
        }
        let names = ends.map(|column| self.names[column].as_str());
        let cores = names.map(core);
        // Neo4j writes `:START_ID(Person)`, and others add the columns `source_type` and `target_type`.
        let spaces = names.map(|name| name.split_once('(').map(|(_, space)| space));
        let types = cores.each_ref().map(|core| {
            let name = format!("{core}type");
            self.names.iter().position(|other| headings::plain(other) == name)
        });
        if let [Some(first), Some(second)] = types {
            return self.body.iter().any(|row| row.cell(first) != row.cell(second));
        }
        if headings::ends(&self.names).is_some() {
            return spaces.iter().all(Option::is_some) && spaces[0] != spaces[1];
        }
        let words = names.map(|name| headings::words(name).into_iter().filter(|word| word != "id"));
        let [first, second] = words.map(Vec::from_iter);
        // As in `citing_id,cited_id` and `user,other_user`.
        let alike = |a: &String| second.iter().any(|b| a.chars().take(3).eq(b.chars().take(3)));
        let is_related = first.iter().any(alike)
            || cores
                .iter()
                .any(|core| core.is_empty() || ROLES.iter().any(|role| core.contains(role)));
        let are_ids = names.iter().all(|name| headings::plain(name).ends_with("id"));
        !is_related && (are_ids || cores.iter().all(|core| KINDS.contains(&core.as_str())))
    }
}

/// Whether the outer columns span one range of numbers and the middle one a far shorter, as entities
/// and relations do. A matrix that is listed by column has its middle in order.
fn has_small_numbers_between(first: &[&str], middle: &[&str], last: &[&str]) -> bool {
    let [Some(first), Some(middle), Some(last)] = [first, middle, last].map(integers) else {
        return false;
    };
    let [a, b, c] = [&first, &middle, &last].map(|all| all.iter().copied().max().unwrap_or(0));
    first.len() >= 30 && !middle.is_sorted() && b < a.min(c) / 4 && a.max(c) / 2 < a.min(c)
}
