//! Builds lists under any rule for parallel edges, and with further columns.
//!
//! Parallel edges are put in the order of their weights, and then of their columns. That order is
//! the same on every rank and at both ends, so sums round alike and twins can be paired.

use std::mem::take;
use std::ops::Range;

use super::Records;
use crate::graph::weight_column::WeightColumn;
use crate::graph::{Adjacency, Proxy};
use crate::io::share::{Chunk, Weights, Width};
use crate::{ParallelEdges, Weight, parallel};

const LISTS_A_CHUNK: usize = 1024;

pub(super) fn build(mut records: Records, proxies: Option<&[Proxy]>) -> Adjacency {
    let (rule, widths, width) = (records.repeats, records.column_widths, records.width);
    let table = if widths.is_empty() { Vec::new() } else { set_values_aside(&mut records) };
    let lists = Records { repeats: ParallelEdges::Keep, ..records }.sorted(proxies);
    let merger = Merger { lists: &lists, table, rule };
    let ranges = parallel::ranges(lists.proxy_count(), LISTS_A_CHUNK);
    let (mut chunks, lengths): (Vec<Chunk>, Vec<Vec<u32>>) =
        parallel::map(ranges, |proxies| merger.merge(proxies)).into_iter().unzip();
    drop(merger);
    drop(lists);
    let columns = take_columns(&mut chunks, widths);
    let width = chunks.iter().map(|chunk| chunk.weights.width()).fold(width, Width::max);
    Adjacency { columns, ..Records::new(chunks, &lengths.concat(), width).join_lists() }
}

/// Makes each record's weight its number, and returns the weights and the columns by number.
fn set_values_aside(records: &mut Records) -> Vec<WeightColumn> {
    let mut first = 0;
    let numbered = records.chunks.iter_mut().map(|chunk| {
        let numbers = first..first + chunk.len() as u64;
        first = numbers.end;
        (std::mem::replace(&mut chunk.weights, Weights::Long(numbers.collect())), chunk.len())
    });
    let mut table = vec![WeightColumn::join(records.width, numbered)];
    table.extend(take_columns(&mut records.chunks, records.column_widths));
    records.width = Width::Long;
    table
}

fn take_columns(chunks: &mut [Chunk], widths: &[Width]) -> Vec<WeightColumn> {
    let join = |(column, &width): (usize, &Width)| {
        let filled = chunks.iter_mut().filter(|chunk| chunk.len() > 0);
        WeightColumn::join(
            width,
            filled.map(|chunk| (take(&mut chunk.columns[column]), chunk.len())),
        )
    };
    widths.iter().enumerate().map(join).collect()
}

struct Merger<'a> {
    lists: &'a Adjacency,
    /// What was [set aside](set_values_aside), if anything was.
    table: Vec<WeightColumn>,
    rule: ParallelEdges,
}

impl Merger<'_> {
    /// The finished lists of these proxies, and their lengths.
    fn merge(&self, proxies: Range<usize>) -> (Chunk, Vec<u32>) {
        let (mut chunk, mut lengths, mut slots) = (Chunk::default(), Vec::new(), Vec::new());
        for source in proxies.map(Proxy::from_index) {
            let (before, mut next_slot) = (chunk.len(), self.lists.slots(source).start);
            for repeats in self.lists.neighbors(source).chunk_by(Proxy::eq) {
                slots.clear();
                slots.extend(next_slot..next_slot + repeats.len());
                next_slot += repeats.len();
                slots.sort_unstable_by(|&one, &other| self.order(one, other));
                let kept = match self.rule {
                    ParallelEdges::Lightest | ParallelEdges::Sum => &slots[..1],
                    ParallelEdges::Heaviest => &slots[slots.len() - 1..],
                    ParallelEdges::Keep => &slots[..],
                };
                for &slot in kept {
                    let is_sum = self.rule == ParallelEdges::Sum;
                    let weight = if is_sum { self.sum(&slots) } else { self.value(slot, 0) };
                    chunk.push_record(source.0.into(), repeats[0].0.into(), weight);
                    if !self.table.is_empty() {
                        chunk.push_values((1..self.table.len()).map(|at| self.value(slot, at)));
                    }
                }
            }
            lengths.push((chunk.len() - before) as u32);
        }
        (chunk, lengths)
    }

    /// Column 0 is the weight.
    #[inline]
    fn value(&self, slot: usize, column: usize) -> Weight {
        match self.table.get(column) {
            Some(values) => values.get(self.lists.weights.words[slot] as usize),
            None => self.lists.weights.get(slot),
        }
    }

    fn order(&self, one: usize, other: usize) -> std::cmp::Ordering {
        let compare = |column| self.value(one, column).order(self.value(other, column));
        let columns = 0..self.table.len().max(1);
        columns.map(compare).find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
    }

    #[inline]
    fn sum(&self, slots: &[usize]) -> Weight {
        let weights = slots[1..].iter().map(|&slot| self.value(slot, 0));
        let sum = weights.fold(self.value(slots[0], 0), Weight::plus);
        let is_signed = self.table.first().unwrap_or(&self.lists.weights).width == Width::Signed;
        if is_signed && sum.exceeds_signed() { sum.as_f64().into() } else { sum }
    }
}
