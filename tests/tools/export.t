#!/usr/bin/python3
"""pith export: its files, what it says, and that it never leaves part of them or replaces any.

tests/rpc/round_trip.t imports random graphs again.
"""
import contextlib
import csv
import json
import resource
import signal
import subprocess
import time

import igraph
import networkx

from fixtures import (STORY, batch, each_way, fails, harness, load, people, people_inputs, printed,
                      save, started)


def header_and_rows(path):
    header, *rows = path.read_text().splitlines()
    return header, sorted(rows)


def records(path):
    with open(path, newline="", encoding="utf-8") as file:
        return [{title: cell for title, cell in row.items() if cell}
                for row in csv.DictReader(file)]


def names_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


def write(db, *lines):
    assert all("rows" in answer for answer in batch(db, *lines))


@each_way
def test_the_files_of_each_format(folder, db):
    harness.rows("import", db, *people_inputs(folder))
    [summary] = harness.rows("export", db, folder / "csv")
    assert names_in(folder / "csv") == [
        "edges.csv", "nodes.csv", "texts", "texts.jsonl", "texts/1-story"]
    assert summary == {
        "nodes": 5, "edges": 4, "texts": 1, "inexact": {},
        "output_bytes": sum(path.stat().st_size for path in (folder / "csv").rglob("*")
                            if path.is_file()),
        "import": ["--nodes", f"{folder}/csv/nodes.csv", "--edges", f"{folder}/csv/edges.csv",
                   "--texts", f"{folder}/csv/texts.jsonl"]}
    assert (folder / "csv/texts/1-story").read_bytes() == STORY
    assert {"id": "ada", ":LABEL": "Person", "city:string": "Ithaca", "age:int": "36",
            "score:float": "1.5", "tags:string[]": "x;y"} in records(folder / "csv/nodes.csv")
    assert header_and_rows(folder / "csv/edges.csv") == ("src,dst,type,timestamp,note:string", [
        "ada,-7,likes,,", "ada,bo,knows,30,school", "ada,cy,knows,-20,", "bo,ada,knows,10,"])

    harness.rows("export", db, folder / "jsonl", "--format", "jsonl")
    for name, query in ("nodes", ["node", "find", db, "--full"]), ("edges", ["edge", "find", db]):
        assert sorted((folder / f"jsonl/{name}.jsonl").read_bytes().splitlines()) == sorted(
            printed(*query, "--json").splitlines())


def test_networkx_and_igraph_read_the_graphml(folder):
    harness.rows("export", people(folder), folder / "out", "--format", "graphml")
    path = str(folder / "out/graph.graphml")
    graph = networkx.read_graphml(path)
    assert graph.is_directed() and (len(graph), graph.number_of_edges()) == (5, 4)
    assert graph.nodes["ada"] == {"labels": "Person", "city": "Ithaca", "age": 36, "score": 1.5,
                                  "tags": '["x","y"]'}
    assert graph.edges["ada", "bo"] == {"type": "knows", "timestamp": 30, "note": "school"}
    other = igraph.Graph.Read_GraphML(path)
    assert (other.vcount(), other.ecount(), other.vs.find(id="cy")["age"]) == (5, 4, 41)
    assert sorted(other.es["type"]) == ["knows", "knows", "knows", "likes"]


def test_columns_that_are_not_needed_are_left_out(folder):
    db = load(folder, "--edges", save(folder / "edges", "1 2\n"))
    harness.rows("export", db, folder / "plain")
    assert header_and_rows(folder / "plain/nodes.csv") == ("id", ["1", "2"])
    assert header_and_rows(folder / "plain/edges.csv") == ("src,dst,type", ["1,2,edge"])
    assert names_in(folder / "plain") == ["edges.csv", "nodes.csv"]

    harness.rows("import", db, "--edges", f"near={folder}/edges", "--undirected")
    write(db, ["node", "put", "1", "--label", "a;b", "ID=x"],
          ["edge", "add", "2", "t", "1", "ts=x"])
    harness.rows("export", db, folder / "colons")
    assert header_and_rows(folder / "colons/nodes.csv") == (
        ":ID,:LABEL,ID:string,:ESCAPED", ['1,"a\\;b",x,', "2,,,"])
    assert header_and_rows(folder / "colons/edges.csv") == (
        ":START_ID,:END_ID,:TYPE,:TIMESTAMP,:UNDIRECTED,ts:string",
        ["1,2,edge,,false,", "1,2,near,,true,", "2,1,t,,false,x"])


def test_what_a_reader_could_misread_comes_back(folder):
    """Each alone, so that no other row decides the header."""
    reads = ["node", "find", "--full"], ["edge", "find"], ["text", "list"]
    for number, line in enumerate([
            ["node", "put", "id", "--label", ":LABEL"], ["node", "put", "# a;b|c\td "],
            ["edge", "add", "src", "type", "dst"], ["edge", "add", "a", "Undirected", "b"],
            ["edge", "add", "a", "t", "b", "time:int=5"], ["text", "append", "only", "a text"]]):
        old, new = folder / f"old{number}", folder / f"new{number}"
        _, *before = batch(old, line, *reads)
        [summary] = harness.rows("export", old, folder / str(number))
        harness.rows("import", new, *summary["import"])
        for was, now in zip(before, batch(new, *reads)):
            assert sorted(was["rows"], key=str) == sorted(now["rows"], key=str), (line, now)


