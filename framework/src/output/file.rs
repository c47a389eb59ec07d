//! A file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::compression::{Compression, Encoder};
use crate::{Error, Result};

/// As many as the kernel follows.
const MOST_LINKS: usize = 40;

/// A buffered file that takes its name only when [finished](Self::finish). Until then an earlier
/// file of that name stays as it is.
///
/// Standard output (`-`), pipes and devices are written as they are. A symbolic link stays, and
/// the file that it leads to is written.
#[derive(Debug)]
pub struct OutputFile {
    writer: BufWriter<Encoder>,
    /// What errors call it.
    label: PathBuf,
    /// The file being written, and the path that it is to take.
    draft: Option<(TempPath, PathBuf)>,
}

impl OutputFile {
    /// Starts to write the file at `path`. It gets the bytes as they are, whatever its name.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::start(path.as_ref(), Compression::None)
    }

    /// As [`create`](Self::create), but a file whose name ends in `.gz` or `.bz2` is compressed.
    /// The endings of other compressors are refused.
    pub fn create_compressing(path: impl AsRef<Path>) -> Result<Self> {
        Self::start(path.as_ref(), Compression::of(path.as_ref())?)
    }

    fn start(path: &Path, compression: Compression) -> Result<Self> {
        let label = if path == Path::new("-") { Path::new("standard output") } else { path };
        let (file, draft) = open(path).map_err(|cause| Error::writing(label, cause))?;
        let writer = BufWriter::with_capacity(1 << 16, compression.encoder(file));
        Ok(Self { writer, label: label.into(), draft })
    }

    /// The ending that names a file's format, in lower case: `csv` for both `a.CSV` and `a.csv.gz`.
    pub fn format_ending(path: impl AsRef<Path>) -> String {
        crate::io::stem_and_ending(path.as_ref()).1
    }

    /// Fails if `path` cannot be written, or is one of the inputs. Leaves no trace.
    pub fn check(path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> Result<()> {
        let path = path.as_ref();
        let overwritten =
            inputs.iter().map(AsRef::as_ref).find(|&input| Self::overwrites(path, input));
        if let Some(input) = overwritten {
            let (output, input) = (path.display(), input.display());
            return Err(Error::usage(format!(
                "the output {output} would overwrite the input {input}"
            )));
        }
        if Self::overwrites(path, Path::new("/dev/stdin")) {
            let cause = "would overwrite the file on standard input";
            return Err(Error::usage(format!("the output {} {cause}", path.display())));
        }
        // To open a pipe would wait for its reader, and to close it would end the reader's input.
        let is_stream = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_stream { Ok(()) } else { Self::create(path).map(drop) }
    }

    /// Whether writing `path` would replace the file that `other` names, or will name.
    pub(crate) fn overwrites(path: &Path, other: &Path) -> bool {
        if other == Path::new("-") {
            let inputs = crate::system::standard_inputs();
            return inputs.iter().any(|input| Self::overwrites(path, input));
        }
        match (fs::metadata(path), fs::metadata(other)) {
            (Ok(a), Ok(b)) => a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()),
            _ => follow_links(path).is_ok_and(|end| follow_links(other).ok() == Some(end)),
        }
    }

    /// The error to return for a failed write to this file.
    pub fn error(&self, cause: io::Error) -> Error {
        Error::writing(&self.label, cause)
    }

    /// Writes out the rest, waits until it is on the disk, and gives the file its name.
    pub fn finish(self) -> Result<()> {
        self.complete(|file, draft, path| {
            file.sync_data()?;
            Ok(draft.persist(path)?)
        })
    }

    /// For results, which can be computed again: the wait for the disk can take longer than that.
    pub(crate) fn finish_unsynced(self) -> Result<()> {
        // A rename onto a file makes ext4 start writing to the disk, and a swap does not. The draft
        // then names the old file, which goes with it.
        self.complete(
            |_, draft, path| if swap(&draft, &path) { Ok(()) } else { Ok(draft.persist(path)?) },
        )
    }

    fn complete(self, rename: fn(File, TempPath, PathBuf) -> io::Result<()>) -> Result<()> {
        let complete = || {
            let file = self.writer.into_inner()?.finish()?;
            self.draft.map_or(Ok(()), |(draft, path)| rename(file, draft, path))
        };
        complete().map_err(|cause| Error::writing(&self.label, cause))
    }
}

/// Swaps the names of two files at once, if both exist and the system can.
fn swap(one: &Path, other: &Path) -> bool {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        other.is_file() && renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE).is_ok()
    }
    #[cfg(not(target_os = "linux"))]
    false
}

fn open(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let path = follow_links(if path == Path::new("-") { Path::new("/dev/fd/1") } else { path })?;
    // A descriptor may be redirected to a file, which is then the shell's and not ours to replace.
    let append = || File::options().append(true).open(&path);
    if is_descriptor(&path) {
        let is_own = |number| path == Path::new("/dev/fd").join(number);
        let file = match (is_own("1"), is_own("2")) {
            (true, _) => io::stdout().as_fd().try_clone_to_owned()?.into(),
            (_, true) => io::stderr().as_fd().try_clone_to_owned()?.into(),
            _ => append()?,
        };
        return Ok((file, None));
    }
    let existing = fs::metadata(&path).ok();
    if let Some(existing) = &existing {
        let file = append()?;
        if !existing.is_file() {
            return Ok((file, None));
        }
    }
    let folder = path.parent().ok_or(io::ErrorKind::IsADirectory)?;
    let create = |draft: &Path| File::create_new(draft);
    let draft =
        tempfile::Builder::new().prefix(".roundwise-").suffix(".partial").make_in(folder, create);
    let (file, draft) = draft?.into_parts();
    if let Some(existing) = existing {
        file.set_permissions(fs::Permissions::from_mode(existing.mode() & 0o777))?;
    }
    Ok((file, Some((draft, path))))
}

/// Where a path leads, even if nothing is there yet. It stops at an open descriptor, and spells
/// one of this process as `/dev/fd/N`.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (folder, name) =
            path.parent().zip(path.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
        let own = Path::new("/dev/fd");
        let folder = if folder == own { own.into() } else { fs::canonicalize(folder)? };
        let is_own = fs::canonicalize(own).is_ok_and(|own| own == folder);
        path = if is_own { own } else { &folder }.join(name);
        match fs::read_link(&path) {
            Ok(target) if !is_descriptor(&path) => path = folder.join(target),
            _ => return Ok(path),
        }
    }
    Err(io::Error::from_raw_os_error(libc::ELOOP))
}

fn is_descriptor(path: &Path) -> bool {
    let in_proc = path.starts_with("/proc") && path.parent().is_some_and(|up| up.ends_with("fd"));
    in_proc || path.starts_with("/dev/fd")
}

impl Write for OutputFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
