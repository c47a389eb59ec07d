//! Carries out the runs that are still to do, and records each as it ends.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;
use std::time::Instant;

use roundwise::{Error, Result};
use roundwise_tool::numbers::rounded;

use crate::answer::Agreement;
use crate::configuration::{Configuration, local_cores};
use crate::experiment::{Experiment, Launcher};
use crate::json::write_json;
use crate::load::OtherWork;
use crate::process::{Ending, Invocation, Supervisor};
use crate::stats::Stats;
use crate::store::{Record, Status, Store};

/// One repeat of a configuration.
pub struct Run<'a> {
    pub configuration: &'a Configuration<'a>,
    /// From 1.
    pub repeat: usize,
    /// None until it has been tried.
    pub record: Option<Record>,
}

impl<'a> Run<'a> {
    /// All runs, with what is on record of them. Configurations take turns, so drift in the machine touches them alike.
    pub fn all(configurations: &'a [Configuration], repeats: usize, store: &Store) -> Vec<Self> {
        let mut runs = Vec::new();
        for repeat in 1..=repeats {
            for configuration in configurations {
                let mut run = Self { configuration, repeat, record: None };
                // A run whose answer can no longer be compared with later ones must be repeated.
                let comparable = store.answer(&configuration.question).exists();
                run.record = store
                    .record(&run.id())
                    .filter(|record| comparable || record.status != Status::Ok);
                runs.push(run);
            }
        }
        runs
    }

    pub fn id(&self) -> String {
        format!("{}-{}", self.configuration.key, self.repeat)
    }

    pub fn is_finished(&self) -> bool {
        self.record.as_ref().is_some_and(|record| record.status == Status::Ok)
    }

    pub fn command(&self, store: &Store) -> Invocation {
        let mut command = self.configuration.command.clone();
        for (option, ending) in [("--output", "tsv"), ("--stats", "stats.json")] {
            let path = store.run_file(&self.id(), ending);
            command.arguments.extend([option.into(), path.display().to_string()]);
        }
        command
    }
}

pub struct Runner<'a> {
    pub experiment: &'a Experiment,
    pub store: &'a Store,
    pub supervisor: &'a Supervisor<'a>,
    pub quiet: bool,
}

