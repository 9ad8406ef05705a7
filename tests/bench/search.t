#!/usr/bin/python3
"""pith-bench graph-search and records, with every answer worked out again from the CSV files."""
import csv
import json
import random
import subprocess
import sys
import zlib
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

PEOPLE = 120
BATCH = 32
OPERATIONS = ["--operations", 400]
CALLERS = ["--batch", BATCH, "--threads", 3]
MODES = ["single", "batch", "grpc", "grpc-batch"]
WORD = 2 ** 64


def attempt(*words):
    return subprocess.run([harness.BUILD / "pith-bench", *map(str, words)], capture_output=True,
                          text=True, timeout=harness.PATIENCE_S)


def bench(*words):
    """The lines that a command prints, by workload."""
    done = attempt(*words, "--json")
    assert done.returncode == 0, done.stderr
    workloads = {}
    for line in map(json.loads, done.stdout.splitlines()):
        workloads.setdefault(line["workload"], []).append(line)
    return workloads


def social(folder, shards=3):
    """A database shaped like `social`, its nodes by id, and its edges."""
    draw = random.Random(1)
    nodes = {str(id): {"name": f"café {draw.randrange(60)}", "city": f"town {draw.randrange(6)}",
                       "job": f"job {draw.randrange(4)}", "age": draw.randrange(16, 30),
                       "bio": f'says "{id}", often'} for id in range(PEOPLE)}
    edges = [(str(draw.randrange(PEOPLE - 10)), str(draw.randrange(PEOPLE)),
              draw.choice(["follows", "likes", "comments", "shares", "tags"]), draw.randrange(99))
             for _ in range(10 * PEOPLE)]
    with open(folder / "nodes.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["id", *nodes["0"]]] +
                                   [[id, *node.values()] for id, node in nodes.items()])
    with open(folder / "edges.csv", "w", newline="") as file:
        csv.writer(file).writerows([("src", "dst", "type", "timestamp"), *edges])
    database = folder / f"social-{shards}.db"
    harness.rows("import", database, "--nodes", folder / "nodes.csv", "--edges",
                 folder / "edges.csv", "--shards", shards)
    return database, nodes, edges


def splitmix(state):
    state = (state + 0x9e3779b97f4a7c15) % WORD
    state = (state ^ state >> 30) * 0xbf58476d1ce4e5b9 % WORD
    state = (state ^ state >> 27) * 0x94d049bb133111eb % WORD
    return state ^ state >> 31


def pair(first, second):
    return splitmix(splitmix(first) ^ second % WORD)


def crc(value):
    return zlib.crc32(value.encode()) if isinstance(value, str) else value


def node_digest(id, node):
    return crc(id) + sum(pair(crc(name), crc(value)) for name, value in node.items())


def answer(request, nodes, edges):
    """The digest of each row."""
    def passing(ids):
        return [crc(id) for id in ids
                if all(str(nodes[id][name]) == value for name, value in request["where"].items())]

    if request["op"] == "put":
        return [1]
    if request["op"] == "get":
        return [node_digest(request["id"], nodes[request["id"]])]
    if request["op"] == "find":
        return passing(nodes)
    walked = [edge for edge in edges
              if edge[0] == request["id"] and request["type"] in (None, edge[2])]
    if request["op"] == "neighbors":
        return passing({edge[1] for edge in walked} - {request["id"]})
    return [pair(pair(crc(src), crc(dst)), pair(crc(type), time))
            for src, dst, type, time in walked]


def expected(requests, nodes, edges, batch):
    """What a run must report. The puts of a batch come before its reads."""
    nodes, rows, written = dict(nodes), [], []
    for first in range(0, len(requests), batch):
        call = list(enumerate(requests[first:first + batch], first))
        for number, request in call:
            if request["op"] == "put":
                nodes[request["id"]] = request["properties"]
                written.append(pair(number, node_digest(request["id"], request["properties"])))
        rows += [pair(number, row) for number, request in call
                 for row in answer(request, nodes, edges)]
    return {"rows": len(rows), "digest": f"{sum(rows) % WORD:016x}",
            "state": f"{sum(written) % WORD:016x}" if written else None}


def check(results, requests, nodes, edges):
    """Returns the modes of the runs that can be checked: not several callers that write."""
    results = [result for result in results if "digest" in result]
    wanted = {batch: expected(requests, nodes, edges, batch) for batch in (1, BATCH)}
    for result in results:
        assert {key: result.get(key) for key in wanted[1]} == wanted[result["batch"]], result
        assert result["rows"] > 0
    return [result["mode"] for result in results]


