//! Tables in parts: folders, and Parquet's row groups.

use super::{Folder, Graph, gzip, read_twice};
use crate::Result;
use crate::io::WeightUse;

const ROADS: &[u8] = include_bytes!("fixtures/roads.parquet");

fn folder(files: &[(&str, &[u8])], arguments: &str) -> Result<Graph> {
    let folder = Folder::new();
    for (name, content) in files {
        std::fs::create_dir_all(folder.0.path().join(name).parent().unwrap()).unwrap();
        folder.write(name, content);
    }
    read_twice(folder.0.path(), 3, arguments, WeightUse::NonNegative)
}

#[track_caller]
fn assert_refused(files: &[(&str, &[u8])], words: &str) {
    let error = folder(files, "").unwrap_err().to_string();
    assert!(error.contains(words), "expected {words:?} in: {error}");
}

#[test]
fn a_folders_parts_are_one_table() {
    let large = format!("km,to,from\n{}", "7,9,8\n".repeat(50));
    let read = folder(
        &[
            ("_SUCCESS", b"x"),
            (".part-0.csv.crc", b"\0\0\0\0"),
            ("part-0.csv", b""),
            ("part-1.csv", b"Roads\nkm,to,from\n"),
            ("part-2.csv.gz", &gzip(b"Roads\r\nkm,to,from\r\n0.5,b,1")),
            ("part-3.csv.gz", &gzip(b"")),
            ("part-4.csv", large.as_bytes()),
            ("year=1999/part-0.csv", b"4,2,1\n"),
        ],
        "",
    );
    let read = read.unwrap();
    assert_eq!(read.listing(), format!("1>2:4 1>b:0.5{}", " 8>9:7".repeat(50)));
    assert!(
        read.info.warnings.len() == 1 && read.warns_of("part-2.csv.gz, line 3: the name \"b\"")
    );
}

#[test]
fn skipped_lines_are_skipped_wherever_a_part_repeats_them() {
    let files: [(_, &[u8]); 3] = [("a", b"0,1\n5,6\n"), ("b", b"0,1\n6,7\n"), ("c", b"7,8\n")];
    assert!(folder(&files, "").unwrap().warns_of("--skip-lines 1"));
    assert_eq!(folder(&files, "--skip-lines 1").unwrap().listing(), "5>6:1 6>7:1 7>8:1");
}

#[test]
fn parts_that_do_not_fit_are_named() {
    assert_refused(
        &[("a", b"1 2 3\n"), ("b", b"1 2 3\n2 3 -1\n"), ("c", b"1 2 x\n")],
        "b, line 2: the weight -1",
    );
    assert_refused(&[("a", b"from,to\n1,2\n"), ("b", b"to,from\n1,2\n")], "b, line 1: the header");
    assert_refused(
        &[("edges", b"from,to\nx,y\n"), ("nodes", b"id,size\nx,2\n")],
        "nodes, line 1: the header",
    );
    assert_refused(&[("a", b"1 2\n"), ("b", &gzip(b"2 3\n")[..12])], "b: the gzip data is damaged");
    assert_refused(&[("a", b"1 2\n"), ("b", ROADS)], "b: this is Parquet among text");
    assert_refused(&[("a", b"p tw 2 1\n1 2\n")], "a pace file");
    assert_refused(&[("src=1/a", b"2,5\n")], "without partitioning by it");
    assert_refused(&[("_SUCCESS", b"")], "no part files");
    assert!(
        folder(&[("a", b"1 2\n"), ("_temporary/b", b"")], "").unwrap().warns_of("not finished")
    );
}

#[test]
#[cfg(not(feature = "parquet"))]
fn parquet_is_refused_with_the_way_to_get_it() {
    assert_refused(&[("a", ROADS)], "--features parquet");
}

/// pyarrow wrote both files. The first has two row groups, and a codec and a type for each column.
#[test]
#[cfg(feature = "parquet")]
fn parquet_is_read_by_its_columns_names_and_types() {
    use super::{assert_refused, graph};

    const NAMES: &[u8] = include_bytes!("fixtures/names.parquet");
    let read = graph("g", ROADS, "");
    assert_eq!(read.listing(), "1>2:0.5 2>3:4 3>18446744073709551615:1.25");
    assert!(read.named_by_numbers && read.info.warnings.is_empty());
    assert!(graph("g", ROADS, "--columns 1,src").listing().starts_with("7>1:1 8>2:1"));
    assert_eq!(folder(&[("a", ROADS), ("b", b""), ("c", ROADS)], "").unwrap().info.records, 6);
    assert_eq!(
        graph("g", NAMES, "--unweighted").listing(),
        " d>b,\"c\":1 #a>b,\"c\":1 b,\"c\"> d:1"
    );
    assert_refused("g", NAMES, "", "g, row 2: the weight is missing");
    assert_refused("g", ROADS, "--columns src,tags", "but the columns are");
    assert_refused("g", &ROADS[..ROADS.len() - 1], "", "damaged");
    assert_refused("g", gzip(ROADS), "", "must be a plain file");
    self::assert_refused(&[("a", ROADS), ("b", NAMES)], "b: there is no column");
}
