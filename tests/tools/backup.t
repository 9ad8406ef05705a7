#!/usr/bin/python3
"""pith backup and pith restore: their files, what they say, and what they refuse.

tests/store/backup has random databases, and tests/cluster/backup.t has backups under writes.
"""
import ctypes
import hashlib
import json
import random
import resource
import shutil
import signal
import subprocess
import time

from fixtures import (STORY, batch, each_way, fails, harness, on_terminal, people, people_inputs,
                      printed, save, served, started, texts)

TOTALS = {"nodes": 5, "edges": 4, "texts": 1, "text_bytes": len(STORY)}


def content(db):
    return [sorted(json.dumps(row, sort_keys=True) for row in harness.rows(*words))
            for words in (["node", "find", db, "--full"], ["edge", "find", db],
                          ["text", "extract", db, "story", 0, 99])]


def backup_of_people(folder):
    harness.rows("backup", people(folder), folder / "copy")
    return folder / "copy"


def rewrite_manifest(copy, **changes):
    """With a checksum that holds."""
    fields = {**json.loads((copy / "backup.json").read_text()), **changes}
    del fields["checksum"]
    start = json.dumps(fields)[:-1].encode() + b","
    xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    xxh3.restype = ctypes.c_uint64
    save(copy / "backup.json",
         start + b'"checksum":"%016x"}\n' % xxh3(start, ctypes.c_size_t(len(start))))


@each_way
def test_there_and_back(folder, db):
    harness.rows("import", db, *people_inputs(folder))
    harness.rows("edge", "add", db, "cy", "knows", "new", "--timestamp", 7, "w:float=-0.0")
    copy, totals = folder / "deep" / "copy", {**TOTALS, "nodes": 6, "edges": 5}
    [made] = harness.rows("backup", db, copy)
    assert sorted(path.name for path in copy.iterdir()) == ["backup.json", "data.zst"]
    data = (copy / "data.zst").read_bytes()
    manifest = json.loads((copy / "backup.json").read_text())
    assert made == {**totals, "backup_bytes": len(data), "started": manifest["started"]}
    assert manifest["data_sha256"] == hashlib.sha256(data).hexdigest()
    assert harness.rows("restore", copy, "--verify-only") == [made]

    [restored] = harness.rows("restore", copy, folder / "new", "--shards", 5, "--sample-rate", 4,
                              "--memory", "8M")
    assert restored.pop("disk_bytes") > 0 and restored == made
    assert harness.rows("stats", folder / "new")[0]["shards"] == 5
    with served(folder / "other") as other:
        harness.rows("restore", copy, other)
        assert content(other) == content(folder / "new") == content(db)
    fails(1, "FAILED_PRECONDITION", "restore", copy, db)


def test_a_large_value_in_a_small_budget(folder):
    value = "large" * (1 << 20)
    batch(folder / "db", ["node", "put", "big", f"value={value}"])
    harness.rows("backup", folder / "db", folder / "copy", "--memory", "32M")
    assert harness.rows("restore", folder / "copy", "--verify-only")[0]["nodes"] == 1


def test_for_people(folder):
    assert "backing up: 5 nodes" in on_terminal("backup", people(folder), folder / "shown",
                                                stream="stderr")
    assert "verifying" in on_terminal("restore", folder / "shown", folder / "one", stream="stderr")
    amounts = b" 5 nodes, 4 edges and 1 text in "
    assert printed("backup", folder / "db", folder / "copy").startswith(b"Backed up" + amounts)
    assert printed("restore", folder / "copy", "--verify-only").startswith(b"Verified" + amounts)
    assert printed("restore", folder / "copy", folder / "two").startswith(b"Restored" + amounts)


def test_places_that_are_refused(folder):
    copy = backup_of_people(folder)
    fails(1, "ALREADY_EXISTS", "backup", folder / "db", copy)
    fails(2, "in a database's directory", "backup", folder / "db", folder / "db" / "inner")
    fails(2, "DIR must be a directory", "backup", folder / "db", "")
    fails(1, "NOT_FOUND", "backup", folder / "absent", folder / "unmade")
    fails(1, "NOT_FOUND", "restore", folder / "absent", folder / "unmade")
    fails(1, "not a backup", "restore", folder / "db", folder / "unmade")
    fails(1, "FAILED_PRECONDITION", "restore", copy, copy)
    assert not (folder / "unmade").exists()
    harness.rows("restore", copy, "--verify-only")


def test_damage_names_the_file(folder):
    copy = backup_of_people(folder)
    for path in copy / "backup.json", copy / "data.zst":
        sound = path.read_bytes()
        places = [*range(6), *range(6, len(sound), 19), len(sound) - 1]
        flipped = [sound[:at] + bytes([sound[at] ^ 1 << at % 8]) + sound[at + 1:] for at in places]
        for damaged in [*flipped, b"", sound[:40], sound[:-1], sound + b"\0", None]:
            path.unlink()
            if damaged is not None:
                save(path, damaged)
            done = harness.pith("restore", copy, folder / "new")
            assert done.returncode == 1 and not (folder / "new").exists(), done
            assert b"DATA_LOSS" in done.stderr and bytes(path) in done.stderr, done
        save(path, sound)


def test_a_manifest_that_is_sound_but_wrong(folder):
    copy = backup_of_people(folder)
    for changes, cause in [({"pith_backup": 2}, "from a newer pith"), ({"edges": 5}, "describes"),
                           ({"data_sha256": "0" * 64}, "describes"), ({"nodes": -1}, "malformed"),
                           ({"started": "\x1b" * 20}, "malformed")]:
        shutil.copytree(copy, folder / "changed", dirs_exist_ok=True)
        rewrite_manifest(folder / "changed", **changes)
        fails(1, cause, "restore", folder / "changed", "--verify-only")


def test_a_backup_that_does_not_finish(folder):
    db = texts(folder, noise=random.Random(1).randbytes(1 << 20))

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    done = subprocess.run([harness.PITH, "backup", db, folder / "full"], capture_output=True,
                          preexec_fn=limit_files, timeout=harness.PATIENCE_S)
    assert done.returncode == 1 and b"data.zst" in done.stderr, done
    assert not (folder / "full").exists()

    with harness.server(db) as server:
        for way in signal.SIGINT, signal.SIGKILL:
            server.send_signal(signal.SIGSTOP)
            with started("backup", "grpc://" + server.address, folder / way.name) as process:
                while not (folder / way.name / "data.zst").exists():
                    assert process.poll() is None
                    time.sleep(0.01)
                process.send_signal(way)
                server.send_signal(signal.SIGCONT)
                assert process.wait(harness.PATIENCE_S) != 0
    assert not (folder / "SIGINT").exists()
    fails(1, "did not finish", "restore", folder / "SIGKILL", folder / "new")


harness.main(globals())
