//! The names of many vertices, for any thread to look up.

use std::borrow::Cow;

use super::directory::Directory;
use super::key_set::{KeyIndex, KeySet};
use crate::io::share::Keys;
use crate::{Graph, Host, Name, VertexId};

/// The names of the vertices that were passed to [`Graph::name_table`].
#[derive(Debug)]
pub struct NameTable<'g>(Lookup<'g>);

#[derive(Debug)]
enum Lookup<'g> {
    /// A vertex's name is this number plus its id.
    Consecutive(u64),
    /// This rank is home to every vertex.
    Home(&'g Directory),
    Fetched(KeyIndex, Vec<Name>),
}

impl Graph {
    /// Makes the names of these vertices ready for rows of results. Each rank passes its own, in
    /// any order and with any repeats.
    ///
    /// It is quicker than [`names`](Self::names) for many vertices: each name travels once at most,
    /// and `ids` is not even read where this rank can tell every name by itself.
    ///
    /// ```
    /// use roundwise::{GraphBuilder, Name, Partition};
    ///
    /// roundwise::run(2, 1, |host| {
    ///     let graph = GraphBuilder::directed().edge("Jon", "Sam").build(host, &Partition::Auto)?;
    ///     let sam = graph.vertex(host, "Sam")?;
    ///     assert_eq!(*graph.name_table(host, [sam]).get(sam), Name::from("Sam"));
    ///     Ok(())
    /// })?;
    /// # Ok::<(), roundwise::Error>(())
    /// ```
    pub fn name_table(
        &self,
        host: &Host,
        ids: impl IntoIterator<Item = VertexId>,
    ) -> NameTable<'_> {
        NameTable(match self.directory.first_number() {
            Some(first) => Lookup::Consecutive(first),
            None if host.ranks() == 1 => Lookup::Home(&self.directory),
            None => self.fetch_names(host, &ids.into_iter().collect()),
        })
    }

    fn fetch_names(&self, host: &Host, ids: &Keys) -> Lookup<'_> {
        let ids = KeySet::of(&[ids]);
        Lookup::Fetched(ids.index(), self.names(host, &Vec::from_iter(ids.iter())))
    }
}

impl NameTable<'_> {
    /// The name of id 0, if every name is that plus its id.
    pub(crate) fn first_number(&self) -> Option<u64> {
        if let Lookup::Consecutive(first) = self.0 { Some(first) } else { None }
    }

    /// A vertex's name.
    ///
    /// # Panics
    /// It may, if the table was not made for this vertex.
    #[inline]
    pub fn get(&self, id: VertexId) -> Cow<'_, Name> {
        match &self.0 {
            Lookup::Consecutive(first) => Cow::Owned(Name::Number(first + id)),
            Lookup::Home(directory) => Cow::Owned(directory.name(id)),
            Lookup::Fetched(index, names) => {
                Cow::Borrowed(&names[index.get(id).expect("the table was made for this vertex")])
            }
        }
    }
}
