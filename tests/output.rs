//! Where results go, and what happens when they cannot be written.

use std::fs;
use std::os::unix::fs::symlink;

use crate::harness::chain;
use crate::support::{Run, Scratch, app, both_transports, executable, input};

/// A shell command in the scratch folder, with the apps on its path and `$TOWN` for a small graph.
fn shell(scratch: &Scratch, script: &str) -> Run {
    let path = format!("{}:{}", executable("").display(), std::env::var("PATH").unwrap());
    let mut run = Run::new("bash").args("-o pipefail -c").arg(script);
    run.command.current_dir(scratch.path("")).env("PATH", path).env("TOWN", input("town.wel"));
    run
}

/// Every app in every form of output, on the graph `g`, with the updates `u` and the queries `q`.
const WRITERS: [&str; 18] = [
    "sssp g --source 0",
    "sssp g --groups 3 --paths",
    "sssp g --source 0 --target 30",
    "sssp g --source 0 --updates u --changes --verify",
    "apsp g --verify",
    "apsp g --replicas 1 --batch 8",
    "apsp g --summary",
    "apsp g --updates u",
    "apsp g --updates u --changes",
    "betweenness g",
    "betweenness g --edges",
    "route g --queries q",
    "bfs g --source 0",
    "components g",
    "pagerank g",
    "kcore g",
    "clustering g",
    "communities g",
];

fn with_inputs(hops: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.file("g", chain(hops));
    scratch.file("u", "set 1 2 5\ncommit\nset 0 1 7\ncommit\n");
    scratch.file("q", "0 9\n3 30\n5 28\n");
    scratch
}

#[test]
fn a_write_that_fails_at_any_point_ends_every_app_with_its_cause() {
    let scratch = with_inputs(30);
    for command in WRITERS {
        let command = format!("{command} --ranks 3 --threads 1 --quiet");
        shell(&scratch, &format!("{command} >/dev/full")).fails(1, "No space left");
        let left = shell(&scratch, &format!("exec > >(true); wait $!; {command}")).succeeds();
        assert_eq!(left.stderr, "", "{command}");
        let len = shell(&scratch, &command).succeeds().stdout.len();
        for limit in [len / 3, 2 * len / 3, len - 1] {
            let limited = format!("trap '' XFSZ; prlimit --fsize={limit} {command} --output out");
            shell(&scratch, &limited).fails(1, "out: cannot write: File too large");
            assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 3, "{command}");
        }
    }
}

#[test]
fn a_long_output_may_fail_or_lose_its_reader_midway() {
    let scratch = with_inputs(400);
    let head = shell(&scratch, "apsp g --ranks 3 --batch 16 --quiet | head -1").succeeds();
    assert_eq!((head.table().as_str(), head.stderr.as_str()), ("source target distance\n", ""));
    symlink("/dev/full", scratch.path("full.npy")).unwrap();
    for output in ["/dev/full".into(), scratch.path("full.npy")] {
        for run in both_transports(3, "apsp") {
            run.arg(scratch.path("g")).option("--output", &output).fails(1, "No space left");
        }
    }
}

#[test]
fn links_stay_and_what_they_lead_to_is_written() {
    let scratch = Scratch::new();
    let expected = app("sssp").arg(input("town.wel")).args("--source 1").succeeds().stdout;
    for (link, target) in [("dangling", "second"), ("second", "new"), ("loop", "loop")] {
        symlink(target, scratch.path(link)).unwrap();
    }
    shell(&scratch, "sssp $TOWN --source 1 --output dangling").succeeds();
    assert!(scratch.path("dangling").is_symlink() && scratch.read("new") == expected);
    shell(&scratch, "sssp $TOWN --source 1 --output loop").fails(1, "cannot write");
    shell(&scratch, "sssp $TOWN --source 1 --output loop2 --stats ./loop2").fails(2, "same file");

    for (target, descriptor) in [("/dev/stdout", 1), ("/proc/self/fd/1", 1), ("/dev/fd/5", 5)] {
        let script = format!(
            "ln -sf {target} link; exec {descriptor}>log; echo before >&{descriptor}
            sssp $TOWN --source 1 --output link"
        );
        shell(&scratch, &script).succeeds();
        assert_eq!(scratch.read("log"), format!("before\n{expected}"), "{target}");
    }
}

#[test]
fn the_file_on_standard_input_is_never_overwritten() {
    let scratch = with_inputs(3);
    for script in [
        "sssp - --source 0 --output g <g",
        "sssp $TOWN --source 1 --output /dev/stdin <g",
        // As a launcher does, the shell keeps the file and hands on a pipe.
        "exec <g; cat | sssp - --source 0 --output g",
    ] {
        shell(&scratch, script).fails(2, "would overwrite");
        assert_eq!(scratch.read("g"), chain(3));
    }
}

#[test]
fn outputs_are_compressed_as_their_names_ask() {
    let scratch = Scratch::new();
    for (command, name) in [("sssp $TOWN --source 1", "a.csv"), ("apsp $TOWN", "a.npy")] {
        let script = format!(
            "{command} --output {name} && {command} --ranks 2 --output {name}.gz &&
            gzip -dc {name}.gz | cmp - {name}"
        );
        shell(&scratch, &script).succeeds();
    }
    shell(&scratch, "sssp absent --source 1 --output a.zst").fails(2, "read but not written");
}
