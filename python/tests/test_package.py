"""The package, against SciPy and NetworkX."""

import os
import re
import signal
import threading
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csgraph

import roundwise
from roundwise import Graph

ROOT = Path(__file__).parents[2]
SETUPS = [{}, {"ranks": 3, "partition": "iec"}, {"ranks": 4, "partition": "cvc"}]


def random_matrix(seed, size=60, real=False):
    random = np.random.default_rng(seed)
    cells = random.uniform(1, 9, (size, size)) * (random.random((size, size)) < 2.5 / size)
    np.fill_diagonal(cells, 0)
    return scipy.sparse.csr_array(cells if real else cells.round())


def as_networkx(matrix, directed=True):
    return nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph if directed else nx.Graph)


def in_order(values):
    return [values[node] for node in sorted(values)]


@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize(("directed", "real"), [(True, False), (False, True)])
def test_distances_are_scipys(setup, directed, real):
    matrix = random_matrix(1, real=real)
    graph = Graph.from_scipy(matrix, directed=directed, **setup)
    expected = csgraph.dijkstra(matrix, directed)
    assert_allclose(roundwise.apsp(graph), expected)
    assert_allclose(roundwise.sssp(graph, 3), expected[3])
    assert_allclose(roundwise.sssp(graph, [3, 8]), expected[[3, 8]].min(axis=0))
    assert_allclose(
        roundwise.sssp(graph, 3, cutoff=9), np.where(expected[3] <= 9, expected[3], np.inf)
    )
    assert_array_equal(
        roundwise.bfs(graph, 3), csgraph.dijkstra(matrix, directed, 3, unweighted=True)
    )
    rows, columns = [9, 2, 9], [50, 1, 7]
    for index in (False, True):
        table = roundwise.apsp(graph, sources=rows, targets=columns, index=index)
        assert_allclose(table, expected[rows][:, columns])
        summary = roundwise.apsp_summary(graph, sources=rows, index=index)
        assert_allclose(summary.distance_sum, np.nan_to_num(expected[rows], posinf=0).sum(axis=1))
        assert_array_equal(summary.reached, np.isfinite(expected[rows]).sum(axis=1))


@pytest.mark.parametrize("setup", SETUPS)
def test_parents_and_counts_describe_the_shortest_paths(setup):
    matrix = random_matrix(2)
    graph, peer = Graph.from_scipy(matrix, **setup), as_networkx(matrix)
    distances, counts, parents = roundwise.apsp(graph, sources=[4], counts=True, parents=True)
    tree = roundwise.sssp(graph, 4, parents=True)
    assert_array_equal(tree.distances, distances[0])
    assert np.isfinite(tree.distances).sum() > 20
    for vertex, distance in enumerate(tree.distances):
        is_reached = np.isfinite(distance)
        paths = list(nx.all_shortest_paths(peer, 4, vertex, "weight")) if is_reached else []
        assert (counts[0, vertex], tree.sources[vertex]) == (len(paths), 4 if paths else -1)
        before = {path[-2] for path in paths if len(path) > 1} or {-1}
        assert {tree.parents[vertex], parents[0, vertex]} <= before


@pytest.mark.parametrize("setup", SETUPS)
def test_the_kernels_are_networkxs(setup):
    peer = nx.gnm_random_graph(50, 110, seed=3)
    graph = Graph.from_networkx(peer, **setup)
    assert_allclose(
        roundwise.betweenness(graph, normalize=True), in_order(nx.betweenness_centrality(peer))
    )
    edges, expected = (
        roundwise.edge_betweenness(graph),
        nx.edge_betweenness_centrality(peer, normalized=False),
    )
    assert_allclose(edges.scores, in_order(expected))
    assert list(zip(edges.sources, edges.targets, strict=True)) == sorted(expected)
    assert_array_equal(roundwise.kcore(graph), in_order(nx.core_number(peer)))
    assert_array_equal(roundwise.clustering(graph).triangles, in_order(nx.triangles(peer)))
    jumps = {1: 1, 7: 3}
    expected = nx.pagerank(peer, personalization=jumps, tol=1e-13, max_iter=999)
    assert_allclose(roundwise.pagerank(graph, personalization=jumps), in_order(expected), atol=1e-8)
    cliques = Graph.from_networkx(nx.caveman_graph(2, 4), **setup)
    assert_array_equal(roundwise.communities(cliques), [0] * 4 + [4] * 4)
    matrix = random_matrix(4)
    for connection in ("weak", "strong"):
        labels = csgraph.connected_components(matrix, connection=connection)[1]
        found = roundwise.components(
            Graph.from_scipy(matrix, **setup), strong=connection == "strong"
        )
        assert_array_equal(found, [list(labels).index(label) for label in labels])


