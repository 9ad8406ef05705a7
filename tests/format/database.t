#!/usr/bin/python3
"""A database that pith 0.1 wrote still opens, and a file of a later format is refused."""
import base64
import ctypes
import json
import re
import shutil
import struct
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "support"))
import harness  # noqa: E402

KEPT = HERE / "version-1"
XXH3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
XXH3.argtypes = ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64
XXH3.restype = ctypes.c_uint64


def open_copy(folder):
    return shutil.copytree(KEPT / "db", folder), json.loads((KEPT / "expected.json").read_text())


def files_of(db):
    return {file.name: file.read_bytes() for file in db.iterdir()}


def ask(db, *commands):
    """The rows of each command."""
    done = harness.pith("batch", db, stdin="\n".join(map(json.dumps, commands)).encode())
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(answers) == len(commands) and all("rows" in answer for answer in answers), done
    return [answer["rows"] for answer in answers]


def same(rows, others):
    """As text, so that 1, 1.0 and true differ."""
    def spelled(rows):
        return sorted(json.dumps(row, sort_keys=True) for row in rows)
    return spelled(rows) == spelled(others)


def check_graph(db, nodes, edges):
    def ends_in_order(edge):
        src, dst = sorted([edge["src"], edge["dst"]])
        return dict(edge, src=src, dst=dst) if edge["type"] == "near" else edge

    all_nodes, all_edges, [stats], born, parisians, *inward = ask(
        db, ["node", "find", "--full"], ["edge", "find"], ["verify"],
        ["node", "find", "bio*=day 1"], ["node", "find", "city=Paris"],
        *(["edge", "list", node["id"], "--direction", "in"] for node in nodes))
    assert same(all_nodes, nodes)
    assert same(map(ends_in_order, all_edges), map(ends_in_order, edges))
    assert (stats["nodes"], stats["edges"]) == (len(nodes), len(edges))
    for found, name, part in (born, "bio", "day 1"), (parisians, "city", "Paris"):
        wanted = [{"id": node["id"]} for node in nodes if part in node["props"].get(name, "")]
        assert found and same(found, wanted)
    for node, found in zip(nodes, inward):
        wanted = [edge for edge in edges if node["id"] == edge["dst"] or
                  (node["id"], "near") == (edge["src"], edge["type"])]
        assert same(map(ends_in_order, found), map(ends_in_order, wanted)), node["id"]


def check_texts(db, texts):
    listed, *answers = ask(db, ["text", "list"], *(
        command for text in texts for command in [
            ["text", "extract", text["name"], "0", "99999"],
            ["text", "search", text["name"], "the "]]))
    assert sorted(row["name"] for row in listed) == sorted(text["name"] for text in texts)
    for text, [whole], found in zip(texts, answers[::2], answers[1::2]):
        data, got = base64.b64decode(text["base64"]), whole["data"]
        assert data == (got.encode() if isinstance(got, str) else base64.b64decode(got["base64"]))
        assert found == [{"offset": match.start()} for match in re.finditer(b"the ", data)]


def check(db, expected):
    check_graph(db, expected["nodes"], expected["edges"])
    check_texts(db, expected["texts"])


def test_it_is_read_and_left_as_it_was(folder):
    db, expected = open_copy(folder / "db")
    check(db, expected)
    assert [shard["setting"] for shard in harness.rows("shard", "list", db)] == ["auto", "16"]
    assert files_of(db) == files_of(KEPT / "db")


def test_it_takes_writes_and_remembers_old_ones(folder):
    db, expected = open_copy(folder / "db")
    retries = expected["retries"]
    assert ask(db, *(retry["words"] for retry in retries)) == [retry["answer"] for retry in retries]
    ask(db, ["edge", "add", "new", "near", "0"], ["node", "delete", "flushed"],
        ["text", "append", "new", "the end"])
    expected["nodes"] = [node for node in expected["nodes"] if node["id"] != "flushed"]
    expected["edges"] = [edge for edge in expected["edges"] if edge["src"] != "flushed"]
    expected["nodes"].append({"id": "new", "labels": [], "props": {}})
    expected["edges"].append(
        {"src": "new", "type": "near", "dst": "0", "timestamp": None, "props": {}})
    expected["texts"].append({"name": "new", "base64": base64.b64encode(b"the end")})
    check(db, expected)
    harness.rows("compact", db)
    check(db, expected)


def log_seed(db):
    """The manifest's sixth field, read as docs/format.md describes it."""
    manifest = (db / "manifest").read_bytes()
    offset, size = struct.unpack_from("<QQ", manifest, len(manifest) - 56)
    bits = int.from_bytes(manifest[offset:offset + size], "little")
    for _ in range(5):
        bits >>= 7 + bits % 128
    return bits % 2**64


def make_newer(file):
    """Both a trailer and a log's header end with the hash of their other 56 bytes."""
    data = bytearray(file.read_bytes())
    if file.suffix == ".log":
        # Its last record, where damage would pass for a torn write.
        start = data.rindex(b"wal1") - 44
        seed = (log_seed(file.parent) + (int(file.stem) << 40) + start) % 2**64
        data[start + 44:start + 48] = b"wal2"
    else:
        start, seed = len(data) - 64, 0
        data[start + 40] = 2
    struct.pack_into("<Q", data, start + 56, XXH3(bytes(data[start:start + 56]), 56, seed))
    file.write_bytes(data)


def test_a_newer_file_is_refused_and_nothing_changes(folder):
    names = sorted(files_of(KEPT / "db"))
    assert {name.split(".")[-1] for name in names} == {
        "manifest", "graph", "text", "log", "receipts"}
    for name in names:
        db, _ = open_copy(folder / name)
        make_newer(db / name)
        before = files_of(db)
        # Only a writer needs the receipts.
        for words in [["node", "put"]] + [["node", "get"]] * (not name.endswith(".receipts")):
            done = harness.pith(*words, db, "0")
            message = f"{db / name} has format version 2, but this pith reads only version 1"
            assert done.returncode == 1 and message in done.stderr.decode(), done
        assert files_of(db) == before


harness.main(globals())
