//! Turns the choice of a [`Partition`] into a policy and masters, and makes the choice for `auto`.

use super::records::Degrees;
use super::regions::Regions;
use super::{Numbered, partition_file, placement};
use crate::partition::Cut;
use crate::{Host, Partition, Result};

/// A graph is sparse if the mean edge's end has at most this many neighbours. Hubs rule that out.
const SPARSE_DEGREE: f64 = 16.0;
/// Below this many vertices, a bad cut costs next to nothing.
const LARGE: u64 = 10_000;
/// Ranges of ids cut badly if they part the ends of more than this share of the edges.
const BAD_CUT: f64 = 0.01;
/// From this many ranks on, a grid spares a rank more partners than its second exchange costs.
const MANY_RANKS: usize = 16;
/// On up to this many ranks of one machine, a search loses less to a bad cut than regions cost.
const FEW_RANKS: usize = 4;
/// A numbering is lopsided if one rank's block of ids has this many times its share of the edges.
const LOPSIDED: f64 = 1.5;
/// On a graph with hubs, regions must leave at most this share of the other choice's mirrors.
const WORTHWHILE: f64 = 0.5;
/// The records of a chunk that are sampled to estimate the cut.
const SAMPLES: usize = 4096;

impl Numbered {
    /// The cut for this partition, and the master of each vertex of this rank's block, whose
    /// `degrees` are given.
    pub(super) fn choose(
        &self,
        host: &Host,
        partition: &Partition,
        degrees: &Degrees,
    ) -> Result<(Cut, Vec<u32>)> {
        let is_auto = matches!(partition, Partition::Auto);
        let shape = is_auto.then(|| self.shape(host, degrees));
        let cut = shape.map_or_else(|| Cut::of(partition), |shape| self.suitable_cut(host, shape));
        let masters = match (partition, &cut) {
            (Partition::File(path), _) => partition_file::masters(host, &self.directory, path)?,
            (_, Cut::Regions) => Regions::find(host, self)?.masters,
            _ => placement::choose_masters(
                host,
                &self.directory,
                degrees,
                cut.policy(),
                &self.layout,
            )?,
        };
        let has_hubs = shape.is_some_and(|shape| shape.degree > SPARSE_DEGREE);
        if has_hubs
            && self.layout.vertices >= LARGE
            && self.recipe.passes.repay_a_trial_of_regions()
        {
            let regions = Regions::find(host, self)?;
            let mirrors =
                |cut: &Cut, masters| regions.mirrors(host, cut.policy(), masters, &self.layout);
            if mirrors(&Cut::Regions, &regions.masters) <= WORTHWHILE * mirrors(&cut, &masters) {
                return Ok((Cut::Regions, regions.masters));
            }
        }
        Ok((cut, masters))
    }

    fn suitable_cut(&self, host: &Host, Shape { degree, cut, skew }: Shape) -> Cut {
        let is_large = self.layout.vertices >= LARGE;
        let are_close = host.ranks() <= FEW_RANKS && host.is_on_one_machine();
        let repays_regions = self.recipe.passes.repay_renumbering() || !are_close;
        match degree <= SPARSE_DEGREE {
            true if is_large && cut > BAD_CUT && repays_regions => Cut::Regions,
            false if host.ranks() >= MANY_RANKS => Cut::Cartesian,
            false if is_large && skew > LOPSIDED => Cut::Dealt,
            _ => Cut::Outgoing,
        }
    }

    fn shape(&self, host: &Host, degrees: &Degrees) -> Shape {
        let (mut ends, mut squares) = (0u64, 0u128);
        for (&leaving, &entering) in degrees.leaving.iter().zip(degrees.entering()) {
            // In a file that lists both ways, the two count the same neighbours.
            let degree = u64::from(leaving.max(entering));
            (ends, squares) = (ends + degree, squares + u128::from(degree * degree));
        }
        let home = |place: u32| self.directory.home(self.ids.get(place as usize));
        let (mut records, mut parted) = (0.0, 0.0);
        for chunk in &self.chunks {
            let stride = chunk.len() / SAMPLES + 1;
            let sample = chunk.sources.places().iter().zip(chunk.targets.places()).step_by(stride);
            parted +=
                (sample.filter(|&(&one, &other)| home(one) != home(other)).count() * stride) as f64;
            records += chunk.len() as f64;
        }
        let add = |a: [f64; 5], b: [f64; 5]| {
            [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4].max(b[4])]
        };
        let here = [records, parted, ends as f64, squares as f64, ends as f64];
        let [records, parted, ends, squares, most_ends] = host.all_reduce(here, add);
        Shape {
            degree: squares / ends.max(1.0),
            cut: parted / records.max(1.0),
            skew: most_ends * host.ranks() as f64 / ends.max(1.0),
        }
    }
}

#[derive(Clone, Copy)]
struct Shape {
    /// The mean number of neighbours that the end of an edge has.
    degree: f64,
    /// The share of edges whose ends are in different ranks' blocks of ids.
    cut: f64,
    /// The most ends of edges in one block, over the mean.
    skew: f64,
}
