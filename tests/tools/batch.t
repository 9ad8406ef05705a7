#!/usr/bin/python3
"""pith batch: one answer for each line, whatever the line holds."""
import json

from fixtures import batch, harness, nodes, people, started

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
        ["text", "count", "story", "61\0" "6", "--hex"],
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


harness.main(globals())
