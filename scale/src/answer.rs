//! Checks that two runs gave the same answer.

use std::io::{self, BufRead};

/// How closely two tab-separated results must agree.
pub struct Agreement<'a> {
    /// Relative, and for real numbers only.
    pub tolerance: f64,
    /// Columns where several answers are right, such as a parent among equals.
    pub ignored: &'a [String],
}

impl Agreement<'_> {
    /// Describes the first place where `found` departs from `expected`.
    pub fn difference(
        &self,
        expected: impl BufRead,
        found: impl BufRead,
    ) -> io::Result<Option<String>> {
        let (mut expected, mut found) = (expected.lines(), found.lines());
        let mut checked: Vec<bool> = Vec::new();
        let mut line = 0_u64;
        loop {
            line += 1;
            let (expected, found) = match (expected.next().transpose()?, found.next().transpose()?)
            {
                (None, None) => return Ok(None),
                (Some(_), None) => return Ok(Some(format!("it ends early, before line {line}"))),
                (None, Some(_)) => {
                    return Ok(Some(format!("it has further rows, from line {line}")));
                }
                (Some(expected), Some(found)) => (expected, found),
            };
            if expected != found && !self.rows_agree(&expected, &found, &checked) {
                return Ok(Some(format!("line {line} is {found:?}, not {expected:?}")));
            }
            if line == 1 {
                checked = expected
                    .split('\t')
                    .map(|name| !self.ignored.iter().any(|ignored| ignored == name))
                    .collect();
            }
        }
    }

    fn rows_agree(&self, expected: &str, found: &str, checked: &[bool]) -> bool {
        let (expected, found) = (expected.split('\t'), found.split('\t'));
        expected.clone().count() == found.clone().count()
            && expected.zip(found).enumerate().all(|(column, (expected, found))| {
                checked.get(column) == Some(&false)
                    || expected == found
                    || self.reals_agree(expected, found)
            })
    }

    fn reals_agree(&self, one: &str, other: &str) -> bool {
        let whole = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
        if whole(one) && whole(other) {
            return false;
        }
        // The exponents stay apart, as a path count may be beyond the range of `f64`.
        let (Some((one, power)), Some((other, other_power))) = (scientific(one), scientific(other))
        else {
            return false;
        };
        if one == 0.0 || other == 0.0 {
            let (rest, power) = if one == 0.0 { (other, other_power) } else { (one, power) };
            return rest.abs() * 10_f64.powi(power) <= self.tolerance;
        }
        let other = other * 10_f64.powi(other_power.saturating_sub(power));
        (one - other).abs() <= self.tolerance * one.abs()
    }
}

/// A finite number's digits and power of ten.
fn scientific(cell: &str) -> Option<(f64, i32)> {
    let (digits, power) = cell.split_once(['e', 'E']).unwrap_or((cell, "0"));
    Some((digits.parse().ok().filter(|digits: &f64| digits.is_finite())?, power.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differ(expected: &str, found: &str) -> bool {
        let agreement = Agreement { tolerance: 1e-9, ignored: &["parent".into()] };
        let [expected, found] = [expected, found].map(|rows| format!("value\tparent\n{rows}"));
        agreement.difference(expected.as_bytes(), found.as_bytes()).unwrap().is_some()
    }

    #[test]
    fn rounding_and_ignored_columns_are_forgiven() {
        assert!(!differ("0.3\ta", "0.30000000000000004\tb"));
        assert!(!differ("2\ta", "1.9999999999999\ta"));
        assert!(!differ("0\ta", "1e-14\ta"));
        assert!(!differ("1e400\ta", "9.99999999999e399\ta"));
    }

    #[test]
    fn everything_else_is_a_difference() {
        assert!(differ("0.3\ta", "0.30001\ta"));
        assert!(differ("1e-12\ta", "2e-12\ta"));
        assert!(differ("10000000000000001\ta", "10000000000000002\ta"));
        assert!(differ("1e400\ta", "1e401\ta"));
        assert!(differ("inf\ta", "1e308\ta"));
        assert!(differ("1.5\ta", "NaN\ta"));
        assert!(differ("1\ta", "1"));
        assert!(differ("1\ta\n2\ta", "1\ta"));
        assert!(differ("1\ta", "1\ta\n2\ta"));
    }
}
