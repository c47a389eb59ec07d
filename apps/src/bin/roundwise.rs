//! The `roundwise` executable. Its subcommands are in the crates `roundwise-tool` and
//! `roundwise-scale`; it stands here so that installing the apps installs it too.

#![forbid(unsafe_code)]

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use roundwise::Result;
use roundwise_scale as scale;
use roundwise_tool::{convert, dijkstra, generate, info, output, store};

/// Inspects, converts and generates graphs, and runs scaling experiments
#[derive(Parser)]
#[command(name = "roundwise", version = roundwise::version(), after_help = "Example:
  roundwise generate kronecker --scale 16 --weights 1..255 --output kron.edges
  roundwise info kron.edges")]
enum Command {
    Info(info::Options),
    Convert(convert::Options),
    Store(store::Options),
    Generate(generate::Options),
    Scale(scale::Options),
    Dijkstra(dijkstra::Options),
    /// Prints a completion script for a shell
    #[command(after_help = "Example:\n  source <(roundwise completions bash)")]
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Info(options) => info::run(&options),
        Command::Convert(options) => convert::run(&options),
        Command::Store(_) => return store::run(&roundwise_apps::cli::with_index),
        Command::Generate(options) => generate::run(&options),
        Command::Scale(options) => scale::run(&options),
        Command::Dijkstra(options) => dijkstra::run(&options),
        Command::Completions { shell } => print_completions(shell),
    };
    outcome.map_or_else(|error| error.report("roundwise"), |()| ExitCode::SUCCESS)
}

fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "roundwise", &mut script);
    output::write(None, |out| out.write_all(&script))
}