def shape(request):
    return request["op"], request.get("type") is not None, *request.get("where", ())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_graph_search_answers(folder):
    database, nodes, edges = social(folder)
    scripts = bench("graph-search", database, *OPERATIONS, "--list")
    results = bench("graph-search", database, *OPERATIONS, *CALLERS)
    assert list(results) == ["mix", "gs1", "gs2", "gs3", "gs4", "gs5"]
    for name, requests in scripts.items():
        assert check(results[name], requests, nodes, edges) == MODES
    with harness.server(database) as server:
        served = bench("graph-search", f"grpc://{server.address}", *OPERATIONS, *CALLERS,
                       "--only", "mix")
    assert list(served) == ["mix"]
    assert check(served["mix"], scripts["mix"], nodes, edges) == MODES[2:]


def test_graph_search_requests(folder):
    database, nodes, edges = social(folder)
    scripts = bench("graph-search", database, *OPERATIONS, "--list")
    shapes = {"gs1": ("neighbors", False), "gs2": ("neighbors", False, "city"),
              "gs3": ("find", False, "city", "job"), "gs4": ("neighbors", True),
              "gs5": ("edges", True)}
    for name, wanted in shapes.items():
        assert Counter(map(shape, scripts[name])) == {wanted: 400}
    shares = Counter(map(shape, scripts["mix"]))
    assert set(shares) == set(shapes.values()) and all(55 < n < 105 for n in shares.values())
    for request in scripts["gs2"]:
        assert bool(answer(request, nodes, edges)) == bool(
            answer({**request, "where": {}}, nodes, edges))
    assert scripts == bench("graph-search", social(folder, shards=1)[0], *OPERATIONS, "--list")
    assert scripts != bench("graph-search", database, *OPERATIONS, "--list", "--seed", 2)


def test_record_answers(folder):
    database, nodes, edges = social(folder)
    original = contents(database)
    for options in [], ["--only", "D", "--by", "age"]:
        scripts = bench("records", database, *OPERATIONS, *options, "--list")
        results = bench("records", database, *OPERATIONS, *options, *CALLERS, "--scratch", folder)
        assert list(results) == (["D"] if options else ["A", "B", "C", "D"])
        for name, requests in scripts.items():
            assert check(results[name], requests, nodes, edges) == MODES
    assert contents(database) == original and not list(folder.glob("pith-bench-*"))


def test_record_requests(folder):
    database, nodes, _ = social(folder)
    scripts = bench("records", database, "--operations", 2000, "--by", "bio", "--list")
    get, find, put = ("get", False), ("find", False, "bio"), ("put", False)
    assert {name: Counter(map(shape, requests)) for name, requests in scripts.items()} == {
        "A": {get: 2000}, "B": {get: 1900, put: 100}, "C": {find: 2000},
        "D": {find: 1900, put: 100}}
    puts = [request for request in scripts["B"] if request["op"] == "put"]
    assert [request["id"] for request in puts] == [str(PEOPLE + i) for i in range(100)]
    assert all(request["properties"] in nodes.values() for request in puts)
    top = 2000 / sum(rank ** -0.99 for rank in range(1, PEOPLE + 1))
    for requests in scripts["A"], scripts["C"]:
        [(_, first), (_, second)] = Counter(map(json.dumps, requests)).most_common(2)
        assert abs(first - top) < 60 and abs(second - top / 2) < 45


def test_appends_change_a_server_only_in_one_named_mode(folder):
    database, _, _ = social(folder)
    with harness.server(database) as server:
        address = f"grpc://{server.address}"
        done = attempt("records", address)
        assert done.returncode == 2 and "name one mode" in done.stderr, done.stderr
        bench("records", address, *OPERATIONS, "--only", "C")
        assert harness.rows("stats", address)[0]["nodes"] == PEOPLE
        bench("records", address, *OPERATIONS, "--only", "B", "--modes", "grpc-batch")
        assert harness.rows("stats", address)[0]["nodes"] == PEOPLE + 20


def test_mistakes_are_refused(folder):
    database, _, _ = social(folder)
    (folder / "other.csv").write_text("id,name\na,b\n")
    harness.rows("import", folder / "other.db", "--nodes", folder / "other.csv")
    for words, message in [(["graph-search", database, "--only", "gs6"], "unknown workload"),
                           (["records", database, "--only", "E"], "unknown workload"),
                           (["records", database, "--only", "C", "--by", "x"], "no property"),
                           (["graph-search", folder / "other.db"], "not the social data set"),
                           (["records", folder / "other.db"], "not the social data set")]:
        done = attempt(*words)
        assert done.returncode == 2 and message in done.stderr and not done.stdout, done


harness.main(globals())
