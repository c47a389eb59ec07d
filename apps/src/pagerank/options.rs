//! The damping factor, and when to stop.

use roundwise::{Error, Result};

const DAMPING: f64 = 0.85;
const TOLERANCE: f64 = 1e-9;

/// The damping factor, and when to stop: at whichever of the two limits comes first.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None, allow_negative_numbers = true)]
#[group(skip)]
#[non_exhaustive]
pub struct Options {
    /// The chance of following an edge, rather than jumping to any vertex
    #[arg(long, value_name = "D", default_value_t = DAMPING)]
    pub damping: f64,

    /// Stop after this many iterations
    #[arg(long, value_name = "N")]
    pub iterations: Option<u64>,

    /// Stop once an iteration changes all scores together by less; 1e-9 if neither limit is given
    #[arg(long, value_name = "E")]
    pub tolerance: Option<f64>,

    /// Whether a vertex shares its score in proportion to the weights of its edges.
    #[arg(skip)]
    pub weighted: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { damping: DAMPING, iterations: None, tolerance: None, weighted: false }
    }
}

impl Options {
    /// Fails if an option is out of range, or if the iteration might never end.
    pub fn check(&self) -> Result<()> {
        let fault = if !(0.0..=1.0).contains(&self.damping) {
            "the damping factor must be from 0 to 1"
        } else if self.tolerance.is_some_and(|tolerance| !tolerance.is_finite() || tolerance <= 0.0)
        {
            "the tolerance must be a positive number"
        } else if self.damping == 1.0 && self.iterations.is_none() {
            "with a damping factor of 1 the scores may never settle: give a number of iterations"
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    /// The tolerance that was given, or the default one if neither limit was.
    pub fn tolerance_in_force(&self) -> Option<f64> {
        self.tolerance.or(self.iterations.is_none().then_some(TOLERANCE))
    }

    pub(super) fn is_met_by(&self, change: f64) -> bool {
        self.tolerance_in_force().is_some_and(|tolerance| change < tolerance)
    }

    /// The change starts at 2 at most, and shrinks by the damping factor or faster. What is left
    /// after this many iterations is rounding, which no further ones would remove.
    pub(super) fn most_iterations(&self) -> u64 {
        let enough = |tolerance: f64| (tolerance.ln() - 2f64.ln()) / self.damping.ln() + 2.0;
        self.iterations
            .unwrap_or_else(|| self.tolerance_in_force().map_or(0.0, enough).max(1.0) as u64)
    }
}