impl Runner<'_> {
    /// Goes on past a run that fails, and stops only if the user or the disk says so.
    pub fn finish(&self, runs: &mut [Run]) -> Result<()> {
        let total = runs.len();
        let pending: Vec<&mut Run> = runs.iter_mut().filter(|run| !run.is_finished()).collect();
        let (count, earlier) = (pending.len(), total - pending.len());
        if earlier > 0 && !self.quiet {
            eprintln!("{earlier} of {total} runs were finished earlier");
        }
        pending.iter().try_for_each(|run| self.generate_inputs(run.configuration))?;
        let start = Instant::now();
        for (done, run) in (1..).zip(pending) {
            let record = self.attempt(run)?;
            write_json(&self.store.run_file(&run.id(), "json"), &record)?;
            let what = format!("[{}/{total}] {}", earlier + done, run.configuration.describe());
            if record.status != Status::Ok {
                eprintln!("{what}: {}: {}", record.status.name(), record.detail);
            } else if !self.quiet {
                let left =
                    (start.elapsed().as_secs_f64() / done as f64 * (count - done) as f64) as u64;
                eprintln!(
                    "{what}: {} s{} ({}:{:02} left)",
                    rounded(record.process_seconds),
                    if record.was_busy { " on a busy machine" } else { "" },
                    left / 60,
                    left % 60
                );
            }
            run.record = Some(record);
        }
        Ok(())
    }

    fn generate_inputs(&self, configuration: &Configuration) -> Result<()> {
        let log = self.store.run_file("generate", "log");
        for input in configuration.inputs.iter().filter(|input| !input.path.exists()) {
            if !self.quiet {
                eprintln!("generating {}", input.path.display());
            }
            let record = self.execute(&input.command, &log, f64::INFINITY)?;
            if record.status != Status::Ok {
                return Err(Error::new(format_args!(
                    "`{}` failed: {}",
                    input.command, record.detail
                )));
            }
        }
        Ok(())
    }

    fn attempt(&self, run: &Run) -> Result<Record> {
        let [log, output, stats] =
            ["log", "tsv", "stats.json"].map(|ending| self.store.run_file(&run.id(), ending));
        for stale in [&output, &stats] {
            let _ = fs::remove_file(stale);
        }
        // Under Slurm the ranks are on other machines than this one.
        let before = OtherWork::so_far().filter(|_| self.experiment.launcher != Launcher::Srun);
        let mut record =
            self.execute(&run.command(self.store), &log, self.experiment.timeout_seconds)?;
        let Configuration { ranks, threads, .. } = *run.configuration;
        let free_cores = local_cores().saturating_sub(ranks.saturating_mul(threads));
        let competing = before.and_then(|before| {
            OtherWork::so_far()?.competing_since(before, record.process_seconds, free_cores)
        });
        record.was_busy = competing.is_some();
        if record.status == Status::Ok {
            let verdict = read_stats(run.configuration, &stats).and_then(|stats| {
                record.stats = Some(stats);
                self.check_answer(run.configuration, &output)
            });
            (record.status, record.detail) = match verdict {
                Ok(None) => {
                    let busy =
                        |cores| format!("busy machine: other processes took {cores:.1} cores");
                    (Status::Ok, competing.map(busy).unwrap_or_default())
                }
                Ok(Some(difference)) => (Status::DifferentAnswer, difference),
                Err(error) => (Status::Failed, error.to_string()),
            };
        }
        Ok(record)
    }

    fn execute(&self, command: &Invocation, log: &Path, limit_seconds: f64) -> Result<Record> {
        let (status, detail, process_seconds) =
            match self.supervisor.run(command, log, limit_seconds) {
                Ok((Ending::Interrupted, _)) => {
                    return Err(Error::new("interrupted; the same command resumes"));
                }
                Ok((Ending::Exited(exit), seconds)) if exit.success() => {
                    (Status::Ok, String::new(), seconds)
                }
                Ok((Ending::Exited(exit), seconds)) => {
                    (Status::Failed, format!("{} ({exit})", complaint(log)), seconds)
                }
                Ok((Ending::TimedOut, seconds)) => {
                    (Status::TimedOut, format!("stopped after {limit_seconds} s"), seconds)
                }
                Err(cause) => {
                    (Status::Failed, format!("cannot start {}: {cause}", command.arguments[0]), 0.0)
                }
            };
        let (version, command) = (Record::VERSION, command.to_string());
        Ok(Record {
            version,
            command,
            status,
            detail,
            process_seconds,
            local_cores: local_cores(),
            was_busy: false,
            stats: None,
        })
    }

    /// Keeps the first answer to a question, and any that differs from it.
    fn check_answer(&self, configuration: &Configuration, output: &Path) -> Result<Option<String>> {
        let first = self.store.answer(&configuration.question);
        let agreement = Agreement {
            tolerance: self.experiment.tolerance,
            ignored: &configuration.study.ignore_columns,
        };
        let check = || {
            if !first.exists() {
                return fs::rename(output, &first).map(|()| None);
            }
            let [expected, found] =
                [&first, output].map(|path| File::open(path).map(BufReader::new));
            match agreement.difference(expected?, found?)? {
                Some(place) => Ok(Some(format!(
                    "{place} (compare {} with {})",
                    output.display(),
                    first.display()
                ))),
                None => fs::remove_file(output).map(|()| None),
            }
        };
        check().map_err(|cause| Error::in_file(output, cause))
    }
}

fn read_stats(configuration: &Configuration, path: &Path) -> Result<Stats> {
    let stats = Stats::read(path)?;
    match stats.ranks.filter(|&ranks| ranks != configuration.ranks) {
        Some(ranks) => {
            Err(Error::new(format_args!("it ran on {ranks} ranks, not {}", configuration.ranks)))
        }
        None => Ok(stats),
    }
}

/// The line of a log that best says what went wrong.
fn complaint(log: &Path) -> String {
    let log = fs::read(log).unwrap_or_default();
    let log = String::from_utf8_lossy(&log);
    let lines = log.lines().filter(|line| line.contains(char::is_alphabetic));
    let line = lines.clone().find(|line| line.contains("error")).or(lines.into_iter().next());
    line.unwrap_or("no message").chars().take(300).collect()
}
