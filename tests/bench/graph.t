#!/usr/bin/python3
"""pith-bench graph: the systems agree on tiny graphs, and a wrong answer fails the run."""
import csv
import json
import random
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

HAS_IGRAPH = (harness.BUILD / "pith-bench-igraph").exists()
WITH_IGRAPH = ["hops", "friends", "paths", "pagerank", "components"]
CONTESTS = WITH_IGRAPH + ["concurrent", "sequence", "siblings", "closure", "join", "pass"]
QUICK = ["--queries", 12, "--gets", 20, "--rate", 2000]


def attempt(*words):
    return subprocess.run([harness.BUILD / "pith-bench", *map(str, words)], capture_output=True,
                          text=True, timeout=harness.PATIENCE_S)


def bench(*words):
    """The lines that it prints, by workload and then by system or figure."""
    done = attempt("graph", *words, *QUICK, "--json")
    assert done.returncode == 0, done.stderr
    workloads = {}
    for line in map(json.loads, done.stdout.splitlines()):
        workloads.setdefault(line["workload"], {})[line.get("system") or line["figure"]] = line
    return workloads


def write_edges(path, edges):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("src", "dst", "type", "weight"),
                                    *[(*edge, 1) for edge in edges]])
    return path


def typed(folder, shards=3):
    """A database with loops, parallel edges, a lone node and names to quote; and its edges."""
    draw = random.Random(1)
    ids = [f'n "{number}" \\é' for number in range(60)]
    edges = [(draw.choice(ids), draw.choice(ids), draw.choice(["a", "part of", "x/y"]))
             for _ in range(200)]
    edges += [edges[0], (ids[0], ids[0], "a"), ("left", "right", "a")]
    (folder / "nodes.csv").write_text("id\nalone\n")
    database = folder / f"typed-{shards}.db"
    harness.rows("import", database, "--nodes", folder / "nodes.csv", "--edges",
                 write_edges(folder / "edges.csv", edges), "--shards", shards)
    return database, edges


def check_whole(workloads):
    assert set(workloads) == {*CONTESTS, "budget", "latency"}
    for name in CONTESTS:
        lines = workloads[name]
        assert ("igraph" in lines) == (HAS_IGRAPH and name in WITH_IGRAPH), lines
        assert lines["pith"]["rows"] == lines["csr"]["rows"] > 0, lines
    assert workloads["concurrent"]["pith-batch/pith-serial"]["most"] == 0.25
    assert workloads["pass"]["pith/csr"]["most"] == 2
    assert workloads["latency"]["pagerank_p99_ms"]["most"] == 5
    assert workloads["budget"]["pith-budget"]["distance"] < 1e-12
    assert workloads["budget"]["peak_resident_bytes"]["value"] > 0
    if HAS_IGRAPH:
        assert [workloads[name]["igraph/pith"]["least"]
                for name in ["hops", "pagerank", "components"]] == [20, 3, 3]


def test_kron(folder):
    assert attempt("generate", "kron", folder / "kron", 7).returncode == 0
    edges = folder / "kron" / "edges.txt"
    harness.rows("import", folder / "kron.db", "--edges", edges)
    check_whole(bench(folder / "kron.db", edges))


def test_typed(folder):
    database, _ = typed(folder)
    workloads = bench(database, folder / "edges.csv", "--runs", 2)
    check_whole(workloads)
    assert workloads["components"]["pith"]["rows"] == 3

    alone = bench(typed(folder, 1)[0], "--only", "join,hops", "--cores", 1)
    assert set(alone) == {"join", "hops"} and set(alone["join"]) == {"pith"}
    for name, lines in alone.items():
        assert lines["pith"]["digest"] == workloads[name]["pith"]["digest"]


def test_a_wrong_answer_fails_the_run(folder):
    database, edges = typed(folder)
    other = write_edges(folder / "other.csv", edges[:100])
    cases = [("csr", name) for name in CONTESTS]
    cases += [("igraph", name) for name in WITH_IGRAPH if HAS_IGRAPH]
    for peer, name in cases:
        done = attempt("graph", database, other, "--only", name, "--peer", peer, *QUICK)
        assert done.returncode == 1, done
        assert f"{name}: pith and {peer}: the answers differ" in done.stderr, done


def test_as_many_components_are_not_the_same_ones(folder):
    database, edges = typed(folder)
    other = write_edges(folder / "other.csv", edges[:-1] + [("left", "alone", "a")])
    done = attempt("graph", database, other, "--only", "components")
    assert done.returncode == 1 and "differ: 3 rows and 3" in done.stderr, done


def test_mistakes_are_refused(folder):
    database, _ = typed(folder)
    other = write_edges(folder / "other.csv", [("left", "stranger", "a")])
    for words, message in [(["--only", "hops,leaps"], 'unknown workload "leaps"'),
                           (["--peer", "csr"], "needs the edge file"),
                           ([other, "--peer", "x"], "unknown peer"),
                           ([other, "--only", "hops"], 'no node "stranger"')]:
        done = attempt("graph", database, *words)
        assert done.returncode == 2 and message in done.stderr and not done.stdout, done


harness.main(globals())
