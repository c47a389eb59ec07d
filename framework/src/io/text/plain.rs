//! The fast path, for rows of plain numbers. It leaves every doubt to the general one.

use super::rows::{Rows, WeightAt};
use crate::Weight;
use crate::io::fields::Cursor;
use crate::io::share::Chunk;

/// The most columns that the fast path reads.
const PLAIN_COLUMNS: usize = 8;
const BATCH: usize = 128;

/// Which columns a plain row has.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    ends: [usize; 2],
    /// The column of the weight, which may be a real number.
    weight: Option<usize>,
    least_fields: usize,
    most_fields: usize,
}

const PAIR: Shape = Shape { ends: [0, 1], weight: None, least_fields: 2, most_fields: 2 };
const TRIPLE: Shape = Shape { ends: [0, 1], weight: Some(2), least_fields: 3, most_fields: 3 };

pub(super) struct Plain<'a> {
    rows: &'a Rows,
    shape: Shape,
    /// A name less `first` is its key, and is at most `last_key`.
    first: u64,
    last_key: u64,
}

impl<'a> Plain<'a> {
    pub fn of(rows: &'a Rows) -> Option<Self> {
        let weight = match rows.weight {
            WeightAt::Nowhere => None,
            WeightAt::Column(column) => Some(column),
            WeightAt::Attribute => return None,
        };
        let (first, last_key) = match rows.vertices {
            Some(vertices) => (1, vertices.checked_sub(1)?),
            None => (0, u64::MAX),
        };
        let least_fields = rows.ends.into_iter().chain(weight).max()?.saturating_add(1);
        let most_fields = rows.most_fields.min(PLAIN_COLUMNS);
        let shape = Shape { ends: rows.ends, weight, least_fields, most_fields };
        let fits = least_fields <= most_fields && !rows.needs_general_path();
        fits.then_some(Self { rows, shape, first, last_key })
    }

    /// Reads rows up to the first that is not plain.
    pub fn read_rows(&self, cursor: &mut Cursor, chunk: &mut Chunk) {
        // The usual shapes get loops of their own, which the compiler unrolls.
        match self.shape {
            PAIR => self.read_shaped(PAIR, cursor, chunk),
            TRIPLE => self.read_shaped(TRIPLE, cursor, chunk),
            shape => self.read_shaped(shape, cursor, chunk),
        }
    }

    #[inline(always)]
    fn read_shaped(&self, shape: Shape, cursor: &mut Cursor, chunk: &mut Chunk) {
        let (mut at, before) = (cursor.at, chunk.len());
        let keeps_weights = self.rows.keeps_weights();
        // Rows wait here, so that the widths of the chunk's columns are looked at once for many.
        let ([mut sources, mut targets, mut weights], mut len) = ([[0; BATCH]; 3], 0);
        loop {
            let row = self.row(shape, cursor.bytes, at);
            if let Some((source, target, Weight::Integer(weight), next)) = row
                && len < BATCH
            {
                (sources[len], targets[len], weights[len]) = (source, target, weight);
                (len, at) = (len + 1, next);
                continue;
            }
            if len > 0 {
                chunk.extend(
                    &sources[..len],
                    &targets[..len],
                    keeps_weights.then(|| &weights[..len]),
                );
            }
            let Some((source, target, weight, next)) = row else { break };
            chunk.push(source, target, keeps_weights.then_some(weight));
            (len, at) = (0, next);
        }
        cursor.at = at;
        cursor.lines += (chunk.len() - before) as u64;
    }

    /// The edge on the line at `at`, and where the next line starts.
    #[inline(always)]
    fn row(&self, shape: Shape, bytes: &[u8], mut at: usize) -> Option<(u64, u64, Weight, usize)> {
        if let Some(tag) = self.rows.tag {
            at = (bytes.get(at..at + 2)? == [tag, b' ']).then_some(at + 2)?;
        }
        let (mut names, mut weight) = ([0; 2], Weight::Integer(1));
        for column in 0..shape.most_fields {
            let (number, mut end) = number_at(bytes, at)?;
            if shape.weight == Some(column) {
                (weight, end) = match bytes.get(end)? {
                    b'.' => self.real_at(bytes, at)?,
                    _ => (Weight::Integer(number), end),
                };
            }
            for (name, name_column) in names.iter_mut().zip(shape.ends) {
                *name = if column == name_column { number } else { *name };
            }
            let next = match bytes[end..] {
                _ if column + 1 < shape.least_fields => None,
                [b'\n', ..] => Some(end + 1),
                [b'\r' | b' ', b'\n', ..] => Some(end + 2),
                _ => None,
            };
            if let Some(next) = next {
                let [source, target] = names.map(|name| name.wrapping_sub(self.first));
                let valid = source.max(target) <= self.last_key
                    && self.rows.weights.accepts(weight, source == target);
                return valid.then_some((source, target, weight, next));
            }
            at = self.rows.separator.is(*bytes.get(end)?).then_some(end + 1)?;
        }
        None
    }

    #[inline(never)]
    fn real_at(&self, bytes: &[u8], at: usize) -> Option<(Weight, usize)> {
        let in_number = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-');
        let end = at + bytes[at..].iter().take(64).take_while(in_number).count();
        Some((self.rows.decimals.parse(str::from_utf8(&bytes[at..end]).ok()?).ok()?, end))
    }
}

/// The number at `at` and the position after it, if it is written without a leading zero.
///
/// It reads eight digits at a time, so it gives `None` within eight bytes of the end too.
#[inline(always)]
fn number_at(bytes: &[u8], at: usize) -> Option<(u64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) ^ (EACH * 0x30);
    // A byte above 9 gets its top bit set. A carry spoils only bytes after the first such.
    let others = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    let len = others.trailing_zeros() as usize / 8;
    if len == 0 || (len > 1 && digits as u8 == 0) {
        return None;
    }
    // Neighbouring digits join into pairs, pairs into fours, and fours into the number.
    let digits = digits << (64 - 8 * len);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let number = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    if len < 8 { Some((number, at + len)) } else { more_digits(bytes, at + 8, number) }
}

fn more_digits(bytes: &[u8], mut at: usize, mut number: u64) -> Option<(u64, usize)> {
    while let Some(digit @ b'0'..=b'9') = bytes.get(at) {
        number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
        at += 1;
    }
    Some((number, at))
}
