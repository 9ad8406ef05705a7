#!/usr/bin/python3
"""pith cluster, and pith top on a cluster, against mock_cluster.c, which explains the scripts."""
import contextlib
import json
import re
import signal
import subprocess

from fixtures import batch, code, fails, harness, on_terminal, people, printed, served, started
from terminal import watching

STATUS, INIT, DRAIN, REMOVE, REBALANCE, SET_REPLICAS = range(6)
POLL = f"{STATUS} 0 0 0"
FIRST, SECOND, THIRD = "00000000000000a1", "00000000000000b2", "00000000000000c3"


@contextlib.contextmanager
def mock(folder, script, shards=2):
    """Yields the process, with its DB as .db. Afterwards .requests has those not yet read."""
    with subprocess.Popen([harness.BUILD / "tests/mock_cluster", folder / "mock", str(shards),
                           script], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as process:
        try:
            process.db = "grpc://" + process.stdout.readline().strip()
            yield process
            process.stdin.close()
            process.requests = [line.strip() for line in process.stdout]
            assert process.wait(harness.PATIENCE_S) == 0
        finally:
            process.kill()


def test_the_status_as_json(folder):
    with mock(folder, "kw") as server:
        [down], [waiting] = (harness.rows("cluster", "status", server.db) for _ in range(2))
    members, shards = down.pop("members"), down.pop("shards")
    assert down == {"healthy": False, "name": "pith", "initialized": True, "coordinator": FIRST,
                    "primary": SECOND, "epoch": 4, "replicas": 3, "moves": 0}
    assert members[0] == {"id": FIRST, "address": "127.0.0.1:1", "live": True, "draining": False,
                          "replicas": 2, "memory_budget_bytes": 8000000, "memory_bytes": 1000000,
                          "repairs": 1, "repair_bytes": 2, "repair_millis": 3}
    assert [shard["shard"] for shard in shards] == [0, 1]
    live, _, dead = shards[1]["replicas"]
    assert dead == {"member": THIRD, "in_sync": True, "leaving": False}
    assert set(live) == set(dead) | set(harness.rows("shard", "list", folder / "mock")[0])
    assert (waiting["initialized"], waiting["primary"], waiting["shards"]) == (False, None, [])


def test_the_status_for_people(folder):
    with mock(folder, "hwkmdx") as server:
        healthy, waiting, down, moving, draining, hostile = (
            printed("cluster", "status", server.db).decode() for _ in range(6))
        assert harness.rows("cluster", "status", server.db)[0]["name"] == "\x1b[2J"
    assert healthy.startswith("cluster pith: healthy\n2 shards, 3 replicas of each, epoch 4\n")
    assert re.search(rf"^{SECOND}  127.0.0.1:2  primary +live +2  1.0 MB  8.0 MB$", healthy, re.M)
    assert healthy.endswith("    1  127.0.0.1:1  127.0.0.1:2  127.0.0.1:3\n")
    assert waiting.startswith("cluster pith: waiting for `pith cluster init`\n")
    assert "not healthy: 1 member down, 2 shards short of replicas\n" in down
    assert "2 replicas moving\n" in moving and " draining " in draining
    for shown, state in (down, "down"), (moving, "syncing"), (draining, "leaving"):
        assert shown.endswith(f"127.0.0.1:3 ({state})\n")
    assert "\x1b" not in hostile and r'a\tb\n"\x1b[2J' in hostile
    assert hostile.count("\n") == healthy.count("\n")


def test_each_change_waits_for_what_it_asked(folder):
    cases = [("init --shards 6 --replicas 2", f"{INIT} 6 2 0", "wkh"),
             ("init --no-wait", f"{INIT} 0 0 0", "m"),
             (f"drain {THIRD}", f"{DRAIN} 0 0 0 {THIRD}", "due"),
             ("drain 127.0.0.1:3", f"{DRAIN} 0 0 0 127.0.0.1:3", "de"),
             ("drain localhost:3", f"{DRAIN} 0 0 0 localhost:3", "de"),
             (f"drain {THIRD} --cancel", f"{DRAIN} 0 0 1 {THIRD}", "m"),
             (f"remove {THIRD}", f"{REMOVE} 0 0 0 {THIRD}", "m"),
             ("rebalance", f"{REBALANCE} 0 0 0", "mk"),
             ("set-replicas 5", f"{SET_REPLICAS} 0 5 0", "mh")]
    with mock(folder, "".join(script for _, _, script in cases)) as server:
        for words, _, script in cases:
            command, *rest = words.split()
            status = json.loads(printed("cluster", command, server.db, *rest, "--json"))
            assert status["healthy"] == (script[-1] in "he"), words
    assert server.requests == [line for _, request, script in cases
                               for line in [request] + [POLL] * (len(script) - 1)]


def test_only_the_waiting_ends(folder):
    with mock(folder, "m") as server:
        with started("cluster", "rebalance", server.db) as process:
            while server.stdout.readline().strip() != POLL:
                pass
            process.send_signal(signal.SIGINT)
            assert process.wait(harness.PATIENCE_S) == 1
            assert re.search(b"CANCELLED.*the change goes on", process.stderr.read())
        fails(1, "timed out; the change goes on", "cluster", "init", server.db, "--timeout", 1)


def test_progress_and_failures(folder):
    with mock(folder, "muh" "dh" "mn" "n") as server:
        shown = on_terminal("cluster", "rebalance", server.db, stream="stderr")
        assert shown.startswith("waiting for 2 replicas to move") and shown.endswith("\r\x1b[K")
        fails(1, "ABORTED", "cluster", "drain", server.db, THIRD)
        fails(1, "NOT_FOUND: the change goes on", "cluster", "rebalance", server.db)
        fails(1, "NOT_FOUND: no such member", "cluster", "remove", server.db, "nobody")
        fails(2, "MEMBER is empty", "cluster", "remove", server.db, "")
        assert code(batch(server.db, ["cluster", "status"])[0]) == "INVALID_ARGUMENT"
    with served(people(folder)) as single:
        fails(1, "FAILED_PRECONDITION", "cluster", "status", single)


def test_top_goes_on_through_trouble(folder):
    with mock(folder, "uuwhhuk" "uuwk") as server:
        frames = harness.rows("top", server.db, "--interval", "1ms", "--iterations", 6)
        shown = printed("top", server.db, "--interval", "1ms", "--iterations", 3).decode()
    assert [frame["healthy"] for frame in frames] == [False, False, True, True, False, False]
    assert frames[0]["error"] == {"code": "UNAVAILABLE", "message": "etcd is down"}
    assert not frames[1]["initialized"]
    assert frames[2]["members"][1]["requests_per_second"] == 0, "nothing to compare with"
    for before, after, calls in (frames[2], frames[3], 1), (frames[3], frames[5], 2):
        seconds = after["elapsed_seconds"] - before["elapsed_seconds"]
        replica = after["shards"][1]["replicas"][1]
        assert round(replica["requests_per_second"] * seconds) == 11 * calls
        assert round(after["members"][1]["requests_per_second"] * seconds) == 12 * calls
    assert re.search("etcd is down.*waiting for `pith cluster init`.*1 member down", shown, re.S)
    assert re.search(r"^ +1  127.0.0.1:2  in sync  32 +1 .*\n +1  127.0.0.1:3  down$", shown, re.M)

    fails(1, "cannot reach", "top", server.db)
    twice = server.db + "," + server.db.removeprefix("grpc://")
    [frame] = harness.rows("top", twice, "--interval", "1ms", "--iterations", 1, "--timeout", 1)
    assert "error" in frame


def test_top_fits_the_terminal(folder):
    with mock(folder, "h", shards=20) as server:
        with watching(server.db, "--interval", "5ms", size=(14, 80)) as (_, terminal):
            lines = terminal.frame()
        assert len(lines) == 14 and lines[-1] == "the busiest 4 of 60 replicas"
        assert lines[1] == "cluster pith: healthy" and lines[9].split()[:2] == ["19", "127.0.0.1:3"]
        with watching(server.db, "--interval", "5ms", size=(10, 80)) as (_, terminal):
            lines = terminal.frame()
        assert lines[5] == "the first 1 of 3 members"
        assert lines[9:] == ["the busiest 1 of 60 replicas"]


harness.main(globals())
