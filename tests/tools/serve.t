#!/usr/bin/python3
"""pith serve, and the same answers from a directory and from a server."""
import json
import signal
import socket

from fixtures import batch, code, fails, harness, people, people_inputs, save, started

QUERIES = [line.split() for line in """
    node get DB ada cy -7
    node get DB bo --props score,city
    node get DB nobody
    node find DB city=Ithaca age>=30 --full
    node find DB --label Person
    node find DB --label Person --count --limit 2
    node find DB --limit 0
    edge list DB ada --direction both
    edge list DB ada --since -20 --until 10 --direction both
    edge list DB ada --offset 1 --limit 1
    edge count DB ada --to bo --to cy --type knows
    edge count DB nobody
    neighbors DB ada --where city=Oslo
    neighbors DB ada --direction in --count
    text extract DB story 5 1000
    text extract DB story 5 0
    text extract DB story 1000 1
    text extract DB absent 0 1
    text search DB story a
    text count DB story 00 --hex
    text list DB
""".strip().splitlines()]


def outcome(target, query):
    done = harness.pith(*(target if word == "DB" else word for word in query))
    return done.returncode, sorted(done.stdout.splitlines()), done.stderr


def unordered(answer):
    return answer.get("error"), sorted(map(json.dumps, answer.get("rows", [])))


def test_a_server_answers_as_a_directory_does(folder):
    db = people(folder)
    with harness.server(folder / "served", "--cores", "2") as server:
        target = "grpc://" + server.address
        assert harness.rows("stats", target)[0]["nodes"] == 0
        assert harness.rows("import", target, *people_inputs(folder))[0]["edges"] == 4
        for query in QUERIES:
            assert outcome(target, query) == outcome(db, query), query
        lines = [[word for word in query if word != "DB"] for query in QUERIES]
        answers = batch(db, *lines)
        assert sum("error" in answer for answer in answers) == 3
        assert list(map(unordered, batch(target, *lines))) == list(map(unordered, answers))


def test_a_bad_file_is_refused_through_a_server(folder):
    with harness.server(folder / "db") as server:
        target = "grpc://" + server.address
        fails(2, "bad.csv:3", "import", target, "--text", save(folder / "good", "text"),
              "--edges", save(folder / "bad.csv", "src,dst\n1,2\n3,4,5\n"))
        [stats] = harness.rows("stats", target)
        assert (stats["nodes"], stats["texts"]) == (0, 0)


def test_json_announcement_and_sigint(folder):
    with started("serve", folder / "db", "--listen=127.0.0.1:0", "--json") as process:
        address = json.loads(process.stdout.readline())["listening"]
        assert harness.rows("text", "list", "grpc://" + address) == []
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=harness.PATIENCE_S)[0] == b""
        assert process.returncode == 0


def test_what_a_server_holds_is_refused_to_another(folder):
    with harness.server(folder / "db") as server:
        fails(1, "FAILED_PRECONDITION", "serve", folder / "db", "--listen", "127.0.0.1:0")
        fails(1, "FAILED_PRECONDITION", "import", folder / "db", "--text", "-")
        fails(1, f"process {server.pid} ", "serve", folder / "db", "--listen", server.address)


def test_a_server_that_cannot_listen_creates_nothing(folder):
    (folder / "empty").mkdir()
    with harness.server(folder / "db") as server:
        for directory in (folder / "new", folder / "empty"):
            fails(2, "is not HOST:PORT", "serve", directory, "--listen", "nonsense")
            fails(1, "UNAVAILABLE: cannot listen", "serve", directory, "--listen", server.address)
    assert not (folder / "new").exists() and not list((folder / "empty").iterdir())
    assert harness.rows("stats", folder / "db")[0]["nodes"] == 0, "one that did listen is kept"


def test_a_server_that_is_absent_or_silent(folder):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        target = f"grpc://127.0.0.1:{silent.getsockname()[1]}"
        fails(1, "UNAVAILABLE", "stats", target)
        silent.listen()
        fails(1, "DEADLINE_EXCEEDED", "stats", target, "--timeout", "50ms")
        done = harness.pith("batch", target, "--timeout", "50ms", stdin=b'["stats"]\n')
        assert json.loads(done.stdout)["error"]["code"] == "DEADLINE_EXCEEDED"
        writes = [["node", "put", id, "--timeout", "50ms"] for id in "abc"]
        assert list(map(code, batch(target, *writes))) == ["DEADLINE_EXCEEDED"] * 3


harness.main(globals())
