#!/usr/bin/python3
"""--json gives back exactly what was stored. Python's own reading and printing is the reference."""
import base64
import json
import math
import random
import struct
import unicodedata

from fixtures import harness, nodes, people, printed, texts


def test_row_shapes(folder):
    db = people(folder)
    for words, expected in [
        (["node", "get", db, "ada", "--props", "age"],
         '{"id":"ada","labels":["Person"],"props":{"age":36}}'),
        (["node", "get", db, "ada", "--props", "tags"],
         '{"id":"ada","labels":["Person"],"props":{"tags":["x","y"]}}'),
        (["node", "find", db, "age>40"], '{"id":"cy"}'),
        (["node", "find", db, "--label", "Person", "--count"], '{"count":5}'),
        (["edge", "list", db, "ada", "--limit", 1],
         '{"src":"ada","type":"knows","dst":"bo","timestamp":30,"props":{"note":"school"}}'),
        (["edge", "list", db, "ada", "--offset", 2],
         '{"src":"ada","type":"likes","dst":"-7","timestamp":null,"props":{}}'),
        (["neighbors", db, "bo"], '{"id":"ada","hops":1}'),
        (["text", "search", db, "story", "0065", "--hex"], '{"offset":18}'),
        (["text", "extract", db, "story", 17, 99], r'{"data":"x\u0000end\n"}'),
        (["text", "extract", db, "story", 3, 0], '{"data":""}'),
        (["text", "list", db], '{"name":"story","length":23}'),
    ]:
        assert printed(*words, "--json").decode() == expected + "\n", words
    [stats] = harness.rows("stats", db)
    assert [stats[name] for name in ("nodes", "edges", "texts", "shards")] == [5, 4, 1, 2]
    on_disk = sum(path.stat().st_size for path in db.rglob("*") if path.is_file())
    assert stats["disk_bytes"] == sum(stats["components"].values()) == on_disk


def spelled_values(folder, column, values):
    """Store the values, and return how each is spelled in the output."""
    db = nodes(folder, [["id", column], *enumerate(values)])
    lines = printed("node", "find", db, "--full", "--json").splitlines()
    rows = [json.loads(line, parse_float=str, parse_int=str) for line in lines]
    return [row["props"]["x"] for row in sorted(rows, key=lambda row: int(row["id"]))]


def test_integers_are_exact(folder):
    values = [str(n) for n in (0, -1, 2**53 + 1, 2**63 - 1, -2**63)]
    assert spelled_values(folder, "x:int", values) == values


def test_doubles_are_shortest_and_look_like_floats(folder):
    rng = random.Random(1)
    values = [0.0, -0.0, 3.0, 0.1, 0.1 + 0.2, 1e15, 1e16, 1e22, 1e23, 1e-4, 1e-5, 2.0**53 + 2]
    values += [2.0**power for power in range(-1074, 1024)]
    values += struct.unpack("5000d", rng.randbytes(40000))
    values += [round(rng.uniform(-1, 1) * 10**rng.randint(0, 12), rng.randint(0, 12))
               for _ in range(5000)]
    spelled = [repr(value) for value in values if math.isfinite(value)]
    got = spelled_values(folder, "x:float", spelled)
    assert len(got) == len(spelled)
    assert [pair for pair in zip(got, spelled) if pair[0] != pair[1]] == []


def test_strings_are_whole_and_harmless(folder):
    text = "".join(map(chr, [*range(0x300), *range(0x2020, 0x2070), 0xffff, 0x1f600, 0x10ffff]))
    line = printed("text", "extract", texts(folder, t=text), "t", 0, 10**6, "--json").decode()
    assert json.loads(line) == {"data": text}
    assert len(line.splitlines()) == 1
    assert not [c for c in line[:-1] if unicodedata.category(c) == "Cc" or c in "\u202e\u2066"]


def test_an_extract_is_one_row_whatever_its_size(folder):
    good = "東京é😀".encode() * 100000
    contents = {"good": good, "late": good + b"\xff", "surrogate": b"\xed\xa0\x80",
                "overlong": b"\xc0\x80", "noise": random.Random(1).randbytes(10000)}
    db = texts(folder, **contents)
    for name, data in contents.items():
        value = data.decode() if name == "good" else {"base64": base64.b64encode(data).decode()}
        assert harness.rows("text", "extract", db, name, 0, 2**64 - 1) == [{"data": value}], name
        assert printed("text", "extract", db, name, 0, len(data)) == data, name
    assert harness.rows("text", "extract", db, "good", 0, 2) == [{"data": {"base64": "5p0="}}]


harness.main(globals())
