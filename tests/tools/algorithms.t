#!/usr/bin/python3
"""Every algorithm against NetworkX or igraph, on random multigraphs, before and after writes."""
import collections
import contextlib
import itertools
import math
import os
import random

import igraph
import networkx

from fixtures import ask, harness, save, served, started

SEED = int(os.environ.get("PITH_SEED", 1))
NODES = 90
Edge = collections.namedtuple("Edge", "src dst type weight")


class Case:
    """A graph in a running `pith batch`, and a copy of it in lists."""

    def __init__(self, dice, ids, undirected):
        self.dice, self.ids, self.undirected = dice, ids, undirected
        self.close_radii = []
        self.edges = [self.random_edge() for _ in range(2 * NODES)]
        self.edges += [edge._replace(weight=0.0) for edge in self.edges[:8]]
        self.edges += [Edge(id, id, "a", 1.0) for id in ids[:4]]

    def random_edge(self):
        """The first few nodes are a dense core."""
        ends = self.dice.choices(self.ids[:self.dice.choice([10, None, None])], k=2)
        return Edge(*ends, self.dice.choice("aab"), self.dice.randrange(1, 400) / 8)

    def rows(self, *words):
        answer = ask(self.process, *words)
        assert "rows" in answer, (words, answer)
        return answer["rows"]

    def values(self, *words):
        rows = self.rows("analyze", *words)
        assert sorted(row["id"] for row in rows) == sorted(self.ids), words
        return {row["id"]: row["value"] for row in rows}

    def change(self):
        for id in self.dice.sample(self.ids, 3):
            self.rows("node", "delete", id)
            self.ids.remove(id)
            self.edges = [edge for edge in self.edges if id not in edge[:2]]
        for src, dst, type, _ in self.dice.sample(self.edges, 10):
            self.rows("edge", "delete", src, type, dst)
            gone = [(src, dst, type), (dst, src, type)][:1 + self.undirected]
            self.edges = [edge for edge in self.edges if edge[:3] not in gone]
        for id in "fresh", "7000":
            self.rows("node", "put", id)
            self.ids.insert(0, id)
        for edge in (self.random_edge() for _ in range(25)):
            self.rows("edge", "add", edge.src, edge.type, edge.dst, f"weight:float={edge.weight}")
            self.edges.append(edge)

    def graph(self, types="ab", direction="out"):
        """An arc for each way that an edge can be followed, and one for a loop."""
        graph = networkx.MultiDiGraph()
        graph.add_nodes_from(self.ids)
        for src, dst, type, weight in self.edges:
            ways = {"out": {(src, dst)}, "in": {(dst, src)}, "both": {(src, dst), (dst, src)}}
            if type in types:
                graph.add_edges_from(ways["both" if self.undirected else direction], weight=weight)
        return graph


def check_close(found, expected, what):
    wrong = {id: (value, expected[id]) for id, value in found.items()
             if not math.isclose(value, expected[id], abs_tol=1e-8)}
    assert not wrong, (what, wrong)


def check_distances(case, graph, options):
    source = case.dice.choice(case.ids[:10])
    hops = networkx.single_source_shortest_path_length(graph, source)
    lengths = networkx.single_source_dijkstra_path_length(graph, source)
    for name, expected in ("bfs", hops), ("sssp", lengths):
        assert case.values(name, "--source", source, *options) == {
            id: expected.get(id) for id in graph}, (name, options)
    assert case.values("degree", *options) == dict(graph.out_degree), options
    bins = sorted(collections.Counter(dict(graph.out_degree).values()).items())
    assert case.rows("analyze", "degree", "--histogram", *options) == [
        {"value": value, "count": count} for value, count in bins]
    for target in case.dice.sample(case.ids, 8):
        path = case.rows("path", source, target, "--weight", "weight", *options)
        if target not in lengths:
            assert path == []
            continue
        assert (path[0]["id"], path[-1]["id"]) == (source, target)
        assert all(node["distance"] == lengths[node["id"]] for node in path), path
        assert networkx.path_weight(graph, [n["id"] for n in path], "weight") == lengths[target]


def check_ranks(case, graph, options):
    other = igraph.Graph(directed=True)
    other.add_vertices(case.ids)
    other.add_edges(list(graph.edges()))
    check_close(case.values("pagerank", *options), dict(zip(case.ids, other.pagerank())), options)
    source = case.dice.choice(case.ids)
    expected = other.personalized_pagerank(damping=0.6, reset_vertices=[source])
    check_close(case.values("rwr", "--source", source, "--damping", 0.6, "--tolerance", 1e-12,
                            *options), dict(zip(case.ids, expected)), options)


