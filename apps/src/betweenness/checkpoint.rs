//! Saves the work so far, in a form that does not depend on the ranks, the policy or the algorithm.
//!
//! The file is little-endian 64-bit words; `docs/betweenness.md` lists them.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use roundwise::{Error, Graph, Host, OutputFile, Replicas, Result, VertexId, Weight};

use super::sampling::hash;
use super::totals::Totals;
use super::{EdgeScore, Options};

const MAGIC: [u8; 8] = *b"RWBTWNSS";
const VERSION: u64 = 1;
const INTERVAL: Duration = Duration::from_secs(2);
/// Where saving is slow, the work between two saves takes this many times as long.
const WORK_A_SAVE: u32 = 10;

pub(super) struct Checkpoint {
    path: PathBuf,
    identity: Identity,
    done: Vec<VertexId>,
    batches: usize,
    last_saved: Instant,
}

/// Hashes of all that decides the scores.
#[derive(Clone, Copy)]
struct Identity {
    graph: u64,
    options: u64,
}

#[derive(Default)]
struct Content {
    done: Vec<VertexId>,
    vertices: Vec<(VertexId, f64)>,
    edges: Vec<EdgeScore>,
}

impl Checkpoint {
    /// Adds what the file holds, if it is there, to the totals.
    #[inline]
    pub fn open(
        replicas: &Replicas,
        path: &Path,
        options: &Options,
        sources: &[VertexId],
        totals: &mut Totals,
    ) -> Result<Self> {
        let host = replicas.host();
        let identity = Identity::new(host, replicas.graph(), options, sources);
        let vertices = replicas.graph().id_bound();
        let saved =
            if host.rank() == 0 { read(path, identity, vertices) } else { Ok(Content::default()) };
        let Content { done, vertices, edges } = host.agree(saved)?;
        totals.add(replicas, vertices, edges);
        let done = host.broadcast(Some(done));
        Ok(Self { path: path.into(), identity, done, batches: 1, last_saved: Instant::now() })
    }

    /// Those of the sources that it did not hold when opened.
    pub fn left(&self, sources: &[VertexId]) -> Vec<VertexId> {
        sources.iter().copied().filter(|source| self.done.binary_search(source).is_err()).collect()
    }

    /// How many batches each team should do before the next save. The same on all ranks.
    pub fn batches_before_saving(&self) -> usize {
        self.batches
    }

    /// Replaces the file, once these sources too are in the totals.
    #[inline]
    pub fn save(
        &mut self,
        host: &Host,
        graph: &Graph,
        newly_done: impl Iterator<Item = VertexId>,
        totals: &Totals,
    ) -> Result<()> {
        let (worked, started) = (self.last_saved.elapsed(), Instant::now());
        self.done.extend(newly_done);
        self.done.sort_unstable();
        let shares = host.deliver([(0, (totals.vertices(graph), totals.edges.clone()))]);
        let (vertices, edges): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
        let write = || {
            let content = Content {
                done: self.done.clone(),
                vertices: vertices.concat(),
                edges: edges.concat(),
            };
            let mut file = OutputFile::create(&self.path)?;
            let words = content.to_words(self.identity);
            let written = words.iter().try_for_each(|word| file.write_all(&word.to_le_bytes()));
            written.map_err(|cause| file.error(cause))?;
            file.finish()?;
            let growth = INTERVAL.max(started.elapsed() * WORK_A_SAVE).div_duration_f64(worked);
            Ok(((self.batches as f64 * growth.min(8.0)) as usize).max(1))
        };
        self.batches = host.broadcast::<Result<usize>>((host.rank() == 0).then(write))?;
        self.last_saved = Instant::now();
        Ok(())
    }
}

impl Identity {
    fn new(host: &Host, graph: &Graph, options: &Options, sources: &[VertexId]) -> Self {
        let weight = |weight| match weight {
            _ if !options.weighted => 1,
            Weight::Integer(weight) => weight,
            Weight::Real(weight) => weight.to_bits(),
        };
        let edges = graph.proxies().iter().flat_map(|proxy| graph.outgoing().edges(proxy));
        let edges =
            edges.map(|edge| hash([graph.id(edge.from), graph.id(edge.to), weight(edge.weight)]));
        let (names, _) = graph.in_vertex_order(host, graph.masters());
        let names = names.iter().map(|name| hash(name.to_string().bytes().map(u64::from)));
        // A sum, so that it does not matter which rank has what.
        let parts =
            host.all_reduce(edges.chain(names).fold(0, u64::wrapping_add), u64::wrapping_add);
        let flags = [options.weighted, options.edges, options.normalize, options.samples.is_some()];
        let mut words =
            Vec::from_iter(flags.map(u64::from).into_iter().chain(sources.iter().copied()));
        // Only an option that is in use adds words, so that the hashes of all other runs stay put.
        // No vertex has the id that marks it.
        if let Some(targets) = &options.targets {
            let mut targets = targets.clone();
            targets.sort_unstable();
            targets.dedup();
            words.extend([u64::MAX].into_iter().chain(targets));
        }
        if let Some(cutoff) = options.cutoff {
            words.extend([u64::MAX - 1, hash(cutoff.to_string().bytes().map(u64::from))]);
        }
        words.extend(options.endpoints.then_some(u64::MAX - 2));
        Self { graph: hash([parts, graph.is_directed().into()]), options: hash(words) }
    }
}

