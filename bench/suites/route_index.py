"""The route index on the NE roads, beside RoutingKit and beside our own search."""

import json
import selectors
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from statistics import mean
from time import perf_counter
from typing import IO

from bench.core import Bench, Case
from bench.inputs import WEIGHTS
from bench.process import Argument, require
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS, AppRun, Layout
from bench.suites.route import QUERIES, ask, distances
from bench.suites.sssp import roads

PEER = "RoutingKit"
SEARCH = "--index off"
ONE_THREAD = Layout(ranks=1, threads=1)
CLIENTS = 32
REQUESTS = 20_000


def queries(bench: Bench, count: int) -> Path:
    return roads(bench).work("queries", "--count", count)


def indexed(bench: Bench, layout: Layout, count: int, *options: Argument) -> AppRun:
    graph = roads(bench).stored(layout, "--index")
    return bench.roundwise.run("route", layout, graph, "--queries", queries(bench, count), *options)


def query_seconds(run: AppRun) -> float:
    return float(mean(run.stats["query_seconds"]))


def search_seconds(bench: Bench) -> float:
    return query_seconds(ask(bench, THREADS, queries(bench, QUERIES)))


def latency(layout: Layout, gain: float, bench: Bench) -> list[Result]:
    """RoutingKit checks each of our distances."""
    what = f"NE, {layout}: mean random query"

    def turn(_: int) -> Iterator[Result]:
        run = indexed(bench, layout, 2000)
        ours, rows = [query_seconds(run)], [row[:3] for row in run.rows()]
        peer = bench.routingkit.query(roads(bench), rows, bench.roundwise.scratch)
        yield Result(what, ours, [peer], Speed(1 if layout.ranks == 1 else None), peer_name=PEER)
        yield Result(what, ours, [search_seconds(bench)], Speed(gain), peer_name=SEARCH)

    return bench.settle(turn)


def build(bench: Bench) -> list[Result]:
    def turn(_: int) -> Iterator[Result]:
        graph, options = roads(bench), ("--queries", queries(bench, 1), "--index", "on")
        run = bench.roundwise.run("route", THREADS, graph.stored(THREADS), *options)
        order, steps = bench.routingkit.order(graph), bench.routingkit.customize(graph)
        ours, peer = run.stats["index_seconds"], order + steps.contraction + steps.all_weights
        yield Result(f"NE, {THREADS}: building", [ours], [peer], Speed(1), peer_name=PEER)
        restart = indexed(bench, THREADS, 1).process.seconds
        yield Result("whole process with a stored index", [restart], target=Size(1))

    return bench.settle(turn)


def mend(bench: Bench) -> list[Result]:
    """Times are the index's own, without the change to the graph, which the peer does not keep."""
    graph = roads(bench)
    single = graph.work("updates", "--batches", 1000, "--batch-size", 1, "--kind", "set", *WEIGHTS)

    def reweigh_all(path: Path) -> None:
        with graph.text().open() as edges, path.open("w") as updates:
            updates.writelines(
                f"set {u} {v} {int(w) % 255 + 1}\n" for u, v, w in map(str.split, edges)
            )

    everything = bench.inputs.cached("NE-all-weights.txt", reweigh_all)

    def turn(_: int) -> Iterator[Result]:
        one, every = (
            indexed(bench, THREADS, 4, "--updates", updates, "--verify").stats
            for updates in (single, everything)
        )
        peer, what = bench.routingkit.customize(graph), f"NE, {THREADS}:"
        mean_batch = one["mend_seconds"] / len(one["batches"])
        yield Result(f"{what} one weight", [mean_batch], [peer.one_weight], Size(3), peer_name=PEER)
        ours, best = every["mend_seconds"], peer.all_weights
        yield Result(f"{what} all weights", [ours], [best], Size(1), peer_name=PEER)
        yield Result("the same with the change to the graph", [every["batches"][0]["seconds"]])

    return bench.settle(turn)


def all_pairs(bench: Bench, sources: int, *options: Argument) -> AppRun:
    graph = roads(bench)
    chosen = ("--sources", graph.work("sources", "--count", sources))
    return bench.roundwise.run("apsp", THREADS, graph.stored(THREADS), *chosen, *options)


def summary(bench: Bench) -> list[Result]:
    """The time without the index is that of a sample of the sources, scaled up."""
    sources, sample = 10_000, 64
    expected = list(all_pairs(bench, sample, "--summary", "--index", "on").rows())

    def turn(_: int) -> Iterator[Result]:
        ours = all_pairs(bench, sources, "--summary").process.seconds
        searched = all_pairs(bench, sample, "--summary", "--index", "off")
        require(list(searched.rows()) == expected, "the index gives other summaries")
        what, peer = f"NE, {THREADS}: {sources:,} summaries", searched.compute_seconds
        yield Result(what, [ours], [peer * sources / sample], Speed(20), peer_name=SEARCH)

    return bench.settle(turn)


def memory(bench: Bench) -> Iterator[Result]:
    """The largest rank's peak, building included, and then the top that each rank keeps."""

    def built(layout: Layout) -> AppRun:
        graph, options = roads(bench).stored(layout), ("--queries", queries(bench, QUERIES))
        return bench.roundwise.run("route", layout, graph, *options, "--index", "on")

    one, four = (built(Layout(ranks, threads=1)).process.peak_bytes for ranks in (1, 4))
    yield Result("NE: peak of a rank of 4", [four], [one], Size(0.45), "bytes", "one rank")
    for ranks in (2, 4, 16):
        stats = built(Layout(ranks, threads=1)).stats
        for part in ("vertices", "arcs"):
            what = f"NE, {ranks} ranks: {part} of the top"
            yield Result(what, [stats[f"index_top_{part}"]], unit="number")


