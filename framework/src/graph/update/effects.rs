//! Works out what a batch means before anything changes. All ranks come to the same result.

use hashbrown::HashMap;

use super::{Batch, Change, Event, EventKind};
use crate::graph::Graph;
use crate::graph::directory::Entry;
use crate::graph::load::checked_rank;
use crate::memory::large_capacity;
use crate::{Endpoint, Host, Name, Result, VertexId, Weight};

/// One change to one of this rank's edges.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub source: Endpoint,
    pub target: Endpoint,
    /// The index of the change.
    pub change: usize,
    pub action: Action,
    /// Whether a missing edge is worth a warning. Not so for an undirected edge's reverse.
    pub warns: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Add(Weight),
    Set(Weight),
    Delete,
}

/// A vertex that the batch adds or drops, perhaps several times.
pub(super) struct Fate {
    pub name: Name,
    pub entry: Entry,
    pub existed: bool,
}

#[derive(Default)]
pub(super) struct Effects {
    pub requests: Vec<Request>,
    /// In the order of their first change, with each entry as the batch leaves it.
    pub fates: Vec<Fate>,
    pub events: Vec<Event>,
    pub warnings: Vec<(usize, String)>,
    /// The ids that the batch uses up.
    pub new_ids: usize,
    by_name: HashMap<Name, usize>,
}

impl Effects {
    #[track_caller]
    pub fn new(host: &Host, graph: &Graph, batch: &Batch) -> Result<Self> {
        let names = batch.changes.iter().flat_map(Change::names);
        let arguments = || crate::transport::encode(&batch.changes);
        let entries = graph.directory.look_up(host, "Graph::apply", &arguments, names).into_iter();
        let expected = (batch.changes.len() << u32::from(!graph.directed)) / host.ranks();
        let effects = Self { requests: large_capacity(expected), ..Self::default() };
        let mut reader = Reader { effects, graph, rank: host.rank(), entries, change: 0 };
        for (index, change) in batch.changes.iter().enumerate() {
            reader.change = index;
            reader.read(change).map_err(|cause| batch.remark(index, cause))?;
        }
        Ok(reader.effects)
    }
}

struct Reader<'a> {
    effects: Effects,
    graph: &'a Graph,
    rank: usize,
    /// What the directory held for each name in the batch, in order.
    entries: std::vec::IntoIter<Option<Entry>>,
    change: usize,
}

impl Reader<'_> {
    fn read(&mut self, change: &Change) -> Result<(), String> {
        if let Some(weight) = change.weight() {
            crate::WeightUse::NonNegative.check(weight)?;
        }
        match change {
            Change::Add(source, target, weight) => {
                self.join(source, target, Action::Add(*weight))?
            }
            Change::Set(source, target, weight) => {
                self.join(source, target, Action::Set(*weight))?
            }
            Change::Delete(source, target) => match (self.living(source), self.living(target)) {
                (Some(from), Some(to)) if from.id != to.id => {
                    self.request(from, to, Action::Delete)?
                }
                _ => self.warn(missing_edge(change)),
            },
            Change::Vertex(name) => _ = self.ensure(name),
            Change::Drop(name) => match self.living(name) {
                Some(entry) => {
                    self.record(name, Entry { is_alive: false, ..entry });
                    self.event(entry.id, EventKind::Dropped(name.clone()));
                }
                None => self.warn(format!("there is no vertex '{name}' to drop")),
            },
            Change::Source(name, group) => {
                let entry =
                    self.living(name).ok_or_else(|| format!("the graph has no vertex '{name}'"))?;
                self.event(entry.id, EventKind::Source(group.clone()));
            }
            Change::Unsource(name, group) => match self.living(name) {
                Some(entry) => self.event(entry.id, EventKind::Unsource(group.clone())),
                None => self.warn(format!("the graph has no vertex '{name}'")),
            },
        }
        Ok(())
    }

    fn join(&mut self, source: &Name, target: &Name, action: Action) -> Result<(), String> {
        let (source, target) = (self.ensure(source), self.ensure(target));
        if source.id == target.id { Ok(()) } else { self.request(source, target, action) }
    }

    fn request(&mut self, source: Entry, target: Entry, action: Action) -> Result<(), String> {
        let (Graph { layout, directed, .. }, policy) = (self.graph, self.graph.cut.policy());
        let (source, target) =
            (source.assignment.endpoint(source.id), target.assignment.endpoint(target.id));
        let ways = [(source, target, true), (target, source, false)];
        for (source, target, warns) in ways.into_iter().take(if *directed { 1 } else { 2 }) {
            let owner = if layout.ranks == 1 { 0 } else { policy.owner(&source, &target, layout) };
            if checked_rank(owner, policy, layout).map_err(|error| error.to_string())? == self.rank
            {
                self.effects.requests.push(Request {
                    source,
                    target,
                    change: self.change,
                    action,
                    warns,
                });
            }
        }
        Ok(())
    }

    /// The entry of the batch's next name, as the changes so far have left it.
    fn next_entry(&mut self, name: &Name) -> Option<Entry> {
        let stored = self.entries.next().flatten();
        if self.effects.fates.is_empty() {
            return stored;
        }
        self.effects
            .by_name
            .get(&name.canonical())
            .map(|&fate| self.effects.fates[fate].entry)
            .or(stored)
    }

    fn living(&mut self, name: &Name) -> Option<Entry> {
        self.next_entry(name).filter(|entry| entry.is_alive)
    }

    fn ensure(&mut self, name: &Name) -> Entry {
        let entry = match self.next_entry(name) {
            Some(entry) if entry.is_alive => return entry,
            Some(entry) => Entry { is_alive: true, ..entry },
            None => {
                self.effects.new_ids += 1;
                self.graph.directory.new_entry(self.effects.new_ids - 1)
            }
        };
        self.record(name, entry);
        self.event(entry.id, EventKind::Added);
        entry
    }

    /// Notes that a vertex has come to life or left it.
    fn record(&mut self, name: &Name, entry: Entry) {
        let Effects { fates, by_name, .. } = &mut self.effects;
        let fate = *by_name.entry(name.canonical()).or_insert_with(|| {
            fates.push(Fate { name: name.canonical(), entry, existed: !entry.is_alive });
            fates.len() - 1
        });
        fates[fate].entry = entry;
    }

    fn event(&mut self, vertex: VertexId, kind: EventKind) {
        self.effects.events.push(Event { change: self.change, vertex, kind });
    }

    fn warn(&mut self, cause: String) {
        self.effects.warnings.push((self.change, cause));
    }
}

/// The warning for a change that found no edge.
pub(super) fn missing_edge(change: &Change) -> String {
    let names = Vec::from_iter(change.names());
    let outcome = if matches!(change, Change::Set(..)) { ", so it is added" } else { " to delete" };
    format!("there is no edge from '{}' to '{}'{outcome}", names[0], names[1])
}
