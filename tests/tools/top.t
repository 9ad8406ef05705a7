#!/usr/bin/python3
"""pith top: as JSON, as plain tables, and on a terminal."""
import json
import os
import re
import signal
import termios

from fixtures import batch, harness, people, people_inputs, printed, served, started
from terminal import LEAVE, watching


def test_json_rates_add_up_to_the_counters(folder):
    with served(people(folder), "--memory", "8M") as target:
        with started("top", target, "--json", "--interval", "20ms") as process:
            frames = [json.loads(process.stdout.readline())]

            def requests(frame):
                return sum(shard["requests"] for shard in frame["shards"])

            batch(target, *[["node", "get", "ada"]] * 500)
            wanted = sum(shard["requests"] for shard in harness.rows("shard", "list", target))
            while requests(frames[-1]) < wanted:
                frames.append(json.loads(process.stdout.readline()))
            process.send_signal(signal.SIGTERM)
            assert process.wait(harness.PATIENCE_S) == 0
    assert frames[0]["memory_budget_bytes"] == 8 << 20 and frames[0]["memory"]["pages"] > 0
    assert requests(frames[-1]) - requests(frames[0]) >= 500
    for before, after in zip(frames, frames[1:]):
        seconds = after["elapsed_seconds"] - before["elapsed_seconds"]
        for old, new in zip(before["shards"], after["shards"], strict=True):
            for name in "requests", "page_reads":
                assert round(new[name + "_per_second"] * seconds) == new[name] - old[name]


def test_plain_tables(folder):
    with served(people(folder), "--memory", "8M") as target:
        shown = printed("top", target, "--interval", "1ms", "--iterations", 3).decode()
    assert "\x1b" not in shown and shown.count(target) == shown.count(" of 8.4 MB") == 3
    assert len(re.findall(r"^shard +rate .* reads/s\n +0 .*\n +1 .*\n", shown, re.M)) == 3


def test_every_way_out_restores_the_terminal(folder):
    with served(people(folder)) as target:
        for way, status in [("q", 0), (signal.SIGINT, 0), (signal.SIGTERM, 0),
                            (signal.SIGHUP, -signal.SIGHUP)]:
            with watching(target, "--interval", "5ms") as (process, terminal):
                assert terminal.frame()[0].startswith(target) and not terminal.echoes()
                if way == "q":
                    os.write(terminal.screen, b"xq")
                else:
                    process.send_signal(way)
                terminal.until(LEAVE)
                assert process.wait(harness.PATIENCE_S) == status and terminal.echoes()
        with watching(target, "--iterations", 1) as (process, terminal):
            terminal.until(LEAVE)
            assert target.encode() in terminal.until(b"setting"), "the last frame stays"
            assert process.wait(harness.PATIENCE_S) == 0 and terminal.echoes()


def test_a_server_that_stalls_or_leaves(folder):
    with harness.server(people(folder)) as server:
        target = "grpc://" + server.address
        with watching(target, "--interval", "1ms") as (process, terminal):
            server.send_signal(signal.SIGSTOP)
            process.send_signal(signal.SIGINT)
            terminal.until(LEAVE)
            assert process.wait(harness.PATIENCE_S) == 0 and terminal.echoes()
            server.send_signal(signal.SIGCONT)
        with watching(target, "--interval", "5ms") as (process, terminal):
            server.terminate()
            terminal.until(LEAVE)
            assert process.wait(harness.PATIENCE_S) == 1 and terminal.echoes()
            assert process.stderr.read().startswith(b"pith: ")
            assert server.wait(harness.PATIENCE_S) == 0


def test_the_busiest_shards_fit_the_terminal(folder):
    harness.rows("import", folder / "db", "--shards", 20, *people_inputs(folder))
    with served(folder / "db") as target:
        with watching(target, "--interval", "50ms", size=(12, 40)) as (process, terminal):
            lines = terminal.frame()
            assert len(lines) == 12 and max(map(len, lines)) == 40
            assert lines[-1] == "the busiest 5 of 20 shards"

            reads = [["node", "get", "ada"]] * 1000
            batch(target, *reads)
            busiest = max(harness.rows("shard", "list", target), key=lambda row: row["requests"])
            assert busiest["shard"] != 0, "or it would be first anyway"
            for _ in range(1000):
                if int(terminal.frame()[6].split()[0]) == busiest["shard"]:
                    break
                batch(target, *reads[:100])
            else:
                raise AssertionError("the busiest shard never came first")

            termios.tcsetwinsize(terminal.device, (26, 80))
            process.send_signal(signal.SIGWINCH)
            while len(lines) == 12:
                lines = terminal.frame()
            assert [int(line.split()[0]) for line in lines[6:]] == list(range(20))


harness.main(globals())
