//! Runs ranks without the GIL, while the calling thread watches for Ctrl-C and reports progress.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use numpy::{Element, IntoPyArray, PyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::prelude::*;
use roundwise::{Graph, Host, Progress, Proxy, Result, VertexId};

const GLANCE: Duration = Duration::from_millis(100);

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[derive(Clone, Copy)]
pub struct Ranks {
    pub count: usize,
    pub threads: usize,
}

/// What becomes of the work when Ctrl-C ends the call.
pub enum Interrupted<'a, 'py> {
    /// It stops soon. Until then it tells this function, if any, the units done and their total.
    Stops(Option<&'a Bound<'py, PyAny>>),
    /// It goes on to its end, because it changes what later calls use.
    Finishes,
}

impl Ranks {
    /// The program owns all that it uses, so an interrupted call need not wait for it.
    pub fn run<T: Send + 'static>(
        self,
        py: Python,
        interrupted: Interrupted,
        program: impl FnOnce(&dyn Fn(&Program<T>) -> Result<Vec<T>>) -> Result<Vec<T>> + Send + 'static,
    ) -> PyResult<Vec<T>> {
        let (progress, (sender, mut receiver)) = (Progress::default(), mpsc::channel());
        let watched = progress.clone();
        std::thread::Builder::new().spawn(move || {
            let start = |rank: &Program<T>| watched.run(self.count, self.threads, rank);
            _ = sender.send(program(&start));
        })?;
        let (stops, report) = match interrupted {
            Interrupted::Stops(report) => (true, report),
            Interrupted::Finishes => (false, None),
        };
        loop {
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(GLANCE)) {
                Ok(outcome) => return outcome.map_err(value_error),
                Err(RecvTimeoutError::Timeout) => {}
                Err(_) => return Err(PyRuntimeError::new_err("the ranks ended with no result")),
            }
            let tell = |(report, count): (&Bound<PyAny>, _)| report.call1(count).map(drop);
            let outcome =
                py.check_signals().and_then(|()| report.zip(progress.count()).map_or(Ok(()), tell));
            if outcome.is_err() && stops {
                progress.stop();
            }
            outcome?;
        }
    }
}

pub type Program<'a, T> = dyn Fn(&Host) -> Result<T> + Sync + 'a;

pub fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// Reads options as the executables do, so that they are checked in one place.
pub fn parse<Options: clap::Args>(arguments: Vec<String>) -> PyResult<Options> {
    let command = Options::augment_args(clap::Command::new("roundwise").no_binary_name(true));
    let parsed = command.try_get_matches_from(arguments);
    parsed.and_then(|matches| Options::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        value_error(text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default())
    })
}

/// One rank's share of a value for each vertex.
pub enum Share<T> {
    /// By id.
    All(Vec<T>),
    Some(Vec<(VertexId, T)>),
}

impl<T: Element + Copy + Send + Sync> Share<T> {
    pub fn of(host: &Host, graph: &Graph, absent: T, value: impl Fn(Proxy) -> T + Sync) -> Self {
        if host.ranks() > 1 {
            return Self::Some(graph.masters().iter().map(|m| (graph.id(m), value(m))).collect());
        }
        const BLOCK: usize = 1 << 14;
        let mut values = roundwise::large_vec(graph.id_bound() as usize, absent);
        values.par_chunks_mut(BLOCK).enumerate().for_each(|(block, cells)| {
            for (cell, id) in cells.iter_mut().zip((block * BLOCK) as VertexId..) {
                if let Some(proxy) = graph.proxy(id) {
                    *cell = value(proxy);
                }
            }
        });
        Self::All(values)
    }

    pub fn join(
        py: Python,
        shares: impl IntoIterator<Item = Self>,
        len: usize,
        absent: T,
    ) -> Array<T> {
        let mut all = Vec::new();
        for share in shares {
            match share {
                Self::All(values) => all = values,
                Self::Some(values) => {
                    all.resize(len, absent);
                    values.into_iter().for_each(|(id, value)| all[id as usize] = value);
                }
            }
        }
        all.into_pyarray(py)
    }
}
