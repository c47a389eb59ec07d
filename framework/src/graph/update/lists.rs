//! Changes adjacency lists in place.
//!
//! Slots that no list uses are marked free. A list grows into a free slot beside it, or else moves
//! to the end with room to spare. When free slots outnumber used ones, all lists close ranks. A
//! batch that would move more slots than there are shifts all lists at once, on all threads.

use std::mem;
use std::ops::Range;

use rayon::prelude::*;

use super::splice::{Move, splice};
use crate::graph::adjacency::Span;
use crate::graph::weight_column::{self, WeightColumn};
use crate::graph::{Adjacency, Proxy};
use crate::io::share::Width;
use crate::memory::{prefetch, zeroed};
use crate::{Weight, parallel};

/// The searches that advance together, so that their cache misses overlap.
const SEARCHES_AT_ONCE: usize = 32;
const SEARCHES_A_TASK: usize = 32 * SEARCHES_AT_ONCE;
/// One edit shifts a quarter of its list on average, and more than this many move all of it once.
const SINGLE_EDITS: usize = 6;

/// Gives an edge this weight, adding it if it is new. Without a weight, removes it.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub from: Proxy,
    pub to: Proxy,
    pub weight: Option<Weight>,
}

/// An edge's place in its list, or the place where it would be, as a binary search gives it.
type Place = Result<u32, u32>;

impl Adjacency {
    /// The weight of each of these edges that exists.
    pub(super) fn weights_of(&self, edges: &[Option<(Proxy, Proxy)>]) -> Vec<Option<Weight>> {
        let places = self.search(edges.len(), &|index| edges[index]);
        let slot = |(edge, place): (&Option<(Proxy, Proxy)>, Place)| {
            Some(self.spans[edge.as_ref()?.0.index()].start + place.ok()? as usize)
        };
        edges.iter().zip(places).map(|found| Some(self.weights.get(slot(found)?))).collect()
    }

    /// The place of each of `count` edges.
    fn search(
        &self,
        count: usize,
        edge: &(dyn Fn(usize) -> Option<(Proxy, Proxy)> + Sync),
    ) -> Vec<Place> {
        let neighbors = &self.neighbors[..];
        let search_together = |indices: Range<usize>, places: &mut Vec<Place>| {
            let start = |(from, to): (Proxy, Proxy)| (self.slots(from).start, self.slots(from), to);
            let nowhere = (0, 0..0, Proxy::NONE);
            let mut searches =
                Vec::from_iter(indices.map(|i| edge(i).map_or(nowhere.clone(), start)));
            while searches.iter().any(|(_, range, _)| range.len() > 1) {
                for (_, range, to) in searches.iter_mut().filter(|(_, range, _)| range.len() > 1) {
                    let middle = range.start + range.len() / 2;
                    let (left, right) = (range.start..middle, middle..range.end);
                    *range = std::hint::select_unpredictable(*to < neighbors[middle], left, right);
                    prefetch(neighbors, range.start + range.len() / 2);
                }
            }
            places.extend(searches.into_iter().map(|(first, range, to)| {
                let place = |within: usize| (range.start - first + within) as u32;
                neighbors[range.clone()].binary_search(&to).map(place).map_err(place)
            }));
        };
        let search_all = |indices: Range<usize>| {
            let mut places = Vec::with_capacity(indices.len());
            for first in indices.clone().step_by(SEARCHES_AT_ONCE) {
                search_together(first..indices.end.min(first + SEARCHES_AT_ONCE), &mut places);
            }
            places
        };
        parallel::map(parallel::ranges(count, SEARCHES_A_TASK), search_all).concat()
    }

    /// Makes the edits, one for each edge at most, in lists for this many proxies.
    pub(super) fn change(&mut self, proxies: usize, width: Width, edits: &mut [Edit]) {
        self.spans.edit(|spans| spans.resize(proxies, Span::default()));
        self.weights.widen(self.neighbors.len(), width);
        edits.par_sort_unstable_by_key(|edit| u64::from(edit.from.0) << 32 | u64::from(edit.to.0));
        let places = self.search(edits.len(), &|index| Some((edits[index].from, edits[index].to)));
        let edits = Vec::from_iter(edits.iter().copied().zip(places));
        let by_list = Vec::from_iter(edits.chunk_by(|one, next| one.0.from == next.0.from));

        let Self { spans, neighbors, weights, edge_count, is_transposed, columns } =
            mem::take(self);
        let (spans, neighbors) = (spans.into_vec(), neighbors.into_vec());
        let (width, weights) = (weights.width, weights.words.into_vec());
        let mut lists = Lists { spans, neighbors, weights, width, edge_count };
        let slots_moved = |edits: &&Edits| lists.slots(edits).len() * edits.len().min(SINGLE_EDITS);
        if by_list.iter().map(slots_moved).sum::<usize>() > lists.neighbors.len() + proxies {
            lists.change_all(by_list);
        } else {
            by_list.into_iter().for_each(|edits| lists.change_list(edits));
        }
        if lists.neighbors.len() > 2 * lists.edge_count + proxies + 64 {
            lists.compact();
        }
        let Lists { spans, neighbors, weights, width, edge_count } = lists;
        let weights = WeightColumn { width, words: weights.into() };
        let (spans, neighbors) = (spans.into(), neighbors.into());
        *self = Self { spans, neighbors, weights, columns, edge_count, is_transposed };
    }
}

