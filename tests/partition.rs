//! Partition files, and regions of real roads.

use crate::support::{Run, Scratch, app, both_transports, input, public};

#[test]
fn any_assignment_gives_the_same_answer_and_is_obeyed() {
    let scratch = Scratch::new();
    let solve = |run: Run| run.arg(input("town.wel")).args("--source 1 --paths --verify");
    let expected = solve(app("sssp")).succeeds().stdout;
    for (ranks, masters) in
        [("2\n0\n2\n1\n0\n2\n2\n1\n", [2, 2, 4]), (&"1\r\n".repeat(8), [0, 8, 0])]
    {
        for run in both_transports(3, "sssp") {
            let run = solve(run).option("--partition-file", scratch.file("parts", ranks));
            assert_eq!(
                run.option("--stats", scratch.path("stats.json")).succeeds().stdout,
                expected
            );
            let stats = scratch.json("stats.json");
            assert_eq!(stats["partition"], "file");
            assert_eq!([0, 1, 2].map(|rank| stats["per_rank"][rank]["masters"].clone()), masters);
        }
    }
}

#[test]
fn a_wrong_partition_file_is_refused() {
    let scratch = Scratch::new();
    let solve = |run: Run, ranks: &str| {
        let file = scratch.file("parts", ranks.replace(' ', "\n"));
        run.arg(input("town.wel")).args("--source 1").option("--partition-file", file)
    };
    let cases = [
        ("0 1 2 0 1 2 0", "parts: it has 7 ranks, but the graph has 8 vertices"),
        ("0 1 2 0 1 2 0 1 2 0", "parts: it has 10 ranks, but the graph has 8 vertices"),
        ("", "parts: it has 0 ranks"),
        ("0 1 2 0 1 2 3 1", "parts, line 7: rank 3 is out of range: this run has ranks 0 to 2"),
        ("0 -1 2 0 1 2 0 1", "line 2: rank -1 is out of range"),
        ("0 1 two 0 1 2 0 1", "line 3: 'two' is not a rank"),
        ("1\t0 2\t1", "line 1: expected one rank, but found 2 fields"),
    ];
    for (ranks, cause) in cases {
        solve(app("sssp").args("--ranks 3"), ranks).fails(1, cause);
    }
    for run in both_transports(3, "sssp") {
        solve(run, cases[1].0).fails(1, cases[1].1);
    }
    solve(app("sssp"), "0 0 0 1 0 0 0 0").fails(1, "line 4: rank 1 is out of range");
    solve(app("sssp"), "0").args("--partition cvc").fails(2, "cannot be used with");
}

#[test]
#[ignore = "needs the public graphs and gpmetis"]
fn a_partition_by_gpmetis_has_the_volume_that_gpmetis_states() {
    let scratch = Scratch::new();
    let graph = scratch.file("power.graph", std::fs::read(public("metis/power.graph")).unwrap());
    let report = Run::new("gpmetis").arg(&graph).arg("4").succeeds().stdout;
    let (_, volume) = report.split_once("communication volume: ").unwrap();
    let volume: u64 = volume.split_once('.').unwrap().0.parse().unwrap();
    let expected = app("sssp").arg(&graph).args("--source 1").succeeds().stdout;
    for run in both_transports(4, "sssp") {
        let run = run.arg(&graph).args("--source 1").option("--stats", scratch.path("stats.json"));
        let run = run.option("--partition-file", scratch.path("power.graph.part.4"));
        assert!(run.succeeds().stdout == expected);
        let stats = scratch.json("stats.json");
        let mirrors = (0..4).map(|rank| stats["per_rank"][rank]["mirrors"].as_u64().unwrap());
        assert_eq!(mirrors.sum::<u64>(), volume);
    }
}

#[test]
#[ignore = "needs the public graphs"]
fn auto_cuts_real_roads_into_even_regions() {
    let scratch = Scratch::new();
    let run = app("sssp").arg(public("road/NY.gr.xz")).args("--source 1 --ranks 16 --verify");
    run.option("--stats", scratch.path("stats.json")).succeeds();
    let stats = scratch.json("stats.json");
    assert_eq!(stats["partition"], "regions");
    assert!(stats["replication_factor"].as_f64().unwrap() < 1.02);
    let share = 2.0 * stats["edges"].as_f64().unwrap() / 16.0;
    for rank in stats["per_rank"].as_array().unwrap() {
        assert!((rank["edges"].as_f64().unwrap() / share - 1.0).abs() < 0.15, "{rank}");
    }
}

#[test]
#[ignore = "needs the public graphs"]
fn storing_a_social_graph_finds_its_regions() {
    let scratch = Scratch::new();
    let run = app("roundwise").arg("convert").arg(public("snap/email-Enron.txt.gz"));
    run.args("--undirected --shuffle").option("--output", scratch.path("g.el")).succeeds();
    let run = app("roundwise").arg("store").arg(scratch.path("g.el")).arg(scratch.path("g.rwg"));
    run.args("--undirected --ranks 16").option("--stats", scratch.path("stats.json")).succeeds();
    let stats = scratch.json("stats.json");
    assert!(
        stats["partition"] == "regions" && stats["replication_factor"].as_f64() < Some(2.5),
        "{stats}"
    );
}
