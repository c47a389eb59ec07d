//! What is refused, and in which words.

use std::io::{Read, repeat};
use std::path::Path;

use super::{Folder, assert_refused, galois, gzip, load, options};
use crate::io::WeightUse;
use crate::io::source::Source;

const MTX: &str = "%%MatrixMarket matrix coordinate";

#[test]
fn the_first_bad_line_is_named() {
    for (text, words) in [
        ("1 2 3\n2 3 -1\n3 4 x\n", "line 2: the weight -1 is negative"),
        ("# x\r\n\r\n1 2 3\r\n2 3 NaN\r\n", "line 4: the weight \"NaN\" is not a number"),
        ("1 2 3\r2 3 1e999\r", "line 2: the weight \"1e999\" is infinite"),
        ("1 2 3\n2 3\n3 4 5\n", "line 2: the weight is missing"),
        ("1 2\n2 3\n3 4 5\n", "line 3: \"3 4 5\" has more than 2 fields: a weight is missing"),
        ("3 2\n1 2 5\n2 3 5\n", "if this line is a header, give --skip-lines 1"),
        ("a b oops\nc d 1\nb c 1\n", "line 1: the weight \"oops\""),
        ("1 2\n2 3\n4", "line 3: the target (column 2) is missing"),
        ("1\n2\n3\n", "line 1: the target (column 2) is missing"),
        ("a,b\n,c\nd,e\n", "line 2: the source (column 1) is missing"),
        ("from,to,weight\n\"a\nb\",c,1\nd,e,\n", "line 4: the weight is missing"),
        ("from,to,weight\na,b,1,5\n", "line 2: \"a b 1 5\" has more than 3 fields"),
        ("from,to\na,b\n\"c,d\ne,f\n", "line 3: a double quote"),
        ("from,to\n\"a,b\n\"c\",d\n", "line 2: a double quote"),
        ("1\t2\t5\n2\t3\t1,234\n", "line 2: the weight \"1,234\" is ambiguous"),
        ("1;2;0,5\n2;3;1.234\n", "line 2: the weight \"1.234\" is ambiguous"),
        ("a b\nc d\0\n", "line 2: a name has a NUL byte"),
        ("source,target,type\na,b,Directed\nb,c,Both\n", "line 3: the type \"Both\""),
        ("p sp 2 1\na 1 3 1\n", "line 2: vertex 3 is outside the header's 1 to 2"),
        ("p tw 2 1\n0 1\n", "line 2: vertex 0 is outside"),
        ("p sp 2 1\nx 1 2 1\n", "line 2: expected `a U V ...`"),
        ("p sp 2 1\np sp 2 1\n", "line 2: this is a second header"),
    ] {
        assert_refused("g", text, "", words);
        assert_refused("g.gz", gzip(text.as_bytes()), "", words);
    }
}

#[test]
fn a_header_must_agree_with_its_body() {
    for (name, text, words) in [
        ("g", "c\np sp 2 2\na 1 2 1\n", "line 2: the header declares 2 edges, but the file has 1"),
        ("g", "p tw 2 0\n1 2\n", "declares 0 edges, but the file has 1"),
        ("g", "% sym unweighted\n% 2 3 3\n1 2\n", "line 2: the header declares 2 edges"),
        ("g", &format!("{MTX} real general\n2 2 2\n1 2 1\n"), "declares 2 edges"),
        ("g", &format!("{MTX} real general\n2 2 1\n1 2\n"), "line 3: the weight is missing"),
        ("g", &format!("{MTX} pattern general\n2 2 1\n1 2 3\n"), "more than 2 fields"),
        ("g.graph", "5 1\n2\n1\n", "declares 5 vertices, but 2 lines follow"),
        ("g.graph", "2 1\n2\n1\n1\n", "declares 2 vertices, but 3 lines follow"),
        ("g.graph", "2 2\n2\n1\n", "declares 2 edges"),
        ("g.graph", "3 1\n2\n3\n\n", "not every edge is listed at both its ends"),
        ("g.graph", "2 1 1\n2 5\n1 6\n", "with one weight"),
        ("g.graph", "2 1 1\n2 5\n1\n", "line 3: the weight of the edge to 1 is missing"),
        ("g.graph", "2 1 7\n2\n1\n", "line 1: expected the header"),
    ] {
        assert_refused(name, text, "", words);
    }
}

