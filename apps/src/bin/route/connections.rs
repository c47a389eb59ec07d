//! Serves a bounded number of connections on one thread, and lets no client hold on to one.

use std::cell::Cell;
use std::convert::Infallible;
use std::io;
use std::rc::Rc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::{self, LocalSet};
use tokio::time::{sleep, timeout};

use crate::http::{Api, LARGEST_REQUEST};

/// The time that a client has to read an answer and to send its next request in full.
const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);
const TIMEOUT_CHECK: Duration = Duration::from_secs(1);
/// How long a refused client's further bytes are read, lest a reset destroy the refusal.
const LINGER: Duration = Duration::from_secs(1);
/// The time for the last answers to go out.
const SHUTDOWN_GRACE: Duration = Duration::from_millis(100);

/// The HTTP thread, which ends when this is dropped.
pub struct Server(Option<(oneshot::Sender<()>, JoinHandle<()>)>);

impl Server {
    pub fn start(listener: std::net::TcpListener, api: Api, limit: usize) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        listener.set_nonblocking(true)?;
        let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
        let (stop, stopped) = oneshot::channel();
        let serve = async move {
            let accepting = task::spawn_local(accept(listener, api, limit));
            let _ = stopped.await;
            accepting.abort();
            sleep(SHUTDOWN_GRACE).await;
        };
        let run = move || LocalSet::new().block_on(&runtime, serve);
        Ok(Self(Some((stop, std::thread::Builder::new().name("http".into()).spawn(run)?))))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

/// Since when it has been the client's turn, or `None` while it waits for an answer.
type Turn = Rc<Cell<Option<Instant>>>;

struct Connection {
    task: task::JoinHandle<()>,
    turn: Turn,
}

async fn accept(listener: TcpListener, api: Api, limit: usize) {
    let (api, mut open) = (Rc::new(api), Vec::<Connection>::new());
    loop {
        let accepted = timeout(TIMEOUT_CHECK, listener.accept()).await;
        open.retain(|connection| !connection.task.is_finished());
        let overdue = Instant::now().checked_sub(CLIENT_TIMEOUT);
        let is_overdue =
            |c: &mut Connection| c.turn.get().is_some_and(|since| Some(since) < overdue);
        open.extract_if(.., is_overdue).for_each(|connection| connection.task.abort());
        match accepted {
            Ok(Ok((stream, _))) => {
                if open.len() >= limit {
                    close_slowest(&mut open);
                }
                let turn = Rc::new(Cell::new(Some(Instant::now())));
                let task = task::spawn_local(serve_client(stream, api.clone(), turn.clone()));
                open.push(Connection { task, turn });
            }
            Ok(Err(cause)) if cause.kind() == io::ErrorKind::ConnectionAborted => {}
            // The process has run out of files.
            Ok(Err(_)) => {
                close_slowest(&mut open);
                sleep(Duration::from_millis(1)).await;
            }
            Err(_) => {}
        }
    }
}

/// Makes room at the cost of the client that has kept the service waiting longest.
fn close_slowest(open: &mut Vec<Connection>) {
    let turns = open.iter().enumerate().filter_map(|(index, c)| Some((c.turn.get()?, index)));
    if let Some((_, index)) = turns.min() {
        open.swap_remove(index).task.abort();
    }
}

/// Any failure is the client's, and ends this connection alone.
async fn serve_client(mut stream: TcpStream, api: Rc<Api>, turn: Turn) {
    let _ = stream.set_nodelay(true);
    let respond = service_fn(|request| async {
        turn.set(None);
        let response = api.respond(request).await;
        turn.set(Some(Instant::now()));
        Ok::<_, Infallible>(response)
    });
    let mut http = http1::Builder::new();
    let _ = http
        .max_buf_size(LARGEST_REQUEST)
        .serve_connection(TokioIo::new(&mut stream), respond)
        .await;
    let _ = stream.shutdown().await;
    let _ = timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}
