//! Galois' binary `.gr`: a header, each vertex's end offset, all targets, then all weights.

use super::context::{Body, Context};
use super::sample::Sample;
use crate::Result;
use crate::io::csr::{Header, WeightType, words};
use crate::io::source::Source;
use crate::io::{FileInfo, Format, WeightUse};

/// Whether a file starts with version 1 or 2 in eight bytes, as no text does.
pub(super) fn has_magic(sample: &Sample, _: Context) -> bool {
    matches!(sample.bytes, [1 | 2, 0, 0, 0, 0, 0, 0, 0, ..])
}

pub(super) fn open(source: &mut Source, context: Context) -> Result<(Body, FileInfo)> {
    let sample = &Sample::of_bytes(source)?;
    let refuse = |cause: &str| Err(context.error(cause));
    if !has_magic(sample, context) {
        return refuse("this is not Galois' binary format of version 1 or 2");
    }
    let [version, weight_bytes, vertices, edges, ..] = Vec::from_iter(words(sample.bytes))[..]
    else {
        return refuse("the file is cut short inside its Galois header");
    };
    if vertices == 0 && edges > 0 {
        return refuse(&format!("the header declares {edges} edges and no vertex"));
    }
    let weights = if weight_bytes == 0 { WeightUse::Ignored } else { context.weights };
    if weights != WeightUse::Ignored && !matches!(weight_bytes, 1 | 2 | 4 | 8) {
        return refuse(&format!(
            "edge data of {weight_bytes} bytes is not a weight (--unweighted ignores it)"
        ));
    }
    let mut header = Header {
        vertices,
        edges,
        offsets_at: 32,
        target_bytes: 4 * version,
        padding: edges % 2 * 4 * (version % 2),
        possible_padding: 0,
        weight_bytes,
        weight_type: WeightType::Unsigned,
        trailer: 0,
        weights,
    };
    // Version 2 needs no padding, yet Galois' own loader passes over one more target.
    if version == 2 && edges % 2 == 1 {
        match context.plain_len {
            None => header.possible_padding = 8,
            Some(len) if header.len().checked_add(8) == Some(len.into()) => header.padding = 8,
            Some(_) => {}
        }
    }
    header.check_len(context.plain_len).map_err(|cause| context.error(cause))?;
    Ok((Body::Csr(header), FileInfo::binary(Format::Galois, edges, weight_bytes > 0)))
}
