#!/usr/bin/python3
"""The stock Python client, with stubs generated as a user would, against `pith serve`."""
import contextlib
import os
import socket
import subprocess

import grpc

import sample
from sample import harness
from stubs import (Code, analysis, batch, connect, database, fails, get, graph, health,
                   health_service, search, service, text, traversal)


@contextlib.contextmanager
def sample_stub(folder, *more):
    with sample.served(folder, *more) as address, connect(address) as channel:
        yield service.PithServiceStub(channel)


def test_unary(folder):
    with sample_stub(folder) as stub:
        odd, ann = stub.GetNodes(graph.GetNodesRequest(ids=["nul\0id", "ann"])).nodes
        assert (odd.id, odd.properties["name"].string_value) == ("nul\0id", "Zoë\0!")
        assert odd.properties["age"].int_value == -9007199254740993
        assert ann.labels == ["Person"] and ann.properties["photo"].bytes_value == b"\xff\0"
        assert ann.properties["tags"].string_list.values == ["a", "b"]
        fails(Code.NOT_FOUND, "nul", lambda: stub.GetNodes(graph.GetNodesRequest(ids=["nul"])))

        edges = stub.ListEdges(graph.ListEdgesRequest(id="ann", offset=1, limit=5)).edges
        assert [(e.dst, e.HasField("timestamp")) for e in edges] == [("bob", True), ("cy", False)]
        assert edges[0].properties["weight"].float_value == 0.5
        assert not stub.ListEdges(graph.ListEdgesRequest(id="ann", limit=0)).edges
        assert stub.CountEdges(graph.CountEdgesRequest(id="ann", until=0)).count == 1
        both = graph.CountEdgesRequest(id="ann", direction=graph.DIRECTION_BOTH)
        assert stub.CountEdges(both).count == 4
        assert stub.CountNodes(graph.CountNodesRequest(labels=["Person"])).count == 3
        assert stub.CountNeighbors(graph.CountNeighborsRequest(id="ann")).count == 3

        extract = text.ExtractTextRequest(name="fruit", offset=7, length=99)
        assert stub.ExtractText(extract).data == sample.FRUIT[7:]
        assert stub.CountMatches(text.CountMatchesRequest(name="fruit", literal="ana")).count == 3
        assert stub.CountTexts(text.CountTextsRequest()).count == 1
        stats = stub.GetStats(database.GetStatsRequest(), compression=grpc.Compression.Gzip).stats
        assert (stats.nodes, stats.edges, stats.texts) == (4, 4, 1)
        assert sum(part.disk_bytes for part in stats.components) == stats.disk_bytes
        many = graph.GetNodesRequest(ids=["bob"] * 1000)
        assert len(stub.GetNodes(many, compression=grpc.Compression.Gzip).nodes) == 1000


def test_streams(folder):
    long = b"".join(b"%d " % number for number in range(800_000))
    (folder / "long").write_bytes(long)
    with sample_stub(folder, "--text", folder / "long") as stub:
        older = graph.Filter(name="age", comparison=graph.COMPARISON_GREATER, value="35")
        found = stub.FindNodes(graph.FindNodesRequest(filters=[older]))
        assert [id for part in found for id in part.ids] == ["bob"]
        ithaca = graph.Filter(name="city", value="Ithaca")
        found = stub.FindNeighbors(graph.FindNeighborsRequest(id="ann", filters=[ithaca]))
        assert [(n.id, n.hops) for part in found for n in part.neighbors] == [("bob", 1)]
        found = stub.StreamEdges(graph.StreamEdgesRequest(id="ann", direction=graph.DIRECTION_IN))
        assert [e.src for part in found for e in part.edges] == ["bob"]
        found = stub.StreamNodes(graph.StreamNodesRequest(ids=["bob"], properties=["age"]))
        assert [list(n.properties) for part in found for n in part.nodes] == [["age"]]
        found = stub.SearchText(text.SearchTextRequest(name="fruit", raw_literal=b"\xff\0"))
        assert [offset for part in found for offset in part.offsets] == [7]
        found = stub.ListTexts(text.ListTextsRequest())
        assert [t.name for part in found for t in part.texts] == ["fruit", "long"]

        assert len(long) > 4 << 20
        parts = stub.StreamText(text.StreamTextRequest(name="long", length=len(long)))
        assert b"".join(part.data for part in parts) == long
        whole = text.ExtractTextRequest(name="long", length=len(long))
        fails(Code.RESOURCE_EXHAUSTED, "StreamText", lambda: stub.ExtractText(whole))
        requests = [batch.Request(extract_text=whole), get("ann")]
        too_long, ann = stub.Batch(batch.BatchRequest(requests=requests)).answers
        assert too_long.error.code == Code.RESOURCE_EXHAUSTED.value[0] and ann.nodes[0].id == "ann"


