//! Runs one command, without a shell, and ends it if it overstays.

use std::fmt::{self, Display};
use std::fs::File;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

/// How long a launcher gets to take its ranks down before it is killed.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Invocation {
    pub environment: Vec<(&'static str, &'static str)>,
    /// The program comes first.
    pub arguments: Vec<String>,
}

impl Invocation {
    pub fn new(arguments: Vec<String>) -> Self {
        Self { environment: Vec::new(), arguments }
    }
}

/// Quoted so that it can be pasted into a POSIX shell.
impl Display for Invocation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variables = self.environment.iter().map(|(name, value)| format!("{name}={value}"));
        let words: Vec<_> =
            variables.chain(self.arguments.iter().map(|word| quote(word))).collect();
        formatter.write_str(&words.join(" "))
    }
}

fn quote(word: &str) -> String {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_./,:+@%".contains(&byte);
    if !word.is_empty() && word.bytes().all(plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

pub enum Ending {
    Exited(ExitStatus),
    TimedOut,
    /// The user stopped the experiment.
    Interrupted,
}

/// Starts commands in one directory, each in a process group of its own.
pub struct Supervisor<'a> {
    directory: &'a Path,
    interrupted: Arc<AtomicBool>,
}

impl<'a> Supervisor<'a> {
    /// Takes over Ctrl-C, which would no longer reach a command in another process group.
    pub fn new(directory: &'a Path) -> io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
        }
        Ok(Self { directory, interrupted })
    }

    /// Runs a command with all that it prints sent to `log`. Returns how it ended, and its seconds.
    pub fn run(
        &self,
        command: &Invocation,
        log: &Path,
        limit_seconds: f64,
    ) -> io::Result<(Ending, f64)> {
        if self.interrupted.load(Ordering::Relaxed) {
            return Ok((Ending::Interrupted, 0.0));
        }
        let log = File::create(log)?;
        let start = Instant::now();
        let mut child = Command::new(&command.arguments[0])
            .args(&command.arguments[1..])
            .envs(command.environment.iter().copied())
            .current_dir(self.directory)
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log)
            .process_group(0)
            .spawn()?;
        let group = Pid::from_child(&child);
        let (sender, exits) = mpsc::channel();
        thread::spawn(move || sender.send(child.wait()));
        let ending = loop {
            if let Ok(status) = exits.recv_timeout(Duration::from_millis(50)) {
                return Ok((Ending::Exited(status?), start.elapsed().as_secs_f64()));
            } else if self.interrupted.load(Ordering::Relaxed) {
                break Ending::Interrupted;
            } else if start.elapsed().as_secs_f64() > limit_seconds {
                break Ending::TimedOut;
            }
        };
        let seconds = start.elapsed().as_secs_f64();
        // Either signal may find the group gone, which is what was wanted.
        let _ = kill_process_group(group, Signal::TERM);
        let _ = exits.recv_timeout(GRACE);
        let _ = kill_process_group(group, Signal::KILL);
        Ok((ending, seconds))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_command_means_the_same_to_a_shell() {
        let words = ["printf", "[%s]", "", "a b", "it's", "$HOME;`x`", "*"];
        let line = Invocation::new(words.map(String::from).into()).to_string();
        let printed = Command::new("sh").args(["-c", &line]).output().unwrap().stdout;
        assert_eq!(String::from_utf8(printed).unwrap(), "[][a b][it's][$HOME;`x`][*]");
    }
}
