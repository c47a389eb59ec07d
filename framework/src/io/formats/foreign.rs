//! Formats that are not read, known well enough to be refused by name.

use std::path::Path;

use super::sample::Sample;
use crate::{Error, Result};

const EXPORT: &str = "export the edges as CSV or as an edge list";

/// Files that are not text: the offset of their mark, the mark, what they are, and what to do.
const BINARY: [(usize, &[u8], &str, &str); 14] = [
    (0, b"PK\x03\x04", "a spreadsheet or a zip archive", "save the sheet as CSV, or unpack it"),
    (0, b"\xd0\xcf\x11\xe0", "an Excel spreadsheet", "save the sheet as CSV"),
    (257, b"ustar\0", "a tar archive", "unpack it"),
    (257, b"ustar  \0", "a tar archive", "unpack it"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", "unpack it"),
    (0, b"\x04\x22\x4d\x18", "compressed with LZ4", "unpack it"),
    (
        0,
        b"PAR1\x15",
        "Parquet among text",
        "keep one format in a folder, and give no other --format",
    ),
    (0, b"ORC\n", "an ORC file", EXPORT),
    (0, b"Obj\x01", "an Avro file", EXPORT),
    (0, b"ARROW1\0", "an Arrow or Feather file", EXPORT),
    (0, b"\x93NUMPY", "a NumPy array", EXPORT),
    (0, b"\x89HDF", "an HDF5 file", EXPORT),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file", "save the matrix in Matrix Market format"),
    (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
];

fn refusal(path: &Path, what: &str, advice: &str) -> Error {
    Error::in_file(path, format_args!("this is {what}, which Roundwise does not read: {advice}"))
}

pub(super) fn refuse_binary(sample: &Sample, path: &Path) -> Result<()> {
    let head = sample.bytes;
    if head.starts_with(b"\x89RWG") {
        let cause = "this is a stored graph, which must be a plain file of its own: it cannot be \
                     compressed or piped, and its start must not be damaged";
        return Err(Error::in_file(path, cause));
    }
    for (offset, mark, what, advice) in BINARY {
        if head.get(offset..).is_some_and(|rest| rest.starts_with(mark)) {
            return Err(refusal(path, what, advice));
        }
    }
    // One NUL among text is reported later, with its line.
    let controls = head.iter().filter(|&&byte| byte < b'\t' || (0x0e..0x1a).contains(&byte));
    if controls.count() > 1 + head.len() / 32 {
        let cause =
            "this is binary data, and not Galois' .gr of version 1 or 2, or gapbs' .sg or .wsg";
        return Err(Error::in_file(path, cause));
    }
    Ok(())
}

pub(super) fn refuse_text(sample: &Sample, path: &Path) -> Result<()> {
    let lines = sample.lines().filter(|line| line.is_filled() && !line.content.starts_with("//"));
    let lines: Vec<String> = lines.take(5).map(|line| line.content.to_lowercase()).collect();
    let Some(first) = lines.first() else { return Ok(()) };
    let starts = |marks: &[&str]| marks.iter().any(|mark| first.starts_with(mark));
    let has = |mark| lines.iter().any(|line| line.contains(mark));
    let xml = starts(&["<?xml", "<graphml", "<gexf", "<!doctype", "<html", "<!--"]);
    let graph = starts(&["graph", "digraph", "strict ", "creator "]);
    let json = matches!(first.as_str(), "{" | "[") || starts(&["{\"", "{ \"", "[{", "[[", "[ {"]);
    let what = match () {
        () if xml && has("<graphml") => {
            return Err(Error::in_file(path, "this is GraphML: give --format graphml"));
        }
        () if xml && has("<gexf") => "GEXF",
        () if xml && has("<html") => "a web page",
        () if xml => "XML",
        () if json => "JSON",
        () if graph
            && lines.iter().take(3).any(|line| line == "[" || line.starts_with("graph [")) =>
        {
            if has("{") { "Graphviz DOT" } else { "GML" }
        }
        () if graph && (first.contains(" {") || first.ends_with('{')) => "Graphviz DOT",
        () if starts(&["*vertices", "*network"]) => "a Pajek network",
        () if starts(&["nodedef>"]) => "GDF",
        () if starts(&["version https://git-lfs"]) => {
            return Err(refusal(path, "a Git LFS pointer", "fetch the file with `git lfs pull`"));
        }
        () => return Ok(()),
    };
    Err(refusal(path, what, EXPORT))
}
