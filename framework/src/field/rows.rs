//! A field's values as a row for each proxy. A plain field's rows hold one value.

use std::ops::Range;

use crate::graph::Members;
use crate::{Frontier, Proxy, Reducer, Value, parallel};

/// The number of values in a row. [`One`] is known when compiling, so a plain field pays nothing.
pub(crate) trait RowWidth: Copy + Send + Sync {
    const IS_ONE: bool;

    fn get(self) -> usize;

    /// Where a proxy's row lies.
    #[inline(always)]
    fn of(self, proxy: Proxy) -> Range<usize> {
        proxy.index() * self.get()..(proxy.index() + 1) * self.get()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct One;

impl RowWidth for One {
    const IS_ONE: bool = true;

    #[inline(always)]
    fn get(self) -> usize {
        1
    }
}

impl RowWidth for usize {
    const IS_ONE: bool = false;

    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

/// Lets `write` change the rows of these proxies, each on one thread. It also sees the row as it
/// was. Returns the proxies whose rows differ.
pub(crate) fn rewrite_rows<T: Value>(
    mut values: &mut [T],
    width: impl RowWidth,
    proxies: &Frontier,
    write: impl Fn(Proxy, &[T], &mut [T]) + Sync,
) -> Frontier {
    let mut tasks = Vec::new();
    // Short runs, because hubs are numbered side by side.
    for run in proxies.runs(128, 512).rev() {
        let Some(start) = run.clone().next().map(|first| width.of(first).start) else { continue };
        tasks.extend(values.split_off_mut(start..).map(|rows| (run, start, rows)));
    }
    let written = parallel::map(tasks.into_iter().rev(), |(run, start, rows)| {
        let (mut written, mut old) = (Vec::new(), rows[..width.get()].to_vec());
        let old = &mut old[..width.get()];
        for proxy in run {
            let row = &mut rows[width.of(proxy).start - start..][..width.get()];
            old.copy_from_slice(row);
            write(proxy, old, row);
            if old != row {
                written.push(proxy);
            }
        }
        written
    });
    Frontier::of(Members::Sparse(written.concat()))
}

/// Offers each element of a row what `offer` makes of the same element of another.
#[inline(always)]
pub(crate) fn offer_row<S: Copy, T: Copy, R: Reducer<T>>(
    row: &mut [T],
    from: &[S],
    offer: impl Fn(S) -> Option<T>,
) {
    for (element, &from) in row.iter_mut().zip(from) {
        *element = offer(from).map_or(*element, |offered| R::combine(*element, offered));
    }
}
