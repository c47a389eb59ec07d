//! Keeps all ranks answering what rank 0's HTTP thread hands over, until a signal ends them.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use roundwise::{Error, Job, Result};
use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::answer::{Answer, Answerer};
use crate::connections::Server;
use crate::http::{Api, PendingQuery};

/// How often an idle rank 0 looks for a signal, and how often it asks the other ranks for theirs.
const SIGNAL_CHECK: Duration = Duration::from_millis(50);
const SIGNAL_EXCHANGE: Duration = Duration::from_secs(2);
/// Connections beyond those that may be waiting for an answer.
const SPARE_CONNECTIONS: usize = 512;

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

pub fn serve(job: &Job, answerer: &mut Answerer, address: SocketAddr, queue: usize) -> Result<()> {
    let (host, signalled) = (job.host(), Arc::new(AtomicBool::new(false)));
    for signal in [SIGTERM, SIGINT] {
        signal_hook::flag::register(signal, signalled.clone()).map_err(Error::new)?;
    }
    host.barrier();
    let frontend =
        (host.rank() == 0).then(|| Frontend::open(job, answerer, address, queue)).transpose()?;
    let (mut queries, mut busy) = (0u64, Duration::ZERO);
    loop {
        let pending = frontend.as_ref().map_or(Ok(None), |frontend| frontend.next(&signalled))?;
        let here = (signalled.load(Relaxed), pending.as_ref().map(|pending| pending.query.clone()));
        match host.all_reduce(here, |left, right| (left.0 || right.0, left.1.or(right.1))) {
            (true, _) => break,
            (false, None) => {}
            (false, Some(query)) => {
                let answer = answerer.answer(&query)?;
                if matches!(answer, Answer::Route(..) | Answer::Unreachable) {
                    (queries, busy) = (queries + 1, busy + answerer.latency);
                }
                pending.map(|pending| pending.reply.send(answer));
            }
        }
    }
    job.stat("queries", queries);
    job.stat("compute_seconds", busy.as_secs_f64());
    // Each answer was checked as it came, and there may have been none.
    job.verify(|| Ok(()))
}

/// Rank 0's side of the service. The queue is dropped first, which turns away all who wait in it.
struct Frontend {
    queue: Receiver<PendingQuery>,
    _server: Server,
}

impl Frontend {
    fn open(job: &Job, answerer: &Answerer, address: SocketAddr, queue: usize) -> Result<Self> {
        let (graph, listener) = (answerer.graph, bind(address)?);
        let address = listener.local_addr().map_err(Error::new)?;
        let health = json!({
            "vertices": graph.summary().vertices,
            "edges": graph.summary().edges,
            "directed": graph.is_directed(),
            "ranks": job.host().ranks(),
        });
        let (sender, receiver) = mpsc::sync_channel(queue);
        let server = Server::start(listener, Api::new(sender, health), queue + SPARE_CONNECTIONS)
            .map_err(|cause| Error::new(format!("cannot serve on {address}: {cause}")))?;
        job.note(format_args!("anyone who can reach {address} may ask; Ctrl-C ends the service"));
        // The service is of use even if no one reads this.
        let _ = writeln!(std::io::stdout(), "listening on http://{address}");
        Ok(Self { queue: receiver, _server: server })
    }

    /// The next query whose client is still there. `None` after a signal, or when it is time to ask the
    /// other ranks for theirs.
    fn next(&self, signalled: &AtomicBool) -> Result<Option<PendingQuery>> {
        let started = Instant::now();
        while !signalled.load(Relaxed) && started.elapsed() < SIGNAL_EXCHANGE {
            match self.queue.recv_timeout(SIGNAL_CHECK) {
                Ok(pending) if !pending.reply.is_closed() => return Ok(Some(pending)),
                Ok(_) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new("the HTTP server has stopped"));
                }
            }
        }
        Ok(None)
    }
}
