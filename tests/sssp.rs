use crate::support::{Scratch, app, input, public};

#[test]
fn distances_parents_and_paths() {
    let outcome = app("sssp")
        .arg(input("town.wel"))
        .args("--source 1 --parents --paths --verify --ranks 3")
        .succeeds();
    let expected = "vertex distance parent source path
1 0  1 [1]
2 7 1 1 [1,2]
3 9 1 1 [1,3]
4 20 3 1 [1,3,4]
5 20 6 1 [1,3,6,5]
6 11 3 1 [1,3,6]
7 23 5 1 [1,3,6,5,7]
8 inf   \n";
    assert_eq!(outcome.table(), expected);
}

#[test]
fn several_sources_name_the_nearest() {
    let outcome = app("sssp")
        .arg(input("town.wel"))
        .args("--undirected --source 1 --source 8 --parents")
        .succeeds();
    let nearest: Vec<_> =
        outcome.rows().iter().map(|row| format!("{}@{}", row[1], row[3])).collect();
    assert_eq!(nearest, ["0@1", "7@1", "9@1", "13@8", "7@8", "11@1", "4@8", "0@8"]);
}

#[test]
fn a_cutoff_reaches_what_is_exactly_that_far() {
    let run = |graph: &str, options: &str| {
        app("sssp")
            .args("- --source a --verify --ranks 2")
            .args(options)
            .stdin(graph)
            .succeeds()
            .table()
    };
    let (reals, integers) = ("a b 1.5\nb c 2\nc d 0.25\n", "a b 1\nb c 2\nc d 1\n");
    assert_eq!(run(reals, "--cutoff 3.5"), "vertex distance\na 0\nb 1.5\nc 3.5\nd inf\n");
    assert_eq!(run(integers, "--cutoff 3.9"), "vertex distance\na 0\nb 1\nc 3\nd inf\n");
    assert_eq!(
        run(integers, "--cutoff inf --target d"),
        "vertex distance path\nd 4 [\"a\",\"b\",\"c\",\"d\"]\n"
    );
    assert_eq!(run(integers, "--cutoff 3 --target d"), "vertex distance path\nd inf \n");
    // What lies beyond the cutoff need not fit in any type.
    let huge = "a b 18446744073709551000\nb c 18446744073709551000\n";
    assert_eq!(run(huge, "--cutoff 5"), "vertex distance\na 0\nb inf\nc inf\n");
}

#[test]
fn groups_have_their_own_distances() {
    let scratch = Scratch::new();
    let graph = scratch.file("line.txt", "a b 1.5\nb c 2\n");
    let sources = scratch.file("sources.txt", "c school\na hospital\n");
    let listed = app("sssp")
        .arg(&graph)
        .args("--undirected --verify")
        .option("--sources", sources)
        .succeeds();
    let expected = "group vertex distance\nhospital a 0\nhospital b 1.5\nhospital c 3.5\nschool a 3.5\nschool b 2\nschool c 0\n";
    assert_eq!(listed.table(), expected);
    let dealt = app("sssp").arg(&graph).args("--groups 2 --ranks 2 --verify").succeeds();
    assert_eq!(
        dealt.table(),
        "group vertex distance\n0 a 0\n0 b 1.5\n0 c 0\n1 a inf\n1 b 0\n1 c 2\n"
    );
}

#[test]
fn names_near_the_end_of_u64_and_distances_past_32_bits() {
    let graph = "18446744073709551615 7 4294967295\n7 9007199254740993 9007199254740993\n";
    let outcome =
        app("sssp").args("- --source 18446744073709551615 --ranks 2").stdin(graph).succeeds();
    let expected = "vertex distance\n7 4294967295\n9007199254740993 9007203549708288\n18446744073709551615 0\n";
    assert_eq!(outcome.table(), expected);
}

#[test]
fn an_unknown_source_is_named_with_its_line() {
    let scratch = Scratch::new();
    let sources = scratch.file("sources.txt", "1\n\n99\n");
    app("sssp")
        .arg(input("town.wel"))
        .option("--sources", sources)
        .fails(1, "sources.txt, line 3: the graph has no vertex '99'");
    app("sssp").arg(input("town.wel")).fails(2, "--source");
}

#[test]
#[ignore = "needs the public graphs"]
fn matches_the_public_references() {
    let cases = [
        ("p2p-31/p2p-31.e", "--source 6 --undirected", "p2p-31/p2p-31-SSSP"),
        ("p2p-31/p2p-31.e", "--source 6 --directed", "p2p-31/p2p-31-SSSP-directed"),
        ("ldbc/example-directed.e", "--source 1", "ldbc/example-directed-SSSP"),
        ("ldbc/example-undirected.e", "--source 2", "ldbc/example-undirected-SSSP"),
    ];
    for (graph, options, expected) in cases {
        for setup in ["", "--ranks 4 --partition cvc", "--ranks 3 --partition hvc"] {
            app("sssp")
                .arg(public(graph))
                .args(options)
                .args(setup)
                .arg("--verify")
                .succeeds()
                .assert_matches(expected, 1e-14);
        }
    }
}

#[test]
#[ignore = "needs the public graphs"]
fn rome_is_the_same_as_text_and_as_binary() {
    let distances = |run: crate::support::Run| {
        Vec::from_iter(run.succeeds().rows().iter().map(|row| row[1].to_owned()))
    };
    let binary = distances(app("sssp").arg(public("galois/rome99.gr")).args("--source 0"));
    assert_eq!(binary.len(), 3353);
    for run in crate::support::both_transports(4, "sssp") {
        assert_eq!(
            distances(run.arg(public("road/rome99.gr")).args("--source 1 --verify")),
            binary
        );
    }
}
