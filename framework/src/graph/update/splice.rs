//! Moves many runs of a column at once, in place and on all threads.

use std::ops::Range;

use crate::parallel;

/// A thread's share of the moves covers at least this many slots.
const SLOTS_A_TASK: usize = 1 << 18;

/// A run of slots, and the slot where it is to start.
pub(super) struct Move {
    pub from: Range<usize>,
    pub to: usize,
}

/// Makes moves that keep their runs in order, in a column whose items are `size` bytes long.
pub(super) fn splice(column: &mut [u8], size: usize, moves: &[Move]) {
    let Some(last) = moves.last().filter(|_| size > 0) else { return };
    let end = last.to + last.from.len();
    let step = ((end - moves[0].to) / (4 * rayon::current_num_threads())).max(SLOTS_A_TASK);
    let shares = Vec::from_iter(moves.chunk_by(|one, next| one.to / step == next.to / step));
    let ends = shares[1..].iter().map(|moves| moves[0].to).chain([end]);
    let bytes = |slots: &Range<usize>| slots.start * size..slots.end * size;

    // Each thread owns the slots that its moves fill. What comes from outside them is set aside.
    let tasks = Vec::from_iter(shares.iter().zip(ends).map(|(moves, end)| {
        let own = moves[0].to..end;
        let (inside, outside): (Vec<&Move>, Vec<&Move>) =
            moves.iter().partition(|run| own.start <= run.from.start && run.from.end <= own.end);
        let set_aside = outside.iter().map(|run| (run.to, column[bytes(&run.from)].to_vec()));
        (own, inside, Vec::from_iter(set_aside))
    }));
    let mut rest = &mut column[moves[0].to * size..];
    let parts = tasks.into_iter().map(|task| (rest.split_off_mut(..task.0.len() * size), task));
    parallel::for_each(parts, |(part, (own, inside, set_aside))| {
        let part = part.expect("the column has room for the moves");
        let offset = |slot: usize| (slot - own.start) * size;
        // In this order, no run lands on one that has yet to move.
        let down = inside.iter().filter(|run| run.to < run.from.start);
        for run in down.chain(inside.iter().rev().filter(|run| run.to > run.from.start)) {
            part.copy_within(offset(run.from.start)..offset(run.from.end), offset(run.to));
        }
        for (to, items) in set_aside {
            part[offset(to)..][..items.len()].copy_from_slice(&items);
        }
    });
}
