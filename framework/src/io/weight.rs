//! Weights as text, and which of them a run accepts.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::source::quoted;
use crate::weight::EXACT;
use crate::{Name, Weight};

/// What a run does with the weights of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum WeightUse {
    /// Every edge counts 1, whatever the file holds.
    Ignored,
    /// Weights are lengths, and a negative one is refused.
    NonNegative,
    /// Shortest paths are counted, so zero is refused too.
    Positive,
    /// Any finite weight is kept.
    Any,
}

impl WeightUse {
    /// Returns the weight if this use accepts it, and otherwise the cause.
    pub(crate) fn check(self, weight: Weight) -> Result<Weight, String> {
        if self.accepts(weight, false) {
            Ok(weight)
        } else if weight.as_f64() == 0.0 {
            Err("the weight is zero, and counting shortest paths needs positive weights".into())
        } else if weight.as_f64().is_finite() {
            Err(format!("the weight {weight} is negative"))
        } else {
            Err(format!("the weight {weight} is not finite"))
        }
    }

    /// A self-loop is dropped before any path is counted, so its weight may be zero.
    #[inline]
    pub(super) fn accepts(self, weight: Weight, self_loop: bool) -> bool {
        let zero_is_fine = self != Self::Positive || self_loop;
        match (self, weight) {
            (_, Weight::Integer(weight)) => weight > 0 || zero_is_fine,
            (Self::Ignored, _) => true,
            (Self::Any, Weight::Real(weight)) => weight.is_finite(),
            (_, Weight::Real(weight)) => {
                weight.is_finite() && (weight > 0.0 || (weight == 0.0 && zero_is_fine))
            }
        }
    }

    /// As [`Self::check`], for an edge in a graph file.
    pub(super) fn check_edge(self, weight: Weight, self_loop: bool) -> Result<Weight, String> {
        if self.accepts(weight, self_loop) {
            return Ok(weight);
        }
        self.check(weight).map_err(|cause| format!("{cause} (--unweighted ignores weights)"))
    }
}

/// What a file has shown of its decimal mark, which settles `1,234` and `1.234`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Decimals {
    /// A point is a decimal mark, and a comma might group thousands.
    #[default]
    Point,
    /// A comma is a decimal mark, and a point might group thousands.
    Comma,
    /// Semicolons separate the fields, and no weight so far tells more.
    Either,
}

impl Decimals {
    /// Judges by a file's first weights.
    pub fn of<'a>(weights: impl Iterator<Item = &'a str> + Clone, semicolons: bool) -> Self {
        let shows = |mark| weights.clone().any(|text| text.contains(mark) && !groups(text, mark));
        match (shows(','), shows('.')) {
            (true, false) => Self::Comma,
            (false, false) if semicolons => Self::Either,
            _ => Self::Point,
        }
    }

    /// Reads any finite number.
    pub fn parse(self, text: &str) -> Result<Weight, String> {
        let refuse = |cause| Err(format!("the weight {} {cause}", quoted(text)));
        let text = text.trim();
        if let Ok(integer) = text.parse() {
            return Ok(Weight::Integer(integer));
        }
        let ambiguous = "is ambiguous: write it with no thousands mark, or with a fourth decimal";
        match text.parse::<f64>() {
            Ok(_) if self == Self::Comma && groups(text, '.') => refuse(ambiguous),
            Ok(real) if real.is_finite() => Ok(narrowest(real, text)),
            Ok(real) if real.is_infinite() => refuse("is infinite"),
            Err(_) if self == Self::Point && groups(text, ',') => refuse(ambiguous),
            Err(_) if text.contains(',') => {
                Self::Either.parse(&text.replace(',', ".")).or_else(|_| refuse("is not a number"))
            }
            _ => refuse("is not a number"),
        }
    }
}

/// Whether the text is written as a number would be whose mark groups thousands.
fn groups(text: &str, mark: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['+', '-']).split_once(mark).is_some_and(|(high, low)| {
        matches!((high.len(), low.len()), (1..=3, 3))
            && !high.starts_with('0')
            && digits(high)
            && digits(low)
    })
}

/// Whether the text is meant as a number, finite or not.
pub(super) fn is_number(text: &str) -> bool {
    text.replace(',', ".").parse::<f64>().is_ok()
}

/// The name that a number has however it is spelt. One that is negative or not whole is text.
pub(crate) fn numeric_name(text: &str) -> Result<Name, String> {
    match text.parse() {
        Ok(Weight::Integer(number)) => Ok(Name::Number(number)),
        Ok(Weight::Real(real)) if real.abs() < EXACT => Ok(Weight::Real(real).to_string().into()),
        // Rounding would join different names, so a long one must be written plainly.
        _ => text.parse::<i128>().map(|number| number.to_string().into()).map_err(|_| {
            format!("the name {} is not an exact number, as --numeric-names needs", quoted(text))
        }),
    }
}

/// Whether this cell shows that spaces, too, separate fields.
pub(super) fn is_several_numbers(cell: &str) -> bool {
    cell.split_whitespace().nth(1).is_some() && cell.split_whitespace().all(is_number)
}

/// Makes an integer of a whole number, however it was written.
fn narrowest(real: f64, text: &str) -> Weight {
    let large = (real >= EXACT).then(|| exact_integer(text)).flatten();
    large.map_or_else(|| whole_or_real(real), Weight::Integer)
}

/// Makes an integer of a whole number that was not rounded.
pub(super) fn whole_or_real(real: f64) -> Weight {
    let is_whole = (0.0..EXACT).contains(&real) && (real as u64) as f64 == real;
    if is_whole { Weight::Integer(real as u64) } else { Weight::Real(real) }
}

/// Takes from the digits what an `f64` would round.
fn exact_integer(text: &str) -> Option<u64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let significant = digits.trim_end_matches('0');
    let zeros = (digits.len() - significant.len()) as i64;
    let shift = i64::from(exponent.parse::<i32>().ok()?) + zeros - fraction.len() as i64;
    significant.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(shift.try_into().ok()?)?)
}

/// Reads any finite number, as graph files write them.
///
/// A whole number that is not negative is an [`Integer`](Weight::Integer), even as `5.0` or `1e3`.
impl FromStr for Weight {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Decimals::Point.parse(text)
    }
}

/// Writes the shortest text that reads back as the same number.
impl Display for Weight {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Integer(weight) => weight.fmt(formatter),
            Self::Real(weight) => {
                let mut buffer = ryu::Buffer::new();
                let text = buffer.format(weight);
                formatter.pad(text.strip_suffix(".0").unwrap_or(text))
            }
        }
    }
}
