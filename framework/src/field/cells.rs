//! A field's values while one thread, or many, make offers to them.

use std::any::TypeId;
use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::mem::transmute_copy;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicI64, AtomicU32, AtomicU64};

use atomic_float::{AtomicF32, AtomicF64};

use super::{Reducer, Value};
use crate::Proxy;
use crate::memory::prefetch_to_write;

pub(crate) trait Cells<T: Value>: Copy {
    fn get(self, proxy: Proxy) -> T;

    /// Combines an offer into a value. Returns the new value if it differs.
    fn offer<R: Reducer<T>>(self, proxy: Proxy, offered: T) -> Option<T>;
}

#[inline(always)]
fn changed<T: Value, R: Reducer<T>>(current: T, offered: T) -> Option<T> {
    let combined = R::combine(current, offered);
    debug_assert!(
        R::ZERO.is_some() || R::combine(combined, offered) == combined || !combined.eq(&combined),
        "the reducer counts a repeated offer twice, so it must define `Reducer::ZERO`"
    );
    (combined != current).then_some(combined)
}

/// For one thread: plain loads and stores.
pub(crate) fn exclusive<T>(values: &mut [T]) -> &[Cell<T>] {
    Cell::from_mut(values).as_slice_of_cells()
}

impl<T: Value> Cells<T> for &[Cell<T>] {
    #[inline(always)]
    fn get(self, proxy: Proxy) -> T {
        self[proxy.index()].get()
    }

    #[inline(always)]
    fn offer<R: Reducer<T>>(self, proxy: Proxy, offered: T) -> Option<T> {
        let cell = &self[proxy.index()];
        changed::<T, R>(cell.get(), offered).inspect(|&value| cell.set(value))
    }
}

/// For many threads.
#[derive(Clone, Copy)]
pub(crate) struct Shared<'a, T>(&'a [UnsafeCell<T>]);

// SAFETY: every access to a cell is atomic, or under the lock for its address.
unsafe impl<T: Send> Sync for Shared<'_, T> {}

impl<'a, T> Shared<'a, T> {
    pub fn new(values: &'a mut [T]) -> Self {
        // SAFETY: `UnsafeCell<T>` has the layout of `T`, and the borrow is exclusive.
        Self(unsafe { &*(std::ptr::from_mut(values) as *const [UnsafeCell<T>]) })
    }

    /// Locks a proxy's row of `width` values, and lets `access` at it.
    ///
    /// # Safety
    /// All threads must reach these cells by this function alone, and with the same width.
    #[inline]
    pub unsafe fn with_row<U>(
        &self,
        proxy: Proxy,
        width: usize,
        access: impl FnOnce(&mut [T]) -> U,
    ) -> U {
        let row = &self.0[proxy.index() * width..][..width];
        let _guard = lock(&row[0]);
        // SAFETY: rows do not overlap, and whoever uses this one holds the lock of its first cell.
        access(unsafe { std::slice::from_raw_parts_mut(UnsafeCell::raw_get(row.as_ptr()), width) })
    }
}

/// Runs the first branch if `T` is a number with an atomic twin. The choice costs nothing at run
/// time.
macro_rules! atomically {
    ($cell:ident, |$atomic:ident| $native:expr, $otherwise:expr) => {
        atomically!(@ $cell, $atomic, $native, $otherwise,
            u32 AtomicU32, u64 AtomicU64, i32 AtomicI32, i64 AtomicI64, f32 AtomicF32, f64 AtomicF64)
    };
    (@ $cell:ident, $atomic:ident, $native:expr, $otherwise:expr, $($number:ident $twin:ident),*) => {
        $(if TypeId::of::<T>() == TypeId::of::<$number>() && align_of::<T>() == align_of::<$twin>() {
            // SAFETY: the twin has the number's layout, and all threads take this same branch.
            let $atomic = unsafe { &*$cell.get().cast::<$twin>() };
            $native
        } else)* { $otherwise }
    };
}

/// Converts between two names of one type.
#[inline(always)]
fn same<A: Copy + 'static, B: 'static>(value: A) -> B {
    assert!(TypeId::of::<A>() == TypeId::of::<B>());
    // SAFETY: the types were just seen to be the same.
    unsafe { transmute_copy(&value) }
}

