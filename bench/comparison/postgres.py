"""A PostgreSQL server of our own, on the loopback address, with its files in the work folder."""
import contextlib
import os
import pwd
import secrets
import signal
import socket
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from .cap import flush
from .processes import Done, Failure, NotRun, Process, Setting, await_start, run
from .workshop import ROOT, Workshop

SCHEMA = ROOT / "bench/peers/postgres_social.sql"
# Durability is the default one: a commit is synced before it is answered.
SETTINGS = {
    "listen_addresses": "127.0.0.1", "unix_socket_directories": "", "max_connections": "80",
    "shared_buffers": "4GB", "work_mem": "256MB", "maintenance_work_mem": "1GB",
    "max_wal_size": "16GB", "min_wal_size": "4GB", "checkpoint_timeout": "1h",
    "plan_cache_mode": "force_generic_plan", "jit": "off", "random_page_cost": "1.1",
    "autovacuum": "off", "track_activities": "off", "track_counts": "off",
    "update_process_title": "off", "deadlock_timeout": "20ms",
    "dynamic_shared_memory_type": "sysv",
}
# A quarter for its own buffers, as its manual advises. The kernel's cache has the rest.
CAPPED_SETTINGS = {"shared_buffers": "64MB", "work_mem": "4MB", "effective_cache_size": "192MB",
                   "max_parallel_workers_per_gather": "0", "huge_pages": "off"}


def find_programs() -> Path | None:
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    versions = {float(path.parts[-3]): path.parent for path in found}
    return versions[max(versions)] if versions and max(versions) >= 15 else None


def programs() -> Path:
    folder = find_programs()
    if folder is None:
        raise NotRun("PostgreSQL 15 or later is not installed")
    return folder


def server_setting(cgroup: Path | None = None) -> Setting:
    """It refuses to run as root."""
    nobody = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
    return Setting(Path("/"), {}, cgroup, user=(nobody.pw_uid, nobody.pw_gid) if nobody else None)


@dataclass
class Server:
    folder: Path
    port: int
    process: Process

    @property
    def client_setting(self) -> Setting:
        """None of the user's variables, which could name another server."""
        return Setting(environment={"PGPASSWORD": (self.folder / "password").read_text()})

    def address(self, database: str) -> str:
        return f"host=127.0.0.1 port={self.port} user=bench dbname={database} sslmode=disable"

    def psql(self, database: str, *words: object, folder: Path | None = None) -> Done:
        return run(programs() / "psql", "-XqAt", "-v", "ON_ERROR_STOP=1", *words,
                   self.address(database), setting=replace(self.client_setting, folder=folder))

    def warm(self, database: str) -> None:
        self.psql(database, "-c", "SELECT pg_prewarm(oid), pg_prewarm(oid, 'buffer', 'vm') "
                  "FROM pg_class WHERE relname IN ('nodes', 'edges')",
                  "-c", "SELECT pg_prewarm(oid) FROM pg_class "
                  "WHERE relnamespace = 'public'::regnamespace AND relkind = 'i'")

    @contextlib.contextmanager
    def copy_of_social(self) -> Iterator[str]:
        """The copy goes through the log, so that no first change to a page has to log all of it.
        That is PostgreSQL's best case: long after a checkpoint."""
        self.psql("postgres", "-c", "DROP DATABASE IF EXISTS copy",
                  "-c", "CREATE DATABASE copy TEMPLATE social STRATEGY WAL_LOG")
        self.warm("copy")
        flush(self.folder)
        yield "copy"
        self.psql("postgres", "-c", "DROP DATABASE copy")


def create(folder: Path) -> None:
    setting = server_setting()
    password = folder / "password"
    password.touch(0o600)
    password.write_text(secrets.token_hex(16))
    if setting.user:
        for path in folder, password:
            os.chown(path, *setting.user)
        try:
            run("/usr/bin/test", "-r", password, setting=setting)
        except Failure as error:
            raise NotRun("PostgreSQL runs as nobody, who cannot reach the work folder") from error
    run(programs() / "initdb", "-D", folder / "data", "-U", "bench", "--pwfile", password,
        "--auth", "scram-sha-256", "--locale", "C", "-E", "UTF8", "--no-sync", setting=setting)


@contextlib.contextmanager
def serve(folder: Path, cgroup: Path | None = None) -> Iterator[Server]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = SETTINGS | (CAPPED_SETTINGS if cgroup else {}) | {"port": str(port)}
    options = [f"--{name}={value}" for name, value in settings.items()]
    with tempfile.TemporaryFile() as output:
        process = Process((programs() / "postgres", "-D", folder / "data", *options),
                          server_setting(cgroup), output)
        try:
            for _ in await_start(process):
                with contextlib.suppress(FileNotFoundError):
                    facts = (folder / "data/postmaster.pid").read_text().split()
                    if facts[:1] == [str(process.child.pid)] and facts[-1] == "ready":
                        break
            yield Server(folder, port, process)
        finally:
            process.stop(signal.SIGINT)


def with_social(shop: Workshop) -> Path:
    """The folder of a server that has the database `social`."""
    def load(folder: Path) -> None:
        create(folder)
        with serve(folder) as server:
            server.psql("postgres", "-c", "CREATE DATABASE social")
            server.psql("social", "-f", SCHEMA, folder=shop.data("social"))

    shop.need_peer("postgres")
    return shop.kept("postgres", f"{shop.origin('social')} {programs()} {SCHEMA.read_text()}", load)
