//! Which vertices are sources at the start, and of which group.

use std::collections::BTreeMap;

use roundwise::{Error, Graph, Host, Job, Name, Result, VertexId};
use roundwise_apps::cli::SourcesFile;
use roundwise_apps::sssp::{Branch, Options};

/// The group of a source that names none.
pub const DEFAULT_GROUP: Name = Name::Number(0);

/// The memory that a group takes on a graph of any size, about.
const GROUP_BYTES: usize = 4096;

pub struct Groups {
    listed: BTreeMap<Name, Vec<VertexId>>,
    /// The number of groups that all vertices are dealt to, under `--groups`.
    pub dealt: Option<u64>,
    named: bool,
}

impl Groups {
    pub fn new(
        job: &Job,
        graph: &Graph,
        names: &[Name],
        file: Option<&SourcesFile>,
        dealt: Option<u64>,
    ) -> Result<Self> {
        let mut listed = BTreeMap::<Name, Vec<VertexId>>::new();
        let mut named = dealt.is_some();
        for name in names {
            listed.entry(DEFAULT_GROUP).or_default().push(graph.vertex(job.host(), name)?);
        }
        for source in file.map_or(Ok(Vec::new()), |file| file.resolve(job, graph))? {
            named |= source.group.is_some();
            listed.entry(source.group.unwrap_or(DEFAULT_GROUP)).or_default().push(source.vertex);
        }
        listed.extend((0..dealt.unwrap_or(0)).map(|group| (group.into(), Vec::new())));
        if listed.is_empty() {
            listed.insert(DEFAULT_GROUP, Vec::new());
        }
        Ok(Self { listed, dealt, named })
    }

    pub fn are_named(&self) -> bool {
        self.named
    }

    /// Whether no source was given.
    pub fn is_empty(&self) -> bool {
        self.dealt.is_none() && self.listed.values().all(Vec::is_empty)
    }

    /// Each group with its sources, among them all that have a proxy on this rank.
    pub fn local_sources<'a>(
        &'a self,
        graph: &'a Graph,
    ) -> impl Iterator<Item = (Name, Vec<VertexId>)> + 'a {
        self.listed.iter().zip(0..).map(|((name, listed), index)| {
            let Some(count) = self.dealt else { return (name.clone(), listed.clone()) };
            let ids = graph.proxies().iter().map(|proxy| graph.id(proxy));
            (name.clone(), ids.filter(|id| id % count == index).collect())
        })
    }

    /// Refuses groups whose answers cannot all be held.
    pub fn check_memory(&self, host: &Host, graph: &Graph, search: &Options) -> Result<()> {
        let distance = if graph.summary().weights.fits::<u32>() { 4 } else { 8 };
        let each = GROUP_BYTES
            + graph.proxy_count() * (distance + if search.tree { size_of::<Branch>() } else { 0 });
        let (needed, available) = (each as u64 * self.listed.len() as u64, host.available_memory());
        if needed <= available {
            return Ok(());
        }
        let (groups, needed, available) = (self.listed.len(), needed >> 20, available >> 20);
        Err(Error::new(format!(
            "{groups} groups need {needed} MiB on a rank, which has {available} MiB: use fewer groups or more machines"
        )))
    }
}
