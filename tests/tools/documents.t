#!/usr/bin/python3
"""Subgraphs as GraphML and DOT, read back by NetworkX, igraph and Graphviz."""
import base64
import json
import os
import re
import subprocess

import igraph
import networkx

from fixtures import batch, code, each_way, fails, harness, load, people, printed, save

AWKWARD = ['"]; a -> b [URL="x', "</data><!-- &lt; ]]>", "\\", r"\N\n\"", r"\x01", "\x01", "%1",
           "nul\0", "\t\r\n ", "\x1b[2J\x9b\u202e", "\uffff", "żółw 🐢", "a;b", "type", "labels"]
NOT_UTF8 = b"\xff\xc3(\xed\xa0\x80"


def unescaped(text):
    return re.sub(rb"\\x([0-9a-f]{2})", lambda found: bytes([int(found[1], 16)]), text.encode())


def write(db, *lines):
    assert not any(map(code, batch(db, *lines)))


def awkward_document(folder, form):
    """A star in which each awkward word is an id, a label, a type, a name and a value."""
    lines = [["node", "put", "hub", "raw:bytes=" + base64.b64encode(NOT_UTF8).decode(),
              "long=" + "&" * 20000]]
    for word in AWKWARD:
        prop = f"{word.replace('=', '')}={word}"
        lines += [["node", "put", word, "--label", word, prop],
                  ["edge", "add", "hub", word, word, prop]]
    write(folder / "db", *lines)
    done = harness.pith("subgraph", folder / "db", "hub", "--hops", 1, "--format", form)
    assert done.returncode == 0 and rb"were written as \xNN" in done.stderr, done.stderr
    assert done.stdout.decode().replace("\n", "").isprintable()
    return save(folder / "document", done.stdout)


def test_graphml_keeps_any_bytes(folder):
    path = awkward_document(folder, "graphml")
    graph = networkx.read_graphml(path)
    assert unescaped(graph.nodes["hub"]["raw"]) == NOT_UTF8
    assert sorted(map(unescaped, graph["hub"])) == sorted(word.encode() for word in AWKWARD)
    for id, edge in graph["hub"].items():
        word = unescaped(id)
        for data, field in (graph.nodes[id], "labels"), (edge, "type"):
            assert unescaped(data[field]) == word
            [(name, value)] = (item for item in data.items() if item[0] != field)
            assert (unescaped(name), unescaped(value)) == (word.replace(b"=", b""), word)
        assert ";" not in graph.nodes[id]["labels"]
    other = igraph.Graph.Read_GraphML(str(path))
    assert (other.vcount(), other.ecount()) == (len(AWKWARD) + 1, len(AWKWARD))


def test_dot_keeps_any_bytes_as_text(folder):
    path = awkward_document(folder, "dot")
    drawn = json.loads(subprocess.run(["dot", "-Kosage", "-Tjson", path], check=True,
                                      capture_output=True).stdout)

    def lines(item):
        assert "URL" not in item
        return [unescaped(step["text"]) for step in item["_ldraw_"] if step["op"] == "T"]

    shown = {word.encode(): f"{word.replace('=', '')}={word}".encode() for word in AWKWARD}
    hub = [b"hub", b"raw=" + NOT_UTF8, b"long=" + b"&" * 20000]
    assert sorted(sorted(lines(node)) for node in drawn["objects"]) == sorted(
        map(sorted, [hub, *([word, b":" + word, prop] for word, prop in shown.items())]))
    assert len(drawn["edges"]) == len(AWKWARD)


@each_way
def test_types_and_directions(folder, db):
    harness.rows("import", db, "--undirected", "--edges", f"near={save(folder / 'e', 'a b')}")
    write(db, ["node", "put", "a", "--label", "A", "n:int=1", "x:int=2", "ok:bool=true",
               f"big:int={2**53 + 1}", "mixed:int=3", "tags:string[]=p;q"],
          ["node", "put", "b", "x:float=0.1", "big:float=1.5", "mixed=three"],
          ["node", "put", "alone"],
          ["edge", "add", "a", "knows", "b", "--timestamp", -5, "w:float=2"])
    words = ["subgraph", db, "a", "alone", "a", "--hops", 1, "--format"]
    path = save(folder / "mixed.xml", printed(*words, "graphml"))
    graph = networkx.read_graphml(path)
    assert graph.is_directed() and dict(graph.nodes) == {
        "a": {"labels": "A", "n": 1, "x": 2.0, "ok": True, "big": str(2**53 + 1), "mixed": "3",
              "tags": '["p","q"]'},
        "b": {"x": 0.1, "big": "1.5", "mixed": "three"}, "alone": {}}
    assert sorted(graph["a"]["b"].values(), key=len) == [
        {"type": "near", "undirected": True}, {"type": "knows", "timestamp": -5, "w": 2.0}]
    other = igraph.Graph.Read_GraphML(str(path))
    assert other.is_directed() and other.vs.find(id="b")["x"] == 0.1
    assert sorted(zip(other.es["type"], other.es["undirected"])) == [
        ("knows", False), ("near", True)]

    save(path, printed(*words, "graphml", "--type", "near"))
    assert not networkx.read_graphml(path).is_directed()
    assert not igraph.Graph.Read_GraphML(str(path)).is_directed()
    assert {r'  "a" -> "b" [label="knows\n@-5\nw=2.0"];', '  "a" -> "b" [label="near", dir=none];',
            '  "alone" [label="alone"];'} < set(printed(*words, "dot").decode().splitlines())
    for form in "dot", "graphml":
        fails(1, "NOT_FOUND", "subgraph", db, "a", "nobody", "--format", form)


def test_a_document_of_many_pages_is_whole(folder):
    db = load(folder, "--edges", save(folder / "e", "".join(f"0 {n}\n" for n in range(5000))))
    graph = networkx.parse_graphml(printed("subgraph", db, 0, "--hops", 1, "--format", "graphml"))
    assert sorted(graph.edges) == sorted(("0", str(n)) for n in range(5000))
    dot = printed("subgraph", db, 0, "--hops", 1, "--format", "dot")
    assert dot.count(b"[label=") == 10000 and dot.endswith(b"}\n")


def test_graphml_says_when_it_has_no_temporary_folder(folder):
    done = subprocess.run([harness.PITH, "subgraph", people(folder), "ada", "--format", "graphml"],
                          env=dict(os.environ, TMPDIR=str(folder / "absent")), capture_output=True)
    assert (done.returncode, done.stdout) == (1, b"") and b"temporary file" in done.stderr


harness.main(globals())
