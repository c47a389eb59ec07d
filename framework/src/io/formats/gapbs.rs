//! gapbs' `.sg` and `.wsg`: a header, offsets and edges, and then the same for incoming edges.

use super::context::{Body, Context};
use super::sample::Sample;
use crate::Result;
use crate::io::csr::{Header, WeightType, words};
use crate::io::source::Source;
use crate::io::{FileInfo, Format, WeightUse};

/// Whether the graph is directed, and its edges and vertices. The first offset, 0, follows them.
fn header(bytes: &[u8]) -> Option<(bool, u64, u64)> {
    let (&directed @ (0 | 1), rest) = bytes.split_first()? else { return None };
    let [edges, vertices, 0] = Vec::from_iter(words(rest).take(3))[..] else { return None };
    (edges < 1 << 48 && vertices < 1 << 31 && (vertices > 0 || edges == 0)).then_some((
        directed == 1,
        edges,
        vertices,
    ))
}

/// A directed graph without edges starts as a Galois file does, so only its name tells.
pub(super) fn has_header(sample: &Sample, context: Context) -> bool {
    let is_named = matches!(context.ending, "sg" | "wsg");
    header(sample.bytes).is_some_and(|(_, edges, _)| is_named || (1..1 << 40).contains(&edges))
}

pub(super) fn open(source: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    let Some((directed, edges, vertices)) = header(Sample::of_bytes(source)?.bytes) else {
        return Err(context.error("this is not gapbs' .sg or .wsg, or it is cut short"));
    };
    let with = |weighted: bool| {
        let target_bytes = if weighted { 8 } else { 4 };
        Header {
            vertices,
            edges,
            offsets_at: 25,
            target_bytes,
            padding: 0,
            possible_padding: 0,
            weight_bytes: 0,
            weight_type: if weighted { WeightType::BesideTarget } else { WeightType::Unsigned },
            trailer: if directed { 8 * (vertices + 1) + edges * target_bytes } else { 0 },
            weights: if weighted { context.weights } else { WeightUse::Ignored },
        }
    };
    // Only the length tells whether there are weights. A stream without a name is read ahead for it.
    let unweighted_len = with(false).len() as u64;
    let weighted = match (context.plain_len, context.ending) {
        (Some(len), "wsg") => len != unweighted_len,
        (Some(len), _) => u128::from(len) == with(true).len(),
        (None, ending @ ("sg" | "wsg")) => ending == "wsg",
        (None, _) => source.fill(unweighted_len as usize + 1)?.len() as u64 > unweighted_len,
    };
    let header = with(weighted);
    header.check_len(context.plain_len).map_err(|cause| context.error(cause))?;
    let mut info = FileInfo::binary(Format::Gapbs, edges, weighted);
    info.set_direction(directed, "the header");
    Ok((Body::Csr(header), info))
}
