//! What all apps share, tried on `sssp`.

use std::fs;
use std::io::{BufRead, BufReader};

use crate::support::{Run, Scratch, app, both_transports, executable, input};

/// A path of unit edges on the vertices `0..=hops`.
pub fn chain(hops: usize) -> String {
    (0..hops).map(|vertex| format!("{vertex} {} 1\n", vertex + 1)).collect()
}

fn town(run: Run) -> Run {
    run.arg(input("town.wel")).args("--source 1")
}

#[test]
fn stats_hold_the_figures_of_the_run() {
    let scratch = Scratch::new();
    let run =
        town(app("sssp")).args("--ranks 4 --threads 1 --partition cvc --runs 3 --quiet --trace");
    assert_eq!(run.option("--stats", scratch.path("stats.json")).succeeds().stderr, "");
    let stats = scratch.json("stats.json");
    let whole = |key: &str| stats[key].as_u64().unwrap();
    assert_eq!(["ranks", "threads", "vertices", "edges"].map(whole), [4, 1, 8, 11]);
    assert_eq!(stats["partition"], "cvc");
    assert_eq!(stats["format_version"], 1);
    for key in [
        "replication_factor",
        "load_seconds",
        "compute_seconds",
        "rounds",
        "bytes_sent",
        "peak_rss_bytes",
    ] {
        assert!(stats[key].as_f64().unwrap() > 0.0, "{key}");
    }
    let total = |key: &str| {
        stats["per_rank"]
            .as_array()
            .unwrap()
            .iter()
            .map(|rank| rank[key].as_u64().unwrap())
            .sum::<u64>()
    };
    assert_eq!(["masters", "edges", "bytes_sent"].map(total), [8, 11, whole("bytes_sent")]);
    assert_eq!(stats["compute_seconds_runs"].as_array().unwrap().len(), 3);
    assert!(stats["trace"].as_array().unwrap().len() as u64 > whole("rounds"));
}

#[test]
fn the_summary_owns_up_to_merging_reverse_edges() {
    let scratch = Scratch::new();
    let graph = scratch.file("graph.txt", "1 2\n2 1\n2 3\n3 2\n3 2\n");
    for (direction, counts) in [
        ("--directed", "4 directed edges (1 parallel edge merged"),
        ("--undirected", "2 undirected edges (3 parallel or reverse edges merged"),
    ] {
        let summary = app("sssp").arg(&graph).args("--source 1").arg(direction).succeeds().stderr;
        assert!(summary.contains(counts), "{summary}");
    }
}

#[test]
fn each_optimisation_of_sync_saves_bytes_and_changes_no_answer() {
    let scratch = Scratch::new();
    let edges: String = (0..3000)
        .map(|n| format!("{} {} {}\n", n % 500, (n * n + n / 500) % 499, 1 + n % 7))
        .collect();
    let graph = scratch.file("graph.txt", edges);
    let measure = |options: &str| {
        let run = app("sssp")
            .arg(&graph)
            .args("--source 0 --ranks 4 --threads 1 --partition cvc --parents")
            .args(options);
        let answer = run.option("--stats", scratch.path("stats.json")).succeeds().stdout;
        (answer, scratch.json("stats.json")["bytes_sent"].as_u64().unwrap())
    };
    let (expected, least) = measure("");
    for without in [
        "positions",
        "dirty-tracking",
        "policy-skipping",
        "positions,dirty-tracking,policy-skipping",
    ] {
        let (answer, bytes) = measure(&format!("--sync-without {without}"));
        assert!(answer == expected && bytes > least, "{without}: {bytes} against {least}");
    }
}

#[test]
fn long_results_are_one_ordered_stream() {
    let scratch = Scratch::new();
    let graph = scratch.file("chain.txt", chain(60_000));
    let expected: String = (0..=60_000).map(|vertex| format!("{vertex},{vertex}\n")).collect();
    for run in both_transports(3, "sssp") {
        run.arg(&graph).args("--source 0").option("--output", scratch.path("OUT.CSV")).succeeds();
        assert!(scratch.read("OUT.CSV") == format!("vertex,distance\n{expected}"));
    }
}

