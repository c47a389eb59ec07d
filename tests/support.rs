//! Runs the executables as a user would, within a time limit.

use std::ffi::OsStr;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(120);

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn executable(name: &str) -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_sssp")).with_file_name(name)
}

/// A file in `inputs/`.
pub fn input(name: &str) -> PathBuf {
    repository().join("inputs").join(name)
}

/// A public graph. Tests that use one are `#[ignore = "needs the public graphs"]`.
pub fn public(name: &str) -> PathBuf {
    let folder = std::env::var_os("ROUNDWISE_GRAPHS").map(PathBuf::from);
    let path = folder.unwrap_or_else(|| repository().join("../shared/graphs")).join(name);
    assert!(path.exists(), "{} is missing; set ROUNDWISE_GRAPHS", path.display());
    path
}

/// The second column of a file of `VERTEX VALUE` lines, with the first.
pub fn reference(name: &str) -> Vec<(String, String)> {
    let pair = |line: &str| line.split_once(' ').map(|(v, value)| (v.into(), value.trim().into()));
    fs::read_to_string(public(name)).unwrap().lines().map(|line| pair(line).unwrap()).collect()
}

/// A folder that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }
}

/// A command line under construction.
pub struct Run {
    pub command: Command,
    stdin: Vec<u8>,
}

pub fn app(name: &str) -> Run {
    Run::new(executable(name))
}

/// The app under a real launcher, with all traffic kept on this machine.
#[cfg(feature = "mpi")]
pub fn mpirun(ranks: usize, name: impl AsRef<Path>) -> Run {
    let mut run = Run::new(launcher());
    keep_mpi_local(&mut run);
    run.arg("-n").arg(ranks.to_string()).arg(executable("").join(name))
}

pub fn launcher() -> std::ffi::OsString {
    std::env::var_os("ROUNDWISE_MPIRUN").unwrap_or("mpirun".into())
}

/// Lets any launcher that the command starts run as root and on few cores, and only on this machine.
pub fn keep_mpi_local(run: &mut Run) {
    let settings = [
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
        ("OMPI_MCA_hwloc_base_binding_policy", "none"),
        ("OMPI_MCA_oob_tcp_if_include", "lo"),
        ("OMPI_MCA_btl_tcp_if_include", "lo"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,vader"),
        ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
        ("HYDRA_IFACE", "lo"),
        ("UCX_TLS", "self,sm"),
    ];
    run.command.envs(settings.into_iter().filter(|(key, _)| std::env::var_os(key).is_none()));
}

/// The app on this many ranks: inside one process, and under `mpirun` where that is built.
pub fn both_transports(ranks: usize, name: &str) -> Vec<Run> {
    vec![
        app(name).arg("--ranks").arg(ranks.to_string()),
        #[cfg(feature = "mpi")]
        mpirun(ranks, name),
    ]
}

impl Run {
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { command: Command::new(program), stdin: Vec::new() }
    }

    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    /// Adds arguments that are separated by spaces.
    pub fn args(mut self, arguments: &str) -> Self {
        self.command.args(arguments.split_whitespace());
        self
    }

    pub fn option(self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.arg(name).arg(value)
    }

    pub fn env(mut self, key: &str, value: &str) -> Self {
        self.command.env(key, value);
        self
    }

    pub fn stdin(self, bytes: impl Into<Vec<u8>>) -> Self {
        Self { stdin: bytes.into(), ..self }
    }

    /// Starts the program with all three streams piped.
    pub fn spawn(&mut self) -> Running {
        let piped =
            self.command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Running(piped.spawn().unwrap_or_else(|error| panic!("{piped:?}: {error}")))
    }

    pub fn finish(mut self) -> Outcome {
        let mut running = self.spawn();
        let mut stdin = running.0.stdin.take().unwrap();
        std::thread::spawn(move || stdin.write_all(&self.stdin));
        running.finish()
    }

    pub fn succeeds(self) -> Outcome {
        let command = format!("{:?}", self.command);
        let outcome = self.finish();
        assert_eq!(outcome.status, Some(0), "{command}\n{}", outcome.stderr);
        outcome
    }

    /// Asserts this exit status, and exactly one error, which holds `cause`.
    pub fn fails(self, status: i32, cause: &str) -> Outcome {
        let outcome = self.finish();
        assert_eq!(outcome.status, Some(status), "{}", outcome.stderr);
        assert_eq!(outcome.stderr.matches("error: ").count(), 1, "{}", outcome.stderr);
        assert!(outcome.stderr.contains(cause), "no '{cause}' in: {}", outcome.stderr);
        outcome
    }
}

/// A started program, which is ended if the test fails first.
pub struct Running(pub Child);

impl Running {
    pub fn finish(mut self) -> Outcome {
        fn drain(stream: Option<impl Read + Send + 'static>) -> std::thread::JoinHandle<String> {
            std::thread::spawn(|| {
                stream.map_or(Ok(String::new()), std::io::read_to_string).unwrap()
            })
        }
        drop(self.0.stdin.take());
        let (stdout, stderr) = (drain(self.0.stdout.take()), drain(self.0.stderr.take()));
        let status = self.wait(TIME_LIMIT).expect("the program hangs").code();
        Outcome { status, stdout: stdout.join().unwrap(), stderr: stderr.join().unwrap() }
    }

    fn wait(&mut self, limit: Duration) -> Option<std::process::ExitStatus> {
        let started = Instant::now();
        while self.0.try_wait().unwrap().is_none() && started.elapsed() < limit {
            std::thread::sleep(Duration::from_millis(3));
        }
        self.0.try_wait().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // A launcher that is asked to end takes its ranks along; one that is killed cannot.
        if self.wait(Duration::ZERO).is_none() {
            let process = rustix::process::Pid::from_child(&self.0);
            let _ = rustix::process::kill_process(process, rustix::process::Signal::TERM);
            self.wait(Duration::from_secs(5));
            let _ = self.0.kill();
        }
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The cells of each row under the header.
    pub fn rows(&self) -> Vec<Vec<&str>> {
        self.stdout.lines().skip(1).map(|line| line.split('\t').collect()).collect()
    }

    /// The output with spaces for tabs, to compare with a literal.
    pub fn table(&self) -> String {
        self.stdout.replace('\t', " ")
    }

    /// Asserts that the first two columns match a public reference, within a relative tolerance.
    pub fn assert_matches(&self, name: &str, tolerance: f64) {
        let (rows, expected) = (self.rows(), reference(name));
        assert_eq!(rows.len(), expected.len(), "{name}");
        for (row, (vertex, value)) in rows.iter().zip(expected) {
            let unreachable = value == i64::MAX.to_string();
            let value = if unreachable { f64::INFINITY } else { value.parse().unwrap() };
            let found: f64 = row[1].parse().unwrap();
            let is_close = found == value || (found - value).abs() <= tolerance * found.min(value);
            assert!(row[0] == vertex && is_close, "{name}: {row:?}, not {vertex} {value}");
        }
    }
}
