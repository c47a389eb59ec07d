//! One rank's part of a graph as arrays, and back.

use std::borrow::Cow;
use std::ops::Range;

use bytemuck::Pod;

use super::Attachments;
use super::format::{Manifest, array};
use super::input::{Arrays, Reader};
use crate::graph::column::Column;
use crate::graph::directory::{Directory, Names};
use crate::graph::key_set::{KeyIndex, KeySet};
use crate::graph::load::{Built, Recipe, RecordCounts};
use crate::graph::proxy_ids::ProxyIds;
use crate::graph::weight_column::WeightColumn;
use crate::graph::{Adjacency, Ends, Frontier, Proxy, Sharing};
use crate::io::share::{Texts, Width};
use crate::partition::Cut;
use crate::{Graph, Host, Layout, Result};

/// The arrays of a graph that has not changed since it was built, by name.
pub(super) fn arrays(graph: &Graph) -> Vec<(String, Cow<'_, [u8]>)> {
    fn lent<T: Pod>(items: &[T]) -> Cow<'_, [u8]> {
        Cow::Borrowed(bytemuck::cast_slice(items))
    }
    fn made<'a, T: Pod>(items: impl IntoIterator<Item = T>) -> Cow<'a, [u8]> {
        Cow::Owned(bytemuck::cast_slice(&Vec::from_iter(items)).to_vec())
    }
    let Graph { outgoing, ids, masters, sharing, directory, .. } = graph;
    let pairs = (0u32..).zip(sharing.mirrors.iter().zip(&sharing.masters));
    let pairs = pairs.map(|(rank, (mirrors, masters))| (rank, [mirrors, masters]));
    let partners = pairs.filter(|(_, lists)| lists.iter().any(|list| !list.proxies.is_empty()));
    let lists = || partners.clone().flat_map(|(_, lists)| lists);
    let lengths =
        partners.clone().map(|(rank, lists)| (rank, lists.map(|list| list.proxies.len() as u32)));
    let mut arrays = vec![
        (array::SPANS, lent(&outgoing.spans)),
        (array::TARGETS, lent(&outgoing.neighbors)),
        (array::WEIGHTS, lent(&outgoing.weights.words)),
        (array::IDS, lent(&ids.ids)),
        (array::BY_ID, lent(&ids.by_id)),
        (array::IS_MASTER, lent(masters.words().expect("masters are kept as a bitset"))),
        (array::MASTERS, lent(&directory.masters)),
        (array::OUT_DEGREES, lent(&directory.out_degrees)),
        (array::PARTNERS, made(lengths.map(|(rank, [mirrors, masters])| [rank, mirrors, masters]))),
        (array::SHARED, made(lists().flat_map(|list| list.proxies.iter().copied()))),
        (array::SHARED_ENDS, made(lists().flat_map(|list| list.ends.iter().map(|ends| ends.0)))),
    ];
    match &directory.names {
        Names::Numbers(KeySet::Range(range)) => {
            arrays.push((array::FIRST_NAME, made([range.start])))
        }
        Names::Numbers(KeySet::List(numbers)) => arrays.push((array::NUMBERS, lent(numbers))),
        Names::Text(texts) => {
            let (text, ends) = texts.parts();
            arrays.push((array::TEXT, lent(text.as_bytes())));
            arrays.push((array::TEXT_ENDS, made(ends.iter().map(|&end| end as u64))));
        }
    }
    arrays.extend(graph.attachments.iter().map(|(name, items)| (&name[..], lent(items))));
    let columns = graph.recipe.columns.iter().zip(&outgoing.columns);
    let columns = columns.map(|(name, column)| (array::column(name), lent(&column.words)));
    arrays.into_iter().map(|(name, bytes)| (name.into(), bytes)).chain(columns).collect()
}

/// What a rank has read, before it has heard from the others.
pub(super) struct Part {
    outgoing: Adjacency,
    ids: ProxyIds,
    masters: Frontier,
    sharing: Sharing,
    names: Names,
    block_masters: Column<u32>,
    out_degrees: Column<u32>,
    attachments: Attachments,
}

/// The name of an array with a number for each slot, and its width. `Unit` leaves it unread.
pub(super) type Values = (String, Width);

