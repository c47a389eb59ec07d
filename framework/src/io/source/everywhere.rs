//! Opens a file on every rank, once it is certain that they all have the same one.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::system::file_system_of;
use crate::{Error, FileInfo, Host};

const BLOCK: u64 = 1 << 20;

/// Equal on two ranks only if they have opened one and the same file, and not two copies.
#[derive(PartialEq, Serialize, Deserialize)]
struct Identity {
    file_system: String,
    inode: u64,
    changed: (i64, i64),
}

/// Opens on every rank the plain file of this length that rank 0 found, if they all see its bytes.
///
/// Otherwise rank 0 has to read for all, and `info` gets the reason.
pub(crate) fn open_everywhere(
    host: &Host,
    path: &Path,
    len: Option<u64>,
    info: &mut FileInfo,
) -> Option<File> {
    let remark = |cause: &str| read_for_all(path, cause);
    let Some(len) = len else {
        let cause =
            "the input is a pipe, compressed, UTF-16, empty, or in a format that is read in order";
        info.notes.extend((host.ranks() > 1).then(|| remark(cause)));
        return None;
    };
    // To open a pipe would wait for its writer.
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    if host.ranks() == 1 {
        return file;
    }
    let own = file.as_ref().and_then(|file| {
        let found = file.metadata().ok()?;
        let (file_system, changed) = (file_system_of(file), (found.ctime(), found.ctime_nsec()));
        Some((found.len(), Identity { file_system, inode: found.ino(), changed }))
    });
    let all = host.all_gather(own);
    let other_length = all.iter().position(|own| own.as_ref().is_some_and(|own| own.0 != len));
    let absent = all.iter().position(Option::is_none);
    let differing = match (other_length, absent) {
        (None, Some(rank)) => {
            info.notes.push(remark(&format!("{} cannot open the file", host.describe_rank(rank))));
            return None;
        }
        (None, None) => first_other_content(host, file.as_ref()?, len, &all),
        (rank, _) => rank,
    };
    let Some(rank) = differing else { return file };
    let rank = host.describe_rank(rank);
    info.warnings.push(remark(&format!("{rank} has a different file of this name")));
    None
}

/// Tells the user why the reading is not shared.
pub(crate) fn read_for_all(path: &Path, cause: &str) -> String {
    Error::in_file(path, format_args!("rank 0 reads for all, because {cause}")).to_string()
}

/// The first rank whose copy differs from rank 0's. The ranks of each copy share the work of
/// reading it, and nothing is read if there is only one.
fn first_other_content<I: PartialEq>(
    host: &Host,
    file: &File,
    len: u64,
    copies: &[I],
) -> Option<usize> {
    if copies.iter().all(|copy| *copy == copies[0]) {
        return None;
    }
    let holders =
        |rank: usize| (0..copies.len()).filter(move |&other| copies[other] == copies[rank]);
    let turn = holders(host.rank()).take_while(|&other| other < host.rank()).count();
    let starts = (0..len).step_by(BLOCK as usize).skip(turn).step_by(holders(host.rank()).count());
    let digest = |buffer: &mut Vec<u8>, start: u64| {
        buffer.resize(BLOCK.min(len - start) as usize, 0);
        let (is_read, mut crc) = (file.read_exact_at(buffer, start).is_ok(), flate2::Crc::new());
        crc.update(buffer);
        let mut hasher = DefaultHasher::new();
        (start, is_read, crc.sum()).hash(&mut hasher);
        hasher.finish()
    };
    let digests: Vec<u64> =
        Vec::from_iter(starts).into_par_iter().map_init(Vec::new, digest).collect();
    let parts = host.all_gather(digests.into_iter().fold(0, u64::wrapping_add));
    let whole = |rank| holders(rank).map(|holder| parts[holder]).fold(0, u64::wrapping_add);
    let differs = whole(host.rank()) != whole(0);
    host.all_reduce(differs.then_some(host.rank()), Option::or)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ranks 0 and 2 open one file, and ranks 1 and 3 another.
    fn opened(first: &[u8], second: Option<&[u8]>) -> (bool, String, String) {
        let folder = tempfile::tempdir().unwrap();
        let paths = ["first", "second"].map(|name| folder.path().join(name));
        std::fs::write(&paths[0], first).unwrap();
        second.inspect(|bytes| std::fs::write(&paths[1], bytes).unwrap());
        let open = |host: &Host| {
            let (mut info, len) = (FileInfo::new(crate::Format::Galois), first.len() as u64);
            let file = open_everywhere(host, &paths[host.rank() % 2], Some(len), &mut info);
            Ok((file.is_some(), info.notes.concat(), info.warnings.concat()))
        };
        crate::run(4, 1, open).unwrap().swap_remove(0)
    }

    #[test]
    fn copies_are_shared_only_if_every_byte_agrees() {
        let bytes = vec![7; 3 * BLOCK as usize + 5];
        assert_eq!(opened(&bytes, Some(&bytes)), (true, String::new(), String::new()));
        for at in [0, BLOCK as usize, 2 * BLOCK as usize + 9, bytes.len() - 1] {
            let mut other = bytes.clone();
            other[at] += 1;
            let (is_shared, _, warning) = opened(&bytes, Some(&other));
            assert!(!is_shared && warning.contains("rank 1 has a different file"), "{at}");
        }
        assert!(opened(&bytes, Some(b"short")).2.contains("rank 1 has a different file"));
        assert!(opened(&bytes, None).1.contains("rank 1 cannot open the file"));
    }
}
