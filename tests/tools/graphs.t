#!/usr/bin/python3
"""The commands of the traversals and analyses: their rows, messages and errors."""
import re

from fixtures import (batch, code, each_way, fails, harness, load, on_terminal, people,
                      people_inputs, printed, save)


def sorted_rows(answer):
    return sorted(tuple(row.values())[:3] for row in answer["rows"])


@each_way
def test_traversals(folder, db):
    harness.rows("import", db, *people_inputs(folder), "--reorder")
    near, path, short, light, inner, cross, match, holds, count, *errors = batch(
        db, ["neighbors", "bo", "--hops", 2, "--where", "city=Oslo"],
        ["path", "cy", "bo", "--direction", "both"],
        ["path", "bo", "cy", "--max-hops", 1],
        ["path", "bo", "bo", "--weight", "cost"],
        ["subgraph", "cy", "--hops", 1],
        ["cross-edges", "--left", "cy", "--left", "-7", "--right", "ada", "--type", "likes"],
        ["match", "bo knows+ ?x . ?x likes ?y", "?y knows ?x . ?x knows bo", "--select", "y,?x"],
        ["match", "bo knows/likes -7"],
        ["subgraph", "ada", "--hops", 1, "--limit", 3, "--count"],
        ["path", "ada", "nobody"], ["match", "?x knows( ?y"], ["subgraph", "ada", "--format=dot"])
    assert sorted_rows(near) == [("-7", 2), ("cy", 2)]
    assert path["rows"] == [{"id": "cy"}, {"id": "ada"}, {"id": "bo"}]
    assert (short["rows"], light["rows"]) == ([], [{"id": "bo", "distance": 0}])
    assert sorted_rows(inner) == [("ada", "knows", "cy")]
    assert sorted_rows(cross) == [("ada", "likes", "-7")]
    assert sorted_rows(match) == [("-7", "ada"), ("bo", "ada")]
    assert list(match["rows"][0]) == ["y", "x"]
    assert (holds["rows"], count["rows"]) == ([{}], [{"count": 3}])
    assert list(map(code, errors)) == ["NOT_FOUND", "INVALID_ARGUMENT", "INVALID_ARGUMENT"]


@each_way
def test_analyses(folder, db):
    harness.rows("import", db, *people_inputs(folder))
    done = harness.pith("analyze", db, "bfs", "--source", "bo", "--top", 2, "--write", "hops",
                        "--type", "likes", "--json")
    assert re.fullmatch(rb'{"id":"bo","value":0}\n{"id":"[\w-]+","value":null}\n', done.stdout)
    assert re.search(rb"^bfs took [\d.]+ s: nodes 5, steps \d+, reached 1\n\Z", done.stderr, re.M)
    assert printed("node", "find", db, "hops>=0") == b"bo\n"
    assert re.fullmatch(rb'{"nodes":5,"steps":\d+,"components":2,"largest_component":4}\n',
                        harness.pith("analyze", db, "wcc", "--summary", "--json").stdout)
    assert harness.rows("analyze", db, "degree", "--direction", "in", "--histogram") == [
        {"value": 0, "count": 1}, {"value": 1, "count": 4}]
    assert harness.rows("analyze", db, "kcore", "--count") == [{"count": 5}]
    fails(2, "bfs needs a source", "analyze", db, "bfs")
    fails(2, "wcc takes no damping", "analyze", db, "wcc", "--damping", 0.5)
    fails(1, "NOT_FOUND", "analyze", db, "rwr", "--source", "nobody")
    fails(1, "DEADLINE_EXCEEDED", "analyze", db, "pagerank", "--iterations", 10**15,
          "--timeout", "50ms")


def test_storing_values_creates_no_database(folder):
    fails(1, "NOT_FOUND", "analyze", folder / "db", "degree", "--write", "degree")
    assert not list(folder.iterdir())


def test_output_for_people(folder):
    db = people(folder)
    load(folder, "--edges", save(folder / "roads.csv", "src,dst,km\nada,bo,0.1\nbo,cy,0.2\n"))
    assert on_terminal("path", db, "ada", "cy") == "ada\ncy\n"
    assert on_terminal("path", db, "ada", "cy", "--weight", "km") == (
        "id              distance\n"
        "ada                  0.0\n"
        "bo                   0.1\n"
        "cy   0.30000000000000004\n")
    assert on_terminal("match", db, "?x likes ?whom") == "x    whom\nada  -7\n"
    assert printed("match", db, "?x likes ?whom") == b"ada\t-7\n"
    assert printed("match", db, "ada likes -7") == b"true\n"
    assert on_terminal("analyze", db, "degree", "--top", 1) == "id   value\nada  4\n"
    assert on_terminal("analyze", db, "kcore", "--histogram").startswith(
        "value  count\n    0      1\n")
    assert re.fullmatch(r"nodes +5\nsteps +\d+\ntriangles +1\n",
                        on_terminal("analyze", db, "triangles", "--summary"))
    assert b"--odd\tnull\n" in harness.pith("analyze", db, "bfs", "--source", "ada").stdout


harness.main(globals())
