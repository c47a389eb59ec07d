//! Each vertex's name and master, kept by the rank that is home to its block of ids.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::column::Column;
use super::key_set::{KeyIndex, KeySet};
use crate::io::share::Texts;
use crate::partition::Endpoint;
use crate::{Host, Message, Name, VertexId};

#[derive(Clone, Debug)]
pub(super) struct Directory {
    /// Where each rank's block of ids starts, and where the last one ends.
    starts: Vec<VertexId>,
    block: Range<VertexId>,
    pub names: Names,
    numbers: Option<KeyIndex>,
    /// The name of id 0, if the names that were loaded are consecutive numbers.
    first_number: Option<u64>,
    /// These two have an item for each id of the block, and none on a single rank.
    pub masters: Column<u32>,
    pub out_degrees: Column<u32>,
    /// The id for the next vertex added. Those past the blocks are at home on the ranks in turn.
    next_id: VertexId,
    /// The ids of added vertices that are dropped and forgotten, the same on every rank.
    vacant_ids: Vec<VertexId>,
    added_names: HashMap<VertexId, Name>,
    added_ids: HashMap<Name, VertexId>,
    /// The vertices that are gone, but whose names are still known.
    dropped: HashSet<VertexId>,
    pub remembers_dropped: bool,
    /// The added vertices, on all ranks, whose names are not numbers.
    added_texts: u64,
}

/// All that is known of a name.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub id: VertexId,
    pub assignment: Assignment,
    pub is_alive: bool,
}

/// The names of one block, in vertex order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Names {
    Numbers(KeySet),
    Text(Texts),
}

/// What a policy needs to know of a vertex to place its edges.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Assignment {
    pub master: u32,
    pub out_degree: u32,
}

impl Assignment {
    #[inline]
    pub fn endpoint(self, id: VertexId) -> Endpoint {
        Endpoint { id, master: self.master as usize, out_degree: self.out_degree.into() }
    }
}

impl Names {
    fn len(&self) -> u64 {
        match self {
            Self::Numbers(numbers) => numbers.len() as u64,
            Self::Text(texts) => texts.len() as u64,
        }
    }

    /// Appends the block that follows this one.
    pub fn join(mut self, next: Self) -> Self {
        match (&mut self, next) {
            (Self::Numbers(numbers), Self::Numbers(next)) => numbers.append(&next),
            (Self::Text(texts), Self::Text(next)) => next.iter().for_each(|text| texts.push(text)),
            _ => unreachable!("all ranks name their vertices alike"),
        }
        self
    }
}

impl Directory {
    /// Numbers the blocks of all ranks, in rank order.
    pub fn new(host: &Host, names: Names) -> Self {
        let (bounds, numbers) = match &names {
            Names::Numbers(numbers) => (numbers.bounds(), Some(numbers.index())),
            Names::Text(_) => (None, None),
        };
        let blocks = host.all_gather((names.len(), bounds));
        let mut starts = vec![0];
        blocks.iter().for_each(|(len, _)| starts.push(starts[starts.len() - 1] + len));
        let block = starts[host.rank()]..starts[host.rank() + 1];
        let bounds = blocks.iter().filter_map(|block| block.1).reduce(|low, high| (low.0, high.1));
        let are_consecutive =
            |&(first, last): &(u64, u64)| last - first == starts[host.ranks()] - 1;
        let first_number = bounds.filter(are_consecutive).map(|(first, _)| first);
        Self {
            next_id: starts[host.ranks()],
            starts,
            block,
            names,
            numbers,
            first_number,
            masters: Column::default(),
            out_degrees: Column::default(),
            vacant_ids: Vec::new(),
            added_names: HashMap::new(),
            added_ids: HashMap::new(),
            dropped: HashSet::new(),
            remembers_dropped: false,
            added_texts: 0,
        }
    }

