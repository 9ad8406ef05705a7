#!/usr/bin/python3
"""TLS, tokens and roles on one server."""
import contextlib
import os
import queue
import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from unittest import mock

from google.protobuf.descriptor_pb2 import FileDescriptorProto  # type: ignore[import]

from keys import PEER_METHOD, TOKENS, Authority, bearer, outcome, write_tokens
from sample import harness
from stubs import Code, analysis, batch, connect, database, fails, reflection, service, text, write

REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
# The least that each method needs, from the manual. Each allows those before it.
METHODS = {
    "nothing": "Check Watch",
    "read": """GetNodes StreamNodes FindNodes CountNodes ListEdges StreamEdges CountEdges FindEdges
        CountFoundEdges FindNeighbors CountNeighbors FindPath CountPathNodes FindSubgraph
        CountSubgraphEdges FindCrossEdges CountCrossEdges FindBindings CountBindings Analyze
        CountAnalysisRows ExtractText StreamText SearchText CountMatches SearchRange
        CountRangeMatches SearchWildcard CountWildcardMatches GrepText CountGrepMatches ListTexts
        CountTexts GetStats ListShards Batch Pipeline GetClusterStatus ServerReflectionInfo""",
    "write": """PutNode UpdateNode DeleteNode AddEdge PutEdge DeleteEdges AppendText DeleteText
        Import""",
    "admin": """Compact Verify SetShardRate Backup InitCluster DrainMember RemoveMember Rebalance
        SetReplicas""",
    "membership": "Exchange",
}
NEEDS = {name: need for need, names in METHODS.items() for name in names.split()}
REFUSALS = {Code.UNAUTHENTICATED, Code.PERMISSION_DENIED}


def allows(role, name):
    assert name in NEEDS, f"say which role {name} needs"
    return list(METHODS).index(role) >= list(METHODS).index(NEEDS[name])


@contextlib.contextmanager
def serving(folder):
    authority = Authority(folder, "ca")
    certificate, key = authority.issue("server")
    with harness.server(folder / "db", "--tls-cert", certificate, "--tls-key", key, "--tokens",
                        write_tokens(folder), "--memory", "256M") as server:
        with authority.connect(server.address) as channel:
            yield server, channel


def list_methods(channel):
    def ask(**question):
        call = channel.stream_stream(
            REFLECTION, reflection.ServerReflectionRequest.SerializeToString,
            reflection.ServerReflectionResponse.FromString)
        return next(call(iter([reflection.ServerReflectionRequest(**question)]),
                         metadata=bearer(TOKENS["read"])))

    for listed in ask(list_services="").list_services_response.service:
        files = ask(file_containing_symbol=listed.name).file_descriptor_response
        [found] = [each for file in map(FileDescriptorProto.FromString, files.file_descriptor_proto)
                   for each in file.service if f"{file.package}.{each.name}" == listed.name]
        yield from (f"/{listed.name}/{method.name}" for method in found.method)


def test_every_method_with_every_token(folder):
    admin = TOKENS["admin"]
    strangers = [bearer(token) for token in (None, "0" * 32, admin[:-1], admin + "0", "x" * 2000)]
    strangers += [[("authorization", value)] for value in (admin, f"Basic  {admin}", "Bearer")]
    callers = [("nothing", headers) for headers in strangers]
    callers += [(role, bearer(token)) for role, token in TOKENS.items()]
    with serving(folder) as (_, channel):
        paths = list(list_methods(channel))
        assert PEER_METHOD in paths and REFLECTION in paths and len(paths) >= 60
        for path in paths:
            for role, headers in callers:
                code = outcome(channel, path, headers)
                if allows(role, path.split("/")[-1]):
                    assert code not in {*REFUSALS, Code.UNIMPLEMENTED, Code.UNAVAILABLE}, path
                elif role == "nothing" and path != PEER_METHOD:
                    assert code == Code.UNAUTHENTICATED, (path, code)
                else:
                    assert code == Code.PERMISSION_DENIED, (path, role, code)
        assert outcome(channel, "/no/Such") == Code.UNAUTHENTICATED
        assert outcome(channel, "/no/Such", bearer(TOKENS["read"])) == Code.UNIMPLEMENTED


