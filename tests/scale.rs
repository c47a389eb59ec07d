//! `roundwise scale`, with `sssp` and with a user's own program.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, Instant};

use crate::support::{Run, Scratch, app, input};

const GRID: &str = r#"
    repeats = 2
    cores = 2
    graphs.grid.generate = ["grid", "--rows", "12", "--weights", "1..9"]
    [[study]]
    apps = ["sssp"]
    graphs = ["grid"]
    ranks = [1, 2, 3]
    inputs.source = ["sources"]
    options = ["--sources", "{source}"]
    baseline = ["roundwise", "dijkstra"]
    figures = ["time", "speedup", "breakdown", "projection", "bytes"]
"#;

/// Notes each call, and takes 6 / ranks seconds by its own account. Its options make it misbehave.
const PROGRAM: &str = r#"#!/bin/sh
[ "$1" = --version ] && echo "own 1.0" && exit
echo "$*" >> calls
answer=0.3 ranks=1 seconds=6
while [ $# -gt 0 ]; do
    case $1 in
        --output) output=$2 ;;
        --stats) stats=$2 ;;
        --ranks) ranks=$2 ;;
        --answer) answer=$2 ;;
        --seconds) seconds=$2 ;;
        --fail) [ -e mended ] || { echo "error: it broke" >&2; exit 3; } ;;
        --hang) sleep 60 & echo $! > sleeping; mv sleeping sleeper; wait ;;
    esac
    shift
done
printf 'vertex\tscore\n1\t%s\n' "$answer" > "$output"
echo "{\"compute_seconds\": $((seconds / ranks))}" > "$stats"
"#;

fn scale(scratch: &Scratch, experiment: &str) -> Run {
    let file = scratch.file("experiment.toml", experiment);
    app("roundwise").arg("scale").arg(file).option("--output", scratch.path("out"))
}

/// An experiment on the user's own program.
fn own(scratch: &Scratch, top: &str, study: &str) -> String {
    // Written by another process: a file that this one held open could not be run by a sibling test's child.
    Run::new("cp").arg(scratch.file("source", PROGRAM)).arg(scratch.path("own")).succeeds();
    fs::set_permissions(scratch.path("own"), fs::Permissions::from_mode(0o755)).unwrap();
    scratch.file("g.el", "1 2\n");
    format!(
        "repeats = 1\n{top}\ngraphs.g.file = 'g.el'\n[[study]]\napps = ['./own']\ngraphs = ['g']\n{study}"
    )
}

fn column(scratch: &Scratch, name: &str) -> Vec<String> {
    let mut table = csv::Reader::from_path(scratch.path("out/runs.csv")).unwrap();
    table
        .deserialize()
        .map(|row: Result<BTreeMap<String, String>, _>| row.unwrap()[name].clone())
        .collect()
}

fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(30), "never true: {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn assert_sleeper_ends(scratch: &Scratch) {
    let status = format!("/proc/{}/status", scratch.read("sleeper").trim());
    eventually("the run's child ends", || {
        !fs::read_to_string(&status).is_ok_and(|text| !text.contains("zombie"))
    });
}

