//! A rank's handle on the ranks that it works with.

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::fmt::{self, Debug};
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use super::butterfly::Butterfly;
use super::link::Link;
use super::meter::Meter;
use crate::Progress;

/// This rank, and its means to talk to the others.
///
/// A function that takes a `Host` is *collective* unless it says otherwise: every rank must call
/// it, in the same order. Ranks that call different collectives get an error that says so.
///
/// A host stays on its rank's own thread, so a collective in a parallel closure does not compile:
///
/// ```compile_fail,E0277
/// use rayon::prelude::*;
/// roundwise::run(2, 2, |host| Ok((0..9u64).into_par_iter().for_each(|n| drop(host.sum(n)))));
/// ```
pub struct Host {
    pub(super) link: Rc<RefCell<Link>>,
    /// The ranks of this team, numbered among all ranks.
    pub(super) members: Range<usize>,
    rank: usize,
    pub(super) butterfly: Butterfly,
    pub(super) placement: Rc<OnceCell<Placement>>,
    pub(crate) ablation: Cell<Ablation>,
    pub(crate) progress: Progress,
}

impl Debug for Host {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Host")
            .field("rank", &self.rank)
            .field("ranks", &self.ranks())
            .finish_non_exhaustive()
    }
}

/// Where the ranks of the whole run are.
pub(super) struct Placement {
    /// The machine of each rank. Empty if all ranks are in this process.
    pub machines: Vec<String>,
    pub ranks_on_machine: usize,
    /// How long a short message takes.
    pub latency: Duration,
}

/// The optimisations of sync that are switched off, for an experiment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ablation {
    pub no_positions: bool,
    pub no_dirty_tracking: bool,
    pub no_policy_skipping: bool,
}

impl Host {
    pub(super) fn new(link: Link, rank: usize, ranks: usize) -> Self {
        let link = Rc::new(RefCell::new(link));
        Self {
            link,
            members: 0..ranks,
            rank,
            butterfly: Butterfly::new(rank, ranks),
            placement: Rc::default(),
            ablation: Cell::default(),
            progress: Progress::default(),
        }
    }

    /// This rank's number, from 0. Not collective.
    #[inline]
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of ranks. Not collective.
    #[inline]
    pub fn ranks(&self) -> usize {
        self.members.len()
    }

    /// The number of threads that rayon has on this rank. Not collective.
    pub fn threads(&self) -> usize {
        rayon::current_num_threads()
    }

    /// This rank's fair share of its machine's free memory, in bytes, within the limits that are
    /// set for its process. Not collective.
    pub fn available_memory(&self) -> u64 {
        let Placement { machines, ranks_on_machine, .. } = self.placement();
        let ranks_in_process = if machines.is_empty() { *ranks_on_machine } else { 1 };
        let of_machine = crate::system::available_memory() / *ranks_on_machine as u64;
        of_machine.min(crate::system::available_address_space() / ranks_in_process as u64)
    }

    /// Whether all ranks share one machine. Not collective.
    pub(crate) fn is_on_one_machine(&self) -> bool {
        self.placement().ranks_on_machine >= self.ranks()
    }

    /// Starts to count work toward `total` of these units, such as `"sources"`. Not collective.
    pub fn progress(&self, total: u64, units: &'static str) -> Progress {
        self.progress.aim(total, units);
        self.progress.clone()
    }

    /// A host for these ranks alone, which must include this one.
    pub(crate) fn team(&self, members: Range<usize>) -> Self {
        assert!(members.contains(&self.rank) && members.end <= self.ranks());
        Self {
            link: self.link.clone(),
            rank: self.rank - members.start,
            members: self.members.start + members.start..self.members.start + members.end,
            butterfly: Butterfly::new(self.rank - members.start, members.len()),
            placement: self.placement.clone(),
            ablation: self.ablation.clone(),
            progress: self.progress.clone(),
        }
    }

    /// How long a short message takes. All ranks get the same figure.
    pub(crate) fn latency(&self) -> Duration {
        self.placement().latency
    }

    /// The messages that follow one another in a reduction, about. All ranks get the same figure.
    pub(crate) fn hops(&self) -> u32 {
        Butterfly::hops(self.ranks())
    }

    /// A rank as the user should hear of it, such as `rank 5 on node17`.
    pub(crate) fn describe_rank(&self, rank: usize) -> String {
        self.placement().describe(self.members.start + rank)
    }

    /// Has a long wait of this rank reported: with the rank that holds it up, that rank's
    /// description, and the time waited.
    pub(crate) fn on_long_wait(&self, report: impl Fn(usize, &str, Duration) + 'static) {
        let placement = self.placement.clone();
        self.link.borrow_mut().watch.report_with(Box::new(move |rank, waited| {
            placement.get().inspect(|placement| report(rank, &placement.describe(rank), waited));
        }));
    }

    pub(super) fn placement(&self) -> &Placement {
        self.placement.get().expect("ranks are placed before their program starts")
    }

    pub(crate) fn meter(&self) -> RefMut<'_, Meter> {
        RefMut::map(self.link.borrow_mut(), |link| &mut link.meter)
    }
}

impl Placement {
    pub fn describe(&self, rank: usize) -> String {
        let machine = self.machines.get(rank).map(|machine| format!(" on {machine}"));
        format!("rank {rank}{}", machine.unwrap_or_default())
    }
}
