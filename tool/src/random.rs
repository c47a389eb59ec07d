//! Seeded randomness that does not depend on the thread count or the order of the work.

use std::str::FromStr;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

/// Hashes numbers with the finaliser of SplitMix64.
pub fn hash<const N: usize>(parts: [u64; N]) -> u64 {
    parts.into_iter().fold(0, |state, part| {
        let mut bits = (state ^ part).wrapping_add(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    })
}

/// One of the many independent streams of a seed.
pub fn stream(seed: u64, index: u64) -> Pcg64Mcg {
    Pcg64Mcg::seed_from_u64(hash([seed, index]))
}

/// The whole numbers that random weights are drawn from, written `LOW..HIGH` with both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeightRange {
    low: u64,
    high: u64,
}

impl WeightRange {
    /// The weight that 64 random bits stand for.
    pub fn pick(self, bits: u64) -> u64 {
        let choices = u128::from(self.high - self.low) + 1;
        self.low + ((u128::from(bits) * choices) >> 64) as u64
    }

    /// The weight of the edge between two vertices: the same in both directions and for repeats.
    pub fn between(self, seed: u64, one: u64, other: u64) -> u64 {
        self.pick(hash([seed, one.min(other), one.max(other)]))
    }
}

impl FromStr for WeightRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let ends = text.split_once("..").map(|(low, high)| (low.parse(), high.parse()));
        match ends {
            Some((Ok(low), Ok(high))) if low <= high => Ok(Self { low, high }),
            Some((Ok(_), Ok(_))) => Err("the lower end comes first"),
            _ => Err("expected two whole numbers, as in 1..255"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_includes_both_ends() {
        let range: WeightRange = "1..255".parse().unwrap();
        assert_eq!((range.pick(0), range.pick(u64::MAX)), (1, 255));
        let widest: WeightRange = format!("0..{}", u64::MAX).parse().unwrap();
        assert_eq!(widest.pick(u64::MAX), u64::MAX);
    }

    #[test]
    fn bad_ranges_are_refused() {
        for text in ["", "5", "9..3", "-1..4", "1.5..2", "1..", "1...3"] {
            assert!(text.parse::<WeightRange>().is_err(), "{text}");
        }
    }
}
