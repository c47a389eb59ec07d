//! Where the tool writes: standard output, or a file that appears whole or not at all.

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use roundwise::{OutputFile, Result};

/// An output that is known to be writable, so it can be opened before the work starts.
pub struct Destination(OutputFile);

impl Destination {
    /// Opens the file at `path`, or standard output.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        OutputFile::create_compressing(path.unwrap_or(Path::new("-"))).map(Self)
    }

    pub fn fill(mut self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        fill(&mut self.0).map_err(|cause| self.0.error(cause))?;
        self.0.finish()
    }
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
    encode: &(dyn Fn(u64, &mut Vec<u8>) + Sync),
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
