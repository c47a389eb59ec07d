//! Adjacency lists, SIF, TNTP, Ligra, gapbs and GraphML.

use super::{Folder, assert_refused, graph, gzip, utf16};
use crate::io::{Format, WeightUse};

#[test]
fn adjacency_lists_keep_lone_vertices() {
    for (name, text, arguments) in [
        ("g.adjlist", "1 2 3\n2 3\n3\n4\n", ""),
        ("g", "#x.py\n# GMT Mon Jan  1\n# \n1 2 3\n2 3 # why\n4\n", ""),
        ("g", "1: [2, 3]\n2: [3]\n4: []\n", "--format adjlist"),
    ] {
        let read = graph(name, text, arguments);
        assert_eq!((read.listing().as_str(), read.vertices.len()), ("1>2:1 1>3:1 2>3:1", 4));
        assert!(!read.info.has_weights && read.warns_of("--undirected"));
    }
    let named = graph("g.adjlist", "7\n1\t2\nNew York\t1\tRome\n", "");
    assert_eq!(
        (named.listing().as_str(), named.vertices.len()),
        ("1>2:1 New York>1:1 New York>Rome:1", 5)
    );
    let hub = String::from_iter((0..70_000).map(|vertex| format!("{vertex} ")));
    assert_eq!(graph("g.adjlist", hub, "").info.records, 69_999);
}

#[test]
fn sif_has_a_kind_before_the_targets() {
    let read = graph("g.sif", "a pp b c\nd\n", "");
    assert_eq!((read.listing().as_str(), read.vertices.len()), ("a>b:1 a>c:1", 4));
    assert_eq!(graph("g", "a b\tbinds to\tc d\n", "--format sif").listing(), "a b>c d:1");
    assert_eq!(graph("g.sif", "source\tkind\ttarget\na\tpp\tb\n", "").listing(), "a>b:1");
    assert_refused("g.sif", "a pp b\nb pp c\nc pp\n", "", "line 3: the target is missing");
}

#[test]
fn tntp_is_weighted_by_length() {
    let network = |thru, links| {
        format!(
            "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 4\t\n<FIRST THRU NODE> {thru}\n<NUMBER OF LINKS> {links}\n\
             <END OF METADATA>\n\n~ \tInit node \tTerm node \tCapacity \tLength \tFree Flow Time\t;\n\
             \t1\t2\t900\t4\t0.5\t;\n~ closed\n 2 3 900 5 6;\n"
        )
    };
    let read = graph("g", network(1, 2), "");
    assert_eq!(
        (read.listing().as_str(), read.vertices.len(), read.info.warnings.len()),
        ("1>2:4 2>3:5", 4, 0)
    );
    assert_eq!(
        graph("g", network(1, 2), "--columns 1,2,free_flow_time").listing(),
        "1>2:0.5 2>3:6"
    );
    assert!(graph("g", network(2, 2), "").warns_of("line 3: the file lets no path pass"));
    assert_refused("g", network(1, 3), "", "line 4: the header declares 3 edges");
    assert_refused(
        "g",
        "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n",
        "",
        "give the network",
    );
}

#[test]
fn ligra_lists_offsets_targets_and_weights() {
    let read = graph("g", "AdjacencyGraph\n4\n2\n0\n1\n2\n2\n1\n2\n", "");
    assert_eq!(
        (read.listing().as_str(), read.vertices.len(), read.info.format),
        ("0>1:1 1>2:1", 4, Format::Ligra)
    );
    assert_eq!(
        graph("g", gzip(b"WeightedAdjacencyGraph 2 2\r\n0 2\r\n0 1\r\n7 0.5"), "").listing(),
        "0>0:7 0>1:0.5"
    );
    for (text, words) in [
        ("AdjacencyGraph\n2\n1\n0\n2\n1\n", "line 5: expected an offset"),
        ("AdjacencyGraph\n2\n1\n0\n1\n2\n", "line 6: expected a target"),
        ("AdjacencyGraph\n2\n1\n0\n1\n", "cut short"),
        ("AdjacencyGraph\n2\n1\n0\n1\n1\n5\n", "line 7: there are more numbers"),
        ("WeightedAdjacencyGraph 2 1 0 1 1 -3", "edge 0 -> 1: the weight -3 is negative"),
        ("AdjacencyGraph 1000000000000 1 0", "the header declares"),
    ] {
        assert_refused("g", text, "", words);
    }
}

/// A gapbs file, from edges in order of their sources. The incoming edges are not read.
fn gapbs(directed: bool, edges: &[[i32; 3]], weighted: bool) -> Vec<u8> {
    let offsets = (0..=3).map(|vertex| edges.iter().filter(|edge| edge[0] < vertex).count() as u64);
    let mut lists = Vec::from_iter(offsets.flat_map(u64::to_le_bytes));
    lists.extend(
        edges
            .iter()
            .flat_map(|edge| &edge[1..2 + usize::from(weighted)])
            .flat_map(|x| x.to_le_bytes()),
    );
    let size = [edges.len() as u64, 3].map(u64::to_le_bytes).concat();
    [vec![directed.into()], size, lists.repeat(1 + usize::from(directed))].concat()
}