def test_each_request_of_a_batch_is_checked(folder):
    fields = batch.Request.DESCRIPTOR.oneofs_by_name["operation"].fields
    # Those that cannot even be translated when they are empty.
    contents = {"set_shard_rate": dict(all=True, setting="RUNG_AUTO"),
                **{name: dict(edge=dict(src="a", dst="b")) for name in ("add_edge", "put_edge")},
                "put_node": dict(node=dict(id="a"))}
    requests = [batch.Request(**{field.name: contents.get(field.name, {})}) for field in fields]
    names = [field.message_type.name.removesuffix("Request") for field in fields]
    storing = analysis.AnalyzeRequest(algorithm="ALGORITHM_DEGREE", write="degree")
    requests.append(batch.Request(analyze=storing))
    names.append("PutNode")
    with serving(folder) as (_, channel):
        stub = service.PithServiceStub(channel)
        for role, token in TOKENS.items():
            headers = bearer(token)
            message = batch.PipelineRequest(requests=requests)
            for reply in (stub.Batch(batch.BatchRequest(requests=requests), metadata=headers),
                          next(stub.Pipeline(iter([message]), metadata=headers))):
                for name, answer in zip(names, reply.answers, strict=True):
                    is_denied = answer.error.code == Code.PERMISSION_DENIED.value[0]
                    assert is_denied != allows(role, name), (role, name, answer)
            for name in "Analyze", "CountAnalysisRows":
                code = outcome(channel, f"/pith.v1.PithService/{name}", headers,
                               storing.SerializeToString())
                assert code == (Code.PERMISSION_DENIED if role == "read" else Code.OK)
            stats = stub.GetStats(database.GetStatsRequest(), metadata=headers).stats
            assert (stats.nodes == 0) == (role == "read")


def test_a_request_with_no_token_is_not_buffered(folder):
    with serving(folder) as (server, channel):
        def peak_kib():
            status = Path(f"/proc/{server.pid}/status").read_text()
            return int(re.findall(r"VmHWM:\s*(\d+)", status)[0])

        assert outcome(channel, "/grpc.health.v1.Health/Check") == Code.OK
        before, large = peak_kib(), bytes(64 << 20)
        for path, code in [("/pith.v1.PithService/AppendText", Code.UNAUTHENTICATED),
                           ("/grpc.health.v1.Health/Check", Code.OK),
                           (PEER_METHOD, Code.PERMISSION_DENIED)]:
            assert outcome(channel, path, message=large) == code
        assert peak_kib() - before < 24 << 10


def says(part, *words, status=2, **variables):
    with mock.patch.dict(os.environ, {name: str(value) for name, value in variables.items()}):
        done = harness.pith(*words)
    assert done.returncode == status and str(part).encode() in done.stdout + done.stderr, done
    assert not any(token.encode()[:8] in done.stdout + done.stderr for token in TOKENS.values())


def test_the_command(folder):
    token_file = folder / "token"
    token_file.write_text(TOKENS["read"] + "\n")
    with serving(folder) as (server, _):
        db, ca = f"grpcs://{server.address}", folder / "ca.pem"
        status = "cluster", "status", db, "--token-file"
        says("not in a cluster", *status, token_file, "--ca", ca, status=1, PITH_TOKEN="unused")
        says("UNAVAILABLE", *status, token_file, "--ca", Authority(folder, "other").path, status=1)
        says(folder / "tokens", *status, folder / "tokens", "--ca", ca)
        says(token_file, *status, token_file, "--ca", token_file)
        says("UNAVAILABLE", "stats", f"grpc://{server.address}", status=1)
        for part, token, code in [("UNAUTHENTICATED", "", 1), ("one word", "two words", 2),
                                  ("needs the write role", TOKENS["read"], 1),
                                  ("changed", TOKENS["write"], 0)]:
            says(part, "node", "put", db, "ann", "--json", status=code, PITH_TOKEN=token,
                 GRPC_DEFAULT_SSL_ROOTS_FILE_PATH=ca)
        says("ann", "node", "get", db, "ann", "--ca", ca, "--token-file", token_file, status=0)
        says("UNAVAILABLE", "stats", db.replace("127.0.0.1", "localhost"), "--ca", ca, status=1)
        says("needs the write role", "analyze", db, "degree", "--write", "d", "--ca", ca, status=1,
             PITH_TOKEN=TOKENS["read"])
    # The bad second address stops the client before it connects, whatever it makes of the first.
    says("in the clear", "stats", "grpc://pith.invalid:1,nonsense", PITH_TOKEN=TOKENS["read"])


def test_bad_settings_make_no_directory(folder):
    authority = Authority(folder, "ca")
    certificate, key = authority.issue("server")
    tls = "--tls-cert", certificate, "--tls-key", key
    tokens, bad = write_tokens(folder), folder / "bad"

    def refuses(part, *words):
        says(part, "serve", folder / "db", *words)
        assert not (folder / "db").exists()

    # Each also has an option that needs --etcd, so none of them can come to listen.
    for host in "0.0.0.0", "[::]", "[::ffff:0.0.0.0]", "pith.invalid":
        for words in (), tls, ("--tokens", tokens):
            refuses("--insecure", "--listen", f"{host}:0", "--lease", 5, *words)
    for words in ("--insecure",), (*tls, "--tokens", tokens):
        refuses("need --etcd", "--listen", "0.0.0.0:0", "--lease", 5, *words)

    refuses("needs --tls-key", "--tls-cert", certificate)
    refuses(f"cannot open {bad}", "--tls-cert", bad, "--tls-key", key)
    refuses(f"{key} is not a PEM file of cert", "--tls-cert", key, "--tls-key", key)
    refuses(f"{tokens} is not a PEM file of a", "--tls-cert", certificate, "--tls-key", tokens)
    refuses(f"{authority.key} is not the key", *tls[:3], authority.key)
    refuses("--peer-ca needs", *tls, "--peer-ca", authority.path)
    unused = socket.socket()
    unused.bind(("127.0.0.1", 0))
    etcd = "--etcd", f"127.0.0.1:{unused.getsockname()[1]}"
    refuses("needs --peer-ca", *etcd, *tls)
    refuses("needs --peer-ca", *etcd, "--tokens", tokens)
    refuses("does not vouch", *etcd, *tls, "--peer-ca", Authority(folder, "other").path)
    only_serves = authority.issue("half", "serverAuth")
    refuses("as a client", *etcd, "--tls-cert", only_serves[0], "--tls-key", only_serves[1],
            "--peer-ca", authority.path)
    refuses(f"{key} is not a PEM", *etcd, "--etcd-ca", key)
    unused.close()
    token = TOKENS["read"]
    for part, lines in [(" has no tokens", "# none\n"), (":1: expected", f"{token} read"),
                        (":2: expected", f"\n{token}"), (":1: expected", f"read {token} {token}"),
                        (":1: a token is", f"read {token[:15]}"),
                        (":1: a token is", f"read {token}\x7f"), (" is not a text", "read \0"),
                        (":2: an earlier", f"read {token}\nadmin {token}")]:
        bad.write_text(lines)
        refuses(f"{bad}{part}", "--tokens", bad)


