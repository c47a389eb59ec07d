//! The shapes that the output can take.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A line for each pair with a path.
    Pairs {
        /// With the number of shortest paths, which the rows must have.
        counts: bool,
        /// With a shortest path, for which the rows must have parents.
        paths: bool,
    },
    /// A line for each source.
    Summary {
        /// With the sum of the reciprocal distances.
        harmonic: bool,
    },
    /// A `.npy` matrix of distances, with rows and columns in vertex order.
    Matrix,
}

impl Form {
    /// The columns of its table.
    pub fn header(self) -> Vec<&'static str> {
        match self {
            Self::Pairs { counts, paths } => {
                let extra = [counts.then_some("count"), paths.then_some("path")];
                ["source", "target", "distance"]
                    .into_iter()
                    .chain(extra.into_iter().flatten())
                    .collect()
            }
            Self::Summary { harmonic } => {
                let columns = ["vertex", "reached", "distance_sum", "eccentricity", "closeness"];
                columns.into_iter().chain(harmonic.then_some("harmonic")).collect()
            }
            Self::Matrix => Vec::new(),
        }
    }
}