    /// The number of vertices that were loaded.
    pub fn vertex_count(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    /// The ids that this rank is home to.
    pub fn block(&self) -> Range<VertexId> {
        self.block.clone()
    }

    pub fn block_of(&self, rank: usize) -> Range<VertexId> {
        self.starts[rank]..self.starts[rank + 1]
    }

    /// Every id is below this.
    pub fn id_bound(&self) -> VertexId {
        self.next_id
    }

    #[inline]
    pub fn home(&self, id: VertexId) -> usize {
        match id.checked_sub(self.vertex_count()) {
            Some(turn) => (turn % (self.starts.len() as u64 - 1)) as usize,
            None => self.starts.partition_point(|&start| start <= id) - 1,
        }
    }

    /// The place in this rank's block of an id that it is home to.
    #[inline]
    pub fn place(&self, id: VertexId) -> usize {
        (id - self.block.start) as usize
    }

    pub fn assignment(&self, id: VertexId) -> Assignment {
        if id >= self.vertex_count() {
            return Assignment { master: self.home(id) as u32, out_degree: 0 };
        }
        let item = |column: &[u32]| column.get(self.place(id)).copied().unwrap_or_default();
        Assignment { master: item(&self.masters), out_degree: item(&self.out_degrees) }
    }

    pub fn name(&self, id: VertexId) -> Name {
        self.spelled(match &self.names {
            _ if id >= self.vertex_count() => self.added_names[&id].clone(),
            Names::Numbers(numbers) => Name::Number(numbers.get(self.place(id))),
            Names::Text(texts) => Name::Text(texts.get(self.place(id)).into()),
        })
    }

    /// The name of id 0, if every vertex's name is that plus its id.
    pub fn first_number(&self) -> Option<u64> {
        self.first_number.filter(|_| self.is_in_order())
    }

    /// The name as text, if any of the graph's names is.
    pub fn spelled(&self, name: Name) -> Name {
        match name {
            Name::Number(number)
                if self.added_texts > 0 || matches!(self.names, Names::Text(_)) =>
            {
                Name::Text(number.to_string().into())
            }
            name => name,
        }
    }

    /// Whether the order of the ids is still vertex order.
    pub fn is_in_order(&self) -> bool {
        self.next_id == self.vertex_count()
    }

    /// The id of a loaded name, if this rank is its home.
    fn find_loaded(&self, name: &Name) -> Option<VertexId> {
        let place = match &self.names {
            Names::Numbers(_) => self.numbers.as_ref()?.get(name.number()?)? as u64,
            Names::Text(texts) => search(texts, &name.to_string())? as u64,
        };
        Some(self.block.start + place)
    }

    /// The id of each loaded vertex that is still there. Each rank passes its own names.
    pub fn find_own(&self, host: &Host, names: &[Name]) -> Vec<Option<VertexId>> {
        let as_loaded = |name: Name| match self.names {
            Names::Numbers(_) => name.canonical(),
            Names::Text(_) => Name::Text(name.to_string().into()),
        };
        let firsts = host.all_gather(self.block().next().map(|id| as_loaded(self.name(id))));
        let homes =
            Vec::from_iter((0..).zip(firsts).filter_map(|(rank, first)| Some((rank, first?))));
        let address = |name: &Name| {
            let name = as_loaded(name.clone());
            let after = homes.partition_point(|(_, first)| *first <= name);
            (after.checked_sub(1).map_or(0, |home| homes[home].0), name)
        };
        let find = |name: Name| self.find_loaded(&name).filter(|id| !self.dropped.contains(id));
        host.ask(names.iter().map(address), find)
    }

    /// The entry of each name that has one. It is an error if the `arguments` of the `function`
    /// that the names came from differ between ranks.
    #[track_caller]
    pub fn look_up<'n>(
        &self,
        host: &Host,
        function: &'static str,
        arguments: &dyn Fn() -> Vec<u8>,
        names: impl Iterator<Item = &'n Name>,
    ) -> Vec<Option<Entry>> {
        let entry = |name: &Name| {
            let id = self
                .find_loaded(name)
                .or_else(|| self.added_ids.get(&name.canonical()).copied())?;
            Some(Entry {
                id,
                assignment: self.assignment(id),
                is_alive: !self.dropped.contains(&id),
            })
        };
        host.all_reduce_given(
            function,
            arguments,
            names.map(entry).collect(),
            |left: Vec<_>, right| {
                left.into_iter().zip(right).map(|(left, right)| left.or(right)).collect()
            },
        )
    }

    /// The entry for the new name that has this many others before it.
    pub fn new_entry(&self, earlier: usize) -> Entry {
        let unused = || self.next_id + (earlier - self.vacant_ids.len()) as u64;
        let id = self.vacant_ids.iter().nth_back(earlier).copied().unwrap_or_else(unused);
        Entry { id, assignment: self.assignment(id), is_alive: true }
    }

    /// Uses up the ids of this many [new entries](Self::new_entry).
    pub fn take_ids(&mut self, count: usize) {
        self.next_id += count.saturating_sub(self.vacant_ids.len()) as u64;
        self.vacant_ids.truncate(self.vacant_ids.len().saturating_sub(count));
    }

    /// Notes that a vertex is there now, or is not. All ranks call it.
    pub fn record(&mut self, rank: usize, name: &Name, entry: Entry, was_alive: bool) {
        let Entry { id, is_alive, .. } = entry;
        let is_added = id >= self.vertex_count();
        if is_added && name.number().is_none() {
            self.added_texts = self.added_texts + u64::from(is_alive) - u64::from(was_alive);
        }
        let is_kept = is_alive || !is_added || self.remembers_dropped;
        self.vacant_ids.extend((!is_kept).then_some(id));
        if self.home(id) != rank {
            return;
        }
        if is_kept && !is_alive {
            self.dropped.insert(id)
        } else {
            self.dropped.remove(&id)
        };
        if is_added && is_kept {
            self.added_names.insert(id, name.clone());
            self.added_ids.insert(name.clone(), id);
        } else if is_added {
            self.added_names.remove(&id);
            self.added_ids.remove(name);
        }
    }

    /// Has the home of each id answer for it, and returns the answers in the order asked.
    pub fn ask<A: Message>(
        &self,
        host: &Host,
        ids: &[VertexId],
        answer: impl Fn(VertexId) -> A,
    ) -> Vec<A> {
        host.ask(ids.iter().map(|&id| (self.home(id), id)), answer)
    }
}

fn search(sorted: &Texts, text: &str) -> Option<usize> {
    let mut range = 0..sorted.len();
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        match sorted.get(middle).cmp(text) {
            std::cmp::Ordering::Less => range.start = middle + 1,
            std::cmp::Ordering::Equal => return Some(middle),
            std::cmp::Ordering::Greater => range.end = middle,
        }
    }
    None
}
