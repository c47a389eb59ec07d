//! How two writes to one vertex combine.

use crate::Message;

/// What a [`Field`](crate::Field) can hold: a number, a tuple, or a small struct of your own that
/// derives `Clone`, `Copy`, `PartialEq`, `Serialize` and `Deserialize`.
///
/// Threads update 32-bit and 64-bit numbers atomically, and anything else under a short lock.
pub trait Value: Copy + PartialEq + Send + Sync + Message + 'static {}

impl<T: Copy + PartialEq + Send + Sync + Message + 'static> Value for T {}

/// Combines the values that different edges, threads and ranks offer to one vertex.
///
/// The order of the offers must not matter.
///
/// ```
/// /// Collects bits.
/// struct Union;
///
/// impl roundwise::Reducer<u64> for Union {
///     fn combine(current: u64, offered: u64) -> u64 {
///         current | offered
///     }
/// }
/// ```
pub trait Reducer<T> {
    /// `None` if an offer made twice changes nothing more, as with a minimum: offers then show at
    /// once on the proxy that got them.
    ///
    /// Otherwise, as with a sum, the offer that changes nothing. Offers are then kept aside, so
    /// that each counts once, and show after the next sync.
    const ZERO: Option<T> = None;

    /// Whether an offer replaces the value, so that the order of the offers does matter.
    #[doc(hidden)]
    const OVERWRITES: bool = false;

    /// The value after an offer.
    fn combine(current: T, offered: T) -> T;
}

/// Keeps the least value.
#[derive(Clone, Copy, Debug)]
pub struct Min;

impl<T: PartialOrd> Reducer<T> for Min {
    #[inline(always)]
    fn combine(current: T, offered: T) -> T {
        if offered < current { offered } else { current }
    }
}

/// Keeps the greatest value.
#[derive(Clone, Copy, Debug)]
pub struct Max;

impl<T: PartialOrd> Reducer<T> for Max {
    #[inline(always)]
    fn combine(current: T, offered: T) -> T {
        if offered > current { offered } else { current }
    }
}

/// Adds the values up.
#[derive(Clone, Copy, Debug)]
pub struct Sum;

macro_rules! sum {
    ($($number:ty),*) => {$(
        impl Reducer<$number> for Sum {
            const ZERO: Option<$number> = Some(0 as $number);

            #[inline(always)]
            fn combine(current: $number, offered: $number) -> $number {
                current + offered
            }
        }
    )*};
}

sum!(u32, u64, u128, usize, i32, i64, f32, f64);

/// Keeps any one of the offers. For a field that only masters write.
#[derive(Clone, Copy, Debug)]
pub struct Replace;

impl<T> Reducer<T> for Replace {
    const OVERWRITES: bool = true;

    #[inline(always)]
    fn combine(_: T, offered: T) -> T {
        offered
    }
}
