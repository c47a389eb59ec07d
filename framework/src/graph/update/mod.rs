//! Applies a batch of changes to a partitioned graph, in place.
//!
//! Every rank sees the whole batch, and keeps the part that the policy gives it. Proxies keep
//! their indices, so fields stay valid; the index of a dropped proxy goes to a later new one.

mod batch;
mod effects;
mod lists;
mod net;
mod splice;

pub use batch::{Applied, Batch, Change, EdgeChange, Event, EventKind};
use effects::{Effects, missing_edge};
use lists::Edit;
use net::{NetChange, net_changes};

use super::load::{check_proxy_count, survey_lists};
use super::sharing::NewMirror;
use super::{Ends, Graph, Proxy};
use crate::io::share::Width;
use crate::memory::large_capacity;
use crate::{Endpoint, Error, Host, Result, VertexId, Weight};

impl Graph {
    /// Applies a batch, which all ranks pass. It costs what it touches. After an error, nothing
    /// has changed. The graph must be [simple](Self::is_simple), with no further columns.
    ///
    /// New vertices get the next ids, and are dealt to the ranks in turn; but first they take over
    /// the ids and ranks of added vertices that earlier batches dropped. No vertex changes its
    /// master. Each field must [`follow`](crate::Field::follow) before it is used again.
    ///
    /// ```
    /// use roundwise::{Batch, Change, Field, GraphBuilder, Min, Partition};
    ///
    /// roundwise::run(2, 1, |host| {
    ///     let mut graph = GraphBuilder::directed().edge(1, 2).build(host, &Partition::Auto)?;
    ///     let mut distance = Field::<u64, Min>::new(&graph, u64::MAX);
    ///     let changes = [Change::Add(2.into(), 3.into(), 5.into()), Change::Drop(1.into())];
    ///     let applied = graph.apply(host, &Batch::from_iter(changes))?;
    ///     distance.follow(host, &graph, &applied, |_| u64::MAX);
    ///     assert_eq!((graph.summary().vertices, graph.summary().edges), (2, 1));
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    #[track_caller]
    pub fn apply(&mut self, host: &Host, batch: &Batch) -> Result<Applied> {
        if !self.is_simple() || !self.recipe.columns.is_empty() {
            let cause =
                "a graph that keeps parallel edges, self-loops or further columns cannot change";
            return Err(Error::new(cause));
        }
        let mut effects = Effects::new(host, self, batch)?;
        let (changes, missing) = net_changes(host, self, &mut effects);
        let growth: i64 = changes
            .iter()
            .map(|c| i64::from(c.after.is_some()) - i64::from(c.before.is_some()))
            .sum();
        let most_proxies = self.proxy_count() + 2 * batch.changes.len();
        let (missing, growth, most_proxies) = host
            .all_reduce((missing, growth, most_proxies), |left, right| {
                ([left.0, right.0].concat(), left.1 + right.1, left.2.max(right.2))
            });
        check_proxy_count(most_proxies as u64)?;

        self.has_changed = true;
        self.attachments.clear();
        let mut applied = Applied::default();
        self.add_vertices(host, &effects, &mut applied);
        self.change_edges(host, batch, &changes, &mut applied);
        self.drop_vertices(&effects, &mut applied);
        self.update_summary(host, batch, growth);

        effects
            .warnings
            .extend(missing.into_iter().map(|index| (index, missing_edge(&batch.changes[index]))));
        effects.warnings.sort_unstable();
        applied.warnings =
            effects.warnings.iter().map(|(index, cause)| batch.remark(*index, cause)).collect();
        applied.events = effects.events;
        Ok(applied)
    }

    /// Makes an added vertex keep its id if it is dropped and added again, as the vertices that
    /// were loaded do. Each dropped name then takes memory for good. Not collective, but all ranks
    /// must call it.
    pub fn remember_dropped_vertices(&mut self) {
        self.directory.remembers_dropped = true;
    }

    fn add_vertices(&mut self, host: &Host, effects: &Effects, applied: &mut Applied) {
        self.directory.take_ids(effects.new_ids);
        for fate in &effects.fates {
            self.directory.record(host.rank(), &fate.name, fate.entry, fate.existed);
            if fate.entry.is_alive && !fate.existed {
                self.summary.vertices += 1;
                if fate.entry.assignment.master as usize == host.rank() {
                    let master = self.add_proxy(fate.entry.id, applied);
                    self.masters.insert(master);
                }
            }
        }
    }

