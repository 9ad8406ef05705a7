#!/usr/bin/python3
"""Metrics, structured logs and the log of slow calls, from real servers."""
import contextlib
import json
import random
import re
import signal
import socket
import ssl
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cluster"))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "rpc"))
import keys  # noqa: E402
import stubs  # noqa: E402
from servers import Cluster, harness, side_by_side, wait_for  # noqa: E402

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def metrics_url(log):
    return re.findall(r"metrics are at (http\S+/metrics)", log.read_text())[-1]


@contextlib.contextmanager
def served(folder, *options):
    """Yields the process, with its address as .db. The log is in folder/log."""
    words = ["--metrics", "127.0.0.1:0", *options]
    with (folder / "log").open("wb") as log, \
            harness.server(folder / "db", *words, stderr=log) as server:
        server.db = "grpc://" + server.address
        yield server


def page(log):
    return DIRECT.open(metrics_url(log), timeout=harness.PATIENCE_S).read()


def samples(log):
    lines = page(log).decode().splitlines()
    pairs = [line.rsplit(" ", 1) for line in lines if not line.startswith("#")]
    assert len(dict(pairs)) == len(pairs)
    return {name: float(value) for name, value in pairs}


def total(found, family):
    return sum(value for name, value in found.items() if name.startswith(family + "{"))


def check_with_promtool(log):
    done = subprocess.run(["promtool", "check", "metrics"], input=page(log), capture_output=True)
    assert done.returncode == 0 and not done.stderr, done


def check_documented(log):
    manual = (harness.ROOT / "docs/operating.md").read_text()
    for family in re.findall(r"# TYPE (\w+)", page(log).decode()):
        assert f"`{family}`" in manual, family


def test_the_metrics_count_what_was_done(folder):
    log = folder / "log"
    with served(folder, "--cores", "2", "--memory", "64M") as server:
        db = server.db
        check_with_promtool(log)
        for number in range(3):
            harness.rows("edge", "add", db, "a", "knows", number)
        harness.rows("compact", db)
        harness.rows("shard", "set-rate", db, "all", 8)
        harness.rows("edge", "count", db, "a")
        assert harness.pith("edge", "count", db, "nobody").returncode == 1
        count = 'pith_call_duration_seconds_count{method="CountEdges"}'
        wait_for("the calls to be counted", lambda: samples(log).get(count) == 2)
        found = samples(log)
        assert found['pith_calls_total{method="CountEdges",code="OK"}'] == 1
        assert found['pith_calls_total{method="CountEdges",code="NOT_FOUND"}'] == 1
        assert found['pith_requests_total{method="AddEdge"}'] == 3
        buckets = [value for name, value in found.items() if '_bucket{method="AddEdge"' in name]
        assert buckets == sorted(buckets) and buckets[-1] == 3
        assert found["pith_nodes"] == 4 and found["pith_edges"] == 3
        assert found["pith_memory_budget_bytes"] == 64 << 20
        assert 0 < total(found, "pith_memory_bytes") <= 64 << 20
        assert found['pith_compressions_total{kind="flush"}'] > 0
        assert total(found, "pith_compression_failures_total") == 0
        for shard in harness.rows("shard", "list", db):
            label = f'{{shard="{shard["shard"]}"}}'
            assert found["pith_shard_sample_rate" + label] == shard["sample_rate"] == 8
        check_with_promtool(log)
        check_documented(log)


def test_only_the_one_page_is_served(folder):
    with served(folder):
        url = metrics_url(folder / "log")
        for code, wrong, body in [(404, url + "/../db/manifest", None), (405, url, b"")]:
            try:
                DIRECT.open(wrong, body, harness.PATIENCE_S)
                raise AssertionError(wrong)
            except urllib.error.HTTPError as error:
                assert error.code == code