#[test]
fn gapbs_files_are_known_by_their_length() {
    let edges = [[0, 1, 300], [1, 0, 300]];
    for (directed, weighted) in [(false, false), (false, true), (true, false), (true, true)] {
        let bytes = gapbs(directed, &edges, weighted);
        let listing = if weighted { "0>1:300 1>0:300" } else { "0>1:1 1>0:1" };
        for (name, content) in [
            ("g", &bytes),
            ("g", &gzip(&bytes)),
            (if weighted { "g.wsg.gz" } else { "g.sg.gz" }, &gzip(&bytes)),
        ] {
            let read = graph(name, content, "");
            assert_eq!(
                (read.listing().as_str(), read.vertices.len(), read.info.directed),
                (listing, 3, directed)
            );
        }
        assert_eq!(graph("g", &bytes, "--unweighted").listing(), "0>1:1 1>0:1");
        assert_refused("g", &bytes[..bytes.len() - 1], "", "the header declares 3 vertices");
    }
    let negative = gapbs(true, &[[0, 1, -2]], true);
    assert_refused("g", &negative, "", "the weight -2 is negative");
    assert_eq!(Folder::new().read("g", negative, "", WeightUse::Any).unwrap().listing(), "0>1:-2");
    // These start as UTF-16 and as a Galois file do.
    assert_eq!(graph("g", gapbs(true, &[[0, 1, 1]; 256], false), "").info.records, 256);
    assert_eq!(graph("g.sg", gapbs(true, &[], false), "").info.format, Format::Gapbs);
}

fn graphml(keys: &str, default: &str, body: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">{keys}\n\
         <graph edgedefault=\"{default}\">\n{body}\n</graph></graphml>"
    )
}

#[test]
fn graphml_gives_names_directions_and_weights() {
    let keys = r#"<key id="a" for="edge" attr.name="weight" attr.type="long"><default>9</default></key>
        <key id="b" for="edge" attr.name="weight" attr.type="double"/>
        <key id="c" for="edge" attr.name="time" attr.type="string"/>
        <key id="d" for="node" attr.name="weight" attr.type="double"/>"#;
    let body = r##"<node id="#a &amp; &quot;b&quot;"/><node id="lone"><data key="d"><edge/></data></node>
        <edge source="#a &amp; &quot;b&quot;" target="&#233;"><data key="c">1</data><data key="a"> 4 </data></edge>
        <!-- <edge source="x" target="y"/> -->
        <edge target="7" source="é"><data key="b"><![CDATA[0.5]]></data><data key="c">2</data></edge>"##;
    let text = graphml(keys, "undirected", body);
    for content in [text.clone().into(), gzip(text.as_bytes()), utf16(&text, u16::to_le_bytes)] {
        let read = graph("g", content, "");
        assert_eq!(
            (read.listing().as_str(), read.vertices.len(), read.info.directed),
            ("#a & \"b\">é:4 é>7:0.5", 4, false)
        );
    }
    assert!(graph("g", &text, "--columns source,target,time").listing().ends_with("é>7:2"));
    let nested = r#"<node id="1"><graph edgedefault="undirected"><edge source="2" target="3"/></graph></node>
        <edge source="1" target="2"/><edge source="3" target="4" directed="false"/>"#;
    let mixed = graph("g", graphml(keys, "directed", nested), "");
    assert_eq!(
        (mixed.listing().as_str(), mixed.named_by_numbers),
        ("1>2:9 2>3:9 3>2:9 3>4:9 4>3:9", true)
    );
    let declaring = |encoding: &str| {
        let body = b"<graphml><graph><edge source='\xe9' target='b'/></graph></graphml>";
        [format!("<?xml version='1.0' encoding='{encoding}'?>").as_bytes(), body].concat()
    };
    assert_eq!(graph("g", declaring("latin-1"), "").listing(), "é>b:1");
    assert_refused("g", declaring("latin2"), "", "cannot be read");
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><edge source='\xe9' target='b'/></graph></graphml>";
    assert_eq!(graph("g", latin, "").listing(), "é>b:1");
}

#[test]
fn damaged_graphml_is_refused_at_its_line() {
    let key = r#"<key id="w" for="edge" attr.name="length" attr.type="string"/>"#;
    for (body, words) in [
        (r#"<edge source="a" target="b"><data key="w">-1</data></edge>"#, "line 4: the weight -1"),
        (r#"<edge source="a" target="b"/>"#, "line 4: the weight of an edge is missing"),
        (r#"<edge source="a"/>"#, "line 4: the target of an edge is missing"),
        ("<hyperedge/>", "line 4: a hyperedge"),
        ("</graph><graph>", "line 4: this is a second graph"),
        (r#"<node id="a">"#, "line 5: the XML cannot be read"),
    ] {
        assert_refused("g", graphml(key, "directed", body), "", words);
    }
    let whole = graphml("", "directed", r#"<node id="a"/>"#);
    for len in whole.len() - 30..whole.len() {
        assert_refused("g", &whole[..len], "", ", line ");
    }
    let entity =
        r#"<!DOCTYPE graphml [<!ENTITY e "x">]><graphml><graph><node id="&e;"/></graph></graphml>"#;
    assert_refused("g", entity, "", "entity");
}
