//! Real processes under a real launcher.

use crate::harness::chain;
use crate::support::{Scratch, app, input, mpirun};

/// A grid with uneven weights and text names.
pub fn grid(side: usize) -> String {
    let streets = |at: usize| {
        let (x, y) = (at % side, at / side);
        format!(
            "v{x}_{y} v{}_{y} {}\nv{x}_{y} v{x}_{} {}\n",
            x + 1,
            at * 7 % 23,
            y + 1,
            at * 11 % 19
        )
    };
    (0..side * side).map(streets).collect()
}

#[test]
fn every_world_size_gives_the_same_rows() {
    let scratch = Scratch::new();
    let graph = scratch.file("grid.txt", grid(40));
    let options = "--source v3_4 --undirected --parents --verify";
    let expected = app("sssp").arg(&graph).args(options).succeeds().stdout;
    for (ranks, policy) in [(1, "auto"), (2, "oec"), (3, "iec"), (4, "cvc"), (6, "cvc"), (6, "hvc")]
    {
        let run = mpirun(ranks, "sssp").arg(&graph).args(options).option("--partition", policy);
        assert!(run.option("--stats", scratch.path("stats.json")).succeeds().stdout == expected);
        let stats = scratch.json("stats.json");
        assert_eq!(
            (stats["ranks"].as_u64(), stats["transport"].as_str()),
            (Some(ranks as u64), Some("mpi"))
        );
    }
}

#[test]
fn messages_longer_than_the_limit_arrive_whole_over_memory_and_tcp() {
    let scratch = Scratch::new();
    let graph = scratch.file("grid.txt", grid(40));
    let options = "--source v0_0 --paths --threads 2";
    let expected = app("sssp").arg(&graph).args(options).succeeds().stdout;
    for (limit, network) in [("61", "self,vader"), ("5000", "self,tcp")] {
        let run =
            mpirun(3, "sssp").env("ROUNDWISE_MESSAGE_LIMIT", limit).env("OMPI_MCA_btl", network);
        assert!(run.arg(&graph).args(options).succeeds().stdout == expected);
    }
}

#[test]
fn empty_graphs_idle_ranks_and_long_paths() {
    let scratch = Scratch::new();
    let solve = |graph: &str, options| {
        mpirun(4, "sssp").arg(scratch.file("g.gr", graph)).args(options).succeeds()
    };
    assert_eq!(solve("p sp 0 0\n", "--groups 1").table(), "group vertex distance\n");
    assert_eq!(
        solve("p sp 2 1\na 1 2 5000000000\n", "--source 1").table(),
        "vertex distance\n1 0\n2 5000000000\n"
    );
    assert_eq!(solve(&chain(5000), "--source 0 --verify").rows()[5000], ["5000", "5000"]);
}

#[test]
fn ranks_inside_a_process_are_refused_under_a_launcher() {
    mpirun(2, "sssp").arg(input("town.wel")).args("--source 1 --ranks 2").fails(2, "--ranks");
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_rank_ends_the_others_and_leaves_no_output() {
    use std::io::{BufRead, BufReader};

    use rustix::process::{Pid, Signal, kill_process};

    let scratch = Scratch::new();
    // Each rank notes its process id, and then becomes the app.
    let run = mpirun(3, "/bin/sh")
        .arg("-c")
        .arg(r#"echo $$ >> "$0"; exec "$@""#)
        .arg(scratch.path("ids"));
    let run = run
        .arg(crate::support::executable("sssp"))
        .arg(input("town.wel"))
        .args("--source 1 --runs 100000000");
    let mut running = run.option("--output", scratch.path("out.tsv")).spawn();
    let mut stderr = BufReader::new(running.0.stderr.take().unwrap()).lines();
    assert!(stderr.any(|line| line.unwrap().contains("8 vertices")));
    let ranks: Vec<i32> = scratch.read("ids").lines().map(|id| id.parse().unwrap()).collect();
    kill_process(Pid::from_raw(ranks[1]).unwrap(), Signal::KILL).unwrap();
    assert_ne!(running.finish().status, Some(0));
    let is_gone = |id| {
        std::fs::read_to_string(format!("/proc/{id}/stat"))
            .map_or(true, |stat| stat.contains(") Z"))
    };
    let all_gone = (0..500).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        ranks.iter().all(is_gone)
    });
    assert!(all_gone && !scratch.path("out.tsv").exists());
}
