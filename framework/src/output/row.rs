//! Spells cells as TSV or CSV.

use std::path::Path;

use crate::{Length, Name, Weight};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dialect {
    Tsv,
    Csv,
}

impl Dialect {
    pub fn of(path: &Path) -> Self {
        if super::OutputFile::format_ending(path) == "csv" { Self::Csv } else { Self::Tsv }
    }
}

/// The row of a [`Table`](crate::Table) that is being written.
#[derive(Debug)]
pub struct Row {
    pub(super) bytes: Vec<u8>,
    dialect: Dialect,
    columns: usize,
    cells: usize,
}

impl Row {
    pub(super) fn new(dialect: Dialect, columns: usize) -> Self {
        Self { bytes: Vec::new(), dialect, columns, cells: 0 }
    }

    /// Adds a cell. After the last column's cell, the next row begins.
    #[inline(always)]
    pub fn cell(&mut self, value: impl Cell) -> &mut Self {
        value.write(self);
        self.cells += 1;
        if self.cells == self.columns {
            self.cells = 0;
            self.bytes.push(b'\n');
        } else {
            self.bytes.push(if self.dialect == Dialect::Csv { b',' } else { b'\t' });
        }
        self
    }

    /// Adds a length, or `inf` for an infinite one.
    #[inline]
    pub fn length(&mut self, length: impl Length) -> &mut Self {
        fn is_negative_integer<L: Length>(length: L) -> bool {
            L::IS_SIGNED && !L::IS_REAL && length < L::ZERO
        }
        if is_negative_integer(length) {
            // As a weight it might round.
            return self.verbatim(&length.to_string());
        }
        self.cell(length.finite().unwrap_or(Weight::Real(f64::INFINITY)))
    }

    /// Adds a cell as it is spelled, for a number in a notation of your own.
    pub fn verbatim(&mut self, spelling: &str) -> &mut Self {
        self.cell(sealed::Verbatim(spelling))
    }

    #[inline]
    pub(super) fn assert_complete(&self) {
        assert!(
            self.cells == 0,
            "a row has {} cells, but the table has {} columns",
            self.cells,
            self.columns
        );
    }

    #[inline]
    fn raw(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// Spells a number below 10^8 with no branch on its length, so that the processor can go on to
    /// the cache misses of the next rows.
    #[inline(always)]
    fn eight_digits(&mut self, number: u32) {
        // The number splits into fours, fours into pairs, and pairs into digits, side by side.
        let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
        let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
        let pairs = high | (fours - 100 * high) << 16;
        let high = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = high | (pairs - 10 * high) << 8;
        let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
        let text = (digits | 0x3030_3030_3030_3030) >> (8 * zeros);
        let end = self.bytes.len() + 8 - zeros;
        self.bytes.extend_from_slice(&text.to_le_bytes());
        self.bytes.truncate(end);
    }

    #[inline(never)]
    fn any_integer(&mut self, number: impl itoa::Integer) {
        self.raw(itoa::Buffer::new().format(number));
    }

    fn quoted(&mut self, guard: &str, text: &str) {
        ["\"", guard, &text.replace('"', "\"\""), "\""].into_iter().for_each(|part| self.raw(part));
    }
}

/// What a [`Row`] can hold: a number, a [`Name`], text, a path (a slice of names, written as a JSON
/// array), or an `Option` of these, whose `None` is an empty cell.
///
/// Reals read back exactly. In TSV, text has tabs, line ends and backslashes escaped with a
/// backslash. In CSV, text is quoted, and gets a leading `'` if a spreadsheet would run it as a
/// formula.
pub trait Cell: sealed::Spell {}

impl<T: sealed::Spell + ?Sized> Cell for T {}

mod sealed {
    pub trait Spell {
        fn write(&self, row: &mut super::Row);
    }

    pub struct Verbatim<'a>(pub &'a str);
}
use sealed::Spell;

macro_rules! integer_cell {
    ($($integer:ty),*) => {$(
        impl Spell for $integer {
            #[inline(always)]
            fn write(&self, row: &mut Row) {
                match u32::try_from(*self) {
                    Ok(short @ ..100_000_000) => row.eight_digits(short),
                    _ => row.any_integer(*self),
                }
            }
        }
    )*};
}

integer_cell!(u8, u16, u32, u64, u128, usize, i32, i64);

macro_rules! real_cell {
    ($($real:ty),*) => {$(
        impl Spell for $real {
            #[inline(never)]
            fn write(&self, row: &mut Row) {
                let mut buffer = ryu::Buffer::new();
                let text = buffer.format(*self);
                row.raw(text.strip_suffix(".0").unwrap_or(text));
            }
        }
    )*};
}