def test_searches(folder):
    with sample_stub(folder) as stub:
        def matches(parts):
            return sorted((m.offset, m.length) for part in parts for m in part.matches)

        found = stub.SearchRange(search.SearchRangeRequest(name="fruit", low="b", high="d"))
        assert [offset for part in found for offset in part.offsets] == [0, 10, 13]
        high = search.CountRangeMatchesRequest(name="fruit", raw_low=b"\x80")
        assert stub.CountRangeMatches(high).count == 1
        pair = {"name": "fruit", "prefix": "ban", "suffix": "na", "gap": 2}
        found = stub.SearchWildcard(search.SearchWildcardRequest(**pair))
        assert matches(found) == [(0, 6), (10, 7)]
        first = search.CountWildcardMatchesRequest(**pair, limit=1)
        assert stub.CountWildcardMatches(first).count == 1

        grep = {"name": "fruit", "pattern": "BAND?", "ignore_case": True}
        assert matches(stub.GrepText(search.GrepTextRequest(**grep))) == [(0, 3), (10, 4)]
        assert stub.CountGrepMatches(search.CountGrepMatchesRequest(**grep)).count == 2
        part, = stub.GrepText(search.GrepTextRequest(**grep, with_lines=True))
        assert [m.line for m in part.matches] == [sample.FRUIT] * 2
        plan = search.GrepTextRequest(**grep, explain=True, method=search.SEARCH_METHOD_INDEX)
        answer, = stub.Batch(batch.BatchRequest(requests=[batch.Request(grep_text=plan)])).answers
        assert [(s.length, s.method) for s in answer.plan_steps] == [
            (len(sample.FRUIT), search.SEARCH_METHOD_INDEX)]
        fails(Code.INVALID_ARGUMENT, "4 is not a method",
              lambda: list(stub.GrepText(search.GrepTextRequest(**grep, method=4))))

        heavy = graph.Filter(name="weight", comparison=graph.COMPARISON_GREATER, value="0")
        found = stub.FindEdges(graph.FindEdgesRequest(filters=[heavy]))
        assert [(e.src, e.dst) for part in found for e in part.edges] == [("ann", "bob")]
        assert stub.CountFoundEdges(graph.CountFoundEdgesRequest(types=["knows"])).count == 4
        for comparison, value, count in [(graph.COMPARISON_STARTS_WITH, "Pa", 1),
                                         (graph.COMPARISON_CONTAINS, "a", 3),
                                         (graph.COMPARISON_MATCHES, "^I.*a$", 2)]:
            city = graph.Filter(name="city", comparison=comparison, value=value)
            assert stub.CountNodes(graph.CountNodesRequest(filters=[city])).count == count