def test_sighup_reloads(folder):
    old, new = Authority(folder, "old"), Authority(folder, "new")
    pair, tokens, added = old.issue("server"), write_tokens(folder), "a" * 32
    stats = "/pith.v1.PithService/GetStats"
    with harness.server(folder / "db", "--tls-cert", pair[0], "--tls-key", pair[1], "--tokens",
                        tokens, stderr=subprocess.PIPE) as server, \
            old.connect(server.address) as channel:
        def reload():
            server.send_signal(signal.SIGHUP)
            lines = (line for line in server.stderr if " reload" in line)
            return next(lines) + next(lines)

        messages = queue.Queue()
        pipeline = service.PithServiceStub(channel).Pipeline(iter(messages.get, None),
                                                             metadata=bearer(TOKENS["write"]))

        def put():
            messages.put(batch.PipelineRequest(requests=[dict(put_node=dict(node=dict(id="a")))]))
            return next(pipeline).answers[0].error.code

        tokens.write_text(f"read {added}\n{added}\n")
        pair[1].write_text("half written")
        log = reload()
        assert log.count("did not reload") == 2 and f"{tokens}:2" in log and added not in log
        assert put() == 0 and outcome(channel, stats, bearer(added)) == Code.UNAUTHENTICATED

        tokens.write_text(f"read {added}\nread {TOKENS['write']}\n")
        assert reload().count("did not reload") == 1
        assert put() == Code.PERMISSION_DENIED.value[0]
        assert outcome(channel, stats, bearer(TOKENS["admin"])) == Code.UNAUTHENTICATED

        tokens.write_text(f"read {added}\n")
        for fresh, served in zip(new.issue("renewed"), pair):
            shutil.copy(fresh, served)
        assert "did not" not in reload()
        fails(Code.UNAUTHENTICATED, "withdrawn", put)
        messages.put(None)
        assert outcome(channel, stats, bearer(added)) == Code.OK
        for authority, code in (new, Code.OK), (old, Code.UNAVAILABLE):
            with authority.connect(server.address) as another:
                assert outcome(another, stats, bearer(added)) == code


def test_no_request_reaches_a_path(folder):
    private = folder / "private.csv"
    private.write_text("id\nhidden\n")
    names = [str(private), "../private.csv", "../made", str(folder / "made")]
    with harness.server(folder / "db") as server, connect(server.address) as channel:
        stub = service.PithServiceStub(channel)

        def load(content, **fields):
            list(stub.Import(database.ImportRequest(**part) for part in [
                dict(options=dict(inputs=[fields])), dict(data=content), dict(end_of_input={})]))

        for name in names:
            request = text.ExtractTextRequest(name=name, length=100)
            fails(Code.NOT_FOUND, "", lambda: stub.ExtractText(request))
            load(b"", kind="INPUT_KIND_TEXT", name=name, path=name)
            stub.AppendText(write.AppendTextRequest(name=name, data=b"sent"))
            assert stub.ExtractText(request).data == b"sent"
            load(b"id\nsent\n", kind="INPUT_KIND_NODES", name=name, path=name)
            load(b"src,dst\nsent,sent\n", kind="INPUT_KIND_EDGES", name=name, path=name)
            fails(Code.INVALID_ARGUMENT, "encoding", lambda: load(
                b"id\n", kind="INPUT_KIND_NODES", reading=dict(encoding=name)))
        assert stub.Compact(database.CompactRequest()).stats.nodes == 1
        for name in names:
            stub.DeleteText(write.DeleteTextRequest(name=name))
        stub.Compact(database.CompactRequest())
    assert not any("made" in path.name or "private" in path.name
                   for path in (folder / "db").rglob("*"))
    assert sorted(os.listdir(folder)) == ["db", "private.csv"]
    assert private.read_text() == "id\nhidden\n"


harness.main(globals())
