//! Keeps all ranks answering what rank 0's HTTP thread hands over, until a signal ends them.
//!
//! They work in rounds. A round applies a batch of changes if one has arrived, and then answers
//! all queries that wait. So no answer sees a part of a batch.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use roundwise::{Batch, Error, Job, Result, Updates};
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::answer::{Answer, Answerer, Query};
use crate::connections::Server;
use crate::http::{Api, BatchCounts, Health, PendingQuery};

/// How often an idle rank 0 looks for a signal, and how often it asks the other ranks for theirs.
const SIGNAL_CHECK: Duration = Duration::from_millis(50);
const SIGNAL_EXCHANGE: Duration = Duration::from_secs(2);
/// Connections beyond those that may be waiting for an answer.
const SPARE_CONNECTIONS: usize = 512;
/// The most queries of a round, for each thread of each team. A search takes far longer.
const ROUND_WITH_INDEX: usize = 16;
const ROUND_OF_SEARCHES: usize = 2;

pub struct Settings {
    pub address: SocketAddr,
    /// The requests that may wait.
    pub queue: usize,
    /// The limit on a table.
    pub most_cells: usize,
}

/// What rank 0 gives all ranks to do.
#[derive(Default, Serialize, Deserialize)]
struct Round {
    batch: Option<Result<Batch>>,
    queries: Vec<Query>,
}

/// Reads `ADDR:PORT`. No name is looked up, so the service listens exactly where it is told.
pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let local =
        || Some((Ipv4Addr::LOCALHOST, text.strip_prefix("localhost:")?.parse().ok()?).into());
    text.parse().ok().or_else(local).ok_or("expected an address and a port, such as 127.0.0.1:8080")
}

pub fn bind(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address)
        .map_err(|cause| Error::new(format!("cannot listen on {address}: {cause}")))
}

pub fn serve(
    job: &Job,
    answerer: &mut Answerer,
    settings: &Settings,
    updates: Option<Updates>,
) -> Result<()> {
    answerer.build_index()?;
    let (host, signalled) = (job.host(), Arc::new(AtomicBool::new(false)));
    for signal in [SIGTERM, SIGINT] {
        signal_hook::flag::register(signal, signalled.clone()).map_err(Error::new)?;
    }
    host.barrier();
    let open = || Frontend::open(job, answerer, settings, updates);
    let mut frontend = (host.rank() == 0).then(open).transpose()?;
    let (mut counts, mut answered, mut busy) = (BatchCounts::default(), 0, Duration::ZERO);
    loop {
        let each = if answerer.has_index() { ROUND_WITH_INDEX } else { ROUND_OF_SEARCHES };
        let next = |frontend: &mut Frontend| frontend.next(job, each * host.threads(), &signalled);
        let (round, pending) = frontend.as_mut().map(next).transpose()?.unzip();
        let here = (signalled.load(Relaxed), round);
        let (false, Some(Round { batch, queries })) =
            host.all_reduce(here, |left, right| (left.0 || right.0, left.1.or(right.1)))
        else {
            break;
        };
        if let Some(batch) = batch {
            match batch.and_then(|batch| answerer.apply(&batch)) {
                Ok(()) => counts.batches += 1,
                Err(cause) => {
                    job.warn(format_args!("{cause}; its batch is not applied"));
                    counts.refused_batches += 1;
                }
            }
            answerer.refresh_index(false)?;
            if let Some(Frontend { health, .. }) = &frontend {
                *health.lock().expect("no one panics with it") =
                    health_of(job, answerer, Some(counts));
            }
        }
        if queries.is_empty() {
            continue;
        }
        let started = Instant::now();
        let answers = answerer.answer(&queries)?;
        busy += started.elapsed();
        for ((answer, _), pending) in answers.into_iter().zip(pending.into_iter().flatten()) {
            answered += u64::from(!matches!(answer, Answer::Unknown(_) | Answer::Failed(_)));
            _ = pending.reply.send((answer, counts.batches));
        }
    }
    job.stat("queries", answered);
    job.stat("compute_seconds", busy.as_secs_f64());
    // Each answer was checked as it came, and there may have been none.
    job.verify(|| Ok(()))
}

