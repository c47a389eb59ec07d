//! Graphs and sources as they arrive: saved by other programs, piped, or damaged.

use crate::support::{Scratch, app, both_transports};

const DISTANCES: &str = "vertex distance\n1 0\n2 4\n3 9\n4 inf\n";

/// The same four vertices in each text format.
const GRAPHS: [&str; 5] = [
    "1 2 4\n2 3 5\n4 4 1\n",
    "\u{feff}Roads\r\nWeight;Source;Target\r\n4,0;1;2\r\n5e0;2;3\r\n1;4;4",
    "c roads\np sp 4 2\na 1 2 4\na 2 3 5\n",
    "%%MatrixMarket matrix coordinate integer symmetric\n4 4 2\n2 1 4\n3 2 5\n",
    "4 2 1\n2 4\n1 4 3 5\n2 5\n\n",
];

#[test]
fn each_format_is_found_in_a_pipe() {
    for graph in GRAPHS {
        let outcome = app("sssp").args("- --source 1 --ranks 3").stdin(graph).succeeds();
        assert_eq!(outcome.table(), DISTANCES, "{graph:?}");
    }
}

#[test]
fn ranks_share_a_pipe_that_only_the_first_can_read() {
    for run in both_transports(3, "sssp") {
        let outcome = run.args("/dev/stdin --source 1").stdin(GRAPHS[1]).succeeds();
        assert_eq!(outcome.table(), DISTANCES);
    }
}

#[test]
fn a_share_may_begin_inside_a_quoted_name() {
    let scratch = Scratch::new();
    let long = "x,y,1\n".repeat(50);
    let graph = scratch.file("g.csv", format!("from,to,weight\na,\"{long}\",2\n\"{long}\",z,3\n"));
    let escaped = long.replace('\n', "\\n");
    for run in both_transports(4, "sssp") {
        let outcome = run.arg(&graph).args("--source a").succeeds();
        assert_eq!(outcome.rows(), [["a", "0"], [&escaped, "2"], ["z", "5"]]);
    }
}

