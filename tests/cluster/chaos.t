#!/usr/bin/python3
"""Random faults under heavy writes, with so little memory that files are often made and copied.

It and the other slow tests here run only if PITH_CHAOS_SECONDS is set. PITH_SEED chooses the
faults, though not their timing.
"""
import collections
import os
import random
import re
import sys
import time

from servers import Cluster, harness, member, note, side_by_side, stop_together
from workload import Workload


class Faults:
    """Each does its harm, lets the load run, and undoes it."""

    def __init__(self, cluster, seed):
        self.cluster = cluster
        self.random = random.Random(seed)

    def linger(self):
        time.sleep(self.random.choice([0, 0.3, 1, 3, 6]))

    def kill(self, server):
        server.kill()
        self.linger()
        server.start()

    def stop(self, server):
        server.stop()
        self.linger()
        server.start()

    def pause(self, server):
        server.pause()
        self.linger()
        server.resume()

    def wipe(self, server):
        self.cluster.settle()
        server.kill()
        server.wipe()
        server.start()

    def cut(self, server):
        ends = [self.cluster.etcd, *self.cluster.servers]
        self.cluster.network.cut(server, self.random.sample(ends, self.random.randint(2, 5)))
        self.linger()
        if self.random.random() < 0.3:
            self.stop(server)
        self.cluster.network.heal()

    def kill_etcd(self, _):
        self.kill(self.cluster.etcd)

    def restart_all(self, _):
        if self.random.random() < 0.5:
            stop_together(self.cluster.servers)
        for server in self.cluster.running():
            server.kill()
        for server in self.cluster.servers:
            server.start()

    def drain(self, server):
        self.cluster.settle()
        self.cluster.admin("drain", server.advertised, "--no-wait")
        self.linger()
        self.cluster.admin("drain", server.advertised, "--cancel")

    def strike(self):
        fault = self.random.choice([self.kill, self.kill, self.stop, self.pause, self.wipe,
                                    self.cut, self.cut, self.kill_etcd, self.restart_all,
                                    self.drain])
        server = self.random.choice(self.cluster.servers)
        if self.random.random() < 0.4:
            server = self.cluster.holder("primary")
        note(f"{time.strftime('%T')} {fault.__name__} {server.name}")
        fault(server)
        self.linger()


def test_random_faults(folder):
    seed = int(os.environ.get("PITH_SEED", random.randrange(1 << 32)))
    note(f"PITH_SEED={seed}")
    with Cluster(folder, has_proxies=True, lease=2, grace=3, memory="16M") as cluster:
        cluster.form(count=4, shards=6)
        faults = Faults(cluster, seed)
        with Workload(cluster, pause_s=0.05, burst=20, padding=1000) as load:
            deadline = time.monotonic() + float(os.environ["PITH_CHAOS_SECONDS"])
            while time.monotonic() < deadline:
                faults.strike()
            load.flows()
        cluster.settle()
        harness.rows("verify", cluster.db)
        errors = [each.error for each in load.failures()]
        note(f"{len(load.operations)} operations, of which {len(errors)} failed")
        kinds = collections.Counter(re.sub(r"\w*\d\w*", "N", error)[:90] for error in errors)
        for kind, count in kinds.most_common(8):
            note(f"{count:6} {kind}")
        # gRPC cancels a call that arrives just as its server shuts down.
        unexpected = {error for error in errors
                      if not error.startswith(("UNAVAILABLE", "CANCELLED"))}
        assert not unexpected, unexpected


def test_an_import_waits_for_a_slow_member(folder):
    """For longer than the others keep files that nobody has asked about."""
    with Cluster(folder, has_proxies=True) as cluster:
        cluster.form(shards=64)
        primary = cluster.holder("primary")
        [slow, fast] = cluster.others(primary)
        cluster.network.throttle(primary, slow, 60_000)
        for number in range(200):
            (folder / f"text{number}").write_bytes(random.randbytes(7000))
        harness.rows("import", primary.db, *(f"--text={path}" for path in folder.glob("text*")))
        cluster.network.heal()
        status = cluster.settle()
        assert member(status, fast)["repairs"] == member(status, slow)["repairs"] == 0


if "PITH_CHAOS_SECONDS" not in os.environ:
    print("1..0 # SKIP PITH_CHAOS_SECONDS is not set")
    sys.exit()
side_by_side(globals())
