#!/usr/bin/python3
"""The stock Python client, the shards' methods, and a server with a small memory budget."""
import contextlib
import time

import grpc

from sample import harness
from stubs import Code, batch, connect, database, fails, service, shard, text, write

BUDGET = 16 << 20
STORY = b"".join(b"%d little words\n" % i for i in range(300000))


@contextlib.contextmanager
def serving(folder, *channel_options):
    (folder / "story").write_bytes(STORY)
    harness.rows("import", folder / "db", "--shards", 2, "--text", folder / "story")
    with harness.server(folder / "db", "--memory", str(BUDGET)) as server:
        with connect(server.address, *channel_options) as channel:
            yield service.PithServiceStub(channel)


def query_bytes(stub):
    uses = stub.GetStats(database.GetStatsRequest()).stats.memory
    return {use.name: use.used_bytes for use in uses}["queries"]


def await_true(condition):
    give_up = time.monotonic() + harness.PATIENCE_S
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.01)


def extract(offset, length):
    return text.ExtractTextRequest(name="story", offset=offset, length=length)


def test_shards(folder):
    with serving(folder) as stub:
        def set_rate(**fields):
            return stub.SetShardRate(shard.SetShardRateRequest(**fields)).shards

        assert stub.GetStats(database.GetStatsRequest()).stats.memory_budget_bytes == BUDGET
        [first] = set_rate(shard=0, setting=shard.RUNG_RATE_64)
        assert (first.shard, first.sample_rate, first.rung) == (0, 64, shard.RUNG_RATE_64)
        listed = stub.ListShards(shard.ListShardsRequest()).shards
        assert [info.setting for info in listed] == [shard.RUNG_RATE_64, shard.RUNG_AUTO]
        for part, fields in [("neither", dict(setting=shard.RUNG_AUTO)),
                             ("neither", dict(all=False, setting=shard.RUNG_AUTO)),
                             ("unspecified", dict(all=True)),
                             ("rung 10", dict(shard=0, setting=10)),
                             ("rung -1", dict(shard=0, setting=-1))]:
            fails(Code.INVALID_ARGUMENT, part, lambda: set_rate(**fields))
        fails(Code.NOT_FOUND, "no shard", lambda: set_rate(shard=2**32 - 1, setting="RUNG_AUTO"))
        requests = [batch.Request(set_shard_rate=dict(all=True, setting=shard.RUNG_PAGED)),
                    batch.Request(list_shards=shard.ListShardsRequest())]
        changed, listed = stub.Batch(batch.BatchRequest(requests=requests)).answers
        assert [info.rung for info in changed.shards] == [shard.RUNG_PAGED] * 2
        assert [info.shard for info in listed.shards] == [0, 1]


def test_a_request_that_does_not_fit_changes_nothing(folder):
    large = write.AppendTextRequest(name="large", data=bytes(BUDGET // 2 + 1))
    requests = [batch.Request(append_text=large)]
    with serving(folder) as stub:
        idle = query_bytes(stub)
        fails(Code.RESOURCE_EXHAUSTED, "memory budget", lambda: stub.AppendText(large))
        fails(Code.RESOURCE_EXHAUSTED, "memory budget",
              lambda: stub.Batch(batch.BatchRequest(requests=requests)))
        fails(Code.RESOURCE_EXHAUSTED, "memory",
              lambda: list(stub.Pipeline(iter([batch.PipelineRequest(requests=requests)]))))
        small_on_the_wire = batch.BatchRequest(requests=[batch.Request(get_stats={})] * 65536)
        fails(Code.RESOURCE_EXHAUSTED, "memory", lambda: stub.Batch(small_on_the_wire))
        assert stub.CountTexts(text.CountTextsRequest()).count == 1
        await_true(lambda: query_bytes(stub) == idle)


def test_replies_that_wait_for_a_client_are_counted(folder):
    size = 1 << 20
    message = batch.PipelineRequest(requests=[batch.Request(extract_text=extract(0, size))])
    with serving(folder, ("grpc.http2.bdp_probe", 0)) as stub:
        idle = query_bytes(stub)
        unread = []

        def is_full():
            unread.append(stub.Pipeline(iter([message])))
            unread[-1].initial_metadata()  # which leaves with the first reply
            assert len(unread) <= BUDGET // size
            try:
                assert size <= query_bytes(stub) <= BUDGET // 2 + size
                stub.ExtractText(extract(0, size))
            except grpc.RpcError as error:
                assert error.code() == Code.RESOURCE_EXHAUSTED, error
                return True
            return False

        await_true(is_full)
        assert next(unread[0]).answers[0].data == STORY[:size]
        for call in unread:
            call.cancel()
        await_true(lambda: stub.ListShards.future(shard.ListShardsRequest()).code() == Code.OK)
        await_true(lambda: query_bytes(stub) == idle)
        assert stub.ExtractText(extract(0, size)).data == STORY[:size]


def test_a_pipeline_is_slowed_and_not_failed(folder):
    size = 700000
    offsets = range(0, 4000000, 100000)
    reads = [batch.Request(extract_text=extract(offset, size)) for offset in offsets]
    appends = [batch.Request(append_text=dict(name="more", data=STORY[:size]))] * 30
    with serving(folder) as stub:
        def answers(requests):
            replies = stub.Pipeline(batch.PipelineRequest(requests=[r]) for r in requests)
            return [reply.answers[0] for reply in replies]

        for offset, answer in zip(offsets, answers(reads), strict=True):
            assert answer.data == STORY[offset:offset + size], answer.error
        assert [answer.offset for answer in answers(appends)] == list(range(0, 30 * size, size))


harness.main(globals())
