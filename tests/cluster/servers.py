"""A real etcd and real servers on loopback, and the faults that can befall them.

If PITH_CLUSTER_LOGS names a folder, the logs of every cluster are copied to it. PITH_ONLY is a
regular expression that chooses among the tests of a file.
"""
import base64
import collections
import concurrent.futures
import contextlib
import http.client
import json
import os
import re
import shutil
import signal
import ssl
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from network import Network

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import harness  # noqa: E402

PATIENCE_S = 60
STOPPING_S = 15
MOST_REPEATS_A_SECOND = 8


def wait_for(what, condition, pause_s=0.1):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause_s)
    return value


def note(text):
    sys.stdout.write(f"# {text}\n")
    sys.stdout.flush()


def side_by_side(namespace):
    """As harness.main, but all at once, since these tests mostly wait."""
    def run(name, test):
        started = time.monotonic()
        with tempfile.TemporaryDirectory(prefix=name) as folder:
            test(Path(folder))
        note(f"{name} took {time.monotonic() - started:.1f} s")

    pool = concurrent.futures.ThreadPoolExecutor(len(namespace))
    runs = {name: pool.submit(run, name, test) for name, test in namespace.items()
            if name.startswith("test_") and re.search(os.environ.get("PITH_ONLY", ""), name)}
    harness.main({name: lambda _, run=run: run.result() for name, run in runs.items()})