impl<T: Value> Cells<T> for Shared<'_, T> {
    #[inline(always)]
    fn get(self, proxy: Proxy) -> T {
        let cell = &self.0[proxy.index()];
        atomically!(cell, |atomic| same(atomic.load(Relaxed)), locked(cell, |value| *value))
    }

    #[inline(always)]
    fn offer<R: Reducer<T>>(self, proxy: Proxy, offered: T) -> Option<T> {
        let cell = &self.0[proxy.index()];
        atomically!(
            cell,
            |atomic| {
                let mut current = atomic.load(Relaxed);
                loop {
                    let value = changed::<T, R>(same(current), offered)?;
                    match atomic.compare_exchange_weak(current, same(value), Relaxed, Relaxed) {
                        Ok(_) => return Some(value),
                        Err(newer) => current = newer,
                    }
                }
            },
            locked(cell, |value| changed::<T, R>(*value, offered).inspect(|&new| *value = new))
        )
    }
}

/// One thread's way to the values, whether it is alone or not. A large loop on this is compiled
/// once, where one on [`Cells`] would be compiled twice.
#[derive(Clone, Copy)]
pub(crate) struct Access<'a, T> {
    cells: Shared<'a, T>,
    is_alone: bool,
    /// It stays on its thread, so that `is_alone` stays true.
    thread: PhantomData<*const ()>,
}

impl<'a, T> Access<'a, T> {
    pub fn alone(values: &'a mut [T]) -> Self {
        Self { cells: Shared::new(values), is_alone: true, thread: PhantomData }
    }

    pub fn shared(cells: Shared<'a, T>) -> Self {
        Self { cells, is_alone: false, thread: PhantomData }
    }

    #[inline(always)]
    fn exclusive(&self) -> Option<&'a [Cell<T>]> {
        // SAFETY: `Cell` has the layout of `UnsafeCell`, and no other thread can reach the values.
        self.is_alone.then(|| unsafe { &*(std::ptr::from_ref(self.cells.0) as *const [Cell<T>]) })
    }

    #[inline(always)]
    pub fn prefetch_to_write(&self, proxy: Proxy) {
        prefetch_to_write(self.cells.0, proxy.index());
    }
}

impl<T: Value> Cells<T> for Access<'_, T> {
    #[inline(always)]
    fn get(self, proxy: Proxy) -> T {
        let cell = &self.cells.0[proxy.index()];
        let otherwise = || {
            self.exclusive().map_or_else(|| self.cells.get(proxy), |cells| Cells::get(cells, proxy))
        };
        // An atomic load costs no more than a plain one.
        atomically!(cell, |atomic| same(atomic.load(Relaxed)), otherwise())
    }

    #[inline(always)]
    fn offer<R: Reducer<T>>(self, proxy: Proxy, offered: T) -> Option<T> {
        match self.exclusive() {
            Some(cells) => cells.offer::<R>(proxy, offered),
            None => self.cells.offer::<R>(proxy, offered),
        }
    }
}

#[repr(align(64))]
struct Lock(AtomicBool);

/// Releases its lock even when a reducer panics.
struct Guard(&'static Lock);

impl Drop for Guard {
    #[inline]
    fn drop(&mut self) {
        self.0.0.store(false, Release);
    }
}

/// Neighbouring values share a lock, so that a thread at work in one place keeps its cache line.
static LOCKS: [Lock; 4093] = [const { Lock(AtomicBool::new(false)) }; 4093];

#[inline]
fn lock<T>(cell: &UnsafeCell<T>) -> Guard {
    let lock = &LOCKS[cell.get().addr() / 256 % LOCKS.len()];
    while lock.0.swap(true, Acquire) {
        std::thread::yield_now();
    }
    Guard(lock)
}

#[inline]
fn locked<T, U>(cell: &UnsafeCell<T>, access: impl FnOnce(&mut T) -> U) -> U {
    let _guard = lock(cell);
    // SAFETY: a cell's address always gives the same lock, which this thread holds.
    access(unsafe { &mut *cell.get() })
}
