//! Large arrays that the processor can reach quickly.

pub(crate) const HUGE_PAGE: usize = 2 << 20;
/// The allocator gives a block of this size a mapping of its own.
const MAPPED_FROM: usize = 32 << 20;

/// An empty vector with room for `capacity` items, on huge pages where the system has them.
pub(crate) fn large_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    advise_huge_pages(items.spare_capacity_mut());
    items
}

/// A vector of `len` copies of `value`, on huge pages where the system has them.
///
/// Graph algorithms jump all over their arrays, and with small pages most jumps miss the TLB.
pub fn large_vec<T: Clone>(len: usize, value: T) -> Vec<T> {
    let mut items = large_capacity(len);
    items.resize(len, value);
    items
}

/// Collects into a vector on huge pages.
pub(crate) fn large_collect<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut collected = large_capacity(items.len());
    collected.extend(items);
    collected
}

pub(crate) fn large_copy<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = large_capacity(items.len());
    copy.extend_from_slice(items);
    copy
}

/// A vector of zeros, on huge pages.
pub(crate) fn zeroed<T: bytemuck::Pod>(len: usize) -> Vec<T> {
    // The allocator would clear a block that it does not map anew on small pages.
    if len * size_of::<T>() < MAPPED_FROM {
        large_vec(len, T::zeroed())
    } else {
        untouched_zeros(len)
    }
}

/// A vector of zeros whose pages, if there are many, take no memory until they are written.
pub(crate) fn untouched_zeros<T: bytemuck::Pod>(len: usize) -> Vec<T> {
    let is_large = len * size_of::<T>() >= 2 * HUGE_PAGE;
    let mut items = bytemuck::zeroed_vec(if is_large {
        len.max(MAPPED_FROM / size_of::<T>() + 1)
    } else {
        len
    });
    advise_huge_pages(&items);
    items.truncate(len);
    items
}

/// Zeros that take no memory until they are written, and go back to the system when dropped.
pub(crate) fn scratch_pages(bytes: usize) -> memmap2::MmapMut {
    let whole = if bytes < HUGE_PAGE { bytes } else { bytes.next_multiple_of(HUGE_PAGE) };
    let out_of_memory = |_| {
        let layout = std::alloc::Layout::array::<u8>(whole).expect("the records are in memory");
        std::alloc::handle_alloc_error(layout)
    };
    let pages = memmap2::MmapMut::map_anon(whole).unwrap_or_else(out_of_memory);
    advise_huge_pages(&pages);
    pages
}

pub(crate) fn advise_huge_pages<T>(items: &[T]) {
    #[cfg(target_os = "linux")]
    if size_of_val(items) >= HUGE_PAGE {
        // SAFETY: this advice changes no contents, and the pages all overlap the slice. Advising
        // them all keeps the allocation one mapping, which can later grow without a copy.
        unsafe {
            let before = items.as_ptr().addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let start = items.as_ptr().cast::<libc::c_void>().wrapping_byte_sub(before);
            libc::madvise(start.cast_mut(), before + size_of_val(items), libc::MADV_HUGEPAGE);
        }
    }
}

/// Asks the processor to fetch an item that will be needed soon. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch(items.as_ptr().wrapping_add(index).cast(), _MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// As [`prefetch`], for an item that will be written. Other cores give up their copies meanwhile.
#[inline(always)]
pub(crate) fn prefetch_to_write<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: this prefetch too reads nothing and cannot fault. Old processors ignore it.
    unsafe {
        let item = items.as_ptr().wrapping_add(index);
        std::arch::asm!("prefetchw [{}]", in(reg) item, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}

/// Has the allocator keep freed blocks for the next use, since a fresh page costs more than most
/// passes over it. This holds for the whole process, so only the app harness calls it, and it does
/// so before it starts a thread.
pub(crate) fn keep_freed_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls only tune the allocator, and no other thread is using it.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_FROM as libc::c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 20);
    }
}

/// Gives freed blocks back to the system, so that the stages of loading do not add up in the peak.
pub(crate) fn release_freed_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes the allocator's own locks, and releases only what is free.
    unsafe {
        libc::malloc_trim(0);
    }
}