/// The edits of one list, in its order.
type Edits = [(Edit, Place)];

/// The arrays of an [`Adjacency`] while they change.
struct Lists {
    spans: Vec<Span>,
    neighbors: Vec<Proxy>,
    weights: Vec<u64>,
    width: Width,
    edge_count: usize,
}

/// How many edges the edits add, less those that they remove.
fn growth(edits: &Edits) -> isize {
    let growth =
        |(edit, place): &(Edit, Place)| edit.weight.is_some() as isize - place.is_ok() as isize;
    edits.iter().map(growth).sum()
}

impl Lists {
    fn slots(&self, edits: &Edits) -> Range<usize> {
        self.spans[edits[0].0.from.index()].slots()
    }

    fn change_list(&mut self, edits: &Edits) {
        if edits.len() <= SINGLE_EDITS {
            // From the back, so that the places of the others stay right.
            return edits.iter().rev().for_each(|&(edit, place)| self.change_one(edit, place));
        }
        let (from, old) = (edits[0].0.from, self.slots(edits));
        let len = old.len().saturating_add_signed(growth(edits));
        let after = self.neighbors.get(old.end..old.end.max(old.start + len));
        if !after.is_some_and(|slots| slots.iter().all(|&slot| slot == Proxy::NONE)) {
            self.move_to_end(from, len);
        }
        let old = self.slots(edits);
        self.rewrite(old.clone(), &[edits]);
        self.neighbors[old.end.min(old.start + len)..old.end].fill(Proxy::NONE);
        self.resize_list(from, old.start..old.start + len);
    }

    fn change_all(&mut self, mut by_list: Vec<&Edits>) {
        let end = self.neighbors.len();
        for edits in &by_list {
            // An empty list lies nowhere, so it may as well start at the end.
            let span = &mut self.spans[edits[0].0.from.index()];
            span.start = if span.len == 0 { end } else { span.start };
        }
        by_list.sort_by_key(|edits| self.slots(edits).start);
        let new_end = end.saturating_add_signed(by_list.iter().map(|edits| growth(edits)).sum());
        self.resize(new_end.max(end));
        self.rewrite(0..end, &by_list);
        self.resize(new_end);

        // Where each edited list was, and how far the lists before it have pushed it.
        let (starts, mut shifts) =
            (Vec::from_iter(by_list.iter().map(|e| self.slots(e).start)), vec![0]);
        by_list.iter().for_each(|edits| shifts.push(shifts[shifts.len() - 1] + growth(edits)));
        parallel::for_each(self.spans.chunks_mut(1 << 16), |spans| {
            let mut before = 0usize;
            for span in spans {
                let start = span.start;
                let fits = |before: usize| {
                    starts.get(before).is_none_or(|&next| start <= next)
                        && (before == 0 || starts.get(before - 1).is_some_and(|&last| last < start))
                };
                // Most lists lie in the order of their proxies.
                let guess = [before, before + 1].into_iter().find(|&before| fits(before));
                before = guess.unwrap_or_else(|| starts.partition_point(|&other| other < start));
                span.start =
                    if span.len == 0 { 0 } else { start.saturating_add_signed(shifts[before]) };
            }
        });
        for ((edits, start), shift) in by_list.iter().zip(starts).zip(shifts) {
            let len = self.slots(edits).len().saturating_add_signed(growth(edits));
            let start = start.saturating_add_signed(shift);
            self.resize_list(edits[0].0.from, start..start + len);
        }
    }

    /// Makes the edits of lists that lie in this order within these slots, and shifts all that
    /// lies between. The spans stay as they were.
    fn rewrite(&mut self, slots: Range<usize>, by_list: &[&Edits]) {
        let (mut moves, mut writes) = (Vec::new(), Vec::new());
        let (mut read, mut write) = (slots.start, slots.start);
        for edits in by_list {
            let start = self.slots(edits).start;
            for &(edit, place) in *edits {
                let slot = start + place.unwrap_or_else(|place| place) as usize;
                moves.push(Move { from: read..slot, to: write });
                write += slot - read;
                writes.extend(edit.weight.map(|weight| (write, edit.to, weight)));
                (read, write) =
                    (slot + usize::from(place.is_ok()), write + usize::from(edit.weight.is_some()));
            }
        }
        moves.push(Move { from: read..slots.end, to: write });
        splice(bytemuck::cast_slice_mut(&mut self.neighbors), size_of::<Proxy>(), &moves);
        splice(bytemuck::cast_slice_mut(&mut self.weights), self.width.bytes(), &moves);
        writes.into_iter().for_each(|(slot, to, weight)| self.store(slot, to, weight));
    }

