#!/usr/bin/python3
"""Servers join and leave, and directories that do not belong are refused."""
import random

from servers import Cluster, fails, harness, member, side_by_side
from workload import Workload

STREAMED = 3000


def import_chain(cluster):
    edges = cluster.folder / "chain.csv"
    edges.write_text("src,dst\n" + "".join(f"n{n},n{n + 1}\nall,n{n}\n" for n in range(STREAMED)))
    harness.rows("import", cluster.db, "--edges", f"next={edges}")


class WideWorkload(Workload):
    """Some of its reads stream from every shard, or take many rounds."""

    def read(self, client):
        super().read(client)
        words, count = random.choice([
            (["edge", "find", "--type", "next"], 2 * STREAMED),
            (["neighbors", "all", "--hops", 2], STREAMED + 1),
            (["path", "n0", "n40"], 41),
            (["analyze", "degree", "--top", 5], 5),
        ])
        client.send([*words, "--count"])
        answer = client.receive()
        assert answer == ([{"count": count}], None), (client.name, words, answer)


def test_growing_and_shrinking_fail_no_request(folder):
    with Cluster(folder) as cluster:
        cluster.form(shards=8)
        import_chain(cluster)
        with WideWorkload(cluster, pause_s=0.15) as load:
            load.flows()
            for role in "primary", "other":
                added = cluster.add()
                added.start()
                cluster.wait_until("it to join", lambda status: member(status, added))
                load.pin(added)
                cluster.wait_until("its share", lambda status:
                                   member(status, added).get("replicas") == 6)
                cluster.settle()
                load.flows()

                primary = cluster.holder("primary")
                leaver = primary if role == "primary" else cluster.others(primary, added)[0]
                assert member(cluster.admin("drain", leaver.advertised), leaver)["replicas"] == 0
                load.flows()
                load.retire(leaver.name)
                asked = leaver if role == "primary" else added
                [status] = harness.rows("cluster", "remove", asked.db, leaver.advertised)
                assert len(status["members"]) == 3 and not member(status, leaver)
                assert leaver.wait() == 1 and "was removed" in leaver.log.read_text()
                load.flows()
            assert len(cluster.settle()["members"]) == 3
        assert not load.failures(), load.failures()
        assert "was removed" in fails("FAILED_PRECONDITION", *leaver.words[1:])


def test_the_number_of_replicas_changes(folder):
    with Cluster(folder) as cluster:
        cluster.form(replicas=1)
        with Workload(cluster, pause_s=0.1) as load:
            for count in 3, 2, 1, 2:
                load.flows()
                cluster.admin("set-replicas", count)
                assert {len(shard["replicas"]) for shard in cluster.settle()["shards"]} == {count}
            fails("FAILED_PRECONDITION", "cluster", "set-replicas", cluster.db, 4)
        assert not load.failures(), load.failures()


def test_servers_wait_for_etcd_and_for_init(folder):
    with Cluster(folder) as cluster:
        first, second = cluster.add(), cluster.add()
        first.start()
        assert "etcd" in fails("UNAVAILABLE", "stats", first.db)
        first.stop()
        first.start()
        cluster.etcd.start()
        second.start()
        cluster.wait_until("both", lambda status: len(status["members"]) == 2, through=first)
        for words in ["stats", first.db], ["node", "put", first.db, "a"]:
            assert "pith cluster init" in fails("FAILED_PRECONDITION", *words)
        cluster.init(shards=2, replicas=2)
        harness.rows("node", "put", first.db, "a")
        assert harness.rows("node", "find", second.db) == [{"id": "a"}]
        fails("ALREADY_EXISTS", "cluster", "init", first.db)


def test_directories_that_do_not_belong(folder):
    with Cluster(folder) as cluster:
        cluster.form(count=1, replicas=1)
        [server] = cluster.servers
        harness.rows("node", "put", server.db, "a")
        server.stop()

        def refusal(*words):
            return fails("FAILED_PRECONDITION", *words)
        assert "another cluster" in refusal(*server.words[1:], "--cluster", "other")
        stranger = cluster.add()
        stranger.start("--cluster", "other")
        cluster.init(shards=4, replicas=1)
        assert "another cluster" in refusal(*server.words[1:], "--cluster", "other")
        stranger.stop()
        assert "--etcd" in refusal("serve", server.directory, "--listen", server.port.address)
        assert "cluster" in refusal("node", "put", server.directory, "b")

        alone = cluster.add()
        harness.rows("node", "put", alone.directory, "b")
        assert "a new directory" in refusal(*alone.words[1:])
        assert harness.rows("node", "find", alone.directory) == [{"id": "b"}]

        server.start()
        cluster.settle()
        assert harness.rows("node", "find", server.db) == [{"id": "a"}]


side_by_side(globals())
