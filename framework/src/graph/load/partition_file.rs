//! Reads masters from a file whose i-th line holds the rank of the i-th vertex.

use std::path::Path;

use crate::graph::directory::Directory;
use crate::transport::{decode, encode};
use crate::{Error, Host, Line, Lines, Result};

/// The master of each id of this rank's block. Rank 0 reads, and holds one block at a time.
pub(super) fn masters(host: &Host, directory: &Directory, path: &Path) -> Result<Vec<u32>> {
    let blocks = host.all_gather(directory.block());
    let masters = host.try_step::<u32, _>("deal", |step| {
        if host.rank() > 0 {
            return Ok(decode(&step.receive(0)));
        }
        let mut lines = Lines::open(path)?;
        let wrong_length = |found: u64| {
            let vertices = directory.vertex_count();
            let cause = format!("it has {found} ranks, but the graph has {vertices} vertices");
            Error::in_file(path, cause + ", and each needs one line")
        };
        let mut read = |id| {
            let line = lines.next().ok_or_else(|| wrong_length(id))??;
            rank_in(&line, host.ranks()).map_err(|cause| Error::at_line(path, line.number, cause))
        };
        let mut read_block = |rank: usize| blocks[rank].clone().map(&mut read).collect();
        let own: Result<Vec<u32>> = read_block(0);
        let own = own?;
        for rank in 1..host.ranks() {
            step.send(rank, encode(&read_block(rank)?));
        }
        match lines.count() as u64 {
            0 => Ok(own),
            surplus => Err(wrong_length(directory.vertex_count() + surplus)),
        }
    })?;
    // No rank sets to work on a file that turns out too long.
    host.barrier();
    Ok(masters)
}

fn rank_in(line: &Line, ranks: usize) -> Result<u32, String> {
    let [field] = &line.fields[..] else {
        return Err(format!("expected one rank, but found {} fields", line.fields.len()));
    };
    let number: i128 = field.parse().map_err(|_| format!("'{field}' is not a rank"))?;
    u32::try_from(number).ok().filter(|&rank| (rank as usize) < ranks).ok_or_else(|| match ranks {
        1 => format!("rank {number} is out of range: this run has only rank 0"),
        _ => format!("rank {number} is out of range: this run has ranks 0 to {}", ranks - 1),
    })
}
