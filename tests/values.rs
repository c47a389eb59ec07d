//! Parallel edges, self-loops and values on vertices, from the command line.

use crate::support::{Run, Scratch, app, both_transports};

const PAYMENTS: &str = "source,target,weight\na,b,3\na,b,4\na,c,1\nb,a,2\nb,b,5\nc,d,0\n";

fn assert_scores(run: Run, expected: [f64; 4]) {
    let outcome = run.arg("--verify").succeeds();
    let found = Vec::from_iter(outcome.rows().iter().map(|row| row[1].parse::<f64>().unwrap()));
    let is_close =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-6);
    assert!(is_close && found.len() == 4, "{found:?}, not {expected:?}");
}

/// The expected scores are NetworkX's.
#[test]
fn pagerank_takes_weights_and_a_personalization() {
    let scratch = Scratch::new();
    let graph = scratch.file("payments.csv", PAYMENTS);
    for run in both_transports(3, "pagerank") {
        assert_scores(
            run.arg(&graph).arg("--weighted"),
            [0.2213896, 0.6072667, 0.0974332, 0.0739105],
        );
    }
    let spellings = [
        "a\nc 3\n",
        "vertex,weight\na,0.25\nc,0.75\n",
        "Seeds of the run\nnote;weight;node\nx;0,5;a\ny;1,5;c\n",
        "page\tscore\na\t1\nc\t3\n",
        ",score\na,1\nc,3\n",
        "# seed nodes\na 1\nc 3\n",
        ",0\na,1\nc,3\n",
        "# weight,node\n1,a\n3,c\n",
        ",name,score\n0,a,1\n1,c,3\n",
        "\"name\" \"score\"\n\"1\" \"a\" 1\n\"2\" \"c\" 3\n",
    ];
    for text in spellings {
        for ranks in ["1", "3"] {
            let run = app("pagerank").arg(&graph).arg("--weighted").option("--ranks", ranks);
            assert_scores(
                run.option("--personalization", scratch.file("seeds.txt", text)),
                [0.2164449, 0.4097695, 0.3737856, 0.0],
            );
        }
    }
}

#[test]
fn pagerank_tells_of_row_numbers_and_refuses_extreme_weights() {
    let scratch = Scratch::new();
    let run = |text: &str| app("pagerank").arg(scratch.file("g.wel", text)).arg("--weighted");
    let warns = |seeds: &str| {
        let run = run("1 2 1\n3 4 1\n").option("--personalization", scratch.file("s.csv", seeds));
        run.succeeds().stderr.contains("row numbers")
    };
    assert!(warns(",x\n1,3\n2,4\n") && !warns(",vertex\n1,3\n2,4\n") && !warns(",weight\n1,3\n"));
    for text in ["1 2 1e308\n1 3 1e308\n", "1 2 1e-320\n2 1 1\n"] {
        run(text).fails(1, "must add up to");
    }
}

#[test]
fn a_bad_value_names_its_line() {
    let scratch = Scratch::new();
    let graph = scratch.file("payments.csv", PAYMENTS);
    let cases = [
        ("a 1\nz 2\n", "seeds.txt, line 2: the graph has no vertex 'z'"),
        ("a 1\nb 2\na 3\n", "seeds.txt, line 3: 'a' is listed twice"),
        ("a 1\nb -2\n", "seeds.txt, line 2: the weight -2 is negative"),
        ("a 1\nb two\n", "seeds.txt, line 2: the value (column 2) \"two\" is not a number"),
        ("a 0\n", "seeds.txt: no vertex has a positive weight"),
        ("", "seeds.txt: no vertex has a positive weight"),
    ];
    for (text, cause) in cases {
        for ranks in ["1", "3"] {
            let run = app("pagerank").arg(&graph).option("--ranks", ranks);
            run.option("--personalization", scratch.file("seeds.txt", text)).fails(1, cause);
        }
    }
}

#[test]
fn the_user_chooses_among_parallel_edges() {
    let scratch = Scratch::new();
    let graph = scratch.file("payments.csv", PAYMENTS);
    let run = |name, options: &str| app(name).arg(&graph).args(options);
    for (options, distance) in [
        ("lightest", "3"),
        ("heaviest", "4"),
        ("sum", "7"),
        ("keep", "3"),
        ("sum --undirected", "9"),
    ] {
        let found = run("sssp", "--source a --ranks 2 --verify --parallel-edges").args(options);
        assert_eq!(found.succeeds().rows()[1], ["b", distance]);
    }
    // METIS lists each edge at both ends, and that is still one edge.
    let metis = scratch.file("pair.graph", "2 1 1\n2 5\n1 5\n");
    let found = app("sssp").arg(metis).args("--source 1 --parallel-edges sum").succeeds();
    assert_eq!(found.rows()[1], ["2", "5"]);
    for name in ["betweenness", "apsp", "kcore", "clustering", "communities"] {
        run(name, "--parallel-edges keep").fails(2, "cannot take --parallel-edges keep");
        run(name, "--self-loops keep").fails(2, "cannot take --self-loops keep");
    }
    run("sssp", "--source a --updates - --parallel-edges sum").fails(2, "--updates merges");

    let stored = scratch.path("payments.rwg");
    app("roundwise").arg("store").arg(&graph).arg(&stored).succeeds();
    app("sssp")
        .arg(&stored)
        .args("--source a --parallel-edges sum")
        .fails(2, "were merged when it was stored");
    assert!(app("pagerank").arg(&stored).arg("--weighted").succeeds().stderr.contains("warning"));
    app("roundwise")
        .arg("store")
        .arg(&graph)
        .arg(&stored)
        .args("--parallel-edges keep --self-loops keep")
        .succeeds();
    assert_scores(
        app("pagerank").arg(&stored).arg("--weighted"),
        [0.2213896, 0.6072667, 0.0974332, 0.0739105],
    );
    assert_eq!(app("kcore").arg(&stored).succeeds().stdout, run("kcore", "").succeeds().stdout);
}

#[test]
fn strong_components_take_no_more_rounds_for_more_components() {
    let scratch = Scratch::new();
    let rounds = [200, 2000].map(|pairs: u64| {
        let name = |place: u64| place * 7919 % (2 * pairs);
        let edge = |from, to| format!("{} {}\n", name(from), name(to));
        let chain = (0..pairs).map(|pair| {
            edge(2 * pair + 1, 2 * pair)
                + &edge(2 * pair, 2 * pair + 1)
                + &edge(2 * pair, (2 * pair + 2).min(2 * pairs - 1))
        });
        let run = app("components").arg(scratch.file("chain.el", String::from_iter(chain)));
        let run =
            run.args("--strong --verify --ranks 4").option("--stats", scratch.path("stats.json"));
        let names = std::collections::HashSet::<String>::from_iter(
            run.succeeds().rows().iter().map(|row| row[1].into()),
        );
        assert_eq!(names.len() as u64, pairs);
        scratch.json("stats.json")["rounds"].as_u64().unwrap()
    });
    assert!(rounds[1] <= rounds[0], "{rounds:?}");
}
