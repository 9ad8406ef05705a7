#!/usr/bin/python3
"""pith batch: one answer for each line, whatever the line holds."""
import json
import random

from fixtures import ask, batch, code, each_way, harness, nodes, people, save, started

COUNT = ["edge", "count", "ada"]
COUNTED = {"rows": [{"count": 3}]}


def test_each_answer_comes_before_the_next_line_is_sent(folder):
    with started("batch", people(folder)) as process:
        for _ in range(3):
            process.stdin.write(json.dumps(COUNT).encode() + b"\r\n")
            process.stdin.flush()
            assert json.loads(process.stdout.readline()) == COUNTED
        last, messages = process.communicate(json.dumps(COUNT).encode(), harness.PATIENCE_S)
        assert (json.loads(last), messages, process.returncode) == (COUNTED, b"", 0)


def test_it_carries_on_after_any_error(folder):
    refused = [
        b"", b"  ", b"edge count ada", b'["stats"', b'["stats"] 1', b'{"a":1}', b'"stats"', b"[]",
        b'["\xff"]', b'["\\ud800"]', b"\0", b"[" * 100000, ["node", "get", None], [["stats"]],
        ["node", "get", True], ["node", "get", 2**64], ["frob"], ["node"], ["stats\0"],
        ["stats", "x"], ["stats", "--help"], ["--version"], ["help"], ["batch"], ["serve"],
        ["import", "--text", "-"], COUNT + ["--since", "1\0"], ["text", "count", "story", ""],
        ["text", "count", "story", "61\0" "6", "--hex"], ["node", "put", "a", "--relaxed"],
        ["text", "append", "t", "--file", "-"], ["text", "append", "t", "--file", "story\0x"],
    ]
    answers = batch(people(folder), *(line for bad in refused for line in (bad, COUNT)))
    for line, answer in zip(refused, answers[::2]):
        assert list(answer) == ["error"] and answer["error"]["message"], line
        assert answer["error"]["code"] == "INVALID_ARGUMENT", (line, answer)
    assert answers[1::2] == [COUNTED] * len(refused)


def test_an_error_replaces_the_rows_before_it(folder):
    ids = [f"node{n}" for n in range(20000)]
    db = nodes(folder, [["id", "n"], *([id, 1] for id in ids)])
    failed, whole = batch(db, ["node", "get", *ids, "absent"], ["node", "get", *ids])
    assert list(failed) == ["error"] and failed["error"]["code"] == "NOT_FOUND"
    assert [row["id"] for row in whole["rows"]] == ids


def test_words_may_be_numbers_or_hold_nul(folder):
    assert batch(
        people(folder),
        ["text", "extract", "story", 4, 3, "--json"],
        ["text", "extract", "story", 4, 0],
        ["edge", "count", -7, "--direction", "in"],
        ["text", "search", "story", "x\0e"],
        ["text", "search", "story", "x\0x"],
        ["text", "search", "story", 0.5],
    ) == [{"rows": rows} for rows in (
        [{"data": "cad"}], [{"data": ""}], [{"count": 1}], [{"offset": 17}], [], [])]


@each_way
def test_a_read_sees_exactly_the_writes_before_it(folder, db):
    choose = random.Random(1)
    lines, wanted, text = [], [], ""
    for number in range(1500):
        kind = choose.choices(["append", "read", "refused", "malformed"], [20, 2, 1, 1])[0]
        if kind == "append" or not text:
            lines.append(["text", "append", "t", f"{number},"])
            wanted.append([{"offset": len(text)}])
            text += f"{number},"
        elif kind == "read":
            lines.append(["text", "extract", "t", 0, 10**6])
            wanted.append([{"data": text}])
        else:
            lines.append(["node", "update", "nobody", "a=1"] if kind == "refused" else b"[")
            wanted.append("NOT_FOUND" if kind == "refused" else "INVALID_ARGUMENT")
    assert [code(answer) or answer["rows"] for answer in batch(db, *lines)] == wanted


@each_way
def test_more_writes_than_are_sent_together(folder, db):
    large = save(folder / "large", b"x" * 5_000_000)
    small = [["text", "append", "t", "ab"]] * 5000
    answers = batch(db, *small, ["text", "append", "t", "--file", large.as_posix()], *small)
    assert [answer["rows"][0]["offset"] for answer in answers] == [
        *range(0, 10001, 2), *range(5_010_000, 5_020_000, 2)]


def test_a_write_is_answered_while_the_next_line_is_incomplete(folder):
    with started("batch", folder / "db") as process:
        process.stdin.write(b'["node","put","a"]\n["node","put","b"]\n["node","del')
        process.stdin.flush()
        for _ in range(2):
            assert json.loads(process.stdout.readline()) == {"rows": [{"changed": 1}]}
        last, _ = process.communicate(b'ete","c"]', harness.PATIENCE_S)
        assert json.loads(last) == {"rows": [{"changed": 0}]}


def test_a_reader_that_leaves_fails_the_batch(folder):
    with started("batch", folder / "db") as process:
        assert ask(process, "node", "put", "a") == {"rows": [{"changed": 1}]}
        process.stdout.close()
        process.stdin.write(b'["stats"]\n["node","put","b"]\n')
        process.stdin.close()
        assert process.wait(harness.PATIENCE_S) == 1 and b"Broken pipe" in process.stderr.read()
    assert harness.rows("node", "find", folder / "db") == [{"id": "a"}]


def test_the_lock_is_taken_at_the_first_write(folder):
    db = people(folder)
    with started("batch", db) as process:
        assert ask(process, *COUNT) == COUNTED
        with harness.server(db) as server:
            harness.rows("edge", "add", "grpc://" + server.address, "ada", "knows", "di")
            refused = ask(process, "node", "delete", "ada")
            assert code(refused) == "FAILED_PRECONDITION"
            assert f"process {server.pid} " in refused["error"]["message"]
            assert ask(process, *COUNT) == COUNTED
        assert ask(process, "edge", "add", "ada", "knows", "ed") == {"rows": [{"changed": 1}]}
        assert ask(process, *COUNT) == {"rows": [{"count": 5}]}


def test_a_write_creates_the_database(folder):
    answers = batch(folder / "db", ["stats"], ["node", "delete", "a"], ["node", "put", "a"],
                    ["compact"], ["verify"])
    assert list(map(code, answers)) == ["NOT_FOUND", "NOT_FOUND", None, None, None]
    assert [answer["rows"][0]["nodes"] for answer in answers[3:]] == [1, 1]


harness.main(globals())