#[test]
fn other_formats_are_refused_by_name() {
    for (text, words) in [
        ("<?xml version=\"1.0\"?>\n<gexf>\n", "GEXF"),
        ("PK\x03\x04rest", "a spreadsheet"),
        ("graph [\n node [\n", "GML"),
        ("digraph G {\n a -> b\n}\n", "Graphviz DOT"),
        ("*Vertices 3\n1 \"a\"\n", "Pajek"),
        ("{\"nodes\": []}", "JSON"),
        ("\x03\0\0\0\0\0\0\0", "binary data"),
        ("%%MatrixMarket matrix array real general\n1 1\n5\n", "a dense matrix"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", "a dense matrix"),
        (&format!("{MTX} complex general\n1 1 0\n"), "a complex matrix"),
        (&format!("{MTX} real skew-symmetric\n1 1 0\n"), "skew-symmetric"),
        (&format!("{MTX} real general\n2 3 0\n"), "2 by 3"),
        ("% bip unweighted\n1 1\n", "bipartite"),
    ] {
        assert_refused("g", text, "", words);
    }
}

#[test]
fn ambiguity_and_wrong_options_name_the_option() {
    for (text, arguments, words) in [
        ("1\t2\t5\n1\t\t5\n2\t3\t5\n", "--unweighted", "line 2: the target"),
        ("0 1 2 0.5\n", "", "give --columns"),
        ("0 1 2 0.5\n", "--unweighted", "give --columns"),
        ("New York Boston\nSan Jose Reno\n", "--unweighted", "needs double quotes"),
        ("a,b\n1,2\n", "--columns a,c", "--columns names \"c\", but the first row is \"a\", \"b\""),
        ("1 2\n", "--columns 1,5", "line 1: the target (column 5) is missing"),
        ("1 2\n", "--columns 0,1", "a number from 1"),
        ("1 2\n", "--columns 1,1", "twice"),
        ("p tw 1 0\n", "--columns 1,2", "applies to tables"),
        ("1 2\n", "--skip-lines 2", "only 1 lines"),
        ("1 2\n", "--format dimacs", "there is no header"),
        ("1 2\n", "--format galois", "not Galois"),
    ] {
        assert_refused("g", text, arguments, words);
    }
}

#[test]
fn damaged_galois_files_are_refused() {
    let good = galois(1, 3, &[(0, 1, 5), (1, 2, 0), (2, 0, 7)], true);
    let changed = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    for pack in [<[u8]>::to_vec, gzip] {
        for len in 8..good.len() {
            assert_refused("g.gr", pack(&good[..len]), "", "cut short");
        }
        assert_refused(
            "g.gr",
            pack(&[&good[..], b"x"].concat()),
            "",
            "declares 3 vertices and 3 edges",
        );
        assert_refused("g.gr", pack(&changed(40, 0)), "", "vertex 1 end at offset 0");
        assert_refused("g.gr", pack(&changed(48, 2)), "", "vertex 2 end at offset 2");
        assert_refused("g.gr", pack(&changed(60, 3)), "", "vertex 1 has an edge to 3");
        let zero = Folder::new().read("g.gr", pack(&good), "", WeightUse::Positive).unwrap_err();
        assert!(zero.to_string().contains("edge 1 -> 2: the weight is zero"));
    }
}

#[test]
fn false_sizes_allocate_nothing() {
    let folder = Folder::new();
    let assert_refused = |name, content: &[u8], words| {
        let read = load(&folder.write(name, content), &options(""), WeightUse::Ignored, 3, 1);
        let refusal = read.unwrap_err().to_string();
        assert!(refusal.contains("the header declares") && refusal.contains(words), "{refusal}");
    };
    let huge = 10u64.pow(15);
    for (name, text, words) in [
        ("g", format!("p sp {huge} 0\n"), "line 1: the header declares 1000000000000000 vertices"),
        ("g", format!("p sp {huge}{huge} 0\n"), "2^64 or more vertices"),
        ("g", format!("p sp 2 {huge}\n"), "GiB of memory"),
        ("g", format!("{MTX} real general\n{huge} {huge} 0\n"), "the limit is"),
        ("g.graph", format!("{huge} 0\n"), "the limit is"),
    ] {
        assert_refused(name, text.as_bytes(), words);
    }
    for words in [[1, 4, huge, 0, 0], [1, 4, 1, huge, huge], [2, u64::MAX, 1, u64::MAX, 0]] {
        let bytes: Vec<u8> = words.into_iter().flat_map(u64::to_le_bytes).collect();
        assert_refused("g", &bytes, "bytes, but");
        assert_refused("g", &gzip(&bytes), "edges, ");
    }
}

#[test]
fn an_endless_line_is_refused() {
    let mut endless =
        Source::new(Path::new("g"), Box::new(b"1 2\n".chain(repeat(b'7'))), None).unwrap();
    endless.next_line().unwrap();
    assert!(endless.next_line().unwrap_err().to_string().contains("line 2: the line is longer"));
    let folder = Folder::new();
    for rows in [0, 20_000] {
        let text = "1 2\n".repeat(rows) + &"7".repeat(17 << 20) + " 1\n1 2\n";
        for path in [folder.write("g", &text), folder.write("g.gz", gzip(text.as_bytes()))] {
            let refusal = load(&path, &options(""), WeightUse::Any, 2, 1).unwrap_err().to_string();
            assert!(
                refusal.contains(&format!("line {}: the line is longer", rows + 1)),
                "{refusal}"
            );
        }
    }
}

#[test]
fn what_is_not_a_file_is_refused() {
    let folder = Folder::new();
    let refusal =
        |path: &Path| load(path, &options(""), WeightUse::Any, 2, 1).unwrap_err().to_string();
    assert!(refusal(folder.0.path()).contains("has no part files"));
    assert!(refusal(&folder.0.path().join("absent")).contains("absent: cannot open"));
}
