//! Turns the ids in a row into the names and the order of the output.

use roundwise::{Graph, Host, Length, Name, Row, VertexId, Weight};
use roundwise_apps::apsp::RowSummary;
use roundwise_apps::paths::Count;

use crate::form::Form;

/// The names and the order of all vertices, on every rank. It spells the cells of each [`Form`].
pub struct Catalog {
    /// In vertex order.
    names: Vec<Name>,
    /// By vertex.
    places: Vec<usize>,
    /// In vertex order.
    pub targets: Vec<VertexId>,
}

/// A line of [`Form::Pairs`].
pub struct Pair {
    pub ends: [VertexId; 2],
    pub distance: Weight,
    pub count: Option<Count>,
    pub path: Option<Vec<VertexId>>,
}

/// A line of [`Form::Summary`], whatever the type of the distances.
#[derive(Clone, Copy, PartialEq)]
pub struct Figures {
    pub source: VertexId,
    reached: u64,
    sum: (Option<u128>, f64),
    eccentricity: Weight,
    closeness: f64,
    harmonic: Option<f64>,
}

impl Figures {
    /// Its numbers, rounded to reals.
    pub fn rounded(&self) -> [f64; 5] {
        let harmonic = self.harmonic.unwrap_or(0.0);
        [self.reached as f64, self.sum.1, self.eccentricity.as_f64(), self.closeness, harmonic]
    }

    /// Adds the cells that follow the vertex.
    pub fn spell(&self, cells: &mut Row) {
        cells.cell(self.reached);
        match self.sum {
            (Some(exact), _) => cells.cell(exact),
            (None, real) => cells.cell(real),
        };
        cells.cell(self.eccentricity).cell(self.closeness);
        if let Some(harmonic) = self.harmonic {
            cells.cell(harmonic);
        }
    }
}

impl Catalog {
    /// Collects the graph's names. Without `targets`, every vertex is one.
    pub fn new(host: &Host, graph: &Graph, targets: Option<&[VertexId]>) -> Self {
        let (names, masters) = graph.in_vertex_order(host, graph.masters());
        let own: Vec<_> =
            names.into_iter().zip(masters.into_iter().map(|master| graph.id(master))).collect();
        let mut all: Vec<_> = host.all_gather(own).into_iter().flatten().collect();
        all.sort_unstable();
        let (names, mut vertices): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        let mut places = vec![0; vertices.iter().max().map_or(0, |&last| last as usize + 1)];
        vertices.iter().enumerate().for_each(|(place, &vertex)| places[vertex as usize] = place);
        vertices.retain(|vertex| targets.is_none_or(|sorted| sorted.binary_search(vertex).is_ok()));
        Self { names, places, targets: vertices }
    }

    /// A vertex's place in vertex order.
    pub fn place(&self, vertex: VertexId) -> usize {
        self.places[vertex as usize]
    }

    /// A bound on the ids of the vertices.
    pub fn id_bound(&self) -> usize {
        self.places.len()
    }

    /// A vertex's name.
    pub fn name(&self, vertex: VertexId) -> &Name {
        &self.names[self.place(vertex)]
    }

    /// These indices into a list of distinct vertices, in vertex order.
    pub fn order(&self, vertices: &[VertexId], mut indices: Vec<usize>) -> Vec<usize> {
        if 16 * indices.len() < self.names.len() {
            indices.sort_by_cached_key(|&index| self.place(vertices[index]) as u64);
            return indices;
        }
        let mut by_place = vec![usize::MAX; self.names.len()];
        indices.into_iter().for_each(|index| by_place[self.place(vertices[index])] = index);
        by_place.retain(|&index| index != usize::MAX);
        by_place
    }

    /// Adds the cells of one pair.
    pub fn spell_pair(&self, form: Form, pair: Pair, cells: &mut Row) {
        cells.cell(self.name(pair.ends[0])).cell(self.name(pair.ends[1])).cell(pair.distance);
        if let Some(count) = pair.count {
            match count.exact() {
                Some(exact) => cells.cell(exact),
                None => cells.verbatim(&count.to_string()),
            };
        }
        if let Form::Pairs { paths: true, .. } = form {
            let named = |path: Vec<_>| Vec::from_iter(path.into_iter().map(|at| self.name(at)));
            cells.cell(pair.path.map(named).as_deref());
        }
    }

    pub fn figures<L: Length>(&self, form: Form, summary: &RowSummary<L>) -> Figures {
        Figures {
            source: summary.source,
            reached: summary.reached,
            sum: (summary.exact_distance_sum(), summary.distance_sum()),
            eccentricity: summary.eccentricity.finite().expect("it is a finite distance"),
            closeness: summary.closeness(self.targets.len() as u64),
            harmonic: (form == Form::Summary { harmonic: true }).then(|| summary.harmonic()),
        }
    }
}