fn health_of(job: &Job, answerer: &Answerer, updates: Option<BatchCounts>) -> Health {
    let (graph, ranks) = (&answerer.graph, job.host().ranks());
    let (vertices, edges) = (graph.summary().vertices, graph.summary().edges);
    Health { vertices, edges, directed: graph.is_directed(), ranks, updates }
}

/// Rank 0's side of the service. The queue is dropped first, which turns away all who wait in it.
struct Frontend {
    queue: Receiver<PendingQuery>,
    /// Until the stream ends.
    batches: Option<Receiver<Result<Batch>>>,
    health: Arc<Mutex<Health>>,
    teams: usize,
    _server: Server,
}

impl Frontend {
    fn open(
        job: &Job,
        answerer: &Answerer,
        &Settings { address, queue, most_cells }: &Settings,
        updates: Option<Updates>,
    ) -> Result<Self> {
        let listener = bind(address)?;
        let address = listener.local_addr().map_err(Error::new)?;
        let counts = updates.as_ref().map(|_| BatchCounts::default());
        let health = Arc::new(Mutex::new(health_of(job, answerer, counts)));
        let (sender, receiver) = mpsc::sync_channel(queue);
        let api =
            Api { queue: sender, taker: thread::current(), health: health.clone(), most_cells };
        let server = Server::start(listener, api, queue + SPARE_CONNECTIONS)
            .map_err(|cause| Error::new(format!("cannot serve on {address}: {cause}")))?;
        job.note(format_args!("anyone who can reach {address} may ask; Ctrl-C ends the service"));
        // The service is of use even if no one reads this.
        let _ = writeln!(std::io::stdout(), "listening on http://{address}");
        let batches = updates.map(read_ahead);
        Ok(Self { queue: receiver, batches, health, teams: answerer.teams, _server: server })
    }

    /// The next round, with up to `each` queries for a team, and who asked them. It is empty after a
    /// signal, or when it is time to ask the other ranks for theirs.
    fn next(
        &mut self,
        job: &Job,
        each: usize,
        signalled: &AtomicBool,
    ) -> Result<(Round, Vec<PendingQuery>)> {
        let started = Instant::now();
        while !signalled.load(Relaxed) && started.elapsed() < SIGNAL_EXCHANGE {
            let (batch, pending) = (self.next_batch(job), self.waiting(each)?);
            if batch.is_some() || !pending.is_empty() {
                let queries = pending.iter().map(|pending| pending.query.clone()).collect();
                return Ok((Round { batch, queries }, pending));
            }
            thread::park_timeout(SIGNAL_CHECK);
        }
        Ok(Default::default())
    }

    fn next_batch(&mut self, job: &Job) -> Option<Result<Batch>> {
        let received = self.batches.as_ref()?.try_recv();
        if matches!(received, Err(TryRecvError::Disconnected)) {
            job.note("the updates have ended, and the service goes on");
            self.batches = None;
        }
        received.ok()
    }

    /// The queries whose clients are still there. Tables are large, so a round has one for each team
    /// at most.
    fn waiting(&self, each: usize) -> Result<Vec<PendingQuery>> {
        let (mut taken, mut tables) = (Vec::new(), 0);
        while taken.len() < each * self.teams && tables < self.teams {
            match self.queue.try_recv() {
                Ok(pending) if pending.reply.is_closed() => {}
                Ok(pending) => {
                    tables += usize::from(matches!(pending.query, Query::Table(_)));
                    taken.push(pending);
                }
                Err(TryRecvError::Empty) => break,
                Err(_) => return Err(Error::new("the HTTP server has stopped")),
            }
        }
        Ok(taken)
    }
}

/// Reads batches on a thread of its own, which wakes this one for each.
fn read_ahead(updates: Updates) -> Receiver<Result<Batch>> {
    let (mut batches, taker) = (updates.into_batches(), thread::current());
    let (sender, receiver) = mpsc::sync_channel(1);
    thread::spawn(move || {
        batches.try_for_each(|batch| sender.send(batch).ok().map(|()| taker.unpark()))
    });
    receiver
}
