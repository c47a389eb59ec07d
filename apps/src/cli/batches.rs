//! Applies batches of changes, and takes back one that makes a distance too large.

use hashbrown::HashMap;
use roundwise::{
    Applied, Batch, Change, EventKind, Graph, Host, Job, Name, Result, Updates, VertexId,
};

use crate::route::may_overflow;

/// What became of the next batch.
#[derive(Debug)]
pub enum Next<T> {
    /// The answer has followed it.
    Mended(T, Applied),
    /// There was none, or it had a bad line.
    Ended,
    /// The answer could not follow, and is spoilt. The user has been told, and the graph is as it
    /// was before the batch, except that these vertices have new ids.
    Undone(HashMap<VertexId, VertexId>),
}

/// As [`Job::apply_next`], but a batch that overflows a distance ends the stream as a bad line does.
pub fn apply_next<T>(
    job: &Job,
    updates: &mut Updates,
    graph: &mut Graph,
    mend: impl FnOnce(&Graph, &Batch, &Applied) -> Result<T>,
) -> Result<Next<T>> {
    let host = job.host();
    let outcome = job.apply_next(updates, graph, |graph, batch, applied| {
        let mended = mend(graph, batch, &applied);
        if !may_overflow(graph) || batch.changes().is_empty() {
            return Ok((Ok(mended?), applied));
        }
        let blame = |cause| batch.remark(0, format_args!("after this batch, {cause}"));
        Ok((host.agree(mended).map_err(blame), applied))
    })?;
    match outcome {
        None => Ok(Next::Ended),
        Some((Ok(mended), applied)) => Ok(Next::Mended(mended, applied)),
        Some((Err(error), applied)) => {
            job.carry_on_after(&error);
            undo(host, graph, &applied).map(Next::Undone)
        }
    }
}

/// Applies the reverse of a batch. Returns the id that each vertex which it dropped has now.
fn undo(host: &Host, graph: &mut Graph, applied: &Applied) -> Result<HashMap<VertexId, VertexId>> {
    // Adding and dropping alternate, so the sum for a vertex tells whether it came or went.
    let mut growth = std::collections::BTreeMap::<VertexId, i32>::new();
    for event in &applied.events {
        *growth.entry(event.vertex).or_default() += match event.kind {
            EventKind::Added => 1,
            EventKind::Dropped(_) => -1,
            _ => 0,
        };
    }
    let with_growth = |wanted| growth.iter().filter(move |entry| *entry.1 == wanted).map(|e| *e.0);
    let (came, went) = (Vec::from_iter(with_growth(1)), Vec::from_iter(with_growth(-1)));
    let edges =
        applied.edges.iter().map(|edge| (graph.id(edge.from), graph.id(edge.to), edge.before));
    let edges = host.all_gather(Vec::from_iter(edges)).concat();

    let mut names: HashMap<VertexId, Name> =
        applied.dropped_vertices().map(|(vertex, name)| (vertex, name.clone())).collect();
    let ends = edges.iter().flat_map(|&(from, to, _)| [from, to]);
    let unnamed = Vec::from_iter(ends.chain(came.clone()).filter(|id| !names.contains_key(id)));
    names.extend(unnamed.iter().copied().zip(graph.names(host, &unnamed)));
    let name = |id: VertexId| names[&id].clone();

    let restore = |(from, to, before)| match before {
        Some(weight) => Change::Set(name(from), name(to), weight),
        None => Change::Delete(name(from), name(to)),
    };
    let changes = went.iter().map(|&id| Change::Vertex(name(id)));
    let changes = changes.chain(edges.into_iter().map(restore));
    let changes = changes.chain(came.into_iter().map(|id| Change::Drop(name(id))));
    let returned = graph.apply(host, &changes.collect())?.events;
    Ok(went.iter().zip(returned).map(|(&old, event)| (old, event.vertex)).collect())
}
