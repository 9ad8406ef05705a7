#!/usr/bin/python3
"""A backup taken under writes has every write that was answered before it began, and shows one
moment. It restores into a directory, and into a new cluster."""
import concurrent.futures
import contextlib
import threading

from servers import Cluster, fails, harness, note, side_by_side, wait_for
from workload import Client, ask_all

WRITERS = ["ann", "bob", "cy"]
BALLAST = 8000


def write_of(name, number):
    """A writer goes round an edge, a text and a node, which a backup reads at different times."""
    step = number // 3
    return [["edge", "add", name, "made", f"{name}{step}", "--timestamp", str(step)],
            ["text", "append", name, f"{step};"],
            ["node", "put", f"{name}-count", f"steps:int={step + 1}"]][number % 3]


@contextlib.contextmanager
def writing(dbs):
    """Yields the number of each writer's answered writes, which keeps rising."""
    answered = dict.fromkeys(WRITERS, 0)
    stop = threading.Event()

    def write(name, db):
        with Client(db, name) as client:
            while not stop.is_set():
                client.send(write_of(name, answered[name]))
                _, error = client.receive()
                assert error is None, error
                answered[name] += 1

    with concurrent.futures.ThreadPoolExecutor(len(WRITERS)) as pool:
        runs = [pool.submit(write, name, dbs[i % len(dbs)]) for i, name in enumerate(WRITERS)]
        try:
            yield answered
        finally:
            stop.set()
            for run in runs:
                run.result()


def prefix_of(db, name):
    """How many of a writer's writes the database has. They must be the first ones."""
    edges, text, [count] = ask_all(db, [["edge", "list", name],
                                        ["text", "extract", name, 0, 1 << 30],
                                        ["node", "get", f"{name}-count"]])
    items = "".join(row["data"] for row in text)
    total = len(edges) + items.count(";") + count["props"]["steps"]
    steps = [(total + 2 - place) // 3 for place in range(3)]
    assert [edge["dst"] for edge in reversed(edges)] == [f"{name}{i}" for i in range(steps[0])]
    assert items == "".join(f"{i};" for i in range(steps[1]))
    assert count["props"]["steps"] == steps[2]
    inward, after = ask_all(db, [["edge", "list", edges[0]["dst"], "--direction", "in"],
                                 ["node", "get", f"{name}{steps[0]}"]])
    assert inward == edges[:1] and not after
    return total


def load_ballast(folder, db):
    """It makes a backup last a while. The type "gone" is left undirected, with no edges."""
    rows = "".join(f"n{i},n{i * 7 % BALLAST},near,note {i * i}\n" for i in range(BALLAST))
    (folder / "ballast.csv").write_text(f"src,dst,type,note\n{rows}x,y,gone,\n")
    harness.rows("import", db, "--edges", folder / "ballast.csv", "--undirected")
    harness.rows("edge", "delete", db, "x", "gone", "y")


def back_up_under_writes(folder, dbs):
    """Returns the writes that were answered before it began."""
    load_ballast(folder, dbs[0])
    with writing(dbs) as answered, concurrent.futures.ThreadPoolExecutor(1) as pool:
        wait_for("some writes", lambda: min(answered.values()) >= 20, 0.02)
        compaction = pool.submit(harness.rows, "compact", dbs[0])
        before = dict(answered)
        harness.rows("backup", dbs[-1], folder / "copy")
        note(f"{sum(answered.values()) - sum(before.values())} writes during the backup")
        compaction.result()
    return before


def check_restored(db, before):
    """Returns the writes that it has."""
    found = {name: prefix_of(db, name) for name in WRITERS}
    assert all(found[name] >= before[name] for name in WRITERS), (found, before)
    harness.rows("verify", db)
    assert harness.rows("edge", "find", db, "--type", "near", "--count") == [{"count": BALLAST}]
    harness.rows("edge", "add", db, "x", "gone", "y")
    assert harness.rows("edge", "count", db, "y") == [{"count": 1}]
    return found


def test_from_a_server(folder):
    with harness.server(folder / "db", "--memory=16M") as server:
        before = back_up_under_writes(folder, ["grpc://" + server.address])
    harness.rows("restore", folder / "copy", folder / "new", "--shards", 3)
    check_restored(folder / "new", before)


def test_from_a_cluster_into_another(folder):
    (folder / "old").mkdir()
    (folder / "new").mkdir()
    with Cluster(folder / "old") as old, Cluster(folder / "new") as new:
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            forming = pool.submit(new.form, count=2, shards=3, replicas=2)
            old.form(count=3, shards=4, replicas=1)
            forming.result()
        # So the backup goes through a server that lacks shard 0, and some others.
        primary = old.holder("primary")
        before = back_up_under_writes(folder, [each.db for each in [primary, *old.others(primary)]])

        [follower] = new.others(new.holder("primary"))
        fails("FAILED_PRECONDITION", "restore", folder / "copy", follower.db, "--shards", 5)
        harness.rows("restore", folder / "copy", follower.db)
        fails("FAILED_PRECONDITION", "restore", folder / "copy", follower.db)
        harness.rows("restore", folder / "copy", folder / "alone")
        assert check_restored(new.db, before) == check_restored(folder / "alone", before)


side_by_side(globals())
