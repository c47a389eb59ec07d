//! Distances and their tree in one type of length, and how a batch's damage to them is mended.

use roundwise::{
    Applied, Buckets, Field, Frontier, Graph, Host, Length, LengthType, Min, Proxy, Read, Result,
    Value, VertexId, Weight, Write,
};

use super::packed::Packing;
use super::repair::{BucketOf, Damage, Repair, Rule};
use super::verify::verify_within;
use super::{Branch, Options, check_range, sssp, tree};

/// A solution whose type of length is hidden, so that it can widen with the weights.
pub(super) trait AnySolution: Send + Sync {
    fn distance(&self, master: Proxy) -> Option<Weight>;
    fn tree(&self) -> Option<&Field<Branch, Min>>;
    fn verify(&self, host: &Host, graph: &Graph, sources: &[VertexId]) -> Result<()>;
    fn follow(&mut self, host: &Host, graph: &Graph, applied: &Applied);
    /// Gives every mirror its values.
    fn share(&mut self, host: &Host, graph: &Graph);
    /// The proxies that may have changed, or `None` if it is left broken, to be solved again.
    fn repair(&mut self, host: &Host, damage: &Damage) -> Result<Option<Frontier>>;
}

/// Solves in the narrowest type that is sure to fit.
pub(super) fn solve(
    host: &Host,
    graph: &Graph,
    sources: &[VertexId],
    options: &Options,
) -> Result<Box<dyn AnySolution>> {
    match graph.summary().weights.length_type() {
        LengthType::F64 => Solution::<f64>::solve(host, graph, sources, options),
        LengthType::U32 => Solution::<u32>::solve(host, graph, sources, options),
        LengthType::U64 => Solution::<u64>::solve(host, graph, sources, options),
    }
}

struct Solution<L> {
    options: Options,
    distance: Field<L, Min>,
    /// The buckets for repairs, and the width that they were made for.
    by_distance: Option<(f64, Buckets<L, BucketOf<L>>)>,
    tree: Option<Field<Branch, Min>>,
    by_hops: Buckets<Branch, BucketOf<Branch>>,
}

impl<L: Length> Solution<L> {
    fn solve(
        host: &Host,
        graph: &Graph,
        sources: &[VertexId],
        options: &Options,
    ) -> Result<Box<dyn AnySolution>> {
        let packing = options.tree.then(|| Packing::new::<L>(host, graph, sources)).flatten();
        let packed = packing.map_or(Ok(None), |packing| packing.solve(host, graph, options))?;
        let (distance, tree) = if let Some((distance, tree)) = packed {
            (distance, Some(tree))
        } else {
            let mut distance = sssp::<L>(host, graph, sources, options)?;
            let tree = options.tree.then(|| tree(host, graph, sources, &mut distance));
            (distance, tree)
        };
        let by_hops =
            Buckets::new(Box::new(|branch: Branch| branch.hops) as BucketOf<_>).with_history();
        Ok(Box::new(Self { options: options.clone(), distance, by_distance: None, tree, by_hops }))
    }
}

impl<L: Length> AnySolution for Solution<L> {
    fn distance(&self, master: Proxy) -> Option<Weight> {
        self.distance.get(master).finite()
    }

    fn tree(&self) -> Option<&Field<Branch, Min>> {
        self.tree.as_ref()
    }

    fn verify(&self, host: &Host, graph: &Graph, sources: &[VertexId]) -> Result<()> {
        let too_far = self.options.too_far();
        verify_within(host, graph, sources, too_far, &self.distance, self.tree.as_ref())
    }

    fn follow(&mut self, host: &Host, graph: &Graph, applied: &Applied) {
        self.distance.follow(host, graph, applied, |_| L::INFINITE);
        self.tree
            .iter_mut()
            .for_each(|tree| tree.follow(host, graph, applied, |_| Branch::UNREACHED));
    }

    fn share(&mut self, host: &Host, graph: &Graph) {
        fn share<T: Value + PartialOrd>(host: &Host, graph: &Graph, labels: &mut Field<T, Min>) {
            host.sync(graph, labels, Write::Master, Read::Any);
            // A mirror that only caught up has nothing to pass on.
            labels.take_changed();
        }
        share(host, graph, &mut self.distance);
        self.tree.iter_mut().for_each(|tree| share(host, graph, tree));
    }

    fn repair(&mut self, host: &Host, damage: &Damage) -> Result<Option<Frontier>> {
        let (graph, weights) = (damage.graph, damage.graph.summary().weights);
        if weights.is_real() != L::IS_REAL
            || (size_of::<L>() < size_of::<u64>() && !weights.fits::<L>())
        {
            return Ok(None);
        }
        let delta = self.options.delta_for(graph);
        let buckets = match &mut self.by_distance {
            Some((made_for, buckets)) if *made_for == delta => buckets,
            outdated => {
                let bucket_of: BucketOf<L> = Box::new(self.options.bucket_of(graph)?);
                &mut outdated.insert((delta, Buckets::new(bucket_of).with_history())).1
            }
        };
        let rule = Distances { too_far: self.options.too_far() };
        let repair = Repair { damage, rule, labels: &mut self.distance, buckets };
        let Some(moved) = repair.run(host, Frontier::default()) else { return Ok(None) };
        check_range(host, graph, &self.options, &mut self.distance)?;
        let Some(labels) = &mut self.tree else { return Ok(Some(moved)) };
        let is_tight = &|from, to, weight| tree::is_tight(&self.distance, from, to, weight);
        let rule = Branches { graph, is_tight };
        Ok(Repair { damage, rule, labels, buckets: &mut self.by_hops }.run(host, moved))
    }
}

struct Distances<L> {
    too_far: L,
}

impl<L: Length> Rule for Distances<L> {
    type Label = L;
    const UNREACHED: L = L::INFINITE;

    fn root(&self, _: Proxy) -> L {
        L::ZERO
    }

    #[inline(always)]
    fn extend(&self, _: Proxy, _: Proxy, weight: Weight, distance: L) -> Option<L> {
        Some(distance.plus(L::from_weight(weight))).filter(|&sum| sum < self.too_far)
    }

    #[inline(always)]
    fn hung_on(&self, _: Proxy, weight: Weight, near: L, far: L) -> bool {
        near.plus(L::from_weight(weight)) == far
    }
}

/// The tree, over distances that are mended already.
struct Branches<'a> {
    graph: &'a Graph,
    /// Whether a shortest path ends with an edge.
    is_tight: &'a (dyn Fn(Proxy, Proxy, Weight) -> bool + Sync),
}

impl Rule for Branches<'_> {
    type Label = Branch;
    const UNREACHED: Branch = Branch::UNREACHED;

    fn root(&self, source: Proxy) -> Branch {
        Branch::root(self.graph.id(source))
    }

    #[inline]
    fn extend(&self, from: Proxy, to: Proxy, weight: Weight, branch: Branch) -> Option<Branch> {
        (self.is_tight)(from, to, weight).then(|| branch.child_of(self.graph.id(from)))
    }

    fn hung_on(&self, from: Proxy, _: Weight, _: Branch, far: Branch) -> bool {
        far.parent == self.graph.id(from)
    }
}
