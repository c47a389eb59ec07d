//! Operations in which every rank takes part.

use std::cell::Cell;
use std::iter::Sum;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Host, Step, decode, encode};
use crate::raw::Raw;
use crate::{Error, Result};

/// Anything that can travel between ranks: whatever `serde` can write and read.
pub trait Message: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Message for T {}

impl Host {
    /// Combines every rank's value, in rank order, and gives all ranks the same result.
    ///
    /// ```
    /// let largest = roundwise::run(3, 1, |host| Ok(host.all_reduce(host.rank(), usize::max)))?;
    /// assert_eq!(largest, [2, 2, 2]);
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn all_reduce<T: Message>(&self, value: T, combine: impl Fn(T, T) -> T) -> T {
        self.step::<T, _>("all_reduce", |step| self.reduce(step, value, combine))
    }

    /// The sum of every rank's value.
    #[track_caller]
    pub fn sum<T: Message + Sum>(&self, value: T) -> T {
        let add = |left, right| [left, right].into_iter().sum();
        self.step::<T, _>("sum", |step| self.reduce(step, value, add))
    }

    /// Whether the condition holds on any rank.
    #[track_caller]
    pub fn any(&self, condition: bool) -> bool {
        self.step::<bool, _>("any", |step| self.reduce(step, condition, |a, b| a | b))
    }

    /// Returns once every rank has called it.
    #[track_caller]
    pub fn barrier(&self) {
        self.step::<(), _>("barrier", |step| self.reduce(step, (), |(), ()| ()));
    }

    /// Every rank's value, in rank order.
    #[track_caller]
    pub fn all_gather<T: Message>(&self, value: T) -> Vec<T> {
        self.step::<T, _>("all_gather", |step| {
            let mut all = Vec::with_capacity(self.ranks());
            match self.ranks() {
                1 => all.push(value),
                _ => self.gather_bytes(step, encode(&value), &mut |bytes| all.push(decode(bytes))),
            }
            all
        })
    }

    fn gather_bytes(&self, step: &Step, own: Vec<u8>, take: &mut dyn FnMut(&[u8])) {
        let join = |mut left: Vec<_>, right| {
            left.extend(right);
            left
        };
        self.reduce(step, vec![Raw(own)], join).into_iter().for_each(|Raw(bytes)| take(&bytes));
    }

    /// Gives every rank the value of rank 0. What the others pass is ignored.
    ///
    /// # Panics
    /// If rank 0 passes `None`.
    #[track_caller]
    pub fn broadcast<T: Message>(&self, value: Option<T>) -> T {
        let (parent, children) = self.butterfly.broadcast_tree(self.rank());
        self.step::<T, _>("broadcast", |step| {
            let Some(parent) = parent else {
                let value = value.expect("rank 0 must pass the value to broadcast");
                if !children.is_empty() {
                    step.send_to_each(&children, encode(&value));
                }
                return value;
            };
            let bytes = step.receive(parent);
            children.iter().for_each(|&child| step.send(child, bytes.clone()));
            decode(&bytes)
        })
    }

    /// Sends `outgoing[r]` to each rank `r`, and returns what each rank sent here. Among many
    /// ranks, an empty list or a `None` costs no message.
    ///
    /// # Panics
    /// Unless there is one item for each rank.
    #[track_caller]
    pub fn exchange<T: Message>(&self, outgoing: Vec<T>) -> Vec<T> {
        assert_eq!(outgoing.len(), self.ranks(), "an exchange needs one item for each rank");
        let (mut items, mut received) = (outgoing.into_iter(), Vec::with_capacity(self.ranks()));
        let own = Cell::new(None::<T>);
        let pack = &mut |is_own: bool| {
            let item = items.next();
            let bytes = item.as_ref().filter(|_| !is_own).map(encode);
            if is_own {
                own.set(item);
            }
            bytes
        };
        let unpack = &mut |bytes: Option<&[u8]>| {
            received.extend(bytes.map_or_else(|| own.take(), |bytes| Some(decode(bytes))))
        };
        self.sparse_step::<T, _>("exchange", self.ranks() - 1, |step| {
            self.exchange_bytes(step, pack, unpack)
        });
        received
    }

    /// Both closures are called for each rank in turn. This rank's own item has no bytes.
    fn exchange_bytes(
        &self,
        step: &Step,
        pack: &mut dyn FnMut(bool) -> Option<Vec<u8>>,
        unpack: &mut dyn FnMut(Option<&[u8]>),
    ) {
        const NOTHING: &[u8] = &[0];
        for peer in 0..self.ranks() {
            if let Some(bytes) = pack(peer == self.rank()) {
                step.send(peer, if bytes == NOTHING { Vec::new() } else { bytes });
            }
        }
        for peer in 0..self.ranks() {
            let bytes = (peer != self.rank()).then(|| step.receive(peer));
            unpack(bytes.as_ref().map(|bytes| if bytes.is_empty() { NOTHING } else { bytes }));
        }
    }

