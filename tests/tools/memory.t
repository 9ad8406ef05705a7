#!/usr/bin/python3
"""--memory, and the commands about shards."""
import re
import signal

from fixtures import (ask, batch, code, each_way, fails, harness, on_terminal, people,
                      people_inputs, printed, save, served, started, texts)

RATES = ["4", "8", "16", "32", "64", "128"]


def settings(db):
    return [shard["setting"] for shard in harness.rows("shard", "list", db)]


def test_sizes(folder):
    db = people(folder)
    for word, size in [("4M", 4 << 20), ("512m", 512 << 20), ("1.5G", 3 << 29), ("2GiB", 2 << 30),
                       ("8192K", 8 << 20), ("1T", 1 << 40), ("5000000", 5000000), ("7MB", 7000000)]:
        [stats] = harness.rows("stats", db, "--memory", word)
        assert stats["memory_budget_bytes"] == size, word
    for word in "", "M", "0", "512", "4095K", "-8M", "8 M", "8Q", "1025T", "1e999", "nan", "8M8":
        fails(2, "--memory must be a size such as 512M or 4G, from 4M", "stats", db,
              f"--memory={word}")


def test_every_way_to_open_a_directory_takes_a_budget(folder):
    db = folder / "db"
    harness.rows("import", db, "--memory", "16M", *people_inputs(folder))
    assert harness.rows("node", "put", db, "di", "--memory", "4M") == [{"changed": 1}]
    assert harness.rows("node", "find", db, "--count", "--memory", "4M") == [{"count": 6}]
    with started("batch", db, "--memory", "5M") as process:
        assert ask(process, "node", "delete", "di") == {"rows": [{"changed": 1}]}
        assert ask(process, "stats")["rows"][0]["memory_budget_bytes"] == 5 << 20
        assert "whole batch" in ask(process, "stats", "--memory", "8M")["error"]["message"]
    with served(db, "--memory", "6M") as target:
        [stats] = harness.rows("stats", target)
        assert stats["memory_budget_bytes"] == 6 << 20
        assert list(stats["memory"]) == list(harness.rows("stats", db)[0]["memory"])
        assert stats["memory"]["pages"] > 0 and sum(stats["memory"].values()) <= 6 << 20
        assert b"\nmemory_budget_bytes\t6291456\nmemory.pages\t" in printed("stats", target)
        assert re.search(r"^memory_budget_bytes +6291456 +6.3 MB\n  pages +\d+ ",
                         on_terminal("stats", target), re.M)
        for words in ["stats"], ["batch"], ["import", "--text", "-"]:
            fails(2, "--memory is for a directory", *words, target, "--memory", "8M")


def test_long_batches_and_results_fit_a_small_budget(folder):
    story = b"".join(b"%d little words\n" % i for i in range(600000))
    db = texts(folder, story=story)
    lines = [["edge", "add", "hub", "to", str(i), "note=" + "x" * (i % 2000)] for i in range(12000)]
    sent = [*lines, ["edge", "list", "hub"], ["text", "extract", "story", 0, len(story)],
            ["node", "delete", "hub"]]

    def check(answers):
        *written, edges, text, _ = answers
        assert written == [{"rows": [{"changed": 1}]}] * len(lines), set(map(code, written))
        assert sorted(int(edge["dst"]) for edge in edges["rows"]) == list(range(len(lines)))
        assert text == {"rows": [{"data": story.decode()}]}

    check(batch(db, *sent, options=["--memory", "16M"]))
    with served(db, "--memory", "16M") as target:
        check(batch(target, *sent))


def test_a_message_far_past_the_budget_is_dropped(folder):
    with served(people(folder), "--memory", "4M") as target:
        fails(1, "RESOURCE_EXHAUSTED: the write may have been applied: the server dropped the call",
              "text", "append", target, "large", "--file", "-", stdin=bytes(64 << 20))
        assert harness.rows("text", "list", target, "--count") == [{"count": 1}]


@each_way
def test_setting_rates(folder, db):
    harness.rows("import", db, "--shards", 3, *people_inputs(folder))
    shards = harness.rows("shard", "list", db)
    assert [(shard["shard"], shard["setting"]) for shard in shards] == list(enumerate(["auto"] * 3))
    assert all(shard["queue_length"] == 0 for shard in shards)
    assert 0 < sum(row["disk_bytes"] for row in shards) < harness.rows("stats", db)[0]["disk_bytes"]
    for word in *RATES, "blocks", "paged":
        [shard] = harness.rows("shard", "set-rate", db, 1, word)
        assert (shard["shard"], shard["rung"], shard["setting"]) == (1, word, word)
        assert shard["sample_rate"] == int({"blocks": 4, "paged": 32}.get(word, word))
        assert settings(db) == ["auto", word, "auto"]
        assert harness.rows("node", "find", db, "city=Oslo", "--count") == [{"count": 2}]
    assert [shard["rung"] for shard in harness.rows("shard", "set-rate", db, "all", 8)] == ["8"] * 3
    changed, listed, absent = batch(db, ["shard", "set-rate", 2, "auto"], ["shard", "list"],
                                    ["shard", "set-rate", 3, 4])
    assert [shard["shard"] for shard in changed["rows"]] == [2]
    assert [shard["setting"] for shard in listed["rows"]] == ["8", "8", "auto"]
    assert code(absent) == "NOT_FOUND"
    assert re.match(rb"0\t\d+\t\w+\*?\t8\t0\t\d+\.\d(\t\d+){4}\n1\t", printed("shard", "list", db))
    assert on_terminal("shard", "list", db).split()[:10] == [
        "shard", "rate", "rung", "setting", "queue", "average", "memory", "disk", "requests",
        "reads"]


def test_a_setting_needs_the_lock_and_room(folder):
    fails(1, "NOT_FOUND", "shard", "set-rate", folder / "db", 0, 4)
    numbers = b" ".join(b"%d" % (i * i) for i in range(400000))
    db = folder / "db"
    harness.rows("import", db, "--shards", 1, "--text", save(folder / "numbers", numbers))
    fails(1, "RESOURCE_EXHAUSTED", "shard", "set-rate", db, "all", "blocks", "--memory", "4M")
    with served(db):
        fails(1, "FAILED_PRECONDITION", "shard", "set-rate", db, 0, 4)
    assert settings(db) == ["auto"]


def test_the_server_logs_its_decisions_and_keeps_the_setting(folder):
    db = people(folder)
    with started("serve", db, "--listen=127.0.0.1:0") as process:
        target = "grpc://" + process.stdout.readline().split()[-1].decode()
        harness.rows("shard", "set-rate", target, 1, 4)
        process.send_signal(signal.SIGTERM)
        log = process.communicate(timeout=harness.PATIENCE_S)[1]
    assert re.search(rb"info: shard 1 goes from \w+ to 4", log), log
    assert settings(db) == ["auto", "4"]


harness.main(globals())