def test_a_port_that_is_taken_is_an_error(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = harness.pith("serve", folder / "db", "--listen", "127.0.0.1:0", "--metrics",
                            f"127.0.0.1:{taken.getsockname()[1]}")
    assert done.returncode == 1 and b"cannot serve metrics" in done.stderr and not done.stdout


def test_the_page_is_guarded_as_the_server_is(folder):
    def fetch(authority, token):
        trust = ssl.create_default_context(cafile=authority.path)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}),
                                             urllib.request.HTTPSHandler(context=trust))
        request = urllib.request.Request(metrics_url(folder / "log"),
                                         headers=dict(keys.bearer(token)))
        try:
            return opener.open(request, timeout=harness.PATIENCE_S).status
        except urllib.error.HTTPError as error:
            return error.code

    old, new = keys.Authority(folder, "old"), keys.Authority(folder, "new")
    certificate, key = old.issue("server")
    with served(folder, "--tls-cert", certificate, "--tls-key", key,
                "--tokens", keys.write_tokens(folder)) as server:
        tokens = [None, "0" * 32, keys.TOKENS["read"]]
        assert [fetch(old, token) for token in tokens] == [401, 401, 200]
        port = re.findall(r":(\d+)/", metrics_url(folder / "log"))[0]
        for version, is_taken in ("-tls1_1", False), ("-tls1_2", True):
            done = subprocess.run(["openssl", "s_client", "-connect", f"127.0.0.1:{port}", version,
                                   "-cipher", "DEFAULT@SECLEVEL=0"], input=b"", capture_output=True)
            assert (done.returncode == 0) == is_taken, done
        new.issue("server")
        server.send_signal(signal.SIGHUP)
        wait_for("a reload", lambda: "reloaded the certificates" in (folder / "log").read_text())
        assert fetch(new, keys.TOKENS["read"]) == 200
    # The directory cannot be made, so that nothing would listen even without the guard.
    done = harness.pith("serve", "/dev/null/db", "--metrics", "0.0.0.0:0")
    assert done.returncode == 2 and b"other machines may reach 0.0.0.0" in done.stderr


def test_slow_calls_are_logged_as_json_and_stay_text(folder):
    name = 'a"b\\c\n\x1b[2J'
    (folder / "book").write_text("call me Ishmael\n" * 100_000)
    with served(folder, "--log-format", "json", "--slow-query", "1ms") as server:
        harness.rows("text", "append", server.db, name, "--file", folder / "book")
        harness.rows("text", "grep", server.db, name, "[a-z]+", "--count")
    text = (folder / "log").read_text()
    assert "Ishmael" not in text and "\x1b" not in text
    events = [json.loads(line) for line in text.splitlines()]
    assert all(list(event)[:3] == ["time", "level", "message"] for event in events)
    append, *_, grep = [event for event in events if event["message"] == "slow call"]
    assert append["method"] == "AppendText" and append["subject"].startswith('a"b\\')
    assert (grep["terms"], grep["requests"], grep["code"]) == ("[a-z]+", 1, "OK")
    assert grep["ms"] >= 1


def test_damage_is_logged_and_counted_even_in_a_batch(folder):
    (folder / "book").write_bytes(random.Random(1).randbytes(100_000))
    harness.rows("import", folder / "db", "--text", f"book={folder / 'book'}")
    [segment] = (folder / "db").glob("*.text")
    with served(folder) as server, stubs.connect(server.address) as channel:
        with segment.open("r+b") as file:
            file.seek(50_000)
            file.write(b"damage")
        request = stubs.batch.BatchRequest(requests=[stubs.batch.Request(verify={})])
        stubs.service.PithServiceStub(channel).Batch(request)
        assert samples(folder / "log")['pith_batched_failures_total{code="DATA_LOSS"}'] == 1
        assert harness.pith("verify", server.db).returncode == 1
    lines = [line for line in (folder / "log").read_text().splitlines() if "failed call" in line]
    assert len(lines) == 2 and all(segment.name in line for line in lines), lines


def test_quick_calls_and_low_levels_are_not_logged(folder):
    with served(folder, "--slow-query", "100s", "--log-level", "warning") as server:
        harness.rows("node", "put", server.db, "a")
    assert (folder / "log").read_text() == ""


def test_a_replica_that_is_away_lags(folder):
    with Cluster(folder, metrics="127.0.0.1:0") as cluster:
        cluster.form(shards=2)
        primary = cluster.holder("primary")
        harness.rows("node", "put", cluster.db, "a")
        found = samples(primary.log)
        assert found["pith_cluster_is_primary"] == found["pith_cluster_has_lease"] == 1
        assert found["pith_cluster_live_members"] == 3
        assert found["pith_replication_groups_total"] > 0
        assert total(found, "pith_replication_lag_seconds") == 0
        absent = cluster.others(primary)[0]
        assert samples(absent.log)["pith_cluster_is_primary"] == 0
        absent.stop()
        harness.rows("node", "put", cluster.db, "b")
        wait_for("a lag", lambda: total(samples(primary.log), "pith_replication_lag_seconds") > 0)
        assert total(samples(primary.log), "pith_shard_live_replicas") == 2 * 2
        check_with_promtool(primary.log)
        check_documented(primary.log)
        absent.start()
        wait_for("no lag", lambda: total(samples(primary.log), "pith_replication_lag_seconds") == 0)


side_by_side(globals())
