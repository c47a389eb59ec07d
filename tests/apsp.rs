//! The `apsp` executable.

use crate::support::{Scratch, app, both_transports, public};

const DIAMOND: &str = "a b 1\na c 1\nb d 2\nc d 2\n";

#[test]
fn pairs_come_in_vertex_order_with_counts_and_paths() {
    let scratch = Scratch::new();
    let graph = scratch.file("diamond.txt", DIAMOND);
    let sources = scratch.file("sources.txt", "c\na\nc\n");
    let expected = r#"source target distance count path
a a 0 1 ["a"]
a b 1 1 ["a","b"]
a c 1 1 ["a","c"]
a d 3 2 ["a","b","d"]
c c 0 1 ["c"]
c d 2 1 ["c","d"]
"#;
    for replicas in ["1", "2"] {
        for run in both_transports(3, "apsp") {
            let run = run.arg(&graph).args("--counts --paths --verify --runs 2 --batch 1");
            let outcome =
                run.option("--sources", &sources).option("--replicas", replicas).succeeds();
            assert_eq!(outcome.table(), expected);
            assert!(outcome.stderr.contains("counts once") && outcome.stderr.contains("verified"));
        }
    }
}

#[test]
fn the_summary_has_a_row_for_each_source() {
    let scratch = Scratch::new();
    let run = app("apsp").arg(scratch.file("diamond.txt", DIAMOND)).args("--summary --ranks 2");
    let expected = format!(
        "vertex reached distance_sum eccentricity closeness\na 4 5 3 0.6\nb 2 2 2 {0}\nc 2 2 2 {0}\nd 1 0 0 0\n",
        1.0 / 6.0
    );
    assert_eq!(run.succeeds().table(), expected);
}

#[test]
fn targets_and_a_cutoff_limit_every_form() {
    let scratch = Scratch::new();
    let (graph, targets) =
        (scratch.file("diamond.txt", DIAMOND), scratch.file("targets.txt", "d\nb\n"));
    let run = |options| {
        app("apsp")
            .arg(&graph)
            .option("--targets", &targets)
            .args("--verify --ranks 2")
            .args(options)
    };
    let pairs = "source target distance path\na b 1 [\"a\",\"b\"]\na d 3 [\"a\",\"b\",\"d\"]\n";
    assert!(run("--paths --replicas 1").succeeds().table().starts_with(pairs));
    assert_eq!(
        run("--cutoff 2").succeeds().table(),
        "source target distance\na b 1\nb b 0\nb d 2\nc d 2\nd d 0\n"
    );
    let summary = "vertex reached distance_sum eccentricity closeness harmonic\n\
                   a 1 1 1 0.5 1\nb 2 2 2 0.5 0.5\nc 1 2 2 0.25 0.5\nd 1 0 0 0 0\n";
    assert_eq!(run("--summary --harmonic --cutoff 2.5").succeeds().table(), summary);
    let followed = run("--summary --harmonic --cutoff 2.5 --updates -");
    let updates = "set a b 9\nadd a d 1\ncommit\ndelete a d\ncommit\nset a b 1\n";
    assert_eq!(followed.stdin(updates).succeeds().table(), summary);
    let dropped =
        run("--updates - --changes --cutoff 2").stdin("drop b\ncommit\nadd c z 1\nset c d 1\n");
    let changes = "1 a b inf\n1 b b inf\n1 b d inf\n2 a d 2\n2 c d 1\n";
    assert!(dropped.succeeds().table().ends_with(changes));

    let (header, cells) = matrix(DIAMOND, &format!("--cutoff 2 --targets {}", targets.display()));
    let no = f64::INFINITY;
    assert!(header.contains("(4, 2)"));
    assert_eq!(
        Vec::from_iter(cells.into_iter().map(f64::from_le_bytes)),
        [1.0, no, 0.0, 2.0, no, 2.0, no, 0.0]
    );
    run("--harmonic").fails(2, "--summary");
    run("--cutoff -1").fails(2, "0 or more");
}

#[test]
fn a_summary_changes_where_only_the_last_digit_of_a_huge_distance_does() {
    let scratch = Scratch::new();
    let run = app("apsp").arg(scratch.file("far.txt", "a b 9007199254740992\n"));
    let run = run.args("--summary --updates - --changes").stdin("set a b 9007199254740993\n");
    assert!(run.succeeds().table().contains("\n1 a 2 9007199254740993 9007199254740993 "));
}