def test_batch_and_pipeline(folder):
    with sample_stub(folder) as stub:
        requests = [get("bob"), get("nobody"), batch.Request(),
                    batch.Request(list_edges=graph.ListEdgesRequest(id="ann", direction=7)),
                    batch.Request(list_edges=graph.ListEdgesRequest(id="ann"), count=True)]
        answers = stub.Batch(batch.BatchRequest(requests=requests)).answers
        assert [answer.error.code for answer in answers] == [0, 5, 3, 3, 0]
        assert answers[0].nodes[0].id == "bob" and answers[4].count == 3
        fails(Code.RESOURCE_EXHAUSTED, "65536",
              lambda: stub.Batch(batch.BatchRequest(requests=[batch.Request()] * 65537)))

        replies = stub.Pipeline(batch.PipelineRequest(requests=[r]) for r in requests * 200)
        assert [reply.answers[0] for reply in replies] == list(answers) * 200
        assert not list(stub.Pipeline(iter([])))


def test_bad_calls(folder):
    with sample.served(folder) as address, connect(address) as channel:
        stub = service.PithServiceStub(channel)
        prefix = "/pith.v1.PithService/"
        fails(Code.UNIMPLEMENTED, "", lambda: channel.unary_unary(prefix + "Nothing")(b""))
        for name in "GetNodes", "FindNodes", "Batch", "Import":
            fails(Code.INVALID_ARGUMENT, "missing",
                  lambda: list(channel.stream_stream(prefix + name)(iter([]))))
        fails(Code.RESOURCE_EXHAUSTED, "larger than max",
              lambda: channel.unary_unary(prefix + "GetNodes")(bytes((256 << 20) + 1)))
        fails(Code.INVALID_ARGUMENT, "-1 is not a direction",
              lambda: stub.CountEdges(graph.CountEdgesRequest(id="ann", direction=-1)))
        fails(Code.INVALID_ARGUMENT, "10 is not a comparison", lambda: stub.CountNodes(
            graph.CountNodesRequest(filters=[graph.Filter(name="age", comparison=10)])))

        good = batch.PipelineRequest(requests=[get("ann")]).SerializeToString()
        replies = channel.stream_stream(prefix + "Pipeline")(iter([good, b"\xff", good]))
        assert batch.PipelineResponse.FromString(next(replies)).answers[0].nodes[0].id == "ann"
        fails(Code.INVALID_ARGUMENT, "malformed", lambda: next(replies))


def test_import(folder):
    def options(**fields):
        return database.ImportRequest(
            options=database.ImportOptions(inputs=[database.Input(**fields)]))

    (folder / "secret").write_text("on the server's disk")
    start = options(kind=database.INPUT_KIND_TEXT, path=str(folder / "secret"))
    data = database.ImportRequest(data=b"sent")
    end = database.ImportRequest(end_of_input=database.EndOfInput())
    with harness.server(folder / "db") as server, connect(server.address) as channel:
        stub = service.PithServiceStub(channel)
        for part, messages in [
                ("before end_of_input", [start, data]),
                ("starts with its options", [data, end]),
                ("expected data", [start, start, end]),
                ("follows the end", [start, data, end, data]),
                ("NUL", [options(kind=database.INPUT_KIND_TEXT, name="a\0b"), data, end]),
                ("needs a name", [options(kind=database.INPUT_KIND_TEXT), data, end]),
                ("9 is not a format", [options(kind=1, reading={"format": 9}), data, end]),
                ("not a date order", [options(kind=1, reading={"date_order": -1}), data, end]),
                ("one ASCII", [options(kind=1, reading={"delimiter": "é"}), data, end]),
                ("NUL", [options(kind=1, reading={"columns": "a\0b"}), data, end]),
                ("9 is not a kind", [options(kind=9, name="a"), data, end])]:
            fails(Code.INVALID_ARGUMENT, part, lambda: list(stub.Import(iter(messages))))
        assert stub.CountTexts(text.CountTextsRequest()).count == 0

        nothing = database.ImportRequest(data=b"")
        reports = list(stub.Import(iter([start, data, nothing, data, end])))
        assert (reports[-1].summary.texts, reports[-1].summary.input_bytes) == (1, 8)
        whole = text.ExtractTextRequest(name="secret", length=99)
        assert stub.ExtractText(whole).data == b"sentsent"

        nodes = options(kind=database.INPUT_KIND_NODES, name="Person")
        for rows, new in (b"id,age\nann,30\n", 1), (b"id,age\nann,31\nbob,4\ncy,5\n", 2):
            reports = list(stub.Import(iter([nodes, database.ImportRequest(data=rows), end])))
            assert reports[-1].summary.nodes == new
        ann = stub.GetNodes(graph.GetNodesRequest(ids=["ann"])).nodes[0]
        assert ann.properties["age"].int_value == 31


