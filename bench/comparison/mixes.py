"""The rows that time TAO's and LinkBench's requests. `seed` numbers the run."""
import contextlib
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import postgres
from .cap import capped, flush, peak_bytes
from .figures import Run
from .processes import Done, Failure, Process, Setting, grpc_server
from .workshop import Workshop

Line = dict[str, Any]
CALLERS = 8
LOOP_CALLERS = 64
BATCH = 256
CAP_BYTES = 256_000_000
CAPPED_BUDGET_MIB = 180  # the program may take 64 MB more
WARMING_READS = 200_000
WARMING_SEED = 1 << 32


@dataclass(frozen=True)
class Client:
    """How a served system is called."""
    batch: int
    callers: int = CALLERS
    has_event_loop: bool = False

    @property
    def words(self) -> list[object]:
        return ["--batch", self.batch, "--threads", self.callers,
                *["--event-loop"] * self.has_event_loop]


BATCHED = Client(BATCH)
UNARY = {"threads": Client(1), "event loop": Client(1, LOOP_CALLERS, has_event_loop=True)}


def figures(line: Line, peak: int | None = None) -> dict[str, float]:
    found = {"per_s": line["operations_per_s"]}
    found |= {name: line[name] for name in ("p50_ns", "p99_ns", "p999_ns")}
    return found | ({"peak_bytes": peak} if peak else {})


def check_agreement(*lines: Line) -> None:
    if len({(line["operations"], line["rows"], line["digest"], line.get("state"))
            for line in lines}) != 1:
        raise Failure("the answers differ among " + ", ".join(line["mode"] for line in lines))


def workload(shop: Workshop, operations: int, seed: int, mix: str = "reads") -> list[object]:
    return ["--mix", mix, "--operations", shop.operations(operations), "--seed", seed]


# ---- The systems ----

def on_pith(shop: Workshop, work: list[object], *options: object,
            setting: Setting = Setting(one_core=True)) -> Done:
    return shop.bench("tao", shop.database("social"), "--modes", "batch", "--batch", BATCH, *work,
                      *options, setting=setting)


def sqlite_folder(shop: Workshop) -> Path:
    return shop.kept("sqlite", shop.origin("social"), lambda folder: shop.bench(
        "tao", shop.data("social"), "--peer-dir", folder, "--operations", 1, peer="sqlite"))


def on_sqlite(shop: Workshop, work: list[object], *options: object,
              setting: Setting = Setting(one_core=True)) -> Done:
    return shop.bench("tao", shop.data("social"), "--peer-dir", sqlite_folder(shop), *work,
                      *options, peer="sqlite", setting=setting)


@contextlib.contextmanager
def pith_server(shop: Workshop, cgroup: Path | None = None) -> Iterator[tuple[str, Process]]:
    """Serve a copy of `social`."""
    budget = ["--memory", f"{CAPPED_BUDGET_MIB}M"] if cgroup else []
    with shop.scratch() as scratch:
        shutil.copytree(shop.database("social"), scratch / "db")
        flush(scratch, evict=cgroup is not None)
        with grpc_server(shop.build / "pith", "serve", scratch / "db", "--listen", "127.0.0.1:0",
                         *budget, setting=Setting(cgroup=cgroup)) as served:
            yield served


def ask_pith(shop: Workshop, address: str, work: list[object], client: Client,
             *options: object) -> list[Line]:
    return shop.bench("tao", address, "--modes", "grpc-batch" if client.batch > 1 else "grpc",
                      *client.words, *work, *options).lines


def ask_postgres(shop: Workshop, server: postgres.Server, work: list[object], client: Client,
                 database: str = "social") -> Line:
    return shop.bench(server.address(database), *client.words, *work,
                      "--warm-up", shop.operations(WARMING_READS),
                      peer="postgres", setting=server.client_setting).lines[0]


def warming(shop: Workshop) -> list[object]:
    """Other reads than any that are timed."""
    return workload(shop, WARMING_READS, WARMING_SEED)


def settling(shop: Workshop) -> list[str]:
    """pith's warm cache is the layers that its shards make under load."""
    return [] if shop.tiny else ["--settle"]


# ---- The rows ----

def in_process(shop: Workshop, seed: int) -> Run:
    work = workload(shop, 1_000_000, seed)
    done = {"pith": on_pith(shop, work, *settling(shop)), "pith, just opened": on_pith(shop, work),
            "SQLite": on_sqlite(shop, work)}
    check_agreement(*(each.lines[0] for each in done.values()))
    return {system: figures(each.lines[0], each.peak_bytes) for system, each in done.items()}


