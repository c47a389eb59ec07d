//! Messages and rounds that must not grow with the ranks, or with the length of a path.

use serde_json::Value;

use crate::harness::chain;
use crate::support::{Run, Scratch, app};

fn stats(scratch: &Scratch, run: Run) -> Value {
    run.args("--threads 1").option("--stats", scratch.path("stats.json")).succeeds();
    scratch.json("stats.json")
}

fn count(stats: &Value, key: &str) -> u64 {
    stats[key].as_u64().unwrap()
}

/// A graph in which every rank shares vertices with most others.
fn scattered(scratch: &Scratch) -> std::path::PathBuf {
    let recipe = "generate uniform --vertices 2048 --edges 30000 --weights 1..255";
    app("roundwise").args(recipe).option("--output", scratch.path("g.gr.gz")).succeeds();
    scratch.path("g.gr.gz")
}

#[test]
fn a_batch_of_one_edge_costs_a_logarithm_of_messages() {
    let scratch = Scratch::new();
    let graph = scattered(&scratch);
    let of_a_batch = |ranks: u64| {
        let [short, long] = [1, 5].map(|batches| {
            let batch = |index| format!("add {index} {} 1\ncommit\n", 2000 - 100 * index);
            let updates = scratch.file("updates", String::from_iter((0..batches).map(batch)));
            let run = app("sssp").arg(&graph).args("--source 0 --partition oec");
            let run = run.option("--ranks", ranks.to_string()).option("--updates", updates);
            count(&stats(&scratch, run), "total_messages_sent")
        });
        (long - short) / ranks
    };
    let (few, many) = (of_a_batch(16), of_a_batch(64));
    assert!(0 < many && many < 2 * few, "{few} at 16 ranks, {many} at 64");
}

#[test]
fn a_compressed_galois_file_costs_few_more_messages_than_a_plain_one() {
    let scratch = Scratch::new();
    let (packed, plain) = (scattered(&scratch), scratch.path("g.gr"));
    app("roundwise").arg("convert").arg(&packed).option("--output", &plain).succeeds();
    let [packed, plain] = [packed, plain].map(|graph| {
        let run = app("bfs").arg(graph).args("--source 0 --ranks 32");
        count(&stats(&scratch, run), "total_messages_sent")
    });
    assert!(packed < plain + plain / 4, "{packed} against {plain}");
}

#[test]
fn totals_hold_loading_and_output_too() {
    let scratch = Scratch::new();
    let run = app("apsp").arg(scratch.file("chain", chain(200))).args("--ranks 2");
    let stats = stats(&scratch, run);
    // Rank 1 sends about half of the 20,000 rows, and a row has at least six bytes.
    assert!(count(&stats, "total_bytes_sent") > count(&stats, "bytes_sent") + 30_000);
    assert!(count(&stats, "total_messages_sent") > count(&stats, "messages_sent"));
}

#[test]
fn searches_and_peeling_run_ahead_on_a_path() {
    let scratch = Scratch::new();
    let path = scratch.file("chain", chain(20_000));
    for (name, options) in [("bfs", "--source 0"), ("kcore", "")] {
        let run = app(name).arg(&path).args(options).args("--ranks 4 --verify");
        let rounds = count(&stats(&scratch, run), "rounds");
        assert!(rounds < 200, "{name} takes {rounds} rounds");
    }
}

#[test]
fn slow_messages_make_for_fewer_rounds() {
    let scratch = Scratch::new();
    let graph = scratch.path("grid.gr");
    let recipe = "generate grid --rows 200 --columns 200 --weights 1..255";
    app("roundwise").args(recipe).option("--output", &graph).succeeds();
    let [fast, slow] = ["0", "500"].map(|latency| {
        let run = app("sssp").arg(&graph).args("--source 0 --ranks 2 --verify");
        count(&stats(&scratch, run.option("--added-latency", latency)), "rounds")
    });
    assert!(3 * slow < fast, "{slow} rounds against {fast}");
}
