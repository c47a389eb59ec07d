//! `route --listen`, asked by a real HTTP client on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::harness::chain;
use crate::support::{Outcome, Run, Running, Scratch, app, both_transports, input};

const TIME_LIMIT: Duration = Duration::from_secs(60);

struct Service {
    running: Running,
    address: String,
    client: ureq::Agent,
}

impl Service {
    fn start(run: Run) -> Self {
        let mut running = run.args("--listen 127.0.0.1:0").spawn();
        let line = BufReader::new(running.0.stdout.as_mut().unwrap()).lines().next();
        let line = line.expect("the service starts").unwrap();
        let address = line.strip_prefix("listening on http://").unwrap().to_owned();
        let settings = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        Self { running, address, client: settings.timeout_global(Some(TIME_LIMIT)).build().into() }
    }

    fn get(&self, target: &str) -> (u16, Value) {
        let mut response =
            self.client.get(format!("http://{}{target}", self.address)).call().unwrap();
        assert_eq!(response.headers()["content-type"], "application/json");
        (
            response.status().as_u16(),
            serde_json::from_reader(response.body_mut().as_reader()).unwrap(),
        )
    }

    /// A connection on which exactly this was sent.
    fn send(&self, text: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(TIME_LIMIT)).unwrap();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    fn stop(self, signal: Signal) -> Outcome {
        kill_process(Pid::from_child(&self.running.0), signal).unwrap();
        self.running.finish()
    }
}

fn status(mut stream: &TcpStream) -> String {
    let mut start = [0; "HTTP/1.1 200".len()];
    stream.read_exact(&mut start).unwrap();
    String::from_utf8_lossy(&start[9..]).into()
}

/// On a ring whose edge from `v` to `v + 1` weighs `v + 1`, the shorter way round is known.
#[test]
fn many_clients_at_once_each_get_a_shortest_path() {
    const SIZE: u64 = 300;
    let scratch = Scratch::new();
    let ring: String = (0..SIZE).map(|v| format!("{v} {} {}\n", (v + 1) % SIZE, v + 1)).collect();
    let graph = scratch.file("ring.txt", ring);
    let weight = |ends: &[u64]| match (ends[0].min(ends[1]), ends[0].abs_diff(ends[1])) {
        (lower, 1) => lower + 1,
        (0, gap) if gap == SIZE - 1 => SIZE,
        _ => panic!("{ends:?} is no edge"),
    };
    let position = |vertex: u64| vertex * (vertex + 1) / 2;
    for run in both_transports(3, "route") {
        let service = Service::start(run.arg(&graph).args("--undirected --partition regions"));
        let health = json!({"vertices": SIZE, "edges": SIZE, "directed": false, "ranks": 3});
        assert_eq!(service.get("/health"), (200, health));
        let ask = |number: u64| {
            let (from, to) = (number * 37 % SIZE, number * number % SIZE);
            let (status, answer) = service.get(&format!("/route?from={from}&to={to}"));
            let direct = position(from).abs_diff(position(to));
            let shortest = direct.min(position(SIZE) - direct);
            assert_eq!((status, answer["distance"].as_u64()), (200, Some(shortest)));
            let path: Vec<u64> = serde_json::from_value(answer["path"].clone()).unwrap();
            assert_eq!((path[0], path[path.len() - 1]), (from, to));
            assert_eq!(path.windows(2).map(weight).sum::<u64>(), shortest);
        };
        std::thread::scope(|scope| {
            for client in 0..32 {
                scope.spawn(move || (0..5).for_each(|turn| ask(5 * client + turn)));
            }
        });
    }
}

