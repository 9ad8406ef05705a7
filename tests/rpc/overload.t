#!/usr/bin/python3
"""The limits on calls and streams, and clients that stop reading."""
import contextlib
import json
import os
import subprocess
import threading
import time

import grpc

from keys import TOKENS, bearer, outcome, write_tokens
from sample import harness
from stubs import Code, batch, connect, database, fails, service, text

HEALTH = "/grpc.health.v1.Health/Check"
STORY = b"".join(b"%d little words\n" % i for i in range(100000))
WHOLE = text.ExtractTextRequest(name="story", length=len(STORY))
SHORT = text.ExtractTextRequest(name="story", length=100)
STREAMS = 32  # for a budget of up to 128 MiB


def make_database(folder):
    (folder / "story").write_bytes(STORY)
    harness.rows("import", folder / "db", "--text", folder / "story")
    return folder / "db"


def connect_alone(address):
    """A connection of its own, which takes in little that is not read."""
    return connect(address, ("grpc.use_local_subchannel_pool", 1), ("grpc.http2.bdp_probe", 0))


def await_true(condition):
    give_up = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def succeeds(action):
    try:
        action()
    except grpc.RpcError as error:
        assert error.code() == Code.RESOURCE_EXHAUSTED, error
        return False
    return True


def test_calls_in_flight(folder):
    path, headers = "/pith.v1.PithService/GetStats", bearer(TOKENS["read"])
    release = threading.Event()

    def late_request():
        release.wait(30)
        yield b""

    with harness.server(folder / "db", "--max-calls", "3",
                        "--tokens", write_tokens(folder)) as server:
        with connect(server.address) as channel:
            held = [channel.stream_unary(path).future(late_request(), metadata=headers)
                    for _ in range(3)]
            # It is refused before it is parsed.
            await_true(lambda: outcome(channel, path, headers, b"\xff") == Code.RESOURCE_EXHAUSTED)
            assert outcome(channel, HEALTH) == outcome(channel, HEALTH, headers) == Code.OK
            assert outcome(channel, path, bearer(TOKENS["admin"])) == Code.OK
            long_name = b"\x0a\x80\x10" + b"x" * 2048
            assert outcome(channel, HEALTH, headers, long_name) == Code.RESOURCE_EXHAUSTED
            held.pop().cancel()
            await_true(lambda: outcome(channel, path, headers) == Code.OK)
            release.set()
            assert [call.code() for call in held] == [Code.OK] * 2
            assert all(outcome(channel, path, headers) == Code.OK for _ in range(10))


def test_large_batches_leave_room_for_other_calls(folder):
    scan = batch.Request(grep_text={"name": "story", "pattern": "[a-z]+"}, count=True)
    endless = batch.BatchRequest(requests=[scan] * 20000)
    large = batch.BatchRequest(requests=[batch.Request(extract_text=SHORT)] * 100)
    with harness.server(make_database(folder), "--max-calls", "2") as server, \
            connect(server.address) as channel:
        stub = service.PithServiceStub(channel)
        held = [stub.Batch.future(endless) for _ in range(3)]
        await_true(lambda: any(call.done() for call in held))
        fails(Code.RESOURCE_EXHAUSTED, "2 large batches", lambda: stub.Batch(large))
        assert stub.ExtractText(SHORT).data == STORY[:100]
        assert sum(call.cancel() for call in held) == 2
        await_true(lambda: succeeds(lambda: stub.Batch(large)))


def test_clients_that_stop_reading(folder):
    with harness.server(make_database(folder), "--memory", "128M") as server, \
            contextlib.ExitStack() as stack:
        def new_client():
            return service.PithServiceStub(stack.enter_context(connect_alone(server.address)))

        def stall(stub):
            call = stub.StreamText(WHOLE)
            next(call)
            stalled.append(call)

        stalled, greedy, other = [], new_client(), new_client()
        for _ in range(STREAMS // 2):
            stall(greedy)
        fails(Code.RESOURCE_EXHAUSTED, "on this connection", lambda: stall(greedy))
        fails(Code.RESOURCE_EXHAUSTED, "on this connection",
              lambda: list(greedy.Pipeline(iter([]))))
        assert b"".join(part.data for part in other.StreamText(WHOLE)) == STORY
        for _ in range(3 * STREAMS):
            succeeds(lambda: stall(new_client()))

        uses = other.GetStats(database.GetStatsRequest()).stats.memory
        assert {use.name: use.used_bytes for use in uses}["queries"] < STREAMS << 20
        for _ in range(50):
            assert other.ExtractText(SHORT, timeout=5).data == STORY[:100]
            assert next(other.StreamText(SHORT, timeout=5)).data == STORY[:100]

        # A long stream soon takes the place of the one that has waited longest.
        await_true(lambda: succeeds(lambda: list(other.StreamText(WHOLE))))
        fails(Code.RESOURCE_EXHAUSTED, "stopped reading", lambda: [list(call) for call in stalled])


def test_unread_replies_give_up_their_memory(folder):
    message = batch.PipelineRequest(requests=[batch.Request(extract_text=WHOLE)])
    with harness.server(make_database(folder), "--memory", "16M") as server, \
            connect_alone(server.address) as channel:
        stub = service.PithServiceStub(channel)
        unread = []
        while succeeds(lambda: stub.ExtractText(WHOLE)):
            assert len(unread) < 10
            unread.append(stub.Pipeline(iter([message])))
            unread[-1].initial_metadata()
        assert unread
        await_true(lambda: succeeds(lambda: stub.ExtractText(WHOLE)))


def test_three_times_the_peak(folder):
    (folder / "edges.csv").write_text("src,dst\n" + "".join(f"{n % 50},{n}\n" for n in range(999)))
    harness.rows("import", folder / "db", "--edges", folder / "edges.csv")
    with harness.server(folder / "db", "--memory", "128M", "--max-calls", "2",
                        "--tokens", write_tokens(folder)) as server:
        done = subprocess.run([harness.BUILD / "pith-bench", "overload", f"grpc://{server.address}",
                               "--pid", str(server.pid), "--seconds", "1", "--peak-ms", "150",
                               "--batch", "64", "--json"],
                              env=dict(os.environ, PITH_TOKEN=TOKENS["read"]),
                              capture_output=True, timeout=harness.PATIENCE_S)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    # The rates depend on what else the machine is doing.
    assert result["overload"]["refused_per_s"] > 0 and result["share_of_peak"] > 0, result
    assert result["budget_bytes"] == 128 << 20 and result["resident_bytes"] > 0, result


harness.main(globals())
