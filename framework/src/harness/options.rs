//! The command line that all apps share.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{ArgMatches, Args, Command, Parser, ValueEnum};

use crate::transport::Ablation;
use crate::transport::launch::{MOST_RANKS, MOST_THREADS};
use crate::{Partition, ReadOptions};

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct Common {
    /// The graph: a file in any --format, compressed or not, or a folder of parts; - is standard input
    #[arg(value_name = "GRAPH", required = true, help_heading = None)]
    pub graph: Option<PathBuf>,

    #[command(flatten)]
    pub read: ReadOptions,

    /// How to spread the graph over the ranks [default: auto]
    #[arg(long, value_name = "P", value_parser = partition_parser(), help_heading = RUNNING)]
    partition: Option<Partition>,

    /// Take each vertex's master from a file as gpmetis writes it: line i holds the i-th vertex's rank
    #[arg(long, value_name = "FILE", conflicts_with = "partition", help_heading = RUNNING)]
    partition_file: Option<PathBuf>,

    /// Ranks inside this process; under mpirun, use its -n instead
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = up_to(MOST_RANKS), help_heading = RUNNING)]
    pub ranks: usize,

    /// Threads a rank [default: its fair share of the cores]
    #[arg(long, value_name = "T", value_parser = up_to(MOST_THREADS), help_heading = RUNNING)]
    pub threads: Option<usize>,

    /// Where the results go; CSV if it ends in .csv, and compressed if .gz or .bz2 follows [default: standard output]
    #[arg(long, value_name = "FILE", help_heading = RESULTS)]
    pub output: Option<PathBuf>,

    /// Check the answer by an independent method, and fail if it is wrong
    #[arg(long, help_heading = RESULTS)]
    pub verify: bool,

    /// No summary, notes or progress; warnings and errors stay
    #[arg(long, help_heading = RESULTS)]
    pub quiet: bool,

    /// Write the run's figures as JSON
    #[arg(long, value_name = "FILE", help_heading = MEASURING)]
    pub stats: Option<PathBuf>,

    /// Compute N times on one load, for timing
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = up_to(u32::MAX as usize), help_heading = MEASURING)]
    pub runs: usize,

    /// Add the work and traffic of each communication step to --stats
    #[arg(long, requires = "stats", help_heading = MEASURING)]
    pub trace: bool,

    /// Switch off optimisations of sync, to measure what they save
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = MEASURING)]
    sync_without: Vec<Optimisation>,

    /// Delay every message between ranks by this much, to simulate a network
    #[arg(long = "added-latency", id = "common added-latency", value_name = "MICROSECONDS", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=100_000), help_heading = MEASURING)]
    pub added_latency: u32,

    /// Print a completion script for this shell, and exit
    #[arg(long, value_name = "SHELL", exclusive = true, help_heading = None)]
    completions: Option<clap_complete::Shell>,
}

const RUNNING: &str = "Ranks and threads";
const RESULTS: &str = "Results";
const MEASURING: &str = "Measuring";

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Optimisation {
    Positions,
    DirtyTracking,
    PolicySkipping,
}

fn up_to(most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most as u64)
}

fn partition_parser() -> impl TypedValueParser<Value = Partition> {
    let named = |name: String| Partition::NAMED.iter().find(|known| known.name() == name).cloned();
    PossibleValuesParser::new(Partition::NAMED.iter().map(Partition::name))
        .map(move |name| named(name).unwrap_or_default())
}

impl Common {
    /// The partition asked for, unless the choice is left open.
    pub fn partition(&self) -> Option<Partition> {
        let named = self.partition.clone().filter(|chosen| !matches!(chosen, Partition::Auto));
        named.or_else(|| self.partition_file.clone().map(Partition::File))
    }

    pub fn ablation(&self) -> Ablation {
        let without = |optimisation| self.sync_without.contains(&optimisation);
        Ablation {
            no_positions: without(Optimisation::Positions),
            no_dirty_tracking: without(Optimisation::DirtyTracking),
            no_policy_skipping: without(Optimisation::PolicySkipping),
        }
    }
}

/// A command line that was understood.
pub(super) struct Invocation {
    pub program: String,
    pub common: Common,
    /// Every path on it but the outputs.
    pub inputs: Vec<PathBuf>,
    /// Whether the app has the option `--weighted`.
    pub offers_weighted: bool,
}

#[cfg(feature = "mpi")]
impl Invocation {
    pub fn reads_standard_input(&self) -> bool {
        let names = ["-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"];
        self.inputs.iter().any(|path| names.iter().any(|name| path.as_os_str() == *name))
    }
}

/// A command line that starts no work.
pub(super) enum Detour {
    /// A mistake, or a request for help or the version.
    Message(clap::Error),
    Completions(clap_complete::Shell, Box<Command>),
}

pub(super) fn parse<Options: Parser>(program: &str) -> Result<(Invocation, Options), Detour> {
    let own = Options::command();
    let version = match own.get_version() {
        Some(own) => format!("{own}, on Roundwise {}", crate::version()),
        None => crate::version(),
    };
    let own_options = Vec::from_iter(
        own.get_arguments().filter_map(|option| option.get_long().map(String::from)),
    );
    let offers_weighted = own_options.iter().any(|option| option == "weighted");
    // Adding the common options clears the description.
    let (about, long_about) = (own.get_about().cloned(), own.get_long_about().cloned());
    let mut command = Common::augment_args(own).name(program.to_owned()).version(version);
    // An app may be older than a common option of the same name, and then its own wins. The ids of
    // the common options that came after the first release start with `common`.
    for (long, id) in own_options.iter().map(|long| (long, format!("common {long}"))) {
        if command.get_arguments().any(|option| *option.get_id() == *id) {
            command = command.mut_arg(id, |option| option.long(format!("common-{long}")));
        }
    }
    command = about.into_iter().fold(command, Command::about);
    command = long_about.into_iter().fold(command, Command::long_about);
    if let Some(shell) = completions_asked_for() {
        return Err(Detour::Completions(shell, Box::new(command)));
    }
    let matches = command.try_get_matches_from(std::env::args_os()).map_err(Detour::Message)?;
    let common = clap::FromArgMatches::from_arg_matches(&matches).map_err(Detour::Message)?;
    let options = Options::from_arg_matches(&matches).map_err(Detour::Message)?;
    let (program, inputs) = (program.into(), input_paths(&matches));
    Ok((Invocation { program, common, inputs, offers_weighted }, options))
}

/// Parsed apart from the rest, because clap would insist on an app's required groups of options.
fn completions_asked_for() -> Option<clap_complete::Shell> {
    let shell = clap::value_parser!(clap_complete::Shell);
    let option = clap::Arg::new("shell").long("completions").value_parser(shell);
    Command::new("app").arg(option).try_get_matches().ok()?.remove_one("shell")
}

fn input_paths(matches: &ArgMatches) -> Vec<PathBuf> {
    let ids = matches.ids().map(clap::Id::as_str).filter(|id| !["output", "stats"].contains(id));
    ids.filter_map(|id| matches.try_get_many::<PathBuf>(id).ok()?).flatten().cloned().collect()
}
