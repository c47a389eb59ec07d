//! Each format against its specification, and each compression.

use std::io::Write;

use super::{Folder, assert_refused, galois, graph, gzip};
use crate::io::{Format, WeightUse};

#[test]
fn dimacs_and_pace_keep_declared_vertices() {
    let dimacs = graph("g.gr", "c roads\np sp 4 2\nc arcs\na 1 2 7\na\t2  3 0.5 \n", "");
    assert_eq!(dimacs.listing(), "1>2:7 2>3:0.5");
    assert_eq!(
        (dimacs.info.format, dimacs.vertices.len(), dimacs.info.directed),
        (Format::Dimacs, 4, true)
    );
    let pace = graph("g.gr", "p tw 4 2\n1 2\nc x\n2 3", "");
    assert_eq!(pace.listing(), "1>2:1 2>3:1");
    assert_eq!(
        (pace.info.format, pace.vertices.len(), pace.info.directed),
        (Format::Pace, 4, false)
    );
    let colouring = graph("g.col", "Two edges\np edge 3 2\nn 1 9\ne 1 2\ne 2 3\n", "");
    assert_eq!((colouring.listing().as_str(), colouring.info.directed), ("1>2:1 2>3:1", false));
}

#[test]
fn matrix_market_takes_direction_and_weights_from_its_banner() {
    let real = graph(
        "m",
        "%%MatrixMarket matrix coordinate real symmetric\n%\n\n3 3 2\n2 1 1e1\n3 1 .5\n",
        "",
    );
    assert_eq!((real.listing().as_str(), real.info.directed), ("2>1:10 3>1:0.5", false));
    let pattern = graph("m", "%MatrixMarket MATRIX Coordinate Pattern General\n3 3 1\n1 2\n", "");
    assert_eq!(
        (pattern.vertices.len(), pattern.info.directed, pattern.info.has_weights),
        (3, true, false)
    );
    for name in ["bare.MTX", "bare"] {
        let bare = graph(name, "3 3 2\n2 1\n3 1\n", "");
        assert!(bare.listing() == "2>1:1 3>1:1" && bare.warns_of("--undirected"));
    }
    let one_way = graph(
        "m",
        "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n",
        "--directed",
    );
    assert!(one_way.info.directed && one_way.warns_of("only the way it is listed"));
}

#[test]
fn metis_reads_every_fmt_and_ncon() {
    for (fmt, ncon) in
        [0, 1, 10, 11, 100, 101, 110, 111].into_iter().flat_map(|fmt| [(fmt, 1), (fmt, 3)])
    {
        let own = "9 ".repeat(fmt / 100 + fmt / 10 % 10 * ncon);
        let [a, b] = if fmt % 10 == 1 { ["5", "6"] } else { ["", ""] };
        let text = format!(
            "% x\n4 2 {fmt:03} {ncon}\n{own}2 {a} 4 {b}\n% y\n{own}1 {a}\n{own}\n{own}1 {b}\n\n"
        );
        let read = graph("g.graph", text, "");
        assert_eq!(read.listing(), if a.is_empty() { "1>2:1 1>4:1" } else { "1>2:5 1>4:6" });
        assert_eq!((read.vertices.len(), read.info.records, read.info.directed), (4, 2, false));
    }
}

#[test]
fn metis_is_found_by_its_content() {
    assert_eq!(graph("g", "3 2\n2 3\n1\n1\n", "").info.format, Format::Metis);
    assert_eq!(graph("g", "3 2\n2 3\n1\n1\n", "--directed").listing(), "1>2:1 1>3:1 2>1:1 3>1:1");
    assert!(graph("g.graph", "3 1\n2\n1\n", "").warns_of("the last vertex has no line"));
    assert_eq!(graph("g.graph", "a b\nb c\n", "").listing(), "a>b:1 b>c:1");
}

#[test]
fn konect_and_snap_comments_are_understood() {
    let konect =
        graph("out.x", "% sym positive\n% 2 3 3\n1 2\t4 1247658439\n2 3\t5 1247658440\n", "");
    assert_eq!((konect.listing().as_str(), konect.info.directed), ("1>2:4 2>3:5", false));
    assert_eq!(graph("g", "% asym\nfrom to\n1 2\n", "").listing(), "1>2:1 from>to:1");
    assert!(graph("out.x", "% asym unweighted\n1 2 \n", "").info.directed);
    let snap = graph(
        "s.txt",
        "# Undirected graph: x\n# Nodes: 3 Edges: 5\n# FromNodeId\tToNodeId\n1\t2\n",
        "",
    );
    assert!(!snap.info.directed && snap.warns_of("declares 5 edges, but the file has 1"));
    assert_eq!(graph("t.txt", "# source target time\n1 2 1999\n", "").listing(), "1>2:1");
}

#[test]
fn networkx_attributes_give_the_weight() {
    assert_eq!(graph("g", "a b {}\nb c {}\n", "").listing(), "a>b:1 b>c:1");
    let text = "1 2 {'weight': 2.5}\n2 3 {'x': 1, 'weight': 4, 'y': 2}\n";
    assert_eq!(graph("g", text, "").listing(), "1>2:2.5 2>3:4");
}

