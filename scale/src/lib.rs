//! `roundwise scale`: runs an experiment and reports on it.
//!
//! This crate serves the `roundwise` executable of `roundwise-apps`, and has no stable API. It only
//! starts other programs and reads their results, so the workspace builds it without optimisation.

#![forbid(unsafe_code)]

mod answer;
mod configuration;
mod experiment;
mod json;
mod load;
mod machine;
mod metric;
mod placeholders;
mod process;
mod projection;
mod report;
mod runner;
mod stats;
mod store;

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use roundwise::{Error, Result};
use roundwise_tool::output;

use configuration::{Configuration, Planner};
use experiment::{Experiment, Launcher, Value};
use machine::Machine;
use process::Supervisor;
use runner::{Run, Runner};
use store::Store;

/// Runs a scaling experiment, and writes its data, plots and report
///
/// The same command resumes an experiment: finished runs are kept, and the others are tried again.
#[derive(Args)]
#[command(after_help = "Examples:
  roundwise scale inputs/experiments/quick.toml --output results
  roundwise scale inputs/experiments/scaling.toml --output results --launcher srun --set scale=26")]
pub struct Options {
    /// The experiment, in TOML
    experiment: PathBuf,
    /// The directory for runs.csv, machine.json, plots/ and report.html
    #[arg(long, value_name = "DIR", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// Print the commands that are still to run, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Run nothing, and report on the runs made so far
    #[arg(long, conflicts_with = "dry_run")]
    report_only: bool,
    /// Override the experiment's launcher
    #[arg(long)]
    launcher: Option<Launcher>,
    /// Override the experiment's number of repeats
    #[arg(long, value_name = "N")]
    repeats: Option<NonZeroUsize>,
    /// Override an entry of the experiment's table of values. Repeatable
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// No progress. Failed runs are still reported
    #[arg(long)]
    quiet: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let experiment = read_experiment(options)?;
    let file = options
        .experiment
        .canonicalize()
        .map_err(|cause| Error::in_file(&options.experiment, cause))?;
    let home = file.parent().unwrap_or(&file);
    let store = Store::new(options.output.as_deref().unwrap_or(Path::new("results")))?;
    let planner = Planner { experiment: &experiment, home, store: &store };
    let configurations =
        planner.configurations().map_err(|cause| Error::in_file(&options.experiment, cause))?;
    let mut runs = Run::all(&configurations, experiment.repeats.get(), &store);
    if options.dry_run {
        return print_commands(&runs, &store);
    }
    let _lock = store.open()?;
    let mut progress = Ok(());
    if !options.report_only && !runs.iter().all(Run::is_finished) {
        let supervisor = Supervisor::new(home).map_err(Error::new)?;
        record_setting(&file, &store, &supervisor, &configurations)?;
        let runner = Runner {
            experiment: &experiment,
            store: &store,
            supervisor: &supervisor,
            quiet: options.quiet,
        };
        progress = runner.finish(&mut runs);
    }
    let page = report::write(&experiment, &runs, &store)?;
    progress?;
    let bad = runs.iter().filter(|run| run.record.is_some() && !run.is_finished()).count();
    if bad > 0 {
        let (all, page) = (runs.len(), page.display());
        return Err(Error::new(format_args!(
            "{bad} of {all} runs failed, timed out or gave a different answer; see {page}"
        )));
    }
    if !options.quiet {
        eprintln!("wrote {}", page.display());
    }
    Ok(())
}

fn read_experiment(options: &Options) -> Result<Experiment> {
    let mut experiment = Experiment::read(&options.experiment)?;
    experiment.repeats = options.repeats.unwrap_or(experiment.repeats);
    if let Some(launcher) = options.launcher.filter(|&launcher| launcher != experiment.launcher) {
        (experiment.launcher, experiment.launcher_options) = (launcher, None);
    }
    for assignment in &options.set {
        let Some((name, value)) =
            assignment.split_once('=').filter(|(name, _)| experiment.values.contains_key(*name))
        else {
            let names: Vec<_> = experiment.values.keys().collect();
            return Err(Error::usage(format_args!(
                "--set {assignment}: expected NAME=VALUE with a name from {names:?}"
            )));
        };
        experiment.values.insert(name.into(), Value::Text(value.into()));
    }
    Ok(experiment)
}

/// Keeps the machine's description and a copy of the experiment with the results.
fn record_setting(
    file: &Path,
    store: &Store,
    supervisor: &Supervisor,
    configurations: &[Configuration],
) -> Result<()> {
    let text = std::fs::read(file).map_err(|cause| Error::in_file(file, cause))?;
    output::write(Some(&store.run_file("experiment", "toml")), |out| out.write_all(&text))?;
    Machine::record(store, supervisor, configurations)
}

fn print_commands(runs: &[Run], store: &Store) -> Result<()> {
    let pending = runs.iter().filter(|run| !run.is_finished());
    let mut seen = HashSet::new();
    let inputs = pending.clone().flat_map(|run| &run.configuration.inputs);
    let inputs = inputs.filter(|input| !input.path.exists() && seen.insert(&input.path));
    let mut commands =
        inputs.map(|input| input.command.clone()).chain(pending.map(|run| run.command(store)));
    output::write(None, |out| commands.try_for_each(|command| writeln!(out, "{command}")))
}
