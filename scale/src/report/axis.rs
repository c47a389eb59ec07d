//! The axes of a plot: where the ticks stand, and what they say.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use roundwise_tool::numbers::rounded;

#[derive(Clone)]
pub struct Axis {
    pub range: Range<f64>,
    pub logarithmic: bool,
    pub ticks: Vec<f64>,
}

impl Axis {
    /// An axis for measured values: from zero, or logarithmic if they span a wide range.
    pub fn for_values(values: &[f64], may_be_logarithmic: bool) -> Self {
        let positive = values.iter().copied().filter(|&value| value > 0.0);
        let least = positive.clone().reduce(f64::min).unwrap_or(1.0);
        let most = positive.reduce(f64::max).unwrap_or(1.0);
        if may_be_logarithmic && most / least > 12.0 {
            let multiples: &[f64] = if most / least > 300.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
            let range = least / 1.3..most * 1.3;
            let ticks = round_numbers(least, multiples).take_while(|&tick| tick <= range.end);
            return Self {
                ticks: ticks.filter(|&tick| tick >= range.start).collect(),
                range,
                logarithmic: true,
            };
        }
        let step = round_numbers(most / 6.0, &[1.0, 2.0, 5.0])
            .find(|&step| step >= most / 6.0)
            .unwrap_or(most);
        let end = most * 1.08;
        let ticks = (0..).map(|count| f64::from(count) * step).take_while(|&tick| tick <= end);
        Self { range: 0.0..end, logarithmic: false, ticks: ticks.collect() }
    }

    /// An axis with a tick at each of these ascending settings, logarithmic if they grow by factors.
    pub fn for_settings(ticks: Vec<f64>) -> Self {
        let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
        let logarithmic = first > 0.0 && last / first >= 4.0 && last / first > ticks.len() as f64;
        let range = if logarithmic {
            let margin = (last / first).powf(0.06);
            first / margin..last * margin
        } else {
            let margin = if last > first { (last - first) * 0.08 } else { 1.0 };
            first - margin..last + margin
        };
        Self { range, logarithmic, ticks }
    }

    /// An axis of evenly spaced slots.
    pub fn for_slots(count: usize) -> Self {
        let ticks = (0..count).map(|slot| slot as f64).collect();
        Self { range: -0.6..count as f64 - 0.4, logarithmic: false, ticks }
    }

    pub fn midway(&self, one: f64, other: f64) -> f64 {
        if self.logarithmic { (one * other).sqrt() } else { (one + other) / 2.0 }
    }
}

/// These multiples of each power of ten, from the power below `start` upwards.
fn round_numbers(start: f64, multiples: &[f64]) -> impl Iterator<Item = f64> {
    let powers =
        (start.log10().floor() as i32 - 1..=f64::MAX_10_EXP).map(|power| 10_f64.powi(power));
    powers.flat_map(move |power| multiples.iter().map(move |multiple| multiple * power))
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let place = |value: f64| if self.logarithmic { value.ln() } else { value };
        let Range { start, end } = self.range;
        let share = (place(value.clamp(start, end)) - place(start)) / (place(end) - place(start));
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        rounded(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(
            Axis::for_values(&[30.0, 47.0], true).ticks,
            [0.0, 10.0, 20.0, 30.0, 40.0, 50.0]
        );
        assert_eq!(Axis::for_values(&[0.0, 1.0, 2000.0], true).ticks, [1.0, 10.0, 100.0, 1000.0]);
        assert_eq!(Axis::for_values(&[0.0], true).range.start, 0.0);
    }
}
