#!/usr/bin/python3
"""The API is compatible with its stored image, and `buf breaking` would notice if it were not."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "support"))
import harness  # noqa: E402


def compare(folder, *edits):
    """Runs buf on a copy of the API, after each edit: a file, its old text and the new."""
    shutil.copytree(harness.ROOT / "proto", folder / "proto")
    shutil.copy(harness.ROOT / "buf.yaml", folder)
    for name, old, new in edits:
        file = folder / f"proto/pith/v1/{name}.proto"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new, 1))
    return subprocess.run(
        [harness.ROOT / "tests/rpc/node_modules/.bin/buf", "breaking", "--against",
         HERE / "api.binpb"], cwd=folder, env=dict(os.environ, BUF_CACHE_DIR=str(folder / "cache")),
        text=True, capture_output=True, timeout=harness.PATIENCE_S)


def test_an_addition_and_an_internal_change_pass(folder):
    done = compare(folder, ("data", "message Node {", "message Node { bool added = 999;"),
                   ("peer", "uint64 id = 2;", "string id = 2;"))
    assert done.returncode == 0, done.stdout + done.stderr


def test_breaks_are_caught(folder):
    done = compare(folder, ("data", "string id = 1;", "int64 id = 1;"),
                   ("data", "bool undirected = 6;", ""),
                   ("service", "rpc PutNode(", "rpc SetNode("))
    assert done.returncode == 100, done.stdout + done.stderr
    assert 'changed type from "string" to "int64"' in done.stdout
    assert '"undirected" on message "Edge" was deleted' in done.stdout
    assert 'RPC "PutNode" on service "PithService" was deleted' in done.stdout


harness.main(globals())
