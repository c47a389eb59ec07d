//! Ends a run whose ranks pass different arguments to a collective that needs the same.

use std::hash::{DefaultHasher, Hasher};
use std::panic::{Location, resume_unwind};

use serde::Serialize;

use super::link::Outcome;
use super::{Host, Message, encode};
use crate::Error;

impl Host {
    /// Ends the run with an error unless all ranks pass equal `arguments`. The error names the
    /// `function` that they were given to. Only a hash of them travels.
    #[track_caller]
    pub fn require_same(&self, function: &'static str, arguments: &(impl Serialize + ?Sized)) {
        self.all_reduce_given(function, &|| encode(arguments), (), |(), ()| ());
    }

    /// An [`all_reduce`](Self::all_reduce) and a [`require_same`](Self::require_same) in one step.
    #[track_caller]
    pub(crate) fn all_reduce_given<T: Message>(
        &self,
        function: &'static str,
        arguments: &dyn Fn() -> Vec<u8>,
        value: T,
        combine: impl Fn(T, T) -> T,
    ) -> T {
        if self.ranks() == 1 {
            return value;
        }
        let mut hasher = DefaultHasher::new();
        hasher.write(&arguments());
        let own = Some((hasher.finish().to_le_bytes(), value));
        let agreed = self.step::<T, _>(function, |step| {
            self.reduce(step, own, |left, right| {
                let (left, right) = left.zip(right)?;
                (left.0 == right.0).then(|| (left.0, combine(left.1, right.1)))
            })
        });
        let Some((_, value)) = agreed else { differ(function) };
        value
    }
}

#[cold]
#[track_caller]
fn differ(function: &str) -> ! {
    let cause = format!(
        "ranks passed different arguments to `{function}` at {}, but all must pass the same",
        Location::caller()
    );
    resume_unwind(Box::new(Outcome::Failed(Error::new(cause))))
}
