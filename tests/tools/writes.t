#!/usr/bin/python3
"""Each write, compact and verify, from a directory and through a server."""
import contextlib
import random
import signal
import time
from pathlib import Path

from fixtures import (batch, code, each_way, fails, harness, nodes, on_terminal, people, printed,
                      redirected, save, served, started)

PROPERTIES = {
    "s=30": "30", "s:string=a;b": "a;b", "s=": "", "s=a=b:int": "a=b:int", "s=東\n": "東\n",
    "n:int=-9223372036854775808": -2**63, "n:LONG=007": 7,
    "x:float=2": 2.0, "x:double=-1e-7": -1e-7, "b:bool=true": True, "b:boolean=FALSE": False,
    "y:bytes=AP8=": {"base64": "AP8="}, "y:bytes=": "",
    "l:string[]=a;;b": ["a", "", "b"], "l:int[]=1;-2": [1, -2], "l:float[]=1;.5": [1.0, 0.5],
    "l:bool[]=true;false": [True, False], "l:bytes[]=/w==;YQ": [{"base64": "/w=="}, "a"],
    "l:int[]=": [],
}


def changed(*words):
    [row] = harness.rows(*words)
    assert list(row) == ["changed"]
    return row["changed"]


def edges(db, *words):
    return [tuple(edge.values()) for edge in harness.rows("edge", "list", db, *words)]


@each_way
def test_nodes(folder, db):
    assert changed("node", "put", db, "a", "--label", "A", "x=1", "y=2", "--label=B") == 1
    assert changed("node", "update", db, "a", "x:int=3", "z=4", "--unset", "y", "--unset=w") == 1
    [node] = harness.rows("node", "get", db, "a")
    assert (sorted(node["labels"]), node["props"]) == (["A", "B"], {"x": 3, "z": "4"})
    fails(1, "NOT_FOUND", "node", "update", db, "b", "x=1")

    changed("edge", "add", db, "b", "to", "a")
    assert changed("node", "put", db, "a", "w=5") == 1
    assert harness.rows("node", "get", db, "a") == [{"id": "a", "labels": [], "props": {"w": "5"}}]
    assert edges(db, "b") == [("b", "to", "a", None, {})]

    assert [changed("node", "delete", db, "a") for _ in range(2)] == [1, 0]
    fails(1, "NOT_FOUND", "node", "get", db, "a")
    assert edges(db, "b") == []


@each_way
def test_edges(folder, db):
    assert changed("edge", "add", db, "a", "t", "b", "--timestamp", -5, "w:float=1.5") == 1
    assert changed("edge", "add", db, "a", "t", "b", "--timestamp", 0) == 1
    assert changed("edge", "add", db, "a", "u", "b") == 1
    other = ("a", "u", "b", None, {})
    assert edges(db, "a") == [("a", "t", "b", 0, {}), ("a", "t", "b", -5, {"w": 1.5}), other]
    assert changed("edge", "put", db, "a", "t", "b", "n=x", "--timestamp", 2**63 - 1) == 1
    assert edges(db, "b", "--direction", "in") == [("a", "t", "b", 2**63 - 1, {"n": "x"}), other]
    changed("edge", "add", db, "a", "t", "b")
    assert [changed("edge", "delete", db, *key) for key in ("bta", "atb", "atb")] == [0, 2, 0]
    assert edges(db, "a") == [other]


@each_way
def test_texts(folder, db):
    def append(*words):
        return harness.rows("text", "append", db, "t", *words)

    assert append("ab") == [{"offset": 0}]
    assert append("00FF", "--hex") == [{"offset": 2}]
    assert append("--file", save(folder / "file", b"\xfe\n")) == [{"offset": 4}]
    assert harness.pith("text", "append", db, "t", "--file", "-", stdin=b"in").stdout == b"6\n"
    assert append("-") == [{"offset": 8}]
    assert append("") == [{"offset": 9}]
    fails(1, "absent", "text", "append", db, "t", "--file", folder / "absent")
    fails(2, "Is a directory", "text", "append", db, "t", "--file", folder)
    fails(2, "import --text", "text", "append", db, "t", "--file", "/dev/zero")
    assert printed("text", "extract", db, "t", 0, 99) == b"ab\0\xff\xfe\nin-"
    assert printed("text", "search", db, "t", "6200fffe", "--hex") == b"1\n"
    assert [changed("text", "delete", db, "t") for _ in range(2)] == [1, 0]
    assert append("anew") == [{"offset": 0}]


@each_way
def test_every_type_of_property(folder, db):
    for word, value in PROPERTIES.items():
        wanted = {word[0]: value, "dc:title": "T", "a:b": 1}
        words = [word, "dc:title=T", "a:b:int=1"]
        *_, node, edge = batch(db, ["node", "put", "a", *words], ["edge", "put", *"atb", *words],
                               ["node", "get", "a"], ["edge", "list", "a"])
        for answer in (node, edge):
            # As text, since to Python 2 is 2.0, and 1 is True.
            assert str(sorted(answer["rows"][0]["props"].items())) == str(sorted(wanted.items()))


