#!/usr/bin/python3
"""Files of format version 1 stay readable and writable, and a newer version is refused.

The answers here are worked out from what make_version_1.py put in, not recorded from pith.
"""
import ctypes
import json
import re
import shutil
import struct
from pathlib import Path

import member
from member import harness, servers

KEPT = Path(__file__).resolve().parent / "version_1"
ITEMS = [i for i in range(300) if i not in (7, 200)]

NODES = {
    "ada": (["Person"], {
        "name": "Ada", "age": 36, "height": 1.7, "member": True, "key": {"base64": "AP8="},
        "tags": ["x", "y"], "sizes": [1, -2], "weights": [0.5, -1.5], "flags": [True, False],
        "keys": [{"base64": "AP8="}, {"base64": "/w=="}]}),
    "bo": (["Person"], {"name": "Bo", "age": 29, "member": False}),
    "cy": (["Person"], {"name": "Cy", "age": 2**63 - 1, "height": 1e300}),
    "zoë": (["Person"], {"name": "Zoë"}),
    "eve": (["Person"], {"name": "Eve", "age": -1, "height": 1.5, "member": True,
                         "key": {"base64": "/wA="}, "tags": ["a", "b"], "sizes": []}),
    "7": (["Reborn"], {}),
    **{str(i): (["Item"], {"square": i**2, "colour": ("red", "green", "blue")[i % 3],
                           "about": f"item number {i} of the three hundred"}) for i in ITEMS},
}
EDGES = [
    ("ada", "knows", "bo", 30, {"note": "school", "weight": 0.5}),
    ("ada", "knows", "bo", -20, {}),
    ("ada", "knows", "ada", 5, {}),
    ("zoë", "knows", "ada", 40, {}),
    ("eve", "knows", "ada", 50, {"note": "new"}),
    ("ada", "near", "cy", None, {}),
    ("1", "near", "100", None, {}),
    ("eve", "near", "bo", None, {}),
    *((str(i), "next", str(i + 1), None, {}) for i in ITEMS if i + 1 in ITEMS),
    *(("0", "sold", str(i), 1000 + 7 * i % 300, {}) for i in ITEMS),
]
STORY = "".join(f"Line {i}: abracadabra\0é\n" for i in range(100)) + "The end. Or not."
TEXTS = {"diary": "Dear diary", "story": STORY}


def node_rows(ids):
    return [{"id": id, "labels": NODES[id][0], "props": NODES[id][1]} for id in ids]


def edge_rows(edges):
    return [dict(zip(("src", "type", "dst", "timestamp", "props"), edge)) for edge in edges]


def id_rows(ids):
    return [{"id": str(id)} for id in ids]


def questions():
    """Yields the words of each, and its rows."""
    yield ["node", "find", "--full"], node_rows(NODES)
    yield ["node", "get", *NODES], node_rows(NODES)
    yield ["node", "find", "--label", "Reborn"], id_rows([7])
    yield ["node", "find", "colour=blue"], id_rows(i for i in ITEMS if i % 3 == 2)
    yield ["node", "find", "square<=64"], id_rows([0, 1, 2, 3, 4, 5, 6, 8])
    yield ["node", "find", "about*=number 20"], id_rows([20, *range(201, 210)])
    yield ["node", "find", "height>1.6"], id_rows(["ada", "cy"])
    yield ["node", "find", "sizes<0"], id_rows(["ada"])
    yield ["edge", "find"], edge_rows(EDGES)
    yield ["edge", "find", "note=school"], edge_rows(EDGES[:1])
    for id in NODES:
        for direction, end in ("out", 0), ("in", 2):
            yield ["edge", "list", id, "--direction", direction], edge_rows(
                edge for edge in EDGES if edge[end] == id or edge[1] == "near" and id in edge[:3])
    yield ["edge", "list", "0", "--since", "1290"], edge_rows(
        edge for edge in EDGES if (edge[3] or 0) >= 1290)
    yield ["edge", "list", "0", "--to", "150"], edge_rows([("0", "sold", "150", 1150, {})])
    yield ["text", "list"], [{"name": name, "length": len(TEXTS[name].encode())} for name in TEXTS]
    for name, text in TEXTS.items():
        yield ["text", "extract", name, "0", "9999"], [{"data": text}]
    for string in "abra", "\nThe end. Or":
        yield ["text", "search", "story", string], [
            {"offset": match.start()} for match in re.finditer(string.encode(), STORY.encode())]


