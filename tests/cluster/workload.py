"""Clients that write and read at once, and keep a history for history.py to judge.

The key hubN is the node's edges, each to a node of its own. The key textN is that text, whose items
each end with ";". Keys are used for a while and then left, which keeps the reads small.
"""
import collections
import concurrent.futures
import contextlib
import itertools
import json
import random
import subprocess
import threading
import time

import history
from history import Outcome, Read, Write
from servers import PATIENCE_S, harness, wait_for

KEYS_AT_ONCE = 3
WRITES_BEFORE_NEW_KEYS = 300


class Client:
    """A `pith batch`. With one address it retries nothing."""

    def __init__(self, db, name):
        self.name = name
        self.process = subprocess.Popen([harness.PITH, "batch", db], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.kill()

    def send(self, *commands):
        self.process.stdin.write("".join(json.dumps(words) + "\n" for words in commands).encode())
        self.process.stdin.flush()

    def receive(self):
        """Returns the rows and the error. What is not there has no rows."""
        answer = json.loads(self.process.stdout.readline())
        if "rows" in answer or answer["error"]["code"] == "NOT_FOUND":
            return answer.get("rows", []), None
        return [], "{code}: {message}".format(**answer["error"])


def is_text(key):
    return key.startswith("text")


def listing(key):
    return ["text", "extract", key, 0, 1 << 30] if is_text(key) else ["edge", "list", key]


def outcome_of(key, rows):
    if not is_text(key):
        return Outcome([row["dst"] for row in rows])
    *pieces, rest = "".join(row["data"] for row in rows).split(";")
    assert not rest, f"{key} ends with part of an item"
    return Outcome([piece.partition(" ")[0] for piece in pieces],
                   list(itertools.accumulate((len(piece) + 1 for piece in pieces), initial=0)))


def ask_all(db, commands):
    """The rows of each command, of which only NOT_FOUND may fail."""
    done = harness.pith("batch", db, stdin="\n".join(map(json.dumps, commands)).encode())
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(answers) == len(commands), done.stderr
    for answer in answers:
        assert "rows" in answer or answer["error"]["code"] == "NOT_FOUND", answer
    return [answer.get("rows", []) for answer in answers]


class Workload:
    """A writer and a reader named "any" have all the addresses, and each server has a pair of its
    own. On leaving, the cluster must be able to answer, and the history is checked."""

    def __init__(self, cluster, pause_s=0.3, burst=2, padding=0):
        self.cluster = cluster
        self.pause_s, self.burst, self.padding = pause_s, burst, padding
        self.operations = []
        self.latest = Write("hub0", "none", 0, 0)
        self.serials = itertools.count()
        self.pool = concurrent.futures.ThreadPoolExecutor(64)
        self.loops = collections.defaultdict(list)

    def __enter__(self):
        self.join(self.cluster.db, "any")
        for server in self.cluster.running():
            self.pin(server)
        return self

    def __exit__(self, kind, *_):
        try:
            if kind is None:
                self.retire(*self.loops)
                self.check()
        finally:
            for client, stopping, _ in itertools.chain(*self.loops.values()):
                stopping.set()
                client.process.kill()

    def pin(self, server):
        self.join(server.db, server.name)

    def join(self, db, name):
        for step in self.write, self.read:
            client, stopping = Client(db, name), threading.Event()
            self.loops[name].append(
                (client, stopping, self.pool.submit(self.repeat, step, client, stopping)))

    def retire(self, *names):
        loops = [loop for name in names for loop in self.loops[name]]
        for _, stopping, _ in loops:
            stopping.set()
        for _, _, run in loops:
            run.result(PATIENCE_S)

    def repeat(self, step, client, stopping):
        with client:
            while not stopping.wait(random.uniform(0, 2 * self.pause_s)):
                step(client)

    @contextlib.contextmanager
    def rush(self):
        """The clients hardly pause, so that a fault is likely to find writes under way."""
        usual_s, self.pause_s = self.pause_s, 0.001
        count = len(self.operations) + 60
        wait_for("the rush", lambda: len(self.operations) > count, 0.01)
        yield
        self.pause_s = usual_s

    # ---- Operations ----

    def draft(self):
        serial = next(self.serials)
        number = serial // WRITES_BEFORE_NEW_KEYS * KEYS_AT_ONCE + random.randrange(KEYS_AT_ONCE)
        item, padding = f"item{serial}", random.randbytes(self.padding // 2).hex()
        if serial % 2:
            return f"text{number}", item, ["text", "append", f"text{number}", f"{item} {padding};"]
        return f"hub{number}", item, ["edge", "add", f"hub{number}", "has", item, f"pad=x{padding}"]

    def write(self, client):
        drafts = [self.draft() for _ in range(random.randint(1, self.burst))]
        start = time.monotonic()
        client.send(*(words for _, _, words in drafts))
        for key, item, _ in drafts:
            rows, error = client.receive()
            write = Write(key, item, start, time.monotonic(), error, client=client.name)
            if error is None:
                write.offset = rows[0].get("offset")
                self.latest = write
            self.operations.append(write)

    def read(self, client, meanwhile=lambda: None):
        """Looks in one of several ways for the latest write that was acknowledged."""
        key, item = self.latest.key, self.latest.item
        way = "list" if is_text(key) else random.choice(["list", "traverse", "other half"])
        start = time.monotonic()
        client.send({"list": listing(key), "traverse": ["neighbors", key, "--hops", 2],
                     "other half": ["edge", "list", item, "--direction", "in"]}[way])
        meanwhile()
        rows, error = client.receive()
        items = (outcome_of(key, rows).items if way == "list" else
                 [row.get("id") or row["dst"] for row in rows])
        self.operations.append(Read(key, items, start, time.monotonic(), error,
                                    item if way == "other half" else None, client.name))

    # ---- Watching ----

    def since(self, start, kind=object, client=None):
        return [each for each in self.operations if each.start > start
                and isinstance(each, kind) and client in (None, each.client)]

    def wait_for_success(self, kind, client, start):
        """Returns the first operation that began after `start` and succeeded."""
        def look():
            for _, _, run in itertools.chain(*self.loops.values()):
                assert not run.done() or run.result() is None
            return [each for each in self.since(start, kind, client) if each.error is None]
        try:
            return wait_for(f"a {kind.__name__} through {client}", look)[0]
        except AssertionError as error:
            raise AssertionError(f"{error}: {self.since(start, kind, client)[-1:]}") from None

    def flows(self, servers=None):
        """Waits for a new write and a new read through each server, and through "any"."""
        start = time.monotonic()
        for name in ["any", *(server.name for server in servers or self.cluster.running())]:
            for kind in Write, Read:
                self.wait_for_success(kind, name, start)

    def failures(self, client=None):
        return [each for each in self.since(0, client=client) if each.error is not None]

    def check(self):
        db = self.cluster.db
        keys = sorted({each.key for each in self.operations})
        outcomes = {key: outcome_of(key, rows)
                    for key, rows in zip(keys, ask_all(db, list(map(listing, keys))))}
        history.check(self.operations, outcomes)
        edges = [each for each in self.since(0, Write) if not is_text(each.key)]
        halves = ask_all(db, [["edge", "list", edge.item, "--direction", "in"] for edge in edges])
        for edge, rows in zip(edges, halves):
            wanted = [edge.key] * outcomes[edge.key].items.count(edge.item)
            assert [row["src"] for row in rows] == wanted, f"the halves of {edge} differ"
        harness.rows("verify", db)
