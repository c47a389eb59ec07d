//! Filters without a branch.

/// The vertices whose edges are sifted before what passed is used.
pub(crate) const GROUP: usize = 64;

/// Appends the item that `test` makes of each candidate, if `test` also says to keep it.
///
/// Which edges lead somewhere new is hard to predict. Listing them first spares a mispredicted
/// branch for each, and lets the cache misses at their far ends overlap.
///
/// ```
/// let mut halves = Vec::new();
/// roundwise::multi_source::sift(&mut halves, 0..6, |number| (number / 2, number % 2 == 0));
/// assert_eq!(halves, [0, 1, 2]);
/// ```
#[inline(always)]
pub fn sift<T: Copy, U>(
    kept: &mut Vec<T>,
    candidates: impl ExactSizeIterator<Item = U>,
    mut test: impl FnMut(U) -> (T, bool),
) {
    kept.reserve(candidates.len());
    let (len, slots, mut count) = (kept.len(), kept.spare_capacity_mut(), 0);
    candidates.for_each(
        #[inline(always)]
        |candidate| {
            let (item, keep) = test(candidate);
            slots[count].write(item);
            count += usize::from(keep);
        },
    );
    // SAFETY: `count` only passes a slot that was just written.
    unsafe { kept.set_len(len + count) }
}
