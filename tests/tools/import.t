#!/usr/bin/python3
"""pith import: how inputs are named, what it says, and that a failure leaves nothing behind."""
import contextlib
import os
import signal

from fixtures import (KNOWS, PEOPLE, STORY, batch, each_way, fails, harness, on_terminal, people,
                      people_inputs, printed, redirected, save, started)


def contents(db):
    return {path: path.read_bytes() for path in db.rglob("*") if path.is_file()}


def test_the_summary_and_the_notes(folder):
    inputs = people_inputs(folder) + ["--edges", save(folder / "more.csv", "src,dst\nada,new\n")]
    done = harness.pith("import", folder / "a", *inputs)
    assert done.stdout.startswith(b"Imported 6 nodes (1 named only by edges), 5 edges and 1 text ")
    assert b"people.csv" in done.stderr and b"more.csv" in done.stderr
    assert b"\r" not in done.stderr and b"\x1b" not in done.stderr
    [summary] = harness.rows("import", folder / "b", *inputs)
    assert summary.pop("disk_bytes") > 0
    notes = summary.pop("notes")
    assert len(notes) == 4 and all(note.encode() in done.stdout for note in notes)
    assert redirected("2>&1", "import", folder / "c", *inputs).stdout.count(b"more.csv") == 1
    assert summary == {"nodes": 6, "bare_nodes": 1, "edges": 5, "texts": 1, "rows": 10,
                       "rejected_rows": 0, "replaced_edges": 0, "rejects": None, "dry_run": False,
                       "input_bytes": len(PEOPLE) + len(KNOWS) + len(STORY) + 16}


def test_progress_is_redrawn_on_a_terminal_and_then_erased(folder):
    text = save(folder / "text", "".join(f"{n} " for n in range(300000)))
    shown = on_terminal("import", folder / "db", "--text", text, stream="stderr")
    assert "\r\x1b[K" in shown and ("reading: " in shown or "compressing" in shown), shown
    assert shown.endswith(("\r\x1b[K", "\n")), shown


def test_options_reach_the_database(folder):
    edges = save(folder / "edges", "1 2\n")
    harness.rows("import", folder / "db", "--edges", f"near={edges}", "--undirected", "--shards=3")
    assert printed("edge", "count", folder / "db", 2, "--type", "near") == b"1\n"
    assert harness.rows("stats", folder / "db")[0]["shards"] == 3
    text = save(folder / "text", "".join(f"{n} " for n in range(20000)))
    fast, small = (harness.rows("import", folder / rate, "--text", text, "--sample-rate", rate)[0]
                   for rate in ("4", "128"))
    assert fast["disk_bytes"] > small["disk_bytes"]
    fails(2, "power of two", "import", folder / "odd", "--text", text, "--sample-rate", 12)


def test_a_path_may_hold_an_equals_sign(folder):
    (folder / "year=2024").mkdir()
    for name in ("year=2024/part", "a=b", "b"):
        save(folder / name, name)
    with contextlib.chdir(folder):
        fails(2, "start the one that is meant with ./", "import", "db", "--text", "a=b")
        harness.rows("import", "db", "--text", "year=2024/part", "--text", "./a=b",
                     "--text", "a=./b", "--text=x/y=a=b", "--text", f"z={folder}/a=b")
    stored = {row["name"]: printed("text", "extract", folder / "db", row["name"], 0, 99)
              for row in harness.rows("text", "list", folder / "db")}
    assert stored == {"part": b"year=2024/part", "a=b": b"a=b", "a": b"b", "x/y": b"a=b",
                      "z": b"a=b"}


def test_standard_input_and_named_pipes(folder):
    os.mkfifo(folder / "pipe")
    db = folder / "db"
    with started("import", db, "--edges", folder / "pipe", "--nodes", "Person=-") as process:
        save(folder / "pipe", KNOWS)
        process.communicate(PEOPLE.encode(), harness.PATIENCE_S)
        assert process.returncode == 0
    assert printed("node", "find", db, "--label", "Person", "--count") == b"5\n"
    assert printed("edge", "count", db, "ada") == b"3\n"
    assert harness.pith("import", db, "--text", "-", stdin=STORY).returncode == 0
    assert printed("text", "extract", db, "stdin", 0, 99) == STORY