#[test]
fn names_are_decoded_and_escaped_and_mistakes_explained() {
    let scratch = Scratch::new();
    let graph = scratch.file("g.csv", "Source,Target,Weight\nJon & Sam,\"Zoë \"\"Z\"\"\",1.5\n");
    let service = Service::start(app("route").arg(graph));
    let (jon, zoe) = ("Jon+%26%20Sam", "Zo%C3%AB+%22Z%22");
    let error = |status, message: &str| (status, json!({ "error": message }));
    let route = |parameters: String| service.get(&format!("/route?{parameters}"));
    let found = json!({"distance": 1.5, "path": ["Jon & Sam", "Zoë \"Z\""]});
    assert_eq!(route(format!("to={zoe}&from={jon}")), (200, found));
    assert_eq!(
        route(format!("from={zoe}&to={jon}")),
        (200, json!({"distance": null, "path": null}))
    );
    assert_eq!(route(format!("from={jon}")), error(400, "the parameter 'to' is missing"));
    assert_eq!(route("from=&to=1".into()), error(400, "the parameter 'from' is missing"));
    assert_eq!(route("from=1&to=2&to=3".into()), error(400, "the parameter 'to' is given twice"));
    assert_eq!(route(format!("from={jon}&to=%22")), error(404, "the graph has no vertex '\"'"));
    assert_eq!(service.get("/").0, 404);
}

#[test]
fn a_table_has_a_row_for_each_source_up_to_a_limit() {
    for options in ["--index off", "--ranks 3", "--ranks 2 --replicas 2"] {
        let run =
            app("route").arg(input("town.wel")).args("--table-limit 6 --verify").args(options);
        let service = Service::start(run);
        let table = |parameters: &str| service.get(&format!("/table?{parameters}"));
        let distances = json!({"distances": [[23, 0, 23], [0, null, 0]]});
        assert_eq!(table("from=1&to=7&to=1&from=7&to=7"), (200, distances));
        let error = |status, message: &str| (status, json!({ "error": message }));
        let refusal = error(400, "the table has 7 cells, but the limit is 6");
        assert_eq!(table(&("from=1".to_owned() + &"&to=2".repeat(7))), refusal);
        assert_eq!(table("from=1"), error(400, "the parameter 'to' is missing"));
        assert_eq!(table("from=1&to=2&to=x"), error(404, "the graph has no vertex 'x'"));
    }
}

/// Batch b gives every edge of a chain the weight b + 1, so a distance tells its batch, and half a
/// batch would show.
#[test]
fn answers_belong_to_whole_batches_and_bad_batches_are_skipped() {
    let scratch = Scratch::new();
    let graph = scratch.file("chain.txt", chain(40));
    let batch = |b| (0..40).map(|v| format!("set {v} {} {}\n", v + 1, b + 1)).collect::<String>();
    for options in ["--threads 2", "--threads 2 --index off", "--ranks 4 --replicas 2"] {
        let service = Service::start(app("route").arg(&graph).args("--updates -").args(options));
        let send =
            |text: &str| write!(service.running.0.stdin.as_ref().unwrap(), "{text}").unwrap();
        let await_batch = |number: u64| {
            let mut healths = (0..20_000).map(|_| service.get("/health").1);
            healths.find(|health| health["batches"] == number).expect("it is applied")
        };
        let ask = || {
            let url = format!("http://{}/route?from=0&to=40", service.address);
            let mut response = service.client.get(url).call().unwrap();
            let batches = response.headers()["roundwise-batches"].to_str().unwrap();
            let batches: u64 = batches.parse().unwrap();
            let answer: Value = serde_json::from_reader(response.body_mut().as_reader()).unwrap();
            assert_eq!(answer["distance"], 40 * (batches + 1));
        };
        await_batch(0);
        std::thread::scope(|scope| {
            (0..4).for_each(|_| _ = scope.spawn(|| (0..10).for_each(|_| ask())));
            for number in 1..=10 {
                send(&batch(number));
                ask();
                send("commit\n");
            }
        });
        send("delete 0 1\nset 1 2 -5\ndelete 2 3\ncommit\nadd 40 99 5\ncommit\n");
        let health = await_batch(11);
        assert_eq!((&health["refused_batches"], &health["vertices"]), (&json!(1), &json!(42)));
        assert_eq!(service.get("/route?from=0&to=99").1["distance"], 445);
        let outcome = service.stop(Signal::TERM);
        assert_eq!(outcome.status, Some(0));
        assert!(outcome.stderr.contains("line 412: "), "{}", outcome.stderr);
    }
}

