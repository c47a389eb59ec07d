//! What several of this crate's executables share.
//!
//! It is public only because each executable is a crate of its own. It is outside the stable API,
//! and may change in any release.

mod many_sources;
mod sources;

pub use many_sources::{EndFiles, cutoff, replicate, report_effort};
pub use sources::{Source, SourcesFile};