def test_vertices_keep_their_names(tmp_path):
    table = pd.DataFrame({"source": ["b", "a"], "target": ["c", "b"], "weight": [2.5, 4]})
    table.to_csv(tmp_path / "edges.csv")
    Graph.read(tmp_path / "edges.csv").save(tmp_path / "edges.rwg")
    arrays = Graph.from_edges(np.array(["b", "a"]), np.array(["c", "b"]), [2.5, 4])
    for graph in [Graph.from_pandas(table), arrays, Graph.read(tmp_path / "edges.rwg", ranks=2)]:
        assert list(graph.vertices) == ["a", "b", "c"]
        assert_array_equal(roundwise.sssp(graph, "a"), [0, 4, 6.5])
    for names in [[-5, 0, 7], [3, 10**12, 2**64 - 1], [(0, 1), (0, 2), (1, 0)], [1, "1", 2.5]]:
        graph = Graph.from_edges(names[:2], names[1:])
        assert_array_equal(roundwise.sssp(graph, names[0])[graph.index(names)], [0, 1, 2])
    listed = Graph.from_edges([1], [2], vertices=[2, 9, 1], directed=False)
    assert_array_equal(roundwise.bfs(listed, 2), [0, np.inf, 1])
    assert roundwise.apsp(Graph.from_edges([], [])).shape == (0, 0)


def test_parallel_edges_count_as_they_were_built():
    edges = [0, 0, 0, 1], [1, 1, 2, 1], [3, 4, 1, 2]
    peer = nx.MultiDiGraph()
    peer.add_weighted_edges_from(zip(*edges, strict=True))
    graph = Graph.from_edges(*edges, parallel_edges="keep", self_loops="keep")
    expected = in_order(nx.pagerank(peer, tol=1e-13, max_iter=999))
    assert_allclose(roundwise.pagerank(graph, weighted=True), expected, atol=1e-8)
    with pytest.raises(ValueError, match="keeps no parallel edges"):
        roundwise.kcore(graph)
    with pytest.warns(UserWarning, match="parallel_edges"):
        roundwise.pagerank(Graph.from_edges(*edges), weighted=True)


PAIR = Graph.from_edges([1], [2])


@pytest.mark.parametrize(
    ("error", "cause", "call"),
    [
        (FileNotFoundError, "nowhere", lambda: Graph.read("nowhere.txt")),
        (
            ValueError,
            "line 2",
            lambda: Graph.read(ROOT / "inputs/town.wel", format="metis"),
        ),
        (ValueError, "invalid value", lambda: Graph.read(ROOT / "inputs/town.wel", format="x")),
        (ValueError, "2 sources, but 1", lambda: Graph.from_edges([1, 2], [3])),
        (ValueError, "weights are", lambda: Graph.from_edges([1], [2], [1, 2])),
        (ValueError, "not finite", lambda: Graph.from_edges([1], [2], [np.nan])),
        (TypeError, "real numbers", lambda: Graph.from_edges([1], [2], ["heavy"])),
        (ValueError, "None or NaN", lambda: Graph.from_edges([1.0], [np.nan])),
        (ValueError, "listed twice", lambda: Graph.from_edges([1], [2], vertices=[1, 2, 1])),
        (ValueError, "ranks", lambda: Graph.from_edges([1], [2], ranks=10**9)),
        (ValueError, "partition", lambda: Graph.from_edges([1], [2], partition="best")),
        (TypeError, "'rank'", lambda: Graph.from_edges([1], [2], rank=2)),
        (ValueError, "square", lambda: Graph.from_scipy(scipy.sparse.csr_array((2, 3)))),
        (
            ValueError,
            "row 1",
            lambda: Graph.from_pandas(pd.DataFrame({"source": [1, None], "target": [2, 3]})),
        ),
        (KeyError, "no vertex 3", lambda: roundwise.sssp(PAIR, 3)),
        (KeyError, "no vertex 'x'", lambda: roundwise.apsp(PAIR, sources=[1, "x"])),
        (ValueError, "negative", lambda: roundwise.sssp(Graph.from_edges([1], [2], [-1]), 1)),
        (ValueError, "cutoff", lambda: roundwise.sssp(PAIR, 1, cutoff=-1)),
        (ValueError, "1 or more", lambda: roundwise.betweenness(PAIR, batch=0)),
        (ValueError, "damping", lambda: roundwise.pagerank(PAIR, damping=2)),
        (ValueError, "positive weight", lambda: roundwise.pagerank(PAIR, personalization={1: 0})),
        (
            ValueError,
            "the matrix needs",
            lambda: roundwise.apsp(Graph.from_scipy(scipy.sparse.eye_array(10**6))),
        ),
    ],
)
def test_bad_input_raises(error, cause, call):
    with pytest.raises(error, match=cause):
        call()


