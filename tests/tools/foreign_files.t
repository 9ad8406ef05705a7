#!/usr/bin/python3
"""Files that other programs write: NetworkX, igraph, and editors that save JSON Lines again."""
import csv
import gzip
import itertools
import json

import igraph
import networkx

from fixtures import batch, fails, harness, printed, save

NUMBERS = itertools.count()
PEOPLE = {
    "ada": {"name": "Zoë <&> \"K\"\nL", "age": 36, "score": 1.5, "member": True},
    "007": {"name": "C:\\x41", "age": -2**63, "score": 1e-300, "member": False},
    "日本": {"name": "007", "age": 0, "score": 2.0, "member": False},
}
LINKS = [("ada", "007", 0.5), ("007", "日本", 2.25), ("日本", "日本", 1.0), ("ada", "007", 3.0)]


def canonical(rows):
    """In a form that tells 1 from 1.0 and from True, whatever the order."""
    return sorted(json.dumps(row, sort_keys=True) for row in rows)


def load(folder, *words):
    db = folder / f"db{next(NUMBERS)}"
    harness.rows("import", db, "--shards", 1, *words)
    return db


def contents(db):
    answers = batch(db, ["node", "find", "--full"], ["edge", "find"])
    return [canonical(answer["rows"]) for answer in answers]


def edge(src, dst, props, type="edge", timestamp=None):
    return {"src": src, "dst": dst, "type": type, "timestamp": timestamp, "props": props}


def graph_of(nodes, edges):
    return [canonical({"id": id, "labels": [], "props": props} for id, props in nodes.items()),
            canonical(edges)]


WEIGHTED = [edge(src, dst, {"weight": weight}) for src, dst, weight in LINKS]


def sample():
    graph = networkx.MultiDiGraph(title="people")
    graph.add_nodes_from(PEOPLE.items())
    graph.add_weighted_edges_from(LINKS)
    return graph


def test_graphml_from_networkx(folder):
    graph = sample()
    graph.add_node("odd", age="old", score=2**70)
    graph.add_edge("odd", "ada", type="likes", timestamp=2**62, weight=1)
    expected = graph_of({**PEOPLE, "odd": {"age": "old", "score": str(2**70)}},
                        WEIGHTED + [edge("odd", "ada", {"weight": 1}, "likes", 2**62)])
    networkx.write_graphml_xml(graph, folder / "a.graphml.gz")
    assert contents(load(folder, "--nodes", folder / "a.graphml.gz")) == expected
    networkx.write_graphml_xml(graph, folder / "b", encoding="utf-16", named_key_ids=False)
    assert contents(load(folder, "--edges", folder / "b")) == expected


def test_undirected_graphml(folder):
    networkx.write_graphml(networkx.path_graph(3), folder / "a")
    igraph.Graph([(0, 1), (1, 2)]).write_graphml(str(folder / "b"))
    for file, prefix in (("a", ""), ("b", "n")):
        db = load(folder, "--edges", folder / file)
        assert printed("edge", "count", db, f"{prefix}1") == b"2\n"
        assert harness.rows("stats", db)[0]["edges"] == 2


def test_graphml_from_igraph(folder):
    graph = igraph.Graph.TupleList(LINKS, directed=True, weights=True)
    graph.vs["score"] = [1.5, None, 2]
    graph.vs["member"] = [True, False, False]
    graph.write_graphml(str(folder / "g"))
    nodes = {"ada": {"score": 1.5, "member": True}, "007": {"member": False},
             "日本": {"score": 2.0, "member": False}}
    assert contents(load(folder, "--id", "name", "--nodes", folder / "g")) == graph_of(
        nodes, WEIGHTED)
    twice = ("--id", "name", "--nodes", folder / "g", "--edges", folder / "g")
    assert contents(load(folder, *twice)) == graph_of(nodes, WEIGHTED)
    ids = {name: f"n{number}" for number, name in enumerate(nodes)}
    assert contents(load(folder, "--edges", folder / "g")) == graph_of(
        {ids[name]: {"name": name, **props} for name, props in nodes.items()},
        [edge(ids[src], ids[dst], {"weight": weight}) for src, dst, weight in LINKS])


def test_edge_lists(folder):
    bare = {id: {} for id in PEOPLE}
    networkx.write_weighted_edgelist(sample(), folder / "a")
    igraph.Graph.TupleList(LINKS, directed=True, weights=True).write_ncol(str(folder / "b"))
    for file in "ab":
        assert contents(load(folder, "--edges", folder / file)) == graph_of(bare, WEIGHTED), file

    pairs = [(0, 1), (1, 2), (2, 0)]
    networkx.write_edgelist(networkx.DiGraph(pairs), folder / "c", data=False, delimiter=",")
    igraph.Graph(pairs, directed=True).write_edgelist(str(folder / "d"))
    expected = graph_of({id: {} for id in "012"}, [edge(str(a), str(b), {}) for a, b in pairs])
    for file in "cd":
        assert contents(load(folder, "--edges", folder / file)) == expected, file


