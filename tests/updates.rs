//! `--updates`, `--changes` and `--recompute`.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};

use crate::support::{Run, Scratch, app, both_transports, input, public};

fn town(run: Run) -> Run {
    run.arg(input("town.wel")).args("--source 1 --verify")
}

fn on_nothing(options: &str, updates: &str) -> Run {
    app("sssp").arg("/dev/null").args("--updates - --verify --ranks 2").args(options).stdin(updates)
}

#[test]
fn each_batch_gives_its_changed_rows() {
    let scratch = Scratch::new();
    for recompute in ["", "--recompute"] {
        let run = town(app("sssp"))
            .option("--updates", input("town.updates"))
            .args("--changes --ranks 3")
            .args(recompute);
        let outcome = run.option("--stats", scratch.path("stats.json")).succeeds();
        assert!(outcome.table().starts_with("batch vertex distance\n0 1 0\n"));
        assert!(outcome.table().ends_with(
            "0 8 inf\n1 5 23\n1 6 14\n1 7 26\n2 3 12\n2 4 22\n2 5 13\n2 7 16\n2 9 11\n"
        ));
        let batches = &scratch.json("stats.json")["batches"];
        assert_eq!(
            [0, 1, 2].map(|batch| batches[batch]["updates"].as_u64()),
            [Some(1), Some(3), None]
        );
        assert!(batches[1]["seconds"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn the_stream_of_changes_adds_up_to_the_final_state() {
    // The second batch reroutes 6 at the same length, which changes only the path of 5 and 7.
    let updates = "add 2 6 4\ncommit\ndelete 3 6\ncommit\ndrop 4\nadd \"Old Mill\" 2 1.5\nsource \"Old Mill\"\ncommit\nunsource 1\n";
    let run = |options| {
        town(app("sssp"))
            .args("--updates - --parents --paths")
            .args(options)
            .stdin(updates)
            .succeeds()
    };
    let (stream, state) = (run("--changes --ranks 4 --partition cvc"), run("--recompute"));
    let changed = |batch| {
        Vec::from_iter(stream.rows().into_iter().filter(|row| row[0] == batch).map(|row| row[1]))
    };
    assert_eq!(changed("1"), ["5", "6", "7"]);
    assert!(changed("2").is_empty());
    assert_eq!(stream.stdout, run("--changes --recompute --ranks 2").stdout);
    let mut latest: BTreeMap<_, _> =
        stream.rows().into_iter().map(|row| (row[1], row[1..].to_vec())).collect();
    assert_eq!(latest.remove("4").unwrap(), ["4", "inf", "", "", ""]);
    assert_eq!(Vec::from_iter(latest.into_values()), state.rows());
    assert_eq!(state.rows()[4], ["6", "5.5", "2", "Old Mill", r#"["Old Mill","2","6"]"#]);
}

#[test]
fn groups_grow_from_an_empty_graph() {
    let named = on_nothing(
        "",
        "a x y 2\na y z 3\nsource x hospital\nsource z school\ncommit\nsource y school\nunsource z\n",
    );
    let expected = "group vertex distance\nhospital x 0\nhospital y 2\nhospital z 5\nschool x inf\nschool y 0\nschool z 3\n";
    assert_eq!(named.succeeds().table(), expected);
    // 30 came first and 10 second; 10 keeps its group when it comes back.
    let dealt =
        on_nothing("--groups 2", "add 30 10\ncommit\ndrop 10\ncommit\nadd 10 20 4\nadd 30 10 7\n");
    assert_eq!(
        dealt.succeeds().table(),
        "group vertex distance\n0 10 7\n0 20 0\n0 30 0\n1 10 0\n1 20 4\n1 30 inf\n"
    );
}

#[test]
fn weights_may_outgrow_their_type() {
    let updates = "add 1 2 3\nsource 1\ncommit\nadd 2 3 5000000000\ncommit\nadd 3 4 0.25\n";
    let expected = "batch vertex distance\n1 1 0\n1 2 3\n2 3 5000000003\n3 4 5000000003.25\n";
    assert_eq!(on_nothing("--changes", updates).succeeds().table(), expected);
    assert_eq!(
        on_nothing("--unweighted --target 4", updates).succeeds().table(),
        "vertex distance path\n4 3 [1,2,3,4]\n"
    );
}

#[test]
fn a_bad_line_drops_its_batch_and_keeps_the_results_so_far() {
    let scratch = Scratch::new();
    let bad_lines = [
        ("add 1 5 -1", "the weight -1 is negative"),
        ("set 1 5", "expected `set U V W`"),
        ("remove 1 2", "'remove' is not a change"),
        ("source 99", "the graph has no vertex '99'"),
    ];
    for (run, (line, cause)) in bad_lines
        .into_iter()
        .flat_map(|bad| both_transports(3, "sssp").into_iter().map(move |run| (run, bad)))
    {
        let updates = scratch.file(
            "updates.txt",
            format!("add 1 8 1\ncommit\nadd 1 7 1\n{line}\ncommit\nadd 1 4 1\n"),
        );
        let run =
            town(run).option("--updates", updates).option("--output", scratch.path("out.csv"));
        run.fails(1, &format!("updates.txt, line 4: {cause}"));
        assert!(scratch.read("out.csv").ends_with("4,20\n5,20\n6,11\n7,5\n8,1\n"));
        std::fs::remove_file(scratch.path("out.csv")).unwrap();
    }
}

#[test]
fn removing_what_is_not_there_is_a_warning() {
    let updates = "delete 2 1\ndelete 1 99\ndrop 99\nunsource 2\ndelete 1 2\ndelete 1 2\n";
    let outcome = town(app("sssp")).args("--updates - --quiet --ranks 3").stdin(updates).succeeds();
    let warned = |line| outcome.stderr.contains(&format!("warning: standard input, line {line}:"));
    assert_eq!(
        [1, 2, 3, 4, 5, 6].map(warned),
        [true, true, true, true, false, true],
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_batch_is_answered_before_the_next_is_sent() {
    for run in both_transports(3, "sssp") {
        let mut running = town(run).args("--updates - --changes").spawn();
        let (sender, rows) = std::sync::mpsc::channel();
        let stdout = BufReader::new(running.0.stdout.take().unwrap());
        std::thread::spawn(move || {
            stdout.lines().try_for_each(|line| sender.send(line.unwrap()).ok())
        });
        let expect = |wanted: &str| {
            let next = || rows.recv_timeout(std::time::Duration::from_secs(60)).ok();
            assert!(std::iter::from_fn(next).any(|row| row.trim() == wanted), "no row '{wanted}'");
        };
        expect("0\t8\tinf");
        for batch in 1..=3 {
            writeln!(running.0.stdin.as_mut().unwrap(), "add 1 8 {}\ncommit", 90 - batch).unwrap();
            expect(&format!("{batch}\t8\t{}", 90 - batch));
        }
        assert_eq!(running.finish().status, Some(0));
    }
}

#[test]
#[ignore = "needs the public graphs"]
fn the_public_stream_gives_the_public_answer() {
    for run in both_transports(4, "sssp").into_iter().chain([app("sssp")]) {
        let run = run
            .arg(public("p2p-31/p2p-31.e.mutable_base"))
            .option("--vertices", public("p2p-31/p2p-31.v"));
        let run = run
            .option("--updates", public("p2p-31/p2p-31.e.mutable_delta"))
            .args("--undirected --source 6");
        run.succeeds().assert_matches("p2p-31/p2p-31-SSSP", 0.0);
    }
}

fn apsp_on_a_line(options: &str, updates: &str) -> Run {
    let graph = app("apsp").arg(input("line.wel")).args("--updates - --verify");
    graph.args(options).stdin(updates)
}

#[test]
fn apsp_streams_the_pairs_that_change() {
    // The first batch only ties a distance, which changes a count.
    let updates = "add a d 1\nadd d c 4\ncommit\ndrop b\ncommit\nset a d 0.5\n";
    let expected = "batch source target distance count
0 a a 0 1\n0 a b 2 1\n0 a c 5 1\n0 b b 0 1\n0 b c 3 1\n0 c c 0 1
1 a c 5 2\n1 a d 1 1\n1 d c 4 1\n1 d d 0 1
2 a b inf 0\n2 a c 5 1\n2 b b inf 0\n2 b c inf 0
3 a c 4.5 1\n3 a d 0.5 1\n";
    for options in ["--ranks 3", "--recompute"] {
        assert_eq!(
            apsp_on_a_line("--changes --counts", updates).args(options).succeeds().table(),
            expected
        );
    }
}

#[test]
fn apsp_ends_in_the_state_of_the_changed_file() {
    let scratch = Scratch::new();
    let changed = scratch.file("changed.wel", "a b 2\nb d 0.25\nd a 6000000000\nc a 1\n");
    let updates = "add d a 6000000000\ncommit\ndelete b c\nadd c a\ncommit\nadd b d 0.25\n";
    for form in ["", "--summary", "--paths --counts", "--undirected"] {
        let expected = app("apsp").arg(&changed).args(form).succeeds().stdout;
        assert_eq!(apsp_on_a_line(form, updates).args("--ranks 2").succeeds().stdout, expected);
    }
    let summaries = apsp_on_a_line("--summary --changes", "set a b 7\ncommit\ndrop a\n").succeeds();
    let changed =
        Vec::from_iter(summaries.rows().into_iter().skip(3).map(|row| row[..4].join(" ")));
    assert_eq!(changed, ["1 a 3 17", "2 a 0 0", "2 b 2 3"]);
    let failed = apsp_on_a_line("--counts", "drop a\ncommit\nadd b z 0\n")
        .fails(1, "line 3: the weight is zero");
    assert_eq!(failed.rows().len(), 3);
}

#[test]
fn a_batch_that_overflows_ends_the_stream_as_a_bad_line_does() {
    let scratch = Scratch::new();
    let graph = scratch.file("graph", "1 2 5\n2 3 5\n3 4 5\n1 5 2\n");
    let good = "set 1 2 6\nadd 5 8 1\nadd 8 7 1\nadd 1 6 1\ncommit\ndrop 6\ncommit\n";
    let huge = u64::MAX - 9;
    let bad =
        format!("drop 8\ndrop 7\ndrop 5\nadd 1 x 1\nvertex 7\nset 3 4 {huge}\ncommit\nadd 1 4 1\n");
    let with_sources = [good, "source 8 b\ncommit\n"].concat();
    for (name, options, good, first_bad) in [
        ("sssp", "--source 1 --paths", with_sources.as_str(), "source 2 c\nunsource 8\n"),
        ("sssp", "--source 1 --changes", good, ""),
        ("apsp", "--counts", good, ""),
        ("apsp", "--summary --recompute", good, ""),
    ] {
        let run = |updates: &str| {
            let run = app(name).arg(&graph).args(options).args("--verify");
            run.option("--updates", scratch.file("updates", updates))
        };
        let expected = run(good).succeeds().stdout;
        let line =
            format!("line {}: after this batch, a distance is too large", good.lines().count() + 1);
        for ranks in ["1", "3"] {
            let failing = run(&[good, first_bad, &bad].concat()).option("--ranks", ranks);
            failing.option("--output", scratch.path("out")).fails(1, &line);
            assert_eq!(scratch.read("out"), expected, "{name} {options} on {ranks}");
        }
    }
}

#[test]
fn idle_groups_take_little_memory() {
    let scratch = Scratch::new();
    let run = app("sssp").arg(input("town.wel")).args("--groups 3000 --parents --threads 2");
    let run = run.args("--updates -").stdin("set 1 2 1\n");
    run.option("--stats", scratch.path("stats.json")).succeeds();
    let peak = scratch.json("stats.json")["peak_rss_bytes"].as_u64().unwrap();
    assert!(peak < 60 << 20, "{peak}");
}
