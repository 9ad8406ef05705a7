#!/usr/bin/python3
"""The options of pith import, on a directory and through a server, and imports that are cut off."""
import contextlib
import json
import os
import signal
import time

from fixtures import batch, each_way, fails, harness, people, save, started

BAD_EDGES = "src,dst\na,b\n1,2,\x1b3\nb,c\nd,\n"


def load(db, *words):
    return harness.rows("import", db, *words)[0]


def edges_of(db):
    """The one edge of each type."""
    edges = harness.rows("edge", "find", db)
    assert len({edge["type"] for edge in edges}) == len(edges), edges
    return {edge["type"]: (edge["src"], edge["dst"], edge["timestamp"], edge["props"])
            for edge in edges}


def rejected(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@each_way
def test_each_way_of_reading(folder, db):
    day_us = 86400 * 10**6
    words, expected = [], {}
    for number, (options, content, edge) in enumerate([
            ({"format": "list"}, b"from to\n", ("from", "to", None, {})),
            ({"format": "tsv"}, b"src\tdst\na,2\tb\n", ("a,2", "b", None, {})),
            ({"encoding": "koi8-r"}, "src,dst\nа,б\n".encode("koi8-r"), ("а", "б", None, {})),
            ({"delimiter": "^"}, b"src^dst\na,1^b\n", ("a,1", "b", None, {})),
            ({"delimiter": "tab"}, b"src\tdst\na;1\tb\n", ("a;1", "b", None, {})),
            ({"delimiter": "\\t"}, b"src\tdst\na;1\tb\n", ("a;1", "b", None, {})),
            ({"columns": "dst,src,n:string"}, b"1 2 3\n", ("2", "1", None, {"n": "3"})),
            ({"src": "b", "dst": "a", "timestamp": "c"}, b"a,b,c\nx,y,7\n", ("y", "x", 7, {})),
            ({"date-order": "dmy"}, b"src,dst,ts\na,b,02/01/1970\n", ("a", "b", day_us, {})),
            ({"date-order": "month-first"}, b"src,dst,ts\na,b,02/01/1970\n",
             ("a", "b", 31 * day_us, {}))]):
        path = save(folder / str(number), content)
        words += [f"--edges=t{number}={path}",
                  *(f"--{name}={path}={value}" for name, value in options.items())]
        expected[f"t{number}"] = edge
    load(db, *words)
    load(db, "--delimiter", "^", "--edges", f"before={folder}/3")
    load(db, "--edges", f"after={folder}/3", "--delimiter", "^")
    assert edges_of(db) == {**expected, "before": expected["t3"], "after": expected["t3"]}


@each_way
def test_options_find_their_files(folder, db):
    for name, content in [("a", "n,key\n1,a1\n"), ("a=b", "key,k2\n2,b1\n"), ("pairs", "a1 b1 5\n"),
                          ("more", "id\nm1\n")]:
        save(folder / name, content)
    with contextlib.chdir(folder):
        done = harness.pith("import", db, "--id", "./a=b=k2", "--nodes", "./a", "--nodes", "./a=b",
                            "--edges", "e=-", "--id", "key", "--src", "-=y", "--dst", "x",
                            stdin=b"x,y\na1,b1\n")
        assert done.returncode == 0, done.stderr
        load(db, "--edges", "p=pairs", "--nodes", "more", "--columns", "src,dst,cost")
    assert sorted(row["id"] for row in harness.rows("node", "find", db)) == ["a1", "b1", "m1"]
    assert edges_of(db) == {"e": ("b1", "a1", None, {}), "p": ("a1", "b1", None, {"cost": 5})}


def test_options_that_make_no_sense_are_refused(folder):
    save(folder / "n", "id\n1\n")
    save(folder / "e", "1 2\n")
    with contextlib.chdir(folder):
        for words, part in [
                ("--edges e --id x", "--id is for --nodes, and there are none"),
                ("--nodes n --edges e --src n=x", "--src is for --edges, and n is not one"),
                ("--text n --encoding utf-8", "there are none"),
                ("--nodes n --id a --id b", "as in --id FILE=b"),
                ("--nodes n --id n=a --id n=b", "twice for n"),
                ("--nodes n --edges e --columns a,b", "--columns FILE=a,b"),
                ("--nodes n --id=", "--id is empty"), ("--nodes n --format xls", 'not "xls"'),
                ("--nodes n --delimiter ab", 'not "ab"'), ("--nodes n --delimiter é", "ASCII"),
                ('--nodes n --delimiter "', "no quote"), ("--edges e --date-order ymd", "dmy")]:
            fails(2, part, "import", "db", *words.split())
    assert not (folder / "db").exists()


@each_way
def test_unique_and_strict(folder, db):
    edges = save(folder / "e.csv", "src,dst,n\na,b,1\na,b,2\n")
    nodes = save(folder / "n.csv", "id\na\n")
    fails(2, "e.csv:2", "import", db, "--nodes", nodes, "--edges", edges, "--strict")
    summary = load(db, "--nodes", nodes, "--edges", edges, "--unique")
    assert [summary[name] for name in ("rows", "edges", "replaced_edges", "bare_nodes")] == [
        3, 1, 1, 1]
    said = harness.pith("import", db, "--edges", edges, "--unique", "--strict").stdout
    assert b"Read 2 rows; later ones replaced 2 edges." in said and b"e.csv: " in said, said
    assert edges_of(db) == {"edge": ("a", "b", None, {"n": 2})}


@each_way
def test_a_dry_run_adds_nothing(folder, db):
    inputs = ["--edges", save(folder / "e", "1 2\n"), "--text", save(folder / "t", "text")]
    summary = load(db, *inputs, "--dry-run")
    assert [summary[name] for name in ("dry_run", "nodes", "edges", "texts")] == [True, 2, 1, 1]
    assert harness.pith("import", db, *inputs, "--dry-run").stdout.startswith(b"Would import 2 ")
    fails(2, "bad:3", "import", db, "--edges", save(folder / "bad", BAD_EDGES), "--dry-run")
    assert isinstance(db, str) or not db.exists()
    assert {**load(db, *inputs), "dry_run": True, "disk_bytes": 0} == {**summary, "disk_bytes": 0}


@each_way
def test_bad_rows_are_listed_in_a_new_file(folder, db):
    inputs = ["--edges", save(folder / "bad.csv", BAD_EDGES), "--skip-bad-rows"]
    with contextlib.chdir(folder):
        assert load(db, "--edges", save(folder / "good", "1 2\n"), inputs[-1])["rejects"] is None
        assert not list(folder.glob("rejected*"))
        summary = load(db, *inputs)
        assert [summary[name] for name in ("rows", "rejected_rows", "edges", "rejects")] == [
            4, 2, 2, "rejected-rows.jsonl"]
        said = harness.pith("import", db, *inputs).stdout
        assert b"Rejected 2 rows, listed in rejected-rows-2.jsonl\n" in said, said
        assert load(db, *inputs[:2], "--rejects", "mine", "--dry-run")["rejects"] == "mine"
        fails(1, "mine exists", "import", db, *inputs, "--rejects", "mine")
        fails(2, "database's directory", "import", db, *inputs, "--rejects", folder / "db/bad")
        fails(1, "FAILED_PRECONDITION", "import", db, *inputs, "--rejects", "gone", "--undirected")
        assert not (folder / "gone").exists()
    with contextlib.chdir(folder / "db"):
        assert load(db, *inputs)["rejects"] == str(folder.resolve() / "rejected-rows-3.jsonl")
    rows = rejected(folder / "rejected-rows.jsonl")
    assert rows == rejected(folder / "mine") and all(row.pop("reason") for row in rows)
    assert rows == [{"path": str(folder / "bad.csv"), "line": 3, "row": "1,2,\x1b3"},
                    {"path": str(folder / "bad.csv"), "line": 5, "row": "d,"}]
    assert b"\x1b" not in (folder / "mine").read_bytes()


def test_a_bad_row_that_cannot_be_listed_fails_the_import(folder):
    fails(1, "/dev/full", "import", folder / "db", "--edges", save(folder / "bad", BAD_EDGES),
          "--rejects", "/dev/full")
    assert not (folder / "db").exists()


@each_way
def test_many_bad_rows_among_many_good_ones(folder, db):
    rows = "".join(f"{n},{n + 1}\n" if n % 50 else f"{n},\n" for n in range(1, 50001))
    summary = load(db, "--edges", save(folder / "e", "src,dst\n" + rows), "--rejects", folder / "r")
    assert (summary["edges"], summary["rejected_rows"]) == (49000, 1000)
    assert [row["line"] for row in rejected(folder / "r")] == list(range(51, 50002, 50))


def state(db):
    return batch(db, ["node", "find", "--count"], ["edge", "find", "--count"], ["text", "list"])


def cut_off(db, directory, number):
    """Signals an import that has built a file, and is in the middle of its edges."""
    before = set(os.listdir(directory))
    text = save(directory.parent / "text", "a text")
    with started("import", db, "--text", text, "--edges", "-") as process:
        # More than a pipe holds, so once it is written the import is under way.
        process.stdin.write(b"".join(b"%d %d\n" % (n, n + 1) for n in range(30000)))
        process.stdin.flush()
        deadline = time.monotonic() + 0.2
        while set(os.listdir(directory)) == before and time.monotonic() < deadline:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(harness.PATIENCE_S) == (1 if number == signal.SIGINT else -number)


def test_an_import_that_is_cut_off_leaves_the_database_as_it_was(folder):
    db = people(folder)
    before = state(db), sorted(os.listdir(db))
    for number in signal.SIGINT, signal.SIGKILL:
        cut_off(db, db, number)
        with harness.server(db) as server:
            address = f"grpc://{server.address}"
            assert (state(address), sorted(os.listdir(db))) == before
            cut_off(address, db, number)
            # Imports take turns, so this one waits until the server has given up the other.
            load(address, "--edges", folder / "knows.csv", "--dry-run")
            assert (state(address), sorted(os.listdir(db))) == before
    assert harness.rows("verify", db)[0]["edges"] == 4


harness.main(globals())
