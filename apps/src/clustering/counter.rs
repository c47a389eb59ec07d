//! Intersects lists, and credits each triangle to its three corners.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use roundwise::Host;
use serde::{Deserialize, Serialize};

use super::lists::{Link, Lists};

/// What is known of one vertex's surroundings.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Tally {
    pub triangles: u64,
    /// The directed edges between its neighbours.
    edges: u64,
    neighbors: u64,
}

impl Tally {
    pub fn coefficient(self) -> f64 {
        let neighbors = self.neighbors as f64;
        if self.edges == 0 { 0.0 } else { self.edges as f64 / (neighbors * (neighbors - 1.0)) }
    }

    /// Counts a triangle, given the side that lies opposite this vertex.
    #[inline]
    fn count(&mut self, opposite: Link) {
        self.triangles += 1;
        self.edges += opposite.edges();
    }
}

pub(super) struct Counter<'a> {
    lists: &'a Lists<'a>,
    /// For each number, the fields of its tally.
    totals: Vec<[AtomicU64; 3]>,
    /// For each thread, and each number: its place in the list at hand, from 1, or 0.
    places: Vec<Mutex<Vec<u32>>>,
}

impl<'a> Counter<'a> {
    /// Starts with the neighbours counted.
    pub fn new(lists: &'a Lists) -> Self {
        let count = lists.ids.len();
        let mut neighbors = Vec::from_iter((0..count).map(|number| lists.of(number).len() as u64));
        (0..count)
            .flat_map(|number| lists.of(number))
            .for_each(|link| neighbors[link.number()] += 1);
        let totals = neighbors.into_iter().map(|count| [0, 0, count].map(AtomicU64::new)).collect();
        let places =
            (0..rayon::current_num_threads()).map(|_| Mutex::new(vec![0; count])).collect();
        Self { lists, totals, places }
    }

    /// Finds the triangles whose first corner has this list, and whose second is a master here.
    /// Credits the second and third corners, and returns the first one's due.
    pub fn meet(&self, list: &[Link]) -> Tally {
        let mut first = Tally::default();
        if list.len() < 2 {
            return first;
        }
        let thread = rayon::current_thread_index().unwrap_or(0);
        let places = &mut self.places[thread].lock().expect("a panic ends the count")[..];
        list.iter().zip(1..).for_each(|(link, place)| places[link.number()] = place);
        let mut tallies = vec![Tally::default(); list.len()];
        let mut common = vec![Link::new(0, false); list.len()];
        for (index, &to_second) in list.iter().enumerate() {
            // A branch here would be mispredicted for every other triangle.
            let mut found = 0;
            for link in self.lists.of(to_second.number()) {
                let place = places[link.number()] as usize;
                common[found] = Link::new(place, link.is_mutual());
                found += usize::from(place != 0);
            }
            let mut second = tallies[index];
            for &second_to_third in &common[..found] {
                let third = second_to_third.number() - 1;
                first.count(second_to_third);
                second.count(list[third]);
                tallies[third].count(to_second);
            }
            tallies[index] = second;
        }
        for (link, tally) in list.iter().zip(tallies) {
            places[link.number()] = 0;
            self.add(link.number(), tally);
        }
        first
    }

    pub fn add(&self, number: usize, tally: Tally) {
        let parts = self.totals[number].iter().zip([tally.triangles, tally.edges, tally.neighbors]);
        for (total, part) in parts.filter(|&(_, part)| part > 0) {
            total.fetch_add(part, Relaxed);
        }
    }

    pub fn tally(&self, number: usize) -> Tally {
        let [triangles, edges, neighbors] = self.totals[number].each_ref().map(|n| n.load(Relaxed));
        Tally { triangles, edges, neighbors }
    }

    /// Adds what mirrors and strangers were credited with to their masters' tallies.
    #[inline]
    pub fn send_to_masters(&self, host: &Host) {
        let Lists { graph, ids, ranks, .. } = self.lists;
        let credits =
            (0..ids.len()).map(|number| (ranks[number], (ids[number], self.tally(number))));
        let foreign =
            credits.filter(|(rank, (_, tally))| *rank != host.rank() && *tally != Tally::default());
        for (id, tally) in host.deliver(foreign) {
            self.add(graph.master(id).expect("it was sent to its master").index(), tally);
        }
    }
}