real_cell!(f32, f64);

impl Spell for bool {
    fn write(&self, row: &mut Row) {
        row.raw(if *self { "true" } else { "false" });
    }
}

impl Spell for sealed::Verbatim<'_> {
    fn write(&self, row: &mut Row) {
        row.raw(self.0);
    }
}

impl Spell for Weight {
    #[inline(always)]
    fn write(&self, row: &mut Row) {
        match *self {
            Self::Integer(weight) => weight.write(row),
            Self::Real(weight) => weight.write(row),
        }
    }
}

impl Spell for str {
    fn write(&self, row: &mut Row) {
        if row.dialect == Dialect::Csv {
            // A leading `'` is guarded too, so that taking one off always gives the text back.
            let runs = self.trim_start().starts_with(['=', '+', '-', '@']);
            return row
                .quoted(if runs || self.starts_with(['\'', '\t', '\r']) { "'" } else { "" }, self);
        }
        for byte in self.bytes() {
            match byte {
                b'\t' => row.raw("\\t"),
                b'\n' => row.raw("\\n"),
                b'\r' => row.raw("\\r"),
                b'\\' => row.raw("\\\\"),
                _ => row.bytes.push(byte),
            }
        }
    }
}

impl Spell for String {
    fn write(&self, row: &mut Row) {
        self.as_str().write(row);
    }
}

impl Spell for Name {
    #[inline(always)]
    fn write(&self, row: &mut Row) {
        match self {
            Self::Number(number) => number.write(row),
            Self::Text(text) => text.write(row),
        }
    }
}

impl<N: std::borrow::Borrow<Name>> Spell for [N] {
    fn write(&self, row: &mut Row) {
        let start = row.bytes.len();
        row.raw("[");
        for (index, name) in self.iter().enumerate() {
            row.raw(if index == 0 { "" } else { "," });
            match name.borrow() {
                Name::Number(number) => number.write(row),
                Name::Text(text) => {
                    serde_json::to_writer(&mut row.bytes, text).expect("memory takes any text")
                }
            }
        }
        row.raw("]");
        if row.dialect == Dialect::Csv {
            let json = row.bytes.split_off(start);
            row.quoted("", &String::from_utf8_lossy(&json));
        }
    }
}

impl<T: Spell> Spell for Option<T> {
    #[inline(always)]
    fn write(&self, row: &mut Row) {
        if let Some(value) = self {
            value.write(row);
        }
    }
}

impl<T: Spell + ?Sized> Spell for &T {
    #[inline(always)]
    fn write(&self, row: &mut Row) {
        (**self).write(row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(dialect: Dialect, value: impl Cell) -> String {
        let mut row = Row::new(dialect, 1);
        row.cell(value);
        String::from_utf8(row.bytes).unwrap().trim_end_matches('\n').to_owned()
    }

    #[test]
    fn text_stays_text() {
        assert_eq!(spelled(Dialect::Tsv, "a\tb\\c\n"), r"a\tb\\c\n");
        assert_eq!(spelled(Dialect::Csv, "say \"hi\", Jon"), r#""say ""hi"", Jon""#);
        assert_eq!(spelled(Dialect::Csv, "=1+1"), r#""'=1+1""#);
        assert_eq!(spelled(Dialect::Csv, " @x"), r#""' @x""#);
    }

    #[test]
    fn paths_are_json() {
        let path = [Name::from("A\"r\tya"), Name::from("Jon")];
        assert_eq!(spelled(Dialect::Tsv, &path[..]), r#"["A\"r\tya","Jon"]"#);
        assert_eq!(spelled(Dialect::Csv, &[Name::from(1), Name::from(5)][..]), r#""[1,5]""#);
    }

    #[test]
    fn integers_have_their_digits() {
        let powers = (0..20).map(|power| 10u64.pow(power));
        for number in
            (0..30_000).chain(powers.flat_map(|power| [power - 1, power, power + power / 3]))
        {
            assert_eq!(spelled(Dialect::Tsv, number), number.to_string());
        }
        assert_eq!(spelled(Dialect::Tsv, -17), "-17");
    }

    #[test]
    fn reals_read_back() {
        for real in [0.1 + 0.2, 1e-320, 3.0, 1e22, f64::INFINITY] {
            assert_eq!(spelled(Dialect::Tsv, real).parse(), Ok(real));
        }
    }
}
