//! Joins the pieces of a rank's threads into one share.

use std::mem;

use rayon::prelude::*;

use super::piece::Piece;
use super::tally::Tally;
use crate::io::names::{Names, rekey};
use crate::io::share::{Keys, Naming, Share, Texts};

/// What this rank read of a body, and the tally of all ranks.
pub(super) struct Parsed {
    pub pieces: Vec<Piece>,
    /// One for each thread.
    pub names: Vec<Names>,
    pub tally: Tally,
}

impl Parsed {
    /// Adds the edges of another file, and returns its tally.
    pub(super) fn absorb(&mut self, mut other: Self) -> Tally {
        let threads = other.pieces.iter_mut().filter_map(|piece| piece.named_by.as_mut());
        threads.for_each(|thread| *thread += self.names.len());
        self.pieces.extend(other.pieces);
        self.names.extend(other.names);
        other.tally
    }

    /// The edges, with the vertices `1..=declared` if the format declares them.
    pub(super) fn into_share(mut self, declared: Option<u64>, directed: bool) -> Share {
        let lists = self.pieces.iter_mut().map(|piece| mem::take(&mut piece.vertices));
        let extra: Vec<u64> = lists.flatten().collect();
        let naming = match declared {
            Some(count) => Naming::Range { first: 1, count },
            None if self.tally.text_names.count == 0 => Naming::Numbers { extra },
            None => {
                let mut texts = self.join_names();
                extra.iter().for_each(|number| texts.push(&number.to_string()));
                Naming::Text(texts)
            }
        };
        Share {
            chunks: self.pieces.into_iter().map(|piece| piece.chunk).collect(),
            naming,
            directed,
        }
    }

    /// Makes all keys index one list, in which each name stands once.
    fn join_names(&mut self) -> Texts {
        let mut threads = mem::take(&mut self.names).into_iter();
        let mut all = threads.next().expect("a rank has a thread");
        let translate = |names: Names| all.keys(names.texts.iter());
        let translations: Vec<Keys> = threads.map(translate).collect();
        let numbered = self.pieces.iter_mut().filter(|piece| piece.named_by.is_none());
        numbered.for_each(|piece| all.spell_out(&mut piece.chunk));
        self.pieces.par_iter_mut().for_each(|piece| {
            if let Some(thread @ 1..) = piece.named_by {
                rekey(&mut piece.chunk, |key| translations[thread - 1].get(key as usize));
            }
        });
        all.texts
    }
}