class Process:
    def __init__(self, cluster, name):
        self.cluster = cluster
        self.name = name
        self.directory = cluster.folder / name
        self.log = cluster.folder / f"{name}.log"
        self.port = cluster.network.reserve()
        self.process = None

    def launch(self, words, ready):
        assert self.process is None
        with self.log.open("ab") as log:
            size = log.tell()
            self.process = subprocess.Popen(list(map(str, words)), stdin=subprocess.DEVNULL,
                                            stdout=log, stderr=log, env=self.cluster.environment)

        def is_ready():
            self.check()
            return ready in self.log.read_bytes()[size:]
        wait_for(f"{self.name} to start", is_ready, 0.02)

    def is_running(self):
        return self.process is not None

    def check(self):
        assert self.process is None or self.process.poll() is None, f"{self.name} has ended"

    def pause(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

    def resume(self):
        self.process.send_signal(signal.SIGCONT)

    def wait(self):
        status = self.process.wait(STOPPING_S)
        self.process = None
        return status

    def kill(self):
        self.process.kill()
        assert self.wait() == -signal.SIGKILL, f"{self.name} had ended"


class Etcd(Process):
    def __init__(self, cluster):
        super().__init__(cluster, "etcd")
        self.peer_port = cluster.network.reserve()
        self.tls = ()  # or the paths of an authority, a certificate and its key

    def start(self):
        client = f"{'https' if self.tls else 'http'}://{self.port.address}"
        peer = f"http://{self.peer_port.address}"
        tls = [f"--{name}={path}" for name, path in
               zip(("trusted-ca-file", "cert-file", "key-file"), self.tls)]
        self.launch(["etcd", "--name", "only", "--data-dir", self.directory,
                     "--listen-client-urls", client, "--advertise-client-urls", client,
                     "--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer,
                     "--initial-cluster", f"only={peer}", "--heartbeat-interval", 20,
                     "--election-timeout", 150, *tls, *["--client-cert-auth"] * bool(tls)],
                    b"ready to serve client requests")

    def read(self, key):
        """A key's value, through etcd's JSON gateway."""
        link = http.client.HTTPConnection(self.port.address, timeout=PATIENCE_S)
        if self.tls:
            context = ssl.create_default_context(cafile=self.tls[0])
            context.load_cert_chain(*self.tls[1:])
            link = http.client.HTTPSConnection(self.port.address, timeout=PATIENCE_S,
                                               context=context)
        with contextlib.closing(link):
            link.request("POST", "/v3/kv/range",
                         json.dumps({"key": base64.b64encode(key).decode()}))
            return base64.b64decode(json.load(link.getresponse())["kvs"][0]["value"])


class Server(Process):
    """Clients reach it at .db, and never through a proxy."""

    def __init__(self, cluster, name):
        super().__init__(cluster, name)
        self.db = f"{cluster.scheme}{self.port.address}"
        self.advertised, etcd = self.port.address, cluster.etcd.port.address
        if cluster.has_proxies:
            self.advertised = cluster.network.proxy(self, cluster.servers)
            etcd = cluster.network.proxy(cluster.etcd, [self])
        self.words = [harness.PITH, "serve", self.directory, "--listen", self.port.address,
                      "--advertise", self.advertised, "--etcd", etcd, "--cores", 1,
                      *cluster.options]

    def start(self, *options):
        self.launch([*self.words, *options], b"listening on ")

    def stop(self):
        stop_together([self])

    def wipe(self):
        shutil.rmtree(self.directory)


def stop_together(servers):
    for server in servers:
        server.process.terminate()
    for server in servers:
        assert server.wait() == 0, f"{server.name} exits cleanly"


class Cluster:
    """Keywords are options of `pith serve`. On leaving, every server must stop cleanly."""

    def __init__(self, folder, has_proxies=False, **options):
        self.folder = folder
        self.has_proxies = has_proxies
        self.options = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        self.scheme = "grpcs://" if "tls_cert" in options else "grpc://"
        self.environment = None  # for its processes, in place of this one's
        self.network = Network()
        self.etcd = Etcd(self)
        self.servers = []

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        try:
            if kind is None:
                stop_together(self.running())
                self.check_logs()
        except Exception:
            kind = Exception
            raise
        finally:
            for each in [*self.servers, self.etcd]:
                if each.is_running():
                    each.process.kill()
                    each.process.wait()
            self.network.close()
            self.hand_over_logs(kind is not None)

    def check_logs(self):
        for log in self.folder.glob("server*.log"):
            text = log.read_text()
            assert "runtime error" not in text and "Sanitizer" not in text
            lines = collections.Counter(re.sub(r"\.\d+", "", line, count=1)
                                        for line in text.splitlines() if line[0].isdigit())
            for line, count in lines.most_common(1):
                assert count <= MOST_REPEATS_A_SECOND, f"{count} times in a second: {line}"

    def hand_over_logs(self, has_failed):
        for log in sorted(self.folder.glob("server*.log")):
            if "PITH_CLUSTER_LOGS" in os.environ:
                shutil.copy(log, Path(os.environ["PITH_CLUSTER_LOGS"],
                                      f"{self.folder.name}-{log.name}"))
            elif has_failed:
                print(log, *log.read_text().splitlines()[-30:], sep="\n", file=sys.stderr)

    def add(self):
        """A server that has yet to be started."""
        self.servers.append(Server(self, f"server{len(self.servers) + 1}"))
        return self.servers[-1]

    def form(self, count=3, shards=4, replicas=3):
        self.etcd.start()
        for _ in range(count):
            self.add().start()
        self.init(shards, replicas)

    def init(self, shards, replicas):
        self.wait_until("the servers to attend", lambda status:
                        len(status["members"]) == len(self.running()))
        self.admin("init", "--shards", shards, "--replicas", replicas, "--no-wait")
        self.settle()

    def running(self):
        return [server for server in self.servers if server.is_running()]

    def others(self, *servers):
        return [server for server in self.running() if server not in servers]

    @property
    def db(self):
        return self.scheme + ",".join(server.port.address for server in self.running())

    def admin(self, command, *words):
        return harness.rows("cluster", command, self.db, *words, "--timeout", PATIENCE_S)[0]

    def wait_until(self, what, condition, through=None):
        """Returns the first status that meets the condition."""
        last = None

        def look():
            nonlocal last
            for server in self.servers:
                server.check()
            last = harness.pith("cluster", "status", (through or self).db, "--json", "--timeout", 5)
            status = json.loads(last.stdout) if last.returncode == 0 else None
            return status if status and condition(status) else None
        try:
            return wait_for(what, look, 0.3)
        except AssertionError as error:
            raise AssertionError(f"{error}: {last}") from None

    def status(self):
        return self.wait_until("a status", bool)

    def settle(self):
        """Waits until it is healthy, every running server is live, and nothing is moving."""
        return self.wait_until("health", lambda status: status["healthy"] and not status["moves"]
                               and all(member(status, server) for server in self.running()))

    def holder(self, role):
        """The server that is the "primary" or the "coordinator"."""
        status = self.wait_until(f"a {role}", lambda status: self.find(status, status[role]))
        return self.find(status, status[role])

    def find(self, status, id):
        return next((server for server in self.running()
                     if member(status, server).get("id") == id and id is not None), None)


def member(status, server):
    """What a status says of a server, which is nothing unless it is live."""
    return next((each for each in status["members"]
                 if each["address"] == server.advertised and each["live"]), {})


def fails(code, *words):
    """Runs a command that must fail before it prints a row, and returns its message."""
    done = harness.pith(*words)
    assert done.returncode != 0 and code.encode() in done.stderr and not done.stdout, done
    return done.stderr.decode()