#[test]
fn an_experiment_writes_its_data_plots_and_report() {
    let scratch = Scratch::new();
    scale(&scratch, GRID).succeeds();
    assert_eq!(column(&scratch, "status"), ["ok"; 8]);
    assert_eq!(column(&scratch, "ranks"), ["1", "2", "3", "1"].repeat(2));
    assert_eq!(column(&scratch, "oversubscribed"), ["false", "false", "true", "false"].repeat(2));
    assert_eq!(column(&scratch, "vertices"), ["144"; 8]);
    let report = scratch.read("out/report.html");
    assert_eq!((report.matches("<svg").count(), report.matches("<figcaption").count()), (5, 5));
    assert!(report.contains("A model, not a measurement") && report.contains("% at 2 ranks"));
    assert_eq!(report.matches("The graph has 144 vertices and 264 edges.").count(), 5);
    assert!(!report.contains("src=") && !report.contains("href="), "the page must stand alone");
    assert_eq!(fs::read_dir(scratch.path("out/plots")).unwrap().count(), 5);
    assert_eq!(scratch.read("out/commands.txt").lines().count(), 2 + 8);
    assert!(
        scratch.json("out/machine.json")[0]["versions"]
            .to_string()
            .contains(env!("CARGO_PKG_VERSION"))
    );
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_can_be_started_by_mpirun() {
    let scratch = Scratch::new();
    let mut run = scale(&scratch, GRID).args("--launcher mpirun --repeats 1");
    let launcher = crate::support::mpirun(1, "sssp").command;
    run.command.envs(launcher.get_envs().filter_map(|(name, value)| Some((name, value?))));
    run.succeeds();
    let stats = scratch.json(&format!("out/runs/{}.stats.json", column(&scratch, "run")[2]));
    assert_eq!((stats["transport"].as_str(), stats["ranks"].as_u64()), (Some("mpi"), Some(3)));
}

#[test]
fn no_speed_up_is_drawn_from_more_ranks_than_cores() {
    let scratch = Scratch::new();
    let study = "ranks = [1, 2, 6]\nfigures = ['speedup']\nbaseline = ['./own', '--seconds', '4']
        [[study.published]]\nclaim = 'c'\nsource = 's'
        ours = [{ kind = 'value', metric = 'speedup', published = [3, 4] }, { kind = 'cost', metric = 'time' },
            { kind = 'ratio', metric = 'time', of = 'baseline', to = '' }]";
    scale(&scratch, &own(&scratch, "cores = 2", study)).succeeds();
    let report = scratch.read("out/report.html");
    assert!(report.contains("from 1 (ranks 1) to 2 (ranks 2), below the published figure"));
    assert!(report.contains("2, at 1.33 times its speed"));
    assert!(report.contains("from 0.667× (ranks 1) to 1.33× (ranks 2)"));
    assert!(report.contains("<th>2</th>") && !report.contains("<th>6</th>"));
}

/// The colours of the lines in a plot, without the greys of its frame.
fn line_colours(scratch: &Scratch, plot: &str) -> BTreeSet<String> {
    let svg = scratch.read(&format!("out/plots/{plot}.svg"));
    let lines = svg.split('<').filter(|line| line.contains(r#"stroke-width="5""#));
    lines.filter_map(|line| Some(line.split_once("stroke=\"#")?.1[..6].to_owned())).collect()
}

#[test]
fn a_series_keeps_its_colour_and_shares_a_line_with_its_equal() {
    let scratch = Scratch::new();
    let study = |name: &str, variants: &str| {
        format!("name = '{name}'\nranks = [1, 2]\nfigures = ['time']\nvariants = [{variants}]\n")
    };
    let studies = study("both", "{ name = 'a' }, { name = 'b' }")
        + "[[study]]\napps = ['./own']\ngraphs = ['g']\n"
        + &study("one", "{ name = 'b' }");
    scale(&scratch, &own(&scratch, "cores = 2", &studies)).succeeds();
    let [both, one] = ["both-compute-time-own-on-g", "one-compute-time-own-on-g"];
    let (blue, red) = ("0072B2".to_owned(), "D55E00".to_owned());
    assert_eq!(line_colours(&scratch, both), [blue.clone(), red.clone()].into());
    assert_eq!(line_colours(&scratch, one), [red.clone()].into());
    let svg = scratch.read(&format!("out/plots/{both}.svg"));
    let stretches =
        |colour| svg.matches(&format!(r##"stroke="#{colour}" stroke-width="5""##)).count();
    assert!(stretches(blue) > 5 && stretches(red) > 5);
}

#[test]
fn a_run_on_a_busy_machine_is_flagged() {
    let scratch = Scratch::new();
    let experiment = own(&scratch, "", "figures = ['time']");
    scale(&scratch, &experiment).succeeds();
    let record = format!("out/runs/{}.json", column(&scratch, "run")[0]);
    for was_busy in [false, true] {
        let mut changed = scratch.json(&record);
        changed["was_busy"] = was_busy.into();
        scratch.file(&record, changed.to_string());
        scale(&scratch, &experiment).arg("--report-only").succeeds();
        assert_eq!(scratch.read("out/report.html").matches('‡').count(), 3 * usize::from(was_busy));
    }
}

#[test]
fn bad_runs_are_recorded_and_only_they_are_repeated() {
    let scratch = Scratch::new();
    let study = "variants = [{ name = 'first' }, { name = 'fails', options = ['--fail'] },
        { name = 'wrong', options = ['--answer', '0.31'] },
        { name = 'rounded', options = ['--answer', '0.30000000000000004'] }]";
    let experiment = own(&scratch, "", study);
    assert_eq!(scale(&scratch, &experiment).finish().status, Some(1));
    assert_eq!(column(&scratch, "status"), ["ok", "failed", "different-answer", "ok"]);
    assert!(scratch.read("out/report.html").contains("it broke"));
    scratch.file("mended", "");
    scale(&scratch, &experiment).fails(1, "1 of 4 runs");
    assert_eq!(column(&scratch, "status"), ["ok", "ok", "different-answer", "ok"]);
    assert_eq!(scratch.read("calls").lines().count(), 4 + 2);
}

#[test]
fn a_changed_graph_is_run_again() {
    let scratch = Scratch::new();
    let experiment = own(&scratch, "", "");
    for (graph, calls) in [(None, 1), (None, 1), (Some("1 2\n2 3\n"), 2)] {
        graph.map(|edges| scratch.file("g.el", edges));
        scale(&scratch, &experiment).succeeds();
        assert_eq!(scratch.read("calls").lines().count(), calls);
    }
}

#[test]
fn a_run_that_overstays_is_ended_with_its_children() {
    let scratch = Scratch::new();
    let study = "variants = [{ name = 'hangs', options = ['--hang'] }, { name = 'next' }]";
    scale(&scratch, &own(&scratch, "timeout_seconds = 2", study)).fails(1, "1 of 2 runs");
    assert_eq!(column(&scratch, "status"), ["timed-out", "ok"]);
    assert_sleeper_ends(&scratch);
}

#[test]
fn an_interrupt_ends_the_run_and_keeps_those_before_it() {
    let scratch = Scratch::new();
    let study = "variants = [{ name = 'first' }, { name = 'hangs', options = ['--hang'] }]";
    let experiment = own(&scratch, "", study);
    let running = scale(&scratch, &experiment).spawn();
    eventually("the second run starts", || scratch.path("sleeper").exists());
    scale(&scratch, &experiment).fails(1, "another experiment");
    let process = rustix::process::Pid::from_child(&running.0);
    rustix::process::kill_process(process, rustix::process::Signal::INT).unwrap();
    assert!(running.finish().stderr.contains("interrupted"));
    assert_sleeper_ends(&scratch);
    assert_eq!(column(&scratch, "variant"), ["first"]);
    assert_eq!(scale(&scratch, &experiment).arg("--dry-run").succeeds().stdout.lines().count(), 1);
}

#[test]
fn names_and_arguments_stay_text() {
    let scratch = Scratch::new();
    let study = "name = '../<i>'\noptions = ['$(touch made); *']\nvariants = [{ name = '=<i>&' }]";
    scale(&scratch, &own(&scratch, "title = '<i>'", study)).succeeds();
    assert!(scratch.read("calls").contains("$(touch made); *") && !scratch.path("made").exists());
    let report = scratch.read("out/report.html");
    assert!(!report.contains("<i>") && report.contains("=&lt;i&gt;&amp;"));
    assert_eq!(column(&scratch, "variant"), ["'=<i>&"]);
}

#[test]
fn a_dry_run_prints_the_commands_and_writes_nothing() {
    let scratch = Scratch::new();
    let printed = scale(&scratch, GRID).args("--dry-run --launcher srun").succeeds().stdout;
    assert_eq!(printed.lines().count(), 2 + 8);
    assert_eq!(printed.matches("srun --kill-on-bad-exit --ntasks 3 --cpus-per-task 1 ").count(), 2);
    assert!(!scratch.path("out").exists());
}

#[test]
fn mistakes_in_an_experiment_are_named() {
    let scratch = Scratch::new();
    for (right, wrong, cause) in [
        ("repeats", "repeat", "line 2: unknown field `repeat`"),
        ("[1, 2, 3]", "[1, 0]", "line 8"),
        ("[1, 2, 3]", "[1, 1]", "twice in ranks"),
        ("graphs = [\"grid\"]", "graphs = [\"gird\"]", "[graphs.gird]"),
        ("{source}", "{sauce}", "{sauce}"),
        ("\"bytes\"", "\"bits\"", "unknown variant `bits`"),
    ] {
        scale(&scratch, &GRID.replace(right, wrong)).fails(1, cause);
    }
    scale(&scratch, GRID).args("--set size=3").fails(2, "--set size=3");
}

#[test]
fn the_shipped_experiments_are_well_formed() {
    let scratch = Scratch::new();
    let files: Vec<_> =
        fs::read_dir(input("experiments")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 7);
    for file in files {
        let run = app("roundwise")
            .args("scale --dry-run")
            .arg(file)
            .option("--output", scratch.path("out"));
        assert!(run.succeeds().stdout.contains("--stats"));
    }
}
