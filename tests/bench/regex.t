#!/usr/bin/python3
"""pith-bench regex on a small text, whose matches Python counts too."""
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402


def make_text(folder):
    dice = random.Random(1)
    words = ["Yo", "Ho", "YoHo", "HoHoHo", "é", "1999", " ", " ", "\n", "Mississippi"]
    text = "".join(dice.choices(words, k=2000))
    (folder / "text").write_text(text, encoding="utf-8")
    return text


def attempt(folder, *words, **options):
    return subprocess.run([harness.BUILD / "pith-bench", "regex", folder / "text", "--runs", "1",
                           "--scratch", folder, "--json", *words], capture_output=True, text=True,
                          timeout=harness.PATIENCE_S, **options)


def test_every_system_finds_what_python_does(folder):
    text = make_text(folder)
    joinable = ["(Yo|Ho)(Ho)+", "Yo.*Ho", "H?o[0-9]{2,5}", "[éo] .{1,3}M", "(Ho|Yo)*19", "absent"]
    done = attempt(folder, *joinable, "^Yo", ".o")
    assert done.returncode == 0, done.stderr
    *rows, summary = map(json.loads, done.stdout.splitlines())
    assert len(rows) == len(joinable) + 2 and summary["worst_to_grep"] > 0
    for row in rows:
        assert row["matches"] == len(re.findall(row["pattern"], text, re.MULTILINE)), row
        assert ("black_box_ns" in row) == (row["pattern"] in joinable), row
    assert rows[1]["black_box_places"] == text.count("Yo") + text.count("Ho")
    assert [path.name for path in folder.iterdir()] == ["text"]


def test_the_default_patterns_run(folder):
    text = make_text(folder)
    done = attempt(folder)
    assert done.returncode == 0, done.stderr
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(rows) > 20 and rows[0]["matches"] == text.count("Mississippi")


def test_a_peer_that_disagrees_fails_the_run(folder):
    make_text(folder)
    (folder / "rg").write_text("#!/bin/sh\necho 0:Yo\n")
    (folder / "rg").chmod(0o755)
    done = attempt(folder, "Yo", env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"})
    assert done.returncode != 0 and "different matches" in done.stderr


def test_a_bad_pattern_is_named(folder):
    make_text(folder)
    done = attempt(folder, "(Yo")
    assert done.returncode == 2 and "never closed" in done.stderr


harness.main(globals())
