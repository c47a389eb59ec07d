"""The backend, against NetworkX on random graphs that are rich in ties."""

import copy
import pickle
import random
from collections.abc import Iterator

import networkx as nx
import pytest

from roundwise import backend

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def sample(kind, seed):
    """With nodes of several types, self-loops, and edges in no order."""
    draw = random.Random(seed)
    nodes = [[n, str(n), (n, 0)][n % 3] for n in draw.sample(range(24), 24)]
    weights = [[1, 2], [0.1, 0.2, 0.3, 1], [1, 2, 3]][seed % 3]
    graph = kind()
    graph.add_nodes_from(nodes)
    for _ in range(30 + 15 * seed):
        graph.add_edge(
            *draw.choices(nodes, k=2),
            **({"weight": draw.choice(weights)} if draw.random() < 0.9 else {}),
        )
    return graph, nodes


def calls(graph, nodes):
    one, some, others = nodes[0], nodes[:5], nodes[3:14]
    for weight in (None, "weight"):
        for normalized in (True, False):
            options = {"weight": weight, "normalized": normalized}
            for k in (None, 7):
                yield "betweenness_centrality", {"k": k, "seed": 1, **options}
                yield "betweenness_centrality", {"k": k, "seed": 2, "endpoints": True, **options}
                yield "edge_betweenness_centrality", {"k": k, "seed": 3, **options}
            for name in ("betweenness_centrality_subset", "edge_betweenness_centrality_subset"):
                yield name, {"sources": some, "targets": others, **options}
            yield "closeness_centrality", {"distance": weight, "wf_improved": normalized}
        yield "closeness_centrality", {"u": one, "distance": weight}
        yield "average_shortest_path_length", {"weight": weight}
        for ends in ({}, {"source": one}, {"target": one}, {"target": "nowhere"}):
            yield "shortest_path", {"weight": weight, **ends}
            yield "shortest_path_length", {"weight": weight, **ends}
        yield "harmonic_centrality", {"distance": weight}
        yield "harmonic_centrality", {"nbunch": some, "sources": others, "distance": weight}
        yield "pagerank", {"weight": weight}
        yield "pagerank", {"weight": weight, "alpha": 0.5, "personalization": {one: 2, nodes[1]: 1}}
        yield "pagerank", {"weight": weight, "max_iter": 2}
    for cutoff in (None, 1.5):
        for form in ("", "_length"):
            yield f"single_source_shortest_path{form}", {"source": one, "cutoff": cutoff}
            yield f"single_target_shortest_path{form}", {"target": one, "cutoff": cutoff}
            yield f"all_pairs_shortest_path{form}", {"cutoff": cutoff}
        for form in ("", "_path", "_path_length"):
            yield f"single_source_dijkstra{form}", {"source": one, "cutoff": cutoff}
            yield f"multi_source_dijkstra{form}", {"sources": some, "cutoff": cutoff}
            yield f"all_pairs_dijkstra{form}", {"cutoff": cutoff}
    for target in [*others, one, "nowhere"]:
        for name in (
            "dijkstra_path",
            "dijkstra_path_length",
            "single_source_dijkstra",
            "shortest_path_length",
            "has_path",
        ):
            yield name, {"source": one, "target": target}
    yield "single_source_dijkstra", {"source": "nowhere"}
    for kind in (
        ("weakly_connected", "strongly_connected") if graph.is_directed() else ["connected"]
    ):
        yield from (
            (name, {}) for name in (f"{kind}_components", f"number_{kind}_components", f"is_{kind}")
        )
    yield "node_connected_component", {"n": one}
    for chosen in (None, one, some):
        yield from ((name, {"nodes": chosen}) for name in ("triangles", "clustering"))
    yield "core_number", {}


def outcome(name, graph, options, **backend):
    try:
        result = getattr(nx, name)(graph, **options, **backend)
    except nx.NetworkXException as error:
        return type(error)
    if name == "strongly_connected_components":
        return set(map(frozenset, result))
    return list(result) if isinstance(result, Iterator) else result


@pytest.mark.filterwarnings("ignore:Note. conversions to backend")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_every_answer_is_networkxs(kind, seed):
    (graph, nodes), answered = sample(kind, seed), set()
    if seed % 2:
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for name, options in calls(graph, nodes):
        if backend.can_run(name, (graph,), options) is not True:
            assert graph.is_multigraph() or (name == "clustering" and graph.is_directed()), name
            continue
        answered.add(name)
        expected, found = (
            outcome(name, graph, options),
            outcome(name, graph, options, backend="roundwise"),
        )
        is_real = (
            "centrality" in name or name.startswith(("pagerank", "average"))
        ) and not isinstance(expected, type)
        assert found == (pytest.approx(expected, abs=1e-12) if is_real else expected), (
            name,
            options,
        )
    assert len(answered) > 24


def test_zero_weights_give_networkxs_paths():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        [(0, 2, 0), (0, 1, 0), (1, 2, 0), (2, 1, 0), (1, 3, 1), (2, 3, 1)]
    )
    found = nx.single_source_dijkstra(graph, 0, backend="roundwise")
    assert found == nx.single_source_dijkstra(graph, 0)
    assert type(found[0][3]) is int


@pytest.mark.parametrize(
    ("name", "weight", "options"),
    [
        ("single_source_dijkstra", 1, {"source": 0, "weight": lambda *_: 1}),
        ("single_source_dijkstra", -1, {"source": 0}),
        ("single_source_dijkstra", None, {"source": 0}),
        ("single_source_dijkstra", float("nan"), {"source": 0}),
        ("single_source_dijkstra", 2**60, {"source": 0}),
        ("betweenness_centrality", 0, {"weight": "weight"}),
        ("betweenness_centrality_subset", 1, {"sources": [0, 0], "targets": [2]}),
        ("shortest_path", 1, {"source": 0, "target": 2}),
        ("shortest_path_length", 1, {"method": "bellman-ford"}),
        ("pagerank", 1, {"dangling": {0: 1}}),
        ("clustering", 1, {"weight": "weight"}),
    ],
)
def test_what_might_differ_is_declined(name, weight, options):
    graph = nx.path_graph(3)
    graph[1][2]["weight"] = weight
    assert isinstance(backend.can_run(name, (graph,), options), str)
    with pytest.raises(NotImplementedError):
        getattr(nx, name)(graph, **options, backend="roundwise")


def test_weights_in_an_undirected_view_are_declined():
    view = nx.DiGraph([(0, 1, {"weight": 5}), (1, 0, {"weight": 1})]).to_undirected(as_view=True)
    for graph in (view, view.subgraph([0, 1])):
        with pytest.raises(NotImplementedError):
            nx.single_source_dijkstra(graph, 0, backend="roundwise")
    assert nx.is_connected(view, backend="roundwise")


@pytest.mark.filterwarnings("ignore:Note. conversions to backend")
def test_a_graph_can_change_and_be_copied_after_a_call():
    graph = nx.path_graph(3)
    assert nx.is_connected(graph, backend="roundwise")
    for same in (graph, copy.deepcopy(graph), pickle.loads(pickle.dumps(graph))):
        assert nx.is_connected(same, backend="roundwise")
        same.add_node("apart")
        assert not nx.is_connected(same, backend="roundwise")