#[test]
fn oversized_slow_and_vanished_clients_stall_no_one() {
    let service = Service::start(app("route").arg(input("town.wel")).args("--ranks 2 --queue 30"));
    let long = "x".repeat(40_000);
    for (request, expected) in [
        (format!("GET /route?from={long} HTTP/1.1\r\n\r\n"), "431"),
        (format!("GET /health HTTP/1.1\r\nCookie: {long}\r\n\r\n"), "431"),
        (format!("GET /health HTTP/1.1\r\nContent-Length: 40000\r\n\r\n{long}"), "413"),
        ("POST /route HTTP/1.1\r\n\r\n".into(), "405"),
        ("hello\r\n\r\n".into(), "400"),
    ] {
        assert_eq!(status(&service.send(&request)), expected);
    }
    (0..10).for_each(|_| drop(service.send("GET /route?from=1&to=7 HTTP/1.1\r\n\r\n")));
    // More than the service holds at once, so the first are closed to make room.
    let slow: Vec<_> = (0..600).map(|_| service.send("GET /route?from=1")).collect();
    assert_eq!(service.get("/route?from=1&to=7").1["distance"], 23);
    slow[0].set_read_timeout(Some(Duration::from_secs(10))).unwrap();
    let closed = (&slow[0]).read(&mut [0]).map_err(|cause| cause.kind());
    assert!(matches!(closed, Ok(0) | Err(std::io::ErrorKind::ConnectionReset)), "{closed:?}");
    (&slow[599]).write_all(b"&to=7 HTTP/1.1\r\n\r\n").unwrap();
    assert_eq!(status(&slow[599]), "200");
}

#[test]
fn requests_beyond_the_queue_get_503() {
    let scratch = Scratch::new();
    let graph = scratch.file("chain.txt", chain(50_000));
    let service = Service::start(app("route").arg(graph).args("--queue 1 --verify"));
    let request = "GET /route?from=0&to=50000 HTTP/1.1\r\n\r\n";
    let burst: Vec<_> = (0..100).map(|_| service.send(request)).collect();
    let statuses = std::collections::BTreeSet::from_iter(burst.iter().map(status));
    assert_eq!(Vec::from_iter(statuses), ["200", "503"]);
    assert_eq!(service.get("/route?from=0&to=2").1["distance"], 2);
}

#[test]
fn a_signal_ends_the_service_cleanly() {
    let scratch = Scratch::new();
    for signal in [Signal::TERM, Signal::INT] {
        let run = app("route").arg(input("town.wel")).args("--ranks 3");
        let service = Service::start(run.option("--stats", scratch.path("stats.json")));
        let _silent = service.send("GET /rou");
        assert_eq!(service.get("/route?from=1&to=2").0, 200);
        assert_eq!(service.stop(signal).status, Some(0));
        assert_eq!(scratch.json("stats.json")["queries"], 1);
    }
}

#[test]
#[cfg(feature = "mpi")]
fn a_signal_to_any_rank_or_to_the_launcher_ends_all_ranks() {
    let scratch = Scratch::new();
    let start = |ids: &str| {
        // Each rank notes its process id, and then becomes the app.
        let run =
            crate::support::mpirun(2, "/bin/sh").arg("-c").arg(r#"echo $$ >> "$0"; exec "$@""#);
        let run = run.arg(scratch.path(ids)).arg(crate::support::executable("route"));
        let run = run.env("OMPI_MCA_odls_base_sigkill_timeout", "1").arg(input("town.wel"));
        Service::start(run.option("--stats", scratch.path(&format!("{ids}.json"))))
    };
    for (ids, index) in [("first", 0), ("second", 1)] {
        let service = start(ids);
        let rank = scratch.read(ids).lines().nth(index).unwrap().parse().unwrap();
        kill_process(Pid::from_raw(rank).unwrap(), Signal::TERM).unwrap();
        assert_eq!(service.running.finish().status, Some(0));
    }
    start("all").stop(Signal::TERM);
    assert_eq!(scratch.json("all.json")["ranks"], 2);
}
