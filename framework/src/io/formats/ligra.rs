//! Ligra's and PBBS' text: a name, the size, each vertex's first offset, the targets and weights.
//!
//! These are the arrays of compressed sparse rows, so they are translated into binary ones.

use super::context::{Body, Context};
use super::sample::Sample;
use crate::io::csr::{Header, WeightType};
use crate::io::source::{Source, decode, quoted};
use crate::io::{FileInfo, Format, WeightUse};
use crate::weight::EXACT;
use crate::{Error, Result, Weight};

/// No number is longer.
const LONGEST_WORD: usize = 256;

pub(super) fn has_name(sample: &Sample, _: Context) -> bool {
    let first = sample.lines().next();
    first.is_some_and(|line| {
        matches!(
            line.content.split_whitespace().next(),
            Some("AdjacencyGraph" | "WeightedAdjacencyGraph")
        )
    })
}

pub(super) fn open(source: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    let mut words = Words { source: source.take_over(), line: 1 };
    let weighted =
        words.next("`AdjacencyGraph` or `WeightedAdjacencyGraph`", |word| match word {
            "AdjacencyGraph" => Some(false),
            "WeightedAdjacencyGraph" => Some(true),
            _ => None,
        })?;
    let vertices: u64 = words.next("the number of vertices", |word| word.parse().ok())?;
    let fits = |&edges: &u64| vertices > 0 || edges == 0;
    let edges = words.next("the number of edges", |word| word.parse().ok().filter(fits))?;
    let weights = if weighted { context.weights } else { WeightUse::Ignored };
    let header = Header {
        vertices,
        edges,
        offsets_at: 0,
        target_bytes: 8,
        padding: 0,
        possible_padding: 0,
        weight_bytes: if weighted { 8 } else { 0 },
        weight_type: WeightType::Real,
        trailer: 0,
        weights,
    };
    header.check_len(None).map_err(|cause| context.error(cause))?;
    if vertices > 0 {
        words.next("the first offset, 0", |word| (word == "0").then_some(()))?;
    }
    let (count, mut index, mut offset) = (header.len() as u64 / 8, 0, 0);
    *source = Source::produced(context.path, move |bytes| {
        if index == count {
            return words.end().map(|()| false);
        }
        index += 1;
        let number = if index < vertices {
            let fits = |next: &u64| (offset..=edges).contains(next);
            offset = words.next("an offset, in order and within the edges", |word| {
                word.parse().ok().filter(fits)
            })?;
            offset
        } else if index == vertices {
            edges
        } else if index <= vertices + edges {
            words.next("a target below the number of vertices", |word| {
                word.parse().ok().filter(|&x| x < vertices)
            })?
        } else if weights == WeightUse::Ignored {
            words.next("a weight", |_| Some(0))?
        } else {
            let exact =
                |word: &str| word.parse().map(Weight::as_f64).ok().filter(|x| x.abs() < EXACT);
            words.next("a weight below 2^53", exact)?.to_bits()
        };
        bytes.extend(number.to_le_bytes());
        Ok(true)
    });
    Ok((
        Body::Csr(header),
        FileInfo { records: edges, has_weights: weighted, ..FileInfo::new(Format::Ligra) },
    ))
}

/// The words of a file, whatever its lines.
struct Words {
    source: Source,
    line: u64,
}

impl Words {
    /// Passes blanks and line ends, and returns the length of the word after them.
    fn advance(&mut self) -> Result<usize> {
        loop {
            let ahead = self.source.fill(LONGEST_WORD)?;
            match ahead {
                [b'\r', b'\n', ..] | [b' ' | b'\t', ..] => {}
                [b'\r' | b'\n', ..] => self.line += 1,
                _ => {
                    return Ok(ahead.iter().take_while(|byte| !byte.is_ascii_whitespace()).count());
                }
            }
            self.source.consume(1);
        }
    }

    fn next<T>(&mut self, what: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
        let len = self.advance()?;
        let word = decode(&self.source.buffered()[..len]);
        let Some(value) = read(&word).filter(|_| (1..LONGEST_WORD).contains(&len)) else {
            let found =
                if len == 0 { "the end: the file may be cut short".into() } else { quoted(&word) };
            return Err(self.error(format!("expected {what}, but found {found}")));
        };
        self.source.consume(len);
        Ok(value)
    }

    fn end(&mut self) -> Result<()> {
        self.advance()?;
        match self.source.buffered() {
            [] => Ok(()),
            _ => Err(self.error("there are more numbers than the header declares".into())),
        }
    }

    fn error(&self, cause: String) -> Error {
        Error::at_line(&self.source.path, self.line, cause)
    }
}
