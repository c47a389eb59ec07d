//! Opens a stored graph on all ranks, and reads or maps its arrays. No byte is used before its
//! checksum has been compared.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::{Mmap, MmapOptions};

use super::format::{
    BLOCK_BYTES, Contents, HEADER_BYTES, MAGIC, Manifest, Section, TRAILER_BYTES, VERSION, checksum,
};
use crate::graph::column::Column;
use crate::memory::{HUGE_PAGE, advise_huge_pages, zeroed};
use crate::transport::{Step, decode, encode};
use crate::{Error, Host, Result, parallel};

/// The manifest's offset, its checksum, and the file's length. The checksum covers all others, so
/// two files with the same trailer are the same.
type Trailer = [u64; 3];

/// A stored graph whose manifest is read.
pub(super) struct Input<'a> {
    path: &'a Path,
    pub manifest: Manifest,
    /// `None` on a rank that does not see the file that rank 0 sees.
    file: Option<File>,
}

impl<'a> Input<'a> {
    /// `None` unless rank 0 finds a stored graph at the path. With `is_named`, it must.
    pub fn open(host: &Host, path: &'a Path, is_named: bool) -> Result<Option<Self>> {
        // To open a pipe would take its first bytes from whoever reads it next.
        let is_file = path != Path::new("-") && path.metadata().is_ok_and(|found| found.is_file());
        let file = is_file.then(|| File::open(path).ok()).flatten();
        let inspect = || match &file {
            Some(file) if is_named || is_stored(file, path) => read_manifest(file).map(Some),
            None if is_named => Err("a stored graph must be a plain file that can be read".into()),
            _ => Ok(None),
        };
        let found = host.broadcast((host.rank() == 0).then(inspect));
        let found = found.map_err(|cause| Error::in_file(path, cause))?;
        Ok(found.map(|(manifest, trailer)| {
            let file = file.filter(|file| read_trailer(file).is_ok_and(|own| own == trailer));
            Self { path, manifest, file }
        }))
    }

    pub fn damaged(&self) -> Error {
        Error::in_file(self.path, DAMAGED)
    }

    /// Runs `read` on every rank, and gives all the same error. Rank 0 reads for the ranks that do
    /// not see the file. Whole arrays are mapped if `may_map`, and otherwise copied.
    pub fn read<T>(
        &self,
        host: &Host,
        may_map: bool,
        read: &dyn Fn(&Reader) -> Result<T>,
    ) -> Result<T> {
        let is_served = host.all_gather(self.file.is_none());
        let result = host.step::<[u8], _>("open", |step| {
            let source = self.file.as_ref().map_or(Source::FirstRank(step), Source::File);
            let result = read(&Reader { input: self, source, may_map });
            match &self.file {
                None => step.send(0, encode(&None::<(u64, usize)>)),
                Some(file) if host.rank() == 0 => (1..host.ranks())
                    .filter(|&rank| is_served[rank])
                    .for_each(|rank| serve(step, file, rank)),
                Some(_) => {}
            }
            result
        });
        host.agree(result)
    }

    /// Whether rank 0 reads for any other.
    pub fn is_relayed(&self, host: &Host) -> bool {
        host.any(self.file.is_none())
    }
}

const DAMAGED: &str = "the stored graph is damaged: copy it or store it again";

fn is_stored(file: &File, path: &Path) -> bool {
    let mut head = [0; MAGIC.len()];
    match file.read_at(&mut head, 0) {
        Ok(0) => path.extension().is_some_and(|ending| ending == "rwg"),
        Ok(len) => MAGIC.starts_with(&head[..len]),
        Err(_) => false,
    }
}

