//! What a job can repay of the work that makes a graph quicker to compute on.

/// About how many times a job will go over the edges, as [`ReadOptions::passes`] gives it.
///
/// [`ReadOptions::passes`]: crate::ReadOptions::passes
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Passes(pub Option<u64>);

impl Passes {
    /// Numbering a road map in patches, or finding its regions, costs a few passes and saves up to
    /// half of each.
    pub fn repay_renumbering(self) -> bool {
        self.0.is_none_or(|passes| passes >= 4)
    }

    /// On a graph with hubs, finding regions costs dozens of passes and may save nothing.
    pub fn repay_a_trial_of_regions(self) -> bool {
        self.0.is_some_and(|passes| passes >= 1000)
    }

    /// Whether the job will end soon, so that no one is likely to overwrite its file meanwhile.
    pub fn are_few(self) -> bool {
        self.0.is_some_and(|passes| passes < 100)
    }
}
