#!/usr/bin/python3
"""`pith-bench text`, with sdsl-lite beside it where that is built."""
import gzip
import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "support"))
import harness  # noqa: E402

BENCH = harness.BUILD / "pith-bench"
PEERS = ["csa_sada", "csa_wt"] if (harness.BUILD / "pith-bench-sdsl").exists() else []


def prose():
    draw = random.Random(1)
    words = ["".join(draw.choices("abcdeé", k=draw.randint(2, 7))) for _ in range(50)]
    return " ".join(draw.choices(words, k=3000)).encode()


def bench(folder, content, *words, program=BENCH):
    (folder / "text").write_bytes(content)
    return subprocess.run([program, "text", folder / "text", *words], capture_output=True,
                          text=True, timeout=harness.PATIENCE_S)


def measured(folder, content, *words, program=BENCH):
    done = bench(folder, content, "--json", *words, program=program)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_the_table_has_each_index(folder):
    done = bench(folder, prose())
    assert done.returncode == 0, done.stderr
    rows = done.stdout.split("\n\n")[1].splitlines()
    assert [row.split()[0] for row in rows] == ["index", "pith", *PEERS] + ["against"] * len(PEERS)


def test_gzip_and_sampling_rates(folder):
    plain, _ = measured(folder, prose())
    packed, _ = measured(folder, gzip.compress(prose()), "--sample-rate", "4", "--seed", "7")
    assert plain["text_bytes"] == packed["text_bytes"] == len(prose())
    ours, *peers = plain["indexes"]
    assert ours["size_ratio"] < packed["indexes"][0]["size_ratio"]
    assert [peer["name"] for peer in peers] == PEERS
    for peer in peers:
        ratio = peer["count_ns"] / ours["count_ns"]
        assert abs(peer["pith_advantage"]["count"] / ratio - 1) < 0.001


def test_a_text_that_only_pith_can_index(folder):
    result, notes = measured(folder, bytes(5000))
    [ours] = result["indexes"]
    assert "no peer" in notes and ours["locate_hit_ns"] is None


def test_the_peer_is_optional(folder):
    result, notes = measured(folder, prose(), program=shutil.copy(BENCH, folder))
    assert len(result["indexes"]) == 1 and "libsdsl-dev" in notes


def test_bad_input(folder):
    for content, words, message in [(b"short", [], "at least 4096 bytes"),
                                    (gzip.compress(prose())[:-100], [], "cut short"),
                                    (prose(), ["--sample-rate", "24"], "power of two")]:
        done = bench(folder, content, *words)
        assert done.returncode == 2 and message in done.stderr and not done.stdout, done.stderr


harness.main(globals())
