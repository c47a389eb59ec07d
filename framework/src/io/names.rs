//! Gives keys to names that are text, and settles how a whole share is named.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use rayon::prelude::*;

use super::share::{Chunk, Keys, Naming, Share, Texts};
use super::source::part;
use crate::Host;

/// Text names, each stored once.
#[derive(Default)]
pub(super) struct Names {
    pub texts: Texts,
    keys: HashTable<(Tag, u64)>,
    hasher: DefaultHashBuilder,
}

/// A short name itself, so that finding it touches only the table; or the hash of a longer one.
type Tag = [u64; 2];

/// The second word of a longer name's tag. No UTF-8 has these bytes.
const LONG: u64 = u64::MAX;

impl Names {
    #[inline]
    fn tag(&self, name: &str) -> Tag {
        // No name has a NUL, so the padding cannot be mistaken.
        let mut padded = [0u8; 16];
        match padded.get_mut(..name.len()) {
            Some(start) => start.copy_from_slice(name.as_bytes()),
            None => return [self.hasher.hash_one(name), LONG],
        }
        bytemuck::cast(padded)
    }

    #[inline]
    fn key_with(&mut self, tag: Tag, name: &str) -> u64 {
        let Self { texts, keys, hasher } = self;
        let hash = |tag: Tag| hasher.hash_one((tag[0], tag[1]));
        let same = |&(other, key): &(Tag, u64)| {
            other == tag && (tag[1] != LONG || texts.get(key as usize) == name)
        };
        if let Some(&(_, key)) = keys.find(hash(tag), same) {
            return key;
        }
        let key = texts.len() as u64;
        texts.push(name);
        keys.insert_unique(hash(tag), (tag, key), |&(tag, _)| hash(tag));
        key
    }

    /// The keys of these names, of which new ones are stored.
    pub fn keys<'a>(&mut self, names: impl Iterator<Item = &'a str>) -> Keys {
        // With the tags ready, the look-ups are short enough for their cache misses to overlap.
        let tagged: Vec<(Tag, &str)> = names.map(|name| (self.tag(name), name)).collect();
        tagged.into_iter().map(|(tag, name)| self.key_with(tag, name)).collect()
    }

    /// Makes keys that are numbers index these names instead.
    pub fn spell_out(&mut self, chunk: &mut Chunk) {
        for keys in [&mut chunk.sources, &mut chunk.targets] {
            *keys = self.keys(spelled(keys).iter());
        }
    }
}

/// Numbers as the names that they are.
fn spelled(numbers: &Keys) -> Texts {
    let (mut texts, mut digits) = (Texts::default(), itoa::Buffer::new());
    numbers.iter().for_each(|number| texts.push(digits.format(number)));
    texts
}

pub(super) fn rekey(chunk: &mut Chunk, mut new_key: impl FnMut(u64) -> u64) {
    for keys in [&mut chunk.sources, &mut chunk.targets] {
        *keys = keys.iter().map(&mut new_key).collect::<Keys>();
    }
}

/// Adds to a share the vertices of a list, which was read as a self-loop on each.
pub(super) fn add_vertices(host: &Host, share: &mut Share, list: Share) {
    let numbers = || list.chunks.iter().flat_map(|chunk| chunk.sources.iter());
    if let Naming::Range { first, count } = share.naming {
        let declared = |number: u64| number.checked_sub(first).is_some_and(|key| key < count);
        let is_text = matches!(list.naming, Naming::Text(_));
        if !host.any(is_text || !numbers().all(declared)) {
            return;
        }
        share.chunks.par_iter_mut().for_each(|chunk| rekey(chunk, |key| first + key));
        let own = part(count, host.rank(), host.ranks());
        share.naming = Naming::Numbers { extra: own.map(|key| first + key).collect() };
    }
    if let (Naming::Numbers { extra }, Naming::Text(_)) = (&share.naming, &list.naming) {
        let mut names = Names::default();
        share.chunks.iter_mut().for_each(|chunk| names.spell_out(chunk));
        extra.iter().for_each(|number| names.texts.push(&number.to_string()));
        share.naming = Naming::Text(names.texts);
    }
    match (&mut share.naming, &list.naming) {
        (Naming::Text(texts), Naming::Text(more)) => more.iter().for_each(|name| texts.push(name)),
        (Naming::Text(texts), _) => numbers().for_each(|number| texts.push(&number.to_string())),
        (Naming::Numbers { extra }, _) => extra.extend(numbers()),
        (Naming::Range { .. }, _) => unreachable!("a range was turned into numbers"),
    }
}