def test_a_refused_batch_leaves_no_trace_and_an_overflow_spoils_the_paths():
    paths = roundwise.ShortestPaths(Graph.from_edges([0, 1], [1, 2]), 0)
    with pytest.raises(KeyError):
        paths.update([("add", 0, "w", 1), ("source", "x")])
    with pytest.raises(ValueError, match="wrong number"):
        paths.update([("set", 0, 1)])
    paths.update([("add", 0, "y", 7), ("add", 2, "x", 100)])
    found = dict(zip(paths.vertices, paths.distances, strict=True))
    assert found == {0: 0, 1: 1, 2: 2, "y": 7, "x": 102}
    with pytest.raises(ValueError, match="distance"):
        paths.update([("set", 0, 1, 2**63), ("set", 1, 2, 2**63)])
    with pytest.raises(ValueError, match="an earlier batch"):
        _ = paths.distances


def test_large_ids_and_the_index_of_a_series_are_kept():
    large = 2**60
    graph = Graph.from_edges(np.array([large, large + 1]), np.array([large + 1, 3]))
    assert list(roundwise.sssp(graph, np.uint64(large + 1))) == [1, np.inf, 0]
    assert len(Graph.from_edges(np.array([2**53, 2**53 + 1]), np.array([1.0, 1.0]))) == 3
    scores = roundwise.pagerank(graph, personalization=pd.Series({large: 0, large + 1: 0, 3: 1}))
    assert_allclose(scores, [1, 0, 0], atol=1e-6)


def test_pagerank_warns_of_self_loops_whatever_became_of_parallel_edges():
    graph = Graph.from_scipy(scipy.sparse.csr_array([[5, 2], [2, 0]]), directed=False)
    with pytest.warns(UserWarning, match="left out"):
        roundwise.pagerank(graph, weighted=True)


def grid(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


@pytest.mark.parametrize("setup", SETUPS[:2])
@pytest.mark.parametrize("index", [True, False])
def test_routes_and_paths_follow_changes(setup, index):
    peer, random = grid(7), np.random.default_rng(5)
    graph = Graph.from_networkx(peer, **setup)
    paths, router = (
        roundwise.ShortestPaths(graph, 0, parents=True),
        roundwise.Router(graph, index=index),
    )
    assert router.has_index == index
    for turn in range(6):
        edges = list(peer.edges)
        reweighed, deleted = (edges[at] for at in random.choice(len(edges), 2, replace=False))
        peer.add_edge(*reweighed, weight=turn + 0.5)
        peer.remove_edge(*deleted)
        peer.add_edge(turn, f"new {turn}", weight=2)
        peer.remove_node(48 - turn)
        changes = [
            ("set", *reweighed, turn + 0.5),
            ("delete", *deleted),
            ("add", turn, f"new {turn}", 2),
            ("drop", 48 - turn),
        ]
        before, changed = paths.distances, paths.update(changes)
        router.update(changes)
        lengths = nx.single_source_dijkstra_path_length(peer, 0)
        assert_array_equal(paths.tree.distances, [lengths.get(v, np.inf) for v in paths.vertices])
        assert set(np.flatnonzero(paths.distances[: len(before)] != before)) <= set(changed)
        assert_array_equal(router.table([0], peer)[0], [lengths.get(v, np.inf) for v in peer])
        for target, (distance, path) in zip(
            lengths, router.routes([0] * len(lengths), lengths), strict=True
        ):
            walked = sum(peer[u][v].get("weight", 1) for u, v in nx.utils.pairwise(path))
            assert (distance, walked, path[0], path[-1]) == (lengths[target], distance, 0, target)
    with pytest.raises(KeyError, match="dropped"):
        router.route(0, 48)
    before = paths.distances
    for bad, error in [
        (("add", 0, 1, -1), ValueError),
        (("delete", 0, "x"), KeyError),
        (("move", 0), ValueError),
    ]:
        with pytest.raises(error):
            paths.update([("add", 0, "never", 1), bad])
    assert_array_equal(paths.distances, before)
    paths.update([("source", 9), ("unsource", 0)])
    assert paths.distances[9] == 0 < paths.distances[0]
    assert_array_equal(roundwise.sssp(graph, 0)[:7], range(7))


@pytest.mark.parametrize("setup", SETUPS[:2])
def test_ctrl_c_stops_a_long_call_and_leaves_the_graph_usable(setup):
    graph, threads = Graph.from_networkx(grid(300), **setup), len(os.listdir("/proc/self/task"))
    reports = []

    def interrupt(done, total):
        reports.append((done, total))
        # Another thread can run only if the GIL is free.
        threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()
        time.sleep(5)

    with pytest.raises(KeyboardInterrupt):
        roundwise.betweenness(graph, progress=interrupt)
    assert len(reports) == 1
    assert reports[0][0] < reports[0][1] == 90_000
    deadline = time.monotonic() + 60
    while len(os.listdir("/proc/self/task")) > threads:
        assert time.monotonic() < deadline, "the work goes on"
        time.sleep(0.05)
    assert roundwise.bfs(graph, 0)[-1] == 598


def test_the_manual_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec("".join(re.findall("```python(.*?)```", Path("docs/python.md").read_text(), re.S)), names)
    assert names["scores"] == pytest.approx(nx.betweenness_centrality(names["G"]))
