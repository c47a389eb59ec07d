//! `roundwise store`, and every program on what it writes.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Run, Scratch, app, input, repository};

fn store(run: Run, graph: &Path, file: &Path) -> Run {
    run.arg("store").arg(graph).arg(file)
}

fn stored_town(scratch: &Scratch, options: &str) -> PathBuf {
    let file = scratch.path("town.rwg");
    store(app("roundwise"), &input("town.wel"), &file).args(options).arg("--verify").succeeds();
    file
}

#[test]
fn every_app_answers_as_from_the_original_and_leaves_the_file_alone() {
    let scratch = Scratch::new();
    let file = stored_town(&scratch, "--ranks 3 --partition cvc");
    let (bytes, queries) = (fs::read(&file).unwrap(), scratch.file("queries", "1 7\n7 2\n"));
    let updates = format!("--source 1 --parents --updates {}", input("town.updates").display());
    let cases = [
        ("sssp", "--source 1 --paths"),
        ("sssp", "--source 1 --unweighted"),
        ("sssp", "--source 7 --undirected"),
        ("sssp", &updates),
        ("apsp", "--replicas 2"),
        ("betweenness", "--weighted --replicas 3"),
        ("route", &format!("--queries {}", queries.display())),
        ("bfs", "--source 1"),
        ("components", ""),
        ("kcore", ""),
        ("communities", ""),
    ];
    for (name, options) in cases {
        let run = |graph: &Path| app(name).arg(graph).args(options).args("--ranks 3").succeeds();
        assert_eq!(run(&file).stdout, run(&input("town.wel")).stdout, "{name} {options}");
    }
    assert!(fs::read(&file).unwrap() == bytes);
}

#[test]
fn another_rank_count_or_partition_gets_a_note() {
    let scratch = Scratch::new();
    let file = stored_town(&scratch, "--ranks 3 --partition iec");
    let run = |options| {
        let run = app("sssp").arg(&file).args("--source 1 --verify").args(options);
        let said = run.option("--stats", scratch.path("stats.json")).succeeds().stderr;
        (said, scratch.json("stats.json")["partition"].clone())
    };
    let (said, partition) = run("--ranks 3");
    assert!(!said.contains("note") && partition == "iec", "{said}");
    let (said, partition) = run("--ranks 3 --partition hvc");
    assert!(said.contains("its partition is iec, not hvc") && partition == "hvc", "{said}");
    assert!(run("--ranks 2").0.contains("stored for 3 ranks, and this run has 2"));
}

#[test]
fn summed_edges_stay_summed_and_cannot_be_counted() {
    let scratch = Scratch::new();
    let (text, file) = (scratch.file("g.wel", "1 2 4\n1 2 9\n2 1 1\n"), scratch.path("g.rwg"));
    store(app("roundwise"), &text, &file).args("--parallel-edges sum").succeeds();
    let run = |options: &str| app("sssp").arg(&file).args("--source 1").args(options);
    assert_eq!(run("--undirected").succeeds().rows()[1][1], "14");
    run("--unweighted --parallel-edges sum").fails(2, "--parallel-edges keep");
}

#[test]
fn the_tool_reads_it() {
    let scratch = Scratch::new();
    let file = stored_town(&scratch, "--ranks 2");
    let facts = app("roundwise").arg("info").arg(&file).succeeds().stdout;
    assert!(facts.contains("stored, binary") && facts.contains("vertices    8"), "{facts}");
    let convert = |graph: &Path| {
        app("roundwise")
            .arg("convert")
            .arg(graph)
            .option("--output", scratch.path("out.wel"))
            .succeeds();
        scratch.read("out.wel")
    };
    assert_eq!(convert(&file), convert(&input("town.wel")));
}

#[test]
fn what_cannot_work_is_refused_and_leaves_no_file() {
    let scratch = Scratch::new();
    let (graph, file) = (scratch.file("signed.wel", "1 2 -3\n2 3 0\n"), scratch.path("g.rwg"));
    store(app("roundwise"), &graph, &graph).fails(2, "would overwrite the input");
    store(app("roundwise"), &scratch.file("bad.wel", "1 2 3\n4\n"), &file).fails(1, "line 2");
    assert!(!file.exists());
    store(app("roundwise"), &graph, &scratch.path("g.rwg.gz")).fails(2, "cannot be compressed");
    store(app("roundwise"), &graph, "/dev/full".as_ref())
        .args("--ranks 3")
        .fails(1, "cannot write");

    store(app("roundwise"), &graph, &file).arg("--undirected").succeeds();
    let sssp = |options| app("sssp").arg(&file).args("--source 1").args(options);
    sssp("").fails(1, "g.rwg: the weight -3 is negative (--unweighted ignores weights)");
    assert_eq!(sssp("--unweighted").succeeds().table(), "vertex distance\n1 0\n2 1\n3 2\n");
    sssp("--directed").fails(2, "g.rwg: this is a stored graph, which --directed cannot change");
    sssp("--numeric-names").fails(2, "which --numeric-names cannot change");
    sssp("--columns 2,1").fails(2, "which --columns cannot change");
    let piped = app("sssp").args("- --source 1").stdin(fs::read(&file).unwrap());
    piped.fails(1, "a stored graph");
    app("sssp").arg(&graph).args("--source 1 --format stored").fails(1, "stored graph");
}

/// Both files hold the same triangle with a tail, and one vertex without edges.
#[test]
fn version_1_opens() {
    let cases = [
        ("kite-numbers-v1.rwg", "10", "10 0\n20 4\n30 3\n40 303\n99 inf\n"),
        ("kite-text-v1.rwg", "ash", "ash 0\nbirch 0.75\ncedar 0.25\nelm 2.75\nyew inf\n"),
    ];
    for (name, source, rows) in cases {
        for ranks in ["1", "2", "3"] {
            let run = app("sssp").arg(repository().join("tests/fixtures").join(name));
            let run = run.option("--source", source).option("--ranks", ranks).arg("--verify");
            assert_eq!(run.succeeds().table(), format!("vertex distance\n{rows}"));
        }
    }
}

#[test]
#[cfg(feature = "mpi")]
fn mpi_ranks_store_and_open_it_even_if_only_the_first_sees_the_file() {
    use crate::support::{executable, mpirun};
    let scratch = Scratch::new();
    store(mpirun(2, "roundwise"), &input("town.wel"), &scratch.path("town.rwg")).succeeds();
    let expected = app("sssp").arg(input("town.wel")).args("--source 1").succeeds().stdout;
    let shared = mpirun(2, "sssp").arg(scratch.path("town.rwg")).args("--source 1").succeeds();
    assert!(shared.stdout == expected && !shared.stderr.contains("note"), "{}", shared.stderr);

    // The second rank works in a folder where that name is another graph.
    let elsewhere = Scratch::new();
    store(app("roundwise"), &input("line.wel"), &elsewhere.path("town.rwg")).succeeds();
    let mut run =
        mpirun(1, "sssp").args("town.rwg --source 1 : -n 1 -wdir").arg(elsewhere.path(""));
    run.command.current_dir(scratch.path(""));
    let relayed = run.arg(executable("sssp")).args("town.rwg --source 1").succeeds();
    assert!(relayed.stdout == expected && relayed.stderr.contains("rank 0 reads it for them"));
}