fn matrix(graph: &str, options: &str) -> (String, Vec<[u8; 8]>) {
    let scratch = Scratch::new();
    let run = app("apsp").arg(scratch.file("graph.txt", graph)).args(options);
    run.option("--output", scratch.path("matrix.npy")).succeeds();
    let bytes = std::fs::read(scratch.path("matrix.npy")).unwrap();
    assert_eq!(&bytes[..10], b"\x93NUMPY\x01\x00\x76\x00");
    (
        String::from_utf8_lossy(&bytes[10..128]).trim_end().into(),
        bytes[128..].as_chunks().0.to_vec(),
    )
}

#[test]
fn the_matrix_is_in_numpys_format_and_rounds_no_integer() {
    let (header, cells) = matrix(DIAMOND, "--ranks 3 --replicas 2");
    assert_eq!(header, "{'descr': '<f8', 'fortran_order': False, 'shape': (4, 4), }");
    let no = f64::INFINITY;
    let rows = [[0.0, 1.0, 1.0, 3.0], [no, 0.0, no, 2.0], [no, no, 0.0, 2.0], [no, no, no, 0.0]];
    assert_eq!(Vec::from_iter(cells.into_iter().map(f64::from_le_bytes)), rows.concat());

    let (header, cells) = matrix("a b 9007199254740993\n", "--ranks 1");
    assert!(header.contains("<u8"));
    assert_eq!(
        Vec::from_iter(cells.into_iter().map(u64::from_le_bytes)),
        [0, (1 << 53) + 1, u64::MAX, 0]
    );
}

#[test]
fn refusals_say_why_and_print_nothing() {
    let scratch = Scratch::new();
    let (graph, zero) =
        (scratch.file("diamond.txt", DIAMOND), scratch.file("zero.txt", "a b 1\nb c 0\n"));
    let run = |options| app("apsp").arg(&graph).args(options);
    assert_eq!(run("--algorithm min-rounds").fails(1, "unit weights").stdout, "");
    run("--ranks 2 --replicas 3").fails(2, "from 1 to 2 replicas");
    run("--batch 0").fails(2, "1 or more");
    run("--counts").option("--output", scratch.path("x.npy")).fails(2, "distances alone");
    app("apsp").arg(&zero).args("--counts").fails(1, "line 2");
    let huge = scratch.file("huge.gr", "p sp 2000000 1\na 1 2 1\n");
    app("apsp").arg(huge).args("--batch 2000000").fails(1, "GB on a rank");
}

#[test]
#[ignore = "needs the public graphs"]
fn rows_match_the_public_reference() {
    let scratch = Scratch::new();
    let run =
        app("apsp").arg(public("p2p-31/p2p-31.e")).args("--undirected --ranks 4 --replicas 1");
    let outcome = run.option("--sources", scratch.file("sources.txt", "6\n")).succeeds();
    let mut expected = crate::support::reference("p2p-31/p2p-31-SSSP");
    expected.retain(|(_, distance)| distance != "infinity");
    expected.sort_by_key(|(vertex, _)| vertex.parse::<u64>().unwrap());
    assert_eq!(outcome.rows().len(), expected.len());
    for (row, (vertex, distance)) in outcome.rows().into_iter().zip(expected) {
        assert_eq!((row[1], row[2].parse::<f64>()), (&*vertex, distance.parse()));
    }
}

#[test]
fn the_index_gives_the_rows_that_searches_give() {
    let scratch = Scratch::new();
    let targets = scratch.file("targets.txt", "3\n40\n41\n99\n");
    // Directed, with zero weights, and more sources than one sweep takes.
    let edges = (0..300u64).map(|n| (n * n % 101, (n * 7 + n / 101) % 101, n * 37 % 11));
    for (divisor, form, layout) in [
        (1.0, "--summary --harmonic", "--threads 2"),
        (4.0, "--summary --targets", "--ranks 5 --replicas 2"),
        (1e-12, "--summary", "--ranks 3 --replicas 1 --partition cvc"),
        (1.0, "", "--ranks 3 --replicas 1"),
        (4.0, "--targets", "--ranks 3 --batch 40"),
    ] {
        let weighted = edges.clone().map(|(u, v, w)| format!("{u} {v} {}\n", w as f64 / divisor));
        let graph = scratch.file("g.txt", String::from_iter(weighted));
        let [swept, searched] = ["on", "off"].map(|index| {
            let run = app("apsp").arg(&graph).args(layout).option("--index", index);
            let run = run.option("--stats", scratch.path("s.json")).args("--verify").args(form);
            let run = if form.ends_with("--targets") { run.arg(&targets) } else { run };
            let table = run.succeeds().table();
            assert_eq!(scratch.json("s.json")["index"], index == "on");
            table
        });
        assert_eq!(swept, searched, "{form} {layout}");
    }
}
