//! Each group's shortest paths, and what a batch of updates does to them.

use std::collections::BTreeMap;

use roundwise::{
    Applied, Batch, Event, EventKind, Frontier, Graph, Host, Job, Name, Result, Updates,
};
use roundwise_apps::cli::{self, Next};
use roundwise_apps::sssp::{self, ShortestPaths};

use crate::groups::{DEFAULT_GROUP, Groups};

pub struct Answers {
    pub by_group: BTreeMap<Name, ShortestPaths>,
    pub are_named: bool,
    /// Whether the default group stands only because there was no source at all.
    has_placeholder: bool,
    dealt: Option<u64>,
    search: sssp::Options,
    recomputes: bool,
}

/// What one batch changed.
#[derive(Default)]
pub struct News {
    pub applied: Applied,
    /// For each group that was mended, the masters that may differ. Any other is all new.
    pub mended: BTreeMap<Name, Frontier>,
}

impl Answers {
    pub fn solve(
        host: &Host,
        graph: &Graph,
        groups: &Groups,
        search: sssp::Options,
    ) -> Result<Self> {
        let solve = |(group, sources): (Name, Vec<_>)| {
            Ok((group, ShortestPaths::solve(host, graph, &sources, &search)?))
        };
        Ok(Self {
            by_group: groups.local_sources(graph).map(solve).collect::<Result<_>>()?,
            are_named: groups.are_named(),
            has_placeholder: groups.is_empty(),
            dealt: groups.dealt,
            search,
            recomputes: false,
        })
    }

    pub fn verify(&self, job: &Job, graph: &Graph) -> Result<()> {
        job.verify(|| self.by_group.values().try_for_each(|paths| paths.verify(job.host(), graph)))
    }

    pub fn expect_updates(&mut self, job: &Job, graph: &mut Graph, recomputes: bool) {
        self.recomputes = recomputes;
        if self.dealt.is_some() {
            // A vertex's group follows from its id, and must never change.
            graph.remember_dropped_vertices();
        }
        if !recomputes {
            job.prepare(|| {
                self.by_group.values_mut().for_each(|paths| paths.prepare(job.host(), graph))
            });
        }
    }

    pub fn apply_next(
        &mut self,
        job: &Job,
        updates: &mut Updates,
        graph: &mut Graph,
    ) -> Result<Option<News>> {
        let (host, were_named, mut earlier) = (job.host(), self.are_named, Vec::new());
        let next = cli::apply_next(job, updates, graph, |graph, batch, applied| {
            if cli::may_overflow(graph) {
                earlier.extend(
                    self.by_group.iter().map(|(name, paths)| (name.clone(), paths.sources())),
                );
            }
            let known: Vec<Name> = self.by_group.keys().cloned().collect();
            self.change_sources(job, graph, batch, applied)?;
            let mut mended = BTreeMap::new();
            for (group, paths) in &mut self.by_group {
                if self.recomputes || known.binary_search(group).is_err() {
                    paths.recompute(host, graph, applied)?;
                } else {
                    mended.insert(group.clone(), paths.update(host, graph, applied)?);
                }
            }
            Ok(mended)
        })?;
        let new_ids = match next {
            Next::Mended(mended, applied) => return Ok(Some(News { applied, mended })),
            Next::Ended => return Ok(None),
            Next::Undone(new_ids) => new_ids,
        };
        (self.by_group, self.are_named) = (BTreeMap::new(), were_named);
        for (group, sources) in earlier {
            let mut sources = host.all_gather(sources).concat();
            sources.iter_mut().for_each(|id| *id = *new_ids.get(id).unwrap_or(id));
            self.by_group.insert(group, ShortestPaths::solve(host, graph, &sources, &self.search)?);
        }
        Ok(None)
    }

    fn change_sources(
        &mut self,
        job: &Job,
        graph: &Graph,
        batch: &Batch,
        applied: &Applied,
    ) -> Result<()> {
        let mut removals = Vec::new();
        for &Event { vertex, change, ref kind, .. } in &applied.events {
            let own_group = self.dealt.map(|count| Name::from(vertex % count));
            match kind {
                EventKind::Added if own_group.is_some() => {
                    self.group(job, graph, own_group)?.add_source(graph, vertex)
                }
                EventKind::Source(group) => {
                    self.are_named |= group.is_some();
                    self.group(job, graph, group.clone().or(own_group))?.add_source(graph, vertex);
                }
                EventKind::Dropped(_) => {
                    self.by_group.values_mut().for_each(|paths| _ = paths.remove_source(vertex))
                }
                EventKind::Unsource(group) => {
                    let meant = self
                        .by_group
                        .iter_mut()
                        .filter(|(name, _)| group.as_ref().is_none_or(|group| group == *name));
                    removals.push((
                        change,
                        meant.fold(false, |found, (_, paths)| paths.remove_source(vertex) | found),
                    ));
                }
                _ => {}
            }
        }
        if !removals.is_empty() {
            let either = |left: Vec<(usize, bool)>, right: Vec<(usize, bool)>| {
                left.into_iter()
                    .zip(right)
                    .map(|(left, right)| (left.0, left.1 | right.1))
                    .collect()
            };
            for (change, _) in
                job.host().all_reduce(removals, either).into_iter().filter(|(_, found)| !found)
            {
                job.warn(batch.remark(change, "the vertex is not such a source"));
            }
        }
        Ok(())
    }

    /// The group of this name, which starts with no source if it is new.
    fn group(
        &mut self,
        job: &Job,
        graph: &Graph,
        name: Option<Name>,
    ) -> Result<&mut ShortestPaths> {
        let name = name.unwrap_or(DEFAULT_GROUP);
        if std::mem::take(&mut self.has_placeholder) && name != DEFAULT_GROUP {
            self.by_group.clear();
        }
        Ok(match self.by_group.entry(name) {
            std::collections::btree_map::Entry::Occupied(group) => group.into_mut(),
            std::collections::btree_map::Entry::Vacant(group) => {
                group.insert(ShortestPaths::solve(job.host(), graph, &[], &self.search)?)
            }
        })
    }
}