    fn add_proxy(&mut self, id: VertexId, applied: &mut Applied) -> Proxy {
        let proxy = self.ids.insert(id);
        self.proxies.insert(proxy);
        applied.new_proxies.push(proxy);
        proxy
    }

    fn change_edges(
        &mut self,
        host: &Host,
        batch: &Batch,
        changes: &[NetChange],
        applied: &mut Applied,
    ) {
        let mut mirrors = Vec::new();
        applied.edges = large_capacity(changes.len());
        for &NetChange { source, target, before, after } in changes {
            let mut proxy = |end: Endpoint, role: Ends| {
                let proxy = self.proxy(end.id).unwrap_or_else(|| self.add_proxy(end.id, applied));
                if before.is_none()
                    && end.master != host.rank()
                    && !self.sharing.ends(proxy).meets(role)
                {
                    mirrors.push(NewMirror { proxy, master: end.master, ends: Ends::ANY | role });
                }
                proxy
            };
            let (from, to) = (proxy(source, Ends::SOURCE), proxy(target, Ends::TARGET));
            applied.edges.push(EdgeChange { from, to, before, after });
        }
        if host.ranks() > 1 {
            mirrors.iter().for_each(|mirror| self.shared.insert(mirror.proxy));
            applied.introduced = self.sharing.introduce(host, &self.ids, mirrors.into_iter());
            applied.introduced.iter().for_each(|&master| self.shared.insert(master));
        }

        // Widths come from the whole batch, so that all ranks keep the same.
        let weights = batch
            .changes
            .iter()
            .filter_map(Change::weight)
            .filter(|&weight| weight != Weight::Integer(1));
        let width =
            match weights.clone().map(Width::of).fold(self.outgoing.weights.width, Width::max) {
                Width::Signed
                    if weights
                        .chain([self.summary.weights.heaviest])
                        .any(Weight::exceeds_signed) =>
                {
                    Width::Real
                }
                width => width,
            };
        let mut edits = Vec::from_iter(applied.edges.iter().map(|edge| Edit {
            from: edge.from,
            to: edge.to,
            weight: edge.after,
        }));
        self.outgoing.change(self.ids.len(), width, &mut edits);
        if let Some(incoming) = self.incoming.get_mut() {
            edits.iter_mut().for_each(|edit| std::mem::swap(&mut edit.from, &mut edit.to));
            incoming.change(self.ids.len(), width, &mut edits);
        }
    }

    fn drop_vertices(&mut self, effects: &Effects, applied: &mut Applied) {
        for fate in effects.fates.iter().filter(|fate| fate.existed && !fate.entry.is_alive) {
            self.summary.vertices -= 1;
            if let Some(proxy) = self.ids.remove(fate.entry.id) {
                self.sharing.remove(proxy, self.masters.contains(proxy));
                applied.dropped_proxies.push(proxy);
            }
        }
        let dropped = applied.dropped_proxies.iter().copied().collect();
        for set in [&mut self.proxies, &mut self.masters, &mut self.shared] {
            set.remove_all(&dropped);
        }
    }

    fn update_summary(&mut self, host: &Host, batch: &Batch, growth: i64) {
        let summary = &mut self.summary;
        let had_edges = summary.edges > 0;
        summary.edges =
            summary.edges.saturating_add_signed(if self.directed { growth } else { growth / 2 });
        let weights = &mut summary.weights;
        for (index, weight) in batch.changes.iter().filter_map(Change::weight).enumerate() {
            if !had_edges && index == 0 {
                (weights.lightest, weights.heaviest) = (weight, weight);
            }
            (weights.lightest, weights.heaviest) =
                (weights.lightest.lighter(weight), weights.heaviest.heavier(weight));
            weights.longest_path += weight.as_f64().abs();
        }
        if self.outgoing.weights.width == Width::Real {
            weights.are_whole = false;
            (weights.lightest, weights.heaviest) =
                (weights.lightest.as_f64().into(), weights.heaviest.as_f64().into());
        }
        weights.bound_paths(summary.vertices);

        self.unsurveyed_changes += batch.changes.len() as u64;
        if self.unsurveyed_changes > (summary.edges + summary.vertices) / 4 {
            self.unsurveyed_changes = 0;
            (summary.weights.typical, summary.edge_weighted_degree) =
                survey_lists(host, &self.outgoing);
        }
    }
}