def test_closed_standard_streams_are_not_taken_for_files(folder):
    db = folder / "db"
    done = redirected("<&-", "import", db, "--text", "-")
    assert done.returncode == 1 and b"cannot read stdin" in done.stderr, done
    assert not db.exists()
    assert redirected("<&- 2>&-", "import", db, *people_inputs(folder)).returncode == 0
    assert harness.rows("verify", db)[0]["nodes"] == 5


@each_way
def test_an_import_whose_summary_is_lost_says_that_it_was_committed(folder, db):
    for name, redirection in (("full", ">/dev/full"), ("closed", ">&-")):
        done = redirected(redirection, "import", db, "--text", f"{name}=-", stdin=STORY)
        assert done.returncode == 1 and b"the import was committed" in done.stderr, done
        assert printed("text", "extract", db, name, 0, 99) == STORY


def test_a_failure_makes_no_database(folder):
    db = folder / "db"
    good = ["--text", save(folder / "good", "text")]
    bad = save(folder / "bad.csv", "src,dst\n1,2\n3,4,5\n")
    fails(2, "bad.csv:3", "import", db, *good, "--edges", bad)
    fails(2, "stdin:3", "import", db, *good, "--edges", "-", stdin=bad.read_bytes())
    fails(1, "absent.csv", "import", db, *good, "--edges", folder / "absent.csv")
    fails(2, "Is a directory", "import", db, *good, "--edges", folder)
    assert not db.exists()


def test_a_failure_leaves_a_database_as_it_was(folder):
    db = people(folder)
    before = contents(db)
    fails(1, "ALREADY_EXISTS", "import", db, "--text", f"new={folder}/story",
          "--text", folder / "story")
    assert contents(db) == before


@each_way
def test_an_import_on_top_of_data_is_all_or_nothing(folder, db):
    def state():
        return [sorted(answer["rows"], key=str) for answer in batch(
            db, ["node", "find", "--full"], ["edge", "list", "ada"], ["text", "list"])]

    harness.rows("import", db, *people_inputs(folder))
    harness.rows("edge", "add", db, "ada", "knows", "di", "--timestamp", 40)
    harness.rows("node", "delete", db, "cy")
    before = state()
    more = ["--nodes", "Pilot=" + str(save(folder / "n.csv", "id,rank\nbo,1\ncy,2\ndi,3\n")),
            "--edges", save(folder / "e.csv", "src,dst,type,ts\nada,bo,knows,35\nada,ed,knows,5\n"),
            "--text", save(folder / "sequel", "more")]
    fails(2, "bad.csv:3", "import", db, *more,
          "--edges", save(folder / "bad.csv", "src,dst\n1,2\n3,4,5\n"))
    fails(1, "ALREADY_EXISTS", "import", db, *more, "--text", folder / "story")
    fails(1, "FAILED_PRECONDITION", "import", db, *more, "--undirected")
    assert state() == before

    [summary] = harness.rows("import", db, *more)
    assert [summary[name] for name in ("nodes", "bare_nodes", "edges", "texts")] == [2, 1, 2, 1]
    assert harness.rows("node", "get", db, "bo", "cy", "di") == [
        {"id": id, "labels": ["Pilot"], "props": {"rank": rank}}
        for rank, id in enumerate(["bo", "cy", "di"], 1)]
    assert [edge["dst"] for edge in harness.rows("edge", "list", db, "ada")] == [
        "di", "bo", "bo", "ed", "-7"]
    [stats] = harness.rows("verify", db)
    assert (stats["nodes"], stats["edges"], stats["texts"]) == (7, 6, 2)


def interrupt_import(target, number):
    with started("import", target, "--text", "-") as process:
        # More than a pipe holds, so once it is written the import is under way.
        process.stdin.write(b"x" * 2**20)
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait(harness.PATIENCE_S) == 1
        assert b"CANCELLED" in process.stderr.read()


def test_a_signal_cancels_an_import(folder):
    for number in (signal.SIGINT, signal.SIGTERM):
        interrupt_import(folder / "db", number)
        assert not (folder / "db").exists()
    with harness.server(folder / "db") as server:
        target = "grpc://" + server.address
        interrupt_import(target, signal.SIGINT)
        harness.rows("import", target, "--text", save(folder / "next", "text"))
        assert harness.rows("text", "list", target) == [{"name": "next", "length": 4}]


harness.main(globals())
