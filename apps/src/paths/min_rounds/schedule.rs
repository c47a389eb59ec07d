//! When each master sends for each source.

use std::hint::select_unpredictable;
use std::mem;

use roundwise::large_vec;
use roundwise::multi_source::sift;

/// A vertex orders its entries by distance, and then by source. The one at position `p`, with
/// distance `d`, is due in round `d + p`.
///
/// No entry ever arrives in front of one that was sent, so only the first unsent entry of each
/// vertex needs a date. A round then costs its senders, and not a scan of the vertices.
pub(super) struct Schedule {
    /// For each vertex, a queue for every 64 sources.
    queues: Vec<Queue>,
    stride: usize,
    clocks: Vec<Clock>,
    /// For each round, the vertices that were at some time due in it.
    calendar: Vec<Vec<u32>>,
    /// The vertices that have an unsent entry.
    waiting: usize,
}

const NEVER: u32 = u32::MAX;
/// When more than one in this many vertices is due, it is faster to take them in their order.
const SCAN_RATIO: usize = 8;

/// Unsent entries, as a bit for each source.
#[derive(Clone, Copy)]
struct Queue {
    unsent: u64,
    /// Those at the least distance. They leave in the order of their bits, so nothing is sorted.
    front: u64,
    distance: u32,
}

#[derive(Clone, Copy)]
struct Clock {
    /// The round in which the first unsent entry is due.
    date: u32,
    sent: u32,
}

const IDLE: Clock = Clock { date: NEVER, sent: 0 };

impl Queue {
    const EMPTY: Self = Self { unsent: 0, front: 0, distance: NEVER };

    #[inline(always)]
    fn file(&mut self, bit: u32, distance: u32) {
        let front = select_unpredictable(distance < self.distance, 0, self.front);
        self.front = front | u64::from(distance <= self.distance) << bit;
        self.unsent |= 1 << bit;
        self.distance = self.distance.min(distance);
    }

    /// Takes out the first entry, and returns its bit. `distance` gives that of any bit.
    #[inline(always)]
    fn pop(&mut self, distance: impl Fn(u32) -> u32) -> u32 {
        let first = self.front.trailing_zeros();
        self.front &= self.front - 1;
        self.unsent &= !(1 << first);
        if self.front == 0 {
            let mut rest = mem::replace(self, Self::EMPTY).unsent;
            while rest != 0 {
                self.file(rest.trailing_zeros(), distance(rest.trailing_zeros()));
                rest &= rest - 1;
            }
        }
        first
    }
}

impl Schedule {
    pub fn new(vertices: usize, sources: usize) -> Self {
        let (stride, clocks) = (sources.div_ceil(64), large_vec(vertices, IDLE));
        let queues = large_vec(vertices * stride, Queue::EMPTY);
        Self { queues, stride, clocks, calendar: Vec::new(), waiting: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    /// Makes an empty schedule ready for another batch.
    pub fn reset(&mut self) {
        self.clocks.fill(IDLE);
        self.calendar.clear();
    }

    /// Files the entries of these vertices, sources and distances. Each takes the place of the same
    /// source's entry at a greater distance, if there is one.
    #[inline(always)]
    pub fn file(&mut self, entries: impl Iterator<Item = (usize, u32, u32)>) {
        let (queues, clocks, stride) = (&mut *self.queues, &mut *self.clocks, self.stride);
        for (vertex, source, distance) in entries {
            queues[vertex * stride + source as usize / 64].file(source % 64, distance);
            let Clock { date, sent } = &mut clocks[vertex];
            if distance + *sent < *date {
                self.waiting += usize::from(*date == NEVER);
                *date = distance + *sent;
                book(&mut self.calendar, vertex, *date);
            }
        }
    }

    /// Takes out the entries that are due in this round, of which no vertex has two, and hands over
    /// their vertices, sources and distances. `distance` gives that of any vertex and source.
    #[inline(always)]
    pub fn take_due(
        &mut self,
        round: u32,
        distance: impl Fn(usize, u32) -> u32,
        mut send: impl FnMut(usize, u32, u32),
    ) {
        let booked = self.take_booked(round);
        let (queues, clocks, stride) = (&mut *self.queues, &mut *self.clocks, self.stride);
        for &vertex in &booked {
            let vertex = vertex as usize;
            let Clock { date, sent } = &mut clocks[vertex];
            if *date != round {
                continue;
            }
            let queues = &mut queues[vertex * stride..][..stride];
            let first = first_queue(queues);
            let bit = queues[first].pop(|bit| distance(vertex, 64 * first as u32 + bit));
            send(vertex, 64 * first as u32 + bit, round - *sent);
            *sent += 1;
            match queues[first_queue(queues)].distance {
                NEVER => (*date, self.waiting) = (NEVER, self.waiting - 1),
                next => {
                    *date = next + *sent;
                    book(&mut self.calendar, vertex, *date);
                }
            }
        }
    }

    fn take_booked(&mut self, round: u32) -> Vec<u32> {
        let mut booked = self.calendar.get_mut(round as usize).map(mem::take).unwrap_or_default();
        if booked.len() * SCAN_RATIO > self.clocks.len() {
            booked.clear();
            let due = |(vertex, clock): (usize, &Clock)| (vertex as u32, clock.date == round);
            sift(&mut booked, self.clocks.iter().enumerate(), due);
        }
        booked
    }
}

#[inline(always)]
fn book(calendar: &mut Vec<Vec<u32>>, vertex: usize, date: u32) {
    if calendar.len() <= date as usize {
        calendar.resize(date as usize + 1, Vec::new());
    }
    calendar[date as usize].push(vertex as u32);
}

/// Which of a vertex's queues holds its first entry.
#[inline(always)]
fn first_queue(queues: &[Queue]) -> usize {
    match queues {
        [_] => 0,
        _ => (0..queues.len()).min_by_key(|&index| queues[index].distance).unwrap_or(0),
    }
}
