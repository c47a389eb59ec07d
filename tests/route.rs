//! `route --queries`.

use std::io::{BufRead, BufReader, Write};

use crate::harness::chain;
use crate::support::{Scratch, app, both_transports, input, public, reference};

#[test]
fn queries_are_answered_in_the_order_asked() {
    let scratch = Scratch::new();
    let queries = scratch.file("queries.csv", "source,target\n1,7\n# none\n7,1\n\n3,3\n1,7\n");
    for run in both_transports(3, "route") {
        let run =
            run.arg(input("town.wel")).option("--queries", &queries).args("--verify --runs 2");
        assert_eq!(
            run.option("--stats", scratch.path("stats.json")).succeeds().table(),
            "source target distance path\n1 7 23 [1,3,6,5,7]\n7 1 inf \n3 3 0 [3]\n1 7 23 [1,3,6,5,7]\n"
        );
        assert_eq!(scratch.json("stats.json")["query_seconds"].as_array().unwrap().len(), 4);
    }
}

#[test]
fn bad_lines_are_reported_and_the_rest_answered() {
    let scratch = Scratch::new();
    let graph = scratch.file("g.csv", "Source,Target,Weight\nJon Snow,Arya,0.5\nArya,Sam,2\n");
    let queries =
        scratch.file("q.txt", "Hodor Sam\n\"Jon Snow\" Sam\nJon Snow Sam\nSam Bran\nSam Sam\n");
    for run in both_transports(2, "route") {
        let run = run.arg(&graph).option("--queries", &queries).args("--quiet --runs 2");
        let outcome = run.option("--output", scratch.path("out.tsv")).finish();
        assert_eq!((outcome.status, outcome.stderr.matches("error: ").count()), (Some(1), 3));
        for cause in [
            "q.txt, line 1: the graph has no vertex 'Hodor'",
            "q.txt, line 3: expected SOURCE TARGET, but found 3 fields",
            "q.txt, line 4: the graph has no vertex 'Bran'",
        ] {
            assert!(outcome.stderr.contains(cause), "{}", outcome.stderr);
        }
        assert_eq!(
            Vec::from_iter(scratch.read("out.tsv").lines().skip(1)),
            ["Jon Snow\tSam\t2.5\t[\"Jon Snow\",\"Arya\",\"Sam\"]", "Sam\tSam\t0\t[\"Sam\"]"]
        );
        std::fs::remove_file(scratch.path("out.tsv")).unwrap();
    }
}

#[test]
fn each_answer_to_standard_input_comes_before_the_next_query() {
    for run in both_transports(2, "route") {
        let mut running = run.arg(input("town.wel")).args("--queries -").spawn();
        let mut answers = BufReader::new(running.0.stdout.take().unwrap()).lines();
        assert_eq!(answers.next().unwrap().unwrap(), "source\ttarget\tdistance\tpath");
        for (query, answer) in [("1 2", "1\t2\t7\t[1,2]"), ("3 5", "3\t5\t11\t[3,6,5]")] {
            writeln!(running.0.stdin.as_ref().unwrap(), "{query}").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), answer);
        }
        assert_eq!(running.finish().status, Some(0));
    }
}

#[test]
fn rounds_follow_the_regions_crossed_and_not_the_hops() {
    let scratch = Scratch::new();
    let graph = scratch.file("chain.txt", chain(20_000));
    let run = app("route").arg(graph).args("--ranks 4 --partition regions");
    let run = run.option("--queries", scratch.file("q.txt", "0 20000\n"));
    assert_eq!(run.option("--stats", scratch.path("stats.json")).succeeds().rows()[0][2], "20000");
    assert!(scratch.json("stats.json")["messages_sent"].as_u64().unwrap() < 2000);
}

