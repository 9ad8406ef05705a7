#!/usr/bin/python3
"""Writes from the stock Python client to `pith serve`."""
import contextlib
import itertools
import math
import threading

import grpc

from sample import harness
from stubs import Code, batch, connect, data, database, fails, get, graph, service, text, write


@contextlib.contextmanager
def serving(folder):
    with harness.server(folder / "db") as server, connect(server.address) as channel:
        stub = service.PithServiceStub(channel)
        stub.server = server
        yield stub


def append(name, content, **more):
    return batch.Request(append_text=dict(name=name, data=content, **more))


def extract(name):
    return text.ExtractTextRequest(name=name, length=1 << 30)


def test_unary(folder):
    values = [dict(string_value="Zoë\0!"), dict(raw_string_value=b"\xff"), dict(bytes_value=b"\0"),
              dict(int_value=-2**63), dict(float_value=-math.inf), dict(bool_value=False),
              dict(string_list={"values": ["", "\0"]}), dict(raw_string_list={"values": [b"\xfe"]}),
              dict(bytes_list={"values": [b""]}), dict(int_list={"values": [2**63 - 1, 0]}),
              dict(float_list={"values": []}), dict(bool_list={"values": [True, False]})]
    properties = {f"p\0{i}": data.Value(**value) for i, value in enumerate(values)}
    node = data.Node(id="a\0b", labels=["Thing"], properties=properties)
    with serving(folder) as stub:
        def stored():
            return stub.GetNodes(graph.GetNodesRequest(ids=[node.id])).nodes[0]

        assert stub.PutNode(write.PutNodeRequest(node=node)).changed == 1
        assert stored() == node
        update = write.UpdateNodeRequest(id=node.id, unset=list(properties),
                                         properties={"n": data.Value(float_value=math.nan)})
        assert stub.UpdateNode(update).changed == 1
        assert list(stored().properties) == ["n"]
        assert math.isnan(stored().properties["n"].float_value)

        edge = data.Edge(src=node.id, type="likes", dst="c", timestamp=0, properties=properties)
        edges = graph.ListEdgesRequest(id=node.id)
        for _ in range(2):
            assert stub.AddEdge(write.AddEdgeRequest(edge=edge)).changed == 1
        assert list(stub.ListEdges(edges).edges) == [edge, edge]
        edge.ClearField("timestamp")
        assert stub.PutEdge(write.PutEdgeRequest(edge=edge)).changed == 1
        assert stub.Compact(database.CompactRequest()).stats.edges == 1
        assert stub.Verify(database.VerifyRequest()).stats.nodes == 2
        assert list(stub.ListEdges(edges).edges) == [edge]
        ends = write.DeleteEdgesRequest(src=node.id, type="likes", dst="c")
        assert [stub.DeleteEdges(ends).changed for _ in range(2)] == [1, 0]
        assert [stub.DeleteNode(write.DeleteNodeRequest(id="c")).changed for _ in "12"] == [1, 0]

        more = write.AppendTextRequest(name="t", data=b"\xff\0")
        assert [stub.AppendText(more).offset for _ in range(2)] == [0, 2]
        assert stub.ExtractText(extract("t")).data == b"\xff\0\xff\0"
        assert stub.DeleteText(write.DeleteTextRequest(name="t")).changed == 1
        fails(Code.NOT_FOUND, "", lambda: stub.ExtractText(extract("t")))


def test_refusals(folder):
    with serving(folder) as stub:
        fails(Code.NOT_FOUND, "nobody",
              lambda: stub.UpdateNode(write.UpdateNodeRequest(id="nobody")))
        fails(Code.INVALID_ARGUMENT, "no node", lambda: stub.PutNode(write.PutNodeRequest()))
        fails(Code.INVALID_ARGUMENT, "no edge", lambda: stub.AddEdge(write.AddEdgeRequest()))
        from_a_newer_client = data.Value.FromString(b"\xf8\x01\x01")
        for value in data.Value(), from_a_newer_client:
            put = write.PutNodeRequest(node=data.Node(id="a", properties={"p": value}))
            fails(Code.INVALID_ARGUMENT, "known kind", lambda: stub.PutNode(put))
        assert stub.GetStats(database.GetStatsRequest()).stats.nodes == 0