    fn change_one(&mut self, Edit { from, to, weight }: Edit, place: Place) {
        let start = self.spans[from.index()].start;
        match (place, weight) {
            (Ok(place), Some(weight)) => self.store(start + place as usize, to, weight),
            (Ok(place), None) => self.remove(from, start + place as usize),
            (Err(place), Some(weight)) => {
                let slot = self.open_slot(from, place as usize);
                self.store(slot, to, weight);
            }
            (Err(_), None) => {}
        }
    }

    /// Closes the gap from the nearer end.
    fn remove(&mut self, from: Proxy, slot: usize) {
        let Range { start, end } = self.spans[from.index()].slots();
        let (freed, rest) = if slot - start < end - 1 - slot {
            self.shift(start..slot, start + 1);
            (start, start + 1..end)
        } else {
            self.shift(slot + 1..end, slot);
            (end - 1, start..end - 1)
        };
        self.neighbors[freed] = Proxy::NONE;
        self.resize_list(from, rest);
    }

    /// Makes a gap at this place in a list, and returns its slot.
    fn open_slot(&mut self, from: Proxy, place: usize) -> usize {
        let Range { start, end } = self.spans[from.index()].slots();
        let is_free = |slot: usize| self.neighbors.get(slot) == Some(&Proxy::NONE);
        let (room_before, room_after) = (is_free(start.wrapping_sub(1)), is_free(end));
        if room_before && (!room_after || 2 * place < end - start) {
            self.shift(start..start + place, start - 1);
            self.resize_list(from, start - 1..end);
            return start - 1 + place;
        }
        if !room_after {
            self.move_to_end(from, end - start);
        }
        let Range { start, end } = self.spans[from.index()].slots();
        self.shift(start + place..end, start + place + 1);
        self.resize_list(from, start..end + 1);
        start + place
    }

    /// Moves a list to new slots at the end, with room for this length and more.
    fn move_to_end(&mut self, from: Proxy, len: usize) {
        let (old, start) = (self.spans[from.index()].slots(), self.neighbors.len());
        self.resize(start + len + len / 8 + 2);
        self.shift(old.clone(), start);
        self.neighbors[old].fill(Proxy::NONE);
        self.spans[from.index()].start = start;
    }

    fn resize(&mut self, slots: usize) {
        self.neighbors.resize(slots, Proxy::NONE);
        self.weights.resize(WeightColumn::words_for(self.width, slots), 0);
    }

    fn shift(&mut self, slots: Range<usize>, to: usize) {
        let (weights, size) =
            (bytemuck::cast_slice_mut::<_, u8>(&mut self.weights), self.width.bytes());
        weights.copy_within(slots.start * size..slots.end * size, to * size);
        self.neighbors.copy_within(slots, to);
    }

    fn store(&mut self, slot: usize, to: Proxy, weight: Weight) {
        let (weights, size) = (bytemuck::cast_slice_mut(&mut self.weights), self.width.bytes());
        weight_column::store(self.width, &mut weights[slot * size..][..size], weight);
        self.neighbors[slot] = to;
    }

    fn resize_list(&mut self, from: Proxy, slots: Range<usize>) {
        let span = &mut self.spans[from.index()];
        self.edge_count = self.edge_count + slots.len() - span.len as usize;
        // The slots may end before an empty list's old start.
        *span =
            Span { start: if slots.is_empty() { 0 } else { slots.start }, len: slots.len() as u32 };
    }

    /// Puts the lists back in order. Long ones keep a little room, as they are dear to move.
    fn compact(&mut self) {
        let footprint = |span: &Span| span.len as usize + span.len as usize / 16;
        let slots = self.spans.iter().map(footprint).sum();
        let neighbors = mem::replace(&mut self.neighbors, crate::large_vec(slots, Proxy::NONE));
        let weights =
            mem::replace(&mut self.weights, zeroed(WeightColumn::words_for(self.width, slots)));
        let (weights, size): (&[u8], _) = (bytemuck::cast_slice(&weights), self.width.bytes());
        let mut start = 0;
        for span in &mut self.spans {
            let old = span.slots();
            self.neighbors[start..][..old.len()].copy_from_slice(&neighbors[old.clone()]);
            bytemuck::cast_slice_mut(&mut self.weights)[start * size..][..old.len() * size]
                .copy_from_slice(&weights[old.start * size..old.end * size]);
            span.start = start;
            start += footprint(span);
        }
    }
}
