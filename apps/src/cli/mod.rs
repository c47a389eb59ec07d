//! What several of this crate's executables share.
//!
//! It is public only because each executable is a crate of its own. It is outside the stable API,
//! and may change in any release.

mod batches;
mod index;
mod many_sources;
mod sources;

pub use batches::{Next, apply_next};
pub use index::{IndexUse, build_index, with_index};
pub use many_sources::{EndFiles, cutoff, replicate, report_effort};
pub use sources::{Source, SourcesFile};

pub use crate::route::navigator::may_overflow;