@contextmanager
def serving(bench: Bench) -> Iterator[tuple[tuple[str, int], int, IO[str]]]:
    """The address, the process id and the stream of updates of a service on loopback."""
    graph = roads(bench).stored(THREADS, "--index")
    options = (graph, "--quiet", "--listen", "127.0.0.1:0", "--updates", "-")
    command = [str(word) for word in (*bench.roundwise.command("route", THREADS), *options)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as server:
        try:
            assert server.stdin and server.stdout
            announced = server.stdout.readline()
            require("http://" in announced, "route did not start to listen")
            yield ("127.0.0.1", int(announced.rsplit(":", 1)[1])), server.pid, server.stdin
        finally:
            server.terminate()
    require(server.returncode == 0, f"route ended with status {server.returncode}")


def get(client: socket.socket, target: str) -> None:
    client.sendall(f"GET {target} HTTP/1.1\r\n\r\n".encode())


def receive(client: socket.socket) -> tuple[int, bytes]:
    """An answer's count of batches, and its body. `http.client` costs more than the service."""
    parts = [b""]
    while not parts[-1].endswith(b"}\n"):
        parts.append(client.recv(1 << 20))
        require(bool(parts[-1]), "the service closed a connection")
    head, body = b"".join(parts).split(b"\r\n\r\n")
    require(head.startswith(b"HTTP/1.1 200"), f"the service gave {body[:200]!r}")
    return int(head.split(b"roundwise-batches:")[1].split()[0]), body


def table(bench: Bench) -> list[Result]:
    """From the request to the last byte of the answer. Its diagonal is checked."""
    rows = [row[:3] for row in indexed(bench, THREADS, 1000).rows()]
    target = "/table?" + "&".join(f"from={source}&to={target}" for source, target, _ in rows)
    with serving(bench) as (address, _, _), socket.create_connection(address, 60) as client:

        def turn(_: int) -> Iterator[Result]:
            start = perf_counter()
            get(client, target)
            body, seconds = receive(client)[1], perf_counter() - start
            found = [cells[at] for at, cells in enumerate(json.loads(body)["distances"])]
            require(found == [int(row[2]) for row in rows], "the table differs from the routes")
            what, search = f"NE, {THREADS}: 1,000 x 1,000", search_seconds(bench)
            yield Result(what, [seconds], [search], Size(30), peer_name=f"one query, {SEARCH}")

        return bench.settle(turn)


def resident_bytes(process: int) -> int:
    status = Path(f"/proc/{process}/status").read_text()
    return 1024 * int(status.split("VmRSS:")[1].split()[0])


def service(requests_a_batch: int, bench: Bench) -> Iterator[Result]:
    """Batches jam and clear a road on each of 100 routes in turn, so an answer's count of batches
    tells which distance is right. Both come from searches."""
    pairs = queries(bench, 2 * QUERIES)
    rows = list(ask(bench, THREADS, pairs).rows())
    paths = [json.loads(row[3]) for row in rows[:100]]
    roads_jammed = [path[len(path) // 2 :][:2] for path in paths if len(path) > 2]
    batches = [
        "".join(f"set {u} {v} {w}\n" for u, v in roads_jammed) + "commit\n" for w in (999, 1)
    ]
    expected = [[row[2] for row in rows]]
    for batch in batches:
        (updates := bench.roundwise.scratch / "updates.txt").write_text(batch)
        expected.append(distances(ask(bench, THREADS, pairs, "--updates", updates)))

    with serving(bench) as (address, process, stream), ExitStack() as stack:
        waiting = stack.enter_context(selectors.DefaultSelector())
        memory_used: list[int] = []
        asked: dict[socket.socket, int] = {}

        def put(client: socket.socket, number: int) -> None:
            asked[client] = at = number % len(rows)
            get(client, f"/route?from={rows[at][0]}&to={rows[at][1]}")

        for number in range(CLIENTS):
            client = stack.enter_context(socket.create_connection(address, 60))
            waiting.register(client, selectors.EVENT_READ, client)
            put(client, number)
        start, answered, applied = perf_counter(), 0, 0
        while answered < REQUESTS:
            ready = waiting.select(60)
            require(bool(ready), "the service does not answer")
            for key, _ in ready:
                applied, body = receive(key.data)
                right = expected[applied and 2 - applied % 2][asked[key.data]]
                require(body.startswith(f'{{"distance":{right},'.encode()), "an answer is wrong")
                put(key.data, CLIENTS + answered)
                answered += 1
                if answered % requests_a_batch == 0:
                    print(batches[len(memory_used) % 2], end="", file=stream, flush=True)
                    memory_used.append(resident_bytes(process))
        seconds = (perf_counter() - start) / answered
    require(applied >= REQUESTS // requests_a_batch // 2, "the batches were not applied")
    what = f"NE, {THREADS}: each random route of {CLIENTS} clients"
    what += f", with {len(roads_jammed)} new weights after every {requests_a_batch} routes"
    yield Result(what, [seconds], target=Size(1 / 3000))
    early = memory_used[len(memory_used) // 5]
    yield Result(
        "memory after all", memory_used[-1:], [early], Size(1.05), "bytes", "after a fifth"
    )


CASES: dict[str, Case] = {
    "random": partial(latency, ONE_THREAD, 60),
    "random-mpi": partial(latency, MPI, 30),
    "build": build,
    "mend": mend,
    "table": table,
    "summary": summary,
    "memory": memory,
    "service": partial(service, 2000),
    "service-busy": partial(service, 200),
}
