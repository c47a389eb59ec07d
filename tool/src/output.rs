//! Where the tool writes: standard output, or a file that appears whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use rayon::prelude::*;
use roundwise::{Error, OutputFile, Result};

/// The endings of compressed files.
pub const COMPRESSIONS: [&str; 4] = ["gz", "bz2", "xz", "zst"];

/// An output that is known to be writable, so it can be opened before the work starts.
pub struct Destination {
    file: OutputFile,
    ending: String,
}

impl Destination {
    /// Opens the file at `path`, or standard output.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let path = path.unwrap_or(Path::new("-"));
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["xz", "zst"].contains(&&*ending) {
            return Err(Error::usage(format_args!(
                ".{ending} is read but not written: use .gz or .bz2, or pipe standard output into a compressor"
            )));
        }
        Ok(Self { file: OutputFile::create(path)?, ending })
    }

    pub fn fill(mut self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let file = &mut self.file;
        let written = match &*self.ending {
            "gz" => through(GzEncoder::new(file, flate2::Compression::default()), fill)
                .and_then(GzEncoder::finish)
                .map(drop),
            "bz2" => through(BzEncoder::new(file, bzip2::Compression::default()), fill)
                .and_then(BzEncoder::finish)
                .map(drop),
            _ => fill(file),
        };
        written.map_err(|cause| self.file.error(cause))?;
        self.file.finish()
    }
}

fn through<W: Write>(
    encoder: W,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<W> {
    let mut buffer = BufWriter::new(encoder);
    fill(&mut buffer)?;
    Ok(buffer.into_inner()?)
}

/// Runs `fill` on the file at `path`, or on standard output.
pub fn write(
    path: Option<&Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    Destination::open(path)?.fill(fill)
}

pub fn warn(warning: &str) {
    eprintln!("roundwise: warning: {warning}");
}

/// Refuses an output that cannot be written, or that is one of the inputs.
pub fn check<const N: usize>(
    outputs: [Option<&Path>; N],
    inputs: &[impl AsRef<Path>],
) -> Result<()> {
    let mut files = outputs.into_iter().flatten().filter(|path| *path != Path::new("-"));
    files.try_for_each(|path| OutputFile::check(path, inputs))
}

/// Writes blocks in order, while all threads encode them.
pub fn in_blocks(
    out: &mut dyn Write,
    blocks: u64,
    encode: impl Fn(u64, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    let mut buffers = vec![Vec::new(); 4 * rayon::current_num_threads()];
    for first in (0..blocks).step_by(buffers.len()) {
        buffers.par_iter_mut().enumerate().for_each(|(place, buffer)| {
            buffer.clear();
            if first + (place as u64) < blocks {
                encode(first + place as u64, buffer);
            }
        });
        buffers.iter().try_for_each(|buffer| out.write_all(buffer))?;
    }
    Ok(())
}
