//! A row in a few figures.

use roundwise::{Length, Max, Reducer, VertexId, Weight};
use serde::{Deserialize, Serialize};

use super::row::MatrixRow;

/// What one source reaches, and how far away that is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RowSummary<L> {
    /// The source.
    pub source: VertexId,
    /// The vertices that it reaches, itself included if it is a target.
    pub reached: u64,
    /// The largest finite distance.
    pub eccentricity: L,
    /// Integer distances add up exactly, and reals on their own.
    sums: (u128, f64),
    harmonic: f64,
    is_target: bool,
}

impl<L: Length> RowSummary<L> {
    /// Sums up a row.
    pub fn of(row: &MatrixRow<L>) -> Self {
        let mut sums = Sums::new();
        row.distances.iter().for_each(|&distance| sums.add(distance, 1));
        sums.finish(row.source, row.distances.get(row.source as usize) != Some(&L::INFINITE))
    }

    /// The sum of the finite distances, to the nearest `f64`.
    pub fn distance_sum(&self) -> f64 {
        self.sums.0 as f64 + self.sums.1
    }

    /// The same with no rounding, if the distances are integers.
    pub fn exact_distance_sum(&self) -> Option<u128> {
        (!L::IS_REAL).then_some(self.sums.0)
    }

    /// The reciprocal of the mean distance to the others that it reaches, times their share of all
    /// others among this many vertices, or targets (Wasserman and Faust). 0 if the sum is.
    pub fn closeness(&self, vertices: u64) -> f64 {
        let others = |count: u64| count as f64 - f64::from(self.is_target);
        let (reached, sum) = (others(self.reached), self.distance_sum());
        if sum > 0.0 { reached / sum * (reached / others(vertices)) } else { 0.0 }
    }

    /// The sum of the reciprocals of the distances that are not zero.
    pub fn harmonic(&self) -> f64 {
        self.harmonic
    }
}

/// A summary in the making.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Sums<L> {
    reached: u64,
    eccentricity: L,
    integers: u128,
    reals: CompensatedSum,
    reciprocals: CompensatedSum,
}

impl<L: Length> Sums<L> {
    pub fn new() -> Self {
        let (reals, reciprocals) = Default::default();
        Self { reached: 0, eccentricity: L::ZERO, integers: 0, reals, reciprocals }
    }

    /// Takes note of so many vertices at this distance.
    #[inline]
    pub fn add(&mut self, distance: L, vertices: u64) {
        match distance.finite() {
            Some(Weight::Integer(length)) => {
                self.integers += u128::from(length) * u128::from(vertices)
            }
            Some(Weight::Real(length)) => self.reals.add_many(length, vertices),
            None => return,
        }
        self.reached += vertices;
        if distance > L::ZERO {
            self.reciprocals.add_many(1.0 / distance.as_f64(), vertices);
        }
        self.eccentricity = Max::combine(self.eccentricity, distance);
    }

    pub fn merge(&mut self, other: Self) {
        self.reached += other.reached;
        self.eccentricity = Max::combine(self.eccentricity, other.eccentricity);
        self.integers += other.integers;
        self.reals.merge(other.reals);
        self.reciprocals.merge(other.reciprocals);
    }

    pub fn finish(self, source: VertexId, is_target: bool) -> RowSummary<L> {
        let Self { reached, eccentricity, integers, reals, reciprocals } = self;
        let (sums, harmonic) = ((integers, reals.total()), reciprocals.total());
        RowSummary { source, reached, eccentricity, sums, harmonic, is_target }
    }
}

/// The [`Sums`] of `W` sources side by side, for vector instructions.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct LaneSums<L, const W: usize> {
    /// The sums of the low and of the high halves of integers, neither of which can overflow.
    halves: [[u64; W]; 2],
    /// The parts of each [`CompensatedSum`].
    reals: [[f64; W]; 2],
    reciprocals: [[f64; W]; 2],
    reached: [u32; W],
    eccentricity: [L; W],
}

impl<L: Length, const W: usize> LaneSums<L, W> {
    pub fn new() -> Self {
        let (reals, reciprocals) = ([[0.0; W]; 2], [[0.0; W]; 2]);
        Self {
            halves: [[0; W]; 2],
            reals,
            reciprocals,
            reached: [0; W],
            eccentricity: [L::ZERO; W],
        }
    }

    /// Takes note of one vertex, with no branch for a lane.
    #[inline(always)]
    pub fn add(&mut self, distances: &[L; W], harmonic: bool) {
        #[inline(always)]
        fn add_real<const W: usize>([sums, errors]: &mut [[f64; W]; 2], lane: usize, term: f64) {
            let mut sum = CompensatedSum { sum: sums[lane], error: errors[lane] };
            sum.add_many(term, 1);
            (sums[lane], errors[lane]) = (sum.sum, sum.error);
        }
        let mut counted = *distances;
        for (lane, distance) in counted.iter_mut().enumerate() {
            let integer = match distance.finite() {
                Some(Weight::Integer(integer)) => integer,
                _ => 0,
            };
            self.halves[0][lane] += integer & u64::from(u32::MAX);
            self.halves[1][lane] += integer >> 32;
            self.reached[lane] += u32::from(*distance < L::INFINITE);
            *distance = if *distance < L::INFINITE { *distance } else { L::ZERO };
            self.eccentricity[lane] = Max::combine(self.eccentricity[lane], *distance);
            if L::IS_REAL {
                add_real(&mut self.reals, lane, distance.as_f64());
            }
        }
        if harmonic {
            for (lane, distance) in counted.iter().enumerate() {
                let reciprocal = 1.0 / distance.as_f64();
                add_real(
                    &mut self.reciprocals,
                    lane,
                    if *distance > L::ZERO { reciprocal } else { 0.0 },
                );
            }
        }
    }

    /// One source's sums, in a type that can hold its distances.
    pub fn lane<M: Length>(&self, lane: usize) -> Sums<M> {
        let real =
            |[sum, error]: &[[f64; W]; 2]| CompensatedSum { sum: sum[lane], error: error[lane] };
        Sums {
            reached: self.reached[lane].into(),
            eccentricity: self.eccentricity[lane].finite().map_or(M::ZERO, M::from_weight),
            integers: u128::from(self.halves[0][lane]) + (u128::from(self.halves[1][lane]) << 32),
            reals: real(&self.reals),
            reciprocals: real(&self.reciprocals),
        }
    }
}

/// A sum that keeps its rounding errors, so that the order of the terms all but never shows.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct CompensatedSum {
    sum: f64,
    error: f64,
}

impl CompensatedSum {
    #[inline]
    fn add_many(&mut self, term: f64, times: u64) {
        let sum = term * times as f64;
        let error = if times == 1 { 0.0 } else { term.mul_add(times as f64, -sum) };
        self.merge(Self { sum, error });
    }

    /// Knuth's two-sum.
    #[inline]
    fn merge(&mut self, other: Self) {
        let sum = self.sum + other.sum;
        let taken = sum - self.sum;
        self.error += (self.sum - (sum - taken)) + (other.sum - taken) + other.error;
        self.sum = sum;
    }

    fn total(self) -> f64 {
        if self.sum.is_finite() { self.sum + self.error } else { self.sum }
    }
}