#[test]
fn a_bad_line_in_one_share_ends_all_ranks_and_spares_the_old_output() {
    let scratch = Scratch::new();
    let graph = scratch.file("chain.txt", chain(40_000) + "7 8 -2\n");
    let output = scratch.file("out.tsv", "earlier");
    for run in both_transports(4, "sssp") {
        run.arg(&graph)
            .args("--source 0")
            .option("--output", &output)
            .fails(1, "chain.txt, line 40001: the weight -2 is negative");
        assert_eq!(scratch.read("out.tsv"), "earlier");
        assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
    }
}

#[test]
fn errors_are_told_once() {
    let cases = [
        ("--source 99", 1, "no vertex '99'"),
        ("--partition best", 2, "invalid value 'best'"),
        ("--output /dev/full", 1, "No space left"),
        ("--output /no/such/folder/out.tsv", 1, "cannot write"),
    ];
    for (options, status, cause) in cases {
        both_transports(3, "sssp")
            .into_iter()
            .for_each(|run| drop(town(run).args(options).fails(status, cause)));
    }
    both_transports(3, "sssp")
        .into_iter()
        .for_each(|run| drop(run.args("absent.gr --source 1").fails(1, "absent.gr")));
}

#[test]
fn outputs_are_checked_before_the_graph_is_read() {
    let scratch = Scratch::new();
    let (graph, sources) =
        (scratch.file("graph.txt", "1 2 x\n1 2 y\n"), scratch.file("sources.txt", "1\n"));
    std::os::unix::fs::symlink(&graph, scratch.path("link")).unwrap();
    let run = || app("sssp").arg(&graph).option("--sources", &sources);
    run().option("--output", scratch.path("link")).fails(2, "would overwrite the input");
    run().option("--stats", &sources).fails(2, "would overwrite the input");
    run().option("--output", scratch.path("")).fails(1, "cannot write");
    run()
        .option("--output", scratch.path("x"))
        .option("--stats", scratch.path("x"))
        .fails(2, "the same file");
}

#[test]
fn a_reader_that_leaves_ends_the_run_quietly() {
    let scratch = Scratch::new();
    let graph = scratch.file("chain.txt", chain(50_000));
    let mut running = app("sssp").arg(graph).args("--source 0 --ranks 3 --quiet").spawn();
    let header = BufReader::new(running.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let outcome = running.finish();
    assert_eq!(
        (header.as_str(), outcome.status, outcome.stderr.as_str()),
        ("vertex\tdistance", Some(0), "")
    );
}

#[test]
fn a_launcher_that_does_not_match_is_refused() {
    let run = town(app("sssp")).env("PMI_RANK", "0").env("PMI_SIZE", "4");
    run.args("--ranks 2").fails(2, "the launcher has started 4");
    let run = town(app("sssp")).env("MV2_COMM_WORLD_RANK", "0").env("MV2_COMM_WORLD_SIZE", "4");
    let run = run.env("OMPI_MCA_ess_singleton_isolated", "1").env("OMPI_MCA_btl", "self");
    run.fails(1, if cfg!(feature = "mpi") { "another MPI" } else { "--features mpi" });
}

#[test]
fn every_app_prints_completions_without_its_required_options() {
    let kernels = ["bfs", "components", "pagerank", "kcore", "clustering", "communities"];
    for name in ["sssp", "apsp", "betweenness", "route"].into_iter().chain(kernels) {
        let script = app(name).args("--completions bash").succeeds().stdout;
        assert!(script.contains(name) && script.contains("--partition-file"), "{name}");
    }
    app("sssp").args("--completions bash --source 1").fails(2, "--completions");
}

#[test]
fn memory_checks_see_a_limit_on_the_address_space() {
    let scratch = Scratch::new();
    let run = Run::new("sh").arg("-c").arg(r#"ulimit -v 1000000; exec "$@""#).arg("sh");
    let run = run.arg(executable("sssp")).arg(scratch.file("g.gr", "p sp 50000000 0\n"));
    run.args("--source 1 --threads 1").fails(1, "need at least 1.5 GiB of memory");
}
