#!/usr/bin/python3
"""pith-bench replicas, repair and cluster on tiny data: they run, add up, and clear up."""
import contextlib
import json
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cluster"))
from servers import harness, side_by_side  # noqa: E402

TEXT_BYTES = 140 * 400


def make_text(folder):
    (folder / "text").write_text("".join(random.Random(1).choices("abcdef \n", k=TEXT_BYTES)))
    return folder / "text"


def command(folder, *words):
    (folder / "scratch").mkdir()
    return [harness.BUILD / "pith-bench", *words, "--scratch", folder / "scratch", "--json"]


def run(folder, *words):
    done = subprocess.run(command(folder, *words), capture_output=True, text=True,
                          timeout=harness.PATIENCE_S)
    assert done.returncode == 0, done.stderr
    assert not list((folder / "scratch").iterdir())
    return [json.loads(line) for line in done.stdout.splitlines()]


def servers_in(folder):
    count = 0
    for words in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            count += bytes(folder / "scratch" / "pith-bench-") in words.read_bytes()
    return count


def test_the_replicas_share_all_the_calls(folder):
    steps = run(folder, "replicas", make_text(folder), "--only", "small", "--callers", "4",
                "--step", "100")
    assert [step["callers"] for step in steps] == [1, 4]
    for step in steps:
        servers = step["servers"]
        assert [server["budget_bytes"] >> 20 for server in servers] == [512, 512, 8]
        assert sum(server["calls"] for server in servers) >= step["reads"] > 0
        assert abs(sum(server["share"] for server in servers) - 1) < 0.001
        assert step["failed"] == 0 and step["p50_ns"] <= step["p99_ns"]


def test_a_repair_copies_the_segments(folder):
    report, = run(folder, "repair", make_text(folder), "--only", "member", "--step", "50",
                  "--writers", "1", "--readers", "1", "--shards", "2")
    assert report["input_bytes"] == TEXT_BYTES and report["shards_gained"] == 2
    assert 0 < report["segment_bytes"] <= report["copied_bytes"]
    assert report["segment_bytes"] <= report["layered_disk_bytes"]
    assert 0 < report["first_byte_ns"] <= report["healthy_ns"]
    assert report["during"]["reads"]["answered"] > 0 and report["after"]["writes"]["answered"] > 0


def test_clusters_answer_as_one_server_does(folder):
    dice = random.Random(1)
    (folder / "nodes.csv").write_text("id,name\n" + "".join(f"{i},n{i}\n" for i in range(500)))
    edges = [f"{dice.randrange(500)},{dice.randrange(500)}\n" for _ in range(3000)]
    (folder / "edges.csv").write_text("src,dst\n" + "".join(edges))
    rows = run(folder, "cluster", folder, "--calls", "40", "--batch", "8", "--shards", "3")
    assert len(rows) == 6 * 5 and all(row["rows"] > 0 for row in rows)
    assert len({(row["workload"], row["digest"]) for row in rows}) == 6


def test_an_interruption_leaves_nothing(folder):
    words = command(folder, "replicas", make_text(folder))
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as bench:
        while bench.poll() is None and servers_in(folder) < 4:
            time.sleep(0.01)
        bench.send_signal(signal.SIGINT)
        _, errors = bench.communicate(timeout=harness.PATIENCE_S)
    assert bench.returncode == 1 and "interrupted" in errors
    assert servers_in(folder) == 0
    assert not list((folder / "scratch").iterdir())


side_by_side(globals())