def test_health(folder):
    Status = health.HealthCheckResponse
    with harness.server(folder / "db") as server, connect(server.address) as channel:
        stub = health_service.HealthStub(channel)
        for name in "", "pith.v1.PithService":
            assert stub.Check(health.HealthCheckRequest(service=name)).status == Status.SERVING
        other = health.HealthCheckRequest(service="pith.v1.PithService\0")
        fails(Code.NOT_FOUND, "", lambda: stub.Check(other))
        unknown = stub.Watch(other)
        assert next(unknown).status == Status.SERVICE_UNKNOWN
        unknown.cancel()

        watch = stub.Watch(health.HealthCheckRequest())
        assert next(watch).status == Status.SERVING
        server.terminate()
        assert next(watch).status == Status.NOT_SERVING
        assert server.wait(harness.PATIENCE_S) == 0


def test_traversals_and_analyses(folder):
    with sample_stub(folder) as stub:
        [part] = stub.FindPath(traversal.FindPathRequest(src="bob", dst="cy"))
        assert [(n.id, n.distance) for n in part.path_nodes] == [("bob", 0), ("ann", 1), ("cy", 2)]
        [part] = stub.FindBindings(traversal.FindBindingsRequest(queries=["?who knows cy"]))
        assert (part.variables, part.bindings[0].ids) == (["who"], ["ann"])
        assert stub.CountNeighbors(graph.CountNeighborsRequest(id="bob", hops=2)).count == 3

        bfs = {"algorithm": analysis.ALGORITHM_BFS, "source": "cy"}
        *_, end, rows = stub.Analyze(analysis.AnalyzeRequest(**bfs, with_progress=True))
        assert [(f.name, f.value) for f in end.summary.figures] == [("reached", 1)]
        assert len(rows.values) == 4
        assert [row.id for row in rows.values if row.HasField("value")] == ["cy"]
        for number in 0, 13:
            fails(Code.INVALID_ARGUMENT, f"{number} is not an algorithm",
                  lambda: list(stub.Analyze(analysis.AnalyzeRequest(algorithm=number))))

        # A message that stores values is ordered as a write is.
        store = batch.Request(analyze={"algorithm": analysis.ALGORITHM_PAGERANK, "write": "rank"})
        messages = [batch.PipelineRequest(requests=[r]) for r in (get("cy"), store, get("cy"))]
        before, stored, after = (reply.answers[0] for reply in stub.Pipeline(iter(messages)))
        assert "rank" not in before.nodes[0].properties
        [rank] = (row.value for row in stored.values if row.id == "cy")
        assert after.nodes[0].properties["rank"] == rank


def test_our_client_skips_a_proxy_for_loopback(folder):
    with sample.served(folder) as address, socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))  # and does not listen, so it refuses every connection
        url = "http://127.0.0.1:%d" % proxy.getsockname()[1]
        environment = dict(os.environ, grpc_proxy=url, http_proxy=url, https_proxy=url, no_proxy="")
        for target in address, address.replace("127.0.0.1", "localhost"):
            subprocess.run([harness.PITH, "stats", f"grpc://{target}"], env=environment, check=True,
                           stdout=subprocess.DEVNULL, timeout=harness.PATIENCE_S)


harness.main(globals())
