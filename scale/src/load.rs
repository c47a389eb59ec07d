//! Tells whether other processes competed with a run for this machine's cores.

use std::fs::read_to_string;

/// Linux counts processor time in hundredths of a second.
const TICKS_A_SECOND: f64 = 100.0;
/// The kernel's counts are samples, so a few ticks mean nothing.
const NOISE_TICKS: f64 = 5.0;

/// The processor time that all processes but this one's finished children have used so far.
#[derive(Clone, Copy)]
pub struct OtherWork(f64);

impl OtherWork {
    /// `None` where the system does not tell.
    pub fn so_far() -> Option<Self> {
        Self::of(&read_to_string("/proc/stat").ok()?, &read_to_string("/proc/self/stat").ok()?)
    }

    fn of(machine: &str, process: &str) -> Option<Self> {
        let sum = |fields: &str, places: &[usize]| -> Option<f64> {
            let field = |&place: &usize| fields.split_whitespace().nth(place)?.parse::<f64>().ok();
            places.iter().map(field).sum()
        };
        // User, nice, system and stolen time; and the user and system time of the children.
        Some(Self(sum(machine, &[1, 2, 3, 8])? - sum(process.rsplit_once(')')?.1, &[13, 14])?))
    }

    /// The mean number of cores that others took in a run of these seconds, if that is more than
    /// half of the cores that the run left free, and a quarter of a core beside.
    pub fn competing_since(self, start: Self, seconds: f64, free_cores: usize) -> Option<f64> {
        let cores = (self.0 - start.0 - NOISE_TICKS) / TICKS_A_SECOND / seconds;
        (cores > 0.25 + free_cores as f64 / 2.0).then_some(cores)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_does_not_compete_with_itself() {
        let at = |user: u32, children: u32| {
            let machine = format!("cpu  {user} 0 10 9999 7 0 0 0 0 0\ncpu0 1 1 1");
            let process = format!("7 (a) b) S 1 1 1 0 -1 0 0 0 0 0 3 4 {children} 10 20 0");
            OtherWork::of(&machine, &process).unwrap()
        };
        assert_eq!(at(500, 400).competing_since(at(100, 0), 2.0, 0), None);
        assert_eq!(at(505, 200).competing_since(at(100, 0), 2.0, 0), Some(1.0));
        assert_eq!(at(505, 200).competing_since(at(100, 0), 2.0, 6), None);
    }
}