/// A grid of unit weights, on which the distance is the sum of the gaps in rows and in columns.
pub fn grid(side: u64, name: impl Fn(u64) -> u64) -> String {
    let right = (0..side * side).filter(|v| v % side > 0).map(|v| (v - 1, v));
    let down = (side..side * side).map(|v| (v - side, v));
    right.chain(down).map(|(u, v)| format!("{} {}\n", name(u), name(v))).collect()
}

#[test]
fn auto_builds_an_index_for_many_far_queries_and_teams_answer_in_order() {
    let scratch = Scratch::new();
    let graph = scratch.file("grid.txt", grid(20, |v| v));
    let pairs = |count: u64| (0..count).map(|n| (n * 37 % 400, n * n % 400));
    for (count, options, has_index) in [
        (400, "--ranks 5 --replicas 2", true),
        (400, "--threads 2", true),
        (20, "--ranks 2 --replicas 2 --threads 3", false),
        (70, "--index off", false),
        (9, "--index on --ranks 3 --partition cvc --verify", true),
    ] {
        let queries: String = pairs(count).map(|(from, to)| format!("{from} {to}\n")).collect();
        let run = app("route").arg(&graph).option("--queries", scratch.file("q.txt", queries));
        let run = run.args("--undirected").args(options).option("--stats", scratch.path("s.json"));
        let gaps = |(a, b): (u64, u64)| (a / 20).abs_diff(b / 20) + (a % 20).abs_diff(b % 20);
        let expected = pairs(count).map(|pair| format!("{} {} {}", pair.0, pair.1, gaps(pair)));
        assert!(run.succeeds().rows().iter().map(|row| row[..3].join(" ")).eq(expected));
        assert_eq!(scratch.json("s.json")["index"], has_index, "{options}");
    }
}

#[test]
fn messages_with_an_index_do_not_grow_with_the_path() {
    let scratch = Scratch::new();
    // The path changes rank at every step.
    let zigzag = |v: u64| v / 2 + v % 2 * 200;
    let graph: String = (1..400).map(|v| format!("{} {}\n", zigzag(v - 1), zigzag(v))).collect();
    let messages = [1, 399].map(|steps| {
        let run = app("route").arg(scratch.file("g.txt", &graph)).args("--ranks 2 --index on");
        let run = run.option("--queries", scratch.file("q.txt", format!("0 {}\n", zigzag(steps))));
        let outcome = run.option("--stats", scratch.path("s.json")).succeeds();
        assert_eq!(outcome.rows()[0][2], steps.to_string());
        scratch.json("s.json")["messages_sent"].as_u64().unwrap()
    });
    assert_eq!(messages[0], messages[1]);
}

#[test]
fn a_social_graph_gets_a_note_under_auto_and_an_error_under_on() {
    let scratch = Scratch::new();
    let graph = scratch.path("social.txt");
    app("roundwise").args("generate kronecker --scale 11").option("--output", &graph).succeeds();
    let edges = scratch.read("social.txt");
    let edges = edges.lines().filter(|line| line.starts_with(char::is_numeric));
    let queries: String = edges.take(500).map(|line| format!("{line}\n")).collect();
    let route = || app("route").arg(&graph).args("--queries - --ranks 2").stdin(queries.clone());
    route().args("--index on").fails(1, "no separators small enough");
    let outcome = route().succeeds();
    assert!(outcome.stderr.contains("so it is searched without one"), "{}", outcome.stderr);
    assert_eq!(outcome.rows().len(), 500);
}

#[test]
fn updates_apply_before_the_queries_until_one_is_bad() {
    let scratch = Scratch::new();
    let updates =
        "set 1 3 1\ncommit\ndelete 6 5\nadd 6 99 1\nadd 99 5 1\ncommit\nsource 1\ncommit\ndrop 1\n";
    for options in ["--index on", "--index off", "--index on --ranks 4 --replicas 2"] {
        let run = app("route").arg(input("town.wel")).args("--queries - --verify").args(options);
        let outcome =
            run.option("--updates", scratch.file("u.txt", updates)).stdin("1 7\n").finish();
        assert_eq!(outcome.status, Some(1));
        assert!(
            outcome.stderr.contains("u.txt, line 7: route has no sources"),
            "{}",
            outcome.stderr
        );
        assert_eq!(outcome.rows(), [["1", "7", "8", "[1,3,6,99,5,7]"]]);
        assert_eq!(outcome.stderr.contains("rebuilt"), options.contains("on"));
    }
}