impl Content {
    fn to_words(&self, identity: Identity) -> Vec<u64> {
        let mut words = vec![u64::from_le_bytes(MAGIC), VERSION, identity.graph, identity.options];
        words
            .extend([self.done.len(), self.vertices.len(), self.edges.len()].map(|len| len as u64));
        words.extend(&self.done);
        words.extend(self.vertices.iter().flat_map(|&(vertex, sum)| [vertex, sum.to_bits()]));
        words.extend(
            self.edges.iter().flat_map(|edge| [edge.source, edge.target, edge.score.to_bits()]),
        );
        words.push(hash(words.iter().copied()));
        words
    }

    /// From the words between the identity and the checksum, in a graph of this many vertices.
    fn from_words(words: &[u64], vertex_count: u64) -> Option<Self> {
        let (&[done, vertices, edges], mut rest) = words.split_first_chunk()?;
        let mut list =
            |len: u64, words| rest.split_off(..usize::try_from(len).ok()?.checked_mul(words)?);
        let (done, vertices, edges) = (list(done, 1)?, list(vertices, 2)?, list(edges, 3)?);
        let edge =
            |e: &[u64]| EdgeScore { source: e[0], target: e[1], score: f64::from_bits(e[2]) };
        let content = Self {
            done: done.to_vec(),
            vertices: vertices
                .chunks(2)
                .map(|entry| (entry[0], f64::from_bits(entry[1])))
                .collect(),
            edges: edges.chunks(3).map(edge).collect(),
        };
        let ends = content.edges.iter().map(|edge| edge.source.max(edge.target));
        let are_vertices =
            content.vertices.iter().map(|entry| entry.0).chain(ends).all(|id| id < vertex_count);
        (rest.is_empty() && done.is_sorted() && are_vertices).then_some(content)
    }
}

fn read(path: &Path, identity: Identity, vertex_count: u64) -> Result<Content> {
    let refuse = |cause: &str| {
        Error::in_file(
            path,
            format_args!("{cause}. It is left as it is: remove it, or name another file"),
        )
    };
    let bytes = match read_if_ours(path) {
        Ok(Some(bytes)) => bytes,
        Ok(None) => {
            return Err(refuse("this is not a checkpoint of betweenness, or a damaged one"));
        }
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            return OutputFile::check(path, &[] as &[&Path]).map(|()| Content::default());
        }
        Err(cause) => return Err(Error::in_file(path, format_args!("cannot read: {cause}"))),
    };
    let (words, odd_bytes) = bytes.as_chunks();
    let words: Vec<u64> = words.iter().copied().map(u64::from_le_bytes).collect();
    let damaged = || refuse("the checkpoint is damaged");
    let [_, version, graph, options, ref content @ .., checksum] = words[..] else {
        return Err(damaged());
    };
    if !odd_bytes.is_empty() || hash(words[..words.len() - 1].iter().copied()) != checksum {
        Err(damaged())
    } else if version != VERSION {
        Err(refuse(&format!(
            "the checkpoint has version {version}, but this program reads {VERSION}"
        )))
    } else if options != identity.options || graph != identity.graph {
        Err(refuse(match (options == identity.options, graph == identity.graph) {
            (true, _) => "the checkpoint is from another graph",
            (_, true) => "the checkpoint was made with other options or sources",
            _ => "the checkpoint is from another graph, or was made with other options",
        }))
    } else {
        Content::from_words(content, vertex_count).ok_or_else(damaged)
    }
}

/// The whole file, unless it is no plain file or begins as something else.
fn read_if_ours(path: &Path) -> io::Result<Option<Vec<u8>>> {
    if path == Path::new("-") || !path.metadata()?.is_file() {
        return Ok(None);
    }
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    Read::take(&file, MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes != MAGIC {
        return Ok(None);
    }
    file.read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}