fn read_trailer(file: &File) -> io::Result<Trailer> {
    let (len, mut trailer) = (file.metadata()?.len(), Trailer::default());
    file.read_exact_at(bytemuck::cast_slice_mut(&mut trailer), len.saturating_sub(TRAILER_BYTES))?;
    if trailer[2] == len { Ok(trailer) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn read_manifest(file: &File) -> Result<(Manifest, Trailer), String> {
    let mut header = [0u64; 2];
    file.read_exact_at(bytemuck::cast_slice_mut(&mut header), 0).map_err(describe)?;
    match header {
        [magic, _] if magic.to_le_bytes() != MAGIC => {
            return Err("this is not a stored graph".into());
        }
        [_, VERSION] => {}
        [_, version] => {
            return Err(format!(
                "this stored graph has version {version}, but this release reads only version \
                 {VERSION}: it is damaged, or needs a newer Roundwise"
            ));
        }
    }
    let trailer @ [offset, sum, len] = read_trailer(file).map_err(describe)?;
    // A manifest takes a few dozen bytes for each rank.
    let bytes = (len - TRAILER_BYTES).checked_sub(offset).filter(|&bytes| bytes < 1 << 30);
    let mut bytes = vec![0; bytes.ok_or(DAMAGED)? as usize];
    file.read_exact_at(&mut bytes, offset).map_err(describe)?;
    let manifest = (u64::from(checksum(&bytes)) == sum).then(|| postcard::from_bytes(&bytes).ok());
    let fills_file = |manifest: &Manifest| {
        let ends =
            manifest.parts.iter().try_fold(HEADER_BYTES, |end, part| end.checked_add(part.bytes()));
        !manifest.parts.is_empty() && ends == Some(offset)
    };
    Ok((manifest.flatten().filter(fills_file).ok_or(DAMAGED)?, trailer))
}

fn describe(cause: io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the stored graph is cut short, or its end is damaged: copy it or store it again".into()
        }
        _ => format!("cannot read: {cause}"),
    }
}

/// Answers one rank's requests for bytes, until it has no more. An empty answer means a failure.
fn serve(step: &Step, file: &File, rank: usize) {
    while let Some((offset, len)) = decode::<Option<(u64, usize)>>(&step.receive(rank)) {
        let mut bytes = vec![0; len];
        step.send(rank, file.read_exact_at(&mut bytes, offset).map_or(Vec::new(), |()| bytes));
    }
}

#[derive(Clone, Copy)]
enum Source<'a> {
    File(&'a File),
    FirstRank(&'a Step<'a>),
}

/// One rank's means to read the file.
pub(super) struct Reader<'a> {
    pub input: &'a Input<'a>,
    source: Source<'a>,
    may_map: bool,
}

impl Reader<'_> {
    /// The arrays of the part that was stored for this rank.
    pub fn arrays(&self, rank: usize) -> Result<Arrays<'_>> {
        let parts = &self.input.manifest.parts;
        let start = HEADER_BYTES + parts[..rank].iter().map(|part| part.bytes()).sum::<u64>();
        let mut arrays = Arrays { reader: self, start, contents: Contents::new(), mapping: None };
        let mut bytes = vec![0; parts[rank].contents.len as usize];
        arrays.copy(&parts[rank].contents, 0, &mut bytes)?;
        let is_inside = |section: &Section| {
            section
                .offset
                .checked_add(section.len)
                .is_some_and(|end| end <= parts[rank].contents.offset)
        };
        let contents =
            postcard::from_bytes(&bytes).ok().filter(|all: &Contents| all.values().all(is_inside));
        arrays.contents = contents.ok_or_else(|| self.input.damaged())?;
        if let (Source::File(file), true) = (self.source, self.may_map) {
            arrays.mapping = map(file, start..start + parts[rank].bytes());
        }
        Ok(arrays)
    }
}

/// Maps these bytes, and tells where they start in the mapping. Some file systems cannot.
fn map(file: &File, bytes: Range<u64>) -> Option<(Arc<Mmap>, usize)> {
    let first = bytes.start - bytes.start % HUGE_PAGE as u64;
    // SAFETY: the mapping is only read. Roundwise replaces a stored graph and never writes into
    // one, and only short jobs map it, so that another program has little time to do so.
    let mapping =
        unsafe { MmapOptions::new().offset(first).len((bytes.end - first) as usize).map(file) };
    let mapping = mapping.ok()?;
    advise_huge_pages(&mapping);
    Some((Arc::new(mapping), (bytes.start - first) as usize))
}

/// The arrays of one part.
pub(super) struct Arrays<'a> {
    reader: &'a Reader<'a>,
    start: u64,
    contents: Contents,
    mapping: Option<(Arc<Mmap>, usize)>,
}