def test_a_request_id_is_applied_once(folder):
    request = append("t", b"abc", request_id=b"\0\xff")
    for _ in range(2):
        with serving(folder) as stub:
            assert stub.AppendText(request.append_text).offset == 0
            answers = stub.Batch(batch.BatchRequest(requests=[request, request])).answers
            assert list(answers) == [batch.Answer(offset=0)] * 2
            replies = stub.Pipeline(batch.PipelineRequest(requests=[request]) for _ in range(9))
            assert [reply.answers[0] for reply in replies] == [batch.Answer(offset=0)] * 9
            other = append("t", b"xyz", request_id=b"\0\xff").append_text
            fails(Code.INVALID_ARGUMENT, "", lambda: stub.AppendText(other))
            assert stub.ExtractText(extract("t")).data == b"abc"


def test_a_retry_may_order_its_map_differently(folder):
    """Messages that are joined on the wire are merged, which lets us choose the order."""
    parts = [write.UpdateNodeRequest(id="a", properties={name: data.Value(int_value=1)},
                                     request_id=b"once").SerializeToString() for name in "xyz"]
    with harness.server(folder / "db") as server, connect(server.address) as channel:
        service.PithServiceStub(channel).PutNode(write.PutNodeRequest(node={"id": "a"}))
        update = channel.unary_unary("/pith.v1.PithService/UpdateNode")
        for order in itertools.permutations(parts):
            assert write.UpdateNodeResponse.FromString(update(b"".join(order))).changed == 1


def test_batch(folder):
    with serving(folder) as stub:
        requests = [get("a"), batch.Request(put_node={"node": {"id": "a"}}),
                    batch.Request(put_node={}), batch.Request(update_node={"id": "b"}),
                    append("t", b"12"), append("t", b"3"),
                    batch.Request(compact={}), batch.Request(verify={})]
        answers = stub.Batch(batch.BatchRequest(requests=requests)).answers
        assert [answer.error.code for answer in answers] == [0, 0, 3, 5, 0, 0, 0, 0]
        assert (answers[0].nodes[0].id, answers[1].changed, answers[5].offset) == ("a", 1, 2)
        assert answers[6].stats.texts == answers[7].stats.nodes == 1


def test_long_errors_leave_room_for_a_write(folder):
    """This client would refuse a response over 4 MiB, and the write's answer with it."""
    with serving(folder) as stub:
        requests = [get("n" * 80)] * 65535 + [batch.Request(put_node={"node": {"id": "a"}})]
        *errors, last = stub.Batch(batch.BatchRequest(requests=requests)).answers
        assert {answer.error.code for answer in errors} == {5} and last.changed == 1
        assert "nnn" in errors[0].error.message and "no room" in errors[-1].error.message


def test_a_pipeline_keeps_its_order(folder):
    requests, expected, content = [], [], b""
    for number in range(1000):
        piece = b"%d," % number
        requests.append(append("t", piece))
        expected.append(batch.Answer(offset=len(content)))
        content += piece
        if number % 100 < 5:
            requests.append(batch.Request(extract_text=extract("t")))
            expected.append(batch.Answer(data=content))
    with serving(folder) as stub:
        replies = stub.Pipeline(batch.PipelineRequest(requests=[r]) for r in requests)
        assert [reply.answers[0] for reply in replies] == expected


def test_stopping_answers_every_write_that_it_applied(folder):
    answered, endings = {}, {}
    busy = threading.Barrier(4, timeout=harness.PATIENCE_S)

    def keep_count(name, offsets):
        try:
            for answered[name] in itertools.islice(offsets, 1_000_000):
                if answered[name] == 50:
                    busy.wait()
        except grpc.RpcError as error:
            endings[name] = error.code()

    with serving(folder) as stub:
        unary = itertools.repeat(append("unary", b"x").append_text)
        batches = itertools.repeat(batch.BatchRequest(requests=[append("batch", b"x")]))
        stream = itertools.repeat(batch.PipelineRequest(requests=[append("stream", b"x")]))
        ways = {"unary": (stub.AppendText(request).offset for request in unary),
                "batch": (stub.Batch(request).answers[0].offset for request in batches),
                "stream": (reply.answers[0].offset for reply in stub.Pipeline(stream))}
        threads = [threading.Thread(target=keep_count, args=way) for way in ways.items()]
        for thread in threads:
            thread.start()
        busy.wait()
        stub.server.terminate()
        for thread in threads:
            thread.join()
        assert stub.server.wait(harness.PATIENCE_S) == 0
    assert endings["stream"] == Code.UNAVAILABLE, endings
    # gRPC itself cancels a call that arrives just as the port closes.
    assert {endings["unary"], endings["batch"]} <= {Code.UNAVAILABLE, Code.CANCELLED}, endings
    with serving(folder) as stub:
        assert {name: len(stub.ExtractText(extract(name)).data) - 1 for name in ways} == answered


harness.main(globals())