@each_way
def test_a_refused_write_changes_nothing(folder, db):
    changed("node", "put", db, "a", "kept=1")
    for word, message in [
        ("age", "NAME=VALUE"), ("=1", "NAME=VALUE"), (":int=1", "NAME=VALUE"),
        ("age:int=", "cannot be empty"), ("age:int=1.5", '"age": "1.5" is not a 64-bit integer'),
        ("age:int=9223372036854775808", "64-bit integer"), ("x:float=1e999", "fits a double"),
        ("b:bool=1", "true or false"), ("y:bytes=?", "base64"), ("l:int[]=1;x", '"x" is not'),
        ("n" * 1025 + "=1", "1024"), ("\udcff=1", "UTF-8"),
    ]:
        fails(2, message, "node", "put", db, "a", "good=1", word)
    for words in (["node", "put", db, ""], ["node", "put", db, "i" * 1025],
                  ["node", "put", db, "a", "--label="], ["edge", "add", db, "new", "t", "\udcff"],
                  ["text", "append", db, "", "x"],
                  ["node", "delete", db, "a", "--request-id", "r" * 129]):
        fails(2, "INVALID_ARGUMENT", *words)
    assert harness.rows("node", "find", db, "--full") == [
        {"id": "a", "labels": [], "props": {"kept": "1"}}]


def test_only_a_write_that_adds_something_creates_a_database(folder):
    db = folder / "db"
    for words in ("node update DB a x=1", "node delete DB a", "edge delete DB a t b",
                  "text delete DB t", "compact DB", "verify DB"):
        fails(1, "NOT_FOUND", *(db if word == "DB" else word for word in words.split()))
    fails(2, "INVALID_ARGUMENT", "node", "put", db, "")
    assert not db.exists()
    assert changed("edge", "put", db, "a", "t", "b") == 1


def test_a_retry_is_applied_once_even_after_a_restart(folder):
    for number, reach in enumerate([contextlib.nullcontext, served]):
        append = ["text", "append", "t", "abc", "--request-id", "second"]
        for restart in range(3):
            with reach(folder / f"db{number}") as db:
                assert changed("edge", "add", db, "a", "t", "b", "--request-id", "first") == 1
                assert batch(db, append, append) == [{"rows": [{"offset": 0}]}] * 2
                fails(2, "INVALID_ARGUMENT", "node", "delete", db, "a", "--request-id", "first")
                assert printed("edge", "count", db, "a") == b"1\n"
                assert printed("text", "extract", db, "t", 0, 99) == b"abc"
                if restart == 1:
                    harness.rows("compact", db)


def test_relaxed_is_for_whoever_opens_the_directory(folder):
    assert changed("node", "put", folder / "db", "a", "--relaxed") == 1
    done = harness.pith("batch", folder / "db", "--relaxed", stdin=b'["node","put","b"]\n')
    assert done.stdout == b'{"rows":[{"changed":1}]}\n'
    with served(folder / "db", "--relaxed") as db:
        assert changed("node", "put", db, "c") == 1
        fails(2, "--relaxed is for a directory", "node", "put", db, "d", "--relaxed")
        fails(2, "--relaxed is for a directory", "batch", db, "--relaxed")
    assert sorted(printed("node", "find", folder / "db").split()) == [b"a", b"b", b"c"]


@each_way
def test_compact_frees_the_space_of_deleted_data(folder, db):
    harness.rows("text", "append", db, "gone", "--file",
                 save(folder / "noise", random.Random(1).randbytes(300000)))
    changed("edge", "add", db, "a", "t", "b")
    [full] = harness.rows("compact", db)
    changed("text", "delete", db, "gone")
    [freed] = harness.rows("compact", db)
    assert full["disk_bytes"] - freed["disk_bytes"] > 290000
    [verified] = harness.rows("verify", db)
    assert list(verified) == list(freed) == list(harness.rows("stats", db)[0])
    assert (verified["nodes"], verified["edges"], verified["texts"]) == (2, 1, 0)


def test_answers_for_people(folder):
    db = people(folder)
    assert printed("edge", "delete", db, "ada", "knows", "bo") == b"1\n"
    assert on_terminal("node", "delete", db, "nobody").split() == ["changed", "0"]
    assert on_terminal("text", "append", db, "new", "x") == "0\n"
    for shown in (printed("verify", db).decode(), on_terminal("verify", db)):
        assert shown.startswith("nodes") and shown.endswith("\nNo damage was found.\n")
    done = redirected(">/dev/full", "node", "delete", db, "cy")
    assert done.returncode == 1 and b"the write was committed" in done.stderr
    assert code(batch(db, ["node", "get", "cy"])[0]) == "NOT_FOUND"


def catches(process, number):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("SigCgt:")[1].split()[0], 16) >> (number - 1) & 1


def test_a_signal_cancels_compact(folder):
    noise = random.Random(1)
    db = nodes(folder, [["id", "v"], *([n, noise.randbytes(40).hex()] for n in range(30000))])
    changed("node", "delete", db, 7)
    with started("compact", db) as process:
        while not catches(process, signal.SIGTERM):
            assert process.poll() is None
            time.sleep(0.001)
        process.terminate()
        shown, messages = process.communicate(timeout=harness.PATIENCE_S)
        assert (process.returncode, shown) == (1, b"") and b"CANCELLED" in messages, messages
    assert harness.rows("verify", db)[0]["nodes"] == 29999


harness.main(globals())
