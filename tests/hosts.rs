//! Ranks on several hosts, which `scripts/hosts` makes out of namespaces.

use std::fs;

use crate::harness::chain;
use crate::support::{Run, Scratch, app, executable, repository};

/// A shell script on the first of three hosts, in the scratch folder and with the apps on its path.
fn on_hosts(scratch: &Scratch, script: &str) -> Run {
    let path = format!("{}:{}", executable("").display(), std::env::var("PATH").unwrap());
    let hosts = repository().join("scripts/hosts");
    let mut run = Run::new(&hosts).arg("3").arg(scratch.path("")).args("bash -c").arg(script);
    run.command.current_dir(scratch.path("")).env("PATH", path).env("HOSTS", hosts);
    run
}

const MPIRUN: &str = "mpirun --host host1,host2,host3:2";

/// Puts a file on a host's own disk.
fn put(scratch: &Scratch, host: usize, name: &str, content: &str) {
    fs::create_dir_all(scratch.path(&format!("host{host}"))).unwrap();
    scratch.file(&format!("host{host}/{name}"), content);
}

#[test]
#[ignore = "needs network namespaces"]
fn hosts_agree_with_one_process() {
    let scratch = Scratch::new();
    let graph = scratch.file("grid.txt", crate::mpi::grid(40));
    for (name, options) in [
        ("sssp", "--source v3_4 --undirected --parents --partition cvc --verify"),
        ("kcore", "--partition regions --verify"),
    ] {
        let expected = app(name).arg(&graph).args(options).succeeds().stdout;
        let script = format!("{MPIRUN} {name} grid.txt {options} --threads 1 --stats stats.json");
        let outcome = on_hosts(&scratch, &script).succeeds();
        assert!(outcome.stdout == expected && !outcome.stderr.contains("reads for all"));
        assert!(scratch.json("stats.json")["latency_seconds"].as_f64().unwrap() > 0.0);
    }
}

#[test]
#[ignore = "needs network namespaces"]
fn a_copy_that_differs_in_one_byte_is_not_read() {
    let (scratch, graph) = (Scratch::new(), chain(3000));
    let altered = graph.replace("\n2990 2991 1\n", "\n2990 2991 9\n");
    for (name, third, told) in [
        ("same", Some(&graph), None),
        ("altered", Some(&altered), Some("rank 2 on host3 has a different file")),
        ("absent", None, Some("rank 2 on host3 cannot open the file")),
    ] {
        [1, 2].into_iter().for_each(|host| put(&scratch, host, name, &graph));
        third.inspect(|content| put(&scratch, 3, name, content));
        let script = format!("{MPIRUN} sssp local/{name} --source 0 --threads 1");
        let outcome = on_hosts(&scratch, &script).succeeds();
        assert_eq!(outcome.rows()[3000], ["3000", "3000"]);
        assert_eq!(outcome.stderr.contains("reads for all"), told.is_some(), "{}", outcome.stderr);
        assert!(outcome.stderr.contains(told.unwrap_or("")), "{}", outcome.stderr);
    }
}

#[test]
#[ignore = "needs network namespaces"]
fn a_bad_setting_on_one_host_ends_all() {
    let scratch = Scratch::new();
    scratch.file("chain.txt", chain(10));
    let script = format!("ROUNDWISE_MESSAGE_LIMIT=0 {MPIRUN} sssp chain.txt --source 0");
    on_hosts(&scratch, &script).fails(2, "ROUNDWISE_MESSAGE_LIMIT must be from 1");
}

#[test]
#[ignore = "needs network namespaces"]
fn ranks_give_up_on_a_host_that_never_starts_mpi() {
    let scratch = Scratch::new();
    scratch.file("chain.txt", chain(10));
    let script = "ROUNDWISE_MPI=0 mpirun --host host1,host2 sssp chain.txt --source 0";
    on_hosts(&scratch, script).fails(1, "rank 1 on host2 has waited");
}

#[test]
#[ignore = "needs network namespaces"]
fn a_host_whose_cable_is_pulled_is_named() {
    let scratch = Scratch::new();
    scratch.file("chain.txt", chain(10));
    let script = format!(
        "{MPIRUN} sssp chain.txt --source 0 --threads 1 --runs 100000000 2>log &
        until grep -qs vertices log; do sleep 0.1; done
        $HOSTS cable host2 down
        until grep 'still waiting' log; do sleep 0.1; done"
    );
    let told = on_hosts(&scratch, &script).succeeds().stdout;
    assert!(told.contains("still waiting for rank 1 on host2"), "{told}");
}

#[test]
#[ignore = "needs network namespaces"]
fn a_lost_rank_ends_a_job_whose_launcher_lets_it_run_on() {
    let scratch = Scratch::new();
    scratch.file("chain.txt", chain(10));
    // Each rank looks like a task of Slurm, and its shell hides its death from `mpirun`.
    let task = "export SLURM_PROCID=$OMPI_COMM_WORLD_RANK SLURM_STEP_NUM_TASKS=4
        unset OMPI_COMM_WORLD_RANK
        sssp chain.txt --source 0 --threads 1 --runs 100000000 &
        echo $! >rank$SLURM_PROCID
        wait $! || sleep 100";
    scratch.file("task", task);
    let script = format!(
        "{MPIRUN} sh task 2>log &
        until grep -qs vertices log; do sleep 0.1; done
        kill -9 $(cat rank3)
        wait $!; status=$?; cat log >&2; exit $status"
    );
    let outcome = on_hosts(&scratch, &script).finish();
    assert_ne!(outcome.status, Some(0));
    assert!(outcome.stderr.contains("rank 3 on host3 was lost"), "{}", outcome.stderr);
}