def test_networkx_edge_list_with_dictionaries(folder):
    props = {"s": "it's \"True\" \\ \n\x00\u200b (é)", "t": "it's", "on": True, "n": -7,
             "list": [1.5, 2.0], "none": None, "pair": (1, 2), "one": ("x",), "in": {"a": False}}
    graph = sample()
    graph.add_edge('{"q', "\\", **props)
    graph.add_edge("ada", "ada")
    networkx.write_edgelist(graph, folder / "a")
    props |= {"in.a": props.pop("in")["a"]}
    del props["none"]
    assert contents(load(folder, "--edges", folder / "a")) == graph_of(
        {id: {} for id in graph}, WEIGHTED + [edge('{"q', "\\", props), edge("ada", "ada", {})])

    for row, cause in (("New York b {}", "ids hold spaces"), ("a b {'s': {1}}", "Python's"),
                       ("a b {'s': 'x}", "no closing quote")):
        fails(2, cause, "import", folder / "db", "--edges", save(folder / "b", "a b {}\n" + row))


def test_tables_of_a_networkx_graph(folder):
    data = networkx.node_link_data(sample())
    for link in data["links"]:
        del link["key"]
    for name in ("nodes", "links"):
        with open(folder / f"{name}.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(data[name][0]))
            writer.writeheader()
            writer.writerows(data[name])
        save(folder / f"{name}.json", json.dumps(data[name]))
    for kind in ("csv", "json"):
        db = load(folder, "--nodes", folder / f"nodes.{kind}", "--edges", folder / f"links.{kind}")
        assert contents(db) == graph_of(PEOPLE, WEIGHTED), kind
    whole = save(folder / "whole.json", json.dumps(data))
    fails(2, "whole graph", "import", folder / "db", "--nodes", whole)


def dump(rows, **options):
    return "".join(json.dumps(row, ensure_ascii=False, **options) + "\n" for row in rows)


def as_zstd(data):
    """One frame of one stored block."""
    return b"\x28\xb5\x2f\xfd\x20%c%b%b" % (
        len(data), (8 * len(data) + 1).to_bytes(3, "little"), data)


def spellings(rows):
    text = dump(rows)
    return {
        "plain": text,
        "mark": "\ufeff" + text,
        **{name: ("\ufeff" + text).encode(name) for name in ("utf-16-le", "utf-16-be")},
        "utf-16 with no mark": text.encode("utf-16-le"),
        "windows-1252": text.encode("cp1252"),
        "crlf": text.replace("\n", "\r\n"),
        "cr": text.replace("\n", "\r"),
        "no last newline": text.rstrip(),
        "empty rows": "\n" + text.replace("\n", "\n \n"),
        "parts": "".join("\ufeff" + dump([row]) for row in rows),
        "another order": dump(dict(reversed(row.items())) for row in rows),
        "letter case": text.replace('"src"', '"SRC"'),
        "escapes": "".join(json.dumps(row) + "\n" for row in rows),
        "pretty": dump(rows, indent=2),
        "array": json.dumps(rows, indent=2),
        "gzip": gzip.compress(text.encode()),
        "zstd": as_zstd(text.encode()),
    }


def test_json_lines_in_every_spelling(folder):
    rows = [{"src": 1, "dst": "é", "ts": 7, "name": "Zoë €", "tags": ["a"]},
            {"src": 2, "dst": 1, "score": 1.5}]
    files = spellings(rows)
    db = load(folder, *(f"--edges={name}={save(folder / name, files[name])}" for name in files))
    assert contents(db)[1] == canonical(row for name in files for row in (
        edge("1", "é", {"name": "Zoë €", "tags": ["a"]}, name, 7),
        edge("2", "1", {"score": 1.5}, name)))

    text = dump(rows)
    for cause, data in {"f:1: invalid JSON: expected the end": text.replace("\n", ",\n"),
                        "f:2: invalid JSON: expected a name": text.replace("1.5", "1,5"),
                        "f:1: the file looks like JSON Lines below": "People\n" + text}.items():
        fails(2, cause, "import", folder / "refused", "--edges", save(folder / "f", data))


def test_graphml_that_pith_wrote(folder):
    rows = [{"id": "a\x01\\x41", "labels": ["A;B", "C"], "props": {"labels": "\r\n\0", "n": 1}},
            {"id": " ", "labels": [], "props": {"f": 0.1, "t": True}}]
    links = [edge(rows[0]["id"], " ", {"type": "x", "Timestamp": 2}, "t\x02", -5)]
    db = load(folder, *(word for option, part in (("--nodes", rows), ("--edges", links))
                        for word in (option, save(folder / option[2:], json.dumps(part)))))
    document = harness.pith("subgraph", db, " ", "--hops", 1, "--format", "graphml").stdout
    again = load(folder, "--nodes", save(folder / "g", document))
    assert contents(again) == [canonical(rows), canonical(links)]


harness.main(globals())
