#!/usr/bin/python3
"""Servers and etcd die, stall and come back, while clients write and read."""
import time

from history import Read, Write
from servers import Cluster, fails, member, note, side_by_side, stop_together
from workload import Client, Workload


def identities(cluster):
    status = cluster.settle()
    return [member(status, server)["id"] for server in cluster.servers]


def test_a_killed_primary_and_a_wiped_disk(folder):
    with Cluster(folder) as cluster:
        cluster.form()
        with Workload(cluster) as load:
            load.flows()
            primary = cluster.holder("primary")
            with load.rush():
                primary.kill()
            killed = time.monotonic()
            took_s = load.wait_for_success(Write, None, killed).end - killed
            note(f"with the default lease, writes resumed {took_s:.1f} s after the primary died")
            assert took_s < 10
            load.flows()
            assert not load.failures("any")

            primary.wipe()
            primary.start()
            cluster.wait_until("the old member to be replaced",
                               lambda status: status["healthy"] and len(status["members"]) == 3)
            load.flows()
            cluster.holder("primary").stop()
            load.flows()


def test_a_killed_coordinator(folder):
    with Cluster(folder, lease=2) as cluster:
        cluster.form()
        with Workload(cluster) as load:
            while (coordinator := cluster.holder("coordinator")) is cluster.holder("primary"):
                coordinator.stop()
                coordinator.start()
                cluster.settle()
            with load.rush():
                coordinator.kill()
            load.flows()
            assert cluster.holder("coordinator") is not coordinator
            coordinator.start()
            cluster.settle()
            cluster.holder("primary").kill()  # only a coordinator can name the next
            load.flows()
            assert not load.failures("any")


def test_a_primary_that_is_paused_past_its_lease(folder):
    with Cluster(folder, lease=2) as cluster:
        cluster.form()
        primary = cluster.holder("primary")
        with Workload(cluster) as load, Client(primary.db, primary.name) as reader:
            load.flows()
            load.read(reader)
            with load.rush():
                primary.pause()
            paused = time.monotonic()
            took_s = load.wait_for_success(Write, None, paused).end - paused
            note(f"with a lease of 2 s, writes resumed {took_s:.1f} s after the primary stalled")
            load.flows(cluster.others(primary))
            load.read(reader, meanwhile=primary.resume)  # the read is waiting when it wakes
            cluster.settle()
            load.flows()


def test_etcd_restarts(folder):
    with Cluster(folder, lease=2) as cluster:
        cluster.form()
        with Workload(cluster) as load:
            load.flows()
            cluster.etcd.kill()
            time.sleep(2)
            expired = time.monotonic()
            for server in cluster.servers:
                assert "etcd" in fails("UNAVAILABLE", "stats", server.db)
                assert "etcd" in fails("UNAVAILABLE", "node", "put", server.db, "refused")
            assert all(each.error for each in load.since(expired))
            cluster.etcd.start()
            load.flows()
            fails("NOT_FOUND", "node", "get", cluster.db, "refused")
            assert all(each.error.startswith("UNAVAILABLE") for each in load.failures())
            cluster.settle()


def test_everything_restarts(folder):
    with Cluster(folder, lease=2) as cluster:
        cluster.form()
        before = identities(cluster)
        with Workload(cluster) as load:
            load.flows()
            everything = [cluster.etcd, *cluster.servers]
            with load.rush():
                for each in everything:
                    each.process.kill()
            for each in everything:
                each.wait()
            for each in everything:
                each.start()
            load.flows()
            assert identities(cluster) == before

            stop_together(cluster.servers)
            for server in cluster.servers:
                server.start()
            load.flows()
            assert identities(cluster) == before


def stop_with_a_write_stuck(server, victims):
    with Client(server.db, "writer") as writer:
        writer.send(["node", "put", "a"])
        assert writer.receive()[1] is None
        for victim in victims:
            victim.kill()
        writer.send(["node", "put", "b"])
        time.sleep(0.5)
        server.stop()
        assert writer.receive()[1].startswith("UNAVAILABLE")


def test_stopping_does_not_wait_for_a_lease_to_end(folder):
    with Cluster(folder, lease=60) as cluster:
        cluster.form(count=2, replicas=2)
        primary = cluster.holder("primary")
        stop_with_a_write_stuck(*cluster.others(primary), [primary])
        for server in cluster.servers:
            server.start()
        cluster.settle()
        primary = cluster.holder("primary")
        stop_with_a_write_stuck(primary, [cluster.etcd, *cluster.others(primary)])


def test_partitions(folder):
    with Cluster(folder, has_proxies=True, lease=2) as cluster:
        cluster.form()
        with Workload(cluster) as load:
            load.flows()
            primary = cluster.holder("primary")
            with load.rush():
                cluster.network.cut(primary, [cluster.etcd, *cluster.servers])
            expired = time.monotonic() + 2
            load.flows(cluster.others(primary))
            time.sleep(max(0, expired - time.monotonic()))
            fails("UNAVAILABLE", "stats", primary.db)
            assert all(each.error for each in load.since(expired, client=primary.name))
            cluster.network.heal()
            cluster.settle()
            load.flows()

            [other, _] = cluster.others(cluster.holder("primary"))
            cluster.network.cut(other, [cluster.etcd, *cluster.servers])
            cut = time.monotonic()
            load.flows(cluster.others(other))
            assert all(each.error for each in load.since(cut, Read, other.name))
            cluster.network.heal()
            cluster.settle()
            load.flows()


def test_a_primary_that_reaches_only_etcd(folder):
    with Cluster(folder, has_proxies=True, lease=2) as cluster:
        cluster.form()
        with Workload(cluster) as load:
            load.flows()
            primary = cluster.holder("primary")
            with load.rush():
                cluster.network.cut(primary, cluster.servers)
            cut = time.monotonic()
            took_s = load.wait_for_success(Write, None, cut).end - cut
            note(f"writes resumed {took_s:.1f} s after the primary lost its peers")
            load.flows(cluster.others(primary))
            cluster.network.heal()
            cluster.settle()
            load.flows()


side_by_side(globals())
