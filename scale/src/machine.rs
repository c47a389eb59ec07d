//! The record of where, when and with which programs the runs were made.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use roundwise::Result;
use serde::{Deserialize, Serialize};

use crate::configuration::{Configuration, local_cores};
use crate::json::{read_json, write_json};
use crate::process::{Ending, Invocation, Supervisor};
use crate::store::Store;

const FILE: &str = "machine.json";

/// The machine that started some of the runs. What it would not tell is `unknown`.
#[derive(Serialize, Deserialize)]
pub struct Machine {
    pub started: String,
    pub host: String,
    pub system: String,
    pub processor: String,
    pub cores: usize,
    pub memory: String,
    /// The first line of `--version`, for each program.
    pub versions: BTreeMap<String, String>,
}

impl Machine {
    /// One entry for each time that the experiment was started or resumed.
    pub fn history(store: &Store) -> Vec<Self> {
        read_json(&store.root().join(FILE)).unwrap_or_default()
    }

    /// Adds this machine to the history.
    pub fn record(
        store: &Store,
        supervisor: &Supervisor,
        configurations: &[Configuration],
    ) -> Result<()> {
        let log = store.run_file("machine", "log");
        let ask = |words: &[&str]| {
            let command = Invocation::new(words.iter().map(|&word| word.into()).collect());
            let answered = matches!(supervisor.run(&command, &log, 10.0), Ok((Ending::Exited(exit), _)) if exit.success());
            let text = fs::read_to_string(&log).ok().filter(|_| answered).unwrap_or_default();
            text.lines().next().unwrap_or("unknown").to_owned()
        };
        let programs: BTreeSet<&String> = configurations
            .iter()
            .flat_map(|one| [&one.program, &one.command.arguments[0]])
            .collect();
        let mut versions: BTreeMap<_, _> = programs
            .into_iter()
            .map(|program| (program.clone(), ask(&[program, "--version"])))
            .collect();
        versions.insert("roundwise scale".into(), env!("CARGO_PKG_VERSION").into());
        let mut history = Self::history(store);
        history.push(Self {
            started: ask(&["date", "-u", "+%Y-%m-%d %H:%M:%S UTC"]),
            host: ask(&["uname", "-n"]),
            system: ask(&["uname", "-srm"]),
            processor: kernel_fact("/proc/cpuinfo", "model name"),
            cores: local_cores(),
            memory: memory().unwrap_or_else(|| "unknown".into()),
            versions,
        });
        write_json(&store.root().join(FILE), &history)
    }
}

fn kernel_fact(file: &str, name: &str) -> String {
    let text = fs::read_to_string(file).unwrap_or_default();
    let fact =
        text.lines().filter_map(|line| line.split_once(':')).find(|fact| fact.0.trim() == name);
    fact.map_or("unknown", |fact| fact.1.trim()).into()
}

fn memory() -> Option<String> {
    let kibibytes: f64 =
        kernel_fact("/proc/meminfo", "MemTotal").strip_suffix(" kB")?.parse().ok()?;
    Some(format!("{:.1} GiB", kibibytes / f64::from(1 << 20)))
}
