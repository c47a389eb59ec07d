//! The programs in `apps/examples`. The algorithms among them face a serial answer under every policy.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use rand::{Rng, SeedableRng};

use crate::guide::{build, cargo};
use crate::support::{Outcome, Run, Scratch, app, executable, input, repository};

/// `cargo test` has built the examples already, unless it was told to build only this test.
fn example(name: &str) -> PathBuf {
    static BUILT: std::sync::Once = std::sync::Once::new();
    let parquet = if cfg!(feature = "parquet") { "--features parquet" } else { "" };
    BUILT.call_once(|| {
        _ = build(cargo(repository(), &format!("build --offline --examples {parquet}")))
    });
    executable("examples").join(name)
}

#[test]
fn the_example_from_memory_finds_distances() {
    let printed = Run::new(example("from_memory")).succeeds().stdout;
    assert!(printed.contains("Cedar: 9 from Ash, PageRank 0.37\nElm: 10 from Ash"), "{printed}");
}

#[test]
fn the_example_reducer_counts_and_compares() {
    let run = Run::new(example("custom_reducer")).arg(input("town.wel")).args("--ranks 3");
    let rows = "1 0 0\n2 1 7\n3 2 10\n4 2 15\n5 2 9\n6 2 14\n7 2 4\n8 0 0\n";
    assert_eq!(run.succeeds().table(), format!("vertex edges heaviest\n{rows}"));
}

#[test]
fn the_example_follows_updates() {
    let run =
        Run::new(example("follow_updates")).arg(input("town.wel")).args("--updates - --ranks 4");
    let run = run
        .args("--partition cvc")
        .stdin("drop 3\ncommit\nadd 1 9\nadd 2 9\ndelete 8 7\nset 1 2 5\n");
    assert_eq!(
        run.succeeds().table(),
        "vertex in_degree\n1 0\n2 1\n4 1\n5 2\n6 1\n7 1\n8 0\n9 2\n"
    );
}

#[test]
fn the_example_policy_mirrors_only_the_hub() {
    let printed = Run::new(example("custom_policy")).succeeds().stdout;
    assert!(
        printed.contains("lower-degree: 1.03 proxies") && printed.contains("2 hops"),
        "{printed}"
    );
}

#[test]
#[cfg(feature = "mpi")]
fn the_example_communicators_each_hold_their_own_graph() {
    let printed = crate::support::mpirun(5, example("own_communicator")).succeeds().stdout;
    assert_eq!(printed, "hops on each rank: [10, 20, 10, 20, 10]\n");
}

const VERTICES: usize = 40;

/// Rows of two ends and two numbers, with parallel edges and self-loops.
fn random_rows(
    seed: u64,
    count: usize,
    numbers: std::ops::Range<i64>,
) -> Vec<(usize, usize, i64, i64)> {
    let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
    let row = |index: usize| {
        let [first, second] = [(); 2].map(|()| random.random_range(numbers.clone()));
        (index % VERTICES, random.random_range(0..VERTICES), first, second)
    };
    (0..count).map(row).collect()
}

fn weighted(rows: &[(usize, usize, i64, i64)]) -> String {
    rows.iter().map(|(u, v, weight, _)| format!("{u} {v} {weight}\n")).collect()
}

/// Runs an example on one rank and under every policy, which must all print the same.
fn everywhere(name: &str, graph: &str, options: &str) -> Outcome {
    let run = |setup: &str| Run::new(example(name)).arg("-").args(options).args(setup).stdin(graph);
    let alone = run("").succeeds();
    for policy in ["oec", "iec", "hvc", "cvc", "regions"] {
        let spread = run(&format!("--ranks 4 --partition {policy}")).succeeds();
        assert_eq!(spread.stdout, alone.stdout, "{name} under {policy}");
    }
    alone
}

fn column(outcome: &Outcome) -> Vec<String> {
    outcome.rows().iter().map(|row| row[1].to_owned()).collect()
}

#[test]
fn the_spanning_forest_is_kruskals() {
    for (seed, count) in [(1, 45), (2, 160)] {
        let rows = random_rows(seed, count, -3..9);
        let edges = BTreeSet::from_iter(rows.iter().map(|&(u, v, w, _)| (w, u.min(v), u.max(v))));
        let (mut tree, mut forest) = (Vec::from_iter(0..VERTICES), BTreeSet::new());
        for (weight, u, v) in edges {
            let (kept, merged) = (tree[u], tree[v]);
            tree.iter_mut().filter(|tree| **tree == merged).for_each(|tree| *tree = kept);
            forest.extend((kept != merged).then_some((u, v, weight)));
        }
        let expected = String::from_iter(forest.iter().map(|(u, v, w)| format!("{u} {v} {w}\n")));
        let found = everywhere("spanning_forest", &weighted(&rows), "").table();
        assert_eq!(found, format!("source target weight\n{expected}"));
    }
}