#[test]
fn ldbc_files_are_found_beside_the_edges() {
    let folder = Folder::new();
    folder.write("x.v.gz", gzip(b"1 7\n2 7\n9 7\n"));
    folder.write("x.properties", "# directed = true\ngraph.x.directed = false\n");
    let read = folder.read("x.e", "1 2 0.5\n", "", WeightUse::Any).unwrap();
    assert_eq!(
        (read.vertices.len(), read.info.directed, read.info.side_files.len()),
        (3, false, 2)
    );
    let refusal = folder.read("x.v", "1 7\n", "", WeightUse::Any).unwrap_err();
    assert!(refusal.to_string().contains("this lists vertices"));
}

#[test]
fn further_vertices_join_any_naming() {
    for (edges, list, vertices, numbers) in [
        ("p tw 3 1\n1 2\n", "2\n", "1|2|3", true),
        ("p tw 3 1\n1 2\n", "0\n7\n", "0|1|2|3|7", true),
        ("p tw 3 1\n1 2\n", "x\n", "1|2|3|x", false),
        ("1 2\n", "Id,Label\n5,five\n", "1|2|5", true),
        ("1 2\n", ",Label,Id\n0,five,5\n", "1|2|5", true),
        ("1 2\n", "\"node\"\n\"1\" 5\n", "1|2|5", true),
        ("1,2\n2,x\n", "7\n", "1|2|7|x", false),
        ("1,2\n", "New York\nRome\n", "1|2|New York|Rome", false),
    ] {
        let folder = Folder::new();
        let arguments = format!("--vertices {}", folder.write("list", list).display());
        let read = folder.read("g", edges, &arguments, WeightUse::Any).unwrap();
        assert!(read.listing().starts_with("1>2:1"));
        assert_eq!(
            (Vec::from_iter(read.vertices).join("|").as_str(), read.named_by_numbers),
            (vertices, numbers)
        );
    }
}

#[test]
fn galois_weights_may_be_ignored_or_absent() {
    let edges = [(0, 2, 300), (2, 0, 0), (2, 1, 4)];
    for pack in [<[u8]>::to_vec, gzip] {
        let ignored = graph("g.gr", pack(&galois(1, 4, &edges, true)), "--unweighted");
        assert_eq!(
            (ignored.listing().as_str(), ignored.info.has_weights),
            ("0>2:1 2>0:1 2>1:1", true)
        );
        let unpadded = galois(1, 4, &edges, false);
        assert_eq!(graph("g.gr", pack(&unpadded[..unpadded.len() - 4]), "").edges, ignored.edges);
    }
}

#[test]
fn galois_version_2_may_be_padded() {
    let plain = galois(2, 2, &[(0, 1, 7)], true);
    let (edges, weights) = plain.split_at(plain.len() - 4);
    for pack in [<[u8]>::to_vec, gzip] {
        let padded = pack(&[edges, &[0; 8], weights].concat());
        assert_eq!(graph("g.gr", &padded, "").listing(), "0>1:7");
        assert_eq!(graph("g.gr", &padded, "--unweighted").listing(), "0>1:1");
        let zeros = pack(&galois(2, 2, &[(0, 0, 0), (0, 1, 0), (1, 0, 7)], true));
        assert_eq!(graph("g.gr", zeros, "").listing(), "0>0:0 0>1:0 1>0:7");
    }
}

/// `1 2 3\n` as `xz` and as `zstd` pack it.
const XZ: &[u8] = b"\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x16\x00\x00\
    \x00\x74\x2f\xe5\xa3\x01\x00\x05\x31\x20\x32\x20\x33\x0a\x00\x00\x00\xe3\x4d\
    \x3a\x5d\x05\xc7\x88\x46\x00\x01\x1e\x06\xc1\x2f\xa4\x1d\x1f\xb6\xf3\x7d\x01\
    \x00\x00\x00\x00\x04\x59\x5a";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd\x04\x58\x31\x00\x00\x31\x20\x32\x20\x33\x0a\x2a\x71\x24\x71";

#[test]
fn every_member_of_an_archive_is_read_and_checked() {
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(b"1 2 3\n").unwrap();
    let (bzip2, gzip) = (bzip2.finish().unwrap(), gzip(b"1 2 3\n"));
    for (name, member) in [("gzip", &gzip[..]), ("bzip2", &bzip2), ("xz", XZ), ("zstd", ZSTD)] {
        let twice = member.repeat(2);
        let read = graph("g", &twice, "");
        assert_eq!(
            (read.listing().as_str(), read.info.compression.as_deref()),
            ("1>2:3 1>2:3", Some(name))
        );
        for len in (8..twice.len()).filter(|&len| len != member.len()) {
            assert_refused("g", &twice[..len], "", "damaged or cut short");
        }
    }
    for padded in [
        [&gzip[..], &[0; 700]].concat(),
        [&bzip2[..], &[0; 3]].concat(),
        [b"\x5b\x2a\x4d\x18\x01\0\0\0x", ZSTD].concat(),
    ] {
        assert_eq!(graph("g", &padded, "").listing(), "1>2:3");
        assert_refused("g", [&padded[..], b"1 2 3 4 5 6\n"].concat(), "", "damaged");
    }
    let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    zlib.write_all(b"1 2 3\n").unwrap();
    let zlib = zlib.finish().unwrap();
    assert_eq!(graph("g.deflate", &zlib, "").listing(), "1>2:3");
    assert_refused("g.deflate", &zlib[..zlib.len() - 5], "", "damaged or cut short");
    let flipped: Vec<u8> =
        ZSTD.iter().map(|&byte| if byte == b'3' { b'4' } else { byte }).collect();
    assert_refused("g", flipped, "", "checksum");
}
