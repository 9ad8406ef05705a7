#!/usr/bin/python3
"""The echo server, and PostgreSQL and LadybugDB where they are installed, on tiny data."""
import sys
import tempfile
from pathlib import Path

import grpc

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

sys.path.insert(0, str(harness.ROOT / "bench"))
from comparison import mixes, postgres, processes, sizes  # noqa: E402
from comparison.workshop import Workshop  # noqa: E402

# The tests share the data set. PostgreSQL may run as another user.
work = tempfile.TemporaryDirectory()
Path(work.name).chmod(0o755)
shop = Workshop(Path(work.name), harness.BUILD, tiny=True)


def answers(line):
    return line["rows"], line["digest"], line.get("state")


def test_echo(folder):
    with processes.grpc_server(harness.BUILD / "pith-bench", "echo") as (address, _):
        with grpc.insecure_channel(address.removeprefix("grpc://"),
                                   [("grpc.enable_http_proxy", 0)]) as channel:
            call = channel.unary_unary("/pith.v1.PithService/GetNodes")
            assert call(b"hello", timeout=harness.PATIENCE_S) == b"\x42\x05hello"
            refusal = call.future(b"x" * 128, timeout=harness.PATIENCE_S)
            assert refusal.code() == grpc.StatusCode.INVALID_ARGUMENT
        ours, echo = mixes.on_pith(shop, ["--operations", 500], "--echo", address,
                                   "--memory", 16).lines
    assert (echo["mode"], echo["operations"], echo["threads"]) == ("echo", 500, 8)
    if (harness.BUILD / "pith-bench-sqlite").exists():
        [theirs] = mixes.on_sqlite(shop, ["--operations", 500], "--memory", 16).lines
        assert answers(theirs) == answers(ours)


def test_an_event_loop_gets_the_same_answers(folder):
    reads = ["--operations", 1000]
    [read] = mixes.on_pith(shop, reads).lines
    with mixes.pith_server(shop) as (address, _):
        [line] = mixes.ask_pith(shop, address, reads, mixes.UNARY["event loop"])
    assert answers(line) == answers(read)


def test_postgres(folder):
    reads, writes = ["--operations", 1000], ["--operations", 600, "--mix", "linkbench"]
    [read] = mixes.on_pith(shop, reads).lines
    [written] = mixes.on_pith(shop, writes, "--scratch", folder).lines
    with postgres.serve(postgres.with_social(shop)) as server:
        for client in *mixes.UNARY.values(), mixes.BATCHED:
            assert answers(mixes.ask_postgres(shop, server, reads, client)) == answers(read)
        theirs = mixes.ask_postgres(shop, server, writes, mixes.Client(mixes.BATCH, 1))
        assert answers(theirs) == answers(written)
        server.psql("social", "-c", "ALTER TABLE edges ADD CHECK (false) NOT VALID")
        try:
            mixes.ask_postgres(shop, server, writes, mixes.BATCHED)
        except processes.Failure as error:
            assert "violates check constraint" in str(error), error
        else:
            raise AssertionError("a failed statement went unnoticed")


def test_ladybug(folder):
    """It fails unless the counts are pith's."""
    assert sizes.into_ladybug(shop, "social")["disk_bytes"] > 100_000


if not (postgres.find_programs() and (harness.BUILD / "pith-bench-postgres").exists()):
    print("# PostgreSQL is not installed, so it is left out")
    del test_postgres
if not (sizes.LADYBUG / "node_modules").exists():
    print("# LadybugDB is not installed, so it is left out")
    del test_ladybug
with work:
    harness.main(globals())
