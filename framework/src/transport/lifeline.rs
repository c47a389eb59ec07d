//! Notices that a rank's process is gone, which MPI does not tell.
//!
//! Each rank holds a TCP connection to the next, and sends nothing on it until it ends in order.
//! The kernel closes the connections of a killed process, so the rank before it sees an end with
//! no farewell. Where a connection cannot be made, the run goes on without it.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::Host;
use crate::Error;

const CONNECTING: Duration = Duration::from_secs(2);

/// The connections of those who watch this rank. Dropping it says farewell.
pub(super) struct Lifeline(Vec<TcpStream>);

impl Lifeline {
    pub fn tie(host: &Host) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::UNSPECIFIED, 0)).ok();
        let port = listener.as_ref().and_then(|listener| Some(listener.local_addr().ok()?.port()));
        let next = (host.rank() + 1) % host.ranks();
        let machines = &host.placement().machines;
        let machine = &machines[next];
        let machine = if *machine == machines[host.rank()] { "127.0.0.1" } else { machine };
        let watched = host.all_gather(port)[next].and_then(|port| connect(machine, port));
        // Now every connection waits to be accepted.
        host.barrier();
        let listener = listener.filter(|listener| listener.set_nonblocking(true).is_ok());
        let watchers = listener.iter().flat_map(TcpListener::incoming).map_while(Result::ok);
        let lifeline = Self(watchers.collect());

        if let Some(mut watched) = watched {
            let (loss, lost) = (host.link.borrow().loss.clone(), host.describe_rank(next));
            std::thread::spawn(move || {
                if watched.read_exact(&mut [0]).is_err() {
                    let cause = "was lost: it was killed, or it ran out of memory";
                    loss.get_or_init(|| Error::new(format!("{lost} {cause}")));
                }
            });
        }
        lifeline
    }
}

fn connect(machine: &str, port: u16) -> Option<TcpStream> {
    let mut addresses = (machine, port).to_socket_addrs().ok()?;
    addresses.find_map(|address| TcpStream::connect_timeout(&address, CONNECTING).ok())
}

impl Drop for Lifeline {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|watcher| _ = watcher.write_all(&[0]));
    }
}