#[test]
fn bellman_ford_agrees_with_floyd_and_warshall() {
    let mut kinds = BTreeSet::new();
    for (seed, count) in [(1, 50), (2, 70), (3, 70), (4, 120)] {
        let (rows, far) = (random_rows(seed, count, -4..14), f64::INFINITY);
        let mut lengths = vec![vec![far; VERTICES]; VERTICES];
        (0..VERTICES).for_each(|v| lengths[v][v] = 0.0);
        rows.iter().for_each(|&(u, v, w, _)| lengths[u][v] = lengths[u][v].min(w as f64));
        for (via, u, v) in (0..VERTICES.pow(3))
            .map(|n| (n / VERTICES.pow(2), n / VERTICES % VERTICES, n % VERTICES))
        {
            lengths[u][v] = lengths[u][v].min(lengths[u][via] + lengths[via][v]);
        }
        let is_behind_cycle = |v: usize| {
            (0..VERTICES)
                .any(|at| lengths[at][at] < 0.0 && lengths[0][at].max(lengths[at][v]) < far)
        };
        let expected = Vec::from_iter(
            (0..VERTICES).map(|v| if is_behind_cycle(v) { -far } else { lengths[0][v] }),
        );
        kinds.extend(expected.iter().map(|length| (length.is_finite(), *length < 0.0)));
        let found = column(&everywhere("bellman_ford", &weighted(&rows), "--source 0"));
        assert_eq!(found, Vec::from_iter(expected.iter().map(f64::to_string)));
    }
    assert_eq!(kinds.len(), 4, "the cases should hold every kind of distance");
    let exact =
        everywhere("bellman_ford", "a b 9007199254740993\nb c -2\nc d 1\nd d -1\n", "--source a");
    assert_eq!(column(&exact), ["0", "9007199254740993", "9007199254740991", "-inf"]);
}

#[test]
fn the_truss_is_what_peeling_leaves() {
    let rows = random_rows(5, 300, 1..2);
    let mut edges = BTreeSet::from_iter(
        rows.iter().filter(|e| e.0 != e.1).map(|e| (e.0.min(e.1), e.0.max(e.1))),
    );
    let before = edges.len();
    let triangles = |edges: &BTreeSet<_>, (u, v): (usize, usize)| {
        (0..VERTICES)
            .filter(|&w| [u, v].iter().all(|&end| edges.contains(&(end.min(w), end.max(w)))))
            .count()
    };
    while let Some(weak) = edges.iter().copied().find(|&edge| triangles(&edges, edge) < 2) {
        edges.remove(&weak);
    }
    assert!((1..before).contains(&edges.len()));
    let expected = String::from_iter(edges.iter().map(|(u, v)| format!("{u} {v}\n")));
    assert_eq!(
        everywhere("truss", &weighted(&rows), "--k 4").table(),
        format!("source target\n{expected}")
    );
}

#[test]
fn the_timetable_agrees_with_a_scan_of_its_trips() {
    let trips = random_rows(6, 900, 0..300).into_iter();
    let mut trips =
        Vec::from_iter(trips.map(|(u, v, leaves, other)| (leaves, leaves + 1 + other / 4, u, v)));
    let text = trips.iter().map(|(leaves, arrives, u, v)| format!("{arrives},{u},{v},{leaves}\n"));
    let text = format!("arrival,from,to,departure\n{}", String::from_iter(text));
    trips.sort();
    let mut earliest = BTreeMap::from([(0, 150)]);
    for (leaves, arrives, u, v) in trips {
        if earliest.get(&u).is_some_and(|&time| time <= leaves) {
            earliest.entry(v).and_modify(|time| *time = arrives.min(*time)).or_insert(arrives);
        }
    }
    assert!(earliest.len() > VERTICES / 2);
    let expected = Vec::from_iter(
        (0..VERTICES).map(|v| earliest.get(&v).map_or("inf".into(), i64::to_string)),
    );
    assert_eq!(column(&everywhere("timetable", &text, "--source 0 --start 150")), expected);

    let scratch = Scratch::new();
    let (file, stored) = (scratch.file("trips.csv", text), scratch.path("trips.rwg"));
    let store =
        |options| app("roundwise").arg("store").arg(&file).arg(&stored).args(options).succeeds();
    let run =
        |file: &PathBuf| Run::new(example("timetable")).arg(file).args("--source 0 --start 150");
    store("--ranks 2");
    run(&stored).fails(1, "give `roundwise store` --edge-columns departure,arrival");
    store("--edge-columns departure,arrival");
    assert!(
        run(&stored).succeeds().stderr.contains("give `roundwise store` --parallel-edges keep")
    );
    store("--edge-columns departure,arrival --parallel-edges keep --verify");
    assert_eq!(column(&run(&stored).succeeds()), expected);
    let gap = scratch.file("gap.csv", "from,to,departure,arrival\n0,1,5,6\n1,2,7,\n");
    run(&gap).fails(1, "gap.csv, line 3: the value (column 4) is missing");
    run(&input("town.wel")).fails(1, "column \"departure\" is needed");
}

#[test]
fn the_neighborhood_function_of_a_ring_grows_evenly() {
    let ring = String::from_iter((0..60).map(|v| format!("{v} {}\n", (v + 1) % 60)));
    let pairs = column(&everywhere("neighborhood_function", &ring, "--bits 10"));
    assert!((57..=60).contains(&pairs.len()), "{pairs:?}");
    for (hops, pairs) in pairs.iter().enumerate() {
        let error = pairs.parse::<f64>().unwrap() / (60 * (hops + 1)) as f64 - 1.0;
        assert!(error.abs() < 0.07, "{hops} hops: {pairs}");
    }
}
