//! Parses binary files of compressed sparse rows: each vertex's end offset, then the edges.

mod arrays;
mod file;
mod header;
mod stream;

pub(super) use self::arrays::Csr;
pub(super) use self::header::{Header, WeightType, words};
use super::ReadOptions;
use super::share::{Chunk, Naming, Share};
use super::source::{Source, open_everywhere};
use crate::{FileInfo, Host, Result};

impl Csr<'_> {
    /// Reads the body. Rank 0 passes the source, which stands after the header.
    pub fn read(
        &self,
        host: &Host,
        source: Option<Source>,
        options: &ReadOptions,
        info: &mut FileInfo,
    ) -> Result<Share> {
        let records = options.block_bytes.unwrap_or(Chunk::RECORDS) as u64;
        let chunks = match open_everywhere(host, self.path, self.plain_len, info) {
            Some(file) => self.read_file(host, &file, records)?,
            None => stream::read(host, self, source, records)?,
        };
        Ok(Share {
            chunks,
            naming: Naming::Range { first: 0, count: self.header.vertices },
            directed: info.directed,
        })
    }
}
