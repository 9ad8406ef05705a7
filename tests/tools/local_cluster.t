#!/usr/bin/python3
"""tools/local-cluster, with a real etcd."""
import os
import subprocess
from pathlib import Path

from fixtures import harness, save


def local_cluster(*words, build=harness.BUILD):
    return subprocess.run([harness.ROOT / "tools/local-cluster", *words], capture_output=True,
                          text=True, timeout=2 * harness.PATIENCE_S,
                          env={**os.environ, "PITH_BUILD": str(build)})


def start(folder):
    done = local_cluster("start", folder)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_data_comes_back(folder):
    try:
        db = start(folder)
        harness.rows("node", "put", db, "ada")
        assert start(folder) == db and local_cluster("status", folder).returncode == 0
        assert local_cluster("stop", folder).returncode == 0
        assert local_cluster("status", folder).stdout.count("stopped") == 4
        assert harness.rows("node", "get", start(folder), "ada")[0]["id"] == "ada"
    finally:
        local_cluster("stop", folder)


def test_a_failed_start_leaves_nothing_running(folder):
    assert "pith is missing" in local_cluster("start", folder, build=folder).stderr
    save(folder / "pith", "#!/bin/sh\necho broken\nexit 1\n").chmod(0o755)
    done = local_cluster("start", folder, build=folder)
    assert done.returncode == 1 and "broken" in done.stderr and "server1 has ended" in done.stderr
    client_port = int((folder / "ports").read_text().split()[3])
    assert f":{client_port:04X} 00000000:0000 0A" not in Path("/proc/net/tcp").read_text()


def test_an_id_that_was_reused_is_left_alone(folder):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander:
        save(folder / "ports", "1 2 3 4 5\n")
        save(folder / "server1.pid", f"{bystander.pid} another/1\n")
        assert local_cluster("stop", folder).returncode == 0 and bystander.poll() is None


harness.main(globals())