def served_reads(shop: Workshop, work: list[object], clients: dict[str, Client],
                 *options: object) -> Run:
    folder = postgres.with_social(shop)
    with pith_server(shop) as (address, process):
        ask_pith(shop, address, warming(shop), BATCHED, *settling(shop))
        ours = {how: ask_pith(shop, address, work, client, *options)
                for how, client in clients.items()}
    with postgres.serve(folder) as server:
        server.warm("social")
        theirs = {how: ask_postgres(shop, server, work, client) for how, client in clients.items()}
    run: Run = {}
    for how, (line, *others) in ours.items():
        check_agreement(line, theirs[how])
        run[f"pith, {how}"] = figures(line, process.peak_bytes)
        run[f"PostgreSQL, {how}"] = figures(theirs[how], server.process.peak_bytes)
        run |= {f"{other['mode']}, {how}": figures(other) for other in others}
    return run


def unary(shop: Workshop, seed: int) -> Run:
    with grpc_server(shop.build / "pith-bench", "echo") as (address, process):
        run = served_reads(shop, workload(shop, 100_000, seed), UNARY, "--echo", address)
    for how in UNARY:
        run[f"echo, {how}"]["peak_bytes"] = process.peak_bytes
    return run


def batched(shop: Workshop, seed: int) -> Run:
    return served_reads(shop, workload(shop, 500_000, seed), {"batched": BATCHED})


def under_a_cap(shop: Workshop, seed: int) -> Run:
    """Each system starts with none of its files cached, and fills its memory with other reads."""
    with capped(CAP_BYTES):
        pass  # Nothing is loaded if there can be no cap.
    folders = shop.database("social"), sqlite_folder(shop), postgres.with_social(shop)
    work = workload(shop, 100_000, seed)
    lines: dict[str, Line] = {}
    peaks: dict[str, dict[str, float]] = {}
    for system, ask, folder, memory_mib in (
            ("pith, in-process", on_pith, folders[0], CAPPED_BUDGET_MIB),
            ("SQLite", on_sqlite, folders[1], CAP_BYTES >> 20)):
        flush(folder, evict=True)
        with capped(CAP_BYTES) as cgroup:
            for each in warming(shop), work:
                [lines[system]] = ask(shop, each, "--memory", memory_mib,
                                      setting=Setting(cgroup=cgroup, one_core=True)).lines
            peaks[system] = peak_bytes(cgroup)
    with capped(CAP_BYTES) as cgroup, pith_server(shop, cgroup) as (address, _):
        for each in warming(shop), work:
            [lines["pith, served"]] = ask_pith(shop, address, each, BATCHED)
        peaks["pith, served"] = peak_bytes(cgroup)
    flush(folders[2], evict=True)
    with capped(CAP_BYTES) as cgroup, postgres.serve(folders[2], cgroup) as server:
        lines["PostgreSQL"] = ask_postgres(shop, server, work, BATCHED)
        peaks["PostgreSQL"] = peak_bytes(cgroup)
    check_agreement(*lines.values())
    return {system: figures(line) | peaks[system] for system, line in lines.items()}


def write_to_both(shop: Workshop, work: list[object], client: Client) -> list[tuple[Line, int]]:
    """pith's line and peak memory, and then PostgreSQL's. Each has a new copy of the data."""
    folder = postgres.with_social(shop)
    with pith_server(shop) as (address, process):
        ask_pith(shop, address, warming(shop), BATCHED, *settling(shop))
        [ours] = ask_pith(shop, address, work, client)
    with postgres.serve(folder) as server, server.copy_of_social() as copy:
        theirs = ask_postgres(shop, server, work, client, copy)
    return [(ours, process.peak_bytes), (theirs, server.process.peak_bytes)]


def linkbench(shop: Workshop, seed: int) -> Run:
    """Several callers write in no fixed order, so answers are compared in a run with one."""
    work = workload(shop, 100_000, seed, "linkbench")
    if seed == 1:
        check_agreement(*(line for line, _ in write_to_both(shop, work, Client(BATCH, 1))))
    run: Run = {}
    clients = {f"unary, {how}": client for how, client in UNARY.items()} | {"batched": BATCHED}
    for how, client in clients.items():
        ours, theirs = write_to_both(shop, work, client)
        run |= {f"pith, {how}": figures(*ours), f"PostgreSQL, {how}": figures(*theirs)}
    return run