#[test]
fn sources_may_come_from_a_spreadsheet() {
    let scratch = Scratch::new();
    let graph = scratch.file("g.csv", b"Source,Target\nZo\xeb B,Al\n");
    let text = "\u{feff}Where we may start\r\n\r\nVertex\r\n\"Zoë B\"\r\n";
    let sources =
        scratch.file("s.txt", Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    let outcome = app("sssp").arg(graph).option("--sources", sources).succeeds();
    assert_eq!(outcome.rows(), [["Al", "1"], ["Zoë B", "0"]]);
}

#[test]
fn a_name_near_the_limit_is_just_a_name() {
    let outcome = app("sssp").args("- --source 0").stdin("0 18446744073709551615\n").succeeds();
    assert_eq!(outcome.table(), "vertex distance\n0 0\n18446744073709551615 1\n");
}

#[test]
fn a_doubt_is_told_once_even_when_quiet() {
    let run = app("sssp").args("- --source 1 --ranks 3 --quiet").stdin("3 2\n1 2\n2 3\n");
    assert_eq!(run.succeeds().stderr.matches("--skip-lines 1").count(), 1);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    for (content, cause) in [
        (
            &b"p sp 1000000000000000 1\n"[..],
            "g, line 1: the header declares 1000000000000000 vertices",
        ),
        (b"p sp 3 2\na 1 2 4\n", "g, line 1: the header declares 2 edges, but the file has 1"),
        (b"\x1f\x8b\x08\0\0\0", "g: the gzip data is damaged or cut short"),
    ] {
        for run in both_transports(3, "sssp") {
            let outcome = run.arg(scratch.file("g", content)).args("--source 1").fails(1, cause);
            assert_eq!(outcome.stdout, "");
        }
    }
    app("sssp").args("- --source 1 --columns 1").stdin("1 2\n").fails(2, "--columns takes");
}

#[test]
fn side_files_follow_their_headers() {
    let scratch = Scratch::new();
    let graph = scratch.file("g.gr", GRAPHS[2]);
    let sssp = || app("sssp").arg(&graph);
    for sources in [
        "c x\np aux sp ss 1\ns 1\n",
        "Depots\nnote,node\nfirst,1\n",
        "Depots\n1\n",
        "Start here\nvertex note\n1 x\n",
        "Source vertices for today\n1\n",
    ] {
        let outcome = sssp().option("--sources", scratch.file("s", sources)).succeeds();
        assert_eq!(outcome.table(), DISTANCES, "{sources:?}");
    }
    for queries in ["p aux sp p2p 1\nq 1 3\n", "My trips\ntarget,why,source\n3,work,1\n"] {
        let run = app("route")
            .arg(&graph)
            .args("--ranks 2")
            .option("--queries", scratch.file("q", queries));
        assert_eq!(run.succeeds().rows(), [["1", "3", "9", "[1,2,3]"]]);
    }
    let piped = app("route").arg(&graph).args("--queries -").stdin("to from\n3 1\n").succeeds();
    assert_eq!(piped.rows()[0][..3], ["1", "3", "9"]);
    let updates =
        "Works\nto,from,op,cost,why\n4,3,add,1,new\n,,commit\n2,1,delete,4\n3,1,add,2\ncommit\n";
    let outcome = sssp().args("--source 1 --ranks 2 --updates -").stdin(updates).succeeds();
    assert_eq!(outcome.table(), "vertex distance\n1 0\n2 inf\n3 2\n4 3\n");
    sssp()
        .args("--source 1 --updates -")
        .stdin("ad 1 2\nadd 1 3\n")
        .fails(1, "'ad' is not a change");
}

#[test]
fn numeric_names_hold_for_sources_and_updates_too() {
    let scratch = Scratch::new();
    let run = app("sssp")
        .arg(scratch.file("g", "1.0 2\n"))
        .args("--numeric-names --source 1.0 --updates -");
    assert_eq!(run.stdin("add 2.0 03\n").succeeds().table(), "vertex distance\n1 0\n2 1\n3 2\n");
}

#[test]
fn an_app_that_ignores_weights_says_so() {
    let notes = |name: &str, arguments: &str, graph| {
        let outcome = app(name).args(arguments).stdin(graph).succeeds();
        outcome.stderr.matches("the file's weights are ignored").count()
    };
    for name in ["pagerank", "components", "kcore", "clustering", "communities", "betweenness"] {
        assert_eq!(notes(name, "-", GRAPHS[0]), 1, "{name}");
    }
    assert_eq!(notes("bfs", "- --source 1", GRAPHS[0]), 1);
    assert_eq!(notes("bfs", "- --source 1 --unweighted", GRAPHS[0]), 0);
    assert_eq!(notes("bfs", "- --source 1", "1 2\n"), 0);
    assert_eq!(notes("sssp", "- --source 1", GRAPHS[0]), 0);
}

#[test]
fn ranks_share_out_a_folder_whose_parts_no_output_replaces() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("g")).unwrap();
    for (index, row) in GRAPHS[0].lines().enumerate() {
        scratch.file(&format!("g/part-{index}"), format!("src dst weight\n{row}\n"));
    }
    for run in both_transports(3, "sssp") {
        assert_eq!(run.arg(scratch.path("g")).args("--source 1").succeeds().table(), DISTANCES);
    }
    let run = app("sssp").arg(scratch.path("g")).args("--source 1");
    run.option("--output", scratch.path("g/part-1")).fails(2, "would overwrite the input");
    std::fs::rename(scratch.path("g/part-1"), scratch.path("g/part-1.el")).unwrap();
    for command in ["convert", "store"] {
        let run = app("roundwise").arg(command).arg(scratch.path("g"));
        run.arg(scratch.path("g/part-1.el")).fails(2, "would overwrite the input");
    }
}
