//! Tests an app under many partitionings, inside one process.

use std::collections::BTreeMap;
use std::fmt::Debug;

use crate::{Error, Graph, GraphBuilder, Host, Name, Partition, Result};

/// The differing vertices that a report names for each setting.
const EXAMPLES: usize = 3;

/// Runs an app under each policy and rank count, and reports where its results differ from those
/// of one rank with one thread.
///
/// A missing sync, or a wrong [`Write`](crate::Write) or [`Read`](crate::Read), shows only under
/// some policies. This app forgets that a vertex's edges may be spread over several ranks:
///
/// ```
/// use roundwise::{Field, GraphBuilder, Sweep};
///
/// let mut star = GraphBuilder::directed();
/// star.edge(0, 1).edge(0, 2).edge(0, 3);
/// let degrees = Sweep::new(&star).run(|_, graph| {
///     Ok(Field::<usize>::from_fn(graph, |vertex| graph.outgoing().degree(vertex)))
/// });
/// let report = degrees.unwrap_err().to_string();
/// assert!(report.contains("iec on 2 ranks: 1 of 4 vertices: '0' has 2, not 3"), "{report}");
/// ```
#[derive(Clone, Debug)]
#[must_use = "a sweep does nothing until it is run"]
pub struct Sweep<'g> {
    graph: &'g GraphBuilder,
    partitions: Vec<Partition>,
    ranks: Vec<usize>,
    threads: usize,
}

impl<'g> Sweep<'g> {
    /// A sweep of this graph over every named policy, on 1, 2, 3 and 4 ranks of 2 threads.
    pub fn new(graph: &'g GraphBuilder) -> Self {
        let named = Partition::NAMED.iter().filter(|named| !matches!(named, Partition::Auto));
        Self { graph, partitions: named.cloned().collect(), ranks: vec![1, 2, 3, 4], threads: 2 }
    }

    /// Tries these partitions instead.
    pub fn partitions(self, partitions: impl IntoIterator<Item = Partition>) -> Self {
        Self { partitions: partitions.into_iter().collect(), ..self }
    }

    /// Tries these rank counts instead.
    pub fn ranks(self, ranks: impl IntoIterator<Item = usize>) -> Self {
        Self { ranks: ranks.into_iter().collect(), ..self }
    }

    /// Gives each rank this many threads instead.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Returns each vertex's result, or an error that lists the settings that differ or fail.
    ///
    /// `app` returns a [`Field`](crate::Field), or a vector with an item for each proxy. Only the
    /// masters' values count.
    pub fn run<T, Values>(
        &self,
        app: impl Fn(&Host, &Graph) -> Result<Values> + Sync,
    ) -> Result<BTreeMap<Name, T>>
    where
        T: Clone + Debug + PartialEq + Send,
        Values: Into<Vec<T>>,
    {
        self.run_comparing(T::eq, app)
    }

    /// As [`run`](Self::run), with your own test of sameness. Sums of reals need one, because
    /// their rounding depends on their order.
    pub fn run_comparing<T, Values>(
        &self,
        same: impl Fn(&T, &T) -> bool,
        app: impl Fn(&Host, &Graph) -> Result<Values> + Sync,
    ) -> Result<BTreeMap<Name, T>>
    where
        T: Clone + Debug + Send,
        Values: Into<Vec<T>>,
    {
        if self.partitions.is_empty() || self.ranks.is_empty() {
            return Err(Error::new("a sweep needs a partition and a rank count to try"));
        }
        let app = |host: &Host, graph: &Graph| app(host, graph).map(Values::into);
        let expected = self.results(&Partition::Auto, 1, 1, &app)?;
        let mut report = String::new();
        for &ranks in &self.ranks {
            // On one rank all partitions are the same.
            for partition in &self.partitions[..if ranks == 1 { 1 } else { self.partitions.len() }]
            {
                let finding = match self.results(partition, ranks, self.threads, &app) {
                    Ok(found) => differences(&found, &expected, &same),
                    Err(error) => Some(error.to_string()),
                };
                let plural = if ranks == 1 { "" } else { "s" };
                let line =
                    |finding| format!("\n  {partition:?} on {ranks} rank{plural}: {finding}");
                report.extend(finding.map(line));
            }
        }
        match report.is_empty() {
            true => Ok(expected),
            false => Err(Error::new(format!("results differ from those of one thread:{report}"))),
        }
    }

    fn results<T: Clone + Send>(
        &self,
        partition: &Partition,
        ranks: usize,
        threads: usize,
        app: &(dyn Fn(&Host, &Graph) -> Result<Vec<T>> + Sync),
    ) -> Result<BTreeMap<Name, T>> {
        let shares = crate::run(ranks, threads, |host| {
            let graph = self.graph.share(host).into_graph(host, partition)?;
            let values = app(host, &graph)?;
            if values.len() != graph.proxy_count() {
                return Err(Error::new("the app must return one value for each proxy"));
            }
            let (names, masters) = graph.in_vertex_order(host, graph.masters());
            let values = masters.into_iter().map(|master| values[master.index()].clone());
            Ok(Vec::from_iter(names.into_iter().zip(values)))
        })?;
        Ok(shares.into_iter().flatten().collect())
    }
}

fn differences<T: Debug>(
    found: &BTreeMap<Name, T>,
    expected: &BTreeMap<Name, T>,
    same: impl Fn(&T, &T) -> bool,
) -> Option<String> {
    if !found.keys().eq(expected.keys()) {
        return Some(format!("other vertices: {}, for {}", found.len(), expected.len()));
    }
    let pairs = found.iter().zip(expected.values());
    let wrong: Vec<_> = pairs.filter(|((_, found), expected)| !same(found, expected)).collect();
    let describe = |((name, found), expected): &((&Name, &T), &T)| {
        format!("'{name}' has {found:?}, not {expected:?}")
    };
    let examples: Vec<_> = wrong.iter().take(EXAMPLES).map(describe).collect();
    (!wrong.is_empty())
        .then(|| format!("{} of {} vertices: {}", wrong.len(), found.len(), examples.join("; ")))
}
