//! Gives each column of a table its role.

use super::columns::{self, listed};
use super::direction::is_about_direction;
use super::outline::{TOP_ROWS, Table};
use super::row_numbers::may_be_short_header;
use super::values::{Time, cells, is_fraction, time_in};
use crate::io::fields::Separator;
use crate::io::formats::context::Context;
use crate::io::formats::sample::mostly;
use crate::io::source::quoted;
use crate::io::text::{Rows, WeightAt};
use crate::io::weight::Decimals;
use crate::io::{FileInfo, headings};
use crate::{Error, Result};

impl Table<'_> {
    /// `doubt` tells what else the file may be.
    pub(super) fn grammar(
        &self,
        context: Context,
        konect: bool,
        doubt: Option<&str>,
        info: &mut FileInfo,
    ) -> Result<Rows> {
        let mut rows = Rows { separator: self.separator, ..context.rows() };
        let is_chosen = !context.options.columns.is_empty();
        let mut weight = None;
        if is_chosen {
            let chosen = self.chosen_columns(context)?;
            (rows.ends, weight) = ([chosen[0], chosen[1]], chosen.get(2).copied());
            rows.most_fields = usize::MAX;
        } else {
            let ends = if konect && self.names.len() < 2 {
                Some([0, 1])
            } else {
                self.find_ends(context, info)
            };
            let ends = ends.or(konect.then_some([0, 1]));
            rows.ends = ends.ok_or_else(|| self.ambiguous_columns(context, doubt))?;
            self.doubt_columns(rows.ends, context, info);
        }
        rows.values = columns::wanted_values(context, &self.names)?;
        let is_free = |column: &usize| {
            !rows.ends.contains(column) && weight != Some(*column) && !rows.values.contains(column)
        };
        let mut free: Vec<usize> = (0..self.names.len()).filter(is_free).collect();
        let named = free
            .iter()
            .copied()
            .find(|&column| !is_chosen && headings::is_weight(&self.names[column]));
        rows.costs = self.find_costs(&free, weight.or(named), context, info);
        if rows.costs.is_none() && context.options.direction().is_none() {
            rows.direction = self.find_direction(&free, context, info);
        }
        match rows.costs {
            _ if is_chosen => {}
            Some([cost, _]) => weight = Some(cost),
            None if self.names.is_empty() => {
                weight = self.third_column(&mut rows, konect, context, info)
            }
            None => {
                // Without names for the ends, a column between them is the label of a triple.
                let is_triple = rows.ends == [0, 2]
                    && headings::ends(&self.names)
                        .or_else(|| headings::twins(&self.names))
                        .is_none();
                free.retain(|&column| !is_triple && !is_about_direction(&self.names[column]));
                weight = self.find_weight(rows.ends, &free, true, context, info);
            }
        }
        if let Some([cost, reverse]) = rows.costs {
            let [cost, reverse] = [cost, reverse].map(|column| quoted(&self.names[column]));
            info.notes.push(context.remark(format_args!(
                "each row leads forward at {cost} and back at {reverse}, unless that is negative; \
                 --directed reads rows as listed"
            )));
        }
        if !self.names.is_empty() {
            rows.most_fields = self.names.len();
            rows.header = self.names[usize::from(self.short_header.is_some())..].to_vec();
        }
        rows.weight = weight.map_or(WeightAt::Nowhere, WeightAt::Column);
        let numbers = weight.iter().chain(&rows.values);
        let numbers = numbers.flat_map(|&column| self.body.iter().map(move |row| row.cell(column)));
        rows.decimals = Decimals::of(numbers, self.separator == Separator::SEMICOLON);
        let used = rows.ends.into_iter().chain(weight);
        info.columns = used.map(|column| columns::describe(column, &self.names)).collect();
        info.has_weights = weight.is_some();
        Ok(rows)
    }

    fn chosen_columns(&self, context: Context) -> Result<Vec<usize>> {
        let first = self.titles.iter().chain(self.body).find(|row| row.content.len() > 1);
        let names = first.filter(|_| self.names.is_empty()).map_or(&self.names, |row| &row.content);
        columns::chosen(context, &self.names, &|column| {
            let column = columns::find(&context.options.columns, names).err().unwrap_or(column);
            format!("--columns names {}, but the first row is {}", quoted(column), listed(names))
        })
    }

    fn doubt_columns(&self, ends: [usize; 2], context: Context, info: &mut FileInfo) {
        if self.short_header == Some(true) {
            info.warnings.push(context.remark(
                "the header is one field short, so the first column is taken for row numbers; if \
                 it is the source, give --columns 1,2 and any column of weights",
            ));
        }
        let may_be_header = |title| may_be_short_header(title, self.body);
        if self.names.is_empty() && self.titles.last().is_some_and(may_be_header) {
            info.warnings.push(context.remark(
                "the first column is read as the source; if it holds row numbers, which the header \
                 does not name, give --columns 2,3",
            ));
        }
        let has_fractions = |column| mostly(self.body, |row| is_fraction(row.cell(column)));
        if has_fractions(ends[1]) && !has_fractions(ends[0]) {
            info.warnings.push(context.remark(format_args!(
                "column {} is read as the target, but its fractions look like values; --columns \
                 SRC,DST[,WEIGHT] says which columns are the ends",
                ends[1] + 1
            )));
        }
    }

    /// Without names, a third column is the weight, unless it is a time or an end.
    fn third_column(
        &self,
        rows: &mut Rows,
        konect: bool,
        context: Context,
        info: &mut FileInfo,
    ) -> Option<usize> {
        let has_third = self.width() > 2;
        let third_is_harmless = has_third || !context.uses_weights();
        rows.most_fields = if third_is_harmless { 3 + usize::from(konect) } else { 2 };
        if has_third && time_in(&cells(self.body, 2)) == Some(Time::Written) {
            let cause = "column 3 is a time, so every edge counts 1";
            info.notes.extend(context.uses_weights().then(|| context.remark(cause)));
            return None;
        }
        rows.guessed = !rows.ends.contains(&2);
        let weight = (has_third && rows.guessed).then_some(2)?;
        let doubt = self.doubt_weight(rows.ends, weight).filter(|_| context.uses_weights());
        info.warnings.extend(
            doubt.map(|doubt| context.remark(format_args!("column 3 is the weight, but {doubt}"))),
        );
        Some(weight)
    }

    fn ambiguous_columns(&self, context: Context, doubt: Option<&str>) -> Error {
        let (width, height) = (self.width(), self.body.len());
        let first = self.body.iter().find(|row| row.content.len() == width);
        let line = self.guessed_header.or(first.map(|row| row.line())).unwrap_or(1);
        let width = width.max(self.names.len());
        let mut cause = format!("there are {width} columns, and no header says which are the ends");
        let has_values = mostly(self.body, |row| row.has_numbers_at([1, width - 1]));
        if has_values && ((width - 1..=width + 1).contains(&height) || width > TOP_ROWS) {
            cause += " (a dense matrix is not read: list its edges instead)";
        }
        cause += ": give --columns SRC,DST[,WEIGHT]";
        if !self.names.is_empty() {
            cause += &format!(", from {}", listed(&self.names));
        }
        cause.extend(doubt.map(|doubt| format!("; {doubt}")));
        Error::at_line(context.path, line, cause)
    }
}
