#!/usr/bin/python3
"""Replicas that are behind, lost or missing, and imports, which travel as files too."""
import contextlib
import random
import subprocess
import time

from servers import PATIENCE_S, Cluster, fails, harness, member, note, side_by_side, wait_for
from workload import Client, Workload


def import_noise(cluster, size):
    path = cluster.folder / "noise"
    path.write_bytes(random.Random(1).randbytes(size))
    harness.rows("import", cluster.db, "--text", path)


def transferred(server, pattern="*"):
    """The bytes in its transfer folder."""
    size = 0
    for path in server.directory.glob(f"transfer/{pattern}"):
        with contextlib.suppress(FileNotFoundError):
            size += path.stat().st_size
    return size


def test_a_short_absence_and_a_long_one(folder):
    with Cluster(folder, grace=3) as cluster:
        cluster.form()
        import_noise(cluster, 50_000)
        with Workload(cluster) as load:
            load.flows()
            [absent, _] = cluster.others(cluster.holder("primary"))
            absent.stop()
            load.flows()
            absent.start()
            assert member(cluster.settle(), absent)["repair_bytes"] == 0

            absent.kill()
            killed = time.monotonic()
            spare = cluster.add()
            spare.start()
            load.pin(spare)
            repaired = member(cluster.settle(), spare)
            assert time.monotonic() - killed > 4 + 3, "most of a lease, and the grace period"
            assert repaired["replicas"] == 4 and repaired["repair_bytes"] > 50_000
            load.flows()

            absent.start()
            cluster.settle()
            load.flows()


def test_a_repair_is_throttled_and_resumes(folder):
    rate = 100_000
    with Cluster(folder, repair_rate=rate) as cluster:
        cluster.form(count=2, shards=1, replicas=2)
        import_noise(cluster, 400_000)
        harness.rows("shard", "set-rate", cluster.db, "all", "paged")
        sources = cluster.running()
        for source in sources:
            wait_for("a block file", lambda: "made the block layer" in source.log.read_text())
        size = sum(path.stat().st_size for path in sources[0].directory.iterdir()
                   if path.is_file() and path.suffix not in (".blocks", ".log"))
        assert next(sources[0].directory.glob("*.blocks")).stat().st_size > size / 5
        receiver = cluster.add()
        receiver.start()
        cluster.settle()
        started = time.monotonic()
        cluster.admin("set-replicas", 3, "--no-wait")

        wait_for("a start", lambda: transferred(receiver) > 0, 0.02)
        receiver.stop()
        receiver.start()
        wait_for("a third", lambda: transferred(receiver) > size / 3, 0.02)
        receiver.kill()
        kept = transferred(receiver)
        assert kept < size and kept < rate * (time.monotonic() - started + 0.5)
        receiver.start()
        wait_for("some more", lambda: transferred(receiver) > kept + size / 10, 0.02)
        for source in sources:
            source.kill()
        for source in sources:
            source.start()
        repaired = member(cluster.settle(), receiver)
        note(f"of {size} bytes, {kept} were kept and {repaired['repair_bytes']} copied afterwards")
        assert repaired["repair_bytes"] < size - kept + size / 10, "no blocks, and little twice"
        harness.rows("verify", cluster.db)


def test_a_shard_with_no_replica(folder):
    with Cluster(folder) as cluster:
        cluster.form(shards=3, replicas=1)
        ids = [f"n{n}" for n in range(30)]
        primary = cluster.holder("primary")
        [dead, other] = cluster.others(primary)

        def errors(*words):
            with Client(other.db, other.name) as client:
                client.send(*([*words, id] for id in ids))
                return [client.receive()[1] for _ in ids]
        assert not any(errors("node", "put"))
        dead.kill()
        assert "shard" in fails("UNAVAILABLE", "node", "find", other.db, "--count")
        lost = [id for id, error in zip(ids, errors("node", "get")) if error]
        assert 0 < len(lost) < len(ids)
        for id in ids[:8]:
            if id in lost:
                fails("UNAVAILABLE", "node", "update", other.db, id, "a=1")
            else:
                harness.rows("node", "update", other.db, id, "a=1")
        for server in primary, other:
            fails("UNAVAILABLE", "node", "get", server.db, lost[0])
            fails("UNAVAILABLE", "analyze", server.db, "degree")
            fails("UNAVAILABLE", "edge", "find", server.db, "--count")
            for words in (["node", "find", server.db], ["verify", server.db],
                          ["export", server.db, folder / f"export-{server.name}"]):
                done = harness.pith(*words)
                assert done.returncode == 1 and b"UNAVAILABLE" in done.stderr, done
        dead.start()
        cluster.settle()
        assert not any(errors("node", "get"))
        updated = {row["id"] for row in harness.rows("node", "find", other.db, "a=1")}
        assert updated == set(ids[:8]) - set(lost)


def test_imports_under_load(folder):
    count = 5000

    def start_import(server, name):
        path = folder / f"{name}.csv"
        path.write_text("src,dst\n" + "".join(f"{name}{n},{name}{n // 2}\n" for n in range(count)))
        return subprocess.Popen([harness.PITH, "import", server.db, "--edges", f"{name}={path}"],
                                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def imported(name):
        return {harness.rows("edge", "find", server.db, "--type", name, "--count")[0]["count"]
                for server in cluster.servers}

    with Cluster(folder) as cluster:
        cluster.form()
        with Workload(cluster) as load:
            load.flows()
            for name in "nobody", "bystander", "primary":
                primary = cluster.holder("primary")
                [entry, bystander] = cluster.others(primary)
                victim = {"primary": primary, "bystander": bystander}.get(name)
                before = transferred(bystander)
                process = start_import(entry, name)
                if victim:
                    wait_for("the files to travel", lambda: transferred(bystander) != before
                             or process.poll() is not None, 0.001)
                    victim.kill()
                _, messages = process.communicate(timeout=PATIENCE_S)
                assert process.returncode == 0 or victim is primary, messages
                note(f"with {name} killed, the import's status was {process.returncode}")
                if victim:
                    victim.start()
                cluster.settle()
                load.flows()
                assert imported(name) == {count} or (process.returncode and imported(name) == {0})
                assert process.returncode == 0 or b"UNAVAILABLE" in messages, messages


side_by_side(globals())