impl Arrays<'_> {
    pub fn damaged(&self) -> Error {
        self.reader.input.damaged()
    }

    pub fn has(&self, name: &str) -> bool {
        self.contents.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.contents.keys().map(String::as_str)
    }

    fn section(&self, name: &str) -> Result<&Section> {
        self.contents.get(name).ok_or_else(|| self.damaged())
    }

    /// The number of an array's items.
    pub fn len<T>(&self, name: &str) -> Result<usize> {
        Ok(self.section(name)?.len as usize / size_of::<T>())
    }

    /// A whole array.
    pub fn column<T: Pod>(&self, name: &str) -> Result<Column<T>> {
        let Some((mapping, start)) = &self.mapping else {
            return Ok(self.items(name, 0..self.len::<T>(name)?)?.into());
        };
        let section = self.section(name)?;
        let start = start + section.offset as usize;
        let is_sound =
            mapping.get(start..start + section.padded_len() as usize).is_some_and(|bytes| {
                parallel::map(bytes.chunks(BLOCK_BYTES), checksum) == section.checksums
            });
        let column = Column::mapped(mapping, start..start + section.len as usize);
        column.filter(|_| is_sound).ok_or_else(|| self.damaged())
    }

    /// A copy of some of an array's items.
    pub fn items<T: Pod>(&self, name: &str, range: Range<usize>) -> Result<Vec<T>> {
        if range.start > range.end || range.end > self.len::<T>(name)? {
            return Err(self.damaged());
        }
        let mut items = zeroed(range.len());
        let first = range.start * size_of::<T>();
        self.copy(self.section(name)?, first, bytemuck::cast_slice_mut(&mut items))?;
        Ok(items)
    }

    pub fn item<T: Pod>(&self, name: &str, index: usize) -> Result<T> {
        Ok(self.items(name, index..index + 1)?[0])
    }

    /// Fills `bytes` from this place in a section, and checks each block that they come from.
    fn copy(&self, section: &Section, first: usize, bytes: &mut [u8]) -> Result<()> {
        let (head, rest) = bytes.split_at_mut(bytes.len().min(BLOCK_BYTES - first % BLOCK_BYTES));
        let pieces =
            [head].into_iter().filter(|head| !head.is_empty()).chain(rest.chunks_mut(BLOCK_BYTES));
        let start = self.start + section.offset;
        let copy_piece =
            |fetch: &Fetch, block: &mut Vec<u8>, (piece, index): (&mut [u8], usize)| {
                let offset = index * BLOCK_BYTES;
                block.resize(BLOCK_BYTES.min(section.padded_len() as usize - offset), 0);
                fetch(start + offset as u64, block).map_err(describe)?;
                if section.checksums.get(index) != Some(&checksum(block)) {
                    return Err(DAMAGED.to_owned());
                }
                piece.copy_from_slice(&block[first.saturating_sub(offset)..][..piece.len()]);
                Ok(())
            };
        let mut pieces = pieces.zip(first / BLOCK_BYTES..);
        let outcome = match self.reader.source {
            Source::File(file) => {
                let fetch = |offset, block: &mut Vec<u8>| file.read_exact_at(block, offset);
                let mut threads = vec![(Vec::new(), Ok(())); rayon::current_num_threads()];
                parallel::for_each_with(pieces, &mut threads, |(block, outcome), piece| {
                    if outcome.is_ok() {
                        *outcome = copy_piece(&fetch, block, piece);
                    }
                });
                threads.into_iter().try_for_each(|(_, outcome)| outcome)
            }
            Source::FirstRank(step) => {
                let fetch = |offset: u64, block: &mut Vec<u8>| {
                    step.send(0, encode(&Some((offset, block.len()))));
                    *block = step.receive(0);
                    if block.is_empty() {
                        Err(io::Error::other("it failed on rank 0"))
                    } else {
                        Ok(())
                    }
                };
                pieces.try_for_each(|piece| copy_piece(&fetch, &mut Vec::new(), piece))
            }
        };
        outcome.map_err(|cause| Error::in_file(self.reader.input.path, cause))
    }
}

/// Fills a block with the bytes at an offset in the file.
type Fetch<'a> = dyn Fn(u64, &mut Vec<u8>) -> io::Result<()> + 'a;
