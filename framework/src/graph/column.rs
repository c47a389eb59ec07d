//! An array that is this rank's own, or a part of a mapped file.

use std::fmt::{self, Debug};
use std::mem;
use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

use crate::memory::large_copy;

/// Reading one costs what reading a vector does: there is no branch on who owns the items.
pub(crate) struct Column<T> {
    items: NonNull<[T]>,
    owner: Owner<T>,
}

enum Owner<T> {
    Vector(Vec<T>),
    File(#[expect(dead_code, reason = "it keeps the items mapped")] Arc<Mmap>),
}

// SAFETY: the pointer only lends out what the owner holds, and both owners may be sent and shared.
unsafe impl<T: Send + Sync> Send for Column<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Column<T> {}

impl<T: Pod> Column<T> {
    /// These bytes of a mapped file, unless they are outside it or are not whole, aligned items.
    pub fn mapped(file: &Arc<Mmap>, bytes: Range<usize>) -> Option<Self> {
        let items: &[T] = bytemuck::try_cast_slice(file.get(bytes)?).ok()?;
        Some(Self { items: items.into(), owner: Owner::File(file.clone()) })
    }

    /// Changes the items. Mapped ones are copied first, so the file stays as it is.
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut Vec<T>) -> R) -> R {
        let mut items = mem::take(self).into_vec();
        let result = change(&mut items);
        *self = items.into();
        result
    }

    pub fn into_vec(self) -> Vec<T> {
        match self.owner {
            Owner::Vector(items) => items,
            Owner::File(_) => large_copy(&self),
        }
    }
}

impl<T> From<Vec<T>> for Column<T> {
    fn from(items: Vec<T>) -> Self {
        Self { items: items.as_slice().into(), owner: Owner::Vector(items) }
    }
}

impl<T: Pod> Clone for Column<T> {
    fn clone(&self) -> Self {
        large_copy(self).into()
    }
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> Deref for Column<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the owner lives as long as the column, and is not touched until the column is
        // taken apart. Moving a vector does not move its items.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Debug> Debug for Column<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(formatter)
    }
}