/// Reads the part that was stored for this rank, with the weights and these further columns.
pub(super) fn read(
    reader: &Reader,
    rank: usize,
    weights: &Values,
    columns: &[Values],
) -> Result<Part> {
    let (arrays, parts) = (reader.arrays(rank)?, &reader.input.manifest.parts);
    let values = |&(ref name, width): &Values| {
        let words = if width == Width::Unit { Column::default() } else { arrays.column(name)? };
        Ok(WeightColumn { width, words })
    };
    let outgoing = Adjacency {
        is_transposed: false,
        spans: arrays.column(array::SPANS)?,
        neighbors: arrays.column(array::TARGETS)?,
        weights: values(weights)?,
        columns: columns.iter().map(values).collect::<Result<_>>()?,
        edge_count: parts[rank].edges as usize,
    };
    let (ids, by_id) = (arrays.column::<u64>(array::IDS)?, arrays.column::<Proxy>(array::BY_ID)?);
    let is_master = arrays.column::<u64>(array::IS_MASTER)?.into_vec();
    let proxies = outgoing.proxy_count();
    let lengths = [ids.len(), by_id.len(), is_master.len(), outgoing.slot_count()];
    if lengths != [proxies, proxies, proxies.div_ceil(64), outgoing.edge_count()] {
        return Err(arrays.damaged());
    }
    let index = KeyIndex::new(ids.iter().copied(), |place| ids[by_id[place].index()]);
    let attached = arrays.names().filter(|name| name.starts_with(array::ATTACHED));
    Ok(Part {
        attachments: attached
            .map(|name| Ok((name.into(), arrays.column(name)?)))
            .collect::<Result<_>>()?,
        outgoing,
        ids: ProxyIds::indexed(ids, by_id, index),
        masters: Frontier::dense(bitvec::vec::BitVec::from_vec(is_master)),
        sharing: read_sharing(&arrays, parts.len(), proxies)?,
        names: read_names(&arrays, 0..parts[rank].names as usize)?,
        block_masters: arrays.column(array::MASTERS)?,
        out_degrees: arrays.column(array::OUT_DEGREES)?,
    })
}

/// The names at these places in a part's block of ids.
pub(super) fn read_names(arrays: &Arrays, places: Range<usize>) -> Result<Names> {
    if arrays.has(array::FIRST_NAME) {
        let first = arrays.item::<u64>(array::FIRST_NAME, 0)? + places.start as u64;
        return Ok(Names::Numbers(KeySet::Range(first..first + places.len() as u64)));
    }
    if arrays.has(array::NUMBERS) {
        return Ok(Names::Numbers(KeySet::List(arrays.items(array::NUMBERS, places)?)));
    }
    let start = places
        .start
        .checked_sub(1)
        .map_or(Ok(0), |before| arrays.item(array::TEXT_ENDS, before))?;
    let ends: Vec<u64> = arrays.items(array::TEXT_ENDS, places)?;
    let text =
        arrays.items(array::TEXT, start as usize..*ends.last().unwrap_or(&start) as usize)?;
    let text = String::from_utf8(text).map_err(|_| arrays.damaged())?;
    Ok(Names::Text(Texts::from_parts(
        text,
        ends.iter().map(|end| (end - start) as usize).collect(),
    )))
}

fn read_sharing(arrays: &Arrays, ranks: usize, proxies: usize) -> Result<Sharing> {
    let (shared, ends) =
        (arrays.column::<Proxy>(array::SHARED)?, arrays.column::<u8>(array::SHARED_ENDS)?);
    let (mut sharing, mut listed) = (Sharing::new(ranks, proxies), 0..0);
    for &[peer, mirrors, masters] in arrays.column::<[u32; 3]>(array::PARTNERS)?.iter() {
        for (are_masters, len) in [(false, mirrors), (true, masters)] {
            listed = listed.end..listed.end + len as usize;
            let list = shared.get(listed.clone()).zip(ends.get(listed.clone()));
            let (shared, ends) =
                list.filter(|_| (peer as usize) < ranks).ok_or_else(|| arrays.damaged())?;
            sharing.restore(
                peer as usize,
                are_masters,
                shared,
                ends.iter().map(|&ends| Ends(ends)),
            );
        }
    }
    Ok(sharing)
}

impl Part {
    pub fn into_graph(
        self,
        host: &Host,
        manifest: &Manifest,
        cut: Cut,
        counts: RecordCounts,
        recipe: Recipe,
    ) -> Graph {
        let Self {
            outgoing,
            ids,
            masters,
            mut sharing,
            names,
            block_masters,
            out_degrees,
            attachments,
        } = self;
        let mut directory = Directory::new(host, names);
        (directory.masters, directory.out_degrees) = (block_masters, out_degrees);
        sharing.compare_lists(host);
        let layout = Layout::new(host.ranks(), directory.vertex_count(), manifest.layout_edges);
        let built = Built { outgoing, ids, masters, sharing, directory, cut, layout, recipe };
        Graph { attachments, ..built.into_graph(host, manifest.directed, counts) }
    }
}
