//! The `betweenness` executable.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::support::{Outcome, Scratch, app, both_transports, public, repository};

/// A triangle with a tail, in which the way from a to c is shorter through b.
const KITE: &str = "a b 1\nb c 1\na c 5\nc d 1\n";

fn scores(outcome: &Outcome) -> Vec<f64> {
    outcome.rows().iter().map(|row| row.last().unwrap().parse().unwrap()).collect()
}

#[test]
fn each_option_shapes_the_rows() {
    let scratch = Scratch::new();
    let graph = scratch.file("kite.txt", KITE);
    let run = |options: &str| {
        app("betweenness")
            .arg(&graph)
            .args("--undirected --verify --ranks 3")
            .args(options)
            .succeeds()
    };
    let plain = run("--replicas 1");
    assert_eq!(plain.table(), "vertex betweenness\na 0\nb 0\nc 2\nd 0\n");
    assert!(plain.stderr.contains("weights are ignored"));
    assert_eq!(run("--weighted --top 3").table(), "vertex betweenness\nb 2\nc 2\na 0\n");
    assert_eq!(run("--edges").table(), "source target betweenness\na b 1\na c 2\nb c 2\nc d 3\n");
    assert_eq!(run("--edges --top 1 --normalize").table(), "source target betweenness\nc d 0.5\n");
    assert_eq!(scores(&run("--weighted --cutoff 2")), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!(scores(&run("--endpoints")), [3.0, 3.0, 5.0, 3.0]);
    let to_d = format!("--targets {}", scratch.file("targets.txt", "d\n").display());
    assert_eq!(scores(&run(&to_d)), [0.0, 0.0, 1.0, 0.0]);
    app("betweenness").arg(&graph).args("--edges --endpoints").fails(2, "cannot be used with");
    assert!(run("--samples 9").stderr.contains("scores are exact"));
}

#[test]
fn stats_describe_the_copies_that_were_computed_on() {
    let scratch = Scratch::new();
    let clique: String = (0..12).flat_map(|u| (0..u).map(move |v| format!("{u} {v}\n"))).collect();
    let graph = scratch.file("clique.txt", clique);
    for (replicas, rounds, replication) in [(1, 13, 4.0), (2, 7, 2.0), (4, 4, 1.0)] {
        for run in both_transports(4, "betweenness") {
            let run = run
                .arg(&graph)
                .args("--undirected --algorithm min-rounds --partition oec --verify");
            run.option("--replicas", replicas.to_string())
                .option("--stats", scratch.path("stats.json"))
                .succeeds();
            let stats = scratch.json("stats.json");
            assert_eq!(
                (&stats["replicas"], &stats["replication_factor"]),
                (&replicas.into(), &replication.into())
            );
            assert_eq!(
                (&stats["forward_rounds"], &stats["backward_rounds"]),
                (&rounds.into(), &rounds.into())
            );
        }
    }
}

#[test]
fn a_killed_run_resumes_on_other_ranks() {
    let scratch = Scratch::new();
    let edges: String =
        (0..3000).map(|v| format!("{v} {}\n{v} {}\n", (v + 1) % 3000, v * 7 % 3000)).collect();
    let (graph, checkpoint) = (scratch.file("ring.txt", edges), scratch.path("checkpoint"));
    let run = || app("betweenness").arg(&graph).args("--samples 600");
    let slowly =
        run().args("--ranks 8 --replicas 1 --batch 1").option("--checkpoint", &checkpoint).spawn();
    let started = Instant::now();
    while !checkpoint.exists() {
        assert!(started.elapsed() < Duration::from_secs(60), "nothing was saved");
        std::thread::sleep(Duration::from_millis(2));
    }
    drop(slowly);

    let resumed = run().args("--ranks 3").option("--checkpoint", &checkpoint);
    let resumed = resumed.option("--stats", scratch.path("stats.json")).succeeds();
    assert!((1..600).contains(&scratch.json("stats.json")["resumed_sources"].as_u64().unwrap()));
    let (found, expected) = (scores(&resumed), scores(&run().succeeds()));
    assert_eq!(found.len(), 3000);
    assert_close(&found, &expected, "resumed");
}

fn fixture(name: &str) -> PathBuf {
    repository().join("tests/fixtures").join(name)
}

/// Of `KITE` under `--undirected --weighted --edges`, with the sources a and b done.
const KITE_CHECKPOINT: &str = "kite-v1.checkpoint";

/// Each command on `folds.wel`, with what igraph or NetworkX gives for its last column.
fn answers_of_peers() -> Vec<(String, Vec<f64>)> {
    let table = std::fs::read_to_string(fixture("folds-peers.tsv")).unwrap();
    let answer = |line: &str| {
        let cells = Vec::from_iter(line.split('\t'));
        (cells[0].into(), cells[2].split(' ').map(|number| number.parse().unwrap()).collect())
    };
    table.lines().filter(|line| !line.starts_with('#')).map(answer).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], context: &str) {
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-10 * expected;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{context}: {found:?}"
    );
}

