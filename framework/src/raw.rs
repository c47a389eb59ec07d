//! Sends vectors of plain numbers as their bytes, which is many times faster than number by number.
//!
//! Use [`Raw`], or put `#[serde(with = "crate::raw")]` on a vector.

use bytemuck::Pod;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::memory::large_capacity;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Raw<T: Pod>(#[serde(with = "self")] pub Vec<T>);

pub(crate) fn serialize<T: Pod, S: Serializer>(items: &[T], to: S) -> Result<S::Ok, S::Error> {
    to.serialize_bytes(bytemuck::cast_slice(items))
}

pub(crate) fn deserialize<'de, T: Pod, D: Deserializer<'de>>(from: D) -> Result<Vec<T>, D::Error> {
    let bytes = <&[u8]>::deserialize(from)?;
    let mut items = large_capacity(bytes.len() / size_of::<T>());
    items.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
    Ok(items)
}