    /// Sends each item to the rank beside it. Returns those sent here, in the order of their senders.
    #[track_caller]
    pub fn deliver<T: Message>(&self, items: impl IntoIterator<Item = (usize, T)>) -> Vec<T> {
        let mut outgoing: Vec<Vec<T>> = (0..self.ranks()).map(|_| Vec::new()).collect();
        items.into_iter().for_each(|(rank, item)| outgoing[rank].push(item));
        self.exchange(outgoing).into_iter().flatten().collect()
    }

    /// Puts each question to the rank beside it, and returns the answers in the order asked.
    #[track_caller]
    pub fn ask<Q: Message, A: Message>(
        &self,
        questions: impl IntoIterator<Item = (usize, Q)>,
        mut answer: impl FnMut(Q) -> A,
    ) -> Vec<A> {
        if self.ranks() == 1 {
            return questions.into_iter().map(|(_, question)| answer(question)).collect();
        }
        let mut outgoing: Vec<Vec<Q>> = (0..self.ranks()).map(|_| Vec::new()).collect();
        let mut asked = Vec::new();
        for (rank, question) in questions {
            outgoing[rank].push(question);
            asked.push(rank as u32);
        }
        let answer_all = |questions: Vec<Q>| questions.into_iter().map(&mut answer).collect();
        let answers: Vec<Vec<A>> = self.exchange(outgoing).into_iter().map(answer_all).collect();
        let mut answers: Vec<_> = self.exchange(answers).into_iter().map(Vec::into_iter).collect();
        asked.into_iter().filter_map(|rank| answers[rank as usize].next()).collect()
    }

    /// Rank 0 makes the piece of each index in turn for its owner, and holds only one at a time.
    /// All ranks pass the same owners, and get the first error of either closure.
    #[track_caller]
    pub(crate) fn deal(
        &self,
        owners: &mut dyn Iterator<Item = usize>,
        make: &mut dyn FnMut(usize) -> Result<Vec<u8>>,
        take: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let (rank, mut failure) = (self.rank(), None::<(usize, Error)>);
        self.step::<[u8], _>("deal", |step| {
            for (index, owner) in owners.enumerate().filter(|&(_, to)| rank == 0 || to == rank) {
                // After an error the pieces are blank. A real one has a last byte to tell it by.
                let mut piece = if rank == 0 { Vec::new() } else { step.receive(0) };
                if rank == 0 && failure.is_none() {
                    match make(index) {
                        Ok(made) => {
                            piece = made;
                            piece.push(1);
                        }
                        Err(error) => failure = Some((index, error)),
                    }
                }
                if owner != rank {
                    step.send(owner, piece);
                    step.flush();
                } else if failure.is_none() && piece.pop().is_some() {
                    failure = take(piece).err().map(|error| (index, error));
                }
            }
        });
        let earlier = |a: Option<_>, b| a.into_iter().chain(b).min_by_key(|(index, _)| *index);
        self.all_reduce(failure, earlier).map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Gives every rank the error of the lowest rank that has one.
    ///
    /// A rank can simply return an error, which stops the others. Agree on it where the ranks
    /// should all go on, or where it matters whose error is told.
    #[track_caller]
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.first_error(result.as_ref().err().cloned()).map_or(result, Err)
    }

    #[track_caller]
    fn first_error(&self, own: Option<Error>) -> Option<Error> {
        // If the error made this rank skip a collective, it is the cause to tell, not the mismatch.
        let step = Step::new::<Error>(self, "agree", own.clone());
        let first = self.reduce(&step, own, Option::or);
        step.finish();
        first
    }

    /// Every rank combines the same values in the same order, so even sums of reals agree.
    pub(super) fn reduce<T: Message>(
        &self,
        step: &Step,
        mut value: T,
        combine: impl Fn(T, T) -> T,
    ) -> T {
        for level in &self.butterfly.levels {
            step.send_to_each(&level.targets, encode(&value));
            let (mut own, mut combined) = (Some(value), None);
            for &source in &level.sources {
                let next = own.take_if(|_| source == self.rank());
                let next = next.unwrap_or_else(|| decode(&step.receive(source)));
                combined = Some(match combined {
                    Some(so_far) => combine(so_far, next),
                    None => next,
                });
            }
            value = combined.expect("a level has sources");
        }
        value
    }
}