def test_cells_for_spreadsheets(folder):
    db = folder / "db"
    write(db, ["node", "put", "=id", "--label", "@L", "+a=+1", "b=-x", "c=\t=1", "d=\r=1", "e=a=b",
               "n:int=-5", "r:float=-1.5", "l:int[]=-1;2", "k:bytes=+w=="],
          ["edge", "add", "=id", "+t", "=id", "--timestamp", "-3"])
    done = harness.pith("export", db, folder / "out", "--spreadsheet")
    assert done.returncode == 0 and b"leading ', which import does not take off: 12" in done.stderr
    assert records(folder / "out/nodes.csv") == [{
        "id": "'=id", ":LABEL": "'@L", "'+a:string": "'+1", "b:string": "'-x", "c:string": "'\t=1",
        "d:string": "'\r=1", "e:string": "a=b", "n:int": "-5", "r:float": "-1.5",
        "l:int[]": "'-1;2", "k:bytes": "'+w=="}]
    assert records(folder / "out/edges.csv") == [
        {"src": "'=id", "dst": "'=id", "type": "'+t", "timestamp": "-3"}]
    printed("export", db, folder / "plain")
    assert b"'" not in (folder / "plain/nodes.csv").read_bytes()
    fails(2, "only for", "export", db, folder / "no", "--spreadsheet", "--format=jsonl")


def test_what_is_lost_is_counted_on_standard_error(folder):
    db = folder / "db"
    write(db, ["node", "put", "a", "l:int[]=1", "m:int[]=", "k:bytes=AA==", "n:int=1"],
          ["node", "put", "b", "n=one"], ["text", "append", "a\0b", "x"])
    said = harness.pith("export", db, folder / "out", "--format", "graphml").stderr.decode()
    for part in ("strings of JSON: 2\n", "bytes written as strings: 1\n", "has several: 1\n",
                 "as \\xNN: 1\n", "as \\x00: 1\n", "--format jsonl"):
        assert part in said, said


def test_the_printed_command_loads_any_texts_from_any_folder(folder):
    names = ["../../escape", "/etc/x", ".", "..", "-", "a=b", "A=B", "line\nbreak", "\x1b[31m",
             "é" * 511 + "a", "é" * 511 + "b", *(f"t{number}" for number in range(20))]
    write(folder / "db", *(["text", "append", "--", name, name] for name in names))
    for number, name in enumerate(["it's a=$(b)", "odd\x1b[0m'\n"]):
        place = folder / str(number)
        place.mkdir()
        with contextlib.chdir(place):
            command = printed("export", folder / "db", name).decode().splitlines()[-1]
            assert command.isprintable() and [path.name for path in place.iterdir()] == [name]
            assert len(list((place / name / "texts").iterdir())) == len(names)
            subprocess.run(["bash", "-c", f'pith() {{ "$0" "$@"; }}; {command}', harness.PITH],
                           check=True, capture_output=True)
        answers = batch(place / "new.db", *(["text", "extract", "--", name, 0, 9999]
                                            for name in names))
        assert [answer["rows"][0]["data"] for answer in answers] == names


def test_a_list_of_texts_is_checked(folder):
    for part, entry in [("outside", {"name": "a", "file": "../x"}),
                        ("outside", {"name": "a", "file": "/x"}),
                        ("outside", {"name": "a", "file": "a/../../x"}),
                        ("list:2: a line", {"name": 1, "file": "x"}), ("list:2: a line", [])]:
        fails(2, part, "import", folder / "db", "--texts",
              save(folder / "list", "\n" + json.dumps(entry)))


def test_nothing_is_replaced(folder):
    db = people(folder)
    for name in "nodes.csv", "edges.csv", "texts", "texts.jsonl", "export.partial":
        (out := folder / f"has-{name}").mkdir()
        save(out / name, "mine")
        fails(1, f"{name} exists", "export", db, out)
        assert names_in(out) == [name] and (out / name).read_text() == "mine"
    before = names_in(db)
    for inside in db, db / "deep/down":
        fails(2, "in a database's directory", "export", db, inside)
    assert names_in(db) == before
    fails(1, "NOT_FOUND", "export", folder / "absent", folder / "out")
    assert not (folder / "out").exists()
    printed("export", db, folder)
    assert (folder / "nodes.csv").exists() and (folder / "people.csv").exists()


def test_a_write_that_fails_leaves_nothing(folder):
    db = load(folder, *people_inputs(folder), "--text", save(folder / "long", "x" * 5000))
    for format in "csv", "jsonl", "graphml":
        for limit in 50, 4000:
            done = subprocess.run(
                [harness.PITH, "export", db, folder / "out", "--format", format],
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
                capture_output=True)
            assert (done.returncode, done.stdout) == (1, b""), done
            assert b"RESOURCE_EXHAUSTED" in done.stderr and not (folder / "out").exists(), done


def test_an_export_that_is_stopped_does_not_look_whole(folder):
    with harness.server(folder / "db") as server:
        db = f"grpc://{server.address}"
        write(db, ["node", "put", "a"])
        for number, left in (signal.SIGINT, None), (signal.SIGKILL, ["export.partial"]):
            out = folder / number.name
            server.send_signal(signal.SIGSTOP)
            with started("export", db, out) as process:
                while not (out / "export.partial").exists():
                    assert process.poll() is None
                    time.sleep(0.005)
                process.send_signal(number)
                server.send_signal(signal.SIGCONT)
                assert process.wait(harness.PATIENCE_S) != 0
            assert ([path.name for path in out.iterdir()] if out.exists() else None) == left


harness.main(globals())