def unordered(rows):
    """As JSON, so that 1, 1.0 and true differ."""
    return sorted(json.dumps(row, sort_keys=True) for row in rows)


def batch(db, lines):
    done = harness.pith("batch", db, stdin="".join(f"{json.dumps(line)}\n"
                                                   for line in lines).encode())
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def check(db):
    asked = list(questions())
    answers = batch(db, [words for words, _ in asked])
    for (words, rows), answer in zip(asked, answers, strict=True):
        assert "rows" in answer and unordered(answer["rows"]) == unordered(rows), (words, answer)
    stats = harness.rows("verify", db)[0]
    assert [stats[name] for name in ("nodes", "edges", "texts")] == [len(NODES), len(EDGES), 2]


def check_writes(db):
    """Retries of old writes change nothing, and new writes work."""
    assert batch(db, [
        ["edge", "add", "zoë", "knows", "ada", "--timestamp", "40", "--request-id", "flushed"],
        ["text", "append", "story", " Or not.", "--request-id", "logged"],
        ["edge", "add", "new", "knows", "ada"],
        ["edge", "count", "ada", "--direction", "in", "--type", "knows"],
        ["node", "delete", "new"],
    ]) == [{"rows": [row]} for row in (
        {"changed": 1}, {"offset": len(STORY.encode()) - 8}, {"changed": 1}, {"count": 4},
        {"changed": 1})]
    check(db)
    harness.rows("compact", db)
    check(db)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def copy(folder):
    return shutil.copytree(KEPT / "database", folder / "db")


def test_it_has_layers_and_logs(folder):
    files = [file.suffix for file in (KEPT / "database").iterdir() if file.stat().st_size > 0]
    assert files.count(".graph") > 2 and files.count(".log") == 2, files
    assert ".text" in files and ".receipts" in files, files


def test_reading(folder):
    db = copy(folder)
    check(db)
    assert contents(db) == contents(KEPT / "database")


def test_writing_and_compacting(folder):
    check_writes(copy(folder))


def test_restoring(folder):
    harness.rows("restore", KEPT / "backup", folder / "db", "--shards", 2)
    check(folder / "db")


def test_a_server_of_a_cluster(folder):
    with servers.Cluster(folder) as cluster:
        cluster.etcd.start()
        member.write_map(cluster, json.loads((KEPT / "map.json").read_text()))
        server = cluster.add()
        shutil.copytree(KEPT / "member", server.directory)
        server.start()
        cluster.settle()
        check(cluster.db)
        check_writes(cluster.db)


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
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
    xxh3.argtypes = ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64
    xxh3.restype = ctypes.c_uint64
    struct.pack_into("<Q", data, start + 56, xxh3(bytes(data[start:start + 56]), 56, seed))
    file.write_bytes(data)


def test_a_newer_version_is_refused(folder):
    for pattern in "manifest", "*.graph", "*.text", "*.receipts", "*.log":
        db = copy(folder / pattern.strip("*."))
        # A writer that went ahead would remove the first, and cut the second.
        (db / "999999.graph").write_text("left over")
        with max(db.glob("*.log")).open("ab") as log:
            log.write(b"a torn tail")
        file = min(db.glob(pattern))
        make_newer(file)
        before = contents(db)
        for words in (["stats", db], ["node", "put", db, "new"],
                      ["serve", db, "--listen", "127.0.0.1:0"]):
            if words[0] == "stats" and file.suffix == ".receipts":
                continue  # only a writer reads them
            done = harness.pith(*words)
            message = f"{file} has format version 2, but this pith reads only version 1"
            assert done.returncode == 1 and message in done.stderr.decode(), done
            assert contents(db) == before


harness.main(globals())
