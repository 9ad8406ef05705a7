#!/usr/bin/python3
"""pith-bench on a made-up WordNet of a few lines, and a tiny social set in its words."""
import csv
import gzip
import json
import math
import subprocess
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

WORDNET = {
    "noun": '  1 A licence line\n'
            '00000010 03 n 02 big_tree 0 café 1 002 @ 00000020 n 0000 + 00000010 v 0101 '
            '| a tall plant, one two three four five six seven; "a "fine" tree"  \n'
            '00000020 20 n 01 plant 0 000 | a living thing  \n',
    "verb": "00000010 29 v 01 grow 0 001 + 00000010 n 0101 01 + 02 00 | get bigger  \n",
    "adj": "00000010 00 s 01 tall(a) 0 000 | high  \n",
    "adv": "",
}
HAS_SQLITE = (harness.BUILD / "pith-bench-sqlite").exists()


def attempt(*words):
    return subprocess.run([harness.BUILD / "pith-bench", *map(str, words)], capture_output=True,
                          text=True, timeout=harness.PATIENCE_S)


def bench(*words):
    done = attempt(*words, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def wordnet(folder):
    for part, text in WORDNET.items():
        (folder / f"data.{part}").write_text(text, encoding="latin-1")
    return folder


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def social(folder, name, *options):
    bench("generate", "social", folder / name, 200, "--source", wordnet(folder), *options)
    return folder / name


def load(data):
    database = data.with_suffix(".db")
    harness.rows("import", database, "--nodes", data / "nodes.csv", "--edges", data / "edges.csv",
                 "--shards", 3)
    return database


def sqlite_on(data):
    return ["--csv", data] if HAS_SQLITE else []


def totals(database):
    [stats] = harness.rows("stats", database)
    return stats["nodes"], stats["edges"]


def is_ratio(printed, numerator, denominator):
    return math.isclose(printed, numerator / denominator, rel_tol=0.01, abs_tol=0.001)


def test_wordnet_is_converted(folder):
    bench("generate", "wordnet", folder / "out", "--source", wordnet(folder))
    assert table(folder / "out/nodes.csv") == [
        ["id", "name", "words", "pos", "lexfile", "gloss"],
        ["n00000010", "big tree", "big tree; café", "noun", "3",
         'a tall plant, one two three four five six seven; "a "fine" tree"'],
        ["n00000020", "plant", "plant", "noun", "20", "a living thing"],
        ["v00000010", "grow", "grow", "verb", "29", "get bigger"],
        ["a00000010", "tall(a)", "tall(a)", "adj", "0", "high"]]
    assert table(folder / "out/edges.csv") == [
        ["src", "dst", "type"], ["n00000010", "n00000020", "hypernym"],
        ["n00000010", "v00000010", "derivation"], ["v00000010", "n00000010", "derivation"]]


def test_gcide_is_unpacked(folder):
    text = bytes(range(256)) * 1000
    (folder / "dict.dz").write_bytes(gzip.compress(text))
    assert bench("generate", "gcide", folder / "out", "--source", folder / "dict.dz") == [
        {"file": "gcide.txt", "bytes": len(text)}]
    assert contents(folder / "out") == {"gcide.txt": text}


def test_a_damaged_source_leaves_no_file(folder):
    (wordnet(folder) / "data.adv").write_text("00000010 02 r 02 fast 0 | quickly\n")
    (folder / "dict.dz").write_bytes(gzip.compress(b"text" * 100)[:-10])
    for name, source, message in [("wordnet", folder, "data.adv:1: not a WordNet synset"),
                                  ("social", folder / "absent", "wordnet-base"),
                                  ("gcide", folder / "dict.dz", "unexpected end")]:
        done = attempt("generate", name, folder / "out", "--source", source)
        assert done.returncode > 0 and message in done.stderr, done.stderr
        assert contents(folder / "out") == {}


def test_social_follows_its_seed(folder):
    first = contents(social(folder, "a"))
    assert first == contents(social(folder, "b", "--seed", 1))
    other = contents(social(folder, "c", "--seed", 2))
    assert all(first[name] != other[name] for name in ("nodes.csv", "edges.csv"))

    nodes, edges = table(folder / "a/nodes.csv")[1:], table(folder / "a/edges.csv")[1:]
    assert [row[0] for row in nodes] == [str(id) for id in range(200)]
    assert len(edges) == 2000 and {end for row in edges for end in row[:2]} <= {n[0] for n in nodes}
    # The most popular node's share is the cube root of 1/200, or 342 of the edges.
    assert 280 < Counter(row[1] for row in edges).most_common(1)[0][1] < 400


def test_kron_follows_its_seed(folder):
    for name, seed in ("a", 1), ("b", 1), ("c", 2):
        bench("generate", "kron", folder / name, 8, "--seed", seed)
    assert contents(folder / "a") == contents(folder / "b") != contents(folder / "c")
    edges = [tuple(map(int, line.split("\t")))
             for line in (folder / "a/edges.txt").read_text().splitlines()]
    assert 2000 < len(edges) == len(set(edges)) <= 4096
    assert all(src != dst and max(src, dst) < 256 for src, dst in edges)


def test_tao_modes_agree(folder):
    data = social(folder, "social")
    # Coarse times make ties, which systems may order as they like.
    header, *edges = table(data / "edges.csv")
    with open(data / "edges.csv", "w", newline="") as file:
        csv.writer(file).writerows([header] + [[*row[:3], row[3][:4] + "0" * 6] for row in edges])
    database = load(data)
    options = ["--operations", 1000, "--batch", 64, "--threads", 3]
    results = bench("tao", database, *options, *sqlite_on(data))
    assert [result["mode"] for result in results] == (
        ["single", "batch", "grpc", "grpc-batch"] + ["sqlite"] * HAS_SQLITE)
    with harness.server(database) as server:
        results += bench("tao", f"grpc://{server.address}", *options)
    assert len({(result["digest"], result["rows"]) for result in results}) == 1
    assert results[0]["rows"] > 1000

    [other] = bench("tao", database, *options, "--modes", "batch", "--seed", 2)
    assert other["digest"] != results[0]["digest"]
    [nodes] = bench("tao", database, *options, "--modes", "batch", "--only", "obj_get")
    assert nodes["rows"] == 5 * 1000


def test_tao_notices_one_wrong_destination(folder):
    data = social(folder, "social")
    database = load(data)
    header, *edges = table(data / "edges.csv")
    degrees = Counter(row[0] for row in edges)
    changed = next(row for row in edges if row[2] == "follows" and degrees[row[0]] < 10)
    changed[1] = str((int(changed[1]) + 1) % 200)
    with open(data / "edges.csv", "w", newline="") as file:
        csv.writer(file).writerows([header] + edges)
    done = attempt("tao", database, "--modes", "batch", "--operations", 10000, "--csv", data)
    assert done.returncode == 1, done.stderr
    assert ("the answers differ" if HAS_SQLITE else "libsqlite3-dev") in done.stderr, done.stderr


def test_writing_mixes_agree(folder):
    data = social(folder, "social")
    database = load(data)
    original = contents(database)
    scratch = folder / "scratch"
    scratch.mkdir()
    states = set()
    for mix in "tao", "linkbench":
        results = bench("tao", database, "--mix", mix, "--operations", 1500, "--batch", 64,
                        "--threads", 3, "--scratch", scratch, *sqlite_on(data))
        compared = [result for result in results if result["threads"] == 1]
        assert [result["mode"] for result in compared] == (
            ["single", "batch", "grpc", "grpc-batch"] + ["sqlite", "sqlite-batch"] * HAS_SQLITE)
        assert [(result["mode"], "digest" in result) for result in results
                if result["threads"] == 3] == [("grpc", False), ("grpc-batch", False)]
        for batch in 1, 64:
            assert len({result["digest"] for result in compared if result["batch"] == batch}) == 1
        [state] = {result["state"] for result in compared}
        states.add(state)
    assert len(states) == 2
    assert contents(database) == original and contents(scratch) == {}


def test_each_write_changes_a_server(folder):
    database = load(social(folder, "social"))
    with harness.server(database) as server:
        address = f"grpc://{server.address}"
        done = attempt("tao", address, "--mix", "linkbench")
        assert done.returncode == 2 and "name one mode" in done.stderr, done.stderr
        assert totals(address) == (200, 2000)

        def run(operation):
            bench("tao", address, "--only", operation, "--operations", 20, "--modes", "grpc")
            return totals(address)

        assert run("assoc_add") == (200, 2020)
        assert run("obj_add") == (220, 2020)
        nodes, edges = run("assoc_del")
        assert nodes == 220 and edges < 2020
        assert 200 <= run("obj_del")[0] < 220


def test_a_writing_mix_notices_one_more_edge(folder):
    data = social(folder, "social")
    database = load(data)
    with open(data / "edges.csv", "a") as file:
        file.write("1,2,follows,1\n")
    done = attempt("tao", database, "--only", "obj_add", "--operations", 10, "--modes", "batch",
                   "--scratch", folder, "--csv", data)
    assert done.returncode == 1, done.stderr
    assert ("left different data" if HAS_SQLITE else "libsqlite3-dev") in done.stderr, done.stderr


def test_inserts_are_timed_and_kept(folder):
    options = ["--edges", 5003, "--batch", 200]
    rows = bench("insert", folder / "a", *options, *["--sqlite"] * HAS_SQLITE)
    assert [(row["system"], row["tenth"]) for row in rows] == [
        (system, tenth) for system in ["pith"] + ["sqlite"] * HAS_SQLITE
        for tenth in [*range(1, 11), 0]]
    *tenths, whole = rows[:11]
    assert sum(row["edges"] for row in tenths) == whole["edges"] == 5003
    assert sum(row["elapsed_ns"] for row in tenths) == whole["elapsed_ns"]
    assert max(row["peak_bytes"] for row in tenths) == whole["peak_bytes"]
    assert is_ratio(whole["last_to_first"], tenths[-1]["edges_per_s"], tenths[0]["edges_per_s"])
    assert whole["checked_lists"] == rows[-1]["checked_lists"] > 1000
    if HAS_SQLITE:
        assert is_ratio(rows[-1]["pith_speedup"], whole["edges_per_s"], rows[-1]["edges_per_s"])

    bench("insert", folder / "b", *options, "--grpc")
    assert totals(folder / "a/pith") == totals(folder / "b/pith")
    assert totals(folder / "a/pith")[1] == 5003
    done = attempt("insert", folder / "a", *options)
    assert done.returncode == 1 and "need a new database" in done.stderr, done.stderr


def test_reads_are_timed_around_a_merge(folder):
    database = load(social(folder, "social"))
    original = contents(database)
    digests = set()
    small = ["--edges", 500, "--memory", 8]
    for options in ["--edges", 3000], ["--edges", 3000, "--rate", 0, "--grpc"], small:
        before, during, after, summary = bench("merge", database, "--operations", 300,
                                               "--scratch", folder, *options)
        assert [row["mode"] for row in (before, during, after)] == ["before", "during", "after"]
        assert before["operations"] == after["operations"] == 300 and during["operations"] > 0
        assert before["digest"] == after["digest"]
        assert is_ratio(summary["p99_to_rest"], during["p99_ns"],
                        min(before["p99_ns"], after["p99_ns"]))
        assert summary["peak_resident_bytes"] > 1 << 20
        digests.add(after["digest"])
    assert len(digests) == 2
    assert contents(database) == original and not list(folder.glob("pith-bench-*"))


def test_usage(folder):
    for words in [], ["generate"], ["insert"], ["merge"], ["tao"], ["text"]:
        done = attempt(*words, "--help")
        assert done.returncode == 0 and "pith-bench" in done.stdout, words
    for words in ([], ["nothing"], ["generate", "nothing", folder], ["generate", "kron"],
                  ["generate", "kron", folder, 99], ["generate", "wordnet", folder, 1],
                  ["tao", folder, "--batch", 0], ["tao", folder, "--modes", "single,"],
                  ["tao", folder, "--nothing"], ["tao", folder, "--seed"],
                  ["tao", folder, "--mix", "nothing"], ["tao", folder, "--only", "nothing"],
                  ["insert"], ["insert", folder, "--edges", 9], ["merge", folder, "--edges", 0]):
        done = attempt(*words)
        assert done.returncode == 2 and done.stderr and not done.stdout, words


harness.main(globals())