def check_components(case, graph, options):
    for name, find in (("wcc", networkx.weakly_connected_components),
                       ("scc", networkx.strongly_connected_components)):
        members = collections.defaultdict(set)
        for id, value in case.values(name, *options).items():
            members[value].add(id)
        assert sorted(map(sorted, members.values())) == sorted(map(sorted, find(graph))), name
        assert all(id in component for id, component in members.items())


def check_neighborhoods(case, graph, options):
    simple = networkx.Graph(graph.to_undirected())
    simple.remove_edges_from(list(networkx.selfloop_edges(simple)))
    assert case.values("triangles", *options) == networkx.triangles(simple), options
    assert case.values("kcore", *options) == networkx.core_number(simple), options
    # LDBC's coefficient is NetworkX's only where every arc has its reverse.
    expected = networkx.clustering(simple) if case.undirected or "--undirected" in options else {
        id: sum(graph.has_edge(*pair) for pair in itertools.permutations(near, 2))
        / max(1, len(near) * (len(near) - 1)) for id, near in simple.adj.items()}
    check_close(case.values("lcc", *options), expected, options)


def check_radius(case, graph, options):
    """The 4th greatest of 39 draws is within 0.05 of nine tenths about 7 times in 10, and is below
    the quantile 0.6 once in 100,000. The nodes share their draws, so they err together."""
    for id, radius in case.values("radius", *options).items():
        hops = sorted(networkx.single_source_shortest_path_length(graph, id).values())
        assert hops[int(0.6 * (len(hops) - 1))] <= radius <= hops[-1], (id, radius, hops)
        if len(hops) > 20:
            case.close_radii.append(
                hops[int(0.85 * (len(hops) - 1))] <= radius <= hops[int(0.95 * len(hops))])


def check_algorithms(case):
    for direction, types in ("out", "ab"), ("in", "a"), ("both", "ab"):
        options = ["--direction", direction, *(f"--type={type}" for type in types)]
        check_distances(case, case.graph(types, direction), options)
    for graph, options in ((case.graph(), []), (case.graph("a"), ["--type", "a"]),
                           (case.graph(direction="both"), ["--undirected"])):
        for check in check_ranks, check_components, check_neighborhoods, check_radius:
            check(case, graph, options)


def check_stored_ranks(case):
    ranks = case.values("pagerank")
    top = case.rows("analyze", "pagerank", "--top", 5, "--write", "rank")
    assert [row["value"] for row in top] == sorted(ranks.values(), reverse=True)[:5]
    assert all(ranks[row["id"]] == row["value"] for row in top)
    assert {n["id"]: n["props"]["rank"] for n in case.rows("node", "get", *case.ids)} == ranks
    [cold], [warm] = (case.rows("analyze", "pagerank", "--summary", *more)
                      for more in ([], ["--start-from", "rank"]))
    assert warm["iterations"] < cold["iterations"] / 2, (warm, cold)


def compare(folder, id_form, undirected, reach):
    dice = random.Random(f"{SEED} {id_form} {undirected}")
    case = Case(dice, [id_form.format(n) for n in dice.sample(range(200), NODES)], undirected)
    edges = "".join(",".join(map(str, edge)) + "\n" for edge in [Edge._fields, *case.edges])
    harness.rows("import", folder / "db", "--shards", 3, *["--undirected"] * undirected,
                 "--nodes", save(folder / "nodes.csv", "\n".join(["id", *case.ids, ""])),
                 "--edges", save(folder / "edges.csv", edges))
    with reach(folder / "db") as db, started("batch", db) as case.process:
        check_algorithms(case)
        check_stored_ranks(case)
        case.change()
        check_algorithms(case)
        check_close(case.values("pagerank", "--start-from", "rank"), case.values("pagerank"), "")
    assert sum(case.close_radii) > len(case.close_radii) / 2


def test_directed_with_integer_ids(folder):
    compare(folder, "{}", False, contextlib.nullcontext)


def test_directed_with_string_ids_on_a_server(folder):
    compare(folder, "n{}", False, served)


def test_undirected_with_integer_ids(folder):
    compare(folder, "{}", True, contextlib.nullcontext)


def test_undirected_with_string_ids(folder):
    compare(folder, "n{}", True, contextlib.nullcontext)


print(f"# PITH_SEED={SEED}")
harness.main(globals())