#[test]
fn betweenness_and_closeness_are_those_of_igraph_and_networkx() {
    let scratch = Scratch::new();
    for (name, step) in [("EVEN", 2), ("THIRDS", 3)] {
        scratch.file(name, String::from_iter((0..58).step_by(step).map(|v| format!("{v}\n"))));
    }
    for (command, expected) in answers_of_peers() {
        let (program, options) = command.split_once(' ').unwrap_or((&command, ""));
        for sharing in ["--batch 1", "--ranks 3 --replicas 1"] {
            let mut run = app(program)
                .arg(fixture("folds.wel"))
                .args("--undirected")
                .args(options)
                .args(sharing);
            run.command.current_dir(scratch.path(""));
            assert_close(&scores(&run.succeeds()), &expected, &command);
        }
    }
}

/// The first release saved it, and had done some vertices of the trees, the chains and the twins.
#[test]
fn a_half_done_checkpoint_resumes_on_a_graph_that_folds() {
    let scratch = Scratch::new();
    for sharing in ["--threads 1 --batch 1", "--ranks 2 --replicas 1 --algorithm min-rounds"] {
        let checkpoint =
            scratch.file("checkpoint", std::fs::read(fixture("folds-v1.checkpoint")).unwrap());
        for done in ["26 of 58", "58 of 58"] {
            let run =
                app("betweenness").arg(fixture("folds.wel")).args("--undirected").args(sharing);
            let outcome = run.option("--checkpoint", &checkpoint).succeeds();
            assert!(outcome.stderr.contains(done), "{}", outcome.stderr);
            assert_close(&scores(&outcome), &answers_of_peers()[0].1, sharing);
        }
    }
}

#[test]
fn a_checkpoint_of_version_1_resumes() {
    let scratch = Scratch::new();
    let checkpoint = scratch.file("checkpoint", std::fs::read(fixture(KITE_CHECKPOINT)).unwrap());
    for done in ["2 of 4", "4 of 4"] {
        let run = app("betweenness")
            .arg(scratch.file("kite.txt", KITE))
            .args("--undirected --weighted --edges");
        let outcome = run.args("--verify --ranks 2").option("--checkpoint", &checkpoint).succeeds();
        assert!(outcome.stderr.contains(done), "{}", outcome.stderr);
        assert_eq!(scores(&outcome), [3.0, 0.0, 4.0, 3.0]);
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left() {
    let scratch = Scratch::new();
    let saved = std::fs::read(fixture(KITE_CHECKPOINT)).unwrap();
    let refuse = |bytes: &[u8], graph: &str, options: &str, cause: &str| {
        let checkpoint = scratch.file("checkpoint", bytes);
        let run =
            app("betweenness").arg(scratch.file("kite.txt", graph)).args("--weighted --ranks 2");
        run.args(options).option("--checkpoint", &checkpoint).fails(1, cause);
        assert_eq!(std::fs::read(checkpoint).unwrap(), bytes);
    };
    let same = "--undirected --edges";
    refuse(&saved, &KITE.replace('5', "6"), same, "another graph");
    refuse(&saved, &KITE.replace('d', "e"), same, "another graph");
    refuse(&saved, KITE, "--edges", "another graph");
    for other in [
        "--undirected",
        "--undirected --edges --normalize",
        "--undirected --edges --samples 3",
        "--undirected --edges --cutoff 2",
    ] {
        refuse(&saved, KITE, other, "other options");
    }
    for len in [0, 8, saved.len() - 8, saved.len() - 1] {
        refuse(&saved[..len], KITE, same, "damaged");
    }
    for place in (0..saved.len()).step_by(23) {
        let mut flipped = saved.clone();
        flipped[place] ^= 4;
        refuse(&flipped, KITE, same, "damaged");
    }
}

/// The scores are NetworkX's.
#[test]
#[ignore = "needs the public graphs"]
fn the_top_of_a_public_graph() {
    let run =
        app("betweenness").arg(public("csv/got-edges.csv")).args("--undirected --top 2 --verify");
    let outcome = run.succeeds();
    assert_eq!(Vec::from_iter(outcome.rows().iter().map(|row| row[0])), ["Jon", "Robert"]);
    assert!((scores(&outcome)[0] - 1279.7533534055322).abs() < 1e-9);
}