#[test]
fn version_1_of_the_stored_index_opens() {
    let scratch = Scratch::new();
    let run =
        app("route").arg(crate::support::repository().join("tests/fixtures/town-index-v1.rwg"));
    let run = run.args("--queries - --ranks 2 --verify").option("--stats", scratch.path("s.json"));
    assert_eq!(run.stdin("1 7\n").succeeds().rows(), [["1", "7", "23", "[1,3,6,5,7]"]]);
    assert_eq!(scratch.json("s.json")["index"], true);
}

#[test]
fn a_stored_index_serves_each_team_of_its_size_even_after_a_bad_partition() {
    let scratch = Scratch::new();
    let shuffled = |v: u64| v * 677 % 1600;
    let (graph, stored) = (scratch.file("grid.txt", grid(40, shuffled)), scratch.path("grid.rwg"));
    let store = app("roundwise").arg("store").arg(graph).arg(&stored);
    let noted = store.args("--undirected --ranks 2 --index --verify").succeeds().stderr;
    assert!(noted.contains("which uses regions"), "{noted}");
    for (options, has_index) in [("--ranks 2", true), ("--ranks 4 --replicas 2", true), ("", false)]
    {
        let run = app("route").arg(&stored).args("--queries - --verify").args(options);
        let run =
            run.option("--stats", scratch.path("s.json")).stdin(format!("0 {}\n", shuffled(1599)));
        assert_eq!(run.succeeds().rows()[0][2], "78");
        assert_eq!(scratch.json("s.json")["index"], has_index);
    }
}

#[test]
fn mistakes_are_found_before_the_graph_is_read() {
    let route = |options| app("route").arg("absent.gr").args(options);
    route("").fails(2, "--queries");
    route("--queries - --listen 127.0.0.1:0").fails(2, "cannot be used with");
    route("--listen 8080").fails(2, "an address and a port");
    route("--queries absent.txt").fails(1, "absent.txt");
    app("route").args("- --queries -").fails(2, "standard input");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    route("--listen").arg(taken.local_addr().unwrap().to_string()).fails(1, "cannot listen");
}

#[test]
fn a_target_gets_a_row_from_the_nearest_source_of_each_group() {
    let scratch = Scratch::new();
    let sources = scratch.file("sources.txt", "1 far\n1 near\n4 near\n8 none\n5 self\n");
    for run in both_transports(3, "sssp") {
        let run = run.arg(input("town.wel")).option("--sources", &sources);
        assert_eq!(
            run.args("--target 5 --parents --verify").succeeds().table(),
            "group vertex distance parent source path\nfar 5 20 6 1 [1,3,6,5]\n\
             near 5 6 4 4 [4,5]\nnone 5 inf   \nself 5 0  5 [5]\n"
        );
    }
}

#[test]
#[ignore = "needs the public graphs"]
fn distances_match_the_published_ones() {
    let expected: Vec<_> =
        reference("p2p-31/p2p-31-SSSP-directed").into_iter().step_by(200).collect();
    let queries: String = expected.iter().map(|(target, _)| format!("6 {target}\n")).collect();
    let run = app("route").arg(public("p2p-31/p2p-31.e")).args("--directed --ranks 2 --queries -");
    let outcome = run.stdin(queries).succeeds();
    let found = outcome.rows().into_iter().map(|row| row[2].parse::<f64>().unwrap());
    let expected = expected.iter().map(|(_, distance)| distance.parse::<f64>().unwrap());
    assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
}
