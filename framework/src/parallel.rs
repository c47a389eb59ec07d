//! Shares a few large pieces of work among a rank's threads.
//!
//! Each use of a rayon iterator compiles all of rayon's splitting anew. These functions go through
//! a single one, so a use costs little build time. Items are begun in order.

use std::sync::Mutex;

use rayon::prelude::*;

fn run(tasks: usize, task: &(dyn Fn() + Sync)) {
    (0..tasks).into_par_iter().with_max_len(1).for_each(|_| task());
}

/// Gives each item to the next thread that is free, together with one of the `states`. Their number
/// bounds the threads at work.
pub(crate) fn for_each_with<I: Iterator + Send, S: Send>(
    items: I,
    states: &mut [S],
    work: impl Fn(&mut S, I::Item) + Sync,
) {
    fn next<I: Iterator>(queue: &Mutex<I>) -> Option<I::Item> {
        queue.lock().ok()?.next()
    }
    let tasks = states.len().min(items.size_hint().1.unwrap_or(usize::MAX));
    let (items, states) = (Mutex::new(items), Mutex::new(states.iter_mut()));
    run(tasks, &|| {
        let Some(state) = next(&states) else { return };
        while let Some(item) = next(&items) {
            work(state, item);
        }
    });
}

pub(crate) fn for_each<I: Iterator + Send>(items: I, work: impl Fn(I::Item) + Sync) {
    for_each_with(items, &mut vec![(); rayon::current_num_threads()], |(), item| work(item));
}

/// Works on the items on all threads, and returns the results in the items' order.
///
/// An item costs a lock, so it should be a microsecond's work or more. In return, a use compiles
/// many times faster than a chain of rayon's adapters.
pub fn map<I: ExactSizeIterator + Send, R: Send>(
    items: I,
    work: impl Fn(I::Item) -> R + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = (0..items.len()).map(|_| None).collect();
    for_each(items.zip(&mut results), |(item, result)| *result = Some(work(item)));
    results.into_iter().flatten().collect()
}

/// Cuts `0..len` into consecutive ranges of at most `step`.
pub(crate) fn ranges(
    len: usize,
    step: usize,
) -> impl ExactSizeIterator<Item = std::ops::Range<usize>> + Clone {
    (0..len).step_by(step).map(move |start| start..len.min(start + step))
}
